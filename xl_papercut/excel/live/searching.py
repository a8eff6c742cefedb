"""A button that searches works in two presses, and leaves Excel to the planner between them.

The first reads the tables and starts `background`'s process. The workbook's macro watches that,
and presses `finish` when it has ended, which reads the tables again and writes the results.
"""

import math
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from xl_papercut.errors import InputError
from xl_papercut.excel import background, watchdog
from xl_papercut.excel.background import Commentary, Hung, Search
from xl_papercut.excel.computer import Computer
from xl_papercut.excel.live.reading import book_of
from xl_papercut.excel.live.session import Message, Refusal, Session
from xl_papercut.runtime.budget import Progress
from xl_papercut.tables import Book, Inputs, read_inputs, schema

Outcome = TypeVar("Outcome")
Sequel = Callable[[Session, Book, Outcome], Message | None]
"""Shows an outcome, given the cells that the search began from. It must be fit to pickle."""

_SEQUEL = "sequel"
_SLOWEST_S_PER_EFFORT = 10.0
"""A unit of effort takes about a second. This allows for Compare on a slow and busy computer."""
_HUNG = (
    "The search did not end when it should have, and was given up. Nothing in the workbook was "
    "changed. Try again; if it happens again, press Self-test."
)


class Reading(NamedTuple):
    """The workbook as it is now. If it `has_changed`, `inputs` are those that were planned."""

    book: Book
    inputs: Inputs
    has_changed: bool = False


def read(session: Session) -> Reading:
    """The tables as they stand."""
    session.progress("reading the tables")
    book = book_of(session)
    return Reading(book, read_inputs(book))


def read_again(session: Session, before: Book) -> Reading:
    """The tables after a search that began from the cells `before`."""
    planned = read_inputs(before)
    if before.load:  # It is still the open workbook, which was locked all the while.
        return Reading(before, planned)
    book = book_of(session)
    with suppress(InputError):
        if (inputs := read_inputs(book, locks=False)).digest == planned.digest:
            return Reading(book, replace(inputs, mill=planned.mill))
    return Reading(book, planned, has_changed=True)


def spare_edits(session: Session, now: Book, before: Book) -> bool:
    """Whether Patterns was edited during the search, and the planner wants to keep that."""
    name = schema.PATTERNS.name
    if name not in before.sheets or name not in now.titles:
        return False
    return now.sheet(name).cells != before.sheet(name).cells and not session.ask(
        f"You changed {name} during the search, which knows nothing of that. Replace the sheet "
        "with what it found? Choose No to keep your changes and drop the result."
    )


def start(
    session: Session, book: Book, search: Search[Outcome], sequel: Sequel[Outcome]
) -> Message | None:
    """Macros of the first release cannot watch a search, so with them Excel waits for it."""
    if session.has_old_macros:
        effort = None if search.limit_s < math.inf else read_inputs(book).mill.settings.effort
        progress = waiting(session, search.doing, search.limit_s, effort)
        return sequel(session, book, search.work(progress=progress, stop=threading.Event()))
    folder = background.prepare(search, session.app.pid, session.scratch_folder())
    try:
        (folder / _SEQUEL).write_bytes(pickle.dumps((sequel, replace(book, load=None))))
        background.launch(folder)
        # VBA opens files by the system's code page, which may lack letters of the user's name.
        session.vba("Watch", str(Computer().short_path(folder)))
    except BaseException:
        background.discard(folder)
        raise
    return None


def finish(session: Session) -> Message | None:
    """Shows what the search that has just ended found."""
    folder = Path(session.vba("EndedSearch"))
    try:
        sequel, before = pickle.loads((folder / _SEQUEL).read_bytes())
        outcome = background.outcome(folder)
    except Hung:
        raise Refusal(_HUNG) from None
    finally:
        if (folder / _SEQUEL).exists():
            background.discard(folder)
    message: Message | None = sequel(session, before, outcome)
    return message


def waiting(session: Session, doing: str, limit_s: float, effort: float | None) -> Progress:
    """Shows the progress of work that Excel has to wait for.

    Nobody can press Stop meanwhile. So where there is no time limit, the `effort` says how long
    the work may be silent before the watchdog takes it for hung.
    """
    commentary = Commentary(doing, limit_s)
    silence_s = 1.5 * limit_s if limit_s < math.inf else _SLOWEST_S_PER_EFFORT * (effort or 0)

    def progress(line: str) -> None:
        commentary.hear(line)
        session.progress(str(commentary))
        watchdog.feed(silence_s)

    progress("")
    return progress
