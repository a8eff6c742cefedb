"""An Orders sheet under way, and what planners do to one."""

from copy import deepcopy

from tests.tables.sample import book_of, clean
from xl_papercut.tables import read_inputs
from xl_papercut.tables.clean_csv import text_rows
from xl_papercut.tables.orders import record

EXPORTED = ["order", "grade", "width_mm", "quantity", "unit", "due"]
WIDTH = len(EXPORTED)


def line(name, quantity=40):
    """A line of an export, whose width follows from its name."""
    return [name, "KL125", 500 + sum(map(ord, name)) * 10 % 900, quantity, "rolls", "2027-03-09"]


class PlannerSheet:
    """`rows` are the cells under the header: those of an export, and then the product's own."""

    def __init__(self, counts, **other_columns):
        self.header = [*EXPORTED, "produced_rolls", *other_columns]
        columns = [counts.values(), *other_columns.values()]
        self.rows = [[*line(name), *ours] for name, *ours in zip(counts, *columns, strict=True)]
        self.record = None
        self.save()

    @property
    def names(self):
        return [row[0] for row in self.rows if row[0]]

    def row(self, name):
        return next(row for row in self.rows if row[0] == name)

    def tables(self):
        kept = {record.NAME: self.record} if self.record else {}
        return clean() | {"Orders": [self.header, *deepcopy(self.rows)], **kept}

    def read(self, export=None):
        return read_inputs(book_of(self.tables()), export and book_of({"erp": export}))

    def counts(self, export=None):
        orders = self.read(export).mill.orders
        return {order.name: order.produced_rolls for order in orders if order.produced_rolls}

    def save(self):
        """Write the orders and their record, as a plan does."""
        inputs = self.read()
        orders = inputs.tables["Orders"]
        self.rows = [[row.get(key) for key in self.header] for row in orders.rows]
        self.record = list(text_rows(record.record_of(orders, inputs.mill)))

    def type_in(self, name, value, key="produced_rolls"):
        self.row(name)[self.header.index(key)] = value

    def clear(self, right=None):
        for row in self.rows:
            row[:right] = [None] * len(row[:right])

    def paste(self, names):
        """Paste an export over its own columns, and clear the old lines that are left below it."""
        self.clear(WIDTH)
        self.rows += [[None] * len(self.header) for _ in names[len(self.rows) :]]
        for row, name in zip(self.rows, names, strict=False):
            row[:WIDTH] = line(name)

    def sort(self, names, left=0, right=None):
        """Put the columns from `left` up to `right` in the order of these names."""
        cells = [self.row(name)[left:right] for name in names]
        for row, moved in zip([row for row in self.rows if row[0]], cells, strict=True):
            row[left:right] = moved

    def delete(self, name):
        self.rows.remove(self.row(name))

    def insert(self, at, name):
        self.rows.insert(at, line(name) + [None] * (len(self.header) - WIDTH))
