"""Sets for the rolls that a plan lacks, and where in a queue they would do the least harm."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from xl_papercut.model.arithmetic import set_hours, tonnes
from xl_papercut.model.mill import Mill, Order
from xl_papercut.planner import make_plan
from xl_papercut.replanning.frozen_jobs import mill_after
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.replay import Replay
from xl_papercut.replanning.tasks import Task, parents_of, tasks_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.loop import Search
from xl_papercut.timetable.machines import makers

_TRIM = 1.08
"""Paper for each tonne of an order whose patterns are not known yet."""


class Place(NamedTuple):
    """`before` is the index of the task that follows. The rest is only a guess."""

    late_orders: int
    finish_h: float
    before: int


def best_place(places: Sequence[Place], due_h: float) -> Place:
    """The least harm and then the soonest, among those in time if there are any."""
    return min([place for place in places if place.finish_h <= due_h] or places)


class Queues:
    """Timed tasks, by the machine whose paper they cut. None stands for bought reels and rolls."""

    def __init__(self, mill: Mill, tasks: Sequence[Task], frozen: Set[int]) -> None:
        self._mill, self._tasks, self._makers = mill, tasks, makers(mill)
        self._own: dict[str | None, list[int]] = defaultdict(list)
        for at, task in enumerate(tasks):
            self._own[task.pattern.machine].append(at)
        self._frozen = frozen
        self._slack_h = _slack_h(mill, tasks)

    def guessed_h(self, machine: str | None, order: Order) -> float:
        """How long the order would hold up that queue."""
        mill = self._mill
        if machine:
            paper_t = _TRIM * order.open_rolls * tonnes(mill, order.run, order.width_mm)
            return paper_t / mill.t_per_hour[machine, order.run.grade]
        slitter = max(mill.slitters, key=lambda each: each.max_width_mm)
        across = max(1.0, min(slitter.max_rolls, slitter.max_width_mm // order.width_mm))
        return order.open_rolls / across * set_hours(slitter, order.run)

    def work_h(self, machine: str | None, own: Sequence[Task]) -> float:
        """How long these tasks would."""
        cut = [task.pattern for task in own if task.pattern.machine == machine]
        if machine:
            return sum(p.sets * self._makers[machine].set_h(p.run) for p in cut)
        return sum(p.sets * set_hours(self._mill.slitter[p.slitter], p.run) for p in cut)

    def places(
        self, machine: str | None, grade: str, work_h: float, caution: float = 1.0
    ) -> list[Place]:
        """From the first after the frozen jobs to the end. `caution` scales the delay to others."""
        tasks, own, places = self._tasks, self._own[machine], []
        maker = self._makers[machine] if machine else None
        slack_h: dict[str, float] = {}
        for rank, at in reversed(list(enumerate([*own, len(tasks)]))):
            following = tasks[at] if at < len(tasks) else None
            if following and following.number in self._frozen:
                break
            if following:
                for name, hours in self._slack_h[following].items():
                    slack_h[name] = min(hours, slack_h.get(name, math.inf))
                if not following.job.new_reel and not following.pattern.is_recut:
                    continue
            leading = tasks[own[rank - 1]] if rank else None
            own_h = delay_h = work_h
            if maker:
                before = leading.pattern.run.grade if leading else maker.machine.current_grade
                after = following.pattern.run.grade if following else grade
                own_h += maker.change_h(before, grade)
                delay_h = own_h + maker.change_h(grade, after) - maker.change_h(before, after)
            if math.isfinite(delay_h):
                late = sum(0 <= hours < caution * delay_h for hours in slack_h.values())
                places.append(Place(late, (leading.job.finish_h if leading else 0.0) + own_h, at))
        return places[::-1]

    def with_sets(self, *blocks: tuple[str | None, Place, Sequence[Task]]) -> list[Task]:
        """All the tasks, with each block of new ones at its place in its machine's queue."""
        tasks, new = self._tasks, defaultdict[int, list[Task]](list)
        numbers = count(-1, -1)
        for machine, place, own in blocks:
            before = [tasks[at] for at in self._own[machine] if at < place.before]
            made_h = max((task.made_h for task in before), default=0.0)
            start_h = before[-1].job.finish_h if before else 0.0
            for task in own:
                pattern = replace(task.pattern, id=f"+{task.pattern.id}")
                job = replace(task.job, start_h=start_h, finish_h=start_h)
                new[place.before].append(Task(next(numbers), pattern, job, made_h))
        return [task for at in range(len(tasks) + 1) for task in (*new[at], *tasks[at : at + 1])]


def own_sets(
    left: Mill, wanted: Sequence[Order], by_h: float, budget: Budget, patience_s: float = 0.0
) -> list[Task] | None:
    """Tasks that make these orders with what a plan has `left`. None where none were found.

    Orders that are due after `by_h` may fill the trim, up to what they take. Where the budget runs
    out first, it goes on for `patience_s` more to a first answer.
    """
    runs, sizes = {o.run for o in wanted}, {(order.run, order.width_mm) for order in wanted}
    mates = [
        replace(other, under_pct=100, due_h=math.inf)
        for other in left.orders
        if other.run in runs and other.max_rolls and other.due_h >= by_h
        if (other.run, other.width_mm) not in sizes
    ]
    alone = replace(
        left,
        settings=replace(left.settings, partial=False),
        orders=(*(replace(order, due_h=math.inf) for order in wanted), *mates),
        machines=tuple(replace(m, min_campaign_t=0.0, current_grade=None) for m in left.machines),
        changeovers=(),
        locked=(),
        previous=(),
    )
    plan = make_plan(alone, None, budget, advise=False)
    if plan.status == "unknown" and patience_s and not any(o.any_length for o in wanted):
        search = Search(alone, budget.overtime(patience_s), lambda _: None)
        search.run(any_plan=True)
        plan = search.shortlist.best.plan if search.shortlist.best else plan
    return tasks_of(alone, plan) if plan.found else None


def completed_tasks(
    replay: Replay, lacking: Sequence[str], frozen: Set[int], budget: Budget
) -> list[Task] | None:
    """The replay's tasks, with more that make up these orders. None where none were found."""
    mill, plan = replay.mill, replay.unchecked()
    left = mill_after(mill, plan)
    wanted = [left.order[name] for name in lacking]
    by_h = min(
        max(order.due_h for order in wanted), max((j.finish_h for j in plan.jobs), default=0)
    )
    own = own_sets(left, wanted, by_h, budget, budget.left * REPLAN.patience)
    if own is None:
        return None
    blocks = defaultdict(list)
    for task in own:
        origin = task.job.origin if task.job.origin in mill.machine else None
        blocks[origin, task.pattern.run.grade].append(task)
    queues, placed = Queues(mill, replay.timed(), frozen), []
    for (machine, grade), block in blocks.items():
        dues_h = (mill.order[name].due_h for task in block for name in task.job.deliveries)
        if not (places := queues.places(machine, grade, queues.work_h(machine, block))):
            return None
        placed.append((machine, best_place(places, min(dues_h, default=math.inf)), block))
    return queues.with_sets(*placed)


def _slack_h(mill: Mill, tasks: Sequence[Task]) -> Mapping[Task, Mapping[str, float]]:
    """By order, how much later each task could run, with the re-cuts that it feeds."""
    parents = parents_of(mill, tasks)
    slack_h = {
        task: {name: mill.order[name].due_h - task.job.finish_h for name in task.job.deliveries}
        for task in tasks
    }
    for task in reversed(tasks):
        for source in {parent[0] for parent in parents.get(task, ()) if parent}:
            for name, hours in slack_h[task].items():
                slack_h[source][name] = min(hours, slack_h[source].get(name, math.inf))
    return slack_h
