"""Orders share a set only if they have the same text under keep_apart, or none."""

from xl_papercut.model.mill import Order
from xl_papercut.model.rolls import Roll
from xl_papercut.model.rules.rule import Rule


class KeepApart(Rule):
    """The column `keep_apart` of Orders."""

    order_fields = ("keep_apart",)

    def roll(self, roll: Roll, order: Order) -> Roll:
        return roll._replace(family=order.keep_apart)
