"""The columns that pay at an LP solution's prices, for every run and every source of paper."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray

from xl_papercut.model.arithmetic import FINE, fine, on_floor_t, tonnes
from xl_papercut.model.demand import loose_rolls
from xl_papercut.model.equipment import can_cut, every_limits, stages, winders
from xl_papercut.model.lots import REEL, Tree
from xl_papercut.model.mill import Machine, Mill, Run, Source, SourceId
from xl_papercut.model.rolls import families_of, widths_of
from xl_papercut.model.rules import Limits, limits_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Solution
from xl_papercut.runtime.work import spend
from xl_papercut.volume.balances import NO_ROW
from xl_papercut.volume.columns import Column
from xl_papercut.volume.knapsack import Floats, Ints
from xl_papercut.volume.master import Master
from xl_papercut.volume.pricing import (
    Grid,
    Offer,
    Parents,
    best_on_each,
    best_parents,
    best_sets,
    offer,
)
from xl_papercut.volume.single_reels import Entries

PAYS = 1e-6
_ANY_DEPTH = 12
_QUICK_RECUT_WIDTHS = 8
_COLUMNS_A_PRICING = 8
_POOLS_IN_FULL, _POOLS_A_PRICING = 3, 30
"""Of the pools that gain the most, so many get several columns, and so many at least one."""


@dataclass
class _Priced:
    """The gains are the most for one set, from each source's reel and from a loose parent."""

    columns: list[Column] = field(default_factory=list)
    reel_gain: dict[SourceId, float] = field(default_factory=lambda: defaultdict(float))
    loose_gain: float = 0.0
    whole: bool = True


class _RunPricer:
    """What pricing needs to know of a run, whatever the prices."""

    def __init__(self, master: Master, run: Run) -> None:
        mill, rolls = master.mill, master.runs[run].rolls
        sources = master.sources(run)
        pools = [mill.pool[name] for name in sources if name in mill.pool]
        self.sources = [name for name in sources if name not in mill.pool]
        self.sources += [pool.name for pool in pools[-1:]]
        """One pool stands for them all, as rolls are worth the same from each."""
        self.grids = [Grid(mill, run, rolls)]
        if not self.grids[0].is_exact:
            self.grids.append(Grid(mill, run, rolls, round_up=True))
        self.relaxed = Grid(mill, run, rolls)
        self.relaxed.is_relaxed = True
        self.widths_mm = np.array(widths_of(rolls)) / FINE
        self.families = [
            np.array([roll.family in ("", family) for roll in rolls], bool)
            for family in families_of(rolls)
        ]
        """For each family, which of the rolls may share a set with it."""
        self.is_inset = np.array([roll.inset > 0 for roll in rolls], bool)
        able = {name: winders(mill, mill.source[name], run) for name in sources if name}
        self.winders = {name: [slitter.name for slitter in own] for name, own in able.items()}
        makers = [mill.source[name] for name in self.sources if name]
        self.alike: dict[SourceId, dict[Limits, dict[Source, list[str]]]] = {}
        """For each source, the reels and slitters with the same limits, which are priced as one."""
        for maker in makers:
            own = self.alike[maker.name] = defaultdict(lambda: defaultdict(list))
            for reel in [maker] if isinstance(maker, Machine) else pools:
                for slitter in able[reel.name]:
                    own[limits_of(slitter, reel)][reel].append(slitter.name)
        self.least_sets = min([k.min_sets for own in self.alike.values() for k in own] or [1])
        cuts = {
            m.name: np.array([stages(mill, m, run, width) or 0 for width in self.widths_mm])
            for m in makers
        }
        self.narrow: dict[SourceId | None, NDArray[np.bool_]] = {m: n > 1 for m, n in cuts.items()}
        self.depth = max([1, *(int(count.max()) - 1 for count in cuts.values())])
        loose = loose_rolls(mill, run)
        self.loose = [at for at, r in enumerate(rolls) if r.width in loose and r == r.plain]
        self.loose_rolls = loose.total()
        self.needs_fillers = any(k.must_fill or k.min_rolls > 1 for k in every_limits(mill))
        spend(300 + 25 * len(rolls) * len(makers) + 40 * len(sources))


class Pricer:
    """Prices patterns for a master."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self._pricers = {run: _RunPricer(master, run) for run in master.runs}
        self._duals: Floats = np.zeros(0)
        self._last_parents: tuple[object, Parents | None] = None, None
        mill = master.mill
        self._supply: dict[SourceId, float] = {
            machine.name: machine.hours for machine in mill.machines
        }
        """A machine's hours of paper, with what is on the floor, and a pool's metres."""
        for (machine, grade), rate in mill.t_per_hour.items():
            self._supply[machine] += rate and on_floor_t(mill, machine, grade) / rate
        self._supply |= master.undrawn_m
        self._turn = {s.name: at for own in mill.sources_of.values() for at, s in enumerate(own)}
        self._turn |= dict.fromkeys(mill.machine, 0)

    def price(
        self,
        solution: Solution,
        budget: Budget,
        *,
        exact: bool = False,
        capped: bool = False,
        where: Collection[Run] | None = None,
    ) -> tuple[list[Column], float]:
        """Columns that pay, and, if `exact`, the most that any could take off the LP's value.

        `capped` columns fit the master's headroom at least once.
        """
        found: list[Column] = []
        self.use_prices_of(solution)
        self._last_parents = None, None
        per_unit: dict[SourceId, float] = defaultdict(float)
        loose_gain = 0.0
        for run, pricer in self._pricers.items():
            best_loose = 0.0
            for source in pricer.sources if where is None or run in where else ():
                if budget.out:
                    return found, math.inf
                priced = self._price_source(pricer.grids[0], source, run, exact, capped)
                found += priced.columns
                for grid in pricer.grids[1:]:
                    found += self._price_source(grid, source, run, exact, capped).columns
                if exact and not priced.whole and not capped:
                    priced = self._price_source(pricer.relaxed, source, run, exact, capped)
                    found += priced.columns
                for name, gain in priced.reel_gain.items():
                    per_unit[name] = max(per_unit[name], gain * self._sets_a_unit(name, run))
                best_loose = max(best_loose, priced.loose_gain)
            loose_gain += best_loose * pricer.loose_rolls
        return found, loose_gain + sum(g * self._supply[m] for m, g in per_unit.items() if g)

    def _sets_a_unit(self, source: SourceId, run: Run) -> float:
        if not isinstance(source, str):
            return 1 / self.master.draws[source, run].metres
        mill = self.master.mill
        return mill.t_per_hour[source, run.grade] / tonnes(mill, run, mill.machine[source].width_mm)

    def use_prices_of(self, solution: Solution) -> None:
        """For `cost` and `values`. The last entry is what `NO_ROW` picks."""
        self._duals = np.append(solution.duals, -np.inf)

    def cost(self, entries: Entries) -> float:
        return -sum(self._duals[row] * value for row, value in entries.items())

    def values(
        self, source: SourceId | None, run: Run, capped: bool = False
    ) -> tuple[Floats, Ints | None]:
        """What each roll is worth when cut from this paper, the waste that it saves included."""
        master, pricer = self.master, self._pricers[run]
        rows = master.runs[run].cut_rows(source)
        values = self._duals[rows] + self.cost(master.waste_entries(run, 1.0)) * pricer.widths_mm
        return values, master.headroom.rolls(rows) // pricer.least_sets if capped else None

    def _parents(
        self,
        grid: Grid,
        source: SourceId | None,
        run: Run,
        values: Floats,
        caps: Ints | None,
        exact: bool,
        offcut: float,
    ) -> Parents | None:
        master, pricer = self.master, self._pricers[run]
        if not grid.rewinders:
            return None
        if not exact and not pricer.loose:
            narrow = pricer.narrow.get(source, np.zeros(len(values), bool))
            density = np.where(narrow, -np.inf, values / pricer.widths_mm)
            others = np.argsort(-density, kind="stable")[_QUICK_RECUT_WIDTHS:]
            values = values.copy()
            values[others] = np.where(narrow[others], values[others], -np.inf)
        set_cost = {s.name: self.cost(master.slitter_entries(run, s.name)) for s in grid.rewinders}
        at_a_loss = bool(pricer.loose or offcut or pricer.needs_fillers or pricer.is_inset.any())
        at_a_loss |= any(
            self.cost(master.set_entries(source, run, winder, REEL)) < 0
            for winder in (pricer.winders[source] if source else ())
        )
        is_capped = caps is not None
        # A run's rolls are mostly worth the same from every source, and then so are its parents.
        prices = grid, values.tobytes(), None if caps is None else caps.tobytes(), at_a_loss
        if prices == self._last_parents[0]:
            return self._last_parents[1]
        parents = best_parents(
            grid,
            values,
            caps,
            set_cost,
            pricer.depth if not exact else pricer.depth + 1 if is_capped else _ANY_DEPTH,
            barred=widths_of(master.runs[run].spare),
            at_a_loss=at_a_loss,
            exact=exact and not is_capped,
        )
        self._last_parents = prices, parents
        return parents

    def _price_source(
        self, grid: Grid, source: SourceId | None, run: Run, exact: bool, capped: bool
    ) -> _Priced:
        """Each family is priced by itself, and so are the sets that leave an offcut.

        In those, every width saves only what an offcut loses.
        """
        master, pricer, priced, offcuts = self.master, self._pricers[run], _Priced(), [0.0]
        if master.mill.settings.min_offcut_mm < math.inf:
            offcuts += [max(-self.cost(master.offcut_entries(run, 1.0)), PAYS**2)]
        families = [np.ones(len(grid.rolls), bool)] if grid.is_relaxed else pricer.families
        # A parent roll may hold another family than its own set, and is not priced for that here.
        priced.whole = len(families) == 1 or not grid.rewinders
        worth, caps = self.values(source, run, capped)
        for offcut, family in product(offcuts, families):
            values = np.where(family, worth - offcut * pricer.widths_mm, -np.inf)
            parents = self._parents(grid, source, run, values, caps, exact, offcut)
            for limits, reels in pricer.alike[source].items() if source else ():
                inset = pricer.is_inset & limits.keeps_insets
                barred = widths_of(master.runs[run].spare)
                rolls = offer(grid, np.where(inset, -np.inf, values), caps, parents, barred)
                if (inset & family).any():
                    rolls.inset = offer(grid, np.where(inset, values, -np.inf), caps)
                left = {
                    r: s
                    for r, s in reels.items()
                    if not capped or master.sets_left(r.name, run) >= 1
                }
                self._price_reels(priced, rolls, limits, left, run, exact, offcut)
                priced.whole &= rolls.whole
            if parents:
                self._price_loose(priced, parents, source, run, offcut)
                priced.whole &= parents.offer.whole
            spend(150)
        return priced

    def _price_reels(
        self,
        priced: _Priced,
        rolls: Offer,
        usual: Limits,
        reels: Mapping[Source, list[str]],
        run: Run,
        exact: bool,
        offcut: float,
    ) -> None:
        master, mill = self.master, self.master.mill
        limits = _leaving_an_offcut(mill, usual) if offcut else usual
        fed = [reel for reel in reels if limits.edge < fine(reel.width_mm)]
        if not fed or limits.min_rolls > limits.max_rolls:
            return
        set_cost = {s.name: self.cost(master.slitter_entries(run, s.name)) for s in mill.slitters}
        names, costs, widths = [], np.zeros(len(fed)), [fine(reel.width_mm) for reel in fed]
        for at, reel in enumerate(fed):
            # Other things equal, each pool keeps to one slitter.
            able, turn = reels[reel], self._turn[reel.name]
            own_cost = {s: self.cost(master.reel_entries(reel.name, run, s)) for s in able}
            names.append(
                min(able[turn % len(able) :] + able, key=lambda s: set_cost[s] + own_cost[s])
            )
            costs[at] = self.cost(master.set_entries(reel.name, run, names[at], REEL))
            costs[at] -= offcut * (widths[at] - usual.edge) / FINE
        gains, found = np.zeros(len(fed)), {at: list[Tree]() for at in range(len(fed))}
        if len(fed) > _POOLS_IN_FULL:
            gains, best = best_on_each(rolls, widths, limits, costs + PAYS, _POOLS_A_PRICING)
            found = {at: [tree] for at, tree in best.items()}
        for at in list(found)[:_POOLS_IN_FULL]:
            worth, trees = best_sets(
                rolls, widths[at], limits, costs[at] + PAYS, _COLUMNS_A_PRICING, exact=exact
            )
            gains[at] = max(gains[at], worth - costs[at] if worth > costs[at] + PAYS else 0.0)
            found[at] += trees
        for reel, gain in zip(fed, gains.tolist(), strict=True):
            priced.reel_gain[reel.name] = max(priced.reel_gain[reel.name], gain)
        for at, trees in found.items():
            name, own = fed[at].name, (tree._replace(slitter=names[at]) for tree in trees)
            priced.columns += [Column(name, run, t) for t in own if can_cut(mill, name, t)]
        spend(300 + 50 * len(fed) + 100 * sum(map(len, found.values())))

    def _price_loose(
        self, priced: _Priced, parents: Parents, source: SourceId | None, run: Run, offcut: float
    ) -> None:
        master, mill, grid = self.master, self.master.mill, parents.offer.grid
        balances = master.runs[run]
        for at in self._pricers[run].loose:
            width, row = balances.rolls[at].width, balances.row(balances.rolls[at], source)
            cell = int(grid.cells[at]) - (offcut and grid.taken(fine(mill.settings.min_offcut_mm)))
            if row != NO_ROW and cell > 0:
                cost = self._duals[row] + self.cost(master.waste_entries(run, width / FINE))
                if (gain := float(parents.value[int(cell)] - cost + offcut * width / FINE)) > PAYS:
                    tree = parents.tree(int(cell))._replace(input=width)
                    priced.columns += [Column(source, run, tree)] * can_cut(mill, None, tree)
                    priced.loose_gain = max(priced.loose_gain, gain)


def _leaving_an_offcut(mill: Mill, limits: Limits) -> Limits:
    """Return the limits, less the room and the knife that the narrowest offcut takes."""
    taken = max(fine(mill.settings.min_offcut_mm), limits.min_roll) + limits.kerf
    return limits._replace(edge=limits.edge + taken, max_rolls=limits.max_rolls - 1)
