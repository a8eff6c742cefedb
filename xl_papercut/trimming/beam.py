"""Cuts some rolls exactly with few patterns from a pool: a beam search, a pattern to a layer.

Each pattern runs for as many sets as the rolls allow. What is left is judged by how many patterns
it seems to need: a width needs a small share of one if some pattern can finish it together with
several others, and a large share if few patterns can still hold it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.pool import Pool
from xl_papercut.trimming.problem import Problem

Array = NDArray[Any]

_CELLS = 30_000
"""The beam's width times the patterns in the pool, at the least breadth."""

_PART_CUT = 0.4
"""What cutting a part of a width is worth, against the same part of finishing it."""


@dataclass(frozen=True)
class _States:
    """Part-cut problems: `left` is [item, state]. Equal states have equal keys."""

    left: Array
    trim: Array
    key: Array


class Beam:
    """A beam search over the `live` patterns of a pool. `breadth` multiplies its width."""

    def __init__(
        self, pool: Pool, live: Array, problem: Problem, breadth: int, random: np.random.Generator
    ) -> None:
        self._pool, self._live, self._random = pool, live, random
        self._min_sets, self._reel = problem.min_sets, problem.reel
        self._width = breadth * min(100, max(10, _CELLS // len(live)))

    def cut(
        self, rolls: Array, trim: int, most: int, budget: Budget
    ) -> list[list[tuple[int, int]]]:
        """Ways to cut `rolls` in at most `most` patterns, each as (pattern of the pool, sets).

        They keep within `trim` as far as floats can tell, so the caller counts their sets.
        """
        states = self._start(rolls, trim)
        trail: list[tuple[Array, Array, Array]] = []
        for depth in range(most):
            run = self._longest_runs(states)
            share, alive = self._judge(states, run)
            spend(290 + run.size * (0.0084 + 1e-4 * len(self._items)) + 0.09 * share.size)
            if not len(alive) or budget.out:
                break
            parent, row, sets, left, guess = self._children(states, alive, run, share)
            unfinished = (left > 0).sum(axis=0)
            spend(220 + 0.01 * len(alive) * len(run) + 0.023 * left.size)
            if (done := np.flatnonzero(unfinished == 0)).size:
                trail.append((parent, self._live[row], sets))
                return [_trace(trail, each) for each in done[:20].tolist()]
            key = states.key[parent] - self._keys[row] * sets
            pick = np.flatnonzero(unfinished <= (most - depth - 1) * len(self._steps))
            if not len(pick):
                break
            pick = pick[key[pick].argsort()]
            pick = pick[np.diff(key[pick], prepend=key[pick[0]] ^ 1) != 0]
            pick = pick[_least(guess[pick], 3 * self._width)]
            parent, row, sets = parent[pick], row[pick], sets[pick]
            spare = np.maximum(states.trim[parent] - self._waste[row] * sets, 0.01)
            states = _States(left.take(pick, axis=1), spare, key[pick])
            trail.append((parent, self._live[row], sets))
        return []

    def _start(self, rolls: Array, trim: int) -> _States:
        """Small number types make the search several times quicker."""
        pool = self._pool
        self._items = np.flatnonzero(rolls)
        rolls = rolls[self._items]
        self._top = int(rolls.max())
        self._whole = np.min_scalar_type(-max(self._top, pool.step_count.max()) - 1)
        self._real = np.float32 if self._whole.itemsize <= 2 else np.float64
        table = pool.rolls(self._live)[:, self._items]
        self._cuts = np.ascontiguousarray(table.T, self._whole)
        self._waste = pool.waste[self._live].astype(float)
        keys = self._random.integers(1, 1 << 62, len(rolls) + 1)
        self._keys = table @ keys[:-1] + keys[-1]
        # These shrink as patterns drop out of every state.
        self._rows = np.arange(len(table))
        self._counts: Array = table.astype(self._real)
        self._holds: Array = (table > 0).astype(self._real)
        self._steps = pool.steps[: pool.kinds[self._live].max(), self._live]
        self._thrift = (1 / np.maximum(self._waste, 1e-18)).astype(self._real)
        self._step_line = np.searchsorted(self._items, pool.step_item[:-1]).clip(0, len(rolls) - 1)
        self._step_count = pool.step_count[:-1, None].astype(self._whole)
        spend(330 + 0.022 * table.size)
        self._all_trim_goes, self._blur = trim < self._reel, trim * 1e-4 + 0.1
        spare = np.array([trim * (1 + 1e-6) + 0.01])
        return _States(rolls.astype(self._whole)[:, None], spare, np.zeros(1, np.int64))

    def _longest_runs(self, states: _States) -> Array:
        """[pattern, state]: the most sets that the rolls and the trim allow."""
        of_step = np.full((len(self._step_line) + 1, len(states.key)), self._top, self._whole)
        if self._whole.itemsize < 8:
            # Dividing as floats is several times quicker, and exact for numbers of this size.
            of_step[:-1] = states.left[self._step_line].astype(self._real) / self._step_count
        else:
            of_step[:-1] = states.left[self._step_line] // self._step_count
        sets = of_step[self._steps[0]]
        for steps in self._steps[1:]:
            np.minimum(sets, of_step[steps], out=sets)
        run: Array = np.floor(self._thrift[:, None] * states.trim.astype(self._real))
        np.minimum(run, sets, out=run)
        if self._min_sets > 1:
            run *= run >= self._min_sets
        return run

    def _judge(self, states: _States, run: Array) -> tuple[Array, Array]:
        """[item, state]: the share of a pattern that it needs. And the states worth keeping."""
        wanted: Array = states.left.astype(self._real)
        uncut = wanted > 0
        finished = self._counts @ (uncut / np.maximum(wanted, 1))
        finished *= run
        # The fourth-power norm stands for the best pattern, and still rewards having many.
        finished *= finished
        finished *= finished
        share = uncut / np.sqrt(np.sqrt(self._holds.T @ finished + 1e-30))
        cuttable = (self._counts.T @ run >= wanted * 0.9999).all(axis=0)
        if self._all_trim_goes:
            cuttable &= self._waste[self._rows].astype(self._real) @ run >= states.trim - self._blur
        alive = np.flatnonzero(cuttable)
        return share, alive[_least(share.sum(axis=0)[alive], self._width)]

    def _children(
        self, states: _States, alive: Array, run: Array, share: Array
    ) -> tuple[Array, Array, Array, Array, Array]:
        """The likeliest next steps: parent, pattern, sets, rolls left and a guess at their need."""
        run = self._without_dead(run.take(alive, axis=1))
        left, share = states.left.take(alive, axis=1), share.take(alive, axis=1)
        need = share.sum(axis=0)
        cells = np.flatnonzero(run > 0)
        gains = self._counts @ (share / np.maximum(left, 1))
        gains *= run
        cells = cells[_least((need - gains).take(cells), 12 * self._width)]
        gain, (pattern, parent) = gains.take(cells), np.divmod(cells, len(alive))
        sets, row = run[pattern, parent].astype(self._whole), self._rows[pattern]
        had, cut = left.take(parent, axis=1), self._cuts.take(row, axis=1)
        if self._min_sets > 1:
            sets = self._stranding_none(had, cut, sets)
            pick = np.flatnonzero(sets)
            parent, row, sets, gain = parent[pick], row[pick], sets[pick], gain[pick]
            had, cut = had.take(pick, axis=1), cut.take(pick, axis=1)
        left = had - cut * sets
        ended = (share.take(parent, axis=1) * (left == 0)).sum(axis=0)
        guess = need[parent] - _PART_CUT * gain - (1 - _PART_CUT) * ended
        guess += 0.1 * self._random.random(len(guess))
        return alive[parent], row, sets.astype(np.int64), left, guess

    def _without_dead(self, run: Array) -> Array:
        live = np.flatnonzero(run.any(axis=1))
        if len(live) == len(run):
            return run
        self._rows, self._thrift = self._rows[live], self._thrift[live]
        self._counts, self._holds = self._counts[live], self._holds[live]
        self._steps = self._steps.take(live, axis=1)
        return run[live]

    def _stranding_none(self, had: Array, cut: Array, sets: Array) -> Array:
        """Shortens runs that would leave fewer rolls than min_sets; 0 where that fails."""
        least = self._min_sets
        sets, doubtful = sets.copy(), np.arange(len(sets))
        for _ in range(3):
            left = had - cut * sets[doubtful]
            item, at = np.divmod(np.flatnonzero((left > 0) & (left < least)), len(doubtful))
            np.minimum.at(
                sets, doubtful[at], (had[item, at] - least) // np.maximum(cut[item, at], 1)
            )
            at = np.flatnonzero(np.bincount(at))
            doubtful, had, cut = doubtful[at], had.take(at, axis=1), cut.take(at, axis=1)
        sets[doubtful] = 0
        return np.where(sets < least, 0, sets)


def _least(values: Array, most: int) -> Array:
    return np.argpartition(values, most)[:most] if len(values) > most else np.arange(len(values))


def _trace(trail: list[tuple[Array, Array, Array]], at: int) -> list[tuple[int, int]]:
    runs = []
    for parent, pattern, sets in reversed(trail):
        runs.append((int(pattern[at]), int(sets[at])))
        at = parent[at]
    return runs
