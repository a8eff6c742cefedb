"""The one authority on what a pattern may be.

Each rule has a file of its own, and is listed in `RULES`. The solvers know no rule by name. They
read only the `Limits` of a slitter and the `Roll` of an order, which the rules fill in.
"""

from dataclasses import replace
from functools import lru_cache, reduce

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Machine, Mill, Order, Slitter, Source
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.model.rules.keep_apart import KeepApart
from xl_papercut.model.rules.knives import Knives
from xl_papercut.model.rules.limits import NO_LIMIT, Limits
from xl_papercut.model.rules.max_trim import MaxTrim
from xl_papercut.model.rules.max_widths import MaxWidths
from xl_papercut.model.rules.min_sets import MinSets
from xl_papercut.model.rules.min_used import MinUsed
from xl_papercut.model.rules.no_edge import NoEdge
from xl_papercut.model.rules.rule import Rule
from xl_papercut.model.rules.trim_and_blades import TrimAndBlades

__all__ = [
    "NO_LIMIT",
    "RULES",
    "Limits",
    "Rule",
    "has_traits",
    "item_of",
    "limits_of",
    "with_plain_rolls",
]

RULES: tuple[Rule, ...] = (
    TrimAndBlades(),
    MinUsed(),
    MaxTrim(),
    MinSets(),
    Knives(),
    MaxWidths(),
    NoEdge(),
    KeepApart(),
)
"""Where a mill has no plan, they are eased in this order."""


@lru_cache(maxsize=4096)
def limits_of(slitter: Slitter, source: Source | None = None) -> Limits:
    """Return what the slitter may cut from the source's reels or, with none, from parent rolls."""
    limits = Limits(keeps_insets=isinstance(source, Machine))
    for rule in RULES:
        limits = rule.limits(limits, slitter, source)
    return limits


@lru_cache(maxsize=1 << 15)
def item_of(order: Order) -> Item:
    """Return the item that the order asks for."""
    roll = Roll(fine(order.width_mm))
    for rule in RULES:
        roll = rule.roll(roll, order)
    return Item(order.run, roll)


def has_traits(mill: Mill) -> bool:
    """Return whether a rule sets any order's rolls apart from others of their width."""
    return any(roll != roll.plain for order in mill.orders for roll in [item_of(order).roll])


def with_plain_rolls(mill: Mill) -> Mill:
    """Return the mill without its orders' rules. Every plan of the mill is a plan of that one."""
    orders = (reduce(lambda o, rule: rule.lifted(o), RULES, order) for order in mill.orders)
    return replace(mill, orders=tuple(orders))
