"""Tasks timed on the mill as it is today: in their order, and no earlier than they were."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from xl_papercut.model.arithmetic import fine, knife_moves, set_hours, setup_hours, tonnes
from xl_papercut.model.lots import Lot, cut_of, unordered
from xl_papercut.model.mill import REELS, Mill, Pattern, Reel, Slitter
from xl_papercut.model.plan import STOCK, Objective, Plan
from xl_papercut.model.pools import sets_from, unwinds
from xl_papercut.model.working_time import WorkingTime, longest_shift_h
from xl_papercut.replanning.assignment import as_assigned, with_strips
from xl_papercut.replanning.paper import PaperQueue
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.permitted import permitted
from xl_papercut.replanning.revisions import named
from xl_papercut.replanning.tasks import EPS_H, Task, parents_of, tasks_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.candidates import Candidate, scored
from xl_papercut.timetable.batches import Batch, Setting
from xl_papercut.timetable.deliveries import Timetable, deliver
from xl_papercut.timetable.machines import makers
from xl_papercut.timetable.slitting import Floor, Piece, Stint


@dataclass
class _Station:
    """A slitter as it stands. `left` is the tonnes that its reel may still give, or the metres."""

    slitter: Slitter
    time: WorkingTime
    knives: Sequence[float]
    free_h: float = 0.0
    paper: object = None
    reel: Reel | None = None
    left: float = 0.0


class Replay:
    """The `timetable` of permitted tasks. `tasks` holds the one behind each of its jobs.

    A job that meets a stop waits for its end, unless it `may_split` into sets before and after.
    """

    def __init__(self, mill: Mill, tasks: Sequence[Task], *, may_split: bool = False) -> None:
        self.mill, self._may_split = mill, may_split
        self._parents, self._reel_ends = parents_of(mill, tasks), _reel_ends(tasks)
        self._machines = {
            name: PaperQueue(maker, [task for task in tasks if task.pattern.machine == name])
            for name, maker in makers(mill).items()
        }
        self._stations = {
            s.name: _Station(s, WorkingTime(s.calendar, mill.settings.start), s.current_pattern)
            for s in mill.slitters
        }
        self._unopened = Counter({reel.name: reel.count for reel in mill.reels if not reel.machine})
        self._floor = Floor(mill, (), math.inf, Budget(math.inf))
        self._settings: dict[object, Setting] = {}
        self._batches: dict[Task, Batch] = {}
        for task in tasks:
            self._cut(task)
        campaigns = [c for machine in self._machines.values() for c in machine.finished()]
        lots = [Lot(cut_of(task.pattern), task.sets) for task in running_order(tasks)]
        timetable = deliver(mill, lots, campaigns, self._floor)
        task_of = {batch: task for task, batch in self._batches.items()}
        stints = sorted(self._floor.stints, key=lambda stint: stint.start_h)
        self.tasks = [task_of[stint.piece.batch] for stint in stints]
        before = [task.job.deliveries for task in self.tasks]
        cut = [task.cutting(job.sets) for task, job in zip(self.tasks, timetable.jobs, strict=True)]
        self.timetable: Timetable = with_strips(mill, as_assigned(mill, timetable, before), cut)

    def timed(self) -> list[Task]:
        """A task for each of its jobs, as it now runs."""
        return [
            replace(task.cutting(job.sets), job=job, made_h=self._made_h(task))
            for task, job in zip(self.tasks, self.timetable.jobs, strict=True)
        ]

    def unchecked(self) -> Plan:
        """The timetable as a plan, to take stock of."""
        own, objective = self.timetable, Objective(self.mill.settings.objective)
        parts = own.patterns, own.campaigns, own.jobs, own.orders
        return Plan("feasible", objective, Plan.volume, *parts)

    def _made_h(self, task: Task) -> float:
        machine = task.pattern.machine
        return self._machines[machine].ready_h(task) if machine else 0.0

    def checked(self) -> Candidate | None:
        """None where it breaks a rule."""
        candidate = scored(self.mill, self.timetable)
        return None if isinstance(candidate, tuple) else candidate

    def _setting(self, pattern: Pattern) -> Setting:
        """Tasks with the same rolls are one pattern, with the first one's order of rolls."""
        key = pattern.id if pattern.locked else (unordered(cut_of(pattern)), pattern.input_mm)
        if key not in self._settings:
            given = pattern if pattern.locked else replace(pattern, id=f"~{len(self._settings)}")
            sizes = fine(pattern.input_mm), tuple(map(fine, pattern.rolls_mm))
            self._settings[key] = Setting(
                pattern.slitter, cut_of(pattern).machine, pattern.run, *sizes, given
            )
        return self._settings[key]

    def _cut(self, task: Task) -> None:
        pattern, station = task.pattern, self._stations[task.pattern.slitter]
        batch = self._batches[task] = Batch(self._setting(pattern), task.sets, 0.0)
        batch.pool = self.mill.pool.get(batch.setting.machine or "")
        parents = self._parents.get(task, ())
        batch.parents = [parent and (self._batches[parent[0]], parent[1]) for parent in parents]
        self._floor.stint_of[batch] = [None] * task.sets
        first, not_before_h = 0, task.job.start_h
        if pattern.machine:
            sooner_h = task.made_h - self._made_h(task)
            not_before_h -= sooner_h if sooner_h > REPLAN.idle_h else 0.0
        while first < task.sets:
            if pattern.is_recut:
                sets, ready_h, origin = self._parent_rolls(batch, first)
                station.paper, new_reel = None, False
            else:
                new_reel = self._load(task, station, first)
                sets, ready_h, origin = self._paper(task, station, first)
            if not sets:
                return
            piece = Piece(batch, first, first + sets)
            stint = self._timed(station, piece, new_reel, ready_h, not_before_h, origin)
            first, sets = stint.piece.last, stint.piece.last - first
            if pattern.machine:
                paper_t = sets * tonnes(self.mill, pattern.run, pattern.input_mm)
                station.left -= paper_t
                self._machines[pattern.machine].take(stint.start_h, paper_t)
            elif station.reel and pattern.bought:
                station.left -= sets * pattern.run.length_m
                stint.reel = station.reel.name

    def _parent_rolls(self, batch: Batch, first: int) -> tuple[int, float, str]:
        """How many sets from this one on are of the same paper, when they exist, and whose."""
        ready_h, origins = 0.0, list[str]()
        for parent in batch.parents[first:]:
            stint = self._floor.stint_of[parent[0]][parent[1]] if parent else None
            origin = stint.origin if stint else STOCK
            if (parent and not stint) or origins[:1] not in ([], [origin]):
                break
            origins.append(origin)
            ready_h = max(ready_h, stint.finish_h if stint else 0.0)
        return len(origins), ready_h, origins[0] if origins else STOCK

    def _load(self, task: Task, station: _Station, first: int) -> bool:
        """Whether the slitter needs a new reel. If so it takes one, where one is left."""
        pattern = task.pattern
        paper = (pattern.machine, pattern.run.grade, pattern.input_mm)
        each = self._each(pattern)
        needed = each if first or pattern.bought else each * task.sets
        goes_on = bool(first) or not task.job.new_reel
        if goes_on and station.paper == paper and needed <= station.left + 1e-6:
            return False
        station.paper, station.left = paper, station.slitter.max_load_t
        if pattern.bought:
            station.reel = self._bought_reel(task, task.sets - first)
            station.left = station.reel.length_m if station.reel else 0.0
            self._unopened.subtract([station.reel.name] if station.reel else [])
        return True

    def _each(self, pattern: Pattern) -> float:
        """What a set takes of its reel."""
        run = pattern.run
        return run.length_m if pattern.bought else tonnes(self.mill, run, pattern.input_mm)

    def _bought_reel(self, task: Task, sets: int) -> Reel | None:
        """One of the job's own row, or else the shortest that does."""
        run = task.pattern.run
        reels = [
            reel
            for reel in self.mill.reels
            if self._unopened[reel.name] > 0
            and (reel.grade, reel.width_mm) == (run.grade, task.pattern.input_mm)
            and sets_from(reel.length_m, run)
            and unwinds(self.mill, self.mill.slitter[task.pattern.slitter], reel)
        ]

        def rank(reel: Reel) -> tuple[float, ...]:
            wait_h = max(0.0, reel.ready_h - task.job.start_h)
            lacking_m = max(0.0, sets * run.length_m - reel.length_m)
            return reel.name != task.job.reel, wait_h, lacking_m, reel.length_m

        return min(reels, key=rank, default=None)

    def _paper(self, task: Task, station: _Station, first: int) -> tuple[int, float, str]:
        """How many sets from this one on the reel gives, when it is there, and whose it is."""
        pattern = task.pattern
        sets = int(min(task.sets - first, (station.left + 1e-4) / self._each(pattern)))
        if pattern.machine:
            ready_h = max(self._made_h(task), self._made_h(self._reel_ends[task]))
            return sets, ready_h, pattern.machine
        return sets, station.reel.ready_h if station.reel else 0.0, REELS

    def _timed(
        self,
        station: _Station,
        piece: Piece,
        new_reel: bool,
        ready_h: float,
        not_before_h: float,
        origin: str,
    ) -> Stint:
        """The job for these sets, or for as many of them as run before a stop."""
        (batch, first, last), slitter, time = piece, station.slitter, station.time
        rolls_mm = batch.setting.given.rolls_mm if batch.setting.given else ()
        moves = knife_moves(station.knives, rolls_mm, slitter.edge_trim_mm, slitter.kerf_mm)
        worked_h = time.worked(station.free_h) + setup_hours(slitter, moves, False)
        worked_h = max(worked_h, time.worked(ready_h)) + setup_hours(slitter, 0, new_reel)
        start_h = max(time.finish(worked_h), station.free_h, ready_h)
        if start_h < not_before_h + 1e-5:
            start_h = not_before_h
        set_h = set_hours(slitter, batch.setting.run)
        whole_h = (last - first) * set_h
        is_split = self._may_split or whole_h > longest_shift_h(slitter.calendar) + EPS_H
        start_h, close_h = time.window(start_h)
        while start_h + (set_h if is_split else whole_h) > close_h + EPS_H:
            start_h, close_h = time.window(close_h)
        last = int(min(last, first + (close_h + 2 * EPS_H - start_h) / set_h))
        station.knives, station.free_h = rolls_mm, start_h + (last - first) * set_h
        stint = Stint(Piece(batch, first, last), new_reel, ready_h, start_h, station.free_h, origin)
        self._floor.stints.append(stint)
        self._floor.stint_of[batch][first:last] = [stint] * (last - first)
        return stint


def _reel_ends(tasks: Sequence[Task]) -> dict[Task, Task]:
    """For each task on a machine's paper, the last on its reel: all of a reel is wound first."""
    reels: dict[str, list[list[Task]]] = defaultdict(list)
    for task in tasks:
        pattern, own = task.pattern, reels[task.pattern.slitter]
        opener = own[-1][0] if own else task
        is_same = (opener.pattern.machine, opener.pattern.run.grade) == (
            pattern.machine,
            pattern.run.grade,
        )
        if not own or task.job.new_reel or not is_same or task.made_h > opener.job.start_h + EPS_H:
            own.append([])
        own[-1].append(task)
    return {task: reel[-1] for own in reels.values() for reel in own for task in reel}


def running_order(tasks: Sequence[Task]) -> list[Task]:
    """As the machines make their paper, with each re-cut after the tasks that feed it."""
    return sorted(tasks, key=lambda t: t.made_h if t.pattern.machine else t.job.start_h)


def best_replay(mill: Mill, tasks: Sequence[Task]) -> tuple[Replay, Candidate | None]:
    """With whole jobs, unless splitting some at a stop makes fewer orders late."""
    whole = Replay(mill, tasks)
    candidate = whole.checked()
    has_stops = any(s.calendar.downtime or s.calendar.shifts for s in mill.slitters)
    if has_stops and not (candidate and candidate.on_time):
        split = Replay(mill, tasks, may_split=True)
        if (other := split.checked()) and (not candidate or other.lateness < candidate.lateness):
            return split, other
    return whole, candidate


def replayed(mill: Mill, plan: Plan) -> Plan:
    """What the plan has still to cut, on this mill, with its ids. It has no bound.

    Where that breaks a rule or misses an order, it is not `found`, and its messages say why.
    """
    replay, candidate = best_replay(mill, permitted(mill, tasks_of(mill, plan)))
    if candidate:
        return replace(named(candidate.plan, plan), revision=plan.revision)
    faults = scored(mill, replay.timetable)
    messages = faults if isinstance(faults, tuple) else ()
    return Plan("unknown", Objective(mill.settings.objective), messages=messages)
