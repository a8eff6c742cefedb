"""What must hold in any order that ends by a given time: windows, precedences, usable set-ups."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.problem import ROUNDING, Bools, Floats, Ints, Order, Problem
from xl_papercut.sequencing.product import product

_MOST_COMPARED = 32
_MOST_FOR_PATHS = 400
"""Shortest paths and chains of precedence take cubic time, so larger problems go without."""


@dataclass(frozen=True)
class Windows:
    """`before[i, j]` puts job i somewhere before job j. `lags[i, j]` is the least time from the
    finish of i to that of j. `setups` forbids the changes that cannot be used."""

    earliest_finish: Floats
    latest_finish: Floats
    before: Bools
    lags: Floats
    setups: Floats


class Narrower:
    """Narrows a problem for one end time after another."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lags = _least_lags(problem)
        self._twins = _twins_in_turn(problem)
        spend(140 + 4.2 * problem.size + 0.052 * problem.size**2)

    def with_twins_in_turn(self, order: Order) -> Order:
        """Return the order with twins swapped into their turn, which makes it no worse."""
        jobs = np.array(order)
        for place in np.flatnonzero((self._twins | self._twins.T)[jobs].any(axis=1)):
            while len(sooner := np.flatnonzero(self._twins[jobs[place:], jobs[place]])):
                pair = [place, place + sooner[-1]]
                jobs[pair] = jobs[pair[::-1]]
                spend(15)
        spend(130 + 0.0056 * self._twins.size)
        return [int(job) for job in jobs]

    def windows(self, end: float) -> Windows | None:
        """Return windows that a best order fits, or None if no order ends by `end`."""
        problem, size = self._problem, self._problem.size
        slack = 0.0 if problem.whole else ROUNDING * abs(end)
        lags, durations = self._lags[:size, :size], problem.durations
        setups = np.where(problem.setups > end + slack, np.inf, problem.setups)
        between = setups[:size, :size]
        early = np.maximum(problem.releases + durations, self._lags[size, :size])
        late = np.minimum(problem.due, end - self._lags[:size, size])
        before = self._twins.copy()
        for _ in range(3):
            before |= (early[:, None] + lags > late + slack).T
            np.fill_diagonal(before, False)
            if (before & before.T).any() or (early > late + slack).any():
                return None
            between[before.T | (early[:, None] + between + durations > late + slack)] = np.inf
            setups[size, :size][before.any(axis=0)] = np.inf
            setups[:size, size][before.any(axis=1)] = np.inf
            spend(110 + 0.019 * before.size)
            if not before.any():
                break
            if size <= _MOST_FOR_PATHS:
                chain = before.astype(np.float32)
                parted = product(chain, chain) > 0
                between[parted] = np.inf
                before |= parted
            arrival = np.minimum((early[:, None] + between).min(axis=0), setups[size, :size])
            pushed = np.where(before, early[:, None] + lags, 0).max(axis=0)
            early = np.maximum(early, np.maximum(pushed, arrival + durations))
            late = np.minimum(late, np.where(before, late - lags, np.inf).min(axis=1))
            spend(98 + 0.024 * before.size + 0.0001 * size**3 * (size <= _MOST_FOR_PATHS))
        blocked = np.isinf(setups)
        if (early > late + slack).any() or blocked.all(axis=0).any() or blocked.all(axis=1).any():
            return None
        return Windows(early, late, before, lags, setups)


def _least_lags(problem: Problem) -> Floats:
    """Set-ups need not obey the triangle rule: a way through other jobs can be the shorter."""
    lags: Floats = problem.setups + np.append(problem.durations, 0)
    if problem.size > _MOST_FOR_PATHS:
        np.minimum(lags, lags[:, :-1].min(axis=1)[:, None] + lags[:-1].min(axis=0), out=lags)
        return lags
    for job in range(problem.size):
        np.minimum(lags, lags[:, job, None] + lags[job], out=lags)
    spend(190 + 7.7 * problem.size + 0.0036 * problem.size**3)
    return lags


def _twins_in_turn(problem: Problem) -> Bools:
    """Puts jobs with the same set-ups, such as the reel loads of one pattern, in a fixed turn.

    If one is released and due no later than its twin, swapping it to the front harms nothing.
    That needs equal durations, or a shorter one and no releases to wait for.
    """
    kind = _twin_kinds(problem.setups)
    durations, due, releases = problem.durations, problem.due, problem.releases
    shorter = np.equal if problem.has_releases else np.less_equal
    first = (kind[:, None] == kind) & shorter(durations[:, None], durations)
    first &= (due[:, None] <= due) & (releases[:, None] <= releases)
    before: Bools = first & ~np.tril(first.T)
    return before


def _twin_kinds(setups: Floats) -> Ints:
    """For each job, the first that can change places with it without changing the table."""
    rows, columns = np.sort(setups, axis=1), np.sort(setups.T, axis=1)
    kind = np.arange(len(setups) - 1)
    alike: dict[int, list[int]] = {}
    for job in range(len(kind)):
        others = alike.setdefault(crc32(rows[job].tobytes() + columns[job].tobytes()), [])
        for other in others[-_MOST_COMPARED:]:
            differ = (setups[job] != setups[other]) | (setups[:, job] != setups[:, other])
            differ[job] = differ[other] = setups[job, other] != setups[other, job]
            if not differ.any():
                kind[job] = other
                break
        else:
            others.append(job)
    return kind
