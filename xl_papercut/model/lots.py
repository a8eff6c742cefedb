"""A plan without its times, in the solvers' terms. Widths are `arithmetic.fine` integers."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Pattern, PoolId, Run, SourceId
from xl_papercut.model.rolls import Item, Roll, Rolls, plain_rolls, widths_of

REEL = 0
"""As an input width: the whole reel of a machine or a pool."""

UNLOCKED = -1


class Cut(NamedTuple):
    """A pattern, with its length in `run` and its rolls in order across the reel.

    `source` is the machine or the pool that its paper comes from. For a re-cut it may be None,
    which stands for stock or anybody's paper. `lock` is its index among the locked patterns.
    """

    source: SourceId | None
    run: Run
    slitter: str
    input: int
    rolls: Rolls
    lock: int = UNLOCKED

    @property
    def widths(self) -> tuple[int, ...]:
        """The widths of its rolls, in order."""
        return widths_of(self.rolls)

    @property
    def items(self) -> list[Item]:
        """The item of each of its rolls."""
        return [Item(self.run, roll) for roll in self.rolls]

    @property
    def parent(self) -> Item:
        """The item that a re-cut takes its parent rolls from."""
        return Item(self.run, Roll(self.input))


class Lot(NamedTuple):
    """Sets of one pattern that run together."""

    cut: Cut
    sets: int


Lots = Sequence[Lot]
"""Each machine's lots are in running order."""


def cut_of(pattern: Pattern, lock: int = UNLOCKED) -> Cut:
    """Return the pattern in the solvers' terms, with plain rolls and the earliest of its pools."""
    source = PoolId(pattern.run.grade, pattern.input_mm) if pattern.bought else pattern.machine
    width, rolls = REEL if source else fine(pattern.input_mm), map(fine, pattern.rolls_mm)
    return Cut(source, pattern.run, pattern.slitter, width, plain_rolls(rolls), lock)


def unordered(cut: Cut) -> Cut:
    """Return what makes two lots one pattern.

    That leaves out the order of the rolls, whom they are for, and when a pool is ready.
    """
    source = cut.source._replace(turn=0) if isinstance(cut.source, PoolId) else cut.source
    rolls = plain_rolls(sorted(cut.widths))
    return Cut(source if cut.input == REEL else None, cut.run, cut.slitter, cut.input, rolls)


def rolls_made(lots: Iterable[Lot]) -> Counter[Item]:
    """Count the rolls that the lots cut, less those that they re-cut. A count may be negative."""
    made: Counter[Item] = Counter()
    for cut, sets in lots:
        for item in cut.items:
            made[item] += sets
        if cut.input != REEL:
            made[cut.parent] -= sets
    return made


class Tree(NamedTuple):
    """One set, with the sets that re-cut its parent rolls. `rolls` are those not re-cut here."""

    slitter: str
    input: int
    rolls: Rolls
    recuts: tuple["Tree", ...] = ()

    @property
    def across(self) -> Rolls:
        """All the rolls that the set gives, parents too, widest first."""
        return tuple(sorted([*self.rolls, *[Roll(t.input) for t in self.recuts]], reverse=True))

    @property
    def widths(self) -> tuple[int, ...]:
        """The widths of those rolls."""
        return widths_of(self.across)

    def sets(self) -> Iterator["Tree"]:
        """Yield this set, and every set beneath it."""
        yield self
        for tree in self.recuts:
            yield from tree.sets()
