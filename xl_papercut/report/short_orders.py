"""The orders that a partial plan leaves short, for the sheets and the terminal alike."""

from collections import defaultdict
from typing import NamedTuple

from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Mill, Order
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.report.wording import Shown, counted

_LISTED = 10


class ShortOrder(NamedTuple):
    """`tonnes` is the weight of the rolls under the order's minimum."""

    order: Order
    delivery: Delivery
    tonnes: float


def short_orders(mill: Mill, plan: Plan) -> list[ShortOrder]:
    """By priority, and within one the most tonnes first."""
    stated = ((mill.order[delivery.order], delivery) for delivery in plan.orders if delivery.short)
    short = [
        ShortOrder(
            order, delivery, delivery.short * arithmetic.tonnes(mill, order.run, order.width_mm)
        )
        for order, delivery in stated
    ]
    return sorted(short, key=lambda row: (row.order.priority, -row.tonnes))


def short_by_priority(mill: Mill, plan: Plan) -> dict[float, float]:
    """The tonnes short at each of the book's priorities, first to last."""
    tonnes: defaultdict[float, float] = defaultdict(float)
    for row in short_orders(mill, plan):
        tonnes[row.order.priority] += row.tonnes
    return {rank: tonnes[rank] for rank in sorted({order.priority for order in mill.orders})}


def short_lines(mill: Mill, plan: Plan) -> list[str]:
    """A sentence for each of the first few, with its cause."""
    short, shown = short_orders(mill, plan), Shown(mill)
    lines = []
    for order, delivery, tonnes in short[:_LISTED]:
        lack, weight = delivery.short, shown.weight_text(tonnes)
        amount = shown.length_text(lack) if order.any_length else counted(lack, "roll")
        lines.append(f"{order.name} is {amount} short ({weight}). {delivery.cause}".strip())
    if rest := short[_LISTED:]:
        lines.append(f"The plan's Deliveries sheet has {counted(len(rest), 'more short order')}.")
    return lines
