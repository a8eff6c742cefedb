"""The record of what each order has had, which is kept by its name and apart from Orders.

Planners paste over Orders, sort it and delete from it, so a cell there may end up beside another
order. Whatever writes Orders writes this record too: as a hidden sheet, or as a file in a folder.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from xl_papercut.model.mill import Mill
from xl_papercut.tables import limits
from xl_papercut.tables.book import Book, Value, address, shown
from xl_papercut.tables.columns import Column, TableSpec
from xl_papercut.tables.log import Log, Place, Refusal
from xl_papercut.tables.schema import ORDERS
from xl_papercut.tables.spelling import header_key
from xl_papercut.tables.table import Row, Table
from xl_papercut.tables.values.cells import Conventions, read_cell

NAME = "ProducedKept"
KEPT = tuple(column.key for column in ORDERS.columns if column.kept)
"""The columns that the product writes beside the planner's."""

_OF_THE_ORDER = (
    "order", "customer", "grade", "width_mm", "quantity", "unit", "due", "length_m", "core_mm",
    "under_pct", "over_pct",
)  # fmt: skip
_REQUIRED = ("order", "grade", "width_mm", "quantity", "unit")
_POSITION = Column("position", "Position", "whole", "Its place among the orders.", blank="gone")
SPEC = TableSpec(
    NAME,
    "What each order has had.",
    (
        *(replace(ORDERS.column[key], dimension=None, rare=False) for key in _OF_THE_ORDER + KEPT),
        _POSITION,
    ),
)
"""Figures are in millimetres and metres. `length_m` is the length that is cut, and is blank for an
order of any length. `position` counts from 1, and is blank for an order that has left Orders."""
_BY_HEADER = {header_key(column.key): column for column in SPEC.columns}


def record_of(orders: Table, mill: Mill) -> Table:
    """The record to write with these orders. It has no rows where there is nothing to keep."""
    gone = [Row(_without_position(row.values)) for row in orders.restored.gone[: limits.ORDERS]]
    if not gone and not any(row.get(key) for row in orders.rows for key in KEPT):
        return Table(SPEC)
    rows = []
    for position, row in enumerate(orders.rows, 1):
        values = {key: value for key, value in row.values.items() if key in SPEC.column}
        values.pop("length_m", None)
        if not (order := mill.order[row["order"]]).any_length:
            values["length_m"] = order.run.length_m
        rows.append(Row(values | {"position": position}))
    return Table(SPEC, rows + gone)


def read_record(book: Book, log: Log) -> Table | None:
    """The book's record, or None if it has none. One that has been emptied has no rows."""
    if NAME not in book.titles:
        return None
    sheet = book.sheet(NAME)
    record = Table(SPEC, sheet=sheet.label or NAME)
    columns: dict[int, Column] = {}
    for number, cells in sorted(sheet.cells.items()):
        if columns:
            values, damaged = _read_row(cells, columns)
            record.rows.append(Row(values))
        else:  # Above the header stands at most a title.
            keys = {at: header_key(shown(value)) for at, value in cells.items()}
            columns = {at: _BY_HEADER[key] for at, key in keys.items() if key in _BY_HEADER}
            damaged = min(cells) if len(cells) > 1 and _lacks_keys(columns) else 0
        if damaged:
            place = Place(record.sheet, address(number, damaged), cells.get(damaged))
            problem = "The record of what each order has had is damaged here."
            remedy = "Restore it from a copy. Or check what is produced on Orders, and empty this."
            log.fault(place, problem, remedy)
            return replace(record, rows=[])
    return record


def _lacks_keys(columns: Mapping[int, Column]) -> bool:
    return not {column.key for column in columns.values()} >= {*_REQUIRED, "produced_rolls"}


def _read_row(
    cells: Mapping[int, Value], columns: Mapping[int, Column]
) -> tuple[dict[str, Any], int]:
    """The row's values, and the number of a column whose cell is damaged, or else 0."""
    values: dict[str, Any] = {}
    for at, column in columns.items():
        try:
            if at in cells:
                values[column.key] = read_cell(cells[at], column, None, Conventions())
        except Refusal:
            # A spreadsheet respells the dates of a file that it saves, and they only break ties.
            if column.key != "due":
                return values, at
    values = {key: value for key, value in values.items() if value is not None}
    return values, 0 if values.keys() >= set(_REQUIRED) else min(columns)


def _without_position(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key != "position"}
