"""The jobs that stay as they are, the mill that they leave, and the two parts joined again."""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set
from dataclasses import replace
from typing import TypeVar

from xl_papercut.model.arithmetic import setup_hours
from xl_papercut.model.lots import Cut, cut_of, unordered
from xl_papercut.model.mill import Calendar, Machine, Mill, Pattern, Slitter, Stock
from xl_papercut.model.plan import Job, Plan
from xl_papercut.planner import make_plan
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.permitted import permitted
from xl_papercut.replanning.remaining_mill import remaining_mill, rolls_on_floor
from xl_papercut.replanning.replay import Replay, best_replay, running_order
from xl_papercut.replanning.tasks import Task, parents_of, tasks_of
from xl_papercut.runtime.budget import Budget, Progress
from xl_papercut.search.candidates import Candidate

Equipment = TypeVar("Equipment", Machine, Slitter)
Span = tuple[float, float]


class Head:
    """The `frozen` jobs of a replay, by number, and the re-cuts of their rolls.

    `tail_mill` is the mill after them, closed while they run. Its previous lots are the rest of
    `given`, the tasks as they were before any rule cut them down.
    """

    def __init__(self, replay: Replay, frozen: Set[int], given: Sequence[Task]) -> None:
        self._mill = replay.mill
        tasks, owed = _with_recuts(self._mill, replay.timed(), frozen)
        own = Replay(self._mill, tasks)
        self._plan = replace(own.unchecked(), jobs=_as_meant(self._mill, own), orders=())
        after, closed = mill_after(self._mill, self._plan), _closed_spans(own, frozen)
        self.tail_mill = replace(
            after,
            machines=tuple(_closed_for(m, closed[Machine, m.name]) for m in after.machines),
            slitters=tuple(_closed_for(s, closed[Slitter, s.name]) for s in after.slitters),
            previous=lots_left(given, frozen, owed),
        )

    def replanned(
        self, draft: Sequence[Task], budget: Budget, say: Progress | None = None
    ) -> Candidate | None:
        """With the best tail that is found from the rest of `draft`, checked on the real mill."""
        in_head = Counter[Cut]()
        for pattern in self._plan.patterns:
            in_head[unordered(cut_of(pattern))] += pattern.sets
        owed = Counter[int]()
        for task in draft:
            sets = min(task.sets, in_head[cut := unordered(cut_of(task.pattern))])
            in_head[cut], owed[task.number] = in_head[cut] - sets, owed[task.number] + sets
        start = lots_left(draft, owed=owed)
        tail = make_plan(self.tail_mill, say, budget, advise=False, start=start)
        return self._joined(tail) if tail.found else None

    def _joined(self, tail: Plan) -> Candidate | None:
        head, ids = self._plan, {p.id: p.id if p.locked else f"+{p.id}" for p in tail.patterns}
        plan = replace(
            head,
            patterns=(*head.patterns, *(replace(p, id=ids[p.id]) for p in tail.patterns)),
            campaigns=(*head.campaigns, *tail.campaigns),
            jobs=(*head.jobs, *(replace(job, pattern=ids[job.pattern]) for job in tail.jobs)),
        )
        return best_replay(self._mill, permitted(self._mill, tasks_of(self._mill, plan)))[1]


def mill_after(mill: Mill, plan: Plan) -> Mill:
    """For more work in the same plan, which can cut neither its offcuts nor its reels' tails."""
    after = remaining_mill(mill, plan, plan.jobs, plan.campaigns)
    patterns = {pattern.id: pattern for pattern in plan.patterns}
    rolls = rolls_on_floor(mill, plan, [(job, patterns[job.pattern]) for job in plan.jobs])
    whole = {(reel.name, reel.length_m) for reel in mill.reels}
    return replace(
        after,
        stock=tuple(Stock(*roll, count) for roll, count in (+rolls).items()),
        reels=tuple(r for r in after.reels if r.machine or (r.name, r.length_m) in whole),
    )


def lots_left(
    tasks: Sequence[Task], frozen: Set[int] = frozenset(), owed: Counter[int] | None = None
) -> tuple[Pattern, ...]:
    """In running order, less the `frozen` tasks and the sets that are `owed` to those."""
    to_take, lots = Counter(owed), []
    for task in running_order(tasks):
        taken = task.sets if task.number in frozen else min(task.sets, to_take[task.number])
        to_take[task.number] -= taken
        lots += [replace(task.pattern, sets=task.sets - taken)] if taken < task.sets else []
    return tuple(lots)


def frozen_until(replay: Replay, until_h: float) -> set[int]:
    """The tasks that were to start by then, with what runs before them and what feeds them."""
    mill, tasks = replay.mill, replay.timed()
    early = {new for new, old in zip(tasks, replay.tasks, strict=True) if old.job.start_h < until_h}
    queues, parents = defaultdict(list), parents_of(mill, tasks)
    for task in tasks:
        queues[task.pattern.slitter].append(task)
    frozen: set[Task] = set()
    while early - frozen:
        for name, queue in queues.items():
            end = max((at + 1 for at, task in enumerate(queue) if task in early), default=0)
            while 0 < end < len(queue) and not _can_part(mill.slitter[name], queue, end):
                end += 1
            frozen.update(queue[:end])
        early = frozen | {p[0] for task in frozen for p in parents.get(task, ()) if p}
    return {task.number for task in frozen}


def able_to_wait(replay: Replay, frozen: Set[int], edited: Set[int]) -> set[int]:
    """The frozen tasks that have lost rolls, and whose orders can wait until the others are cut.

    Their gaps can only be filled with what fits, which costs far more than new patterns.
    """
    mill, tasks = replay.mill, replay.timed()
    head, parents = [task for task in tasks if task.number in frozen], parents_of(mill, tasks)
    feeding = {parent[0].number for task in head for parent in parents.get(task, ()) if parent}
    end_h = max((task.job.finish_h for task in head), default=0.0) + REPLAN.can_wait_h
    pressed = {
        task.number
        for task in head
        if any(mill.order[name].due_h < end_h for name in task.job.deliveries)
    }
    return {task.number for task in head if task.number in edited} - feeding - pressed


def _can_part(slitter: Slitter, queue: Sequence[Task], end: int) -> bool:
    """Not within a job or a reel, nor where a pattern would be left with too few sets."""
    following = queue[end]
    is_same_reel = not following.pattern.is_recut and not following.job.new_reel
    if is_same_reel or following.number == queue[end - 1].number:
        return False
    before, after = Counter[object](), Counter[object]()
    for at, task in enumerate(queue if slitter.min_sets > 1 else ()):
        (before if at < end else after)[unordered(cut_of(task.pattern))] += task.sets
    return all(min(before[cut], after[cut]) >= slitter.min_sets for cut in before & after)


def _with_recuts(
    mill: Mill, tasks: Sequence[Task], frozen: Set[int]
) -> tuple[list[Task], Counter[int]]:
    """The head's tasks, and by number the sets of later re-cuts that are among them.

    Left to the tail, the head's parent rolls would be stock: there from the start, of no machine's
    paper, and free to stay uncut.
    """
    parents, head, owed = parents_of(mill, tasks), [], Counter[int]()
    held = {task: set(range(task.sets)) for task in tasks if task.number in frozen}
    for task in tasks:
        if task.number in frozen:
            head.append(task)
        elif sets := {
            at for at, p in enumerate(parents.get(task, ())) if p and p[1] in held.get(p[0], ())
        }:
            held[task] = sets
            owed[task.number] += len(sets)
            head.append(task.cutting(len(sets)))
    return head, owed


def _as_meant(mill: Mill, replay: Replay) -> tuple[Job, ...]:
    """The head's jobs, with the deliveries that they have in the whole plan, soonest due first."""
    patterns = {pattern.id: pattern for pattern in replay.timetable.patterns}
    meant = {task: Counter(task.job.deliveries) for task in replay.tasks}
    jobs = []
    for task, job in zip(replay.tasks, replay.timetable.jobs, strict=True):
        cut, deliveries = Counter(patterns[job.pattern].rolls_mm * job.sets), {}
        for order in sorted((mill.order[name] for name in meant[task]), key=lambda o: o.due_h):
            if rolls := min(meant[task][order.name], cut[order.width_mm]):
                deliveries[order.name] = rolls
                cut[order.width_mm] -= rolls
                meant[task][order.name] -= rolls
        jobs.append(replace(job, deliveries=deliveries))
    return tuple(jobs)


def _closed_spans(replay: Replay, frozen: Set[int]) -> dict[tuple[type, str], list[Span]]:
    closed: dict[tuple[type, str], list[Span]] = defaultdict(list)
    for campaign in replay.timetable.campaigns:
        closed[Machine, campaign.machine] = [(0.0, campaign.finish_h)]
    for task, job in zip(replay.tasks, replay.timetable.jobs, strict=True):
        slitter = replay.mill.slitter[task.pattern.slitter]
        if task.number in frozen:
            closed[Slitter, slitter.name] = [(0.0, job.finish_h)]
        else:
            setup_h = setup_hours(slitter, len(task.pattern.rolls_mm), False)
            closed[Slitter, slitter.name].append((job.start_h - setup_h, job.finish_h + setup_h))
    return closed


def _closed_for(unit: Equipment, spans: Sequence[Span]) -> Equipment:
    calendar: Calendar = unit.calendar
    return replace(unit, calendar=replace(calendar, downtime=(*calendar.downtime, *spans)))
