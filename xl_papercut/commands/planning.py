"""The commands that make, check and compare plans."""

import math
import time
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from xl_papercut import api, report
from xl_papercut.commands.printing import (
    DONE,
    NO_PLAN,
    progress_lines,
    raise_if_stopped,
    say,
    wrote,
)
from xl_papercut.errors import Fault, InputError
from xl_papercut.excel import solving
from xl_papercut.report import faults, files, terminal
from xl_papercut.report.comparison import KEPT_SHEET
from xl_papercut.report.kept import Kept
from xl_papercut.report.packing import packed_rows
from xl_papercut.report.wording import Shown, counted
from xl_papercut.tables import Inputs, account_of, read_patterns
from xl_papercut.tables.files import open_book

_WRITING_S_PER_ORDER = 0.004


def plan(args: Namespace, inputs: Inputs) -> int:
    """`papercut plan`."""
    mill, progress = inputs.mill, progress_lines()
    saved, seeks_best = api.saved_plan(args.input, args.previous, mill), args.objective is not None
    with open_book(args.input) as book:
        dropped = api.edits_to_drop(book)
        last = api.previous_plan(book, inputs, args.fresh, saved, seeks_best=seeks_best)
    close = f", close to revision {last.plan.revision}" if last and not last.fresh else ""
    limit_s, orders = mill.settings.time_limit_s, counted(len(mill.orders), "order")
    longest = f", for up to {limit_s:g} s" * (limit_s < math.inf)
    writing_s = _WRITING_S_PER_ORDER * len(mill.orders) if args.output else 0.0
    solve = solving.solve if args.as_button else api.solve
    progress(
        f"Planning {orders}{close}{longest}. Ctrl-C stops early and keeps the best plan so far."
    )
    result = solve(
        mill, progress, time.monotonic() - args.began + writing_s, stop=args.stop, previous=last
    )
    return _hand_over(args, inputs, api.telling(result, dropped))


def schedule(args: Namespace, inputs: Inputs) -> int:
    """`papercut schedule`."""
    patterns = read_patterns(args.input, inputs.mill)
    if not patterns:
        problem, remedy = "There are no patterns to schedule.", "Run papercut plan first."
        raise InputError([Fault(str(args.input), "", "", problem, remedy)])
    result = api.reschedule(inputs.mill, patterns, _kept(args.input), progress_lines(), args.stop)
    return _hand_over(args, inputs, result)


def adopt(args: Namespace, inputs: Inputs) -> int:
    """`papercut adopt`."""
    with open_book(args.input) as book:
        rows, kept = packed_rows(book, KEPT_SHEET), Kept.read(book)
    result = api.adopt(inputs.mill, rows, args.option, kept)
    inputs = replace(inputs, mill=result.mill).with_settings(objective=result.plan.objective.name)
    return _hand_over(args, inputs, replace(result, mill=inputs.mill))


def check(args: Namespace, inputs: Inputs) -> int:
    """`papercut check`."""
    mill, kept = inputs.mill, None
    if args.saved:
        result, patterns = api.check_saved(mill, api.json_bytes(args.saved), str(args.saved)), None
    elif patterns := read_patterns(args.input, mill):
        kept = _kept(args.input)
        as_it_was = api.unchanged(inputs, patterns, kept)
        result = as_it_was or api.reschedule(mill, patterns, kept, progress_lines())
    else:
        say(["The input has no faults. It holds no patterns, so there is no plan to check."])
        say(account_of(inputs))
        say(terminal.note_lines(mill))
        return DONE
    mill, plan, verdict = result.mill, result.plan, result.verdict
    if args.output:
        sheets = [report.check_sheet(mill, verdict, plan)]
        if result.ok:
            sheets += result.sheets(inputs)
        else:
            sheets.append(report.patterns_sheet(mill, patterns or mill.locked))
            sheets += [kept.sheet()] if kept else []
        files.write_workbook(args.output, sheets, replace(inputs, mill=mill), args.sources)
    say([faults.outcome(verdict), *(f"- {fault}" for fault in verdict.faults)])
    if result.ok:
        say(terminal.summary_lines(mill, plan, verdict.figures))
    elif verdict.figures.ordered_t:
        waste, share = Shown(mill).weight_text(verdict.figures.waste), verdict.figures.waste_pct
        say([f"As it stands, its trim waste is {waste}, {share:.2f} % of the paper cut."])
    say([*account_of(inputs), *_notes(result, args.output, None), *wrote(args.output)])
    return DONE if result.ok else NO_PLAN


def compare(args: Namespace, inputs: Inputs) -> int:
    """`papercut compare`."""
    mill = inputs.mill
    alternatives = api.compare(mill, progress_lines(), args.stop)
    if not any(alternative.plan.found for alternative in alternatives):
        raise_if_stopped(args)
        return _no_plan(dict.fromkeys(text for a in alternatives for text in a.plan.messages))
    if args.output:
        locks = [report.patterns_sheet(mill, mill.locked)] if mill.locked else []
        sheets = [*report.compare_sheets(mill, alternatives), *locks]
        sheets += [kept.sheet()] if (kept := _kept(args.input)) else []
        files.write_workbook(args.output, sheets, inputs, args.sources)
    say([*terminal.comparison_lines(mill, alternatives), *terminal.note_lines(mill)])
    if args.output:
        say(wrote(args.output))
        say([f'To run one of these: papercut adopt "{args.output}" OPTION -o plan.xlsx'])
    else:
        say(["Add -o COMPARE.xlsx to keep these plans, so that one can be adopted."])
    return DONE


def _hand_over(args: Namespace, inputs: Inputs, result: api.Result) -> int:
    if not result.ok:
        raise_if_stopped(args)
    answer = api.MillPlan(result, inputs, args.sources)
    if args.json:
        answer.write_json(args.json)
    if not result.ok:
        status = _no_plan(result.verdict.faults)
        if args.job == "plan" and not args.as_button and not result.mill.settings.partial:
            say(["If not every order can be met, add --partial to plan what can be made."])
        say([*_notes(result, None, args.json), *wrote(args.json)])
        if args.output and args.output.exists():
            say([f"{args.output} is left as it was."])
        return status
    if args.output:
        answer.write_workbook(args.output)
    if args.csv:
        answer.write_csv(args.csv)
    say(terminal.summary_lines(result.mill, result.plan, result.verdict.figures))
    say(_notes(result, args.output, args.json))
    written = wrote(args.output, args.json, args.csv)
    say(written or ["Nothing was written. Add -o PLAN.xlsx to keep it."])
    return DONE


def _notes(result: api.Result, workbook: Path | None, json: Path | None) -> Iterable[str]:
    """Without a plan, its messages are the reasons, which have been said."""
    kept_at = f'under "messages" in {json}' if json else ""
    if workbook and result.ok:
        kept_at = f"under Notes on the Summary sheet in {workbook}"
    return terminal.note_lines(result.mill, result.plan.messages if result.ok else (), kept_at)


def _kept(path: Path) -> Kept | None:
    with open_book(path) as book:
        return Kept.read(book)


def _no_plan(reasons: Iterable[str]) -> int:
    say(["There is no plan.", *(f"- {reason}" for reason in reasons)])
    return NO_PLAN
