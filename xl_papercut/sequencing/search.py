"""The search for the best order: what is tried, and in which turn.

It goes in rounds of growing width. Each tries for a proof by the chosen method and, failing that,
improves the best order, which makes the next proof cheaper. No choice depends on what is left of
the budget, so more effort only takes the same search further.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import Measure
from xl_papercut.sequencing.branch_and_bound import branch
from xl_papercut.sequencing.incumbent import Incumbent
from xl_papercut.sequencing.local_search import descend, nearest_first
from xl_papercut.sequencing.prices import Prices, ascended, reduced
from xl_papercut.sequencing.problem import Floats, Order, Problem
from xl_papercut.sequencing.ranking import Guide, Thrift
from xl_papercut.sequencing.sequential import MOST_KEPT, sweep
from xl_papercut.sequencing.shaking import shake
from xl_papercut.sequencing.statements import Outcome, Statements, statements_for
from xl_papercut.sequencing.stretches import STRETCH_JOBS, Stretches
from xl_papercut.sequencing.windows import Narrower

if TYPE_CHECKING:
    from xl_papercut.sequencing.relaxation import Relaxation

_FIRST_WIDTH = 48
_GROWTH = 8
_WIDEST_GUIDED = 400

_MOST_FOR_ONE_STRETCH = 1.5 * STRETCH_JOBS

_FEW_JOBS = 64
"""Up to here a proof is likely. Beyond, a growing share of the work goes to improving the order."""

_ROOMY_SWEEPS = ((_FIRST_WIDTH, 8_000), (2_000, 1_000_000))
"""Widths and rooms of the first round, where deadlines alone may keep the layers small enough."""

_LONG_RUN = 200
"""A tree starts afresh each round, so once the order is good it gets this many rounds' work."""

_CLOSING_FAST = 0.65
"""If a round leaves less than this share of the gap, the next, wider one is the best next step."""

_LOOSE = 0.3
"""With no more than this share of the jobs held by a deadline or release, set-ups decide."""

_MOST_FOR_LP = 600
_CELLS_FOR_LP, _CELLS_FOR_LP_WITH_WINDOWS = 2e5, 1e8
"""The size of sweep from which the linear program repays its cost, and that of loading SciPy."""

_SHAKES_PER_WIDTH = 16
_REWORK_PER_SWEEP = 2

_CELL_EFFORT, _LAYER_EFFORT = 1.2e-7, 1e-3
"""A round's effort, for each job in each set of a layer and for each layer as a whole."""


class OrderSearch:
    """The search for one problem, which keeps what it has found in `best`.

    `breadth` is the width of the widest round, as a multiple of the first. If it is infinite, only
    a proof or the budget ends the search.
    """

    def __init__(
        self, problem: Problem, method: str, breadth: float, budget: Budget, seed: int
    ) -> None:
        self.best = Incumbent(problem)
        self._problem, self._budget, self._breadth = problem, budget, breadth
        self._sequential = method == "sequential"
        self._load = float(problem.durations.sum())
        self._draft = nearest_first(problem)
        self._polished: Order | None = None
        self._latest_tests: tuple[float, Statements] | None = None
        self._relaxation: Relaxation | None = None
        self._unlimited = breadth == math.inf
        self._random = Random(seed)

    def run(self) -> None:
        """Search until there is a proof, the widest round is done or the budget is spent."""
        self.best.offer(self._draft)
        if self._problem.size > _FEW_JOBS:
            self._polish()
        width, widest = _FIRST_WIDTH, _FIRST_WIDTH * self._breadth
        while not self._done:
            self._relax(width)
            earlier_bound = self.best.bound
            self._prove(width)
            if self._problem.has_releases:
                self._prove_backwards(width)
            if width >= widest:
                break
            gap, earlier_gap = (self.best.makespan - b for b in (self.best.bound, earlier_bound))
            if width == _FIRST_WIDTH or gap >= _CLOSING_FAST * earlier_gap:
                self._improve(width)
            width = int(min(widest, width * _GROWTH))
        if self._problem.has_releases or not self.best.proven:
            self._polish()

    @cached_property
    def _narrower(self) -> Narrower:
        return Narrower(self._problem)

    @property
    def _done(self) -> bool:
        return self.best.proven or self._budget.out

    @property
    def _loose(self) -> bool:
        problem = self._problem
        end = self.best.makespan if self.best.order else problem.horizon
        return bool(((problem.due < end) | (problem.releases > 0)).mean() <= _LOOSE)

    def _prove(self, width: int) -> None:
        problem, tries = self._problem, ((width, 0),)
        small = problem.size <= _FEW_JOBS and not (self._loose or problem.has_releases)
        roomy = small and self._sequential and width == _FIRST_WIDTH and self._unlimited
        for wide, room in _ROOMY_SWEEPS if roomy else tries:
            if tests := self._tests():
                self._take(self._attempt(tests, wide, room))

    def _prove_backwards(self, width: int) -> None:
        """Where late releases decide the makespan, the mirrored problem shows it in a few steps.

        It answers only whether an order ends by a given time, so the time is found by halving.
        """
        best, low, end = self.best, self.best.bound, self.best.target
        for _ in range(int(min(self._breadth, width.bit_length()))):
            if self._done:
                return
            tests = statements_for(self._problem.mirrored(end), end)
            found = self._attempt(tests, width) if tests else Outcome(None, math.inf)
            if found.order and best.offer(found.order[::-1]):
                end = (low + best.target) / 2
                end = math.floor(end) if self._problem.whole else end
                continue
            if not found.order and found.passed_over == math.inf:
                best.none_before(math.inf if end >= best.target else end)
            if end >= best.target:
                return
            low, end = end, best.target

    def _attempt(self, tests: Statements, width: int, room: int = 0) -> Outcome:
        """By the chosen method. A sweep too wide for memory gives way to branch and bound."""
        if self._sequential and width * tests.size <= MOST_KEPT:
            return sweep(tests, width, self._budget, Thrift(tests), room)
        settled = self._unlimited and width > _FIRST_WIDTH and not self._loose
        longer = _LONG_RUN if settled and tests.size <= _MOST_FOR_ONE_STRETCH else 1
        effort = tests.size * (longer * width * tests.size * _CELL_EFFORT + _LAYER_EFFORT)
        return branch(tests, effort, self._budget)

    def _improve(self, width: int) -> None:
        size = self._problem.size
        if not self._sequential and width == _FIRST_WIDTH and (tests := self._tests()):
            self._take(sweep(tests, _WIDEST_GUIDED, self._budget, Thrift(tests)))
        self._follow_best(min(width, _WIDEST_GUIDED))
        # Releases keep layers small, so with them even a large problem may yield to a wider sweep.
        growth = 0 if not self._unlimited else 1 if self._problem.has_releases else 2
        share = width * (size / _FEW_JOBS) ** growth
        if self._loose:
            if self._relaxation and self._unlimited and self._relaxation.is_easy(width):
                self._take_all(self._relaxation.whole_orders(self.best.target - self._load))
            self._shake(int(_SHAKES_PER_WIDTH * share))
        elif size > _MOST_FOR_ONE_STRETCH:
            self._rework(width, _REWORK_PER_SWEEP * share * size**2 * _CELL_EFFORT)

    def _follow_best(self, width: int) -> None:
        while not self._done:
            self._polish()
            if not (tests := self._tests()):
                return
            guide = Guide(tests, self._narrower.with_twins_in_turn(self.best.order or self._draft))
            if not self._take(sweep(tests, width, self._budget, guide)):
                return

    def _shake(self, tries: int) -> None:
        problem, order = self._problem, self.best.order
        if order and problem.size > 3 and (tests := self._tests()):
            self.best.offer(shake(problem, tests.prices, order, tries, self._random, self._budget))

    def _rework(self, width: int, effort: float) -> None:
        """Each time the stretches have covered the order twice, a sweep looks further afield."""
        problem, stretches = self._problem, Stretches(width, self._random, self._budget)
        began = Measure()
        for count in itertools.count(1):
            if self._done or began.effort >= effort:
                return
            if self.best.order:
                self.best.offer(stretches.shorten(problem, self.best.order))
            else:
                self._draft = stretches.mend(problem, self._draft)
                self.best.offer(self._draft)
            if count % (2 * problem.size // STRETCH_JOBS) == 0:
                self._follow_best(self._random.choice([32, 64, 128, 256]))

    def _relax(self, width: int) -> None:
        size = self._problem.size
        enough = _CELLS_FOR_LP if self._loose else _CELLS_FOR_LP_WITH_WINDOWS
        if self._relaxation or size > _MOST_FOR_LP or width * size**2 < enough:
            return
        if self._breadth > 1 and (windows := self._narrower.windows(self.best.target)):
            from xl_papercut.sequencing.relaxation import Relaxation

            self._relaxation = Relaxation(windows.setups, ascended(windows.setups), self._budget)
            self._latest_tests = None
            self._take_all(self._relaxation.fractional_orders())

    def _take_all(self, found: Iterator[tuple[Order | None, float]]) -> None:
        while not self._done and (result := next(found, None)):
            order, least_setups = result
            self.best.offer(order and descend(self._problem, order, self._budget))
            self.best.none_before(self._load + least_setups)

    def _polish(self) -> None:
        """With no order on time yet, this works on a late one, as a guide for the sweeps."""
        order = self.best.order or self._draft
        if order is not self._polished:
            self._polished = self._draft = descend(self._problem, order, self._budget)
            self.best.offer(self._polished)

    def _take(self, found: Outcome) -> bool:
        self.best.none_before(found.passed_over)
        return self.best.offer(found.order)

    def _tests(self) -> Statements | None:
        """The statements for orders that beat the best. None if the search is over."""
        target = self.best.target
        if self._done:
            return None
        if self._latest_tests and self._latest_tests[0] == target:
            return self._latest_tests[1]
        self._latest_tests = None
        narrower = self._narrower
        if self._done:
            return None
        windows = narrower.windows(target)
        if windows is None:
            self.best.none_before(math.inf)
            return None
        self.best.none_before(float(windows.earliest_finish.max()))
        prices, highest = None, -math.inf
        for choice in self._choices_of_prices(windows.setups):
            if (bound := choice.bound(windows.setups)) > highest:
                prices, highest = choice, bound
        self.best.none_before(self._load + highest)
        if prices is None or self._done:
            return None
        self._latest_tests = target, Statements(self._problem, windows, prices, target)
        return self._latest_tests[1]

    def _choices_of_prices(self, setups: Floats) -> Iterator[Prices]:
        if self._relaxation:
            yield self._relaxation.prices
            return
        for start in (None, reduced(setups)):
            if not self._budget.out:
                yield ascended(setups, start)
