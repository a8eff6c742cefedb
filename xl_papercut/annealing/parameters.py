"""The numbers that steer the annealer. None of them bears on what is a valid plan."""

from dataclasses import dataclass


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
    """Patterns for each item that the whole allowance is worth, while the plan is within it."""
    over_price: float = 0.93
    """The same, added once the plan is beyond it."""
    batch: float = 5.6
    least_batch: float = 200.0
    """Moves between two reviews of the penalties: for each item, and at the least."""
    moves_a_run: float = 600.0
    run_power: float = 1.5
    """A run by itself gets `moves_a_run` times its items to this power."""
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
    """That a move is aimed at an item that breaks a rule."""
    any_odds: float = 0.2
    """That it starts from a lot related to one with that item."""
    near_odds: float = 0.38
    """That a related lot is one nearby in the queue."""
    split_odds: float = 0.1
    sets_odds: float = 0.15
    parent_odds: float = 0.018
    full_odds: float = 0.13
    """That an item with no room for more rolls is offered all the same."""
    most_offers: float = 14.0
    nearby: float = 3.9
    """How many of the offers come from lots nearby."""
    noise: float = 4.7
    """On each offer's gain, in heats."""
    likeness: float = 1.1
    """Knife moves that a roll is thought to save by being in the next lot too."""
    hopeful: float = 0.46
    """The share of its set-ups that a changed lot is thought able to save."""


ANNEALING, ODDS = Annealing(), Odds()

AFRESH = Schedule(hot=1.3, cold=0.085, firmness=0.22, rise=8, growth=70, decay=70)
REHEAT = Schedule(hot=0.55, cold=0.08, firmness=0.5, growth=50, decay=30)
REPAIR = Schedule(
    hot=0.3, cold=0.08, firmness=4.0, rise=20, growth=10, last_growth=30, last_firmer=3
)
FINISH = Schedule(hot=0.15, cold=0.08, firmness=1000.0, rise=2000, last_firmer=3)

STEP_US = (0.1, 0.0074, 0.062, 0.061, 0.018, 0.06, 0.023)
"""The work of each kind of step that the compiled code tallies, as `state` lists them."""
