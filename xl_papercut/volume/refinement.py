"""The best whole sets for the criterion alone: a dive, then MILPs over the likely patterns."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from xl_papercut.model.demand import most_rolls
from xl_papercut.model.equipment import can_cut, limits_on, rewinders
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, unordered
from xl_papercut.model.mill import Mill
from xl_papercut.model.pools import draws_are_exact
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Solution
from xl_papercut.runtime.work import spend
from xl_papercut.volume.columns import Column, Sets, sets_of
from xl_papercut.volume.diving import Dive
from xl_papercut.volume.generation import Generator
from xl_papercut.volume.listing import TooManyError, is_exhaustive, near_optimal_cuts
from xl_papercut.volume.master import Master
from xl_papercut.volume.single_widths import single_width_cuts

_DIVES = ((0, 0.0), (0, 0.005), (1, 0.02), (3, 0.05), (10**9, 0.05))
"""Sets held open, and the share of each limit held back, for each try in turn."""
_STAGES = ((120, 300), (500, 1000), (2500, 500), (12_000, 100))
"""Patterns, and branch-and-bound nodes, for each MILP in turn."""
_FOR_ANY_PLAN = {"mip_max_improving_sols": 1, "presolve": "on"}
_WIDEST_GAP, _NARROWER = 2.0, 1 / 8
"""Where a gap holds too many patterns, this share of it is tried, or of the widest gap."""
_CLOSE_ENOUGH = 5e-5
_NEARLY_USED = 1e-3


@dataclass(frozen=True)
class WholeSets:
    """`cost` is the value of the master: the criterion, and any price on shortage."""

    sets: Sets
    cost: float


def dive(generator: Generator, solution: Solution, seed: int, budget: Budget) -> WholeSets | None:
    """Each try leaves more room than the last, until one comes through."""
    rng = random.Random(seed)
    for hold, reserve in _DIVES:
        attempt = Dive(generator, solution, rng)
        if (sets := attempt.run(budget, hold, reserve)) is not None:
            return WholeSets(sets, generator.master.worth(attempt.solution))
        if budget.out:
            break
    return None


class Refinement:
    """Improves on `best`. It also raises `bound`, which holds for every plan.

    An infinite bound proves that there is no whole-set plan. `is_listed` says that the patterns
    near the optimum were few enough to list, so that more time may bring a proof.
    """

    def __init__(self, generator: Generator, solution: Solution, best: WholeSets | None) -> None:
        self._generator, self._solution, self.best = generator, solution, best
        self._mill = generator.master.mill
        self.bound, self.is_listed = -math.inf, False

    def offer(self, sets: Sets, budget: Budget) -> None:
        """Take a plan from elsewhere as the best, if it is."""
        master = _master_like(self._generator.master, sets)
        solution = _solved_at(master, sets, budget)
        if solution.outcome == "optimal" and master.worth(solution) < self._least_cost + 1e-9:
            self.best = WholeSets(sets, master.worth(solution))

    @property
    def _least_cost(self) -> float:
        return self.best.cost if self.best else math.inf

    def improvements(self, budget: Budget, *, lp_is_proven: bool) -> Iterator[WholeSets]:
        """Each plan that is better than the last."""
        master, lp = self._generator.master, self._solution.value
        reduced = master.program.solve(budget).reduced[master.first :].tolist()
        stalled = False
        pool: dict[Cut, float] = {}
        for column, dearness in zip(master.columns, reduced, strict=False):
            for cut in column.cuts() if column.lock == UNLOCKED else ():
                pool[cut] = min(pool.get(cut, math.inf), dearness)
        spend(15 * len(master.columns))
        for cut, dearness in list(pool.items()):
            for lighter in self._lighter(cut) if dearness < _NEARLY_USED else ():
                pool.setdefault(lighter, _NEARLY_USED if self.best is None else self._gap() / 2)
        if self.best is None:
            used = [cut for cut, dearness in pool.items() if dearness < _NEARLY_USED]
            plain = dict.fromkeys(single_width_cuts(self._mill))
            self.best, _ = self._milp(
                [*used, *plain], _STAGES[0][1], budget.share(0.4), any_plan=True
            )
            yield from [self.best] if self.best else []
        listed, complete_to = self._listed(budget.share(0.3)) if lp_is_proven else ({}, -math.inf)
        self.is_listed = complete_to > -math.inf
        ranked = sorted((pool | listed).items(), key=lambda item: (item[1], len(item[0].rolls)))
        most = _most_sets(self._mill, pool | listed)
        ranked = [(cut, dearness) for cut, dearness in ranked if most[cut]]
        provable = lp_is_proven and is_exhaustive(self._mill) and not self._mill.stock
        provable &= master.is_exact or draws_are_exact(self._mill)
        for size, nodes in _STAGES:
            if budget.out or self._gap() <= _CLOSE_ENOUGH * abs(lp):
                return
            worth_trying = [cut for cut, dearness in ranked if dearness <= self._gap() + 1e-7]
            # A larger MILP is slow, so once one has gained nothing only a proof is worth the wait.
            if stalled and self.best and not (provable and len(worth_trying) <= size):
                return
            is_first = size == _STAGES[0][0]
            stalled = not is_first
            if self.best is None:
                own = budget.share(1.0 if size >= len(worth_trying) else 0.15 if is_first else 0.5)
                self.best, bound = self._milp(worth_trying[:size], nodes, own, any_plan=True)
                yield from [self.best] if self.best else []
            found = None
            if self.best:
                found, bound = self._milp(worth_trying[:size], nodes, budget)
            left_out = ranked[size][1] if size < len(ranked) else math.inf
            if provable:
                self.bound = max(
                    self.bound, min(bound, lp + min(left_out, complete_to), lp + self._gap())
                )
            if found and found.cost < lp + self._gap() - 1e-9:
                self.best, stalled = found, False
                yield found
            settled = self.best and self.best.cost - self.bound <= _CLOSE_ENOUGH * abs(self.bound)
            if size >= len(worth_trying) or (settled and self.bound > -math.inf):
                return

    def _lighter(self, cut: Cut) -> Iterator[Cut]:
        """The cut less one roll. The LP has no use for such patterns, but the last sets may."""
        for at in range(len(cut.rolls)):
            lighter = cut._replace(rolls=cut.rolls[:at] + cut.rolls[at + 1 :])
            spend(20)
            if can_cut(self._mill, cut.source, Column.of(lighter).tree):
                yield lighter

    def _gap(self) -> float:
        return self._least_cost - self._solution.value

    def _listed(self, budget: Budget) -> tuple[dict[Cut, float], float]:
        """Return the patterns within the gap or a part of it, and the gap to which that is all.

        While there is no plan, patterns with few re-cuts are of more use than a narrower gap.
        """
        generator, gap = self._generator, self._gap()
        generator.pricer.use_prices_of(self._solution)
        if self.best is None and any(rewinders(self._mill, run) for run in generator.master.runs):
            with suppress(TooManyError):
                return near_optimal_cuts(generator, gap, budget.share(0.3)), gap
            with suppress(TooManyError):
                return near_optimal_cuts(
                    generator, gap, budget.share(0.5), few_recuts=True
                ), -math.inf
            gap = _NARROWER * _WIDEST_GAP
        for _ in range(3):
            with suppress(TooManyError):
                return near_optimal_cuts(generator, gap, budget), gap
            gap = _NARROWER * min(gap, _WIDEST_GAP)
        return {}, -math.inf

    def _milp(
        self, cuts: Iterable[Cut], nodes: int, budget: Budget, *, any_plan: bool = False
    ) -> tuple[WholeSets | None, float]:
        known = self.best.sets if self.best else {}
        most = _most_sets(self._mill, [*known, *cuts])
        master = _master_like(self._generator.master, [*known, *filter(most.get, most)])
        first, count, runs = master.first, len(master.columns), _least_runs(master)
        solved = _solved_at(master, known, budget) if known else Solution("unknown")
        start = solved.x if solved.outcome == "optimal" else None
        master.program.set_bounds(list(runs), 0, [most[cut] for cut in runs.values()])
        least = {at: limits_on(self._mill, cut).min_sets for at, cut in runs.items()}
        # Presolve has given false proofs, and its repairs print to the console.
        options = {"mip_max_nodes": nodes, "mip_rel_gap": _CLOSE_ENOUGH, "presolve": "off"}
        options |= _FOR_ANY_PLAN if any_plan else {}
        whole = [*master.whole, *range(first, first + count)]
        found = master.program.solve_whole(whole, budget, least=least, start=start, options=options)
        if found.outcome == "infeasible":
            return None, math.inf
        if found.outcome == "unknown":
            return None, -math.inf
        sets = np.rint(found.x[first : first + count]).astype(int).tolist()
        return WholeSets(
            sets_of(zip(master.columns, sets, strict=True)), master.worth(found)
        ), found.bound


def _master_like(like: Master, cuts: Iterable[Cut]) -> Master:
    cuts = [cut for cut in cuts if cut.lock == UNLOCKED]
    parents = {cut.parent for cut in cuts if cut.input != REEL}
    master = Master(
        like.mill,
        stock_only=like.stock_only,
        is_exact=like.is_exact,
        short_costs=like.short_costs,
        parents=parents,
    )
    for cut in cuts:
        master.add(Column.of(cut))
    master.forbid_shortage()
    return master


def _most_sets(mill: Mill, cuts: Iterable[Cut]) -> dict[Cut, int]:
    """Return for each cut the most sets whose rolls the orders and these re-cuts could take.

    That is 0 where they are fewer than its least run. Tight limits make a MILP with least runs far
    quicker. Orders of one width count together, as one pattern may serve them in turn.
    """
    most = dict.fromkeys(cuts, 0)
    room = {run: most_rolls(mill, run) for run in dict.fromkeys(cut.run for cut in most)}
    every = {run: own.total() for run, own in room.items()}
    for cut in sorted(most, key=lambda cut: (cut.input == REEL, cut.input)):
        own, widths = room[cut.run], cut.widths
        sets = min(every[cut.run], *(own[width] // widths.count(width) for width in widths))
        most[cut] = sets if sets >= limits_on(mill, cut).min_sets else 0
        own[cut.input] += most[cut]
    spend(15 * len(most))
    return most


def _least_runs(master: Master) -> dict[int, Cut]:
    """Return the variables that must be 0 or reach a least run, each with its pattern.

    Columns that are one pattern, such as those on reels that arrive at different times, reach it
    together. They get a new variable for their sum.
    """
    program, alike, least = master.program, defaultdict[Cut, list[int]](list), {}
    for at, column in enumerate(master.columns):
        if master.least_sets(column) > 1:
            alike[unordered(column.cuts()[0])].append(at)
    for own in alike.values():
        variable, *others = places = [master.first + at for at in own]
        if others:
            variable = program.add_column(0, {program.add_filled_row(places, 1, 0, 0): -1})
        least[variable] = master.columns[own[0]].cuts()[0]
    return least


def _solved_at(master: Master, plan: Sets, budget: Budget) -> Solution:
    """The value of every variable in this plan."""
    sets = [plan.get(column.cuts()[0], 0) for column in master.columns]
    spend(8 * len(sets))
    places = range(master.first, master.first + len(sets))
    master.program.set_bounds(places, sets, sets)
    solution = master.program.solve(budget)
    master.program.set_bounds(places, 0, math.inf)
    return solution
