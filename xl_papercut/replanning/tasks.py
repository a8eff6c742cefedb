"""A plan's jobs as work still to do: in their order, but free to be timed again."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from xl_papercut.model.arithmetic import PAPER_EPS_T, fine, on_floor_t, tonnes
from xl_papercut.model.mill import Mill, Pattern, Run
from xl_papercut.model.plan import STOCK, Campaign, Job, Plan
from xl_papercut.runtime.work import spend

EPS_H = 1e-6


@dataclass(frozen=True, eq=False)
class Task:
    """The sets that `pattern` holds, to be cut as `job` was. Tasks are listed in order of start.

    `made_h` is when its paper was ready, which gives the machine's running order. `number` stays
    with a task through every edit.
    """

    number: int
    pattern: Pattern
    job: Job
    made_h: float = 0.0

    @property
    def sets(self) -> int:
        """How many it cuts."""
        return self.pattern.sets

    def cutting(self, sets: int, rolls_mm: Sequence[float] | None = None) -> "Task":
        """The same task with other sets, and perhaps other rolls."""
        rolls = self.pattern.rolls_mm if rolls_mm is None else tuple(rolls_mm)
        return replace(self, pattern=replace(self.pattern, sets=sets, rolls_mm=rolls))


Parents = dict[Task, list[tuple[Task, int] | None]]
"""For each set of a re-cut, the task and the set that give its parent roll, or None for stock."""


def still_to_cut(plan: Plan) -> list[tuple[Job, Pattern]]:
    """In order of start. A job that is under way at hour 0 keeps its unfinished sets."""
    patterns, left = {pattern.id: pattern for pattern in plan.patterns}, []
    for job in sorted(plan.jobs, key=lambda job: job.start_h):
        if job.finish_h <= EPS_H or job.pattern not in patterns:
            continue
        if job.start_h < -EPS_H:
            sets = math.ceil(job.sets * job.finish_h / (job.finish_h - job.start_h) - EPS_H)
            job = replace(job, sets=max(1, sets), start_h=0.0)
        left.append((job, patterns[job.pattern]))
    return left


def tasks_of(mill: Mill, plan: Plan) -> list[Task]:
    """What the plan has still to cut, whether or not the mill still can."""
    campaigns = defaultdict(list)
    for c in sorted(plan.campaigns, key=lambda campaign: campaign.start_h):
        if c.finish_h > 0:
            campaigns[c.machine, c.grade].append(replace(c, start_h=max(0.0, c.start_h)))
    needed_t = {paper: -on_floor_t(mill, *paper) for paper in mill.t_per_hour}
    tasks = []
    for number, (job, pattern) in enumerate(still_to_cut(plan)):
        paper, made_h = (pattern.machine or "", pattern.run.grade), 0.0
        if rate := mill.t_per_hour.get(paper):
            needed_t[paper] += job.sets * tonnes(mill, pattern.run, pattern.input_mm)
            hours = (needed_t[paper] - PAPER_EPS_T) / rate
            made_h, lacking_h = _made_by(campaigns[paper], hours, job.start_h)
            needed_t[paper] -= lacking_h * rate
        tasks.append(Task(number, replace(pattern, sets=job.sets), job, made_h))
    spend(20 * len(tasks))
    return tasks


def _made_by(campaigns: Sequence[Campaign], hours: float, by_h: float) -> tuple[float, float]:
    """When so many hours are made; or else the last making before `by_h`, and the hours it lacks.

    Paper that was thought to be there and is not must not wait for the grade's next campaign.
    """
    made_h = 0.0
    for campaign in campaigns:
        if hours <= 0 or campaign.start_h >= by_h:
            break
        spent_h = min(hours, min(campaign.finish_h, by_h) - campaign.start_h)
        made_h, hours = campaign.start_h + spent_h, hours - spent_h
    return made_h, max(0.0, hours)


@dataclass
class _Pile:
    """Rolls of one size from one task. They were not meant for an order if they are `spare`."""

    task: Task | None
    rolls: list[int]
    spare: bool


def parents_of(mill: Mill, tasks: Sequence[Task]) -> Parents:
    """Each re-cut's list is shorter than its sets where too few parent rolls come before it."""
    wanted = {(t.pattern.run, fine(t.pattern.input_mm)) for t in tasks if t.pattern.is_recut}
    tied = {order.run for order in mill.orders if order.machine}
    piles: dict[tuple[Run, int], list[_Pile]] = defaultdict(list)
    for row in mill.stock:
        piles[row.run, fine(row.width_mm)].append(_Pile(None, [0] * row.rolls, True))
    parents: Parents = {}
    for task in tasks:
        run = task.pattern.run
        if task.pattern.is_recut:
            own = piles[run, fine(task.pattern.input_mm)]
            parents[task] = _drawn(task, own, run in tied)
            own[:] = [pile for pile in own if pile.rolls]
        delivered: Counter[int] = Counter()
        for name, rolls in task.job.deliveries.items():
            if order := mill.order.get(name):
                delivered[fine(order.width_mm)] += rolls
        for width, each in Counter(map(fine, task.pattern.rolls_mm)).items():
            if (run, width) in wanted:
                sets = [at for at in range(task.sets) for _ in range(each)]
                spare = max(0, len(sets) - delivered[width])
                piles[run, width] += [_Pile(task, sets[:spare], True)]
                piles[run, width] += [_Pile(task, sets[spare:], False)]
    spend(20 * len(tasks) + len(mill.orders))
    return parents


def _drawn(task: Task, piles: Sequence[_Pile], is_tied: bool) -> list[tuple[Task, int] | None]:
    """The oldest of the rolls that it could have had before."""

    def rank(pile: _Pile) -> tuple[bool, ...]:
        source = pile.task
        origin = source.job.origin if source else STOCK
        is_other = is_tied and origin != task.job.origin
        was_ready = not source or source.job.finish_h <= task.job.start_h + 1e-3
        is_as_before = (source is None) == (task.job.origin == STOCK)
        return is_other, not was_ready, not pile.spare, not is_as_before

    drawn: list[tuple[Task, int] | None] = []
    for pile in sorted(piles, key=rank):
        wanted = task.sets - len(drawn)
        drawn += [(pile.task, at) if pile.task else None for at in pile.rolls[:wanted]]
        del pile.rolls[:wanted]
    return drawn
