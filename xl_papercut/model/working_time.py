"""The hours in which a machine or slitter is open."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from itertools import accumulate

from xl_papercut.model.mill import Calendar

_WEEK_H = 168.0
_EPS_H = 1e-9

Span = tuple[float, float]


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + _EPS_H:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif end > start:
            merged.append((start, end))
    return merged


@lru_cache(maxsize=256)
def longest_shift_h(calendar: Calendar) -> float:
    """The longest unbroken work that every week allows."""
    spans = _merged((a + w * _WEEK_H, b + w * _WEEK_H) for a, b in calendar.shifts for w in (0, 1))
    longest = max((end - start for start, end in spans), default=math.inf)
    return math.inf if longest >= _WEEK_H else longest


class WorkingTime:
    """Converts between the clock and hours worked, both counted from the plan's start."""

    def __init__(self, calendar: Calendar, start: datetime) -> None:
        self._downtime = _merged(calendar.downtime)
        self._shifts = calendar.shifts if longest_shift_h(calendar) < math.inf else ()
        midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
        self._monday_h = -24.0 * start.weekday() - (start - midnight).total_seconds() / 3600
        self._lay_out(8)

    @property
    def share(self) -> float:
        """Of an ordinary week."""
        weekly = sum(end - start for start, end in _merged(self._shifts))
        return min(1.0, weekly / _WEEK_H) or 1.0

    def _lay_out(self, weeks: int) -> None:
        self._weeks = weeks
        offsets = [self._monday_h + week * _WEEK_H for week in range(-1, weeks + 2)]
        spans = _merged((a + at, b + at) for a, b in self._shifts for at in offsets)
        spans = spans or [(0.0, math.inf)]
        for down, up in [(-math.inf, 0.0), *self._downtime]:
            parts = [part for a, b in spans for part in ((a, min(b, down)), (max(a, up), b))]
            spans = [(a, b) for a, b in parts if b > a + _EPS_H]
        self._opens, self._closes = [a for a, _ in spans], [b for _, b in spans]
        self._worked = list(accumulate((b - a for a, b in spans), initial=0.0))

    def _reach(self, clock_h: float = 0.0, worked_h: float = 0.0) -> None:
        while self._shifts and (
            clock_h >= self._weeks * _WEEK_H
            or len(self._closes) < 2
            or clock_h >= self._closes[-2]
            or worked_h >= self._worked[-2]
        ):
            self._lay_out(2 * self._weeks)

    def worked(self, clock_h: float) -> float:
        """Open hours up to this time. Before the start, the clock itself."""
        if clock_h <= 0 or clock_h == math.inf:
            return clock_h
        self._reach(clock_h=clock_h)
        at = bisect_right(self._opens, clock_h) - 1
        if at < 0:
            return 0.0
        return self._worked[at] + min(clock_h, self._closes[at]) - self._opens[at]

    def finish(self, worked_h: float) -> float:
        """The first moment by which so many hours are worked."""
        if worked_h <= 0 or worked_h == math.inf:
            return worked_h
        self._reach(worked_h=worked_h)
        at = max(0, bisect_left(self._worked, worked_h - _EPS_H) - 1)
        return self._opens[at] + worked_h - self._worked[at]

    def window(self, clock_h: float) -> Span:
        """The next open stretch, from this time on."""
        self._reach(clock_h=clock_h)
        at = bisect_right(self._closes, clock_h + _EPS_H)
        return max(clock_h, self._opens[at]), self._closes[at]

    def spans(self, from_worked_h: float, to_worked_h: float) -> list[Span]:
        """The stretches of the clock in which these hours are worked."""
        start, end, spans = self.finish(from_worked_h), self.finish(to_worked_h), []
        while start < end - _EPS_H:
            start, close = self.window(start)
            spans.append((start, min(close, end)))
            start = close
        return [(a, b) for a, b in spans if b > a]
