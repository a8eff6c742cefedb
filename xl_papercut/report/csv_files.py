"""A plan as CSV files for an ERP or MES: millimetres, metres, tonnes and local times, in UTF-8."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from xl_papercut.errors import FileError
from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Plan
from xl_papercut.report.deliveries import status_of
from xl_papercut.report.files import Sources
from xl_papercut.report.steps import makings_by_machine, steps_by_slitter
from xl_papercut.report.wording import Shown
from xl_papercut.runtime import safe_write
from xl_papercut.runtime.safe_write import StrPath

Row = Sequence[str | float | None]

HEADERS = {
    "rolls.csv": "job slitter slitter_job start finish pattern sets reel order customer grade "
    "width_mm length_m core_mm rolls weight_t revision",
    "campaigns.csv": "machine campaign grade start finish weight_t revision",
    "orders.csv": "order customer grade width_mm length_m produced_rolls rolls from_stock "
    "short_rolls metres weight_t due finish late_h status cause revision",
}
"""Other programs read these. New columns go at the end."""

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_OTHER_TABLES = {"grades.csv", "machines.csv", "slitters.csv", "reels.csv", "settings.csv"}


def check_folder(folder: StrPath, sources: Sources) -> None:
    """Raise FileError for a folder that would be refused, before the time goes on solving.

    Most disks take orders.csv and Orders.csv for one file, so a mill's own folder is refused.
    """
    path = Path(folder)
    try:
        if not path.exists():
            safe_write.check_output(path, sources)
            return
        if not path.is_dir():
            raise FileError(f"{folder} is a file. Give the name of a folder for the CSV files.")
        names = {file.name for file in path.iterdir()} - HEADERS.keys()
        is_read = any(s is not None and Path(s).exists() and path.samefile(s) for s in sources)
    except OSError as error:
        raise FileError(f"{folder} cannot be used: {error.strerror}. Choose another.") from None
    if is_read or {name.lower() for name in names} & {"orders.csv", *_OTHER_TABLES}:
        raise FileError(
            f"{folder} holds input tables, and the plan's orders.csv would take the place of "
            "their Orders. Choose another folder for the CSV files."
        )
    for name in HEADERS:
        safe_write.check_output(path / name, sources)


def write_csv(folder: StrPath, mill: Mill, plan: Plan, sources: Sources) -> list[Path]:
    """Makes the folder if need be. No file is replaced until all three are written."""
    check_folder(folder, sources)
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise FileError(f"{folder} cannot be made: {error.strerror}. Choose another.") from None
    tables = (_rolls(mill, plan), _campaigns(mill, plan), _orders(mill, plan))
    paths = [Path(folder, name) for name in HEADERS]
    with ExitStack() as drafts:
        for path, rows in zip(paths, tables, strict=True):
            content = _text(HEADERS[path.name].split(), ((*row, plan.revision) for row in rows))
            drafts.enter_context(safe_write.replacing(path, sources)).write_bytes(content.encode())
    return paths


def _rolls(mill: Mill, plan: Plan) -> Iterator[Row]:
    steps = {id(s.job): s for queue in steps_by_slitter(mill, plan).values() for s in queue}
    shown = Shown(mill)
    for number, job in enumerate(plan.jobs, 1):
        step = steps[id(job)]
        run, times = step.pattern.run, (_time(shown, job.start_h), _time(shown, job.finish_h))
        cutting = (number, step.pattern.slitter, step.number, *times, job.pattern, job.sets)
        for name, rolls in job.deliveries.items():
            if rolls:
                order = mill.order[name]
                roll = (run.grade, order.width_mm, run.length_m, run.core_mm or None)
                weight_t = rolls * arithmetic.tonnes(mill, run, order.width_mm)
                yield (*cutting, job.reel, name, order.customer, *roll, rolls, weight_t)


def _campaigns(mill: Mill, plan: Plan) -> Iterator[Row]:
    shown = Shown(mill)
    for machine, makings in makings_by_machine(mill, plan).items():
        for number, campaign, tonnes, _ in makings:
            times = (_time(shown, campaign.start_h), _time(shown, campaign.finish_h))
            yield (machine, number, campaign.grade, *times, tonnes)


def _orders(mill: Mill, plan: Plan) -> Iterator[Row]:
    shown = Shown(mill)
    for delivery in plan.orders:
        order = mill.order[delivery.order]
        run, due = order.run, shown.due(order.due_h)
        yield (
            *(order.name, order.customer, run.grade, order.width_mm),
            None if order.any_length else run.length_m,
            *(order.produced_rolls, delivery.rolls, delivery.from_stock, delivery.short),
            delivery.amount * run.length_m,
            delivery.amount * arithmetic.tonnes(mill, run, order.width_mm),
            None if due is None else due.isoformat(" ", "minutes"),
            None if delivery.short else _time(shown, delivery.finish_h),
            delivery.late_h if mill.has_times else None,
            *(status_of(mill, order, delivery), delivery.cause),
        )


def _time(shown: Shown, hour: float | None) -> str | None:
    if hour is None or not shown.has_times:
        return None
    return shown.moment(hour).isoformat(" ", "minutes")


def _text(header: Sequence[str], rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header, *(map(_field, row) for row in rows)])
    return text.getvalue()


def _field(value: str | float | None) -> str:
    """The apostrophe stops a spreadsheet from running a customer's name as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_SIGNS) else value
    return "" if value is None else f"{value:.6f}".rstrip("0").removesuffix(".")
