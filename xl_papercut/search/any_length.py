"""A mill with orders of any length, as one that the search can plan; and its plan, brought back.

Once each reel has its strips, those are locked patterns and exact orders. Each length of reel
becomes a grade of its own, so that nothing else can take the reels.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from xl_papercut.model.mill import Mill, Order, Pattern, Reel, Run
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.runtime.budget import Budget
from xl_papercut.volume.whole_reels import Given, Slit, slit_whole

_NO_REELS = (
    "Material: no more reels give it a weight within its tolerance. Widen that, or buy reels."
)
_EXACT: dict[str, Any] = {
    "under_pct": 0.0,
    "over_pct": 0.0,
    "priority": math.inf,
    "produced_rolls": 0,
    "lengths_m": None,
    "any_length": False,
}


def _apart(name: str, length_m: float) -> str:
    return f"{name}\n{length_m!r}\n"


def together(text: str) -> str:
    """With the mill's own names for the orders, grades and reels that it speaks of."""
    return re.sub(r"\n[\d.e+]+\n", "", text)


def is_whole_reel(mill: Mill, pattern: Pattern) -> bool:
    """Whether it cuts strips for orders of any length, and for no others."""
    run, orders = pattern.run, mill.orders
    is_wanted = any(o.any_length and o.run.grade == run.grade for o in orders)
    is_ordinary = any(o.run == run and o.width_mm in pattern.rolls_mm for o in orders)
    return pattern.bought and is_wanted and not is_ordinary


def with_lengths(mill: Mill, budget: Budget, *, only_locked: bool = False) -> Mill | None:
    """None if no way is found. With `only_locked`, no reel is slit but by the locked patterns."""
    groups: dict[Run, list[Order]] = defaultdict(list)
    for order in (order for order in mill.orders if order.any_length):
        groups[order.run].append(order)
    left = Counter({reel: reel.count for reel in mill.reels if not reel.machine})
    locked = {pattern.id for pattern in mill.locked}
    lots = [*mill.locked, *(replace(p, locked=False) for p in mill.previous if p.id not in locked)]
    lots = [lot for lot in lots if is_whole_reel(mill, lot)]
    slits: list[tuple[Slit, Pattern | None]] = []
    for done, (run, orders) in enumerate(groups.items()):
        own = Counter({reel: n for reel, n in left.items() if reel.grade == run.grade})
        kept = list(_given(mill, [p for p in lots if p.run[::2] == run[::2]], Counter(own)))
        given, share = [lot for lot, _ in kept], budget.share(1 / (len(groups) - done))
        if (found := slit_whole(mill, orders, own, given, share, only_given=only_locked)) is None:
            return None
        left -= Counter(slit.reel for slit in found)
        slits += [(slit, None if slit.given is None else kept[slit.given][1]) for slit in found]
    return _with_slits(mill, slits, left)


def _given(
    mill: Mill, lots: Sequence[Pattern], left: Counter[Reel]
) -> Iterator[tuple[Given, Pattern]]:
    for lot in (lot for lot in lots if lot.slitter in mill.slitter):
        sets = lot.sets
        for reel in (
            r for r in left if (r.width_mm, r.length_m) == (lot.input_mm, lot.run.length_m)
        ):
            if taken := min(sets, left[reel]):
                left[reel], sets = left[reel] - taken, sets - taken
                yield Given(mill.slitter[lot.slitter], reel, lot.rolls_mm, taken, lot.locked), lot


def _with_slits(mill: Mill, slits: list[tuple[Slit, Pattern | None]], left: Counter[Reel]) -> Mill:
    strips, sets, ids = Counter[tuple[Order, float]](), Counter[Pattern](), dict[Pattern, str]()
    for (slitter, reel, orders, _), lot in slits:
        strips.update((order, reel.length_m) for order in orders)
        run = Run(_apart(reel.grade, reel.length_m), reel.length_m, orders[0].run.core_mm)
        rolls_mm = (
            lot.rolls_mm if lot else tuple(sorted((o.width_mm for o in orders), reverse=True))
        )
        pattern = Pattern("", slitter.name, None, run, reel.width_mm, rolls_mm, 0, True, True)
        sets[pattern] += 1
        ids |= {pattern: lot.id} if lot and lot.locked else {}
    taken = {pattern.id.casefold() for pattern in mill.locked}
    free = (f"P{number}" for number in count(1) if f"p{number}" not in taken)
    parts = [
        replace(
            o,
            name=_apart(o.name, m),
            run=Run(_apart(o.run.grade, m), m, o.run.core_mm),
            rolls=rolls,
            **_EXACT,
        )
        for (o, m), rolls in strips.items()
    ]
    slit = [
        replace(r, name=_apart(r.name, r.length_m), grade=_apart(r.grade, r.length_m), count=n)
        for r, n in Counter(slit.reel for slit, _ in slits).items()
    ]
    grades = {r.grade: replace(mill.grade[together(r.grade)], name=r.grade) for r in slit}
    return replace(
        mill,
        orders=(*(order for order in mill.orders if not order.any_length), *parts),
        grades=(*mill.grades, *grades.values()),
        reels=(*(r if r.machine else replace(r, count=left[r]) for r in mill.reels), *slit),
        locked=(
            *(pattern for pattern in mill.locked if not is_whole_reel(mill, pattern)),
            *(replace(p, id=ids.get(p) or next(free), sets=n) for p, n in sets.items()),
        ),
        previous=tuple(lot for lot in mill.previous if not is_whole_reel(mill, lot)),
    )


def brought_back(mill: Mill, plan: Plan) -> Plan:
    """The patterns, jobs and orders of a plan for `with_lengths`, in the mill's own names."""
    locked = {pattern.id for pattern in mill.locked if pattern.locked}
    patterns = [
        replace(p, run=p.run._replace(grade=together(p.run.grade)), locked=p.id in locked)
        for p in plan.patterns
    ]
    jobs = [
        replace(
            job,
            reel=job.reel and together(job.reel),
            deliveries={together(name): rolls for name, rolls in job.deliveries.items()},
        )
        for job in plan.jobs
    ]
    parts: dict[str, list[Delivery]] = defaultdict(list)
    for part in plan.orders:
        parts[together(part.order)].append(part)
    orders = (
        _delivery(o, parts[o.name]) if o.any_length else parts[o.name][0] for o in mill.orders
    )
    return replace(plan, patterns=tuple(patterns), jobs=tuple(jobs), orders=tuple(orders))


def _delivery(order: Order, parts: list[Delivery]) -> Delivery:
    metres = sum(part.rolls * float(part.order.split("\n")[-2]) for part in parts)
    last = max(parts, key=lambda part: part.finish_h or 0, default=Delivery("", 0, None, 0.0))
    short = max(0, order.min_rolls - int(metres + 1e-6))
    cause = f"{_NO_REELS * bool(short)} {together(last.cause)}".strip()
    rolls = sum(part.rolls for part in parts)
    return Delivery(order.name, rolls, last.finish_h, last.late_h, 0, cause, short, metres)
