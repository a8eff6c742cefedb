"""The numbers that steer the search. None of them bears on what is a valid plan."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sketch:
    """The first lay-out of campaigns."""

    tries: int = 12
    tries_an_order: float = 0.04
    patience_h: float = 24.0
    margin_h: float = 20.0
    margin: float = 20.0
    """Grade changes that an order counts when it has none of its margin left."""
    as_planned: float = 0.7
    """The factor on the cost of a lay-out that keeps to the volume plan."""


@dataclass(frozen=True)
class Effort:
    """How the search shares out its effort."""

    moves: float = 250.0
    power: float = 3.0
    least_moves: float = 10_000.0
    """A full anneal has `moves` times the items to this power, and at least so many."""
    afresh_moves: float = 7000.0
    first_moves: float = 3000.0
    repair_moves: float = 300.0
    """For each item: in the first anneal from nothing, in any other move's first, and in one
    that only mends."""
    for_repair: float = 0.07
    """The share of an anneal that is kept for mending what it leaves wrong."""
    for_finish: float = 0.2
    """Of the moves that mend, the share more that makes the last missing rolls."""
    more_moves: float = 1.3
    """Each anneal of a move has so many times the moves of its last."""
    longer: float = 2.5
    """Each try of a move may take so many times as long as the last."""
    long_timing_s: float = 0.05
    """A mill whose timetable takes longer gets a second process from the start."""
    for_closing: float = 0.12
    """The share of the effort, at the end, in which the best plan is only polished."""
    rivals: int = 4
    for_advice: float = 0.25
    """The share more that a search without a plan gets, to find what would give one."""
    least_s: float = 0.25
    """Quicker tries all count as this long, so that a small mill's search never varies."""
    gain: float = 0.002
    """The share by which a plan must be easier for a try to count as a gain."""
    fresh: float = 0.15
    """A try on the best plan takes at most this share of the time that the search has run."""
    timings: float = 3.0
    """Timetables' worth of time that each try gets on top."""
    for_exact: float = 60.0
    """How much more time the run solver gets when all quantities are exact."""
    for_reels: float = 15.0
    """The same for dives and branching, when there are bought reels."""
    fading: float = 0.5
    """The factor on a move's share for each try in a row that gains nothing."""
    timing_s: float = 0.001
    """For each order, what a timetable is thought to take until one has been made."""
    cheapening_pct: float = 0.02
    """The allowance that an anneal for the criterion works to."""
    most_early_h: float = 12.0
    reach: float = 1.85
    """The search aims within so many allowances of the bound."""


SKETCH, EFFORT = Sketch(), Effort()

SHARES = {
    "TakeGiven": (1.0, 1e9, 1, 1),
    "SolveVolume": (3.0, 4.0, 1, 1),
    "Dispatch": (0.3, 30.0, 1, 3),
    "TrimRuns": (0.05, 2.0, 1, 1),
    "Dive": (0.1, 1.0, 1, 3),
    "AnnealAfresh": (9.0, 15.0, 3, 4),
    "Polish": (5.0, 1.4, 4, 4),
    "Cheapen": (0.5, 1.0, 1, 2),
    "Reheat": (2.0, 1.5, 3, 6),
    "Retrim": (0.25, 1.5, 2, 2),
    "Resequence": (0.1, 1.0, 1, 1),
    "ShareSlitters": (0.3, 2.0, 1, 1),
    "Branch": (0.1, 1.0, 1, 2),
}
"""For each move: its weight in the sharing of effort, the effort that its first try may take, and
how many tries in a row may gain nothing: as a rule, and while orders are late or short."""
