"""What a search knows so far: its best order, and a makespan that none can beat."""

import math

import numpy as np

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.problem import ROUNDING, Order, Problem


class Incumbent:
    """The best order found so far, and the bound proved."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.order: Order | None = None
        self.makespan = math.inf
        self._bound = _bound_by_releases(problem)

    @property
    def target(self) -> float:
        """The time by which an order must end to beat the best."""
        return self._problem.just_under(self.makespan)

    @property
    def proven(self) -> bool:
        """Whether it is proven that the order is the best, or that there is no order."""
        return self._bound > self.target + ROUNDING * abs(self.target)

    @property
    def bound(self) -> float:
        """A makespan that no order beats, rounded up to one that an order could have."""
        if self.proven:
            return self.makespan
        step = self._problem.step
        if not step or self.order is None:
            return self._bound
        gap = self.makespan - self._bound + ROUNDING * self.makespan
        return self.makespan - step * math.floor(gap / step)

    def offer(self, order: Order | None) -> bool:
        """Takes an order that is on time, unless it ends later or, ending as soon, has more set-up.

        Says whether it ends sooner.
        """
        problem = self._problem
        if order is None or (makespan := problem.makespan(order)) == math.inf:
            return False
        sooner = makespan <= self.target
        spend(60 + 0.5 * len(order))
        if not sooner and self.order:
            more_setup = problem.total_setup(order) > problem.total_setup(self.order)
            if more_setup or makespan > self.makespan:
                return False
        self.order, self.makespan = order, makespan
        return sooner

    def none_before(self, time: float) -> None:
        """Records that no order which beats the best ends before `time`."""
        self._bound = max(self._bound, time)


def _bound_by_releases(problem: Problem) -> float:
    """From the start, and from each release: the least load of the jobs released no sooner."""
    turn = problem.releases.argsort()[::-1]
    setups = problem.setups.min(axis=0)[turn]
    if np.isinf(setups).any():
        return math.inf
    loads = np.cumsum(problem.durations[turn] + setups)
    # The first of those jobs can be set up while it waits for its release.
    return float(
        max(loads[-1], (problem.releases[turn] + loads - np.maximum.accumulate(setups)).max())
    )
