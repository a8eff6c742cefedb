"""From the cells of a list, and trim's arguments as cells, to the answer."""

import json
import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from xl_papercut.errors import Fault, InputError
from xl_papercut.model.mill import Grade, Mill, Order, Pattern, Run, Settings, Slitter, Units
from xl_papercut.quick_trim.sheets import trim_sheets
from xl_papercut.report import Sheet
from xl_papercut.report.wording import Shown, counted
from xl_papercut.runtime.budget import effort_of
from xl_papercut.runtime.call_limits import USUAL_TIME_LIMIT, CallLimits
from xl_papercut.tables import Book
from xl_papercut.tables.book import clean, shown
from xl_papercut.tables.columns import Column
from xl_papercut.tables.log import Log, Place, Refusal
from xl_papercut.tables.values import units
from xl_papercut.tables.values.cells import Conventions, read_cell
from xl_papercut.tables.values.numbers import mark_if_thousands, readings
from xl_papercut.tables.width_list import Line, read_list
from xl_papercut.trimming import TrimResult, trim

_ARGUMENTS = (
    Column("reel_width", "The reel width", "number", "", units.WIDTH, positive=True),
    Column("edge_trim", "The edge trim", "number", "", units.WIDTH, "0"),
    Column("kerf", "The blade width", "number", "", units.WIDTH, "0"),
    Column("min_used", "The least width used", "number", "", units.WIDTH, "0"),
    Column("max_rolls", "The most rolls", "whole", "", blank="no limit", positive=True),
    Column("max_widths", "The most widths", "whole", "", blank="no limit", positive=True),
    Column("min_sets", "The least sets", "whole", "", blank="1"),
)
_UNIT = Column("width_unit", "The unit", "choice", "", blank="mm", choices=("mm", "cm", "in", "m"))
_IF_BLANK = {
    "edge_trim": "no edge trim",
    "kerf": "no blade width",
    "max_rolls": "no limit on the rolls in a set",
}
_SWAPPED = (
    "These rolls are very narrow for the reel, and very many. If the first column is the number of "
    "rolls, head the two columns Rolls and Width."
)
_MANY_ACROSS = 30
_PAPER = Run("", 0.0)


@dataclass(frozen=True)
class QuickTrim:
    """The answer for one list, with its widths in mm.

    `mill` is a stand-in, so that the sheets are drawn as a plan's are.
    """

    result: TrimResult
    mill: Mill
    patterns: tuple[Pattern, ...]
    notes: tuple[str, ...]
    limits: CallLimits

    @property
    def ok(self) -> bool:
        """Whether there are patterns."""
        return bool(self.patterns)

    @property
    def waste_pct(self) -> float:
        """The trim, as a percentage of the reels that are cut."""
        used = math.fsum(p.sets * math.fsum(p.rolls_mm) for p in self.patterns)
        return max(0.0, 100 - 100 * used / sum(p.sets * p.input_mm for p in self.patterns))

    @property
    def lines(self) -> list[str]:
        """The answer or why there is none, then what was assumed."""
        result = self.result
        if not self.ok:
            return [f"There is no answer. {result.reason}", *self.notes]
        proof = "No answer has fewer sets."
        if result.sets > result.bound:
            proof = f"None can have fewer than {result.bound:,} sets."
        reel = Shown(self.mill).size(self.patterns[0].input_mm)
        answer = (
            f"{counted(result.sets, 'set')} of {reel} in {counted(len(self.patterns), 'pattern')}, "
            f"with {self.waste_pct:.2f} % of trim. {proof}"
        )
        return [answer, *self.notes]

    def sheets(self) -> list[Sheet]:
        """Return the drawn patterns and the run sheet. With no answer, they say why."""
        return trim_sheets(self.mill, self.patterns, self.lines)

    def to_json(self) -> str:
        """Return the answer as `papercut trim --json` writes it."""
        patterns = [
            {
                "id": p.id,
                "sets": p.sets,
                "rolls_mm": p.rolls_mm,
                "trim_mm": round(p.input_mm - math.fsum(p.rolls_mm), 6) + 0.0,
            }
            for p in self.patterns
        ]
        effort = effort_of(self.limits)
        answer = {
            "status": self.result.status,
            "sets": self.result.sets,
            "bound": self.result.bound,
            "reel_width_mm": self.mill.slitters[0].max_width_mm,
            "waste_pct": round(self.waste_pct, 6) if self.ok else None,
            "patterns": patterns,
            "messages": self.lines,
            "search": {
                "seed": self.limits.seed,
                "effort": effort if effort < math.inf else None,
                "stopped_by": self.result.stopped_by,
            },
        }
        return json.dumps(answer, indent=1, ensure_ascii=False) + "\n"


def trim_list(
    book: Book,
    reel_width: object,
    *,
    kerf: object = None,
    edge_trim: object = None,
    max_rolls: object = None,
    max_widths: object = None,
    min_used: object = None,
    min_sets: object = None,
    fewest_patterns: bool = True,
    time_limit: float = USUAL_TIME_LIMIT,
    unit: object = None,
    effort: float | None = None,
    seed: int = 0,
) -> QuickTrim:
    """Trim the list in `book`. The arguments are as cells hold them, and None is blank.

    Widths that name no unit are in `unit`, else in that of the list or of the reel width, else in
    millimetres. Raises InputError.
    """
    log, cells = Log(), (reel_width, edge_trim, kerf, min_used, max_rolls, max_widths, min_sets)
    after_reel = next(readings(clean(reel_width)), (0, ""))[1]
    chosen = _argument(_UNIT, unit, "mm", log)
    said = chosen or units.WIDTH.find(after_reel)
    listed = read_list(book, said or "mm", log)
    shown_in = chosen or listed.unit or said or "mm"
    if not said and shown_in != "mm":  # 33 in on one line goes for the bare figures too
        listed = read_list(book, shown_in, log)
    given = {c.key: _argument(c, v, shown_in, log) for c, v in zip(_ARGUMENTS, cells, strict=True)}
    log.raise_faults()
    mill = _stand_in(listed.lines, given, Units(shown_in, units.WIDTH.size(shown_in)))
    try:
        limits = CallLimits.read(time_limit, effort, seed)
        result = _solve(listed.lines, given, mill.units, fewest_patterns, limits)
    except ValueError as error:
        raise InputError([Fault("", "", "", str(error), "")]) from error
    assumed = [words for key, words in _IF_BLANK.items() if given[key] is None]
    assumed += ["widths in mm"] * (not said and not listed.unit)
    notes = [f"Assumed: {', '.join(assumed)}."] if assumed else []
    if not (listed.is_headed or listed.unit) and _looks_swapped(listed.lines, given, mill.units):
        notes.insert(0, _SWAPPED)
    patterns = tuple(
        Pattern(f"P{n}", "", None, _PAPER, given["reel_width"], p.rolls, p.sets, bought=True)
        for n, p in enumerate(result.patterns, 1)
    )
    return QuickTrim(result, mill, patterns, (*notes, *log.notes), limits)


def _looks_swapped(lines: list[Line], given: dict[str, Any], shown_in: Units) -> bool:
    """Tape is cut like this too, so it is only a doubt."""
    reel_mm = given["reel_width"]
    narrow_mm = reel_mm / _MANY_ACROSS
    return max(line.width_mm for line in lines) < narrow_mm and all(
        line.width_mm < line.rolls * units.WIDTH.size(shown_in.width) <= reel_mm for line in lines
    )


def _argument(column: Column, cell: object, unit: str, log: Log) -> Any:
    value = clean(cell)
    if value is None:
        if column.required:
            log.fault(Place(""), f"{column.title} is blank.", "Give the width to be cut from.")
        return None
    mark = mark_if_thousands(value) if isinstance(value, str) and unit == "mm" else None
    is_reel = column.key == "reel_width"
    try:
        return read_cell(value, column, unit, Conventions(mark=(mark if is_reel else None) or "."))
    except Refusal as refusal:
        problem = f'{column.title}, "{shown(value)}", {refusal.problem}.'
        log.fault(Place(""), problem, refusal.remedy)
        return None


def _stand_in(lines: list[Line], given: dict[str, Any], shown_in: Units) -> Mill:
    slitter = Slitter("", given["reel_width"], given["max_rolls"] or 1, 0, 1)
    slitter = replace(slitter, edge_trim_mm=given["edge_trim"] or 0, kerf_mm=given["kerf"] or 0)
    orders = tuple(Order(line.name, _PAPER, line.width_mm, line.rolls) for line in lines)
    settings, grades = Settings(datetime.now()), (Grade(_PAPER.grade, 0),)
    return Mill(settings, orders, grades, (), (), (slitter,), units=shown_in, has_times=False)


def _solve(
    lines: list[Line], given: dict[str, Any], shown_in: Units, fewest: bool, limits: CallLimits
) -> TrimResult:
    room_mm = round(given["reel_width"] - (given["edge_trim"] or 0), 6)
    if room_mm <= 0:
        problem = "The edge trim leaves nothing of the reel."
        raise InputError([Fault("", "", "", problem, "Check both, and their units.")])
    if wide := [line for line in lines if line.width_mm > room_mm]:
        reel = "the reel less its edge trim" if given["edge_trim"] else "the reel"
        more = f", as are {len(wide) - 1:,} more" if wide[1:] else ""
        reason = (
            f"{wide[0].place}: {shown_in.show_width(wide[0].width_mm)} is wider than {reel}, "
            f"{shown_in.show_width(room_mm)}{more}. "
            "Cut it from a wider reel, or check the units and the order of the columns."
        )
        return TrimResult("infeasible", 0, 0, reason=reason)
    rules = {key: given[key] for key in ("max_rolls", "max_widths", "min_used", "min_sets", "kerf")}
    widths, rolls = [line.width_mm for line in lines], [line.rolls for line in lines]
    rules |= {"time_limit": limits.time_limit_s, "effort": limits.effort, "seed": limits.seed}
    result = trim(widths, rolls, room_mm, fewest_patterns=fewest, **rules)
    in_mm = " These widths are in mm." if result.reason and shown_in.width != "mm" else ""
    return replace(result, reason=result.reason + in_mm)
