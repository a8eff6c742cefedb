"""Puts a plan, a verdict or a list of faults before the planner."""

from collections.abc import Sequence

from xl_papercut import api, report
from xl_papercut.errors import Fault, InputError
from xl_papercut.excel.live import optional_tables, watch
from xl_papercut.excel.live.editing import Edit
from xl_papercut.excel.live.lists import PROBLEMS, problems_sheet
from xl_papercut.excel.live.results import OF_A_PLAN, emptied, publish, result_sheets
from xl_papercut.excel.live.rewrite import Rewrite
from xl_papercut.excel.live.searching import Reading
from xl_papercut.excel.live.session import Message, Session
from xl_papercut.model.mill import Mill
from xl_papercut.report import RUN_PREFIX, Sheet
from xl_papercut.report.faults import outcome
from xl_papercut.report.record import record_sheets
from xl_papercut.report.wording import Shown, counted

NO_FAULTS = "The input has no faults."
CHANGED_MEANWHILE = (
    "The inputs were changed during the search. These results are for the inputs as they were "
    "when it began."
)
_CHECK = "Check"
_NONE = "The present plan has nothing to show here."


def show_new_plan(session: Session, reading: Reading, result: api.Result) -> Message | None:
    """For a plan that replaces the patterns, and so whatever the planner typed among them."""
    dropped = api.edits_to_drop(reading.book)
    show_plan(session, reading, api.telling(result, dropped).sheets(reading.inputs))
    return saying(about_inputs(reading), _shortfall(result), dropped)


def about_inputs(reading: Reading) -> str:
    """What the planner must know of the tables that a new plan was made from, if anything."""
    restored = reading.inputs.tables["Orders"].restored.note
    return "\n\n".join(filter(None, (CHANGED_MEANWHILE * reading.has_changed, restored)))


def show_plan(
    session: Session, reading: Reading, plan: Sequence[Sheet], edit: Edit | None = None
) -> None:
    """Writes a plan's sheets, Summary first, and takes away whatever spoke of an earlier one.

    An `edit` of the input tables is made with them, all or nothing. Without one, Orders still gets
    what reading has put back, unless the planner has changed the tables since they were read.
    """
    sheets, summary = list(plan), plan[0]
    if edit is None and not reading.has_changed:
        restored = reading.inputs.tables["Orders"].restored
        if restored.on_sheet or restored.leftovers:
            edit = Edit(session, reading.book, reading.inputs, reading.inputs)
        else:
            sheets += record_sheets(reading.inputs, reading.book)
    written = {sheet.name for sheet in sheets}
    earlier = {name: t for name, t in result_sheets(session).items() if name not in written}
    if PROBLEMS in earlier:
        sheets.append(problems_sheet(NO_FAULTS))
    if _CHECK in earlier:
        sheets.append(emptied(_CHECK, earlier[_CHECK], "The plan has been made again since."))
    sheets += [emptied(name, earlier[name], _NONE) for name in OF_A_PLAN if name in earlier]

    def complete(rewrite: Rewrite) -> None:
        now = edit.apply(rewrite) if edit else reading
        if "PlanState" not in summary.blocks:  # What is left of an advanced plan may not run.
            return
        if now.has_changed:
            watch.warn(session, summary)
        else:
            watch.start(session, now.book, now.inputs, summary)

    publish(
        session,
        [*sheets, *(edit.new_sheets if edit else ()), watch.blank_sheet()],
        then=complete,
        obsolete=[name for name in earlier if name.startswith(RUN_PREFIX)],
        aside=edit.staged if edit else (),
        leading=[
            sheet.name
            for sheet in plan
            if sheet.name != _CHECK and not (sheet.hidden or sheet.back)
        ],
    )
    session.show(summary.name)
    if not edit and not reading.has_changed:
        with session.forgiving("The empty tables could not be put out of the way."):
            optional_tables.hide_unused(session, reading.book, reading.inputs)


def show_verdict(session: Session, result: api.Result) -> Message:
    """Writes the Check sheet alone."""
    sheet = report.check_sheet(result.mill, result.verdict, result.plan)
    publish(session, [sheet])
    session.show(sheet.name)
    first = "".join(f" The first is:\n\n{fault}" for fault in result.verdict.faults[:1])
    return Message(outcome(result.verdict) + first, bad=not result.ok)


def show_no_plan(session: Session, reasons: Sequence[str], mill: Mill) -> Message:
    """Lists the reasons on Problems."""
    text = "There is no plan for this input. Any earlier plan is as it was."
    faults = [Fault("", "", "", reason, "") for reason in reasons]
    publish(session, [problems_sheet(text, faults, mill.notes)])
    session.show(PROBLEMS)
    return Message("\n\n".join([text, *reasons[:3]]), bad=True)


def show_faults(session: Session, error: InputError) -> Message:
    """Lists them on Problems, each with a link to its cell."""
    text = f"The input has {counted(len(error.faults), 'fault')}. Nothing else was changed."
    publish(session, [problems_sheet(text, error.faults, sheet_names=session.sheet_names())])
    session.show(PROBLEMS)
    return Message(f"{text} See the {PROBLEMS} sheet. The first is:\n\n{error.faults[0]}", bad=True)


def saying(*paragraphs: str) -> Message | None:
    """A message of those that are not blank, if there are any."""
    return Message("\n\n".join(filter(None, paragraphs))) if any(paragraphs) else None


def _shortfall(result: api.Result) -> str:
    """What a partial plan leaves out, the tonnes first."""
    if result.plan.shortfall is None:
        return ""
    weight = Shown(result.mill).weight_text(result.plan.shortfall.tonnes)
    orders = counted(sum(delivery.short > 0 for delivery in result.plan.orders), "order")
    return (
        f"{weight} short, on {orders}. This is a partial plan: Deliveries says which orders are "
        "short, and why. To allow only whole plans, set partial to no in Settings."
    )
