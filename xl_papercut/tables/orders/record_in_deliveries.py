"""The record of a workbook that was advanced before there was one, made from its Deliveries sheet.

That sheet lists each order with what was made earlier, as they were when the plan was written.
"""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from xl_papercut.tables.book import Book, Value, shown
from xl_papercut.tables.columns import Column
from xl_papercut.tables.log import Refusal
from xl_papercut.tables.orders.record import SPEC
from xl_papercut.tables.runs import Grades, accepted
from xl_papercut.tables.schema import ORDERS
from xl_papercut.tables.spelling import name_key
from xl_papercut.tables.table import Row, Table
from xl_papercut.tables.values import units
from xl_papercut.tables.values.cells import Conventions, read_cell

SHEET = "Deliveries"
COUNTS = "Made earlier (rolls)"

_WIDTH, _LENGTH = ORDERS.column["width_mm"], ORDERS.column["length_m"]
_WEIGHT = Column("weight_t", "Weight", "number", "", units.WEIGHT)
_END_OF_DAY = time(23, 59, 59)
_ROUNDED_MM, _ROUNDED_M = 0.02, 0.2
"""The sheet rounds inches and feet by no more than this."""


def record_in_deliveries(book: Book, orders: Table, grades: Grades) -> Table | None:
    """None unless the book has a plan of ours whose Deliveries shows rolls that were made earlier.

    The sheet shows no cores or tolerances, so those are taken from `orders`.
    """
    if not {SHEET, "PlanKept"} <= set(book.titles):
        return None
    lines = iter(sorted(book.sheet(SHEET).cells.items()))
    header = next((cells for _, cells in lines if COUNTS in cells.values()), {})
    if not header:
        return None
    lengths_m = _lengths_named(orders, grades)
    on_sheet = {name_key(row["order"]): row for row in orders.rows_with("order")}
    cores = Counter(row.get("core_mm", 0.0) for row in orders.rows).most_common(1)
    record = Table(SPEC, sheet=SHEET)
    for _, cells in lines:
        line = {shown(header.get(at)): value for at, value in cells.items()}
        try:
            values = _values(line, grades)
        except (KeyError, StopIteration, Refusal):  # The planner has typed beneath the table.
            continue
        values |= {"position": len(record.rows) + 1, "core_mm": cores[0][0] if cores else 0.0}
        if shown_m := values.get("length_m"):
            nearest_m = min(lengths_m, key=lambda length_m: abs(length_m - shown_m), default=0.0)
            values["length_m"] = nearest_m if abs(nearest_m - shown_m) < _ROUNDED_M else shown_m
        if row := on_sheet.get(name_key(values["order"])):
            _complete(values, row)
        record.rows.append(Row(values))
    return record if record.rows else None


def _lengths_named(orders: Table, grades: Grades) -> list[float]:
    """The lengths that Orders names or implies, of which Deliveries shows one in whole feet."""
    lengths_m = {row["cut_length_m"] for row in orders.rows_with("cut_length_m")}
    for row in orders.rows:
        if lengths := accepted(orders, row, grades):
            lengths_m |= {lengths.shortest_m, lengths.preferred_m, lengths.longest_m}
    return sorted(lengths_m)


def _values(line: Mapping[str, Value], grades: Grades) -> dict[str, Any]:
    values: dict[str, Any] = {key.lower(): shown(line[key]) for key in ("Order", "Grade")}
    values["width_mm"] = _figure(line, "Width", _WIDTH)
    if "Customer" in line:
        values["customer"] = shown(line["Customer"])
    if isinstance(due := line.get("Due"), datetime):
        values["due"] = due.date() if due.time() == _END_OF_DAY else due
    ordered_t, rolls = _figure(line, "Ordered", _WEIGHT), line.get("Ordered (rolls)")
    is_whole = isinstance(rolls, float) and not rolls % 1
    values |= {"quantity": rolls, "unit": "rolls"} if is_whole else {"quantity": ordered_t}
    values.setdefault("unit", "t")
    if rolls is None:  # An order of any length is shown only by weight.
        size = values["width_mm"], 1.0, grades[values["grade"]]["grammage_gsm"]
        metres = units.rolls_in(_figure(line, "Made earlier", _WEIGHT), "t", *size)
        return values | ({"produced_m": float(round(metres))} if metres else {})
    values["length_m"] = _figure(line, "Length", _LENGTH)
    made = line.get(COUNTS)
    return values | ({"produced_rolls": round(made)} if made and isinstance(made, float) else {})


def _figure(line: Mapping[str, Value], title: str, column: Column) -> float:
    """The figure under this title, in the column's base unit."""
    assert column.dimension is not None
    unit, value = next(
        (unit, value)
        for header, value in line.items()
        if header.startswith(f"{title} (") and (unit := column.dimension.find(header[len(title) :]))
    )
    return float(read_cell(value, column, unit, Conventions()))


def _complete(values: dict[str, Any], row: Row) -> None:
    """Add what only the order's own row shows, and undo the rounding of its width."""
    values |= {key: row[key] for key in ("under_pct", "over_pct") if key in row.values}
    values["core_mm"] = row.get("core_mm", 0.0)
    if abs(row.get("width_mm", 0.0) - values["width_mm"]) < _ROUNDED_MM:
        values["width_mm"] = row["width_mm"]
    if "length_m" not in values:
        return
    by_length = round(row.get("produced_m", 0.0) / values["length_m"])
    if "produced_rolls" not in row.values and by_length == values.get("produced_rolls"):
        del values["produced_rolls"]
        values["produced_m"] = row["produced_m"]
