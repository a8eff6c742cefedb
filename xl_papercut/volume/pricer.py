"""The columns that pay at an LP solution's prices, for every run and every source of paper."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from xl_papercut.model.arithmetic import FINE, fine, on_floor_t, tonnes
from xl_papercut.model.equipment import can_cut, stages, winders
from xl_papercut.model.lots import REEL, Tree, loose_rolls
from xl_papercut.model.mill import Mill, Run, Slitter
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Solution
from xl_papercut.runtime.work import spend
from xl_papercut.volume.balances import NO_ROW
from xl_papercut.volume.columns import Column
from xl_papercut.volume.knapsack import Floats, Ints
from xl_papercut.volume.master import Entries, Master
from xl_papercut.volume.pricing import (
    Grid,
    Offer,
    Parents,
    best_on_each,
    best_parents,
    best_sets,
    offer,
    pattern_limits,
)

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
    reel_gain: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    loose_gain: float = 0.0
    whole: bool = True


class _RunPricer:
    """What pricing needs to know of a run, whatever the prices."""

    def __init__(self, master: Master, run: Run) -> None:
        mill, balances = master.mill, master.runs[run]
        sources = master.sources(run)
        self.pools = [mill.pool[name] for name in sources if name and name in mill.pool]
        self.sources = [name for name in sources if name not in mill.pool]
        self.sources += [pool.name for pool in self.pools[-1:]]
        """One pool stands for them all, as rolls are worth the same from each."""
        self.grids = [Grid(mill, run, balances.widths)]
        if not self.grids[0].is_exact:
            self.grids.append(Grid(mill, run, balances.widths, round_up=True))
        self.relaxed = Grid(mill, run, balances.widths)
        self.relaxed.counts_widths = False
        self.widths_mm = np.array(balances.widths) / FINE
        able = {name: winders(mill, mill.source[name], run) for name in sources if name}
        self.winders = {name: [slitter.name for slitter in own] for name, own in able.items()}
        twins: dict[tuple[float, ...], list[Slitter]] = defaultdict(list)
        for slitter in mill.slitters:
            twins[pattern_limits(slitter)].append(slitter)
        self.twins = list(twins.values())
        """Slitters that can cut the same patterns are priced together."""
        makers = [mill.source[name] for name in self.sources if name]
        self.least_sets = min([s.min_sets for w in able.values() for s in w] or [1])
        cuts = {
            m.name: np.array([stages(mill, m, run, width) or 0 for width in self.widths_mm])
            for m in makers
        }
        self.narrow = {machine: count > 1 for machine, count in cuts.items()}
        self.depth = max([1, *(int(count.max()) - 1 for count in cuts.values())])
        loose = loose_rolls(mill, run)
        self.loose = [at for at, width in enumerate(balances.widths) if width in loose]
        self.loose_rolls = loose.total()


class Pricer:
    """Prices patterns for a master."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self._pricers = {run: _RunPricer(master, run) for run in master.runs}
        self._duals: Floats = np.zeros(0)
        mill = master.mill
        self._supply = {machine.name: machine.hours for machine in mill.machines}
        """A machine's hours of paper, with what is on the floor, and a pool's metres."""
        for (machine, grade), rate in mill.t_per_hour.items():
            self._supply[machine] += rate and on_floor_t(mill, machine, grade) / rate
        self._supply |= master.undrawn_m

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
        per_unit: dict[str, float] = defaultdict(float)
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

    def _sets_a_unit(self, machine: str, run: Run) -> float:
        if draw := self.master.draws.get((machine, run)):
            return 1 / draw.metres
        mill = self.master.mill
        set_t = tonnes(mill, run, mill.machine[machine].width_mm)
        return mill.t_per_hour[machine, run.grade] / set_t

    def use_prices_of(self, solution: Solution) -> None:
        """For `cost` and `values`. The last entry is what `NO_ROW` picks."""
        self._duals = np.append(solution.duals, -np.inf)

    def cost(self, entries: Entries) -> float:
        return -sum(self._duals[row] * value for row, value in entries.items())

    def values(
        self, source: str | None, run: Run, capped: bool = False
    ) -> tuple[Floats, Ints | None]:
        """What each width is worth when cut from this paper, the waste that it saves included."""
        master, pricer = self.master, self._pricers[run]
        rows = master.runs[run].cut_rows(source)
        values = self._duals[rows] + self.cost(master.waste_entries(run, 1.0)) * pricer.widths_mm
        return values, master.headroom.rolls(rows) // pricer.least_sets if capped else None

    def _parents(
        self, grid: Grid, source: str | None, run: Run, exact: bool, capped: bool, offcut: float
    ) -> Parents | None:
        master, pricer = self.master, self._pricers[run]
        narrow = pricer.narrow.get(source or "", np.zeros(len(pricer.widths_mm), bool))
        if not grid.rewinders:
            return None
        values, caps = self.values(source, run, capped)
        values -= offcut * pricer.widths_mm
        if not exact and not pricer.loose:
            density = np.where(narrow, -np.inf, values / pricer.widths_mm)
            others = np.argsort(-density, kind="stable")[_QUICK_RECUT_WIDTHS:]
            values[others] = np.where(narrow[others], values[others], -np.inf)
        set_cost = {s.name: self.cost(master.slitter_entries(run, s.name)) for s in grid.rewinders}
        at_a_loss = bool(pricer.loose) or any(m.min_used_mm for m in master.mill.machines)
        at_a_loss |= bool(offcut) or any(slitter.min_rolls > 1 for slitter in master.mill.slitters)
        at_a_loss |= any(
            self.cost(master.set_entries(source, run, winder, REEL)) < 0
            for winder in pricer.winders.get(source or "", ())
        )
        depth = pricer.depth if not exact else pricer.depth + 1 if capped else _ANY_DEPTH
        barred = master.runs[run].spare
        return best_parents(
            grid,
            values,
            caps,
            set_cost,
            depth,
            barred=barred,
            at_a_loss=at_a_loss,
            exact=exact and not capped,
        )

    def _price_source(
        self, grid: Grid, source: str | None, run: Run, exact: bool, capped: bool
    ) -> _Priced:
        """Sets that leave an offcut are sought apart: there every width saves only an offcut's."""
        master, priced, offcuts = self.master, _Priced(), [0.0]
        spend(1500)
        if master.mill.settings.min_offcut_mm < math.inf:
            offcuts += [max(-self.cost(master.offcut_entries(run, 1.0)), PAYS**2)]
        for offcut in offcuts:
            parents = self._parents(grid, source, run, exact, capped, offcut)
            values, caps = self.values(source, run, capped)
            values -= offcut * self._pricers[run].widths_mm
            rolls = offer(grid, values, caps, parents, master.runs[run].spare)
            if source:
                self._price_reels(priced, rolls, source, run, exact, capped, offcut)
            if parents:
                self._price_loose(priced, parents, source, run, offcut)
            priced.whole &= rolls.whole
        return priced

    def _price_reels(
        self,
        priced: _Priced,
        rolls: Offer,
        source: str,
        run: Run,
        exact: bool,
        capped: bool,
        offcut: float,
    ) -> None:
        master, mill, pricer = self.master, self.master.mill, self._pricers[run]
        reels = pricer.pools if source in mill.pool else [mill.machine[source]]
        set_cost = {s.name: self.cost(master.slitter_entries(run, s.name)) for s in mill.slitters}
        for twins in pricer.twins:
            slitter = _leaving_an_offcut(mill, twins[0]) if offcut else twins[0]
            fed, names, prices = [], [], []
            for turn, reel in enumerate(reels):
                able = [s.name for s in twins if s.name in pricer.winders[reel.name]]
                fits = (
                    slitter.edge_trim_mm < reel.width_mm and slitter.min_rolls <= slitter.max_rolls
                )
                if able and fits and not (capped and master.sets_left(reel.name, run) < 1):
                    # Other things equal, each pool keeps to one slitter.
                    name = min(able[turn % len(able) :] + able, key=set_cost.__getitem__)
                    cost = self.cost(master.set_entries(reel.name, run, name, REEL))
                    prices.append(cost - offcut * (reel.width_mm - twins[0].edge_trim_mm))
                    fed.append(reel)
                    names.append(name)
            costs = np.array(prices)
            gains, found = np.zeros(len(fed)), {at: list[Tree]() for at in range(len(fed))}
            if len(fed) > _POOLS_IN_FULL:
                gains, best = best_on_each(rolls, fed, slitter, costs + PAYS, _POOLS_A_PRICING)
                found = {at: [tree] for at, tree in best.items()}
            for at in list(found)[:_POOLS_IN_FULL]:
                worth, trees = best_sets(
                    rolls, fed[at], slitter, costs[at] + PAYS, _COLUMNS_A_PRICING, exact=exact
                )
                gains[at] = max(gains[at], worth - costs[at] if trees else 0.0)
                found[at] += trees
            for reel, gain in zip(fed, gains.tolist(), strict=True):
                priced.reel_gain[reel.name] = max(priced.reel_gain[reel.name], gain)
            for at, trees in found.items():
                name, own = fed[at].name, (tree._replace(slitter=names[at]) for tree in trees)
                priced.columns += [Column(name, run, t) for t in own if can_cut(mill, name, t)]

    def _price_loose(
        self, priced: _Priced, parents: Parents, source: str | None, run: Run, offcut: float
    ) -> None:
        master, mill, grid = self.master, self.master.mill, parents.offer.grid
        balances = master.runs[run]
        for item in self._pricers[run].loose:
            width, row = balances.widths[item], balances.row(balances.widths[item], source)
            cell = int(grid.cells[item]) - (
                offcut and grid.taken(fine(mill.settings.min_offcut_mm))
            )
            if row != NO_ROW and cell > 0:
                cost = self._duals[row] + self.cost(master.waste_entries(run, width / FINE))
                if (gain := float(parents.value[int(cell)] - cost + offcut * width / FINE)) > PAYS:
                    tree = parents.tree(int(cell))._replace(input=width)
                    priced.columns += [Column(source, run, tree)] * can_cut(mill, None, tree)
                    priced.loose_gain = max(priced.loose_gain, gain)


def _leaving_an_offcut(mill: Mill, slitter: Slitter) -> Slitter:
    """The slitter, less the room and the knife that the narrowest offcut takes."""
    taken_mm = max(mill.settings.min_offcut_mm, slitter.min_roll_mm) + slitter.kerf_mm
    edge_mm = slitter.edge_trim_mm + taken_mm
    return replace(slitter, edge_trim_mm=edge_mm, max_rolls=slitter.max_rolls - 1)
