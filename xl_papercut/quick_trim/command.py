"""The command `trim`. It imports what it needs only when it runs."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from xl_papercut.runtime.call_limits import USUAL_TIME_LIMIT

if TYPE_CHECKING:
    from xl_papercut.report.wording import Shown

_SPELT_OUT = 4
_OPTIONS = {
    "--edge-trim": ("W", "least trim, both edges together"),
    "--kerf": ("W", "blade width, lost at each cut between two rolls"),
    "--max-rolls": ("N", "most rolls in a set"),
    "--max-widths": ("N", "most different widths in a pattern"),
    "--min-used": ("W", "least width that a pattern covers"),
    "--min-sets": ("N", "least sets of each pattern"),
    "--unit": ("UNIT", "mm, cm, m or in, for widths that name none"),
}


def add_commands(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Adds `trim` to the program's commands."""
    summary = "cut a list of widths from one width of reel"
    sub = subparsers.add_parser("trim", help=summary, description=f"{summary.capitalize()}.")
    listed = "widths and numbers of rolls, in two columns of a workbook or a text file"
    sub.add_argument("list", type=Path, metavar="LIST", help=listed)
    sub.add_argument("--reel-width", required=True, metavar="W", help='such as 2500, or "98.5 in"')
    for flag, (metavar, text) in _OPTIONS.items():
        sub.add_argument(flag, metavar=metavar, help=text)
    sub.add_argument(
        "--fewest-patterns",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="after the fewest sets, look for the fewest patterns",
    )
    limit = "default 10, or none if --effort is given"
    sub.add_argument(
        "--time-limit", type=float, default=USUAL_TIME_LIMIT, metavar="SECONDS", help=limit
    )
    effort = "how much to search; a unit takes about a second, and the answer can be repeated"
    sub.add_argument("--effort", type=float, metavar="E", help=effort)
    seed = "another seed may give another answer"
    sub.add_argument("--seed", type=int, default=0, metavar="N", help=seed)
    sub.add_argument(
        "-o", "--output", type=Path, metavar="TRIM.xlsx", help="write the patterns and a run sheet"
    )
    sub.add_argument("--json", type=Path, metavar="TRIM.json", help="write the patterns as JSON")
    sub.set_defaults(run=_trim)


def _grouped(rolls_mm: Sequence[float], shown: "Shown") -> Iterator[str]:
    """Nobody can count forty equal widths along a line."""
    for width_mm, equal in groupby(rolls_mm):
        count, width = len(list(equal)), shown.width_text(width_mm)
        yield from [f"{count} x {width}"] if count > _SPELT_OUT else [width] * count


def _trim(args: argparse.Namespace) -> int:
    from xl_papercut.quick_trim.job import trim_list
    from xl_papercut.report import files
    from xl_papercut.report.wording import Shown, counted
    from xl_papercut.tables import Inputs
    from xl_papercut.tables.files import open_book

    sources = files.anchored([args.list])
    files.check_outputs(args.output, args.json, sources)
    keys = [flag[2:].replace("-", "_") for flag in _OPTIONS]
    keys += ["fewest_patterns", "time_limit", "effort", "seed"]
    with open_book(args.list) as book:
        answer = trim_list(book, args.reel_width, **{key: getattr(args, key) for key in keys})
    workbook = args.output if answer.ok else None
    if workbook:
        files.write_workbook(workbook, answer.sheets(), Inputs(answer.mill, {}), sources)
    if args.json:
        files.write_text(args.json, answer.to_json(), sources)
    shown, (headline, *notes) = Shown(answer.mill), answer.lines
    print(headline)
    for pattern in answer.patterns:
        sets = counted(pattern.sets, "set")
        print(f"  {pattern.id:<4} {sets:>11}  {' + '.join(_grouped(pattern.rolls_mm, shown))}")
    for line in (*notes, *(f"Wrote {path}" for path in (workbook, args.json) if path)):
        print(line)
    return 0 if answer.ok else 1
