"""What the rules still allow of a previous plan's tasks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from xl_papercut.check import check_alone
from xl_papercut.model.arithmetic import FINE, fine, tonnes
from xl_papercut.model.demand import orders_by_item, stock_by_item
from xl_papercut.model.equipment import limits_on
from xl_papercut.model.lots import cut_of, unordered
from xl_papercut.model.mill import Mill, Order, Pattern, Run
from xl_papercut.model.plan import STOCK
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.model.rules import item_of, with_plain_rolls
from xl_papercut.replanning.assignment import strips_of
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.tasks import Task, parents_of
from xl_papercut.runtime.work import spend


def permitted(mill: Mill, tasks: Sequence[Task], frozen_h: float = 0.0) -> list[Task]:
    """Less the sets and rolls that a rule forbids. The latest tasks give way first.

    A task that starts before `frozen_h` will not be planned again, so where it loses a roll,
    other orders' rolls fill the gap. Rolls are counted by width alone, whoever they are for.
    """
    plain = [order for order in mill.orders if item_of(order) == _item(order.run, order.width_mm)]
    mill = with_plain_rolls(mill) if len(plain) < len(mill.orders) else mill
    locked = _with_locks(mill, tasks)
    runs = {cut: _can_run(mill, cut) for cut in {replace(t.pattern, sets=1) for t in locked}}
    possible = [task for task in locked if runs[replace(task.pattern, sets=1)]]
    kept = _balanced(mill, possible)
    as_given = {task.number: task.pattern.rolls_mm for task in tasks}
    frozen = [task for task in kept if task.job.start_h < frozen_h]
    gapped = [task for task in frozen if task.pattern.rolls_mm != as_given[task.number]]
    if not gapped:
        return kept
    room, slack = _room(mill, frozen), _room(mill, kept)
    refilled = {task: _refilled(mill, task, plain, room, slack) for task in gapped}
    return _balanced(mill, [refilled.get(task, task) for task in kept])


def _item(run: Run, width_mm: float) -> Item:
    return Item(run, Roll(fine(width_mm)))


def faults_of(mill: Mill, pattern: Pattern) -> tuple[str, ...]:
    """The rules that it breaks, however long it runs. The orders would only slow the check."""
    spend(70)
    return check_alone(replace(mill, orders=()), [replace(pattern, sets=10**6)]).faults


def _can_run(mill: Mill, pattern: Pattern) -> bool:
    return not faults_of(mill, pattern)


def _with_locks(mill: Mill, tasks: Iterable[Task]) -> list[Task]:
    """The locks are today's. A lock takes the place of the pattern that has its id or its rolls."""
    by_id = {lock.id: lock for lock in mill.locked}
    by_cut = {unordered(cut_of(lock)): lock for lock in mill.locked}
    left, found = Counter({lock.id: lock.sets for lock in mill.locked}), []
    for task in tasks:
        cut, own = unordered(cut_of(task.pattern)), by_id.get(task.pattern.id)
        if own and unordered(cut_of(own)) != cut:
            continue
        lock = own or by_cut.get(cut)
        sets = min(task.sets, left[lock.id]) if lock else 0
        if lock and sets:
            left[lock.id] -= sets
            found.append(replace(task, pattern=replace(lock, sets=sets)))
        if sets < task.sets and not own:
            free = replace(task.pattern, sets=task.sets - sets, locked=False)
            found.append(replace(task, pattern=free))
    return found


def _balanced(mill: Mill, tasks: list[Task]) -> list[Task]:
    """Each cut may leave a re-cut without parents, or parents without a re-cut."""
    while True:
        parents = parents_of(mill, tasks)
        sets = {task: len(parents[task]) if task in parents else task.sets for task in tasks}
        fed = [task if n == task.sets else task.cutting(n) for task, n in sets.items() if n]
        kept = _without_excess(mill, _without_excess(mill, fed, of_stock=False), of_stock=True)
        kept = _long_enough(mill, kept)
        spend(30 * len(tasks) + 8 * len(mill.orders))
        if kept == tasks:
            return kept
        tasks = kept


def _room(mill: Mill, tasks: Sequence[Task], *, stock_first: bool = True) -> Counter[Item]:
    """By item, how many more rolls orders and re-cuts could take. Stock serves no tied order."""
    free, tied = Counter[Item](), Counter[Item]()
    for order in mill.orders:
        (tied if order.machine else free)[item_of(order)] += order.max_rolls
    ties, made = {(order.run, order.machine) for order in mill.orders}, Counter[Item]()
    for task, strips in zip(tasks, strips_of(mill, tasks), strict=True):
        pattern = task.pattern
        for name, rolls in strips.items():
            tied[_item(pattern.run, mill.order[name].width_mm)] += rolls
        is_tied = task.job.origin and (pattern.run, task.job.origin) in ties
        parent = _item(pattern.run, pattern.input_mm)
        (tied if is_tied else free)[parent] += pattern.sets * pattern.is_recut
        for width_mm in pattern.rolls_mm:
            made[_item(pattern.run, width_mm)] += pattern.sets
    room = (free - stock_by_item(mill) if stock_first else free) + tied
    room.subtract(made)
    return room


def _without_excess(mill: Mill, tasks: list[Task], *, of_stock: bool) -> list[Task]:
    """Finished stock goes before new paper, but not before what is re-cut from stock."""
    excess = _beyond_surplus(mill, -_room(mill, tasks, stock_first=not of_stock))
    kept: list[Task] = []
    for task in reversed(tasks):
        parts, is_meant = [task], (task.job.origin == STOCK) == of_stock and not task.pattern.locked
        for width_mm in dict.fromkeys(task.pattern.rolls_mm) if is_meant else ():
            if excess[_item(task.pattern.run, width_mm)] > 0:
                parts = [new for part in parts for new in _less(mill, part, width_mm, excess)]
        kept += reversed(parts)
    return kept[::-1]


def _beyond_surplus(mill: Mill, excess: Counter[Item]) -> Counter[Item]:
    """Less the rolls that the mill's limit lets it keep as surplus."""
    left = mill.settings.surplus_limit_value
    orders, stock = orders_by_item(mill), stock_by_item(mill)
    for item in sorted(excess, key=excess.__getitem__) if left > 0 else ():
        if orders[item] and (not stock[item] or all(order.machine for order in orders[item])):
            value = tonnes(mill, item.run, item.width / FINE) * max(
                o.price_per_t for o in orders[item]
            )
            rolls = int(min(excess[item], (left + 1e-6) / value if value > 0 else math.inf))
            excess[item], left = excess[item] - rolls, left - rolls * value
    return excess


def _less(mill: Mill, task: Task, width_mm: float, excess: Counter[Item]) -> list[Task]:
    """Its last sets lose rolls of this width. Sets that could then not be cut go whole."""
    run, rolls = task.pattern.run, task.pattern.rolls_mm
    each = rolls.count(width_mm)
    sets = min(task.sets, math.ceil(excess[_item(run, width_mm)] / each))
    if sets <= 0:
        return [task]
    gone = min(each, math.ceil(excess[_item(run, width_mm)] / sets))
    rest = list(rolls[::-1])
    for _ in range(gone):
        rest.remove(width_mm)
    cut = task.cutting(sets, rest[::-1])
    can_run = bool(rest) and _can_run(mill, cut.pattern)
    for lost_mm in [width_mm] * gone if can_run else rolls:
        excess[_item(run, lost_mm)] -= sets
    return [task.cutting(task.sets - sets)] * (sets < task.sets) + [cut] * can_run


def _min_sets(mill: Mill, pattern: Pattern) -> int:
    return limits_on(mill, cut_of(pattern)).min_sets


def _long_enough(mill: Mill, tasks: list[Task]) -> list[Task]:
    """Without the patterns that have too few sets left."""
    alike = defaultdict(list)
    for task in tasks:
        if _min_sets(mill, task.pattern) > 1 and not task.pattern.locked:
            alike[unordered(cut_of(task.pattern))].append(task)
    too_short = {
        task
        for own in alike.values()
        for pattern in [replace(own[0].pattern, sets=sum(task.sets for task in own))]
        if pattern.sets < _min_sets(mill, pattern)
        if not check_alone(mill, [pattern]).ok
        for task in own
    }
    return [task for task in tasks if task not in too_short]


def _refilled(
    mill: Mill, task: Task, orders: Sequence[Order], room: Counter[Item], slack: Counter[Item]
) -> Task:
    """The fullest set that keeps its rolls. A roll that later tasks must give up counts less."""
    pattern, cut = task.pattern, cut_of(task.pattern)
    limits = limits_on(mill, cut)
    widths = {o.width_mm for o in orders if _may_fill(o, pattern, limits.min_roll / FINE)}
    gap = fine(pattern.input_mm) - limits.narrowest_input(cut.widths)
    fills: dict[tuple[int, int], tuple[float, tuple[float, ...]]] = {(0, 0): (0.0, ())}
    for width_mm in sorted(widths):
        item = _item(pattern.run, width_mm)
        for (used, rolls), (worth, added) in list(fills.items()):
            most = min(room[item] // task.sets, limits.max_rolls - len(pattern.rolls_mm) - rolls)
            for n in range(1, most + 1):
                key = used + n * (item.width + limits.kerf), rolls + n
                if key[0] > gap:
                    break
                taken = max(0, n - max(0, slack[item]) // task.sets)
                gain = worth + n * width_mm - taken * REPLAN.taken_roll * pattern.input_mm
                fills[key] = max(fills.get(key, (0.0, ())), (gain, added + (width_mm,) * n))
    for _, added in sorted(fills.values(), reverse=True):
        filled = task.cutting(task.sets, pattern.rolls_mm + added)
        if _can_run(mill, filled.pattern):
            for width_mm in added:
                room[_item(pattern.run, width_mm)] -= task.sets
                slack[_item(pattern.run, width_mm)] -= task.sets
            return filled
    return task


def _may_fill(order: Order, pattern: Pattern, least_mm: float) -> bool:
    return order.run == pattern.run and order.width_mm >= least_mm and order.machine is None
