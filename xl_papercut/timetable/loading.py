"""Which bought reel a slitter loads next."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from xl_papercut.model.mill import Mill, Pool, PoolId, Reel, Run, Slitter
from xl_papercut.model.pools import sets_from, unwinds
from xl_papercut.runtime.work import spend

Ahead = Sequence[tuple[Run, int]]
"""The sets that a slitter is about to cut from reels of one grade and width, in order."""

LOOK_AHEAD, _PLENTY = 12, 1000


@dataclass(eq=False)
class Mounted:
    """A reel on a slitter. Its row is None where the store had none left."""

    row: Reel | None
    kind: tuple[str, float]
    left_m: float


class Store:
    """The reels not yet loaded. `lacking_m` is what each pool was asked for and did not have."""

    def __init__(self, mill: Mill) -> None:
        self._mill, self._left = mill, {reel.name: reel.count for reel in mill.reels}
        self._rows: dict[tuple[str, float], list[Reel]] = {}
        for pool in mill.pools:
            self._rows.setdefault((pool.grade, pool.width_mm), []).extend(pool.reels)
        self.lacking_m: Counter[PoolId] = Counter()

    def unloaded_m(self) -> dict[PoolId, list[float]]:
        """For each pool, the lengths of the reels that are left, shortest first."""
        return {
            pool.name: sorted(
                r.length_m for r in pool.reels for _ in range(min(self._left[r.name], _PLENTY))
            )
            for pool in self._mill.pools
        }

    def load(
        self, slitter: Slitter, pool: Pool, ahead: Ahead, now_h: float, wanted: str | None
    ) -> Mounted:
        """Load a reel of the `wanted` row, if one is left.

        Failing that, choose among those that are there: an open one, or else the one that leaves
        the least behind.
        """
        kind, (run, sets) = (pool.grade, pool.width_mm), ahead[0]
        rows = [
            row
            for row in self._rows[kind]
            if self._left[row.name] and sets_from(row.length_m, run)
            if unwinds(self._mill, slitter, row)
        ]
        if not rows:
            self.lacking_m[pool.name] += math.ceil(sets * run.length_m)
            return Mounted(None, kind, sets * run.length_m)

        def rank(row: Reel) -> tuple[float, ...]:
            tail_m, is_enough = _tail_m(row.length_m, ahead)
            scrap_m = tail_m * (tail_m < self._mill.settings.min_tail_m)
            is_other = row.name != wanted
            return (
                is_other,
                max(row.ready_h, now_h),
                not row.is_open,
                scrap_m,
                tail_m,
                not is_enough,
            )

        row = min(rows, key=rank)
        spend(15 + 6 * len(rows))
        self._left[row.name] -= 1
        return Mounted(row, kind, row.length_m)


def _tail_m(left_m: float, ahead: Ahead) -> tuple[float, bool]:
    """What these sets leave of a reel, and whether it gives them all."""
    for run, sets in ahead[:LOOK_AHEAD]:
        fit = min(sets, sets_from(left_m, run))
        left_m -= fit * run.length_m
        if fit < sets:
            return left_m, False
    return left_m, True
