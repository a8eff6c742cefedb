"""What the rules still allow of a previous plan's tasks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from xl_papercut.check import check_alone
from xl_papercut.model.arithmetic import FINE, fine, tonnes
from xl_papercut.model.lots import Size, cut_of, orders_by_size, stock_by_size, unordered
from xl_papercut.model.mill import Mill, Order, Pattern
from xl_papercut.model.plan import STOCK
from xl_papercut.replanning.assignment import strips_of
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.tasks import Task, parents_of


def permitted(mill: Mill, tasks: Sequence[Task], frozen_h: float = 0.0) -> list[Task]:
    """Less the sets and rolls that a rule forbids. The latest tasks give way first.

    A task that starts before `frozen_h` will not be planned again, so where it loses a roll,
    other orders' rolls fill the gap.
    """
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
    refilled = {task: _refilled(mill, task, room, slack) for task in gapped}
    return _balanced(mill, [refilled.get(task, task) for task in kept])


def faults_of(mill: Mill, pattern: Pattern) -> tuple[str, ...]:
    """The rules that it breaks, however long it runs. The orders would only slow the check."""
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
        if kept == tasks:
            return kept
        tasks = kept


def _room(mill: Mill, tasks: Sequence[Task], *, stock_first: bool = True) -> Counter[Size]:
    """By size, how many more rolls orders and re-cuts could take. Stock serves no tied order."""
    free, tied = Counter[Size](), Counter[Size]()
    for order in mill.orders:
        (tied if order.machine else free)[order.run, fine(order.width_mm)] += order.max_rolls
    ties, made = {(order.run, order.machine) for order in mill.orders}, Counter[Size]()
    for task, strips in zip(tasks, strips_of(mill, tasks), strict=True):
        pattern = task.pattern
        for name, rolls in strips.items():
            tied[pattern.run, fine(mill.order[name].width_mm)] += rolls
        is_tied = task.job.origin and (pattern.run, task.job.origin) in ties
        parent = pattern.run, fine(pattern.input_mm)
        (tied if is_tied else free)[parent] += pattern.sets * pattern.is_recut
        for width_mm in pattern.rolls_mm:
            made[pattern.run, fine(width_mm)] += pattern.sets
    room = (free - stock_by_size(mill) if stock_first else free) + tied
    room.subtract(made)
    return room


def _without_excess(mill: Mill, tasks: list[Task], *, of_stock: bool) -> list[Task]:
    """Finished stock goes before new paper, but not before what is re-cut from stock."""
    excess = _beyond_surplus(mill, -_room(mill, tasks, stock_first=not of_stock))
    kept: list[Task] = []
    for task in reversed(tasks):
        parts, is_meant = [task], (task.job.origin == STOCK) == of_stock and not task.pattern.locked
        for width_mm in dict.fromkeys(task.pattern.rolls_mm) if is_meant else ():
            if excess[task.pattern.run, fine(width_mm)] > 0:
                parts = [new for part in parts for new in _less(mill, part, width_mm, excess)]
        kept += reversed(parts)
    return kept[::-1]


def _beyond_surplus(mill: Mill, excess: Counter[Size]) -> Counter[Size]:
    """Less the rolls that the mill's limit lets it keep as surplus."""
    left = mill.settings.surplus_limit_value
    orders, stock = orders_by_size(mill), stock_by_size(mill)
    for size in sorted(excess, key=excess.__getitem__) if left > 0 else ():
        if orders[size] and (not stock[size] or all(order.machine for order in orders[size])):
            value = tonnes(mill, size[0], size[1] / FINE) * max(o.price_per_t for o in orders[size])
            rolls = int(min(excess[size], (left + 1e-6) / value if value > 0 else math.inf))
            excess[size], left = excess[size] - rolls, left - rolls * value
    return excess


def _less(mill: Mill, task: Task, width_mm: float, excess: Counter[Size]) -> list[Task]:
    """Its last sets lose rolls of this width. Sets that could then not be cut go whole."""
    run, rolls = task.pattern.run, task.pattern.rolls_mm
    each = rolls.count(width_mm)
    sets = min(task.sets, math.ceil(excess[run, fine(width_mm)] / each))
    if sets <= 0:
        return [task]
    gone = min(each, math.ceil(excess[run, fine(width_mm)] / sets))
    rest = list(rolls[::-1])
    for _ in range(gone):
        rest.remove(width_mm)
    cut = task.cutting(sets, rest[::-1])
    can_run = bool(rest) and _can_run(mill, cut.pattern)
    for lost_mm in [width_mm] * gone if can_run else rolls:
        excess[run, fine(lost_mm)] -= sets
    return [task.cutting(task.sets - sets)] * (sets < task.sets) + [cut] * can_run


def _long_enough(mill: Mill, tasks: list[Task]) -> list[Task]:
    """Without the patterns that have too few sets left."""
    alike = defaultdict(list)
    for task in tasks:
        if mill.slitter[task.pattern.slitter].min_sets > 1 and not task.pattern.locked:
            alike[unordered(cut_of(task.pattern))].append(task)
    too_short = {
        task
        for own in alike.values()
        for pattern in [replace(own[0].pattern, sets=sum(task.sets for task in own))]
        if pattern.sets < mill.slitter[pattern.slitter].min_sets
        if not check_alone(mill, [pattern]).ok
        for task in own
    }
    return [task for task in tasks if task not in too_short]


def _refilled(mill: Mill, task: Task, room: Counter[Size], slack: Counter[Size]) -> Task:
    """The fullest set that keeps its rolls. A roll that later tasks must give up counts less."""
    pattern, slitter = task.pattern, mill.slitter[task.pattern.slitter]
    widths = {o.width_mm for o in mill.orders if _may_fill(o, pattern, slitter.min_roll_mm)}
    gap_mm = pattern.input_mm - slitter.edge_trim_mm - sum(pattern.rolls_mm)
    gap_mm -= slitter.kerf_mm * (len(pattern.rolls_mm) - 1)
    fills: dict[tuple[int, int], tuple[float, tuple[float, ...]]] = {(0, 0): (0.0, ())}
    for width_mm in sorted(widths):
        size = (pattern.run, fine(width_mm))
        for (used, rolls), (worth, added) in list(fills.items()):
            most = min(room[size] // task.sets, slitter.max_rolls - len(pattern.rolls_mm) - rolls)
            for n in range(1, most + 1):
                key = used + n * fine(width_mm + slitter.kerf_mm), rolls + n
                if key[0] > fine(gap_mm):
                    break
                taken = max(0, n - max(0, slack[size]) // task.sets)
                gain = worth + n * width_mm - taken * REPLAN.taken_roll * pattern.input_mm
                fills[key] = max(fills.get(key, (0.0, ())), (gain, added + (width_mm,) * n))
    for _, added in sorted(fills.values(), reverse=True):
        filled = task.cutting(task.sets, pattern.rolls_mm + added)
        if _can_run(mill, filled.pattern):
            for width_mm in added:
                room[pattern.run, fine(width_mm)] -= task.sets
                slack[pattern.run, fine(width_mm)] -= task.sets
            return filled
    return task


def _may_fill(order: Order, pattern: Pattern, least_mm: float) -> bool:
    return order.run == pattern.run and order.width_mm >= least_mm and order.machine is None
