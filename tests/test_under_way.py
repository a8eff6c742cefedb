"""The commands and calls for a plan under way, used as a planner uses them."""

import csv
import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from tests.check.sample import MILL, PLAN, edit, with_settings
from xl_papercut import api, open_plan, plan_mill
from xl_papercut.check import check
from xl_papercut.model.mill import Units
from xl_papercut.report import plan_json
from xl_papercut.report.files import write_workbook
from xl_papercut.tables import inputs_of, read_mill

RELEASED = Path(__file__).with_name("released") / "plan.xlsx"
HALF_WAY = "--to 2027-01-11T08:30"
QUICK = with_settings(allowance_pct=0, time_limit_s=2)


def save(name, mill=QUICK, plan=PLAN):
    inputs = inputs_of(mill)
    sheets = api.Result(mill, plan, check(mill, plan)).sheets(inputs) if plan else []
    write_workbook(name, sheets, inputs, ())


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    save(folder / "plan.xlsx")
    save(folder / "mill.xlsx", plan=None)
    (folder / "plan.json").write_text(plan_json.dumps(PLAN, MILL.settings.start))
    (folder / "other.json").write_text(plan_json.dumps(PLAN).replace("W1", "Winder"))
    return folder


def type_in(name, sheet, title, **values):
    """Under the header that starts with this title, on the first row that holds each key."""
    book = openpyxl.load_workbook(name)
    rows = list(book[sheet].iter_rows(max_col=book[sheet].max_column + 1))
    headers = next(row for row in rows[2:] if row[0].value in ("Order", "Equipment", "Setting"))
    header = next(c for c in headers if c.value is None or c.value.startswith(title))
    header.value = header.value or title
    for key, value in values.items():
        row = next(row for row in rows if key in [cell.value for cell in row])
        row[header.column - 1].value = value
    book.save(name)


def produced(source):
    return [order.produced_rolls for order in read_mill(source).orders]


def saved(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def on_disk():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


def test_next_keeps_the_planners_columns_and_can_be_checked_and_advanced_again(papercut):
    type_in("plan.xlsx", "Orders", "Haulier", A="Smith")
    assert "2 of 10 sets count as cut" in papercut(f"advance plan.xlsx {HALF_WAY} -o next.xlsx")
    assert produced("next.xlsx") == [4, 0, 0, 0]
    assert "keeps every rule" in papercut("check next.xlsx")
    papercut("advance next.xlsx --to 2027-01-12 -o last.xlsx")
    assert produced("last.xlsx") == [8, 8, 2, 2]
    assert "Smith" in [cell.value for cell in openpyxl.load_workbook("last.xlsx")["Orders"][5]]


def test_a_mill_in_inches_and_feet_stays_in_them(papercut):
    save("plan.xlsx", replace(QUICK, units=Units("in", 25.4, "t", 1, "ft", 0.3048)))
    papercut(f"advance plan.xlsx {HALF_WAY} -o next.xlsx")
    reels = dict(zip(*list(openpyxl.load_workbook("next.xlsx")["Reels"].values)[3:5], strict=True))
    assert reels["Length (ft)"] == pytest.approx(65_616.8)
    assert open_plan("next.xlsx").plan.patterns[0].sets == 2


def test_a_folder_is_planned_close_to_its_plan_and_keeps_its_locks(papercut):
    plan = edit(PLAN, "patterns", 2, locked=True)
    save("plan.xlsx", replace(QUICK, locked=plan.patterns[2:]), plan)
    papercut(f"advance plan.xlsx {HALF_WAY} -o next")
    with Path("next/Orders.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert (first["quantity"], first["unit"], first["produced_rolls"]) == ("8", "rolls", "4")
    assert "close to revision 1" in papercut("plan next --json new.json --csv erp")
    cut = {p["id"]: (p["sets"], p["locked"]) for p in saved("new.json")["patterns"]}
    assert cut == {"P1": (2, False), "P2": (4, False), "P3": (2, True)}
    assert saved("new.json")["changes"] is not None and Path("erp/rolls.csv").exists()


def test_a_folder_that_is_written_again_loses_its_stale_tables(papercut):
    papercut(f"advance plan.xlsx {HALF_WAY} -o next")
    assert read_mill("next").stock
    papercut("advance mill.xlsx --previous plan.json --to 2027-01-12 -o next")
    assert (produced("next"), read_mill("next").stock) == ([8, 8, 2, 2], ())


def test_done_overrules_the_clock_and_planning_without_advancing_says_so(papercut):
    type_in("plan.xlsx", "Schedule", "Done", P1=3)
    papercut(f"advance plan.xlsx {HALF_WAY} -o next.xlsx")
    assert produced("next.xlsx") == [6, 0, 0, 0]
    assert "under Done on Schedule were not counted" in papercut("plan plan.xlsx")


def test_a_new_due_date_does_not_keep_the_plan_from_advancing(papercut):
    type_in("plan.xlsx", "Orders", "Due", B=datetime(2027, 1, 15))
    assert "none late" in papercut(f"advance plan.xlsx {HALF_WAY}")


def test_a_workbook_of_the_first_release_is_advanced_to_its_end(papercut):
    plan = open_plan(RELEASED).plan
    papercut(f"advance {RELEASED} --to 2030-01-01 -o next.xlsx")
    assert produced("next.xlsx") == [delivery.rolls for delivery in plan.orders]


@pytest.mark.parametrize(
    ("line", "typed", "said"),
    [
        ("advance plan.xlsx --to 2027-01-10", None, "is before the plan's start, 2027-01-11 06:00"),
        ("advance plan.xlsx --to soon", None, "Write it as 2027-01-12 06:00"),
        (f"advance mill.xlsx {HALF_WAY}", None, "There is no plan in it"),
        (f"advance plan.xlsx {HALF_WAY}", ("Schedule", "Done", {"P1": 5}), "more than the 4 sets"),
        (f"advance plan.xlsx {HALF_WAY}", ("Orders", "Quantity", {"A": 9}), "no longer fits"),
        (
            f"advance plan.xlsx {HALF_WAY}",
            ("Settings", "Value", {"start": "2027-01-11 07:00"}),
            "the plan was made for 2027-01-11 06:00",
        ),
        ("plan mill.xlsx --previous other.json", None, "another mill"),
        ("plan mill.xlsx --previous plan.xlsx", None, "cannot be read as a plan"),
        ("promise plan.xlsx --grade Craft --width 900 --quantity 2", None, "Kraft"),
        ("promise plan.xlsx --grade Kraft --width wide --quantity 2", None, '"wide" is not a num'),
        ("promise plan.xlsx --grade Kraft --width 900 --quantity 2 --order a", None, "already"),
    ],
)
def test_bad_input_is_named_and_nothing_changes(papercut, line, typed, said):
    if typed:
        type_in("plan.xlsx", *typed[:2], **typed[2])
    before = on_disk()
    assert said in papercut(f"{line} -o next.xlsx", status=2)
    assert on_disk() == before


def test_a_folder_of_the_planners_own_tables_is_never_written_over(papercut):
    papercut(f"advance plan.xlsx {HALF_WAY} -o next")
    assert "is the input" in papercut("advance next --to 2027-01-12 -o next", status=2)
    Path("next/previous.json").unlink()
    assert "tables of its own" in papercut(f"advance plan.xlsx {HALF_WAY} -o next", status=2)


def test_another_programs_plan_may_write_its_counts_with_a_point(papercut):
    written = json.loads(Path("plan.json").read_text(), parse_int=float)
    Path("plan.json").write_text(json.dumps(written))
    assert "2 of 10 sets" in papercut(f"advance mill.xlsx --previous plan.json {HALF_WAY}")


def test_a_damaged_previous_plan_is_refused(papercut):
    Path("plan.json").write_text(plan_json.dumps(edit(PLAN, "jobs", 0, start_h="soon")))
    assert "damaged" in papercut("plan mill.xlsx --previous plan.json", status=2)


@pytest.mark.parametrize(
    ("options", "is_close"),
    [("", True), ("--fresh", False), ("--objective waste", False), ("--objective profit", False)],
)
def test_a_workbooks_plan_is_followed_unless_the_best_is_asked_for(
    papercut, monkeypatch, options, is_close
):
    given = []
    result = api.Result(MILL, PLAN, check(MILL, PLAN))
    monkeypatch.setattr(api, "solve", lambda *_, previous, stop: given.append(previous) or result)
    papercut(f"plan plan.xlsx {options}")
    assert given == [api.Previous(PLAN, fresh=not is_close)]


def test_a_previous_plan_with_an_earlier_start_is_shifted(papercut):
    papercut(f"advance plan.xlsx {HALF_WAY} -o next")
    answer = plan_mill("next", previous="plan.json")
    assert {p.id: p.sets for p in answer.plan.patterns} == {"P1": 2, "P2": 4, "P3": 2}
    assert not any("counts as cut" in message for message in answer.messages)


def test_a_promise_changes_no_file_and_gives_a_whole_plan(papercut):
    before = on_disk()
    line = "promise plan.xlsx --grade kraft --width 1480 --quantity 4 --unit rolls --json a.json"
    assert "5.92 t of 1,480 mm Kraft in rolls of 10,000 m can be ready on" in papercut(line)
    answer = saved("a.json")
    assert on_disk().keys() - before.keys() == {Path("a.json")}
    assert before.items() <= on_disk().items()
    assert (answer["added_waste_t"], answer["made_late"]) == (pytest.approx(0.08), [])
    enquiry = next(row for row in answer["plan"]["orders"] if row["order"] == "Enquiry")
    assert (enquiry["rolls"], enquiry["finish_h"]) == (4, answer["finish_h"])


def test_an_accepted_order_is_due_on_the_promised_day_and_leaves_room_for_the_next(papercut):
    ask = "--grade Liner --width 1490 --quantity 2 --unit rolls"
    papercut(f"promise plan.xlsx {ask} -o one.xlsx")
    papercut(f"promise one.xlsx {ask} -o two")
    *_, one, two = read_mill("two").orders
    assert (one.name, one.due_h, one.run, two.name) == (
        "Enquiry",
        18,
        MILL.orders[2].run,
        "Enquiry 2",
    )
    assert open_plan("two").plan.revision == 3


def test_an_enquiry_that_cannot_be_made_ends_with_the_reason(papercut):
    line = "promise plan.xlsx --grade Kraft --width 3100 --quantity 4 -o no.xlsx --json a.json"
    assert "cannot be promised" in papercut(line, status=1)
    assert (saved("a.json")["finish_h"], Path("no.xlsx").exists()) == (None, False)


def test_a_program_advances_promises_and_saves(papercut):
    rest = open_plan("plan.xlsx").advance(datetime(2027, 1, 11, 8, 30))
    promised = rest.promise("Kraft", 1480, 2, unit="rolls", order="E")
    promised.plan.write_folder("next")
    assert (promised.made_late, produced("next")) == ((), [4, 0, 0, 0, 0])
    assert len(rest.plan.orders) == 4
