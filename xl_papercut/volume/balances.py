"""One balance for each roll, formulas (3) and (5): cut - re-cut = delivered + surplus.

Where orders are tied to a machine, that machine's rolls have balances of their own.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.lots import stock_by_size, target_rolls
from xl_papercut.model.mill import Mill, Order, Run
from xl_papercut.runtime.highs import Program
from xl_papercut.volume.knapsack import Ints

NO_ROW = -1


class Balances:
    """The rows of one run. `loose` are the widths of parent rolls that are re-cut by themselves.

    `spare` widths have stock to spare. A parent roll of such a width goes through its balance,
    where stock goes first; and an ordered one is cut from new paper for tied orders only. With
    `stock_only`, so is any other.
    """

    def __init__(
        self,
        program: Program,
        orders: list[Order],
        loose: Iterable[int],
        spare: list[int],
        stock_only: bool,
    ) -> None:
        self.orders, self.spare = orders, spare
        self._wanted_from = {(fine(order.width_mm), order.machine) for order in orders}
        ordered = {fine(order.width_mm) for order in orders}
        self.barred = {width for width in spare if stock_only or width in ordered}
        self.widths = sorted(ordered.union(loose))
        self.tied = sorted({order.machine for order in orders if order.machine})
        self.rows = {
            (width, origin): program.add_row(0, 0)
            for width in self.widths
            for origin in (None, *self.tied)
        }
        for (width, origin), row in self.rows.items():
            if origin and width not in self.barred:
                program.add_column(0, {row: -1, self.rows[width, None]: 1})
        self._vectors: dict[str | None, Ints] = {}

    def row(self, width: int, origin: str | None = None) -> int:
        """The balance of a roll from this machine's paper."""
        return self.rows.get((width, origin if origin in self.tied else None), NO_ROW)

    def cut_row(self, width: int, origin: str | None) -> int:
        """The same for a roll that is newly cut, which stock may rule out."""
        if origin and width in self.barred and (width, origin) not in self._wanted_from:
            return NO_ROW
        return self.row(width, origin)

    def cut_rows(self, origin: str | None) -> Ints:
        """For each of the widths."""
        if origin not in self._vectors:
            rows = [self.cut_row(width, origin) for width in self.widths]
            self._vectors[origin] = np.array(rows, np.int64)
        return self._vectors[origin]


class Headroom:
    """How many more rolls of each size the orders can take."""

    def __init__(self, balances: Iterable[Balances], rows: int) -> None:
        self._size = np.full(rows + 1, rows)
        self._net = np.zeros(rows + 1)
        for run in balances:
            for (width, _), row in run.rows.items():
                self._size[row] = run.row(width)

    def rolls(self, rows: Ints) -> Ints:
        """For each balance. `NO_ROW` has none."""
        return np.array(np.maximum(self._net[self._size[rows]], 0), np.int64)

    def take(self, rolls: Mapping[int, float], times: float = 1) -> None:
        """Count rolls as made; negative numbers are rolls wanted."""
        for row, count in rolls.items():
            self._net[self._size[row]] -= count * times

    def sets(self, rolls: Mapping[int, float]) -> float:
        """How many more sets that make these rolls fit."""
        together: Counter[int] = Counter()
        for row, count in rolls.items():
            together[self._size[row]] += int(count)
        fits = (max(self._net[size], 0) // count for size, count in together.items() if count > 0)
        return float(min(fits, default=math.inf))


def rolls_wanted(mill: Mill, run: Run, width: int) -> int:
    """The rolls of one size that stock could stand for."""
    same = (o for o in mill.orders if (o.run, fine(o.width_mm), o.machine) == (run, width, None))
    wanted = sum(map(target_rolls, same))
    for p in (pattern for pattern in mill.locked if pattern.run == run):
        made = sum(fine(roll) == width for roll in p.rolls_mm)
        wanted += p.sets * ((p.is_recut and fine(p.input_mm) == width) - made)
    return max(0, wanted)


def spare_stock(mill: Mill, run: Run) -> list[int]:
    """The widths of which some stock may be left over."""
    return [
        width
        for (its_run, width), rolls in stock_by_size(mill).items()
        if its_run == run and rolls and rolls >= rolls_wanted(mill, run, width)
    ]
