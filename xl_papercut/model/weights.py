"""What makes one valid plan easier to run than another. The ranking and the annealer share it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ease:
    """How hard a plan is to run, counted in patterns."""

    knife_move: float = 0.3
    lot: float = 0.38
    """Each time that a pattern is taken up."""
    grade_change: float = 2.0
    reel_change: float = 1.5
    """To bought reels of another width or grade, which leaves one half used."""
    open_set: float = 4.0
    """A set's length that is left on a reel which was open at the start."""
    bridge: float = 8.0
    """A campaign that is made only to get round a forbidden change."""
    recut_set: float = 0.01
    second_pass: float = 0.25
    """A set that a winder re-cuts from its own rolls."""
    wasted_set: float = 2.0
    """A set's worth of paper that is left uncut, or is trim where the criterion ignores trim."""
    off_by_all: float = 2.0
    """So an order that is 5 % off its quantity counts as a tenth of a pattern."""
    band: float = 0.008
    """The share by which all deliveries together may stray before that begins to count."""
    at_band: float = 0.01
    """What it then counts, for each roll in the band. It grows as the fourth power."""


@dataclass(frozen=True)
class Change:
    """What it counts to depart from a previous plan."""

    set_share: float = 0.04
    """A set that gives up its pattern must save this share of its own weight."""
    set_ease: float = 0.3
    moved_ease: float = 1.0
    """In patterns: for each such set, and for each lot that follows another than it did."""


EASE, CHANGE = Ease(), Change()

OVERDUE_H = 24.0
"""An order that is late before the plan starts is aimed for within so many hours."""
