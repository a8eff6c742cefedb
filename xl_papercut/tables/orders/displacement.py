"""Tells whether the cells of a column were changed on purpose, or came apart from their orders.

A paste, a sort or a deletion moves values and clears them, but never makes a new one. So a value
that is missing from one order and stands beside another has probably moved, and a value that the
record does not hold at all was typed. Where there are both, or a few keystrokes would explain the
column as well as a move would, only the planner knows.
"""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

_FEW = 3
"""So many numbers may well have been typed between one plan and a paste."""


class Verdict(Enum):
    """What became of a column since it was recorded."""

    TYPED = auto()
    """Whatever differs from the record was changed on purpose."""
    MOVED = auto()
    """Whatever differs from the record was moved or cleared by accident."""
    UNCLEAR = auto()


class Cell(NamedTuple):
    """A cell of the column, and the position that its row's order had in the record.

    `value` is None for a blank cell, and `was_at` is None for an order that is new.
    """

    value: float | None
    was_at: int | None


class Comparison:
    """A column as it is now, beside the `recorded` values that it had from the top down.

    `differing` are the indices of the cells that do not hold their own order's value, and `typed`
    those of the cells whose value no move can have brought there. Where the rest of the column has
    stayed behind, what was typed in a row that has kept its order is `meant` instead.
    """

    def __init__(self, cells: Sequence[Cell], recorded: Sequence[float | None]) -> None:
        self._cells, self._recorded = cells, recorded
        self._own = [0.0 if c.was_at is None else recorded[c.was_at] or 0.0 for c in cells]
        self.differing = [i for i, c in enumerate(cells) if (c.value or 0.0) != self._own[i]]
        self._standing = [i for i, c in enumerate(cells) if c.value and c.value == self._own[i]]
        self._blanked = [i for i in self.differing if cells[i].value is None]
        self._raised = [i for i in self.differing if (cells[i].value or 0.0) > self._own[i]]
        missing = Counter(recorded) - Counter(cells[i].value for i in self._standing)
        self._strays: list[int] = []
        self.typed: list[int] = []
        for i in sorted(set(range(len(cells))) - set(self._standing), key=self._stayed_first):
            if (value := cells[i].value) is None:
                continue
            if missing[value] <= 0:
                self.typed.append(i)
            elif value:
                self._strays.append(i)
            missing[value] -= 1
        self.meant: list[int] = []
        others = set(range(len(cells))) - set(self.typed)
        if self._strays and all(cells[i].value == self._stood_at(i) for i in others):
            self.meant = [i for i in self.typed if cells[i].was_at == i]
            self.typed = [i for i in self.typed if i not in self.meant]
        positions = [cell.was_at for cell in cells if cell.was_at is not None]
        self._is_reordered = positions != sorted(positions)
        self._is_rearranged = [cell.was_at for cell in cells] != list(range(len(recorded)))
        self._gone = set(range(len(recorded))) - set(positions)

    def verdict(self, *, blanks_are_meant: bool = False) -> Verdict:
        """Judge the column by itself. `blanks_are_meant` is for one that planners often clear."""
        if not self.differing:
            return Verdict.TYPED
        if self._blanked and not self._strays and blanks_are_meant:
            return Verdict.TYPED
        if all(cell.value is None for cell in self._cells):
            is_one_keystroke = len(self._blanked) == 1 and not self._is_rearranged
            return Verdict.UNCLEAR if is_one_keystroke else Verdict.MOVED
        if self._were_blanked_one_by_one() if self._blanked else not self._may_have_moved():
            return Verdict.TYPED
        return Verdict.MOVED if self._has_surely_moved() else Verdict.UNCLEAR

    def _stayed_first(self, i: int) -> tuple[bool, int]:
        return not self._is_left_behind(i), i

    def _stood_at(self, i: int) -> float | None:
        return self._recorded[i] if i < len(self._recorded) else None

    def _is_left_behind(self, i: int) -> bool:
        """Whether the cell is as it was, though its row now holds another order."""
        return self._cells[i].was_at != i and self._cells[i].value == self._stood_at(i)

    def _were_blanked_one_by_one(self) -> bool:
        """Whether single cells were cleared, each in its old row and above a value that stands.

        Several in a run may be a block that was cleared and pasted again. The last may be a row
        that was deleted and pasted again, as nothing below it would show the shift.
        """
        counted = sorted({*self._blanked, *self._standing, *self.differing})
        below = dict(pairwise(counted))
        return not (self._strays or self._raised or self._is_reordered) and all(
            self._cells[i].was_at == i and i in below and below[i] not in self._blanked
            for i in self._blanked
        )

    def _may_have_moved(self) -> bool:
        """Whether a move could be behind differences of which none is a blank."""
        if self.typed and all(map(self._is_handed_over, self.differing)):
            return False
        # Rejects only lower counts and a report from the floor only raises them. A sort does both.
        goes_both_ways = 0 < len(self._raised) < len(self.differing)
        strays = [i for i in self._strays if goes_both_ways or self._can_have_come_to(i)]
        if 2 * sum(map(self._is_left_behind, strays)) >= len(self.differing):
            return True
        if len(self.differing) - len(strays) > _FEW:
            return False
        of_gone = {self._recorded[at] for at in self._gone}
        if any(goes_both_ways or self._cells[i].value in of_gone for i in strays):
            return True
        return any(map(self._may_be_anothers, self.differing))

    def _is_handed_over(self, i: int) -> bool:
        """Whether the order is in its old row, and was set to 0 or given its first value."""
        return self._cells[i].was_at == i and not (self._cells[i].value and self._own[i])

    def _can_have_come_to(self, i: int) -> bool:
        """Without a sort, a value cannot have passed another that still stands beside its order."""
        value, was_at = self._cells[i]
        if self._is_reordered or was_at is None:
            return True
        others = [self._cells[s].was_at or 0 for s in self._standing if self._own[s] != value]
        above = max((at for at in others if at < was_at), default=-1)
        below = min((at for at in others if at > was_at), default=len(self._recorded))
        return value in self._recorded[above + 1 : below]

    def _may_be_anothers(self, i: int) -> bool:
        """Whether the cell may have been changed while its row still held another begun order."""
        was_at = self._cells[i].was_at
        if was_at == i or not self._stood_at(i):
            return False
        came_along = [s for s in self._standing if self._cells[s].value != self._stood_at(s)]
        return not any(
            self._is_reordered or s > i or was_at == (self._cells[s].was_at or 0) - s + i
            for s in came_along
        )

    def _has_surely_moved(self) -> bool:
        """Whether a move explains every difference, and explains it better than typing does."""
        if self.typed or not self._strays:
            return False
        stayed = all(map(self._is_left_behind, self._strays))
        if stayed and any(self._stood_at(i) and c.value is None for i, c in enumerate(self._cells)):
            return False  # The column is where it was, but a cell of it has been cleared.
        if len(self.differing) - len(self.meant) == 1:
            return stayed and self._cells[self._strays[0]].was_at is None
        return stayed or (len(self.differing) >= _FEW and bool(self._raised))
