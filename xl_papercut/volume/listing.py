"""Every pattern that could be in a plan within some distance of the LP's optimum.

A plan costs the LP's value plus the reduced cost of each set that it cuts. So a pattern whose
reduced cost alone exceeds the gap to a known plan is in no better plan.
"""

import math
from collections.abc import Iterator

import numpy as np

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.equipment import kerfs, least_used, rewinders, room, winders
from xl_papercut.model.lots import REEL, Cut, loose_rolls
from xl_papercut.model.mill import Mill, Run, Slitter
from xl_papercut.model.pools import draws_are_exact
from xl_papercut.runtime.budget import Budget
from xl_papercut.volume.generation import Generator
from xl_papercut.volume.knapsack import Floats, Ints

_MOST_STEPS = 8_000_000
_STEPS_A_SET = 250
_EPS = 1e-7


class TooManyError(Exception):
    pass


def is_exhaustive(mill: Mill) -> bool:
    """Whether the best plan needs no parent roll but the narrowest that holds its rolls.

    A wider one can help a reel reach min_used_mm, or match another roll under max_widths. The
    listing knows nothing of offcuts, nor of how lengths share a bought reel.
    """
    if mill.settings.min_offcut_mm < math.inf or not draws_are_exact(mill):
        return False
    recutters = {s for order in mill.orders for s in rewinders(mill, order.run)}
    padding_pays = any(m.min_used_mm for m in mill.machines) or any(
        s.max_widths for s in mill.slitters
    )
    return not recutters or not (padding_pays or any(s.min_sets > 1 for s in recutters))


def near_optimal_cuts(generator: Generator, gap: float, budget: Budget) -> dict[Cut, float]:
    """With their reduced costs at the generator's prices."""
    master, cuts, effort = generator.master, dict[Cut, float](), _Effort(budget)
    for run, balances in master.runs.items():
        untied = [source for source in master.sources(run) if source not in balances.tied]
        for source in master.sources(run):
            for cut, reduced in _Lister(generator, source, run, effort).within(gap + _EPS):
                if cut.input != REEL and source in untied:
                    cut = cut._replace(machine=untied[0])
                cuts[cut] = min(cuts.get(cut, math.inf), reduced)
    return cuts


class _Effort:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._steps = budget, _MOST_STEPS

    def spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0 or self._budget.out:
            raise TooManyError


class _Lister:
    """The patterns of one run from one source of paper."""

    def __init__(self, generator: Generator, source: str | None, run: Run, effort: _Effort) -> None:
        self._generator, self._source, self._run, self._effort = generator, source, run, effort
        self._master, self._mill = generator.master, generator.master.mill
        values = zip(
            self._master.runs[run].widths, generator.pricer.values(source, run)[0], strict=True
        )
        self._worth = {width: float(value) for width, value in values if value > -math.inf}
        # No roll is worth more than this for its width, so what a set falls short by only adds up.
        self._per_width = max([0.0, *(value / width for width, value in self._worth.items())])
        self._loose = sorted(loose_rolls(self._mill, run))

    def within(self, gap: float) -> Iterator[tuple[Cut, float]]:
        source, run, mill = self._source, self._run, self._mill
        first: dict[Slitter, tuple[tuple[int, int], float, float]] = {}
        for machine in [mill.source[source]] if source else ():
            for s in winders(mill, machine, run):
                span = least_used(machine), room(s, fine(machine.width_mm))
                cost = self._generator.pricer.cost(
                    self._master.set_entries(source, run, s.name, REEL)
                )
                first[s] = span, cost, self._per_width * span[1] - cost + gap
        narrowest, recuts = min(self._worth, default=1), {}
        if self._loose or any(_needs_parents(s, on[0], narrowest) for s, on in first.items()):
            recuts = self._recuts(math.inf if self._loose else max(on[2] for on in first.values()))
        reach = dict.fromkeys(self._loose, 0.0)
        for slitter, (span, cost, most_loss) in first.items():
            for rolls, value in self._sets(slitter, span, most_loss, cost - gap):
                reduced = max(0.0, cost - value)
                yield Cut(source, run, slitter.name, REEL, rolls), reduced
                reach |= {w: reduced for w in rolls if reduced < reach.get(w, math.inf)}
        for cut, set_cost in sorted(recuts.items(), key=lambda item: -item[0].input):
            lost = self._worth[cut.input] - sum(self._worth[w] for w in cut.rolls) + set_cost
            reduced = reach.get(cut.input, math.inf) + max(0.0, lost) * (
                cut.input not in self._loose
            )
            if cut.input in reach and reduced <= gap:
                yield cut, reduced
                reach |= {w: reduced for w in cut.rolls if reduced < reach.get(w, math.inf)}

    def _recuts(self, most_loss: float) -> dict[Cut, float]:
        """Re-cuts with the cost of their time. Each parent comes to be worth its best re-cut."""
        mill, run, worth = self._mill, self._run, self._worth
        floors = {0, *(fine(slitter.min_roll_mm) for slitter in mill.slitters)}
        widest = max([*self._loose, *(fine(machine.width_mm) for machine in mill.source.values())])
        recuts: dict[Cut, float] = {}
        known = None
        while known != worth:
            known = dict(worth)
            for slitter in rewinders(mill, run):
                entries = self._master.slitter_entries(run, slitter.name)
                set_cost, edge = self._generator.pricer.cost(entries), fine(slitter.edge_trim_mm)
                most = min(widest, fine(slitter.max_width_mm))
                for rolls, value in self._sets(slitter, (1, most - edge), most_loss, -math.inf):
                    tight, value = sum(rolls) + kerfs(slitter, len(rolls)) + edge, value - set_cost
                    for parent in {max(tight, floor) for floor in floors}.union(self._loose):
                        fits = max(tight, rolls[0] + 1) <= parent <= most
                        if fits and self._per_width * parent - value <= most_loss:
                            recuts[Cut(self._source, run, slitter.name, parent, rolls)] = set_cost
                            if value > worth.get(parent, -math.inf) + 1e-12:
                                worth[parent] = value
        return recuts

    def _sets(
        self, slitter: Slitter, span: tuple[int, int], most_loss: float, least_value: float
    ) -> list[tuple[tuple[int, ...], float]]:
        """Rolls, widest first, and their value, for each set in the span that is worth enough."""
        narrowest = fine(slitter.min_roll_mm)
        usable = sorted((w for w in self._worth if narrowest <= w <= span[1]), reverse=True)
        widths, values = np.array(usable, np.int64), np.array([self._worth[w] for w in usable])
        items: Ints = np.zeros((1, 0), np.int64)
        total: Ints = np.zeros(1, np.int64)
        value: Floats = np.zeros(1)
        found: list[tuple[tuple[int, ...], float]] = []
        while len(total) and items.shape[1] < slitter.max_rolls:
            self._effort.spend(len(total) * len(usable))
            totals, worths = total[:, None] + widths, value[:, None] + values
            fits = totals <= span[1] - kerfs(slitter, items.shape[1] + 1)
            allowed = fits & (self._per_width * totals - worths <= most_loss)
            if items.shape[1]:
                allowed &= np.arange(len(usable)) >= items[:, -1:]
            source, item = np.nonzero(allowed)
            items, total, value = np.c_[items[source], item], totals[allowed], worths[allowed]
            kinds = 1 + (np.diff(items, axis=1) != 0).sum(axis=1)
            good = (
                (total >= span[0]) & (value >= least_value) & (items.shape[1] >= slitter.min_rolls)
            )
            good &= kinds <= (slitter.max_widths or slitter.max_rolls)
            self._effort.spend(_STEPS_A_SET * int(good.sum()))
            found += zip(
                map(tuple, widths[items[good]].tolist()), value[good].tolist(), strict=True
            )
        return found


def _needs_parents(slitter: Slitter, span: tuple[int, int], narrowest: int) -> bool:
    """A winder that can cut any rolls that fit gains nothing from a second stage."""
    too_many = span[1] // narrowest > slitter.max_rolls
    limited = span[0] > 1 or slitter.max_widths is not None or slitter.min_sets > 1
    limited |= slitter.min_rolls > 1 or slitter.kerf_mm > 0
    return too_many or limited or narrowest < fine(slitter.min_roll_mm)
