"""The order of rolls within patterns that leaves the most knives where they stand.

Widths are integers in any unit. A pattern's knives stand at the running totals of its rolls; the
knife at the drive edge never moves and is left out.
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, groupby

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend

Rolls = tuple[int, ...]

_MOST_ORDERS = 200
_PASSES = 3


def moves(before: Rolls, after: Rolls) -> int:
    return len(set(accumulate(after)).difference(accumulate(before)))


def estimated_moves(patterns: Sequence[Rolls], before: Rolls = ()) -> NDArray[np.float64]:
    """Moves between patterns whose rolls are not yet in order. Row 0 follows `before`.

    Shared rolls can keep their knives, and equal totals keep the last knife. With unequal totals
    only rolls at the drive edge stay, and a pattern has two neighbours to share that edge with.
    """
    everything = [before, *patterns]
    column: dict[tuple[int, int], int] = {}
    held = [
        [column.setdefault((w, n), len(column)) for w, c in Counter(p).items() for n in range(c)]
        for p in everything
    ]
    has = np.zeros((len(everything), len(column)))
    for row, columns in enumerate(held):
        has[row, columns] = 1
    shared = has @ has[1:].T
    totals = np.array([sum(p) for p in everything])
    sizes = has[1:].sum(axis=1)
    same_total = totals[:, None] == totals[None, 1:]
    estimate = np.where(same_total, sizes - 1 - 0.9 * shared, sizes - 0.7 * shared)
    spend(190 + 1.8 * sum(map(len, held)) + 0.13 * shared.size)
    return np.where((shared == sizes) & same_total, 0.0, np.maximum(estimate, 0.5))


def arrange(
    patterns: Sequence[Rolls],
    before: Rolls = (),
    fixed: Collection[int] = (),
    conditions: Mapping[int, Callable[[Rolls], bool]] | None = None,
) -> list[Rolls]:
    """The patterns, in the same running order, with their rolls reordered for the fewest moves.

    Patterns whose index is in `fixed` stay as they are, and one that has `conditions` gets only an
    order that meets them. The result is the best there is when no pattern has more than 200 orders
    of its rolls, and is never worse than what came in.
    """
    current, rng = list(patterns), random.Random(0)
    for _ in range(_PASSES):
        around = [before, *current, ()]
        choices = [
            [rolls] if at in fixed else _choices(rolls, around[at], around[at + 2], rng)
            for at, rolls in enumerate(current)
        ]
        spend(150 + 12 * len(current))
        for at, is_allowed in (conditions or {}).items():
            choices[at] = list(filter(is_allowed, choices[at])) or [current[at]]
        last, current = current, _cheapest_path(before, choices)
        if current == last or all(_order_count(rolls) <= _MOST_ORDERS for rolls in current):
            break
    return current


def _cheapest_path(before: Rolls, choices: list[list[Rolls]]) -> list[Rolls]:
    """One choice for each pattern, by dynamic programming along the running order."""
    last = np.cumsum(np.array([before], np.int64), axis=1)
    cost, came_from = np.zeros(1, np.float32), []
    for orders in choices:
        knives = np.cumsum(np.array(orders, np.int64), axis=1)
        common = np.intersect1d(last, knives)
        total = cost[:, None] - _has(last, common) @ _has(knives, common).T
        came_from.append(total.argmin(axis=0))
        compared = (last.size + knives.size) * len(common)
        spend(130 + 0.25 * knives.size + 0.016 * total.size + 0.0018 * compared)
        cost, last = total.min(axis=0), knives
    at, path = int(cost.argmin()), []
    for orders, came in zip(reversed(choices), reversed(came_from), strict=True):
        path.append(orders[at])
        at = int(came[at])
    return path[::-1]


def _has(knives: NDArray[np.int64], positions: NDArray[np.int64]) -> NDArray[np.float32]:
    has: NDArray[np.bool_] = (knives[:, :, None] == positions).any(axis=1)
    return has.astype(np.float32)


def _order_count(rolls: Rolls) -> int:
    repeats = math.prod(math.factorial(count) for count in Counter(rolls).values())
    return math.factorial(len(rolls)) // repeats


@lru_cache(maxsize=2048)
def _all_orders(rolls: Rolls) -> list[Rolls]:
    if len(set(rolls)) <= 1:
        return [rolls]
    return [
        (rolls[at], *rest)
        for at in range(len(rolls))
        if at == 0 or rolls[at] != rolls[at - 1]
        for rest in _all_orders(rolls[:at] + rolls[at + 1 :])
    ]


def _choices(rolls: Rolls, before: Rolls, after: Rolls, rng: random.Random) -> list[Rolls]:
    if _order_count(rolls) <= _MOST_ORDERS:
        return [rolls, *_all_orders(tuple(sorted(rolls, reverse=True)))]
    found = dict.fromkeys([rolls, *_echoes(rolls, before, after), *_echoes(rolls, after, before)])
    groups = [tuple(group) for _, group in groupby(sorted(rolls))]
    for _ in range(_MOST_ORDERS // 3):
        rng.shuffle(groups)
        found[sum(groups, ())] = None
    spend(550 + 11 * len(groups) + 0.3 * (len(before) + len(after)) * len(rolls))
    return list(found)


def _echoes(rolls: Rolls, first: Rolls, second: Rolls) -> Iterator[Rolls]:
    """Orders that begin as one neighbour begins, and go on as either neighbour does."""
    for length in range(len(first) + 1):
        head, rest = _take(first[:length], rolls)
        for other in (first, second):
            tail, middle = _take(other[::-1], rest)
            yield head + middle + tail[::-1]
            follow, end = _take(other, rest)
            yield head + follow + end


def _take(wanted: Rolls, rolls: Rolls) -> tuple[Rolls, Rolls]:
    """Those of `wanted` that are among `rolls`, and the rolls left over."""
    taken, rest = [], list(rolls)
    for width in wanted:
        if width in rest:
            rest.remove(width)
            taken.append(width)
    return tuple(taken), tuple(rest)
