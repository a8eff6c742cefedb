"""What a rule of patterns is."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from xl_papercut.model.mill import Mill, Order, Slitter, Source
from xl_papercut.model.rolls import Roll
from xl_papercut.model.rules.limits import Limits

_TRIED_SINGLY = 4


class Easing(NamedTuple):
    """Advice to a planner whose mill has no plan, and the mill once that advice is taken."""

    advice: str
    mill: Mill


class Rule:
    """A rule turns fields of the mill into the data that the solvers read. It adds to a slitter's
    limits, or to an order's rolls, or to both.
    """

    order_fields: tuple[str, ...] = ()
    """The fields of an order that it reads. At their defaults they ask for nothing."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        """Return the limits with this rule's own. The `source` of a re-cut is None."""
        return limits

    def roll(self, roll: Roll, order: Order) -> Roll:
        """Return the roll with what this rule asks for this order."""
        return roll

    def easings(self, mill: Mill) -> Iterator[Easing]:
        """Yield ways to ease the rule where the mill uses it, the smallest change first."""
        bound = [order for order in mill.orders if self.lifted(order) != order]
        singly = [[order] for order in bound] if 1 < len(bound) <= _TRIED_SINGLY else []
        for freed in (*singly, bound) if bound else ():
            names = "every order" if len(freed) > 1 else f"order {freed[0].name}"
            orders = tuple(self.lifted(order) if order in freed else order for order in mill.orders)
            advice = f"Clear {' and '.join(self.order_fields)} of {names}."
            yield Easing(advice, replace(mill, orders=orders))

    def lifted(self, order: Order) -> Order:
        """Return the order as it would be without this rule."""
        return replace(order, **{name: getattr(Order, name) for name in self.order_fields})
