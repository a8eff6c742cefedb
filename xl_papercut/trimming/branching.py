"""Branch, cut and price: finds an answer of so many sets, or proves that there is none."""

import math
from collections.abc import Callable, Iterable, Mapping
from random import Random

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.master import Master, Relaxed, Trio
from xl_papercut.trimming.prefix_branching import END, Branches, prefixes_of
from xl_papercut.trimming.problem import ItemCounts, Problem, Runs, add

Solution = Mapping[ItemCounts, float]
Finish = Callable[[Solution], Runs | None]
"""Tries to turn an LP's solution into an answer within the target."""

_WHOLE = 1e-5
_MOST_TRIOS, _TRIOS_A_ROUND = 100, 20
_MOST_ITEMS_FOR_TRIOS, _MOST_STEPS_FOR_TRIOS = 300, 10_000


class Tree:
    """A search tree that branches on how many sets start with the same widest rolls.

    With such branches, pricing stays a knapsack problem.
    """

    def __init__(self, problem: Problem, cuts: Iterable[ItemCounts], random: Random) -> None:
        self._problem, self._random = problem, random
        self.master = Master(problem, cuts)
        # Prefixes that have lately closed a branch are tried first, in this search and the next.
        self._blame: dict[ItemCounts, float] = {}
        self._bump = 1.0

    def root(self, target: int, bound: int, trio_rounds: int, budget: Budget) -> Relaxed:
        """Set the target, and solve the LP with no branches and some rounds of cutting planes."""
        self.master.aim(target)
        relaxed = self.master.solve({}, bound, budget)
        for _ in range(trio_rounds):
            trios = _broken_trios(self._problem, relaxed.sets, budget)
            if not trios or self.master.trios > _MOST_TRIOS:
                break
            self.master.add_trios(trios)
            bound = max(bound, relaxed.bound)
            relaxed = self.master.solve({}, bound, budget)
            relaxed = Relaxed(max(bound, relaxed.bound), relaxed.sets)
        return relaxed

    def plunge(self, relaxed: Relaxed, bound: int, finish: Finish, budget: Budget) -> Runs | None:
        """Keep the LP's whole sets and round one pattern up, again and again."""
        master = self.master
        fixed: dict[ItemCounts, tuple[float, float]] = {}
        while choice := self._choose(relaxed.sets, dive=True):
            for cut, sets in relaxed.sets.items():
                if whole := int(sets + _WHOLE):
                    fixed[*cut, END] = whole, fixed.get((*cut, END), (0, math.inf))[1]
            start, sets = choice
            for limits in ((math.ceil(sets), math.inf), (math.floor(sets), math.floor(sets))):
                fixed[start] = limits
                relaxed = master.solve(fixed, bound, budget)
                if relaxed.sets:
                    break
            else:
                return None
            if runs := finish(relaxed.sets):
                return runs
        return _without_spares(self._problem, relaxed.sets)

    def search(
        self, bound: int, nodes: int, dive: bool, finish: Finish, budget: Budget
    ) -> tuple[Runs | None, bool]:
        """An answer within the target, and whether the search has proved that there is none.

        A `dive` branches on whole patterns, which finds answers sooner and proofs later.
        """
        master, min_sets, complete = self.master, self._problem.min_sets, True
        stack: list[tuple[Branches, ItemCounts]] = [({}, ())]
        for _ in range(nodes):
            if not stack or budget.out:
                break
            branches, last = stack.pop()
            relaxed = master.solve(branches, bound, budget)
            if not relaxed.sets:
                complete &= relaxed.bound > master.target
                self._note_dead_end(last)
            elif choice := self._choose(relaxed.sets, dive):
                if runs := finish(relaxed.sets):
                    return runs, False
                start, sets = choice
                least, most = branches.get(start, (0, math.inf))
                down = math.floor(sets) if sets > min_sets else 0
                stack.append(({**branches, start: (least, down)}, start))
                stack.append(({**branches, start: (max(down + 1, min_sets), most)}, start))
            else:
                runs = _without_spares(self._problem, relaxed.sets)
                if runs and sum(runs.values()) <= master.target:
                    return runs, False
                complete = False
        return None, complete and not stack

    def _note_dead_end(self, start: ItemCounts) -> None:
        self._blame[start] = self._blame.get(start, 0) + self._bump
        self._bump *= 1.02
        if self._bump > 1e6:
            self._blame = {key: n / self._bump for key, n in self._blame.items() if n > 1000}
            self._bump = 1.0

    def _choose(self, solution: Solution, dive: bool) -> tuple[ItemCounts, float] | None:
        """A prefix whose sets are not whole, or are below min_sets, and those sets."""
        problem, chance = self._problem, self._random.random
        flows: dict[ItemCounts, float] = {}
        for cut, sets in solution.items():
            for start in [(*cut, END)] if dive else prefixes_of(cut):
                flows[start] = flows.get(start, 0) + sets
        best, choice = -math.inf, None
        for start, sets in flows.items():
            if _WHOLE < sets < problem.min_sets - _WHOLE:
                part = sets / problem.min_sets
            elif _WHOLE < sets % 1 < 1 - _WHOLE:
                part = sets % 1
            else:
                continue
            if dive:
                score = part + 0.1 * chance()
            else:
                # Wide rolls have the fewest partners, so settling them settles the most.
                wide = problem.sizes[start[0][0]] * problem.sizes[start[-1][0]] / problem.reel**2
                score = math.sqrt(min(part, 1 - part)) * wide * (1 + 0.1 * chance())
                score += self._blame.get(start, 0) / self._bump
            if score > best:
                best, choice = score, (start, sets)
        spend(3.2 * len(flows))
        return choice


def _without_spares(problem: Problem, solution: Solution) -> Runs | None:
    """A whole solution of the LP, less the rolls that it cuts beyond the quantities."""
    left, runs = list(problem.demand), Runs()
    for whole, amount in solution.items():
        sets = round(amount)
        while sets:
            cut = tuple((item, min(count, left[item])) for item, count in whole if left[item])
            if not cut:
                break
            run = min(sets, *[left[item] // count for item, count in cut])
            for item, count in cut:
                left[item] -= count * run
            add(runs, cut, run)
            sets -= run
    sound = all(problem.allows(cut) and sets >= problem.min_sets for cut, sets in runs.items())
    spend(47 + 12 * len(solution))
    return runs if sound and not any(left) else None


def _broken_trios(problem: Problem, solution: Solution, budget: Budget) -> list[Trio]:
    """The trios whose limit on pairs the solution most exceeds, few for any one item."""
    items = len(problem.sizes)
    if items > _MOST_ITEMS_FOR_TRIOS or problem.steps > _MOST_STEPS_FOR_TRIOS or not solution:
        return []
    # A trio with an odd number of rolls needs at least one set that holds an odd number of them.
    signs = np.ones((items, len(solution)))
    for at, cut in enumerate(solution):
        for item, count in cut:
            signs[item, at] = -1 if count % 2 else 1
    sets = np.array(list(solution.values()))
    odd_demand = np.array(problem.demand) % 2
    found: list[tuple[float, Trio]] = []
    for first in range(items - 2):
        if budget.out:
            return []
        rest = signs[first + 1 :]
        unpaired = (sets.sum() - (rest * (signs[first] * sets)) @ rest.T) / 2
        odd = odd_demand[first + 1 :]
        broken = np.triu((unpaired < 0.9) & ((odd[:, None] + odd + odd_demand[first]) % 2 == 1), 1)
        for second, third in np.argwhere(broken)[:200].tolist():
            trio = first, first + 1 + second, first + 1 + third
            found.append((round(unpaired[second, third], 6), trio))
        spend(120 + 0.042 * unpaired.size)
    uses = [0] * items
    trios: list[Trio] = []
    for _, trio in sorted(found):
        if len(trios) < _TRIOS_A_ROUND and all(uses[item] < 2 for item in trio):
            trios.append(trio)
            for item in trio:
                uses[item] += 1
    return trios
