"""Which sets each bought reel gives, as a cutting problem along the reel inside a larger MILP.

A reel that has come off does not go back on, so all of its sets are cut on one slitter.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from xl_papercut.model.mill import Mill, Reel
from xl_papercut.model.pools import SHORT_BY_M, unwinds
from xl_papercut.runtime.highs import Floats, Program
from xl_papercut.runtime.work import spend

_MOST_FILLINGS = 300
"""A reel that can be filled in more ways gets a knapsack constraint in place of a list of them."""

Entries = dict[int, float]


class Wanted(NamedTuple):
    """The row in which reels supply a slitter's sets of one length, and the most that it needs."""

    row: int
    most: int


class Filling(NamedTuple):
    """One reel of this row, with the sets of each length that a slitter may cut from it."""

    reel: Reel
    slitter: str
    sets: Counter[float]


class SingleReels:
    """Adds reels to a program. `wanted` is by slitter and then by length.

    `price` gives the cost and the further entries of a reel that leaves so many metres of scrap.
    That scrap is never overstated, so the model is a relaxation of every way to load the reels.
    """

    def __init__(
        self,
        mill: Mill,
        program: Program,
        reels: Sequence[Reel],
        wanted: Mapping[str, Mapping[float, Wanted]],
        price: Callable[[Reel, float], tuple[float, Entries]],
    ) -> None:
        self._program, self._price, self._tail_m = program, price, mill.settings.min_tail_m
        self._listed: dict[int, Filling] = {}
        self._free: list[tuple[Reel, str, dict[float, int]]] = []
        first = program.columns
        for reel in reels:
            count = program.add_row(upper=reel.count)
            for name, own in wanted.items():
                if own and unwinds(mill, mill.slitter[name], reel):
                    self._add(reel, count, name, own)
        self.whole = range(first, program.columns)
        """The variables that were added, which must all be whole."""
        spend(50 + 15 * len(self.whole))

    def _add(self, reel: Reel, count: int, slitter: str, wanted: Mapping[float, Wanted]) -> None:
        program, most = self._program, {m: own.most for m, own in sorted(wanted.items())[::-1]}
        fullest = _fillings(reel.length_m, most)
        if fullest is None:
            cost, entries = self._price(reel, 0.0)
            for _ in range(min(reel.count, _reels_enough(reel.length_m, most))):
                metres = program.add_row(upper=0)
                program.add_column(cost, {**entries, count: 1, metres: -reel.length_m}, upper=1)
                sets = {m: program.add_column(0, {metres: m, wanted[m].row: -1}) for m in most}
                self._free.append((reel, slitter, sets))
            return
        keeping_a_tail = self._tail_m and _fillings(reel.length_m - self._tail_m, most)
        for counts in dict.fromkeys([*fullest, *(keeping_a_tail or ())]):
            if filling := +Counter(dict(zip(most, counts, strict=True))):
                tail_m = reel.length_m - sum(m * n for m, n in filling.items())
                cost, entries = self._price(reel, max(0.0, tail_m) * (tail_m < self._tail_m))
                entries = {**entries, count: 1, **{wanted[m].row: -n for m, n in filling.items()}}
                self._listed[program.add_column(cost, entries)] = Filling(reel, slitter, filling)

    def chosen(self, x: Floats) -> Iterator[Filling]:
        """Yield each reel that a whole solution loads."""
        for at, filling in self._listed.items():
            yield from [filling] * round(x[at])
        for reel, slitter, variables in self._free:
            if sets := +Counter({m: round(x[at]) for m, at in variables.items()}):
                yield Filling(reel, slitter, sets)


def _fillings(reel_m: float, most: Mapping[float, int]) -> list[tuple[int, ...]] | None:
    """Return the sets of each length that leave room for no other, unless there are too many."""
    *longer, shortest = most

    def fit(left_m: float, length_m: float) -> int:
        return min(most[length_m], math.floor((left_m + SHORT_BY_M) / length_m))

    ranges = [range(fit(reel_m, m) + 1) for m in longer]
    if math.prod(map(len, ranges)) > _MOST_FILLINGS * math.factorial(min(len(longer), 4)):
        return None
    found = []
    for counts in product(*ranges):
        left_m = reel_m - sum(n * m for n, m in zip(counts, longer, strict=True))
        if (last := fit(left_m, shortest)) >= 0:
            left_m -= last * shortest
            if not any(n < most[m] and fit(left_m, m) for n, m in zip(counts, longer, strict=True)):
                found.append((*counts, last))
    spend(10 + 2 * math.prod(map(len, ranges)))
    return found if len(found) <= _MOST_FILLINGS else None


def _reels_enough(reel_m: float, most: Mapping[float, int]) -> int:
    """Return how many reels would give all the sets, even with one length on each."""
    return sum(math.ceil(n / max(1, reel_m // length_m)) for length_m, n in most.items())
