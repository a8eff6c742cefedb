"""The most valuable patterns at given prices, and a true limit on what any is worth.

A knapsack table bounds what the narrower items can add to a part-built pattern. The table may
ignore a rule or round the widths down; the search over it keeps to every rule exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.prefix_branching import Prefix
from xl_papercut.trimming.problem import ItemCounts, Problem

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_TABLE_CELLS = 6_000_000
_MOST_STEPS = 1 << 17
_SEARCH_CELLS = 2_000_000
_FIRST_BEAM = 200
_MOST_COLUMNS = 300


@dataclass(frozen=True)
class Prices:
    """The prices of a roll of each item, of each prefix, and of a pair of rolls from each trio.

    The price of a pair is never positive.
    """

    rolls: Floats
    prefixes: Sequence[Prefix]
    trios: Ints
    pairs: Floats


class Pricer:
    """Solves the knapsack problem that gives the master LP its new patterns."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_rolls = self._by_widths = False
        self._table: Floats = np.zeros(0)
        # A set costs 1. The margin over that is lost from the bound, on every set.
        self._worthwhile = 1 + min(1e-9, max(1e-14, 1e-3 / problem.least_sets))
        self.allow(problem.demand, problem.reel)

    def allow(self, free: Sequence[int], most_trim: int) -> None:
        """Let prefixes grow by the `free` rolls only, and leave no more than `most_trim`."""
        problem = self._problem
        self._trim = min(most_trim, problem.reel - max(problem.min_used, 1))
        most = np.array([problem.most(item, max(rolls, 0)) for item, rolls in enumerate(free)])
        self._most: list[int] = most.tolist()
        # A step puts all of one item's rolls into a pattern.
        self._first = np.concatenate([[0], np.cumsum(most)])
        self._item = np.repeat(np.arange(len(most)), most)
        self._count = np.arange(len(self._item)) - self._first[self._item] + 1
        self._width = np.array(problem.sizes, np.int64)[self._item] * self._count
        self._row = np.cumsum(most > 0)[self._item]
        self._steps = list(zip(self._item.tolist(), self._count.tolist(), strict=True))
        spend(210 + 0.59 * len(most) + len(self._steps))

    def price(self, prices: Prices, budget: Budget) -> tuple[list[ItemCounts], float]:
        """Return worthwhile patterns, best first, and a value that no pattern exceeds."""
        if not self._tabulate(prices.rolls, budget):
            return [], math.inf
        cuts, limit = self._search(prices, 0, budget)
        if not cuts and limit > self._worthwhile and self._track_more():
            return self.price(prices, budget)
        beam, widest = _FIRST_BEAM, min(50_000, 50 * _SEARCH_CELLS // max(1, len(self._item)))
        while not cuts and limit > self._worthwhile and beam <= widest and not budget.out:
            cuts, limit = self._search(prices, beam, budget)
            beam *= 6
        return cuts, limit

    def _track_more(self) -> bool:
        """Make the table count rolls, then widths, where they are limited and it can."""
        problem = self._problem
        room = _TABLE_CELLS // (len(problem.sizes) * min(problem.reel + 1, 500))
        if not self._by_rolls and problem.rolls_bind and problem.max_rolls < room:
            self._by_rolls = True
            return True
        room //= problem.max_rolls + 1 if self._by_rolls else 1
        if not self._by_widths and problem.widths_bind and problem.max_widths < room:
            self._by_widths = True
            return True
        return False

    def _tabulate(self, prices: Floats, budget: Budget) -> bool:
        """table[row, widths left, rolls left, room]: the most that items from `row` on can add."""
        problem = self._problem
        items = [item for item, most in enumerate(self._most) if most]
        kinds = problem.max_widths + 1 if self._by_widths else 1
        slots = problem.max_rolls + 1 if self._by_rolls else 1
        cells = _TABLE_CELLS // ((len(items) + 1) * kinds * slots)
        grid = problem.reel if problem.reel <= _MOST_STEPS else _MOST_STEPS // 4
        grid = min(grid, max(cells, 50))
        self._grid = grid
        blur = 0 if grid == problem.reel else problem.max_rolls + 2
        table = np.empty((len(items) + 1, kinds, slots, grid + 1))
        table[-1] = -np.inf
        table[-1, :, :, : max(0, self._trim * grid // problem.reel + blur + 1)] = 0
        flat = table[:, 0, 0] if kinds * slots == 1 else table
        values, cells = prices.tolist(), table[0].size
        for row in range(len(items) - 1, -1, -1):
            item = items[row]
            size, most = problem.sizes[item] * grid // problem.reel, self._most[item]
            flat[row] = flat[row + 1]
            if self._by_widths:
                some = np.full_like(flat[row, 1:], -np.inf)
                self._add(some, flat[row + 1, :-1], size, 1, values[item])
                self._add_up_to(some, size, most - 1, values[item])
                np.maximum(flat[row, 1:], some, out=flat[row, 1:])
            else:
                self._add_up_to(flat[row], size, most, values[item])
            additions = most.bit_length() + self._by_widths
            spend(6.4 + 8.8 * additions + 0.0011 * additions * cells + 0.00046 * cells)
            if not row % 64 and budget.out:
                return False
        self._table = table
        return True

    def _add_up_to(self, table: Floats, size: int, most: int, price: float) -> None:
        count = 1
        while most:
            count = min(count, most)
            self._add(table, table, size, count, price)
            most, count = most - count, count * 2

    def _add(self, to: Floats, base: Floats, size: int, count: int, price: float) -> None:
        shift, end = size * count, self._grid + 1 - size * count
        if self._by_rolls:
            to, base = to[..., count:, :], base[..., :-count, :]
        to = to[..., shift:]
        np.maximum(to, base[..., :end] + price * count, out=to)

    def _search(self, prices: Prices, beam: int, budget: Budget) -> tuple[list[ItemCounts], float]:
        """Grows patterns a step at a time. With no beam, each first step takes its best course."""
        prefixes, worthwhile = prices.prefixes, self._worthwhile
        in_trios = prices.trios.T[self._item] * self._count[:, None]
        gains = prices.rolls[self._item] * self._count + in_trios // 2 @ prices.pairs
        odd = in_trios % 2 == 1
        pairing = (odd * prices.pairs).T
        front = self._front_of(prices)
        spend(280 + 2.1 * len(prefixes))
        found: list[tuple[float, list[int]]] = []
        limit, rows = worthwhile, max(1, _SEARCH_CELLS // max(1, len(gains)))
        while len(front.value):
            good = np.flatnonzero(front.whole & (front.value > worthwhile))
            good = good[_best(front.value[good], _MOST_COLUMNS)[0]]
            found += zip(front.value[good].tolist(), front.path[good].tolist(), strict=True)
            if not len(gains):
                break
            at_prefixes, parts = front.path.shape[1] == 1, []
            for start in range(0, len(front.value), rows):
                if budget.out:
                    return [], math.inf
                part = slice(start, start + rows)
                reach = self._reach(front, part, gains, pairing)
                if at_prefixes:
                    self._strike_taken(reach, prefixes[part])
                if beam or at_prefixes:
                    parent, step = np.nonzero(reach > worthwhile)
                else:
                    own = np.where(front.whole[part], front.value[part], 0)
                    parent = np.flatnonzero(reach.max(axis=1) > np.maximum(own, worthwhile))
                    step = reach.argmax(axis=1)[parent]
                bound = reach[parent, step]
                keep, cut_off = _best(bound, beam or _FIRST_BEAM)
                # Whatever is not followed up still counts towards the limit.
                limit = max(limit, cut_off if beam else bound.max(initial=0))
                parts.append((parent[keep] + start, step[keep], bound[keep]))
                spend(64 + 0.0028 * reach.size)
            parent, step, bound = (np.concatenate(each) for each in zip(*parts, strict=True))
            keep, cut_off = _best(bound, beam or _FIRST_BEAM)
            limit, parent, step = max(limit, cut_off), parent[keep], step[keep]
            gain = gains[step] + (front.odd[parent] & odd[step]) @ prices.pairs
            front = self._grown(front, parent, step, gain, odd[step])
        found.sort(key=lambda each: -each[0])
        paths = [path for _, path in found[:_MOST_COLUMNS]]
        cuts = [(*prefixes[path[0]].cut, *[self._steps[s] for s in path[1:]]) for path in paths]
        spend(110 + 0.45 * len(found) + 1.7 * len(cuts))
        return cuts, max(limit, found[0][0] if found else 0)

    def _front_of(self, prices: Prices) -> "_Front":
        problem, prefixes = self._problem, prices.prefixes
        counts = np.zeros((len(prefixes), len(problem.sizes)), np.int64)
        for at, prefix in enumerate(prefixes):
            for item, count in prefix.cut:
                counts[at, item] = count
        in_trios = counts @ prices.trios.T
        room = problem.reel - counts @ np.array(problem.sizes)
        grows = np.array([prefix.grows for prefix in prefixes])
        first = self._first[[prefix.cut[-1][0] + 1 if prefix.cut else 0 for prefix in prefixes]]
        return _Front(
            value=counts @ prices.rolls
            + in_trios // 2 @ prices.pairs
            + [s.price for s in prefixes],
            room=room,
            slots=problem.max_rolls - counts.sum(axis=1),
            kinds=problem.max_widths - (counts > 0).sum(axis=1),
            first=np.where(grows, first, len(self._item)),
            odd=in_trios % 2 == 1,
            path=np.arange(len(prefixes))[:, None],
            # A prefix that cannot grow is a pattern in the LP, whose trim is already allowed for.
            whole=np.array([prefix.ends for prefix in prefixes]) & ((room <= self._trim) | ~grows),
        )

    def _grown(
        self, front: "_Front", parent: Ints, step: Ints, gain: Floats, odd: Flags
    ) -> "_Front":
        room = front.room[parent] - self._width[step]
        return _Front(
            value=front.value[parent] + gain,
            room=room,
            slots=front.slots[parent] - self._count[step],
            kinds=front.kinds[parent] - 1,
            first=self._first[self._item[step] + 1],
            odd=front.odd[parent] ^ odd,
            path=np.concatenate([front.path[parent], step[:, None]], axis=1),
            whole=room <= self._trim,
        )

    def _reach(self, front: "_Front", part: slice, gains: Floats, pairing: Floats) -> Floats:
        """[part-built pattern, step]: the most it could be worth after that step."""
        problem, table = self._problem, self._table
        room = front.room[part, None] - self._width
        barred = (room < 0) | (np.arange(len(gains)) < front.first[part, None])
        barred[front.kinds[part] < 1] = True
        slots = front.slots[part, None] - self._count if problem.rolls_bind else None
        if slots is not None:
            barred |= slots < 0
        if self._grid != problem.reel:
            room = np.minimum(room * (self._grid / problem.reel) + 1e-6, self._grid).astype(int)
        _, kinds, layers, cells = table.shape
        room += self._row * (kinds * layers * cells)
        if self._by_widths:
            room += (front.kinds[part, None] - 1) * (layers * cells)
        if slots is not None and self._by_rolls:
            room += slots * cells
        reach: Floats = table.take(room, mode="clip")
        reach += gains
        reach += front.value[part, None]
        if len(pairing):
            reach += front.odd[part] @ pairing
        np.putmask(reach, barred, -np.inf)
        spend(200 + 0.019 * reach.size)
        return reach

    def _strike_taken(self, reach: Floats, prefixes: Sequence[Prefix]) -> None:
        for at, prefix in enumerate(prefixes):
            for item, count in prefix.taken:
                if count <= self._most[item]:
                    reach[at, self._first[item] + count - 1] = -np.inf


@dataclass(frozen=True)
class _Front:
    """Part-built patterns. `first` is the first step still open to each; `odd` marks the trios
    of which it has an unpaired roll; `path` is its prefix, then its steps; a `whole` one is
    a pattern as it stands."""

    value: Floats
    room: Ints
    slots: Ints
    kinds: Ints
    first: Ints
    odd: Flags
    path: Ints
    whole: Flags


def _best(bounds: Floats, most: int) -> tuple[Ints | slice, float]:
    """Where the highest are, and the highest of the rest."""
    if len(bounds) <= most:
        return slice(None), 0.0
    order = np.argpartition(-bounds, most)
    return np.sort(order[:most]), float(bounds[order[most]])
