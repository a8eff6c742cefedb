"""The rows that a shorter paste has left with the product's own cells and no order."""

from dataclasses import replace

from xl_papercut.tables.book import Cells
from xl_papercut.tables.finding.found_table import FoundTable
from xl_papercut.tables.log import Log, Weight
from xl_papercut.tables.table import Table


def take_leftovers(located: FoundTable, record: Table, log: Log) -> Cells:
    """Take such rows out of the table, and return the product's cells in them.

    Only the rows that the `record`'s orders stood in are looked at. A total is no leftover.
    """
    kept = {at for at, meaning in located.known.items() if meaning.column.kept}
    cells, first = located.sheet.cells, located.header_row + 1
    count = sum("position" in row.values for row in record.rows)
    leftovers: Cells = {}
    for number in range(first, min(first + count, located.stop_row)):
        filled = cells.get(number, {}).keys() & located.known.keys()
        if filled and filled <= kept and not _is_total(located, number, min(filled)):
            leftovers[number] = {at: cells[number][at] for at in filled}
            text = "Skipped: it stands beside no order."
            log.note(located.place(number, min(filled)), text, Weight.DOUBT)
    others = {number: row for number, row in cells.items() if number not in leftovers}
    located.sheet = replace(located.sheet, cells=others)
    return leftovers


def _is_total(located: FoundTable, number: int, at: int) -> bool:
    cells = located.sheet.cells
    above = [cells.get(row, {}).get(at) for row in range(located.header_row + 1, number)]
    figures = [value for value in above if isinstance(value, float)]
    return len(figures) > 1 and sum(figures) == cells[number][at]
