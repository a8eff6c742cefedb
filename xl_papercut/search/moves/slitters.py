"""The move that hands some of a slitter's sets to another, where they hold up a late order."""

import math
from collections.abc import Iterator

from xl_papercut.model.equipment import can_cut, limits_on, rewinders, winders
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lot
from xl_papercut.model.mill import Mill, Slitter
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.candidates import Candidate
from xl_papercut.search.move import Move, State
from xl_papercut.search.trial import Trial
from xl_papercut.volume.columns import Column


class ShareSlitters(Move):
    """The annealer does not see a slitter's queue, so this looks at the timetable."""

    title = "Sharing work between slitters"
    follows = True

    def supports(self, state: State) -> bool:
        return state.best is not None and not state.best.on_time

    def run(self, trial: Trial, budget: Budget) -> None:
        assert trial.start
        for lots in _shared_out(trial.mill, trial.start):
            if trial.working(budget).out:
                return
            shared = trial.offer(lots, budget)
            if shared and shared.lateness < trial.start.lateness:
                return


def _shared_out(mill: Mill, start: Candidate) -> Iterator[list[Lot]]:
    """The same lots, with half or all of what a slitter cuts up to a late job on another."""
    patterns, ahead = {pattern.id: pattern for pattern in start.plan.patterns}, set()
    held_up: dict[str, set[object]] = {}
    for job in start.plan.jobs:
        pattern = patterns[job.pattern]
        ahead.add((pattern.slitter, pattern.run))
        if any(job.finish_h > mill.order[name].due_h > 0 for name in job.deliveries):
            held_up[pattern.slitter] = {run for name, run in ahead if name == pattern.slitter}
    for name, runs in held_up.items():
        for other in (slitter for slitter in mill.slitters if slitter.name != name):
            for share in (0.5, 1.0):
                lots = [
                    part
                    for lot in start.lots
                    for is_held_up in [lot.cut.slitter == name and lot.cut.run in runs]
                    for part in (_parts(mill, lot, other, share) if is_held_up else [lot])
                ]
                if tuple(lots) != start.lots:
                    yield lots


def _parts(mill: Mill, lot: Lot, other: Slitter, share: float) -> list[Lot]:
    """Two winders take a machine's reels in turns."""
    cut, sets = lot.cut, math.ceil(share * lot.sets)
    if 0 < lot.sets - sets < limits_on(mill, cut).min_sets:
        sets = lot.sets
    if sets < limits_on(mill, cut._replace(slitter=other.name)).min_sets or not _can_take(
        mill, cut, other
    ):
        return [lot]
    turns = min(lot.sets - sets, 3) if cut.input == REEL else 1
    parts = [
        Lot(each, count * (turn + 1) // turns - count * turn // turns)
        for turn in range(turns)
        for each, count in ((cut, lot.sets - sets), (cut._replace(slitter=other.name), sets))
    ]
    return [part for part in parts if part.sets] or [Lot(cut._replace(slitter=other.name), sets)]


def _can_take(mill: Mill, cut: Cut, slitter: Slitter) -> bool:
    able = rewinders(mill, cut.run)
    if cut.input == REEL:
        able = winders(mill, mill.source[cut.source], cut.run)
    fits = can_cut(mill, cut.source, Column.of(cut._replace(slitter=slitter.name)).tree)
    return cut.lock == UNLOCKED and slitter in able and fits
