"""Fewer patterns in no more sets: fresh answers and changes to the best one, turn about."""

import math
from dataclasses import dataclass

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.one_core import one_core
from xl_papercut.runtime.work import Measure
from xl_papercut.trimming.problem import Problem, Runs
from xl_papercut.trimming.ruin_and_recreate import MOST_WIDTHS, Rebuilder

_SIZES = (3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 40)
_FAVOUR_FOR_SIZE = 1.5


def fewer_patterns(problem: Problem, runs: Runs, budget: Budget, seed: int = 0) -> Runs:
    """Return an answer with no more sets than `runs`, and with fewer patterns if one is found."""
    with one_core():
        return _PatternMinimiser(problem, runs, budget, seed).run()


@dataclass
class _Move:
    """The rebuilding of `size` patterns. It gets more effort the more often it changes anything."""

    size: int
    tries: int = 1
    changes: int = 1
    effort: float = 0

    @property
    def turn(self) -> float:
        """The move with the lowest goes next. Large ones make most of the gains."""
        return (
            self.effort / (0.05 + self.changes / self.tries) / math.pow(self.size, _FAVOUR_FOR_SIZE)
        )


class _PatternMinimiser:
    def __init__(self, problem: Problem, runs: Runs, budget: Budget, seed: int) -> None:
        self._problem, self._best, self._budget = problem, runs, budget
        self._rebuilder = Rebuilder(problem, boldness=1.2, seed=seed)
        self._moves = [_Move(size) for size in _SIZES]
        self._spent, self._gained_at = Measure(), 0.0

    @property
    def _done(self) -> bool:
        """The wait for a further gain grows steeply with the problem, so small ones end soon."""
        size = len(self._best) * len(self._problem.sizes)
        patience = 0.05 + 2e-3 * size + 5e-7 * size**3 + self._gained_at
        return (
            len(self._best) <= self._problem.least_patterns
            or self._spent.effort > self._gained_at + patience
            or self._budget.out
        )

    def run(self) -> Runs:
        rebuilder, items = self._rebuilder, len(self._problem.sizes)
        spell = 0.007 * items
        while not self._done:
            began = Measure()
            if items <= MOST_WIDTHS:
                fresh = rebuilder.afresh(sum(self._best.values()), list(self._best), self._budget)
                if fresh:
                    self._polish(fresh, spell)
            self._polish(self._best, max(spell, began.effort))
        return self._best

    def _polish(self, runs: Runs, spell: float) -> None:
        """Changes `runs`, ties allowed, until a `spell` of work gains nothing."""
        since_gain = Measure()
        self._offer(runs)
        while since_gain.effort < spell and not self._done:
            useful = 1 + sum(move.size < len(runs) for move in self._moves)
            move = min(self._moves[:useful], key=lambda move: move.turn)
            began = Measure()
            changed = self._rebuilder.again(runs, move.size, self._budget)
            move.tries += 1
            move.effort += began.effort
            if changed and changed != runs:
                move.changes += 1
                if len(changed) < len(runs):
                    since_gain = Measure()
                runs = changed
                self._offer(runs)

    def _offer(self, runs: Runs) -> None:
        new, old = ((sum(each.values()), len(each)) for each in (runs, self._best))
        if new < old:
            self._gained_at = self._spent.effort
        if new <= old:
            self._best = runs
