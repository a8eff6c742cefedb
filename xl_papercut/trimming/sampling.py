"""Promising patterns for long runs, where there are too many patterns to list.

For each run length the rolls are ranked by price for their width. The best go in, the worst stay
out, and the core in between is chosen by meeting in the middle.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend
from xl_papercut.trimming.pool import Floats, Ints
from xl_papercut.trimming.problem import Problem

_CORE = 12
_PARTNERS = 3
"""Trying only so many partners for each half of the core seldom misses the best choice."""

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
    value = run * prices[item] - ~finishes.take(item, axis=1) * (unfinished_cost / copy)
    rank = value / sizes[item]
    spread = np.std(rank, axis=1, keepdims=True) + 1e-3 / problem.reel
    rank += spread * _NOISE * random.standard_normal(rank.shape)
    # A pattern reaches no further down the ranks than its most rolls and the core.
    order = np.argsort(np.where(longest >= run, -rank, np.inf), axis=1)[
        :, : problem.max_rolls + _CORE
    ]
    draw = np.arange(_DRAWS)[:, None]
    widths = np.where(longest[order] >= run, sizes[item[order]], problem.reel + 1)
    most_trim = np.minimum(rest.short_trim // run, problem.reel - max(problem.min_used, 1))
    at, place = np.nonzero(_best_choices(problem, widths, value[draw, order], most_trim))

    cells = at * len(left) + item[order[at, place]]
    rolls = np.bincount(cells, minlength=_DRAWS * len(left)).reshape(_DRAWS, -1)
    kinds = (rolls > 0).sum(axis=1)
    spend(1400 + 4 * len(item))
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
    room = problem.reel - (widths * taken).sum(axis=1, keepdims=True)
    core_widths, core_values = widths[draw, place], values[draw, place]

    # Each subset of the core's first half is paired with the widest of the second half that fit.
    half = core // 2
    ones, others = _subsets(half), _subsets(core - half)
    one_widths, other_widths = core_widths[:, :half] @ ones, core_widths[:, half:] @ others
    # Spacing the draws far apart lets one sorted list serve them all.
    apart = draw * (_CORE * (problem.reel + 1))
    keys = (other_widths + apart).ravel()
    turn = keys.argsort()
    keys, widest = keys[turn], (room - one_widths + apart).ravel()
    partners = np.searchsorted(keys, widest, "right") - np.arange(1, _PARTNERS + 1)[:, None]
    narrowest = np.maximum(room - one_widths - trim, 0) + apart
    fits = (partners >= 0) & (keys.take(partners, mode="clip") >= narrowest.ravel())
    at = np.flatnonzero(fits.T)
    first, second = at // _PARTNERS, turn[partners.T.take(at)]
    worth = (core_values[:, :half] @ ones).take(first) + (core_values[:, half:] @ others).take(
        second
    )
    (row, one), other = np.divmod(first, ones.shape[1]), second % others.shape[1]
    few = ones.sum(axis=0)[one] + others.sum(axis=0)[other] <= problem.max_rolls - fixed.take(row)
    row, one, other, worth = row[few], one[few], other[few], worth[few]

    top = np.full(draws, -np.inf)
    np.maximum.at(top, row, worth)
    best = np.flatnonzero(worth == top[row])
    best = best[np.diff(row[best], prepend=-1) > 0]
    row = row[best]
    taken[row[:, None], place[row]] = np.hstack([ones.T[one[best]], others.T[other[best]]])
    taken[top == -np.inf] = False
    return taken


@cache
def _subsets(members: int) -> Ints:
    """[member, subset]: 1 where the subset has it."""
    return np.arange(1 << members) >> np.arange(members)[:, None] & 1
