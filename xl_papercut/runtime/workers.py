"""Logical workers, whose results come back in the order of counted work.

A job starts at the moment, in counted work, at which it is handed in. It ends when it has counted
its own work. Results are handed back in the order of those ends, never in the order in which they
really arrive. So the cores decide only how soon a search is over: with one core the jobs simply
run in turn, with no thread and no second process.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

from xl_papercut.runtime import work
from xl_papercut.runtime.budget import Stop
from xl_papercut.runtime.jobs import Failure, Job, Outcome
from xl_papercut.runtime.second_process import ProcessEndedError, SecondProcess, has_core_to_spare

T = TypeVar("T")
Tag = TypeVar("Tag")

_WORTH_A_PROCESS_S = 0.3
"""Work that is over sooner starts no second process."""
_GRACE_S = 0.7
"""How long after a stop the second process may still answer."""
_LOOK_EVERY_S, _LOOK_CLOSELY_S = 0.05, 0.004
_LOST = Failure("the second process ended without an answer")


@dataclass(eq=False)
class _Task:
    job: Job[Any]
    stop: Stop
    start: int
    meter: work.Meter = field(default_factory=lambda: work.Meter())
    outcome: Outcome[Any] | None = None

    @property
    def reached(self) -> int:
        """Its end or, while it runs, a moment that its end cannot be before."""
        return self.start + (self.outcome or self.meter).ticks


class _Cores:
    """A thread of this process and a second process, which each take the next task that waits."""

    def __init__(self, modules: tuple[str, ...]) -> None:
        self.changed, self._waiting = threading.Condition(), deque[_Task]()
        self._modules, self._began, self._is_open = modules, time.monotonic(), True
        self._process: SecondProcess | None = None
        self._may_start, self._stopped_at = True, 0.0
        self._threads = [threading.Thread(target=self._work_here, daemon=True)]
        self._threads[0].start()

    def hand_in(self, task: _Task) -> None:
        with self.changed:
            self._waiting.append(task)
            self.changed.notify_all()

    def tend(self, stop: Stop, *, is_long: bool) -> None:
        """Start the second process once that is worth while, and pass a stop on to it."""
        now = time.monotonic()
        if stop.fires():
            self._stopped_at = self._stopped_at or now
            if self._process:
                self._process.end() if now > self._stopped_at + _GRACE_S else self._process.stop()
        elif self._may_start and (is_long or now > self._began + _WORTH_A_PROCESS_S):
            self._may_start = False
            with suppress(OSError):
                self._process = process = SecondProcess(self._modules)
                thread = threading.Thread(target=self._work_there, args=[process], daemon=True)
                self._threads.append(thread)
                thread.start()

    def close(self) -> None:
        with self.changed:
            self._is_open = False
            self.changed.notify_all()
        if self._process:
            self._process.end()
        for thread in self._threads:
            thread.join()

    def _tasks(self) -> Iterator[_Task]:
        while True:
            with self.changed:
                self.changed.wait_for(lambda: self._waiting or not self._is_open)
                if not self._is_open:
                    return
                task = self._waiting.popleft()
            yield task

    def _finish(self, task: _Task, outcome: Outcome[Any]) -> None:
        with self.changed:
            task.outcome = outcome
            self.changed.notify_all()

    def _work_here(self) -> None:
        for task in self._tasks():
            self._finish(task, task.job.run(task.stop, task.meter))

    def _work_there(self, process: SecondProcess) -> None:
        for task in self._tasks() if process.wait_until_ready() else ():
            try:
                outcome = process.run(task.job, task.stop, task.meter.reach)
            except ProcessEndedError:
                self._finish(task, Outcome(_LOST, task.meter.ticks))
                return
            except Exception as error:
                outcome = Outcome(Failure(repr(error)), task.meter.ticks)
            self._finish(task, outcome)


class _Shared(threading.local):
    cores: _Cores | None = None


_shared = _Shared()


@contextmanager
def two_cores(*modules: str) -> Iterator[None]:
    """Let the workers within this block use a second core, if there is one.

    Its process imports `modules` as it starts. When the block ends, no job is running anywhere.
    """
    if _shared.cores or not has_core_to_spare():
        yield
        return
    _shared.cores = cores = _Cores(modules)
    try:
        yield
    finally:
        _shared.cores = None
        cores.close()


class Workers(Generic[Tag, T]):
    """Jobs that run side by side in counted work, each with a tag that comes back with it.

    The calling thread's count moves on to the end of each job that is taken. `is_long` says that
    a second process will pay from the start.
    """

    def __init__(self, stop: Stop, *, is_long: bool = False) -> None:
        self._stop, self._is_long, self._cores = stop, is_long, _shared.cores
        self._running: dict[_Task, Tag] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Jobs are left only by an exception, and must then end at once."""
        if self._running:
            self._stop.event.set()

    def __len__(self) -> int:
        return len(self._running)

    def start(self, tag: Tag, job: Job[T]) -> None:
        """Start a job at the present count."""
        task = _Task(job, self._stop, work.ticks())
        self._running[task] = tag
        if self._cores:
            self._cores.hand_in(task)

    def take(self) -> tuple[Tag, Outcome[T]]:
        """Wait for the job that ends first in counted work, and return it."""
        task = self._first_of_two_cores(self._cores) if self._cores else self._first_in_turn()
        assert task.outcome
        work.reach(task.reached)
        return self._running.pop(task), task.outcome

    def _first_in_turn(self) -> _Task:
        for task in self._running:
            task.outcome = task.outcome or task.job.run(task.stop, task.meter)
        return min(self._running, key=lambda task: task.reached)

    def _first_of_two_cores(self, cores: _Cores) -> _Task:
        while True:
            cores.tend(self._stop, is_long=self._is_long)
            with cores.changed:
                # Of equal ends, the job that was started first is the first.
                if (first := min(self._running, key=lambda task: task.reached)).outcome:
                    return first
                is_any_done = any(task.outcome for task in self._running)
                cores.changed.wait(_LOOK_CLOSELY_S if is_any_done else _LOOK_EVERY_S)
