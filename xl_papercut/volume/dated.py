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
from xl_papercut.model.equipment import can_cut, least_used, rewinders, room, winders
from xl_papercut.model.lots import REEL, Cut, Lot, target_rolls
from xl_papercut.model.mill import Machine, Mill, Order, Run, Slitter
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program
from xl_papercut.tuning import SKETCH
from xl_papercut.volume.columns import Column
from xl_papercut.volume.pricing import best_with_each

_MOST_CELLS = 2000


class Turn(NamedTuple):
    """A machine makes so many rolls for an order, in `making_h` hours that end at `finish_h`."""

    machine: str
    order: Order
    rolls: int
    making_h: float
    finish_h: float


@dataclass(eq=False)
class _Period:
    machine: Machine
    winder: Slitter
    sets: float
    finish_h: float
    lots: list[tuple[list[float], list[Lot]]] = field(default_factory=list)
    """Each with the due dates of its rolls."""


class _Line(NamedTuple):
    """What an order needs of a winder: its own rolls, or parents for a `recut`."""

    order: Order
    home: _Period
    width: int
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
            periods.append(_Period(machine, winder, sets, own[-1].finish_h))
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
            is_long = sum(each.making_h for each in own) > SKETCH.period_h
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
    order, run, width = turn.order, turn.order.run, fine(turn.order.width_mm)
    given = target_rolls(order) - turn.rolls
    least, target, most = order.min_rolls - given, turn.rolls, order.max_rolls - given
    narrowest = fine(home.winder.min_roll_mm)
    if width >= narrowest:
        yield _Line(order, home, width, least, target, most)
        return
    able = [
        s
        for s in rewinders(mill, run)
        if s.min_roll_mm <= order.width_mm < s.max_width_mm - s.edge_trim_mm
        and fine(s.max_width_mm) >= narrowest
    ]
    while least > 0 and able:
        slitter = _least_busy(able, busy_h, run, least)
        widest = min(fine(slitter.max_width_mm), room(home.winder, fine(home.machine.width_mm)))
        kerf = fine(slitter.kerf_mm)
        fit = max(1, min((room(slitter, widest) + kerf) // (width + kerf), slitter.max_rolls))
        # As many across as fit, or nearly, if that leaves no odd rolls for a second pattern.
        across = next(
            (n for n in range(fit, fit // 2, -1) if most // n * n >= least), min(fit, most)
        )
        parent = max(across * (width + kerf) - kerf + fine(slitter.edge_trim_mm), narrowest)
        recut = Cut(None, run, slitter.name, parent, (width,) * across)
        if not can_cut(mill, None, Column.of(recut).tree):
            return
        sets = min(most // across, math.ceil(least / across))
        yield _Line(
            order,
            home,
            parent,
            sets,
            min(max(sets, target / across), most // across),
            most // across,
            recut,
        )
        least, target, most = (rolls - sets * across for rolls in (least, target, most))


class _RunLP:
    """Costs are in sets of the widest reel."""

    def __init__(self, run: Run, lines: list[_Line]) -> None:
        self._run, self._lines, self._lp = run, lines, Program()
        lp, periods = self._lp, list(dict.fromkeys(line.home for line in lines))
        self._unit = unit = max(fine(period.machine.width_mm) for period in periods)
        self._widths = np.array([line.width for line in lines])
        self._step = max(
            math.gcd(*self._widths.tolist(), *(fine(p.winder.kerf_mm) for p in periods)),
            unit // _MOST_CELLS,
        )
        self._columns: dict[tuple[_Period, tuple[int, ...]], int] = {}
        self._short = []
        for line in lines:
            row, share = lp.add_row(line.target, line.target), line.width / unit
            self._short.append(lp.add_column(share, {row: 1}))
            lp.add_column(
                SKETCH.off * share, {row: 1}, upper=max(0, line.target - line.least - 0.5)
            )
            lp.add_column(
                SKETCH.off * share, {row: -1}, upper=max(0, line.most - line.target - 0.5)
            )
        self._periods = {period: lp.add_row(upper=period.sets) for period in periods}
        for period, row in self._periods.items():
            lp.add_column(SKETCH.overrun, {row: -1}, upper=0.05 * period.sets + 1)
            lp.add_column(10 * SKETCH.overrun, {row: -1})
        self._able = {period: list[int]() for period in periods}
        for at in np.argsort(self._widths, kind="stable").tolist():
            for period in self._periods_for(lines[at], periods):
                self._able[period].append(at)

    def _periods_for(self, line: _Line, periods: list[_Period]) -> list[_Period]:
        """Its own, and the last few that end in time."""
        by_h = line.order.due_h - SKETCH.safety_h * (2 if line.recut else 1)
        able = [
            period
            for period in periods
            if period.finish_h <= by_h
            and line.order.machine in (None, period.machine.name)
            and fine(period.winder.min_roll_mm) <= line.width
        ]
        able.sort(key=lambda period: -period.finish_h)
        return list(dict.fromkeys([line.home, *able[: SKETCH.periods]]))

    def solve(self, budget: Budget) -> None:
        """Generate patterns while unmade rolls grow dearer, and hand each period its lots."""
        x = np.zeros(0)
        for dearness in SKETCH.dearness:
            self._lp.set_costs(self._short, dearness * self._widths / self._unit)
            if (solution := self._lp.solve(budget)).outcome != "optimal" or budget.out:
                break
            x = solution.x
            for period in self._periods:
                self._price(period, solution.duals)
        solution = self._lp.solve(budget)
        self._round(solution.x if solution.outcome == "optimal" else x)

    def _price(self, period: _Period, duals: np.ndarray) -> None:
        winder, reel, step = period.winder, fine(period.machine.width_mm), self._step
        able = np.array(self._able[period], np.int64)
        able = able[self._widths[able] <= room(winder, reel)]
        if not len(able):
            return
        values, cells = (
            duals[able] + self._widths[able] / self._unit,
            -(-self._widths[able] // step),
        )
        span = -(-least_used(period.machine) // step), room(winder, reel) // step
        cost = reel / self._unit - duals[self._periods[period]]
        if cells[-1] > span[1] or span[0] > span[1]:
            return
        kerf = -(-fine(winder.kerf_mm) // step)
        _, found = best_with_each(values, cells, winder, span, kerf, cost + 1e-6, SKETCH.columns)
        for items in found:
            rolls = tuple(sorted(able[items].tolist()))
            if (period, rolls) not in self._columns:
                waste = (reel - self._widths[list(rolls)].sum()) / self._unit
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
            name, own = period.machine.name, [lines[at] for at in rolls]
            cut = Cut(name, self._run, period.winder.name, REEL, tuple(li.width for li in own))
            recuts = Counter(line.recut._replace(machine=name) for line in own if line.recut)
            lots = [Lot(cut, sets), *(Lot(recut, sets * n) for recut, n in recuts.items())]
            period.lots += [(sorted(line.order.due_h for line in own), lots)] * bool(sets)
