"""Changes the open workbook's input tables, wherever they stand and however they are headed.

Only cells that differ are written, so the planner's formulas, formats and drop-downs stay. A column
or a table that the workbook lacks is added. Nothing counts until it reads back as it was meant.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

from xl_papercut.errors import InputError
from xl_papercut.excel.live.reading import book_of
from xl_papercut.excel.live.rewrite import Rewrite
from xl_papercut.excel.live.searching import Reading
from xl_papercut.excel.live.session import Refusal, Session
from xl_papercut.report import Area, Sheet, Style, style
from xl_papercut.report.record import record_sheets
from xl_papercut.tables import Book, Inputs, layout, read_inputs, schema
from xl_papercut.tables.book import Styled, Value, shown
from xl_papercut.tables.columns import TableSpec
from xl_papercut.tables.finding import locate
from xl_papercut.tables.finding.found_table import FoundTable
from xl_papercut.tables.finding.rows import data_rows
from xl_papercut.tables.log import Log
from xl_papercut.tables.settings import own_headers

Cells = dict[tuple[int, int], tuple[Value, str]]
"""Values and their number formats, by the sheet's row and column."""

_HELP = Style(size=8, color=style.GREY, wrap=True, valign="bottom")


class _Difference(NamedTuple):
    """`row` is the sheet's, or None for the `place`th of those that are added."""

    row: int | None
    place: int
    header: str
    key: str | None
    value: Value
    number_format: str


class Edit:
    """What turns the tables `now` into those `wanted`, `but` for one that the caller will `add`.

    Give `staged` and `new_sheets` to `publish`, and `apply` within it. The record of what each
    order has had is among the `new_sheets`, so that it and Orders change together.
    """

    def __init__(
        self,
        session: Session,
        book: Book,
        now: Inputs,
        wanted: Inputs,
        but: TableSpec | None = None,
    ) -> None:
        self._session, self._book, self._wanted = session, book, wanted
        self._pastes: list[tuple[FoundTable, Sheet, Cells]] = []
        self._changed: list[TableSpec] = []
        self.new_sheets: list[Sheet] = record_sheets(wanted, book)
        self._now = now = now.as_on_sheet()
        for spec in schema.TABLES:
            differences = [] if spec is but else list(_differences(now, wanted, spec))
            stale = {} if spec is but else self.leftovers(spec)
            if differences or stale:
                self._changed.append(spec)
                if site := self.site(spec):
                    blanks = {(r, at): (None, layout.GENERAL) for r in stale for at in stale[r]}
                    self.add(site, blanks | self._placed(site, now, differences))
                else:
                    self.new_sheets.append(table_sheet(wanted, spec))

    @property
    def staged(self) -> list[Sheet]:
        """The cells at the places that they will have on their sheets."""
        return [sheet for _, sheet, _ in self._pastes]

    def site(self, spec: TableSpec) -> FoundTable | None:
        """Where the table stands, if the workbook has it."""
        log = Log()
        own = own_headers(self._wanted.tables["Headers"], log).get(spec.name, {})
        site = locate.find(self._book, spec, own, log, list(self._wanted.mill.grade))
        log.raise_faults()
        return site

    def rows_of(self, site: FoundTable) -> list[int]:
        """The numbers of all its rows, planned or not."""
        return list(data_rows(site, self._book.date_1904, Log()))

    def leftovers(self, spec: TableSpec) -> Mapping[int, Mapping[int, Value]]:
        """By row, the product's own cells that a paste has left beside no order."""
        return self._now.tables[spec.name].restored.leftovers

    def has_formulas(self, site: FoundTable, column: int) -> bool:
        """Judged by the first row."""
        first_row = min(self.rows_of(site), default=site.header_row + 1)
        cell = self._session.sheet(site.sheet.name).range((first_row, column))
        return str(cell.formula).startswith("=")

    def add(self, site: FoundTable, cells: Cells) -> None:
        """Notes cells to write. Refuses those that would cover something of the planner's."""
        last_row = max([site.header_row, *self.rows_of(site), *self.leftovers(site.spec)])
        staged = Sheet(f"New {site.spec.name}")
        for (row, at), (value, number_format) in cells.items():
            is_taken = at in site.sheet.cells.get(row, {})
            if is_taken and (row > last_row or at not in site.header):
                raise Refusal(
                    f"The {site.spec.name} table needs the room that {site.place(row, at)} takes "
                    "up. Move what stands there to another sheet, and try again."
                )
            put(staged, row - 1, at - 1, value, number_format)
        if cells:
            self._pastes.append((site, staged, cells))

    def apply(self, rewrite: Rewrite) -> Reading:
        """Writes the cells, and returns the workbook as it then reads."""
        for site, staged, cells in self._pastes:
            rows, columns = zip(*cells, strict=True)
            whole = Area(site.header_row - 1, min(columns) - 1, max(rows) - 1, max(columns) - 1)
            rewrite.unhide(site.sheet.name)
            rewrite.paste(staged, site.sheet.name, list(_runs(cells)), whole)
            filled = [row for (row, _), (value, _) in cells.items() if value is not None]
            self._widen_names(rewrite, site, max(filled, default=0), max(columns))
        book = book_of(self._session)
        try:
            inputs = read_inputs(book, locks=False)
        except InputError as error:
            raise unreadable(str(error.faults[0])) from None
        for spec in self._changed:
            if wrong := [d for d in _differences(inputs, self._wanted, spec) if d.key]:
                raise unreadable(f"{spec.name} would differ under {wrong[0].header}.")
        return Reading(book, inputs)

    def _placed(self, site: FoundTable, now: Inputs, differences: Sequence[_Difference]) -> Cells:
        table, cells = now.tables[site.spec.name], Cells()
        first_free = max([site.header_row, *self.rows_of(site)]) + 1
        own = dict(zip(layout.own_headers(table), table.extras, strict=True))
        touched = {d.header for d in differences if d.key is None} & own.keys()
        own = {name: own[name] for name in touched if not self.has_formulas(site, own[name])}
        ours = site.columns
        for row, place, header, key, value, number_format in differences:
            if key == "grade" and site.sole_grade and key not in ours:
                continue
            if key is not None and key not in ours:
                ours[key] = max([*site.header, *ours.values()]) + 1
                cells[site.header_row, ours[key]] = (header, layout.TEXT)
            if at := own.get(header) if key is None else ours[key]:
                cells[row or first_free + place, at] = (value, number_format)
        return _with_gaps_filled(cells, site)

    def _widen_names(self, rewrite: Rewrite, site: FoundTable, row: int, column: int) -> None:
        """So that the planner's formulas on the table's name see every new row."""
        sheet_name = site.sheet.name
        for name in self._book.names:
            if name.area is None or name.scope or name.sheet.lower() != sheet_name.lower():
                continue
            top, left, bottom, right = name.area
            before = Area(top - 1, left - 1, bottom - 1, right - 1)
            wider = before._replace(bottom=max(bottom, row) - 1, right=max(right, column) - 1)
            if wider == before:
                continue
            if name.is_table and top == site.header_row and left <= min(site.known) <= right:
                rewrite.resize_table(name.name, sheet_name, before, wider)
            elif name.area == site.area and site.spec.is_called(name.name):
                rewrite.name(name.name, sheet_name, wider)


def unreadable(trouble: str) -> Refusal:
    """For cells that were written and then taken back."""
    return Refusal(
        f"The tables would not read back as they should, so nothing was changed. {trouble} Remove "
        "any merged cells or totals from that table, and try again."
    )


def table_sheet(inputs: Inputs, spec: TableSpec) -> Sheet:
    """A sheet for a table that the workbook lacks."""
    block, sheet = layout.block(inputs, spec.name), style.titled(spec.name, spec.name, spec.help)
    top = layout.HEADER_ROW - 1
    sheet.frozen, sheet.heights_pt[top - 1] = (top + 1, 0), 48
    for at, (header, text) in enumerate(zip(block.headers, block.helps, strict=True)):
        align = "left" if block.formats[at] == layout.TEXT else "right"
        sheet.put(top - 1, at, text, _HELP._replace(align=align))
        sheet.put(top, at, header, style.HEADER._replace(align=align))
        sheet.widths_px[at] = 130
        for row, values in enumerate(block.rows, top + 1):
            put(sheet, row, at, values[at], block.formats[at])
    return sheet


def put(sheet: Sheet, row: int, column: int, value: Value, number_format: str) -> None:
    """Puts a cell of an input table on a sheet, such that it reads back the same."""
    if isinstance(value, datetime):
        shown_as = layout.DATE if value.time() == time() else layout.DATE_TIME
        sheet.put(row, column, value, Style(number=shown_as))
    elif isinstance(value, timedelta):
        sheet.put(row, column, value / timedelta(days=1), Style(number="[hh]:mm"))
    elif isinstance(value, float):
        code = value.code if isinstance(value, Styled) else None
        sheet.put(row, column, float(value), Style(number=code or number_format))
    elif value is None:
        sheet.put(row, column, None, Style(number=number_format))
    else:
        text = value if isinstance(value, str) else shown(value)
        sheet.put(row, column, text, Style(number=layout.TEXT))


def _differences(now: Inputs, wanted: Inputs, spec: TableSpec) -> Iterator[_Difference]:
    """Row by row, in the units in which the sheet's numbers are read."""
    table = now.tables[spec.name]
    old, new = (layout.block(each, spec.name, table.header_units) for each in (now, wanted))
    if spec is schema.SETTINGS:
        numbers = {row.get("setting"): row.number for row in table.rows}
        yield from _of_settings(old, new, numbers)
        return
    columns = {
        (column and column.key) or header: (header, column.key if column else None, number_format)
        for block in (old, new)
        for column, header, number_format in zip(
            block.columns, block.headers, block.formats, strict=True
        )
    }
    on_sheet = [pair for pair in zip(table.rows, _by_column(old), strict=True) if pair[0].number]
    for place, (there, values) in enumerate(zip_longest(on_sheet, _by_column(new))):
        row, before = (there[0].number, there[1]) if there else (None, {})
        for name, (header, key, number_format) in columns.items():
            if not _same(before.get(name), value := (values or {}).get(name)):
                yield _Difference(row, place - len(on_sheet), header, key, value, number_format)


def _by_column(block: layout.Block) -> list[dict[str, Value]]:
    names = [
        (c and c.key) or header for c, header in zip(block.columns, block.headers, strict=True)
    ]
    return [dict(zip(names, row, strict=True)) for row in block.rows]


def _of_settings(
    old: layout.Block, new: layout.Block, numbers: Mapping[object, int]
) -> Iterator[_Difference]:
    """By name, as a sheet may have any of them in any order."""
    before, added = {row[0]: row[1] for row in old.rows}, 0
    for name, value, *_ in new.rows:
        if not _same(before.get(name), value):
            yield _Difference(numbers.get(name), added, "Value", "value", value, layout.GENERAL)
            if not numbers.get(name):
                yield _Difference(None, added, "Setting", "setting", name, layout.TEXT)
                added += 1


def _same(one: Value, other: Value) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    return one == other


def _with_gaps_filled(cells: Cells, site: FoundTable) -> Cells:
    """Blank cells between those of a column are written too, which saves calls to Excel."""
    filled = dict(cells)
    for (at, above), (next_at, below) in pairwise(sorted((at, row) for row, at in cells)):
        gap = range(above + 1, below)
        if at == next_at and not any(at in site.sheet.cells.get(row, {}) for row in gap):
            filled |= {(row, at): (None, cells[below, at][1]) for row in gap}
    return filled


def _runs(cells: Cells) -> Iterator[Area]:
    """The cells as pieces of columns."""
    by_column = sorted((at, row) for row, at in cells)
    for (at, _), run in groupby(enumerate(by_column), lambda p: (p[1][0], p[1][1] - p[0])):
        rows = [row for _, (_, row) in run]
        yield Area(rows[0] - 1, at - 1, rows[-1] - 1, at - 1)
