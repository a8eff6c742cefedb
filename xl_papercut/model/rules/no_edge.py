"""An order's rolls are never the first or the last across a machine's reel."""

from xl_papercut.model.mill import Order
from xl_papercut.model.rolls import Roll
from xl_papercut.model.rules.rule import Rule


class NoEdge(Rule):
    """The column `no_edge` of Orders."""

    order_fields = ("no_edge",)

    def roll(self, roll: Roll, order: Order) -> Roll:
        return roll._replace(inset=max(roll.inset, 1)) if order.no_edge else roll
