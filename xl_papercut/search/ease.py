"""How hard a plan is to run, as a sum of named parts. The unit is one pattern.

The weights are those of `model.weights`, which the annealer works to as well.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

from xl_papercut.check import Figures
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.equipment import cuts_reels
from xl_papercut.model.lots import REEL, Lots
from xl_papercut.model.mill import Mill, Order, Pool
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.model.weights import EASE
from xl_papercut.timetable.machines import Maker
from xl_papercut.timetable.previous import Disturbance


class Facts(NamedTuple):
    """A checked plan. `left_open_m` is what it leaves of the reels that were open at the start."""

    mill: Mill
    plan: Plan
    figures: Figures
    lots: Lots
    left_open_m: Mapping[Pool, float]
    change: Disturbance

    @property
    def real_orders(self) -> list[tuple[Order, Delivery]]:
        """The orders that are not fillers, with what each gets."""
        pairs = zip(self.mill.orders, self.plan.orders, strict=True)
        return [(order, got) for order, got in pairs if not order.is_filler]


def _grade_changes(facts: Facts) -> float:
    """A change that takes longer than is usual on its machine counts for more."""
    total = 0.0
    for machine in facts.mill.machines if facts.figures.grade_changes else ():
        own = (c for c in facts.plan.campaigns if c.machine == machine.name)
        grades = [c.grade for c in sorted(own, key=lambda campaign: campaign.start_h)]
        if changes := list(
            pairwise(grade for grade, _ in groupby([machine.current_grade, *grades]))
        ):
            maker = Maker(facts.mill, machine, 1.0)
            total += sum(maker.change_ease(before, after or "") for before, after in changes)
    return total


def _recut_sets(facts: Facts) -> float:
    mill, sets = facts.mill, Counter[str]()
    for pattern in facts.plan.patterns:
        sets[pattern.slitter] += pattern.sets * pattern.is_recut
    is_winder = {name: cuts_reels(mill, mill.slitter[name]) for name in +sets}
    return sum(
        n * (EASE.second_pass if is_winder[s] else EASE.recut_set) for s, n in (+sets).items()
    )


def _wasted_sets(facts: Facts) -> float:
    """Paper that is left uncut, and trim where the criterion ignores it."""
    figures, is_ignored = facts.figures, not Costs(facts.mill).waste_t_matters
    wasted_t = figures.reel_stock_t + (figures.waste + figures.offcut_t / 2) * is_ignored
    return (
        EASE.wasted_set * figures.sets * wasted_t / (max(figures.cut_t, figures.delivered_t) or 1)
    )


def _quantities_missed(facts: Facts) -> float:
    off = (abs(got.rolls - o.open_rolls) / max(o.rolls, 1) for o, got in facts.real_orders)
    return EASE.off_by_all * sum(off)


def _tonnage_missed(facts: Facts) -> float:
    """Without this every order would ship short, since less paper means less waste."""
    real = [(o, got, tonnes(facts.mill, o.run, o.width_mm)) for o, got in facts.real_orders]
    ordered_t = sum(order.open_rolls * roll_t for order, _, roll_t in real)
    usual_t = ordered_t / (sum(order.open_rolls for order, _, _ in real) or 1) or 1.0
    band_t = max(EASE.band * ordered_t, usual_t)
    off = abs(sum(got.rolls * roll_t for _, got, roll_t in real) - ordered_t) / band_t
    bands = (min(off, 2) ** 4 + 32 * max(0, off - 2)) * (facts.plan.status != "partial")
    return EASE.at_band * bands * band_t / usual_t


def _pool_changes(facts: Facts) -> float:
    on: dict[str, object] = {}
    changes = 0
    for cut, _ in facts.lots:
        if cut.input == REEL and cut.source in facts.mill.pool:
            changes, on[cut.slitter] = changes + (on.get(cut.slitter) != cut.source), cut.source
    return EASE.reel_change * changes


def _open_reels_left(facts: Facts) -> float:
    lengths_m = facts.mill.lengths_m
    return EASE.open_set * sum(m / fmean(lengths_m[p.grade]) for p, m in facts.left_open_m.items())


def _late_fillers(facts: Facts) -> float:
    late_orders = sum(bool(got.late_h) for _, got in facts.real_orders)
    return EASE.grade_change * (facts.figures.late_orders - late_orders)


PARTS: Mapping[str, Callable[[Facts], float]] = {
    "patterns": lambda facts: facts.figures.patterns,
    "knife moves": lambda facts: EASE.knife_move * facts.figures.knife_moves,
    "grade changes": _grade_changes,
    "re-cut sets": _recut_sets,
    "wasted sets": _wasted_sets,
    "quantities missed": _quantities_missed,
    "tonnage missed": _tonnage_missed,
    "pool changes": _pool_changes,
    "open reels left": _open_reels_left,
    "late fillers": _late_fillers,
    "change from the previous plan": lambda facts: facts.change.ease,
}


def difficulty(facts: Facts) -> float:
    """Return the sum of the parts."""
    return sum(part(facts) for part in PARTS.values())
