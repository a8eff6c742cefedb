"""From timed jobs to the plan's patterns, jobs and orders."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, groupby

from xl_papercut.model.demand import orders_by_item, stock_by_item
from xl_papercut.model.lots import Lot
from xl_papercut.model.mill import Mill, Pattern, PoolId
from xl_papercut.model.plan import Campaign, Delivery, Job
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.allocation import Supply, allocate, need_of
from xl_papercut.timetable.batches import Setting, millimetres
from xl_papercut.timetable.causes import Causes
from xl_papercut.timetable.timing import Stint, Timing

_ON_TIME_H = 1e-6


@dataclass(frozen=True)
class Timetable:
    """The parts of a plan, and its `lots` as they run.

    By pool, `lacking_m` is what its reels did not give, and `unloaded_m` the reels that are left.
    """

    lots: tuple[Lot, ...]
    patterns: tuple[Pattern, ...]
    campaigns: tuple[Campaign, ...]
    jobs: tuple[Job, ...]
    orders: tuple[Delivery, ...]
    lacking_m: Mapping[PoolId, float] = field(default_factory=dict)
    unloaded_m: Mapping[PoolId, Sequence[float]] = field(default_factory=dict)


def deliver(mill: Mill, lots: Sequence[Lot], timing: Timing) -> Timetable:
    """Give the rolls out to the orders, by the times at which they are really cut."""
    stints = timing.stints
    patterns = _patterns(mill, stints)
    made: dict[Item, Counter[Stint]] = defaultdict(Counter)
    stock = stock_by_item(mill)
    for stint in stints:
        batch, first, last = stint.piece
        for rolls_of_set, same in groupby(batch.rolls[first:last]):
            sets = len(list(same))
            for roll in rolls_of_set:
                made[Item(batch.setting.run, roll)][stint] += sets
        item = Item(batch.setting.run, Roll(batch.setting.input))
        for parent in batch.parents[first:last]:
            if parent and (source := timing.stint_of[parent[0]][parent[1]]):
                made[item][source] -= 1
            else:
                stock[item] -= 1
    given: dict[Stint, dict[str, int]] = defaultdict(dict)
    got: dict[str, list[Stint]] = defaultdict(list)
    from_stock: Counter[str] = Counter()
    for item, orders in orders_by_item(mill).items():
        sources = list(+made[item])
        supplies = [Supply(stint.finish_h, made[item][stint], stint.origin) for stint in sources]
        needs = [need_of(mill, order) for order in orders]
        for supply, need, rolls in allocate(supplies, needs, stock[item]):
            name = orders[need].name
            if supply < 0:
                from_stock[name] += rolls
            else:
                given[sources[supply]][name] = rolls
                got[name].append(sources[supply])
    causes, deliveries = Causes(mill, timing), []
    for order in mill.orders:
        name = order.name
        last_job = max(got[name], key=lambda stint: stint.finish_h, default=None)
        finish_h = last_job.finish_h if last_job else 0.0 if from_stock[name] else None
        late_h = 0.0 if finish_h is None else max(0.0, finish_h - order.due_h)
        late_h *= late_h > _ON_TIME_H
        rolls = from_stock[name] + sum(given[stint][name] for stint in got[name])
        cause = causes.of(order, last_job) if late_h else ""
        short = max(0, order.min_rolls - rolls)
        deliveries.append(Delivery(name, rolls, finish_h, late_h, from_stock[name], cause, short))
    jobs = [
        Job(
            patterns[s.piece.batch.setting].id,
            s.piece.last - s.piece.first,
            s.new_reel,
            s.start_h,
            s.finish_h,
            given[s],
            s.origin,
            s.reel,
        )
        for s in stints
    ]
    spend(65 * len(stints) + 120 * len(mill.orders) + 30 * len(patterns))
    return Timetable(
        tuple(lots),
        tuple(patterns.values()),
        tuple(timing.campaigns),
        tuple(jobs),
        tuple(deliveries),
        timing.store.lacking_m,
        timing.store.unloaded_m() if timing.store.lacking_m else {},
    )


def _patterns(mill: Mill, stints: Sequence[Stint]) -> dict[Setting, Pattern]:
    """Numbered slitter by slitter, in the order in which they first run."""
    sets: Counter[Setting] = Counter()
    rank = {slitter.name: at for at, slitter in enumerate(mill.slitters)}
    for stint in sorted(stints, key=lambda stint: rank[stint.piece.batch.setting.slitter]):
        sets[stint.piece.batch.setting] += stint.piece.last - stint.piece.first
    taken = {setting.given.id.casefold() for setting in sets if setting.given}
    ids = (f"P{number}" for number in count(1) if f"p{number}" not in taken)
    mm, patterns = millimetres(mill), {}
    for s, total in sets.items():
        if s.given:
            patterns[s] = replace(s.given, sets=total)
        else:
            rolls_mm = tuple(mm[width] for width in s.widths)
            source, bought = (s.slitter, s.machine, s.run, mm[s.input]), s.source in mill.pool
            patterns[s] = Pattern(next(ids), *source, rolls_mm, total, bought=bought)
    return patterns
