"""Whole sets by diving: fix some sets, solve the LP for the rest with fresh patterns, repeat."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from xl_papercut.model.equipment import can_cut, every_limits, limits_on
from xl_papercut.model.lots import REEL, Tree
from xl_papercut.model.mill import Run
from xl_papercut.model.rolls import families_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Solution
from xl_papercut.runtime.work import spend
from xl_papercut.volume.columns import Column, Sets, sets_of
from xl_papercut.volume.generation import Generator
from xl_papercut.volume.knapsack import Floats

_WHOLE = 1e-5
_MOST_FAILURES = 20
_PRICING_ROUNDS = 3
_SHORT_ROUNDS = 12
_SHARE_A_STEP = 0.25

Step = list[tuple[int, int]]
"""Columns, each with the number of sets to add to those fixed."""


class Dive:
    """One dive from an LP solution. The master is left as it was found, but for new columns."""

    def __init__(self, generator: Generator, solution: Solution, rng: random.Random) -> None:
        self._generator, self._master, self._rng = generator, generator.master, rng
        self._fixed: dict[int, int] = defaultdict(int)
        self._closed: set[int] = set()
        self._entries: tuple[list[int], ...] = ([], [], [], [])
        """The column, row, count and least run of every entry in the roll balances."""
        self._has_least_runs = any(k.min_sets > 1 for k in every_limits(self._master.mill))
        self.solution = solution

    def run(self, budget: Budget, hold: int = 0, reserve: float = 0.0) -> Sets | None:
        """`hold` sets of each pattern stay free at first, and a `reserve` share of each limit is
        used only where it must be. Both give the last sets more room.
        """
        try:
            with self._master.holding_back(reserve) if reserve else nullcontext():
                if reserve:
                    self.solution = self._generator.solve(budget).solution
                if self.solution.outcome != "optimal":
                    return None
                return self._run(budget, hold)
        finally:
            self._apply(list(self._fixed.items()), -1)
            self._master.program.set_bounds(self._places(list(self._closed)), 0, math.inf)

    def _run(self, budget: Budget, hold: int) -> Sets | None:
        master, failures = self._master, 0
        most_failures = _MOST_FAILURES + len(master.mill.orders) // 4
        if self._unfinished() and not self._attempt(self._floors(hold), budget):
            return None
        while self._unfinished():
            step = self._round_up()
            while not self._attempt(step, budget):
                failures += 1
                if failures > most_failures or budget.out or not step:
                    return None
                if len(step) == 1:
                    self._close([step[0][0]])
                step = step[: len(step) // 2]
        sets = np.rint(self._sets()).astype(int).tolist()
        return sets_of(zip(master.columns, sets, strict=False))

    def _sets(self) -> Floats:
        return self.solution.x[self._master.first :]

    def _places(self, columns: list[int]) -> list[int]:
        return [self._master.first + at for at in columns]

    def _least(self, at: int) -> int:
        return self._master.least_sets(self._master.columns[at])

    def _fits(self, at: int) -> float:
        if self._master.is_locked(at):
            return math.inf
        return min(self._master.headroom.sets(self._master.rolls[at]), self._sets_left(at))

    def _sets_left(self, at: int) -> float:
        source, run, tree, _ = self._master.columns[at]
        return max(0.0, self._master.sets_left(source, run)) if tree.input == REEL else math.inf

    def _in_use(self) -> list[tuple[int, float]]:
        sets = self._sets()
        used = np.flatnonzero(sets > _WHOLE).tolist()
        return [(at, float(sets[at])) for at in used]

    def _unfinished(self) -> list[tuple[int, float]]:
        return [
            (at, sets)
            for at, sets in self._in_use()
            if abs(sets - round(sets)) > _WHOLE or sets < self._least(at) - _WHOLE
        ]

    def _floors(self, hold: int) -> Step:
        floors = [(at, math.floor(sets + _WHOLE) - hold) for at, sets in self._in_use()]
        return [(at, sets) for at, sets in floors if sets >= self._least(at)]

    def _round_up(self) -> Step:
        """In each run, round up a share of the patterns, those nearest a whole number first."""
        by_run: dict[Run, list[tuple[float, int, int]]] = defaultdict(list)
        for at, sets in self._unfinished():
            whole = max(math.ceil(sets - _WHOLE), self._least(at))
            distance = (whole - sets) / self._least(at) + 0.2 * self._rng.random()
            distance += 0.3 * (sets < 1)  # A pattern that runs anyway costs no knife change.
            by_run[self._master.columns[at].run].append((distance, at, whole - self._fixed[at]))
        step: Step = []
        too_many = []
        for candidates in by_run.values():
            wanted = math.ceil(_SHARE_A_STEP * len(candidates))
            too_many += [at for _, at, more in candidates if self._fits(at) < more]
            for _, at, more in sorted(candidates):
                if wanted and self._fits(at) >= more:
                    step.append((at, more))
                    self._apply(step[-1:])
                    wanted -= 1
        self._apply(step, -1)
        self._close(too_many)
        spend(200 + 60 * sum(map(len, by_run.values())))
        return step

    def _close(self, columns: list[int]) -> None:
        """Allow each of these no more than the whole sets that it has in the LP."""
        for at in columns:
            most = min(math.floor(self._sets()[at] - _WHOLE), self._fixed[at] + self._fits(at))
            most = max(self._fixed[at], most if most >= self._least(at) else 0)
            self._apply([(at, int(most) - self._fixed[at])])
            self._master.program.set_bounds(self._places([at]), most, most)
            self._closed.add(at)

    def _apply(self, step: Step, sign: int = 1) -> None:
        master = self._master
        for at, sets in step:
            self._fixed[at] += sign * sets
            master.fix(at, sign * sets)
        moved = [at for at, sets in step if sets]
        lower = [self._fixed[at] for at in moved]
        upper = [self._fixed[at] if at in self._closed else math.inf for at in moved]
        master.program.set_bounds(self._places(moved), lower, upper)

    def _attempt(self, step: Step, budget: Budget) -> bool:
        """Fix the step if the rest can still be made."""
        master = self._master
        self._apply(step)
        full = self._full()
        sets = [self._fixed.get(at, 0) for at in full]
        master.program.set_bounds(self._places(full), sets, sets)
        solution = master.program.solve(budget)
        for done in range(_SHORT_ROUNDS):
            if solution.outcome != "optimal":
                break
            if not (short := master.is_short(solution)) and done >= _PRICING_ROUNDS:
                break
            where = self._open_runs(solution)
            added = self._add_columns(solution, budget, where, exact=False)
            if not added and not (short and self._add_columns(solution, budget, where, exact=True)):
                break
            before, solution = solution.value, master.program.solve(budget)
            if not short and before - solution.value < 1e-3:
                break
        if solution.outcome != "optimal" or master.is_short(solution):
            master.program.set_bounds(self._places(full), sets, math.inf)
            self._apply(step, -1)
            return False
        self._closed.update(full)
        self.solution = solution
        return True

    def _full(self) -> list[int]:
        """Open columns of which not one more set fits or, if none is fixed yet, no least run."""
        master = self._master
        for at in range(len(self._entries[0]) and self._entries[0][-1] + 1, len(master.columns)):
            least = self._least(at) if self._has_least_runs else 1
            for row, count in master.rolls[at].items():
                for entries, value in zip(self._entries, (at, row, int(count), least), strict=True):
                    entries.append(value)
        columns, rows, counts, sets = (np.array(entries, np.int64) for entries in self._entries)
        if self._has_least_runs:
            counts *= np.where(np.isin(columns, [a for a, n in self._fixed.items() if n]), 1, sets)
        full = np.unique(columns[master.headroom.rolls(rows) < counts]).tolist()
        spend(100 + 0.2 * len(columns) + 1.5 * len(master.columns) * bool(master.draws))
        if master.draws:
            still_open = (at for at in range(len(master.columns)) if at not in self._closed)
            full = sorted({*full, *(at for at in still_open if not self._sets_left(at))})
        return [at for at in full if at not in self._closed and not master.is_locked(at)]

    def _add_columns(
        self, solution: Solution, budget: Budget, where: set[Run], *, exact: bool
    ) -> int:
        found, _ = self._generator.pricer.price(
            solution, budget, capped=True, where=where, exact=exact
        )
        return sum(self._master.add(fitted) for column in found for fitted in self._fitted(column))

    def _fitted(self, column: Column) -> Iterator[Column]:
        """Pricing caps each stage by itself, so several parents may hold too many rolls.

        Such parents are taken out, and their room goes to the widest rolls that are still wanted.
        """
        master, tree = self._master, column.tree

        def fits(tree: Tree) -> bool:
            return master.headroom.sets(master.rolls_of(column._replace(tree=tree))) >= 1

        while tree.recuts and not fits(tree):
            tree = tree._replace(recuts=tree.recuts[1:])
        limits = limits_on(master.mill, column.cuts()[0])
        spare = limits.narrowest_input(column.tree.widths) - limits.narrowest_input(tree.widths)
        for roll in reversed(master.runs[column.run].rolls) if spare else ():
            while (
                limits.min_roll <= roll.width <= spare - limits.kerf
                and len(tree.widths) < limits.max_rolls
                and len(families_of((*tree.rolls, roll))) == 1
            ):
                if not fits(fuller := tree._replace(rolls=tuple(sorted((*tree.rolls, roll))))):
                    break
                tree, spare = fuller, spare - roll.width - limits.kerf
        spend(200)
        if can_cut(master.mill, column.source, tree):
            yield column._replace(tree=tree)

    def _open_runs(self, solution: Solution) -> set[Run]:
        """Those in which the LP still cuts parts of sets, or leaves rolls unmade."""
        master, sets = self._master, solution.x[self._master.first :]
        parts = np.flatnonzero(np.abs(sets - np.rint(sets)) > _WHOLE).tolist()
        orders = (name for name, at in master.shortage.items() if solution.x[at] > _WHOLE)
        runs = {master.columns[at].run for at in parts} | master.short_runs(solution)
        return runs | {master.mill.order[name].run for name in orders}
