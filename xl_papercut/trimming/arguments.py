"""The arguments of the public calls: checked, and turned into whole numbers."""

import math
import numbers
from collections.abc import Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from xl_papercut.runtime.work import spend

MOST_ROLLS = 10**15
"""Of all widths together. Beyond it a float, and so Excel, cannot count."""

MOST_ROLLS_IN_A_SET = 10_000
_MOST_STEPS = 10**14


@dataclass(frozen=True)
class Scale:
    """Widths in steps of their greatest common divisor."""

    sizes: tuple[int, ...]
    reel: int
    min_used: int
    max_rolls: int
    max_widths: int


def number(name: str, value: Any) -> float:
    """Return a plain int or float. An int stays one, so rolls come back as they were given."""
    if hasattr(value, "item") and getattr(value, "shape", None) == ():
        # By way of text, a float32's 0.1 stays 0.1.
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ValueError(f"{name} is {value!r}, which is not a number. Give a number.")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def width(name: str, value: Any, *, zero: bool = False) -> float:
    """Return a finite width above 0, or with `zero` one of 0 or more."""
    found = number(name, value)
    if not 0 <= found < 1e300 or (found == 0 and not zero):
        least = "of 0 or more" if zero else "above 0"
        raise ValueError(f"{name} is {found}. Give a finite width {least}.")
    return found


def whole(name: str, value: Any, least: int) -> int:
    """Return a whole number of `least` or more."""
    found = number(name, value)
    if not least <= found < math.inf or found != int(found):
        raise ValueError(f"{name} is {found}. Give a whole number of {least} or more.")
    return int(found)


def flag(name: str, value: Any) -> bool:
    """Return True or False, which may also be given as 1 or 0."""
    if not (getattr(value, "shape", ()) == () and str(value) in _FLAGS) or isinstance(value, str):
        raise ValueError(f"{name} is {value!r}. Give True or False.")
    return bool(value)


_FLAGS = ("True", "False", "1", "0", "1.0", "0.0")


def listed(name: str, values: Any) -> list[Any]:
    """Return the values of an iterable, or of an array or DataFrame of one row or column."""
    shape = getattr(values, "shape", None)
    if shape is not None and len(shape) > 1:
        if sorted(shape)[-2] > 1:
            size = " by ".join(map(str, shape))
            raise ValueError(f"{name} is a table of {size}. Give one row or one column.")
        import numpy as np

        return list(np.asarray(values).ravel())
    if not isinstance(values, str | bytes | Mapping | Set):
        try:
            return list(values.to_numpy() if hasattr(values, "to_numpy") else values)
        except TypeError:
            pass
    raise ValueError(f"{name} is {values!r}. Give a list of numbers, one for each line.")


def widths(values: Any) -> list[float]:
    """Return the width on each line."""
    return [width(f"widths[{at}]", value) for at, value in enumerate(listed("widths", values))]


def order_book(width_values: Any, quantity_values: Any) -> dict[float, int]:
    """Return the rolls wanted of each width, widest first, with repeats added and no zeros."""
    lines, quantities = widths(width_values), listed("quantities", quantity_values)
    if len(lines) != len(quantities):
        raise ValueError(
            f"There are {len(lines)} widths but {len(quantities)} quantities. "
            "Give one quantity for each width."
        )
    book: dict[float, int] = {}
    for at, (line, quantity) in enumerate(zip(lines, quantities, strict=True)):
        if rolls := whole(f"quantities[{at}]", quantity, 0):
            book[line] = book.get(line, 0) + rolls
    if sum(book.values()) > MOST_ROLLS:
        raise ValueError(
            f"quantities add up to {sum(book.values()):,} rolls, and the most is {MOST_ROLLS:,}. "
            "Give them as numbers of rolls."
        )
    return dict(sorted(book.items(), reverse=True))


@dataclass(frozen=True)
class Limits:
    """What a pattern must keep to, in the caller's units."""

    reel_width: float
    min_used: float
    max_rolls: int | None
    max_widths: int | None
    kerf: float = 0

    @classmethod
    def read(
        cls, reel_width: Any, min_used: Any, max_rolls: Any, max_widths: Any, kerf: Any = 0
    ) -> "Limits":
        """Check a caller's limits, and raise ValueError for one that is wrong."""
        limits = cls(
            width("reel_width", reel_width),
            0 if min_used is None else width("min_used", min_used, zero=True),
            None if max_rolls is None else whole("max_rolls", max_rolls, 1),
            None if max_widths is None else whole("max_widths", max_widths, 1),
            0 if kerf is None else width("kerf", kerf, zero=True),
        )
        if exact(limits.min_used) > exact(limits.reel_width):
            raise ValueError(
                f"min_used is {limits.min_used}, more than reel_width, {limits.reel_width}. "
                "Give the least width that the rolls of a set must cover, in the same unit."
            )
        return limits

    def scale(self, book: Mapping[float, int]) -> Scale:
        """Return the widths and limits in whole steps.

        `book` holds the most rolls of each width, widest first, and is not empty.
        """
        # Each roll takes a cut with it, and the reel gains the one that the last roll does without.
        kerf = exact(self.kerf)
        reel, least = exact(self.reel_width) + kerf, exact(self.min_used)
        least += kerf if least else 0
        parts = [exact(each) + kerf for each in book]
        step = Fraction(
            math.gcd(*(part.numerator for part in parts)),
            math.lcm(*(part.denominator for part in parts)),
        )
        if reel > step * _MOST_STEPS:
            # No common measure: round away the last digits, leaving room for an exact fit.
            step = reel / _MOST_STEPS
            least -= step * MOST_ROLLS_IN_A_SET
        sizes = tuple(max(part // step, 1) for part in parts)
        room, fit, kinds = reel // step, 0, 0
        for size, rolls in zip(reversed(sizes), reversed(list(book.values())), strict=True):
            count = min(rolls, room // size)
            room, fit = room - count * size, fit + count
        room = reel // step
        for size in reversed(sizes):
            room -= size
            kinds += room >= 0
        fit = max(1, min(fit, self.max_rolls or fit))
        if fit > MOST_ROLLS_IN_A_SET:
            raise ValueError(
                f"A width of {min(book)} gives {fit:,} rolls across a reel_width of "
                f"{self.reel_width}, and the most is {MOST_ROLLS_IN_A_SET:,}. "
                "Give both in the same unit, or give max_rolls."
            )
        kinds = max(1, min(kinds, fit, self.max_widths or kinds))
        spend(300 + 16 * len(book))
        return Scale(sizes, reel // step, max(0, math.ceil(least / step)), fit, kinds)


@lru_cache(maxsize=1 << 15)
def exact(value: float) -> Fraction:
    """Return the fraction that a float stands for: 0.1 + 0.2 is 3/10, and 33 + 1/3 is 100/3."""
    given = Fraction(value)
    if given.denominator <= 1024:
        return given
    for simple in (round(given, 6), given.limit_denominator(10_000), round(given, 9)):
        if abs(simple - given) <= given / 10**14:
            return simple
    return given
