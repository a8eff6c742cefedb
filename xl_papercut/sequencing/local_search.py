"""Less set-up by exchanging two neighbouring stretches of an order.

Moving one job, or a whole family of jobs, to any other place is such an exchange.
"""

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.problem import ROUNDING, Bools, Floats, Ints, Order, Problem

_EXCHANGES_AT_ONCE = 300_000


def nearest_first(problem: Problem) -> Order:
    """Order the jobs by deadline and, among those due together, by which can start soonest."""
    order, time, last = [], 0.0, problem.size
    turn = problem.due.argsort(kind="stable")
    for jobs in np.split(turn, (problem.due[turn[1:]] > problem.due[turn[:-1]]).nonzero()[0] + 1):
        while len(jobs):
            starts = np.maximum(time + problem.setups[last, jobs], problem.releases[jobs])
            last = int(jobs[starts.argmin()])
            order.append(last)
            time, jobs = starts.min() + problem.durations[last], jobs[jobs != last]
    spend(150 + 20 * problem.size)
    return order


def descend(problem: Problem, order: Order, budget: Budget) -> Order:
    """Exchange stretches of the order until no exchange saves set-up.

    The order ends no later, and no job becomes late or, if it is late already, later. A forbidden
    set-up counts as a very long one.
    """
    never = 2 * problem.horizon + 1
    setups = np.minimum(problem.setups, never)
    eased = Problem(problem.durations, setups, problem.deadlines, problem.releases)
    tour = np.array([problem.size, *order, problem.size])
    while not budget.out:
        times = _Times(eased, tour)
        first, middle, end, saving = _savings(setups, tour)
        fits = times.allow(first, middle, end).nonzero()[0]
        spend(140 + 0.097 * len(first))
        if not len(fits):
            break
        best = fits[np.argsort(-saving[fits], kind="stable")[:200]]
        touched = 0
        for a, b, c in zip(*(cut[best].tolist() for cut in (first, middle, end)), strict=True):
            # Exchanges far enough apart cannot spoil each other, unless a release absorbs a gain.
            span = (4 << c) - (1 << a)
            if touched & span:
                continue
            changed = np.concatenate([tour[:a], tour[b:c], tour[a:b], tour[c:]])
            if not touched or not problem.has_releases or times.kept_by(changed):
                tour = changed
            touched |= span
            spend(69 + 19 * problem.has_releases)
    jobs: Order = tour[1:-1].tolist()
    return jobs


def _savings(setups: Floats, tour: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """The positions a < b < c at which exchanging tour[a:b] and tour[b:c] saves set-up."""
    table = setups.take(tour[:-1], axis=0).take(tour[1:], axis=1)
    present = table.diagonal()
    gain = present[:, None] - table
    # Three set-ups are replaced, so in an exchange that saves, one of the three saves by itself.
    x, y = (gain > 0).nonzero()
    most = _EXCHANGES_AT_ONCE // len(tour)
    if len(x) > most:
        best = np.argsort(-(gain[x, y] + present[y] - table[x, y]), kind="stable")[:most]
        x, y = x[best], y[best]
    saving = gain[y] + gain.T.copy()[x]
    saving += gain[x, y][:, None]
    pair, z = (saving > 100 * ROUNDING * present.max()).nonzero()
    x, y, saved = x[pair], y[pair], saving[pair, z]
    in_turn = (x < y).astype(np.int8) + (y < z) + (z < x) == 2
    first, middle, end = np.sort([x[in_turn], y[in_turn], z[in_turn]], axis=0) + 1
    spend(150 + 0.028 * table.size + 0.0086 * saving.size + 0.083 * len(pair))
    return first, middle, end, saved[in_turn]


class _Times:
    """The times of a tour, in a form that says at once how any stretch of it may be moved."""

    def __init__(self, problem: Problem, tour: Ints) -> None:
        self._problem, self._tour = problem, tour
        jobs = tour[1:-1]
        self._finish = self._finishes(tour)
        self._due = np.append(problem.due, 0)
        self._due[tour[1:]] = np.maximum(self._due[tour[1:]], self._finish[1:])
        durations = np.concatenate([[0], problem.durations[jobs], [0]])
        # Run without waiting from time 0, each job would end at _ends and begin at _begins.
        self._ends = np.cumsum(np.append(0, problem.setups[tour[:-1], tour[1:]]) + durations)
        self._begins = self._ends - durations
        onward = np.arange(len(tour)) >= np.arange(len(tour))[:, None]
        slack = np.where(onward, self._due[tour] - self._ends, np.inf)
        self._most_shift = np.minimum.accumulate(slack, axis=1)
        self._least_shift = None
        if problem.has_releases:
            wait = np.where(onward, np.append(problem.releases, 0)[tour] - self._begins, -np.inf)
            self._least_shift = np.maximum.accumulate(wait, axis=1)
        spend(340 + 0.008 * slack.size * (1 + problem.has_releases))

    def allow(self, first: Ints, middle: Ints, end: Ints) -> Bools:
        tour, fits = self._tour, np.ones(len(first), bool)
        time, last = self._finish[first - 1], tour[first - 1]
        for head, tail in ((middle, end - 1), (first, middle - 1), (end, len(tour) - 1)):
            shift = time + self._problem.setups[last, tour[head]] - self._begins[head]
            fits &= shift <= self._most_shift[head, tail]
            if self._least_shift is not None:
                shift = np.maximum(shift, self._least_shift[head, tail])
            time, last = self._ends[tail] + shift, tour[tail]
        return fits

    def kept_by(self, tour: Ints) -> bool:
        return bool((self._finishes(tour) <= self._due[tour]).all())

    def _finishes(self, tour: Ints) -> Floats:
        durations = np.append(self._problem.durations, 0)[tour[1:]]
        ends = np.cumsum(self._problem.setups[tour[:-1], tour[1:]] + durations)
        waits = np.append(self._problem.releases, 0)[tour[1:]] + durations - ends
        return np.append(0, ends + np.maximum.accumulate(np.maximum(waits, 0)))
