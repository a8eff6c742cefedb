"""The Settings and Headers tables, which say how to read the others."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from xl_papercut.tables import settings_schema
from xl_papercut.tables.book import shown
from xl_papercut.tables.columns import TableSpec
from xl_papercut.tables.conventions import conventions_of
from xl_papercut.tables.files.encodings import codec_named
from xl_papercut.tables.finding import headers
from xl_papercut.tables.finding.headers import Meaning
from xl_papercut.tables.log import Log, Refusal, Weight
from xl_papercut.tables.schema import BY_NAME, ORDER_DETAILS, ORDERS
from xl_papercut.tables.spelling import closest, header_key, suggestion
from xl_papercut.tables.table import Row, Table, read_into
from xl_papercut.tables.values import dates
from xl_papercut.tables.values.cells import Conventions, read_cell
from xl_papercut.tables.values.numbers import Mark

UNIT_SETTINGS = ("width_unit", "weight_unit", "length_unit")
_MARKS: dict[str, Mark] = {"point": ".", "comma": ","}


def name_settings(table: Table, log: Log) -> list[tuple[Row, Meaning]]:
    """Spell each setting's name as we do, and return those that have a value."""
    spellings = {header_key(column.key): column.key for column in settings_schema.ALL.columns}
    given: dict[str, tuple[Row, Meaning]] = {}
    if table.rows and "value" not in table.columns:
        table.fault(table.rows[0], "setting", "Settings has no value column.", "Add it.", log)
    for row in table.rows:
        if "setting" not in row.values:
            continue
        typed = shown(row["setting"])
        meaning = headers.meaning_of(typed, settings_schema.ALL)
        if meaning is None:
            if meant := closest(header_key(typed), spellings, 0.7):
                problem = f'"{typed}" is not a setting.'
                table.fault(row, "setting", problem, f"Did you mean {meant}?", log)
            else:
                text = f'"{typed}" is not a setting and was skipped.'
                log.note(table.place(row, "setting"), text, Weight.DOUBT)
            continue
        key = row.values["setting"] = meaning.column.key
        if "value" not in row.values:
            continue
        if key in given:
            problem = f"{key} is set twice, here and in row {given[key][0].number}."
            table.fault(row, "setting", problem, "Delete one.", log)
        else:
            given[key] = (row, meaning)
    return list(given.values())


def reading_conventions(
    table: Table, given: list[tuple[Row, Meaning]], date_1904: bool, log: Log
) -> Conventions:
    for row, meaning in given:
        if meaning.column not in settings_schema.READING:
            continue
        read_into(table, row, "value", meaning, Conventions(), log)
        key, value = meaning.column.key, row.get("value")
        if key == "format_version" and value and value > settings_schema.FORMAT_VERSION:
            problem = f"This workbook has format {value}, from a later release of xl_papercut."
            only = Log()  # its other tables may follow rules that this release does not know
            table.fault(row, "value", problem, "Upgrade xl_papercut to read it.", only)
            only.raise_faults()
        if key == "encoding" and value and not codec_named(value):
            problem = f'encoding "{shown(value)}" is not a known code page.'
            table.fault(row, "value", problem, "Type one such as cp1250 or cp1251.", log)
    values = values_of(table)
    blank = [key for key in UNIT_SETTINGS if all(m.column.key != key for _, m in given)]
    if values.get("units_from") == "settings" and blank:
        row = next(row for row, meaning in given if meaning.column.key == "units_from")
        problem = f"units_from is settings, but nothing is set for {' or '.join(blank)}."
        log.fault(table.place(row, "value"), problem, "Set the units that the tables are typed in.")
    return Conventions(
        mark=_MARKS.get(values.get("decimal_mark", "")),
        date_order=values.get("date_order"),
        date_1904=values.get("date_system", "1904" if date_1904 else "") == "1904",
        plain_tolerance=values.get("plain_tolerance"),
        width_unit=values.get("width_unit", "mm"),
        weight_unit=values.get("weight_unit"),
        length_unit=values.get("length_unit", "m"),
        ream_ft2=int(values["ream_ft2"]) if "ream_ft2" in values else None,
        date_style=dates.Style(near=_rough_start(table, given, date_1904)),
    )


def _rough_start(table: Table, given: list[tuple[Row, Meaning]], date_1904: bool) -> date:
    """For dates with no year. The start itself is read later, as it may lean on the due dates."""
    how = Conventions(date_order=values_of(table).get("date_order", "DMY"), date_1904=date_1904)
    for row, meaning in given:
        with suppress(Refusal):
            if meaning.column.key == "start" and (
                start := read_cell(row["value"], meaning.column, None, how)
            ):
                return date(start.year, start.month, start.day)
    return date.today()


def read_planning(
    table: Table, given: list[tuple[Row, Meaning]], delimiter: str, how: Conventions, log: Log
) -> None:
    planning = [(row, m) for row, m in given if m.column in settings_schema.PLANNING]
    how = conventions_of([(m, row["value"]) for row, m in planning], delimiter, how)
    if how.plain_tolerance == "fraction":  # that is for exports; the settings are typed by hand
        how = replace(how, plain_tolerance="percent")
    for row, meaning in planning:
        read_into(table, row, "value", meaning, how, log)


def values_of(table: Table) -> dict[str, Any]:
    known = settings_schema.ALL.column
    rows = [row for row in table.sound_rows if "value" in row.values]
    return {row["setting"]: row["value"] for row in rows if row["setting"] in known}


def no_clock(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the time limit that these settings imply: an effort by itself lifts the usual one."""
    return {"time_limit_s": math.inf} if "effort" in given and "time_limit_s" not in given else {}


def own_headers(table: Table, log: Log) -> dict[str, dict[str, Meaning | None]]:
    """By table name."""
    own: dict[str, dict[str, Meaning | None]] = {name: {} for name in BY_NAME}
    for row in table.sound_rows:
        name = row.get("table", "Orders")
        spec = next((spec for spec in BY_NAME.values() if spec.is_called(name)), None)
        if spec is None:
            problem = f'"{shown(name)}" is not a table.'
            table.fault(row, "table", problem, suggestion(name, BY_NAME), log)
            continue
        meaning = _meant(row["means"], spec)
        if meaning is None and header_key(row["means"]) != "ignore":
            problem = f'"{shown(row["means"])}" is not a column of {spec.name}.'
            details = ORDER_DETAILS.column if spec is ORDERS else {}
            remedy = suggestion(row["means"], [*spec.column, *details, "ignore"])
            table.fault(row, "means", problem, remedy, log)
            continue
        mapped = meaning and meaning._replace(rank=headers.MAPPED)
        own[spec.name][headers.key_of(row["header"])] = mapped
    return own


def _meant(text: str, spec: TableSpec) -> Meaning | None:
    """Also `leave out if C, X` and `unit (ST = rolls, TO = t)`."""
    if spec is not ORDERS:
        return headers.meaning_of(text, spec)
    listing = re.fullmatch(r"(leave out)(?: if|:) (.+)|(unit) *\((.+=.+)\)", text, re.I)
    if listing:
        text = listing[1] or listing[3]
    meaning = headers.meaning_of(text, ORDER_DETAILS) or headers.meaning_of(text, spec)
    if meaning and listing:
        listed = re.split("[,;]", listing[2] or listing[4])
        return meaning._replace(listed=tuple(item.strip(' "') for item in listed))
    return meaning
