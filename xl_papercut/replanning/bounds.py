"""What holds for every plan of a mill, for a plan that the search did not make whole."""

import math
from dataclasses import dataclass, replace

from xl_papercut.model.costs import Costs
from xl_papercut.model.lots import Lots
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Volume
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.moves.volume import SolveVolume
from xl_papercut.search.trial import Known, Trial
from xl_papercut.volume.master import Master
from xl_papercut.volume.plain_bound import plain_bound
from xl_papercut.volume.relaxation import VolumeLP


@dataclass(frozen=True)
class Bounds:
    """`cost` is infinite where no plan meets every order."""

    volume: Volume
    cost: float
    short_t: float = 0.0


def bounds_of(mill: Mill, lots: Lots, budget: Budget) -> Bounds:
    """From the volume LP, which starts from these lots. Frozen jobs have no part in it."""
    least = plain_bound(mill) / Costs(mill).unit
    if any(order.any_length for order in mill.orders):  # The LP knows only rolls of one length.
        return Bounds(Volume(), least)
    trial = Trial(mill, Known(timing_s=1e-9), 0, 0, least, least, lots=lots)
    SolveVolume().run(trial, budget)
    known = trial.findings.known
    bounds = Bounds(known.volume, max(least, known.bound))
    if bounds.cost < math.inf or not mill.settings.partial:
        return bounds
    master = Master(mill, stock_first=False, short_costs=dict.fromkeys(mill.order, 100.0))
    least_t = VolumeLP(master, budget.share(0.5), known.seeds).least_short_t(budget)
    return replace(bounds, short_t=least_t)
