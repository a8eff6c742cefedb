"""A paper machine's running order: its campaigns, the batches in each, and the reels they make."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from xl_papercut.model.arithmetic import fine, set_hours, setup_hours, takes
from xl_papercut.model.plan import Campaign
from xl_papercut.runtime.budget import Budget
from xl_papercut.timetable.batches import Batch
from xl_papercut.timetable.machines import Maker
from xl_papercut.timetable.ordering import best_order
from xl_papercut.trimming.knife_order import estimated_moves

_MOVE_H = 1e-4
"""The machine, not the winder, sets the pace; so a knife move counts only to break ties."""
_PAPER_EPS_T = 0.005

Group = list[Batch]


@dataclass(eq=False)
class Reel:
    weight_t: float = 0.0
    ready_h: float = 0.0


@dataclass(frozen=True)
class Load:
    """Sets `first` up to `last` of a batch, all on one reel."""

    batch: Batch
    first: int
    last: int
    reel: Reel


class Output(NamedTuple):
    """By so many hours of work the machine has made so much paper for the slitters."""

    worked_h: float
    made_t: float
    t_per_hour: float


@dataclass
class Making:
    output: list[Output] = field(default_factory=list)
    campaigns: list[Campaign] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)


def _grade(group: Group) -> str:
    return group[0].campaign


def make_by(maker: Maker, batch: Batch) -> float:
    """The batch's deadline in the machine's open hours."""
    return maker.making_by(batch.finish_by(maker.paced_h(batch.setting.run)))


def running_order(maker: Maker, groups: Sequence[Group], budget: Budget) -> list[Group]:
    """Campaigns with the least grade changes, and batches with the fewest knife moves, on time."""
    due = {batch: make_by(maker, batch) for group in groups for batch in group}
    groups = _joined([sorted(group, key=due.__getitem__) for group in groups], due)
    groups = _joined([groups[at] for at in _campaign_order(maker, groups, due, budget)], due)
    knives = {s.name: tuple(map(fine, s.current_pattern)) for s in maker.mill.slitters}
    worked_h, before, ordered = 0.0, maker.machine.current_grade, []
    for group in groups:
        worked_h += _finite(maker.change_h(before, _grade(group)))
        worked_h = max(worked_h, _release_h(maker, group))
        hours = _hours(maker, group)
        deadlines = np.array([due[batch] for batch in group]) - worked_h
        setups = _MOVE_H * _knife_moves(group, knives)
        slack_h = _MOVE_H * sum(len(batch.setting.rolls) for batch in group)
        order = best_order(hours, setups, deadlines + slack_h, range(len(group)), budget)
        ordered.append([group[at] for at in order])
        knives |= {batch.setting.slitter: batch.setting.rolls for batch in ordered[-1]}
        worked_h += max(hours.sum(), _least_h(maker, _grade(group), not worked_h))
        before = _grade(group)
    return ordered


def without_idling(maker: Maker, groups: Sequence[Group]) -> list[Group]:
    """While a slitter would wait for reels, later work goes ahead if it is done by then."""
    waiting, ordered, now_h = list(groups), [], 0.0
    while waiting:
        release_h = _release_h(maker, waiting[0])
        ends_h = (max(now_h, _release_h(maker, g)) + _hours(maker, g).sum() for g in waiting)
        fits = (at for at, end_h in enumerate(ends_h) if end_h <= release_h)
        ordered.append(group := waiting.pop(next(fits, 0) if release_h > now_h else 0))
        now_h = max(now_h, _release_h(maker, group)) + _hours(maker, group).sum()
    return ordered


def _hours(maker: Maker, group: Group) -> np.ndarray:
    return np.array([maker.lot_h + b.sets * maker.paced_h(b.setting.run) for b in group])


def _release_h(maker: Maker, group: Group) -> float:
    return maker.time.worked(group[0].pool.ready_h) if group[0].pool else 0.0


def _finite(hours: float) -> float:
    """A change that cannot be made takes no time here; the checker then turns the plan down."""
    return hours if hours < math.inf else 0.0


def _least_h(maker: Maker, grade: str, first: bool) -> float:
    return 0.0 if first and grade == maker.machine.current_grade else maker.least_h(grade)


def _joined(groups: Sequence[Group], due: dict[Batch, float]) -> list[Group]:
    return [
        sorted((batch for group in same for batch in group), key=due.__getitem__)
        for _, same in groupby(groups, key=_grade)
    ]


def _campaign_order(
    maker: Maker, groups: list[Group], due: dict[Batch, float], budget: Budget
) -> list[int]:
    durations, deadlines = list[float](), []
    for group in groups:
        ends = np.cumsum(_hours(maker, group))
        durations.append(max(ends[-1], _least_h(maker, _grade(group), not durations)))
        deadlines.append((np.array([due[batch] for batch in group]) - ends).min() + durations[-1])
    grades = [_grade(group) for group in groups]
    setups = [
        [maker.change_h(a, b) for b in grades] for a in [maker.machine.current_grade, *grades]
    ]
    times = np.array(durations), np.array(setups), np.array(deadlines)
    releases = np.array([_release_h(maker, group) for group in groups])
    start = releases.argsort(kind="stable").tolist()
    return best_order(*times, start, budget, releases=releases)


def _knife_moves(group: Group, knives: dict[str, tuple[int, ...]]) -> np.ndarray:
    rolls = [batch.setting.rolls for batch in group]
    slitters = np.array([batch.setting.slitter for batch in group])
    moves = estimated_moves(rolls, knives[group[0].setting.slitter])
    moves[1:] = np.where(slitters[:, None] == slitters, moves[1:], [len(r) - 1 for r in rolls])
    return moves


def make(maker: Maker, groups: Sequence[Group]) -> Making:
    """Run the machine without a pause, and wind its paper into reels."""
    making, worked_h, before = Making(), 0.0, maker.machine.current_grade

    def campaign(grade: str, start_h: float, end_h: float) -> float:
        spans = maker.time.spans(start_h, end_h)
        making.campaigns += [Campaign(maker.name, grade, *span) for span in spans]
        return end_h

    floor_t = defaultdict(float, maker.floor_t)
    for group in groups:
        grade, first = _grade(group), not worked_h
        had_t = floor_t[grade]
        floor_t[grade] -= sum(batch.sets * maker.set_t(batch.setting.run) for batch in group)
        if floor_t[grade] > -_PAPER_EPS_T * bool(had_t):
            _wind(maker, group, 0.0, math.inf, making)
            continue
        floor_t[grade] = 0
        for bridge in maker.bridge(before, grade):
            start_h = worked_h + maker.change_h(before, bridge)
            worked_h = campaign(bridge, start_h, start_h + maker.least_h(bridge, bridging=True))
            before = bridge
        start_h = worked_h + _finite(maker.change_h(before, grade))
        end_h = _wind(maker, group, start_h, had_t, making)
        worked_h = campaign(grade, start_h, max(end_h, start_h + _least_h(maker, grade, first)))
        before = grade
    return making


def _wind(maker: Maker, group: Group, worked_h: float, floor_t: float, making: Making) -> float:
    """Fill reels in turn. One passes to the next pattern unless that would hold something up.

    The first `floor_t` tonnes are made already.
    """
    reel, slitter_name = Reel(), ""
    for batch in group:
        slitter, run = maker.mill.slitter[batch.setting.slitter], batch.setting.run
        set_t, set_h, load_t = maker.set_t(run), maker.set_h(run), maker.load_t(slitter, run)
        shared = sum(takes(slitter, machine.name) for machine in maker.mill.machines) > 1
        if slitter.name != slitter_name or shared or load_t == math.inf:
            reel, slitter_name = Reel(), slitter.name
        cut_h = set_hours(slitter, run)
        wait_h = load_t / set_t * max(set_h, cut_h) + setup_hours(slitter, slitter.max_rolls, True)
        for first, last in batch.stretches():
            while first < last:
                if reel.weight_t + set_t > load_t + 1e-9 and reel.weight_t:
                    reel = Reel()
                sets = int(min(last - first, max(1, (load_t - reel.weight_t + 1e-9) / set_t)))
                if made_sets := int(min(sets, (floor_t + _PAPER_EPS_T) / set_t)):
                    sets = made_sets
                else:
                    reel = Reel() if reel.weight_t and not reel.ready_h else reel
                    new_sets = sets - max(floor_t, 0.0) / set_t
                    worked_h += new_sets * set_h
                    made_t = new_sets * set_t + (making.output[-1].made_t if making.output else 0)
                    making.output.append(Output(worked_h, made_t, set_t / set_h))
                    reel.ready_h = maker.time.finish(worked_h)
                floor_t = floor_t - sets * set_t if made_sets else 0.0
                reel.weight_t += sets * set_t
                making.loads.append(Load(batch, first, first + sets, reel))
                first += sets
            if batch.due_h[last - 1] - batch.caution_h < reel.ready_h + wait_h:
                reel = Reel()
    return worked_h
