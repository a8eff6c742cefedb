"""What one slitter may cut from one kind of input, as data that every solver reads."""

from collections.abc import Sequence
from typing import NamedTuple

from xl_papercut.model.rolls import Roll, Rolls, depth

NO_LIMIT = 1 << 50
"""More than any width or count."""

_SLACK = 20
"""Fine units by which widths that were rounded from thirds of an inch may overshoot."""


class Limits(NamedTuple):
    """The limits on a pattern. Widths are in `arithmetic.fine` units.

    The rolls of a set add up three resources: their width, their number, and the number of their
    different widths. Every set loses `edge`, and `kerf` at each cut between two rolls. What it
    leaves of its input, those included, is at most `most_trim`. Its rolls are of one family, and
    if it `keeps_insets` each lies far enough from the edges. A pattern runs for `min_sets` or more.
    """

    edge: int = 0
    kerf: int = 0
    least_used: int = 0
    most_trim: int = NO_LIMIT
    min_roll: int = 0
    min_rolls: int = 1
    max_rolls: int = NO_LIMIT
    max_widths: int = NO_LIMIT
    min_sets: int = 1
    keeps_insets: bool = False

    def room(self, input_width: int) -> int:
        """Return the most that the rolls and the cuts between them may take of an input."""
        return input_width - self.edge + _SLACK

    def least(self, input_width: int) -> int:
        """Return the least that the rolls must add up to."""
        return max(1, self.least_used - _SLACK, input_width - self.most_trim - _SLACK)

    @property
    def must_fill(self) -> bool:
        """Whether a set can be too narrow, so that a roll of no worth may be needed to fill it."""
        return self.least_used > 0 or self.most_trim < NO_LIMIT

    def kerfs(self, rolls: int) -> int:
        """Return what the cuts between so many rolls take."""
        return self.kerf * (rolls - 1)

    def narrowest_input(self, widths: Sequence[int]) -> int:
        """Return the width of the narrowest parent roll that holds these widths."""
        return sum(widths) + self.kerfs(len(widths)) + self.edge

    def across(self, input_width: int, width: int) -> int:
        """Return the most rolls of one width that fit in a set."""
        return max(
            0, min(self.max_rolls, (self.room(input_width) + self.kerf) // (width + self.kerf))
        )

    def allow(self, input_width: int, rolls: Sequence[Roll]) -> bool:
        """Return whether a set of these rolls keeps every limit, in the best order for them."""
        widths, count = [roll.width for roll in rolls], len(rolls)
        return (
            self.min_rolls <= count <= self.max_rolls
            and self.least(input_width) <= sum(widths) <= self.room(input_width) - self.kerfs(count)
            and min(widths) >= self.min_roll
            and len(set(widths)) <= self.max_widths
            and len({roll.family for roll in rolls if roll.family}) <= 1
            and self.allow_order(self.in_order(rolls))
        )

    def allow_order(self, rolls: Sequence[Roll]) -> bool:
        """Return whether the rolls may lie across the reel in this order."""
        inset = ((at, roll) for at, roll in enumerate(rolls) if roll.inset and self.keeps_insets)
        return all(roll.inset <= depth(at, len(rolls)) for at, roll in inset)

    def in_order(self, rolls: Sequence[Roll]) -> Rolls:
        """Return the rolls as they are if that order is allowed, or else with the inset inside."""
        if self.allow_order(rolls):
            return tuple(rolls)
        outside_first = sorted(rolls, key=lambda roll: roll.inset)
        return (*outside_first[::2], *reversed(outside_first[1::2]))
