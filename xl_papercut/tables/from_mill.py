"""Tables for a Mill that was built in Python, or changed there since it was read."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import asdict, fields, replace
from datetime import datetime, timedelta
from typing import Any

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.mill import Calendar, Machine, Mill, Order, Reel, Slitter, Units, rules_set
from xl_papercut.tables import schema
from xl_papercut.tables.columns import TableSpec
from xl_papercut.tables.inputs import Inputs
from xl_papercut.tables.table import Row, Table
from xl_papercut.tables.untimed import HOURS, SPEED_M_MIN, T_PER_HOUR
from xl_papercut.tables.values.dates import instant

Record = dict[str, Any]


def inputs_of(mill: Mill, like: Inputs | None = None) -> Inputs:
    """Read back, they give the same mill, with times to the second and in the Shifts' terms.

    `like` are the tables that the mill came from. Only what has changed in it is then changed in
    them, so the planner's own columns, units and settings stay.
    """
    new = _records(mill)
    if like is None:
        tables = {s.name: Table(s, [Row(record) for record in new[s.name]]) for s in schema.TABLES}
        return Inputs(mill, tables)
    old = _records(like.mill)
    tables = {name: _updated(table, old[name], new[name]) for name, table in like.tables.items()}
    return Inputs(mill, tables).pinned()


def _records(mill: Mill) -> dict[str, list[Record]]:
    """By table, the filled cells of each row."""
    start = mill.settings.start
    calendars = {machine.name: machine.calendar for machine in mill.machines}
    calendars |= {slitter.name: slitter.calendar for slitter in mill.slitters}
    settings = asdict(mill.settings) | {"seed": mill.settings.seed or None}
    if mill.units != Units():
        shown = mill.units
        settings |= {"width_unit": shown.width, "length_unit": shown.length}
        settings |= (
            {"weight_unit": shown.weight} if shown.weight in ("kg", "lb", "short tons") else {}
        )
    records: dict[str, list[Record]] = {
        "Orders": [_order(mill, order) for order in mill.orders],
        "Grades": [_record(grade, "grade") for grade in mill.grades],
        "Machines": [_equipment(mill, machine, "machine") for machine in mill.machines],
        "Rates": [_record(r) for r in mill.rates if mill.has_times or r.t_per_hour != T_PER_HOUR],
        "Slitters": [_equipment(mill, slitter, "slitter") for slitter in mill.slitters],
        "Changeovers": [
            _record(c) | {"forbidden": math.isinf(c.minutes) or None} for c in mill.changeovers
        ],
        "Materials": [_record(material, "material") for material in mill.materials],
        "Usage": [_record(usage) for usage in mill.usage],
        "Stock": [_record(stock) for stock in mill.stock],
        "Reels": [_reel(start, reel) for reel in mill.reels],
        "Downtime": [
            {"equipment": name, "from": _moment(start, begin), "to": _moment(start, end)}
            for name, calendar in calendars.items()
            for begin, end in calendar.downtime
        ],
        "Shifts": [row for name, calendar in calendars.items() for row in _shifts(name, calendar)],
        "Settings": [{"setting": key, "value": value} for key, value in settings.items()],
    }
    blank = (None, "", (), math.inf)
    return {
        spec.name: [
            {key: v for key, v in record.items() if key in spec.column and v not in blank}
            for record in records.get(spec.name, ())
        ]
        for spec in schema.TABLES
    }


def _updated(table: Table, old: list[Record], new: list[Record]) -> Table:
    """A row of which the mill never knew, such as a count of 0, stays as it is."""
    if table.spec in (schema.SHIFTS, schema.HEADERS):  # a row of several days is many records
        return table if old == new else replace(table, rows=[Row(record) for record in new])
    before, after = (dict(_keyed(table.spec, records)) for records in (old, new))
    rows = []
    keys = _keyed(table.spec, [_identity(row) for row in table.rows])
    for (key, _), row in zip(keys, table.rows, strict=True):
        was, now = before.get(key, {}), after.pop(key, None)
        if now is not None:
            changed = {k for k in was.keys() | now.keys() if was.get(k) != now.get(k)}
            changed |= {k for k in _RECORDED if row.get(k) != now.get(k)}
            changed |= {other for k in changed for other in _GO_TOGETHER.get(k, ())}
            values = {k: v for k, v in row.values.items() if k not in changed}
            rows.append(replace(row, values=values | {k: now[k] for k in now if k in changed}))
        elif not was and not row.is_reel:
            rows.append(row)
    # The others come from another table: a long roll from Stock, or a cancelled order's rolls.
    unset = before if table.spec is schema.SETTINGS else {}
    rows += [Row(record) for key, record in after.items() if record != unset.get(key)]
    return replace(table, rows=rows)


_RECORDED = ("cut_length_m", "produced_rolls", "produced_m")
"""Written even where the mill is as it was read, so that reading it again gives the same."""
_GO_TOGETHER = {"quantity": ("unit",), "unit": ("quantity",), "length_m": ("weight_t",)}
_IDENTITY = {
    "Stock": ("grade", "width_mm", "length_m", "core_mm"),
    "Downtime": ("equipment", "to"),
    "Settings": ("setting",),
}


def _identity(row: Row) -> Record:
    """The row's values, with those that name it as a record has them."""
    values = dict(row.values)
    if row.run:
        values |= row.run._asdict() | {"core_mm": row.run.core_mm or None}
    if "to" in values and not isinstance(values["to"], datetime):
        values["to"] = instant(values["to"]) + timedelta(days=1)
    return values


def _keyed(spec: TableSpec, records: list[Record]) -> Iterator[tuple[Hashable, Record]]:
    seen: Counter[Hashable] = Counter()
    for record in records:
        key = tuple(map(record.get, spec.unique or _IDENTITY[spec.name]))
        seen[key] += 1
        yield (key, seen[key]), record


def _record(thing: Any, name: str = "") -> Record:
    record = {
        field.name: getattr(thing, field.name) for field in fields(thing) if not field.kw_only
    }
    record |= rules_set(thing)
    if run := record.get("run"):
        record |= run._asdict() | {"core_mm": run.core_mm or None}
    return record | {name: record.get("name")}


def _equipment(mill: Mill, thing: Machine | Slitter, name: str) -> Record:
    """Less its stand-ins. Hours with no limit stay so, however many have been used."""
    record = _record(thing, name)
    if 0.9 * HOURS < thing.hours <= HOURS:
        record["hours"] = None
    if not mill.has_times and record.get("speed_m_min") == SPEED_M_MIN:
        record["speed_m_min"] = None
    return record


def _order(mill: Mill, order: Order) -> Record:
    """In tonnes where that is evidently how it was ordered."""
    roll_t = tonnes(mill, order.run, order.width_mm)
    weights = (round(order.rolls * roll_t, 6), order.rolls * roll_t) if order.rolls % 1 else ()
    weight = next((t for t in weights if t / roll_t == order.rolls), None)
    record = _record(order, "order") | {
        "quantity": weight or order.rolls,
        "unit": "t" if weight else "rolls",
        "due": _moment(mill.settings.start, order.due_h) if order.due_h < math.inf else None,
        "produced_rolls": order.produced_rolls or None,
    }
    if order.any_length:
        record |= {"length_m": None, "produced_rolls": None, "produced_m": order.produced_rolls}
        record |= {} if weight else {"unit": "m"}
    elif order.lengths_m:
        record["min_length_m"], record["max_length_m"] = order.lengths_m
        record["cut_length_m"] = order.run.length_m
    return record


def _reel(start: datetime, reel: Reel) -> Record:
    return _record(reel, "reel") | {
        "ready": _moment(start, reel.ready_h) if reel.ready_h > 0 else None,
        "opened": reel.is_open or None,
        "in_stock": reel.in_stock or None,
    }


def _moment(start: datetime, hours: float) -> datetime:
    return start + timedelta(seconds=round(hours * 3600))


def _shifts(name: str, calendar: Calendar) -> Iterator[Record]:
    for begin, end in calendar.shifts:
        while begin < end:  # a row spans a day at most
            until = min(end, begin + 24)
            clock = {"from": timedelta(hours=begin % 24), "to": timedelta(hours=until % 24)}
            yield {"equipment": name, "days": (int(begin // 24) % 7,), **clock}
            begin = until
