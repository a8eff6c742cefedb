"""The fewest sets: quick packing first, and the LP only when that misses the simple bound.

Each step is allowed some effort, so the search takes the same course however fast the computer is.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count
from random import Random
from typing import TYPE_CHECKING

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.one_core import one_core
from xl_papercut.runtime.work import Measure, spend
from xl_papercut.trimming.exhaustive import by_table
from xl_papercut.trimming.packing import Packer, first_fit
from xl_papercut.trimming.problem import ItemCounts, Problem, Runs, add, take

if TYPE_CHECKING:
    from xl_papercut.trimming.branching import Tree
    from xl_papercut.trimming.ruin_and_recreate import Rebuilder

_MOST_LP_ROWS, _MOST_LP_STEPS = 3_000, 200_000
_PACKINGS_WITH_NO_LP = 50
_PACKING_EFFORT = 8e-4
"""The effort that a packing may spend on its moves, for each item."""


@dataclass(frozen=True)
class Found:
    """The best answer, empty if there is none, and the bound proved."""

    runs: Runs
    bound: int


def fewest_sets(problem: Problem, budget: Budget, keep: float = 0, seed: int = 0) -> Found:
    """Search for the answer with the fewest sets, and for a bound that proves it.

    Once there is an answer, the fraction `keep` of the budget is left for the caller.
    """
    return _SetMinimiser(problem, budget, keep, seed).run()


class _SetMinimiser:
    def __init__(self, problem: Problem, budget: Budget, keep: float, seed: int) -> None:
        self._problem, self._items = problem, len(problem.sizes)
        self._whole_budget, self._short_budget = budget, budget.share(1 - keep)
        self._seed, self._random = seed, Random(seed)
        self._packer = Packer(problem, self._random)
        self._packed: list[ItemCounts] = []
        self._runs: Runs = {}
        self._sets = problem.most_sets + 1
        self._bound = problem.least_sets
        self._spent = Measure()
        self._packing_effort = self._diving_effort = 0.0

    @property
    def _budget(self) -> Budget:
        return self._short_budget if self._runs else self._whole_budget

    @property
    def _done(self) -> bool:
        return self._bound >= self._sets or self._budget.out

    @property
    def _tree_effort(self) -> float:
        return self._spent.effort - self._packing_effort - self._diving_effort

    def run(self) -> Found:
        problem = self._problem
        spend(200 + 5 * self._items)
        self._offer(first_fit(problem, dict(enumerate(problem.demand))))
        self._tabulate(1_500_000)
        if not self._done:
            self._pack(self._bound, {}, _PACKING_EFFORT)
        if self._items > _MOST_LP_ROWS or problem.steps > _MOST_LP_STEPS:
            self._pack_only()
        elif not self._done:
            with one_core():
                self._search_with_lp()
        return Found(self._runs, self._bound)

    def _offer(self, runs: Runs | None) -> None:
        if runs and sum(runs.values()) < self._sets:
            self._runs, self._sets = runs, sum(runs.values())

    def _tabulate(self, most_cells: int) -> None:
        runs = None if self._done else by_table(self._problem, most_cells, self._budget)
        if runs is not None:
            self._offer(runs)
            self._bound = self._sets

    def _pack(self, sets: int, start: Runs, effort_per_item: float) -> None:
        began = Measure()
        runs, left = self._packer.pack(sets, start, effort_per_item * self._items, self._budget)
        self._packing_effort += began.effort
        self._packed = list(runs)
        if left and self._runs and self._budget.out:
            return
        rest = first_fit(self._problem, left)
        if rest is not None:
            for cut, more in rest.items():
                add(runs, cut, more)
            self._offer(runs)

    def _pack_only(self) -> None:
        for _ in range(_PACKINGS_WITH_NO_LP):
            if not self._done:
                sets = self._random.randrange(self._bound, self._sets)
                self._pack(sets, {}, _PACKING_EFFORT)

    def _round(
        self, solution: Mapping[ItemCounts, float], sets: int, effort_per_item: float
    ) -> None:
        """Keeps the whole sets of an LP's solution, and packs the rest."""
        problem, start = self._problem, Runs()
        left = dict(enumerate(problem.demand))
        free, trim = sets, sets * problem.reel - problem.total
        for cut, amount in sorted(solution.items(), key=lambda each: -each[1]):
            if all(item in left for item, _ in cut):
                waste = problem.reel - problem.width(cut)
                most = min(int(amount + 1e-6), free, trim // waste if waste else free)
                if run := problem.longest_run(cut, left, most):
                    start[cut] = run
                    take(left, cut, run)
                    free, trim = free - run, trim - run * waste
        spend(76 + 8.4 * len(solution))
        self._pack(sets, start, effort_per_item)

    def _search_with_lp(self) -> None:
        from xl_papercut.trimming.branching import Tree
        from xl_papercut.trimming.ruin_and_recreate import MOST_WIDTHS, Rebuilder

        problem = self._problem
        tree = Tree(problem, [*self._runs, *self._packed], self._random)
        root = tree.root(self._sets - 1, self._bound, 0, self._budget)
        self._bound = max(self._bound, root.bound)
        if root.sets and not self._done:
            self._round(root.sets, self._bound, 2 * _PACKING_EFFORT)
        self._tabulate(50_000_000)

        # Where runs are long, fixing a whole run at a time finds answers sooner than the tree.
        long_runs = sum(problem.demand) >= 4 * self._items or problem.min_sets > 1
        rebuilder = None
        if long_runs and self._items <= MOST_WIDTHS:
            rebuilder = Rebuilder(problem, boldness=0.3, seed=self._seed)
        gap, gained_at = self._sets - self._bound, 0.0
        for attempt in count():
            self._plunge(tree, self._bound)
            if self._sets - 1 > self._bound:
                self._plunge(tree, self._sets - 1)
            if rebuilder:
                self._dive(rebuilder, [*root.sets, *self._runs])
            self._branch(tree, attempt)
            if attempt == 1:
                self._tabulate(750_000_000)
            if self._sets - self._bound < gap:
                gap, gained_at = self._sets - self._bound, self._spent.effort
            patience = (0.05 if self._runs else 0.5) * self._items**2
            if self._done or (attempt >= 3 and self._spent.effort - gained_at > patience):
                return

    def _finish(self, tree: "Tree", solution: Mapping[ItemCounts, float]) -> Runs | None:
        """Packing often ends a search well before the LP would."""
        sets = min(tree.master.target, max(self._bound, math.ceil(sum(solution.values()) - 1e-6)))
        if self._packing_effort < 0.2 * self._tree_effort:
            self._round(solution, sets, _PACKING_EFFORT / 3)
        return self._runs if self._sets <= sets else None

    def _plunge(self, tree: "Tree", target: int) -> None:
        if not self._done and self._problem.min_sets == 1:
            root = tree.root(target, self._bound, 0, self._budget)
            self._bound = max(self._bound, root.bound)
            if root.sets:
                finish = partial(self._finish, tree)
                self._offer(tree.plunge(root, self._bound, finish, self._budget))

    def _dive(self, rebuilder: "Rebuilder", known: list[ItemCounts]) -> None:
        """With min_sets this is much the better at finding answers, and has most of the work."""
        share = 8 if self._problem.min_sets > 1 else 1
        while self._diving_effort <= share * self._tree_effort and not self._done:
            sets, began = self._bound, Measure()
            if self._diving_effort and self._random.random() < 0.5:
                sets += round((self._sets - 1 - sets) * self._random.random() ** 2)
            self._offer(rebuilder.afresh(sets, known, self._budget))
            self._diving_effort += began.effort

    def _branch(self, tree: "Tree", attempt: int) -> None:
        """Searches begin again, each longer than the last, and with what the last one learnt."""
        if self._done:
            return
        target = self._sets - 1 if attempt % 4 in (1, 2) else self._bound
        root = tree.root(target, self._bound, 5, self._budget)
        self._bound = max(self._bound, root.bound)
        if root.sets and not self._done:
            nodes = int((20 + self._items // 2) * 1.3 ** min(attempt, 60))
            finish = partial(self._finish, tree)
            runs, complete = tree.search(self._bound, nodes, attempt % 2 == 1, finish, self._budget)
            self._offer(runs)
            if complete:
                self._bound = target + 1
