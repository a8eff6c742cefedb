"""The plan that a workbook's sheets show, kept whole on a hidden sheet."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import datetime

from xl_papercut.model.mill import Mill, Pattern, rules_set
from xl_papercut.model.plan import Objective, Plan
from xl_papercut.report import plan_json
from xl_papercut.report.edits import Planned, planned_rows
from xl_papercut.report.packing import packed_rows, packed_sheet, unpacked
from xl_papercut.report.sheet import Sheet
from xl_papercut.tables import Book

SHEET = "PlanKept"

_SAME_MM = 0.01  # A width in inches, or a length in feet, reads back this closely.
_LATER_FIELDS = {
    "priority": math.inf,
    "partial": None,
    "produced_rolls": 0,
    "lengths_m": None,
    "any_length": False,
    "max_waiting_t": math.inf,
    "kerf_mm": 0.0,
    "min_rolls": 1,
    "freeze_h": 8.0,
    "min_tail_m": 0.0,
    "min_offcut_mm": math.inf,
    "offcut_value_pct": 50.0,
    "stock_trim_pct": None,
    "effort": None,
    "seed": 0,
}
"""Fields that saved fingerprints lack, with the values at which they are left out."""


@dataclass(frozen=True)
class Kept:
    """`inputs` is the `fingerprint` of the mill that the plan was made for.

    `planned` are the rows of Patterns as the last search wrote them. They outlast a new timetable,
    so that the planner's own edits can still be told from them.
    """

    plan: Plan
    start: datetime
    inputs: str
    planned: Planned

    @classmethod
    def of(cls, mill: Mill, plan: Plan, planned: Planned = ()) -> "Kept":
        rows = planned or planned_rows(mill, plan.patterns)
        return cls(plan, mill.settings.start, fingerprint(mill), rows)

    @classmethod
    def read(cls, book: Book) -> "Kept | None":
        """None where there is none, or it is damaged: all that it saves can be worked out anew."""
        text = unpacked(packed_rows(book, SHEET)).get(1, b"")
        try:
            plan, start, more = plan_json.loads(text), plan_json.start_of(text), json.loads(text)
            planned = tuple(tuple(map(str, row)) for row in more.get("planned", ()))
        except (plan_json.PlanFormatError, TypeError):
            return None
        return cls(plan, start, str(more.get("inputs")), planned) if start else None

    def sheet(self) -> Sheet:
        text = plan_json.dumps(self.plan, self.start, inputs=self.inputs, planned=self.planned)
        return packed_sheet(SHEET, "The plan", [text])

    def cutting(self, patterns: Sequence[Pattern]) -> Plan | None:
        """The plan, with today's locks, if these are still its patterns.

        Its bounds assumed its locks, so they go if any of those has been lifted.
        """
        on_sheet = {pattern.id: pattern for pattern in patterns}
        if on_sheet.keys() != {pattern.id for pattern in self.plan.patterns}:
            return None
        if not all(_same(kept, on_sheet[kept.id]) for kept in self.plan.patterns):
            return None
        locked_now = tuple(replace(p, locked=on_sheet[p.id].locked) for p in self.plan.patterns)
        plan = replace(self.plan, patterns=locked_now)
        lifted = any(p.locked and not on_sheet[p.id].locked for p in self.plan.patterns)
        return _without_bounds(plan) if lifted else plan


def fingerprint(mill: Mill) -> str:
    """Changes with whatever bears on a plan's score. Locks, `partial` and how to search do not.

    Workbooks keep it, so a mill must give the same one in every release.
    """
    tables = (mill.orders, mill.grades, mill.machines, mill.rates, mill.slitters)
    more = (mill.changeovers, mill.materials, mill.usage, mill.stock, *mill.reels)
    settings = replace(mill.settings, time_limit_s=0, partial=None, effort=None, seed=0)
    content = _plain((settings, *tables, *more))
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _plain(value: object) -> str:
    """Numbers are rounded, as a trip through a workbook's cells may change their last digits."""
    if isinstance(value, int | float):
        return f"{round(value, 6) + 0.0:.10g}"
    if isinstance(value, tuple):
        return f"({','.join(map(_plain, value))})"
    if not is_dataclass(value):
        return repr(value)
    parts = ((part.name, getattr(value, part.name)) for part in fields(value) if not part.kw_only)
    usual = (part for name, part in parts if (name, part) not in _LATER_FIELDS.items())
    return _plain((*usual, *rules_set(value).items()))


def _without_bounds(plan: Plan) -> Plan:
    return replace(
        plan,
        status="feasible" if plan.status == "optimal" else plan.status,
        objective=Objective(plan.objective.name, plan.objective.value),
        shortfall=plan.shortfall and replace(plan.shortfall, bound=0.0),
    )


def _same(kept: Pattern, shown: Pattern) -> bool:
    widths, others = ((*p.run[1:], p.input_mm, *p.rolls_mm) for p in (kept, shown))
    return (
        (kept.slitter, kept.machine, kept.bought, kept.run.grade, kept.sets, len(widths))
        == (shown.slitter, shown.machine, shown.bought, shown.run.grade, shown.sets, len(others))
    ) and all(math.isclose(a, b, abs_tol=_SAME_MM) for a, b in zip(widths, others, strict=True))
