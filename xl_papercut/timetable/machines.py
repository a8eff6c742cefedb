"""What the timetable needs to know of a paper machine, or a slitter that unwinds bought reels."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import product
from statistics import median
from typing import NamedTuple

from xl_papercut.model.arithmetic import (
    grade_change_hours,
    on_floor_t,
    set_hours,
    setup_hours,
    takes,
    tonnes,
)
from xl_papercut.model.demand import orders_by_run
from xl_papercut.model.equipment import winders
from xl_papercut.model.lots import Cut
from xl_papercut.model.mill import Machine, Mill, PoolId, Run, Slitter
from xl_papercut.model.pools import metres, unwinds
from xl_papercut.model.weights import EASE
from xl_papercut.model.working_time import WorkingTime
from xl_papercut.runtime.work import spend

_UNLIMITED_LOAD_H = 2.0
"""With no max_load_t and due dates to meet, a reel is turned up after this much making."""
_BRIDGE_H = 0.25
"""The shortest run of a grade that is made only to get round a forbidden change."""
_LEAST_CHANGE_H = 0.05
"""Even where a change of reels takes no time, it leaves one half used."""


class UnwinderId(NamedTuple):
    """Identifies a slitter's own queue of work on bought reels."""

    slitter: str


QueueId = str | UnwinderId
"""A machine's name, or an unwinder's."""

Paper = str | PoolId
"""What the lots of one campaign share: a grade or, on bought reels, a pool."""


class Maker:
    """A machine's pace and grade changes. `caution` is the share of the usual wait for a
    slitter that is allowed for.
    """

    lot_h = 0.0

    def __init__(self, mill: Mill, machine: Machine, caution: float) -> None:
        self.mill, self.machine, self._caution = mill, machine, caution
        self.name: QueueId = machine.name
        self.time = WorkingTime(machine.calendar, mill.settings.start)
        self.rate = {
            r.grade: r.t_per_hour for r in mill.rates if r.machine == self.name and r.t_per_hour > 0
        }
        self._runs = {run: on for run, on in orders_by_run(mill).items() if run.grade in self.rate}
        grades = dict.fromkeys(run.grade for run in self._runs)
        self.floor_t = {g: t for g in grades if (t := on_floor_t(mill, machine.name, g))}
        """Of each grade that is ordered, the paper that is made already."""
        self.floor_h = sum(floor_t / self.rate[grade] for grade, floor_t in self.floor_t.items())
        self._winders = {run: winders(mill, machine, run) for run in self._runs}
        self._times = {s.name: WorkingTime(s.calendar, mill.settings.start) for s in mill.slitters}
        names = {s.name for slitters in self._winders.values() for s in slitters}
        self._winder_times = [self._times[name] for name in names]
        self._paced: dict[Run, float] = {}
        self._timed = any(order.due_h < math.inf for order in mill.orders)
        spend(100 + 0.5 * len(mill.orders) + 10 * len(self._runs) + 20 * len(mill.slitters))

    def set_t(self, run: Run) -> float:
        return tonnes(self.mill, run, self.machine.width_mm)

    def set_h(self, run: Run) -> float:
        return self.set_t(run) / self.rate[run.grade]

    def load_t(self, slitter: Slitter, run: Run) -> float:
        most_t = min(slitter.max_load_t, self.machine.max_waiting_t / 2)
        if slitter.max_load_t == math.inf and self._timed:
            most_t = min(most_t, _UNLIMITED_LOAD_H * self.rate[run.grade])
        return min(max(self.set_t(run), most_t), slitter.max_load_t)

    def cutting_h(self, slitter: Slitter, run: Run) -> float:
        """A set's time on the slitter, with its share of a reel change."""
        sets = max(1.0, self.load_t(slitter, run) / self.set_t(run) - 0.5)
        return set_hours(slitter, run) + setup_hours(slitter, 0, True) / sets

    def pace(self, run: Run) -> float:
        """Machine hours to allow for each one of making: over 1 where slitters cannot keep up."""
        sets_an_hour = sum(
            self._times[s.name].share
            / self.time.share
            / self.cutting_h(s, run)
            / sum(takes(s, m.name) and m.width_mm <= s.max_width_mm for m in self.mill.machines)
            for s in self._winders[run]
        )
        return max(1.0, 1.05 / (sets_an_hour * self.set_h(run))) if sets_an_hour else 1.0

    def paced_h(self, run: Run) -> float:
        """The hours to allow for a set."""
        if run not in self._paced:
            self._paced[run] = self.set_h(run) * self.pace(run)
        return self._paced[run]

    @cached_property
    def lag_h(self) -> float:
        """From a set being made to its being cut, with the rest of its reel or behind another."""
        lags = [0.0]
        for run, slitters in self._winders.items():
            wanted_t = tonnes(
                self.mill, run, sum(o.width_mm * o.open_rolls for o in self._runs[run])
            )
            for s in slitters:
                sets = max(1.0, min(self.load_t(s, run), wanted_t) // self.set_t(run))
                cutting_h = 1.3 * sets * set_hours(s, run)
                lags.append(cutting_h + setup_hours(s, 2 * min(s.max_rolls, 4), True))
        return self._caution * max(lags)

    def making_by(self, ready_h: float, slitter: str | None = None) -> float:
        """The machine's open hours up to when paper must be made, to be cut by this time.

        That is by the named slitter, or else by whichever can wait the longest. The paper on the
        floor counts as so many more hours.
        """
        times = [self._times[slitter]] if slitter else self._winder_times
        made_h = max((t.finish(t.worked(ready_h) - self.lag_h) for t in times), default=ready_h)
        return self.time.worked(made_h) + self.floor_h

    def least_h(self, grade: Paper, *, bridging: bool = False) -> float:
        """Return the hours of the shortest campaign of this grade."""
        return max(self.machine.min_campaign_t / self.rate[str(grade)], _BRIDGE_H * bridging)

    def bridge(self, before: str | None, after: str) -> tuple[str, ...]:
        """The grades to make between these two, where the change itself is forbidden."""
        return self._routes[before, after][1]

    def change_h(self, before: Paper | None, after: Paper) -> float:
        """Any bridging campaigns included. Infinite where there is no way."""
        return self._routes[before, after][0]

    def change_ease(self, before: str | None, after: str) -> float:
        """What the change counts against a plan, in patterns. A long one counts for more."""
        if before in (None, after):
            return 0.0
        length = min(self.change_h(before, after) / self._usual_change_h, 5.0)
        return EASE.grade_change * (0.6 + 0.4 * length) + EASE.bridge * len(
            self.bridge(before, after)
        )

    @cached_property
    def _usual_change_h(self) -> float:
        return median([hours for hours, _ in self._routes.values() if 0 < hours < math.inf] or [1])

    @cached_property
    def _routes(self) -> dict[tuple[Paper | None, Paper], tuple[float, tuple[str, ...]]]:
        starts = {self.machine.current_grade, None, *self.rate}
        routes: dict[tuple[Paper | None, Paper], tuple[float, tuple[str, ...]]] = {
            (a, b): (grade_change_hours(self.mill, self.machine.name, a, b), ())
            for a, b in product(starts, self.rate)
        }
        forbidden = [pair for pair, (hours, _) in routes.items() if hours == math.inf]
        most = self.mill.settings.reel_stock_limit_value
        affordable = [
            grade
            for grade, rate in self.rate.items()
            if self.least_h(grade, bridging=True) * rate * self.mill.grade[grade].value_per_t
            <= most
        ]
        for via, (a, b) in product(affordable, forbidden):
            if via not in (a, b):
                (first, before), (second, after) = routes[a, via], routes[via, b]
                route = (first + self.least_h(via, bridging=True) + second, (*before, via, *after))
                routes[a, b] = min(routes[a, b], route)
        return routes


class Unwinder(Maker):
    """A slitter's work on bought reels. Nothing is made, so the slitter itself sets the pace.

    A pool is to it what a grade is to a machine.
    """

    def __init__(self, mill: Mill, slitter: Slitter, caution: float) -> None:
        super().__init__(mill, Machine("", 0.0, math.inf, calendar=slitter.calendar), caution)
        self.name, self._slitter = UnwinderId(slitter.name), slitter
        reels = [reel for pool in mill.pools for reel in pool.reels]
        self._reel_m = metres(reels) / sum(reel.count for reel in reels)
        self.lot_h = caution * setup_hours(slitter, min(slitter.max_rolls, 5), False)
        """What a change of pattern is likely to take."""

    def paced_h(self, run: Run) -> float:
        reel_h = setup_hours(self._slitter, 0, True) / max(1, self._reel_m // run.length_m)
        return set_hours(self._slitter, run) + reel_h

    def making_by(self, ready_h: float, slitter: str | None = None) -> float:
        return self.time.worked(ready_h)

    def least_h(self, grade: Paper, *, bridging: bool = False) -> float:
        return 0.0

    def change_h(self, before: Paper | None, after: Paper) -> float:
        return 0.0 if before == after else max(setup_hours(self._slitter, 0, True), _LEAST_CHANGE_H)


Makers = Mapping[QueueId | None, Maker]


def queue_of(cut: Cut) -> QueueId:
    """Return the maker in whose running order a lot from a reel stands."""
    return cut.source if isinstance(cut.source, str) else UnwinderId(cut.slitter)


def makers(mill: Mill, caution: float = 1.0) -> Makers:
    """Return the machines, and then the slitters that unwind bought reels."""
    found = [Maker(mill, machine, caution) for machine in mill.machines]
    for slitter in mill.slitters:
        if any(unwinds(mill, slitter, reel) for pool in mill.pools for reel in pool.reels):
            found.append(Unwinder(mill, slitter, caution))
    return {maker.name: maker for maker in found}
