"""What the buttons for a plan under way do: Advance, Undo advance and Promise."""

from dataclasses import replace
from functools import partial

from xl_papercut import api
from xl_papercut.excel import forms
from xl_papercut.excel.background import Search
from xl_papercut.excel.live import searching, way_back
from xl_papercut.excel.live.editing import Edit
from xl_papercut.excel.live.reading import book_of
from xl_papercut.excel.live.results import open_form
from xl_papercut.excel.live.searching import Reading, read, read_again
from xl_papercut.excel.live.session import Message, Refusal, Session
from xl_papercut.excel.live.showing import show_plan
from xl_papercut.report import Sheet
from xl_papercut.report.done import read_done
from xl_papercut.tables import Book, Inputs, read_inputs
from xl_papercut.tables.book import parse_area, shown

_JOB_TITLES = ("Equipment", "No.", "Work")


def advance(session: Session) -> Message:
    """Writes what differs in the tables, and the rest of the plan, all or nothing."""
    moment = session.argument()
    book, inputs, _ = reading = read(session)
    settings = inputs.mill.settings
    progress = searching.waiting(session, "advancing", settings.time_limit_s, settings.effort)
    advanced = api.advance(book, inputs, moment, progress)
    sheets = [*advanced.sheets(), way_back.kept(book)]
    show_plan(session, reading, sheets, Edit(session, book, inputs, advanced.inputs))
    next_step = "Enter what else has happened, and press Plan. Undo advance takes this back."
    return Message("\n\n".join([*advanced.lines, next_step]), bad=not advanced.result.ok)


def undo_advance(session: Session) -> Message | None:
    """Brings back the tables, the plan, its locks and its Done column."""
    session.progress("reading the tables")
    book = book_of(session)
    if (before := way_back.read(book)) is None:
        raise Refusal("There is no advance to undo. Only the last one can be, and only once.")
    now, then = read_inputs(book, locks=False), read_inputs(before)
    held = api.held_plan(before, then)
    start = f"{held.mill.settings.start:%Y-%m-%d %H:%M}"
    if not session.ask(
        f"Go back to the plan that started on {start}? The tables go back with it, so whatever "
        "you have changed in them since the advance is lost, and so is any later plan."
    ):
        return None
    sheets = held.sheets(then)
    _mark_done(next(sheet for sheet in sheets if "Schedule" in sheet.blocks), before, held)
    edit = Edit(session, book, now, then)
    show_plan(session, Reading(book, now), [*sheets, way_back.kept(None)], edit)
    return Message(f"The tables and the plan are back as they were, starting on {start}.")


def promise(session: Session) -> Message | None:
    """The first press gives the form to fill in."""
    if not open_form(session, forms.promise_sheet()):
        return Message("Describe the enquiry on this sheet, and press Promise again.")
    book, inputs, _ = read(session)
    held = api.held_plan(book, inputs)
    work = partial(api.promise, held, _enquiry(book, inputs, held).order)
    search = Search("fitting the enquiry in", inputs.mill.settings.time_limit_s, work)
    return searching.start(session, book, search, _promised)


def _enquiry(book: Book, inputs: Inputs, held: api.Result) -> api.Enquiry:
    places = forms.answers(book, forms.PROMISE, forms.ENQUIRY)
    with forms.naming_cells(places, forms.ENQUIRY):
        return api.enquiry(replace(inputs, mill=held.mill), **forms.values(places, forms.ENQUIRY))


def _promised(session: Session, before: Book, answer: api.Answer) -> Message | None:
    text = "\n".join(answer.lines)
    if not answer.ok:
        return Message(text, bad=True)
    book, inputs, has_changed = reading = read_again(session, before)
    if has_changed:
        return Message(f"{text}\n\nThe inputs have changed since. To accept, press Promise again.")
    if not session.ask(f"{text}\n\nAccept it? It is then added to Orders, and this is the plan."):
        return None
    if searching.spare_edits(session, book, before):
        return None
    asked = _enquiry(before, inputs, api.held_plan(before, inputs))
    accepted, result = api.accept(asked, answer)
    sheets = [*result.sheets(accepted), replace(forms.promise_sheet(), back=True)]
    show_plan(session, reading, sheets, Edit(session, book, inputs, accepted))
    return Message(f"Order {asked.order.name} is on Orders, and in the plan.")


def _mark_done(schedule: Sheet, before: Book, held: api.Result) -> None:
    """A job is known by its cells, since the planner may have sorted the sheet."""
    area = schedule.blocks["Schedule"]
    header, *rows = schedule.values(area)
    columns = [header.index(title) for title in _JOB_TITLES]
    row_of = {tuple(str(r[at]) for at in columns): n for n, r in enumerate(rows, area.top + 1)}
    for sets, place in read_done(before, held.plan).values():
        cells, cell = before.sheet(place.sheet).cells, parse_area(place.cell)
        assert cell is not None
        titles = next(row for row in cells.values() if _JOB_TITLES[0] in row.values())
        old = {title: cells[cell.top].get(at) for at, title in titles.items()}
        if row := row_of.get(tuple(shown(old.get(title)) for title in _JOB_TITLES)):
            at = area.left + header.index("Done")
            schedule.put(row, at, sets, schedule.cells[row, at][1])
