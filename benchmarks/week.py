"""A plan under way, from the command line: replanning, a promise, and the widths to sell.

Each mill is planned and advanced by 36 h. It is then replanned as it stands, and again with a rush
order, a cancellation and a 6 h stop of its first machine.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from benchmarks.harness import Options, Table
from benchmarks.pressing_plan import Outcome, press_plan
from xl_papercut.check import check
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.mill import Mill, Order, Run
from xl_papercut.model.plan import Plan, WidthToSell
from xl_papercut.report import plan_json
from xl_papercut.tables import csv_files, inputs_of, read_inputs

_ADVANCE_H, _STOP_H = 36.0, (14.0, 20.0)
_RUSH_T, _RUSH_MM, _RUSH_DUE_H = 40.0, 1230.0, 42.0
_OFFERS = 3
"""The best of each grade is planned, for so many grades."""
_HEADERS = (
    *("plan_s", "same%", "same_s", "upset%", "upset_s", "late", "fresh_late", "waste%"),
    *("fresh%", "promise_s", "promise_h", "sold%"),
)


def recognises(path: Path) -> bool:
    """Whether this is the folder of a mill with paper machines."""
    return (path / "Orders.csv").is_file() and (path / "Machines.csv").is_file()


def run(paths: list[Path], options: Options) -> list[str]:
    """Prints a row for each mill, and returns the faults found."""
    table, faults = Table("A plan under way", "mill", *_HEADERS, first_width=14, width=5), []
    for path in paths:
        with tempfile.TemporaryDirectory() as scratch:
            week = _Week(path, Path(scratch), options)
            table.row(path.name, *week.cells())
        faults += [f"{path.name}: {fault}" for fault in week.faults]
    print("\nsame%, upset%: of the remaining sets, those that keep their pattern, with no change")
    print(
        "and after the three upsets. late and waste% are then the replan's, beside a fresh plan's."
    )
    print(f"promise_h: when {_RUSH_T:g} t with no date is promised. sold%: of a stated saving, the")
    print("least that a fresh plan with that order saves.")
    return faults


class _Week:
    def __init__(self, folder: Path, scratch: Path, options: Options) -> None:
        self._folder, self._scratch = folder, scratch
        self._options = replace(options, keep=scratch / "plans")
        self.faults: list[str] = []

    def cells(self) -> list[str | None]:
        first = self._plan(self._folder)
        if not (first.mill and first.plan):
            return [first.status]
        workbook, following = next((self._scratch / "plans").glob("*.xlsx")), self._scratch / "next"
        to = first.mill.settings.start + timedelta(hours=_ADVANCE_H)
        if not self._ran("advance", workbook, "--to", f"{to:%Y-%m-%d %H:%M}", "-o", following):
            return [f"{first.seconds:.1f}"]
        rest = plan_json.loads((following / "previous.json").read_text("utf-8"))
        upset = _upset(read_inputs(following).mill)
        fresh = self._plan(self._edited(following, "fresh", upset))
        shutil.copy(following / "previous.json", self._edited(following, "upset", upset))
        same, replanned = self._plan(following), self._plan(self._scratch / "upset")
        return [
            f"{first.seconds:.1f}",
            *(cell for each in (same, replanned) for cell in _kept(rest, each)),
            *(each.figures and str(each.figures.late_orders) for each in (replanned, fresh)),
            *(each.figures and f"{each.figures.waste_pct:.2f}" for each in (replanned, fresh)),
            *self._promise(workbook, first.mill),
            self._sold(first),
        ]

    def _plan(self, folder: Path) -> Outcome:
        outcome = press_plan(folder, self._options)
        self.faults += outcome.faults
        return outcome

    def _ran(self, *arguments: object) -> bool:
        command = [sys.executable, "-m", "xl_papercut", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode > 1:
            self.faults.append(f"{arguments[0]} ended with {done.returncode}: {done.stderr[-200:]}")
        return not done.returncode

    def _edited(self, source: Path, name: str, mill: Mill) -> Path:
        folder = self._scratch / name
        folder.mkdir()
        for file, content in csv_files(inputs_of(mill, like=read_inputs(source))).items():
            (folder / file).write_bytes(content)
        return folder

    def _promise(self, workbook: Path, mill: Mill) -> list[str | None]:
        order, answer = _rush(mill, "Enquiry"), self._scratch / "answer.json"
        arguments = ["--grade", order.run.grade, "--length", f"{order.run.length_m:g} m"]
        arguments += ["--width", f"{order.width_mm:g} mm", "--unit", "rolls"]
        arguments += ["--quantity", f"{order.rolls:g}", "--json", str(answer)]
        limit_s, began = self._options.time_limit_s, time.perf_counter()
        arguments += ["--time-limit", str(limit_s)] if limit_s else []
        is_promised = self._ran("promise", workbook, *arguments)
        seconds = f"{time.perf_counter() - began:.1f}"
        if not is_promised:
            return [seconds, None]
        said = json.loads(answer.read_text("utf-8"))
        asked = replace(mill, orders=(*mill.orders, replace(order, under_pct=100, over_pct=100)))
        verdict = check(asked, plan_json.loads(json.dumps(said["plan"])))
        self.faults += verdict.faults
        self.faults += [f"an undated promise makes {name} late" for name in said["made_late"]]
        return [seconds, f"{said['finish_h']:.0f}"]

    def _sold(self, first: Outcome) -> str | None:
        assert first.mill and first.plan and first.figures
        best: dict[str, WidthToSell] = {}
        for offer in first.plan.to_sell:
            best.setdefault(offer.run.grade, offer)
        shares = []
        for number, offer in enumerate(list(best.values())[:_OFFERS]):
            price = first.mill.grade[offer.run.grade].value_per_t
            sold = Order("Sold", offer.run, offer.width_mm, offer.rolls, price_per_t=price)
            mill = replace(first.mill, orders=(*first.mill.orders, sold))
            after = self._plan(self._edited(self._folder, f"sold{number}", mill)).figures
            shares.append((first.figures.waste - after.waste) / offer.saves_t if after else 0.0)
        return f"{100 * min(shares):.0f}" if shares else None


def _rush(mill: Mill, name: str) -> Order:
    """In the run with the third most open orders, and no more than a twentieth of the book."""
    orders = [order for order in mill.orders if order.min_rolls]
    run: Run = Counter(order.run for order in orders).most_common(3)[-1][0]
    book_t = sum(order.open_rolls * tonnes(mill, order.run, order.width_mm) for order in orders)
    rolls = max(1, round(min(_RUSH_T, book_t / 20) / tonnes(mill, run, _RUSH_MM)))
    like = next(order for order in orders if order.run == run)
    return Order(name, run, _RUSH_MM, rolls, like.under_pct, like.over_pct, like.price_per_t)


def _upset(mill: Mill) -> Mill:
    """The order that is cancelled is the middle one, by due date, of those not yet begun."""
    waiting = sorted((o for o in mill.orders if not o.produced_rolls), key=lambda o: o.due_h)
    orders = [order for order in mill.orders if order not in waiting[len(waiting) // 2 :][:1]]
    first, *others = mill.machines
    calendar = replace(first.calendar, downtime=(*first.calendar.downtime, _STOP_H))
    return replace(
        mill,
        orders=(*orders, replace(_rush(mill, "Rush"), due_h=_RUSH_DUE_H)),
        machines=(replace(first, calendar=calendar), *others),
    )


def _kept(previous: Plan, outcome: Outcome) -> tuple[str | None, str]:
    """The share of the sets that keep their pattern, and the seconds."""

    def sets(plan: Plan) -> Counter[tuple[object, ...]]:
        found = Counter[tuple[object, ...]]()
        for pattern in plan.patterns:
            found[pattern.slitter, pattern.run, *sorted(pattern.rolls_mm)] += pattern.sets
        return found

    before = sets(previous)
    share = outcome.plan and (before & sets(outcome.plan)).total() / (before.total() or 1)
    return None if share is None else f"{100 * share:.1f}", f"{outcome.seconds:.1f}"
