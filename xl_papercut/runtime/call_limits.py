"""The arguments `time_limit`, `effort` and `seed`, as `trim` and `sequence` take them."""

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

StoppedBy = Literal["effort", "proof", "clock", "user"]
"""What ended a search. Only after "clock" or "user" may the same call give another answer."""


class _NotGiven(int):
    """A default that can be told from the same number given by a caller."""


USUAL_TIME_LIMIT: float = _NotGiven(10)
"""The seconds that a call gets if it is given neither a time limit nor an effort."""


@dataclass(frozen=True)
class CallLimits:
    """How long one call may search, and the seed of its random choices."""

    time_limit_s: float
    effort: float | None
    seed: int

    @classmethod
    def read(cls, time_limit: Any, effort: Any, seed: Any) -> "CallLimits":
        """Check a caller's arguments, and raise ValueError for one that is wrong."""
        no_clock = time_limit is None or (isinstance(time_limit, _NotGiven) and effort is not None)
        seconds = math.inf if no_clock else _number(time_limit)
        if not seconds >= 0:
            raise ValueError(
                f"time_limit is {time_limit!r}. Give the seconds to search for, 0 or more, "
                "or None for no limit."
            )
        if effort is not None and not 0 < _number(effort) < math.inf:
            raise ValueError(f"effort is {effort!r}. Give a number above 0.")
        if seed is not None and not (_number(seed) >= 0 and _number(seed).is_integer()):
            raise ValueError(f"seed is {seed!r}. Give a whole number, 0 or more.")
        return cls(seconds, None if effort is None else _number(effort), int(seed or 0))


def _number(value: Any) -> float:
    """Return a number as a float, and anything else as NaN."""
    if getattr(value, "shape", None) == () and value.dtype.kind != "m":
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or hasattr(value, "dtype"):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
