"""A first lay-out of campaigns, from tonnes alone: which machine makes each order, and when.

With many orders, no small change of patterns mends campaigns that stand in the wrong order. So
they are laid out first, by a dispatching rule.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.demand import stock_by_item, target_rolls
from xl_papercut.model.equipment import stages
from xl_papercut.model.lots import Lots, rolls_made
from xl_papercut.model.mill import Mill, Order
from xl_papercut.model.plan import Volume
from xl_papercut.model.rules import item_of
from xl_papercut.runtime.work import spend
from xl_papercut.search.parameters import SKETCH
from xl_papercut.timetable.machines import Maker, makers
from xl_papercut.volume.dated import Turn

_NEVER_H = 1e6


@dataclass(eq=False)
class _Job:
    """`hours` are of making, and of making at the slitters' pace, on each machine that can."""

    order: Order
    rolls: int
    due_h: float
    hours: Mapping[str, tuple[float, float]]


def sketch(mill: Mill, given: Lots, volume: Volume, rng: random.Random) -> list[Turn]:
    """Of several dispatches, the one that has the most time in hand for the fewest changes.

    Machines keep to the grades that the volume plan gives them, if that costs no time.
    """
    machines = {name: maker for name, maker in makers(mill).items() if isinstance(name, str)}
    queues = defaultdict(list)
    trim = sum(p.tonnes * (1 - sum(p.rolls_mm) / p.input_mm) for p in volume.patterns)
    made_t = sum(p.tonnes for p in volume.patterns if p.machine or p.bought)
    for job in _jobs(mill, given, machines, made_t / (made_t - trim) if made_t else 1.01):
        queues[job.order.run.grade].append(job)
    planned = {(hours.machine, hours.grade) for hours in volume.machines}
    least, best = math.inf, list[Turn]()
    for turn in range(SKETCH.tries + int(SKETCH.tries_an_order * len(mill.orders))):
        as_planned = bool(planned) and turn % 2 == 0
        manner = SKETCH.patience_h * 2 ** rng.uniform(-3, 3), rng.uniform(0, 1.5)
        factor = SKETCH.as_planned if as_planned else 1
        grades = planned if as_planned else set()
        cost, turns = _dispatched(machines, queues, grades, *manner, least / factor)
        if cost * factor < least:
            least, best = cost * factor, turns
    return best


def _jobs(
    mill: Mill, lots: Lots, machines: Mapping[str, Maker], with_trim: float
) -> Iterator[_Job]:
    """By due date, each order's rolls that neither stock nor the given lots make."""
    given = stock_by_item(mill) + rolls_made(lots)
    runs = {order.run for order in mill.orders}
    pace = {(m, run): m.pace(run) for m in machines.values() for run in runs if run.grade in m.rate}
    for order in sorted(mill.orders, key=lambda order: order.due_h):
        run, item = order.run, item_of(order)
        taken = min(given[item], target_rolls(order))
        given[item], rolls = given[item] - taken, target_rolls(order) - taken
        weight_t = with_trim * rolls * tonnes(mill, run, order.width_mm)
        hours = {
            name: (making_h := weight_t / maker.rate[run.grade], making_h * pace[maker, run])
            for name, maker in machines.items()
            if (maker, run) in pace
            and order.machine in (None, name)
            and stages(mill, maker.machine, run, order.width_mm)
        }
        spend(25 + 10 * len(hours))
        if rolls and hours:
            yield _Job(order, rolls, min(order.due_h, _NEVER_H), hours)


def _first_for(machine: str, queue: list[_Job]) -> _Job | None:
    for job in queue:
        if machine in job.hours:
            return job
    return None


def _dispatched(
    machines: Mapping[str, Maker],
    queues: Mapping[str, list[_Job]],
    planned: set[tuple[str, str]],
    patience_h: float,
    shyness: float,
    most_cost: float,
) -> tuple[float, list[Turn]]:
    """The machine that is free first stays on its grade, until another is due `patience_h` sooner.

    It is slower by `shyness` times that to take up a grade that another machine is making. It
    gives up at `most_cost`.
    """
    left = {grade: queue.copy() for grade, queue in queues.items()}
    now_h = {name: -maker.floor_h for name, maker in machines.items()}
    made_h = dict(now_h)
    making = {name: maker.machine.current_grade for name, maker in machines.items()}
    others_due_h = dict.fromkeys(machines, -math.inf)
    cost, turns = 0.0, []

    def may_make(name: str, grade: str, job: _Job) -> bool:
        has_hours = made_h[name] + job.hours[name][0] <= machines[name].machine.hours
        is_planned = has_hours and (not planned or (name, grade) in planned)
        return is_planned or len(now_h.keys() & job.hours.keys()) == 1

    def next_job(name: str, current: str | None) -> _Job | None:
        # No other grade can be due sooner than when they were last looked through.
        job = _first_for(name, left.get(current or "", []))
        if (
            job
            and job.due_h - patience_h < others_due_h[name]
            and may_make(name, current or "", job)
        ):
            return job
        maker, busy = machines[name], set(making.values())
        firsts = {g: job for g in maker.rate if (job := _first_for(name, left.get(g, [])))}
        choices = [
            (
                job.due_h + (-1 if grade == current else shyness * (grade in busy)) * patience_h,
                grade,
            )
            for grade, job in firsts.items()
            if maker.change_h(current, grade) < math.inf and may_make(name, grade, job)
        ]
        chosen = firsts.pop(min(choices)[1]) if choices else None
        others_due_h[name] = min((job.due_h for job in firsts.values()), default=math.inf)
        spend(10 + 3 * len(maker.rate))
        return chosen

    while now_h and cost < most_cost:
        name = min(now_h, key=now_h.__getitem__)
        maker, current = machines[name], making[name]
        if not (job := next_job(name, current)):
            del now_h[name], making[name]
            continue
        left[grade := job.order.run.grade].remove(job)
        making[name], made_h[name] = grade, made_h[name] + job.hours[name][0]
        now_h[name] = maker.time.finish(
            maker.time.worked(now_h[name]) + maker.change_h(current, grade) + job.hours[name][1]
        )
        turns.append(Turn(name, job.order, job.rolls, job.hours[name][0], now_h[name]))
        margin_h = min(SKETCH.margin_h, max(job.due_h / 2, 1.0))
        squeezed = min(max(0.0, 1 - (job.due_h - now_h[name]) / margin_h), 3.0)
        overtime = made_h[name] > maker.machine.hours
        cost += (grade != current) + SKETCH.margin * (squeezed**2 + overtime)
    spend(50 + 14 * len(turns))
    return cost + SKETCH.margin * 10 * sum(map(len, left.values())), turns
