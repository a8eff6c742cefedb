"""The hidden sheet that records what each order has had."""

from xl_papercut.report import style
from xl_papercut.report.sheet import Sheet
from xl_papercut.tables import Book, Inputs
from xl_papercut.tables.clean_csv import text_rows
from xl_papercut.tables.orders import record


def record_sheets(inputs: Inputs, book: Book | None = None) -> list[Sheet]:
    """The sheet for these orders, or none where there is nothing to keep.

    Where the sheets are written into an open `book`, an empty one replaces its earlier record.
    """
    if "Orders" not in inputs.tables:  # A quick trim has only a list of widths.
        return []
    table = record.record_of(inputs.tables["Orders"], inputs.mill)
    if not table.rows and not (book and record.NAME in book.titles):
        return []
    sheet = Sheet(record.NAME, hidden=True)
    sheet.put(0, 0, "What each order had when Orders was last written. Do not edit.", style.NOTE)
    for row, texts in enumerate(text_rows(table), 1):
        for column, text in enumerate(texts):
            if text:
                sheet.put(row, column, text, style.PLAIN)
    return [sheet]
