"""The Deliveries sheet: what each order gets, when, and why any is short or late."""

from itertools import compress

from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Mill, Order
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.report import style
from xl_papercut.report.fitting import fit_to_page
from xl_papercut.report.sheet import Sheet, Value
from xl_papercut.report.short_orders import short_orders
from xl_papercut.report.style import FIGURE, TENTHS, TEXT, WHOLE, Column
from xl_papercut.report.wording import LATE_H, Shown

_WIDTH = 3
_TIMED = ("Due", "Complete", "Late (h)")
_WRAPPED = ("Order", "Customer", "Grade", "Cause")
_DATED = FIGURE._replace(number="d mmm hh:mm")
_NAME = TEXT._replace(indent=0)
_HELP = "An order is complete when its last roll is cut. Late orders are red."
_HELP_IF_SHORT = "Short orders get less than their minimum, and are amber."


def deliveries_sheet(mill: Mill, plan: Plan) -> Sheet:
    """Columns that only some plans need are at the end, since formulas pick the others by place."""
    shown, units = Shown(mill), mill.units
    short_t = {row.order.name: row.tonnes for row in short_orders(mill, plan)}
    help_line = [
        shown.edition(plan.revision),
        _HELP * mill.has_times,
        _HELP_IF_SHORT * bool(short_t),
    ]
    sheet = style.titled("Deliveries", "Deliveries", " ".join(filter(None, help_line)))
    stated = {delivery.order: delivery for delivery in plan.orders}
    columns = [
        Column("Order", _NAME._replace(bold=True)),
        Column("Customer", _NAME),
        Column("Grade", _NAME),
        Column(f"Width ({units.width})", FIGURE, 60 if units.width == "in" else 0),
        Column(f"Length ({units.length})", WHOLE),
        Column("Ordered (rolls)", TENTHS),
        Column("Delivered (rolls)", WHOLE),
        Column("From stock", WHOLE),
        Column(f"Ordered ({units.weight})", shown.weight_style),
        Column(f"Delivered ({units.weight})", shown.weight_style),
        Column("Over (%)", FIGURE._replace(number="+0.0;-0.0;0.0")),
        Column("Due", _DATED),
        Column("Complete", _DATED),
        Column("Late (h)", style.HUNDREDTHS),
        Column("Status", TEXT),
        Column("Cause", _NAME),
        Column("Short (rolls)", WHOLE),
        Column(f"Short ({units.weight})", shown.weight_style),
        Column("Made earlier (rolls)", WHOLE),
        Column(f"Made earlier ({units.weight})", shown.weight_style),
    ]
    is_used = [mill.has_times or column.title not in _TIMED for column in columns]
    is_used[-4:] = [bool(short_t)] * 2 + [any(order.produced_rolls for order in mill.orders)] * 2
    rows = [list(compress(_row(mill, shown, o, stated[o.name]), is_used)) for o in mill.orders]
    columns = list(compress(columns, is_used))
    area = style.main_table(sheet, "Deliveries", columns, rows)
    style.add_filter(sheet, area)
    for row, order in enumerate(mill.orders, area.top + 1):
        sheet.put(row, _WIDTH, *shown.width_cell(order.width_mm, FIGURE))
        status = status_of(mill, order, stated[order.name])
        if status.lower().endswith("late"):
            style.restyle(sheet, row, range(len(columns)), color=style.RED, fill=style.RED_FILL)
        if order.name in short_t:
            style.restyle(sheet, row, range(len(columns)), fill=style.AMBER_FILL)
        if status == "Done":
            style.restyle(sheet, row, range(len(columns)), color=style.GREY)
    if columns[-1].title == "Cause" and not any(cells[-1] for cells in rows):
        sheet.printed_columns = area.right
        columns, area = columns[:-1], area._replace(right=area.right - 1)
    sheet.heights_pt[area.top - 1] = 3
    fit_to_page(sheet, area, [at for at, c in enumerate(columns) if c.title in _WRAPPED])
    return sheet


def status_of(mill: Mill, order: Order, delivery: Delivery) -> str:
    """An order's state in a word or two. "Done" is one that needs nothing more."""
    late = mill.has_times and delivery.late_h > LATE_H
    if delivery.short:
        return "Short, late" if late else "Short"
    if not delivery.rolls:
        return "Done" if order.produced_rolls else "Not made"
    return "Late" if late else "On time" if mill.has_times else "Planned"


def _row(mill: Mill, shown: Shown, order: Order, delivery: Delivery) -> list[Value]:
    """An order of any length counts in running metres, so only its weights are shown."""
    weight = shown.weight(arithmetic.tonnes(mill, order.run, order.width_mm))
    status, cause, finish_h = status_of(mill, order, delivery), delivery.cause, delivery.finish_h
    complete: Value = None if finish_h is None else shown.moment(finish_h)
    if delivery.short and finish_h is not None and mill.has_times:
        complete, cause = None, f"{cause} What it gets is ready on {shown.when(finish_h)}.".strip()
    in_rolls, in_all = not order.any_length, order.produced_rolls + delivery.amount
    return [
        order.name,
        order.customer,
        order.run.grade,
        round(shown.width(order.width_mm), 3),
        shown.length(order.run.length_m) if in_rolls else "any",
        order.rolls if in_rolls else None,
        delivery.rolls,
        delivery.from_stock or None,
        order.rolls * weight,
        delivery.amount * weight,
        round(100 * (in_all / order.rolls - 1), 6) if order.rolls else None,
        shown.due(order.due_h),
        "earlier" if status == "Done" else complete,
        delivery.late_h if delivery.late_h > LATE_H else 0,
        status,
        cause,
        delivery.short if in_rolls else None,
        delivery.short * weight,
        order.produced_rolls if in_rolls else None,
        order.produced_rolls * weight,
    ]
