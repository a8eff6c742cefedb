"""Cuts some rolls in so many sets with few patterns, by diving on an LP.

In the LP a set costs its share of a pattern that runs as long as it can. The pattern it likes best
is fixed at that length, the costs are brought up to date, and so on. The LP keeps what is left
cuttable, which greedy choices do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.beam import Beam
from xl_papercut.trimming.meet_in_the_middle import patterns_of
from xl_papercut.trimming.pool import Floats, Ints, Pool
from xl_papercut.trimming.problem import ItemCounts, Problem, Rolls, Runs, add
from xl_papercut.trimming.sampling import Rest, promising

_SHORTFALL_COST = 1000.0
_ROUNDS = 4
"""Of new columns for each pattern fixed. The LP need not reach its optimum to be a good guide."""

_TRIES = 4
_BEAM_PATTERNS, _BEAM_POOL = 6, 2000
"""The beam takes over when the LP's count of patterns and the pool are down to these."""


@dataclass(frozen=True)
class Style:
    """How one dive behaves.

    It gives up beyond `most` patterns. `boldness` favours long runs, which make for fewer patterns
    but a harder end. `breadth` widens the beam that searches the end.
    """

    most: int
    boldness: float
    breadth: int = 1


class PatternDive:
    """One dive that tries to cut `rolls` in at most `sets` sets."""

    def __init__(
        self, problem: Problem, rolls: Rolls, sets: int, random: np.random.Generator, budget: Budget
    ) -> None:
        self._problem, self._random, self._budget = problem, random, budget
        self._items = sorted(rolls)
        self._sizes = np.array([problem.sizes[item] for item in self._items])
        left = np.array([rolls[item] for item in self._items])
        self._rest = Rest(left, sets, sets * problem.reel - problem.width(rolls.items()))
        most = np.array([problem.most(item, rolls[item]) for item in self._items])
        self._pool = Pool(self._sizes, most, problem.reel, random)
        self._runs: Runs = {}
        # For each pattern of the pool: its longest run, the widths that finishes, its LP sets.
        self._run: Ints = np.zeros(0, np.int64)
        self._finished: Ints = np.zeros(0, np.int64)
        self._sets: Floats = np.zeros(0)
        self._reduced: Floats = np.zeros(0)
        # Whether the pool has every pattern, and whether it has at least the likely ones.
        self._listed = self._stocked = False
        self._list_below = len(rolls) + 1.0
        self._unfinished_cost = 0.1 + 0.9 * random.random()
        spend(150 + len(self._pool.step_item))

    def run(self, known: Sequence[ItemCounts], style: Style) -> Runs:
        """Return patterns, which may leave some rolls uncut. The `known` ones start the LP."""
        most = style.most
        self._list()
        if self._listed and most <= _BEAM_PATTERNS + 2 and len(self._pool) <= _BEAM_POOL:
            self._finish(style)
            return self._runs
        solved = self._begin(known)
        beam_from: float = _BEAM_PATTERNS
        while solved and self._rest.left.any():
            patterns = float((self._sets / np.maximum(self._run, 1)).sum())
            if len(self._runs) + patterns > most + 1e-6:
                break
            if self._listed and patterns <= beam_from and (self._run > 0).sum() <= _BEAM_POOL:
                if self._finish(style):
                    break
                beam_from = patterns / 2
            if not self._fix_one(style.boldness):
                if self._listed:
                    self._finish(style)
                break
            if not self._listed and self._list():
                solved = self._solve(_ROUNDS)
            elif self._rest.left.any() and len(self._pool) > 200 and (self._run > 0).mean() < 0.7:
                self._drop_dead()
        return self._runs

    def _begin(self, known: Sequence[ItemCounts]) -> bool:
        """The LP has a row for each item and one for the sets."""
        from xl_papercut.runtime.highs import Program

        self._lp, self._left_in_lp = Program(), np.full(len(self._items), -1)
        for _ in range(len(self._items) + 1):
            self._lp.add_column(_SHORTFALL_COST, {self._lp.add_row(): 1})
        line = {item: at for at, item in enumerate(self._items)}
        rolls = np.zeros((len(known), len(line)), np.int64)
        for at, cut in enumerate(known):
            for item, count in cut:
                rolls[at, line[item]] = count
        spend(250 + 4.2 * len(known) + 3 * len(line))
        self._pool.extend(rolls)
        first = 0 if len(self._pool) < 200 else len(self._pool) - len(known)
        return self._solve(4 * _ROUNDS, np.arange(first, len(self._pool)))

    def _fix_one(self, boldness: float) -> bool:
        """Fixes the best pattern after which the LP can still cut the rest."""
        held = np.flatnonzero(self._sets > 1e-6)
        run = self._run[held]
        score = self._sets[held] / run + 0.1 * self._finished[held] + boldness * run / run.max()
        picks = held[np.argsort(-score - 0.1 * self._random.random(len(held)))[:_TRIES]]
        before = self._rest
        spend(190 + 0.028 * len(self._pool))
        for rolls, sets in zip(self._pool.rolls(picks), self._run[picks].tolist(), strict=True):
            trim = before.trim - sets * (self._problem.reel - int(rolls @ self._sizes))
            self._rest = Rest(before.left - rolls * sets, before.sets - sets, trim)
            if not self._rest.left.any() or self._solve(_ROUNDS):
                add(self._runs, self._cut(rolls), sets)
                return True
        self._rest = before
        return False

    def _finish(self, style: Style) -> bool:
        """The last few patterns, by a search that looks wider than the LP does."""
        self._measure()
        rest, live = self._rest, np.flatnonzero(self._run)
        if not 0 < len(live) <= 2 * _BEAM_POOL:
            return False
        beam = Beam(self._pool, live, self._problem, style.breadth, self._random)
        ways = beam.cut(rest.left, rest.short_trim, style.most - len(self._runs), self._budget)
        ways = [way for way in ways if sum(sets for _, sets in way) <= rest.sets]
        if ways:
            for pattern, sets in ways[self._random.integers(len(ways))]:
                add(self._runs, self._cut(self._pool.rolls(np.array([pattern]))[0]), sets)
        return bool(ways)

    def _cut(self, rolls: Ints) -> ItemCounts:
        return tuple((i, n) for i, n in zip(self._items, rolls.tolist(), strict=True) if n)

    def _list(self) -> bool:
        """Fills the pool afresh, if the widths have become fewer and patterns can be listed."""
        rest, lines = self._rest, np.flatnonzero(self._rest.left)
        if not 0 < len(lines) < self._list_below or rest.sets < 1:
            return False
        left = {self._items[at]: int(rest.left[at]) for at in lines}
        listing = patterns_of(self._problem, left, rest.sets, self._random)
        self._listed, self._stocked = listing.complete, len(listing.rolls) > 0
        self._list_below = len(lines) * (0.75 if self._stocked else 0.9)
        if self._stocked:
            rolls = np.zeros((len(listing.rolls), len(self._items)), np.int64)
            rolls[:, lines] = listing.rolls
            self._pool.keep(self._pool.column >= 0)
            self._pool.extend(rolls)
        return self._stocked

    def _drop_dead(self) -> None:
        """Drop the patterns that can no longer run, unless they may be in the LP's basis."""
        column = self._pool.column
        held = np.flatnonzero(column >= 0)
        dead = held[(self._run[held] == 0) & (np.abs(self._reduced[column[held]]) > 1e-9)]
        gone = np.sort(column[dead])
        self._lp.delete_columns(gone)
        column -= np.searchsorted(gone, column)
        column[dead] = -1
        kept = (self._run > 0) | (column >= 0)
        self._pool.keep(kept)
        self._sets, self._run = self._sets[kept], self._run[kept]
        self._finished = self._finished[kept]
        spend(280 + 0.06 * len(kept) + 0.3 * len(held))

    def _measure(self) -> Floats:
        """Finds each pattern's longest run, and returns what a set of it costs."""
        pool, rest = self._pool, self._rest
        self._run, self._finished = pool.longest_runs(
            rest.left, rest.sets, rest.short_trim, self._problem.min_sets
        )
        whole = 1 + self._unfinished_cost * (pool.kinds - self._finished)
        cost: Floats = whole * pool.noise / np.maximum(self._run, 1)
        return cost

    def _solve(self, rounds: int, new: Ints | None = None) -> bool:
        """Whether the LP can cut what is left. If so, `_sets` holds its sets of each pattern."""
        pool, lp, rest, rows = self._pool, self._lp, self._rest, len(self._items)
        cost = self._measure()
        held = np.flatnonzero(pool.column >= 0)
        lp.set_costs(pool.column[held], cost[held])
        lp.set_bounds(pool.column[held], 0, np.where(self._run[held] > 0, np.inf, 0))
        changed = np.flatnonzero(rest.left != self._left_in_lp)
        for row, rolls in zip(changed.tolist(), rest.left[changed].tolist(), strict=True):
            lp.set_row(row, rolls, rolls)
        self._left_in_lp = rest.left
        # Where no set can be saved, the LP must not save part of one: all the trim has to go.
        lp.set_row(rows, rest.sets if rest.trim < self._problem.reel else -np.inf, rest.sets)
        new = held[:0] if new is None else new[self._run[new] > 0]
        spend(190 + 4.5 * len(changed) + 0.57 * len(held))
        for attempt in range(3 * rounds):
            pool.column[new] = list(map(lp.add_column, cost[new].tolist(), pool.entries(new)))
            spend(35 + 4 * len(new))
            found = lp.solve(self._budget)
            if found.outcome != "optimal" or self._budget.out:
                return False
            cuttable = found.x[: rows + 1].sum() < 1e-6
            if cuttable and attempt >= rounds - 1:
                break
            prices = found.duals[:rows]
            if not self._listed and not (self._stocked and cuttable):
                cost = self._draw(prices)
            gain = (pool.worth(prices) + found.duals[rows] - cost) * self._run * (pool.column < 0)
            new = np.flatnonzero(gain > (0.03 if cuttable else 1e-7))
            spend(200 + 0.0058 * pool.steps.size)
            if not len(new) and (cuttable or self._listed):
                break
            if len(new) > rows:
                new = new[np.argpartition(-gain[new], rows)[:rows]]
        self._reduced = found.reduced
        self._sets = np.append(found.x, 0)[pool.column] * (self._run > 0)
        return bool(cuttable and self._sets.max(initial=0) > 1e-6)

    def _draw(self, prices: Floats) -> Floats:
        problem, unfinished = self._problem, self._unfinished_cost
        drawn = promising(problem, self._sizes, self._rest, prices, unfinished, self._random)
        self._pool.extend(drawn)
        return self._measure()
