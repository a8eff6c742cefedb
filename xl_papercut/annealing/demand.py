"""The orders as the annealer's items and rows."""

import math
import operator
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xl_papercut.annealing.state import AT_LEAST, AT_MOST, DUE, MOST_MACHINES, TIERS, Record
from xl_papercut.model.arithmetic import FINE, set_hours, tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.demand import orders_by_item, stock_by_item, surplus_values, target_rolls
from xl_papercut.model.lots import REEL, Lot, Lots, rolls_made
from xl_papercut.model.mill import Mill, Order, PoolId
from xl_papercut.model.rolls import Item
from xl_papercut.model.weights import EASE
from xl_papercut.timetable.given_lots import lots_of

PLENTY = 1 << 40
TIER_WEIGHTS = (25.0, 5.0, 1.0)
"""What a tonne short counts in each tier of priority."""
_MILESTONE = 0.01
"""Of a late order, what it counts to miss a later date that is set for one."""


@dataclass(frozen=True)
class Aims:
    """What a run of the annealer works to, beyond the mill's rules.

    `cost` and `short_t` are limits on the criterion and on the weighted shortage. The first is firm
    if it is known to be reachable, and is ignored while the annealer `is_mending`. `due_h` holds
    dates to use in place of some orders' own, and `milestones_h` later ones that keep a late order
    from becoming later. `tiers` ranks the orders that may be short, from 0 for those to serve
    first. `caution` is the share of the usual wait for a slitter that is allowed for. `rivals` are
    other plans to take runs from. With `frozen`, no lot is added. `drawable_m` is what a pool has
    proved able to give, where that is less than it holds. A run that `is_hopeful` may leave stock,
    and supposes that reels are shared out in the best way, so it forbids no plan.
    """

    cost: float
    cost_is_reachable: bool = False
    allowance_pct: float = 0.1
    due_h: Mapping[str, float] = field(default_factory=dict)
    milestones_h: Mapping[str, Sequence[float]] = field(default_factory=dict)
    tiers: Mapping[str, int] = field(default_factory=dict)
    short_t: float = 0.0
    caution: float = 1.0
    rivals: Sequence[Lots] = ()
    frozen: bool = False
    is_mending: bool = False
    is_hopeful: bool = False
    drawable_m: Mapping[PoolId, float] = field(default_factory=dict)


class Row(NamedTuple):
    """`machines` has a bit for each. `later` is the most that orders due after it can take."""

    kind: int
    machines: int
    due_h: float
    bound: int
    later: int = PLENTY
    counts: float = 1.0


class Demand:
    """What the annealer's lots must make, once stock and the `kept` re-cuts are allowed for."""

    def __init__(self, mill: Mill, kept: Lots, aims: Aims, recut_lag_h: float) -> None:
        self._mill, self._aims, self._costs = mill, aims, Costs(mill)
        self._bit = {machine.name: 1 << at for at, machine in enumerate(mill.machines)}
        self._stock = stock_by_item(mill)
        self._given = rolls_made(Lot(cut._replace(input=REEL), sets) for cut, sets in kept)
        self._locked = rolls_made(
            lot for lot in lots_of(mill, mill.locked) if lot.cut.input == REEL
        )
        self._surplus = surplus_values(mill) if mill.settings.surplus_limit_value > 0 else {}
        self.orders: dict[Item, list[Order]] = defaultdict(list)
        for item, orders in orders_by_item(mill).items():
            self.orders[item] = [replace(o, due_h=aims.due_h.get(o.name, o.due_h)) for o in orders]
        tied = {(order.run, order.machine) for order in mill.orders}
        for cut, sets in sorted(kept, key=lambda lot: lot.cut.input):
            served = [o for item in cut.items for o in self.orders[item]]
            due_h = min((o.due_h for o in served if not o.is_filler), default=math.inf)
            due_h -= recut_lag_h + sets * set_hours(mill.slitter[cut.slitter], cut.run)
            machine = (
                cut.source
                if isinstance(cut.source, str) and (cut.run, cut.source) in tied
                else None
            )
            parents = Order("", cut.run, cut.input / FINE, sets, due_h=due_h, machine=machine)
            self.orders[cut.parent].append(parents)

    def _to_make(self, item: Item, rolls: Sequence[tuple[Order, int]]) -> int:
        """Of so many rolls for each of these orders. Stock never serves a tied order."""
        free = sum(count for order, count in rolls if not order.machine)
        return max(0, sum(n for _, n in rolls) - min(free, self._stock[item]) - self._given[item])

    def _most(self, item: Item, orders: Sequence[Order]) -> int:
        """Return the most rolls that may be made for these orders."""
        if self._aims.is_hopeful:
            return max(0, sum(order.max_rolls for order in orders) - self._given[item])
        return self._to_make(item, [(order, order.max_rolls) for order in orders])

    def write(self, item: Item, record: Record, ease: float) -> None:
        """Fill in an item's bounds and prices."""
        mill, orders, tiers = self._mill, self.orders[item], self._aims.tiers
        real = [order for order in orders if not order.is_filler]
        roll_t = record.roll_t = tonnes(mill, item.run, item.width / FINE)

        def least(tier: int) -> int:
            served = (order for order in real if tiers.get(order.name, -1) <= tier)
            return self._to_make(item, [(order, order.min_rolls) for order in served])

        record.least, record.wanted = least(-1), [least(tier) for tier in range(TIERS)]
        record.target = self._to_make(item, [(order, target_rolls(order)) for order in real])
        record.free = record.target + sum(order.max_rolls for order in orders if order.is_filler)
        record.counted = self._to_make(item, [(order, order.max_rolls) for order in real])
        accepted = self._to_make(item, [(order, order.max_rolls) for order in orders])
        record.accepted = max(accepted, self._locked[item])
        record.most = max(self._most(item, orders), self._locked[item])
        if ordered := [order for order in orders if order.name]:
            spans = [order.max_rolls - order.min_rolls + 1e-3 for order in ordered]
            values = map(self._costs.delivered_t, ordered)
            record.value = roll_t * sum(map(operator.mul, spans, values)) / sum(spans)
            if item in self._surplus:
                record.most, record.surplus = PLENTY, self._surplus[item]
        record.last_h = max((math.inf if o.is_filler else o.due_h for o in orders), default=0)
        record.last_h = (
            math.inf if any(o.name in self._aims.milestones_h for o in orders) else record.last_h
        )
        record.off = ease * EASE.off_by_all / max([1.0, *(order.rolls for order in real or orders)])

    def rows(self, item: Item) -> Iterator[Row]:
        """The dates and ties of an item."""
        orders, everywhere = self.orders[item], (1 << MOST_MACHINES) - 1
        real = [order for order in orders if not order.is_filler]
        milestones_h = self._aims.milestones_h
        spare = PLENTY * (self._mill.settings.surplus_limit_value > 0)
        for machine in dict.fromkeys((None, *(order.machine for order in orders))):
            own = [order for order in real if machine in (None, order.machine)]
            machines = self._bit[machine] if machine else everywhere
            for due_h in sorted({order.due_h for order in own} - {math.inf}):
                bound = self._to_make(item, [(o, o.min_rolls) for o in own if o.due_h <= due_h])
                later = spare + sum(o.max_rolls for o in orders if o.due_h > due_h or o.is_filler)
                then = sum(order.due_h == due_h for order in own)
                yield Row(DUE, machines, due_h, bound, PLENTY if machine else later, then)
            firsts = {o.name: min(o.due_h, *milestones_h.get(o.name, [math.inf])) for o in own}
            for at_h in sorted(
                {at_h for order in own for at_h in milestones_h.get(order.name, ())}
            ):
                due = [(order, order.min_rolls) for order in own if firsts[order.name] <= at_h]
                yield Row(DUE, machines, at_h, self._to_make(item, due), PLENTY, _MILESTONE)
            if machine:
                firm = [(o, o.min_rolls) for o in own if o.name not in self._aims.tiers]
                yield Row(AT_LEAST, machines, math.inf, self._to_make(item, firm))
                most = spare + self._most(item, [o for o in orders if o.machine != machine])
                yield Row(AT_MOST, everywhere - machines, math.inf, most)
