"""The moves that anneal."""

import math

from xl_papercut.annealing.parameters import AFRESH, REHEAT, REPAIR
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.move import Move, State
from xl_papercut.search.parameters import EFFORT
from xl_papercut.search.sketch import sketch
from xl_papercut.search.starting_lots import starting_lots
from xl_papercut.search.trial import Trial
from xl_papercut.volume.dated import dated_lots

_EASING = "Looking for fewer patterns"


class Dispatch(Move):
    """Lay out campaigns, fill them by the LP with due dates, and mend what rounding misses."""

    title = "Laying out the campaigns"
    is_random = is_afresh = True

    def leads(self, state: State) -> bool:
        return state.bound < math.inf and not state.mill.previous

    def share(self, state: State) -> float:
        """It is the likeliest way to a first plan."""
        return super().share(state) * (1 if state.best else EFFORT.for_exact)

    def supports(self, state: State) -> bool:
        has_work = bool(state.mill.machines) or not state.best
        return has_work and (not state.is_optimal or state.is_troubled)

    def run(self, trial: Trial, budget: Budget) -> None:
        given = starting_lots(trial.mill, budget.share(0.1))
        turns = sketch(trial.mill, given, trial.known.volume, trial.rng)
        lots = given + dated_lots(trial.mill, turns, trial.working(budget).share(0.7))
        trial.mend(lots, budget)


class AnnealAfresh(Move):
    """Anneal from nothing but the locked patterns and the stock."""

    title = _EASING
    is_random = is_afresh = True

    def leads(self, state: State) -> bool:
        """It takes long to pay, so it starts as soon as there is a bound to aim at."""
        return -math.inf < state.known.bound < math.inf and not state.mill.pools

    def run(self, trial: Trial, budget: Budget) -> None:
        lots = starting_lots(trial.mill, budget.share(0.2))
        trial.anneal(lots, None, AFRESH, trial.moves(EFFORT.afresh_moves), budget)


class Reheat(Move):
    """Anneal the whole of the best plan again."""

    title = _EASING
    is_random = follows = True

    def leads(self, state: State) -> bool:
        return state.best is not None

    def supports(self, state: State) -> bool:
        return state.best is not None or state.lots is not None

    def run(self, trial: Trial, budget: Budget) -> None:
        schedule = (REPAIR, REHEAT)[trial.number % 2]
        trial.anneal(
            trial.lots,
            trial.start.cost if trial.start else None,
            schedule,
            trial.moves(EFFORT.first_moves),
            budget,
        )


class Polish(Move):
    """Take each run that a rival plan does better, and then anneal a few runs at a time."""

    title = _EASING
    is_random = follows = takes_from_rivals = True

    def supports(self, state: State) -> bool:
        return state.best is not None

    def run(self, trial: Trial, budget: Budget) -> None:
        assert trial.start
        if annealer := trial.annealer(trial.lots, trial.start.cost, rivals=trial.rivals):
            annealer.take_from_rivals(trial.working(budget))
            annealer.cool_by_runs(
                (AFRESH, REHEAT, REPAIR), trial.moves(EFFORT.first_moves), trial.working(budget)
            )
            trial.offer_annealed(annealer, budget)


class Cheapen(Move):
    """Anneal for the criterion and the tonnes short, with next to no care for ease."""

    title = "Looking for a better plan"
    is_random = True

    def supports(self, state: State) -> bool:
        return state.best is not None and not state.is_optimal

    def run(self, trial: Trial, budget: Budget) -> None:
        assert trial.start
        allowance_pct = min(trial.mill.settings.allowance_pct, EFFORT.cheapening_pct)
        aims = {"cost": trial.bound, "cost_is_reachable": False, "allowance_pct": allowance_pct}
        if annealer := trial.annealer(trial.lots, trial.start.cost, short_t=0.0, **aims):
            annealer.cool(
                (REPAIR, REHEAT)[trial.number % 2],
                trial.moves(EFFORT.first_moves),
                trial.working(budget),
            )
            trial.offer_annealed(annealer, budget)
