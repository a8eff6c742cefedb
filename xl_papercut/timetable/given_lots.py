"""Patterns that a planner or an earlier plan gives, as lots that the solvers can work on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from xl_papercut.model.lots import Lot, Lots, cut_of, rolls_made
from xl_papercut.model.mill import Mill, Pattern, PoolId
from xl_papercut.model.pools import likely_draw, metres
from xl_papercut.model.rolls import Item
from xl_papercut.model.rules import item_of
from xl_papercut.runtime.work import spend
from xl_papercut.volume.labelling import labelled


def lots_of(mill: Mill, patterns: Sequence[Pattern]) -> list[Lot]:
    """Return the patterns' lots in the order given, each locked by the index of its pattern.

    Re-cuts for orders that are tied to a machine get that machine's paper.
    """
    plain = [Lot(cut_of(pattern, at), pattern.sets) for at, pattern in enumerate(patterns)]
    every = [lot for own in labelled(mill, plain) for lot in own]
    lots = list(_over_pools(mill, [lot for lot in every if lot.cut.source]))
    owed: dict[Item, Counter[str]] = defaultdict(Counter)
    for order in mill.orders:
        if order.machine:
            owed[item_of(order)][order.machine] += order.min_rolls
    made = {
        name: rolls_made(lot for lot in lots if lot.cut.source == name) for name in mill.machine
    }
    recuts = [lot for lot in every if not lot.cut.source]
    recut = {item for cut, _ in recuts for item in cut.items}
    for cut, left in sorted(recuts, key=lambda lot: lot.cut.input):
        counts, parent = Counter(cut.items), cut.parent
        for name in dict.fromkeys(name for item in counts for name in owed[item]):
            short = max((owed[item][name] - made[name][item]) / n for item, n in counts.items())
            sets = min(left, math.ceil(short))
            if parent not in recut:
                sets = min(sets, made[name][parent] - owed[parent][name])
            if sets > 0:
                left -= sets
                lots.append(Lot(cut._replace(source=name), sets))
                owed[parent][name] += sets
                made[name].update({item: n * sets for item, n in counts.items()})
        lots += [Lot(cut, left)] * bool(left)
    spend(40 * len(patterns))
    return lots


def _over_pools(mill: Mill, lots: Lots) -> Iterator[Lot]:
    """Sets from bought reels take the earliest of their width that are left."""
    left_m = {pool.name: metres(pool.reels) for pool in mill.pools}
    for cut, sets in lots:
        while isinstance(pool := cut.source, PoolId):
            if (later := pool._replace(turn=pool.turn + 1)) not in mill.pool:
                break
            draw_m = likely_draw(mill, mill.pool[pool], cut.run).metres
            taken = min(sets, int(left_m[pool] / draw_m + 1e-6))
            left_m[pool] -= taken * draw_m
            yield from [Lot(cut, taken)] * bool(taken)
            cut, sets = cut._replace(source=later), sets - taken
        yield from [Lot(cut, sets)] * bool(sets)
