"""Sets of one pattern that are to run together, and the deadlines that their rolls give them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from xl_papercut.model.arithmetic import FINE, fine, set_hours, setup_hours
from xl_papercut.model.lots import (
    REEL,
    UNLOCKED,
    Lot,
    Lots,
    Size,
    cut_of,
    orders_by_size,
    rolls_made,
    stock_by_size,
    unordered,
)
from xl_papercut.model.mill import Mill, Order, Pattern, Pool, Run, next_pool_name
from xl_papercut.model.pools import likely_draw, metres
from xl_papercut.timetable.allocation import Need, Supply, allocate, need_of
from xl_papercut.timetable.machines import Maker, queue_of
from xl_papercut.tuning import EFFORT

_TURNS = 4


@dataclass(eq=False)
class Setting:
    """A pattern whose order of rolls may still change, unless it `is_fixed`. `given` has its id."""

    slitter: str
    machine: str | None
    run: Run
    input: int
    rolls: tuple[int, ...]
    given: Pattern | None = None
    is_fixed: bool = False


@dataclass(eq=False)
class Batch:
    """`expected_h` is when it is thought to finish, at `step_h` a set. `origin` is the paper that a
    re-cut must get.

    `due_h` holds each set's deadline, and `parents` the batch and set that each set of a re-cut
    gets its parent roll from, or None for stock. `queue` names its maker, unless it is a re-cut.
    """

    setting: Setting
    sets: int
    expected_h: float
    step_h: float = 0.0
    origin: str | None = None
    caution_h: float = 0.0
    due_h: list[float] = field(default_factory=list)
    parents: list["tuple[Batch, int] | None"] = field(default_factory=list)
    queue: str | None = None
    pool: Pool | None = None

    @property
    def campaign(self) -> str:
        """Its grade or its pool: what it shares with the lots of its campaign."""
        return self.pool.name if self.pool else self.setting.run.grade

    def finish_by(self, set_h: float, first: int = 0, last: int | None = None) -> float:
        """The deadline of these sets when they run without a break."""
        dues = self.due_h[first:last]
        return min(due + after * set_h for after, due in enumerate(reversed(dues))) - self.caution_h

    def stretches(self) -> list[tuple[int, int]]:
        """From and to, for each run of sets with the same deadline."""
        found, first = [], 0
        for _, same in groupby(self.due_h):
            found.append((first, first := first + len(list(same))))
        return found


def batches_of(mill: Mill, makers: Mapping[str, Maker], lots: Lots) -> list[Batch]:
    """A re-cut is expected just after the last lot before it that makes its parent rolls."""
    tied = {(order.run, order.machine) for order in mill.orders if order.machine}
    worked_h = {name: -maker.floor_h for name, maker in makers.items()}
    grade = {name: maker.machine.current_grade for name, maker in makers.items()}
    before = {unordered(cut): cut.rolls for cut in map(cut_of, mill.previous)}
    settings: dict[object, Setting] = {}
    sources: dict[Size, Batch] = {}
    batches = []
    for cut, sets in lots:
        machine, run = cut.machine if cut.input == REEL else None, cut.run
        given = None if cut.lock == UNLOCKED else mill.locked[cut.lock]
        width = fine(mill.source[machine].width_mm) if machine else cut.input
        key = given or unordered(cut)
        rolls = cut.rolls if given else before.get(unordered(cut), cut.rolls)
        setting = Setting(
            cut.slitter, machine, run, width, rolls, given, bool(given) or key in before
        )
        batch = Batch(
            settings.setdefault(key, setting), sets, 0.0, pool=mill.pool.get(machine or "")
        )
        if machine:
            name = batch.queue = queue_of(mill, cut)
            maker, change_h = makers[name], makers[name].change_h(grade[name], batch.campaign)
            if batch.pool:
                worked_h[name] = max(worked_h[name], maker.time.worked(batch.pool.ready_h))
            batch.step_h, grade[name] = maker.paced_h(run), batch.campaign
            worked_h[name] += (change_h if change_h < math.inf else 0) + maker.lot_h
            worked_h[name] += sets * batch.step_h
            batch.expected_h = maker.time.finish(worked_h[name])
        else:
            batch.step_h = set_hours(mill.slitter[cut.slitter], run)
            batch.expected_h = sets * batch.step_h
            if source := sources.get((run, width)):
                began_h = source.expected_h - source.sets * source.step_h
                batch.expected_h = max(source.expected_h, began_h + batch.expected_h)
        batch.origin = cut.machine if machine or (run, cut.machine) in tied else None
        sources |= dict.fromkeys(((run, roll) for roll in cut.rolls), batch)
        batches.append(batch)
    return batches


def lots_of(mill: Mill, patterns: Sequence[Pattern]) -> list[Lot]:
    """Each locked by its index, in the order given. Re-cuts for tied orders get that paper."""
    every = [Lot(cut_of(pattern, at), pattern.sets) for at, pattern in enumerate(patterns)]
    lots = list(_over_pools(mill, [lot for lot in every if lot.cut.machine]))
    owed: dict[Size, Counter[str]] = defaultdict(Counter)
    for order in mill.orders:
        if order.machine:
            owed[order.run, fine(order.width_mm)][order.machine] += order.min_rolls
    made = {
        name: rolls_made(lot for lot in lots if lot.cut.machine == name) for name in mill.machine
    }
    recuts = [lot for lot in every if not lot.cut.machine]
    recut = {(cut.run, width) for cut, _ in recuts for width in cut.rolls}
    for cut, left in sorted(recuts, key=lambda lot: lot.cut.input):
        run, counts, parent = cut.run, Counter(cut.rolls), (cut.run, cut.input)
        for name in dict.fromkeys(name for width in counts for name in owed[run, width]):
            short = max((owed[run, w][name] - made[name][run, w]) / n for w, n in counts.items())
            sets = min(left, math.ceil(short))
            if parent not in recut:
                sets = min(sets, made[name][parent] - owed[parent][name])
            if sets > 0:
                left -= sets
                lots.append(Lot(cut._replace(machine=name), sets))
                owed[parent][name] += sets
                made[name].update({(run, width): n * sets for width, n in counts.items()})
        lots += [Lot(cut, left)] * bool(left)
    return lots


def _over_pools(mill: Mill, lots: Lots) -> Iterator[Lot]:
    """Sets from bought reels take the earliest of their width that are left."""
    left_m = {pool.name: metres(pool.reels) for pool in mill.pools}
    for cut, sets in lots:
        while cut.machine and (later := mill.pool.get(next_pool_name(cut.machine))):
            draw_m = likely_draw(mill, mill.pool[cut.machine], cut.run).metres
            taken = min(sets, int(left_m[cut.machine] / draw_m + 1e-6))
            left_m[cut.machine] -= taken * draw_m
            yield from [Lot(cut, taken)] * bool(taken)
            cut, sets = cut._replace(machine=later.name), sets - taken
        yield from [Lot(cut, sets)] * bool(sets)


def _parts(batch: Batch, dates_h: list[float]) -> Iterator[tuple[int, int]]:
    """From and to, for the sets that are expected between one date and the next."""
    after = (math.ceil((batch.expected_h - due_h) / batch.step_h - 1e-9) for due_h in dates_h)
    ends = {batch.sets - sets for sets in after if 0 < sets < batch.sets}
    return pairwise(sorted({0, batch.sets, *ends}))


def link(mill: Mill, batches: Sequence[Batch]) -> None:
    """Give each set its deadline and its parent roll, from the narrowest rolls to the widest."""
    makers_of: dict[Size, list[Batch]] = defaultdict(list)
    users_of: dict[Size, list[Batch]] = defaultdict(list)
    for batch in sorted(batches, key=lambda batch: batch.expected_h):
        batch.due_h, batch.parents = [math.inf] * batch.sets, []
        for width in set(batch.setting.rolls):
            makers_of[batch.setting.run, width].append(batch)
        if not batch.setting.machine:
            batch.parents = [None] * batch.sets
            users_of[batch.setting.run, batch.setting.input].append(batch)
    orders, stock = orders_by_size(mill), stock_by_size(mill)
    for size in sorted(makers_of, key=lambda size: size[1]):
        dates_h = [order.due_h for order in orders[size] if order.due_h < math.inf]
        parts = [(batch, *part) for batch in makers_of[size] for part in _parts(batch, dates_h)]
        sources = [batch for batch, _, _ in parts]
        each = [batch.setting.rolls.count(size[1]) for batch in sources]
        supplies = [
            Supply(b.expected_h - (b.sets - last) * b.step_h, (last - first) * n, b.origin)
            for (b, first, last), n in zip(parts, each, strict=True)
        ]
        # Rewinders that share a parent width take turns, so that they can work at the same time.
        turns = _TURNS if len({batch.setting.slitter for batch in users_of[size]}) > 1 else 1
        recuts = [
            (batch, at, min(last, at + step), last)
            for batch in users_of[size]
            for first, last in batch.stretches()
            for step in [math.ceil((last - first) / turns)]
            for at in range(first, last, step)
        ]
        needs = [_parents_needed(mill, *recut) for recut in recuts]
        needs += _needs(mill, orders[size])
        given, got = [part[1] * n for part, n in zip(parts, each, strict=True)], [0] * len(recuts)
        shares = allocate(supplies, needs, stock[size])
        for supply, need, rolls in sorted(shares, key=lambda share: share.supply >= 0):
            if supply >= 0:
                source, first = sources[supply], given[supply]
                sets = [roll // each[supply] for roll in range(first, first + rolls)]
                for at in range(sets[0], sets[-1] + 1):
                    source.due_h[at] = min(source.due_h[at], needs[need].due_h)
                given[supply] += rolls
            if need < len(recuts):
                user, start = recuts[need][0], recuts[need][1] + got[need]
                if supply >= 0:
                    user.parents[start : start + rolls] = [(source, at) for at in sets]
                got[need] += rolls


def _needs(mill: Mill, orders: list[Order]) -> list[Need]:
    """An order that is late already must not push ahead of one that is due soon."""
    soon_h = max((o.due_h for o in orders if 0 < o.due_h < EFFORT.overdue_h), default=0.0)
    needs = (need_of(mill, order) for order in orders)
    return [need if need.due_h > 0 else need._replace(due_h=soon_h + 1e-3) for need in needs]


def _parents_needed(mill: Mill, batch: Batch, first: int, last: int, end: int) -> Need:
    """For sets `first` up to `last`, of those up to `end` that have the same deadline."""
    slitter = mill.slitter[batch.setting.slitter]
    lead_h = (end - first) * set_hours(slitter, batch.setting.run)
    lead_h += setup_hours(slitter, len(batch.setting.rolls), False) + batch.caution_h
    sets = last - first
    return Need(batch.due_h[first] - lead_h, sets, sets, sets, batch.origin)


def millimetres(mill: Mill) -> dict[int, float]:
    """The mill's own widths by their fine value, so that a plan repeats them to the last bit."""
    known = [order.width_mm for order in mill.orders] + [row.width_mm for row in mill.stock]
    known += [machine.width_mm for machine in mill.source.values()]
    return _Widths({fine(width): width for width in known})


class _Widths(dict[int, float]):
    def __missing__(self, width: int) -> float:
        return width / FINE
