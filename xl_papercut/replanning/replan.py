"""A new plan that stays close to the previous one."""

import math
from collections.abc import Sequence
from dataclasses import replace

from xl_papercut.check import check_alone
from xl_papercut.model.arithmetic import fine
from xl_papercut.model.costs import Costs
from xl_papercut.model.mill import Mill, Run
from xl_papercut.model.plan import Plan
from xl_papercut.planner import completed, make_plan, recorded, searching
from xl_papercut.replanning.bounds import Bounds, bounds_of
from xl_papercut.replanning.changes import revised
from xl_papercut.replanning.frozen_jobs import Head, able_to_wait, frozen_until, lots_left
from xl_papercut.replanning.insertion import completed_tasks
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.permitted import permitted
from xl_papercut.replanning.reasons import new_stops
from xl_papercut.replanning.replay import best_replay
from xl_papercut.replanning.revisions import is_of, require_same_mill
from xl_papercut.replanning.tasks import Task, tasks_of
from xl_papercut.runtime import work
from xl_papercut.runtime.budget import Budget, Progress
from xl_papercut.search.candidates import (
    COST,
    LATE_HOURS,
    LATE_ORDERS,
    Candidate,
    shortage_terms,
    spare_t,
)
from xl_papercut.search.obstacles import obstacles
from xl_papercut.search.ranking import front_runners

_RELEASED = (
    "Warning: no plan was found that keeps the jobs of the first {:g} h (freeze_h), so they were"
    " planned again. Check them on Changes before the floor goes on."
)
_MINUTE_H = 1 / 60


def replan(
    mill: Mill,
    previous: Plan,
    progress: Progress | None = None,
    budget: Budget | None = None,
    *,
    fresh: bool = False,
) -> Plan:
    """The next revision of `previous`, whose times count from this mill's start.

    Jobs that start within `freeze_h` stay, and the rest change only where that pays. A `fresh`
    plan keeps nothing but the patterns' ids. Raises InputError for another mill's plan.
    """
    mill, say = replace(mill, previous=()), progress or (lambda _: None)
    budget = budget or Budget.of(mill.settings)
    with searching(budget):
        if not previous.found or (fresh and not is_of(mill, previous)):
            return make_plan(mill, say, budget)
        require_same_mill(mill, previous)
        plan = make_plan(mill, say, budget) if fresh else _close_to(mill, previous, say, budget)
        plan = revised(mill, plan, previous, fresh=fresh) if plan.found else plan
        return recorded(mill, plan, budget)


def _close_to(mill: Mill, previous: Plan, say: Progress, budget: Budget) -> Plan:
    barred = obstacles(mill)
    if (barred and not mill.settings.partial) or not check_alone(mill, mill.locked).ok:
        return make_plan(mill, say, budget)
    say("Trying the previous plan")
    rest = replace(mill, orders=tuple(o for o in mill.orders if o.name not in barred))
    replanner = _Replanner(rest, previous, say)
    working = budget.within(budget.left - REPLAN.replays * replanner.replay_s)
    say("Solving the volume plan")
    lots = replanner.replay.timetable.lots
    share = REPLAN.for_bound if replanner.is_disturbed else REPLAN.for_bound_alone
    bounds = bounds_of(replanner.mill, lots, working.share(share))
    if bounds.cost == math.inf and not mill.settings.partial:
        return make_plan(mill, say, budget)
    if best := replanner.best(bounds, working):
        return completed(mill, best, barred, bounds.volume, bounds.cost, bounds.short_t)
    plan = make_plan(replace(mill, previous=replanner.mill.previous), say, budget)
    released = [_RELEASED.format(mill.settings.freeze_h)] * (plan.found and replanner.has_head)
    return replace(plan, messages=(*released, *plan.messages))


class _Replanner:
    """Keeps the start of the previous plan fixed, and fixes less of it while orders are late."""

    def __init__(self, mill: Mill, previous: Plan, say: Progress) -> None:
        began = work.Measure()
        self._previous, self._say, self._freeze_h = previous, say, mill.settings.freeze_h
        given, sold = tasks_of(mill, previous), _sold_runs(mill, previous)
        self._priced = [
            t for t in given if t.pattern.run.grade in mill.grade and t.pattern.run not in sold
        ]
        self.mill = replace(mill, previous=lots_left(self._priced))
        self._draft = permitted(mill, given, self._freeze_h)
        self.replay, self._best = best_replay(self.mill, self._draft)
        self.has_head = any(task.job.start_h < self._freeze_h for task in self._draft)
        self._edited = _edited(given, self._draft)
        before, orders = {got.order: got for got in previous.orders}, self.replay.timetable.orders
        self._lacking = [
            got.order
            for got in orders
            if got.short > (before[got.order].short if got.order in before else 0)
        ]
        self.is_disturbed = (
            bool(not self._best or self._edited or self._lacking)
            or previous.objective.name != mill.settings.objective
            or any(
                got.order not in before or got.late_h > before[got.order].late_h + _MINUTE_H
                for got in orders
            )
        )
        self.replay_s = began.effort

    def best(self, bounds: Bounds, budget: Budget) -> Candidate | None:
        """None where no plan was found with the frozen jobs."""
        may_pay = self.is_disturbed or self._has_more_to_gain(bounds)
        if not may_pay and not self._is_troubled(self._best, bounds):
            return self._best
        until_h = max(self._freeze_h, self._long_head_h())
        long, short = (frozen_until(self.replay, at_h) for at_h in (until_h, self._freeze_h))
        if self._lacking:
            self._complete(long, budget.share(REPLAN.for_lacking))
        first = long - able_to_wait(self.replay, long, {task.number for task in self._edited})
        if first != short:
            found = self._try(first, own := budget.share(REPLAN.for_first_head), may_pay=may_pay)
            if not self._is_troubled(found, bounds):
                if own.left < REPLAN.cut_short * budget.left:
                    self._try(first, budget, may_pay=may_pay)
                return self._best
            may_pay = may_pay and (long == short or not found)
        if self.has_head or self._best:
            own = budget if self._best else budget.share(REPLAN.for_head)
            self._try(short, own, may_pay=may_pay)
        return self._best

    def _complete(self, frozen: set[int], budget: Budget) -> None:
        """So that there is a plan, however crude, and the search starts from a whole one."""
        self._say("Adding the rolls that are missing")
        if tasks := completed_tasks(self.replay, self._lacking, frozen, budget):
            self._draft = permitted(self.mill, tasks)
            self._consider(best_replay(self.mill, self._draft)[1], may_pay=True)

    def _try(self, frozen: set[int], budget: Budget, *, may_pay: bool) -> Candidate | None:
        if budget.out:
            return None
        draft = tasks_of(self.mill, self._best.plan) if self._best else self._draft
        found = Head(self.replay, frozen, self._priced).replanned(draft, budget, self._say)
        self._consider(found, may_pay=may_pay)
        return found

    def _consider(self, new: Candidate | None, *, may_pay: bool) -> None:
        """Unless a change `may_pay`, only fewer tonnes short or fewer late orders justify it."""
        terms = [*shortage_terms(self.mill), LATE_ORDERS, *[LATE_HOURS, COST] * may_pay]
        self._best = next(iter(front_runners(terms, filter(None, (self._best, new)))), None)

    def _has_more_to_gain(self, bounds: Bounds) -> bool:
        """Unless something is new, the rest of a plan is as near its LP as the whole was."""
        best, costs = self._best, Costs(self.mill)
        value, least = self._previous.objective.value, self._previous.volume.value
        if not best or value is None or least is None or bounds.volume.value is None:
            return False
        gap = best.cost - bounds.volume.value / costs.unit
        return gap > (value - least) / costs.unit + costs.allowance(best.cost, best.figures.cut_t)

    def _is_troubled(self, best: Candidate | None, bounds: Bounds) -> bool:
        """Whether an order is late or short that perhaps need not be."""
        most_t = bounds.short_t + spare_t(self.mill) * bool(bounds.short_t)
        return not best or not best.on_time or sum(best.short_t) > most_t + 1e-6

    def _long_head_h(self) -> float:
        """Up to the first new stop, unless something else calls for a change before then."""
        stops = [stop.from_h for stop in new_stops(self.mill, self._previous)]
        calls_h = [t.job.start_h for t in self._edited if t.job.start_h >= self._freeze_h]
        until_h = min([*stops, *calls_h]) if stops else 0.0
        is_pressed = any(self.mill.order[name].due_h <= until_h for name in self._lacking)
        return 0.0 if is_pressed else until_h


def _sold_runs(mill: Mill, previous: Plan) -> set[Run]:
    """Those in which a width that was offered for sale is now ordered.

    It saves nothing unless their patterns change, so changing them is free.
    """
    known = {got.order for got in previous.orders}
    new = {(order.run, fine(order.width_mm)) for order in mill.orders if order.name not in known}
    return {offer.run for offer in previous.to_sell if (offer.run, fine(offer.width_mm)) in new}


def _edited(given: Sequence[Task], kept: Sequence[Task]) -> list[Task]:
    """The given tasks that a rule has cut down."""
    intact = {(task.number, task.sets, task.pattern.rolls_mm) for task in kept}
    return [t for t in given if (t.number, t.sets, t.pattern.rolls_mm) not in intact]
