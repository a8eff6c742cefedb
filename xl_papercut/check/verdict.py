"""What the checker finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Figures:
    """A plan's score, worked out afresh. The first five are the criteria, under their own names.

    The mappings are by machine, slitter or material. Their hours are making or cutting time
    alone, which is what `hours` caps. `short_t` weighs the rolls under the orders' minimums.
    `tail_waste_t` is the part of the waste that is short tails of bought reels. Offcuts that are
    kept are no waste. `stock_rolls_passed_over` stay in stock while new rolls do their work.
    """

    machine_hours: float = 0.0
    makespan: float = 0.0
    profit: float = 0.0
    waste_value: float = 0.0
    waste: float = 0.0
    cut_t: float = 0.0
    waste_pct: float = 0.0
    ordered_t: float = 0.0
    delivered_t: float = 0.0
    late_orders: int = 0
    late_h: float = 0.0
    patterns: int = 0
    sets: int = 0
    knife_moves: int = 0
    setup_h: float = 0.0
    grade_changes: int = 0
    grade_change_h: float = 0.0
    finish_h: float = 0.0
    surplus_rolls: int = 0
    surplus_value: float = 0.0
    reel_stock_t: float = 0.0
    reel_stock_value: float = 0.0
    stock_rolls_used: int = 0
    stock_rolls_passed_over: int = 0
    hours_by_machine: Mapping[str, float] = field(default_factory=dict)
    hours_by_slitter: Mapping[str, float] = field(default_factory=dict)
    grade_change_h_by_machine: Mapping[str, float] = field(default_factory=dict)
    setup_h_by_slitter: Mapping[str, float] = field(default_factory=dict)
    material_used: Mapping[str, float] = field(default_factory=dict)
    short_t: float = 0.0
    short_orders: int = 0
    reels_opened: int = 0
    tail_waste_t: float = 0.0
    offcut_t: float = 0.0
    offcut_value: float = 0.0
    offcut_loss_t: float = 0.0
    offcut_loss_value: float = 0.0

    def score(self, criterion: str) -> float:
        """The criterion's value. The two for waste also count what kept offcuts lose in value."""
        loss = {"waste": self.offcut_loss_t, "waste_value": self.offcut_loss_value}
        return float(getattr(self, criterion) + loss.get(criterion, 0.0))


@dataclass(frozen=True)
class Verdict:
    """Each broken rule in a planner's words, and the plan's figures.

    `notes` name the preferences that the plan does not follow. They are no faults.
    """

    faults: tuple[str, ...]
    figures: Figures
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.faults
