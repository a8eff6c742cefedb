"""Column generation: solve the LP, price every run, add the patterns that pay, and repeat."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xl_papercut.model.lots import UNLOCKED
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Solution
from xl_papercut.volume.master import Master
from xl_papercut.volume.pricer import PAYS, Pricer

_LAST_PRICING_S = 1.0
_COLUMNS_A_ROW = 6
_MANY_ORDERS = 40
_WARM_UP = ((0.02, 6), (0.06, 3), (0.3, 2), (1.1, 4), (1.5, 2))
"""The cost of a tonne unmade, and the most rounds at that cost."""


@dataclass(frozen=True)
class Relaxation:
    """An LP solution. No choice of patterns gives a value below `bound`."""

    solution: Solution
    bound: float = -math.inf

    @property
    def solved(self) -> bool:
        value = self.solution.value
        return self.solution.outcome == "optimal" and value - self.bound <= 1e-5 * (1 + abs(value))


class Generator:
    """Solves a master over all patterns."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.pricer = Pricer(master)

    def warm_up(self, budget: Budget) -> None:
        """Gather patterns while unmade rolls are cheap, and then dearer by steps.

        At their full cost, prices swing so wildly that the first dozen rounds find only patterns
        of one width each.
        """
        master = self.master
        if len(master.mill.orders) <= _MANY_ORDERS:
            return
        for per_t, rounds in _WARM_UP:
            master.price_shortage(per_t)
            for _ in range(rounds):
                solution = Solution("unknown") if budget.out else master.program.solve(budget)
                if solution.outcome != "optimal" or not master.is_short(solution):
                    break
                if not sum(map(master.add, self.pricer.price(solution, budget)[0])):
                    break
        master.price_shortage(None)

    def solve(self, budget: Budget, *, prove: bool = False) -> Relaxation:
        """The LP over all patterns. Without `prove`, stop once a few rounds gain nothing.

        Where the budget runs out first, the last prices still give a bound.
        """
        master, values, bound, solution = self.master, [], -math.inf, Solution("unknown")
        while True:
            latest = master.program.solve(budget)
            if latest.outcome != "optimal" and not budget.out:
                return Relaxation(latest, bound)
            solution = latest if latest.outcome == "optimal" else self._padded(solution)
            if budget.out:
                if prove and solution.outcome == "optimal":
                    gain = self.pricer.price(
                        solution, budget.overtime(_LAST_PRICING_S), exact=True
                    )[1]
                    bound = max(bound, solution.value - gain)
                return Relaxation(solution, bound)
            values.append(solution.value)
            stalled = len(values) > 2 and values[-3] <= values[-1]
            if stalled and not prove and not master.is_short(solution):
                return Relaxation(solution, bound)
            found = [] if stalled else self.pricer.price(solution, budget)[0]
            if not sum(map(master.add, found)) and not budget.out:
                if not prove and not master.is_short(solution):
                    return Relaxation(solution, bound)
                found, gain = self.pricer.price(solution, budget, exact=True)
                bound = max(bound, solution.value - gain)
                if not sum(map(master.add, found)) and not budget.out:
                    return Relaxation(solution, bound)
            if len(values) % 4 == 0:
                solution = self._thin_out(solution)

    def _padded(self, solution: Solution) -> Solution:
        """An earlier solution, with the columns that were added since at 0."""
        if solution.outcome != "optimal":
            return solution
        added = (0, self.master.program.columns - len(solution.x))
        return replace(
            solution, x=np.pad(solution.x, added), reduced=np.pad(solution.reduced, added)
        )

    def _thin_out(self, solution: Solution) -> Solution:
        """Drop the dearest unused columns, which would only slow the simplex down."""
        master = self.master
        sets, dearness = solution.x[master.first :], solution.reduced[master.first :]
        spare = len(sets) - max(2000, _COLUMNS_A_ROW * master.program.rows)
        idle = [
            at
            for at in np.argsort(-dearness, kind="stable")[: max(0, spare)].tolist()
            if dearness[at] > PAYS and not sets[at] and master.columns[at].lock == UNLOCKED
        ]
        if not idle:
            return solution
        master.drop(idle)
        gone = master.first + np.array(idle)
        return replace(
            solution, x=np.delete(solution.x, gone), reduced=np.delete(solution.reduced, gone)
        )
