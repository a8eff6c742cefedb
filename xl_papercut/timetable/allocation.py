"""Which rolls of one item go to whom."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from xl_papercut.model.demand import target_rolls
from xl_papercut.model.mill import Mill, Order
from xl_papercut.model.plan import STOCK
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program

_EPS_H = 1e-6
_SAVED_ORDER_H = 24.0
"""How much later a late order may become so that another is on time."""


class Supply(NamedTuple):
    at_h: float
    rolls: int
    origin: str | None


class Need(NamedTuple):
    """`origin` is the only paper that will do. `worth` ranks rolls beyond the least.

    Where there are too few for all, the lowest `priority` is served first.
    """

    due_h: float
    least: int
    target: int
    most: int
    origin: str | None = None
    worth: float = 0.0
    optional: bool = False
    priority: float = -math.inf


class Share(NamedTuple):
    supply: int
    need: int
    rolls: int


def need_of(mill: Mill, order: Order) -> Need:
    worth = order.price_per_t if mill.settings.objective == "profit" else 0.0
    counts = order.min_rolls, target_rolls(order), order.max_rolls
    return Need(order.due_h, *counts, order.machine, worth, order.is_filler, order.priority)


def allocate(supplies: Sequence[Supply], needs: Sequence[Need], stock: int = 0) -> list[Share]:
    """Earliest rolls to the earliest due. Stock is supply number -1, and goes first.

    Every new roll is given out while some need can take it. Shares of a supply come in the order
    in which its rolls should go.
    """
    if any(need.origin is not None for need in needs):
        shares = _with_ties(supplies, needs, stock)
        return sorted(shares, key=lambda share: needs[share.need].due_h)
    new = sum(supply.rolls for supply in supplies)
    wanted = sum(need.most if new or need.worth > 0 else need.target for need in needs)
    pool = {
        -1: Supply(-math.inf, max(0, min(stock, wanted - new)), STOCK),
        **dict(enumerate(supplies)),
    }
    queue = [[at, pool[at].rolls] for at in sorted(pool, key=lambda at: pool[at].at_h)][::-1]
    amounts, shares = _amounts(list(pool.values()), needs), []
    for at in _in_turn(list(pool.values()), needs, amounts):
        while amounts[at] and queue:
            source, left = queue.pop()
            rolls = min(left, amounts[at])
            amounts[at] -= rolls
            shares += [Share(source, at, rolls)] if rolls else []
            queue += [[source, left - rolls]] if left > rolls else []
    return sorted(shares, key=lambda share: needs[share.need].due_h)


def _in_turn(supplies: list[Supply], needs: Sequence[Need], amounts: list[int]) -> list[int]:
    """By due date, fillers last; unless an order can be saved at little cost to a late one."""
    by_due = sorted(range(len(needs)), key=lambda at: needs[at].due_h)
    real = [at for at in by_due if not needs[at].optional]
    times = sorted((supply.at_h, supply.rolls) for supply in supplies if supply.rolls)
    made = list(accumulate(rolls for _, rolls in times))

    def lateness(turns: list[int]) -> float:
        ends = zip(turns, accumulate(amounts[at] for at in turns), strict=True)
        late_h = (
            times[min(bisect_left(made, end), len(made) - 1)][0] - needs[at].due_h
            for at, end in ends
            if amounts[at] and made
        )
        return sum(hours + _SAVED_ORDER_H for hours in late_h if hours > _EPS_H)

    if len(real) > 1 and lateness(real):
        real = min(real, _fewest_late(supplies, needs, amounts, real), key=lateness)
    return real + [at for at in by_due if needs[at].optional]


def _fewest_late(
    supplies: list[Supply], needs: Sequence[Need], amounts: list[int], real: list[int]
) -> list[int]:
    """Moore's rule. One that is late anyway goes as early as it can without making another late."""
    by = {at: sum(s.rolls for s in supplies if s.at_h <= needs[at].due_h + _EPS_H) for at in real}
    turns: list[int] = []
    late = []
    for at in real:
        turns.append(at)
        if sum(amounts[each] for each in turns) > by[at]:
            late.append(max(reversed(turns), key=amounts.__getitem__))
            turns.remove(late[-1])
    for at in sorted(late, key=lambda at: needs[at].due_h):
        ends = accumulate(amounts[each] for each in turns)
        in_the_way = [
            place + 1
            for place, (each, end) in enumerate(zip(turns, ends, strict=True))
            if each in late or needs[each].due_h <= needs[at].due_h or end + amounts[at] > by[each]
        ]
        turns.insert(max(in_the_way, default=0), at)
    return turns


def _with_ties(supplies: Sequence[Supply], needs: Sequence[Need], stock: int) -> list[Share]:
    """As a transport problem, whose LP is whole. Costs fall in steps, by order of priority."""
    lp, pool = Program(), {-1: Supply(0.0, stock, STOCK), **dict(enumerate(supplies))}
    source_row = {at: lp.add_row(upper=supply.rolls) for at, supply in pool.items()}
    need_rows = [lp.add_row(0, 0) for _ in needs]
    times = sorted({supply.at_h for supply in pool.values()})
    dues = sorted({need.due_h for need in needs})
    ranks = sorted({need.priority for need in needs}, reverse=True)
    dearest = max(abs(need.worth) for need in needs) or 1.0
    pairs = [
        (s, n)
        for s in pool
        for n, need in enumerate(needs)
        if need.origin in (None, pool[s].origin)
    ]
    for s, n in pairs:
        need, at_h = needs[n], pool[s].at_h
        cost = -1e6 if s >= 0 else -1e5 * bool(supplies)
        cost += (1e4 if not need.optional else 1e3) * (at_h > need.due_h + _EPS_H)
        cost -= 0.1 * times.index(at_h) / len(times) * dues.index(need.due_h) / len(dues)
        lp.add_column(cost, {source_row[s]: 1, need_rows[n]: 1})
    for need, row in zip(needs, need_rows, strict=True):
        worth = 300 * need.worth / dearest
        lp.add_column(-1e7 * (1 + ranks.index(need.priority)), {row: -1}, upper=need.least)
        lp.add_column(-2 - worth, {row: -1}, upper=need.target - need.least)
        lp.add_column((1 if need.optional else 2) - worth, {row: -1}, upper=need.most - need.target)
    rolls = lp.solve(Budget(math.inf)).x.round().astype(int).tolist()
    return [Share(s, n, count) for (s, n), count in zip(pairs, rolls, strict=False) if count]


def _rationed(supplies: list[Supply], needs: Sequence[Need]) -> list[int]:
    """One priority after another. In each, rolls go first to those that can have them in time."""
    amounts, left = [0] * len(needs), sum(supply.rolls for supply in supplies)
    by_rank = sorted(range(len(needs)), key=lambda at: (needs[at].priority, needs[at].due_h))

    def in_time(at: int) -> int:
        return min(
            sum(supply.rolls for supply in supplies if supply.at_h <= due_h + _EPS_H)
            - sum(rolls for rolls, need in zip(amounts, needs, strict=True) if need.due_h <= due_h)
            for due_h in {need.due_h for need in needs if need.due_h >= needs[at].due_h}
        )

    for _, same in groupby(by_rank, key=lambda at: needs[at].priority):
        turns = list(same)
        for at, is_timely in [(at, True) for at in turns] + [(at, False) for at in turns[::-1]]:
            rolls = min(
                left, needs[at].least - amounts[at], max(0, in_time(at)) if is_timely else left
            )
            amounts[at], left = amounts[at] + rolls, left - rolls
    return amounts


def _amounts(supplies: list[Supply], needs: Sequence[Need]) -> list[int]:
    """The least for each, and the rest to those that it makes no later."""
    amounts = [need.least for need in needs]
    extra = sum(supply.rolls for supply in supplies) - sum(amounts)
    if extra < 0:
        return _rationed(supplies, needs)
    slack = {
        due_h: sum(supply.rolls for supply in supplies if supply.at_h <= due_h + _EPS_H)
        - sum(need.least for need in needs if need.due_h <= due_h)
        for due_h in {need.due_h for need in needs}
    }

    def rank(at: int, in_time: bool) -> tuple[float, ...]:
        need = needs[at]
        full = (amounts[at] + 0.5 - need.target) / max(need.target, 1)
        stage = 1 if need.optional else 0 if full < 0 else 2
        return (0 if in_time else -need.due_h, -need.worth, stage, full, at)

    for in_time in (True, False):
        queue = sorted(rank(at, in_time) for at in range(len(needs)))
        while extra > 0 and queue:
            at = int(heapq.heappop(queue)[-1])
            need = needs[at]
            rolls = min(need.most - amounts[at], 1 + extra // (8 * len(needs)))
            later = [due_h for due_h in slack if due_h >= need.due_h] if in_time else []
            rolls = min([rolls, *(slack[due_h] for due_h in later)])
            if rolls > 0:
                amounts[at], extra = amounts[at] + rolls, extra - rolls
                slack |= {due_h: slack[due_h] - rolls for due_h in later}
                heapq.heappush(queue, rank(at, in_time))
    return amounts
