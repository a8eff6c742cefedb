"""How the order book was read, for the planner to hold against the system that it came from."""

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.tables.book import address, shown
from xl_papercut.tables.inputs import Inputs
from xl_papercut.tables.log import some
from xl_papercut.tables.table import Table
from xl_papercut.tables.values import units


def account_of(inputs: Inputs) -> list[str]:
    """Lines of text: the totals, which column became what in which unit, and the rows left out."""
    table = inputs.tables["Orders"]
    left_out = [
        f"Left out {_counted(len(rows), 'row')}, as {reason}: {some(map(str, sorted(rows)), 12)}."
        for reason, rows in table.left_out.items()
    ]
    return [*_totals(inputs, table), *_columns(table), *(left_out or ["No row was left out."])]


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _totals(inputs: Inputs, table: Table) -> list[str]:
    mill = inputs.mill
    sums: dict[str, list[float]] = {}
    for order in mill.orders:
        weight = order.rolls * tonnes(mill, order.run, order.width_mm)
        for key in ("", order.run.grade):
            count, weight_t, rolls = sums.get(key, (0, 0, 0))
            sums[key] = [count + 1, weight_t + weight, rolls + order.rolls]

    def total(key: str) -> str:
        count, weight_t, rolls = sums.get(key, (0, 0, 0))
        own = f" ({mill.units.show_weight(weight_t)})" * (mill.units.weight != "t")
        lines, count_of_rolls = _counted(int(count), "order"), _counted(round(rolls), "roll")
        return f"{lines}, {weight_t:,.1f} t{own}, {count_of_rolls}"

    grades = [f"Grade {grade}: {total(grade)}." for grade in sums if grade]
    return [f"Read from {table.sheet or 'Orders'}: {total('')}.", *(grades if grades[1:] else ())]


def _columns(table: Table) -> list[str]:
    said = {}
    for key, at in table.columns.items():
        column = table.spec.column[key]
        seen = table.units_seen.get(key)
        if not any(at in row.raw for row in table.rows):
            continue
        became = column.title.lower()
        if seen and column.kind == "number":
            spoken = [units.spoken(unit) for unit, _ in seen.most_common()]
            became += ", " + "in " * (column.dimension is not units.PRICE) + " and ".join(spoken)
        said[at] = f'"{table.title(key)}": {became}'
    for at, header in table.extras.items():
        purpose = table.purposes.get(at)
        said[at] = f'"{shown(header)}": ' + (purpose or "not used")
    return [f"Column {address(1, at)[:-1]}, {text}." for at, text in sorted(said.items())]
