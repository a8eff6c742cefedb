"""The whole job: from a mill to a checked plan, or to the reason why there is none."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from threading import Event

from xl_papercut.check import check, check_alone, check_patterns
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.equipment import rewinders, winders
from xl_papercut.model.lots import cut_of
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import (
    Delivery,
    Objective,
    Plan,
    SearchRecord,
    Shortfall,
    Status,
    Volume,
)
from xl_papercut.runtime.budget import Budget, Progress, effort_of
from xl_papercut.runtime.one_core import one_core
from xl_papercut.runtime.workers import two_cores
from xl_papercut.search.any_length import brought_back, together, with_lengths
from xl_papercut.search.candidates import Candidate
from xl_papercut.search.loop import Search
from xl_papercut.search.move import OPTIMAL_WITHIN
from xl_papercut.search.moves import TIMING_MOVES
from xl_papercut.search.obstacles import obstacles, worded
from xl_papercut.search.parameters import EFFORT
from xl_papercut.search.remedies import remedies
from xl_papercut.search.shortage import shopping_list, with_cause
from xl_papercut.timetable.given_lots import lots_of
from xl_papercut.timetable.previous import previous_lots
from xl_papercut.volume.plain_bound import plain_bound
from xl_papercut.volume.relaxation import VolumeLP

_STOPPED = {
    "user": "Stopped early: this is the best plan found so far.",
    "clock": (
        "The time limit ended the search before its effort was spent, so the next run may give"
        " another plan. To get the same plan each time, raise time_limit_s and set effort."
    ),
}
_STILL_LATE = (
    "The search used all its effort. A higher time_limit_s or effort may save late orders."
)
_WEAK_BOUND = "The volume plan was not solved to its end, so the bound may be a weak one."
_NO_STRIPS = (
    "No way was found to slit whole reels so that every order of any length is within its"
    " tolerance. Widen under_pct or over_pct, add reels, or give the orders a length."
)
_LENGTHS_CHOSEN = "The best possible is reckoned for the roll lengths chosen within the ranges."
_ALL_FILLERS = (
    "Warning: every order has an under_pct of 100, so none has to be made, and the best plan makes"
    " nothing. Lower under_pct, in Settings or for the orders that must ship, or plan for profit."
)


def make_plan(
    mill: Mill,
    progress: Progress | None = None,
    budget: Budget | None = None,
    *,
    advise: bool = True,
    start: Sequence[Pattern] = (),
) -> Plan:
    """The best plan found with the mill's effort, or by the time Ctrl-C is pressed.

    The search stays close to the mill's `previous` lots, if it has any, and begins from those or
    from the lots in `start`. Where there is no plan it seeks a remedy, if asked to `advise`.
    """
    say = progress or _say_nothing
    budget = budget or Budget.of(mill.settings)
    with searching(budget):
        return recorded(mill, _searched(mill, say, budget, advise, start), budget)


@contextmanager
def searching(budget: Budget) -> Iterator[None]:
    """Set this computer up for a search: Ctrl-C stops it, and it may use a second core."""
    with budget.stop.on_ctrl_c(), one_core(), two_cores("xl_papercut.search.warm_start"):
        yield


def recorded(mill: Mill, plan: Plan, budget: Budget) -> Plan:
    """Return the plan with the record of its search, and messages on whatever cut that short."""
    stop, said = budget.stop, plan.search and plan.search.stopped_by
    is_proven = plan.status in ("optimal", "infeasible")
    is_proven &= said == "proof" or (not said and not budget.out)
    stopped_by = stop.fired or ("error" if stop.has_failed else "proof" if is_proven else "effort")
    notes = [*stop.warnings, *([_STOPPED[stop.fired]] if stop.fired and plan.found else [])]
    return replace(
        plan,
        messages=tuple(dict.fromkeys((*plan.messages, *notes))),
        search=SearchRecord(mill.settings.seed, effort_of(mill.settings), stopped_by),
    )


def _searched(
    mill: Mill, say: Progress, budget: Budget, advise: bool, start: Sequence[Pattern]
) -> Plan:
    effort = budget.left
    reasons = [f"{fault} Mend it, or unlock it." for fault in check_alone(mill, mill.locked).faults]
    if not reasons and any(order.any_length for order in mill.orders):
        return _for_any_length(mill, budget, lambda cut: _searched(cut, say, budget, advise, ()))
    barred = obstacles(mill)
    if reasons or (barred and not mill.settings.partial):
        return _no_plan(mill, "infeasible", [*reasons, *worded(barred)])
    rest = replace(
        mill,
        orders=tuple(order for order in mill.orders if order.name not in barred),
        previous=_runnable(mill, mill.previous),
    )
    lots = previous_lots(replace(rest, previous=_runnable(mill, start)) if start else rest)
    search = Search(rest, budget, say, lots=lots or None)
    search.run()
    if best := search.shortlist.best:
        plan = _finished(mill, search, best, barred)
        unfinished = not best.on_time and budget.left < 0.1 * effort and not budget.stop.fired
        return replace(plan, messages=(*plan.messages, _STILL_LATE)) if unfinished else plan
    if not advise:
        return _no_plan(mill, "unknown", ["No plan was found, though there may be one."])
    say("Looking for the least change that gives a plan")
    volume, strict = search.known.volume, replace(rest.settings, partial=False)
    advising = budget.overtime(EFFORT.for_advice * effort)
    if search.bound == math.inf and not mill.settings.partial:
        reason = "No plan meets every order within the mill's limits."
        return _no_plan(mill, "infeasible", [reason, *remedies(rest, advising)], volume)
    reason = "No plan was found, though there may be one."
    if budget.interrupted:
        reason += " The search was stopped."
    else:
        reason += " To search for longer, raise time_limit_s or effort."
    advice = remedies(
        replace(rest, settings=strict),
        advising,
        is_proven=search.bound == math.inf,
        had_whole_sets=search.known.had_whole_sets,
    )
    return _no_plan(mill, "unknown", [reason, *advice], volume)


def reschedule(
    mill: Mill,
    patterns: Sequence[Pattern],
    progress: Progress | None = None,
    stop: Event | None = None,
) -> Plan:
    """A plan that cuts exactly these patterns, with its times and deliveries worked out afresh."""
    say = progress or _say_nothing
    budget = Budget.of(mill.settings, stop)
    with searching(budget):
        return recorded(mill, _rescheduled(mill, patterns, say, budget), budget)


def _rescheduled(mill: Mill, patterns: Sequence[Pattern], say: Progress, budget: Budget) -> Plan:
    if faults := check_patterns(mill, patterns).faults:
        return _no_plan(mill, "infeasible", faults)
    if any(order.any_length for order in mill.orders):
        return _for_any_length(
            mill,
            budget,
            lambda cut: _rescheduled(replace(cut, locked=()), cut.locked, say, budget),
            patterns,
        )
    barred, lots = obstacles(mill), lots_of(mill, patterns)
    rest = replace(mill, orders=tuple(o for o in mill.orders if o.name not in barred))
    held = replace(rest, locked=tuple(replace(pattern, locked=True) for pattern in patterns))
    search = Search(held, budget.share(0.75), say, moves=TIMING_MOVES, lots=lots, frozen=True)
    search.run()
    if not (best := search.shortlist.best):
        reason = "No timetable was found for these patterns."
        return _no_plan(mill, "unknown", [reason, *search.faults])
    say("Solving the volume plan")
    lp, given = VolumeLP.relaxed(rest, budget), {pattern.id: pattern for pattern in patterns}
    plan = replace(best.plan, patterns=tuple(given[p.id] for p in best.plan.patterns))
    bound = math.inf if lp.impossible else lp.relaxation.bound
    return completed(mill, replace(best, plan=plan), barred, lp.report(), bound, 0.0, is_given=True)


def _for_any_length(
    mill: Mill, budget: Budget, solve: Callable[[Mill], Plan], only: Sequence[Pattern] | None = None
) -> Plan:
    """Reels get their strips first, from `only` these patterns if any are given.

    That choice is not proven the best, so neither is anything that follows from it.
    """
    held = (
        mill if only is None else replace(mill, locked=tuple(replace(p, locked=True) for p in only))
    )
    if not (cut := with_lengths(held, budget.share(0.6), only_locked=only is not None)):
        return _no_plan(mill, "unknown", [_NO_STRIPS])
    if not (plan := solve(cut)).found:
        return _no_plan(mill, "unknown", [together(message) for message in plan.messages])
    plan = brought_back(mill if only is None else replace(mill, locked=tuple(only)), plan)
    short_t = sum(
        got.short * tonnes(mill, order.run, order.width_mm)
        for order, got in zip(mill.orders, plan.orders, strict=True)
    )
    objective = Objective(
        mill.settings.objective, plan.objective.value, None if short_t else plain_bound(mill)
    )
    plan = replace(
        plan, status="partial" if short_t else "feasible", objective=objective, volume=Volume()
    )
    plan = replace(plan, shortfall=Shortfall(short_t, 0.0) if short_t else None)
    return _checked(mill, plan)


def _checked(mill: Mill, plan: Plan) -> Plan:
    if (verdict := check(mill, plan)).faults:
        reason = "The plan found did not pass its check."
        return _no_plan(mill, "unknown", [reason, *verdict.faults], plan.volume)
    return replace(plan, messages=(*verdict.notes, *plan.messages))


def _say_nothing(_: str) -> None:
    pass


def _runnable(mill: Mill, lots: Sequence[Pattern]) -> tuple[Pattern, ...]:
    """Those of an ordered run whose patterns still keep the rules, if they ran for long enough."""
    plant, runs = replace(mill, orders=()), {order.run for order in mill.orders}

    @cache
    def can_run(lot: Pattern) -> bool:
        if lot.run not in runs or not check_alone(plant, [lot]).ok:
            return False
        source = mill.source.get(cut_of(lot).source)
        able = winders(mill, source, lot.run) if source else rewinders(mill, lot.run)
        return mill.slitter[lot.slitter] in able

    return tuple(lot for lot in lots if can_run(replace(lot, sets=10**6)))


def _no_plan(mill: Mill, status: Status, why: Sequence[str], volume: Volume | None = None) -> Plan:
    return Plan(status, Objective(mill.settings.objective), volume or Volume(), messages=tuple(why))


def _finished(mill: Mill, search: Search, best: Candidate, barred: Mapping[str, str]) -> Plan:
    """What the plan gave up is counted from plans that were really found, and checked."""
    known, shortlist, unit = search.known, search.shortlist, abs(Costs(mill).unit)
    if mill.previous:
        return completed(mill, best, barred, known.volume, search.bound, known.least_short_t)
    on_time = shortlist.cheapest.cost
    untimed = min(candidate.cost for candidate in shortlist.least_short())
    is_timed = any(order.due_h < math.inf for order in mill.orders)
    is_measured = known.had_whole_sets or not is_timed or search.state.is_optimal
    objective = replace(
        best.plan.objective,
        due_dates_cost=(on_time - untimed) * unit if is_measured else None,
        allowance_cost=(best.cost - on_time) * unit,
    )
    best = replace(best, plan=replace(best.plan, objective=objective))
    return completed(mill, best, barred, known.volume, search.bound, known.least_short_t)


def completed(
    mill: Mill,
    best: Candidate,
    barred: Mapping[str, str],
    volume: Volume,
    bound: float,
    least_short_t: float,
    *,
    is_given: bool = False,
) -> Plan:
    """With the orders that cannot be cut at all, the bounds, the causes and the notes."""
    is_proven = bound == math.inf or least_short_t > 1e-6
    got = {
        d.order: with_cause(
            mill, best.plan, best.figures, d, is_proven=is_proven, is_given=is_given
        )
        for d in best.plan.orders
    }
    barred_t = 0.0
    for order in (mill.order[name] for name in barred):
        cause = f"No machine: it {barred[order.name]}"
        got[order.name] = Delivery(order.name, 0, None, 0.0, 0, cause, order.min_rolls)
        barred_t += order.min_rolls * tonnes(mill, order.run, order.width_mm)
    cost = best.cost - best.extra
    short_t, bound = sum(best.short_t), min(bound, cost)
    is_optimal = cost - bound <= OPTIMAL_WITHIN * abs(cost) + 1e-9
    is_optimal &= not any(order.lengths_m for order in mill.orders) or abs(cost) < 1e-9
    is_bounded = not short_t and bound > -math.inf
    plan = replace(
        best.plan,
        status="partial" if short_t or barred else "optimal" if is_optimal else "feasible",
        objective=replace(
            best.plan.objective, bound=bound * Costs(mill).unit + 0.0 if is_bounded else None
        ),
        volume=volume,
        orders=tuple(got[order.name] for order in mill.orders),
        messages=(*_notes(mill, best, volume), *shopping_list(mill, got.values())),
    )
    if plan.status == "partial":
        shortfall = Shortfall(short_t + barred_t, min(least_short_t, short_t) + barred_t)
        plan = replace(plan, shortfall=shortfall)
    return _checked(mill, plan)


def _notes(mill: Mill, best: Candidate, volume: Volume) -> list[str]:
    notes = [_WEAK_BOUND] * (not volume.solved and not any(best.short_t))
    notes += [_LENGTHS_CHOSEN] * any(order.lengths_m for order in mill.orders)
    if mill.orders and all(o.is_filler for o in mill.orders) and not best.figures.delivered_t:
        notes.insert(0, _ALL_FILLERS)
    if best.figures.reel_stock_t > 0.05:
        notes.append(
            f"{mill.units.show_weight(best.figures.reel_stock_t)} of paper is made and not cut, to"
            " reach a least campaign or to get round a forbidden grade change."
        )
    return notes
