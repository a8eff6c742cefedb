"""Which slitter can cut what."""

from typing import NamedTuple

from xl_papercut.model.arithmetic import fine, set_hours, takes, tonnes
from xl_papercut.model.lots import REEL, Cut, Tree
from xl_papercut.model.mill import Mill, Order, Pool, Run, Slitter, Source, SourceId, once_per_mill
from xl_papercut.model.pools import sets_from, unwinds
from xl_papercut.model.rules import Limits, limits_of
from xl_papercut.model.working_time import longest_shift_h


class Station(NamedTuple):
    """A first cutting stage: a slitter that is fed the reels of one source."""

    source: Source
    slitter: Slitter

    @property
    def limits(self) -> Limits:
        """What it may cut."""
        return limits_of(self.slitter, self.source)

    @property
    def width(self) -> int:
        """The width of its reels."""
        return fine(self.source.width_mm)

    @property
    def room(self) -> int:
        """The most that a set's rolls, and the cuts between them, may take."""
        return self.limits.room(self.width)

    @property
    def least(self) -> int:
        """The least that a set's rolls must add up to."""
        return self.limits.least(self.width)

    def across(self, width_mm: float) -> int:
        """Return the most rolls of this width that fit in a set."""
        return self.limits.across(self.width, fine(width_mm))


@once_per_mill
def winders(mill: Mill, source: Source, run: Run) -> list[Slitter]:
    """Return the slitters that can take one set of this run from the source's reels."""
    set_t = tonnes(mill, run, source.width_mm)

    def is_fed(slitter: Slitter) -> bool:
        if not isinstance(source, Pool):
            return takes(slitter, source.name) and set_t <= source.max_waiting_t + 1e-9
        return any(sets_from(r.length_m, run) and unwinds(mill, slitter, r) for r in source.reels)

    return [
        slitter
        for slitter in mill.slitters
        if is_fed(slitter)
        and slitter.edge_trim_mm < source.width_mm <= slitter.max_width_mm
        and set_t <= slitter.max_load_t + 1e-9
        and set_hours(slitter, run) <= longest_shift_h(slitter.calendar)
    ]


@once_per_mill
def stations(mill: Mill, run: Run) -> list[Station]:
    """Return every first stage that can cut this run: those of machines, and then of pools."""
    sources = mill.sources_of[run.grade]
    return [Station(source, s) for source in sources for s in winders(mill, source, run)]


def stations_for(mill: Mill, order: Order) -> list[Station]:
    """Return those whose paper the order accepts."""
    return [at for at in stations(mill, order.run) if order.machine in (None, at.source.name)]


@once_per_mill
def cuts_reels(mill: Mill, slitter: Slitter) -> bool:
    """Return whether the slitter is a first stage, so that any re-cut on it is a second pass."""
    bought = any(unwinds(mill, slitter, reel) for pool in mill.pools for reel in pool.reels)
    return bought or any(takes(slitter, name) for name in mill.machine)


@once_per_mill
def rewinders(mill: Mill, run: Run) -> list[Slitter]:
    """Return the slitters that can re-cut parent rolls of this run."""
    return [
        slitter
        for slitter in mill.slitters
        if takes(slitter, None)
        and slitter.edge_trim_mm < slitter.max_width_mm
        and set_hours(slitter, run) <= longest_shift_h(slitter.calendar)
    ]


@once_per_mill
def every_limits(mill: Mill) -> list[Limits]:
    """Return the different limits that the mill's slitters have, on any input."""
    inputs = (None, *mill.source.values())
    return list(dict.fromkeys(limits_of(s, source) for s in mill.slitters for source in inputs))


def limits_on(mill: Mill, cut: Cut) -> Limits:
    """Return the limits that this pattern must keep."""
    source = mill.source[cut.source] if cut.input == REEL else None
    return limits_of(mill.slitter[cut.slitter], source)


def can_cut(mill: Mill, source: SourceId | None, tree: Tree) -> bool:
    """Return whether every set of the tree keeps its slitter's limits."""
    for part in tree.sets():
        slitter, rolls = mill.slitter[part.slitter], part.across
        reel = mill.source[source] if part.input == REEL else None
        width = fine(reel.width_mm) if reel else part.input
        if not rolls or not (reel or rolls[0].width < width <= fine(slitter.max_width_mm)):
            return False
        if not limits_of(slitter, reel).allow(width, rolls):
            return False
    return True


@once_per_mill
def stages(mill: Mill, source: Source, run: Run, width_mm: float) -> int | None:
    """Return the fewest cuts that get one roll of this width from the source, if any can."""
    first = [Station(source, slitter) for slitter in winders(mill, source, run)]
    reach = [(station.limits.min_roll, station.room) for station in first]
    return _stages_from(rewinders(mill, run), reach, fine(width_mm))


def stages_from_roll(mill: Mill, run: Run, parent_mm: float, width_mm: float) -> int | None:
    """Return the same from a parent roll, which is 0 where the parent is that roll already."""
    found = _stages_from(rewinders(mill, run), [(fine(parent_mm),) * 2], fine(width_mm))
    return None if found is None else found - 1


def _stages_from(recutters: list[Slitter], reach: list[tuple[int, int]], width: int) -> int | None:
    for stage in range(1, len(recutters) + 2):
        reach = [(low, high) for low, high in reach if low <= high]
        if any(low <= width <= high for low, high in reach):
            return stage
        reach = list(
            {
                (limits_of(s).min_roll, limits_of(s).room(min(high, fine(s.max_width_mm))))
                for s in recutters
                for low, high in reach
                if low <= fine(s.max_width_mm)
            }
        )
    return None
