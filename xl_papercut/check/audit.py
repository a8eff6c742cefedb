"""One check in progress: the faults and figures so far, and the words to put them in."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

from xl_papercut.check.verdict import Figures, Verdict
from xl_papercut.model.mill import Mill, Order, Run

EPS = 1e-4
"""The slack on widths in millimetres and on times in hours."""

PAPER_EPS_T = 0.01

Roll = tuple[Run, float]
"""Rolls that can stand in for each other: one run and one width."""


class Audit:
    """With `partial`, an order may get less than its minimum."""

    def __init__(self, mill: Mill, partial: bool = False) -> None:
        self.mill, self.partial = mill, partial
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.total: defaultdict[str, float] = defaultdict(int)
        self.by_name: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self.orders_for: dict[Roll, list[Order]] = {}
        for order in mill.orders:
            self.orders_for.setdefault((order.run, order.width_mm), []).append(order)
        self.width = mill.units.show_width
        self.weight = mill.units.show_weight
        self.length = mill.units.show_length

    def fault(self, text: str) -> None:
        self.faults.append(text)

    def verdict(self) -> Verdict:
        figures: dict[str, Any] = {**self.total, **self.by_name}
        if figures.get("cut_t"):
            figures["waste_pct"] = 100 * figures["waste"] / figures["cut_t"]
        return Verdict(tuple(dict.fromkeys(self.faults)), Figures(**figures), tuple(self.notes))

    def tonnes(self, run: Run, width_mm: float) -> float:
        return width_mm * run.length_m * self.mill.grade[run.grade].grammage_gsm / 1e9

    def on_floor_t(self, machine: str, grade: str) -> float:
        """What the machine made before the start, and is not yet cut."""
        reels = (r for r in self.mill.reels if (r.machine, r.grade) == (machine, grade))
        return sum(r.count * self.tonnes(Run(grade, r.length_m), r.width_mm) for r in reels)

    def moment(self, hour: float) -> str:
        try:
            return f"{self.mill.settings.start + timedelta(hours=hour, seconds=30):%a %d %b %H:%M}"
        except OverflowError:
            return f"hour {hour:,.0f}"

    def rolls(self, count: int, roll: Roll) -> str:
        """As in "3 rolls of 840 mm TL90 (9,100 m long)"."""
        (grade, length_m, core_mm), width_mm = roll
        length = f"{self.length(length_m)} long"
        core = f", {self.width(core_mm)} core" if core_mm else ""
        return f"{counted(count, 'roll')} of {self.width(width_mm)} {grade} ({length}{core})"


def counted(count: float, thing: str) -> str:
    return f"{count:,.10g} {thing}{'' if count == 1 else 's'}"


def duration(hours: float) -> str:
    return f"{round(hours * 60, 1):g} min" if abs(hours) < 2 else f"{round(hours, 2):,.10g} h"


def exceeds(amount: float, limit: float) -> bool:
    return amount > limit * (1 + 1e-6) + EPS
