"""The `papercut` command: its arguments, its exit statuses, and errors without tracebacks."""

import argparse
import atexit
import gc
import io
import math
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NoReturn

import xl_papercut
from xl_papercut.errors import InputError, PapercutError
from xl_papercut.excel.commands import add_commands
from xl_papercut.model.mill import CRITERIA
from xl_papercut.quick_trim.command import add_commands as add_trim

BAD_INPUT, OWN_FAULT, INTERRUPTED = 2, 3, 130

_EPILOG = (
    "Exit status: 0 with a plan, late or short orders included; 1 with no plan or a broken rule; "
    "2 for bad input. To begin: papercut new mill.xlsx --example"
)


def main(argv: Sequence[str] | None = None, *, as_button: bool = False) -> int:
    """Runs a command, and returns its exit status.

    With `as_button`, `plan` plans what fits unless the workbook says not to, as the button does.
    """
    print_any_letter()
    atexit.register(gc.freeze)  # Python need not look through a large plan once more as it ends.
    args = _parser().parse_args(argv, argparse.Namespace(as_button=as_button))
    return status_of(lambda: args.run(args))


def status_of(job: Callable[[], int]) -> int:
    """Does the job. If it fails, prints why in a planner's words, and gives the status for that."""
    try:
        status = job()
        print(end="", flush=True)
    except PapercutError as error:
        print(error, file=sys.stderr)
        if isinstance(error, InputError) and len(error.faults) > 1:
            print(f"{len(error.faults):,} faults to mend. Nothing was written.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Whatever reads the output has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("PAPERCUT_DEBUG"):
            raise
        print(
            f"xl_papercut failed, through a fault of its own: {error!r}\n"
            "Your input is unchanged. Set PAPERCUT_DEBUG=1 and run it again for the details.",
            file=sys.stderr,
        )
        return OWN_FAULT
    return status


def print_any_letter() -> None:
    """On Windows a pipe or a file gets UTF-8, as the console does, and not the old code page."""
    chosen = os.environ.get("PYTHONIOENCODING") and not sys.flags.ignore_environment
    encoding = "utf-8" if sys.platform == "win32" and not chosen else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Any other encoding may have no way to show a customer's name.
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="papercut", description="Production planning for paper mills.", epilog=_EPILOG
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the release and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, summary: str, source: str, output: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        sub.add_argument("input", type=Path, metavar="INPUT", help=f"{source}; it is never changed")
        written = "write this workbook" if "." in output else "write this .xlsx, or CSV folder"
        sub.add_argument("-o", "--output", type=Path, metavar=output, help=written)
        sub.set_defaults(
            run=_run,
            job=name,
            json=None,
            orders=None,
            objective=None,
            time_limit=None,
            effort=None,
            seed=None,
            partial=None,
            previous=None,
            saved=None,
            csv=None,
        )
        return sub

    mill, edited = "a workbook, or a folder of CSV files", "a plan's workbook, edited or not"
    plan = command("plan", "plan a mill", mill, "PLAN.xlsx")
    held = "a plan's workbook, or a folder with previous.json"
    advance = command("advance", "count what is cut, and move the start", held, "NEXT")
    promise = command("promise", "say when a new order can be had", held, "ACCEPTED")
    check = command("check", "name each rule that a plan breaks", edited, "CHECKED.xlsx")
    schedule = command("schedule", "keep the patterns, and redo the times", edited, "PLAN.xlsx")
    compare = command("compare", "plan for each criterion, side by side", mill, "COMPARE.xlsx")
    adopt = command("adopt", "take one compared plan", "the workbook from compare", "PLAN.xlsx")

    saved = "a JSON plan to check against INPUT's mill, times and all"
    check.add_argument("saved", type=Path, nargs="?", metavar="PLAN.json", help=saved)
    adopt.add_argument("option", type=int, metavar="OPTION", help="its number in the table")
    for sub in (plan, schedule, adopt):
        sub.add_argument("--json", type=Path, metavar="PLAN.json", help="write the plan as JSON")
        sub.add_argument("--csv", type=Path, metavar="FOLDER", help="write it for an ERP or MES")
    for sub in (plan, advance, promise):
        last = "the last plan, in place of the one that INPUT holds"
        sub.add_argument("--previous", type=Path, metavar="PLAN.json", help=last)
    plan.add_argument("--fresh", action="store_true", help="do not stay close to the last plan")
    advance.add_argument("--to", metavar="WHEN", help='such as "2027-01-12 06:00"; by default now')
    _add_enquiry(promise)
    for sub in (plan, check, compare):
        export = "take the orders from this export, in place of INPUT's own"
        sub.add_argument("--orders", type=Path, metavar="FILE", help=export)
    for sub in (plan, check, schedule, compare):
        short = "leave orders short where they cannot all be met in full"
        sub.add_argument("--partial", action="store_const", const=True, help=short)
    plan.add_argument("--objective", choices=CRITERIA, metavar="NAME", help=", ".join(CRITERIA))
    for sub in (plan, promise, check, schedule, compare):
        limit = "in place of the setting time_limit_s"
        sub.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help=limit)
        effort = "how much to search; a unit takes about a second, and the plan can be repeated"
        sub.add_argument("--effort", type=_effort, metavar="E", help=effort)
        sub.add_argument("--seed", type=_seed, metavar="N", help="another seed gives another plan")
    add_trim(commands)
    add_commands(commands)
    return parser


def _add_enquiry(promise: argparse.ArgumentParser) -> None:
    row = promise.add_argument_group("the enquiry, typed as in a row of Orders")
    row.add_argument("--grade", help="needed where the mill has several")
    row.add_argument("--width", required=True, help="of each roll")
    row.add_argument("--quantity", required=True, help="in the unit below")
    row.add_argument("--unit", help="t, rolls, or any other unit of Orders")
    row.add_argument("--length", help="of each roll; by default the grade's")
    row.add_argument("--core", help="by default that of the orders it can be cut with")
    row.add_argument("--due", metavar="WHEN", help="without it, no other order is made late")
    row.add_argument("--order", metavar="NAME", help="its name in the plan; by default Enquiry")
    row.add_argument("--customer", metavar="NAME", help="shown with it")
    promise.add_argument(
        "--json", type=Path, metavar="ANSWER.json", help="write the answer as JSON"
    )


def _run(args: argparse.Namespace) -> int:
    from xl_papercut import commands  # Only now, so that --help and bad arguments answer at once.

    return commands.run(args)


def _above_zero(what: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not {what} above 0")
    return number


_seconds, _effort = partial(_above_zero, "a number of seconds"), partial(_above_zero, "a number")


def _seed(text: str) -> int:
    if not text.isdecimal() or len(text) > 15:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number of at most 15 digits")
    return int(text)


class _Version(argparse.Action):
    """Looks the release up only when asked, which argparse's own action cannot."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        print(f"papercut {xl_papercut.__version__}")
        parser.exit()
