"""A search in a process of its own, which never calls Excel and so can neither lock nor spoil it.

It talks to the workbook's PapercutSearch.bas through the files of one folder. Saved workbooks
depend on their names and on the form of the state:

    state    one line, rewritten twice a second: a count, "busy" or "done", and the progress
    going    Stop deletes it, and the search ends with the best that it has
    wanted   once that is deleted, or Excel has gone, the process ends and leaves nothing

A formula cannot watch a search, so it waits for the same process with `run`.
"""

import ctypes
import itertools
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from xl_papercut.excel import watchdog
from xl_papercut.runtime.budget import Progress

Outcome = TypeVar("Outcome", covariant=True)

STATE, GOING, WANTED = "state", "going", "wanted"
BEAT_S = 0.5
OVERDUE_S = 60.0
"""How long a search may overrun its limit, or ignore Stop, before it counts as hung."""

WIND_UP_S = 3.0
"""How long before the end of its wait `run` stops a search, so that it can still give its best."""

_JOB, _OUTCOME, _PREFIX = "job", "outcome", "papercut-search-"
_STALE_S = 7 * 24 * 3600
_BEST = "Best so far"
_START = (
    "import sys; sys.path[:] = sys.argv[2:];"
    "from xl_papercut.excel.background import _main; _main(sys.argv[1])"
)
_SYNCHRONIZE, _STILL_RUNNING, _NO_SUCH_PROCESS = 0x100000, 0x102, 87


class Work(Protocol[Outcome]):
    """A search that ends early, with its best, once `stop` is set. It must be fit to pickle."""

    def __call__(self, *, progress: Progress, stop: threading.Event) -> Outcome: ...


@dataclass(frozen=True)
class Search(Generic[Outcome]):
    """`doing` is for the status bar, such as "planning".

    `limit_s` is infinite for a search that only its effort ends. However long that takes, it
    counts as hung only if it ignores Stop.
    """

    doing: str
    limit_s: float
    work: Work[Outcome]


class Hung(Exception):
    """The search did not end when it should have."""


class Died(Exception):
    """The search's process ended without an outcome. A negative `exit_code` is a signal."""

    def __init__(self, exit_code: int) -> None:
        super().__init__(exit_code)
        self.exit_code = exit_code


class Commentary:
    """Makes one line of a search's progress, in which the best plan so far stays in view."""

    def __init__(self, doing: str, limit_s: float) -> None:
        self._doing, self._limit_s, self._began = doing, limit_s, time.monotonic()
        self._latest = ""

    def hear(self, line: str) -> None:
        """A `Progress`."""
        if line.startswith(_BEST) or not self._latest.startswith(_BEST):
            self._latest = line

    def __str__(self) -> str:
        has_limit = self._limit_s < math.inf
        limit = f"of up to {self._limit_s:g} s" if has_limit else "so far, with no time limit"
        spent = f"{time.monotonic() - self._began:.0f} s {limit}"
        return f"{self._doing}, {spent}." + f" {self._latest}." * bool(self._latest)


def prepare(search: Search[Any], excel_pid: int, parent: Path | None = None) -> Path:
    """The folder for this search, which only the user can read."""
    _sweep(parent or Path(tempfile.gettempdir()))
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    # The work is packed apart: unpacking it loads the solvers, and the beat must start before that.
    job = (search.doing, search.limit_s, excel_pid, pickle.dumps(search.work))
    (folder / _JOB).write_bytes(pickle.dumps(job))
    for flag in (GOING, WANTED):
        (folder / flag).touch()
    _tell(folder, 0, "busy", f"{search.doing}.")
    return folder


def launch(folder: Path) -> "subprocess.Popen[bytes]":
    """Starts the process. It shares no handle with this one, which Excel is waiting for."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, str(folder), *map(str, filter(None, sys.path))],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        start_new_session=True,
    )


def serve(folder: Path) -> None:
    """Runs the search, and reports on it until it has ended, has hung or is no longer wanted."""
    doing, limit_s, excel_pid, work = pickle.loads((folder / _JOB).read_bytes())
    commentary, stop, outcomes = Commentary(doing, limit_s), threading.Event(), list[bytes]()

    def search() -> None:
        try:
            outcomes.append(pickle.dumps(pickle.loads(work)(progress=commentary.hear, stop=stop)))
        except BaseException as error:
            outcomes.append(_packed_error(error))

    thread = threading.Thread(target=search, daemon=True)
    thread.start()
    # In beats and not by the clock, which runs on while a laptop sleeps.
    last_beat = (1.5 * limit_s + OVERDUE_S) / BEAT_S
    with watchdog.watching():
        for beat in itertools.count(1):
            watchdog.feed()
            if not (folder / WANTED).exists() or not _is_running(excel_pid):
                stop.set()
                discard(folder)
                return
            if not (folder / GOING).exists():
                stop.set()
                last_beat = min(last_beat, beat + OVERDUE_S / BEAT_S)
            if outcomes or beat > last_beat:
                break
            _tell(folder, beat, "busy", str(commentary))
            thread.join(BEAT_S)
        (folder / _OUTCOME).write_bytes(outcomes[0] if outcomes else pickle.dumps(Hung()))
        while not _tell(folder, beat, "done", "") and folder.exists():
            time.sleep(BEAT_S / 10)


def outcome(folder: Path) -> Any:
    """What the search returned. What it raised is raised here."""
    found = pickle.loads((folder / _OUTCOME).read_bytes())
    if isinstance(found, BaseException):
        raise found
    return found


def run(search: Search[Outcome], within_s: float) -> Outcome:
    """Do the search in its own process, and wait no longer than `within_s` for its outcome.

    A crash there leaves this process unharmed, and raises `Died`. A search that does not end in
    time is ended, and raises `Hung`. Where no process can be started, this raises `OSError`.
    """
    folder = prepare(search, os.getpid())
    try:
        process = launch(folder)
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(within_s - WIND_UP_S)
            (folder / GOING).unlink(missing_ok=True)
            exit_code = process.wait(WIND_UP_S)
        except subprocess.TimeoutExpired:
            raise Hung from None
        finally:
            process.kill()
            process.wait()
        if exit_code or not (folder / _OUTCOME).exists():
            raise Died(exit_code)
        found: Outcome = outcome(folder)
        return found
    finally:
        discard(folder)


def discard(folder: Path) -> None:
    """Deletes the folder, which also ends its search."""
    shutil.rmtree(folder, ignore_errors=True)


def _main(folder: str) -> None:
    try:
        serve(Path(folder))
    finally:
        os._exit(0)  # A solver's thread that hangs must not keep the process alive.


def _tell(folder: Path, beat: int, kind: str, text: str) -> bool:
    """Whole or not at all. Windows refuses while the macro is reading."""
    draft, line = folder / f"{STATE}.new", f"{beat}|{kind}|{' '.join(text.split())}"
    try:
        draft.write_bytes(line.encode("ascii", "replace"))
        draft.replace(folder / STATE)
    except OSError:
        return False
    return True


def _packed_error(error: BaseException) -> bytes:
    """Not every exception can be unpacked again."""
    with suppress(Exception):
        pickle.loads(packed := pickle.dumps(error))
        if isinstance(error, Exception):
            return packed
    return pickle.dumps(RuntimeError(repr(error)))


def _sweep(parent: Path) -> None:
    """A process that was killed leaves its folder, with the mill's orders in it."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _STALE_S:
                discard(folder)


def _is_running(pid: int) -> bool:
    """True where the system will not say."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        if not (handle := kernel.OpenProcess(_SYNCHRONIZE, False, pid)):
            return ctypes.get_last_error() != _NO_SUCH_PROCESS
        is_running: bool = kernel.WaitForSingleObject(handle, 0) == _STILL_RUNNING
        kernel.CloseHandle(handle)
        return is_running
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
