"""What a list of patterns needs and yields in all, before it has any times.

Each fault here holds for every timetable of these patterns. Passing does not prove that one exists.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from xl_papercut.check.audit import Audit, Roll, counted
from xl_papercut.check.limits import check_cutting, check_making, check_surplus
from xl_papercut.check.orders import score_delivery, tolerance
from xl_papercut.model.mill import REELS, Order, Pattern

_ORDERS_NAMED = 4


def check_hours(audit: Audit, patterns: Sequence[Pattern]) -> None:
    hours: defaultdict[tuple[str, str], float] = defaultdict(float)
    for pattern in patterns:
        paper = (pattern.machine or "", pattern.run.grade)
        if rate := audit.mill.t_per_hour.get(paper):
            hours[paper] += pattern.sets * audit.tonnes(pattern.run, pattern.input_mm) / rate
    for paper, making_h in hours.items():
        hours[paper] = max(0.0, making_h - audit.on_floor_t(*paper) / audit.mill.t_per_hour[paper])
    check_making(audit, hours)
    check_cutting(audit, patterns)


def check_balance(audit: Audit, patterns: Sequence[Pattern]) -> None:
    stock, recut = Counter[Roll](), Counter[Roll]()
    cut: defaultdict[Roll, Counter[str | None]] = defaultdict(Counter)
    metres: defaultdict[Roll, float] = defaultdict(float)
    for lot in audit.mill.stock:
        stock[lot.run, lot.width_mm] += lot.rolls
    for pattern in patterns:
        if pattern.is_recut:
            recut[pattern.run, pattern.input_mm] += pattern.sets
        for width_mm in pattern.rolls_mm:
            strip = pattern.run._replace(length_m=1.0), width_mm
            if (pattern.run, width_mm) not in audit.orders_for and strip in audit.orders_for:
                metres[strip] += pattern.sets * pattern.run.length_m
                continue
            cut[pattern.run, width_mm][REELS if pattern.bought else pattern.machine] += pattern.sets
    for strip, length_m in metres.items():  # An order of any length counts in rolls of one metre.
        cut[strip][REELS] += int(length_m + 1e-6)
    spare: Counter[Roll] = Counter()
    for roll in dict.fromkeys([*audit.orders_for, *cut, *recut]):
        orders = audit.orders_for.get(roll, [])
        free = cut[roll].total() + stock[roll] - recut[roll]
        if free < 0:
            audit.fault(
                f"The patterns re-cut {audit.rolls(recut[roll], roll)}, but only "
                f"{free + recut[roll]:,} are cut or in stock."
            )
        audit.total["cut_t"] += min(stock[roll], recut[roll]) * audit.tonnes(*roll)
        left = _share_out(audit, roll, orders, max(free, 0))
        if not audit.partial:
            _tied(audit, roll, orders, cut[roll])
        spare[roll] = left - stock[roll]
    check_surplus(audit, +spare)


def _share_out(audit: Audit, roll: Roll, orders: Sequence[Order], free: int) -> int:
    """Each order gets its least, by priority; the best payers get more. Returns what is left."""
    needed = sum(tolerance(order)[0] for order in orders)
    if free < needed and not audit.partial:
        audit.fault(
            f"The patterns are {audit.rolls(needed - free, roll)} short for {_named(orders)}: "
            f"they give {free:,} of at least {needed:,}."
        )
    extra = max(free - needed, 0)
    for order in sorted(orders, key=lambda o: (o.priority if free < needed else 0, -o.price_per_t)):
        least, most = tolerance(order)
        more = min(extra, most - least)
        rolls = min(free, least + more)
        extra, free = extra - more, free - rolls
        score_delivery(audit, order, rolls)
    return free


def _tied(audit: Audit, roll: Roll, orders: Sequence[Order], cut: Counter[str | None]) -> None:
    for machine in dict.fromkeys(order.machine for order in orders if order.machine):
        tied = [order for order in orders if order.machine == machine]
        needed, at_most = sum(tolerance(order)[0] for order in tied), cut[machine] + cut[None]
        if at_most < needed:
            audit.fault(
                f"The patterns cut {audit.rolls(at_most, roll)} from {machine}'s paper, but "
                f"{_named(tied)}, tied to {machine}, must have {counted(needed, 'roll')}."
            )


def _named(orders: Sequence[Order]) -> str:
    names = ", ".join(order.name for order in orders[:_ORDERS_NAMED])
    more = f" and {len(orders) - _ORDERS_NAMED} more" if len(orders) > _ORDERS_NAMED else ""
    return f"order{'s' if len(orders) > 1 else ''} {names}{more}"
