"""Orders of any length: each reel is slit from end to end, and its strips count by the metre.

A knapsack fills one reel after another while every order has room to spare. A MILP then gives the
last reels their strips, which is where the quantities must come right.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np

from xl_papercut.model.arithmetic import FINE, fine, set_hours
from xl_papercut.model.demand import target_rolls
from xl_papercut.model.mill import Mill, Order, Pool, PoolId, Reel, Run, Slitter
from xl_papercut.model.pools import unwinds
from xl_papercut.model.rolls import families_of
from xl_papercut.model.rules import NO_LIMIT, Limits, item_of, limits_of
from xl_papercut.model.weights import CHANGE
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program
from xl_papercut.volume.knapsack import CappedFill

_LAST_STRIPS = 3
"""An order with a narrow tolerance leaves about so many strips to the MILP."""
_FULL, _FEW_ORDERS = (0.99, 0.97, 0.94), 8
"""How full a reel must be in each round. The later rounds leave the last few orders alone."""
_SPARE_REELS, _CELLS = 8, 1500
_SHORT_COST, _OFF_COST, _OPEN_COST = 100.0, 0.01, 1e-3
"""For each square metre: short, off the ordered quantity, and cut from a reel that was not open."""


class Given(NamedTuple):
    """So many reels that are to be slit to these widths: all of them, if it `must` be."""

    slitter: Slitter
    reel: Reel
    rolls_mm: tuple[float, ...]
    sets: int
    must: bool


class Slit(NamedTuple):
    """One reel, and the order that each of its strips goes to. `given` is its place among those."""

    slitter: Slitter
    reel: Reel
    orders: tuple[Order, ...]
    given: int | None = None


def slit_whole(
    mill: Mill,
    orders: Sequence[Order],
    left: Mapping[Reel, int],
    given: Sequence[Given],
    budget: Budget,
    *,
    only_given: bool = False,
) -> list[Slit] | None:
    """For orders of one grade and core, from the reels that are `left`. None if no way is found."""
    stations = [
        (reel, slitter)
        for reel, count in left.items()
        for slitter in mill.slitters
        if count and unwinds(mill, slitter, reel) and slitter.edge_trim_mm < reel.width_mm
    ]
    first = [] if given or only_given else _bulk(orders, stations, Counter(left), budget.share(0.4))
    unused = Counter(left) - Counter(slit.reel for slit in first)
    spare = [] if only_given else _last_reels(orders, first, given, stations, unused)
    last = _LastReels(mill, orders, first, unused).solve(given, spare, budget)
    return None if last is None else first + last


def _metres(slits: Sequence[Slit]) -> dict[str, float]:
    made: dict[str, float] = defaultdict(float)
    for slit in slits:
        for order in slit.orders:
            made[order.name] += slit.reel.length_m
    return made


def _hours(slitter: Slitter, reel: Reel) -> float:
    return set_hours(slitter, Run(reel.grade, reel.length_m))


def _limits(slitter: Slitter, reel: Reel) -> Limits:
    kind = reel.grade, reel.width_mm
    return limits_of(slitter, Pool(PoolId(*kind), *kind, reel.ready_h, (reel,)))


def _least_busy(slitters: Sequence[Slitter], busy_h: Mapping[str, float]) -> Slitter:
    return min(slitters, key=lambda s: (busy_h.get(s.name, 0.0) + 1) / (s.hours + 1e-9))


def _strips_to_spare(order: Order, made_m: float, length_m: float, usual_m: float) -> int:
    """As many as complete it, if its tolerance is so wide that a later strip always fits."""
    to_least = (order.min_rolls - made_m) / length_m
    if order.max_rolls - order.min_rolls < usual_m:
        return int(to_least) - _LAST_STRIPS
    to_target = max(math.ceil(to_least), round((target_rolls(order) - made_m) / length_m))
    return min(to_target, int((order.max_rolls - made_m) / length_m))


def _bulk(
    orders: Sequence[Order],
    stations: list[tuple[Reel, Slitter]],
    left: Counter[Reel],
    budget: Budget,
) -> list[Slit]:
    """Open reels first. Wide orders, and those with most still to come, are worth a little more."""
    slits, busy_h = list[Slit](), dict[str, float]()
    usual_m = median([reel.length_m for reel in left] or [0.0])
    in_turn = sorted(left.elements(), key=lambda reel: (reel.ready_h, not reel.is_open))
    families = families_of(item_of(order).roll for order in orders)
    for full, reel in product(_FULL, in_turn):
        able, made = [slitter for row, slitter in stations if row is reel], _metres(slits)
        is_few = sum(made[order.name] < order.min_rolls for order in orders) <= _FEW_ORDERS
        if budget.out or not able or not left[reel] or (is_few and full < _FULL[0]):
            continue
        slitter = _least_busy(able, busy_h)
        spare = {o: _strips_to_spare(o, made[o.name], reel.length_m, usual_m) for o in orders}
        limits, width = _limits(slitter, reel), fine(reel.width_mm)
        strips = max(
            (_fullest(spare, family, limits, width) for family in families),
            key=lambda own: sum(order.width_mm for order in own),
        )
        rolls = [item_of(order).roll for order in strips]
        most = limits.room(width) - limits.kerfs(len(rolls))
        if sum(roll.width for roll in rolls) > full * most and limits.allow(width, rolls):
            left[reel] -= 1
            slits.append(Slit(slitter, reel, strips))
            busy_h[slitter.name] = busy_h.get(slitter.name, 0.0) + _hours(slitter, reel)
    return slits


def _fullest(
    spare: Mapping[Order, int], family: str, limits: Limits, width: int
) -> tuple[Order, ...]:
    rolls = {order: item_of(order).roll for order, count in spare.items() if count > 0}
    wanted = [
        o for o, r in rolls.items() if limits.min_roll <= r.width and r.family in ("", family)
    ]
    if not (wanted := sorted(wanted, key=lambda order: order.width_mm)):
        return ()
    widths, caps = np.array([rolls[o].width for o in wanted]), np.array([spare[o] for o in wanted])
    most, kerf = limits.room(width), limits.kerf
    step = max(math.gcd(kerf, *widths.tolist()), most // _CELLS)
    values = widths * (1 + 0.01 * caps / caps.max() + 0.1 * widths / most)
    counts = limits.max_rolls, caps, limits.max_widths, limits.min_rolls
    fill = CappedFill(-(-(widths + kerf) // step), values, (most + kerf) // step, *counts)
    best = int(fill.value.argmax())
    return tuple(wanted[at] for at in fill.items(best)) if fill.value[best] > 0 else ()


def _last_reels(
    orders: Sequence[Order],
    first: Sequence[Slit],
    given: Sequence[Given],
    stations: list[tuple[Reel, Slitter]],
    left: Counter[Reel],
) -> list[tuple[Reel, Slitter]]:
    """Twice what the rest needs, and a few more: open ones, then one of each row in turn."""
    made, busy_h = _metres(first), dict[str, float]()
    area = sum(max(0, target_rolls(o) - made[o.name]) * o.width_mm for o in orders)
    area -= sum(lot.sets * lot.reel.length_m * sum(lot.rolls_mm) for lot in given)
    turns = [(turn, reel) for reel, count in left.items() for turn in range(min(count, 200))]
    turns.sort(key=lambda at: (not at[1].is_open, at[0], at[1].ready_h, -at[1].width_mm))
    chosen, spare = [], _SPARE_REELS
    for _, reel in turns:
        if spare and (able := [slitter for row, slitter in stations if row == reel]):
            chosen.append((reel, slitter := _least_busy(able, busy_h)))
            busy_h[slitter.name] = busy_h.get(slitter.name, 0.0) + _hours(slitter, reel)
            area, spare = area - reel.width_mm * reel.length_m / 2, spare - (area <= 0)
    return chosen


class _LastReels:
    """Whole numbers of each order's strips on each reel. Costs are in square metres."""

    def __init__(
        self, mill: Mill, orders: Sequence[Order], first: Sequence[Slit], left: Counter[Reel]
    ) -> None:
        self._lp, self._orders, made = Program(), orders, _metres(first)
        lp, ranks = self._lp, sorted({order.priority for order in orders}, reverse=True)
        self._made = made
        self._whole: list[int] = []
        self._rows = {}
        for order in orders:
            target, width_m = target_rolls(order), order.width_mm / 1000
            row = self._rows[order] = lp.add_row(*[target - made[order.name]] * 2)
            lp.add_column(_OFF_COST * width_m, {row: 1}, upper=target - order.min_rolls)
            lp.add_column(_OFF_COST * width_m, {row: -1}, upper=order.max_rolls - target)
            if mill.settings.partial:
                lp.add_column(_SHORT_COST * (1 + ranks.index(order.priority)) * width_m, {row: 1})
        self._reels = {reel: lp.add_row(upper=count) for reel, count in left.items()}
        self._hours = {
            s: lp.add_row(upper=s.hours - sum(_hours(s, f.reel) for f in first if f.slitter == s))
            for s in mill.slitters
        }

    def _add(self, cost: float, entries: Mapping[int, float], least: float, most: float) -> int:
        self._whole.append(self._lp.add_column(cost, entries, least, most))
        return self._whole[-1]

    def _add_reel(
        self, reel: Reel, slitter: Slitter, entries: dict[int, float], share: float, must: bool
    ) -> int:
        entries |= {self._reels[reel]: 1, self._hours[slitter]: _hours(slitter, reel)}
        share += _OPEN_COST * (not reel.is_open)
        return self._add(share * reel.width_mm * reel.length_m / 1000, entries, must, 1)

    def _add_strips(self, order: Order, reel: Reel, entries: dict[int, float]) -> int:
        cost, most = -order.width_mm * reel.length_m / 1000, order.max_rolls // reel.length_m
        return self._add(cost, entries | {self._rows[order]: reel.length_m}, 0, most)

    def _add_given(self, lot: Given) -> tuple[int, dict[Order, int]]:
        rows = {width_mm: self._lp.add_row(0, 0) for width_mm in lot.rolls_mm}
        entries = {row: -float(lot.rolls_mm.count(width_mm)) for width_mm, row in rows.items()}
        cut = self._add_reel(lot.reel, lot.slitter, entries, 1 - CHANGE.set_share, lot.must)
        fitting = (order for order in self._orders if order.width_mm in rows)
        family = self._one_family(len(lot.rolls_mm))
        return cut, {
            o: self._add_strips(o, lot.reel, {rows[o.width_mm]: 1, **family[o]}) for o in fitting
        }

    def _one_family(self, most: int) -> dict[Order, dict[int, float]]:
        """Each order's entries in the rows that keep one reel's strips to a single family."""
        rolls, rows = {order: item_of(order).roll for order in self._orders}, {}
        if len(families := families_of(rolls.values())) > 1:
            chosen = self._lp.add_row(upper=1)
            for family in families:
                rows[family] = self._lp.add_row(upper=0)
                self._add(0, {rows[family]: -most, chosen: 1}, 0, 1)
        return {o: {rows[r.family]: 1} if r.family in rows else {} for o, r in rolls.items()}

    def _add_free(self, reel: Reel, slitter: Slitter) -> tuple[int, dict[Order, int]]:
        lp, limits, reel_width = self._lp, _limits(slitter, reel), fine(reel.width_mm)
        most_mm, has_kinds = (
            (limits.room(reel_width) + limits.kerf) / FINE,
            limits.max_widths < NO_LIMIT,
        )
        width, least, most, fewest, kinds = (lp.add_row(upper=0) for _ in range(5))
        entries = {width: -most_mm, most: -limits.max_rolls, fewest: limits.min_rolls}
        entries |= {kinds: -limits.max_widths * has_kinds, least: limits.least(reel_width) / FINE}
        cut, family = (
            self._add_reel(reel, slitter, entries, 1, False),
            self._one_family(limits.max_rolls),
        )
        fitting = [o for o in self._orders if limits.min_roll / FINE <= o.width_mm <= most_mm]
        fitting = [o for o in fitting if self._made[o.name] + reel.length_m <= o.max_rolls]
        uses = {}
        for width_mm in sorted({order.width_mm for order in fitting}) if has_kinds else ():
            uses[width_mm] = lp.add_row(upper=0)
            self._add(0, {uses[width_mm]: -limits.max_rolls, kinds: 1}, 0, 1)
        strips = {}
        for order in fitting:
            entries = {width: order.width_mm + limits.kerf / FINE, least: -order.width_mm}
            entries |= {most: 1, fewest: -1, **family[order]}
            entries |= {uses[order.width_mm]: 1} if uses else {}
            strips[order] = self._add_strips(order, reel, entries)
        return cut, strips

    def solve(
        self, given: Sequence[Given], spare: Sequence[tuple[Reel, Slitter]], budget: Budget
    ) -> list[Slit] | None:
        reels = [
            (Slit(lot.slitter, lot.reel, (), at), *self._add_given(lot))
            for at, lot in enumerate(given)
            for _ in range(lot.sets)
        ]
        reels += [(Slit(s, reel, ()), *self._add_free(reel, s)) for reel, s in spare]
        found = self._lp.solve_whole(self._whole, budget, options={"mip_rel_gap": 0.01})
        if found.outcome in ("infeasible", "unknown"):
            return None
        x = np.rint(found.x).astype(int).tolist()
        return [
            slit._replace(orders=tuple(o for o, at in strips.items() for _ in range(x[at])))
            for slit, cut, strips in reels
            if x[cut]
        ]
