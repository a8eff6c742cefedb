"""The moves that hand exact quantities to the run solver, as `trim` does."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.demand import orders_by_run, target_rolls
from xl_papercut.model.equipment import Station, stations
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lot, Lots
from xl_papercut.model.mill import Mill, Order, Run, SourceId
from xl_papercut.model.rolls import plain_rolls
from xl_papercut.model.rules import has_traits
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.move import Move, State
from xl_papercut.search.parameters import EFFORT
from xl_papercut.search.runs import trimmed
from xl_papercut.search.trial import Trial

_TITLE = "Trimming run by run"


class TrimRuns(Move):
    """Each run's ordered quantities, cut exactly on one machine from the fewest sets."""

    title = _TITLE
    is_afresh = True

    def leads(self, state: State) -> bool:
        return state.best is None and all(o.min_rolls == o.max_rolls for o in state.mill.orders)

    def supports(self, state: State) -> bool:
        mill = state.mill
        is_cut = all(_stations(mill, *run) for run in orders_by_run(mill).items())
        is_plain = not (mill.locked or mill.stock or mill.pools or has_traits(mill))
        return is_cut and is_plain and not (state.is_optimal or state.may_be_short)

    def run(self, trial: Trial, budget: Budget) -> None:
        mill, lots, working = trial.mill, [], trial.working(budget)
        runs = orders_by_run(mill)
        planned_t: Counter[tuple[SourceId | None, Run]] = Counter()
        for pattern in trial.known.volume.patterns:
            planned_t[pattern.machine, pattern.run] += round(1000 * pattern.tonnes)
        for done, (run, orders) in enumerate(sorted(runs.items())):
            station = max(_stations(mill, run, orders), key=lambda s: planned_t[s.source.name, run])
            rolls = Counter[int]()
            for order in orders:
                rolls[fine(order.width_mm)] += target_rolls(order)
            own_budget = working.share(min(1.0, 2 / (len(runs) - done)))
            cut = Cut(station.source.name, run, station.slitter.name, REEL, ())
            for widths, sets in trimmed(+rolls, station, own_budget, None, None).items():
                lots.append(Lot(cut._replace(rolls=plain_rolls(widths)), sets))
        trial.findings.is_cut_short = working.out and not trial.start
        trial.offer_mended(lots, budget)


def _stations(mill: Mill, run: Run, orders: list[Order]) -> list[Station]:
    """Those that can cut every one of these orders."""
    return [
        station
        for station in stations(mill, run)
        if all(
            order.machine in (None, station.source.name)
            and station.limits.min_roll <= fine(order.width_mm) <= station.room
            for order in orders
        )
    ]


class Retrim(Move):
    """The very rolls of each campaign, cut again in fewer patterns and no more sets."""

    title = _TITLE
    is_random = follows = True

    def share(self, state: State) -> float:
        """Annealing does best with tolerances, and the run solver with exact quantities."""
        orders = state.mill.orders
        exact = sum(o.min_rolls == o.max_rolls and o.due_h == math.inf for o in orders) / len(
            orders
        )
        return super().share(state) * (1 + EFFORT.for_exact * exact**3)

    def supports(self, state: State) -> bool:
        return state.best is not None and any(len(group) > 2 for group in _groups(state.best.lots))

    def run(self, trial: Trial, budget: Budget) -> None:
        mill, working = trial.mill, trial.working(budget).share(0.93)
        groups = list(_groups(trial.lots))
        left, lots = sum(len(group) ** 2 for group in groups if len(group) > 2), []
        for group in groups:
            cut, given = group[0].cut, Counter[tuple[int, ...]]()
            if len(group) > 2 and not working.out:
                for lot in group:
                    given[tuple(sorted(lot.cut.widths, reverse=True))] += lot.sets
                rolls = Counter(w for widths, sets in given.items() for w in widths * sets)
                station = Station(mill.source[cut.source], mill.slitter[cut.slitter])
                own_budget, left = working.share(len(group) ** 2 / left), left - len(group) ** 2
                patterns = trimmed(rolls, station, own_budget, given, trial.seed)
                if (sum(patterns.values()), len(patterns)) < (given.total(), len(given)):
                    group = [
                        Lot(cut._replace(rolls=plain_rolls(w)), n) for w, n in patterns.items()
                    ]
            lots += group
        if Counter(lots) != Counter(trial.lots):
            trial.mend(lots, budget)
        trial.findings.is_cut_short = working.out


def _groups(lots: Lots) -> Iterator[list[Lot]]:
    """The plain, unlocked lots of one run and winder that follow each other. Others stand alone."""
    reels = (lot for lot in lots if lot.cut.input == REEL)

    def kind(lot: Lot) -> tuple[object, ...]:
        return lot.cut[:3], lot.cut.lock == UNLOCKED and lot.cut.rolls == plain_rolls(
            lot.cut.widths
        )

    for (_, is_free), same in groupby(reels, key=kind):
        group = list(same)
        yield from [group] if is_free else ([lot] for lot in group)
    yield from ([lot] for lot in lots if lot.cut.input != REEL)
