"""Results as a few lines of plain text."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import compress

from xl_papercut.check import Figures
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Alternative, Plan
from xl_papercut.report.comparison import comparison_table
from xl_papercut.report.key_figures import answers
from xl_papercut.report.sheet import Value
from xl_papercut.report.short_orders import short_lines
from xl_papercut.report.style import Column

_MOST_NOTES = 12
_HEADER_LETTERS = 8
_ON_THE_SHEET_ONLY = ("Waste (%)", "Grade changes", "Status")
"""Without these the table fits a Windows console."""


def summary_lines(mill: Mill, plan: Plan, figures: Figures) -> Iterator[str]:
    """The answers, then the orders that are short and why."""
    glance = answers(mill, plan, figures)
    width = max(len(answer.question) for answer in glance)
    for answer in glance:
        yield f"{answer.question:{width}}  {answer.text}"
    yield from (f"Short: {line}" for line in short_lines(mill, plan))


def note_lines(mill: Mill, messages: Sequence[str] = (), kept_at: str = "") -> Iterator[str]:
    """The plan's messages, then the reader's notes, which come most important first.

    A long list is cut short only where the whole of it is `kept_at` some place that is named.
    """
    listed = list(dict.fromkeys((*messages, *mill.notes)))
    most = len(set(messages)) + _MOST_NOTES
    shown = listed[:most] if kept_at and len(listed) > most + 1 else listed
    for note in shown:
        yield f"Note: {note}"
    if rest := len(listed) - len(shown):
        yield f"{rest:,} more notes are {kept_at}."


def comparison_lines(mill: Mill, alternatives: Sequence[Alternative]) -> Iterator[str]:
    columns, rows = comparison_table(mill, alternatives)
    kept = [column.title not in _ON_THE_SHEET_ONLY for column in columns]
    columns, rows = list(compress(columns, kept)), [list(compress(row, kept)) for row in rows]
    titles = [textwrap.wrap(c.title, _HEADER_LETTERS, break_long_words=False) for c in columns]
    depth = max(map(len, titles))
    lines = list(zip(*([""] * (depth - len(title)) + title for title in titles), strict=True))
    lines += [tuple(map(_text, row, columns)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(
            text.ljust(width) if column.style.align == "left" else text.rjust(width)
            for text, width, column in zip(line, widths, columns, strict=True)
        ).rstrip()


def _text(value: Value, column: Column) -> str:
    if isinstance(value, int | float):
        return f"{value:,.{column.style.decimals}f}"
    return "-" if value is None else str(value)
