"""The most valuable rolls for each total width, on an integer grid."""

from bisect import bisect_left, bisect_right
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_BLOCK_CELLS = 1 << 15
"""So many fit in a processor's cache."""


class Fill(Protocol):
    value: Floats
    """By total width; minus infinity where no rolls add up to it."""

    def items(self, total: int) -> list[int]:
        """Indices of the rolls that give `value[total]`."""


class FreeFill:
    """Any number of each width, from `fewest` to `most` rolls in all. `widths` ascend.

    Rolls are taken narrowest first, so the k narrowest of `most` fill at most k / most of the
    room. That keeps the early layers short.
    """

    def __init__(self, widths: Ints, values: Floats, room: int, most: int, fewest: int = 0) -> None:
        self._widths, self._listed, self._values = widths, widths.tolist(), values
        self._layers = [np.zeros(1)]
        most = min(most, room // int(widths[0])) if len(widths) else 0
        self._optional = most - fewest
        for k in range(1, most + 1):
            count = bisect_right(self._listed, room // (most - k + 1))
            self._layers.append(self._add_one(count, k * room // most + 1, k <= self._optional))
        self.value = np.full(room + 1, -np.inf)
        if most >= fewest:
            self.value[: len(self._layers[-1])] = self._layers[-1]

    def _add_one(self, count: int, size: int, is_optional: bool) -> Floats:
        last = self._layers[-1]
        if not count:
            return last if is_optional else np.full(1, -np.inf)
        shift = self._listed[count - 1]
        size = min(size, len(last) + shift)
        padded = np.empty(shift + size)
        padded.fill(-np.inf)
        padded[shift : shift + len(last)] = last
        shifted: Floats = np.ndarray((shift + 1, size), float, padded, strides=padded.strides * 2)
        best, step = padded[shift:] if is_optional else None, max(1, _BLOCK_CELLS // size)
        for start in range(0, count, step):
            block = slice(start, min(count, start + step))
            reached = shifted[shift - self._widths[block]]
            reached += self._values[block, None]
            most = np.maximum.reduce(reached)
            best = most if best is None else np.maximum(best, most, out=most)
        assert best is not None
        spend(70 + 0.0026 * count * size)
        return best

    def items(self, total: int) -> list[int]:
        taken, widths = [], self._listed
        for k in range(len(self._layers) - 1, 0, -1):
            layer, last = self._layers[k], self._layers[k - 1]
            if k <= self._optional and total < len(last) and last[total] >= layer[total]:
                continue
            low, high = bisect_left(widths, total - len(last) + 1), bisect_right(widths, total)
            gains = last[total - self._widths[low:high]]
            gains += self._values[low:high]
            taken.append(low + int(gains.argmax()))
            total -= widths[taken[-1]]
        return taken


class CappedFill:
    """At most `caps` of each width, `most` rolls and `kinds` different widths. Slower."""

    def __init__(
        self,
        widths: Ints,
        values: Floats,
        room: int,
        most: int,
        caps: Ints,
        kinds: int | None,
        fewest: int = 0,
    ) -> None:
        self._widths = widths
        most = min(most, room // int(widths[0])) if len(widths) else 0
        # A new width takes one of the kinds only where their number can bind.
        self._step = int(kinds is not None and kinds < min(most, len(widths)))
        depth = (kinds or 0) * self._step + 1
        best = np.full((depth, most + 1, room + 1), -np.inf)
        best[:, : max(0, most + 1 - fewest), 0] = 0
        kind = np.min_scalar_type(most)
        self._taken: list[NDArray[np.unsignedinteger[Any]]] = []
        for width, value, cap in zip(widths.tolist(), values.tolist(), caps.tolist(), strict=True):
            before, taken = best[: depth - self._step].copy(), np.zeros(best.shape, kind)
            copies = min(cap, most, room // width)
            for n in range(1, copies + 1):
                reached = before[:, : most + 1 - n, : room + 1 - n * width] + n * value
                into = np.s_[self._step :, n:, n * width :]
                np.copyto(taken[into], n, where=reached > best[into])
                np.maximum(best[into], reached, out=best[into])
            self._taken.append(taken)
            spend((1 + copies) * (20 + 0.004 * best.size))
        self._corner = (depth - 1, most)
        self.value: Floats = best[self._corner]

    def items(self, total: int) -> list[int]:
        (kinds, rolls), found = self._corner, []
        for item in range(len(self._taken) - 1, -1, -1):
            if n := int(self._taken[item][kinds, rolls, total]):
                found += [item] * n
                kinds, rolls = kinds - self._step, rolls - n
                total -= n * int(self._widths[item])
        return found


class KerfedFill:
    """A fill of widths that each had a blade added, as it is without the last blade."""

    def __init__(self, fill: Fill, kerf: int) -> None:
        self._fill, self._kerf, self.value = fill, kerf, fill.value[kerf:]

    def items(self, total: int) -> list[int]:
        return self._fill.items(total + self._kerf)


class _OneMore:
    """A fill with exactly one more roll, which is one of those at the indices `among`."""

    def __init__(self, fill: Fill, widths: Ints, values: Floats, among: Ints) -> None:
        self._fill, self._widths, size = fill, widths, len(fill.value)
        self.value, self._added = np.full(size, -np.inf), np.zeros(size, np.int64)
        for at in (at for at in among.tolist() if widths[at] < size):
            reached, into = fill.value[: size - widths[at]] + values[at], np.s_[widths[at] :]
            np.copyto(self._added[into], at, where=reached > self.value[into])
            np.maximum(self.value[into], reached, out=self.value[into])
        spend(len(among) * (8 + 0.002 * size))

    def items(self, total: int) -> list[int]:
        added = int(self._added[total])
        return [added, *self._fill.items(total - int(self._widths[added]))]


def running_best(value: Floats, window: int | None = None) -> tuple[Floats, Ints]:
    """Return the best value at or below each width, and the narrowest total that gives it.

    With a `window`, only so many totals count, from that width down.
    """
    totals = np.arange(len(value))
    if window is None or window >= len(value):
        best = np.maximum.accumulate(value)
        rises = np.concatenate(([True], best[1:] > best[:-1]))
        return best, np.maximum.accumulate(np.where(rises, totals, 0))
    best, covered = np.where(window > 0, value, -np.inf), 1
    while (step := min(covered, window - covered)) > 0:
        totals[step:] = np.where(best[:-step] >= best[step:], totals[:-step], totals[step:])
        best[step:], covered = np.maximum(best[:-step], best[step:]), covered + step
    return best, totals


def best_with_each(
    values: Floats,
    widths: Ints,
    is_inset: NDArray[np.bool_],
    counts: tuple[int, int],
    span: tuple[int, int],
    kerf: int,
    cost: float,
    many: int,
) -> tuple[float, list[list[int]]]:
    """Find the best set that holds each roll, as indices into `widths`, which ascend.

    The number of rolls and their total width lie within `counts` and `span`. A roll that `is_inset`
    needs two others in its set that are not. Returns the best worth of all, and up to `many` sets
    that beat `cost` and share few rolls, since those help the LP the most.
    """
    (fewest, count), (least, most), taken = counts, span, widths + kerf
    room, outer = most - int(widths[0]), np.flatnonzero(~is_inset)
    fills: list[Fill] = [FreeFill(taken[outer], values[outer], room, count - 1, fewest - 1)]
    if is_inset.any() and count >= 3:
        inner = FreeFill(taken, values, room, count - 3, max(0, fewest - 3))
        fills.append(_OneMore(_OneMore(inner, taken, values, outer), taken, values, outer))
    totals, worth = np.zeros(len(widths), np.int64), np.full(len(widths), -np.inf)
    for fill, own in zip(fills, (outer, np.flatnonzero(is_inset)), strict=False):
        if least <= widths[0]:
            totals[own] = running_best(fill.value)[1][most - widths[own]]
        else:
            spans = [(max(0, least - width), most - width + 1) for width in widths[own].tolist()]
            totals[own] = [low + fill.value[low:high].argmax() for low, high in spans]
        worth[own] = values[own] + fill.value[totals[own]]
    sets: list[list[int]] = []
    used: set[int] = set()
    for at in np.argsort(-worth, kind="stable").tolist():
        if worth[at] <= cost or len(sets) == many:
            break
        if at not in used:
            others = fills[int(is_inset[at])].items(int(totals[at]))
            sets.append([at, *(others if is_inset[at] else outer[others].tolist())])
            used.update(sets[-1])
    spend(200 + 5 * len(widths) + 16 * sum(map(len, sets)))
    return float(worth.max()), sets
