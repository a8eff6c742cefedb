"""Tasks timed on the mill as it is today: in their order, and no earlier than they were."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.lots import Lot, cut_of, unordered
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Objective, Plan
from xl_papercut.model.rolls import Item
from xl_papercut.model.rules import item_of
from xl_papercut.replanning.assignment import as_assigned, with_strips
from xl_papercut.replanning.permitted import permitted
from xl_papercut.replanning.revisions import named
from xl_papercut.replanning.tasks import EPS_H, Task, parents_of, tasks_of
from xl_papercut.runtime.work import spend
from xl_papercut.search.candidates import Candidate, scored
from xl_papercut.timetable.batches import Batch, Pins, Setting
from xl_papercut.timetable.deliveries import Timetable, deliver
from xl_papercut.timetable.machines import makers
from xl_papercut.timetable.timing import Load, MachineReel, Piece, RunningOrder, timed
from xl_papercut.volume.labelling import labelled


class Replay:
    """The `timetable` of permitted tasks. `tasks` holds the one behind each of its jobs.

    A job that meets a stop waits for its end, unless it `may_split` into sets before and after.
    """

    def __init__(self, mill: Mill, tasks: Sequence[Task], *, may_split: bool = False) -> None:
        plain = [Lot(cut_of(task.pattern), task.sets) for task in tasks]
        lots = dict(
            zip(tasks, labelled(mill, plain, [_meant(mill, t) for t in tasks]), strict=True)
        )
        self.mill, self._batches = mill, _batches(mill, lots, may_split)
        self._timing = timed(mill, makers(mill), _as_given(mill, self._batches))
        in_order = [lot for task in running_order(tasks) for lot in lots[task]]
        timetable = deliver(mill, in_order, self._timing)
        task_of = {batch: task for task, batch in self._batches.items()}
        self.tasks = [task_of[stint.piece.batch] for stint in self._timing.stints]
        before = [task.job.deliveries for task in self.tasks]
        cut = [task.cutting(job.sets) for task, job in zip(self.tasks, timetable.jobs, strict=True)]
        self.timetable: Timetable = with_strips(mill, as_assigned(mill, timetable, before), cut)
        spend(100 * len(tasks))

    def timed(self) -> list[Task]:
        """Return a task for each of its jobs, as it now runs."""
        paper_h = self._timing.paper_h
        return [
            replace(task.cutting(job.sets), job=job, made_h=paper_h.get(self._batches[task], 0.0))
            for task, job in zip(self.tasks, self.timetable.jobs, strict=True)
        ]

    def unchecked(self) -> Plan:
        """Return the timetable as a plan, to take stock of."""
        own, objective = self.timetable, Objective(self.mill.settings.objective)
        parts = own.patterns, own.campaigns, own.jobs, own.orders
        return Plan("feasible", objective, Plan.volume, *parts)

    def checked(self) -> Candidate | None:
        """Return the plan, or None where it breaks a rule."""
        candidate = scored(self.mill, self.timetable)
        return None if isinstance(candidate, tuple) else candidate


def _meant(mill: Mill, task: Task) -> Counter[Item]:
    rolls = Counter[Item]()
    for name, count in task.job.deliveries.items():
        if order := mill.order.get(name):
            rolls[item_of(order)] += count
    return rolls


def _batches(mill: Mill, lots: dict[Task, list[Lot]], may_split: bool) -> dict[Task, Batch]:
    """Tasks with the same widths are one pattern, with the first one's order of rolls."""
    parents, batches = parents_of(mill, list(lots)), dict[Task, Batch]()
    settings: dict[object, list[Setting]] = defaultdict(list)
    for task, own in lots.items():
        pattern, job, cut = task.pattern, task.job, cut_of(task.pattern)
        alike = settings[pattern.id if pattern.locked else (unordered(cut), pattern.input_mm)]
        given = pattern if pattern.locked else replace(pattern, id=f"~{len(batches)}")
        new = Setting.of(mill, cut, given, is_fixed=True)
        setting = next((s for s in (*alike, new) if all(s.admits(c.rolls) for c, _ in own)), new)
        alike += [new] * (setting is new)
        batches[task] = Batch(
            setting,
            [part.rolls for part, sets in own for _ in range(sets)],
            due_h=[math.inf] * task.sets,
            parents=[p and (batches[p[0]], p[1]) for p in parents.get(task, ())],
            pool=mill.pool.get(cut.source),
            pins=Pins(True, job.start_h, task.made_h, may_split, job.reel, job.new_reel),
        )
    return batches


def _as_given(mill: Mill, batches: dict[Task, Batch]) -> RunningOrder:
    queues, loads = defaultdict[str, list[Task]](list), defaultdict[Task, list[Load]](list)
    for task in batches:
        queues[task.pattern.slitter].append(task)
    for queue in queues.values():
        for task, first, last, reel in _on_reels(mill, queue):
            loads[task].append(Load(Piece(batches[task], first, last), reel))
    making = running_order(list(batches))
    return RunningOrder(
        {
            m: [load for t in making if t.pattern.machine == m for load in loads[t]]
            for m in mill.machine
        },
        {name: [Piece(batches[t], 0, t.sets) for t in queue] for name, queue in queues.items()},
    )


def _on_reels(mill: Mill, queue: Sequence[Task]) -> Iterator[tuple[Task, int, int, MachineReel]]:
    """One slitter's tasks keep their reels of machine paper, as far as it can still lift those.

    A task whose paper was made after its reel was started does not hold that reel up.
    """
    reel, paper, left_t, opened_h = MachineReel(), None, 0.0, 0.0
    for task in queue:
        pattern, first = task.pattern, 0
        set_t = tonnes(mill, pattern.run, pattern.input_mm)
        goes_on = paper == (pattern.machine, pattern.run.grade) and not task.job.new_reel
        paper, goes_on = (
            (pattern.machine, pattern.run.grade),
            goes_on and task.sets * set_t <= left_t + 1e-6,
        )
        if goes_on and task.made_h > opened_h + EPS_H:
            reel, opened_h = MachineReel(is_new=False), task.job.start_h
        while pattern.machine and first < task.sets:
            if first or not goes_on:
                reel, left_t = MachineReel(), mill.slitter[pattern.slitter].max_load_t
                opened_h = task.job.start_h
            sets = int(min(task.sets - first, max(1, (left_t + 1e-4) / set_t)))
            yield task, first, first + sets, reel
            first, left_t = first + sets, left_t - sets * set_t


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
