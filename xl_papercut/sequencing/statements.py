"""The paper's statements 1-5, applied to many partial sequences at once.

Statements 1-3 reject a partial sequence whose remaining jobs, taken by deadline, cannot fit.
Statements 4-5 bound its finish. Statements 1, 2 and 5 are the case of the empty sequence. Both
methods grow their partial sequences with `Statements.extend`.
"""

from typing import Any, NamedTuple

import numpy as np

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing import jobsets
from xl_papercut.sequencing.jobsets import Minima, Sets
from xl_papercut.sequencing.prices import Prices, ascended
from xl_papercut.sequencing.problem import ROUNDING, Floats, Ints, Order, Problem
from xl_papercut.sequencing.product import product
from xl_papercut.sequencing.windows import Narrower, Windows

CELLS_AT_ONCE = 2**15
"""Sets times jobs in one batch: few enough to stay in the processor's cache."""

_EXACT_IN_SINGLE = 2**17
_GRID = 32
"""Whole times below _EXACT_IN_SINGLE and prices in 32nds add up exactly in single precision."""


class Steps(NamedTuple):
    """Jobs that can come next: after which set, when they finish, and the least makespan then."""

    origin: Ints
    job: Ints
    finish: Floats
    bound: Floats

    def pick(self, which: Ints) -> "Steps":
        """Return the steps at these indices."""
        return Steps(self.origin[which], self.job[which], self.finish[which], self.bound[which])


class Outcome(NamedTuple):
    """The best order that a method found, and the least makespan of any that it passed over."""

    order: Order | None
    passed_over: float


class Statements:
    """The tests for orders that end by `end`."""

    def __init__(self, problem: Problem, windows: Windows, prices: Prices, end: float) -> None:
        size = self.size = problem.size
        self.problem, self.prices = problem, prices
        largest = end + np.abs(prices.leave).sum() + np.abs(prices.reach).sum() + prices.enter.sum()
        single = problem.whole and largest < _EXACT_IN_SINGLE
        self.kind: type[np.floating[Any]] = np.float32 if single else np.float64
        kind = self.kind
        slack = 0.0 if single else ROUNDING * abs(end)
        if single:
            leave, reach, enter = (
                np.round(part * _GRID) / _GRID
                for part in (prices.leave, prices.reach, prices.enter)
            )
            prices = Prices(leave, reach, prices.groups, enter)
        self.end = end + slack
        self.never = 2 * end + 1
        self.bits = jobsets.pack(np.eye(size, dtype=bool))
        self.all_jobs = jobsets.pack(np.ones((1, size), bool))
        self.advance: Floats = (windows.setups[:, :size] + problem.durations).astype(kind)
        self.closing: Floats = windows.setups[:size, size].astype(kind)
        self._earliest = (problem.releases + problem.durations).astype(kind)

        self._prepare_minima(windows, prices, slack)
        self._prepare_prices(prices)
        self._prepare_deadlines(windows, slack)
        spend(210 + size**2 * (0.03 + 4e-5 * size))

    def _prepare_minima(self, windows: Windows, prices: Prices, slack: float) -> None:
        """What each remaining job k asks of the others: the latest that they can finish if they
        come next, and the rest of their set-ups from k and to k."""
        problem, size, kind = self.problem, self.size, self.kind
        # A forbidden set-up costs more than any order that counts; inf would spoil the products.
        rest = np.minimum(prices.rest(windows.setups), self.never)
        latest = np.where(windows.before, -np.inf, (windows.latest_finish - windows.lags).T)
        np.fill_diagonal(latest, windows.latest_finish)
        latest = np.minimum(latest + slack, problem.due)
        leaving = np.minimum(rest[:size, :size].T, rest[:size, size])
        rows = np.stack([latest, rest[:size, :size], leaving], axis=1)
        self._minima = Minima(np.ascontiguousarray(rows, kind))
        self._closing_rest = kind(rest[:size, size].min())

    def _prepare_prices(self, prices: Prices) -> None:
        problem, size, kind = self.problem, self.size, self.kind
        self._reached = (problem.durations + prices.reach[:size] - prices.reach[size]).astype(kind)
        # The first column sums the loads of a set. The others count its jobs in each group, which
        # is paid for once if there are any, unless the next job is in it.
        load = problem.durations + prices.leave[:size] + prices.reach[:size]
        groups = prices.groups[:, :size]
        self._inside = np.column_stack([load, groups.T]).astype(kind)
        self._most = np.array([np.inf] + [1] * len(groups), kind)
        self._priced = np.vstack([np.ones(size), ~groups * prices.enter[:, None]]).astype(kind)

    def _prepare_deadlines(self, windows: Windows, slack: float) -> None:
        problem, size, kind = self.problem, self.size, self.kind
        self.least_load = (problem.durations + windows.setups[:, :size].min(axis=0)).astype(kind)
        dates = np.unique(problem.due[problem.due < self.end])
        self._dates = (dates[:, None] + slack).astype(kind)
        self._date_of = np.searchsorted(dates, problem.due)
        self._due_by = ((problem.due[:, None] <= dates) * self.least_load[:, None]).astype(kind)

    def extend(self, sets: Sets, finish: Floats) -> Steps:
        """Return the viable next jobs of each set of remaining jobs.

        Row k of `finish` says when each job would end if it came next while the jobs of sets[k]
        remain. It is overwritten.
        """
        member = jobsets.unpack(sets, self.size)
        left = member.astype(self.kind)
        if self.problem.has_releases:
            np.maximum(finish, self._earliest, out=finish)
        minima = self._minima.of(sets)
        viable = finish <= minima[:, 0]
        viable &= member
        if len(self._dates):
            viable &= finish <= self._latest_for_deadlines(left)
        cell = viable.ravel().nonzero()[0]
        origin = cell // self.size
        job, finish = cell - origin * self.size, finish.take(cell)

        # Statement 4, (36): the prices of what is left, and then the column minima or the row
        # minima of the rest, both over the remaining jobs only.
        by_columns, by_rows = (minima[:, 1:] @ left[:, :, None]).reshape(-1, 2).T
        by_columns = (by_columns + self._closing_rest).take(origin)
        by_columns -= minima.take(cell + (2 * origin + 1) * self.size)
        priced = product(np.minimum(product(left, self._inside), self._most), self._priced)
        bound = np.maximum(by_columns, by_rows.take(origin))
        bound += finish + priced.take(cell) - self._reached.take(job)
        spend(110 + 0.024 * len(cell) + 9e-4 * left.nbytes + 4e-4 * left.size * len(self._priced))
        return Steps(origin, job, finish, bound).pick((bound <= self.end).nonzero()[0])

    def _latest_for_deadlines(self, left: Floats) -> Floats:
        """Statement 3, (34): the latest finish of each job that leaves room for all that is due."""
        load = product(left, self._due_by).T.copy()
        spare = np.where(load > 0, self._dates - load, np.inf)
        sooner = np.full((len(spare) + 1, len(left)), np.inf, self.kind)
        later = sooner.copy()
        np.minimum.accumulate(spare, axis=0, out=sooner[1:])
        np.minimum.accumulate(spare[::-1], axis=0, out=later[-2::-1])
        # A job is itself part of the load due by its own deadline and by every later one.
        latest: Floats = later[self._date_of]
        latest += self.least_load[:, None]
        np.minimum(latest, sooner[self._date_of], out=latest)
        spend(93 + 0.0049 * left.size + 0.025 * load.size)
        return latest.T


def statements_for(problem: Problem, end: float) -> Statements | None:
    """Return the tests for one search, or None if it is proven that no order ends by `end`."""
    windows = Narrower(problem).windows(end)
    if windows is None:
        return None
    return Statements(problem, windows, ascended(windows.setups), end)
