"""The Schedule sheet: every campaign and job with its dates and times, and a bar for each."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Mill
from xl_papercut.report import style
from xl_papercut.report.fitting import fit_to_page
from xl_papercut.report.sheet import Area, Sheet, Style, Value
from xl_papercut.report.steps import Making, Steps
from xl_papercut.report.style import HEADER_ROW, SHORT_MOMENT, TEXT, WHOLE, Column
from xl_papercut.report.time_axis import TimeAxis
from xl_papercut.report.wording import Shown

_MOST_CELLS = 132
_TIMED = ("Start", "Finish", "Set-up (min)")
_WRAPPED = ("Equipment", "Grade", "Pattern", "Orders", "Reel")
_NAME = TEXT._replace(indent=0)
_WORD = _NAME._replace(align="center")
_DONE = WHOLE._replace(fill=style.EDIT_FILL)


class _Work(NamedTuple):
    equipment: str
    number: int
    kind: str
    grade: str
    start_h: float
    finish_h: float
    tonnes: float
    setup_h: float
    cutting: tuple[Value, ...] = (None,) * 7


def schedule_sheet(
    mill: Mill, makings: Mapping[str, Sequence[Making]], steps: Steps, revision: int
) -> Sheet:
    """Formulas pick its columns by place, and `done.read_done` by title."""
    shown = Shown(mill)
    help_line = "Under Done, type the sets really cut, where the floor is ahead or behind."
    sheet = style.titled("Schedule", "Schedule", f"{shown.edition(revision)} {help_line}")
    work = [*_campaigns(makings), *_jobs(mill, steps)]
    columns = [
        Column("Equipment", _NAME),
        Column("No.", WHOLE._replace(number="0")),
        Column("Work", _WORD),
        Column("Grade", _NAME),
        Column("Start", SHORT_MOMENT),
        Column("Finish", SHORT_MOMENT),
        Column(f"Weight ({mill.units.weight})", shown.weight_style),
        Column("Set-up (min)", WHOLE),
        Column("Pattern", _WORD),
        Column("Sets", WHOLE),
        Column("New reel", _WORD),
        Column("Knife moves", WHOLE),
        Column("Done", _DONE),
        Column("Orders", TEXT),
        Column("Reel", _NAME),
    ]
    rows = [
        [
            *(w.equipment, w.number, w.kind, w.grade),
            *(shown.moment(w.start_h), shown.moment(w.finish_h)),
            *(shown.weight(w.tonnes), round(60 * w.setup_h, 6), *w.cutting),
        ]
        for w in work
    ]
    is_used = [mill.has_times or column.title not in _TIMED for column in columns]
    is_used[-1] = any(row[-1] for row in rows)
    columns, rows = list(compress(columns, is_used)), [list(compress(r, is_used)) for r in rows]
    titles = [column.title for column in columns]
    area = style.main_table(sheet, "Schedule", columns, rows)
    for row, w in enumerate(work, area.top + 1):
        if w.kind == "Make":
            sheet.put(row, titles.index("Done"), None, WHOLE)
        if w.number == 1 and row > area.top + 1:
            style.restyle(sheet, row - 1, range(area.right + 1), bottom=style.NAVY)
    style.add_filter(sheet, area)
    fit_to_page(sheet, area, [titles.index(title) for title in _WRAPPED if title in titles])
    sheet.printed_columns = area.right + 1  # On paper, the bars are the Gantt sheet's.
    if mill.has_times:
        _bars(sheet, area, mill, work)
    return sheet


def _bars(sheet: Sheet, area: Area, mill: Mill, work: Sequence[_Work]) -> None:
    finish_h = max((w.finish_h for w in work), default=0.0)
    axis = TimeAxis.covering(mill.settings.start, finish_h, area.right + 2, _MOST_CELLS)
    axis.draw(sheet, HEADER_ROW - 1, range(axis.cells))
    sheet.widths_px[area.right + 1] = 12
    bars = {
        grade: Style(fill=strong, top=style.WHITE, bottom=style.WHITE)
        for grade, (strong, _) in style.grade_fills(mill.grade).items()
    }
    for row, w in enumerate(work, area.top + 1):
        for cell in axis.span(w.start_h, w.finish_h):
            sheet.put(row, axis.left + cell, None, bars[w.grade])


def _campaigns(makings: Mapping[str, Sequence[Making]]) -> Iterator[_Work]:
    for name, queue in makings.items():
        for number, c, tonnes, change_h in queue:
            yield _Work(name, number, "Make", c.grade, c.start_h, c.finish_h, tonnes, change_h)


def _jobs(mill: Mill, steps: Steps) -> Iterator[_Work]:
    for name, queue in steps.items():
        for number, job, pattern, _, moved in queue:
            orders = ", ".join(filter(job.deliveries.get, job.deliveries)) or None
            new_reel = "yes" if job.new_reel else None
            yield _Work(
                name,
                number,
                "Re-cut" if pattern.is_recut else "Cut",
                pattern.run.grade,
                job.start_h,
                job.finish_h,
                job.sets * arithmetic.tonnes(mill, pattern.run, pattern.input_mm),
                arithmetic.setup_hours(mill.slitter[name], len(moved), job.new_reel),
                (pattern.id, job.sets, new_reel, len(moved), None, orders, job.reel),
            )
