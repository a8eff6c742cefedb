"""The Patterns sheet: cells that the planner may edit and lock, and each pattern to scale."""

import math
from collections.abc import Sequence
from itertools import pairwise

from xl_papercut.model import arithmetic
from xl_papercut.model.mill import REELS, Mill, Pattern
from xl_papercut.report import style
from xl_papercut.report.fitting import PAGE_PX, cell_px, squeeze
from xl_papercut.report.sheet import Area, Sheet, Style, Value
from xl_papercut.report.steps import knives_of, offcut_of
from xl_papercut.report.style import FIGURE, HEADER, TEXT, Column
from xl_papercut.report.wording import Shown

_CELLS, _GAP_PX = 120, 8
_EDITABLE_COLUMNS, _SPARE_ROWS = 10, 5
_CELL_PX, _LEAST_CELL_PX = 4, 3
_TEXT_COLUMNS, _ROLLS, _TRIM = (0, 2, 3, 4), 8, 10
_MANY_PATTERNS, _COARSE = 250, 3
"""The drawing is most of a large plan's cells, so there they are wider and fewer."""
_KNIFE, _PARENT_FILL, _OFFCUT_FILL = "#30343A", "#DADDE2", "#F7F7F7"
_BAR = Style(top=style.WHITE, bottom=style.WHITE)
_TRIM_BAR = _BAR._replace(fill="#E5534B")

_HELP = (
    "Edit the cream cells or type new rows beneath, then use Check plan. Set Lock to yes and the "
    "next plan keeps that row. Leave Machine blank to re-cut a parent roll"
)


def patterns_sheet(mill: Mill, patterns: Sequence[Pattern]) -> Sheet:
    shown, has_bought = Shown(mill), any(reel.machine is None for reel in mill.reels)
    help_line = _HELP + f", or put {REELS} for a bought reel" * has_bought + "."
    sheet = style.titled("Patterns", "Cutting patterns", help_line)
    columns, rows = _columns(shown), [_row(mill, shown, pattern) for pattern in patterns]
    if any(offcuts_mm := [offcut_of(mill, pattern) for pattern in patterns]):
        columns.append(columns[_TRIM]._replace(title=f"Offcut ({mill.units.width})"))
        rows = [[*cells, None] for cells in rows]
    area = style.main_table(sheet, "Patterns", columns, rows)
    for row, (pattern, offcut_mm) in enumerate(
        zip(patterns, offcuts_mm, strict=True), area.top + 1
    ):
        sheet.put(row, _TRIM, *shown.width_cell(_trim_mm(mill, pattern), FIGURE))
        if offcut_mm:
            sheet.put(row, area.right, *shown.width_cell(offcut_mm, FIGURE))
    for row in range(area.bottom + 1, area.bottom + 1 + _SPARE_ROWS):
        for at, column in enumerate(columns[:_EDITABLE_COLUMNS]):
            sheet.put(row, at, None, column.style)
    lists = (("yes", "no"), mill.slitter, [*mill.machine, *[REELS] * has_bought], mill.grade)
    for at, names in enumerate(lists, 1):
        if names:
            sheet.choices[Area(area.top + 1, at, area.bottom + _SPARE_ROWS, at)] = tuple(names)
    sheet.blocks["PatternKnives"] = draw(sheet, area, mill, patterns, (*_TEXT_COLUMNS, _ROLLS))
    return sheet


def draw(
    sheet: Sheet, area: Area, mill: Mill, patterns: Sequence[Pattern], wrapped: Sequence[int] = ()
) -> Area:
    """Each pattern to scale, then its knives, to the right of a table with a row for each.

    The table's `wrapped` columns may narrow to make room. Returns the area of the knives.
    """
    # The drawing gives way before the rolls, in the last of those columns, wrap much.
    table_px = sum(sheet.widths_px.values()) - sum(sheet.widths_px[at] for at in wrapped[-1:]) // 3
    roomy = table_px + _GAP_PX + _CELL_PX * (_CELLS + 1) <= PAGE_PX
    coarse = _COARSE if len(patterns) > _MANY_PATTERNS else 1
    cells, drawn_px = _CELLS // coarse, (_CELL_PX if roomy else _LEAST_CELL_PX) * coarse
    squeeze(sheet, area, wrapped, PAGE_PX - _GAP_PX - drawn_px * (cells + 1))
    left = area.right + 2
    sheet.set_widths(left - 1, [_GAP_PX, *[drawn_px] * (cells + 1)])
    _draw(sheet, Area(area.top, left, area.bottom, left + cells), mill, patterns)
    # The run sheets print the knives. Here they would shrink the page past reading.
    sheet.printed_columns = left + cells + 1
    shown, between = Shown(mill), ",  " if mill.units.width == "in" else "  "
    rows = [[between.join(shown.width_text(at, 3) for at in knives_of(mill, p))] for p in patterns]
    column = Column(f"Knives at ({mill.units.width})", TEXT)
    return style.table(sheet, "", area.top, [column], rows, sheet.printed_columns)


def editable_cells(mill: Mill, patterns: Sequence[Pattern]) -> list[list[Value]]:
    """The cream cells, under their header."""
    shown = Shown(mill)
    header: list[Value] = [column.title for column in _columns(shown)]
    return [row[:_EDITABLE_COLUMNS] for row in (header, *(_row(mill, shown, p) for p in patterns))]


def _columns(shown: Shown) -> list[Column]:
    units = shown.units
    text, figure = TEXT._replace(fill=style.EDIT_FILL), FIGURE._replace(fill=style.EDIT_FILL)
    name = text._replace(indent=0)
    return [
        Column("Pattern", name._replace(bold=True)),
        Column("Lock", name),
        Column("Slitter", name),
        Column("Machine", name),
        Column("Grade", name),
        Column(f"Length ({units.length})", figure._replace(number=style.WHOLE.number)),
        Column(f"Core ({units.width})", figure),
        Column(f"Input ({units.width})", figure),
        Column(f"Rolls ({units.width})", text, 120),
        Column("Sets", figure._replace(bold=True)),
        Column(f"Trim ({units.width})", FIGURE, 60 if units.width == "in" else 0),
        Column(f"Cut ({units.weight})", shown.weight_style),
        Column(f"Waste ({units.weight})", shown.waste_style),
    ]


def _trim_mm(mill: Mill, pattern: Pattern) -> float:
    """The waste of a set, with what the blades take."""
    return pattern.input_mm - math.fsum(pattern.rolls_mm) - offcut_of(mill, pattern)


def _row(mill: Mill, shown: Shown, pattern: Pattern) -> list[Value]:
    run, trim_mm = pattern.run, _trim_mm(mill, pattern)
    return [
        pattern.id,
        "yes" if pattern.locked else None,
        pattern.slitter,
        REELS if pattern.bought else pattern.machine,
        run.grade,
        shown.length(run.length_m),
        shown.width(run.core_mm) or None,
        shown.width(pattern.input_mm),
        shown.widths(pattern.rolls_mm),
        pattern.sets,
        round(shown.width(trim_mm), 3),
        shown.weight(pattern.sets * arithmetic.tonnes(mill, run, pattern.input_mm)),
        shown.weight(pattern.sets * arithmetic.tonnes(mill, run, trim_mm)),
    ]


def _draw(sheet: Sheet, area: Area, mill: Mill, patterns: Sequence[Pattern]) -> None:
    """All on one scale, so that a parent roll is as wide as the pattern that re-cuts it."""
    shown, fills, left = Shown(mill), style.grade_fills(mill.grade), area.left
    widest_mm = max((max(p.input_mm, sum(p.rolls_mm)) for p in patterns), default=1)
    parents = {(p.run, p.input_mm) for p in patterns if p.is_recut}
    keys = ["Lines are knives", "red is trim", *["grey is re-cut"] * bool(parents)]
    keys += ["white is offcut"] * any(offcut_of(mill, pattern) for pattern in patterns)
    key = f"To scale ({mill.units.width}). {', '.join(keys)}."
    sheet.put(area.top - 1, left, key, style.NOTE)
    _ruler(sheet, area, shown.width(widest_mm))
    cells_per_mm, cell_width_px = (area.right - left) / widest_mm, sheet.widths_px[left]
    for row, pattern in enumerate(patterns, area.top + 1):
        shades, positions = (
            fills.get(pattern.run.grade, style.GRADE_FILLS[0]),
            knives_of(mill, pattern),
        )
        rolls = [
            (width_mm, _PARENT_FILL if (pattern.run, width_mm) in parents else shades[place % 2])
            for place, width_mm in enumerate(pattern.rolls_mm)
        ]
        if offcut_mm := offcut_of(mill, pattern):
            rolls.append((offcut_mm, _OFFCUT_FILL))
            positions += (positions[-1] + offcut_mm,)
        places = (min(at, widest_mm) for at in (*positions, pattern.input_mm))
        edges = [left + round(cells_per_mm * at) for at in places]
        if pattern.input_mm > positions[-1] + 1e-3:  # Trim shows, however thin.
            edges[-1] = max(edges[-1], edges[-2] + 1)
        sheet.fill(row, left, edges[0], _TRIM_BAR)
        sheet.fill(row, edges[-2], edges[-1], _TRIM_BAR)
        for (width_mm, fill), (first, end) in zip(rolls, pairwise(edges), strict=False):
            label = shown.width_text(width_mm, 3)
            fits = cell_px(label, _BAR) - 3 <= (end - first) * cell_width_px
            roll = style.varied(_BAR, fill=fill, align="center_across" if fits else "")
            sheet.put(row, first, label if fits else None, style.varied(roll, left=_KNIFE))
            sheet.fill(row, first + 1, end, roll)
        beyond = _TRIM_BAR if edges[-1] > edges[-2] else style.PLAIN
        sheet.put(row, edges[-2], None, style.varied(beyond, left=_KNIFE))


def _ruler(sheet: Sheet, area: Area, widest: float) -> None:
    plain = HEADER._replace(wrap=False, bold=False, align="left")
    sheet.fill(area.top, area.left - 1, area.right + 1, plain)
    power = 10 ** math.floor(math.log10(widest / 8))
    step = next(power * k for k in (1, 2, 5, 10) if power * k >= widest / 8)
    for tick in range(math.ceil(0.92 * widest / step)):
        column = area.left + round((area.right - area.left) * tick * step / widest)
        sheet.put(area.top, column, f"{tick * step:g}", plain._replace(left=style.WHITE))
