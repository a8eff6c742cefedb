"""Counted work, which takes the place of time in every decision that a search makes.

Code that does real work reports it with `spend`. The count depends only on what was computed, so a
search that is steered by it does the same thing on every run, whatever else the computer is doing.
Each thread has a count of its own. A cached function must not spend, because what is in a cache
depends on what the process did before.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

PER_UNIT = 1_000_000_000
"""Ticks in a unit of effort. They are whole numbers, so that rounding never depends on the past."""


class Meter:
    """The work done so far, in ticks. Another thread may read it."""

    def __init__(self) -> None:
        self.ticks = 0

    def reach(self, ticks: int) -> None:
        """Move on to this count, unless it is passed already."""
        self.ticks = max(self.ticks, ticks)


class _Current(threading.local):
    def __init__(self) -> None:
        self.meter = Meter()


_current = _Current()


def spend(microseconds: float) -> None:
    """Count work that takes about so long on one core of today's computers.

    `python -m benchmarks.work` compares each call's figure with the time that it really takes.
    """
    _current.meter.ticks += int(1000 * microseconds)


def ticks() -> int:
    """Return this thread's count."""
    return _current.meter.ticks


def reach(ticks: int) -> None:
    """Move this thread's count on, for work that it has waited for."""
    _current.meter.reach(ticks)


@contextmanager
def counted_on(meter: Meter) -> Iterator[None]:
    """Count this thread's work on another meter for a while."""
    before, _current.meter = _current.meter, meter
    try:
        yield
    finally:
        _current.meter = before


class Measure:
    """The units of effort that this thread has spent since the object was made."""

    def __init__(self) -> None:
        self._began = ticks()

    @property
    def effort(self) -> float:
        """Return the units spent so far."""
        return (ticks() - self._began) / PER_UNIT
