"""The commands for a plan under way: advancing it, and promising an order on it."""

import json
from argparse import Namespace
from dataclasses import replace

from xl_papercut import api
from xl_papercut.api import mill_folder
from xl_papercut.commands.printing import (
    DONE,
    NO_PLAN,
    progress_lines,
    raise_if_stopped,
    say,
    wrote,
)
from xl_papercut.report import files, terminal
from xl_papercut.tables import Inputs
from xl_papercut.tables.files import open_book

_ENQUIRY = ("grade", "width", "quantity", "unit", "length", "core", "due", "order", "customer")


def advance(args: Namespace, inputs: Inputs) -> int:
    """`papercut advance`."""
    saved = api.saved_plan(args.input, args.previous, inputs.mill)
    with open_book(args.input) as book:
        after = api.advance(book, inputs, args.to, progress_lines(), saved)
    result = after.result
    if args.to_folder:
        mill_folder.write_folder(args.output, after.inputs, api.json_of(result), args.sources)
    elif args.output:
        files.write_workbook(args.output, after.sheets(), after.inputs, args.sources)
    say(after.lines)
    if result.ok and result.plan.jobs:
        say(["What is left of the plan:"])
        say(terminal.summary_lines(result.mill, result.plan, result.verdict.figures))
    say(wrote(args.output) or ["Nothing was written. Add -o NEXT.xlsx to keep it."])
    return DONE if result.ok else NO_PLAN


def promise(args: Namespace, inputs: Inputs) -> int:
    """`papercut promise`."""
    saved = api.saved_plan(args.input, args.previous, inputs.mill)
    with open_book(args.input) as book:
        held = api.held_plan(book, inputs, saved)
    cells = {name: getattr(args, name) for name in _ENQUIRY}
    asked = api.enquiry(replace(inputs, mill=held.mill), **cells)
    answer = api.promise(held, asked.order, progress_lines(), args.stop)
    if not answer.ok:
        raise_if_stopped(args)
    say(filter(None, [inputs.tables["Orders"].restored.note]))
    if args.json:
        files.write_text(args.json, _json_of(answer), args.sources)
    if not answer.ok:
        say([*answer.lines, *wrote(args.json)])
        return NO_PLAN
    if args.output:
        inputs, result = api.accept(asked, answer)
        accepted = api.MillPlan(result, inputs, args.sources)
        (accepted.write_folder if args.to_folder else accepted.write_workbook)(args.output)
    say([*answer.lines, *wrote(args.output, args.json)])
    if not args.output:
        say(["The plan is unchanged. To accept the order, add --order NAME -o ACCEPTED.xlsx"])
    return DONE


def _json_of(answer: api.Answer) -> str:
    figures = {"finish_h": answer.finish_h, "added_waste_t": answer.added_waste_t}
    plan = json.loads(api.json_of(answer.result))
    return json.dumps({**figures, "made_late": answer.made_late, "plan": plan}, indent=1) + "\n"
