"""The sequencing problem as arrays, and the times that an order of jobs gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Order = list[int]

ROUNDING = 1e-12
"""Times that differ by no more than this share are equal: 0.1 + 0.2 meets a deadline of 0.3."""

_FINER_UNITS = (10, 60, 100, 1000, 3600)
"""Decimals as people type them, and minutes or seconds given in hours."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Jobs 0 to n - 1. In `setups`, inf forbids, and index n is the idle machine.

    Row n holds the first set-ups. Column n holds the time to close down after the last job,
    which is zero except in a mirrored problem.
    """

    durations: Floats
    setups: Floats
    deadlines: Floats
    releases: Floats

    @property
    def size(self) -> int:
        """The number of jobs."""
        return len(self.durations)

    @cached_property
    def has_releases(self) -> bool:
        """Whether any job must wait for a release."""
        return bool(self.releases.any())

    @cached_property
    def horizon(self) -> float:
        """A time after which no allowed order ends."""
        longest = np.where(np.isfinite(self.setups), self.setups, 0).max(axis=0)
        return float(self.releases.max(initial=0) + self.durations.sum() + longest.sum())

    @cached_property
    def whole(self) -> bool:
        """Whether every start and finish is a whole number, and so free of rounding."""
        times = (self.durations, self.setups, self.releases)
        return self.horizon < 2**52 and all((part == np.floor(part)).all() for part in times)

    @cached_property
    def step(self) -> float:
        """Any two makespans differ by a multiple of this. It is 0 where nothing is known."""
        if not self.whole:
            return 0.0
        if self.has_releases:
            return 1.0
        # Every order uses each column once, so only the differences within a column count.
        least = self.setups.min(axis=0)
        extra = self.setups - np.where(np.isfinite(least), least, 0)
        return float(np.gcd.reduce(extra[np.isfinite(extra)].astype(np.int64)) or 1)

    @cached_property
    def due(self) -> Floats:
        """The deadlines to compare computed finishes with."""
        if self.whole:
            floored: Floats = np.floor(self.deadlines + 1e-9)
            return floored
        return self.deadlines + ROUNDING * np.abs(self.deadlines)

    def just_under(self, makespan: float) -> float:
        """Return the time by which an order ends if it beats `makespan`."""
        if makespan == math.inf:
            return self.horizon + (self.step or 1e-6 * self.horizon)
        return makespan - (self.step or 10 * ROUNDING * makespan or 1)

    def starts(self, order: Sequence[int]) -> list[float]:
        """Return when each job of the order starts, by position."""
        jobs = np.asarray(order, np.intp)
        steps = zip(
            self.setups[np.append(self.size, jobs)[:-1], jobs].tolist(),
            self.releases[jobs].tolist(),
            self.durations[jobs].tolist(),
            strict=True,
        )
        starts, time = [], 0.0
        for setup, release, duration in steps:
            time = max(time + setup, release)
            starts.append(time)
            time += duration
        spend(69 + 1.8 * len(starts))
        return starts

    def makespan(self, order: Order) -> float:
        """Return when the order ends, or inf if it misses a deadline or uses a forbidden set-up."""
        finishes = self.starts(order) + self.durations[order]
        if (finishes > self.due[order]).any():
            return math.inf
        return float(finishes[-1] + self.setups[order[-1], -1])

    def total_setup(self, order: Order) -> float:
        """Return the sum of the order's set-ups, closing down included."""
        return float(self.setups[[self.size, *order], [*order, self.size]].sum())

    def renumbered(self, jobs: Ints) -> "Problem":
        """Return the same problem, in which job k is this one's jobs[k]."""
        nodes = np.append(jobs, self.size)
        # Unlike indexing, this keeps each row together in memory, which the sweeps rely on.
        setups = self.setups.take(nodes, axis=0).take(nodes, axis=1)
        spend(86 + 0.0051 * setups.size)
        return Problem(self.durations[jobs], setups, self.deadlines[jobs], self.releases[jobs])

    def in_whole_units(self) -> tuple["Problem", int]:
        """The same problem in a finer unit, if one makes its times whole; and how much finer.

        Whole times let a bound be rounded up, and let the sweeps use single precision.
        """
        for finer in () if self.whole else _FINER_UNITS:
            scaled = (part * finer for part in (self.durations, self.releases, self.setups))
            if self.horizon * finer < 1e9 and all(map(_nearly_whole, scaled)):
                durations, setups, releases = (
                    np.round(part * finer) for part in (self.durations, self.setups, self.releases)
                )
                return Problem(durations, setups, self.due * finer, releases), finer
        return self, 1

    def stretch(self, order: Order, first: int, stop: int) -> "Problem":
        """The jobs order[first:stop] as a problem of their own, with those round them fixed."""
        jobs, tour = order[first:stop], [self.size, *order, self.size]
        setups = self.setups[[*jobs, tour[first]]][:, [*jobs, tour[stop + 1]]]
        setups[-1, -1] = math.inf
        began = self.starts(order[:first])[-1] + self.durations[tour[first]] if first else 0
        releases = np.maximum(self.releases[jobs] - began, 0)
        return Problem(self.durations[jobs], setups, self.deadlines[jobs] - began, releases)

    def mirrored(self, end: float) -> "Problem":
        """The problem with time running back from `end`: releases and deadlines change places.

        An order ends by `end` here exactly when its reverse ends by `end` there.
        """
        releases = np.maximum(end - self.due, 0)
        return Problem(self.durations, self.setups.T.copy(), end - self.releases, releases)


def _nearly_whole(times: Floats) -> bool:
    times = times[np.isfinite(times)]
    return bool((np.abs(times - np.round(times)) <= ROUNDING / 100 * times).all())
