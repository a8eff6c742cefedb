"""Plans that were made earlier: kept in a workbook, saved as JSON, or compared."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from xl_papercut.api.rescheduling import rescored
from xl_papercut.api.result import Result, in_hours_of, scored, with_widths_to_sell
from xl_papercut.check import check
from xl_papercut.errors import Fault, FileError, InputError
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Objective, Plan
from xl_papercut.replanning.advance import starting
from xl_papercut.replanning.revisions import is_of, require_same_mill
from xl_papercut.report import plan_json
from xl_papercut.report.edits import dropped_edits
from xl_papercut.report.kept import Kept, fingerprint
from xl_papercut.report.packing import unpacked
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import Book, Inputs, read_patterns
from xl_papercut.tables.settings import values_of

PREVIOUS_FILE = "previous.json"
"""In a folder of CSV files: the plan that it holds."""

_MOST_JSON_BYTES = 200_000_000
_MOST_FAULTS = 5


def edits_to_drop(book: Book) -> str:
    """A message about the planner's patterns that a new plan would not keep, if there are any."""
    kept = Kept.read(book)
    return dropped_edits(book, kept.planned) if kept else ""


def standing(inputs: Inputs, patterns: Sequence[Pattern], kept: Kept | None) -> Result | None:
    """The kept plan, if these are still its patterns and it passes the checker on today's input."""
    if kept is None or (plan := kept.cutting(patterns)) is None:
        return None
    mill = replace(inputs.mill, locked=tuple(p for p in plan.patterns if p.locked))
    if kept.start != mill.settings.start:
        if "start" in values_of(inputs.tables["Settings"]):
            return None
        mill = keeping_start(mill, kept.start)
    result = Result(mill, plan, check(mill, plan), kept.planned)
    return result if result.ok else None


def unchanged(inputs: Inputs, patterns: Sequence[Pattern], kept: Kept | None) -> Result | None:
    """The kept plan, checked again, if neither its patterns nor its inputs have been edited."""
    result = standing(inputs, patterns, kept)
    return result if result and kept and fingerprint(result.mill) == kept.inputs else None


def held_plan(book: Book, inputs: Inputs, saved: Kept | None = None) -> Result:
    """The plan that the floor works to: `saved`, or else the workbook's own, checked again.

    Due dates and prices may have changed since. Raises InputError where there is no plan, or it
    no longer keeps the rules.
    """
    kept, mill = saved or Kept.read(book), inputs.mill
    if kept is None:
        raise _refusal(book.label, "There is no plan in it.", "Plan it first.")
    if saved is None:
        plan = kept.cutting(read_patterns(book, mill))
    else:
        locks = {pattern.id for pattern in mill.locked}
        plan = kept.cutting([replace(p, locked=p.id in locks) for p in kept.plan.patterns])
    if plan is None:
        problem = "The patterns have been edited since their times were worked out."
        remedy = "Undo the edits, or schedule the patterns first."
        raise _refusal("Patterns", problem, remedy)
    mill = replace(mill, locked=tuple(p for p in plan.patterns if p.locked))
    if kept.start != mill.settings.start:
        if "start" in values_of(inputs.tables["Settings"]):
            problem = (
                f"start is {mill.settings.start:%Y-%m-%d %H:%M}, but the plan was made for "
                f"{kept.start:%Y-%m-%d %H:%M}."
            )
            raise _refusal("Settings", problem, "Put it back: advancing is what moves it.")
        mill = keeping_start(mill, kept.start)
    return replace(_still_fitting(mill, plan), planned=kept.planned)


def saved_plan(source: StrPath, path: StrPath | None, mill: Mill) -> Kept | None:
    """The JSON plan at `path` or, without one, the plan that a folder holds, if it does."""
    if path is None:
        path = Path(source, PREVIOUS_FILE)
        if not (Path(source).is_dir() and path.is_file()):
            return None
    plan, start = _parsed(json_bytes(path), str(path))
    if not plan.found:
        raise FileError(f"{path} holds no plan: its status is {plan.status}. Give another.")
    if not _is_whole(plan):
        raise FileError(f"{path} cannot be read as a plan: its jobs or patterns are damaged.")
    plan = _with_whole_counts(plan)
    require_same_mill(mill, plan, str(path))
    return Kept(plan, start or mill.settings.start, "", ())


def check_saved(mill: Mill, text: str | bytes, label: str) -> Result:
    """Check a JSON plan as it stands, times and all. `label` names it in an error."""
    plan, start = _parsed(text, label)
    if start is not None and start != mill.settings.start:
        mill = keeping_start(mill, start)
    return Result(mill, plan, check(mill, plan))


def adopt(
    mill: Mill, kept_rows: Iterable[Sequence[object]], option: int, last: Kept | None = None
) -> Result:
    """One row of the Compare sheet, exactly as it was shown, checked against today's inputs.

    `kept_rows` are the cells of the hidden sheet that Compare wrote. It becomes the next
    revision of the `last` plan, and takes the names of its patterns.
    """
    plans = unpacked(kept_rows)
    if option not in plans:
        problem, remedy = "There is no comparison to adopt from.", "Run Compare first."
        if plans:
            problem, remedy = f"There is no option {option}.", f"Choose from 1 to {max(plans)}."
        raise InputError([Fault("Compare", "", str(option), problem, remedy)])
    result = check_saved(mill, plans[option], f"Option {option}")
    changed = "The inputs have changed since the plans were compared. Compare them again."
    result = scored(result.mill, result.plan, changed)
    if last and result.ok and is_of(result.mill, last.plan):
        from xl_papercut.replanning.changes import revised

        earlier = in_hours_of(result.mill, last)
        result = scored(result.mill, revised(result.mill, result.plan, earlier, fresh=True))
    return with_widths_to_sell(result)


def json_bytes(path: StrPath) -> bytes:
    """The content of a saved plan. Raises FileError."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MOST_JSON_BYTES + 1)
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > _MOST_JSON_BYTES:
        raise FileError(f"{path} is too large to be a plan.")
    return content


def keeping_start(mill: Mill, start: datetime) -> Mill:
    """For a mill with no start set, which begins "now" whenever it is read."""
    note = f"The plan keeps the start it was made with, {start:%Y-%m-%d %H:%M}."
    return replace(starting(mill, start), notes=(*mill.notes, note))


def _parsed(text: str | bytes, label: str) -> tuple[Plan, datetime | None]:
    try:
        return plan_json.loads(text), plan_json.start_of(text)
    except plan_json.PlanFormatError as error:
        raise FileError(f"{label} cannot be read as a plan: {error}.") from None


def _still_fitting(mill: Mill, plan: Plan) -> Result:
    verdict = check(mill, plan)
    if not verdict.ok:
        lenient = replace(mill, settings=replace(mill.settings, partial=plan.status == "partial"))
        unbounded = Plan("unknown", Objective(mill.settings.objective))
        plan = rescored(lenient, plan, unbounded)
        verdict = check(mill, plan)
    if verdict.ok:
        return Result(mill, plan, verdict)
    problem = "The plan no longer fits the tables, which have changed since it was made."
    remedy = (
        "If the floor has been working to it, undo the change, advance, and then make the change "
        "again. Otherwise plan again first."
    )
    reasons = (Fault("", "", "", fault, "") for fault in verdict.faults[:_MOST_FAULTS])
    raise InputError([Fault("", "", "", problem, remedy), *reasons])


def _is_whole(plan: Plan) -> bool:
    """Whether its values are of the right kinds. It need keep no rule of today's mill."""
    cuts = (*plan.patterns, *plan.past)
    if not all(isinstance(job.deliveries, dict) for job in plan.jobs):
        return False
    names = [name for p in cuts for name in (p.id, p.slitter, p.run.grade, p.machine or "")]
    names += [name for job in plan.jobs for name in (job.pattern, job.origin or "", job.reel or "")]
    names += [name for c in plan.campaigns for name in (c.machine, c.grade)]
    names += [delivery.order for delivery in plan.orders]
    sizes = [size for p in cuts for size in (p.input_mm, p.run.length_m, *p.rolls_mm)]
    sets = [*(p.sets for p in plan.patterns), *(job.sets for job in plan.jobs)]
    counts = sets + [count for job in plan.jobs for count in job.deliveries.values()]
    counts += [count for d in plan.orders for count in (d.rolls, d.from_stock, d.short)]
    others = [hour for job in plan.jobs for hour in (job.start_h, job.finish_h)]
    others += [hour for c in plan.campaigns for hour in (c.start_h, c.finish_h)]
    others += [hour for d in plan.orders for hour in (d.finish_h or 0, d.late_h)]
    others += [p.run.core_mm for p in cuts]
    return (
        all(isinstance(name, str) for name in names)
        and all(isinstance(n, int | float) and abs(n) < 1e12 for n in sizes + others + counts)
        and all(count >= 0 and count % 1 == 0 for count in counts)
        and all(n > 0 for n in sizes + sets)
        and all(pattern.rolls_mm for pattern in cuts)
        and {job.pattern for job in plan.jobs} <= {pattern.id for pattern in plan.patterns}
    )


def _with_whole_counts(plan: Plan) -> Plan:
    """Other programs write 3 sets as 3.0."""
    return replace(
        plan,
        patterns=tuple(replace(pattern, sets=int(pattern.sets)) for pattern in plan.patterns),
        jobs=tuple(
            replace(j, sets=int(j.sets), deliveries={o: int(n) for o, n in j.deliveries.items()})
            for j in plan.jobs
        ),
        orders=tuple(
            replace(d, rolls=int(d.rolls), from_stock=int(d.from_stock), short=int(d.short))
            for d in plan.orders
        ),
    )


def _refusal(place: str, problem: str, remedy: str) -> InputError:
    return InputError([Fault(place, "", "", problem, remedy)])
