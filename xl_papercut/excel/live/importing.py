"""Puts imported orders into the open workbook's Orders table, and keeps those they replace."""

from dataclasses import replace
from datetime import datetime, timedelta

from xl_papercut.excel.live import editing
from xl_papercut.excel.live.results import publish
from xl_papercut.excel.live.rewrite import Rewrite
from xl_papercut.excel.live.session import Session
from xl_papercut.model.mill import Mill, Order
from xl_papercut.report import Sheet, style
from xl_papercut.tables import Book, Inputs, layout, schema
from xl_papercut.tables.book import Value, shown
from xl_papercut.tables.finding.rows import data_rows
from xl_papercut.tables.log import Log

BEFORE = "Orders before import"

_Columns = dict[int, tuple[Value, str, list[Value]]]
"""The header, number format and values to write, by the number of the sheet's column."""


class Import:
    """`imported` is the workbook's mill, read with the export's orders.

    Its other tables may have gained rows, as Stock does from an order that the export has dropped.
    """

    def __init__(self, session: Session, book: Book, imported: Inputs) -> None:
        self._session, self._imported = session, imported
        self._edit = editing.Edit(session, book, imported, imported, but=schema.ORDERS)
        site = self._edit.site(schema.ORDERS)
        assert site is not None
        self._site = site
        self._old_rows = data_rows(site, book.date_1904, Log())
        self.sheet_name = site.sheet.name
        self.replaced = len(self._old_rows)

    def write(self, also: list[Sheet]) -> None:
        """Writes the orders, and the sheets `also`, all or nothing."""
        site, edit, cells = self._site, self._edit, editing.Cells()
        last = max([site.header_row + len(self._imported.tables["Orders"].rows), *self._old_rows])
        last = max([last, *edit.leftovers(schema.ORDERS)])
        for at, (header, number_format, values) in self._columns().items():
            filled_up = [header, *values, *[None] * (last - site.header_row - len(values))]
            for row, value in enumerate(filled_up, site.header_row):
                cells[row, at] = (value, number_format)
        edit.add(site, cells)

        def fill_in(rewrite: Rewrite) -> None:
            if _dated(edit.apply(rewrite).inputs.mill) != _dated(self._imported.mill):
                raise editing.unreadable(f"The orders on {self.sheet_name} differ from the file's.")

        before = [self._before()] if self._old_rows else []
        publish(self._session, [*before, *edit.new_sheets, *also], fill_in, aside=edit.staged)

    def _columns(self) -> _Columns:
        site = self._site
        units = {m.column.key: m.unit for m in site.known.values() if m.unit}
        block = layout.block(self._imported, "Orders", in_units=units)
        ours = {meaning.column: at for at, meaning in site.known.items()}
        own = {shown(header): at for at, header in site.header.items() if at not in site.known}
        own = {header: at for header, at in own.items() if not self._edit.has_formulas(site, at)}
        # What stood beside the old orders must not end up beside the new ones.
        columns: _Columns = {
            at: (site.header[at], layout.GENERAL, []) for at in (*own.values(), *ours.values())
        }
        for place, (column, header) in enumerate(zip(block.columns, block.headers, strict=True)):
            values = [row[place] for row in block.rows]
            at = ours.get(column) if column else own.get(header)
            if at is None and column and any(value is not None for value in values):
                at = max([*site.header, *columns]) + 1
            if at is not None:
                columns[at] = (header, block.formats[place], values)
        return columns

    def _before(self) -> Sheet:
        sheet = style.titled(BEFORE, BEFORE, "The next import replaces this sheet.")
        site = self._site
        last = max(self._old_rows)
        for column, (at, header) in enumerate(site.header.items()):
            sheet.put(style.HEADER_ROW, column, shown(header), style.HEADER)
            sheet.widths_px[column] = style.text_px(max(12, len(shown(header))))
            for row, number in enumerate(
                range(site.header_row + 1, last + 1), style.HEADER_ROW + 1
            ):
                cells = self._old_rows.get(number) or site.sheet.cells.get(number, {})
                editing.put(sheet, row, column, cells.get(at), layout.GENERAL)
        return sheet


def _dated(mill: Mill) -> list[Order]:
    """Due dates counted from one moment: with no start set, each reading has its own "now"."""
    start_h = (mill.settings.start - datetime(2000, 1, 1)) / timedelta(hours=1)
    return [replace(order, due_h=round(order.due_h + start_h, 4)) for order in mill.orders]
