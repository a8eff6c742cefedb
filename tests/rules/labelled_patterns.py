"""The volume LP over every pattern of a small mill, listed without the product's rules."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import linprog

from xl_papercut.runtime.budget import Budget
from xl_papercut.volume.relaxation import VolumeLP


def volume_waste_t(mill):
    """The product's own answer. Both are None where the orders cannot be met."""
    lp = VolumeLP.relaxed(mill, Budget(600))
    assert lp.relaxation.solved or lp.impossible
    return lp.report().value


def least_waste_t(mill, is_allowed):
    """For one machine, one winder and one run. `is_allowed` judges the orders of one set."""
    (machine,), (winder,), orders = mill.machines, mill.slitters, mill.orders
    sets = [
        own
        for count in range(1, winder.max_rolls + 1)
        for own in combinations_with_replacement(orders, count)
        if sum(order.width_mm for order in own) <= machine.width_mm and is_allowed(own)
    ]
    waste_t = [(machine.width_mm - sum(order.width_mm for order in own)) / 1000 for own in sets]
    made = np.array([[own.count(order) for own in sets] for order in orders])
    limits = [order.max_rolls for order in orders] + [-order.min_rolls for order in orders]
    return linprog(waste_t, np.vstack([made, -made]), limits).fun
