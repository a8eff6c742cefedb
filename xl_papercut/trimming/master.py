"""The LP over patterns, with its branches and cuts, solved by column generation."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program, Solution
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.prefix_branching import END, Branches, PrefixTree, prefixes_of
from xl_papercut.trimming.pricing import Floats, Pricer, Prices
from xl_papercut.trimming.problem import ItemCounts, Problem

Trio = tuple[int, int, int]

_PENALTY, _MOST_PENALTY = 2.0, 1e9
_ZERO = 1e-6


@dataclass(frozen=True)
class Relaxed:
    """The outcome of one LP.

    No answer within the branches has fewer sets than `bound`. `sets` is the LP's solution, and is
    empty if the bound is above the target or the LP could not be finished.
    """

    bound: int
    sets: Mapping[ItemCounts, float]


class Master:
    """The master LP for answers of at most `target` sets, which limits each pattern's trim."""

    def __init__(self, problem: Problem, cuts: Iterable[ItemCounts]) -> None:
        self._problem, self._pricer = problem, Pricer(problem)
        # Spare rolls can be dropped from a pattern unless a rule forbids it, and the LP is
        # quicker for allowing them.
        self._exact = problem.min_used > problem.sizes[-1] or problem.min_sets > 1
        self._branches: Branches = {}
        self._trios: list[Trio] = []
        self._last: Solution | None = None
        self.target = problem.most_sets
        self._build(cuts)

    def aim(self, target: int) -> None:
        """Start again with a new target, keeping the patterns that are still useful."""
        most_trim = target * self._problem.reel - self._problem.total
        least = self._problem.reel - most_trim // self._problem.min_sets
        self.target, self._branches = target, {}
        self._build([cut for cut in self._kept() if self._problem.width(cut) >= least])

    def solve(self, branches: Branches, enough: float, budget: Budget) -> Relaxed:
        """Solve the LP within the branches, stopping early once its value is down to `enough`."""
        self._branch(branches)
        prefixes = PrefixTree(self._problem, branches)
        spend(32 + 12 * len(branches))
        if min(prefixes.free) < 0:
            return Relaxed(self.target + 1, {})
        spare = self.target * self._problem.reel - self._problem.total - prefixes.trim
        self._pricer.allow(prefixes.free, spare // (1 if prefixes.trim else self._problem.min_sets))
        bound = 0
        while not budget.out:
            lp = self._lp.solve(budget)
            if lp.outcome != "optimal":
                break
            self._last = lp
            real = lp.x[self._stand_ins].sum() < _ZERO
            if real and lp.value <= max(enough, bound) + _ZERO:
                return self._relaxed(lp, bound)
            prices, worth, error = self._prices(lp.duals, prefixes)
            spend(320 + 6.6 * len(prices.prefixes))
            cuts, limit = self._pricer.price(prices, budget)
            if worth > 0 and limit < math.inf:
                bound = max(bound, math.ceil(worth / (limit + error)))
            if bound > self.target:
                return Relaxed(self.target + 1, {})
            if self._add(cuts):
                continue
            if real:
                return self._relaxed(lp, bound)
            if self._penalty >= _MOST_PENALTY:
                break
            self._penalty *= 8
            self._lp.set_costs(self._stand_ins, self._penalty)
        return Relaxed(bound, {})

    def add_trios(self, trios: Iterable[Trio]) -> None:
        """Add a cutting plane for each trio of items that has an odd number of rolls in all.

        Such rolls cannot be cut wholly in pairs.
        """
        counts = np.zeros((len(self._problem.sizes), len(self._columns)), np.int16)
        for at, cut in enumerate(self._columns):
            for item, count in cut:
                counts[item, at] = count
        columns = np.array(list(self._columns.values()))
        for trio in trios:
            pairs = counts[list(trio)].sum(axis=0) // 2
            held = pairs > 0
            row = self._lp.add_filled_row(columns[held], pairs[held], -math.inf, self._pairs(trio))
            self._trios.append(trio)
            self._note_trio(trio, row)
            spend(77 + 0.68 * len(columns))

    @property
    def trios(self) -> int:
        """The number of trios whose cutting planes are in the LP."""
        return len(self._trios)

    def _pairs(self, trio: Trio) -> int:
        return sum(self._problem.demand[item] for item in trio) // 2

    def _note_trio(self, trio: Trio, row: int) -> None:
        self._trio_rows.append(row)
        for item in trio:
            self._rows_of_item[item].append(row)

    def _build(self, cuts: Iterable[ItemCounts]) -> None:
        self._lp, self._penalty = Program(), _PENALTY
        self._last = None
        self._columns: dict[ItemCounts, int] = {}
        self._branch_rows: dict[ItemCounts, int] = {}
        self._trio_rows: list[int] = []
        self._rows_of_item: list[list[int]] = [[] for _ in self._problem.sizes]
        self._stand_ins: list[int] = []
        for rolls in self._problem.demand:
            self._stand_in(self._lp.add_row(rolls, rolls if self._exact else math.inf))
        for trio in self._trios:
            self._note_trio(trio, self._lp.add_row(upper=self._pairs(trio)))
        spend(210 + 7.7 * self._lp.rows)
        self._add(cuts)

    def _stand_in(self, row: int) -> None:
        """A dear column that meets the row until patterns are found that do."""
        self._stand_ins.append(self._lp.add_column(self._penalty, {row: 1}))

    def _kept(self) -> list[ItemCounts]:
        """The columns worth carrying into a new LP. Idle trios are dropped on the way."""
        if self._last is None:
            return list(self._columns)
        duals = self._last.duals.tolist() + [0.0] * (self._lp.rows - len(self._last.duals))
        ranked = sorted(
            self._columns,
            key=lambda cut: -sum([duals[row] * n for row, n in self._entries(cut).items()]),
        )
        spend(4.6 * len(ranked))
        rows = zip(self._trios, self._trio_rows, strict=True)
        self._trios = [trio for trio, row in rows if duals[row] < -1e-9]
        return ranked[: 200 + 6 * len(self._problem.sizes)]

    def _entries(self, cut: ItemCounts) -> dict[int, int]:
        entries = dict(cut)
        if self._trio_rows:
            rolls: dict[int, int] = {}
            for item, count in cut:
                for row in self._rows_of_item[item]:
                    rolls[row] = rolls.get(row, 0) + count
            entries.update({row: count // 2 for row, count in rolls.items() if count > 1})
        if self._branch_rows:
            for start in prefixes_of(cut):
                if start in self._branch_rows:
                    entries[self._branch_rows[start]] = 1
        return entries

    def _add(self, cuts: Iterable[ItemCounts]) -> int:
        before = len(self._columns)
        for cut in cuts:
            if cut not in self._columns:
                self._columns[cut] = self._lp.add_column(1, self._entries(cut))
        added = len(self._columns) - before
        spend(25 + 2 * added + 5 * added * bool(self._branch_rows))
        return added

    def _branch(self, branches: Branches) -> None:
        items = len(self._problem.sizes)
        idle = len(self._branch_rows) - len(branches)
        if idle > 50 + items // 2 or len(self._columns) > 1000 + 14 * items:
            self._build(self._kept())
            self._branches = {}
        for start in self._branches:
            if start not in branches:
                self._lp.set_row(self._branch_rows[start], -math.inf, math.inf)
        for start, (least, most) in branches.items():
            if start not in self._branch_rows:
                if start[-1] == END:
                    held = [self._columns[start[:-1]]] if start[:-1] in self._columns else []
                else:
                    size = len(start)
                    held = [at for cut, at in self._columns.items() if cut[:size] == start]
                self._branch_rows[start] = self._lp.add_filled_row(held, 1, least, most)
                self._stand_in(self._branch_rows[start])
                spend(86 + 0.13 * len(self._columns))
            elif self._branches.get(start) != (least, most):
                self._lp.set_row(self._branch_rows[start], least, most)
        self._branches = dict(branches)

    def _prices(self, duals: Floats, prefixes: PrefixTree) -> tuple[Prices, float, float]:
        """The prices; the least that any answer is worth at them; and how far rounding could
        put a pattern's value out. The bound holds for any prices, however HiGHS came by them."""
        problem = self._problem
        rolls = duals[: len(problem.sizes)]
        terms = (rolls * np.array(problem.demand, float)).tolist()
        active = [at for at, row in enumerate(self._trio_rows) if duals[row] < -1e-10]
        trios = np.zeros((len(active), len(rolls)), np.int64)
        pairs = duals[[self._trio_rows[at] for at in active]]
        for row, at in enumerate(active):
            trios[row, list(self._trios[at])] = 1
            terms.append(pairs[row] * self._pairs(self._trios[at]))
        on_start = {}
        for start, (least, most) in self._branches.items():
            price = float(duals[self._branch_rows[start]])
            if price > 0 or (price < 0 and most < math.inf):
                on_start[start] = price
                terms.append(price * (least if price > 0 else most))
        worth = math.fsum(terms) - 1e-15 * math.fsum(map(abs, terms))
        additions = problem.max_widths + len(active) + 10
        error = 1e-15 * additions * max(1.0, float(np.abs(duals).max()) * problem.max_rolls)
        return Prices(rolls, prefixes.priced(on_start), trios, pairs), worth, error

    def _relaxed(self, lp: Solution, bound: int) -> Relaxed:
        x = lp.x.tolist()
        sets = {cut: x[at] for cut, at in self._columns.items() if x[at] > _ZERO}
        spend(27 + 0.55 * len(x))
        return Relaxed(bound, sets)
