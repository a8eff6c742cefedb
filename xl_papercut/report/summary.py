"""The Summary sheet: the plan at a glance."""

from collections.abc import Sequence

from xl_papercut.check import Figures
from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Plan
from xl_papercut.report import style
from xl_papercut.report.headline import Headline, headlines
from xl_papercut.report.key_figures import Answer, answers
from xl_papercut.report.sheet import Area, Sheet, Style, Value
from xl_papercut.report.short_orders import short_lines
from xl_papercut.report.style import FIGURE, PLAIN, TENTHS, TEXT, Column
from xl_papercut.report.wording import LATE_H, UNLIMITED_H, Shown, counted, span

_LETTERS = 135
_BAR_BLOCKS = 20
_LATE_LISTED = 10
_BLANK = Area(2, 6, 2, 6)


def summary_sheet(mill: Mill, plan: Plan, figures: Figures) -> Sheet:
    shown = Shown(mill)
    period = f"{shown.when(0)} to {shown.when(figures.finish_h)}"
    period = period if mill.has_times else "A cutting plan, with no times"
    title = "Production plan" + (", partial" if figures.short_orders else "")
    help_line = f"Revision {plan.revision}. {period}. Checked against every rule."
    sheet = style.titled("Summary", title, help_line)
    sheet.landscape, sheet.frozen = False, (3, 0)
    # The open workbook says here when its inputs have changed since the plan was made.
    sheet.put(2, 0, None, Style(bold=True, color=style.RED))
    sheet.blocks["PlanState"] = Area(2, 0, 2, 0)
    # A name outlives its part of the sheet, or a formula would read whatever took that place.
    sheet.blocks |= dict.fromkeys(("PlanLoad", "PlanToSell"), _BLANK)

    notes = list(dict.fromkeys((*plan.messages, *mill.notes)))
    to_read = f"{counted(len(notes), 'note')}, below." if notes else "No."
    glance = [*answers(mill, plan, figures), Answer("Anything else to know?", to_read)]
    row = _answers(sheet, 3, glance)
    late = _late(plan) if mill.has_times else []
    for title, lines in (("Short orders", short_lines(mill, plan)), ("Late orders", late)):
        if lines:
            style.heading(sheet, row + 1, title)
            row += 2
        for line in lines:
            row = style.paragraph(sheet, row, 0, line, Style(color=style.RED), _LETTERS)
    if mill.has_times:
        row = _load(sheet, row + 1, mill, figures)
    if plan.patterns:
        row = _to_sell(sheet, row + 1, mill, plan)
    row = sheet.printed_rows = notes_list(sheet, row + 1, "PlanNotes", "Notes", notes or ["None."])

    scores = headlines(mill, plan, figures)
    figures_table(sheet, row + 2, "Summary", scores, "Figures for your own formulas (not printed)")
    sheet.blocks |= {f"Plan_{headline.key}": _BLANK for headline in scores}
    listed = (headline for headline in scores if headline.applies)
    for at, headline in enumerate(listed, sheet.blocks["Summary"].top + 1):
        sheet.blocks[f"Plan_{headline.key}"] = Area(at, 1, at, 1)
    sheet.set_widths(0, [190, style.MOMENT_PX, 80, 90, 90, 70, 190])
    return sheet


def figures_table(
    sheet: Sheet, row: int, name: str, figures: Sequence[Headline], title: str = "Figures"
) -> int:
    style.heading(sheet, row, title)
    figures = [figure for figure in figures if figure.applies]
    columns = [
        Column("Figure", TEXT),
        Column("Value", FIGURE, style.MOMENT_PX),
        Column("Unit", TEXT),
    ]
    area = style.table(sheet, name, row + 1, columns, [(f.title, None, f.unit) for f in figures])
    for at, figure in enumerate(figures, area.top + 1):
        sheet.put(at, 1, figure.value, figure.style)
    return area.bottom + 1


def notes_list(sheet: Sheet, row: int, name: str, title: str, notes: Sequence[str]) -> int:
    style.heading(sheet, row, title)
    top = row = row + 1
    for note in notes:
        row = style.paragraph(sheet, row, 0, note, PLAIN, _LETTERS)
    sheet.blocks[name] = Area(top, 0, row - 1, 0)
    return row


def _answers(sheet: Sheet, row: int, glance: Sequence[Answer]) -> int:
    band = Style(size=11, fill=style.PALE, bottom=style.WHITE)
    for question, text, good in glance:
        color = {True: style.GREEN, False: style.RED, None: ""}[good]
        answer = band._replace(color=color, bold=good is not None)
        end = style.paragraph(sheet, row, 1, text, answer, 104)
        for at in range(row, end):
            sheet.put(at, 0, question if at == row else None, band._replace(bold=True))
            sheet.put_row(at, 2, [None] * 5, band)
        row = end
    return row


def _load(sheet: Sheet, row: int, mill: Mill, figures: Figures) -> int:
    style.heading(sheet, row, "Load")
    f = figures
    rows: list[list[Value]] = []
    for kind, equipment, hours, changing in (
        ("Machine", mill.machines, f.hours_by_machine, f.grade_change_h_by_machine),
        ("Slitter", mill.slitters, f.hours_by_slitter, f.setup_h_by_slitter),
    ):
        for unit in equipment:
            name, limit = unit.name, unit.hours if unit.hours < UNLIMITED_H else None
            load_pct = 100 * hours[name] / limit if limit else None
            bar = "█" * round(_BAR_BLOCKS * (load_pct or 0) / 100)
            rows.append([name, kind, hours[name], limit, changing[name], load_pct, bar])
    columns = [
        Column("Equipment", TEXT),
        Column("Kind", TEXT),
        Column("Work (h)", TENTHS),
        Column("Available (h)", TENTHS),
        Column("Changes (h)", TENTHS),
        Column("Load (%)", style.WHOLE),
        Column("Load", TEXT._replace(color="#5B8DBE", size=8)),
    ]
    return style.table(sheet, "PlanLoad", row + 1, columns, rows).bottom + 1


def _to_sell(sheet: Sheet, row: int, mill: Mill, plan: Plan) -> int:
    shown, units = Shown(mill), mill.units
    style.heading(sheet, row, "Widths to sell")
    if not plan.to_sell:
        sheet.put(row + 1, 0, "None found that would be sure to save trim.", PLAIN)
        return row + 2
    help_line = "An order for one of these would fill trim. Best first; the savings do not add up."
    sheet.put(row + 1, 0, help_line, style.NOTE)
    columns = [
        Column("Grade", TEXT),
        Column(f"Width ({units.width})", FIGURE),
        Column(f"Length ({units.length})", style.WHOLE),
        Column(f"Core ({units.width})", FIGURE),
        Column("Rolls", style.WHOLE),
        Column(f"Sell ({units.weight})", shown.weight_style),
        Column(f"Waste saved ({units.weight})", shown.waste_style._replace(bold=True)),
    ]
    rows: list[list[Value]] = [
        [
            *(w.run.grade, None, shown.length(w.run.length_m)),
            *(round(shown.width(w.run.core_mm), 3) or None, w.rolls),
            shown.weight(w.rolls * arithmetic.tonnes(mill, w.run, w.width_mm)),
            shown.weight(w.saves_t),
        ]
        for w in plan.to_sell
    ]
    area = style.table(sheet, "PlanToSell", row + 2, columns, rows)
    for at, width in enumerate(plan.to_sell, area.top + 1):
        sheet.put(at, 1, *shown.width_cell(width.width_mm, FIGURE._replace(bold=True)))
    return area.bottom + 1


def _late(plan: Plan) -> list[str]:
    late = sorted((d for d in plan.orders if d.late_h > LATE_H), key=lambda d: -d.late_h)
    lines = [f"{d.order} is {span(d.late_h)} late. {d.cause}" for d in late[:_LATE_LISTED]]
    if len(late) > _LATE_LISTED:
        lines.append(
            f"The Deliveries sheet has {counted(len(late) - _LATE_LISTED, 'more late order')}."
        )
    return lines
