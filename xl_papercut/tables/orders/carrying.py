"""Carries what is produced from the workbook's orders over to those of a fresh export.

An ERP system may lag behind the floor or be ahead of it. Both count the same rolls, so a line has
had the larger of the two counts, and never their sum.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from xl_papercut.model.mill import Order, Run
from xl_papercut.tables.finding.headers import mapping_advice
from xl_papercut.tables.log import Log, Place, Weight, some
from xl_papercut.tables.runs import Grades, accepted, grades_of
from xl_papercut.tables.spelling import name_key
from xl_papercut.tables.stock import produced
from xl_papercut.tables.table import Row, Table, Tables
from xl_papercut.tables.values import units

_PART = 0.5
"""Of a roll. An ERP system's weights are not quite ours, so less than this is no difference."""


@dataclass(frozen=True, eq=False)
class Before:
    """A line as the workbook has it. One that `has_left` Orders is known only from the record."""

    row: Row
    order: Order
    grammage_gsm: float
    has_left: bool = False

    @property
    def produced(self) -> int:
        """With those of a line that was cancelled by hand."""
        return produced(self.row)

    @property
    def booked(self) -> int:
        """Of those produced, what the last export no longer showed as open."""
        return min(round(self.row.get("booked", 0)), self.produced)

    def rolls(self, quantity: float, unit: str) -> float:
        """A quantity, in this line's rolls."""
        size = self.order.width_mm, self.order.run.length_m, self.grammage_gsm
        return units.rolls_in(quantity, unit, *size)

    def fall(self, now: Row) -> float:
        """By how many rolls the export's quantity is below the workbook's."""
        return self.order.rolls - self.rolls(now["quantity"], now["unit"])


def carry_over(before: list[Before], tables: Tables, log: Log) -> None:
    """Change the imported Orders, and add to Stock the rolls that no line has a use for."""
    table = tables["Orders"]
    pairs = pairs_of(before, table, grades_of(tables))
    begun = {old: now for old, now in pairs.items() if old.produced}
    are_open = table.lines.are_open
    if are_open is None:
        are_open = _seem_open(begun, table, log)
    for old, now in pairs.items():
        if old.order.any_length:
            now.values.setdefault("produced_m", 0.0)
        elif old.produced or "cut_length_m" in old.row.values:
            pin_length(old, now, table, tables)
    spare: dict[Before, int] = {}
    for old, now in begun.items():
        made, booked = _reconciled(old, now, are_open)
        made = max(made, round(now.get("produced_rolls") or now.get("produced_m") or 0))
        rolls = old.rolls(now["quantity"], now["unit"])
        if rolls < old.order.rolls - _PART and not are_open:  # the customer has cut it down
            over_pct = now.get("over_pct", old.order.over_pct)
            most = max(math.ceil(rolls - 1e-9), math.floor(rolls * (1 + over_pct / 100)), booked)
            spare[old], made = max(0, made - most), min(made, most)
        now.values["produced_m" if old.order.any_length else "produced_rolls"] = made
        now.values |= {"booked": float(booked)} if booked else {}
    if begun:
        text = "What is produced was carried over, and no roll is counted twice, for "
        log.note(Place(table.sheet), text + some(now["order"] for now in begun.values()) + ".")
    unpaired = [old for old in before if old.produced and old not in pairs]
    gone = [old for old in unpaired if not old.has_left]
    table.restored.gone = [old.row for old in unpaired if old.has_left]
    _put_in_stock(spare, "were cut down below what is produced", tables, log)
    _dispose_of(gone, tables, log)


def pairs_of(before: list[Before], table: Table, grades: Grades) -> dict[Before, Row]:
    """The export's line for each of the workbook's, where it is still for the same rolls.

    A line's name may change: 4711/20 is plain 4711 once it is the last of its order, and lines
    that were numbered on reading move up.
    """
    by_name: dict[str, list[Before]] = defaultdict(list)
    by_order: dict[str, list[Before]] = defaultdict(list)
    for old in before:
        by_name[name_key(old.order.name)].append(old)
        by_order[name_key(old.order.name.rpartition("/")[0])].append(old)
    closed = {name_key(name) for name in table.lines.cancelled | table.lines.finished}

    def same_name(now: Row) -> list[Before]:
        return by_name[name_key(now["order"])]

    def same_order(now: Row) -> list[Before]:
        order = name_key(table.lines.orders.get(now.number, now["order"]))
        is_firm = now.number in table.lines.orders and now.number not in table.lines.numbered
        found = by_name[order] + ([] if is_firm else by_order[order])
        return [old for old in found if not is_firm or name_key(old.order.name) not in closed]

    pairs: dict[Before, Row] = {}
    rows = table.rows_with("order", "grade", "width_mm", "quantity", "unit")
    tries: tuple[Callable[[Row], list[Before]], ...] = (same_name, same_order)
    for same_due, candidates in ((due, each) for due in (True, False) for each in tries):
        left = []
        for now in rows:
            fitting = (
                old
                for old in candidates(now)
                if old not in pairs and (not same_due or old.row.get("due") == now.get("due"))
                if _same_rolls(old.order, now, table, grades)
            )
            if found := next(fitting, None):
                pairs[found] = now
            else:
                left.append(now)
        rows = left
    return pairs


def _same_rolls(order: Order, now: Row, table: Table, grades: Grades) -> bool:
    run = order.run
    if now["grade"] != run.grade or not math.isclose(now["width_mm"], order.width_mm, abs_tol=0.01):
        return False
    if not math.isclose(now.get("core_mm", 0), run.core_mm, abs_tol=0.01):
        return False
    lengths = accepted(table, now, grades)
    if lengths is None or order.any_length:
        return lengths is None and order.any_length
    return lengths.shortest_m - 0.1 <= run.length_m <= lengths.longest_m + 0.1


def pin_length(old: Before, now: Row, table: Table, tables: Tables) -> None:
    """Keep the line at the length that it is cut at, if it accepts a range."""
    lengths = accepted(table, now, grades_of(tables))
    if lengths and lengths.shortest_m < lengths.longest_m:
        now.values["cut_length_m"] = old.order.run.length_m


def fallen_lines(begun: dict[Before, Row]) -> tuple[list[Before], list[Before]]:
    """The lines whose quantity has fallen by at most what is produced, and by exactly that."""
    fallen = [old for old, now in begun.items() if _PART <= old.fall(now) <= old.produced + _PART]
    return fallen, [
        old
        for old in fallen
        if any(abs(old.fall(begun[old]) - count) < _PART for count in (old.produced, old.booked))
    ]


def _seem_open(begun: dict[Before, Row], table: Table, log: Log) -> bool:
    """Under a plain header, quantities that have fallen by what is produced are open ones."""
    fallen, exactly = fallen_lines(begun)
    if not fallen:
        return False
    are_open = len(fallen) > 1 or bool(exactly)
    title, names = table.title("quantity"), some(old.order.name for old in fallen)
    meant, other = "open quantity", "quantity"
    if not are_open:
        meant, other = other, meant
    text = (
        f'"{title}" has fallen for {names} by no more than is produced. It was read as what is '
        f"{'open' if are_open else 'ordered'}. Is it? {mapping_advice(title, meant, other)}"
    )
    log.note(Place(table.sheet), text, Weight.LOST)
    return are_open


def _reconciled(old: Before, now: Row, are_open: bool) -> tuple[int, int]:
    """The rolls produced, and those booked by the ERP system. The quantity is made whole again.

    Tolerances then keep their meaning, and the next export has something to be held against.
    """
    earlier = old.rolls(old.row.get("taken_off", 0), old.row["unit"])
    if "taken_off" in now.values:  # the export has both the ordered and the open
        booked = old.rolls(now["taken_off"], now["unit"])
        now.values["quantity"] = round(now["quantity"] + now["taken_off"], 9)
        now.values["taken_off"] = 0.0
        if "taken_off" not in old.row.values and 0 < -old.fall(now) <= booked + _PART:
            earlier = -old.fall(now)  # the workbook's quantity was itself an open one
        return max(old.produced + round(earlier), round(booked)), round(booked)
    if not are_open:
        return old.produced + round(earlier), old.booked + round(earlier)
    booked = round(old.fall(now))
    if booked >= old.booked:
        now.values |= {key: old.row[key] for key in ("quantity", "unit")}
    else:  # more is open than last time: the order was raised, or rolls were rejected
        booked = old.booked
        now.values["quantity"] = round(now["quantity"] + booked / old.rolls(1, now["unit"]), 9)
    if earlier:
        now.values["taken_off"] = round(earlier / old.rolls(1, now["unit"]), 9)
    return max(old.produced, booked), booked


def _dispose_of(gone: list[Before], tables: Tables, log: Log) -> None:
    """A line that has left the export was shipped if it was complete, and cancelled if not."""
    table = tables["Orders"]
    still_there = {name_key(row["order"]) for row in table.rows_with("order")}
    still_there -= {name_key(r["order"]) for r in table.rows if r.number in table.lines.numbered}
    cancelled, finished = (
        {name_key(name) for name in names}
        for names in (table.lines.cancelled, table.lines.finished)
    )
    spare: dict[str, dict[Before, int]] = defaultdict(dict)
    shipped = []
    for old in gone:
        order, names = old.order, set(_names(old.order.name))
        is_complete = old.produced >= order.rolls - _PART or not (
            order.min_rolls or order.is_filler
        )
        if name_key(order.name) in still_there:
            reason = "are now for other rolls"
        elif not order.rolls or name_key(order.name) in cancelled:
            reason = "are cancelled"
        elif names & finished or (is_complete and not names & cancelled):
            shipped.append(order.name)
            continue
        else:
            reason = "are cancelled" if names & cancelled else "have left the export unfinished"
        spare[reason][old] = old.produced - old.booked
    for reason, rolls in spare.items():
        _put_in_stock(rolls, reason, tables, log)
    if shipped:
        text = f"Taken to be shipped, so their rolls are not stock: {some(shipped)}."
        log.note(Place(table.sheet), text)


def _names(name: str) -> Iterator[str]:
    """The line's own, and its order's."""
    yield name_key(name)
    if "/" in name:
        yield name_key(name.rpartition("/")[0])


def _put_in_stock(spare: dict[Before, int], reason: str, tables: Tables, log: Log) -> None:
    told = []
    for old, rolls in spare.items():
        order, place = old.order, Place("Stock")
        if rolls and order.any_length:
            text = f"{rolls:,} m cut for {order.name} are no longer wanted."
            log.note(place, f"{text} Type those rolls in here, with their lengths.", Weight.LOST)
        elif rolls:
            tables["Stock"].rows.append(_stock_row(order.run, order.width_mm, rolls))
            told.append(f"{rolls:,} of {order.name}")
    if told:
        text = (
            f"Rolls were added from orders that {reason}: {some(told, 12)}. "
            "Delete any that have been shipped."
        )
        log.note(Place("Stock"), text, Weight.LOST)


def _stock_row(run: Run, width_mm: float, rolls: int) -> Row:
    values = {"grade": run.grade, "width_mm": width_mm, "rolls": rolls, "length_m": run.length_m}
    return Row(values | ({"core_mm": run.core_mm} if run.core_mm else {}))
