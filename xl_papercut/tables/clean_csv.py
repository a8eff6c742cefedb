"""A mill as a folder of CSV files, in the contract's names and units, for any program to read."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from xl_papercut.tables import layout, settings_schema
from xl_papercut.tables.book import shown
from xl_papercut.tables.from_mill import inputs_of
from xl_papercut.tables.inputs import Inputs
from xl_papercut.tables.orders import record
from xl_papercut.tables.settings import UNIT_SETTINGS, values_of
from xl_papercut.tables.table import Row, Table
from xl_papercut.tables.values import dates

_NOT_KEPT = ("plain_tolerance", "encoding", "units_from")
"""Settings under which these very files would be misread."""
_NEVER_MIN = 1e9
"""Beside forbidden, for a program that reads only the minutes."""


def csv_files(inputs: Inputs) -> dict[str, bytes]:
    """UTF-8 text by file name. A table with no rows has no file.

    Blank cells stay blank, and the planner's own columns are kept.
    """
    mill = inputs.mill
    typed, plain = inputs_of(mill, like=inputs).tables, inputs_of(mill).tables
    tables = {
        name: replace(table, rows=[replace(row, values=dict(row.values)) for row in table.rows])
        for name, table in typed.items()
    }
    orders = {row["order"]: row for row in plain["Orders"].rows}
    for row in tables["Orders"].rows:
        _in_contracts_terms(row, orders[row["order"]], not tables["Grades"].assumed)
    for row in tables["Reels"].rows:
        if row.get("reel") in mill.reel:
            row.values["length_m"] = mill.reel[row["reel"]].length_m
            row.values.pop("weight_t", None)
    for row in tables["Changeovers"].rows:
        if row.get("forbidden") or row.get("minutes") == math.inf:
            row.values |= {"minutes": _NEVER_MIN, "forbidden": True}
    tables["Settings"] = _settings(typed["Settings"], plain["Settings"])
    own = [row for row in tables["Headers"].rows if row.get("header") != "current_pattern"]
    in_mm = {"header": "current_pattern", "means": "current pattern (mm)", "table": "Slitters"}
    tables["Headers"].rows = own + [Row(in_mm)] * (mill.units.width != "mm")
    tables[record.NAME] = record.record_of(tables["Orders"], mill)
    return {f"{name}.csv": _file(table) for name, table in tables.items() if table.given_rows}


def _in_contracts_terms(row: Row, plain: Row, has_weights: bool) -> None:
    """The contract knows only tonnes and rolls, and one length for an order.

    Tonnes at an assumed grammage would be untrue, so such a mill keeps its units.
    """
    if row["unit"] not in ("t", "rolls") and has_weights:
        if row.get("taken_off") and row["quantity"]:
            row.values["taken_off"] *= plain["quantity"] / row["quantity"]
        row.values |= {key: plain[key] for key in ("quantity", "unit")}
    if any(key.startswith(("min_", "max_")) for key in row.values):
        row.values |= {key: value for key, value in plain.values.items() if "length" in key}


def _settings(typed: Table, plain: Table) -> Table:
    given = values_of(typed)
    settings = {key: value for key, value in given.items() if key not in _NOT_KEPT}
    settings |= {key: value for key, value in values_of(plain).items() if key in UNIT_SETTINGS}
    if "units_from" in given or not settings.keys().isdisjoint(UNIT_SETTINGS):
        settings["units_from"] = "headers"
    keys = [key for key in settings_schema.ALL.column if key in settings]
    return Table(typed.spec, [Row({"setting": key, "value": settings[key]}) for key in keys])


def text_rows(table: Table) -> Iterator[list[str]]:
    """The table's header and rows, as text that reads back the same in any regional settings."""
    keys = [column.key for column in table.written]
    yield [*keys, *layout.own_headers(table)]
    for row in table.rows:
        ours = [_text(key, row.get(key)) for key in keys]
        yield [*ours, *(_text("", row.raw.get(at)) for at in table.extras)]


def _file(table: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(text_rows(table))
    return text.getvalue().encode()


def _text(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value / timedelta(minutes=1)), 60))
    if isinstance(value, tuple):
        return dates.days_text(value) if key == "days" else "+".join(_text("", v) for v in value)
    if isinstance(value, int | float) and math.isfinite(value):
        digits = repr(float(value)).removesuffix(".0")
        return digits + "0" * (digits[-4:-3] == ".")  # 5.125 could be five thousand
    return shown(value)
