"""Patterns of one width each, in every number of rolls.

They waste a great deal, so the LP has no use for them. But they can make up almost any exact
quantity, which is what a mill with tight tolerances and least runs may need to have a plan at all.
"""

import math
from collections.abc import Iterator

from xl_papercut.model.arithmetic import FINE, fine
from xl_papercut.model.equipment import can_cut, kerfs, rewinders, winders
from xl_papercut.model.lots import REEL, Cut
from xl_papercut.model.mill import Mill, Run
from xl_papercut.volume.columns import Column

_RECUT_STAGES = 2
_MOST_ROLLS = 12
_WIDEST_POOLS = 4


def single_width_cuts(mill: Mill) -> Iterator[Cut]:
    """For every order that must be made, from every source."""
    for run, width in dict.fromkeys((o.run, fine(o.width_mm)) for o in mill.orders if o.min_rolls):
        pools = [pool for pool in mill.pools if pool.grade == run.grade][-_WIDEST_POOLS:]
        for source in (
            s for s in mill.sources_of[run.grade] if s.name in mill.machine or s in pools
        ):
            yield from _cuts(mill, source.name, run, width, _RECUT_STAGES)


def _cuts(mill: Mill, name: str, run: Run, width: int, stages: int) -> Iterator[Cut]:
    """From the reel if that can be done, and otherwise through parent rolls."""
    machine = mill.source[name]
    first = winders(mill, machine, run)
    reels = [
        Cut(name, run, slitter.name, REEL, (width,) * count)
        for slitter in first
        for count in range(1, min(slitter.max_rolls, _MOST_ROLLS) + 1)
    ]
    reels = [cut for cut in reels if can_cut(mill, name, Column.of(cut).tree)]
    yield from reels
    if stages == 0 or any(len(cut.rolls) == 1 for cut in reels) or (reels and stages == 1):
        return
    floors = {fine(slitter.min_roll_mm) for slitter in mill.slitters}
    floors |= {FINE * math.ceil(machine.min_used_mm / parents) for parents in (2, 3)}
    for slitter in rewinders(mill, run):
        for count in range(1, min(slitter.max_rolls, _MOST_ROLLS) + 1):
            least = max(
                count * width + kerfs(slitter, count) + fine(slitter.edge_trim_mm), width + FINE
            )
            for parent in sorted({max(least, floor) for floor in (*floors, least + width)}):
                recut = Cut(name, run, slitter.name, parent, (width,) * count)
                if can_cut(mill, None, Column.of(recut).tree):
                    yield recut
                    yield from _cuts(mill, name, run, parent, stages - 1)
