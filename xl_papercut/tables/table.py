"""A table's rows as checked values, each still knowing its cell."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from xl_papercut.model.mill import Run
from xl_papercut.tables.book import Cells, Unreadable, Value, address, shown
from xl_papercut.tables.columns import Column, TableSpec
from xl_papercut.tables.conventions import conventions_for, stated_date_order
from xl_papercut.tables.finding.found_table import FoundTable, OrderLines
from xl_papercut.tables.finding.headers import CONTRACT, MAPPED, Meaning, described
from xl_papercut.tables.log import Log, Place, Refusal, Weight
from xl_papercut.tables.values import dates, units
from xl_papercut.tables.values.cells import Conventions, amount, pieces_or_tons, rank_of, read_cell


@dataclass
class Row:
    """`values` has no entry for a blank cell. `faulty` are the keys that cannot be trusted."""

    values: dict[str, Any]
    number: int = 0
    raw: Mapping[int, Value] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)
    run: Run | None = None
    """Of an order or a line of stock, once it is known."""
    lengths_m: tuple[float, float] | None = None
    """The range that the run's length was chosen from."""
    any_length: bool = False
    is_reel: bool = False
    """Whether it is a line of stock that is cut as reels are."""

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.values.get(key, default)


@dataclass
class Restored:
    """What came of holding Orders against the record of what each order has had."""

    on_sheet: dict[int, dict[str, Any]] = field(default_factory=dict)
    """By number, the values that a row still has on the sheet, where the record overruled them."""
    leftovers: Cells = field(default_factory=dict)
    """By row, the cells that the product wrote beside an order which is no longer there."""
    gone: list[Row] = field(default_factory=list)
    """The record's rows for begun orders that are not on the sheet, the latest to leave first."""
    note: str = ""
    """What the planner is told if anything was put back."""


@dataclass
class Table:
    """`extras` are the planner's own columns. `whole` is False if it could not be read at all."""

    spec: TableSpec
    rows: list[Row] = field(default_factory=list)
    sheet: str = ""
    header_row: int = 0
    columns: dict[str, int] = field(default_factory=dict)
    extras: dict[int, Value] = field(default_factory=dict)
    units_seen: dict[str, Counter[str]] = field(default_factory=dict)
    whole: bool = True
    header_units: dict[str, str] = field(default_factory=dict)
    """The unit in which a bare number is read, for each column that has one."""
    headers: dict[str, str] = field(default_factory=dict)
    """As they are typed."""
    stated: set[str] = field(default_factory=set)
    """The columns whose header names a unit."""
    mapped: set[str] = field(default_factory=set)
    """The columns whose meaning the Headers table gives."""
    ignored: set[int] = field(default_factory=set)
    """The extras that the Headers table says to leave alone."""
    imported: bool = False
    assumed: bool = False
    """Whether its rows stand in for a table that was not given. They are never written."""
    purposes: dict[int, str] = field(default_factory=dict)
    """What some of the extras were used for."""
    spent: set[int] = field(default_factory=set)
    """The extras that are already worked into the values, and must not be read again."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the rows that were not read, by the reason."""
    lines: OrderLines = field(default_factory=OrderLines)
    restored: Restored = field(default_factory=Restored)

    @property
    def given_rows(self) -> list[Row]:
        return [] if self.assumed else self.rows

    @property
    def sound_rows(self) -> list[Row]:
        return [row for row in self.rows if not row.faulty]

    @property
    def usable_rows(self) -> list[Row]:
        """A fault in an optional cell must not keep the rest of its row from being checked."""
        return self.rows_with(*(column.key for column in self.spec.columns if column.required))

    def rows_with(self, *keys: str) -> list[Row]:
        wanted = set(keys)
        return [r for r in self.rows if wanted <= r.values.keys() and wanted.isdisjoint(r.faulty)]

    def title(self, key: str) -> str:
        """A column as the planner knows it: under Width (in), width_mm would mislead."""
        return self.headers.get(key) or self.spec.column[key].title

    def quoted(self, row: Row, key: str) -> str:
        return f"{self.title(key)} {shown(self.place(row, key).value)}"

    def place(self, row: Row, key: str) -> Place:
        at = self.columns.get(key) or min(self.columns.values(), default=1)
        return Place(self.sheet or self.spec.name, address(row.number, at), row.raw.get(at))

    def fault(self, row: Row, key: str, problem: str, remedy: str, log: Log) -> None:
        row.faulty.add(key)
        log.fault(self.place(row, key), problem, remedy)

    @property
    def written(self) -> tuple[Column, ...]:
        """The columns of its sheet: the usual ones, and the rare ones that it uses."""
        used = {key for row in self.rows for key in row.values} | self.columns.keys()
        return self.spec.written + tuple(c for c in self.spec.columns if c.rare and c.key in used)

    def usual_unit(self, key: str) -> str | None:
        seen = self.units_seen.get(key)
        return seen.most_common(1)[0][0] if seen else None


Tables = Mapping[str, Table]
"""By name."""


def read_table(
    located: FoundTable,
    rows: Cells,
    settings: Conventions,
    log: Log,
    how: Conventions | None = None,
) -> Table:
    """`how` is the result of `conventions_for`, where more rows than these went into it."""
    _give_back_lenient(located, rows, log)
    how, columns = how or conventions_for(located, rows, settings), located.columns
    extras = {at: value for at, value in located.header.items() if at not in located.known}
    table = Table(located.spec, [], located.label, located.header_row, columns, extras)
    table.ignored, table.imported, table.lines = located.ignored, located.imported, located.lines
    table.purposes, table.spent, table.left_out = located.purposes, located.spent, located.left_out
    table.headers = {key: shown(located.header[at]) for key, at in columns.items()}
    table.stated = {meaning.column.key for meaning in located.known.values() if meaning.unit}
    table.mapped = {m.column.key for m in located.known.values() if m.rank == MAPPED}
    # The quantity comes last, since it needs the unit.
    known = sorted(located.known.items(), key=lambda item: item[1].column.key == "quantity")
    shorthands = [meaning.column for _, meaning in known if meaning.column.stands_for]
    for number, raw in rows.items():
        row = Row({}, number, raw, set(located.lacking))
        table.rows.append(row)
        if located.sole_grade and columns.get("grade") not in raw:
            row.values["grade"] = located.sole_grade
        for at, meaning in known:
            if at in raw or (meaning.column.required and meaning.column.key not in row.values):
                read_into(table, row, meaning.column.key, meaning, how, log)
        for column in shorthands:
            if (value := row.values.pop(column.key, None)) is not None:
                row.values = dict.fromkeys(column.stands_for, value) | row.values
    for at, meaning in known:
        _note_assumed_unit(table, at, meaning, how, log)
        if dimension := meaning.column.dimension:
            table.header_units[meaning.column.key] = meaning.unit or how.default_unit(dimension)
    if "due" in columns and settings.date_order is None and not stated_date_order(located):
        _check_for_swapped_dates(table, log)
    return table


def _give_back_lenient(located: FoundTable, rows: Cells, log: Log) -> None:
    """All of such a column is read or none: among 0, 1 and 2, it is not certain that 1 is first."""
    for at, meaning in list(located.known.items()):
        if not meaning.column.lenient:
            continue
        filled = {number: cells[at] for number, cells in rows.items() if at in cells}
        in_words = all(rank_of(value) for value in filled.values())
        for number, value in filled.items():
            try:
                if rank_of(value) and not in_words:
                    raise Refusal("is a word among other things", "Use whole numbers from 1.")
                read_cell(value, meaning.column, None, Conventions())
            except Refusal as refusal:
                header = shown(located.header[at])
                text = f'{_sentence(header, value, refusal)} So "{header}" was not read.'
                log.note(located.place(number, at), f"{text} {refusal.remedy}", Weight.DOUBT)
                del located.known[at]
                break


def read_into(
    table: Table, row: Row, key: str, meaning: Meaning, how: Conventions, log: Log
) -> None:
    """Read the row's cell under `key` as `meaning`, or log why not."""
    column, value = meaning.column, row.raw.get(table.columns[key])
    name = table.title(key) if column.dimension and key == column.key else column.key
    if value is None:
        table.fault(row, key, f"{name} is blank.", f"Fill it in. {column.help}", log)
        return
    try:
        if column.dimension is units.ORDERED:
            result = _quantity(row, value, meaning, how)
        else:
            result = read_cell(value, column, meaning.unit, how)
    except Refusal as refusal:
        row.values.pop(key, None)
        how.remarks.clear()
        table.fault(row, key, _sentence(name, value, refusal), refusal.remedy, log)
        return
    if result is None:
        row.values.pop(key, None)
    else:
        row.values[key] = result
    if how.last_unit:
        table.units_seen.setdefault(key, Counter())[how.last_unit] += 1
    while how.remarks:
        log.note(table.place(row, key), *how.remarks.pop())


def _sentence(name: str, value: Value, refusal: Refusal) -> str:
    if isinstance(value, Unreadable) and not value.code:
        return f"{name} is {value}."
    text = f'"{shown(value)}"' if isinstance(value, str) else shown(value)
    return f"{name} {text} {refusal.problem}."


def _quantity(row: Row, value: Value, meaning: Meaning, how: Conventions) -> float:
    """Kept in the unit it was ordered in, which goes into the row."""
    if isinstance(value, Unreadable):
        read_cell(value, meaning.column, None, how)
    number, in_cell = amount(value, meaning.column, how)
    if number % 1 and units.PIECES_OR_TONS in (in_cell, row.get("unit")):
        raise pieces_or_tons()
    stated = [how.settled(unit, units.ORDERED) for unit in (in_cell, row.get("unit")) if unit]
    if len(set(stated)) > 1:
        raise Refusal(f"disagrees with the unit column, {stated[1]}", "Give one unit.")
    unit = stated[0] if stated else meaning.unit or how.default_unit(units.QUANTITY)
    row.values["unit"] = how.last_unit = how.settled(unit, units.ORDERED)
    if not stated and not meaning.unit and (unit != "t" or meaning.rank != CONTRACT):
        how.remark(f"Quantities with no unit were read in {units.spoken(unit)}.")
    return number


def _note_assumed_unit(table: Table, at: int, meaning: Meaning, how: Conventions, log: Log) -> None:
    column = meaning.column
    if (
        column.dimension
        and not meaning.unit
        and column.kind == "number"
        and column.key != "quantity"
    ):
        unit = how.default_unit(column.dimension)
        if unit in table.units_seen.get(column.key, ()):
            reading = described(column, unit)
            text = f'"{table.title(column.key)}" names no unit, so it was read as {reading}.'
            log.note(Place(table.sheet, address(table.header_row, at)), text)


def _check_for_swapped_dates(table: Table, log: Log) -> None:
    """Excel, opening a foreign export, makes 03/04 the wrong date and leaves 13/04 as text."""
    at = table.columns["due"]
    dated = [(row, row.raw[at]) for row in table.rows if "due" in row.values]
    texts = [(row, dates.order_shown_by(raw)) for row, raw in dated if isinstance(raw, str)]
    days = [row["due"].toordinal() for row, order in texts if order in ("DMY", "MDY")]
    cells = [(row, raw) for row, raw in dated if isinstance(raw, datetime)]
    if not days or any(o == "?" for _, o in texts) or any(raw.day > 12 for _, raw in cells):
        return
    middle = sum(days) / len(days)
    for row, raw in cells:
        swapped = raw.replace(month=raw.day, day=raw.month)
        if abs(swapped.toordinal() - middle) < abs(raw.toordinal() - middle):
            problem = (
                f"due {shown(raw)} may be {shown(swapped)} with day and month swapped by Excel: "
                "only days past the 12th are still text."
            )
            remedy = "Import the export itself. If the date is right, set date_order in Settings."
            table.fault(row, "due", problem, remedy, log)
