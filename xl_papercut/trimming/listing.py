"""The patterns that fit a reel, least trim first."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, starmap

from xl_papercut.trimming.arguments import Scale
from xl_papercut.trimming.problem import ItemCounts

_MOST_BITS = 1 << 29
_MOST_STEPS = 1 << 22
_FRUITLESS_STEPS = 100_000


def least_trim_first(scale: Scale, limit: int) -> list[ItemCounts]:
    """Walks down the totals that rolls can add up to, and lists the patterns of each.

    Where the widths are too fine for the tables they are rounded down. Patterns are then checked
    and ranked by their true widths, but one may be passed over for another within the rounding.
    """
    sizes = scale.sizes
    by_rolls = scale.max_rolls < scale.reel // sizes[-1]
    by_widths = scale.max_widths < min(scale.max_rolls, len(sizes))
    layers = 1 + by_rolls * scale.max_rolls + by_widths * scale.max_widths
    steps = min(scale.reel, _MOST_STEPS, max(1000, _MOST_BITS // (layers * len(sizes))))
    walk = _Walk([size * steps // scale.reel for size in sizes], steps, scale, by_rolls, by_widths)
    blur = 0 if steps == scale.reel else scale.max_rolls
    found: list[tuple[int, ItemCounts]] = []
    lowest = scale.min_used * steps // scale.reel - blur
    full = False
    for total in walk.totals():
        if total < lowest:
            break
        # On rounded widths nearly every pattern of the top totals is too wide in truth.
        walk.allowance = _FRUITLESS_STEPS if blur else math.inf
        enough = len(found) + limit if blur else limit
        for cut in walk.cuts(total):
            used = sum([sizes[item] * rolls for item, rolls in cut])
            if max(scale.min_used, 1) <= used <= scale.reel:
                found.append((used, cut))
                walk.allowance = max(walk.allowance, _FRUITLESS_STEPS // 10)
                if len(found) >= enough:
                    break
        if len(found) >= limit and not full:
            full, lowest = True, max(lowest, total + 1 if not blur else total - min(blur, 10))
    found.sort(key=lambda each: -each[0])
    return [cut for _, cut in found[:limit]]


class _Walk:
    """Tables of the totals that the items from each one on can make, so the walk seldom meets a
    dead end: [item][most rolls] and [item][most widths], each a bitset."""

    def __init__(
        self, sizes: Sequence[int], reel: int, scale: Scale, by_rolls: bool, by_widths: bool
    ) -> None:
        self._sizes, self._scale = sizes, scale
        self._falling = [-size for size in sizes]
        self.allowance = math.inf
        """Steps left, after which `cuts` stops."""
        mask = (2 << reel) - 1
        rolls = [1] * (scale.max_rolls + 1 if by_rolls else 1)
        widths = [1] * (scale.max_widths + 1 if by_widths else 0)
        tables = [(_bytes(rolls), _bytes(widths))]
        for size in reversed(sizes):
            if by_rolls:
                for layer in range(1, len(rolls)):
                    rolls[layer] |= rolls[layer - 1] << size & mask
            else:
                rolls[0] |= _repeated(rolls[0], size, mask)
            for layer in range(len(widths) - 1, 0, -1):
                widths[layer] |= _repeated(widths[layer - 1], size, mask)
            tables.append((_bytes(rolls), _bytes(widths)))
        self._tables = tables[::-1]
        self._totals = rolls[-1] & (widths[-1] if widths else mask)

    def totals(self) -> Iterator[int]:
        digits = f"{self._totals:b}"
        at = 0
        while at >= 0:
            yield len(digits) - 1 - at
            at = digits.find("1", at + 1)

    def cuts(self, total: int) -> Iterator[ItemCounts]:
        stack = [self._next((), 0, total, self._scale.max_rolls)]
        while stack and self.allowance > 0:
            for cut, rest, slots in stack[-1]:
                if not rest:
                    yield cut
                stack.append(self._next(cut, cut[-1][0] + 1, rest, slots))
                break
            else:
                stack.pop()

    def _next(
        self, cut: ItemCounts, first: int, rest: int, slots: int
    ) -> Iterator[tuple[ItemCounts, int, int]]:
        kinds = self._scale.max_widths - len(cut)
        if not kinds or (not rest and self._sizes[-1]):
            return
        falling = self._falling
        items: Iterable[int] = range(bisect_left(falling, -rest, first), len(falling))
        if rest and falling[-1] and (kinds == 1 or slots == 1):
            # The last width must divide what is left.
            sizes = [-rest // count for count in range(1, slots + 1) if not rest % count]
            ends = [(bisect_left(falling, s, first), bisect_right(falling, s)) for s in sizes]
            items = chain.from_iterable(starmap(range, ends))
        for item in items:
            self.allowance -= 1
            if not self._reaches(item, rest, slots, kinds):
                return
            size = self._sizes[item]
            for count in range(min(slots, rest // size) if size else slots, 0, -1):
                if self._reaches(item + 1, rest - count * size, slots - count, kinds - 1):
                    yield (*cut, (item, count)), rest - count * size, slots - count

    def _reaches(self, item: int, total: int, slots: int, kinds: int) -> bool:
        rolls, widths = self._tables[item]
        return _has(rolls[min(slots, len(rolls) - 1)], total) and (
            not widths or _has(widths[kinds], total)
        )


def _repeated(totals: int, size: int, mask: int) -> int:
    """The totals with one or more rolls of `size` added."""
    totals = totals << size & mask
    while 0 < size < mask.bit_length():
        totals |= totals << size & mask
        size *= 2
    return totals


def _bytes(bitsets: Sequence[int]) -> list[bytes]:
    """Reading one bit of an integer copies it; reading one of bytes does not."""
    return [bits.to_bytes(bits.bit_length() // 8 + 1, "little") for bits in bitsets]


def _has(bits: bytes, at: int) -> bool:
    return at >> 3 < len(bits) and bool(bits[at >> 3] >> (at & 7) & 1)
