"""The volume LP's columns: a set from one source of paper, with the re-cuts beneath it."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from xl_papercut.model.lots import UNLOCKED, Cut, Tree
from xl_papercut.model.mill import Run, SourceId

Sets = dict[Cut, int]
"""A whole-set plan in no order: how many sets of each pattern."""


class Column(NamedTuple):
    """`source` gave the paper, or is None for stock. `lock` is as a `Cut`'s."""

    source: SourceId | None
    run: Run
    tree: Tree
    lock: int = UNLOCKED

    @classmethod
    def of(cls, cut: Cut) -> "Column":
        """One pattern, with no re-cuts."""
        return cls(cut.source, cut.run, Tree(cut.slitter, cut.input, cut.rolls), cut.lock)

    def cuts(self) -> list[Cut]:
        """Its patterns, from the first stage on. A locked one keeps its order of rolls."""
        return [
            Cut(self.source, self.run, tree.slitter, tree.input, rolls, self.lock)
            for tree in self.tree.sets()
            for rolls in [tree.across if self.lock == UNLOCKED else tree.rolls]
        ]


def sets_of(columns: Iterable[tuple[Column, int]]) -> Sets:
    """So many sets of each column, by pattern."""
    sets: Counter[Cut] = Counter()
    for column, count in columns:
        for cut in column.cuts():
            sets[cut] += count
    return dict(+sets)
