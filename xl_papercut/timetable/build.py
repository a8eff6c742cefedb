"""The mill's timetable for lots in a given running order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from xl_papercut.model.lots import Lot, Lots
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Campaign
from xl_papercut.runtime.budget import Budget
from xl_papercut.timetable.batches import Batch, batches_of, link
from xl_papercut.timetable.deliveries import Timetable, deliver
from xl_papercut.timetable.machines import Maker, makers
from xl_papercut.timetable.making import Group, make, running_order, without_idling
from xl_papercut.timetable.slitting import Floor
from xl_papercut.timetable.waiting import pauses

_SPANS_H = (math.inf, math.inf, 8.0, 2.0, 0.0)
_MOST_PAUSINGS = 20


def timetables(mill: Mill, lots: Lots, budget: Budget, *, resequence: bool) -> Iterator[Timetable]:
    """Timetables for these lots, each more anxious about due dates than the last.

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
    for span_h in _SPANS_H:
        link(mill, batches)
        if resequence:
            running = {n: running_order(machines[n], own, budget) for n, own in running.items()}
        running = {name: without_idling(machines[name], own) for name, own in running.items()}
        campaigns, floor = _timed(mill, machines, running, batches, span_h, budget)
        yield deliver(mill, _as_run(lots, batches, running), campaigns, floor)
        for stint in floor.stints:
            batch, _, last = stint.piece
            batch.expected_h = stint.finish_h if last == batch.sets else batch.expected_h
        for batch, stints in floor.stint_of.items():
            done = zip(stints, batch.due_h, strict=True)
            late_h = max(stint.finish_h - due_h for stint, due_h in done if stint)
            batch.caution_h += min(late_h + 0.1, 4.0) if late_h > 0 else 0.0


def _timed(
    mill: Mill,
    machines: Mapping[str, Maker],
    running: Mapping[str, list[Group]],
    batches: Sequence[Batch],
    span_h: float,
    budget: Budget,
) -> tuple[list[Campaign], Floor]:
    """Paper is made and then cut, and again with pauses while too much of it waits."""
    bought = [batch for own in running.values() for group in own for batch in group if batch.pool]
    recuts = [batch for batch in batches if not batch.queue]
    capped = [maker for maker in machines.values() if maker.machine.max_waiting_t < math.inf]
    for _ in range(_MOST_PAUSINGS):
        makings = {name: make(machines[name], running[name]) for name in mill.machine}
        loads = [load for making in makings.values() for load in making.loads]
        floor = Floor(mill, loads, span_h, budget)
        floor.schedule(bought, recuts)
        needed = {maker: pauses(maker, makings[maker.name], floor.stints) for maker in capped}
        if not any(needed.values()):
            break
        for maker, spans in needed.items():
            maker.pause(spans)
    for maker in capped:
        maker.resume()
    return [campaign for making in makings.values() for campaign in making.campaigns], floor


def _as_run(lots: Lots, batches: Sequence[Batch], running: Mapping[str, list[Group]]) -> list[Lot]:
    """With their rolls in the order in which they are cut. Re-cuts stay behind their lots."""
    leader: Batch | None = None
    own: dict[Batch | None, list[Lot]] = {None: []}
    for (cut, sets), batch in zip(lots, batches, strict=True):
        leader = batch if batch.setting.machine else leader
        own.setdefault(leader, []).append(Lot(cut._replace(rolls=batch.setting.rolls), sets))
    in_turn = (batch for groups in running.values() for group in groups for batch in group)
    return [lot for batch in (None, *in_turn) for lot in own[batch]]
