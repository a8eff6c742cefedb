"""Chooses the order of each slitter's work, and of the rolls across each pattern."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from xl_papercut.model.arithmetic import fine, set_hours, setup_hours
from xl_papercut.model.mill import Mill, Slitter
from xl_papercut.model.rolls import Rolls, laid_on
from xl_papercut.model.rules import limits_of
from xl_papercut.model.working_time import WorkingTime
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Floats
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.batches import Batch, Setting
from xl_papercut.timetable.machines import Maker, Makers, QueueId
from xl_papercut.timetable.making import Group, wound
from xl_papercut.timetable.ordering import best_order, finishes
from xl_papercut.timetable.timing import Load, MachineReel, Piece, RunningOrder, Timing, timed
from xl_papercut.trimming.knife_order import arrange, estimated_moves


def slitting_order(
    mill: Mill,
    makers: Makers,
    running: Mapping[QueueId | None, Sequence[Group]],
    recuts: Sequence[Batch],
    span_h: float,
    budget: Budget,
) -> RunningOrder:
    """Order the slitters' work stage by stage, for the campaigns that each maker is `running`.

    Each stage is timed before the next is ordered, to see when its parent rolls exist. `span_h` is
    the longest that a piece may wait for its input; a shorter one means more set-ups.
    """
    chooser, queues = _Chooser(mill, span_h, budget), dict[str, list[Piece]]()
    loads = {name: chooser.wind(makers[name], running[name]) for name in mill.machine}
    stage = {batch: 0 for own in running.values() for group in own for batch in group}
    for batch in sorted(recuts, key=lambda batch: -batch.setting.input):
        stage[batch] = 1 + max((stage[p[0]] for p in batch.parents if p), default=0)
    for _, batches in groupby(sorted(stage, key=stage.__getitem__), key=stage.__getitem__):
        chooser.timing = timed(mill, makers, RunningOrder(loads, queues)) if queues else None
        on: dict[str, list[Batch]] = defaultdict(list)
        for batch in batches:
            on[batch.setting.slitter].append(batch)
        for name, new in on.items():
            if new[0].queue and all(batch.queue == new[0].queue for batch in new):
                queues[name] = [Piece(batch, 0, batch.sets) for batch in new]
            else:
                work = dict.fromkeys([*(piece.batch for piece in queues.get(name, ())), *new])
                queues[name] = chooser.sequenced(mill.slitter[name], list(work))
    for name, queue in queues.items():
        _arrange_knives(mill.slitter[name], [piece.batch.setting for piece in queue])
    return RunningOrder(loads, queues)


class _Chooser:
    """Orders the work of a slitter that has several sources. `timing` is of the stages so far."""

    def __init__(self, mill: Mill, span_h: float, budget: Budget) -> None:
        self._mill, self._span_h, self._budget = mill, span_h, budget
        self._reels: dict[Batch, list[tuple[float, MachineReel | None]]] = defaultdict(list)
        self.timing: Timing | None = None

    def wind(self, maker: Maker, groups: Sequence[Group]) -> list[Load]:
        loads, ready_h = wound(maker, groups)
        for (batch, first, last), reel in loads:
            self._reels[batch] += [(ready_h[reel], reel)] * (last - first)
        return loads

    def _inputs(self, batch: Batch) -> list[tuple[float, MachineReel | None]]:
        """When each set's input exists, and its reel."""
        if batch.setting.source:
            return [(batch.pool.ready_h, None)] * batch.sets if batch.pool else self._reels[batch]
        stint_of = self.timing.stint_of if self.timing else {}
        stints = (p and p[0] in stint_of and stint_of[p[0]][p[1]] for p in batch.parents)
        return [(stint.finish_h if stint else 0.0, None) for stint in stints]

    def _pieces(
        self, slitter: Slitter, time: WorkingTime, batch: Batch
    ) -> Iterator[tuple[Piece, float, float, float]]:
        """Pieces, each with its duration, the start from which it need not wait, and its deadline.

        A piece ends where waiting for more input would make its first sets late.
        """
        set_h, inputs = set_hours(slitter, batch.setting.run), self._inputs(batch)
        reel_h = setup_hours(slitter, 0, True)
        first, hours, release, due, last_ready = 0, 0.0, 0.0, math.inf, 0.0
        for at, (ready_h, reel) in enumerate(inputs):
            ready = time.worked(ready_h)
            start = max(release, ready - hours)
            holds_up = start > release and start + hours > due - 0.5 * set_h > release + hours - 0.5
            if at > first and (holds_up or ready - last_ready > self._span_h):
                yield Piece(batch, first, at), hours, release, due
                first, hours, start, due = at, 0.0, ready, math.inf
            last_ready = ready if at == first else last_ready
            step = set_h + reel_h * (
                reel is not None and (at == first or reel != inputs[at - 1][1])
            )
            hours, release = hours + step, start
            due = min(due + step, time.worked(batch.due_h[at] - batch.caution_h))
        yield Piece(batch, first, batch.sets), hours, release, due

    def sequenced(self, slitter: Slitter, batches: list[Batch]) -> list[Piece]:
        time = WorkingTime(slitter.calendar, self._mill.settings.start)
        found = [piece for batch in batches for piece in self._pieces(slitter, time, batch)]
        pieces = [piece for piece, *_ in found]
        hours, releases, deadlines = np.array([times for _, *times in found]).T
        rolls = [piece.batch.setting.widths for piece in pieces]
        moved = estimated_moves(rolls, tuple(map(fine, slitter.current_pattern)))
        numbers = {pool: at for at, pool in enumerate(self._mill.pool, 1)}
        pools = np.array([numbers.get(piece.batch.setting.source, 0) for piece in pieces])
        minutes = slitter.knife_stop_min + moved * slitter.knife_move_min
        setups = (moved > 0) * minutes / 60 + 1e-4 * moved
        setups[1:] += (pools[:, None] != pools) * (slitter.reel_change_min + 1) / 60
        starts = [_dispatched(hours, releases, deadlines), releases.argsort(kind="stable").tolist()]
        start = min(starts, key=lambda order: _late_h(hours, setups, releases, deadlines, order))
        spend(
            200 + 3 * sum(batch.sets for batch in batches) + (30 + 0.1 * len(pieces)) * len(pieces)
        )
        order = best_order(hours, setups, deadlines, start, self._budget, releases=releases)
        return [pieces[at] for at in order]


def _late_h(
    hours: Floats, setups: Floats, releases: Floats, deadlines: Floats, order: list[int]
) -> float:
    return float(np.maximum(finishes(hours, setups, releases, order) - deadlines, 0).sum())


def _dispatched(hours: Floats, releases: Floats, deadlines: Floats) -> list[int]:
    """Of the pieces that can start, the one due first; unless it would make another one late."""
    left, order, now = np.argsort(deadlines, kind="stable").tolist(), [], 0.0
    while left:
        starts = np.maximum(releases[left], now)
        at = int(starts.argmin())
        for sooner in range(at):
            end = starts[at] + hours[left[at]]
            if end > starts[sooner] and end + hours[left[sooner]] > deadlines[left[sooner]]:
                at = sooner
                break
        now = starts[at] + hours[left[at]]
        order.append(left.pop(at))
    return order


def _arrange_knives(slitter: Slitter, settings: list[Setting]) -> None:
    """A pattern that runs more than once keeps the order of rolls that suits its first run."""
    runs = [setting for setting, _ in groupby(settings)]
    kerf, uses = limits_of(slitter).kerf, Counter(runs)
    before = tuple(fine(width_mm) + kerf for width_mm in slitter.current_pattern)
    fixed = {at for at, setting in enumerate(runs) if setting.is_fixed}
    again = {at for at, setting in enumerate(runs) if uses[setting] > 1}

    def laid(setting: Setting, steps: Sequence[int]) -> Rolls:
        return laid_on(setting.rolls, [step - kerf for step in steps])

    conditions = {
        at: partial(lambda own, steps: own.limits.allow_order(laid(own, steps)), setting)
        for at, setting in enumerate(runs)
        if any(roll.inset for roll in setting.rolls)
    }
    for held in (fixed, fixed | again) if again - fixed else (fixed,):
        patterns = [tuple(width + kerf for width in setting.widths) for setting in runs]
        arranged = arrange(patterns, before, held, conditions)
        for setting, steps in reversed(list(zip(runs, arranged, strict=True))):
            setting.rolls = laid(setting, steps)
        spend(20 * len(runs))
