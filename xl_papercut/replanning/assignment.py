"""Keeps each job's rolls for the orders that they were meant for, where that costs nothing."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from xl_papercut.model.demand import orders_by_item
from xl_papercut.model.mill import Mill, Order
from xl_papercut.model.plan import Delivery, Job
from xl_papercut.model.rolls import Item
from xl_papercut.replanning.tasks import EPS_H, Task
from xl_papercut.timetable.deliveries import Timetable

Shares = dict[int, Counter[str]]
"""For one item: by job, the rolls of each order."""


def as_assigned(mill: Mill, timetable: Timetable, before: Sequence[Mapping[str, int]]) -> Timetable:
    """`before` holds each job's earlier deliveries.

    Rolls can often be shared out in several ways that are equally good. Another of them would
    move dates that customers have been told.
    """
    orders = orders_by_item(mill)
    item_of = {order.name: item for item, own in orders.items() for order in own}
    old, new = _shares(item_of, before), _shares(item_of, [j.deliveries for j in timetable.jobs])
    got = {delivery.order: delivery for delivery in timetable.orders}
    deliveries = [dict(job.deliveries) for job in timetable.jobs]
    for item, shares in new.items():
        if shares == old[item] or _totals(shares) != _totals(old[item]):
            continue
        kept = [_delivery(o, got[o.name], old[item], timetable.jobs) for o in orders[item]]
        if all(_is_as_good(mill.order[each.order], each, got[each.order]) for each in kept):
            got |= {each.order: each for each in kept}
            for at, share in shares.items():
                others = {name: n for name, n in deliveries[at].items() if name not in share}
                deliveries[at] = others | old[item][at]
    jobs = zip(timetable.jobs, deliveries, strict=True)
    return replace(
        timetable,
        jobs=tuple(replace(job, deliveries=own) for job, own in jobs),
        orders=tuple(got.values()),
    )


def strips_of(mill: Mill, tasks: Sequence[Task]) -> list[dict[str, int]]:
    """For each task, its rolls that orders of any length were to get, and can still take."""
    left_m = {order.name: float(order.max_rolls) for order in mill.orders if order.any_length}
    found: list[dict[str, int]] = [{} for _ in tasks]
    for task, strips in zip(tasks, found, strict=True) if left_m else ():
        run, cut = task.pattern.run, Counter(task.pattern.rolls_mm * task.sets)
        for order in (mill.order[name] for name in task.job.deliveries if name in left_m):
            fit = int((left_m[order.name] + 1e-6) / run.length_m) * (order.run[::2] == run[::2])
            if rolls := min(task.job.deliveries[order.name], cut[order.width_mm], fit):
                strips[order.name] = rolls
                cut[order.width_mm] -= rolls
                left_m[order.name] -= rolls * run.length_m
    return found


def with_strips(mill: Mill, timetable: Timetable, tasks: Sequence[Task]) -> Timetable:
    """Orders of any length keep their rolls, which no item says are theirs."""
    jobs, strips = list(timetable.jobs), strips_of(mill, tasks)
    got = {delivery.order: delivery for delivery in timetable.orders}
    for order in (order for order in mill.orders if order.any_length):
        own = {at: each[order.name] for at, each in enumerate(strips) if order.name in each}
        for at, rolls in own.items():
            jobs[at] = replace(jobs[at], deliveries={**jobs[at].deliveries, order.name: rolls})
        metres = sum(rolls * tasks[at].pattern.run.length_m for at, rolls in own.items())
        finish_h = max((jobs[at].finish_h for at in own), default=None)
        late_h = _late_h(order, finish_h)
        cause = "Its last reel is not slit by its due date." * bool(late_h)
        short = max(0, order.min_rolls - int(metres + 1e-6))
        rolls = sum(own.values())
        got[order.name] = Delivery(order.name, rolls, finish_h, late_h, 0, cause, short, metres)
    return replace(timetable, jobs=tuple(jobs), orders=tuple(got.values()))


def _late_h(order: Order, finish_h: float | None) -> float:
    late_h = 0.0 if finish_h is None else finish_h - order.due_h
    return late_h if late_h > EPS_H else 0.0


def _shares(item_of: Mapping[str, Item], jobs: Sequence[Mapping[str, int]]) -> dict[Item, Shares]:
    shares: dict[Item, Shares] = defaultdict(dict)
    for at, deliveries in enumerate(jobs):
        for name, rolls in deliveries.items():
            if rolls and name in item_of:
                shares[item_of[name]].setdefault(at, Counter())[name] = rolls
    return shares


def _totals(shares: Shares) -> dict[int, int]:
    return {at: share.total() for at, share in shares.items()}


def _delivery(order: Order, fresh: Delivery, shares: Shares, jobs: Sequence[Job]) -> Delivery:
    own = {at: share[order.name] for at, share in shares.items() if share[order.name]}
    rolls = fresh.from_stock + sum(own.values())
    finish_h = max((jobs[at].finish_h for at in own), default=0.0 if rolls else None)
    late_h = _late_h(order, finish_h)
    short, cause = max(0, order.min_rolls - rolls), fresh.cause if late_h else ""
    return replace(fresh, rolls=rolls, finish_h=finish_h, late_h=late_h, cause=cause, short=short)


def _is_as_good(order: Order, kept: Delivery, fresh: Delivery) -> bool:
    is_no_worse = kept.short <= fresh.short and kept.late_h <= fresh.late_h + EPS_H
    return order.machine is None and is_no_worse and kept.rolls <= order.max_rolls
