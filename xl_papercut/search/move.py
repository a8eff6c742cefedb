"""What a move of the search is."""

import math
from dataclasses import dataclass

from xl_papercut.model.lots import Lots
from xl_papercut.model.mill import Mill
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.candidates import Candidate
from xl_papercut.search.parameters import SHARES
from xl_papercut.search.trial import Known, Trial

OPTIMAL_WITHIN = 1e-4


@dataclass(frozen=True)
class State:
    """The search as it stands. `lots` are those that it was given to start from."""

    mill: Mill
    known: Known
    best: Candidate | None
    lots: Lots | None
    bound: float

    @property
    def is_optimal(self) -> bool:
        """Whether the best plan meets every order at the least cost, and uses stock first."""
        best = self.best
        if not best or any(best.short_t) or best.passed_over:
            return False
        return best.cost - self.bound <= OPTIMAL_WITHIN * abs(best.cost) + 1e-9

    @property
    def is_troubled(self) -> bool:
        """Whether there is no plan yet, or an order is late or short that perhaps need not be."""
        best = self.best
        return not best or not best.on_time or sum(best.short_t) > self.known.least_short_t + 1e-6

    @property
    def lacks_full_plan(self) -> bool:
        """Whether there is no plan for every order, and no proof that there can be none."""
        return (not self.best or any(self.best.short_t)) and self.bound < math.inf

    @property
    def may_start_afresh(self) -> bool:
        """A plan from nothing gives up every previous set, which pays only where all else fails."""
        return not self.mill.previous or self.is_troubled

    @property
    def may_be_short(self) -> bool:
        """Whether a partial plan is allowed, and is the best that is known to exist."""
        is_short = any(self.best.short_t) if self.best else self.bound == math.inf
        return bool(self.mill.settings.partial and is_short)


class Move:
    """A way to find a better plan or bound. Its share of the effort is in `parameters.SHARES`.

    A move that `is_random` may run on both workers at once. One that `follows` works on the best
    plan, so it gets another try whenever that changes. One that `takes_from_rivals` also gets a try
    for each new rival. One that `is_afresh` ignores the best plan.
    """

    title = ""
    is_random = False
    follows = False
    takes_from_rivals = False
    is_afresh = False

    @property
    def is_seeded(self) -> bool:
        """Whether another try may find what the last did not."""
        return self.is_random

    def __init__(self) -> None:
        self._weight, self.first_s, self._patience, self._troubled = SHARES[type(self).__name__]

    def share(self, state: State) -> float:
        """Its weight in the sharing of effort."""
        return self._weight

    def patience(self, state: State) -> int:
        """How many tries in a row may gain nothing."""
        return self._troubled if state.is_troubled else self._patience

    def leads(self, state: State) -> bool:
        """Whether its first try comes before those of the moves that do not."""
        return False

    def supports(self, state: State) -> bool:
        """Whether it can help."""
        return True

    def run(self, trial: Trial, budget: Budget) -> None:
        """Leave what is found in the trial."""
        raise NotImplementedError
