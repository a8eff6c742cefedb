"""New times for the planner's own patterns."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from xl_papercut.api.result import Result, in_hours_of, scored, telling, with_widths_to_sell
from xl_papercut.check import check, check_patterns
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Delivery, Objective, Plan, Shortfall
from xl_papercut.report.kept import Kept, fingerprint
from xl_papercut.report.short_orders import short_by_priority, short_orders
from xl_papercut.report.wording import LATE_H, Shown
from xl_papercut.runtime.budget import Progress
from xl_papercut.search.ranking import Term, front_runners

_EARLIER_TIMES = "No better timetable was found for these patterns, so the earlier one is kept."


def reschedule(
    mill: Mill,
    patterns: Sequence[Pattern],
    kept: Kept | None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Check the planner's patterns and, if they keep the rules, give them times and a score.

    The kept timetable stays where it still keeps the rules and the new one is no better. Orders
    may be left short where the mill allows that, or the kept plan was partial.
    """
    if kept and kept.plan.status == "partial":
        mill = replace(mill, settings=replace(mill.settings, partial=True))
    result = _timed_afresh(mill, patterns, progress, stop)
    if kept and (earlier := kept.cutting(patterns)):
        if fingerprint(mill) != kept.inputs:
            earlier = rescored(mill, earlier, result.plan)
        old = scored(mill, earlier)
        if old.ok and (not result.ok or front_runners(_terms(mill), [old, result])[0] is old):
            result = telling(old, _EARLIER_TIMES)
    if kept and result.ok and result.plan.jobs != kept.plan.jobs:
        result = _following(result, kept)
    return replace(with_widths_to_sell(result), planned=kept.planned if kept else ())


def _following(result: Result, kept: Kept) -> Result:
    """As the next revision of the kept plan. The names on the Patterns sheet are the planner's."""
    from xl_papercut.replanning.changes import revised

    plan = result.plan
    pinned = replace(plan, patterns=tuple(replace(p, locked=True) for p in plan.patterns))
    marked = revised(result.mill, pinned, in_hours_of(result.mill, kept))
    return replace(result, plan=replace(marked, patterns=plan.patterns))


def rescored(mill: Mill, earlier: Plan, fresh: Plan) -> Plan:
    """An earlier timetable under inputs that have changed. Its bound and its causes are void."""
    shown = Shown(mill)

    def judged(delivery: Delivery) -> Delivery:
        order, finish_h = mill.order.get(delivery.order), delivery.finish_h
        short = max(0, order.min_rolls - delivery.rolls) if order and mill.settings.partial else 0
        cause = "The patterns cut too few of its rolls." if short else ""
        if order is None or finish_h is None or finish_h - order.due_h <= LATE_H:
            return replace(delivery, late_h=0.0, cause=cause, short=short)
        cause += f" Its last roll is cut on {shown.when(finish_h)}. No better timetable was found."
        return replace(delivery, late_h=finish_h - order.due_h, cause=cause.strip(), short=short)

    name, orders = mill.settings.objective, tuple(map(judged, earlier.orders))
    plan = replace(earlier, status="feasible", objective=Objective(name), volume=fresh.volume)
    plan = replace(plan, orders=orders, messages=(), shortfall=None)
    value = check(mill, plan).figures.score(name)
    if short_t := sum(row.tonnes for row in short_orders(mill, plan)):
        least_t = min(fresh.shortfall.bound, short_t) if fresh.shortfall else 0.0
        shortfall = Shortfall(short_t, least_t)
        return replace(
            plan, status="partial", objective=Objective(name, value), shortfall=shortfall
        )
    bound = None if fresh.shortfall else fresh.objective.bound
    best = max if name == "profit" else min
    proven = fresh.status == "optimal" and math.isclose(value, fresh.objective.value or 0.0)
    objective = Objective(name, value, None if bound is None else best(bound, value))
    return replace(plan, status="optimal" if proven else "feasible", objective=objective)


def _timed_afresh(
    mill: Mill, patterns: Sequence[Pattern], progress: Progress | None, stop: threading.Event | None
) -> Result:
    verdict = check_patterns(mill, patterns)
    if not verdict.ok:
        refused = Plan("infeasible", Objective(mill.settings.objective), messages=verdict.faults)
        return Result(mill, refused, verdict)
    from xl_papercut import planner

    result = scored(mill, planner.reschedule(mill, tuple(patterns), progress, stop))
    if result.plan.found:
        return result
    return replace(result, verdict=replace(result.verdict, figures=verdict.figures))


def _terms(mill: Mill) -> list[Term[Result]]:
    """The ranking of two timetables for the same patterns."""

    def short_t(priority: float, result: Result) -> float:
        return round(short_by_priority(mill, result.plan)[priority], 3)

    return [
        *(
            Term("tonnes short", partial(short_t, p))
            for p in sorted({o.priority for o in mill.orders})
        ),
        Term("late orders", lambda result: result.verdict.figures.late_orders),
        Term("hours late", lambda result: round(result.verdict.figures.late_h)),
        Term("knife moves", lambda result: result.verdict.figures.knife_moves),
    ]
