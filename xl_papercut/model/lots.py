"""A plan without its times, in the solvers' terms. Widths are `arithmetic.fine` integers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Mill, Order, Pattern, Run, first_pool_name, pool_name

REEL = 0
"""As an input width: the whole reel of a machine or a pool."""

UNLOCKED = -1

Size = tuple[Run, int]
"""A run and a width: rolls of one size can stand in for each other."""


class Cut(NamedTuple):
    """A pattern, with its rolls in order. `lock` is its index among the mill's locked patterns.

    `machine` is the paper's source: a machine or a pool. For a re-cut it may be None: stock, or
    anybody's.
    """

    machine: str | None
    run: Run
    slitter: str
    input: int
    rolls: tuple[int, ...]
    lock: int = UNLOCKED


class Lot(NamedTuple):
    """Sets of one pattern that run together."""

    cut: Cut
    sets: int


Lots = Sequence[Lot]
"""Each machine's lots are in running order."""


def cut_of(pattern: Pattern, lock: int = UNLOCKED) -> Cut:
    """The pattern in the solvers' terms. Bought reels are those of the earliest pool."""
    source = pool_name(pattern.run.grade, pattern.input_mm) if pattern.bought else pattern.machine
    width = REEL if source else fine(pattern.input_mm)
    return Cut(
        source, pattern.run, pattern.slitter, width, tuple(map(fine, pattern.rolls_mm)), lock
    )


def unordered(cut: Cut) -> Cut:
    """What makes two lots one pattern, whatever the order of their rolls or their pool's time."""
    machine = first_pool_name(cut.machine or "") if cut.input == REEL else None
    return Cut(machine, cut.run, cut.slitter, cut.input, tuple(sorted(cut.rolls)))


def rolls_made(lots: Iterable[Lot]) -> Counter[Size]:
    """The rolls that the lots cut, less those that they re-cut. A count may be negative."""
    made: Counter[Size] = Counter()
    for cut, sets in lots:
        for width in cut.rolls:
            made[cut.run, width] += sets
        if cut.input != REEL:
            made[cut.run, cut.input] -= sets
    return made


def orders_by_size(mill: Mill) -> dict[Size, list[Order]]:
    """A size that nobody ordered gives an empty list."""
    orders = defaultdict(list)
    for order in mill.orders:
        orders[order.run, fine(order.width_mm)].append(order)
    return orders


def orders_by_run(mill: Mill) -> dict[Run, list[Order]]:
    """With the runs of locked patterns too, ordered or not."""
    orders: dict[Run, list[Order]] = {pattern.run: [] for pattern in mill.locked}
    for order in mill.orders:
        orders.setdefault(order.run, []).append(order)
    return orders


def stock_by_size(mill: Mill) -> Counter[Size]:
    """The rolls on the floor at the start."""
    stock: Counter[Size] = Counter()
    for row in mill.stock:
        stock[row.run, fine(row.width_mm)] += row.rolls
    return stock


def loose_rolls(mill: Mill, run: Run) -> Counter[int]:
    """By width, the rolls that exist whatever is planned: stock, and what locked patterns cut."""
    rolls: Counter[int] = Counter()
    for stock in mill.stock:
        rolls[fine(stock.width_mm)] += stock.rolls * (stock.run == run)
    for pattern in mill.locked:
        for width in pattern.rolls_mm:
            rolls[fine(width)] += pattern.sets * (pattern.run == run)
    return +rolls


def target_rolls(order: Order) -> int:
    """The whole number of rolls nearest the ordered quantity. A filler asks for none."""
    if order.is_filler:
        return 0
    return min(max(round(order.open_rolls), order.min_rolls), order.max_rolls)


class Tree(NamedTuple):
    """One set, with the sets that re-cut its parent rolls. `rolls` are those not re-cut here."""

    slitter: str
    input: int
    rolls: tuple[int, ...]
    recuts: tuple["Tree", ...] = ()

    @property
    def widths(self) -> tuple[int, ...]:
        """Of all that the set gives, parents too, widest first."""
        return tuple(sorted(self.rolls + tuple(tree.input for tree in self.recuts), reverse=True))

    def sets(self) -> Iterator["Tree"]:
        """Itself, and every set beneath it."""
        yield self
        for tree in self.recuts:
            yield from tree.sets()
