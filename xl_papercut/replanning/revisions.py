"""What ties a plan to the one before it: its hours, its mill and its patterns' ids."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import count

from xl_papercut.errors import Fault, InputError
from xl_papercut.model.arithmetic import fine
from xl_papercut.model.lots import cut_of, unordered
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Plan

_FEW_ORDERS = 5


def shifted(plan: Plan, hours: float) -> Plan:
    """The same plan, counted from a start that is so many hours later."""
    return replace(
        plan,
        campaigns=tuple(
            replace(c, start_h=c.start_h - hours, finish_h=c.finish_h - hours)
            for c in plan.campaigns
        ),
        jobs=tuple(
            replace(job, start_h=job.start_h - hours, finish_h=job.finish_h - hours)
            for job in plan.jobs
        ),
        orders=tuple(
            got if got.finish_h is None else replace(got, finish_h=got.finish_h - hours)
            for got in plan.orders
        ),
    )


def is_of(mill: Mill, previous: Plan) -> bool:
    """Whether this can be an earlier plan of the mill, whatever has been edited since.

    Names such as W1 and SO-1001 are everywhere. So it must use one of the mill's slitters, and
    the orders of the same name must mostly be the same; where they are few, its paper may do.
    """
    patterns = {p.id: p for p in previous.patterns if p.slitter in mill.slitter}
    is_same = {
        name: order.run.grade == pattern.run.grade and order.width_mm in pattern.rolls_mm
        for job in previous.jobs
        if (pattern := patterns.get(job.pattern))
        for name in job.deliveries
        if (order := mill.order.get(name))
    }
    if not previous.patterns or 2 * sum(is_same.values()) > len(is_same):
        return True
    return len(is_same) < _FEW_ORDERS and any(_has_paper(mill, p) for p in patterns.values())


def require_same_mill(mill: Mill, previous: Plan, label: str = "The previous plan") -> None:
    """Raises InputError for another mill's plan."""
    if is_of(mill, previous):
        return
    slitters = " and ".join(dict.fromkeys(pattern.slitter for pattern in previous.patterns))
    problem = (
        f"{label} is for another mill: the paper that it cuts on {slitters}, or the orders that it"
        " makes, are not this mill's."
    )
    remedy = "Give a plan of this mill, or ask for a fresh plan."
    raise InputError([Fault("", "", slitters, problem, remedy)])


def _has_paper(mill: Mill, pattern: Pattern) -> bool:
    if pattern.machine:
        machine = mill.machine.get(pattern.machine)
        makes = (pattern.machine, pattern.run.grade) in mill.t_per_hour
        return machine is not None and makes and machine.width_mm == pattern.input_mm
    held = [(reel.grade, reel.width_mm) for reel in mill.reels]
    held += [(row.run.grade, row.width_mm) for row in mill.stock]
    return (pattern.run.grade, pattern.input_mm) in held


def named(plan: Plan, previous: Plan) -> Plan:
    """The plan with the ids that its patterns had before, and new ones that none ever had.

    A locked pattern's id is the planner's own, and stays.
    """
    earlier = [*previous.patterns, *previous.past]
    ids = {pattern.id: pattern.id for pattern in plan.patterns if pattern.locked}
    taken = {name.casefold() for name in ids}
    likenesses: tuple[Callable[[Pattern], Hashable], ...] = (cut_of, _same_cut, _same_rolls)
    for likeness in likenesses:
        alike = defaultdict(list)
        for pattern in earlier:
            alike[likeness(pattern)].append(pattern.id)
        for pattern in plan.patterns:
            free = [name for name in alike[likeness(pattern)] if name.casefold() not in taken]
            if free and pattern.id not in ids:
                ids[pattern.id] = free[0]
                taken.add(free[0].casefold())
    numbered = (re.fullmatch(r"p([0-9]{1,9})", n) for n in {p.id.casefold() for p in earlier})
    last = max((int(found[1]) for found in numbered if found), default=0)
    unused = (f"P{number}" for number in count(last + 1) if f"p{number}" not in taken)
    ids |= {pattern.id: next(unused) for pattern in plan.patterns if pattern.id not in ids}
    past = {p.id: replace(p, locked=False) for p in earlier if p.id.casefold() not in taken}
    return replace(
        plan,
        patterns=tuple(replace(pattern, id=ids[pattern.id]) for pattern in plan.patterns),
        jobs=tuple(replace(job, pattern=ids[job.pattern]) for job in plan.jobs),
        past=tuple(past.values()),
    )


def _same_cut(pattern: Pattern) -> Hashable:
    return unordered(cut_of(pattern)), pattern.input_mm


def _same_rolls(pattern: Pattern) -> Hashable:
    run = pattern.run
    return pattern.slitter, run.grade, run.length_m, *sorted(map(fine, pattern.rolls_mm))
