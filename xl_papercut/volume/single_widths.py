"""Patterns of one width each, in every number of rolls.

They waste a great deal, so the LP has no use for them. But they can make up almost any exact
quantity, which is what a mill with tight tolerances and least runs may need to have a plan at all.
"""

import math
from collections.abc import Iterator

from xl_papercut.model.arithmetic import FINE
from xl_papercut.model.equipment import Station, can_cut, every_limits, rewinders, winders
from xl_papercut.model.lots import REEL, Cut
from xl_papercut.model.mill import Machine, Mill, Source
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.model.rules import item_of, limits_of
from xl_papercut.volume.columns import Column

_RECUT_STAGES = 2
_MOST_ROLLS = 12
_WIDEST_POOLS = 4


def single_width_cuts(mill: Mill) -> Iterator[Cut]:
    """For every order that must be made, from every source."""
    for item in dict.fromkeys(item_of(order) for order in mill.orders if order.min_rolls):
        pools = [pool for pool in mill.pools if pool.grade == item.run.grade][-_WIDEST_POOLS:]
        for source in mill.sources_of[item.run.grade]:
            if isinstance(source, Machine) or source in pools:
                yield from _cuts(mill, source, item, _RECUT_STAGES)


def _cuts(mill: Mill, source: Source, item: Item, stages: int) -> Iterator[Cut]:
    """From the reel if that can be done, and otherwise through parent rolls."""
    (run, roll), name = item, source.name
    first = [Station(source, slitter) for slitter in winders(mill, source, run)]
    reels = [
        Cut(name, run, station.slitter.name, REEL, (roll,) * count)
        for station in first
        for count in range(1, min(station.limits.max_rolls, _MOST_ROLLS) + 1)
    ]
    reels = [cut for cut in reels if can_cut(mill, name, Column.of(cut).tree)]
    yield from reels
    if stages == 0 or any(len(cut.rolls) == 1 for cut in reels) or (reels and stages == 1):
        return
    floors = {limits.min_roll for limits in every_limits(mill)}
    floors |= {FINE * math.ceil(at.least / FINE / parents) for at in first for parents in (2, 3)}
    for slitter in rewinders(mill, run):
        limits = limits_of(slitter)
        for count in range(1, min(limits.max_rolls, _MOST_ROLLS) + 1):
            least = max(limits.narrowest_input([roll.width] * count), roll.width + FINE)
            for parent in sorted({max(least, floor) for floor in (*floors, least + roll.width)}):
                recut = Cut(name, run, slitter.name, parent, (roll,) * count)
                if can_cut(mill, None, Column.of(recut).tree):
                    yield recut
                    yield from _cuts(mill, source, Item(run, Roll(parent)), stages - 1)
