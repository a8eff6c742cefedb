"""One balance for each item, formulas (3) and (5): cut - re-cut = delivered + surplus.

Where orders are tied to a machine, that machine's rolls have balances of their own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from xl_papercut.model.demand import stock_by_item, target_rolls
from xl_papercut.model.lots import Lots, rolls_made
from xl_papercut.model.mill import Mill, Order, Run, SourceId
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.model.rules import item_of
from xl_papercut.runtime.highs import Program
from xl_papercut.volume.knapsack import Ints

NO_ROW = -1


class Balances:
    """The rows of one run. `loose` rolls may be cut, or re-cut, though nobody ordered them.

    The `spare` rolls have stock to spare. A parent roll of that kind goes through its balance,
    where stock goes first; and an ordered one is cut from new paper for tied orders only. With
    `stock_only`, so is any other.
    """

    def __init__(
        self,
        program: Program,
        orders: list[Order],
        loose: Iterable[Roll],
        spare: list[Roll],
        stock_only: bool,
    ) -> None:
        self.orders, self.spare = orders, spare
        self._wanted_from = {(item_of(order).roll, order.machine) for order in orders}
        ordered = {roll for roll, _ in self._wanted_from}
        self.barred = {roll for roll in spare if stock_only or roll in ordered}
        self.rolls = sorted(ordered.union(loose))
        self.tied = sorted({order.machine for order in orders if order.machine})
        self.rows: dict[tuple[Roll, SourceId | None], int] = {
            (roll, origin): program.add_row(0, 0)
            for roll in self.rolls
            for origin in (None, *self.tied)
        }
        for (roll, origin), row in self.rows.items():
            if origin and roll not in self.barred:
                program.add_column(0, {row: -1, self.rows[roll, None]: 1})
        self._vectors: dict[SourceId | None, Ints] = {}

    def row(self, roll: Roll, origin: SourceId | None = None) -> int:
        """Return the balance of a roll from this source's paper."""
        return self.rows.get((roll, origin if origin in self.tied else None), NO_ROW)

    def cut_row(self, roll: Roll, origin: SourceId | None) -> int:
        """Return the same for a roll that is newly cut, which stock may rule out."""
        if origin and roll in self.barred and (roll, origin) not in self._wanted_from:
            return NO_ROW
        return self.row(roll, origin)

    def cut_rows(self, origin: SourceId | None) -> Ints:
        """Return that for each of the rolls."""
        if origin not in self._vectors:
            rows = [self.cut_row(roll, origin) for roll in self.rolls]
            self._vectors[origin] = np.array(rows, np.int64)
        return self._vectors[origin]


class Headroom:
    """How many more rolls of each item the orders can take."""

    def __init__(self, balances: Iterable[Balances], rows: int) -> None:
        self._item = np.full(rows + 1, rows)
        self._net = np.zeros(rows + 1)
        for run in balances:
            for (roll, _), row in run.rows.items():
                self._item[row] = run.row(roll)

    def rolls(self, rows: Ints) -> Ints:
        """For each balance. `NO_ROW` has none."""
        return np.array(np.maximum(self._net[self._item[rows]], 0), np.int64)

    def take(self, rolls: Mapping[int, float], times: float = 1) -> None:
        """Count rolls as made; negative numbers are rolls wanted."""
        for row, count in rolls.items():
            self._net[self._item[row]] -= count * times

    def sets(self, rolls: Mapping[int, float]) -> float:
        """How many more sets that make these rolls fit."""
        together: Counter[int] = Counter()
        for row, count in rolls.items():
            together[self._item[row]] += int(count)
        fits = (max(self._net[item], 0) // count for item, count in together.items() if count > 0)
        return float(min(fits, default=math.inf))


def rolls_wanted(mill: Mill, locked: Lots) -> Counter[Item]:
    """Count the rolls of each item that stock could stand for."""
    wanted: Counter[Item] = Counter()
    for order in mill.orders:
        wanted[item_of(order)] += 0 if order.machine else target_rolls(order)
    return wanted - rolls_made(locked)


def spare_stock(mill: Mill, locked: Lots) -> dict[Run, list[Roll]]:
    """Return for each run the rolls of which some stock may be left over."""
    spare, wanted = defaultdict(list), rolls_wanted(mill, locked) if mill.stock else Counter()
    for item, rolls in stock_by_item(mill).items():
        if rolls and rolls >= wanted[item]:
            spare[item.run].append(item.roll)
    return spare
