"""Figures as the planner reads them: in the mill's own units, with dates and clock times."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from itertools import accumulate

from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Criterion, Mill
from xl_papercut.report.sheet import Style
from xl_papercut.report.style import HUNDREDTHS, TENTHS, WHOLE, varied
from xl_papercut.tables.untimed import HOURS

CRITERION_TITLES: dict[Criterion, str] = {
    "machine_hours": "Fewest machine hours",
    "makespan": "Shortest makespan",
    "profit": "Most profit",
    "waste_value": "Least value of waste",
    "waste": "Least waste",
}

UNLIMITED_H = 0.9 * HOURS
"""More hours than this stand for no limit, even once some have been used."""

LATE_H = 1e-4
"""Less lateness than this is rounding."""

_LIGHT_T = 5.0
_THOUSANDTHS = HUNDREDTHS._replace(number="#,##0.000")
_MINUTE = timedelta(minutes=1)
_FINEST_FRACTION = 64
_WIDTH_WORDS = {"mm": "millimetres", "cm": "centimetres", "in": "inches"}


class Shown:
    """Turns millimetres, metres, tonnes and hours from the start into what a cell shows."""

    def __init__(self, mill: Mill) -> None:
        self.units = mill.units
        self.start, self.has_times = mill.settings.start, mill.has_times
        self._minute_0 = self.start.replace(second=0, microsecond=0)
        self._rounding_min = (self.start - self._minute_0) / _MINUTE + 0.5 + 1e-8
        # A large plan shows the same few widths many thousands of times.
        self.width_text, self.width_cell = cache(self._width_text), cache(self._width_cell)
        self.width_words = _WIDTH_WORDS.get(self.units.width, self.units.width)
        self._lengths_m = {order.run.length_m for order in mill.orders}
        self._lengths_m |= {stock.run.length_m for stock in mill.stock}
        in_tonnes = self.units.t_per_weight > 0.1
        self.weight_style = TENTHS if in_tonnes else WHOLE
        self.waste_style = HUNDREDTHS if in_tonnes else WHOLE
        if in_tonnes and _is_light(mill):
            self.weight_style = self.waste_style = _THOUSANDTHS

    def width(self, width_mm: float) -> float:
        """Rounded up, as reading rounds down: the Patterns table gives back the very same width."""
        return math.ceil(width_mm / self.units.mm_per_width * 1e8 - 1e-3) / 1e8

    def _width_text(self, width_mm: float, decimals: int = 8) -> str:
        """As in 857.25 or 33 3/4."""
        if inches := self._fraction(width_mm, 0.5 * 10**-decimals):
            whole, part = divmod(inches, 1)
            return f"{whole} {part}" if whole else str(part)
        return f"{round(self.width(width_mm), decimals):.12g}"

    def widths(self, widths_mm: Sequence[float]) -> str:
        return " + ".join(map(self.width_text, widths_mm))

    def _width_cell(self, width_mm: float, look: Style) -> tuple[float, Style]:
        """A number. Its format shows a fraction only where that is exact, as Excel would round."""
        if inches := self._fraction(width_mm):
            digits = "?" * len(str(inches.numerator % inches.denominator))
            return float(inches), varied(look, number=f"# {digits}/{inches.denominator}")
        return round(self.width(width_mm), 3), look

    def size(self, width_mm: float) -> str:
        """As in "1,250 mm" or "33 3/4 in"."""
        if self._fraction(width_mm):
            return f"{self.width_text(width_mm)} {self.units.width}"
        return self.units.show_width(width_mm)

    def rough_size(self, width_mm: float) -> str:
        step_mm = 25.4 / 4 if self.units.width == "in" else 5
        return f"about {self.size(round(width_mm / step_mm) * step_mm)}"

    def _fraction(self, width_mm: float, within: float = 5e-4) -> Fraction | None:
        """In inches, where it falls on a tape's mark between two whole ones.

        Knife positions are known only to a hundredth of a millimetre, and so need some leeway.
        """
        if self.units.width != "in":
            return None
        marks = width_mm / self.units.mm_per_width * _FINEST_FRACTION
        if abs(marks - round(marks)) > within * _FINEST_FRACTION:
            return None
        inches = Fraction(round(marks), _FINEST_FRACTION)
        return inches if inches.denominator > 1 else None

    def length(self, length_m: float) -> float:
        """Feet are whole, unless the Patterns table could then mean another roll length."""
        length = length_m / self.units.m_per_length
        if self.units.length == "ft":
            whole_m = round(length) * self.units.m_per_length
            if {m for m in self._lengths_m if abs(m - whole_m) < 0.2} == {length_m}:
                return round(length)
        return round(length, 6)

    def length_text(self, length_m: float) -> str:
        """As in "7,200 m"."""
        length = self.length(length_m)
        return f"{round(length, 0 if length >= 100 else 1):,.12g} {self.units.length}"

    def weight(self, tonnes: float) -> float:
        return tonnes / self.units.t_per_weight

    def weight_text(self, tonnes: float) -> str:
        """As in "1.25 t" or "2,756 lb"."""
        weight = round(self.weight(tonnes), self.waste_style.decimals) + 0.0
        return f"{weight:,.12g} {self.units.weight}"

    def moment(self, hour: float) -> datetime:
        """To the nearest minute."""
        return self._minute_0 + _MINUTE * math.floor(60 * hour + self._rounding_min)

    def due(self, hour: float) -> datetime | None:
        """A due date with no time is the end of its day, and must not show as the next day."""
        try:
            before = self.start + timedelta(seconds=round(hour * 3600, 3) - 1)
            exact = before + timedelta(seconds=1)
        except OverflowError:
            return None
        return before if exact.date() != before.date() else exact

    def when(self, hour: float) -> str:
        moment = self.moment(hour)
        return f"{moment:%a} {moment.day} {moment:%b %Y %H:%M}"

    def edition(self, revision: int) -> str:
        """What tells one plan's sheets from another's."""
        start = f", plan of {self.when(0)}" if self.has_times else ""
        return f"Revision {revision}{start}."

    def criterion(self, name: Criterion, value: float | None) -> float | None:
        return self.weight(value) if value is not None and name == "waste" else value

    def criterion_style(self, name: Criterion) -> Style:
        return self.waste_style if name == "waste" else HUNDREDTHS

    def criterion_unit(self, name: Criterion) -> str:
        return {"waste": self.units.weight, "machine_hours": "h", "makespan": "h"}.get(name, "")

    def amount(self, name: Criterion, value: float) -> str:
        """As in "1.25 t". Money has no unit, as the mill names none."""
        decimals = self.criterion_style(name).decimals
        shown = round(self.criterion(name, value) or 0, decimals) + 0.0
        return f"{shown:,.{decimals}f} {self.criterion_unit(name)}".strip()


def _is_light(mill: Mill) -> bool:
    """Whether the whole book weighs so little that its kilograms matter."""
    weights_t = (
        order.rolls * arithmetic.tonnes(mill, order.run, order.width_mm) for order in mill.orders
    )
    return all(so_far_t < _LIGHT_T for so_far_t in accumulate(weights_t))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def span(hours: float) -> str:
    return f"{max(1, round(hours * 60))} min" if hours < 1 else f"{hours:,.1f} h"
