"""A plan as strict JSON, both ways.

Files of format 1 must open in every later release: add keys freely, give each a default when
reading, and never rename or remove one.
"""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any, TypeVar

from xl_papercut.model.mill import Pattern, Run
from xl_papercut.model.plan import (
    Campaign,
    Change,
    Delivery,
    Intensity,
    Job,
    Limit,
    MachineHours,
    Objective,
    Plan,
    SearchRecord,
    Shortfall,
    Volume,
    WidthToSell,
)

FORMAT = 1

Json = dict[str, Any]
T = TypeVar("T")

_ENCODER = json.JSONEncoder(allow_nan=False)


class PlanFormatError(ValueError):
    """The text is not a plan that this release can read."""


def dumps(plan: Plan, start: datetime | None = None, **extra: object) -> str:
    """One line for each pattern, job and order. `start` is hour 0; `loads` skips `extra` keys."""
    head = {"format": FORMAT, "start": start and start.isoformat()}
    return _laid_out({**head, **_to_json(plan), **extra}, "") + "\n"


def loads(text: str | bytes) -> Plan:
    """Checks the shape only. Whether the values make sense is for the checker to say."""
    return _read("the plan", _plan, _parsed(text))


def start_of(text: str | bytes) -> datetime | None:
    """The moment that the plan counts its hours from, if it says."""
    start = _parsed(text).get("start")
    try:
        return None if start is None else datetime.fromisoformat(start).replace(tzinfo=None)
    except (TypeError, ValueError):
        raise PlanFormatError(f"its start, {start}, is not a date and time") from None


def _parsed(text: str | bytes) -> Json:
    try:
        data = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise PlanFormatError(f"it is not JSON ({error})") from None
    if not isinstance(data, dict) or "format" not in data:
        raise PlanFormatError("it has no format number, so it is not a plan")
    if not isinstance(data["format"], int | float):
        raise PlanFormatError(f"its format, {json.dumps(data['format'])}, is not a number")
    if data["format"] != FORMAT:
        raise PlanFormatError(
            f"it is of format {data['format']}, and this release reads format {FORMAT}; "
            "install the latest xl_papercut"
        )
    return data


def _to_json(plan: Plan) -> Json:
    volume = plan.volume
    return {
        "status": plan.status,
        "objective": asdict(plan.objective),
        "shortfall": plan.shortfall and asdict(plan.shortfall),
        "search": plan.search and asdict(plan.search),
        "volume": {
            "value": volume.value,
            "solved": volume.solved,
            "machines": [vars(hours) for hours in volume.machines],
            "patterns": [_flat(intensity) for intensity in volume.patterns],
            "limits": [vars(limit) for limit in volume.limits],
        },
        "patterns": [_flat(pattern) for pattern in plan.patterns],
        "campaigns": [vars(campaign) for campaign in plan.campaigns],
        "jobs": [vars(job) for job in plan.jobs],
        "orders": [vars(delivery) for delivery in plan.orders],
        "messages": plan.messages,
        "revision": plan.revision,
        "changes": None if plan.changes is None else [vars(change) for change in plan.changes],
        "to_sell": [_flat(width) for width in plan.to_sell],
        "past": [_flat(pattern) for pattern in plan.past],
    }


def _flat(cut: Pattern | Intensity | WidthToSell) -> Json:
    flat: Json = {}
    for key, value in vars(cut).items():
        flat |= (
            {**value._asdict(), "core_mm": value.core_mm or None} if key == "run" else {key: value}
        )
    return flat


def _strict(value: Any) -> Any:
    """Plain Python values, with null where JSON has no number: an unlimited amount, say."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + " "
    if isinstance(value, Mapping) and value:
        lines = (f"{inner}{json.dumps(key)}: {_laid_out(value[key], inner)}" for key in value)
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value:
        return "[\n" + ",\n".join(inner + _line(row) for row in value) + f"\n{indent}]"
    return _line(value)


def _line(value: Any) -> str:
    try:
        return _ENCODER.encode(value)
    except (TypeError, ValueError):  # Few rows need it, and it takes far longer.
        return _ENCODER.encode(_strict(value))


def _read(what: str, build: Callable[[Json], T], data: Any) -> T:
    if not isinstance(data, dict):
        raise PlanFormatError(f"{what} is not an object with named values")
    try:
        return build(data)
    except KeyError as error:
        raise PlanFormatError(f"{what} has no {error}") from None


def _list(data: Json, key: str) -> list[Any]:
    rows = data.get(key) or []
    if not isinstance(rows, list):
        raise PlanFormatError(f"'{key}' is not a list")
    return rows


def _rows(data: Json, key: str, build: Callable[[Json], T]) -> tuple[T, ...]:
    rows = enumerate(_list(data, key), 1)
    return tuple(_read(f"entry {place} of '{key}'", build, row) for place, row in rows)


def _plan(data: Json) -> Plan:
    plan = Plan(
        data["status"],
        _read("'objective'", _objective, data["objective"]),
        _read("'volume'", _volume, data.get("volume") or {}),
        _rows(data, "patterns", _pattern),
        _rows(data, "campaigns", _campaign),
        _rows(data, "jobs", _job),
        _rows(data, "orders", _delivery),
        tuple(map(str, _list(data, "messages"))),
        None
        if (short := data.get("shortfall")) is None
        else _read("'shortfall'", _shortfall, short),
        _revision(data.get("revision", 1)),
        None if data.get("changes") is None else _rows(data, "changes", _change),
        _rows(data, "to_sell", _width_to_sell),
        _rows(data, "past", _pattern),
        _read("'search'", _search, data["search"]) if data.get("search") else None,
    )
    if all("finish_h" in row for row in _list(data, "orders")):
        return plan
    return replace(plan, orders=_with_finishes(plan))


def _with_finishes(plan: Plan) -> tuple[Delivery, ...]:
    """Other programs may leave out each order's finish, as it follows from the jobs."""
    finishes = {str(delivery.order): 0.0 for delivery in plan.orders if delivery.from_stock}
    for job in plan.jobs:
        if isinstance(job.deliveries, dict) and isinstance(job.finish_h, int | float):
            for order in filter(job.deliveries.get, job.deliveries):
                finishes[order] = max(finishes.get(order, 0.0), job.finish_h)
    return tuple(
        replace(row, finish_h=finishes.get(str(row.order))) if row.finish_h is None else row
        for row in plan.orders
    )


def _objective(row: Json) -> Objective:
    figures = ("value", "bound", "due_dates_cost", "allowance_cost")
    return Objective(row["name"], *map(row.get, figures))


def _shortfall(row: Json) -> Shortfall:
    return Shortfall(row["tonnes"], row.get("bound") or 0.0)


def _search(row: Json) -> SearchRecord:
    return SearchRecord(row["seed"], row["effort"], row["stopped_by"])


def _revision(number: object) -> int:
    if not isinstance(number, int | float) or number % 1 or not number >= 1:
        raise PlanFormatError(f"its revision, {json.dumps(number)}, is not a whole number from 1")
    return int(number)


def _change(row: Json) -> Change:
    return Change(str(row["kind"]), str(row["subject"]), str(row["text"]))


def _width_to_sell(row: Json) -> WidthToSell:
    return WidthToSell(_run(row), row["width_mm"], row["rolls"], row["saves_t"])


def _run(row: Json) -> Run:
    return Run(row["grade"], row["length_m"], row.get("core_mm") or 0.0)


def _volume(data: Json) -> Volume:
    return Volume(
        data.get("value"),
        _rows(data, "machines", lambda r: MachineHours(r["machine"], r["grade"], r["hours"])),
        _rows(data, "patterns", _intensity),
        _rows(data, "limits", _limit),
        data.get("solved", data.get("value") is not None),
    )


def _cut(row: Json) -> tuple[str, str | None, Run, float, tuple[float, ...]]:
    rolls_mm = tuple(_list(row, "rolls_mm"))
    return row["slitter"], row.get("machine") or None, _run(row), row["input_mm"], rolls_mm


def _intensity(row: Json) -> Intensity:
    return Intensity(*_cut(row), row.get("sets", 0.0), row["tonnes"], bool(row.get("bought")))


def _limit(row: Json) -> Limit:
    available = math.inf if row["available"] is None else row["available"]
    name = (row["kind"], row["name"], row["unit"])
    return Limit(*name, row["used"], available, row["binds"], row["shadow_price"])


def _pattern(row: Json) -> Pattern:
    flags = (row.get("locked", False), bool(row.get("bought")))
    return Pattern(row["id"], *_cut(row), row["sets"], *flags)


def _campaign(row: Json) -> Campaign:
    times = (row["start_h"], row["finish_h"])
    return Campaign(row["machine"], row["grade"], *times, bool(row.get("is_changed")))


def _job(row: Json) -> Job:
    cutting = (row["pattern"], row["sets"], row["new_reel"], row["start_h"], row["finish_h"])
    paper = (row.get("origin"), row.get("reel"))
    return Job(*cutting, row.get("deliveries", {}), *paper, bool(row.get("is_changed")))


def _delivery(row: Json) -> Delivery:
    stated = (row["order"], row["rolls"], row.get("finish_h"), row["late_h"])
    lacking = (row.get("cause") or "", row.get("short") or 0)
    return Delivery(*stated, row.get("from_stock", 0), *lacking, row.get("metres"))
