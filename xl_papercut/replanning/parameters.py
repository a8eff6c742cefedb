"""The numbers that steer replanning, promises and widths to sell. None bears on what is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Replan:
    """Shares are of the effort that is left."""

    for_bound: float = 0.2
    for_bound_alone: float = 0.4
    """Where no search is in sight."""
    for_lacking: float = 0.05
    patience: float = 8.0
    """So many times as long again, if that share brings no sets for the rolls that lack."""
    replays: float = 4.0
    """What is kept back to join, check and compare the plan, in the time of one replay."""
    for_first_head: float = 0.55
    cut_short: float = 0.1
    """A first search that ends this near its limit goes on, if its head will do."""
    for_head: float = 0.75
    """While there is no plan yet, so that time is left to release the frozen jobs."""
    can_wait_h: float = 4.0
    """What a frozen job that has lost rolls must have in hand, to be planned again after them."""
    taken_roll: float = 0.01
    """The share of a set's width that it is worth to leave the later jobs as they are."""
    noticed_h: float = 1.0
    """A job or an order that moves by less is no news."""
    longer_h: float = 0.1
    """Nor is a campaign whose length changes by less."""


@dataclass(frozen=True)
class Promising:
    """Shares are of the effort that is left, but `of_effort` is of a plan's."""

    of_effort: float = 0.17
    patience_s: float = 5.0
    """The most that it overruns, in a slow process, for a machine's first answer."""
    for_bound: float = 0.15
    for_insertion: float = 0.35
    for_own_sets: float = 0.08
    for_search: float = 0.65
    searches: int = 2
    least_s: float = 0.4
    """With less time than this, a search or an LP is not begun."""
    cautions: tuple[float, ...] = (1.0, 0.6, 1.5, 3.0)
    """Factors on the delay to other orders, each of which may suggest another place."""
    margin_h: float = 6.0
    """An order that fills its trim is due at least so long after it."""
    same_h: float = 2.0
    """Of two answers that finish so near each other, the one with less waste is better."""
    same_cost: float = 0.05
    """Unless they differ by no more than about so many tonnes."""


@dataclass(frozen=True)
class Selling:
    """What is offered to sell, and how warily."""

    widths: int = 9
    """For each run, those that the LP tries."""
    for_a_grade: int = 3
    near: float = 0.03
    """Widths that differ by a smaller share are one offer."""
    narrowest: float = 0.5
    widest: float = 1.25
    """Against the narrowest and the widest that are ordered."""
    most_share: float = 0.2
    """Of the run's paper, the most that one offer may weigh."""
    of_spare_hours: float = 0.4
    real_share: float = 0.8
    """Of a stated saving, what must be left when a new plan is as unlucky as it can be."""
    of_gap: float = 0.5
    most_allowances: float = 3.0
    """Two plans differ by up to that share of their gap to the bound, within these allowances."""
    least_doubts: float = 0.5
    """A saving under this share of that difference is not worth a call."""


REPLAN, PROMISING, SELLING = Replan(), Promising(), Selling()
