"""The criterion, F1-F5, and the limits, (1), (2) and (6)-(10), as coefficients."""

import math
from statistics import fmean
from typing import Literal, NamedTuple

from xl_papercut.model.mill import Mill, Order, SourceId
from xl_papercut.model.pools import metres, usable

Kind = Literal["machine", "slitter", "material", "setting", "reels"]


class Capacity(NamedTuple):
    """A limit on what a plan may use, named by its machine, slitter, material, setting or pool."""

    kind: Kind
    name: SourceId


WASTE_T = Capacity("setting", "waste_limit_t")
WASTE_VALUE = Capacity("setting", "waste_limit_value")
SURPLUS = Capacity("setting", "surplus_limit_value")
REEL_STOCK = Capacity("setting", "reel_stock_limit_value")


def capacities(mill: Mill) -> dict[Capacity, float]:
    """Every limit that is set."""
    limits = {Capacity("machine", m.name): m.hours for m in mill.machines}
    limits |= {Capacity("slitter", s.name): s.hours for s in mill.slitters}
    limits |= {Capacity("material", m.name): m.available for m in mill.materials}
    limits |= {Capacity("reels", pool.name): metres(usable(mill, pool)) for pool in mill.pools}
    for setting in (WASTE_T, WASTE_VALUE, SURPLUS, REEL_STOCK):
        limits[setting] = getattr(mill.settings, str(setting.name))
    return {capacity: limit for capacity, limit in limits.items() if limit < math.inf}


def use_per_hour(mill: Mill, machine: str, grade: str) -> dict[Capacity, float]:
    use = {Capacity("machine", machine): 1.0}
    for row in mill.usage:
        if (row.machine, row.grade) == (machine, grade):
            material = Capacity("material", row.material)
            use[material] = use.get(material, 0.0) + row.per_hour
    return use


def use_per_waste_t(mill: Mill, grade: str) -> dict[Capacity, float]:
    return {WASTE_T: 1.0, WASTE_VALUE: mill.grade[grade].value_per_t}


class Costs:
    """The criterion as a cost to minimise, scaled so that a tonne of paper counts about 1.

    One scale for all five lets tolerances and penalties mean the same under each.
    """

    def __init__(self, mill: Mill) -> None:
        self.mill, self.name = mill, mill.settings.objective
        hour = 1 / fmean([r.t_per_hour for r in mill.rates if r.t_per_hour > 0] or [1])
        scale = {
            "machine_hours": hour * fmean([m.weight for m in mill.machines] or [1]),
            "makespan": hour,
            "profit": fmean([abs(order.price_per_t) for order in mill.orders] or [1]),
            "waste_value": fmean([grade.value_per_t for grade in mill.grades] or [1]),
            "waste": 1.0,
        }[self.name] or 1.0
        self.unit = -scale if self.name == "profit" else scale
        """The criterion's value for a cost of 1."""
        self.waste_t_matters = self.name in ("waste", "waste_value")

    def hour(self, machine: str, grade: str) -> float:
        if self.name == "machine_hours":
            return self.mill.machine[machine].weight / self.unit
        if self.name == "profit":
            use = use_per_hour(self.mill, machine, grade)
            spent = (
                use.get(Capacity("material", m.name), 0) * m.price for m in self.mill.materials
            )
            return -sum(spent) / self.unit
        return 0.0

    def waste_t(self, grade: str) -> float:
        if self.name == "waste_value":
            return self.mill.grade[grade].value_per_t / self.unit
        return float(self.name == "waste")

    def offcut_t(self, grade: str) -> float:
        """An offcut that is kept counts by what it loses in value."""
        return self.waste_t(grade) * (1 - self.mill.settings.offcut_value_pct / 100)

    def delivered_t(self, order: Order) -> float:
        return order.price_per_t / self.unit if self.name == "profit" else 0.0

    def allowance(self, cost: float, cut_t: float) -> float:
        """What a plan of this cost may give up to be easier to run."""
        share = self.mill.settings.allowance_pct / 100
        return share * (cut_t if self.waste_t_matters else abs(cost))
