"""The volume LP over the patterns found so far. Costs are in the scale of `Costs`."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from xl_papercut.model.arithmetic import FINE, offcut_mm, on_floor_t, set_hours, tonnes
from xl_papercut.model.costs import (
    REEL_STOCK,
    SURPLUS,
    Capacity,
    Costs,
    capacities,
    use_per_hour,
    use_per_waste_t,
)
from xl_papercut.model.demand import most_rolls, orders_by_run, stock_by_item, surplus_values
from xl_papercut.model.equipment import winders
from xl_papercut.model.lots import REEL, UNLOCKED, Lot, cut_of, rolls_made, unordered
from xl_papercut.model.mill import Mill, Pool, PoolId, Reel, Run, SourceId
from xl_papercut.model.pools import (
    Draw,
    least_draw,
    likely_draw,
    open_metres,
    sets_in,
    stock_reward,
)
from xl_papercut.model.rolls import Item, Roll, widths_of
from xl_papercut.model.rules import has_traits, item_of, limits_of, with_plain_rolls
from xl_papercut.runtime.highs import Program, Solution
from xl_papercut.runtime.work import spend
from xl_papercut.volume.balances import NO_ROW, Balances, Headroom, rolls_wanted, spare_stock
from xl_papercut.volume.columns import Column
from xl_papercut.volume.labelling import labelled
from xl_papercut.volume.single_reels import Entries, SingleReels, Wanted

_SHORT_COST = 1e4
"""For a roll that the patterns do not yet make."""
_RESERVE_COST = 100.0
_STOCK_T_REWARD = 0.25
_STOCK_ROLL_REWARD = 20.0
"""Where stock need not go first, each roll of it that an order takes outweighs much trim."""
_UNCUT_T_COST = 1e-4
_BLIND_WASTE_T_COST = 1e-3
"""Where the criterion ignores waste, stock costs nothing, and would be cut one roll to a parent."""
_PLENTY = 1e9


class Master:
    """`parents` are items that columns may make and re-cut apart from each other.

    With `stock_first`, stock goes before new paper; without it the model is a relaxation, and its
    value a bound. `stock_only` is as for `Balances`. The orders in `short_costs` may be left short,
    at so much a tonne.

    A master that `is_exact` forbids no plan. It takes sets from single bought reels, and it only
    rewards the use of stock, whatever `stock_first` says.
    """

    def __init__(
        self,
        mill: Mill,
        *,
        stock_first: bool = True,
        stock_only: bool = False,
        is_exact: bool = False,
        short_costs: Mapping[str, float] | None = None,
        parents: Iterable[Item] = (),
    ) -> None:
        is_given = mill.stock or mill.locked or mill.settings.surplus_limit_value > 0
        if is_given and not stock_first and has_traits(mill):
            # Such rolls could go to any item of their width, and a bound may not choose for them.
            mill = with_plain_rolls(mill)
        self.mill, self.costs, self.is_exact = mill, Costs(mill), is_exact
        stock_first &= not is_exact
        locked = [Lot(cut_of(pattern, at), pattern.sets) for at, pattern in enumerate(mill.locked)]
        self._locked = [lot for own in labelled(mill, locked) for lot in own]
        self.stock_only, self.short_costs = stock_only, short_costs or {}
        self.program = program = Program()
        self.columns: list[Column] = []
        self.rolls: list[Entries] = []
        """For each column, its entries in the roll balances."""
        self.index: dict[Column, int] = {}
        self.whole: list[int] = []
        """Other variables that must be whole in a plan."""
        self._own_costs: dict[int, float] = {}
        self._short: dict[int, Run] = {}
        self._short_t: dict[int, float] = {}
        self._criterion = program.add_row(0, 0)
        self._cost = self._add(1.0, {self._criterion: -1}, -math.inf)
        self.limit = {c: program.add_row(upper=most) for c, most in capacities(mill).items()}
        self.overrun = {c: self._add(0, {row: -1}, upper=0) for c, row in self.limit.items()}
        self._blind_waste = NO_ROW
        if stock_first and (mill.stock or mill.pools) and not self.costs.waste_t_matters:
            self._blind_waste = program.add_row(0, 0)
            self._add(_BLIND_WASTE_T_COST, {self._blind_waste: -1})
        loose, spare = self._loose(parents), spare_stock(mill, self._locked)
        self.runs = {
            run: Balances(program, orders, loose[run], spare[run] * stock_first, stock_only)
            for run, orders in orders_by_run(mill).items()
        }
        self.draws: dict[tuple[SourceId | None, Run], Draw] = {
            (pool.name, run): (likely_draw if stock_first else least_draw)(mill, pool, run)
            for run in self.runs
            for pool in mill.pools
            if pool.grade == run.grade and sets_in(mill, pool, run)
        }
        self.undrawn_m = {c.name: most for c, most in capacities(mill).items() if c.kind == "reels"}
        """What each pool has left, once the sets that are fixed have taken theirs."""
        self._stock_reward = max(_STOCK_T_REWARD, (mill.settings.stock_trim_pct or 0) / 100 + 1e-3)
        self._stock_reward *= 1 if self.costs.waste_t_matters else _BLIND_WASTE_T_COST
        self._stock_reels: dict[SourceId | None, int] = {}
        for pool in mill.pools if stock_first else ():
            if reward := stock_reward(mill, pool) * self.costs.waste_t(pool.grade):
                self._stock_reels[pool.name] = row = program.add_row(lower=0)
                self._add(-reward, {row: -1}, upper=open_metres(pool))
        self._reel_rows: dict[tuple[SourceId | None, str, float], int] = {}
        for pool in mill.pools if is_exact else ():
            self._add_reels(pool)
        self._add_making()
        self._add_tallies()
        self._locks = [program.add_row(p.sets, p.sets) for p in mill.locked]
        self.headroom = Headroom(self.runs.values(), program.rows)
        self._add_deliveries()
        self._add_stock(stock_first)
        for pattern, row in zip(mill.locked, self._locks, strict=True):
            self._allow_short(pattern.run, row, pattern.sets)
        self.first = program.columns
        """The program's index of the first column."""
        self._add_locks()
        spend(1500 + 180 * len(mill.orders) + 90 * len(self.draws))

    def _add(self, cost: float, entries: Entries, lower: float = 0, upper: float = math.inf) -> int:
        entries = {row: value for row, value in entries.items() if value and row != NO_ROW}
        column = self.program.add_column(cost, entries, lower, upper)
        if cost:
            self._own_costs[column] = cost
        return column

    def _allow_short(self, run: Run, row: int, most: float, roll_t: float = 0.0) -> None:
        variable = self._add(_SHORT_COST, {row: 1}, upper=most)
        self._short[variable] = run
        self._short_t |= {variable: roll_t} if roll_t else {}

    def _uses(self, use: Mapping[Capacity, float], times: float = 1) -> Entries:
        return {self.limit[c]: amount * times for c, amount in use.items() if c in self.limit}

    def _loose(self, parents: Iterable[Item]) -> dict[Run, set[Roll]]:
        loose: dict[Run, set[Roll]] = defaultdict(set)
        for run, roll in (*parents, *stock_by_item(self.mill), *rolls_made(self._locked)):
            loose[run] |= {roll, roll.plain}
        return loose

    def _add_reels(self, pool: Pool) -> None:
        """Each slitter's sets of each length must fit the single reels that it loads."""
        mill, most = self.mill, Counter[float]()
        runs = [run for run in self.runs if (pool.name, run) in self.draws]
        for run in runs:
            most[run.length_m] += most_rolls(mill, run).total()
        wanted: dict[str, dict[float, Wanted]] = defaultdict(dict)
        for run in runs:
            for slitter in winders(mill, pool, run):
                if (key := (pool.name, slitter.name, run.length_m)) not in self._reel_rows:
                    self._reel_rows[key] = row = self.program.add_row(upper=0)
                    wanted[slitter.name][run.length_m] = Wanted(row, most[run.length_m])

        def price(_: Reel, scrap_m: float) -> tuple[float, Entries]:
            scrap = self.waste_entries(Run(pool.grade, scrap_m), pool.width_mm)
            return 0.0, {row: value for row, value in scrap.items() if value}

        self.whole += SingleReels(mill, self.program, pool.reels, wanted, price).whole

    def _add_making(self) -> None:
        """Hours on each machine, and formula (4): no more paper is cut than is made."""
        mill, program, grades = self.mill, self.program, {run.grade for run in self.runs}
        self.making: dict[tuple[str, str], int] = {}
        """The variable for each machine's hours on each grade."""
        self._paper: dict[tuple[SourceId | None, str], int] = {}
        spans = dict.fromkeys(mill.machine, NO_ROW)
        if self.costs.name == "makespan":
            spans = {name: program.add_row(upper=0) for name in spans}
            busiest = dict.fromkeys(spans.values(), -1.0) | {self._criterion: 1 / self.costs.unit}
            self._add(0, busiest)
        for (machine, grade), rate in mill.t_per_hour.items():
            if grade in grades and rate > 0:
                floor_t = on_floor_t(mill, machine, grade)
                paper = self._paper[machine, grade] = program.add_row(-floor_t, -floor_t)
                entries = self._uses(use_per_hour(mill, machine, grade))
                entries |= {paper: rate, spans[machine]: 1}
                entries[self._criterion] = self.costs.hour(machine, grade)
                self.making[machine, grade] = self._add(0, entries)
                uncut = self._uses({REEL_STOCK: mill.grade[grade].value_per_t})
                self._add(_UNCUT_T_COST, uncut | {paper: -1})
                if floor_t:
                    self._add(0, uncut | {paper: -1}, upper=floor_t)

    def _add_tallies(self) -> None:
        """Count each run's sets on each machine: branching gains more from these than patterns."""
        self._run_sets = {run: self.program.add_row() for run in self.runs}
        self._tally: dict[tuple[SourceId | None, Run], int] = {}
        for run, total in self._run_sets.items():
            self._allow_short(run, total, math.inf)
            for machine in (name for name, grade in self._paper if grade == run.grade):
                self._tally[machine, run] = row = self.program.add_row(0, 0)
                self.whole.append(self._add(0, {row: -1, total: 1}))

    def sources(self, run: Run) -> list[SourceId | None]:
        """The machines that make the run's grade, its pools, and None if there is stock of it."""
        machines = [machine for machine, grade in self._paper if grade == run.grade]
        machines += [pool.name for pool in self.mill.pools if (pool.name, run) in self.draws]
        return machines + [None] * any(row.run.grade == run.grade for row in self.mill.stock)

    def _add_deliveries(self) -> None:
        mill = self.mill
        self.shortage: dict[str, int] = {}
        """For each order that may be left short, the variable for those rolls."""
        for run, balances in self.runs.items():
            for order in balances.orders:
                roll, roll_t = item_of(order).roll, tonnes(mill, run, order.width_mm)
                row, earned = balances.row(roll, order.machine), self.costs.delivered_t(order)
                entries = {row: -1, self._criterion: earned * roll_t}
                self._add(0, entries, order.min_rolls, order.max_rolls)
                if order.name in self.short_costs:
                    back = {row: 1, self._criterion: -earned * roll_t}
                    cost = self.short_costs[order.name] * roll_t
                    self.shortage[order.name] = self._add(cost, back, upper=order.min_rolls)
                else:
                    self._allow_short(run, row, order.min_rolls, roll_t)
                self.headroom.take({row: -order.max_rolls})
        for item, value in (
            surplus_values(mill).items() if mill.settings.surplus_limit_value > 0 else ()
        ):
            row = self._row(item)
            self.whole.append(self._add(0, {row: -1} | self._uses({SURPLUS: value})))
            spare = mill.settings.surplus_limit_value / value if value > 0 else _PLENTY
            self.headroom.take({row: -math.floor(min(spare, _PLENTY))})

    def _row(self, item: Item) -> int:
        return self.runs[item.run].row(item.roll)

    def _add_stock(self, stock_first: bool) -> None:
        wanted = rolls_wanted(self.mill, self._locked)
        self._preferred: list[int] = []
        for item, rolls in stock_by_item(self.mill).items():
            if item.run in self.runs:
                row, cost = self._row(item), 0.0
                least = rolls * (stock_first and item.roll not in self.runs[item.run].spare)
                if self.is_exact and wanted[item]:
                    cost = -_STOCK_ROLL_REWARD
                elif (stock_first or self.is_exact) and not wanted[item]:
                    cost = -self._stock_reward * tonnes(self.mill, item.run, item.width / FINE)
                self.whole.append(self._add(cost, {row: 1}, least, rolls))
                self._preferred += self.whole[-1:] * self.is_exact
                self.headroom.take({row: least})

    def _add_locks(self) -> None:
        for cut, _ in self._locked:
            for source in self.sources(cut.run):
                if not cut.source or unordered(cut) == unordered(cut._replace(source=source)):
                    self.add(Column.of(cut._replace(source=source)))
        self.headroom.take({self._row(item): n for item, n in rolls_made(self._locked).items()})

    def add(self, column: Column) -> bool:
        """False where the column is there already, or makes rolls that nothing can take."""
        spend(25)
        is_gone = isinstance(column.source, PoolId) and column[:2] not in self.draws
        if is_gone or column in self.index or NO_ROW in (rolls := self.rolls_of(column)):
            return False
        source, run, tree, lock = column
        entries = defaultdict(float, self.set_entries(source, run, tree.slitter, tree.input))
        parts = list(tree.sets())
        for part in parts[1:]:
            for row, value in self.slitter_entries(run, part.slitter).items():
                entries[row] += value
        kept_mm = sum(sum(widths_of(part.rolls)) for part in parts) / FINE
        for row, value in self.waste_entries(run, kept_mm).items():
            entries[row] -= value
        for part in parts if self.mill.settings.min_offcut_mm < math.inf else ():
            input_mm = part.input / FINE or self.mill.source[source].width_mm
            rolls_mm = [width / FINE for width in part.widths]
            left_mm = offcut_mm(self.mill, self.mill.slitter[part.slitter], input_mm, rolls_mm)
            for row, value in self.offcut_entries(run, left_mm).items():
                entries[row] += value
        if lock != UNLOCKED:
            entries[self._locks[lock]] = 1
        kept = {row: value for row, value in entries.items() if abs(value) > 1e-12}
        self.program.add_column(0.0, kept | rolls)
        self.index[column] = len(self.columns)
        self.columns.append(column)
        self.rolls.append(rolls)
        spend(50 + 25 * len(parts))
        return True

    def rolls_of(self, column: Column) -> Entries:
        """A column's entries in the roll balances."""
        (source, run, tree, lock), rolls = column, defaultdict[int, float](float)
        balances = self.runs[run]
        for part in tree.sets():
            for roll in part.rolls:
                is_given = lock != UNLOCKED and roll in balances.barred
                rolls[balances.row(roll) if is_given else balances.cut_row(roll, source)] += 1
            if source and part is not tree and Roll(part.input) in balances.spare:
                rolls[NO_ROW] = 1
        if Roll(tree.input) in balances.spare and lock == UNLOCKED and source in balances.tied:
            rolls[NO_ROW] = 1
        elif tree.input != REEL:
            rolls[balances.row(Roll(tree.input), source)] -= 1
        return dict(rolls)

    def set_entries(self, source: SourceId | None, run: Run, slitter: str, width: int) -> Entries:
        """What a set from an input of this width takes, if all of it is waste."""
        entries = self.slitter_entries(run, slitter)
        width_mm = self.mill.source[source].width_mm if width == REEL else width / FINE
        if width == REEL and isinstance(source, PoolId):
            draw = self.draws[source, run]
            width_mm *= 1 + draw.scrap_m / run.length_m
            entries[self.limit[Capacity("reels", source)]] = draw.metres
            entries[self._run_sets[run]] = 1
            entries |= self.reel_entries(source, run, slitter)
            if source in self._stock_reels:
                entries[self._stock_reels[source]] = draw.metres
        elif width == REEL:
            entries[self._paper[source, run.grade]] = -tonnes(self.mill, run, width_mm)
            entries[self._tally[source, run]] = 1
        return entries | self.waste_entries(run, width_mm)

    def reel_entries(self, source: SourceId, run: Run, slitter: str) -> Entries:
        """A set's place on one of the single reels that the slitter loads, if those are counted."""
        row = self._reel_rows.get((source, slitter, run.length_m))
        return {} if row is None else {row: 1}

    def slitter_entries(self, run: Run, slitter: str) -> Entries:
        """A set's time on a slitter."""
        hours = set_hours(self.mill.slitter[slitter], run)
        return self._uses({Capacity("slitter", slitter): hours})

    def waste_entries(self, run: Run, width_mm: float) -> Entries:
        """What so much trim in one set counts."""
        waste_t = tonnes(self.mill, run, width_mm)
        entries = self._uses(use_per_waste_t(self.mill, run.grade), waste_t)
        entries |= {} if self._blind_waste == NO_ROW else {self._blind_waste: waste_t}
        return entries | {self._criterion: self.costs.waste_t(run.grade) * waste_t}

    def offcut_entries(self, run: Run, width_mm: float) -> Entries:
        """What changes when so much of that trim is kept as an offcut."""
        entries = {row: -value for row, value in self.waste_entries(run, width_mm).items()}
        entries[self._criterion] += self.costs.offcut_t(run.grade) * tonnes(
            self.mill, run, width_mm
        )
        return entries

    def sets_left(self, source: SourceId | None, run: Run) -> float:
        """How many more sets a pool can give. Any other source has no end."""
        draw = self.draws.get((source, run))
        return (self.undrawn_m[source or ""] + 1e-4) // draw.metres if draw else math.inf

    def fix(self, at: int, sets: int) -> None:
        """Count so many more sets of a column as certain."""
        source, run, tree, lock = self.columns[at]
        if lock == UNLOCKED:
            self.headroom.take(self.rolls[at], sets)
        if tree.input == REEL and (draw := self.draws.get((source, run))):
            self.undrawn_m[source or ""] -= sets * draw.metres

    def is_locked(self, at: int) -> bool:
        """The headroom counts such a column already."""
        return self.columns[at].lock != UNLOCKED

    def least_sets(self, column: Column) -> int:
        """The shortest run that all of its slitters allow."""
        if column.lock != UNLOCKED:
            return 1
        mill, reel = self.mill, self.mill.source.get(column.source)
        return max(
            limits_of(mill.slitter[part.slitter], reel if part.input == REEL else None).min_sets
            for part in column.tree.sets()
        )

    def drop(self, columns: Iterable[int]) -> None:
        """Later columns move up."""
        gone = set(columns)
        self.program.delete_columns([self.first + at for at in gone])
        self.columns = [c for at, c in enumerate(self.columns) if at not in gone]
        self.rolls = [rolls for at, rolls in enumerate(self.rolls) if at not in gone]
        self.index = {column: at for at, column in enumerate(self.columns)}

    def cost(self, solution: Solution) -> float:
        """The criterion alone."""
        return float(solution.x[self._cost])

    def worth(self, solution: Solution) -> float:
        """The criterion, with the price of what is left short and any reward for stock."""
        priced = (*self.shortage.values(), *self._preferred)
        extra = sum(self._own_costs.get(at, 0.0) * solution.x[at] for at in priced)
        return self.cost(solution) + float(extra)

    def is_short(self, solution: Solution) -> bool:
        """Whether something that must be made is not."""
        return solution.outcome == "infeasible" or bool(self.short_runs(solution))

    def short_runs(self, solution: Solution) -> set[Run]:
        """Those in which it is so."""
        return {run for variable, run in self._short.items() if solution.x[variable] > 1e-6}

    def require_sets(self, least: Mapping[Run, int]) -> None:
        """From now on, each of these runs takes so many sets from reels at the least."""
        for run, sets in least.items():
            self.program.set_row(self._run_sets[run], sets, math.inf)

    def seek_only(self, costs: Mapping[int, float] | None) -> None:
        """Put these costs in place of the model's own or, with None, go back to those."""
        every = dict.fromkeys([*self._own_costs, *self.overrun.values()], 0.0)
        every |= self._own_costs if costs is None else costs
        self.program.set_costs(list(every), list(every.values()))

    def unmade(self, cost: float = 1.0) -> dict[int, float]:
        """A cost on everything that must be made and is not."""
        return dict.fromkeys(self._short, cost)

    def price_shortage(self, per_t: float | None) -> None:
        """Let ordered rolls go unmade at so much a tonne or, with None, as a last resort."""
        costs = [per_t * roll_t if per_t else _SHORT_COST for roll_t in self._short_t.values()]
        self.program.set_costs(list(self._short_t), costs)

    def forbid_shortage(self) -> None:
        """Of all but the orders that may be short."""
        self.program.set_bounds(list(self._short), 0, 0)

    @contextmanager
    def holding_back(self, share: float) -> Iterator[None]:
        """Meanwhile the last share of each limit is used only where it must be."""
        limits, overrun = capacities(self.mill), list(self.overrun.values())
        reserves = [share * limits[capacity] for capacity in self.overrun]
        self.program.set_bounds(overrun, 0, reserves)
        self.program.set_costs(overrun, [_RESERVE_COST / max(r, 1.0) for r in reserves])
        for capacity, row in self.limit.items():
            self.program.set_row(row, -math.inf, (1 - share) * limits[capacity])
        try:
            yield
        finally:
            self.program.set_bounds(overrun, 0, 0)
            for capacity, row in self.limit.items():
                self.program.set_row(row, -math.inf, limits[capacity])

    def seek_least_overrun(self) -> None:
        """From now on limits may be passed, and the cost is by what share of each they are."""
        limits = capacities(self.mill)
        self.program.set_bounds(list(self.overrun.values()), 0, math.inf)
        shares = {at: 100 / max(limits[c], 1.0) for c, at in self.overrun.items()}
        self.seek_only(shares | self.unmade(_SHORT_COST))
