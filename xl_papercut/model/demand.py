"""The order book by item and by run, and the rolls that exist before anything is planned."""

from collections import Counter, defaultdict

from xl_papercut.model.arithmetic import fine, tonnes
from xl_papercut.model.mill import Mill, Order, Run
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.model.rules import item_of

_PLENTY = 10_000
"""More surplus rolls than any plan has."""


def orders_by_item(mill: Mill) -> dict[Item, list[Order]]:
    """Return each item's orders. An item that nobody ordered gives an empty list."""
    orders = defaultdict(list)
    for order in mill.orders:
        orders[item_of(order)].append(order)
    return orders


def orders_by_run(mill: Mill) -> dict[Run, list[Order]]:
    """Return each run's orders. The runs of locked patterns are there too, ordered or not."""
    orders: dict[Run, list[Order]] = {pattern.run: [] for pattern in mill.locked}
    for order in mill.orders:
        orders.setdefault(order.run, []).append(order)
    return orders


def stock_by_item(mill: Mill) -> Counter[Item]:
    """Count the rolls on the floor at the start.

    No rule of a set applies to a roll that is cut already, so it serves any item of its width. It
    goes to the order that is due first, and rolls that no order needs are plain.
    """
    stock: Counter[Item] = Counter()
    for row in mill.stock:
        stock[Item(row.run, Roll(fine(row.width_mm)))] += row.rolls
    spare = stock.copy()
    for order in sorted(mill.orders, key=lambda order: order.due_h) if stock else ():
        item = item_of(order)
        plain = Item(item.run, item.roll.plain)
        if not order.machine and (rolls := min(spare[plain], target_rolls(order))):
            spare[plain] -= rolls
            stock[plain] -= rolls
            stock[item] += rolls
    return stock


def loose_rolls(mill: Mill, run: Run) -> Counter[int]:
    """Count by width the rolls that exist in every plan: stock, and what locked patterns cut."""
    rolls: Counter[int] = Counter()
    for stock in mill.stock:
        rolls[fine(stock.width_mm)] += stock.rolls * (stock.run == run)
    for pattern in mill.locked:
        for width in pattern.rolls_mm:
            rolls[fine(width)] += pattern.sets * (pattern.run == run)
    return +rolls


def most_rolls(mill: Mill, run: Run) -> Counter[int]:
    """Count by width the most rolls that orders, surplus and locked re-cuts can take."""
    most, plenty = Counter[int](), _PLENTY * (mill.settings.surplus_limit_value > 0)
    for order in (order for order in mill.orders if order.run == run):
        most[fine(order.width_mm)] += order.max_rolls + plenty
    for pattern in (p for p in mill.locked if p.run == run and p.is_recut):
        most[fine(pattern.input_mm)] += pattern.sets
    return most


def surplus_values(mill: Mill) -> dict[Item, float]:
    """Return what one roll too many of each item counts: the best price paid for its width."""
    dearest: dict[tuple[Run, float], float] = {}
    for order in mill.orders:
        value = order.price_per_t * tonnes(mill, order.run, order.width_mm)
        dearest[order.run, order.width_mm] = max(
            dearest.get((order.run, order.width_mm), value), value
        )
    return {item_of(order): dearest[order.run, order.width_mm] for order in mill.orders}


def target_rolls(order: Order) -> int:
    """Return the whole number of rolls nearest the ordered quantity. A filler asks for none."""
    if order.is_filler:
        return 0
    return min(max(round(order.open_rolls), order.min_rolls), order.max_rolls)
