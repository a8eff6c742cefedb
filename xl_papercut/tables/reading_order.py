"""Reads a book's tables in turn, as each settles the meaning of the next."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from xl_papercut.errors import Fault
from xl_papercut.model.mill import Units
from xl_papercut.tables import schema, settings, ungraded
from xl_papercut.tables.assemble import orders_of
from xl_papercut.tables.book import Book, address
from xl_papercut.tables.checks import (
    basis_weight,
    header_units,
    names,
)
from xl_papercut.tables.columns import TableSpec
from xl_papercut.tables.finding import locate
from xl_papercut.tables.finding.found_table import FoundTable
from xl_papercut.tables.finding.headers import OwnHeaders
from xl_papercut.tables.finding.rows import data_rows
from xl_papercut.tables.log import Log, Place, some
from xl_papercut.tables.orders import carrying, restoring
from xl_papercut.tables.orders.leftovers import take_leftovers
from xl_papercut.tables.orders.reading import read_orders
from xl_papercut.tables.orders.record import read_record
from xl_papercut.tables.orders.record_in_deliveries import record_in_deliveries
from xl_papercut.tables.runs import grades_of
from xl_papercut.tables.table import Table, Tables, read_table
from xl_papercut.tables.values import dates
from xl_papercut.tables.values.cells import Conventions

_UNDER_WAY = ("produced_rolls", "produced_m", "cut_length_m")


class Reading:
    """The tables read so far, and what they say about how to read the rest."""

    def __init__(self, book: Book, log: Log) -> None:
        self.book, self.log = book, log
        self.tables: dict[str, Table] = {}
        self.own: dict[str, OwnHeaders] = {}
        self.how = Conventions()
        self.imported = False
        self.delimiters: dict[str, str] = {}
        self.given: dict[str, Any] = {}
        self._no_grades: Fault | None = None
        self._record = read_record(book, log)
        self.own |= settings.own_headers(self.read(schema.HEADERS), log)
        table = self.read(schema.SETTINGS)
        self.settings = settings.name_settings(table, log)
        self.how = settings.reading_conventions(table, self.settings, book.date_1904, log)
        self.given = settings.values_of(table)
        self._follow_widths(self.read(schema.MACHINES))
        lengths = self._read_grades().usual_unit("length_m")
        if "length_unit" not in self.given and lengths == "ft":
            self.how.length_unit = lengths
        if not self.tables["Machines"].rows:
            self._follow_widths(self.read(schema.REELS))

    @property
    def grades(self) -> list[str]:
        if self._no_grades:
            return [schema.UNNAMED_GRADE]
        table = self.tables.get("Grades")
        return [row.get("grade", "") for row in table.rows] if table else []

    def _read_grades(self) -> Table:
        """Where there are simply none, the rest of the book decides whether that is a fault."""
        before = len(self.log.faults)
        table = self.read(schema.GRADES)
        found = self.log.faults[before:]
        if (
            len(found) == 1
            and not table.rows
            and (table.columns or locate.is_absent(self.book, schema.GRADES))
        ):
            self._no_grades = found[0]
        return table

    def _follow_widths(self, paper: Table) -> None:
        unit = paper.usual_unit("width_mm")
        if "width_unit" not in self.given and unit in ("in", "cm"):
            self.how.width_unit = unit

    def read(self, spec: TableSpec) -> Table:
        faults = len(self.log.faults)
        located = locate.find(self.book, spec, self.own.get(spec.name, {}), self.log, self.grades)
        if located and self.given.get("units_from") == "settings":
            header_units.overrule(located, self.how, self.log)
        return self._keep(spec, located, self.book, self.how, len(self.log.faults) == faults)

    def read_export(self, export: Book) -> None:
        own = self.own["Orders"]
        located = locate.find_export(export, schema.ORDERS, own, self.grades, self.log)
        how, self.imported = self.how, True
        if "date_system" not in self.given:
            how = replace(how, date_1904=export.date_1904)
        table = self._keep(schema.ORDERS, located, export, how, False)
        count = "1 order was" if len(table.rows) == 1 else f"{len(table.rows):,} orders were"
        self.log.note(Place(table.sheet), f"{count} imported, in place of the workbook's own.")

    def restore(self, tables: Tables) -> None:
        """Give each of the workbook's own orders what the record has for it."""
        record = self._record_for(tables["Orders"], tables)
        if record and not self.log.faults:
            restoring.Restoring(record, tables, self.log).restore()
        if self.log.faults and (record or self._record):
            # These cells may be other orders', and would then get faults that mislead.
            for row in tables["Orders"].rows:
                row.values.pop("cut_length_m", None)
                row.values.pop("produced_rolls", None)

    def _record_for(self, orders: Table, tables: Tables) -> Table | None:
        record = self._record or record_in_deliveries(self.book, orders, grades_of(tables))
        return record if record and record.rows else None

    def orders_before(
        self, tables: Tables, defined: dict[str, names.Names], now: datetime
    ) -> list[carrying.Before]:
        """The workbook's own orders, if any is under way. Only their faults stop an import."""
        log = Log()
        located = locate.find(self.book, schema.ORDERS, self.own["Orders"], log, self.grades)
        is_under_way = located and not located.columns.keys().isdisjoint(_UNDER_WAY)
        table = Table(schema.ORDERS)
        if not (is_under_way or self._record_for(table, tables)):
            return []
        if located:
            table = self._read_orders(located, self.book, self.how, False, log)
            names.resolve(table, defined, log)
            # The import has to clear these cells too, if it is made in the open workbook.
            tables["Orders"].restored.leftovers = table.restored.leftovers
        recorded: list[carrying.Before] = []
        if record := self._record_for(table, tables):
            check = restoring.Restoring(record, {**tables, "Orders": table}, self.log)
            recorded, is_whole = check.before_import()
            if is_whole:
                return recorded
        # Stock is looked at too, and its faults must still be found when it is read in earnest.
        copies = [replace(row, faulty=set(row.faulty)) for row in tables["Stock"].rows]
        stock = replace(tables["Stock"], rows=copies)
        orders = orders_of({**tables, "Orders": table, "Stock": stock}, now, Units(), log)
        read = {row.number for row, _ in orders if row.faulty.isdisjoint(_UNDER_WAY)}
        for row in table.rows:
            if row.number not in read and any(
                row.raw.get(table.columns.get(k, 0)) for k in _UNDER_WAY
            ):
                place = table.place(row, next(iter(sorted(row.faulty)), "order"))
                cause = next((f.problem for f in log.faults if f.cell == place.cell), "")
                problem = f"What is produced of this order cannot be carried over. {cause}"
                self.log.fault(place, problem.strip(), "Mend the row, and import again.")
        grades = grades_of(tables)
        own = [carrying.Before(r, o, grades[o.run.grade]["grammage_gsm"]) for r, o in orders]
        return own + recorded

    def finish(self) -> dict[str, Table]:
        # A start or a stop is one date or a few, so it may lean on what the due dates prove.
        orders = self.tables["Orders"]
        dues = [row.raw.get(orders.columns.get("due", 0)) for row in orders.rows]
        proven = dates.orders_proven_by({due for due in dues if isinstance(due, str)})
        if self.how.date_order is None and len(proven) == 1 and not self.imported:
            self.how.date_order = proven.pop()
        for spec in schema.TABLES:
            if spec.name not in self.tables:
                self.read(spec)
        self._ask_for_paper()
        table, delimiter = self.tables["Settings"], self.delimiters.get("Settings", "")
        settings.read_planning(table, self.settings, delimiter, self.how, self.log)
        if self._no_grades:
            ungraded.assume_grade(self.tables, self._no_grades, self.log)
        return {spec.name: self.tables[spec.name] for spec in schema.TABLES}

    def _ask_for_paper(self) -> None:
        """A converter that is under way may have used up its reels, and is told what to buy."""
        machines, orders = self.tables["Machines"], self.tables["Orders"]
        paper = machines, self.tables["Reels"], self.tables["Stock"]
        own = (
            locate.find(self.book, schema.ORDERS, self.own["Orders"], Log(), self.grades)
            if self.imported
            else orders
        )
        is_under_way = own and not own.columns.keys().isdisjoint(_UNDER_WAY)
        is_under_way = is_under_way or self._record_for(orders, self.tables)
        if all(table.whole and not table.rows for table in paper) and not is_under_way:
            machines.whole = False
            remedy = "Fill in Machines or, if you cut paper that you buy, Reels or Stock."
            sheet = machines.sheet or self.tables["Reels"].sheet
            lack = f"{sheet} has no rows" if sheet else "there is no Machines table"
            problem = f"There is no paper to cut: {lack}."
            self.log.fault(Place(sheet or "Machines"), problem, remedy)

    def _keep(
        self,
        spec: TableSpec,
        located: FoundTable | None,
        book: Book,
        how: Conventions,
        absent: bool,
    ) -> Table:
        if located is None:
            table = Table(spec, whole=absent)
        else:
            table = self._read_rows(located, book, how)
            self.delimiters[spec.name] = located.sheet.delimiter
            if spec.required and not table.rows:
                table.whole = False
                place = Place(located.label, address(located.header_row + 1, min(located.header)))
                problem, remedy = f"{spec.name} has no rows.", "Fill in at least one."
                if spec is schema.ORDERS and table.left_out:
                    problem = f"Orders has no rows to plan: {some(table.left_out, 3)}."
                self.log.fault(place, problem, remedy)
        self.tables[spec.name] = table
        return table

    def _read_orders(
        self, located: FoundTable, book: Book, how: Conventions, check_units: bool, log: Log
    ) -> Table:
        record = None if located.imported else self._record_for(Table(schema.ORDERS), self.tables)
        leftovers = take_leftovers(located, record, log) if record else {}
        rows = data_rows(located, book.date_1904, log)
        table = read_orders(located, rows, self.tables["Grades"], how, check_units, log)
        table.restored.leftovers = leftovers
        return table

    def _read_rows(self, located: FoundTable, book: Book, how: Conventions) -> Table:
        if located.spec is schema.ORDERS:
            check_units = self.given.get("check_units", True)
            return self._read_orders(located, book, how, check_units, self.log)
        rows = data_rows(located, book.date_1904, self.log)
        if located.spec is schema.GRADES and how.ream_ft2 is None:
            in_thousands = replace(how, ream_ft2=1000)
            trial = Log()
            read_table(located, rows, how, trial)
            if any("ream" in fault.problem for fault in trial.faults) and (
                basis_weight.shows_ream_of_1000(read_table(located, rows, in_thousands, Log()))
            ):
                text = "Basis weights were read in lb/1000 ft², which fits these grades."
                self.log.note(Place(located.label), f"{text} The setting ream_ft2 decides this.")
                how = in_thousands
        return read_table(located, rows, how, self.log)
