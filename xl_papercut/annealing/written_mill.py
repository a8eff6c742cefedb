"""A mill's limits, orders and prices, written into the annealer's state."""

import math
import mmap
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from itertools import count
from statistics import fmean
from typing import Any

import numpy as np

from xl_papercut.annealing import state
from xl_papercut.annealing.demand import TIER_WEIGHTS, Aims, Demand
from xl_papercut.annealing.nesting import Nest
from xl_papercut.annealing.parameters import ANNEALING
from xl_papercut.annealing.state import MOST_DRAFTS, NONE, STATE, Record
from xl_papercut.model.arithmetic import FINE, fine, set_hours, setup_hours, tonnes
from xl_papercut.model.costs import (
    REEL_STOCK,
    SURPLUS,
    WASTE_T,
    WASTE_VALUE,
    Capacity,
    Costs,
    capacities,
    use_per_hour,
)
from xl_papercut.model.equipment import Station, cuts_reels, rewinders, stations
from xl_papercut.model.lots import REEL, Cut, Lots
from xl_papercut.model.mill import Mill, Pool, Run, Slitter, SourceId
from xl_papercut.model.pools import (
    least_draw,
    likely_draw,
    metres,
    open_metres,
    stock_reward,
    usable,
)
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.model.rules import Limits, limits_of
from xl_papercut.model.weights import CHANGE, EASE
from xl_papercut.model.working_time import WorkingTime
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.machines import QueueId, makers, queue_of

_NEVER_H = 1e9
_USUAL_ALLOWANCE_PCT = 0.1
_HARD = 1e12


class TooLargeError(Exception):
    """The mill has more of something than the state has room for. The text says what."""


def require(count: int, most: int, what: str) -> None:
    """Raise TooLargeError if the state cannot hold so many."""
    if count > most:
        raise TooLargeError(f"it holds at most {most:,} {what}")


class WrittenMill:
    """`s` is the state. It has room for the rolls of `every` nest, beside the `kept` re-cuts.

    `notes` name the patterns that it cannot hold. Where it cannot hold the mill at all, it raises
    TooLargeError.
    """

    def __init__(self, mill: Mill, every: list[Nest], kept: Lots, aims: Aims) -> None:
        self._mill, self._aims, self._costs = mill, aims, Costs(mill)
        # NumPy would ask for huge pages, and zeroing those takes longer than a small anneal.
        array = np.frombuffer(mmap.mmap(-1, STATE.itemsize, access=mmap.ACCESS_COPY), STATE)
        self.s: Record = _Fields(array)
        self.address = array.ctypes.data
        self._makers = makers(mill, aims.caution)
        self._ease = min(max(aims.allowance_pct / _USUAL_ALLOWANCE_PCT, 0.02), 1.0)
        self._kept = kept
        self._demand = Demand(mill, self._kept, aims, aims.caution)
        items = {item for nest in every for cut in filter(None, nest.recuts) for item in cut.items}
        items |= {
            item
            for nest in every
            for item, recut in zip(nest.cut.items, nest.recuts, strict=True)
            if not recut
        }
        self.items: list[Item] = sorted({*self._demand.orders, *items})
        self._item = {item: at for at, item in enumerate(self.items)}
        self._grades = list(dict.fromkeys(run.grade for run, _ in self.items))
        self.notes: list[str] = []
        require(len(self.items), state.MOST_ITEMS, "different rolls")
        changes = len(mill.machines) * (len(self._grades) + 1) * len(self._grades)
        require(changes, state.MOST_CHANGES, "pairs of grades, over all machines")
        require(len(self._makers), state.MOST_MACHINES, "machines and slitters of bought reels")
        require(len(mill.pools), state.MOST_LANES, "kinds of bought reel")
        self._lanes: dict[tuple[SourceId | None, Run, str], int] = {}
        self._cutters: dict[tuple[Run, str], int] = {}
        self._stations: dict[tuple[QueueId, str], int] = {}
        self._pools = {pool.name: at for at, pool in enumerate(mill.pools)}
        self._write_accounts()
        self._write_pools()
        self._write_runs(Counter(nest.cut.run for nest in every))
        self._write_machines()
        self._write_rows()
        self._write_prices()
        spend(3000 + 450 * len(self.items) + 400 * len(self._lanes) + 20 * len(every))

    def _write_accounts(self) -> None:
        mill, s, limits = self._mill, self.s, capacities(self._mill)
        names = [WASTE_T, WASTE_VALUE, SURPLUS, REEL_STOCK]
        names += [Capacity("machine", maker.machine.name) for maker in self._makers.values()]
        names += [Capacity("slitter", slitter.name) for slitter in mill.slitters]
        names += [capacity for capacity in limits if capacity.kind == "material"]
        self._account = dict(zip(names, count(state.WASTE_T)))
        s.accounts_used = state.WASTE_T + len(names)
        room = state.MOST_ACCOUNTS - state.FIRST_MACHINE
        require(s.accounts_used - state.FIRST_MACHINE, room, "machines, slitters and materials")
        s.accounts.limit = math.inf
        for maker in self._makers.values():
            for grade, floor_t in maker.floor_t.items():
                for capacity, amount in use_per_hour(mill, maker.machine.name, grade).items():
                    saved = amount * floor_t / maker.rate[grade]
                    limits[capacity] = limits.get(capacity, math.inf) + saved
        for cut, sets in self._kept:
            waste_t = sets * tonnes(mill, cut.run, (cut.input - sum(cut.widths)) / FINE)
            for capacity, used in (
                (WASTE_T, waste_t),
                (WASTE_VALUE, waste_t * mill.grade[cut.run.grade].value_per_t),
                (
                    Capacity("slitter", cut.slitter),
                    sets * set_hours(mill.slitter[cut.slitter], cut.run),
                ),
            ):
                limits[capacity] = limits.get(capacity, math.inf) - used
        for at, capacity in enumerate(names, state.WASTE_T):
            account, limit = s.accounts[at], limits.get(capacity, math.inf)
            account.limit, account.hard = limit + 1e-7 * (1 + abs(limit)), 1
            scale = max(abs(limit), 1.0) if limit < math.inf else 1.0
            account.floor, account.ceiling = 0.2 * len(self.items) / scale, _HARD
            account.step = 1e-3 * scale

    def _write_pools(self) -> None:
        mill, s = self._mill, self.s
        overdrawn = s.accounts[state.OVERDRAWN]
        overdrawn.limit, overdrawn.hard, overdrawn.ceiling = 0.5, 1, _HARD
        for at, pool in enumerate(mill.pools):
            reels, lengths_m = usable(mill, pool), mill.lengths_m.get(pool.grade, [1.0])
            most_m = min(metres(reels), self._aims.drawable_m.get(pool.name, math.inf))
            count = sum(reel.count for reel in reels) or 1
            tail_m = metres(reels) / count * (1 + 1 / count) / 2 * (not self._aims.is_hopeful)
            whole_m = 0, most_m + 1e-3, open_metres(pool), fmean(lengths_m), 0, tail_m
            reward = stock_reward(mill, pool) * self._costs.waste_t(pool.grade)
            s.pools[at] = *(1000 * length_m for length_m in whole_m), reward / 1000
        if mill.pools:
            overdrawn.floor = ANNEALING.overdrawn / s.pools.usual[: len(mill.pools)].mean()
        s.pool_change, s.open_set = self._ease * EASE.reel_change, self._ease * EASE.open_set

    def _write_runs(self, lots: Counter[Run]) -> None:
        mill, s = self._mill, self.s
        rolls: dict[Run, list[Roll]] = defaultdict(list)
        for run, roll in self.items:
            rolls[run].append(roll)
        require(len(rolls), state.MOST_LANES, "combinations of grade, length and core")
        s.items_used = self._slots = 0
        for number, (run, own) in enumerate(rolls.items()):
            record, first = s.runs[number], s.items_used
            record.first_item, record.last_item = first, first + len(own)
            record.first_lane, record.first_cutter = len(self._lanes), len(self._cutters)
            for station in stations(mill, run):
                self._write_lane(number, run, station, own[0].width)
            for slitter in rewinders(mill, run):
                self._write_cutter(run, slitter, own[0].width)
            record.last_lane, record.last_cutter = len(self._lanes), len(self._cutters)
            orders = sum(len(self._demand.orders[Item(run, roll)]) for roll in own)
            pools = sum(isinstance(source, Pool) for source in mill.sources_of[run.grade])
            record.first_slot = self._slots
            record.slots = 3 * orders + 2 * (lots[run] + MOST_DRAFTS + pools)
            self._slots += record.slots
            waste_t = record.waste_t = tonnes(mill, run, 1 / FINE)
            record.waste_value = waste_t * mill.grade[run.grade].value_per_t
            record.waste_cost = waste_t * self._costs.waste_t(run.grade)
            record.offcut_cost = waste_t * self._costs.offcut_t(run.grade)
            reel = max(s.lanes.reel[record.first_lane : record.last_lane], default=own[-1].width)
            record.waste_ease = self._ease * EASE.wasted_set / reel * (not record.waste_cost)
            for at, roll in enumerate(own, first):
                self._demand.write(Item(run, roll), s.items[at], self._ease)
            span = slice(first, first + len(own))
            sets = (
                np.dot(s.items.target[span], np.array([roll.width for roll in own], float)) / reel
            )
            s.items.run[span], s.items.unit[span] = number, 1 / max(1.0, sets / len(own))
            s.items_used += len(own)
        require(
            self._slots + min(self._slots, state.MOST_QUEUED),
            state.MOST_SLOTS,
            "lots, with those that it tries",
        )
        s.slots[: self._slots] = range(self._slots)
        plain = s.rolls[: s.items_used]
        plain.width = plain.kept = [item.width for item in self.items]
        families = sorted({"", *(roll.family for _, roll in self.items)})
        plain.family = [bisect_left(families, roll.family) for _, roll in self.items]
        plain.inset = [roll.inset for _, roll in self.items]
        s.has_traits = plain.family.any() or plain.inset.any()
        plain.cutter, plain.count, plain.leaves[:, 0] = NONE, 1, range(s.items_used)
        s.runs_used = len(rolls)
        self.runs = s.runs[: len(rolls)]

    def _write_lane(self, number: int, run: Run, station: Station, narrowest: int) -> None:
        require(len(self._lanes) + 1, state.MOST_LANES, "ways to cut a run from a reel")
        (machine, slitter), limits = station, station.limits
        mill, lane = self._mill, self.s.lanes[len(self._lanes)]
        self._lanes[machine.name, run, slitter.name] = len(self._lanes)
        maker = self._makers[queue_of(Cut(machine.name, run, slitter.name, REEL, ()))]
        lane.station = self._stations.setdefault((maker.name, slitter.name), len(self._stations))
        require(len(self._stations), state.MOST_STATIONS, "pairs of machine and winder")
        lane.machine, lane.run = list(self._makers).index(maker.name), number
        lane.reel, lane.set_h, lane.lot_h = fine(machine.width_mm), maker.paced_h(run), maker.lot_h
        lane.room, lane.least_used = station.room, station.least
        lane.keeps_insets, across = limits.keeps_insets, limits.across(station.width, narrowest)
        self._write_limits(lane, slitter, limits, across, state.MOST_ROLLS - 1)
        lane.min_offcut = max(fine(min(mill.settings.min_offcut_mm, 1e9)), limits.min_roll)
        lane.change_cost = CHANGE.set_share * tonnes(mill, run, machine.width_mm)
        lane.use[self._account[Capacity("slitter", slitter.name)]] = set_hours(slitter, run)
        if isinstance(machine, Pool):
            draw = (least_draw if self._aims.is_hopeful else likely_draw)(mill, machine, run)
            lane.pool = self._pools[machine.name]
            lane.grade, lane.release_h = (
                len(self._grades) + 1 + lane.pool,
                maker.making_by(machine.ready_h),
            )
            lane.draw, lane.scrap = 1000 * draw.metres, lane.reel * draw.scrap_m / run.length_m
            self.s.machines[lane.machine].has_least |= lane.release_h > 0
            return
        lane.grade, lane.pool = self._grades.index(run.grade), NONE
        lane.making_h, lane.least_h = maker.set_h(run), maker.least_h(run.grade)
        lane.hour_cost = self._costs.hour(machine.name, run.grade)
        lane.uncut_value = maker.rate[run.grade] * mill.grade[run.grade].value_per_t
        lane.uncut_ease = self._ease * EASE.wasted_set / lane.making_h
        for capacity, amount in use_per_hour(mill, machine.name, run.grade).items():
            if capacity in self._account:
                lane.use[self._account[capacity]] = amount * lane.making_h
        lane.use[state.CRITERION] = lane.hour_cost * lane.making_h

    def _write_cutter(self, run: Run, slitter: Slitter, narrowest: int) -> None:
        require(len(self._cutters) + 1, state.MOST_LANES, "ways to re-cut a run")
        mill, cutter = self._mill, self.s.cutters[len(self._cutters)]
        self._cutters[run, slitter.name] = len(self._cutters)
        cutter.account = self._account[Capacity("slitter", slitter.name)]
        limits, widest = limits_of(slitter), fine(slitter.max_width_mm)
        cutter.edge, cutter.room, cutter.most_trim = (
            limits.edge,
            widest - limits.edge,
            limits.most_trim,
        )
        across = limits.across(widest, narrowest)
        self._write_limits(cutter, slitter, limits, across, state.MOST_LEAVES)
        cutter.set_h = set_hours(slitter, run)
        closed_h = 24 * (1 - WorkingTime(slitter.calendar, mill.settings.start).share)
        wait_h = 3 * cutter.set_h + setup_hours(slitter, min(slitter.max_rolls, 8), False)
        cutter.lag_h = self._aims.caution * (wait_h + closed_h)
        is_winder = cuts_reels(mill, slitter)
        cutter.set_ease = self._ease * (EASE.second_pass if is_winder else EASE.recut_set)

    def _write_limits(
        self, record: Record, slitter: Slitter, limits: Limits, across: int, most: int
    ) -> None:
        """`across` is the most rolls that a set could have, and `most` what the state can hold."""
        record.min_roll, record.kerf, record.min_sets = (
            limits.min_roll,
            limits.kerf,
            limits.min_sets,
        )
        record.min_rolls, record.max_rolls = limits.min_rolls, min(limits.max_rolls, most)
        record.max_widths = limits.max_widths
        if across > most:
            self.notes.append(f"it puts at most {most} rolls in a set on {slitter.name}")

    def _write_machines(self) -> None:
        s, grades = self.s, self._grades
        s.machines_used, s.grades_used = len(self._makers), len(grades)
        table = (len(grades) + 1) * len(grades)
        for at, machine in enumerate(self._mill.machines):
            record, maker, first = s.machines[at], self._makers[machine.name], machine.current_grade
            first = next((grade for grade in maker.floor_t if grade != first), first)
            record.grade = grades.index(first) if first in grades else len(grades)
            record.has_least, record.first_change = machine.min_campaign_t > 0, at * table
            changes = s.changes[at * table : (at + 1) * table].view(np.ndarray)
            spend(4 * len(grades) * len(maker.rate))
            for a, before in enumerate([*grades, first]):
                for b, after in enumerate(grades):
                    if after in maker.rate and (before in maker.rate or before == first):
                        hours = maker.change_h(before, after)
                        ease = self._ease * maker.change_ease(before, after)
                        change = (hours, ease) if hours < math.inf else (0, state.FORBIDDEN)
                        changes[a * len(grades) + b] = change
        for (_, name), station in self._stations.items():
            slitter = self._mill.slitter[name]
            knives = [fine(mm) + limits_of(slitter).kerf for mm in slitter.current_pattern]
            s.knives[station, : len(knives)] = knives[: state.MOST_ROLLS]

    def _write_rows(self) -> None:
        s = self.s
        rows = [list(self._demand.rows(item)) for item in self.items]
        dates = sorted({row.due_h for own in rows for row in own} - {math.inf})
        dates = [*dates[:: len(dates) // (state.MOST_DATES - 1) + 1], math.inf]
        for (machine, slitter), station in self._stations.items():
            by = (self._makers[machine].making_by(at_h, slitter) for at_h in dates[:-1])
            s.due_h[station, : len(dates)] = [*(min(hours, _NEVER_H) for hours in by), _NEVER_H]
        lengths = [len(own) for own in rows]
        require(sum(lengths), state.MOST_ROWS, "due dates")
        spend(6 * len(dates) * len(self._stations))
        items, self.rows = s.items[: s.items_used], s.rows[: sum(lengths)]
        items.last_row = np.cumsum(lengths)
        items.first_row = items.last_row - lengths
        every = [row for own in rows for row in own]
        for name in ("kind", "machines", "bound", "later", "counts"):
            self.rows[name] = [getattr(row, name) for row in every]
        self.rows.date = [bisect_right(dates, row.due_h) - 1 for row in every]
        self.rows.unit = ANNEALING.late_strain * np.repeat(items.unit, lengths)

    def _write_prices(self) -> None:
        s, aims, costs = self.s, self._aims, self._costs
        items = s.items[: s.items_used]
        s.pattern, s.knife = self._ease, self._ease * EASE.knife_move
        s.lot = self._ease * EASE.lot
        s.recut_knife, s.grade_change = s.knife / 2, self._ease * EASE.grade_change
        s.ordered_t = np.dot(items.target, items.roll_t)
        roll_t = s.ordered_t / (items.target.sum() or 1) or 1.0
        s.band_t = max(EASE.band * s.ordered_t, roll_t)
        s.band_cost = self._ease * EASE.at_band * s.band_t / roll_t * (not aims.tiers)
        s.by_makespan = (costs.name == "makespan") / costs.unit
        s.accounts[state.EASE].price = 1
        paper_t = max(s.ordered_t, roll_t)
        scale = paper_t if costs.waste_t_matters else max(abs(aims.cost), 0.1 * paper_t)
        usual = 100 * len(items) / (scale * max(aims.allowance_pct, _USUAL_ALLOWANCE_PCT))
        criterion, short = s.accounts[state.CRITERION], s.accounts[state.SHORT]
        criterion.price, criterion.floor = ANNEALING.price * usual, ANNEALING.over_price * usual
        criterion.ceiling = criterion.floor * (
            30 if aims.cost_is_reachable else not aims.is_mending
        )
        s.tiers = state.TIERS * bool(aims.tiers)
        s.tier_weight[:] = -np.diff([*TIER_WEIGHTS, 0])
        short.price = short.floor = 100 * len(items) / (paper_t * _USUAL_ALLOWANCE_PCT)
        short.ceiling = 100 * short.floor
        s.frozen, s.changed_set, s.moved_lot = aims.frozen, CHANGE.set_ease, CHANGE.moved_ease
        if aims.tiers:
            short.limit = aims.short_t + 1e-6 - np.dot(items.wanted @ s.tier_weight, items.roll_t)


class _Fields:
    """The state's fields by name. Views are made once, as NumPy is slow to look a field up."""

    _scalars: dict[str, Any]

    def __init__(self, array: Any) -> None:
        views = {name: array[name] for name in array.dtype.names}
        own = vars(self)
        own["_scalars"] = {name: view for name, view in views.items() if view.ndim == 1}
        for name, view in views.items():
            if view.ndim > 1:
                own[name] = view[0].view(np.recarray) if view.dtype.names else view[0]
        own["plain_lots"], own["plain_rolls"] = views["lots"][0], views["rolls"][0]
        own["queues"], own["queued"] = own["machines"].queue, own["machines"].lots

    def __getattr__(self, name: str) -> Any:
        return self._scalars[name].item()

    def __setattr__(self, name: str, value: Any) -> None:
        self._scalars[name][0] = value
