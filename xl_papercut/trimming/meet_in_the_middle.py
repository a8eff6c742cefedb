"""The patterns that some rolls can form, listed by meeting in the middle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend
from xl_papercut.trimming.problem import Problem, Rolls

Ints = NDArray[np.int64]

_FEW_ROLLS = 5
"""With more than this to a set, a sample of the patterns is of little use."""

_MOST_WITH_FEW, _MOST_WITH_MANY = 20_000, 5_000
_MOST_PAIRS = 400_000


@dataclass(frozen=True)
class Listing:
    """Some patterns, as `rolls` of the shape [pattern, item given].

    A listing that is not `complete` has the likeliest patterns, or none.
    """

    rolls: Ints
    complete: bool


def patterns_of(problem: Problem, rolls: Rolls, sets: int, random: np.random.Generator) -> Listing:
    """List the patterns that could help to cut `rolls` in so many sets."""
    stock = [(item, problem.most(item, count)) for item, count in rolls.items()]
    trim = sets * problem.reel - problem.width(rolls.items())
    usual = math.ceil(sum(rolls.values()) / sets)
    few = usual <= _FEW_ROLLS
    limit = _MOST_WITH_FEW if few else _MOST_WITH_MANY
    nothing = np.zeros((0, len(stock)), np.int64)

    shorter = [most for most in (usual + 1, usual) if few and most < problem.max_rolls]
    for most_rolls in (problem.max_rolls, *shorter):
        one = other = _Half(problem, stock[0::2], most_rolls, 3 * limit)
        if one.complete:
            other = _Half(problem, stock[1::2], most_rolls, 3 * limit)
        if other.complete:
            break
    else:
        return Listing(nothing, False)
    complete = most_rolls == problem.max_rolls

    # Searching for sorted keys is several times quicker.
    ones, others = np.argsort(-one.width), np.argsort(other.width)
    room, widths = problem.reel - one.width[ones], other.width[others]
    ends = np.searchsorted(widths, room, "right")
    spend(77 + 0.075 * (len(room) + len(widths)))
    most_trim = min(problem.reel - max(problem.min_used, 1), trim // problem.min_sets)
    allowed = limit * (4 if problem.rolls_bind or problem.widths_bind else 1)
    while True:
        starts = np.searchsorted(widths, room - most_trim)
        counts = ends - starts
        pairs = int(counts.sum())
        spend(34 + 0.014 * len(room))
        if pairs <= allowed or (few and pairs <= _MOST_PAIRS and most_trim <= 4 * trim // sets):
            break
        if not few or most_trim <= 2 * trim // sets:
            return Listing(nothing, False)
        most_trim, complete = most_trim // 2, False

    at = np.repeat(np.arange(len(counts)), counts)
    left, right = ones[at], others[np.arange(pairs) - (np.cumsum(counts) - counts - starts)[at]]
    count, kinds = one.rolls[left] + other.rolls[right], one.kinds[left] + other.kinds[right]
    kept = np.flatnonzero((count <= most_rolls) & (kinds <= problem.max_widths))
    spend(69 + 0.035 * pairs)
    if len(kept) > limit:
        if not few:
            return Listing(nothing, False)
        unlikely = count[kept] + 2 * random.random(len(kept))
        kept, complete = kept[np.argpartition(unlikely, limit)[:limit]], False
    found = np.empty((len(kept), len(stock)), np.int64)
    found[:, 0::2], found[:, 1::2] = one.unpack(left[kept]), other.unpack(right[kept])
    spend(69 + 0.013 * found.size)
    return Listing(found, complete)


class _Half:
    """Every choice from some of the stock that fits, unless there are more than `limit`.

    A choice's counts are the digits of a code, which takes as many words as it needs.
    """

    def __init__(
        self, problem: Problem, stock: Sequence[tuple[int, int]], most_rolls: int, limit: int
    ) -> None:
        self._digits = np.zeros((3, len(stock)), np.int64)
        word, shift = 3, 0
        for line, (_, most) in enumerate(stock):
            if shift + most.bit_length() > 62:
                word, shift = word + 1, 0
            self._digits[:, line] = word, shift, (1 << most.bit_length()) - 1
            shift += most.bit_length()
        table = np.zeros((word + 1, 1), np.int64)
        total = 1
        for (item, most), (word, shift, _) in zip(stock, self._digits.T.tolist(), strict=True):
            size = problem.sizes[item]
            step = np.zeros((len(table), 1), np.int64)
            step[:3, 0], step[word] = (size, 1, 1), 1 << shift
            parts, more = [table], table
            while len(parts) <= most and total <= limit:
                fits = more[0] <= problem.reel - size
                if problem.rolls_bind or most_rolls < problem.max_rolls:
                    fits &= more[1] < most_rolls
                if problem.widths_bind and more is table:
                    fits &= more[2] < problem.max_widths
                more = more.compress(fits, axis=1)
                more += step
                step[2] = 0
                parts.append(more)
                total += more.shape[1]
            spend(59 + 6.7 * len(parts) + 0.012 * total)
            if total > limit:
                break
            table = np.concatenate(parts, axis=1)
        self.complete = total <= limit
        self.width, self.rolls, self.kinds = table[:3]
        self._table = table

    def unpack(self, choices: Ints) -> Ints:
        words, shifts, masks = self._digits
        rolls: Ints = self._table.take(choices, axis=1)[words].T >> shifts & masks
        return rolls
