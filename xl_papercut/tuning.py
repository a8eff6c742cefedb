"""Every number that steers the search for a plan. None of them bears on what is a valid plan."""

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


@dataclass(frozen=True)
class Schedule:
    """How the annealer cools. Heats are in patterns, and rates are for the whole schedule."""

    hot: float
    cold: float
    firmness: float
    """The least penalty for missing a quantity by one roll in each set of a usual lot."""
    firmer: float = 4.3
    """The factor by which that grows."""
    rise: float = 5.2
    growth: float = 37.0
    """A penalty whose rule stays broken gains `rise` times its unit, and a factor e**`growth`."""
    decay: float = 8.6
    last_growth: float = 35.0
    last_firmer: float = 12.0
    """In the quench."""


@dataclass(frozen=True)
class Annealing:
    """What all schedules share."""

    step: float = 1.1
    """Rolls added to any miss, so that a near miss is still worth mending."""
    late_strain: float = 2.8
    """The least penalty on a date, against that on a quantity."""
    most_late: float = 1e4
    yielding: float = 15.0
    """The most that it may be multiplied by: as a rule, and while missing rolls are made."""
    overdrawn: float = 0.5
    """The least penalty for each set that a pool does not hold."""
    quench: float = 0.15
    """The share of the moves, at the end, in which no penalty sinks."""
    in_time: float = 0.98
    """The share of the time that a schedule is fitted into."""
    least_reviews: float = 150.0
    """No penalty moves faster than it would with so many reviews."""
    overrun: float = 1.6
    """How far a schedule goes on while quantities are still missed."""
    price: float = 0.15
    """Patterns for each size that the whole allowance is worth, while the plan is within it."""
    over_price: float = 0.93
    """The same, added once the plan is beyond it."""
    batch: float = 5.6
    least_batch: float = 200.0
    """Moves between two reviews of the penalties: for each size, and at the least."""
    moves_a_run: float = 600.0
    run_power: float = 1.5
    """A run by itself gets `moves_a_run` times its sizes to this power."""
    two_runs: float = 0.2
    near_h: float = 12.0
    """Lots of two plans that start so near each other are taken to be of one campaign."""


@dataclass(frozen=True)
class Odds:
    """The weights of the annealer's moves, and then the chances within them."""

    resize: float = 12.0
    shift: float = 8.9
    refill: float = 38.0
    add: float = 10.0
    rebuild: float = 9.9
    adopt: float = 1.5
    reorder: float = 8.6
    relocate: float = 6.2
    swap_blocks: float = 3.5
    trouble_odds: float = 0.74
    """That a move is aimed at a size that breaks a rule."""
    any_odds: float = 0.2
    """That it starts from a lot related to one with that size."""
    near_odds: float = 0.38
    """That a related lot is one nearby in the queue."""
    split_odds: float = 0.1
    sets_odds: float = 0.15
    parent_odds: float = 0.018
    full_odds: float = 0.13
    """That a size with no room for more rolls is offered all the same."""
    most_offers: float = 14.0
    nearby: float = 3.9
    """How many of the offers come from lots nearby."""
    noise: float = 4.7
    """On each offer's gain, in heats."""
    likeness: float = 1.1
    """Knife moves that a roll is thought to save by being in the next lot too."""
    hopeful: float = 0.46
    """The share of its set-ups that a changed lot is thought able to save."""


@dataclass(frozen=True)
class Sketch:
    """The first lay-out of campaigns, and the LP that fills it. Its costs are in sets."""

    tries: int = 12
    tries_an_order: float = 0.04
    patience_h: float = 24.0
    margin_h: float = 20.0
    margin: float = 20.0
    """Grade changes that an order counts when it has none of its margin left."""
    as_planned: float = 0.7
    """The factor on the cost of a lay-out that keeps to the volume plan."""
    period_h: float = 15.0
    periods: int = 6
    """The most, beside its own, in which an order may be made."""
    safety_h: float = 8.0
    off: float = 0.01
    overrun: float = 0.03
    columns: int = 8
    dearness: tuple[float, ...] = (0.02,) * 4 + (0.06,) * 3 + (0.3,) * 3 + (1.5,) * 3
    """Of a roll unmade, in each round of pricing."""


@dataclass(frozen=True)
class Effort:
    """How the search shares out its time."""

    moves: float = 250.0
    power: float = 3.0
    least_moves: float = 10_000.0
    """A full anneal has `moves` times the sizes to this power, and at least so many."""
    first_moves: float = 3000.0
    repair_moves: float = 300.0
    """For each size: in a move's first anneal, and in one that only mends."""
    for_repair: float = 0.07
    """The share of an anneal that is kept for mending what it leaves wrong."""
    for_finish: float = 0.2
    """Of the moves that mend, the share more that makes the last missing rolls."""
    longer: float = 2.5
    """Each try of a move may take so many times as long as the last."""
    long_timing_s: float = 0.05
    """A mill whose timetable takes longer gets a second process from the start."""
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
    overdue_h: float = 24.0
    most_early_h: float = 12.0
    reach: float = 1.85
    """The search aims within so many allowances of the bound."""


EASE, ANNEALING, ODDS, SKETCH, EFFORT = Ease(), Annealing(), Odds(), Sketch(), Effort()
CHANGE = Change()

AFRESH = Schedule(hot=1.3, cold=0.085, firmness=0.22, rise=8, growth=70, decay=70)
REHEAT = Schedule(hot=0.55, cold=0.08, firmness=0.5, growth=50, decay=30)
REPAIR = Schedule(
    hot=0.3, cold=0.08, firmness=4.0, rise=20, growth=10, last_growth=30, last_firmer=3
)
FINISH = Schedule(hot=0.15, cold=0.08, firmness=1000.0, rise=2000, last_firmer=3)

SHARES = {
    "TakeGiven": (1.0, 1e9, 1, 1),
    "SolveVolume": (3.0, 4.0, 1, 1),
    "Dispatch": (0.3, 30.0, 1, 3),
    "TrimRuns": (0.05, 2.0, 1, 1),
    "Dive": (0.1, 1.0, 1, 3),
    "AnnealAfresh": (3.0, 2.0, 2, 4),
    "Polish": (5.0, 1.4, 4, 4),
    "Cheapen": (0.5, 1.0, 1, 2),
    "Reheat": (2.0, 1.5, 3, 6),
    "Retrim": (0.25, 1.5, 2, 2),
    "Resequence": (0.1, 1.0, 1, 1),
    "ShareSlitters": (0.3, 2.0, 1, 1),
    "Branch": (0.1, 1.0, 1, 2),
}
"""For each move: its weight in the sharing of time, the seconds that its first try may take, and
how many tries in a row may gain nothing: as a rule, and while orders are late or short."""
