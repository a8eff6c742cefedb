"""From checked tables to the Mill: defaults, roll lengths, quantities in rolls, times in hours."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields
from datetime import datetime, timedelta
from typing import Any, TypeVar

from xl_papercut.model import mill as m
from xl_papercut.tables import limits, untimed
from xl_papercut.tables.book import shown
from xl_papercut.tables.log import Log, Place, Weight
from xl_papercut.tables.reels import reels_of
from xl_papercut.tables.runs import grades_of, settle_runs
from xl_papercut.tables.settings import no_clock, values_of
from xl_papercut.tables.stock import produced, stock_of
from xl_papercut.tables.table import Row, Table, Tables
from xl_papercut.tables.values import units
from xl_papercut.tables.values.dates import hours_from, instant

T = TypeVar("T")

_RULES_OF_ORDERS = [part for part in fields(m.Order) if part.kw_only]


def assemble(tables: Tables, now: datetime, shown_in: m.Units, log: Log) -> m.Mill:
    """What has faults is left out, so the Mill is only of use if the log has none."""
    given = values_of(tables["Settings"])
    start = instant(given.get("start", now))
    calendars = _calendars(tables, start, log)
    orders = orders_of(tables, start, shown_in, log)
    stock, reels = stock_of(tables, reels_of(tables, start, log), log)
    if not any("edge_trim_mm" in {*row.values, *row.faulty} for row in tables["Slitters"].rows):
        text = "No edge trim is given, so the rolls may fill the whole width."
        log.note(Place(tables["Slitters"].sheet), text, Weight.ROUTINE)
    narrowest_mm = min((order.width_mm for _, order in orders), default=math.inf)
    stand_ins = {"hours": untimed.HOURS, "speed_m_min": untimed.SPEED_M_MIN}
    mill = m.Mill(
        settings=_build(m.Settings, given | no_clock(given), start=start),
        orders=tuple(order for _, order in orders),
        grades=tuple(
            _build(m.Grade, row.values, name=row["grade"]) for row in tables["Grades"].usable_rows
        ),
        machines=tuple(
            _build(
                m.Machine,
                stand_ins | row.values,
                name=row["machine"],
                calendar=calendars[row["machine"]],
            )
            for row in tables["Machines"].usable_rows
        ),
        rates=_rates(tables["Rates"], log),
        slitters=tuple(
            _build(
                m.Slitter,
                stand_ins | row.values,
                name=row["slitter"],
                max_rolls=_max_rolls(tables["Slitters"], row, narrowest_mm, log),
                min_sets=row.get("min_sets") or 1,
                min_rolls=row.get("min_rolls") or 1,
                max_widths=row.get("max_widths") or None,
                calendar=calendars[row["slitter"]],
            )
            for row in tables["Slitters"].sound_rows
        ),
        changeovers=_changeovers(tables["Changeovers"], log),
        materials=tuple(
            _build(m.Material, row.values, name=row["material"])
            for row in tables["Materials"].sound_rows
        ),
        usage=tuple(_build(m.Usage, row.values) for row in tables["Usage"].sound_rows),
        stock=stock,
        reels=reels,
        units=shown_in,
    )
    return untimed.with_stand_ins(mill, tables, log)


def orders_of(
    tables: Tables, start: datetime, shown_in: m.Units, log: Log
) -> list[tuple[Row, m.Order]]:
    """Each order with its row. This also settles the runs of Stock."""
    settle_runs(tables, shown_in, log)
    table, grades, given = tables["Orders"], grades_of(tables), values_of(tables["Settings"])
    orders = ((row, _order(table, row, grades, given, start, log)) for row in table.rows)
    return [(row, order) for row, order in orders if order]


def _build(kind: type[T], values: Mapping[str, Any], **others: Any) -> T:
    """The schema's keys are the Mill's field names, and a blank cell leaves the field's default."""
    wanted = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: value for key, value in values.items() if key in wanted} | others)


def _order(
    table: Table,
    row: Row,
    grades: Mapping[str, Row],
    settings: Mapping[str, Any],
    start: datetime,
    log: Log,
) -> m.Order | None:
    run = row.run
    if run is None or not row.faulty.isdisjoint(("order", "width_mm", "quantity", "unit")):
        return None
    grade = grades[run.grade]
    if "grammage_gsm" in grade.faulty:
        return None
    width_mm, gsm = row["width_mm"], grade["grammage_gsm"]
    rolls = units.rolls_in(row["quantity"], row["unit"], width_mm, run.length_m, gsm)
    if row["unit"] == units.ROLLS and rolls % 1:
        text = "A quantity in rolls is not a whole number. Check its unit."
        log.note(table.place(row, "quantity"), text, Weight.DOUBT)
    most, counted = (limits.METRES, "m") if row.any_length else (limits.ROLLS, "rolls")
    if rolls > most:
        problem = (
            f"order {shown(row['order'])} is {row['quantity']:,.10g} {row['unit']} at "
            f"{table.quoted(row, 'width_mm')}: {rolls:,.0f} {counted}, and the limit is {most:,}."
        )
        table.fault(row, "quantity", problem, "Check the units of quantity, width and length.", log)
        return None
    if not rolls:
        log.note(table.place(row, "quantity"), "The quantity is 0, so nothing is made for it.")
    if row.any_length and row.get("produced_rolls"):
        problem = "This order has no roll length, so what is produced cannot be counted in rolls."
        remedy = "Give their running length under produced_m, or give the order a length."
        table.fault(row, "produced_rolls", problem, remedy, log)
    order = m.Order(
        name=row["order"],
        run=run,
        width_mm=width_mm,
        rolls=rolls,
        under_pct=row.get("under_pct", settings.get("under_pct", 0.0)),
        over_pct=row.get("over_pct", settings.get("over_pct", 0.0)),
        price_per_t=row.get("price_per_t", grade.get("value_per_t", 0.0)),
        due_h=hours_from(row["due"], start, day_ends=True) if "due" in row.values else math.inf,
        customer=row.get("customer", ""),
        machine=row.get("machine"),
        priority=row.get("priority", math.inf),
        produced_rolls=produced(row) if rolls else 0,
        lengths_m=row.lengths_m,
        any_length=row.any_length,
        **{part.name: row[part.name] for part in _RULES_OF_ORDERS if part.name in row.values},
    )
    if order.due_h < 0 and (order.min_rolls or not produced(row)):
        text = f"Due before the plan starts, {shown(start)}."
        log.note(table.place(row, "due"), text, Weight.DOUBT)
    return order


def _max_rolls(table: Table, row: Row, narrowest_mm: float, log: Log) -> int:
    """For no limit, more than fit: the solvers want a number, and an offcut takes a place."""
    if "max_rolls" not in row.values:
        text = "No Max rolls is given, so a set may have as many rolls as fit."
        log.note(table.place(row, "max_rolls"), text, Weight.DOUBT)
        return max(int(row["max_width_mm"] // narrowest_mm) + 2, row.get("min_rolls", 0))
    if row.get("min_rolls", 0) > row["max_rolls"]:
        problem = f"{table.quoted(row, 'min_rolls')} is above {table.quoted(row, 'max_rolls')}."
        table.fault(row, "min_rolls", problem, "Correct one of the two.", log)
    return int(row["max_rolls"])


def _rates(table: Table, log: Log) -> tuple[m.Rate, ...]:
    for row in table.sound_rows:
        if not row["t_per_hour"]:
            log.note(
                table.place(row, "t_per_hour"),
                "A rate of 0 means that the machine cannot make that grade.",
            )
    return tuple(_build(m.Rate, row.values) for row in table.sound_rows if row["t_per_hour"])


def _changeovers(table: Table, log: Log) -> tuple[m.Changeover, ...]:
    changes = []
    for row in table.rows:
        if not row.faulty.isdisjoint(("minutes", "forbidden")):
            continue
        minutes = math.inf if row.get("forbidden") else row.get("minutes")
        if minutes is None:
            remedy = "Type the minutes or the word forbidden, or delete the row."
            table.fault(row, "minutes", "minutes is blank.", remedy, log)
        elif not row.faulty:
            changes.append(_build(m.Changeover, row.values, minutes=minutes))
    return tuple(changes)


def _calendars(tables: Tables, start: datetime, log: Log) -> Mapping[str, m.Calendar]:
    stops: dict[str, list[tuple[float, float]]] = defaultdict(list)
    shifts: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for row in tables["Downtime"].rows_with("from", "to"):
        span = hours_from(row["from"], start), hours_from(row["to"], start, day_ends=True)
        if span[1] <= span[0]:
            problem = f"The stop ends at {row['to']}, not after it starts, {row['from']}."
            tables["Downtime"].fault(row, "to", problem, "Correct one of the two.", log)
        elif not row.faulty:
            stops[row["equipment"]].append(span)
        if not isinstance(row["to"], datetime):
            text = "A stop that ends on a date with no time lasts to the end of that day."
            log.note(tables["Downtime"].place(row, "to"), text)
    for row in tables["Shifts"].sound_rows:
        begin, end = (row[key] / timedelta(hours=1) for key in ("from", "to"))
        begin %= 24
        end += 24 * (end <= begin)
        shifts[row["equipment"]] += [(24 * day + begin, 24 * day + end) for day in row["days"]]
    calendars = {
        name: m.Calendar(tuple(stops[name]), tuple(shifts[name])) for name in {*stops, *shifts}
    }
    return defaultdict(m.Calendar, calendars)
