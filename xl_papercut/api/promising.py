"""Promising an order: an enquiry as it is typed, the answer in words, and accepting it."""

import math
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import count

from xl_papercut.api.result import Result, scored, with_widths_to_sell
from xl_papercut.api.typed import grids_of, read_grids
from xl_papercut.errors import Fault, InputError
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.mill import Mill, Order, Run
from xl_papercut.report.wording import LATE_H, Shown, span
from xl_papercut.runtime.budget import Budget, Progress
from xl_papercut.tables import Inputs, layout
from xl_papercut.tables.book import clean, shown
from xl_papercut.tables.log import some
from xl_papercut.tables.spelling import name_key
from xl_papercut.tables.table import Row

_ENQUIRY = "Enquiry"
_TO_SELL_SHARE = 0.01
"""Of the effort: less than in a plan, as someone is waiting on the telephone."""


@dataclass(frozen=True)
class Enquiry:
    """`inputs` have the order as their last row."""

    order: Order
    inputs: Inputs


@dataclass(frozen=True)
class Answer:
    """`result` is the whole plan with the order. Unless `ok`, `lines` say why there is none."""

    result: Result
    finish_h: float | None
    added_waste_t: float | None
    made_late: tuple[str, ...]
    lines: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return self.result.ok


def enquiry(
    inputs: Inputs,
    *,
    grade: object = None,
    width: object,
    quantity: object,
    unit: object = None,
    length: object = None,
    core: object = None,
    due: object = None,
    order: object = None,
    customer: object = None,
) -> Enquiry:
    """Each value is read as if it were typed under the last row of Orders. Raises InputError.

    With no length or core, it takes those that let it share sets with the grade's other orders.
    """
    mill = inputs.mill
    taken = {name_key(name) for name in mill.order}
    name = shown(clean(order)) or _free_name(taken)
    if name_key(name) in taken:
        problem, remedy = f"There is an order {name} already.", "Give this one another name."
        raise InputError([Fault(_ENQUIRY, "", name, problem, remedy)])
    if clean(grade) is None and len(mill.grades) == 1:
        grade = mill.grades[0].name
    cells = {"order": name, "customer": customer, "grade": grade, "width_mm": width, "due": due}
    cells |= {"quantity": quantity, "unit": unit, "length_m": length, "core_mm": core}
    if clean(length) is None:
        cells["length_m"] = _usual_length(inputs, shown(clean(grade)))
    row, new = _read(inputs, cells)
    alike = [o.run for o in mill.orders if o.run[:2] == new.run[:2]]
    if clean(core) is None and alike and new.run not in alike:
        row, new = _read(inputs, cells | {"core_mm": f"{_commonest(alike).core_mm:.16e} mm"})
    if not new.max_rolls:
        raise InputError([Fault(_ENQUIRY, "", "0", "The quantity is 0.", "Give one above 0.")])
    orders = inputs.tables["Orders"]
    tables = {**inputs.tables, "Orders": replace(orders, rows=[*orders.rows, row])}
    return Enquiry(new, Inputs(replace(mill, orders=(*mill.orders, new)), tables))


def promise(
    held: Result,
    order: Order,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Answer:
    """When the order can be had, and what it costs. Its due date counts from `held`'s start."""
    from xl_papercut.replanning.promise import promise

    budget = Budget.of(held.mill.settings, stop)
    to_sell = _TO_SELL_SHARE * budget.left
    found = promise(held.mill, held.plan, order, progress, budget)
    result = scored(found.mill, found.plan)
    if not result.ok:
        lines = (f"{_described(held.mill, order)} cannot be promised.", *result.verdict.faults)
        return Answer(result, None, None, (), lines)
    result = with_widths_to_sell(result, Budget(to_sell, budget.stop))
    answer = Answer(result, found.finish_h, found.added_waste_t, tuple(found.made_late), ())
    return replace(answer, lines=tuple(_in_words(answer, order)))


def accept(asked: Enquiry, answer: Answer) -> tuple[Inputs, Result]:
    """The tables and the plan with the order. One with no due date is due on the promised day."""
    order, mill, orders = asked.order, answer.result.mill, asked.inputs.tables["Orders"]
    row, start = orders.rows[-1], mill.settings.start
    if order.due_h == math.inf and mill.has_times:
        day = (start + timedelta(hours=answer.finish_h or 0.0)).date()
        day_ends = datetime(day.year, day.month, day.day) + timedelta(days=1)
        order = replace(order, due_h=(day_ends - start) / timedelta(hours=1))
        row = Row(row.values | {"due": day})
    mill = replace(
        mill,
        orders=tuple(order if each.name == order.name else each for each in mill.orders),
        settings=replace(asked.inputs.mill.settings, start=start),
    )
    tables = {**asked.inputs.tables, "Orders": replace(orders, rows=[*orders.rows[:-1], row])}
    return Inputs(mill, tables), scored(mill, answer.result.plan)


def _read(inputs: Inputs, cells: Mapping[str, object]) -> tuple[Row, Order]:
    pinned = inputs.pinned()
    grids, columns = grids_of(pinned), layout.block(pinned, "Orders").columns
    grids["Orders"].append([column and cells.get(column.key) for column in columns])
    try:
        read = read_grids(grids)
    except InputError as error:
        raise InputError(replace(f, sheet=_ENQUIRY, cell="") for f in error.faults) from None
    if len(read.mill.orders) <= len(inputs.mill.orders):
        problem, remedy = "It cannot be read as an order.", "Give its grade, width and quantity."
        raise InputError([Fault(_ENQUIRY, "", "", problem, remedy)])
    last = read.tables["Orders"].rows[-1]
    return Row(last.values, run=last.run), read.mill.orders[-1]


def _usual_length(inputs: Inputs, grade: str) -> str | None:
    """None leaves it to the grade's own length."""
    key = name_key(grade)
    for row in inputs.tables["Grades"].rows:
        if name_key(row["grade"]) == key and row.get("length_m"):
            return None
    runs = [o.run for o in inputs.mill.orders if name_key(o.run.grade) == key and not o.any_length]
    return f"{_commonest(runs).length_m:.16e} m" if runs else None


def _commonest(runs: list[Run]) -> Run:
    return Counter(runs).most_common(1)[0][0]


def _free_name(taken: set[str]) -> str:
    names = (_ENQUIRY if number == 1 else f"{_ENQUIRY} {number}" for number in count(1))
    return next(name for name in names if name_key(name) not in taken)


def _described(mill: Mill, order: Order) -> str:
    shown_as, run = Shown(mill), order.run
    weight = shown_as.weight_text(order.rolls * tonnes(mill, run, order.width_mm))
    length = f" in rolls of {shown_as.length(run.length_m):,.10g} {mill.units.length}"
    return (
        f"{weight} of {shown_as.size(order.width_mm)} {run.grade}{length * (not order.any_length)}"
    )


def _in_words(answer: Answer, order: Order) -> Iterator[str]:
    mill, finish_h, waste_t = answer.result.mill, answer.finish_h or 0.0, answer.added_waste_t or 0
    shown_as = Shown(mill)
    if not mill.has_times:
        yield f"{_described(mill, order)} can be cut. This mill has no times, so there is no date."
    else:
        yield f"{_described(mill, order)} can be ready on {shown_as.when(finish_h)}."
        if finish_h > order.due_h + LATE_H:
            yield f"That is {span(finish_h - order.due_h)} after it is wanted."
    waste = shown_as.weight_text(abs(waste_t))
    yield f"It {'saves' if waste_t < 0 else 'adds'} {waste} of trim waste."
    if answer.made_late:
        late_h = {delivery.order: delivery.late_h for delivery in answer.result.plan.orders}
        late = (f"{name} by {span(late_h[name])}" for name in answer.made_late)
        yield f"It makes these orders late: {some(late, 12)}."
    elif mill.has_times:
        yield "It makes no order late."
    if mill.has_times and datetime.now() > shown_as.moment(max(1.0, mill.settings.freeze_h)):
        yield (
            f"The plan starts on {shown_as.when(0)}, so this may count on time that has passed. "
            "Advance the plan first."
        )
