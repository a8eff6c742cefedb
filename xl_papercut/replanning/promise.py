"""When a new order could be made, and what it would cost the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from xl_papercut.check import check
from xl_papercut.errors import Fault, InputError
from xl_papercut.model.arithmetic import fine, on_floor_t, tonnes
from xl_papercut.model.equipment import Station, stations_for
from xl_papercut.model.mill import Machine, Mill, Order, Pool, Run, Source
from xl_papercut.model.plan import Delivery, Objective, Plan
from xl_papercut.model.pools import reels_to_buy, sets_from, sets_in
from xl_papercut.model.rules import NO_LIMIT
from xl_papercut.planner import completed, recorded, searching
from xl_papercut.replanning.bounds import bounds_of
from xl_papercut.replanning.changes import revised
from xl_papercut.replanning.enquiry import Enquiry
from xl_papercut.replanning.frozen_jobs import mill_after
from xl_papercut.replanning.parameters import PROMISING
from xl_papercut.replanning.replan import replan
from xl_papercut.report.wording import LATE_H, Shown
from xl_papercut.runtime.budget import Budget, Progress
from xl_papercut.search.candidates import Candidate, scored
from xl_papercut.search.obstacles import obstacles, worded
from xl_papercut.search.shortage import with_cause
from xl_papercut.timetable.deliveries import Timetable

ENQUIRY = "Enquiry"


@dataclass(frozen=True)
class Promise:
    """`plan` is a whole checked plan of `mill`, which has the new order.

    Where it cannot be made, `finish_h` is None and the plan has only the reasons.
    """

    finish_h: float | None
    added_waste_t: float
    made_late: tuple[str, ...]
    plan: Plan
    mill: Mill


def promise(
    mill: Mill,
    plan: Plan,
    order: Order,
    progress: Progress | None = None,
    budget: Budget | None = None,
) -> Promise:
    """The earliest finish found for the order, which is called Enquiry unless it has a name.

    Frozen jobs stay, and no other order is left shorter. Others are made late only where that
    meets the order's own due date, and then as few as can be.
    """
    order, say = replace(order, name=order.name or ENQUIRY), progress or (lambda _: None)
    if order.name in mill.order:
        problem = f"There is an order called {order.name} already."
        raise InputError([Fault("Orders", "", order.name, problem, "Give one another name.")])
    mill = replace(mill, previous=())
    if plan.status == "partial":
        mill = replace(mill, settings=replace(mill.settings, partial=True))
    asked = replace(mill, orders=(*mill.orders, order))
    firm = replace(order, under_pct=0.0) if order.is_filler else order
    if barred := obstacles(replace(mill, orders=(firm,))):
        return _refused(asked, worded(barred))
    budget = (budget or Budget.of(mill.settings)).share(PROMISING.of_effort)
    with searching(budget):
        say("Looking for a place in the plan")
        base = plan if check(mill, plan).ok else replan(mill, plan, None, budget.share(0.5))
        if not base.found:
            return _refused(asked, ["The orders in hand have no plan.", *base.messages])
        whole, waste_t = _answer(asked, base, firm, budget)
    if not whole.found:
        return _refused(asked, whole.messages)
    late_before = {got.order for got in base.orders if got.late_h > LATE_H}
    *others, own = whole.orders
    return Promise(
        own.finish_h,
        waste_t - check(mill, base).figures.waste,
        tuple(got.order for got in others if got.late_h > LATE_H and got.order not in late_before),
        recorded(asked, revised(asked, whole, plan), budget),
        asked,
    )


def _refused(mill: Mill, why: Sequence[str]) -> Promise:
    plan = Plan("unknown", Objective(mill.settings.objective), messages=tuple(why))
    return Promise(None, 0.0, (), plan, mill)


def _answer(asked: Mill, base: Plan, order: Order, budget: Budget) -> tuple[Plan, float]:
    """The whole plan and its waste, or the reason why there is none."""
    barred = obstacles(asked)
    rest = replace(asked, orders=tuple(o for o in asked.orders if o.name not in barred))
    enquiry = Enquiry(replace(asked, orders=asked.orders[:-1]), base, order)
    bounds = bounds_of(rest, enquiry.lots, budget.share(PROMISING.for_bound))
    is_impossible = bounds.cost == math.inf and base.status != "partial"
    if best := None if is_impossible else enquiry.answer(budget):
        candidate = scored(rest, _restated(rest, best, base))
        if isinstance(candidate, tuple):
            return _refused(asked, ["The plan found did not pass its check.", *candidate]).plan, 0.0
        plan = completed(asked, candidate, barred, bounds.volume, bounds.cost, bounds.short_t)
        return plan, candidate.figures.waste
    if enquiry.has_plans:
        why = f"No way was found to make {order.name} without making other orders late."
        return _refused(asked, [why]).plan, 0.0
    mill = replace(asked, orders=asked.orders[:-1])
    unmade = Delivery(order.name, 0, None, 0.0, short=order.min_rolls)
    figures, is_proven = check(mill, base).figures, bounds.cost == math.inf
    cause = _lacking_paper(mill_after(mill, base), order) if is_proven else ""
    cause = cause or with_cause(asked, base, figures, unmade, is_proven=is_proven).cause
    verdict = "There is no way" if is_impossible else "No way was found"
    why = f"{verdict} to make {order.name} without leaving other orders short. {cause}"
    return _refused(asked, [why]).plan, 0.0


def _lacking_paper(left: Mill, order: Order) -> str:
    """Where the hours and the reels that the plan has `left` are too few for it, with its trim."""
    run, show, had, needs = order.run, left.units.show_weight, [], []
    for source, own in groupby(stations_for(left, order), key=lambda station: station.source):
        if across := max(_across(order, station) for station in own):
            had.append((source, across, _sets_left(left, source, run)))
    short = order.min_rolls - sum(across * sets for _, across, sets in had)
    if not had or short <= 0 or order.any_length:
        return ""
    if machines := [source.name for source, _, _ in had if isinstance(source, Machine)]:
        needs.append((f"the hours left on {' and '.join(machines)}", "Raise them"))
    if pools := [(source, across) for source, across, _ in had if isinstance(source, Pool)]:
        pool, across = max(pools, key=lambda each: each[1] / each[0].width_mm)
        sets = max(sets_from(reel.length_m, run) for reel in pool.reels)
        needs.append(("the reels left", reels_to_buy(left, pool, short / across / sets)))
    roll_t = tonnes(left, run, order.width_mm)
    return (
        f"It needs {show(order.min_rolls * roll_t)}, and {' and '.join(what for what, _ in needs)}"
        f" give only {show((order.min_rolls - short) * roll_t)}. {needs[-1][1]}, or take less."
    )


def _across(order: Order, station: Station) -> int:
    """A roll that is too narrow for the winder is cut in parent rolls, which take fewer knives."""
    width, limits = fine(order.width_mm), station.limits
    limits = limits if width >= limits.min_roll else limits._replace(max_rolls=NO_LIMIT)
    return limits.across(station.width, width)


def _sets_left(left: Mill, source: Source, run: Run) -> int:
    if isinstance(source, Pool):
        return sets_in(left, source, run)
    paper_t = min(source.hours, 1e9) * left.t_per_hour[source.name, run.grade]
    paper_t += on_floor_t(left, source.name, run.grade)
    return int(paper_t / tonnes(left, run, source.width_mm) + 1e-6)


def _restated(mill: Mill, best: Candidate, base: Plan) -> Timetable:
    """By the orders' real dates and quantities."""
    before = {got.order: got for got in base.orders}

    def restated(got: Delivery) -> Delivery:
        order, old = mill.order[got.order], before.get(got.order)
        late_h = 0.0 if got.finish_h is None else max(0.0, got.finish_h - order.due_h)
        late_h, cause = late_h * (late_h > 1e-6), got.cause
        if late_h and old and not old.short and abs(old.late_h - late_h) < LATE_H:
            cause = old.cause
        elif late_h and (not cause or not old or old.late_h):
            cause = f"Its last roll is cut on {Shown(mill).when(got.finish_h or 0.0)}."
        short = max(0, math.ceil(order.min_rolls - got.amount - 1e-6))
        return replace(got, late_h=late_h, cause=cause if late_h else "", short=short)

    orders = tuple(restated(got) for got in best.plan.orders if got.order in mill.order)
    parts = best.plan.patterns, best.plan.campaigns, best.plan.jobs, orders
    return Timetable(best.lots, *parts, {})
