"""Each slitter's jobs: in what order, and when, given when reels and parent rolls exist."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np

from xl_papercut.model.arithmetic import FINE, fine, knife_moves, set_hours, setup_hours
from xl_papercut.model.mill import REELS, Mill, Slitter
from xl_papercut.model.plan import STOCK
from xl_papercut.model.pools import sets_from
from xl_papercut.model.working_time import WorkingTime
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Floats
from xl_papercut.timetable.batches import Batch, Setting
from xl_papercut.timetable.loading import Ahead, Mounted, Store
from xl_papercut.timetable.making import Load, Reel
from xl_papercut.timetable.ordering import best_order, finishes
from xl_papercut.trimming.knife_order import arrange, estimated_moves

_EPS_H = 1e-9


class Piece(NamedTuple):
    """Sets `first` up to `last` of a batch, which the slitter cuts with nothing in between."""

    batch: Batch
    first: int
    last: int


@dataclass(eq=False)
class Stint:
    """A job. `ready_h` is when its reel or its parent rolls were there.

    `reel` is the row of a bought reel.
    """

    piece: Piece
    new_reel: bool
    ready_h: float
    start_h: float
    finish_h: float
    origin: str
    reel: str | None = None


@dataclass
class _State:
    knives: Sequence[float]
    free_h: float = 0.0
    reel: Reel | Mounted | None = None


class Floor:
    """`span_h` is the longest that a piece may wait for its input; shorter means more set-ups."""

    def __init__(self, mill: Mill, loads: Sequence[Load], span_h: float, budget: Budget) -> None:
        self.mill, self._span_h, self._budget = mill, span_h, budget
        self._time = {s.name: WorkingTime(s.calendar, mill.settings.start) for s in mill.slitters}
        self._reels: dict[Batch, list[Reel]] = defaultdict(list)
        for load in loads:
            self._reels[load.batch] += [load.reel] * (load.last - load.first)
        self.queues: dict[str, list[Piece]] = {s.name: [] for s in mill.slitters}
        self.stints: list[Stint] = []
        self.store = Store(mill)
        self.stint_of: dict[Batch, list[Stint | None]] = {}
        """For each set of a batch, the job that cuts it."""

    def schedule(self, bought: Sequence[Batch], recuts: Sequence[Batch]) -> None:
        """Stage by stage: order each slitter's work, then time it to see when parents exist."""
        stage = dict.fromkeys([*self._reels, *bought], 0)
        for batch in sorted(recuts, key=lambda batch: -batch.setting.input):
            stage[batch] = 1 + max((stage[p[0]] for p in batch.parents if p), default=0)
        for _, batches in groupby(sorted(stage, key=stage.__getitem__), key=stage.__getitem__):
            on: dict[str, list[Batch]] = defaultdict(list)
            for batch in batches:
                on[batch.setting.slitter].append(batch)
            for name, new in on.items():
                machines = {batch.queue for batch in new}
                if len(machines) == 1 and None not in machines:
                    self.queues[name] = [Piece(batch, 0, batch.sets) for batch in new]
                else:
                    work = dict.fromkeys([*(piece.batch for piece in self.queues[name]), *new])
                    self.queues[name] = self._sequenced(self.mill.slitter[name], list(work))
            self._time_all()
        for slitter in self.mill.slitters:
            _arrange_knives(slitter, [piece.batch.setting for piece in self.queues[slitter.name]])
        self._time_all()

    def _input(self, batch: Batch, at: int) -> tuple[float, str, Reel | None] | None:
        """When a set's input exists, whose paper it is, and its reel; None if not yet timed."""
        if batch.pool:
            return batch.pool.ready_h, REELS, None
        if batch.setting.machine:
            return self._reels[batch][at].ready_h, batch.setting.machine, self._reels[batch][at]
        if not (parent := batch.parents[at]):
            return 0.0, STOCK, None
        stint = self.stint_of[parent[0]][parent[1]]
        return (stint.finish_h, stint.origin, None) if stint else None

    def _pieces(
        self, slitter: Slitter, batch: Batch
    ) -> Iterator[tuple[Piece, float, float, float]]:
        """Pieces, each with its duration, the start from which it need not wait, and its deadline.

        A piece ends where waiting for more input would make its first sets late.
        """
        time, set_h = self._time[slitter.name], set_hours(slitter, batch.setting.run)
        inputs = [self._input(batch, at) or (0.0, STOCK, None) for at in range(batch.sets)]
        reel_h = setup_hours(slitter, 0, True)
        first, hours, release, due, last_ready = 0, 0.0, 0.0, math.inf, 0.0
        for at, (ready_h, _, reel) in enumerate(inputs):
            ready = time.worked(ready_h)
            start = max(release, ready - hours)
            holds_up = start > release and start + hours > due - 0.5 * set_h > release + hours - 0.5
            if at > first and (holds_up or ready - last_ready > self._span_h):
                yield Piece(batch, first, at), hours, release, due
                first, hours, start, due = at, 0.0, ready, math.inf
            last_ready = ready if at == first else last_ready
            step = set_h + reel_h * (
                reel is not None and (at == first or reel != inputs[at - 1][2])
            )
            hours, release = hours + step, start
            due = min(due + step, time.worked(batch.due_h[at] - batch.caution_h))
        yield Piece(batch, first, batch.sets), hours, release, due

    def _sequenced(self, slitter: Slitter, batches: list[Batch]) -> list[Piece]:
        found = [piece for batch in batches for piece in self._pieces(slitter, batch)]
        pieces = [piece for piece, *_ in found]
        hours, releases, deadlines = np.array([times for _, *times in found]).T
        rolls = [piece.batch.setting.rolls for piece in pieces]
        moved = estimated_moves(rolls, tuple(map(fine, slitter.current_pattern)))
        pools = np.array([piece.batch.campaign * bool(piece.batch.pool) for piece in pieces])
        minutes = slitter.knife_stop_min + moved * slitter.knife_move_min
        setups = (moved > 0) * minutes / 60 + 1e-4 * moved
        setups[1:] += (pools[:, None] != pools) * (slitter.reel_change_min + 1) / 60
        starts = [_dispatched(hours, releases, deadlines), releases.argsort(kind="stable").tolist()]
        start = min(starts, key=lambda order: _late_h(hours, setups, releases, deadlines, order))
        order = best_order(hours, setups, deadlines, start, self._budget, releases=releases)
        return [pieces[at] for at in order]

    def _time_all(self) -> None:
        """Each queue in order. Where all wait on each other, a piece that can run goes first."""
        waiting = {name: list(queue) for name, queue in self.queues.items()}
        self.stints, self.store = [], Store(self.mill)
        self.stint_of = {p.batch: [None] * p.batch.sets for q in waiting.values() for p in q}
        states = {s.name: _State(s.current_pattern) for s in self.mill.slitters}
        self.queues = {name: [] for name in waiting}
        while any(waiting.values()):
            heads = [(name, 0) for name, q in waiting.items() if q and self._can_run(q[0])]
            others = (
                (n, at) for n, q in waiting.items() for at, p in enumerate(q) if self._can_run(p)
            )
            for name, at in heads or [next(others)]:
                self.queues[name].append(waiting[name].pop(at))
                self._cut(
                    self.mill.slitter[name], states[name], self.queues[name][-1], waiting[name]
                )

    def _can_run(self, piece: Piece) -> bool:
        parents = piece.batch.parents[piece.first : piece.last]
        return all(self.stint_of[parent[0]][parent[1]] for parent in parents if parent)

    def _cut(self, slitter: Slitter, state: _State, piece: Piece, after: list[Piece]) -> None:
        batch, time = piece.batch, self._time[slitter.name]
        set_h, first = set_hours(slitter, batch.setting.run), piece.first
        rolls_mm = tuple(width / FINE for width in batch.setting.rolls)
        inputs = {at: found for at in range(first, piece.last) if (found := self._input(batch, at))}
        while first < piece.last:
            (ready_h, origin, wound), end, row = inputs[first], piece.last, None
            reel: Reel | Mounted | None = wound
            if batch.pool:
                reel = self._mounted(slitter, state, [piece._replace(first=first), *after])
                end = min(end, first + sets_from(reel.left_m, batch.setting.run))
                ready_h, row = (reel.row.ready_h, reel.row.name) if reel.row else (ready_h, None)
            new_reel = reel is not None and reel is not state.reel
            moves = knife_moves(state.knives, rolls_mm, slitter.edge_trim_mm, slitter.kerf_mm)
            knives_h = setup_hours(slitter, moves, False)
            worked_h = max(time.worked(state.free_h) + knives_h, time.worked(ready_h))
            start_h = time.finish(worked_h + setup_hours(slitter, 0, new_reel))
            start_h, close_h = time.window(max(start_h, state.free_h, ready_h))
            while start_h + set_h > close_h + _EPS_H:
                start_h, close_h = time.window(close_h)
            last, due_h = first + 1, batch.due_h[first]
            while last < end and (
                batch.pool or (inputs[last][0] <= start_h and inputs[last][1:] == (origin, reel))
            ):
                finish_h = start_h + (last + 1 - first) * set_h
                # Rolls leave when their job ends, so an urgent order ends the job.
                urgent = (
                    batch.due_h[last] > due_h and due_h < start_h + (piece.last - first) * set_h
                )
                if urgent or finish_h > close_h + _EPS_H:
                    break
                last, due_h = last + 1, min(due_h, batch.due_h[last])
            state.knives, state.reel = rolls_mm, reel
            state.free_h = start_h + (last - first) * set_h
            stint = Stint(
                Piece(batch, first, last), new_reel, ready_h, start_h, state.free_h, origin, row
            )
            if isinstance(reel, Mounted):
                reel.left_m -= (last - first) * batch.setting.run.length_m
            self.stints.append(stint)
            self.stint_of[batch][first:last] = [stint] * (last - first)
            first = last

    def _mounted(self, slitter: Slitter, state: _State, pieces: list[Piece]) -> Mounted:
        """The bought reel for the first of these pieces: the one that is on, while it lasts."""
        (batch, _, _), on = pieces[0], state.reel
        assert batch.pool
        kind = batch.pool.grade, batch.pool.width_mm
        if isinstance(on, Mounted) and on.kind == kind and sets_from(on.left_m, batch.setting.run):
            return on
        same = takewhile(lambda piece: piece.batch.pool == batch.pool, pieces)
        ahead: Ahead = [(piece.batch.setting.run, piece.last - piece.first) for piece in same]
        return self.store.load(slitter, batch.pool, ahead, state.free_h)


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
    kerf = fine(slitter.kerf_mm)
    before = tuple(fine(width_mm) + kerf for width_mm in slitter.current_pattern)
    fixed = {at for at, setting in enumerate(runs) if setting.is_fixed}
    again = {at for at, setting in enumerate(runs) if runs.count(setting) > 1}
    for held in (fixed, fixed | again) if again - fixed else (fixed,):
        arranged = arrange([tuple(w + kerf for w in s.rolls) for s in runs], before, held)
        for setting, rolls in reversed(list(zip(runs, arranged, strict=True))):
            setting.rolls = tuple(width - kerf for width in rolls)
