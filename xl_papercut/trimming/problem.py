"""A trim problem in whole numbers, as the searches see it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

ItemCounts = tuple[tuple[int, int], ...]
"""A pattern: (item, rolls of it) pairs, by item. Items are numbered from the widest."""

Runs = dict[ItemCounts, int]
"""The sets of each pattern."""

Rolls = dict[int, int]
"""The number of rolls of each item. None is zero."""


@dataclass(frozen=True)
class Problem:
    """Widths are in steps of their common divisor. Limits that cannot bind are set to the most
    that could fit, so none is ever missing."""

    sizes: tuple[int, ...]
    demand: tuple[int, ...]
    reel: int
    min_used: int
    max_rolls: int
    max_widths: int
    min_sets: int

    @cached_property
    def total(self) -> int:
        """The width of all the rolls together."""
        return self.width(enumerate(self.demand))

    @cached_property
    def least_sets(self) -> int:
        """A bound from the total width, the count of rolls, and rolls too wide to share a set."""
        bound = max(
            -(-self.total // self.reel),
            -(-sum(self.demand) // self.max_rolls),
            self.least_patterns * self.min_sets,
        )
        if self.max_widths == 1:
            bound = sum(-(-n // max(1, self.most(i, n))) for i, n in enumerate(self.demand))
        wider = 0
        for size, rolls in zip(self.sizes, self.demand, strict=True):
            wider += rolls
            bound = max(bound, -(-wider // (self.reel // size)))
        return bound

    @cached_property
    def least_patterns(self) -> int:
        """A bound on the patterns, from the fact that each width is in one of them."""
        return max(-(-sum(self.sizes) // self.reel), -(-len(self.sizes) // self.max_widths))

    @property
    def most_sets(self) -> int:
        """The most sets that an answer can have, as each takes a roll and at least min_used."""
        return min(sum(self.demand), self.total // max(self.min_used, 1))

    @cached_property
    def steps(self) -> int:
        """The ways to put some rolls of one item in a pattern. The LP's pricing grows with it."""
        return sum(self.most(item, rolls) for item, rolls in enumerate(self.demand))

    @cached_property
    def rolls_bind(self) -> bool:
        """Whether max_rolls rules out anything that would fit."""
        room, slots = self.reel, self.max_rolls + 1
        for size, rolls in zip(reversed(self.sizes), reversed(self.demand), strict=True):
            room, slots = room - size * min(rolls, slots), slots - min(rolls, slots)
        return not slots and room >= 0

    @cached_property
    def widths_bind(self) -> bool:
        """Whether max_widths rules out anything that would fit and max_rolls allows."""
        kinds = self.max_widths + 1
        fit = sum(self.sizes[-kinds:]) <= self.reel
        return fit and kinds <= min(self.max_rolls, len(self.sizes))

    def width(self, rolls: Iterable[tuple[int, int]]) -> int:
        """Return the total width of some (item, count) pairs."""
        sizes = self.sizes
        return sum([sizes[item] * count for item, count in rolls])

    def most(self, item: int, rolls: int) -> int:
        """How many of an item one pattern can hold, when so many rolls of it are wanted."""
        return min(rolls // self.min_sets, self.reel // self.sizes[item], self.max_rolls)

    def allows(self, cut: ItemCounts) -> bool:
        """Return whether a pattern keeps to every rule for one set."""
        return (
            max(self.min_used, 1) <= self.width(cut) <= self.reel
            and len(cut) <= self.max_widths
            and sum(count for _, count in cut) <= self.max_rolls
        )

    def longest_run(self, cut: ItemCounts, left: Rolls, most: int) -> int:
        """The most sets of `cut`, up to `most`, that strand no rolls below min_sets; or 0."""
        sets = min(most, *[left[item] // count for item, count in cut])
        least = self.min_sets
        while sets >= least > 1:
            stranding = [(left[i] - least) // n for i, n in cut if 0 < left[i] - n * sets < least]
            if not stranding:
                break
            sets = min(stranding)
        return sets if sets >= least else 0


def rolls_of(runs: Iterable[tuple[ItemCounts, int]]) -> Rolls:
    """Return the rolls of each item that some (pattern, sets) pairs cut."""
    rolls: Rolls = {}
    for cut, sets in runs:
        for item, count in cut:
            rolls[item] = rolls.get(item, 0) + count * sets
    return rolls


def take(left: Rolls, cut: ItemCounts, sets: int) -> None:
    """Take the rolls of so many sets out of `left`."""
    for item, count in cut:
        left[item] -= count * sets
        if not left[item]:
            del left[item]


def add(runs: Runs, cut: ItemCounts, sets: int) -> None:
    """Add sets of a pattern, or with a negative number take them away."""
    runs[cut] = runs.get(cut, 0) + sets
    if not runs[cut]:
        del runs[cut]
