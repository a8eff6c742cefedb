"""PC_PLAN: the whole plan from ranges, through the same reader, planner and report as the rest."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from xl_papercut import api, report
from xl_papercut.excel import background, solving
from xl_papercut.excel.calculating.arguments import (
    LONGEST_S,
    Answer,
    Argument,
    BadArgument,
    NoAnswer,
    padded,
)
from xl_papercut.model.mill import Mill
from xl_papercut.report import Value
from xl_papercut.runtime.budget import DEFAULT_SHARE
from xl_papercut.tables import Book, Inputs, Sheet, read_inputs

_PLANS_KEPT = 8
_LAST_SPILLED = "finish"  # the last figure of Summary in the first release
_NOT_SPILLED_FROM = "Done"  # the first column of Schedule that the first release lacked
_NOT_RESULTS = ("PlanState", "Plan_")  # a cell for the open workbook, and the headlines again
_TRY_AGAIN = "To try again, change the setting seed. If it happens again, press Self-test."

Solve = Callable[[Mill], api.Result]


class SearchFailed(Exception):
    """The search's process gave no outcome. Shows as #N/A, with this text as the reason."""


@dataclass(frozen=True)
class _Planned:
    status: str
    reasons: Sequence[str]
    results: dict[str, Value | list[list[Value]]]
    failure: str = ""


plans: OrderedDict[object, _Planned] = OrderedDict()
"""Many cells ask about one plan, and all must get the same one."""


def plan(result: Argument, *tables: Argument, solve: Solve = solving.solve) -> Answer:
    """Each of `tables` is named after its table. One that was left out is blank."""
    planned = _planned(read_inputs(_book([table for table in tables if not table.is_blank])), solve)
    if planned.failure:
        raise SearchFailed(planned.failure)
    if not planned.results:
        if str(result.single().value).lower() == "status":
            return planned.status
        raise NoAnswer(" ".join(["There is no plan.", *planned.reasons]))
    if result.single().value == "?":
        return [[name] for name in planned.results]
    # "Patterns" is the table and "patterns" their number, so an exact spelling comes first.
    spelt = str(result.single().value)
    found = planned.results[
        spelt if spelt in planned.results else result.choice([*planned.results])
    ]
    return padded(found if isinstance(found, list) else [[found]])


def solve_apart(mill: Mill) -> api.Result:
    """Plan in a process of its own, so that a crash of compiled code spares the other formulas."""
    work = partial(solving.solve, mill)
    search = background.Search("planning", mill.settings.time_limit_s, work)
    try:
        return background.run(search, LONGEST_S)
    except background.Died as death:
        raise SearchFailed(
            f"The search for a plan ended without an answer (exit code {death.exit_code}). "
            f"Other formulas still work. {_TRY_AGAIN}"
        ) from None
    except background.Hung:
        raise SearchFailed(
            f"The search for a plan did not end in time, and was given up. {_TRY_AGAIN}"
        ) from None
    except OSError as error:
        raise SearchFailed(f"The search for a plan could not run ({error}). {_TRY_AGAIN}") from None


def _book(tables: Sequence[Argument]) -> Book:
    sheets = {}
    for table in tables:
        name = table.name.capitalize()
        if table.has_merges:
            raise BadArgument(
                f"{name} has merged cells, which a formula cannot read. Unmerge them."
            )
        if table.runs_on:
            raise BadArgument(
                f"There are rows below the end of the range {name}, which would be left out. "
                "Extend the name in Formulas > Name Manager."
            )
        is_range = bool(table.sheet)  # The numbers of an array have lost their formats.
        sheets[name] = Sheet.from_grid(name, table.rows, table.top, table.left, is_range)
        sheets[name].label = table.sheet
    return Book(sheets, date_1904=any(table.date_1904 for table in tables))


def _planned(inputs: Inputs, solve: Solve) -> _Planned:
    mill = inputs.mill
    # With no start set, the plan begins "now". It is made again each day, not each minute.
    key = (inputs.digest, mill.locked, mill.units, mill.settings.start.date())
    if key not in plans:
        try:
            plans[key] = _results(solve(_capped(mill)))
        except SearchFailed as failure:
            # It is kept like a plan, or each cell that asks would make Excel wait for it again.
            plans[key] = _Planned("unknown", (), {}, str(failure))
        if len(plans) > _PLANS_KEPT:
            plans.popitem(last=False)
    plans.move_to_end(key)
    return plans[key]


def _capped(mill: Mill) -> Mill:
    """Return the mill with no more time than a formula has, and no more effort than fits in that.

    A greater effort would be ended by the clock, and so give another plan each time.
    """
    settings = mill.settings
    seconds = min(settings.time_limit_s, LONGEST_S)
    effort = settings.effort and min(settings.effort, DEFAULT_SHARE * LONGEST_S)
    return replace(mill, settings=replace(settings, time_limit_s=seconds, effort=effort))


def _results(result: api.Result) -> _Planned:
    if not result.ok:
        return _Planned(result.plan.status, result.verdict.faults, {})
    mill, plan = result.mill, result.plan
    blocks = report.block_values(report.plan_sheets(mill, plan))
    tables = {name: rows for name, rows in blocks.items() if not name.startswith(_NOT_RESULTS)}
    figures = {h.key: h.value for h in report.headlines(mill, plan, result.verdict.figures)}
    if plan.shortfall is None:  # A longer spill could run into the cells beneath a saved formula.
        tables["Summary"] = tables["Summary"][: list(figures).index(_LAST_SPILLED) + 2]
    header = tables["Schedule"][0]
    if _NOT_SPILLED_FROM in header:
        tables["Schedule"] = [row[: header.index(_NOT_SPILLED_FROM)] for row in tables["Schedule"]]
    return _Planned(plan.status, (), {**tables, **figures})
