"""Widths that would fill a plan's trim, if someone ordered them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from xl_papercut.check import Figures, check
from xl_papercut.model.arithmetic import FINE, fine, offcut_mm, set_hours, tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.equipment import limits_on
from xl_papercut.model.lots import cut_of
from xl_papercut.model.mill import Mill, Order, Pattern, Run
from xl_papercut.model.plan import Delivery, Plan, WidthToSell
from xl_papercut.model.rules import Limits, item_of
from xl_papercut.replanning.parameters import SELLING
from xl_papercut.replanning.permitted import faults_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.one_core import one_core
from xl_papercut.runtime.work import spend
from xl_papercut.volume.knapsack import FreeFill, running_best
from xl_papercut.volume.master import Master
from xl_papercut.volume.refinement import dive
from xl_papercut.volume.relaxation import VolumeLP

_NEW = "\0"
"""The name of the order that is tried. No cell holds it."""
_MOST_CELLS = 8000


def widths_to_sell(
    mill: Mill, plan: Plan, budget: Budget, figures: Figures | None = None
) -> tuple[WidthToSell, ...]:
    """Best first. Each is a choice by itself: the savings of one grade do not add up.

    A saving is proven with whole sets, and then marked down by what a new plan may give up
    elsewhere. The runs with the most trim are tried first, while the budget lasts. `figures` are
    the checker's, where the caller has them already.
    """
    if not plan.found or not plan.patterns:
        return ()
    figures, by_run = figures or check(mill, plan, claims=False).figures, defaultdict(list)
    for pattern in plan.patterns:
        by_run[pattern.run].append(pattern)
    doubt_t = _doubt_t(mill, plan, figures)
    spare_t = {run: sum(_gap_t(mill, p) for p in own) for run, own in by_run.items()}
    runs = sorted((run for run in by_run if spare_t[run] > doubt_t), key=lambda r: -spare_t[r])
    found: list[WidthToSell] = []
    with one_core():
        for at, run in enumerate(runs):
            frozen = _frozen(mill, plan, by_run[run])
            found += _gap_fillers(mill, by_run[run], frozen)
            if not budget.out:
                share = 2 * spare_t[run] / sum(spare_t[other] for other in runs[at:])
                market = _Market(_alone(mill, plan, figures, by_run[run], frozen), by_run[run])
                found += market.offers(doubt_t, budget.share(min(1.0, share)), budget)
    return _shortlist(found, doubt_t)


def _frozen(mill: Mill, plan: Plan, patterns: Sequence[Pattern]) -> Counter[str]:
    """By pattern, the sets that a replan would keep. None if they are most of the run.

    A sale in such a run is worth a fresh plan.
    """
    ids, sets = {pattern.id for pattern in patterns if not pattern.locked}, Counter[str]()
    for job in plan.jobs:
        sets[job.pattern] += job.sets * (
            job.pattern in ids and job.start_h < mill.settings.freeze_h
        )
    return +sets if 2 * sets.total() < sum(pattern.sets for pattern in patterns) else Counter()


def _doubt_t(mill: Mill, plan: Plan, figures: Figures) -> float:
    """By how much two plans of one mill may differ in waste."""
    objective, allowance_t = plan.objective, mill.settings.allowance_pct / 100 * figures.cut_t
    if objective.name != "waste" or objective.bound is None or not plan.volume.solved:
        return allowance_t
    gap_t = figures.waste - objective.bound - (objective.due_dates_cost or 0.0)
    return max(allowance_t, min(SELLING.of_gap * gap_t, SELLING.most_allowances * allowance_t))


def _shortlist(found: Sequence[WidthToSell], doubt_t: float) -> tuple[WidthToSell, ...]:
    kept: list[WidthToSell] = []
    for offer in sorted(found, key=lambda offer: -offer.saves_t):
        saves_t = min(offer.saves_t, (offer.saves_t - doubt_t) / SELLING.real_share)
        rivals = [each for each in kept if each.run.grade == offer.run.grade]
        is_new = not any(
            each.run == offer.run and _is_near(each.width_mm, offer.width_mm) for each in rivals
        )
        is_worth_it = saves_t > max(1e-3, SELLING.least_doubts * doubt_t)
        if is_new and is_worth_it and len(rivals) < SELLING.for_a_grade:
            kept.append(replace(offer, saves_t=saves_t))
    return tuple(kept)


def _is_near(one_mm: float, other_mm: float) -> bool:
    return abs(one_mm - other_mm) < SELLING.near * max(one_mm, other_mm)


def _gap_mm(mill: Mill, pattern: Pattern) -> float:
    """The widest roll that would fit beside the pattern's own, in place of waste."""
    slitter, rolls = mill.slitter[pattern.slitter], pattern.rolls_mm
    if offcut_mm(mill, slitter, pattern.input_mm, rolls):
        return 0.0
    cut = cut_of(pattern)
    used = limits_on(mill, cut).narrowest_input([*cut.widths, 0])
    return max(0.0, pattern.input_mm - used / FINE)


def _gap_t(mill: Mill, pattern: Pattern) -> float:
    return pattern.sets * tonnes(mill, pattern.run, _gap_mm(mill, pattern))


def _step_mm(mill: Mill) -> float:
    """Widths are sold in whole multiples of this."""
    return 25.4 / 8 if mill.units.width == "in" else 5.0


def _rounded(mill: Mill, width_mm: float) -> float:
    return round(math.floor(width_mm / _step_mm(mill) + 1e-6) * _step_mm(mill), 6)


def _gap_fillers(
    mill: Mill, patterns: Sequence[Pattern], frozen: Counter[str]
) -> Iterator[WidthToSell]:
    """One more roll in the plan's own sets, wherever it fits. That needs no further proof."""
    gaps_mm = {p: _rounded(mill, _gap_mm(mill, p)) for p in patterns if not p.locked}
    least_mm = {p: max(mill.slitter[p.slitter].min_roll_mm, _narrowest_mm(mill)) for p in gaps_mm}
    for width_mm in {gap_mm for p, gap_mm in gaps_mm.items() if gap_mm >= least_mm[p]}:
        filled = (
            replace(pattern, rolls_mm=(*pattern.rolls_mm, width_mm))
            for pattern, gap_mm in gaps_mm.items()
            if gap_mm >= width_mm
        )
        if rolls := sum(p.sets - frozen[p.id] for p in filled if not faults_of(mill, p)):
            run = patterns[0].run
            yield WidthToSell(run, width_mm, rolls, rolls * tonnes(mill, run, width_mm))


def _narrowest_mm(mill: Mill) -> float:
    """A slitter with no least width can cut a ribbon, but nobody buys one."""
    has_limit = all(slitter.min_roll_mm for slitter in mill.slitters)
    ordered_mm = min((order.width_mm for order in mill.orders), default=0.0)
    return _step_mm(mill) if has_limit else max(_step_mm(mill), SELLING.narrowest * ordered_mm)


class _Market:
    """The mill of one run by itself, and that run's patterns in the plan."""

    def __init__(self, mill: Mill, patterns: Sequence[Pattern]) -> None:
        self._run = run = patterns[0].run
        self._patterns, self._mill = patterns, mill
        self._planned_t = sum(
            p.sets * tonnes(mill, run, p.input_mm - sum(p.rolls_mm)) for p in patterns
        )
        self._most_t = SELLING.most_share * sum(
            p.sets * tonnes(mill, run, p.input_mm) for p in patterns if not p.is_recut
        )

    def offers(self, doubt_t: float, trying: Budget, proving: Budget) -> Iterator[WidthToSell]:
        """The LP's prices name some widths, the LP says what each saves, and a dive proves it."""
        if not self._mill.orders or any(order.any_length for order in self._mill.orders):
            return
        base = VolumeLP(Master(self._mill), proving)
        if not base.found or not base.relaxation.solved:
            return
        before_t, tried = min(self._planned_t, _waste_t(base)), []
        for width_mm in self._widths(base):
            most = max(1, int(self._most_t / tonnes(self._mill, self._run, width_mm)))
            lp = self._with(base, width_mm, most, proving, under_pct=100)
            if lp.found and (saves_t := before_t - _waste_t(lp)) > doubt_t:
                tried.append((saves_t, width_mm, lp))
            if trying.out:
                break
        for _, width_mm, lp in sorted(tried, key=lambda each: -each[0])[: SELLING.for_a_grade]:
            rolls = self._rolls(lp, width_mm)
            exact = self._with(lp, width_mm, rolls, proving)
            solution = exact.relaxation.solution
            if exact.found and (sets := dive(exact.generator, solution, 0, proving)):
                after_t = sets.cost * Costs(self._mill).unit
                yield WidthToSell(self._run, width_mm, rolls, before_t - after_t)
            if trying.out:
                break

    def _with(
        self, like: VolumeLP, width_mm: float, rolls: int, budget: Budget, under_pct: float = 0.0
    ) -> VolumeLP:
        order = Order(_NEW, self._run, width_mm, rolls, under_pct)
        mill = replace(self._mill, orders=(*self._mill.orders, order))
        return VolumeLP(Master(mill), budget, like.seeds())

    def _rolls(self, lp: VolumeLP, width_mm: float) -> int:
        """Those that the LP cuts beyond what the orders in hand can take."""
        cut = sum(
            p.sets * (sum(fine(w) == fine(width_mm) for w in p.rolls_mm))
            - p.sets * (p.machine is None and not p.bought and fine(p.input_mm) == fine(width_mm))
            for p in lp.report().patterns
        )
        taken = sum(o.max_rolls for o in self._mill.orders if o.width_mm == width_mm)
        return max(1, round(cut) - taken)

    def _widths(self, lp: VolumeLP) -> list[float]:
        """Those that gain the most at the LP's prices, once, twice or thrice in a set."""
        mill, duals, balances = self._mill, lp.relaxation.solution.duals, lp.master.runs[self._run]
        mm_t = tonnes(mill, self._run, 1.0)
        worth = {
            fine(o.width_mm): duals[balances.row(item_of(o).roll, o.machine)] + mm_t * o.width_mm
            for o in mill.orders
        }
        stations = {
            (limits_on(mill, cut_of(p)), p.input_mm) for p in self._patterns if not p.is_recut
        }
        ranked = [
            _gaining(mill, limits, input_mm, worth, mm_t, copies)
            for limits, input_mm in sorted(stations)
            for copies in (1, 2, 3)
        ]
        widths: list[float] = []
        for _ in range(SELLING.widths):
            for own in ranked:
                new = (w for w in own if not any(_is_near(w, other) for other in widths))
                widths += [found] if (found := next(new, None)) else []
        return widths[: SELLING.widths]


def _gaining(
    mill: Mill, limits: Limits, input_mm: float, worth: dict[int, float], mm_t: float, copies: int
) -> list[float]:
    """Widths by what a set gains that has so many of them, and the best other rolls beside."""
    kerf, step_mm = limits.kerf, _step_mm(mill)
    widths = sorted(width for width in worth if width >= limits.min_roll)
    space = limits.room(fine(input_mm)) + kerf
    cell = math.gcd(fine(step_mm), kerf, *widths)
    cell = max(cell, space // _MOST_CELLS)
    if not widths or limits.max_rolls <= copies:
        return []
    cells = np.array([-(-(width + kerf) // cell) for width in widths], np.int64)
    values = np.array([worth[width] for width in widths])
    best = running_best(FreeFill(cells, values, space // cell, limits.max_rolls - copies).value)[0]
    least_mm = max(limits.min_roll / FINE, _narrowest_mm(mill))
    most_mm = min((space / copies - kerf) / FINE, SELLING.widest * max(widths) / FINE)
    new_mm = step_mm * np.arange(math.ceil(least_mm / step_mm - 1e-6), int(most_mm / step_mm) + 1)
    left = (space - copies * (np.round(new_mm * FINE).astype(np.int64) + kerf)) // cell
    gains = best[left] + mm_t * (copies * new_mm - input_mm)
    is_peak = gains >= np.append(gains[1:], -np.inf)
    peaks = np.flatnonzero(is_peak & (gains > 1e-6))
    return [round(float(new_mm[at]), 6) for at in peaks[np.argsort(-gains[peaks], kind="stable")]]


def _waste_t(lp: VolumeLP) -> float:
    return lp.master.cost(lp.relaxation.solution) * lp.master.costs.unit


def _alone(
    mill: Mill, plan: Plan, figures: Figures, patterns: Sequence[Pattern], frozen: Counter[str]
) -> Mill:
    """A mill for these patterns' run: their equipment, their hours, and some that are left over."""
    spend(300 + 2 * len(mill.orders))
    run = patterns[0].run
    making, cutting = defaultdict[str, float](float), defaultdict[str, float](float)
    for p in patterns:
        cutting[p.slitter] += p.sets * set_hours(mill.slitter[p.slitter], run)
        if p.machine:
            paper_t = p.sets * tonnes(mill, run, p.input_mm)
            making[p.machine] += paper_t / mill.t_per_hour[p.machine, run.grade]

    def hours(own_h: float, most_h: float, used_h: float) -> float:
        return own_h + SELLING.of_spare_hours * max(0.0, most_h - used_h) + 1e-6

    got = {delivery.order: delivery for delivery in plan.orders}
    is_free = Costs(mill).waste_t_matters and plan.status != "partial"
    orders = [o if is_free else _as_made(o, got[o.name]) for o in mill.orders if o.run == run]
    settings = replace(mill.settings, objective="waste", surplus_limit_value=0.0, partial=False)
    return replace(
        mill,
        settings=settings,
        orders=tuple(orders),
        machines=tuple(
            replace(m, hours=hours(making[m.name], m.hours, figures.hours_by_machine[m.name]))
            for m in mill.machines
        ),
        rates=tuple(r for r in mill.rates if making[r.machine] and r.grade == run.grade),
        slitters=tuple(
            replace(s, hours=hours(cutting[s.name], s.hours, figures.hours_by_slitter[s.name]))
            for s in mill.slitters
            if cutting[s.name]
        ),
        materials=tuple(
            replace(
                m,
                available=m.available
                - figures.material_used[m.name]
                + _used(mill, m.name, run, making),
            )
            for m in mill.materials
        ),
        stock=tuple(row for row in mill.stock if row.run == run),
        locked=tuple(
            replace(p, sets=frozen[p.id] or p.sets, locked=True)
            for p in patterns
            if p.locked or frozen[p.id]
        ),
        reels=tuple(r for r in mill.reels if r.grade == run.grade and not r.machine),
        previous=(),
    )


def _used(mill: Mill, material: str, run: Run, making_h: dict[str, float]) -> float:
    own = (use for use in mill.usage if (use.material, use.grade) == (material, run.grade))
    return sum(use.per_hour * making_h[use.machine] for use in own)


def _as_made(order: Order, got: Delivery) -> Order:
    """Where waste is not what settles the quantities, they stay as they are."""
    return replace(order, rolls=got.amount, under_pct=0.0, over_pct=0.0, produced_rolls=0)
