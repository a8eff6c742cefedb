"""A second Python process that does one job at a time.

`multiprocessing` would run the caller's main module again, which under Excel is xlwings' server,
and would open a console on Windows. This starts a plain interpreter and talks to it through pipes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from xl_papercut.runtime.budget import Stop
from xl_papercut.runtime.jobs import Job, Outcome
from xl_papercut.runtime.one_core import one_core
from xl_papercut.runtime.work import Meter

_START = (
    "import pickle, sys; sys.path[:], modules = pickle.load(sys.stdin.buffer);"
    "from xl_papercut.runtime.second_process import _serve; _serve(modules)"
)
_READY = b"\0xl_papercut\n"
_REPORT_EVERY_S = 0.01
_PIPE_ERRORS = (OSError, ValueError, EOFError, pickle.UnpicklingError)


class ProcessEndedError(Exception):
    """The other process ended without an answer."""


def has_core_to_spare() -> bool:
    """Return whether there is a second core, and an interpreter to start on it."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    # In a program that embeds Python, the executable is that program.
    return cores > 1 and Path(sys.executable or "").name.lower().startswith("python")


class SecondProcess:
    """The process imports `modules` before it takes a job. It ends when this process is killed.

    Raises OSError where it cannot be started.
    """

    def __init__(self, modules: tuple[str, ...]) -> None:
        # Apart from our console, so that Ctrl-C reaches it only through us.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            start_new_session=True,
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout
        self._modules = modules

    def wait_until_ready(self) -> bool:
        """Return False if the process ends instead."""
        with suppress(*_PIPE_ERRORS):
            _send(self._requests, (sys.path, self._modules))
            # Start-up scripts may print, so the answers begin after a mark.
            return any(line.endswith(_READY) for line in self._answers)
        return False

    def run(self, job: Job[Any], stop: Stop, report: Callable[[int], None]) -> Outcome[Any]:
        """Do the job, and `report` the ticks that it has counted as it goes."""
        try:
            _send(self._requests, (job, stop.seconds_left))
            while not isinstance(answer := pickle.load(self._answers), Outcome):
                report(answer)
        except _PIPE_ERRORS as error:
            raise ProcessEndedError from error
        return answer

    def stop(self) -> None:
        """Stop its job, which may then still answer. It takes no more jobs."""
        with suppress(OSError):
            self._requests.close()

    def end(self) -> None:
        """End the process at once."""
        self._process.kill()
        self._process.wait()
        self.stop()


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _serve(modules: tuple[str, ...]) -> None:
    stopped, jobs = threading.Event(), queue.SimpleQueue[Any]()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # On Windows, a read that waits on standard input holds up any DLL that looks at it as it loads.
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())

    def listen() -> None:
        with suppress(Exception):
            while True:
                jobs.put(pickle.load(requests))
        stopped.set()
        jobs.put(None)

    for module in modules:
        import_module(module)
    threading.Thread(target=listen, daemon=True).start()
    answers.write(_READY)
    answers.flush()
    try:
        with one_core():
            for job, seconds in iter(jobs.get, None):
                _send(answers, _reporting(job, Stop(seconds, stopped), answers))
    finally:
        os._exit(0)


def _reporting(job: Job[Any], stop: Stop, answers: IO[bytes]) -> Outcome[Any]:
    meter, is_done = Meter(), threading.Event()

    def report() -> None:
        with suppress(OSError):
            while not is_done.wait(_REPORT_EVERY_S):
                _send(answers, meter.ticks)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    outcome = job.run(stop, meter)
    is_done.set()
    reporter.join()
    return outcome
