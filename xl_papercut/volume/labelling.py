"""Says which item each roll is for, in patterns that state only their widths.

Locked patterns and previous plans are of that kind. Where rules set orders of one width apart, a
small MILP shares their rolls out among the items, within those rules.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from xl_papercut.model.demand import orders_by_item, stock_by_item
from xl_papercut.model.equipment import limits_on
from xl_papercut.model.lots import REEL, Cut, Lot, Lots
from xl_papercut.model.mill import Mill, Run
from xl_papercut.model.rolls import Item, Roll, depth, families_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program

_OVER, _SHORT, _SPLIT = 1e4, 1e2, 0.5
"""What a roll too many, a roll too few and a second family in one lot cost. A roll that goes to
the item that it was meant for earns 1."""
_MOST_NODES = 200


def labelled(
    mill: Mill, lots: Lots, meant: Sequence[Mapping[Item, int]] | None = None
) -> list[list[Lot]]:
    """Return each lot as one or more lots whose rolls have their orders' traits.

    If the lots are jobs, `meant` gives the rolls that each was to deliver. A job then keeps those
    where it can, and all of its sets are of one family.
    """
    found, runs = [[lot] for lot in lots], defaultdict[Run, list[int]](list)
    for at, lot in enumerate(lots):
        runs[lot.cut.run].append(at)
    orders = orders_by_item(mill)
    for run in dict.fromkeys(run for run, roll in orders if roll != roll.plain and run in runs):
        sharing = _Sharing(mill, run, [lots[at] for at in runs[run]])
        parts = sharing.solve(meant and [meant[at] for at in runs[run]])
        for at, own in zip(runs[run], parts, strict=False):
            found[at] = own
    return found


class _Sharing:
    """The lots of one run. For each lot and family, it finds the sets and each item's rolls."""

    def __init__(self, mill: Mill, run: Run, lots: Lots) -> None:
        self._mill, self._run, self._lots, self._lp = mill, run, lots, Program()
        orders, stock = orders_by_item(mill), stock_by_item(mill)
        parents = Counter[Roll]()
        for cut, sets in lots:
            parents[cut.parent.roll] += sets * (cut.input != REEL)
        rolls = {item.roll for item in orders if item.run == run}
        self._rows = {}
        for roll in sorted(rolls.union(*(lot.cut.rolls for lot in lots))):
            own, more = orders[Item(run, roll)], parents[roll] - stock[Item(run, roll)]
            least, most = sum(o.min_rolls for o in own), sum(o.max_rolls for o in own)
            self._rows[roll] = row = self._lp.add_row(least + more, max(0, most + more))
            # Other patterns can make up plain rolls more easily than those with traits.
            self._lp.add_column(_SHORT * (1 + bool(roll.family) + 2 * roll.inset), {row: 1})
            self._lp.add_column(_OVER * (1 if own else 2), {row: -1})

    def solve(self, meant: Sequence[Mapping[Item, int]] | None) -> list[list[Lot]]:
        first = self._lp.columns
        choices = [
            self._add_lot(lot, meant[at] if meant else None) for at, lot in enumerate(self._lots)
        ]
        whole, options = range(first, self._lp.columns), {"mip_max_nodes": _MOST_NODES}
        x = self._lp.solve_whole(whole, Budget(math.inf), options=options).x.round().astype(int)
        return [
            [
                part
                for counts in families
                for part in self._dealt(lot.cut, Counter({r: int(x[c]) for r, c in counts.items()}))
            ]
            for lot, families in zip(self._lots, choices if len(x) else (), strict=False)
        ]

    def _places(self, cut: Cut) -> list[tuple[int, float]]:
        """The width at each place, and the largest inset that it allows."""
        is_kept, count = limits_on(self._mill, cut).keeps_insets, len(cut.rolls)
        return [(w, depth(at, count) if is_kept else math.inf) for at, w in enumerate(cut.widths)]

    def _add_lot(self, lot: Lot, meant: Mapping[Item, int] | None) -> list[dict[Roll, int]]:
        lp, places, families = self._lp, self._places(lot.cut), []
        fitting = [roll for roll in self._rows if roll.width in lot.cut.widths]
        all_sets = lp.add_row(lot.sets, lot.sets)
        for family in families_of(fitting):
            rolls = [roll for roll in fitting if roll.family in ("", family)]
            # Rolls of a width with at least this inset fill no more than the places that allow it.
            levels = sorted({(roll.width, roll.inset) for roll in rolls})
            rows = {(w, inset): lp.add_row(-math.inf if inset else 0, 0) for w, inset in levels}
            is_used = lp.add_row(-math.inf if meant is None else 0, 0)
            entries = {
                row: -sum(width == w and deep >= inset for width, deep in places)
                for (w, inset), row in rows.items()
            }
            lp.add_column(0, {**entries, all_sets: 1, is_used: 1})
            lp.add_column(_SPLIT, {is_used: -lot.sets}, upper=1)
            counts = {}
            for roll in rolls:
                takes = {
                    row: 1 for (w, i), row in rows.items() if w == roll.width and i <= roll.inset
                }
                as_meant = lp.add_row(upper=0)
                counts[roll] = lp.add_column(0, {**takes, self._rows[roll]: 1, as_meant: -1})
                lp.add_column(-1, {as_meant: 1}, upper=(meant or {}).get(Item(self._run, roll), 0))
            families.append(counts)
        return families

    def _dealt(self, cut: Cut, left: Counter[Roll]) -> Iterator[Lot]:
        """Fill set after set. Each place gets the roll with the largest inset that it allows."""
        places, sets = self._places(cut), []
        for _ in range(left.total() // len(places)):
            rolls = []
            for width, deep in places:
                able = (r for r, n in left.items() if n and r.width == width and r.inset <= deep)
                rolls.append(roll := max(able, key=lambda roll: roll.inset))
                left[roll] -= 1
            sets.append(tuple(rolls))
        for same, group in groupby(sets):
            yield Lot(cut._replace(rolls=same), len(list(group)))
