"""Advancing a plan: the tables as they stand at a later moment, and the rest of the plan."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise

from xl_papercut.api.planning import solve
from xl_papercut.api.previous import Previous
from xl_papercut.api.result import Result, scored, telling, with_widths_to_sell
from xl_papercut.api.saved import held_plan
from xl_papercut.api.typed import grids_of, read_grids
from xl_papercut.check import Figures, Verdict
from xl_papercut.errors import Fault, InputError
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Plan
from xl_papercut.replanning.advance import advanced
from xl_papercut.replanning.work_done import NoParentsError, WorkDone, sets_by, work_done
from xl_papercut.report import Sheet, patterns_sheet
from xl_papercut.report.done import Done, read_done
from xl_papercut.report.kept import Kept
from xl_papercut.report.wording import Shown, counted
from xl_papercut.runtime.budget import Budget, Progress
from xl_papercut.tables import Book, Inputs, inputs_of, settings_schema
from xl_papercut.tables.book import clean, shown
from xl_papercut.tables.log import Log, Refusal
from xl_papercut.tables.settings import values_of
from xl_papercut.tables.table import Table
from xl_papercut.tables.values import dates, units
from xl_papercut.tables.values.cells import Conventions, read_cell

Moment = datetime | date | str | float | None
"""As a program, a command line or a cell gives it. None is now."""

_HOUR = timedelta(hours=1)
_BOUND_SHARE = 0.05
"""Of the time limit."""


@dataclass(frozen=True)
class Advanced:
    """`inputs` are the tables as they now stand, and `result` is the rest of the plan.

    `edits` names the columns that differ, by table; for Settings, the settings. `lines` say what
    was done. Where the rest breaks a rule and cannot be mended, the result is not `ok`, and still
    holds it for the next plan to start from.
    """

    inputs: Inputs
    edits: Mapping[str, tuple[str, ...]]
    result: Result
    lines: tuple[str, ...]

    def sheets(self) -> list[Sheet]:
        """The result sheets, and the hidden one that keeps the plan."""
        if self.result.ok:
            return self.result.sheets(self.inputs)
        mill, plan = self.result.mill, self.result.plan
        return [patterns_sheet(mill, plan.patterns), Kept.of(mill, plan).sheet()]


def advance(
    book: Book,
    inputs: Inputs,
    to: Moment = None,
    progress: Progress | None = None,
    saved: Kept | None = None,
) -> Advanced:
    """Advance the plan that is `saved`, or else the workbook's own. Raises InputError."""
    held = held_plan(book, inputs, saved)
    return advance_plan(held, inputs, to, {} if saved else read_done(book, held.plan), progress)


def advance_plan(
    held: Result,
    inputs: Inputs,
    to: Moment,
    said: Mapping[int, Done],
    progress: Progress | None = None,
) -> Advanced:
    """`said` is what the floor says it has cut, by a job's index."""
    before, moment = replace(inputs, mill=held.mill), _moment(to, inputs, held.mill)
    hours = (moment - held.mill.settings.start) / _HOUR if held.mill.has_times else 0.0
    done = _work_done(held, hours, said)
    mill, rest = advanced(held.mill, held.plan, moment, done)
    after = inputs_of(_in_round_figures(mill, held.mill), like=before)
    # The rest must fit the mill that the cells give, to their last digit.
    mill = replace(read_grids(grids_of(after)).mill, locked=mill.locked)
    # Reading may have moved a long offcut from Stock to Reels, and the tables must say the same.
    after = inputs_of(mill, like=before).as_written()
    result = _carried_on(mill, rest, progress)
    notes = [*_doubts(held, hours, done, said), *_ties_lifted(held.mill, mill)]
    notes += filter(None, [inputs.tables["Orders"].restored.note])
    lines = (*_account(held, result, done), *notes)
    for note in reversed((lines[0], *notes)):
        result = telling(result, note)
    edits = {name: _differing(inputs.tables[name], table) for name, table in after.tables.items()}
    edits = {name: keys for name, keys in edits.items() if keys}
    return Advanced(replace(after, mill=mill), edits, result, lines)


def _moment(to: Moment, inputs: Inputs, mill: Mill) -> datetime:
    start, given, value = mill.settings.start, values_of(inputs.tables["Settings"]), clean(to)
    how = Conventions(date_order=given.get("date_order"), date_style=dates.Style(near=start.date()))
    try:
        read = value and read_cell(value, settings_schema.ALL.column["start"], None, how)
    except Refusal as refusal:
        problem = f'The moment "{shown(value)}" {refusal.problem}.'
        remedy = f"Write it as {start + timedelta(days=1):%Y-%m-%d %H:%M}."
        raise InputError([Fault("", "", shown(value), problem, remedy)]) from None
    moment = dates.instant(read) if read else datetime.now().replace(second=0, microsecond=0)
    if moment < start:
        named = f"{moment:%Y-%m-%d %H:%M}" if read else f"Now, {moment:%Y-%m-%d %H:%M},"
        problem = f"{named} is before the plan's start, {start:%Y-%m-%d %H:%M}."
        remedy = "Give a later moment. To go back, use the workbook from before."
        raise InputError([Fault("", "", shown(value), problem, remedy)])
    return moment


def _work_done(held: Result, hours: float, said: Mapping[int, Done]) -> WorkDone:
    mill, plan = held.mill, held.plan
    if not (mill.has_times or said):
        problem = "This plan has no times, so the clock cannot say what is cut."
        raise InputError([Fault("Schedule", "", "", problem, "Type the sets under Done.")])
    try:
        return work_done(mill, plan, hours, {at: done.sets for at, done in said.items()})
    except NoParentsError as error:
        log, done = Log(), said[error.job]
        problem = (
            f"Done, {shown(done.place.value)}, needs {counted(error.lacking, 'more parent roll')} "
            f"of {Shown(mill).size(error.parent[1])} than Done gives the jobs that cut them."
        )
        log.fault(done.place, problem, "Correct one or the other.")
        raise InputError(log.faults) from None


def _in_round_figures(mill: Mill, before: Mill) -> Mill:
    """What is left is rounded up, so that a cell reads well and the rest of the plan still fits."""

    def up(amount: float, was: float) -> float:
        return amount if amount == was else math.ceil(amount * 100 - 1e-6) / 100

    def in_unit(length_m: float) -> float:
        typed = up(length_m / mill.units.m_per_length, math.nan)
        return units.LENGTH.to_base(typed, mill.units.length)

    caps = ("waste_limit_t", "waste_limit_value", "surplus_limit_value")
    limits = {cap: up(getattr(mill.settings, cap), getattr(before.settings, cap)) for cap in caps}
    materials = zip(mill.materials, before.materials, strict=True)
    return replace(
        mill,
        settings=replace(mill.settings, **limits),  # type: ignore[arg-type]
        machines=tuple(
            replace(m, hours=up(m.hours, before.machine[m.name].hours)) for m in mill.machines
        ),
        slitters=tuple(
            replace(s, hours=up(s.hours, before.slitter[s.name].hours)) for s in mill.slitters
        ),
        materials=tuple(replace(m, available=up(m.available, b.available)) for m, b in materials),
        reels=tuple(
            replace(reel, length_m=in_unit(reel.length_m))
            if reel.machine and reel not in before.reels
            else reel
            for reel in mill.reels
        ),
    )


def _carried_on(mill: Mill, rest: Plan, progress: Progress | None) -> Result:
    """The rest with times from the new start. Where that breaks a rule, the nearest plan."""
    from xl_papercut.replanning.replay import replayed

    is_partial = mill.settings.partial or rest.status == "partial"
    lenient = replace(mill, settings=replace(mill.settings, partial=is_partial))
    as_it_is = scored(lenient, replayed(lenient, rest))
    if as_it_is.ok and _sets(as_it_is.plan) == _sets(rest):
        return replace(with_widths_to_sell(_with_bound(as_it_is)), mill=mill)
    why = " ".join(("The rest of the plan cannot run as it stood.", *as_it_is.verdict.faults[-1:]))
    mended = solve(lenient, progress, previous=Previous(rest, notes=(why,)))
    if mended.ok:
        return replace(mended, mill=mill)
    return Result(mill, rest, Verdict((why, *mended.verdict.faults), Figures()))


def _with_bound(rest: Result) -> Result:
    """The whole plan's bound and volume plan say nothing of its rest."""
    from xl_papercut.model.costs import Costs
    from xl_papercut.replanning.bounds import bounds_of
    from xl_papercut.timetable.given_lots import lots_of

    mill, plan, unit = rest.mill, rest.plan, Costs(rest.mill).unit
    if plan.status == "partial":
        return rest
    budget = Budget.of(mill.settings).share(_BOUND_SHARE)
    bounds = bounds_of(mill, lots_of(mill, plan.patterns), budget)
    bound = min(bounds.cost, (plan.objective.value or 0.0) / unit) * unit + 0.0
    plan = replace(plan, objective=replace(plan.objective, bound=bound), volume=bounds.volume)
    return replace(rest, plan=plan)


def _sets(plan: Plan) -> dict[str, int]:
    return {pattern.id: pattern.sets for pattern in plan.patterns}


def _account(held: Result, result: Result, done: WorkDone) -> Iterator[str]:
    mill, planned = result.mill, sum(job.sets for job in held.plan.jobs)
    served = {name for job in result.plan.jobs for name in job.deliveries}
    finished = sum(
        order.produced_rolls > held.mill.order[order.name].produced_rolls
        and not (order.min_rolls or order.name in served)
        for order in mill.orders
    )
    yield (
        f"Advanced to {Shown(mill).when(0)}: {sum(done.sets):,} of {counted(planned, 'set')} "
        f"count as cut, which completes {counted(finished, 'order')}."
    )
    if not result.ok:
        yield from result.verdict.faults
        yield "Mend that in the tables, and plan again."
    elif result.plan.changes is not None:
        yield f"{result.plan.messages[0]} It was planned again, as revision {result.plan.revision}."


def _doubts(held: Result, hours: float, done: WorkDone, said: Mapping[int, Done]) -> Iterator[str]:
    """What was concluded from the Done column, and where a blank cell may have been forgotten."""
    jobs = sorted(enumerate(held.plan.jobs), key=lambda pair: pair[1].start_h)
    slitters = {pattern.id: pattern.slitter for pattern in held.plan.patterns}
    for name in held.mill.slitter if said else ():
        own = [(at, job) for at, job in jobs if slitters[job.pattern] == name]
        implied = [done.sets[at] - sets_by(job, hours) for at, job in own if at not in said]
        if more := sum(sets for sets in implied if sets > 0):
            yield (
                f"{name} counts as {counted(more, 'set')} ahead, since Done says that their rolls "
                "were re-cut."
            )
        if fewer := -sum(sets for sets in implied if sets < 0):
            yield (
                f"{name} counts as {counted(fewer, 'set')} behind, since Done says that their "
                "parent rolls were not cut."
            )
        for number, ((at, job), (after, _)) in enumerate(pairwise(own), 1):
            is_passed_over = done.sets[at] < job.sets and done.sets[after]
            if is_passed_over and (at in said) != (after in said):
                yield (
                    f"Job {number + 1} of {name} counts as {'cut' if at in said else 'begun'} "
                    f"though job {number} is not finished, as a blank under Done follows the "
                    "clock. If that is wrong, fill in both, and advance the same plan again."
                )
                break


def _ties_lifted(before: Mill, mill: Mill) -> Iterator[str]:
    for order in before.orders:
        if order.machine and not mill.order[order.name].machine:
            yield (
                f"Order {order.name} is no longer tied to {order.machine}: its parent rolls are "
                "in Stock, which a tied order cannot take. Tie it again once they are re-cut."
            )


def _differing(old: Table, new: Table) -> tuple[str, ...]:
    if old.spec.name == "Settings":
        was, now = values_of(old), values_of(new)
        return tuple(key for key in was | now if was.get(key) != now.get(key))
    keys = [column.key for column in new.written]
    if [row.number for row in old.rows] != [row.number for row in new.rows]:
        return tuple(keys)
    pairs = list(zip(old.rows, new.rows, strict=True))
    return tuple(key for key in keys if any(a.get(key) != b.get(key) for a, b in pairs))
