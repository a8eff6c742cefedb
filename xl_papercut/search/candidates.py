"""Checked plans, and the choice between them.

The order of priority: the hard rules, tonnes short, due dates, the criterion and then, within the
allowance, how easy a plan is to run.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from xl_papercut.check import Figures, check
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.equipment import cuts_reels
from xl_papercut.model.lots import REEL, Lot, Lots
from xl_papercut.model.mill import Mill, Pool, PoolId, Run
from xl_papercut.model.plan import Objective, Plan, Shortfall
from xl_papercut.model.pools import likely_draw, open_metres, stock_reward
from xl_papercut.model.weights import EASE
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.deliveries import Timetable
from xl_papercut.timetable.previous import disturbance


@dataclass(frozen=True, eq=False)
class Candidate:
    """`cost` is in the scale of `Costs`: the criterion, and an `extra` that only ranks plans: for
    the disturbance to a previous plan, and for stock that should have been used first.

    `short_t` is by priority, from the first. `lateness` counts real orders, then their hours. A
    plan is `on_time` if its only late orders were due before it starts.
    """

    lots: tuple[Lot, ...]
    plan: Plan
    figures: Figures
    short_t: tuple[float, ...]
    lateness: tuple[int, int]
    cost: float
    difficulty: float
    on_time: bool
    extra: float = 0.0


def priorities(mill: Mill) -> list[float]:
    """Those that the orders have, from the first."""
    return sorted({order.priority for order in mill.orders})


def scored(mill: Mill, timetable: Timetable) -> Candidate | tuple[str, ...]:
    """The candidate, or else the rules that the timetable breaks."""
    name, costs = mill.settings.objective, Costs(mill)
    short_t = dict.fromkeys(priorities(mill), 0.0)
    for order, got in zip(mill.orders, timetable.orders, strict=True):
        short_t[order.priority] += got.short * tonnes(mill, order.run, order.width_mm)
    parts = timetable.patterns, timetable.campaigns, timetable.jobs, timetable.orders
    plan = Plan("feasible", Objective(name), Plan.volume, *parts)
    if any(short_t.values()) and mill.settings.partial:
        plan = replace(plan, status="partial", shortfall=Shortfall(sum(short_t.values()), 0.0))
    verdict = check(mill, plan, claims=False)
    spend(500 + 60 * len(plan.jobs) + 40 * len(mill.orders) + 30 * len(plan.patterns))
    if verdict.faults:
        return verdict.faults
    figures, value = verdict.figures, verdict.figures.score(name)
    real = [(o, got) for o, got in zip(mill.orders, plan.orders, strict=True) if not o.is_filler]
    late = [got.late_h for _, got in real if got.late_h]
    change, left_m = disturbance(mill, timetable.lots), _left_open_m(mill, timetable.lots)
    unused = sum(stock_reward(mill, p) * costs.waste_t(p.grade) * m for p, m in left_m.items())
    late_fillers = EASE.grade_change * (figures.late_orders - len(late))
    return Candidate(
        timetable.lots,
        replace(plan, objective=Objective(name, value)),
        figures,
        tuple(short_t.values()),
        (len(late), round(sum(late))),
        value / costs.unit + change.cost + unused,
        _difficulty(mill, plan, figures)
        + _reel_handling(mill, timetable.lots, left_m)
        + late_fillers
        + change.ease,
        not any(got.late_h and order.due_h > 0 for order, got in real),
        change.cost + unused,
    )


def _difficulty(mill: Mill, plan: Plan, figures: Figures) -> float:
    """In patterns, as the annealer counts it."""
    real = [(o, got) for o, got in zip(mill.orders, plan.orders, strict=True) if not o.is_filler]
    roll_t = {order.name: tonnes(mill, order.run, order.width_mm) for order, _ in real}
    ordered_t = sum(order.open_rolls * roll_t[order.name] for order, _ in real)
    usual_t = ordered_t / (sum(order.open_rolls for order, _ in real) or 1) or 1.0
    band_t = max(EASE.band * ordered_t, usual_t)
    off = abs(sum(got.rolls * roll_t[o.name] for o, got in real) - ordered_t) / band_t
    tonnage = (min(off, 2) ** 4 + 32 * max(0, off - 2)) * (plan.status != "partial")
    recut_sets: Counter[bool] = Counter()
    for pattern in (pattern for pattern in plan.patterns if pattern.is_recut):
        recut_sets[cuts_reels(mill, mill.slitter[pattern.slitter])] += pattern.sets
    wasted_t = figures.reel_stock_t + (figures.waste + figures.offcut_t / 2) * (
        not Costs(mill).waste_t_matters
    )
    return (
        figures.patterns
        + EASE.knife_move * figures.knife_moves
        + EASE.grade_change * figures.grade_changes
        + EASE.recut_set * recut_sets[False]
        + EASE.second_pass * recut_sets[True]
        + EASE.wasted_set * figures.sets * wasted_t / (max(figures.cut_t, figures.delivered_t) or 1)
        + EASE.off_by_all * sum(abs(got.rolls - o.open_rolls) / max(o.rolls, 1) for o, got in real)
        + EASE.at_band * tonnage * band_t / usual_t
    )


def drawn_m(mill: Mill, lots: Lots) -> dict[PoolId, float]:
    """What the lots are likely to take from each pool."""
    sets: Counter[tuple[PoolId, Run]] = Counter()
    for cut, count in lots:
        if cut.input == REEL and isinstance(cut.source, PoolId):
            sets[cut.source, cut.run] += count
    drawn = {pool.name: 0.0 for pool in mill.pools}
    for (name, run), count in sets.items():
        drawn[name] += count * likely_draw(mill, mill.pool[name], run).metres
    return drawn


def _left_open_m(mill: Mill, lots: Lots) -> dict[Pool, float]:
    """Of the reels that were open at the start, in the grades that are cut."""
    drawn, pools = drawn_m(mill, lots), (p for p in mill.pools if p.grade in mill.lengths_m)
    return {pool: max(0.0, open_metres(pool) - drawn[pool.name]) for pool in pools}


def _reel_handling(mill: Mill, lots: Lots, left_m: Mapping[Pool, float]) -> float:
    """Changes from one pool to another, and open reels that are not finished."""
    on: dict[str, object] = {}
    changes = 0
    for cut in (lot.cut for lot in lots if lot.cut.input == REEL and lot.cut.source in mill.pool):
        changes, on[cut.slitter] = changes + (on.get(cut.slitter) != cut.source), cut.source
    left_open = sum(m / fmean(mill.lengths_m[pool.grade]) for pool, m in left_m.items())
    return EASE.reel_change * changes + EASE.open_set * left_open


class Shortlist:
    """The plans so far, less those that can no longer be the best or a measure for it."""

    def __init__(self, mill: Mill) -> None:
        self._costs = Costs(mill)
        ordered_t = sum(o.min_rolls * tonnes(mill, o.run, o.width_mm) for o in mill.orders)
        self.spare_t = mill.settings.allowance_pct / 100 * ordered_t
        """How much more a partial plan may leave short for the sake of dates and ease."""
        self.candidates: list[Candidate] = []

    def add(self, new: Candidate) -> None:
        """It drops every plan that it equals or beats in all respects."""

        def beats(one: Candidate, other: Candidate) -> bool:
            return (
                one.short_t <= other.short_t
                and one.lateness <= other.lateness
                and one.cost <= other.cost + 1e-9
                and one.difficulty <= other.difficulty + 1e-9
            )

        if not any(beats(old, new) for old in self.candidates):
            self.candidates = [old for old in self.candidates if not beats(new, old)] + [new]

    @property
    def least_short_t(self) -> tuple[float, ...]:
        """By priority."""
        return min(tuple(round(t, 6) for t in each.short_t) for each in self.candidates)

    def least_short(self) -> list[Candidate]:
        """A priority that can be served in full must be. Any other may miss `spare_t` more."""
        most = [t + 1e-6 + self.spare_t * bool(t) for t in self.least_short_t]
        return [c for c in self.candidates if all(map(float.__le__, c.short_t, most))]

    def least_late(self) -> list[Candidate]:
        """Among the least short."""
        rivals = self.least_short()
        least = min(candidate.lateness for candidate in rivals)
        return [candidate for candidate in rivals if candidate.lateness == least]

    @property
    def cheapest(self) -> Candidate:
        """The plan from which the allowance is counted."""
        return min(self.least_late(), key=lambda candidate: candidate.cost)

    def allowance(self, candidate: Candidate) -> float:
        """What a plan like this may give up to be easier to run."""
        return self._costs.allowance(candidate.cost, candidate.figures.cut_t)

    @property
    def most_cost(self) -> float:
        """What an easier plan may cost, with a little in hand."""
        return self.cheapest.cost + 0.97 * self.allowance(self.cheapest)

    @property
    def best(self) -> Candidate | None:
        """The easiest of the least late plans that are within the allowance."""
        if not self.candidates:
            return None
        least = self.cheapest.cost + 1e-9
        within = (c for c in self.least_late() if c.cost <= least + self.allowance(c))
        return min(within, key=lambda candidate: candidate.difficulty)
