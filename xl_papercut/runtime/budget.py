"""How much work a search may do, and the two things that may stop it sooner."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, Protocol

from xl_papercut.runtime import work

Progress = Callable[[str], None]
"""Takes one short line, in a planner's words, about what is being done."""

DEFAULT_SHARE = 0.75
"""The effort that each second of a time limit gets, where no effort is given. The rest of the
time is for reading and writing, and for computers that are slower than ours."""

_POLL_US = 1.0
"""Every look at a budget counts a little, so that any loop which looks at it comes to an end."""


class Limits(Protocol):
    """How long a user lets a search take."""

    @property
    def time_limit_s(self) -> float: ...

    @property
    def effort(self) -> float | None: ...


class Stop:
    """The emergency stop of a search: its time limit, and an `event` that the user can set.

    A search that it has cut short cannot be repeated, so `fired` remembers that. So does
    `has_failed`, where a part of the search failed. `warnings` tell the user what was left out.
    """

    def __init__(self, seconds: float = math.inf, event: threading.Event | None = None) -> None:
        self._end = time.monotonic() + seconds
        self.event = event or threading.Event()
        self.fired: Literal["clock", "user"] | None = None
        self.has_failed, self.warnings = False, list[str]()

    def fires(self) -> bool:
        """Return whether the search must stop now."""
        if self.event.is_set():
            self.fired = "user"
        elif time.monotonic() >= self._end:
            self.fired = "clock"
        return self.fired is not None

    @property
    def seconds_left(self) -> float:
        """The time until the clock fires. No choice of a search may depend on it."""
        return max(0.0, self._end - time.monotonic())

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time that the block takes out of the time limit."""
        began = time.monotonic()
        try:
            yield
        finally:
            self._end += time.monotonic() - began

    @contextmanager
    def on_ctrl_c(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the search, so that it returns its best. A second one raises.

        A program that handles SIGINT itself keeps its handler.
        """
        on_main = threading.current_thread() is threading.main_thread()
        if not on_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            if self.event.is_set():
                raise KeyboardInterrupt
            self.event.set()

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class Budget:
    """So many units of effort from now, counted on this thread, unless `stop` fires first.

    One unit takes about a second. The budgets of a search's steps all share its `stop`.
    """

    def __init__(self, effort: float, stop: Stop | None = None) -> None:
        self._end = work.ticks() + round(effort * work.PER_UNIT) if effort < 1e6 else math.inf
        self.stop = stop or Stop()

    @classmethod
    def of(cls, limits: Limits, event: threading.Event | None = None) -> "Budget":
        """Return the whole budget that a user has given."""
        return cls(effort_of(limits), Stop(limits.time_limit_s, event))

    @property
    def left(self) -> float:
        """The units of effort that are left. There are none once the stop has fired."""
        work.spend(_POLL_US)
        return 0.0 if self.stop.fires() else max(0.0, (self._end - work.ticks()) / work.PER_UNIT)

    @property
    def out(self) -> bool:
        """Whether the work must end now."""
        return self.left <= 0

    @property
    def interrupted(self) -> bool:
        """Whether the user has stopped the search."""
        return self.stop.event.is_set()

    def share(self, fraction: float) -> "Budget":
        """Return the budget for one step: a fraction of what is left."""
        return Budget(self.left * fraction if fraction else 0.0, self.stop)

    def within(self, effort: float) -> "Budget":
        """Return the budget for one step: so much effort, or what is left if that is less."""
        return Budget(min(self.left, effort), self.stop)

    def overtime(self, effort: float) -> "Budget":
        """Return a budget that goes on for so much effort after this one is spent."""
        return Budget(self.left + effort, self.stop)


def effort_of(limits: Limits) -> float:
    """Return the effort that was given, or else the default share of the time limit."""
    return round(DEFAULT_SHARE * limits.time_limit_s, 6) if limits.effort is None else limits.effort
