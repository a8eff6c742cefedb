"""The volume LP with due dates, one run at a time, in campaigns whose hours are settled.

Each campaign is divided into periods, and a roll serves an order only if its period ends in time.
The intensities are then rounded, so the lots may miss quantities by a few rolls.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from xl_papercut.model.arithmetic import fine, set_hours, tonnes
from xl_papercut.model.demand import target_rolls
from xl_papercut.model.equipment import Station, can_cut, rewinders, winders
from xl_papercut.model.lots import REEL, Cut, Lot
from xl_papercut.model.mill import Mill, Order, Run, Slitter
from xl_papercut.model.rolls import Roll, families_of
from xl_papercut.model.rules import item_of, limits_of
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program
from xl_papercut.runtime.work import spend
from xl_papercut.volume.columns import Column
from xl_papercut.volume.knapsack import best_with_each

_MOST_CELLS, _COLUMNS_A_PRICING = 2000, 8
_PERIOD_H, _SAFETY_H = 15.0, 8.0
_OTHER_PERIODS = 6
"""The most, beside its own, in which an order may be made."""
_OFF_COST, _OVERRUN_COST = 0.01, 0.03
_DEARNESS = (0.02,) * 4 + (0.06,) * 3 + (0.3,) * 3 + (1.5,) * 3
"""The cost of a roll unmade, in each round of pricing."""


class Turn(NamedTuple):
    """A machine makes so many rolls for an order, in `making_h` hours that end at `finish_h`."""

    machine: str
    order: Order
    rolls: int
    making_h: float
    finish_h: float


@dataclass(eq=False)
class _Period:
    station: Station
    sets: float
    finish_h: float
    lots: list[tuple[list[float], list[Lot]]] = field(default_factory=list)
    """Each with the due dates of its rolls."""


class _Line(NamedTuple):
    """What an order needs of a winder: its own rolls, or parents for a `recut`."""

    order: Order
    home: _Period
    roll: Roll
    least: int
    target: float
    most: int
    recut: Cut | None = None


def dated_lots(mill: Mill, turns: Sequence[Turn], budget: Budget) -> list[Lot]:
    """Lots in running order for a sketch of the campaigns."""
    periods: list[_Period] = []
    lines: dict[Run, list[_Line]] = defaultdict(list)
    busy_h: dict[str, float] = defaultdict(float)
    for machine in mill.machines:
        for run, own in _stretches([turn for turn in turns if turn.machine == machine.name]):
            rate = mill.t_per_hour[machine.name, run.grade]
            sets = sum(turn.making_h for turn in own) * rate / tonnes(mill, run, machine.width_mm)
            winder = _least_busy(winders(mill, machine, run), busy_h, run, sets)
            periods.append(_Period(Station(machine, winder), sets, own[-1].finish_h))
            lines[run] += [li for turn in own for li in _lines(mill, turn, periods[-1], busy_h)]
    for done, (run, own_lines) in enumerate(lines.items()):
        if own_lines:
            _RunLP(run, own_lines).solve(budget.share(1 / (len(lines) - done)))
    return [lot for period in periods for _, own in sorted(period.lots) for lot in own]


def _stretches(turns: list[Turn]) -> Iterator[tuple[Run, list[Turn]]]:
    """A machine's turns in periods: of one run, within one campaign, and not too long."""
    for _, campaign in groupby(turns, key=lambda turn: turn.order.run.grade):
        current: dict[Run, list[Turn]] = defaultdict(list)
        for turn in campaign:
            own = current[turn.order.run]
            is_long = sum(each.making_h for each in own) > _PERIOD_H
            if is_long and turn.order.due_h > own[-1].order.due_h:
                yield turn.order.run, current.pop(turn.order.run)
            current[turn.order.run].append(turn)
        yield from current.items()


def _least_busy(
    slitters: list[Slitter], busy_h: dict[str, float], run: Run, sets: float
) -> Slitter:
    chosen = min(slitters, key=lambda s: (busy_h[s.name] + 1) / (s.hours + 1e-9))
    busy_h[chosen.name] += sets * set_hours(chosen, run)
    return chosen


def _lines(mill: Mill, turn: Turn, home: _Period, busy_h: dict[str, float]) -> Iterator[_Line]:
    """A narrow order goes into parent rolls of its own."""
    order, (run, roll) = turn.order, item_of(turn.order)
    given = target_rolls(order) - turn.rolls
    least, target, most = order.min_rolls - given, turn.rolls, order.max_rolls - given
    narrowest = home.station.limits.min_roll
    if roll.width >= narrowest:
        yield _Line(order, home, roll, least, target, most)
        return
    able = [
        s
        for s in rewinders(mill, run)
        if limits_of(s).min_roll <= roll.width < fine(s.max_width_mm) - limits_of(s).edge
        and fine(s.max_width_mm) >= narrowest
    ]
    while least > 0 and able:
        slitter = _least_busy(able, busy_h, run, least)
        limits, widest = limits_of(slitter), min(fine(slitter.max_width_mm), home.station.room)
        fit = max(1, limits.across(widest, roll.width))
        # As many across as fit, or nearly, if that leaves no odd rolls for a second pattern.
        across = next(
            (n for n in range(fit, fit // 2, -1) if most // n * n >= least), min(fit, most)
        )
        parent = max(limits.narrowest_input([roll.width] * across), narrowest)
        recut = Cut(None, run, slitter.name, parent, (roll,) * across)
        if not can_cut(mill, None, Column.of(recut).tree):
            return
        sets, most_sets = min(most // across, math.ceil(least / across)), most // across
        target_sets = min(max(sets, target / across), most_sets)
        yield _Line(order, home, Roll(parent), sets, target_sets, most_sets, recut)
        least, target, most = (rolls - sets * across for rolls in (least, target, most))


class _RunLP:
    """Costs are in sets of the widest reel."""

    def __init__(self, run: Run, lines: list[_Line]) -> None:
        self._run, self._lines, self._lp = run, lines, Program()
        lp, periods = self._lp, list(dict.fromkeys(line.home for line in lines))
        self._unit = unit = max(period.station.width for period in periods)
        self._widths = np.array([line.roll.width for line in lines])
        self._insets = np.array([line.roll.inset > 0 for line in lines])
        self._step = max(
            math.gcd(*self._widths.tolist(), *(p.station.limits.kerf for p in periods)),
            unit // _MOST_CELLS,
        )
        self._columns: dict[tuple[_Period, tuple[int, ...]], int] = {}
        self._short = []
        for line in lines:
            row, share = lp.add_row(line.target, line.target), line.roll.width / unit
            self._short.append(lp.add_column(share, {row: 1}))
            lp.add_column(_OFF_COST * share, {row: 1}, upper=max(0, line.target - line.least - 0.5))
            lp.add_column(_OFF_COST * share, {row: -1}, upper=max(0, line.most - line.target - 0.5))
        self._periods = {period: lp.add_row(upper=period.sets) for period in periods}
        for period, row in self._periods.items():
            lp.add_column(_OVERRUN_COST, {row: -1}, upper=0.05 * period.sets + 1)
            lp.add_column(10 * _OVERRUN_COST, {row: -1})
        self._able = {period: list[int]() for period in periods}
        for at in np.argsort(self._widths, kind="stable").tolist():
            for period in self._periods_for(lines[at], periods):
                self._able[period].append(at)

    def _periods_for(self, line: _Line, periods: list[_Period]) -> list[_Period]:
        """Its own, and the last few that end in time."""
        by_h = line.order.due_h - _SAFETY_H * (2 if line.recut else 1)
        able = [
            period
            for period in periods
            if period.finish_h <= by_h
            and line.order.machine in (None, period.station.source.name)
            and period.station.limits.min_roll <= line.roll.width
        ]
        able.sort(key=lambda period: -period.finish_h)
        return list(dict.fromkeys([line.home, *able[:_OTHER_PERIODS]]))

    def solve(self, budget: Budget) -> None:
        """Generate patterns while unmade rolls grow dearer, and hand each period its lots."""
        x = np.zeros(0)
        for dearness in _DEARNESS:
            self._lp.set_costs(self._short, dearness * self._widths / self._unit)
            if (solution := self._lp.solve(budget)).outcome != "optimal" or budget.out:
                break
            x = solution.x
            for period in self._periods:
                for family in families_of(self._lines[at].roll for at in self._able[period]):
                    self._price(period, family, solution.duals)
        solution = self._lp.solve(budget)
        self._round(solution.x if solution.outcome == "optimal" else x)

    def _price(self, period: _Period, family: str, duals: np.ndarray) -> None:
        station, step, lines = period.station, self._step, self._lines
        limits, span = station.limits, (-(-station.least // step), station.room // step)
        able = np.array([at for at in self._able[period] if lines[at].roll.family in ("", family)])
        spend(60 + len(able))
        if not len(able := able[self._widths[able] <= station.room] if len(able) else able):
            return
        values, cells = (
            duals[able] + self._widths[able] / self._unit,
            -(-self._widths[able] // step),
        )
        cost = station.width / self._unit - duals[self._periods[period]] + 1e-6
        if cells[-1] > span[1] or span[0] > span[1]:
            return
        counts, kerf = (limits.min_rolls, limits.max_rolls), -(-limits.kerf // step)
        inset = self._insets[able] & limits.keeps_insets
        for found in best_with_each(
            values, cells, inset, counts, span, kerf, cost, _COLUMNS_A_PRICING
        )[1]:
            rolls = tuple(sorted(able[found].tolist()))
            spend(110)
            is_allowed = limits.allow(station.width, [lines[at].roll for at in rolls])
            if is_allowed and (period, rolls) not in self._columns:
                waste = (station.width - self._widths[list(rolls)].sum()) / self._unit
                entries = {**Counter(rolls), self._periods[period]: 1}
                self._columns[period, rolls] = self._lp.add_column(waste, entries)

    def _round(self, x: np.ndarray) -> None:
        """Down, and then up wherever that leaves the orders nearer their quantities."""
        lines = self._lines
        used = {key: x[at] for key, at in self._columns.items() if at < len(x) and x[at] > 1e-6}
        whole = {key: int(sets + 1e-6) for key, sets in used.items()}
        made = [0] * len(lines)
        for (_, rolls), sets in whole.items():
            for at in rolls:
                made[at] += sets

        def missed(at: int, rolls: int) -> int:
            return max(0, lines[at].least - rolls, rolls - lines[at].most)

        for key in sorted(used, key=lambda key: whole[key] - used[key]):
            counts = Counter(key[1]).items()
            gain = sum(missed(at, made[at]) - missed(at, made[at] + n) for at, n in counts)
            if gain > 0 or (gain == 0 and whole[key] and used[key] - whole[key] > 0.5):
                whole[key] += 1
                for at in key[1]:
                    made[at] += 1
        for (period, rolls), sets in whole.items():
            (machine, winder), own = period.station, [lines[at] for at in rolls]
            across = period.station.limits.in_order([line.roll for line in own])
            cut = Cut(machine.name, self._run, winder.name, REEL, across)
            recuts = Counter(li.recut._replace(source=machine.name) for li in own if li.recut)
            lots = [Lot(cut, sets), *(Lot(recut, sets * n) for recut, n in recuts.items())]
            period.lots += [(sorted(line.order.due_h for line in own), lots)] * bool(sets)
