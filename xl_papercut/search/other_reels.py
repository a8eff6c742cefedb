"""Where a pool's reels run out on the timetable, the sets that it lacks go to another pool."""

import math
from collections.abc import Mapping

from xl_papercut.model.equipment import can_cut, winders
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lot, Lots
from xl_papercut.model.mill import Mill, PoolId
from xl_papercut.model.pools import sets_from
from xl_papercut.timetable.deliveries import Timetable
from xl_papercut.volume.columns import Column


def on_other_reels(mill: Mill, timetable: Timetable) -> list[Lot]:
    """Each such set keeps its rolls, on the narrowest reel that no job loads; if there is one."""
    unloaded = {pool: list(lengths_m) for pool, lengths_m in timetable.unloaded_m.items()}
    lacking_m, lots = dict(timetable.lacking_m), list[Lot]()
    for cut, sets in reversed(timetable.lots):
        pool = cut.source if cut.input == REEL and cut.lock == UNLOCKED else None
        if isinstance(pool, PoolId) and lacking_m.get(pool, 0) > 0:
            moved = min(sets, math.ceil(lacking_m[pool] / cut.run.length_m - 1e-3))
            lacking_m[pool] -= moved * cut.run.length_m
            elsewhere = _elsewhere(mill, cut, moved, unloaded)
            lots, sets = lots + list(elsewhere), sets - sum(lot.sets for lot in elsewhere)
        lots += [Lot(cut, sets)] * bool(sets)
    return lots[::-1]


def _elsewhere(mill: Mill, cut: Cut, sets: int, unloaded: Mapping[PoolId, list[float]]) -> Lots:
    found, tree = [], Column.of(cut).tree
    for pool in mill.pools:
        reels = unloaded[pool.name] if pool.grade == cut.run.grade and sets else []
        is_fed = reels and mill.slitter[cut.slitter] in winders(mill, pool, cut.run)
        while is_fed and sets and reels and can_cut(mill, pool.name, tree):
            if not (taken := min(sets, sets_from(reels[-1], cut.run))):
                break
            reels.pop()
            found.append(Lot(cut._replace(source=pool.name), taken))
            sets -= taken
    return found
