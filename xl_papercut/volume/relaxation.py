"""The paper's volume LP: its optimum, its intensities, the limits that bind, and the bounds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from xl_papercut.model.arithmetic import FINE, tonnes
from xl_papercut.model.costs import WASTE_T, Capacity, capacities
from xl_papercut.model.lots import REEL, UNLOCKED, Cut
from xl_papercut.model.mill import Mill, Run
from xl_papercut.model.plan import Intensity, Limit, MachineHours, Volume
from xl_papercut.model.pools import pool_named
from xl_papercut.runtime.budget import Budget
from xl_papercut.volume.columns import Column
from xl_papercut.volume.generation import Generator, Relaxation
from xl_papercut.volume.master import Master

_USED, _NEARLY_USED = 1e-7, 1e-3


class VolumeLP:
    """`impossible` is a proof that the orders cannot be met. `seeds` are columns to start from."""

    def __init__(self, master: Master, budget: Budget, seeds: Iterable[Column] = ()) -> None:
        self.mill, self.master, self.generator = master.mill, master, Generator(master)
        for column in seeds:
            master.add(column)
        self.generator.warm_up(budget)
        self._solve(budget)

    @classmethod
    def relaxed(cls, mill: Mill, budget: Budget, seeds: Iterable[Column] = ()) -> "VolumeLP":
        """The paper's own model, whose value no plan beats."""
        return cls(Master(mill, stock_first=False), budget, seeds)

    def _solve(self, budget: Budget) -> None:
        self.relaxation = self.generator.solve(budget, prove=True)
        solution = self.relaxation.solution
        self.impossible = solution.outcome == "infeasible"
        if solution.outcome == "optimal" and self.master.is_short(solution) and not budget.out:
            self._tell_short_from_dear(budget)

    def _tell_short_from_dear(self, budget: Budget) -> None:
        """Rolls are left unmade. Either they cannot be made, or they only cost a great deal."""
        self.master.seek_only(self.master.unmade())
        any_plan = self.generator.solve(budget, prove=True)
        self.impossible = any_plan.bound > 1e-6
        self.master.seek_only(None)
        if any_plan.solution.outcome == "optimal" and not self.master.is_short(any_plan.solution):
            self.master.price_shortage(1e7)
            self.relaxation = self.generator.solve(budget, prove=True)
        else:
            self.relaxation = Relaxation(any_plan.solution, self.relaxation.bound)

    def round_up(self, least_sets: Mapping[Run, int], budget: Budget) -> None:
        """Solve again, knowing that each run takes so many whole sets. The bound can only rise."""
        before = self.relaxation.bound
        self.master.require_sets(least_sets)
        self._solve(budget)
        self.relaxation = Relaxation(self.relaxation.solution, max(before, self.relaxation.bound))

    def least_short_t(self, budget: Budget) -> float:
        """A bound on the tonnes that any plan leaves short, for a master that allows that."""
        master, mill = self.master, self.mill
        orders = {at: mill.order[name] for name, at in master.shortage.items()}
        weights = {at: tonnes(mill, order.run, order.width_mm) for at, order in orders.items()}
        master.seek_only(weights | master.unmade(1e4))
        bound = self.generator.solve(budget, prove=True).bound
        master.seek_only(None)
        return max(0.0, bound)

    @property
    def found(self) -> bool:
        """Whether the LP has a solution that makes all that it must."""
        solution = self.relaxation.solution
        return solution.outcome == "optimal" and not self.master.is_short(solution)

    def seeds(self) -> list[Column]:
        """The columns from which another LP for this mill starts best."""
        dearness = self.relaxation.solution.reduced[self.master.first :].tolist()
        near = zip(self.master.columns, dearness, strict=False)
        return [column for column, by in near if by < _NEARLY_USED and column.lock == UNLOCKED]

    def _cuts(self) -> dict[Cut, float]:
        """Fractional sets of each pattern. Re-cuts are put together, whoever made the paper."""
        sets: dict[Cut, float] = defaultdict(float)
        x = self.relaxation.solution.x[self.master.first :].tolist()
        for column, amount in zip(self.master.columns, x, strict=False):
            for cut in column.cuts() if amount > _USED else ():
                sets[cut if cut.input == REEL else cut._replace(source=None)] += amount
        return sets

    def report(self) -> Volume:
        """The LP's answer, in the mill's terms."""
        if not self.found:
            return Volume()
        master, mill, solution = self.master, self.mill, self.relaxation.solution
        hours = [
            MachineHours(*source, float(solution.x[variable]))
            for source, variable in master.making.items()
            if solution.x[variable] > _USED
        ]
        patterns = []
        for cut, sets in sorted(self._cuts().items(), key=lambda item: (item[0].run, -item[1])):
            input_mm = mill.source[cut.source].width_mm if cut.source else cut.input / FINE
            rolls_mm = tuple(width / FINE for width in cut.widths)
            cut_t = sets * tonnes(mill, cut.run, input_mm)
            bought = cut.source in mill.pool
            source = cut.slitter, cut.source if isinstance(cut.source, str) else None
            patterns.append(Intensity(*source, cut.run, input_mm, rolls_mm, sets, cut_t, bought))
        limits = []
        for capacity, available in capacities(mill).items():
            row = master.limit[capacity]
            used, price = float(solution.activity[row]), max(0.0, -float(solution.duals[row]))
            binds = math.isclose(used, available, rel_tol=1e-6, abs_tol=1e-6)
            shadow = abs(price * master.costs.unit) if price > 1e-9 else 0.0
            if not isinstance(name := capacity.name, str):
                name = pool_named(mill, mill.pool[capacity.name])
                limits += [Limit("reels", name, "m", used, available, True, shadow)] * bool(shadow)
            elif available or capacity.kind != "setting":
                limits.append(
                    Limit(capacity.kind, name, _unit(capacity), used, available, binds, shadow)
                )
        value = master.cost(solution) * master.costs.unit
        return Volume(value, tuple(hours), tuple(patterns), tuple(limits), self.relaxation.solved)


def _unit(capacity: Capacity) -> str:
    if capacity.kind == "setting":
        return "t" if capacity == WASTE_T else "money"
    return "" if capacity.kind == "material" else "h"
