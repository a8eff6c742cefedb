"""Promising patterns for long runs, where there are too many patterns to list.

For each run length the rolls are ranked by price for their width. The best go in, the worst stay
out, and every choice among the core in between is tried.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend
from xl_papercut.trimming.pool import Floats, Ints
from xl_papercut.trimming.problem import Problem

_CORE = 12
_DRAWS = 48
_NOISE = 0.3
_MOST_LENGTHS = 60


@dataclass(frozen=True)
class Rest:
    """The rolls still to cut, the sets to cut them in, and the trim that this leaves."""

    left: Ints
    sets: int
    trim: int

    @property
    def short_trim(self) -> int:
        """The trim, within what NumPy's integers hold."""
        return min(self.trim, 1 << 62)


def promising(
    problem: Problem,
    sizes: Ints,
    rest: Rest,
    prices: Floats,
    unfinished_cost: float,
    random: np.random.Generator,
) -> Ints:
    """Draw patterns, and return the rolls of each [pattern, item].

    A run pays `unfinished_cost` for each width that it leaves unfinished.
    """
    left = rest.left
    most = np.minimum(left // problem.min_sets, problem.reel // sizes).clip(0, problem.max_rolls)
    item = np.repeat(np.arange(len(left)), most)
    copy = np.arange(len(item)) - (np.cumsum(most) - most)[item] + 1
    longest = np.minimum(left[item] // copy, rest.sets)
    lengths = _run_lengths(problem, longest, sizes[item], rest)
    spend(300 + 0.93 * len(item))
    if not len(lengths):
        return np.zeros((0, len(left)), np.int64)
    odds = 1 / np.sqrt(np.arange(1, len(lengths) + 1))
    run = random.choice(lengths, _DRAWS, p=odds / odds.sum())[:, None]

    finishes = (left % run == 0) & (left // run <= most)
    value = run * prices[item] - np.where(finishes[:, item], 0, unfinished_cost / copy)
    rank = value / sizes[item]
    spread = np.std(rank, axis=1, keepdims=True) + 1e-3 / problem.reel
    rank += spread * _NOISE * random.standard_normal(rank.shape)
    order = np.argsort(np.where(longest >= run, -rank, np.inf), axis=1)
    draw = np.arange(_DRAWS)[:, None]
    widths = np.where(longest >= run, sizes[item], problem.reel + 1)[draw, order]
    most_trim = np.minimum(rest.short_trim // run, problem.reel - max(problem.min_used, 1))
    at, place = np.nonzero(_best_choices(problem, widths, value[draw, order], most_trim))

    cells = at * len(left) + item[order[at, place]]
    rolls = np.bincount(cells, minlength=_DRAWS * len(left)).reshape(_DRAWS, -1)
    kinds = (rolls > 0).sum(axis=1)
    spend(2400 + 6 * len(item))
    return rolls.compress((kinds > 0) & (kinds <= problem.max_widths), axis=0)


def _run_lengths(problem: Problem, longest: Ints, widths: Ints, rest: Rest) -> Ints:
    """The runs that some width just allows, and for which enough rolls exist to fill a set."""
    lengths = np.unique(longest[longest > 0])
    lengths = lengths[:: len(lengths) // _MOST_LENGTHS + 1]
    at_hand = (longest >= lengths[:, None]) @ widths.astype(float)
    return lengths.compress(at_hand >= problem.reel - rest.short_trim // lengths)


def _best_choices(problem: Problem, widths: Ints, values: Floats, trim: Ints) -> NDArray[np.bool_]:
    """[draw, ranked roll]: whether it is in the draw's pattern. None is, where nothing fits."""
    draws, rolls = widths.shape
    draw, core = np.arange(draws)[:, None], min(_CORE, rolls)
    fit = (np.cumsum(widths, axis=1) <= problem.reel).sum(axis=1).clip(0, problem.max_rolls)
    usable = (widths <= problem.reel).sum(axis=1)
    fixed = np.clip(fit - core // 2 + 1, 0, np.maximum(usable - core, 0))[:, None]
    taken: NDArray[np.bool_] = np.arange(rolls) < fixed
    place = fixed + np.arange(core)
    # Either type adds these whole widths exactly.
    real = np.float32 if problem.reel < 1 << 20 else np.float64
    subsets = _subsets(core, real)
    core_widths, core_values = widths[draw, place].astype(real), values[draw, place].astype(real)
    room = (problem.reel - (widths * taken).sum(axis=1, keepdims=True)).astype(real)
    most_trim = trim.astype(real)
    slots, counts = (problem.max_rolls - fixed).astype(real), subsets.sum(axis=0)
    # A few draws at a time keep the arrays in the processor's cache.
    for first in range(0, draws, 6):
        some = slice(first, first + 6)
        used = core_widths[some] @ subsets
        misfit = (used > room[some]) | (used < room[some] - most_trim[some])
        if problem.rolls_bind:
            misfit |= counts > slots[some]
        best = (core_values[some] @ subsets - misfit * real(1e30)).argmax(axis=1)
        taken[draw[some], place[some]] = subsets.T[best] > 0
        taken[some] &= ~misfit[draw[: len(best)], best[:, None]]
    return taken


@cache
def _subsets(core: int, real: type) -> Floats:
    """[member, subset]: 1 where the subset has it."""
    return (np.arange(1 << core) >> np.arange(core)[:, None] & 1).astype(real)
