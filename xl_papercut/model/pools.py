"""Bought reels as a source of paper: who can unwind them, and how many sets they give."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from xl_papercut.model.arithmetic import reel_t, tonnes
from xl_papercut.model.mill import REELS, ROLLS, Mill, Pool, Reel, Run, Slitter

SHORT_BY_M = 1e-6
"""A reel still gives a set that is so much longer than what is left of it."""


class Draw(NamedTuple):
    """What one set takes from a pool, with its share of the tails; and what of that is scrapped."""

    metres: float
    scrap_m: float


def pool_named(mill: Mill, pool: Pool) -> str:
    """As in "1,530 mm Face80"."""
    return f"{mill.units.show_width(pool.width_mm)} {pool.grade}"


def unwinds(mill: Mill, slitter: Slitter, reel: Reel) -> bool:
    """Whether the slitter is fed such reels, and can lift this one."""
    is_fed = (
        not slitter.feeds or REELS in slitter.feeds or (reel.in_stock and ROLLS in slitter.feeds)
    )
    is_light = reel_t(mill, reel) <= slitter.max_load_t + 1e-9
    return is_fed and is_light and reel.width_mm <= slitter.max_width_mm


def usable(mill: Mill, pool: Pool) -> list[Reel]:
    """Its reels that some slitter can unwind."""
    return [reel for reel in pool.reels if any(unwinds(mill, s, reel) for s in mill.slitters)]


def metres(reels: Iterable[Reel]) -> float:
    """Of all the reels of these rows."""
    return sum(reel.count * reel.length_m for reel in reels)


def open_metres(pool: Pool) -> float:
    """On the reels that have been cut from before."""
    return metres(reel for reel in pool.reels if reel.is_open)


def stock_reward(mill: Mill, pool: Pool) -> float:
    """The tonnes of trim that each metre of its open reels may cost, for being used first."""
    share = (mill.settings.stock_trim_pct or 0) / 100 * 1.001
    return share * tonnes(mill, Run(pool.grade, 1.0), pool.width_mm) * bool(open_metres(pool))


def sets_from(length_m: float, run: Run) -> int:
    """Whole sets from so much of a reel."""
    return int((length_m + SHORT_BY_M) / run.length_m)


def sets_in(mill: Mill, pool: Pool, run: Run) -> int:
    """If the pool gave nothing else."""
    return sum(reel.count * sets_from(reel.length_m, run) for reel in usable(mill, pool))


def reels_to_buy(mill: Mill, pool: Pool, lacking: float) -> str:
    """Advice to buy so many, rounded up, like the pool's longest."""
    length_m, count = max(reel.length_m for reel in pool.reels), math.ceil(lacking - 1e-6)
    reels = f"{count:,} more reel{'s' * (count > 1)} of {pool_named(mill, pool)}"
    return f"Buy {reels}, {mill.units.show_length(length_m)} long"


def likely_draw(mill: Mill, pool: Pool, run: Run) -> Draw:
    """As if each reel gave sets of one length, but for the last, which may give any."""
    reels, sets = usable(mill, pool), sets_in(mill, pool, run) or 1
    tails = [(r.count, r.length_m - sets_from(r.length_m, run) * run.length_m) for r in reels]
    scrap_m = sum(n * tail_m for n, tail_m in tails if tail_m < mill.settings.min_tail_m)
    lost_m = sum(n * tail_m for n, tail_m in tails) * (1 - 1 / (sum(n for n, _ in tails) or 1))
    if len(mill.lengths_m[run.grade]) == 1:
        return Draw(least_draw(mill, pool, run).metres, scrap_m / sets)
    return Draw(run.length_m + lost_m / sets, scrap_m / sets)


def least_draw(mill: Mill, pool: Pool, run: Run) -> Draw:
    """No way of sharing the reels out loses less to their tails."""
    reels, lengths_m = usable(mill, pool), mill.lengths_m[run.grade]
    cut_m = sum(reel.count * _most_cut_m(reel.length_m, lengths_m) for reel in reels)
    return Draw(run.length_m * metres(reels) / cut_m if cut_m else run.length_m, 0.0)


def draws_are_exact(mill: Mill) -> bool:
    """Whether sets that fit their pools by `likely_draw` are all that can be cut, at its scrap."""
    pools = [pool for pool in mill.pools if pool.grade in mill.lengths_m]
    one_length = all(len(mill.lengths_m[pool.grade]) == 1 for pool in pools)
    is_plain = not mill.settings.min_tail_m and not mill.settings.stock_trim_pct
    return not pools or (one_length and is_plain)


@lru_cache(maxsize=4096)
def _most_cut_m(reel_m: float, lengths_m: tuple[float, ...]) -> float:
    """Or a little more, as lengths are rounded down to whole metres."""
    if len(lengths_m) == 1:
        return sets_from(reel_m, Run("", lengths_m[0])) * lengths_m[0]
    if lengths_m[0] < 1:
        return reel_m
    reached, whole = 1, int(reel_m + SHORT_BY_M)
    for step in map(int, lengths_m):
        while step <= whole:
            reached, step = (reached | reached << step) & ((2 << whole) - 1), 2 * step
    rounded_off = max(length_m / math.floor(length_m) for length_m in lengths_m)
    return min(reel_m, (reached.bit_length() - 1) * rounded_off)
