"""The lots that a plan built from nothing starts with: the locked ones, and re-cuts of stock."""

from dataclasses import replace

from xl_papercut.model.equipment import rewinders
from xl_papercut.model.lots import Lot
from xl_papercut.model.mill import Mill
from xl_papercut.runtime.budget import Budget
from xl_papercut.timetable.given_lots import lots_of
from xl_papercut.volume.master import Master
from xl_papercut.volume.refinement import dive
from xl_papercut.volume.relaxation import VolumeLP


def starting_lots(mill: Mill, budget: Budget) -> list[Lot]:
    """Parent rolls in stock serve what orders they can, as if there were no paper machine."""
    runs = {row.run for row in mill.stock if rewinders(mill, row.run)}
    runs -= {pattern.run for pattern in mill.locked}
    lots = lots_of(mill, mill.locked)
    if orders := tuple(order for order in mill.orders if order.run in runs):
        floor = replace(mill, orders=orders, rates=(), locked=(), reels=())
        lp = VolumeLP(Master(floor, short_costs={order.name: 0.0 for order in orders}), budget)
        if lp.found and (found := dive(lp.generator, lp.relaxation.solution, 0, budget)):
            lots += [Lot(*item) for item in found.sets.items()]
    return lots
