"""A mill and its plan, moved on to a later moment."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypeVar

from xl_papercut.model.arithmetic import grade_change_hours
from xl_papercut.model.mill import Machine, Mill, Order, Slitter
from xl_papercut.model.plan import Campaign, Delivery, Job, Objective, Plan, Volume
from xl_papercut.model.working_time import WorkingTime
from xl_papercut.replanning.reels_left import bought_left
from xl_papercut.replanning.remaining_mill import Roll, remaining_mill
from xl_papercut.replanning.revisions import shifted
from xl_papercut.replanning.work_done import WorkDone, split, split_campaigns

Equipment = TypeVar("Equipment", Machine, Slitter)
Work = TypeVar("Work", Job, Campaign)

_HOUR = timedelta(hours=1)
_EPS_H = 1e-6


def advanced(mill: Mill, plan: Plan, to: datetime, done: WorkDone) -> tuple[Mill, Plan]:
    """The mill as it stands at that moment, which is its new start, and the rest of the plan.

    The rest has yet to be replayed: it has its old times, and overdue work stands at hour 0.
    """
    hours, parts = (to - mill.settings.start) / _HOUR, split(mill, plan, done)
    made, to_make = split_campaigns(plan, done)
    now = remaining_mill(mill, plan, [cut for cut, _ in parts if cut.sets], made)
    now = replace(
        now,
        machines=tuple(_changing(mill, m, made, to_make, hours) for m in now.machines),
        reels=tuple(replace(r, ready_h=0.0) if r.is_open else r for r in now.reels),
    )
    jobs = _on_tails(mill, plan, parts)
    now = replace(now, orders=_untied(now, plan, [cut for cut, _ in parts if cut.sets], jobs))
    sets = Counter[str]()
    for job in jobs:
        sets[job.pattern] += job.sets
    rest = replace(
        plan,
        objective=Objective(plan.objective.name),
        volume=Volume(),
        patterns=tuple(replace(p, sets=sets[p.id]) for p in plan.patterns if sets[p.id]),
        campaigns=tuple(_not_before(hours, to_make)),
        jobs=tuple(_after_parents(now, plan, _not_before(hours, jobs))),
        orders=_deliveries(plan, jobs),
        messages=(),
        changes=None,
        to_sell=(),
        past=(*plan.past, *(replace(p, locked=False) for p in plan.patterns if not sets[p.id])),
    )
    return starting(now, to), shifted(rest, hours)


def starting(mill: Mill, start: datetime) -> Mill:
    """The same dates, counted from another moment."""
    shift_h = (mill.settings.start - start) / _HOUR

    def moved(unit: Equipment) -> Equipment:
        downtime = tuple((a + shift_h, b + shift_h) for a, b in unit.calendar.downtime)
        return replace(unit, calendar=replace(unit.calendar, downtime=downtime))

    return replace(
        mill,
        settings=replace(mill.settings, start=start),
        orders=tuple(replace(order, due_h=order.due_h + shift_h) for order in mill.orders),
        machines=tuple(map(moved, mill.machines)),
        slitters=tuple(map(moved, mill.slitters)),
        reels=tuple(
            replace(reel, ready_h=max(0.0, reel.ready_h + shift_h)) if reel.ready_h else reel
            for reel in mill.reels
        ),
    )


def _changing(
    mill: Mill, machine: Machine, made: list[Campaign], to_make: list[Campaign], hours: float
) -> Machine:
    """A machine in the middle of a grade change has the new grade, and is down until it ends."""
    coming = [campaign for campaign in to_make if campaign.machine == machine.name]
    if not coming or any(c.machine == machine.name and c.finish_h > hours + _EPS_H for c in made):
        return machine
    following = min(coming, key=lambda campaign: campaign.start_h)
    change_h = grade_change_hours(mill, machine.name, machine.current_grade, following.grade)
    time = WorkingTime(machine.calendar, mill.settings.start)
    if time.worked(following.start_h) - time.worked(hours) >= change_h - _EPS_H:
        return machine
    left_min = int((time.finish(time.worked(following.start_h)) - hours + _EPS_H) * 60)
    stop = ((hours, hours + left_min / 60),) if left_min > 0 else ()
    calendar = replace(machine.calendar, downtime=(*machine.calendar.downtime, *stop))
    return replace(machine, current_grade=following.grade, calendar=calendar)


def _on_tails(mill: Mill, plan: Plan, parts: Sequence[tuple[Job, Job]]) -> list[Job]:
    """The jobs that are left. Those whose bought reel has been opened now name its tail."""
    patterns = {pattern.id: pattern for pattern in plan.patterns}
    cut = [(job, patterns[job.pattern]) for job, _ in parts if job.sets]
    tail_of, loaded, jobs = bought_left(mill, plan, cut).tail_of, set(), []
    for first, left in sorted(parts, key=lambda part: part[0].start_h):
        if not left.sets:
            continue
        if tail := tail_of.get((first.pattern, first.start_h)):
            left = replace(left, reel=tail, new_reel=tail not in loaded)
            loaded.add(tail)
        jobs.append(replace(left, is_changed=False))
    return jobs


def _untied(now: Mill, plan: Plan, cut: Sequence[Job], left: Sequence[Job]) -> tuple[Order, ...]:
    """Stock does not say whose paper it is, so an order whose parents lie there loses its tie.

    With it, they would be made a second time.
    """
    patterns = {pattern.id: pattern for pattern in plan.patterns}
    in_stock = {(stock.run, stock.width_mm) for stock in now.stock}
    parents = {
        (pattern.run, width_mm, job.origin or pattern.machine)
        for job in cut
        for pattern in [patterns[job.pattern]]
        for width_mm in pattern.rolls_mm
        if (pattern.run, width_mm) in in_stock
    }
    served: set[str] = set()
    for job in sorted(left, key=lambda job: -patterns[job.pattern].input_mm):
        pattern = patterns[job.pattern]
        if pattern.is_recut and (pattern.run, pattern.input_mm, job.origin) in parents:
            parents |= {(pattern.run, width_mm, job.origin) for width_mm in pattern.rolls_mm}
            served |= job.deliveries.keys()
    return tuple(replace(o, machine=None) if o.name in served else o for o in now.orders)


def _not_before(hours: float, work: Sequence[Work]) -> list[Work]:
    """In the same order, which a hair's breadth keeps among those that are overdue."""
    moved = []
    for place, each in enumerate(sorted(work, key=lambda each: each.start_h)):
        late_h = max(0.0, hours + place * 1e-10 - each.start_h)
        moved.append(replace(each, start_h=each.start_h + late_h, finish_h=each.finish_h + late_h))
    return moved


def _after_parents(now: Mill, plan: Plan, jobs: Sequence[Job]) -> list[Job]:
    """A re-cut waits for other parent rolls where a job that the floor ran early took its own."""
    patterns, moved = {pattern.id: pattern for pattern in plan.patterns}, []
    ready_h: defaultdict[Roll, list[float]] = defaultdict(list)
    for stock in now.stock:
        ready_h[stock.run, stock.width_mm] += [0.0] * stock.rolls

    def widest_input_first(job: Job) -> tuple[float, float]:
        pattern = patterns[job.pattern]
        return -pattern.input_mm if pattern.is_recut else -math.inf, job.start_h

    for job in sorted(jobs, key=widest_input_first):
        pattern = patterns[job.pattern]
        if pattern.is_recut:
            parents = ready_h[pattern.run, pattern.input_mm]
            parents.sort()
            wait_h = max(0.0, max(parents[: job.sets], default=0.0) - job.start_h)
            del parents[: job.sets]
            job = replace(job, start_h=job.start_h + wait_h, finish_h=job.finish_h + wait_h)
        spare = Counter(pattern.rolls_mm * job.sets)
        for name, count in job.deliveries.items():
            spare[now.order[name].width_mm] -= count
        for width_mm, count in spare.items():
            ready_h[pattern.run, width_mm] += [job.finish_h] * count
        moved.append(job)
    return sorted(moved, key=lambda job: job.start_h)


def _deliveries(plan: Plan, jobs: Sequence[Job]) -> tuple[Delivery, ...]:
    """What each order has still to get."""
    lengths_m = {pattern.id: pattern.run.length_m for pattern in plan.patterns}
    rolls, metres = Counter[str](), dict.fromkeys((d.order for d in plan.orders), 0.0)
    for job in jobs:
        for name, count in job.deliveries.items():
            rolls[name] += count
            metres[name] += count * lengths_m[job.pattern]
    left = []
    for delivery in plan.orders:
        name = delivery.order
        if not rolls[name]:
            cause = delivery.cause if delivery.short else ""
            delivery = replace(delivery, finish_h=None, late_h=0.0, cause=cause)
        length = None if delivery.metres is None else metres[name]
        left.append(replace(delivery, rolls=rolls[name], from_stock=0, metres=length))
    return tuple(left)
