"""Every pattern that could be in a plan within some distance of the LP's optimum.

A plan costs the LP's value plus the reduced cost of each set that it cuts. So a pattern whose
reduced cost alone exceeds the gap to a known plan is in no better plan.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.demand import loose_rolls, most_rolls
from xl_papercut.model.equipment import Station, every_limits, rewinders, winders
from xl_papercut.model.lots import REEL, Cut
from xl_papercut.model.mill import Mill, Run, SourceId
from xl_papercut.model.rolls import Roll, Rolls, widths_of
from xl_papercut.model.rules import NO_LIMIT, Limits, has_traits, limits_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.volume.generation import Generator
from xl_papercut.volume.knapsack import Floats, Ints

_MOST_STEPS = 8_000_000
_STEPS_A_SET = 250
_EPS = 1e-7


class TooManyError(Exception):
    pass


def is_exhaustive(mill: Mill) -> bool:
    """Whether the best plan needs no parent roll but the narrowest that holds its rolls.

    A wider one can help a set reach its least width, or match another roll under max_widths. The
    listing knows nothing of offcuts, or of one pattern serving different items in turn.
    """
    if mill.settings.min_offcut_mm < math.inf or has_traits(mill):
        return False
    recutters = {limits_of(s) for order in mill.orders for s in rewinders(mill, order.run)}
    padding_pays = any(k.must_fill or k.max_widths < NO_LIMIT for k in every_limits(mill))
    return not recutters or not (padding_pays or any(limits.min_sets > 1 for limits in recutters))


def near_optimal_cuts(
    generator: Generator, gap: float, budget: Budget, *, few_recuts: bool = False
) -> dict[Cut, float]:
    """Return those patterns, with their reduced costs at the generator's prices.

    With `few_recuts`, only ordered rolls that are too narrow for a winder are cut from parents.
    """
    master, cuts, effort = generator.master, dict[Cut, float](), _Effort(budget)
    for run, balances in master.runs.items():
        room = most_rolls(master.mill, run)
        untied = [source for source in master.sources(run) if source not in balances.tied]
        for source in master.sources(run):
            for cut, reduced in _Lister(generator, source, run, room, effort).within(
                gap + _EPS, few_recuts
            ):
                if cut.input != REEL and source in untied:
                    cut = cut._replace(source=untied[0])
                cuts[cut] = min(cuts.get(cut, math.inf), reduced)
    return cuts


class _Effort:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._steps = budget, _MOST_STEPS

    def spend(self, steps: int) -> None:
        self._steps -= steps
        spend(30 + 0.02 * steps)
        if self._steps < 0 or self._budget.out:
            raise TooManyError


class _Lister:
    """The patterns of one run from one source of paper."""

    def __init__(
        self,
        generator: Generator,
        source: SourceId | None,
        run: Run,
        room: Counter[int],
        effort: _Effort,
    ) -> None:
        self._generator, self._source, self._run, self._effort = generator, source, run, effort
        self._master, self._mill = generator.master, generator.master.mill
        values = zip(
            self._master.runs[run].rolls, generator.pricer.values(source, run)[0], strict=True
        )
        self._worth = {roll: float(value) for roll, value in values if value > -math.inf}
        # No roll is worth more than this for its width, so what a set falls short by only adds up.
        self._per_width = max([0.0, *(value / roll.width for roll, value in self._worth.items())])
        self._loose = sorted(loose_rolls(self._mill, run))
        self._room = room
        """By width, the most rolls that orders and the re-cuts listed so far can take."""

    def within(self, gap: float, few_recuts: bool) -> Iterator[tuple[Cut, float]]:
        source, run, mill, pricer = self._source, self._run, self._mill, self._generator.pricer
        first: dict[Station, tuple[float, float]] = {}
        for s in winders(mill, mill.source[source], run) if source else ():
            station = Station(mill.source[source], s)
            cost = pricer.cost(self._master.set_entries(source, run, s.name, REEL))
            first[station] = cost, self._per_width * station.room - cost + gap
        narrowest, recuts = min(widths_of(self._worth), default=1), {}
        if self._loose or any(_needs_parents(station, narrowest) for station in first):
            below = max((station.limits.min_roll for station in first), default=NO_LIMIT)
            only = {roll for roll in self._worth if roll.width < below} if few_recuts else None
            loss = math.inf if self._loose else max(on[1] for on in first.values())
            recuts = self._recuts(loss, only)
        reach = {Roll(width): 0.0 for width in self._loose}
        for station, (cost, most_loss) in first.items():
            limits, span = station.limits, (station.least, station.room)
            for rolls, value in self._sets(limits, span, most_loss, cost - gap):
                if limits.allow(station.width, rolls):
                    reduced = max(0.0, cost - value)
                    yield Cut(source, run, station.slitter.name, REEL, rolls), reduced
                    reach |= {r: reduced for r in rolls if reduced < reach.get(r, math.inf)}
        for cut, set_cost in sorted(recuts.items(), key=lambda item: -item[0].input):
            parent = cut.parent.roll
            lost = self._worth[parent] - sum(self._worth[roll] for roll in cut.rolls) + set_cost
            reduced = reach.get(parent, math.inf) + max(0.0, lost) * (cut.input not in self._loose)
            if parent in reach and reduced <= gap:
                yield cut, reduced
                reach |= {r: reduced for r in cut.rolls if reduced < reach.get(r, math.inf)}

    def _recuts(self, most_loss: float, only: set[Roll] | None) -> dict[Cut, float]:
        """Re-cuts with the cost of their time. Each parent comes to be worth its best re-cut."""
        mill, run, worth = self._mill, self._run, self._worth
        floors = {0, *(limits.min_roll for limits in every_limits(mill))}
        widest = max([*self._loose, *(fine(source.width_mm) for source in mill.source.values())])
        recuts: dict[Cut, float] = {}
        known, ordered = None, self._room
        while known != (worth, self._room):
            known = dict(worth), self._room.copy()
            for slitter in rewinders(mill, run):
                limits, most = limits_of(slitter), min(widest, fine(slitter.max_width_mm))
                set_cost = self._generator.pricer.cost(
                    self._master.slitter_entries(run, slitter.name)
                )
                for rolls, value in self._sets(
                    limits, (1, most - limits.edge), most_loss, -math.inf, only
                ):
                    tight, value = limits.narrowest_input(widths_of(rolls)), value - set_cost
                    for parent in sorted(
                        {max(tight, floor) for floor in floors}.union(self._loose)
                    ):
                        fits = rolls[0].width < parent <= most and limits.allow(parent, rolls)
                        if fits and self._per_width * parent - value <= most_loss:
                            recuts[Cut(self._source, run, slitter.name, parent, rolls)] = set_cost
                            if value > worth.get(Roll(parent), -math.inf) + 1e-12:
                                worth[Roll(parent)] = value
            self._room = ordered.copy()
            for cut in sorted(recuts, key=lambda cut: cut.input):
                self._room[cut.input] += min(
                    self._room[w] // cut.widths.count(w) for w in cut.widths
                )
        return recuts

    def _sets(
        self,
        limits: Limits,
        span: tuple[int, int],
        most_loss: float,
        least_value: float,
        only: set[Roll] | None = None,
    ) -> list[tuple[Rolls, float]]:
        """Rolls, widest first, and their value, for each set in the span that is worth enough."""
        offered = self._worth if only is None else only
        usable = sorted((r for r in offered if limits.min_roll <= r.width <= span[1]), reverse=True)
        widths = np.array(widths_of(usable), np.int64)
        values = np.array([self._worth[roll] for roll in usable])
        caps = np.array(
            [min(self._room[r.width] // limits.min_sets, limits.max_rolls) for r in usable]
        )
        chosen: Ints = np.zeros((1, 0), np.int64)
        total: Ints = np.zeros(1, np.int64)
        value: Floats = np.zeros(1)
        found: list[tuple[Rolls, float]] = []
        while len(total) and chosen.shape[1] < limits.max_rolls:
            self._effort.spend(len(total) * len(usable))
            totals, worths = total[:, None] + widths, value[:, None] + values
            fits = totals <= span[1] - limits.kerfs(chosen.shape[1] + 1)
            allowed = fits & (self._per_width * totals - worths <= most_loss)
            allowed &= caps > 0
            if chosen.shape[1]:
                last = chosen[:, -1:]
                is_full = (chosen == last).sum(axis=1, keepdims=True) >= caps[last]
                allowed &= np.arange(len(usable)) >= last + is_full
            source, added = np.nonzero(allowed)
            chosen, total, value = np.c_[chosen[source], added], totals[allowed], worths[allowed]
            kinds = 1 + (np.diff(widths[chosen], axis=1) != 0).sum(axis=1)
            good = (total >= span[0]) & (value >= least_value) & (kinds <= limits.max_widths)
            good &= chosen.shape[1] >= limits.min_rolls
            self._effort.spend(_STEPS_A_SET * int(good.sum()))
            sets = (tuple([usable[at] for at in own]) for own in chosen[good].tolist())
            found += zip(sets, value[good].tolist(), strict=True)
        return found


def _needs_parents(station: Station, narrowest: int) -> bool:
    """A winder that can cut any rolls that fit gains nothing from a second stage."""
    limits = station.limits
    is_free = Limits(limits.edge, 0, 0, NO_LIMIT, limits.min_roll, 1, limits.max_rolls)
    too_many = station.room // narrowest > limits.max_rolls
    return too_many or limits._replace(keeps_insets=False) != is_free or narrowest < limits.min_roll
