"""The one reader: from a book of cells to a Mill, or to all of its faults at once."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from xl_papercut.model.mill import REELS, Mill, Pattern, Units
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import schema, settings
from xl_papercut.tables.assemble import assemble
from xl_papercut.tables.book import Book, Cells, shown
from xl_papercut.tables.checks import (
    basis_weight,
    header_units,
    names,
    unit_checks,
    unusable_reels,
    unusable_stock,
)
from xl_papercut.tables.files import open_book
from xl_papercut.tables.finding import locate
from xl_papercut.tables.finding.rows import data_rows
from xl_papercut.tables.inputs import Inputs
from xl_papercut.tables.log import Log, Place, Weight
from xl_papercut.tables.orders import carrying
from xl_papercut.tables.patterns import patterns_of
from xl_papercut.tables.reading_order import Reading
from xl_papercut.tables.table import Table, Tables, read_table
from xl_papercut.tables.values import units
from xl_papercut.tables.values.cells import Conventions, says_no

Source = StrPath | Book


def read_mill(source: Source, orders: Source | None = None) -> Mill:
    """Read a workbook or a folder of CSV files. `orders` is an export that replaces its orders.

    Raises InputError with every fault, or FileError.
    """
    return read_inputs(source, orders).mill


def read_inputs(source: Source, orders: Source | None = None, *, locks: bool = True) -> Inputs:
    """As `read_mill`, keeping the tables. With `locks` off the Patterns table is not looked at."""
    log = Log()
    encoding = _encoding(source)
    with _opened(source, encoding) as book:
        reading = Reading(book, log)
        if orders is None:
            reading.read(schema.ORDERS)
        else:
            with _opened(orders, reading.given.get("encoding")) as export:
                reading.read_export(export)
        tables = reading.finish()
        defined = names.link(tables, log)
        unit_checks.check_resolution(tables, log)
        now = datetime.now().replace(second=0, microsecond=0)
        if orders is not None and not log.faults:
            carrying.carry_over(reading.orders_before(tables, defined, now), tables, log)
        elif orders is None:
            reading.restore(tables)
        mill = assemble(tables, now, _units(tables, reading.given), log)
        if reading.given.get("check_units", True):
            in_doubt = header_units.check(tables, reading.given, log)
            basis_weight.check(tables, log)
            unit_checks.check_units(tables, mill, in_doubt, log)
        if not log.faults:
            unusable_reels.check_reels(tables["Reels"], mill, log)
        if locks and log.faults:
            names.resolve(_pattern_table(book, mill, log, locked_only=True)[0], defined, log)
        elif locks:
            table, taken = _pattern_table(book, mill, log, locked_only=True)
            mill = replace(mill, locked=patterns_of(table, mill, taken, log))
    log.raise_faults()
    unusable_stock.note_unusable(tables["Stock"], mill, log)
    if mill.has_times and "start" not in settings.values_of(tables["Settings"]):
        text = f"No start is set, so the plan starts now, {shown(mill.settings.start)}."
        log.note(Place("Settings"), text)
    return Inputs(replace(mill, notes=log.notes), tables)


def read_patterns(source: Source, mill: Mill) -> tuple[Pattern, ...]:
    """Every row of a plan's Patterns table, locked or not. Empty where there is no such table."""
    log = Log()
    with _opened(source, _encoding(source)) as book:
        table, taken = _pattern_table(book, mill, log, locked_only=False)
    patterns = patterns_of(table, mill, taken, log)
    log.raise_faults()
    return patterns


def _pattern_table(book: Book, mill: Mill, log: Log, locked_only: bool) -> tuple[Table, list[str]]:
    """The table, and the names of all its patterns.

    Rows that are not locked are last plan's results, so their faults must not stop the next.
    """
    found = Log()
    located = locate.find(book, schema.PATTERNS, {}, found, list(mill.grade))
    if located is None:
        if not locked_only:
            log.faults += found.faults
        elif found.faults:
            log.note(
                Place("Patterns"), f"No locks were read. {found.faults[0].problem}", Weight.LOST
            )
        return Table(schema.PATTERNS), []
    at = {meaning.column.key: at for at, meaning in located.known.items()}
    rows: Cells = data_rows(located, book.date_1904, log)
    taken = [shown(cells.get(at.get("pattern", 0))) for cells in rows.values()]
    if locked_only:
        rows = {n: cells for n, cells in rows.items() if not says_no(cells.get(at.get("lock", 0)))}
    how = Conventions(width_unit=mill.units.width, length_unit=mill.units.length)
    table = read_table(located, rows, how, log)
    for row in table.rows:
        machine = row.get("machine", "")
        if machine.casefold() in ("rolls", "re-cut") and machine not in mill.machine:
            del row.values["machine"]
        elif machine.casefold() in (REELS, "bought", "bought reels") and (
            machine not in mill.machine
        ):
            del row.values["machine"]
            row.values["bought"] = True
    return table, taken


def _units(tables: Tables, given: dict[str, str]) -> Units:
    """For results: as set, else inches, pounds and feet where the tables are kept in them."""

    def used(wanted: tuple[str, ...], *columns: tuple[str, str]) -> str | None:
        found = []
        for name, key in columns:
            seen = tables[name].units_seen.get(key, Counter())
            weighed = {unit: n for unit, n in seen.items() if unit != units.ROLLS}
            found.append(max(weighed, key=weighed.__getitem__, default=""))
        return next((u for f in found for u in wanted if f.startswith(u.removesuffix("s"))), None)

    width = (
        given.get("width_unit")
        or used(("in", "cm"), ("Machines", "width_mm"))
        or used(("in",), ("Orders", "width_mm"), ("Reels", "width_mm"))
        or "mm"
    )
    weights = ("Orders", "quantity"), ("Rates", "t_per_hour"), ("Reels", "weight_t")
    weight = given.get("weight_unit") or used(("lb", "short tons"), *weights) or "t"
    lengths = ("Grades", "length_m"), ("Orders", "length_m"), ("Reels", "length_m")
    length = given.get("length_unit") or used(("ft",), *lengths) or "m"
    sizes = units.WIDTH.size(width), units.WEIGHT.size(weight), units.LENGTH.size(length)
    return Units(width, sizes[0], weight, sizes[1], length, sizes[2])


def _encoding(source: Source) -> str | None:
    """A folder's Settings.csv may name the code page of all its files, itself included."""
    if isinstance(source, Book) or not Path(source).is_dir():
        return None
    with open_book(source) as book:
        log = Log()
        located = locate.find(book, schema.SETTINGS, {}, log)
        if located is None:
            return None
        table = read_table(located, data_rows(located, False, log), Conventions(), log)
        settings.reading_conventions(table, settings.name_settings(table, log), False, log)
        encoding: str | None = settings.values_of(table).get("encoding")
        return encoding


@contextmanager
def _opened(source: Source, encoding: str | None) -> Iterator[Book]:
    if isinstance(source, Book):
        yield source
    else:
        with open_book(source, encoding) as book:
            yield book
