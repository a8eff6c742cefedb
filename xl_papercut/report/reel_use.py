"""The Reel use sheet, for the store: which bought reels to fetch, and what comes back."""

from collections.abc import Sequence
from itertools import groupby

from xl_papercut.model import arithmetic
from xl_papercut.model.loads import Load
from xl_papercut.model.mill import Mill, Run
from xl_papercut.report import style
from xl_papercut.report.fitting import fit_to_page
from xl_papercut.report.sheet import Sheet, Value
from xl_papercut.report.style import FIGURE, SHORT_MOMENT, TEXT, WHOLE, Column
from xl_papercut.report.wording import Shown

_WIDTH = 4
_HELP = "In the order of loading. Lengths and tails are those of one reel."


def tail_t(mill: Mill, load: Load) -> float:
    """The weight of what is left of this reel."""
    return arithmetic.tonnes(mill, Run(load.reel.grade, load.tail_m), load.reel.width_mm)


def reel_use_sheet(mill: Mill, loads: Sequence[Load], revision: int) -> Sheet:
    """Reels of one row that are loaded in turn, and leave the same tail, share a line."""
    shown, units = Shown(mill), mill.units
    sheet = style.titled("Reel use", "Reel use", f"{shown.edition(revision)} {_HELP}")
    columns = [
        Column("Slitter", TEXT),
        Column("Reel", TEXT._replace(bold=True)),
        Column("Reels", WHOLE._replace(bold=True)),
        Column("Grade", TEXT),
        Column(f"Width ({units.width})", FIGURE, 60),
        Column(f"Length ({units.length})", WHOLE),
        Column("Opened before", TEXT),
        Column("First job", WHOLE),
        Column("Patterns", TEXT),
        Column(f"Tail ({units.length})", WHOLE),
        Column(f"Tail ({units.weight})", shown.waste_style),
        Column("Tail goes to", TEXT, 70),
        *([Column("Needed", SHORT_MOMENT)] if mill.has_times else []),
    ]
    rows: list[list[Value]] = []
    widths_mm = []
    for _, equal in groupby(loads, lambda x: (x.slitter, x.reel, x.tail_m)):
        group = list(equal)
        load, reel = group[0], group[0].reel
        patterns = dict.fromkeys(job.pattern for each in group for job in each.jobs)
        tail = (shown.length(load.tail_m), shown.weight(tail_t(mill, load)))
        widths_mm.append(reel.width_mm)
        rows.append(
            [
                *(load.slitter, reel.name, len(group), reel.grade, None),
                *(shown.length(reel.length_m), "yes" if reel.is_open else None),
                *(load.numbers[0], ", ".join(patterns)),
                *((*tail, "scrap" if load.is_scrap else "stock") if load.tail_m else [None] * 3),
                *([shown.moment(load.jobs[0].start_h)] if mill.has_times else []),
            ]
        )
    area = style.main_table(sheet, "PlanReels", columns, rows)
    for row, width_mm in enumerate(widths_mm, area.top + 1):
        sheet.put(row, _WIDTH, *shown.width_cell(width_mm, FIGURE))
    style.add_filter(sheet, area)
    fit_to_page(sheet, area, (0, 1, 3, 8))
    return sheet
