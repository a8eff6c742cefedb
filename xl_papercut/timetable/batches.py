"""Sets of one pattern that are to run together, and the deadlines that their rolls give them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from xl_papercut.model.arithmetic import FINE, fine, set_hours, setup_hours
from xl_papercut.model.demand import orders_by_item, stock_by_item
from xl_papercut.model.equipment import limits_on
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lots, cut_of, unordered
from xl_papercut.model.mill import Mill, Order, Pattern, Pool, Run, SourceId
from xl_papercut.model.rolls import Item, Roll, Rolls, laid_on, widths_of
from xl_papercut.model.rules import Limits
from xl_papercut.model.weights import OVERDUE_H
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.allocation import Need, Supply, allocate, need_of
from xl_papercut.timetable.machines import Makers, Paper, QueueId, queue_of

_TURNS = 4


@dataclass(eq=False)
class Setting:
    """A setting of the knives. Its order of rolls may still change, unless it `is_fixed`.

    Each of its `rolls` has the largest inset that any of its batches needs there. `given` is the
    pattern whose id it keeps.
    """

    slitter: str
    source: SourceId | None
    run: Run
    input: int
    rolls: Rolls
    limits: Limits
    given: Pattern | None = None
    is_fixed: bool = False

    @classmethod
    def of(cls, mill: Mill, cut: Cut, given: Pattern | None, *, is_fixed: bool) -> "Setting":
        """Return a new setting for the pattern."""
        source, limits = cut.source if cut.input == REEL else None, limits_on(mill, cut)
        width = fine(mill.source[source].width_mm) if source else cut.input
        rolls = cut.rolls if is_fixed else limits.in_order(cut.rolls)
        return cls(cut.slitter, source, cut.run, width, rolls, limits, given, is_fixed)

    @property
    def machine(self) -> str | None:
        """The machine whose reels it cuts, if it does."""
        return self.source if isinstance(self.source, str) else None

    @property
    def widths(self) -> tuple[int, ...]:
        """The widths of its rolls, in order."""
        return widths_of(self.rolls)

    def admits(self, rolls: Rolls) -> bool:
        """Take on these rolls, which have its widths, if one order of rolls suits them as well."""
        if not any(roll.inset for roll in rolls):
            return True
        pairs = zip(laid_on(self.rolls, self.widths), laid_on(rolls, self.widths), strict=True)
        both = tuple(Roll(ours.width, inset=max(ours.inset, new.inset)) for ours, new in pairs)
        both = both if self.is_fixed else self.limits.in_order(both)
        if is_allowed := self.limits.allow_order(both):
            self.rolls = both
        return is_allowed


class Pins(NamedTuple):
    """What is fixed about a batch when it is timed.

    A batch that `is_kept` from an earlier plan waits for all of its input, and starts no sooner
    than `start_h`, unless its paper comes sooner than `paper_h`. Unless it `may_split`, it waits
    for the end of a stop that it would run into. It takes a bought reel from the row `reel`, and a
    `new_reel` even where the last one would do.
    """

    is_kept: bool = False
    start_h: float = 0.0
    paper_h: float = 0.0
    may_split: bool = True
    reel: str | None = None
    new_reel: bool = False


@dataclass(eq=False)
class Batch:
    """Sets of one setting that are to run together. `rolls` holds the rolls of each set.

    `expected_h` is when it is thought to finish, at `step_h` a set. `origin` is the paper that a
    re-cut must get. `due_h` holds each set's deadline, and `parents` the batch and set that each
    set of a re-cut gets its parent roll from, or None for stock. `queue` names its maker, unless it
    is a re-cut.
    """

    setting: Setting
    rolls: list[Rolls]
    expected_h: float = 0.0
    step_h: float = 0.0
    origin: str | None = None
    caution_h: float = 0.0
    due_h: list[float] = field(default_factory=list)
    parents: list["tuple[Batch, int] | None"] = field(default_factory=list)
    queue: QueueId | None = None
    pool: Pool | None = None
    pins: Pins = field(default_factory=Pins)

    @property
    def sets(self) -> int:
        """How many sets it has."""
        return len(self.rolls)

    @property
    def campaign(self) -> Paper:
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


def batches_of(mill: Mill, makers: Makers, lots: Lots) -> list[Batch]:
    """Return a batch for each lot.

    A re-cut is expected just after the last lot before it that makes its parent rolls.
    """
    tied = {(order.run, order.machine) for order in mill.orders if order.machine}
    worked_h = {name: -maker.floor_h for name, maker in makers.items()}
    paper: dict[QueueId | None, Paper | None] = {
        n: m.machine.current_grade for n, m in makers.items()
    }
    settings: dict[object, list[Setting]] = defaultdict(list)
    before = {unordered(cut): cut for cut in map(cut_of, mill.previous)}
    sources: dict[Item, Batch] = {}
    batches = []
    for cut, sets in lots:
        given = None if cut.lock == UNLOCKED else mill.locked[cut.lock]
        alike = settings[given or (key := unordered(cut))]
        if not alike and not given and key in before:
            alike.append(
                Setting.of(mill, cut._replace(rolls=before[key].rolls), None, is_fixed=True)
            )
        if not (setting := next((own for own in alike if given or own.admits(cut.rolls)), None)):
            alike.append(setting := Setting.of(mill, cut, given, is_fixed=bool(given)))
        batch = Batch(setting, [cut.rolls] * sets, pool=mill.pool.get(setting.source))
        if setting.source:
            name = batch.queue = queue_of(cut)
            maker, change_h = makers[name], makers[name].change_h(paper[name], batch.campaign)
            if batch.pool:
                worked_h[name] = max(worked_h[name], maker.time.worked(batch.pool.ready_h))
            batch.step_h, paper[name] = maker.paced_h(cut.run), batch.campaign
            worked_h[name] += (change_h if change_h < math.inf else 0) + maker.lot_h
            worked_h[name] += sets * batch.step_h
            batch.expected_h = maker.time.finish(worked_h[name])
        else:
            batch.step_h = set_hours(mill.slitter[cut.slitter], cut.run)
            batch.expected_h = sets * batch.step_h
            if source := sources.get(cut.parent):
                began_h = source.expected_h - source.sets * source.step_h
                batch.expected_h = max(source.expected_h, began_h + batch.expected_h)
        if isinstance(cut.source, str) and (setting.source or (cut.run, cut.source) in tied):
            batch.origin = cut.source
        sources |= dict.fromkeys(cut.items, batch)
        batches.append(batch)
    spend(40 * len(lots) + 15 * len(mill.previous))
    return batches


def _parts(batch: Batch, dates_h: list[float]) -> Iterator[tuple[int, int]]:
    """From and to, for the sets that are expected between one date and the next."""
    after = (math.ceil((batch.expected_h - due_h) / batch.step_h - 1e-9) for due_h in dates_h)
    ends = {batch.sets - sets for sets in after if 0 < sets < batch.sets}
    return pairwise(sorted({0, batch.sets, *ends}))


def link(mill: Mill, batches: Sequence[Batch]) -> None:
    """Give each set its deadline and its parent roll, from the narrowest rolls to the widest."""
    makers_of: dict[Item, list[Batch]] = defaultdict(list)
    users_of: dict[Item, list[Batch]] = defaultdict(list)
    for batch in sorted(batches, key=lambda batch: batch.expected_h):
        batch.due_h, batch.parents = [math.inf] * batch.sets, []
        for roll in dict.fromkeys(batch.rolls[0]):
            makers_of[Item(batch.setting.run, roll)].append(batch)
        if not batch.setting.source:
            batch.parents = [None] * batch.sets
            users_of[Item(batch.setting.run, Roll(batch.setting.input))].append(batch)
    orders, stock = orders_by_item(mill), stock_by_item(mill)
    for item in sorted(makers_of, key=lambda item: item.width):
        dates_h = [order.due_h for order in orders[item] if order.due_h < math.inf]
        parts = [(batch, *part) for batch in makers_of[item] for part in _parts(batch, dates_h)]
        sources = [batch for batch, _, _ in parts]
        each = [batch.rolls[0].count(item.roll) for batch in sources]
        supplies = [
            Supply(b.expected_h - (b.sets - last) * b.step_h, (last - first) * n, b.origin)
            for (b, first, last), n in zip(parts, each, strict=True)
        ]
        # Rewinders that share a parent width take turns, so that they can work at the same time.
        turns = _TURNS if len({batch.setting.slitter for batch in users_of[item]}) > 1 else 1
        recuts = [
            (batch, at, min(last, at + step), last)
            for batch in users_of[item]
            for first, last in batch.stretches()
            for step in [math.ceil((last - first) / turns)]
            for at in range(first, last, step)
        ]
        needs = [_parents_needed(mill, *recut) for recut in recuts]
        needs += _needs(mill, orders[item])
        given, got = [part[1] * n for part, n in zip(parts, each, strict=True)], [0] * len(recuts)
        shares = allocate(supplies, needs, stock[item])
        spend(130 + 28 * len(supplies) + 85 * len(needs))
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
    soon_h = max((o.due_h for o in orders if 0 < o.due_h < OVERDUE_H), default=0.0)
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
