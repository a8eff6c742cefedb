"""How much of a plan has been carried out by some moment.

The clock decides, except for the jobs of which the floor has said otherwise. What those imply is
followed through: the paper and parent rolls that they used must have existed, and no other job can
have used parent rolls that they failed to cut.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Campaign, Job, Plan
from xl_papercut.replanning.reels_left import uncut_t
from xl_papercut.replanning.remaining_mill import Roll, rolls_on_floor

_EPS_H = 1e-6
_PAPER_EPS_T = 0.01


class NoParentsError(ValueError):
    """The job of this index is said to have re-cut more `parent` rolls than there can have been."""

    def __init__(self, job: int, parent: Roll, lacking: int) -> None:
        super().__init__(job, parent, lacking)
        self.job, self.parent, self.lacking = job, parent, lacking


@dataclass(frozen=True)
class WorkDone:
    """The sets cut of each of a plan's jobs, and the hours made of each of its campaigns."""

    sets: tuple[int, ...]
    made_h: tuple[float, ...]


def work_done(mill: Mill, plan: Plan, hours: float, said: Mapping[int, int]) -> WorkDone:
    """`said` are the sets that were really cut, by a job's index. Raises NoParentsError."""
    sets = [said.get(at, sets_by(job, hours)) for at, job in enumerate(plan.jobs)]
    if said:
        _Parents(mill, plan, sets, said).balance()
    return WorkDone(tuple(sets), _made_h(mill, plan, hours, sets))


def sets_by(job: Job, hours: float) -> int:
    """The sets that the plan has finished by then."""
    if job.finish_h <= hours + _EPS_H:
        return job.sets
    if job.start_h >= hours:
        return 0
    return math.floor(job.sets * (hours + _EPS_H - job.start_h) / (job.finish_h - job.start_h))


def split(mill: Mill, plan: Plan, done: WorkDone) -> list[tuple[Job, Job]]:
    """Each job as the part that is cut and the part that is left. Either may have no sets.

    The rolls that are cut go to the orders that are due first.
    """
    patterns, parts = {pattern.id: pattern for pattern in plan.patterns}, []
    for job, sets in zip(plan.jobs, done.sets, strict=True):
        rolls_mm, cut, left = patterns[job.pattern].rolls_mm, {}, {}
        rolls = {width_mm: sets * rolls_mm.count(width_mm) for width_mm in rolls_mm}
        for name in sorted(job.deliveries, key=lambda name: mill.order[name].due_h):
            width_mm = mill.order[name].width_mm
            if count := min(job.deliveries[name], rolls.get(width_mm, 0)):
                cut[name] = count
                rolls[width_mm] -= count
            if count < job.deliveries[name]:
                left[name] = job.deliveries[name] - count
        break_h = job.start_h + (job.finish_h - job.start_h) * sets / job.sets
        first = replace(job, sets=sets, finish_h=break_h, deliveries=cut)
        parts.append((first, replace(job, sets=job.sets - sets, start_h=break_h, deliveries=left)))
    return parts


def split_campaigns(plan: Plan, done: WorkDone) -> tuple[list[Campaign], list[Campaign]]:
    """The parts that are made, and the parts that are left."""
    made, left = [], []
    for campaign, made_h in zip(plan.campaigns, done.made_h, strict=True):
        break_h = campaign.start_h + made_h
        if made_h > _EPS_H:
            made.append(replace(campaign, finish_h=break_h))
        if break_h < campaign.finish_h - _EPS_H:
            left.append(replace(campaign, start_h=break_h))
    return made, left


def _made_h(mill: Mill, plan: Plan, hours: float, sets: list[int]) -> tuple[float, ...]:
    """By the clock, and as much more as the sets that are cut have used."""
    made_h = [min(max(hours, c.start_h), c.finish_h) - c.start_h for c in plan.campaigns]
    by_paper: defaultdict[tuple[str, str], float] = defaultdict(float)
    for campaign, spent_h in zip(plan.campaigns, made_h, strict=True):
        by_paper[campaign.machine, campaign.grade] += spent_h
    patterns = {pattern.id: pattern for pattern in plan.patterns}
    cut = [(replace(j, sets=n), patterns[j.pattern]) for j, n in zip(plan.jobs, sets, strict=True)]
    paper_t = uncut_t(mill, by_paper, cut)
    for at, campaign in sorted(enumerate(plan.campaigns), key=lambda pair: pair[1].start_h):
        paper = (campaign.machine, campaign.grade)
        if paper_t[paper] < -_PAPER_EPS_T:
            room_h = campaign.finish_h - campaign.start_h - made_h[at]
            more_h = min(room_h, -paper_t[paper] / mill.t_per_hour[paper])
            made_h[at] += more_h
            paper_t[paper] += more_h * mill.t_per_hour[paper]
    return tuple(made_h)


class _Parents:
    """Changes the `sets` of the jobs of which nothing was `said`, until no parent roll lacks."""

    def __init__(self, mill: Mill, plan: Plan, sets: list[int], said: Mapping[int, int]) -> None:
        self._jobs, self._sets, self._said = plan.jobs, sets, said
        self._certain = [said.get(at, 0) for at in range(len(sets))]
        self._in_stock = rolls_on_floor(mill, plan, ())
        self._users: defaultdict[Roll, list[int]] = defaultdict(list)
        self._makers: defaultdict[Roll, dict[int, tuple[int, int]]] = defaultdict(dict)
        """For each job that cuts a roll: how many in a set, and how many go to orders."""
        patterns = {pattern.id: pattern for pattern in plan.patterns}
        for at, job in sorted(enumerate(plan.jobs), key=lambda pair: pair[1].start_h):
            pattern = patterns[job.pattern]
            if pattern.is_recut:
                self._users[pattern.run, pattern.input_mm].append(at)
            for width_mm in set(pattern.rolls_mm):
                sold = (n for o, n in job.deliveries.items() if mill.order[o].width_mm == width_mm)
                self._makers[pattern.run, width_mm][at] = (
                    pattern.rolls_mm.count(width_mm),
                    sum(sold),
                )

    def balance(self) -> None:
        narrowest_first = sorted(self._users, key=lambda parent: parent[1])
        for parent in narrowest_first:
            self._cut_ahead(parent)
        for parent in reversed(narrowest_first):
            self._hold_back(parent)

    def _lacking(self, parent: Roll, sets: list[int]) -> int:
        makers = self._makers[parent].items()
        made = sum(max(0, sets[at] * in_set - sold) for at, (in_set, sold) in makers)
        return sum(sets[at] for at in self._users[parent]) - made - self._in_stock[parent]

    def _cut_ahead(self, parent: Roll) -> None:
        """Sets that the clock has passed are the likeliest to have given the parents."""
        free = [at for at in self._makers[parent] if at not in self._said]
        for most in (list(self._sets), [job.sets for job in self._jobs]):
            for at in (at for at in free if self._gives(parent, at, most[at])):
                while self._certain[at] < most[at] and self._lacking(parent, self._certain) > 0:
                    self._certain[at] += 1
                self._sets[at] = max(self._sets[at], self._certain[at])
        if (lacking := self._lacking(parent, self._certain)) > 0:
            raise NoParentsError(self._culprit(parent), parent, lacking)

    def _gives(self, parent: Roll, at: int, sets: int) -> bool:
        in_set, sold = self._makers[parent][at]
        return sets * in_set > sold

    def _culprit(self, parent: Roll) -> int:
        """The last job that is said to have used the parent, or what was cut from it."""
        at = next(at for at in reversed(self._users[parent]) if self._certain[at])
        if at in self._said:
            return at
        used = (roll for roll, users in self._users.items() if any(self._certain[u] for u in users))
        return self._culprit(next(roll for roll in used if at in self._makers[roll]))

    def _hold_back(self, parent: Roll) -> None:
        lacking = self._lacking(parent, self._sets)
        for at in reversed(self._users[parent]):
            fewer = max(0, min(lacking, self._sets[at] - self._certain[at]))
            self._sets[at] -= fewer
            lacking -= fewer
