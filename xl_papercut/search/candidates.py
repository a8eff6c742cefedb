"""Checked plans, and the choice between them.

The order of priority: the hard rules, tonnes short, using stock first, due dates, the criterion and
then, within the allowance, how easy a plan is to run.
"""

from collections import Counter
from dataclasses import dataclass, replace

from xl_papercut.check import Figures, check
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.lots import REEL, Lot, Lots
from xl_papercut.model.mill import Mill, Pool, PoolId, Run
from xl_papercut.model.plan import Objective, Plan, Shortfall
from xl_papercut.model.pools import likely_draw, open_metres, stock_reward
from xl_papercut.runtime.work import spend
from xl_papercut.search.ease import Facts, difficulty
from xl_papercut.search.ranking import Term, front_runners, unbeaten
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

    @property
    def passed_over(self) -> int:
        """The rolls that it leaves in stock while it cuts new ones for their work."""
        return self.figures.stock_rolls_passed_over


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
    change, left_m = disturbance(mill, timetable.lots), _left_open_m(mill, timetable.lots)
    facts = Facts(mill, plan, figures, timetable.lots, left_m, change)
    real = facts.real_orders
    late = [got.late_h for _, got in real if got.late_h]
    unused = sum(stock_reward(mill, p) * costs.waste_t(p.grade) * m for p, m in left_m.items())
    return Candidate(
        timetable.lots,
        replace(plan, objective=Objective(name, value)),
        figures,
        tuple(short_t.values()),
        (len(late), round(sum(late))),
        value / costs.unit + change.cost + unused,
        difficulty(facts),
        not any(got.late_h and order.due_h > 0 for order, got in real),
        change.cost + unused,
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


STOCK_FIRST = Term[Candidate]("stock rolls passed over", lambda plan: plan.passed_over)
LATE_ORDERS = Term[Candidate]("late orders", lambda plan: plan.lateness[0])
LATE_HOURS = Term[Candidate]("hours late", lambda plan: plan.lateness[1])
COST = Term[Candidate]("criterion", lambda plan: plan.cost)
DIFFICULTY = Term[Candidate]("difficulty", lambda plan: plan.difficulty)


def spare_t(mill: Mill) -> float:
    """Return how much more a partial plan may leave short for the sake of dates and ease."""
    ordered_t = sum(o.min_rolls * tonnes(mill, o.run, o.width_mm) for o in mill.orders)
    return mill.settings.allowance_pct / 100 * ordered_t


def shortage_terms(mill: Mill) -> list[Term[Candidate]]:
    """Return a term for each priority, and then one for the stock that a plan passes over.

    A priority that can be served in full must be.
    """
    most_t = spare_t(mill)

    def term(at: int, priority: float) -> Term[Candidate]:
        name = f"tonnes short in priority {priority:g}"
        return Term(name, lambda plan: plan.short_t[at], lambda _, t: 1e-6 + most_t * (t > 1e-6))

    return [*(term(at, priority) for at, priority in enumerate(priorities(mill))), STOCK_FIRST]


class Shortlist:
    """The plans so far that no other beats on every one of the ranking's `terms`."""

    def __init__(self, mill: Mill) -> None:
        self._costs, self.spare_t, self._shortage = Costs(mill), spare_t(mill), shortage_terms(mill)
        within_allowance = replace(COST, slack=lambda plan, _: self.allowance(plan))
        self.terms = [*self._shortage, LATE_ORDERS, LATE_HOURS, within_allowance, DIFFICULTY]
        self.candidates: list[Candidate] = []
        self.best: Candidate | None = None
        """The easiest of the least late plans that are within the allowance."""

    def add(self, *new: Candidate) -> None:
        """Take in more plans. One that only equals an earlier plan is dropped."""
        self.candidates = unbeaten(self.terms, [*self.candidates, *new])
        self.best = next(iter(front_runners(self.terms, self.candidates)), None)

    @property
    def least_short_t(self) -> tuple[float, ...]:
        """The least that any plan leaves short, one priority after another."""
        return min(tuple(round(t, 6) for t in each.short_t) for each in self.candidates)

    def least_short(self) -> list[Candidate]:
        """Return the plans that leave no more short than they may, and pass over least stock."""
        return front_runners(self._shortage, self.candidates)

    @property
    def cheapest(self) -> Candidate:
        """The plan from which the allowance is counted."""
        return front_runners([LATE_ORDERS, LATE_HOURS, COST], self.least_short())[0]

    def allowance(self, candidate: Candidate) -> float:
        """Return what a plan like this may give up to be easier to run."""
        return self._costs.allowance(candidate.cost, candidate.figures.cut_t)

    @property
    def most_cost(self) -> float:
        """What an easier plan may cost, with a little in hand."""
        return self.cheapest.cost + 0.97 * self.allowance(self.cheapest)
