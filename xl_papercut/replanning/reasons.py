"""Why a plan differs from the one before it, as far as the two plans and the mill can tell."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Job, Plan
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.permitted import faults_of
from xl_papercut.replanning.tasks import still_to_cut
from xl_papercut.report.wording import Shown

_NAMED = 3
_OVERLAP_H = 1e-3


class Stop(NamedTuple):
    """Downtime of a machine or a slitter."""

    from_h: float
    to_h: float
    name: str


def new_stops(mill: Mill, previous: Plan) -> list[Stop]:
    """The downtime in which the previous plan has work, from the first."""
    making, cutting = defaultdict(list), defaultdict(list)
    for campaign in previous.campaigns:
        making[campaign.machine].append((campaign.start_h, campaign.finish_h))
    for job, pattern in still_to_cut(previous):
        cutting[pattern.slitter].append((job.start_h, job.finish_h))
    units = [(m.name, m.calendar, making[m.name]) for m in mill.machines]
    units += [(s.name, s.calendar, cutting[s.name]) for s in mill.slitters]
    return sorted(
        Stop(from_h, to_h, name)
        for name, calendar, work in units
        for from_h, to_h in calendar.downtime
        if any(min(to_h, end) - max(from_h, start, 0.0) > _OVERLAP_H for start, end in work)
    )


def listed(names: Iterable[str], thing: str = "") -> str:
    """As in "orders A, B, C and 2 more"."""
    every = list(dict.fromkeys(names))
    shown = every if len(every) <= _NAMED + 1 else [*every[:_NAMED], f"{len(every) - _NAMED} more"]
    words = " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
    return f"{thing}{'s' * (len(every) > 1)} {words}" if thing else words


class Reasons:
    """Each method gives a sentence, or nothing where the cause cannot be told."""

    def __init__(self, mill: Mill, plan: Plan, previous: Plan, fresh: bool) -> None:
        self._mill, self._shown, self._fresh = mill, Shown(mill), fresh
        self._known = {got.order for got in previous.orders}
        self._stops = new_stops(mill, previous)
        self._new, self._old = still_to_cut(plan), still_to_cut(previous)
        self._for_new = [
            (job, pattern, new)
            for job, pattern in self._new
            if (new := [name for name in job.deliveries if name not in self._known])
        ]
        self._patterns = {pattern.id: pattern for pattern in plan.patterns}

    def added(self, pattern: Pattern, jobs: Sequence[Job]) -> str:
        """For sets that are new."""
        orders = self._by_due(name for job in jobs for name in job.deliveries)
        if pattern.locked:
            return "It is locked."
        if new := [name for name in orders if name not in self._known]:
            return f"It makes the new {listed(new, 'order')}."
        if orders:
            return f"It makes rolls for {listed(orders, 'order')}."
        return "It makes parent rolls."

    def dropped(self, pattern: Pattern, jobs: Sequence[Job], gainers: Iterable[str]) -> str:
        """For sets that are gone. `gainers` are the patterns that have more sets than before."""
        mill, orders = self._mill, [name for job in jobs for name in job.deliveries]
        if faults := faults_of(mill, pattern):
            return faults[0]
        if gone := [n for n in orders if n not in mill.order]:
            return f"It had rolls for the cancelled {listed(gone, 'order')}."
        if full := [n for n in orders if not mill.order[n].max_rolls]:
            return f"No more rolls are needed for {listed(full, 'order')}."
        heirs = [
            name
            for name in gainers
            if self._patterns[name].run == pattern.run
            and set(self._patterns[name].rolls_mm) & set(pattern.rolls_mm)
        ]
        if heirs:
            return f"Its widths are now cut in {listed(heirs)}."
        return "The orders have enough without them."

    def sooner(self, jobs: Sequence[Job], was_h: float) -> str:
        """For jobs that used to finish at `was_h`."""
        orders = self._by_due(name for job in jobs for name in job.deliveries)
        if new := [name for name in orders if name not in self._known]:
            return f"It has rolls for the new {listed(new, 'order')}."
        lost_h = sum(
            stop.to_h - max(0.0, stop.from_h) for stop in self._stops if stop.from_h < was_h
        )
        if pressed := [name for name in orders if self._mill.order[name].due_h < was_h + lost_h]:
            return f"That is for the due date of {listed(pressed, 'order')}."
        gone = [
            name
            for job, _ in self._old
            for name in job.deliveries
            if job.start_h < was_h and name not in self._mill.order
        ]
        if gone:
            return f"The cancelled {listed(gone, 'order')} left room."
        return self._otherwise("Other jobs now run after it.")

    def later(self, jobs: Sequence[Job], was_h: float) -> str:
        """For jobs that used to finish at `was_h`."""
        now_h = max((job.finish_h for job in jobs), default=was_h)
        own = {self._patterns[job.pattern] for job in jobs}
        names = {p.slitter for p in own} | {job.origin for job in jobs} | {p.machine for p in own}
        if any(pattern.is_recut for pattern in own):
            names |= {p.slitter for _, p in self._new if p.machine in names and p.machine}
        stops = [stop for stop in self._stops if stop.name in names and stop.from_h < now_h]
        causes = [f"{s.name} is stopped until {self._shown.when(s.to_h)}" for s in stops[-_NAMED:]]
        lost_h, ahead = sum(stop.to_h - max(0.0, stop.from_h) for stop in stops), []
        for job, pattern, new in self._for_new:
            if job.start_h < now_h and {pattern.slitter, pattern.machine or ""} & names:
                ahead += new
                lost_h += self._takes_h(job, pattern)
        if ahead:
            causes.append(
                f"{'the' if causes else 'The'} new {listed(ahead, 'order')} must go first"
            )
        if not causes:
            return self._otherwise("Other work now runs before it.")
        has_given_way = now_h - was_h > 1.5 * lost_h + 2 * REPLAN.noticed_h
        return f"{', and '.join(causes)}.{' It also gives way to other work.' * has_given_way}"

    def _takes_h(self, job: Job, pattern: Pattern) -> float:
        rate = self._mill.t_per_hour.get((pattern.machine or "", pattern.run.grade), math.inf)
        paper_t = job.sets * tonnes(self._mill, pattern.run, pattern.input_mm)
        return max(job.finish_h - job.start_h, paper_t / rate)

    def _otherwise(self, text: str) -> str:
        return "The plan was made afresh." if self._fresh else text

    def _by_due(self, names: Iterable[str]) -> list[str]:
        return sorted(dict.fromkeys(names), key=lambda name: self._mill.order[name].due_h)
