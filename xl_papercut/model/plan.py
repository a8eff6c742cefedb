"""The answer: an immutable production plan. Times are hours from the mill's start."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from xl_papercut.model.mill import Criterion, Pattern, Run

Status = Literal["optimal", "feasible", "partial", "infeasible", "unknown"]

STOCK = ""
"""In `Job.origin`: the paper was in stock."""


@dataclass(frozen=True)
class Objective:
    """`value` is this plan's and no whole-set plan beats `bound`; None where there is none.

    The two costs are in the criterion's unit and never negative: what was given up to meet due
    dates, and what was then given up, within the allowance, for a plan that is easier to run.
    """

    name: Criterion
    value: float | None = None
    bound: float | None = None
    due_dates_cost: float | None = None
    allowance_cost: float | None = None


@dataclass(frozen=True)
class MachineHours:
    machine: str
    grade: str
    hours: float


@dataclass(frozen=True)
class Intensity:
    """How much the volume LP cuts by one pattern: fractional sets, and tonnes of input."""

    slitter: str
    machine: str | None
    run: Run
    input_mm: float
    rolls_mm: tuple[float, ...]
    sets: float
    tonnes: float
    bought: bool = False


@dataclass(frozen=True)
class Limit:
    """A capacity in the volume LP.

    `name` is a machine, slitter, material, setting or kind of reels. `shadow_price` is how much the
    criterion improves for one more `unit` (h, t, money, or blank for a material), so it is never
    negative.
    """

    kind: Literal["machine", "slitter", "material", "setting", "reels"]
    name: str
    unit: str
    used: float
    available: float
    binds: bool
    shadow_price: float


@dataclass(frozen=True)
class Volume:
    """The volume LP's answer. `solved` is False where the search ended short of its optimum."""

    value: float | None = None
    machines: tuple[MachineHours, ...] = ()
    patterns: tuple[Intensity, ...] = ()
    limits: tuple[Limit, ...] = ()
    solved: bool = False


@dataclass(frozen=True)
class Campaign:
    """Unbroken making of one grade. Downtime splits a campaign into several of these."""

    machine: str
    grade: str
    start_h: float
    finish_h: float
    is_changed: bool = False


@dataclass(frozen=True)
class Job:
    """Some sets of one pattern, cut without a break. `start_h` is after the set-up.

    `origin` is the machine that made the paper, or `STOCK`; it is what ties a re-cut roll to a
    machine. None means that the plan does not say. A job on a bought reel names its row as `reel`,
    and `new_reel` loads the next of that row. `is_changed` is against the previous plan.
    """

    pattern: str
    sets: int
    new_reel: bool
    start_h: float
    finish_h: float
    deliveries: Mapping[str, int]
    origin: str | None = None
    reel: str | None = None
    is_changed: bool = False


@dataclass(frozen=True)
class Delivery:
    """What one order gets. `rolls` includes those `from_stock`, which are ready at hour 0.

    `finish_h` is None where the order gets nothing. `short` is the rolls under its minimum.
    `cause` says why it is short, or late, or both. An order of any length has its running
    `metres`, and is `short` in metres too.
    """

    order: str
    rolls: int
    finish_h: float | None
    late_h: float
    from_stock: int = 0
    cause: str = ""
    short: int = 0
    metres: float | None = None

    @property
    def amount(self) -> float:
        """What it gets, counted as the order's own quantity is."""
        return self.rolls if self.metres is None else self.metres


@dataclass(frozen=True)
class Shortfall:
    """The tonnes that a partial plan leaves short. No plan leaves fewer than `bound`."""

    tonnes: float
    bound: float


@dataclass(frozen=True)
class Change:
    """One difference from the previous plan. `subject` is a pattern's id or an order."""

    kind: str
    subject: str
    text: str


@dataclass(frozen=True)
class WidthToSell:
    """Rolls that would fill trim, if someone ordered them."""

    run: Run
    width_mm: float
    rolls: int
    saves_t: float


@dataclass(frozen=True)
class SearchRecord:
    """How a plan was searched for, and what ended the search.

    The same seed and effort give the same plan again, unless it was stopped by the clock, the user
    or an error.
    """

    seed: int
    effort: float
    stopped_by: Literal["effort", "proof", "clock", "user", "error"]


@dataclass(frozen=True)
class Plan:
    """Where there is no plan, `messages` give the reason and the least change that gives one.

    `changes` is None unless it follows a previous plan. `past` holds the patterns of earlier
    revisions that this one lacks, whose ids no other pattern may have.
    """

    status: Status
    objective: Objective
    volume: Volume = Volume()
    patterns: tuple[Pattern, ...] = ()
    campaigns: tuple[Campaign, ...] = ()
    jobs: tuple[Job, ...] = ()
    orders: tuple[Delivery, ...] = ()
    messages: tuple[str, ...] = ()
    shortfall: Shortfall | None = None
    revision: int = 1
    changes: tuple[Change, ...] | None = None
    to_sell: tuple[WidthToSell, ...] = ()
    past: tuple[Pattern, ...] = ()
    search: SearchRecord | None = None

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible", "partial")


@dataclass(frozen=True)
class Alternative:
    """One row of a comparison: the plan for a criterion, or a step of waste against patterns."""

    kind: Literal["criterion", "patterns"]
    plan: Plan
