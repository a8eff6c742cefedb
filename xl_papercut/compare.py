"""Other plans for the same mill: one for each criterion, and waste against number of patterns."""

from dataclasses import replace
from threading import Event

from xl_papercut.check import Figures, check
from xl_papercut.model.mill import CRITERIA, Criterion, Mill
from xl_papercut.model.plan import Alternative, Objective, Plan
from xl_papercut.planner import make_plan, searching
from xl_papercut.runtime.budget import Budget, Progress, Stop, effort_of
from xl_papercut.search.ranking import Term, unbeaten

_ALLOWANCES_PCT = (0.0, 0.1, 0.3, 1.0, 3.0)

_Row = tuple[Criterion, float]
"""A criterion and an allowance."""


def compare(
    mill: Mill, progress: Progress | None = None, stop: Event | None = None
) -> tuple[Alternative, ...]:
    """The criteria in turn, then each plan that has fewer patterns than all with less waste.

    The rows share twice the mill's effort and time limit. Ctrl-C returns the rows made so far.
    """
    rows: list[_Row] = [(name, mill.settings.allowance_pct) for name in CRITERIA]
    rows += [("waste", pct) for pct in _ALLOWANCES_PCT if ("waste", pct) not in rows]
    budget = Budget(2 * effort_of(mill.settings), Stop(2 * mill.settings.time_limit_s, stop))
    with searching(budget):
        plans = _plans(mill, rows, progress, budget)
    for plan in plans.values():
        if plan.status == "infeasible":
            return (Alternative("criterion", plan),)
    found = [plan for plan in plans.values() if plan.found]
    figures = [check(mill, plan).figures for plan in found]
    rows_made = []
    for name, pct in rows[: len(CRITERIA)]:
        if (name, pct) in plans:
            own = plans[name, pct]
            rows_made.append(
                Alternative("criterion", _best_for(own, found, figures) if own.found else own)
            )
    waste = plans.get(("waste", mill.settings.allowance_pct))
    wastes = [
        _under(waste, p, f) for p, f in zip(found, figures, strict=True) if waste and waste.found
    ]
    return (*rows_made, *(Alternative("patterns", plan) for plan in _frontier(wastes)))


def _plans(
    mill: Mill, rows: list[_Row], progress: Progress | None, budget: Budget
) -> dict[_Row, Plan]:
    plans: dict[_Row, Plan] = {}
    for done, (name, pct) in enumerate(rows):
        if budget.stop.fires():
            break
        if progress:
            progress(f"Comparing: step {done + 1} of {len(rows)}")
        settings = replace(mill.settings, objective=name, allowance_pct=pct)
        share = budget.share(1 / (len(rows) - done))
        plans[name, pct] = make_plan(replace(mill, settings=settings), None, share)
        if plans[name, pct].status == "infeasible":
            break
    return plans


def _under(judge: Plan, plan: Plan, figures: Figures) -> Plan:
    """The plan, scored by another plan's criterion and against its bound."""
    name = judge.objective.name
    if plan.objective.name == name:
        return plan
    objective = Objective(name, figures.score(name), judge.objective.bound)
    return replace(plan, status="feasible", objective=objective, volume=judge.volume)


def _best_for(own: Plan, plans: list[Plan], figures: list[Figures]) -> Plan:
    """A search for another criterion may have found a plan that is better by this one, and no worse
    in lateness or patterns.
    """
    sign = -1 if own.objective.name == "profit" else 1
    rivals = [_under(own, plan, scores) for plan, scores in zip(plans, figures, strict=True)]
    fair = [p for p in rivals if _late(p) <= _late(own) and len(p.patterns) <= len(own.patterns)]
    return min([own, *fair], key=lambda plan: sign * (plan.objective.value or 0.0))


def _late(plan: Plan) -> int:
    return sum(order.late_h > 0 for order in plan.orders)


def _frontier(plans: list[Plan]) -> list[Plan]:
    terms: list[Term[Plan]] = [
        Term("waste", lambda plan: plan.objective.value or 0.0),
        Term("patterns", lambda plan: len(plan.patterns)),
        Term("late orders", _late),
    ]
    return sorted(unbeaten(terms, plans), key=lambda plan: [term.value(plan) for term in terms])
