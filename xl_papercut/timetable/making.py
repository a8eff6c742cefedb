"""A paper machine's running order: its campaigns, the batches in each, and the reels they make."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from xl_papercut.model.arithmetic import PAPER_EPS_T, fine, set_hours, setup_hours, takes
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.batches import Batch
from xl_papercut.timetable.machines import Maker, Paper
from xl_papercut.timetable.ordering import best_order
from xl_papercut.timetable.paper_machine import PaperMachine
from xl_papercut.timetable.timing import Load, MachineReel, Piece
from xl_papercut.trimming.knife_order import estimated_moves

_MOVE_H = 1e-4
"""The machine, not the winder, sets the pace; so a knife move counts only to break ties."""

Group = list[Batch]


def _grade(group: Group) -> Paper:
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
    worked_h, ordered = 0.0, []
    before: Paper | None = maker.machine.current_grade
    for group in groups:
        worked_h += _finite(maker.change_h(before, _grade(group)))
        worked_h = max(worked_h, _release_h(maker, group))
        hours = _hours(maker, group)
        deadlines = np.array([due[batch] for batch in group]) - worked_h
        setups = _MOVE_H * _knife_moves(group, knives)
        slack_h = _MOVE_H * sum(len(batch.setting.rolls) for batch in group)
        order = best_order(hours, setups, deadlines + slack_h, range(len(group)), budget)
        ordered.append([group[at] for at in order])
        knives |= {batch.setting.slitter: batch.setting.widths for batch in ordered[-1]}
        worked_h += max(hours.sum(), _least_h(maker, _grade(group), not worked_h))
        before = _grade(group)
        spend(100 + 30 * len(group))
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
        spend(20 + 2 * len(group))
    return ordered


def _hours(maker: Maker, group: Group) -> np.ndarray:
    return np.array([maker.lot_h + b.sets * maker.paced_h(b.setting.run) for b in group])


def _release_h(maker: Maker, group: Group) -> float:
    return maker.time.worked(group[0].pool.ready_h) if group[0].pool else 0.0


def _finite(hours: float) -> float:
    """A change that cannot be made takes no time here; the checker then turns the plan down."""
    return hours if hours < math.inf else 0.0


def _least_h(maker: Maker, grade: Paper, first: bool) -> float:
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
    rolls = [batch.setting.widths for batch in group]
    slitters = np.array([batch.setting.slitter for batch in group])
    moves = estimated_moves(rolls, knives[group[0].setting.slitter])
    moves[1:] = np.where(slitters[:, None] == slitters, moves[1:], [len(r) - 1 for r in rolls])
    return moves


def wound(maker: Maker, groups: Sequence[Group]) -> tuple[list[Load], dict[MachineReel, float]]:
    """Share a machine's sets out among reels, and say when each is ready if it never pauses.

    A reel passes on to the next pattern, unless that would hold an order up. Paper that is made
    already is on reels of its own.
    """
    machine, loads, ready_h = PaperMachine(maker), [], dict[MachineReel, float]()
    for group in groups:
        reel, reel_t, is_made, slitter_name = MachineReel(), 0.0, False, ""
        for batch in group:
            slitter, run = maker.mill.slitter[batch.setting.slitter], batch.setting.run
            set_t, load_t = maker.set_t(run), maker.load_t(slitter, run)
            is_shared = sum(takes(slitter, name) for name in maker.mill.machine) > 1
            is_closed = slitter.name != slitter_name or is_shared or load_t == math.inf
            slitter_name, step_h = slitter.name, max(maker.set_h(run), set_hours(slitter, run))
            wait_h = load_t / set_t * step_h + setup_hours(slitter, slitter.max_rolls, True)
            for first, last in batch.stretches():
                while first < last:
                    spare_t = machine.spare_t(run.grade)
                    made_sets = int((spare_t + PAPER_EPS_T * (spare_t > 1e-9)) / set_t)
                    if is_closed or reel_t + set_t > load_t + 1e-9 or (is_made and made_sets <= 0):
                        reel, reel_t, is_closed = MachineReel(), 0.0, False
                    sets = int(min(last - first, max(1, (load_t - reel_t + 1e-9) / set_t)))
                    is_made, sets = made_sets > 0, min(sets, made_sets) if made_sets > 0 else sets
                    ready_h[reel] = machine.supply(run.grade, sets * set_t)
                    loads.append(Load(Piece(batch, first, first + sets), reel))
                    first, reel_t = first + sets, reel_t + sets * set_t
                is_closed = batch.due_h[last - 1] - batch.caution_h < ready_h[reel] + wait_h
            slitter_name *= not is_closed
    spend(12 * len(loads) + 15 * sum(map(len, groups)))
    return loads, ready_h
