"""Improves a long order one stretch at a time, each by a sweep of its own."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.sequencing.problem import Order, Problem
from xl_papercut.sequencing.ranking import Thrift
from xl_papercut.sequencing.sequential import sweep
from xl_papercut.sequencing.statements import statements_for

STRETCH_JOBS = 30
_NARROWEST, _WIDEST = 300, 10_000


class Stretches:
    """Sequences stretches of an order afresh. The wider its sweeps, the longer the stretches."""

    def __init__(self, width: int, random: Random, budget: Budget) -> None:
        self._width = min(max(width, _NARROWEST), _WIDEST)
        self._random, self._budget = random, budget

    def shorten(self, problem: Problem, order: Order, place: int | None = None) -> Order:
        """Sequences afresh the jobs round a place in an order that is on time."""
        place = self._random.randrange(len(order)) if place is None else place
        first, stop = self._round(place, len(order))
        end = problem.stretch(order, first, stop).makespan(list(range(stop - first)))
        return (end < math.inf and self._sweep(problem, order, first, stop, end)) or order

    def mend(self, problem: Problem, order: Order) -> Order:
        """Puts the first late job on time or, failing that, saves time somewhere before it."""
        finishes = problem.starts(order) + problem.durations[order]
        late = int(((finishes > problem.due[order]) | np.isinf(finishes)).argmax())
        first, stop = self._round(late, len(order))
        # The cause may lie much earlier than the late job.
        for start in (first, max(0, first - round(self._random.expovariate(1 / STRETCH_JOBS)))):
            if mended := self._sweep(problem, order, start, stop, math.inf):
                return mended
        eased = replace(problem, deadlines=np.maximum(problem.due, finishes[np.argsort(order)]))
        return self.shorten(eased, order, late - round(self._random.expovariate(1 / STRETCH_JOBS)))

    def _round(self, place: int, size: int) -> tuple[int, int]:
        longer = (self._width / _NARROWEST) ** 0.15 * self._random.uniform(0.8, 1.4)
        count = min(size, round(STRETCH_JOBS * longer))
        first = min(max(place - count // 2, 0), size - count)
        return first, first + count

    def _sweep(
        self, problem: Problem, order: Order, first: int, stop: int, end: float
    ) -> Order | None:
        # A new numbering settles ties differently, so the order drifts among equally good ones.
        turn = np.array(self._random.sample(range(stop - first), stop - first))
        part = problem.stretch(order, first, stop).renumbered(turn)
        if not (tests := statements_for(part, min(end, part.just_under(math.inf)))):
            return None
        found = sweep(tests, self._width, self._budget, Thrift(tests, self._random.uniform(0, 2.5)))
        if found.order is None:
            return None
        return order[:first] + [order[first + job] for job in turn[found.order]] + order[stop:]
