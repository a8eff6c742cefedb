"""What a Python program calls: `plan_mill`, `open_plan`, and the plan that they return."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from xl_papercut.api import mill_folder, promising
from xl_papercut.api.advancing import Moment, advance_plan
from xl_papercut.api.planning import read, solve
from xl_papercut.api.previous import previous_plan
from xl_papercut.api.result import Result, telling
from xl_papercut.api.saved import edits_to_drop, held_plan, saved_plan
from xl_papercut.check import Figures
from xl_papercut.errors import FileError
from xl_papercut.model.plan import Plan, Status
from xl_papercut.report import csv_files, files, plan_json
from xl_papercut.report.done import Done, read_done
from xl_papercut.runtime.budget import Progress
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import Inputs
from xl_papercut.tables.files import open_book


class Promise(NamedTuple):
    """`plan` is the whole plan with the order. Where it is not `found`, the figures are None."""

    finish_h: float | None
    added_waste_t: float | None
    made_late: tuple[str, ...]
    plan: "MillPlan"


class MillPlan:
    """What `plan_mill` returns: the plan, its figures, and the ways to save it and carry it on."""

    def __init__(
        self,
        result: Result,
        inputs: Inputs,
        sources: Iterable[StrPath | None],
        done: Mapping[int, Done] | None = None,
    ) -> None:
        self._result, self._sources = result, files.anchored(sources)
        self._inputs, self._done = replace(inputs, mill=result.mill), done or {}

    @property
    def plan(self) -> Plan:
        return self._result.plan

    @property
    def status(self) -> Status:
        return self.plan.status

    @property
    def found(self) -> bool:
        return self._result.ok

    @property
    def figures(self) -> Figures:
        return self._result.verdict.figures

    @property
    def start(self) -> datetime:
        """The moment that the plan's hours count from."""
        return self._result.mill.settings.start

    @property
    def messages(self) -> tuple[str, ...]:
        """What the planner has to say, then what reading the tables skipped or assumed."""
        return tuple(dict.fromkeys((*self.plan.messages, *self._result.mill.notes)))

    def advance(self, to: Moment = None) -> "MillPlan":
        """The rest of the plan, on the mill as it stands at that moment, by default now.

        Raises InputError for a moment before the start.
        """
        self._need_plan("Nothing was advanced")
        after = advance_plan(self._result, self._inputs, to, self._done)
        return MillPlan(after.result, after.inputs, self._sources)

    def promise(
        self,
        grade: str,
        width: float | str,
        quantity: float | str,
        *,
        unit: str | None = None,
        length: float | str | None = None,
        due: Moment = None,
        order: str | None = None,
    ) -> Promise:
        """When a new order can be had, the waste that it adds, and the orders that it makes late.

        The values are read as a row of Orders is. This plan is not changed. Raises InputError.
        """
        self._need_plan("Nothing was promised")
        cells = {"unit": unit, "length": length, "due": due, "order": order}
        asked = promising.enquiry(
            self._inputs, grade=grade, width=width, quantity=quantity, **cells
        )
        answer = promising.promise(self._result, asked.order)
        inputs, result = (
            promising.accept(asked, answer) if answer.ok else (asked.inputs, answer.result)
        )
        plan = MillPlan(result, inputs, self._sources)
        return Promise(answer.finish_h, answer.added_waste_t, answer.made_late, plan)

    def write_json(self, path: StrPath) -> None:
        """Without a plan, the file holds the status and the reasons."""
        files.write_text(path, json_of(self._result), self._sources)

    def write_workbook(self, path: StrPath) -> None:
        """The result sheets and the input tables. Raises FileError where there is no plan."""
        self._need_plan(f"{path} was not written")
        files.write_workbook(path, self._result.sheets(self._inputs), self._inputs, self._sources)

    def write_folder(self, path: StrPath) -> None:
        """The input tables as clean CSV files, and the plan as previous.json beside them."""
        self._need_plan(f"{path} was not written")
        mill_folder.write_folder(path, self._inputs, json_of(self._result), self._sources)

    def write_csv(self, folder: StrPath) -> None:
        """Rolls by job and order, campaigns, and the orders' dates, for an ERP or MES."""
        self._need_plan(f"{folder} was not written")
        csv_files.write_csv(folder, self._result.mill, self.plan, self._sources)

    def __repr__(self) -> str:
        objective = self.plan.objective
        return f"<MillPlan: {self.status}, {objective.name} {objective.value}>"

    def _need_plan(self, otherwise: str) -> None:
        if not self.found:
            raise FileError(f"{otherwise}, as there is no plan.")


def plan_mill(
    source: StrPath,
    *,
    orders: StrPath | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    partial: bool | None = None,
    previous: StrPath | None = None,
    fresh: bool = False,
    effort: float | None = None,
    seed: int | None = None,
) -> MillPlan:
    """Plan a whole mill from a workbook or a folder of CSV files.

    `orders` is an export that takes the place of the mill's own orders. `objective`, `time_limit`
    in seconds, and `partial` override its settings. With `partial`, a book that cannot be met in
    full gets a plan that leaves some orders short. `progress` is called with a line of text now
    and then. Unless it is to be `fresh`, the plan stays close to the JSON plan `previous`, or else
    to the one that the source holds.

    `effort` is how much to search, in units that take about a second, and `seed` starts the
    search's random choices. The same effort and seed give the same plan. If no time limit is given
    here or in the settings, an effort is not cut short by any clock.

    Bad input raises InputError with every fault, or FileError. A mill with no plan is no error:
    the answer is not `found`, and its `messages` say why.
    """
    inputs = read(source, orders, objective, time_limit, partial, effort, seed)
    saved = saved_plan(source, previous, inputs.mill)
    with open_book(source) as book:
        dropped = edits_to_drop(book)
        last = previous_plan(book, inputs, fresh, saved, seeks_best=objective is not None)
    result = solve(inputs.mill, progress, previous=last)
    return MillPlan(telling(result, dropped), inputs, (source, orders, previous))


def open_plan(source: StrPath, *, previous: StrPath | None = None) -> MillPlan:
    """The plan that a workbook or a folder holds, or the JSON plan `previous`, checked again.

    Raises InputError where there is none, or it no longer fits the source's tables.
    """
    inputs = read(source)
    saved = saved_plan(source, previous, inputs.mill)
    with open_book(source) as book:
        held = held_plan(book, inputs, saved)
        done = {} if saved else read_done(book, held.plan)
    return MillPlan(held, inputs, (source, previous), done)


def json_of(result: Result) -> str:
    """The plan with its figures, and with what reading the tables assumed among its messages."""
    messages = tuple(dict.fromkeys((*result.plan.messages, *result.mill.notes)))
    figures = {"figures": vars(result.verdict.figures)} if result.ok else {}
    plan = replace(result.plan, messages=messages)
    return plan_json.dumps(plan, result.mill.settings.start, **figures)
