"""The mill's timetable for lots in a given running order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from xl_papercut.model.lots import Lot, Lots
from xl_papercut.model.mill import Mill
from xl_papercut.model.rolls import laid_on
from xl_papercut.runtime.budget import Budget
from xl_papercut.timetable.batches import Batch, batches_of, link
from xl_papercut.timetable.deliveries import Timetable, deliver
from xl_papercut.timetable.machines import QueueId, makers
from xl_papercut.timetable.making import Group, running_order, without_idling
from xl_papercut.timetable.packing import packed
from xl_papercut.timetable.slitting import slitting_order
from xl_papercut.timetable.timing import timed

_SPANS_H = (math.inf, math.inf, 8.0, 2.0, 0.0)


def timetables(mill: Mill, lots: Lots, budget: Budget, *, resequence: bool) -> Iterator[Timetable]:
    """Yield timetables for the lots, raising the weight on lateness each time.

    The sequencer orders the work of rewinders, and of winders that machines share. With
    `resequence` it orders each machine's campaigns and lots as well.
    """
    machines = makers(mill)
    batches = batches_of(mill, machines, lots)
    running = {
        name: [list(group) for _, group in groupby(own, key=lambda batch: batch.campaign)]
        for name in machines
        for own in [[batch for batch in batches if batch.queue == name]]
    }
    recuts = [batch for batch in batches if not batch.queue]
    for span_h in _SPANS_H:
        link(mill, batches)
        if resequence:
            running = {n: running_order(machines[n], own, budget) for n, own in running.items()}
        running = {name: without_idling(machines[name], own) for name, own in running.items()}
        order = slitting_order(mill, machines, running, recuts, span_h, budget)
        timing = timed(mill, machines, order)
        if kinds := sorted({(pool.grade, pool.width_mm) for pool in timing.store.lacking_m}):
            order = packed(mill, order, kinds, budget)
            timing = timed(mill, machines, order) if order.reels else timing
        yield deliver(mill, _as_run(lots, batches, running), timing)
        for stint in timing.stints:
            batch, _, last = stint.piece
            batch.expected_h = stint.finish_h if last == batch.sets else batch.expected_h
        for batch, stints in timing.stint_of.items():
            done = zip(stints, batch.due_h, strict=True)
            late_h = max(stint.finish_h - due_h for stint, due_h in done if stint)
            batch.caution_h += min(late_h + 0.1, 4.0) if late_h > 0 else 0.0


def _as_run(
    lots: Lots, batches: Sequence[Batch], running: Mapping[QueueId | None, list[Group]]
) -> list[Lot]:
    """With their rolls in the order in which they are cut. Re-cuts stay behind their lots."""
    leader: Batch | None = None
    own: dict[Batch | None, list[Lot]] = {None: []}
    for (cut, sets), batch in zip(lots, batches, strict=True):
        leader = batch if batch.setting.source else leader
        rolls = laid_on(cut.rolls, batch.setting.widths)
        own.setdefault(leader, []).append(Lot(cut._replace(rolls=rolls), sets))
    in_turn = (batch for groups in running.values() for group in groups for batch in group)
    return [lot for batch in (None, *in_turn) for lot in own[batch]]
