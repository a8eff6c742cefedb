"""One full pattern from the rolls at hand, by subset sum on the bits of a big integer."""

from collections.abc import Sequence
from functools import lru_cache

from xl_papercut.runtime.work import spend
from xl_papercut.trimming.problem import ItemCounts, Problem

_GRID = 55_440
"""Finer widths are rounded up to this many steps. It has many divisors, so halves and thirds of
the reel still fit."""

_MOST_BITS = 1 << 28
"""Across all the tables of one call."""

Stock = Sequence[tuple[int, int]]
"""(item, most rolls of it), the most wanted first."""


class Filler:
    """Fills one pattern at a time, as nearly as the rolls at hand allow."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._reel = min(problem.reel, _GRID)
        self._sizes = [-(-size * self._reel // problem.reel) for size in problem.sizes]

    def fill(
        self, start: ItemCounts, stock: Stock, least: int, enough: int, rolls: int = 0
    ) -> ItemCounts | None:
        """`start` and rolls from `stock`, at least `least` wide and `rolls` in number.

        It reaches no further into the stock than it must to be `enough` wide; failing that, it is
        the widest there is.
        """
        problem = self._problem
        enough = max(enough, least) * self._reel // problem.reel
        # Counting rolls and widths makes the bitsets many times longer, and is seldom needed.
        by_rolls = by_widths = False
        while True:
            cut = self._widest(start, stock, enough, rolls, by_rolls, by_widths)
            if cut is None or problem.width(cut) < least:
                return None
            if not rolls <= sum([count for _, count in cut]) <= problem.max_rolls:
                if by_rolls:
                    return None
                by_rolls = True
            elif len(cut) > problem.max_widths:
                if by_widths:
                    return None
                by_widths = True
            else:
                return cut

    def _widest(
        self,
        start: ItemCounts,
        stock: Stock,
        enough: int,
        rolls: int,
        by_rolls: bool,
        by_widths: bool,
    ) -> ItemCounts | None:
        """Bit (widths · layers + rolls) · stride + total says that such a choice exists."""
        problem, sizes = self._problem, self._sizes
        used = sum([sizes[item] * count for item, count in start])
        placed = sum([count for _, count in start])
        room, slots = self._reel - used, problem.max_rolls - placed
        kinds = problem.max_widths - len(start)
        if min(room, slots, kinds) < 0:
            return None
        stride = 2 * room + 2
        roll_step = stride if by_rolls else 0
        layers = slots + 2 if by_rolls else 1
        width_step = stride * layers if by_widths else 0
        bits = stride * layers * (kinds + 1 if by_widths else 1)
        if bits * 64 > _MOST_BITS:
            return None
        shape = stride, layers, kinds + 1 if by_widths else 1
        every = _rows(*shape, 0) if by_rolls or by_widths else 1
        wanted = _rows(*shape, max(0, rolls - placed)) if by_rolls else every
        mask = (every << room + 1) - every
        goal = (wanted << room + 1) - (wanted << min(room, max(0, enough - used)))
        begun = dict(start)
        reach = 1
        steps: list[tuple[int, int, int, int]] = []
        shifts = 0
        for item, most in stock:
            if reach & goal or len(steps) * bits > _MOST_BITS:
                break
            size = sizes[item]
            if size > room or not most or not slots:
                continue
            shift, first = size + roll_step, 0 if item in begun else width_step
            steps.append((item, shift, first, reach))
            more = (reach << first & mask if first else reach) << shift & mask
            spare, chunk = min(most, room // size, slots) - 1, 1
            while spare > 0:
                more |= more << shift * chunk & mask
                spare -= chunk
                # Doubling would jump the guard layer between two counts of widths.
                chunk = 1 if by_rolls and by_widths else min(2 * chunk, spare)
                shifts += 1
            reach |= more
        shifts += 2 * len(steps)
        spend(25 + 0.8 * shifts + 3e-5 * shifts * bits + 0.00056 * bits)
        reach &= (wanted << room + 1) - wanted
        if not reach:
            return None
        at = reach.bit_length() - 1
        if every > 1:
            starts = range(0, at + 1, stride)
            row = (2 << room) - 1
            total, base = max(((reach >> base & row).bit_length(), base) for base in starts)
            at = base + total - 1
        for item, shift, first, before in reversed(steps):
            if not before >> at & 1:
                at -= first + shift
                count = 1
                while not before >> at & 1:
                    at -= shift
                    count += 1
                begun[item] = begun.get(item, 0) + count
        return tuple(sorted(begun.items())) or None


@lru_cache(maxsize=16)
def _rows(stride: int, layers: int, kinds: int, fewest: int) -> int:
    """The first bit of each row that has at least `fewest` rolls. The last layer is a guard."""
    block = _repeated(1, stride, max(layers - 1, 1) - fewest) << fewest * stride
    return _repeated(block, layers * stride, kinds)


def _repeated(bits: int, gap: int, count: int) -> int:
    """So many copies of `bits`, `gap` apart."""
    made = 1
    while made < count:
        bits, made = bits | bits << made * gap, made * 2
    return bits & (1 << max(count, 0) * gap) - 1
