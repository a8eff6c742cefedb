"""The search for a plan that takes in one more order, as early as it can."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from xl_papercut.model.mill import Machine, Mill, Order
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.replanning.frozen_jobs import Head, frozen_until, mill_after
from xl_papercut.replanning.insertion import Place, Queues, best_place, own_sets
from xl_papercut.replanning.parameters import PROMISING
from xl_papercut.replanning.permitted import permitted
from xl_papercut.replanning.replay import Replay, best_replay
from xl_papercut.replanning.tasks import Task, tasks_of
from xl_papercut.report.wording import LATE_H
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.candidates import COST, Candidate
from xl_papercut.search.ranking import Term, front_runners


class _Harm(NamedTuple):
    """`delayed` counts those that were late already, too."""

    misses_its_date: bool
    made_late: int
    delayed: int


class Enquiry:
    """Its own sets go in at the likeliest places, and then the one search tries to do better.

    Plans are made for a mill in which nobody is late or short, so any who is, is so through it.
    The new order is the last in each.
    """

    def __init__(self, mill: Mill, base: Plan, order: Order) -> None:
        got = {delivery.order: delivery for delivery in base.orders}
        self._base, self._order = base, order
        self._late = {name for name, delivery in got.items() if delivery.late_h > LATE_H}
        self._mill = replace(
            mill,
            settings=replace(mill.settings, partial=False),
            orders=tuple(_held(other, got[other.name]) for other in mill.orders),
        )
        self._replay = Replay(self._mill, tasks_of(mill, base))
        self.lots, self._tasks = self._replay.timetable.lots, self._replay.timed()
        self._frozen = frozen_until(self._replay, mill.settings.freeze_h)
        self._queues = Queues(self._mill, self._tasks, self._frozen)
        self._found: list[Candidate] = []
        self._is_searched = False
        self._own: dict[str | None, list[Task]] = {}

    @property
    def has_plans(self) -> bool:
        """Whether any plan with it was found, however late it made the others."""
        return bool(self._found)

    def answer(self, budget: Budget) -> Candidate | None:
        """None where no plan with it will do."""
        if self._shares_its_size():
            self._offer(self._tasks)
        sources, inserting = self._sources(), budget.share(PROMISING.for_insertion)
        for source in sources:
            if not (inserting.out and self._own):
                self._insert(source, budget)
        for source in sources:
            if not self._found:
                self._insert(source, budget, PROMISING.patience_s)
        self._take_others_rolls(budget)
        soonest_h = min((self._places(source)[0].finish_h for source in sources), default=0.0)
        for aim_h in self._aims(soonest_h, budget):
            self._search(aim_h, budget.share(PROMISING.for_search if self._found else 1.0))
        return self._best()

    def _asking(self, due_h: float) -> Mill:
        return replace(self._mill, orders=(*self._mill.orders, replace(self._order, due_h=due_h)))

    def _shares_its_size(self) -> bool:
        size, mill = (self._order.run, self._order.width_mm), self._mill
        return any(
            (each.run, each.width_mm) == size for rows in (mill.orders, mill.stock) for each in rows
        )

    def _sources(self) -> list[str | None]:
        """The machines that could make it, and None for reels and rolls; the likeliest first."""
        mill, order = self._mill, self._order
        sources = dict.fromkeys(
            source.name if isinstance(source, Machine) else None
            for source in mill.sources_of[order.run.grade]
            if order.machine in (None, source.name)
        )
        sources |= {None: None} if any(row.run == order.run for row in mill.stock) else {}
        best = {s: best_place(own, order.due_h) for s in sources if (own := self._places(s))}
        return sorted(best, key=lambda s: (best[s].finish_h > order.due_h, best[s]))

    def _places(self, source: str | None, caution: float = 1.0) -> list[Place]:
        queues, own = self._queues, self._own.get(source)
        work_h = queues.work_h(source, own) if own else queues.guessed_h(source, self._order)
        return queues.places(source, self._order.run.grade, work_h, caution)

    def _insert(self, source: str | None, budget: Budget, patience_s: float = 0.0) -> None:
        order, left = self._order, mill_after(self._mill, self._base)
        left = replace(
            left,
            rates=tuple(rate for rate in left.rates if rate.machine == source),
            reels=tuple(reel for reel in left.reels if reel.machine == source),
        )
        by_h = best_place(self._places(source), order.due_h).finish_h + PROMISING.margin_h
        own_budget = budget.share(PROMISING.for_own_sets)
        if (own := own_sets(left, [order], by_h, own_budget, patience_s)) is None:
            return
        self._own[source], tried = own, set()
        for caution in PROMISING.cautions:
            places = self._places(source, caution)
            for place in (min(places), best_place(places, order.due_h)):
                if place.before not in tried and not (budget.out and self._is_harmless()):
                    tried.add(place.before)
                    self._offer(self._queues.with_sets((source, place, own)))
        if not self._is_harmless() and places[-1].before not in tried:
            self._offer(self._queues.with_sets((source, places[-1], own)))

    def _offer(self, tasks: Sequence[Task], due_h: float = math.inf) -> Candidate | None:
        mill = self._asking(min(due_h, self._order.due_h))
        return self._keep(best_replay(mill, permitted(mill, tasks))[1])

    def _keep(self, candidate: Candidate | None) -> Candidate | None:
        self._found += [candidate] if candidate else []
        return candidate

    def _take_others_rolls(self, budget: Budget) -> None:
        """Orders of its own size that can wait give it their rolls, and get its own."""
        order, best = self._order, self._best()
        if not best or not self._shares_its_size():
            return
        tasks, times = tasks_of(self._mill, best.plan), {0.0}
        for task in tasks:
            if task.pattern.run == order.run and order.width_mm in task.pattern.rolls_mm:
                times.add(task.job.finish_h)
        times_h = sorted(at_h for at_h in times if at_h < _finish_h(best))
        while times_h and not budget.out:
            middle = len(times_h) // 2
            found = self._offer(tasks, times_h[middle])
            is_met = found and _finish_h(found) <= times_h[middle] + LATE_H
            is_good = is_met and found and self._harm(found) <= self._harm(best)
            times_h = times_h[:middle] if is_good else times_h[middle + 1 :]

    def _aims(self, soonest_h: float, budget: Budget) -> Iterator[float]:
        """Its due date while that is in doubt, and then halfway to the soonest that it could be."""
        best, due_h = self._best(), self._order.due_h
        if not best or (any(self._harm(best)) and soonest_h < due_h + PROMISING.same_h < math.inf):
            yield due_h
        for _ in range(PROMISING.searches):
            best = self._best()
            if not best or budget.left < PROMISING.least_s:
                return
            finish_h = due_h if self._harm(best).delayed else _finish_h(best)
            if self._harm(best).delayed or finish_h - soonest_h < 2 * PROMISING.same_h:
                yield finish_h
                continue
            yield (aim_h := (soonest_h + finish_h) / 2)
            soonest_h = aim_h if self._best() is best else soonest_h

    def _search(self, aim_h: float, budget: Budget) -> None:
        if budget.out:
            return
        draft, best = self._tasks, self._best()
        if best and self._harm(best).delayed and self._is_searched:
            draft = tasks_of(self._mill, best.plan)
        elif self._own:
            source, own = next(iter(self._own.items()))
            places = self._places(source)
            in_time = [place for place in places if place.finish_h <= aim_h] or places[:1]
            place = min(reversed(in_time), key=lambda each: each.late_orders)
            draft = self._queues.with_sets((source, place, own))
        self._is_searched = True
        head = Head(Replay(self._asking(aim_h), self._tasks), self._frozen, self._tasks)
        self._keep(head.replanned(draft, budget))

    def _harm(self, candidate: Candidate) -> _Harm:
        late = {got.order for got in candidate.plan.orders[:-1] if got.late_h}
        misses = _finish_h(candidate) > self._order.due_h + LATE_H
        return _Harm(misses, len(late - self._late), len(late))

    def _is_harmless(self) -> bool:
        return any(not self._harm(candidate).delayed for candidate in self._found)

    def _best(self) -> Candidate | None:
        """Others are made late only to meet its date."""
        is_dated = self._order.due_h < math.inf
        harms = {candidate: self._harm(candidate) for candidate in self._found}
        allowed = (
            c for c, h in harms.items() if not h.delayed or (is_dated and not h.misses_its_date)
        )
        terms: list[Term[Candidate]] = [
            Term("its date missed", lambda plan: harms[plan].misses_its_date),
            Term("orders made late", lambda plan: harms[plan].made_late),
            Term("orders delayed", lambda plan: harms[plan].delayed),
            Term("its finish", _finish_h, lambda _, __: PROMISING.same_h),
            replace(COST, slack=lambda _, __: PROMISING.same_cost),
            Term("its finish", _finish_h),
        ]
        return next(iter(front_runners(terms, allowed)), None)


def _held(order: Order, got: Delivery) -> Order:
    """An order that is short or late already asks only for what it has."""
    if got.short:
        made = order.produced_rolls + got.amount
        order = replace(order, under_pct=100 * (1 - made / order.rolls))
    return replace(order, due_h=order.due_h + got.late_h + LATE_H / 2) if got.late_h else order


def _finish_h(candidate: Candidate) -> float:
    return candidate.plan.orders[-1].finish_h or 0.0
