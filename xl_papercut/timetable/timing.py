"""The one function that gives times to campaigns and jobs, for an order that is already chosen.

Planning, replanning, promising and hand edits each choose an order in their own way, and all of
them have it timed here.
"""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from types import MappingProxyType
from typing import NamedTuple

from xl_papercut.model.arithmetic import FINE, knife_moves, set_hours, setup_hours
from xl_papercut.model.mill import REELS, Mill, Slitter
from xl_papercut.model.plan import STOCK, Campaign
from xl_papercut.model.pools import sets_from
from xl_papercut.model.working_time import WorkingTime, longest_shift_h
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.batches import Batch
from xl_papercut.timetable.loading import LOOK_AHEAD, Mounted, Store
from xl_papercut.timetable.machines import Makers
from xl_papercut.timetable.paper_machine import PaperMachine

_EPS_H, _ROUNDING_H = 1e-9, 1e-5
_MOVES_UP_FROM_H = 0.5
"""A pinned job moves up only when its paper comes so much sooner than it did."""


class Piece(NamedTuple):
    """Sets `first` up to `last` of a batch, which a slitter cuts with nothing in between."""

    batch: Batch
    first: int
    last: int


@dataclass(eq=False)
class MachineReel:
    """A reel that a machine winds. Unless it `is_new`, it is more of the reel before it."""

    is_new: bool = True


class Load(NamedTuple):
    """The paper for some sets of a batch, all on one reel. A reel is cut once it is fully wound."""

    piece: Piece
    reel: MachineReel


class RunningOrder(NamedTuple):
    """Each machine's loads in the order of making, and each slitter's pieces in that of cutting.

    A piece in `reels` starts a new bought reel, from the row that is named there.
    """

    loads: Mapping[str, Sequence[Load]]
    queues: Mapping[str, Sequence[Piece]]
    reels: Mapping[Piece, str] = MappingProxyType({})


@dataclass(eq=False)
class Stint:
    """A job. `ready_h` is when its reel or its parent rolls were there.

    `origin` is whose paper it cuts, and `reel` is the row of a bought reel.
    """

    piece: Piece
    new_reel: bool
    ready_h: float
    start_h: float
    finish_h: float
    origin: str
    reel: str | None = None


@dataclass
class Timing:
    """The times of a running order, and the `store` of bought reels as that leaves it."""

    store: Store
    campaigns: list[Campaign] = field(default_factory=list)
    stints: list[Stint] = field(default_factory=list)
    """In order of start."""
    stint_of: dict[Batch, list[Stint | None]] = field(default_factory=dict)
    """For each set of a batch, the job that cuts it."""
    paper_h: dict[Batch, float] = field(default_factory=dict)
    """When the last of a batch's paper is made."""


def timed(mill: Mill, makers: Makers, order: RunningOrder) -> Timing:
    """Give everything its earliest time in this order, within the batches' pins.

    A piece becomes several jobs where it meets a new reel, a stop or an urgent order. Slitters keep
    their order, except that where all wait for each other, a piece that can run goes first. Nothing
    that is passed in is changed.
    """
    return _Timer(mill, makers, order).run()


class _Input(NamedTuple):
    ready_h: float
    origin: str
    reel: MachineReel | None = None


@dataclass
class _Slitting:
    """A slitter as it stands, with its work to come."""

    slitter: Slitter
    time: WorkingTime
    knives: Sequence[float]
    queue: deque[Piece]
    free_h: float = 0.0
    reel: MachineReel | Mounted | None = None


class _Timer:
    def __init__(self, mill: Mill, makers: Makers, order: RunningOrder) -> None:
        self._makers, self._timing, self._named = makers, Timing(Store(mill)), order.reels
        self._slitters = [
            _Slitting(
                s, WorkingTime(s.calendar, mill.settings.start), s.current_pattern, deque(own)
            )
            for s in mill.slitters
            if (own := order.queues.get(s.name))
        ]
        self._unmade = {name: deque(loads) for name, loads in order.loads.items() if loads}
        self._machines: dict[str, PaperMachine] = {}
        self._reel_of: dict[Batch, list[MachineReel]] = {}
        self._loads_left, self._ready_h = Counter[MachineReel](), dict[MachineReel, float]()
        self._turn: dict[Batch, int] = {}
        for name, loads in self._unmade.items():
            wanted_t: dict[str, float] = {}
            for (batch, first, last), reel in loads:
                run = batch.setting.run
                wanted_t[run.grade] = wanted_t.get(run.grade, 0.0) + self._paper_t(
                    batch, last - first
                )
                self._reel_of.setdefault(batch, []).extend([reel] * (last - first))
                self._loads_left[reel] += 1
                if makers[name].machine.max_waiting_t < float("inf"):
                    self._turn.setdefault(batch, len(self._turn))
            self._machines[name] = PaperMachine(makers[name], wanted_t)
        for batch, _, _ in (piece for own in order.queues.values() for piece in own):
            self._timing.stint_of[batch] = [None] * batch.sets

    def run(self) -> Timing:
        while busy := [own for own in self._slitters if own.queue]:
            busy.sort(key=self._urgency)
            places = ((own, at) for own in busy for at in range(1, len(own.queue)))
            own, at = next(
                ((own, 0) for own in busy if self._has_parents(own.queue[0])), None
            ) or next(
                ((own, at) for own, at in places if self._has_parents(own.queue[at])), (busy[0], 0)
            )
            piece = own.queue[at]
            del own.queue[at]
            self._cut(own, piece)
        timing, rank = self._timing, {own.slitter.name: at for at, own in enumerate(self._slitters)}
        timing.stints.sort(key=lambda job: (job.start_h, rank[job.piece.batch.setting.slitter]))
        timing.campaigns = [c for machine in self._machines.values() for c in machine.finish()]
        spend(500 + 80 * len(timing.stints) + 2 * sum(map(len, timing.stint_of.values())))
        return timing

    def _urgency(self, own: _Slitting) -> tuple[int, float]:
        """A machine with a cap on its waiting paper has its loads cut in the order of making."""
        batch = own.queue[0].batch
        return self._turn.get(batch, -1), max(own.free_h, batch.pins.start_h)

    def _has_parents(self, piece: Piece) -> bool:
        parents, stint_of = piece.batch.parents[piece.first : piece.last], self._timing.stint_of
        return all(stint_of[parent[0]][parent[1]] for parent in parents if parent)

    def _paper_t(self, batch: Batch, sets: int) -> float:
        return sets * self._makers[batch.setting.machine].set_t(batch.setting.run)

    def _make_next(self, machine: str) -> None:
        (batch, first, last), reel = self._unmade[machine].popleft()
        made_h = self._machines[machine].supply(
            batch.setting.run.grade, self._paper_t(batch, last - first)
        )
        self._ready_h[reel] = self._timing.paper_h[batch] = made_h
        self._loads_left[reel] -= 1

    def _input(self, batch: Batch, at: int) -> _Input | None:
        """A set's reel or parent roll. None where its parent is never cut."""
        if batch.pool:
            return _Input(batch.pool.ready_h, REELS)
        if machine := batch.setting.machine:
            reel = self._reel_of[batch][at]
            while self._loads_left[reel]:
                self._make_next(machine)
            return _Input(self._ready_h[reel], machine, reel)
        if at >= len(batch.parents):
            return None
        if not (parent := batch.parents[at]):
            return _Input(0.0, STOCK)
        stint = self._timing.stint_of[parent[0]][parent[1]]
        return _Input(stint.finish_h, stint.origin) if stint else None

    def _cut(self, own: _Slitting, piece: Piece) -> None:
        """Cut the piece in as many jobs as it takes. Sets that have no input are left out."""
        batch, first, last = piece
        rolls_mm = tuple(width / FINE for width in batch.setting.widths)
        while first < last and (source := self._input(batch, first)):
            reel: MachineReel | Mounted | None = source.reel
            ready_h, row = source.ready_h, None
            if batch.pool:
                reel = self._mounted(own, Piece(batch, first, last))
                if not reel.row and batch.pins.is_kept:
                    return
                waits_h = [ready_h] * min(last - first, sets_from(reel.left_m, batch.setting.run))
                ready_h, row = (reel.row.ready_h, reel.row.name) if reel.row else (ready_h, None)
            else:
                waits_h = self._alike(Piece(batch, first, last), source)
                ready_h = max(waits_h) if batch.pins.is_kept else ready_h
            new_reel = reel is not None and reel is not own.reel
            new_reel &= not isinstance(reel, MachineReel) or reel.is_new or own.reel is None
            start_h, close_h = self._start(own, batch, rolls_mm, len(waits_h), ready_h, new_reel)
            waits_h = [0.0] * len(waits_h) if batch.pool else waits_h
            sets = _sets_in_job(own.slitter, Piece(batch, first, last), waits_h, start_h, close_h)
            own.knives, own.reel = rolls_mm, reel
            own.free_h = start_h + sets * set_hours(own.slitter, batch.setting.run)
            job = Piece(batch, first, first + sets)
            stint = Stint(job, new_reel, ready_h, start_h, own.free_h, source.origin, row)
            if isinstance(reel, Mounted):
                reel.left_m -= sets * batch.setting.run.length_m
            elif reel:
                self._machines[source.origin].take(start_h, self._paper_t(batch, sets))
            self._timing.stints.append(stint)
            self._timing.stint_of[batch][first : first + sets] = [stint] * sets
            first += sets

    def _alike(self, piece: Piece, source: _Input) -> list[float]:
        """When each set's input is there, for the first sets that have the same reel or paper."""
        batch, first, last = piece
        if source.reel:
            reels = takewhile(
                lambda reel: reel is source.reel, islice(self._reel_of[batch], first, last)
            )
            return [source.ready_h for _ in reels]
        inputs = (self._input(batch, at) for at in range(first, last))
        alike = takewhile(lambda each: each and each.origin == source.origin, inputs)
        return [each.ready_h for each in alike if each]

    def _mounted(self, own: _Slitting, piece: Piece) -> Mounted:
        """The bought reel for this piece: the one that is on, while it lasts."""
        (batch, first, _), on = piece, own.reel
        assert batch.pool
        is_on = isinstance(on, Mounted) and on.kind == (batch.pool.grade, batch.pool.width_mm)
        is_on &= (bool(first) or not batch.pins.new_reel) and piece not in self._named
        if is_on and isinstance(on, Mounted) and sets_from(on.left_m, batch.setting.run):
            return on
        pieces = (piece, *islice(own.queue, LOOK_AHEAD))
        same = takewhile(lambda each: each.batch.pool == batch.pool, pieces)
        ahead = [(each.batch.setting.run, each.last - each.first) for each in same]
        wanted = self._named.get(piece, batch.pins.reel)
        return self._timing.store.load(own.slitter, batch.pool, ahead, own.free_h, wanted)

    def _start(
        self,
        own: _Slitting,
        batch: Batch,
        rolls_mm: Sequence[float],
        sets: int,
        ready_h: float,
        new_reel: bool,
    ) -> tuple[float, float]:
        """Return when a job starts after its set-up, and when the slitter next closes."""
        slitter, time, pins = own.slitter, own.time, batch.pins
        moves = knife_moves(own.knives, rolls_mm, slitter.edge_trim_mm, slitter.kerf_mm)
        worked_h = time.worked(own.free_h) + setup_hours(slitter, moves, False)
        worked_h = max(worked_h, time.worked(ready_h)) + setup_hours(slitter, 0, new_reel)
        start_h, pinned_h = max(time.finish(worked_h), own.free_h, ready_h), pins.start_h
        if (
            sooner_h := pins.paper_h - self._timing.paper_h.get(batch, pins.paper_h)
        ) > _MOVES_UP_FROM_H:
            pinned_h -= sooner_h
        if pins.is_kept and start_h < pinned_h + _ROUNDING_H:
            start_h = pinned_h
        needed_h = set_h = set_hours(slitter, batch.setting.run)
        if not pins.may_split and sets * set_h <= longest_shift_h(slitter.calendar) + _EPS_H:
            needed_h = sets * set_h
        start_h, close_h = time.window(start_h)
        while start_h + needed_h > close_h + _ROUNDING_H / 10:
            start_h, close_h = time.window(close_h)
        return start_h, close_h


def _sets_in_job(
    slitter: Slitter, piece: Piece, ready_h: Sequence[float], start_h: float, close_h: float
) -> int:
    """A job goes on while the slitter is open and the next set's input was there at its start.

    Rolls leave when their job ends, so an urgent order ends the job.
    """
    (batch, first, last), sets = piece, 1
    set_h, due_h = set_hours(slitter, batch.setting.run), batch.due_h[first]
    while sets < len(ready_h) and ready_h[sets] <= start_h + _ROUNDING_H:
        is_urgent = batch.due_h[first + sets] > due_h and due_h < start_h + (last - first) * set_h
        if is_urgent or start_h + (sets + 1) * set_h > close_h + _ROUNDING_H / 5:
            break
        sets, due_h = sets + 1, min(due_h, batch.due_h[first + sets])
    return sets
