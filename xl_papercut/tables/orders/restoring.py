"""Gives each order what was recorded for it, wherever its row has gone.

A cell that differs from the record counts if it was changed on purpose, and gives way to the record
if it was moved or cleared. Where that cannot be told, reading stops.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from xl_papercut.model.mill import Order, Run
from xl_papercut.tables.book import address, shown
from xl_papercut.tables.log import Log, Place, Refusal, Weight, some
from xl_papercut.tables.orders import carrying, record_in_deliveries
from xl_papercut.tables.orders.carrying import Before
from xl_papercut.tables.orders.displacement import Cell, Comparison, Verdict
from xl_papercut.tables.orders.record import KEPT, NAME
from xl_papercut.tables.runs import Grades, grades_of
from xl_papercut.tables.settings import values_of
from xl_papercut.tables.spelling import name_key
from xl_papercut.tables.stock import produced
from xl_papercut.tables.table import Row, Table, Tables
from xl_papercut.tables.values import units
from xl_papercut.tables.values.cells import Conventions, read_cell

_COUNTS = ("produced_rolls", "produced_m")
_MOST_NAMED = 12
_IMPORT = "bring the export in with Import orders (on the command line, --orders)"


class Restoring:
    """Holds `tables["Orders"]` against the `record`. Its names must have been resolved."""

    def __init__(self, record: Table, tables: Tables, log: Log) -> None:
        self._record, self._tables, self._log = record, tables, log
        self._orders = orders = tables["Orders"]
        self._is_partial = record.sheet == record_in_deliveries.SHEET
        grades, settings = grades_of(tables), values_of(tables["Settings"])
        self._lines = [_line(row, grades, settings) for row in record.rows]
        self._placed = [old for old in self._lines if not old.has_left]
        pairs = carrying.pairs_of(self._lines, orders, grades)
        self._line_of = {now.number: old for old, now in pairs.items()}
        self._for_other_rolls = self._pair_by_name()
        self._pair_renamed()
        self._keys = list(self._comparable_keys())
        self._columns = {key: self._compared(key) for key in self._keys}
        self._unclear, self._has_moved = self._judged()

    def restore(self) -> None:
        """Change the rows of Orders to what their orders have had, or log why that is not known."""
        faults = len(self._log.faults)
        self._refuse_unclear()
        if not self._unclear:
            self._check_other_rolls()
            self._check_quantities()
        if len(self._log.faults) == faults:
            self._put_back()
            self._note_gone()

    def before_import(self) -> tuple[list[Before], bool]:
        """The recorded lines that an import must know of, and whether they are the whole book.

        They are if Orders was cleared or pasted over. Otherwise they are those that it lacks.
        """
        self._refuse_unclear()
        if self._has_moved or not self._orders.rows:
            return self._lines, True
        for old, now in self._seeming_open().items():
            now.values |= {key: old.row[key] for key in ("quantity", "unit")}
        self._put_back()
        return [replace(old, has_left=True) for old in self._gone()], False

    def _unpaired(self) -> list[Before]:
        paired = set(self._line_of.values())
        return [old for old in self._lines if old not in paired]

    def _gone(self) -> list[Before]:
        return [old for old in self._unpaired() if old.produced]

    def _pair_by_name(self) -> list[Row]:
        """Pair the orders that have kept their name but are now for other rolls."""
        free = {name_key(old.order.name): old for old in self._unpaired() if not old.has_left}
        changed = []
        for row in self._orders.rows_with("order"):
            if row.number not in self._line_of and (old := free.pop(name_key(row["order"]), None)):
                self._line_of[row.number] = old
                changed.append(row)
        return changed

    def _pair_renamed(self) -> None:
        """Pair a dated order of which only the name has changed, as when an enquiry turns firm."""
        free = set(self._unpaired())
        for row, old in zip(self._orders.rows, self._placed, strict=False):
            if row.number in self._line_of or old not in free or "due" not in row.values:
                continue
            same = ("customer", "grade", "width_mm", "due", *_COUNTS)
            is_same = all(row.get(key) == old.row.get(key) for key in same) and not row.faulty
            if is_same and math.isclose(old.fall(row), 0, abs_tol=1e-3):
                self._line_of[row.number] = old

    def _comparable_keys(self) -> Iterator[str]:
        """Leaves out a column that reading has worked out from others, or could not read."""
        orders = self._orders
        for key in _COUNTS if self._is_partial else KEPT:
            at = orders.columns.get(key, 0)
            is_dropped = any(at in row.raw and key not in row.values for row in orders.rows)
            if not is_dropped and not (key == "taken_off" and orders.lines.are_open):
                yield key

    def _compared(self, key: str) -> Comparison:
        position, cells = {old: at for at, old in enumerate(self._placed)}, []
        for row in self._orders.rows:
            old, value = self._line_of.get(row.number), _figure(row.get(key), key)
            if old and old.has_left and value == _figure(old.row.get(key), key):
                value = None  # The order has come back with its own value.
            cells.append(Cell(value, position.get(old) if old else None))
        cells += [Cell(value, None) for value in self._leftovers(key)]
        return Comparison(cells, [_figure(old.row.get(key), key) for old in self._placed])

    def _leftovers(self, key: str) -> Iterator[float | None]:
        orders = self._orders
        for cells in orders.restored.leftovers.values():
            value = None
            if cell := cells.get(orders.columns.get(key, 0)):
                with suppress(Refusal):
                    unit = orders.header_units.get(key)
                    value = read_cell(cell, orders.spec.column[key], unit, Conventions())
            yield _figure(value, key)

    def _judged(self) -> tuple[list[str], bool]:
        """The columns that are in doubt, and whether the record overrules the sheet.

        Once one column has come apart from the orders, none of the others can be trusted.
        """
        verdicts = {
            key: column.verdict(blanks_are_meant=key == "cut_length_m")
            for key, column in self._columns.items()
        }
        if Verdict.MOVED not in verdicts.values() and not self._orders.restored.leftovers:
            return [key for key in verdicts if verdicts[key] is Verdict.UNCLEAR], False
        unclear = [key for key, column in self._columns.items() if column.typed]
        return unclear, not unclear

    def _refuse_unclear(self) -> None:
        orders = self._orders
        for key in self._unclear:
            column, title = self._columns[key], orders.title(key)
            problem = (
                f"{title} differs from what was recorded for these orders, and it cannot be told "
                "whether that was typed on purpose or comes from a paste, a sort or a deletion."
            )
            remedy = (
                "Type the recorded numbers, or clear the whole column to get them all back. Then "
                "plan, and make your own changes after that, with 0 for none. If the column is "
                f"right as it stands, {self._how_to_overrule()}."
            )
            at = orders.columns.get(key) or min(orders.columns.values())
            self._log.fault(Place(orders.sheet, address(orders.header_row, at)), problem, remedy)
            named = list(dict.fromkeys([*column.typed, *column.differing]))
            numbers = [*(row.number for row in orders.rows), *orders.restored.leftovers]
            for index in named[:_MOST_NAMED]:
                self._name_cell(numbers[index], key, at, self._origin(index, key))
            if more := len(named[_MOST_NAMED:]):
                place = Place(orders.sheet, address(max(numbers), at))
                self._log.fault(place, f"{more:,} more rows down to here differ too.", "")

    def _origin(self, index: int, key: str) -> str:
        """For a number that was typed, whose it may be, so that it can be typed again."""
        if index not in self._columns[key].typed:
            return ""
        rows, old = self._orders.rows, self._placed[index] if index < len(self._placed) else None
        is_own = index < len(rows) and self._line_of.get(rows[index].number) is old
        if old is None or is_own or not old.row.get(key):
            return "This number seems to have been typed."
        return (
            f"This number seems to have been typed, perhaps for order {old.order.name}, which "
            f"stood in this row with {old.row[key]:,.10g}."
        )

    def _name_cell(self, number: int, key: str, at: int, origin: str) -> None:
        orders, old = self._orders, self._line_of.get(number)
        row = next((row for row in orders.rows if row.number == number), None)
        cells = row.raw if row else orders.restored.leftovers[number]
        value = cells.get(at) if key in orders.columns else None
        whose = "beside no order"
        if row:
            had = old and old.row.get(key)
            unit = " m" if key.endswith("_m") else ""
            recorded = f"{had:,.10g}{unit}" if had else "none"
            whose = f"for order {row.get('order')}, which had {recorded}"
        problem = f"{orders.title(key)} is {shown(value) or 'blank'} {whose}."
        self._log.fault(Place(orders.sheet, address(number, at), value), problem, origin)

    def _how_to_overrule(self) -> str:
        if self._is_partial:
            return f'clear the column "{record_in_deliveries.COUNTS}" on {self._record.sheet}'
        return f"empty the hidden sheet {NAME} (in a folder, {NAME}.csv)"

    def _check_other_rolls(self) -> None:
        """A count cannot be put back beside an order that is now for other rolls."""
        for row in self._for_other_rolls:
            old = self._line_of[row.number]
            run, place = old.order.run, self._orders.place(row, "order")
            length = "" if old.order.any_length else f", {run.length_m:,.10g} m long"
            text = (
                f"Order {row['order']} has had {_had(old)} of {run.grade}, "
                f"{old.order.width_mm:,.10g} mm wide{length}, but its row is now for other rolls."
            )
            if old.produced and self._has_moved:
                remedy = f"Put the row back as it was, or {_IMPORT}, which moves them to Stock."
                self._log.fault(place, text, remedy)
            elif old.produced and any(row.get(key) for key in _COUNTS):
                remedy = "They still count towards it. If they should not, move them to Stock."
                self._log.note(place, f"{text} {remedy}", Weight.DOUBT)

    def _begun(self) -> dict[Before, Row]:
        """The begun lines that are still for the same rolls, and are not cancelled."""
        other = {row.number for row in self._for_other_rolls}
        return {
            old: row
            for row in self._orders.rows_with("quantity", "unit")
            if (old := self._line_of.get(row.number)) and old.produced and row["quantity"]
            if row.number not in other and "produced_rolls" in self._keys
        }

    def _seeming_open(self) -> dict[Before, Row]:
        """The lines whose quantity may now be an open one, from which the count is already taken.

        A planner may cut an order down by hand, so it takes more to doubt a sheet with no sign of
        a paste.
        """
        begun = self._begun()
        fallen, exactly = carrying.fallen_lines(begun)
        if self._has_moved or any(old.has_left for old in fallen):
            is_in_doubt = len(fallen) > 1 or bool(exactly)
        else:
            is_in_doubt = len(exactly) > 1
        return {old: begun[old] for old in fallen if is_in_doubt or self._orders.lines.are_open}

    def _check_quantities(self) -> None:
        doubted, begun = self._seeming_open(), self._begun()
        remedy = (
            f"It may be what is still open, and the rolls would then count twice. If so, {_IMPORT}."
        )
        last_resort = " If the order was cut down, type its old quantity, plan, and lower it then."
        for count, old in enumerate(carrying.fallen_lines(begun)[0][:_MOST_NAMED]):
            row = begun[old]
            was = old.order.rolls / old.rolls(1, row["unit"])
            text = (
                f"The quantity of order {row['order']} has fallen from {was:,.6g} to "
                f"{row['quantity']:,.6g} {row['unit']}, by no more than the {_had(old)} produced."
            )
            place = self._orders.place(row, "quantity")
            if doubted:
                self._log.fault(place, text, "" if count else remedy + last_resort)
            else:
                self._log.note(place, f"{text} {remedy}", Weight.DOUBT)

    def _put_back(self) -> None:
        orders, restored = self._orders, self._orders.restored
        unrecorded = self._unrecorded() if self._is_partial and self._has_moved else {}
        given_back = []
        for index, row in enumerate(orders.rows):
            old, typed = self._line_of.get(row.number), dict(row.values)
            if self._has_moved:
                meant = {key for key, column in self._columns.items() if index in column.meant}
                keys = set(KEPT if self._is_partial else self._keys) - meant
                row.values = {k: v for k, v in row.values.items() if k not in keys}
                if old:
                    own = unrecorded.get(old, {}) | old.row.values
                    row.values |= {key: own[key] for key in keys if key in own}
                if old and self._is_partial and not old.order.any_length:
                    carrying.pin_length(old, row, orders, self._tables)
            elif old and old.has_left and not any(key in row.values for key in _COUNTS):
                row.values |= {key: old.row[key] for key in self._keys if key in old.row.values}
            elif old:
                self._note_change(row, old)
            if row.values != typed:
                restored.on_sheet[row.number] = typed
            if old and old.produced and any(row.get(key) != typed.get(key) for key in _COUNTS):
                given_back.append(f"{row.get('order')} ({_had(old)})")
        if restored.on_sheet:
            restored.note = _what_was_done(orders.sheet, given_back, self._has_moved)
            self._log.note(Place(""), restored.note, Weight.LOST)

    def _unrecorded(self) -> dict[Before, dict[str, float]]:
        """What Deliveries does not show, if the product's columns have stayed in their old rows."""
        by_position = list(zip(self._placed, self._orders.rows, strict=False))
        if any(
            (_figure(row.get(key), key) or 0) != (_figure(old.row.get(key), key) or 0)
            for old, row in by_position
            for key in _COUNTS
        ):
            return {}
        keys = ("booked", "taken_off")
        return {old: {k: row[k] for k in keys if k in row.values} for old, row in by_position}

    def _note_change(self, row: Row, old: Before) -> None:
        for key in _COUNTS:
            now, was = (_figure(each.get(key), key) or 0 for each in (row, old.row))
            if now != was and key in self._keys:
                text = "This was changed since the last plan, and counts as it now stands."
                if key not in row.values:
                    text = f"Order {row.get('order')} had {_had(old)}, but is now blank and has 0."
                self._log.note(self._orders.place(row, key), text, Weight.DOUBT)

    def _note_gone(self) -> None:
        gone = self._gone()
        self._orders.restored.gone = [old.row for old in gone]
        if unfinished := [old for old in gone if old.order.min_rolls and not old.has_left]:
            names = some(f"{old.order.name} ({_had(old)})" for old in unfinished)
            text = (
                f"These orders have left the sheet unfinished: {names}. What was produced for "
                "them is not stock, and counts again if they come back. To make it stock, put the "
                "order back with a quantity of 0."
            )
            self._log.note(Place(self._orders.sheet), text, Weight.LOST)


def _line(row: Row, grades: Grades, settings: Mapping[str, Any]) -> Before:
    """A row of the record, in the form in which an import knows the workbook's own lines."""
    given = {**settings, **row.values}
    grade = grades.get(row["grade"])
    gsm = grade.get("grammage_gsm", 1.0) if grade else 1.0
    row.any_length = not row.get("length_m")
    row.run = Run(row["grade"], row.get("length_m") or 1.0, row.get("core_mm", 0.0))
    rolls = units.rolls_in(row["quantity"], row["unit"], row["width_mm"], row.run.length_m, gsm)
    tolerances = given.get("under_pct", 0.0), given.get("over_pct", 0.0)
    order = Order(row["order"], row.run, row["width_mm"], rolls, *tolerances)
    order = replace(order, produced_rolls=produced(row), any_length=row.any_length)
    return Before(row, order, gsm, has_left="position" not in row.values)


def _figure(value: float | None, key: str) -> float | None:
    """Rounded, as a trip through feet may change the last digits. Metres produced count whole."""
    return None if value is None else float(round(value, 0 if key == "produced_m" else 3))


def _had(old: Before) -> str:
    if old.order.any_length:
        return f"{old.produced:,} m"
    return f"{old.produced:,} roll{'s' * (old.produced != 1)}"


def _what_was_done(sheet: str, given_back: list[str], has_moved: bool) -> str:
    names = f": {some(given_back)}" if given_back else ""
    if not has_moved:
        return f"Orders that are back on {sheet} keep what was produced for them{names}."
    return (
        f"What is produced no longer stood beside its orders on {sheet}, as after a paste or a "
        f"sort. Each order has its own again{names}. To change a count, type a number, or 0 for "
        "none. Check that your own columns are beside the right orders too."
    )
