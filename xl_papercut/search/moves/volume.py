"""The moves that use the volume LP: its bound, a dive to whole sets, and branching to a proof."""

import math
from collections import Counter

from xl_papercut.annealing.nesting import Nest, nested
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lot, Tree
from xl_papercut.model.mill import Mill
from xl_papercut.model.rules import has_traits
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.candidates import priorities
from xl_papercut.search.move import Move, State
from xl_papercut.search.parameters import EFFORT
from xl_papercut.search.runs import least_sets
from xl_papercut.search.trial import Trial
from xl_papercut.volume.columns import Column, Sets
from xl_papercut.volume.master import Master
from xl_papercut.volume.refinement import Refinement, dive
from xl_papercut.volume.relaxation import VolumeLP
from xl_papercut.volume.stages import with_fewer_cuts

_SHORT_T_COSTS = (1e2, 1e6)
"""For the last priority and, at the most, for the first. A tonne of the criterion costs about 1."""
_PRIORITY_STEP = 100.0
_FEW_ORDERS = 40
"""A larger book tries the usual LP before it branches on the exact one, which is slower."""


class SolveVolume(Move):
    """The paper's LP, and then its bound rounded up for whole sets."""

    title = "Solving the volume plan"

    def leads(self, state: State) -> bool:
        return True

    def supports(self, state: State) -> bool:
        return not state.known.volume.solved and state.bound < math.inf

    def run(self, trial: Trial, budget: Budget) -> None:
        nests, _ = nested(trial.mill, trial.lots, math.inf)
        seeds = [
            *trial.known.seeds,
            *(_column(nest) for nest in nests if nest.cut.lock == UNLOCKED),
        ]
        lp = VolumeLP.relaxed(trial.mill, working := trial.working(budget), seeds)
        trial.learn(volume=lp.report(), seeds=tuple(lp.seeds()))
        trial.findings.is_cut_short = working.out and not lp.relaxation.solved
        if lp.found and lp.relaxation.solved:
            lp.round_up(least_sets(trial.mill, budget.share(0.3)), trial.working(budget))
        trial.learn(bound=math.inf if lp.impossible else lp.relaxation.bound)


class Dive(Move):
    """Whole sets for the criterion alone, which the annealer then brings in time."""

    title = "Rounding to whole sets"
    is_afresh = is_seeded = True

    def leads(self, state: State) -> bool:
        return state.may_be_short or not state.best or bool(state.mill.pools)

    def share(self, state: State) -> float:
        """The LP shares out bought reels better than the annealer does."""
        return super().share(state) * (EFFORT.for_reels if state.mill.pools else 1)

    def supports(self, state: State) -> bool:
        return _is_worth_rounding(state)

    def run(self, trial: Trial, budget: Budget) -> None:
        lp = _whole_set_lp(trial, working := trial.working(budget), trial.number % 3 == 1)
        if lp.master.short_costs and not trial.known.least_short_t:
            relaxed = Master(trial.mill, stock_first=False, short_costs=lp.master.short_costs)
            bounding = VolumeLP(relaxed, working.share(0.3), lp.seeds())
            trial.learn(least_short_t=bounding.least_short_t(working.share(0.3)))
        if lp.found and (found := dive(lp.generator, lp.relaxation.solution, trial.seed, working)):
            _offer(trial, found.sets, budget)
        trial.findings.is_cut_short = working.out and not trial.start


class Branch(Move):
    """MILPs over the patterns near the LP's optimum. Where those are all listed, it is a proof."""

    title = "Looking for a proof"
    is_afresh = is_seeded = True

    def share(self, state: State) -> float:
        """With no allowance, the criterion is all that counts."""
        is_all = not state.mill.settings.allowance_pct or not state.best
        usual = EFFORT.for_reels if state.mill.pools else 1
        return super().share(state) * (EFFORT.for_exact if is_all else usual)

    def supports(self, state: State) -> bool:
        return _is_worth_rounding(state)

    def run(self, trial: Trial, budget: Budget) -> None:
        may_be_exact = trial.number > 0 or len(trial.mill.orders) <= _FEW_ORDERS
        lp = _whole_set_lp(trial, working := trial.working(budget), may_be_exact)
        may_prove, is_exact = not lp.master.short_costs, lp.master.is_exact
        if not lp.found:
            if may_prove and is_exact and lp.impossible and not has_traits(trial.mill):
                trial.learn(bound=math.inf)
            return
        solution = lp.relaxation.solution
        best = dive(lp.generator, solution, trial.seed, working.share(0.3))
        if best and is_exact and trial.mill.pools:  # A dive may take parts of single reels.
            _offer(trial, best.sets, budget)
            best = None
        refinement = Refinement(lp.generator, solution, best)
        if trial.start and not trial.mill.stock and not is_exact:
            refinement.offer(_sets_of(trial), working)
        if best and refinement.best is best:
            _offer(trial, best.sets, budget)
        # The first try hands in a first plan at once, or any gain where only the criterion counts.
        has_paused = False
        for found in refinement.improvements(working, lp_is_proven=lp.relaxation.solved):
            _offer(trial, found.sets, budget)
            is_first = bool(trial.findings.candidates) and not trial.start
            if has_paused := not trial.number and (
                is_first or not trial.mill.settings.allowance_pct
            ):
                break
        if may_prove:
            trial.learn(bound=refinement.bound)
        has_more = working.out and (refinement.is_listed or not trial.start)
        trial.findings.is_cut_short = has_paused or has_more


def _is_worth_rounding(state: State) -> bool:
    has_lp = bool(state.known.volume.patterns or state.known.volume.solved)
    return (has_lp and not state.is_optimal) or state.may_be_short


def _column(nest: Nest) -> Column:
    cut, parents = nest.cut, [recut for recut in nest.recuts if recut]
    rolls = sorted(w for w, recut in zip(cut.rolls, nest.recuts, strict=True) if not recut)
    recuts = sorted(Tree(each.slitter, each.input, tuple(sorted(each.rolls))) for each in parents)
    return Column(cut.source, cut.run, Tree(cut.slitter, REEL, tuple(rolls), tuple(recuts)))


def _whole_set_lp(trial: Trial, budget: Budget, may_be_exact: bool) -> VolumeLP:
    """Return the LP from which whole sets are sought.

    The usual one makes stock go first, and takes sets from a pool at their likely draw. That may
    forbid every plan, so the exact one is used while the try is hampered by those two.
    Orders may be short once it is proven, or twice seen, that some must be.
    """
    mill, start, short_costs = trial.mill, trial.start, None
    is_exact = may_be_exact and trial.is_hampered
    seems_short = any(trial.short_t) and trial.number % 2 == 1
    if mill.settings.partial and (trial.known.bound == math.inf or seems_short):
        ranks, (least, most) = priorities(mill)[::-1], _SHORT_T_COSTS
        step = min(_PRIORITY_STEP, (most / least) ** (1 / max(len(ranks) - 1, 1)))
        short_costs = {o.name: least * step ** ranks.index(o.priority) for o in mill.orders}
    stock_only = trial.number % 3 == 2 and not start
    master = Master(mill, stock_only=stock_only, is_exact=is_exact, short_costs=short_costs)
    if not short_costs:
        master.require_sets(least_sets(mill, budget.share(0.1)))
    return VolumeLP(master, budget, trial.known.seeds)


def _sets_of(trial: Trial) -> Sets:
    sets: Counter[Cut] = Counter()
    for cut, count in trial.lots:
        rolls = cut.rolls if cut.lock != UNLOCKED else tuple(sorted(cut.rolls, reverse=True))
        sets[cut._replace(rolls=rolls)] += count
    return dict(sets)


def _offer(trial: Trial, sets: Sets, budget: Budget) -> None:
    trial.learn(had_whole_sets=True)
    lots = _in_order(trial.mill, with_fewer_cuts(trial.mill, sets))
    trial.offer_mended(lots, budget, resequence=True)


def _in_order(mill: Mill, sets: Sets) -> list[Lot]:
    """One campaign of each grade, the most urgent first; and then the re-cuts, widest first."""
    due_h: dict[str, float] = {}
    for order in sorted(mill.orders, key=lambda order: order.due_h):
        due_h.setdefault(order.run.grade, order.due_h)

    def turn(lot: Lot) -> tuple[object, ...]:
        cut, grade = lot.cut, lot.cut.run.grade
        pool = cut.source if cut.source in mill.pool else ()
        return cut.input != REEL, -cut.input, due_h.get(grade, math.inf), pool, cut.run, cut.rolls

    return sorted((Lot(*item) for item in sets.items()), key=turn)
