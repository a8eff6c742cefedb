"""Protects a folder that was advanced before folders had a record of what each order has had.

Its plan does not say what was produced, so nothing can be put back. But it lists the orders in
their old rows with what each has still to get, which shows counts that were left behind or cleared.
"""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from xl_papercut.api.saved import PREVIOUS_FILE, saved_plan
from xl_papercut.errors import PapercutError
from xl_papercut.model.mill import Order
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import Inputs, read_inputs
from xl_papercut.tables.book import address
from xl_papercut.tables.log import Log, Place
from xl_papercut.tables.orders import record

RECORD_FILE = f"{record.NAME}.csv"

_MOST_NAMED = 12
_HAS_CUT = re.compile(r"Advanced to .*: [1-9][\d,]* of ")


def check_counts(source: StrPath, inputs: Inputs | None) -> None:
    """Raise InputError if the counts of such a folder have come apart from their orders.

    `inputs` are the folder's own tables, if the caller has read them.
    """
    if not Path(source, PREVIOUS_FILE).is_file() or Path(source, RECORD_FILE).exists():
        return
    log = Log()
    with suppress(PapercutError):  # Whatever needs the tables or the plan reports their faults.
        inputs = inputs or read_inputs(source, locks=False)
        if kept := saved_plan(source, None, inputs.mill):
            _name_misfits(inputs, kept.plan, log)
    log.raise_faults()


def _name_misfits(inputs: Inputs, plan: Plan, log: Log) -> None:
    mill, table = inputs.mill, inputs.tables["Orders"]
    counts = [order.produced_rolls for order in mill.orders]
    rests = [(at, rest) for at, rest in enumerate(plan.orders) if rest.order in mill.order]
    misfits = [rest for _, rest in rests if not _fits(mill.order[rest.order], rest)]
    if any(counts):
        in_old_rows = sum(
            not _fits(mill.order[rest.order], rest, counts[at] if at < len(counts) else 0)
            for at, rest in rests
        )
        is_apart = in_old_rows < len(misfits)
    else:
        has_cut = any(map(_HAS_CUT.match, plan.messages)) or any(not r.rolls for r in misfits)
        is_apart = has_cut and bool(misfits)
    if not is_apart:
        return
    key = "produced_rolls" if "produced_rolls" in table.columns else "order"
    log.fault(
        Place(table.sheet, address(table.header_row, table.columns[key])),
        f"What is produced does not fit the plan in {PREVIOUS_FILE}. It seems to have been cleared "
        "or left in the old rows by a paste or a sort.",
        "Advance the earlier plan again, and give the export with --orders. If the counts are "
        f"right as they stand, add an empty file called {RECORD_FILE} to the folder.",
    )
    rows = {row["order"]: row for row in table.rows}
    for rest in misfits[:_MOST_NAMED]:
        order = mill.order[rest.order]
        problem = (
            f"Order {order.name} shows {order.produced_rolls:,} produced, but the plan leaves "
            f"{rest.amount + rest.short:,.0f} of its {order.rolls:,.0f} to make."
        )
        log.fault(table.place(rows[order.name], key), problem, "")


def _fits(order: Order, rest: Delivery, count: int | None = None) -> bool:
    """Whether the order is met by the rest of the plan and this count, by default its own."""
    whole = replace(order, produced_rolls=order.produced_rolls if count is None else count)
    is_over = whole.produced_rolls > replace(order, produced_rolls=0).max_rolls
    return whole.min_rolls <= rest.amount + rest.short <= whole.max_rolls and not is_over
