"""Rolls and items: what the solvers cut, and what the orders ask of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xl_papercut.model.mill import Run


class Roll(NamedTuple):
    """A roll in a set: its width in `arithmetic.fine` units, and what its order's rules add.

    Rolls of different families never share a set, and one with no `family` goes with any. On a
    machine's reel, at least `inset` other rolls lie between this one and either edge. A roll with
    neither is plain, as every parent roll is.
    """

    width: int
    family: str = ""
    inset: int = 0

    @property
    def plain(self) -> "Roll":
        """A roll of the same width that no rule restricts."""
        return Roll(self.width)


class Item(NamedTuple):
    """A class of interchangeable demand: any roll of an item serves any order for that item."""

    run: Run
    roll: Roll

    @property
    def width(self) -> int:
        """The width of its rolls."""
        return self.roll.width


Rolls = tuple[Roll, ...]


def widths_of(rolls: Iterable[Roll]) -> tuple[int, ...]:
    """Return the rolls' widths, in the same order."""
    return tuple([roll.width for roll in rolls])


def plain_rolls(widths: Iterable[int]) -> Rolls:
    """Return a plain roll for each width."""
    return tuple([Roll(width) for width in widths])


def families_of(rolls: Iterable[Roll]) -> list[str]:
    """Return the families among these rolls. A set may hold one of them, and rolls with none."""
    return sorted({roll.family for roll in rolls} - {""}) or [""]


def depth(place: int, count: int) -> int:
    """Return how many rolls lie between this place and the nearer edge of a set."""
    return min(place, count - 1 - place)


def laid_on(rolls: Iterable[Roll], widths: Sequence[int]) -> Rolls:
    """Put the rolls in the order of these widths. Of equal rolls, the inset ones go inside."""
    places = sorted(range(len(widths)), key=lambda at: (widths[at], depth(at, len(widths))))
    laid = zip(places, sorted(rolls, key=lambda roll: (roll.width, roll.inset)), strict=True)
    return tuple([roll for _, roll in sorted(laid)])
