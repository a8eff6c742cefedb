"""What the buttons for a plan do. One that has something to say returns it, for a message box."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from xl_papercut import api, report
from xl_papercut.excel import solving
from xl_papercut.excel.background import Search
from xl_papercut.excel.live import searching, watch
from xl_papercut.excel.live.importing import BEFORE, Import
from xl_papercut.excel.live.lists import PROBLEMS, problems_sheet
from xl_papercut.excel.live.ownership import may_overwrite
from xl_papercut.excel.live.reading import book_of
from xl_papercut.excel.live.results import COMPARE, emptied, publish, result_sheets
from xl_papercut.excel.live.searching import Reading, read, read_again
from xl_papercut.excel.live.session import Message, Refusal, Session
from xl_papercut.excel.live.showing import (
    CHANGED_MEANWHILE,
    NO_FAULTS,
    about_inputs,
    saying,
    show_new_plan,
    show_no_plan,
    show_plan,
    show_verdict,
)
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Alternative
from xl_papercut.report import Sheet, csv_files, files, kept
from xl_papercut.report.comparison import KEPT_SHEET
from xl_papercut.report.faults import outcome
from xl_papercut.report.kept import Kept
from xl_papercut.report.packing import packed_rows
from xl_papercut.report.wording import counted
from xl_papercut.tables import Book, account_of, read_inputs, read_patterns

_HOW_READ = f"The {PROBLEMS} sheet shows how they were read, and what was assumed or skipped."


def plan(session: Session, *, fresh: bool = False) -> Message | None:
    """Unless `fresh`, it stays close to the plan that the workbook holds."""
    book, inputs, _ = read(session)
    fresh = fresh or session.has_old_macros  # They have no Fresh plan, and Plan was always that.
    work = partial(solving.solve, inputs.mill, previous=api.previous_plan(book, inputs, fresh))
    search = Search("planning", inputs.mill.settings.time_limit_s, work)
    return searching.start(session, book, search, _planned)


def schedule_only(session: Session) -> Message | None:
    return _reschedule(session, read(session), with_verdict=False)


def check_input(session: Session) -> Message:
    inputs = read(session).inputs
    text = f"{NO_FAULTS} It has {counted(len(inputs.mill.orders), 'order')}."
    publish(session, [problems_sheet(text, notes=inputs.mill.notes, account=account_of(inputs))])
    session.show(PROBLEMS)
    return Message(f"{text} {_HOW_READ}")


def check_plan(session: Session) -> Message | None:
    """A plan that nobody has edited keeps its times. An edited one that passes gets new ones."""
    book, inputs, _ = reading = read(session)
    if as_it_was := api.unchanged(inputs, _patterns(book, inputs.mill), Kept.read(book)):
        return show_verdict(session, as_it_was)
    return _reschedule(session, reading, with_verdict=True)


def compare(session: Session) -> Message | None:
    book, inputs, _ = read(session)
    work = partial(solving.compare, inputs.mill)
    search = Search("comparing", 2 * inputs.mill.settings.time_limit_s, work)
    return searching.start(session, book, search, partial(_compared, inputs.mill))


def adopt(session: Session) -> Message | None:
    selection = session.app.selection
    on_compare = selection is not None and selection.sheet.name == COMPARE
    option = selection.sheet.range((selection.row, 1)).value if on_compare else None
    if not isinstance(option, float):
        raise Refusal(
            "Click a row of the table on the Compare sheet first. Compare makes that sheet."
        )
    book, inputs, _ = reading = read(session)
    result = api.adopt(inputs.mill, packed_rows(book, KEPT_SHEET), int(option), Kept.read(book))
    if not result.ok:
        raise Refusal(
            "\n".join([f"Option {option:g} cannot be adopted.", *result.verdict.faults[:4]])
        )
    return show_new_plan(session, reading, result)


def import_orders(session: Session) -> Message | None:
    path = session.chosen_path()
    session.progress(f"reading {path.name}")
    book = book_of(session)
    imported = read_inputs(book, orders=path, locks=False)
    job = Import(session, book, imported)
    orders = counted(len(imported.mill.orders), "order")
    if job.replaced and not session.ask(
        f"Replace the {counted(job.replaced, 'order')} on the sheet {job.sheet_name} with {orders} "
        f'from {path.name}? What is replaced will be kept on the sheet "{BEFORE}".'
    ):
        return None
    done = f"Imported {orders} from {path.name}."
    job.write([problems_sheet(done, notes=imported.mill.notes, account=account_of(imported))])
    session.show(job.sheet_name)
    return Message(f"{done} {_HOW_READ}")


def clear_results(session: Session) -> Message | None:
    present = result_sheets(session)
    if not present:
        return Message("There are no results to clear.")
    if session.ask("Empty the result sheets? Patterns that you have edited or locked go too."):
        sheets = [emptied(name, title, "Cleared.") for name, title in present.items()]
        behind = {watch.SHEET, kept.SHEET, KEPT_SHEET}.intersection(session.sheet_names())
        blanks = [Sheet(name, hidden=True) for name in sorted(behind)]
        sheets += [blank for blank in blanks if may_overwrite(session, blank.name, blank)]
        publish(session, sheets)
    return None


def export(session: Session) -> Message | None:
    """The same file as `papercut plan -o` writes, and only of a plan that passes the checker."""
    path = session.chosen_path()
    if path.suffix.lower() != ".xlsx":
        path = path.with_name(f"{path.name}.xlsx")
    reading = read(session)
    inputs, result = reading.inputs, _fit_to_hand_over(reading)
    if path.exists() and not session.ask(f"{path.name} already exists. Replace it?"):
        return None
    inputs = replace(inputs, mill=result.mill).with_settings(objective=result.plan.objective.name)
    files.write_workbook(path, replace(result, mill=inputs.mill).sheets(inputs), inputs, ())
    return Message(f"The plan is saved, without macros, as {path}")


def export_csv(session: Session) -> Message | None:
    """The same files as `papercut plan --csv` writes, in a folder of their own."""
    folder = session.chosen_path()
    result = _fit_to_hand_over(read(session))
    csv_files.check_folder(folder, ())
    if any(folder.glob("*.csv")) and not session.ask(
        f"{folder.name} already holds CSV files. Replace those that have the same names?"
    ):
        return None
    written = csv_files.write_csv(folder, result.mill, result.plan, ())
    return Message(f"Saved {', '.join(path.name for path in written)} in {folder}")


def _planned(session: Session, before: Book, result: api.Result) -> Message | None:
    if not result.ok:
        return show_no_plan(session, result.verdict.faults, result.mill)
    reading = read_again(session, before)
    if searching.spare_edits(session, reading.book, before):
        return None
    return show_new_plan(session, reading, result)


def _reschedule(session: Session, reading: Reading, *, with_verdict: bool) -> Message | None:
    book, mill = reading.book, reading.inputs.mill
    work = partial(api.reschedule, mill, _patterns(book, mill), Kept.read(book))
    search = Search("working out the times", mill.settings.time_limit_s, work)
    return searching.start(session, book, search, partial(_rescheduled, with_verdict))


def _rescheduled(
    with_verdict: bool, session: Session, before: Book, result: api.Result
) -> Message | None:
    if not result.ok:
        return show_verdict(session, result)
    reading = read_again(session, before)
    if searching.spare_edits(session, reading.book, before):
        return None
    sheets, changed = result.sheets(reading.inputs), about_inputs(reading)
    if not with_verdict:
        show_plan(session, reading, sheets)
        return saying(changed)
    verdict = report.check_sheet(result.mill, result.verdict, result.plan)
    show_plan(session, reading, [*sheets, verdict])
    session.show(verdict.name)
    return saying(
        changed, f"{outcome(result.verdict)} The other result sheets now follow your patterns."
    )


def _compared(
    mill: Mill, session: Session, before: Book, alternatives: Sequence[Alternative]
) -> Message | None:
    if not any(alternative.plan.found for alternative in alternatives):
        reasons = dict.fromkeys(text for a in alternatives for text in a.plan.messages)
        return show_no_plan(session, list(reasons) or ["The search was stopped."], mill)
    has_changed = read_again(session, before).has_changed
    publish(session, report.compare_sheets(mill, alternatives))
    session.show(COMPARE)
    return saying(CHANGED_MEANWHILE * has_changed)


def _fit_to_hand_over(reading: Reading) -> api.Result:
    book, inputs, _ = reading
    if result := api.standing(inputs, _patterns(book, inputs.mill), Kept.read(book)):
        return result
    raise Refusal(
        "The times on the sheets may no longer fit the input and the patterns. Press Plan, or "
        "Schedule only to keep the patterns, and export again."
    )


def _patterns(book: Book, mill: Mill) -> tuple[Pattern, ...]:
    if patterns := read_patterns(book, mill):
        return patterns
    raise Refusal("There is no plan in this workbook yet. Press Plan first.")
