"""The commands, run as a planner runs them."""

import io
import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from tests.check.sample import MILL, PLAN, edit, with_settings
from xl_papercut import api, planner
from xl_papercut.check import check
from xl_papercut.cli import main
from xl_papercut.report import plan_json
from xl_papercut.report.files import write_workbook
from xl_papercut.tables import inputs_of, read_mill, read_patterns


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder, mill = tmp_path_factory.mktemp("originals"), with_settings(allowance_pct=0)
    sheets = api.Result(mill, PLAN, check(mill, PLAN)).sheets(inputs_of(mill))
    save(folder / "mill.xlsx", MILL)
    save(folder / "planned.xlsx", mill, sheets)
    return folder


@pytest.fixture(autouse=True)
def desk(originals, tmp_path, monkeypatch):
    """A folder with a mill, and a plan for it."""
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def papercut(capsys):
    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def save(name, mill, sheets=()):
    write_workbook(
        name, sheets, inputs_of(with_settings(mill, time_limit_s=1, allowance_pct=0)), ()
    )


def retype(name, sheet, **cells):
    book = openpyxl.load_workbook(name)
    for cell, value in cells.items():
        book[sheet][cell] = value
    book.save(name)


def on_disk():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def printing_on(monkeypatch, platform, encoding, isolated=False):
    system = SimpleNamespace(platform=platform, flags=SimpleNamespace(ignore_environment=isolated))
    for name in ("stdout", "stderr"):
        setattr(system, name, io.TextIOWrapper(io.BytesIO(), encoding))
        monkeypatch.setattr(sys, name, getattr(system, name))
    monkeypatch.setattr("xl_papercut.cli.sys", system)
    return system


def saved_plan(name):
    return plan_json.loads(Path(name).read_bytes())


def test_plan_writes_a_workbook_and_json_that_pass_the_check(papercut):
    before = on_disk()
    status, out, err = papercut("plan mill.xlsx -o plan.xlsx --json plan.json --objective makespan")
    assert (status, "Is every order on time?" in out, "Planning 4 orders" in err) == (0, True, True)
    assert on_disk().keys() - before.keys() == {"plan.xlsx", "plan.json"}
    assert on_disk().items() >= before.items()
    mill = read_mill("plan.xlsx")
    assert mill.settings.objective == saved_plan("plan.json").objective.name == "makespan"
    assert read_patterns("plan.xlsx", mill) == saved_plan("plan.json").patterns
    assert papercut("check mill.xlsx plan.json")[0] == papercut("check plan.xlsx")[0] == 0


def test_plan_takes_orders_from_an_export_and_never_overwrites_it(papercut):
    Path("erp.csv").write_text("Order;Grade;Width;Qty;Unit;Length\nX;Kraft;990;6;rolls;10000\n")
    status, _, err = papercut("plan mill.xlsx --orders erp.csv --json plan.json -o plan.xlsx")
    assert (status, "Planning 1 order, for" in err) == (0, True)
    assert [(d.order, d.rolls) for d in saved_plan("plan.json").orders] == [("X", 6)]
    assert list(read_mill("plan.xlsx").order) == ["X"]
    assert "is the input" in papercut("plan mill.xlsx --orders erp.csv --json erp.csv")[2]


def test_a_pattern_locked_on_the_sheet_comes_back_unchanged(papercut):
    retype("planned.xlsx", "Patterns", B7="yes", I7="1480+1490")
    assert papercut("plan planned.xlsx --json plan.json")[0] == 0
    locked = edit(PLAN, "patterns", 2, rolls_mm=(1480, 1490), locked=True).patterns[2]
    assert locked in saved_plan("plan.json").patterns


def test_plan_names_the_edits_that_it_drops_even_half_typed_ones(papercut):
    retype("planned.xlsx", "Patterns", J5=5, I6="470+470", B7="yes", I7="1480+1490", I8="14OO")
    status, out, _ = papercut("plan planned.xlsx --json plan.json")
    message = (
        "2 patterns that you edited or added had no lock, so this plan was made without them: "
        "P1 (1000 + 1000 + 960, 5 sets); row 8 (14OO). To keep a pattern, set its Lock to yes on "
        "the Patterns sheet before you plan."
    )
    assert (status, saved_plan("plan.json").messages[0]) == (0, message)
    assert f"Note: {message}" in out


def test_an_edit_is_still_known_as_the_planners_after_it_has_been_scheduled(papercut):
    retype("planned.xlsx", "Patterns", I7="1480+1490")
    assert papercut("schedule planned.xlsx -o edited.xlsx")[0] == 0
    assert "without it: P3 (1480 + 1490, 2 sets)." in papercut("plan edited.xlsx")[1]


def test_patterns_that_have_only_gone_out_of_date_are_not_called_edits(papercut):
    retype("planned.xlsx", "Slitters", A5="Winder")
    status, out, _ = papercut("plan planned.xlsx")
    assert (status, "edited" in out) == (0, False)


def test_check_of_an_unedited_workbook_scores_the_plans_own_timetable(papercut, monkeypatch):
    retype("planned.xlsx", "Patterns", B7="yes")
    monkeypatch.delattr(planner, "reschedule")
    status, out, _ = papercut("check planned.xlsx --time-limit 9 -o checked.xlsx")
    assert status == 0
    for words in ("B, by 36 min.", "9 knife moves", "0.02 t to meet due dates"):
        assert words in out
    assert papercut("check checked.xlsx")[1] == out.replace("Wrote checked.xlsx\n", "")


def test_check_makes_new_times_once_the_start_has_been_moved(papercut):
    settings = openpyxl.load_workbook("planned.xlsx")["Settings"]
    row = next(cell.row for cell in settings["A"] if cell.value == "start")
    retype("planned.xlsx", "Settings", **{f"B{row}": "2027-01-10 06:00"})
    assert "Yes: 4 orders, none late." in papercut("check planned.xlsx")[1]


def test_schedule_keeps_the_earlier_timetable_when_it_finds_no_better(papercut):
    assert papercut("plan mill.xlsx -o plan.xlsx --json plan.json")[0] == 0
    status, out, _ = papercut("schedule plan.xlsx --json again.json")
    plan, again = saved_plan("plan.json"), saved_plan("again.json")
    assert (status, replace(again, messages=plan.messages)) == (0, plan)
    assert "the earlier one is kept" in out


@pytest.mark.parametrize(
    ("notes", "options", "printed", "last"),
    [
        (13, "-o plan.xlsx", 13, "Note: Note 13."),
        (15, "-o plan.xlsx", 12, "3 more notes are under Notes on the Summary sheet in plan.xlsx."),
        (14, "--json plan.json", 12, '2 more notes are under "messages" in plan.json.'),
        (30, "", 30, "Note: Note 30."),
    ],
)
def test_notes_are_cut_short_only_where_a_file_has_the_rest(
    papercut, monkeypatch, notes, options, printed, last
):
    mill = replace(MILL, notes=tuple(f"Note {number + 1}." for number in range(notes)))
    monkeypatch.setattr(api, "read", lambda *_: inputs_of(mill))
    monkeypatch.setattr(api, "solve", lambda *_, **__: api.Result(mill, PLAN, check(mill, PLAN)))
    lines = papercut(f"plan mill.xlsx {options}")[1].splitlines()
    assert (sum(line.startswith("Note: Note") for line in lines), lines[-2]) == (printed, last)
    assert "Note: Order B is late." in lines


def test_no_plan_gives_the_reason_and_the_json_but_leaves_the_last_workbook(papercut):
    save("mill.xlsx", edit(MILL, "orders", 0, width_mm=3100))
    before = on_disk()
    status, out, _ = papercut("plan mill.xlsx -o planned.xlsx --json plan.json")
    data = json.loads(Path("plan.json").read_text())
    assert (status, data["status"]) == (1, "infeasible")
    assert "3,100 mm" in out
    assert data["messages"][0] in out
    assert on_disk().items() >= before.items()


def test_bad_input_gets_every_fault_at_once_and_no_file(papercut):
    retype("mill.xlsx", "Orders", A6="A")
    retype("mill.xlsx", "Grades", B5="heavy")
    before = on_disk()
    status, out, err = papercut("plan mill.xlsx -o plan.xlsx --json plan.json")
    assert (status, out, on_disk()) == (2, "", before)
    assert "Orders!A6" in err
    assert "Grades!B5" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan mill.xlsx -o ./mill.xlsx", "is the input"),
        ("plan mill.xlsx --json mill.xlsx", "is the input"),
        ("plan mill.xlsx -o plan.xlsx --json plan.xlsx", "ends in .json"),
        ("plan mill.xlsx -o plan.xlsm", "ends in .xlsx"),
        ("plan mill.xlsx -o nowhere/plan.xlsx", "no folder"),
        ("plan missing.xlsx", "missing.xlsx"),
        ("plan mill.xlsx --time-limit nan", "seconds above 0"),
        ("plan mill.xlsx --objective best", "waste_value"),
        ("schedule mill.xlsx", "no patterns"),
        ("check mill.xlsx missing.json", "missing.json cannot be read"),
        ("check mill.xlsx planned.xlsx", "not JSON"),
        ("adopt planned.xlsx 1", "Run Compare first"),
        ("", "COMMAND"),
    ],
)
def test_a_mistake_is_refused_before_any_solving(papercut, monkeypatch, line, words):
    monkeypatch.delattr(api, "solve")
    before = on_disk()
    status, _, err = papercut(line)
    assert (status, on_disk()) == (2, before)
    assert words in err


def test_check_names_each_rule_that_an_edit_breaks(papercut):
    retype("planned.xlsx", "Patterns", I5="1000+1000+1000", J7=1)
    status, out, _ = papercut("check planned.xlsx -o checked.xlsx")
    assert status == 1
    for words in ("P1 is 20 mm too wide", "re-cut 4 rolls of 960 mm", "short for order C"):
        assert words in out
    book = openpyxl.load_workbook("checked.xlsx")
    assert (book.active.title, book["Patterns"]["J7"].value) == ("Check", 1)
    assert "Run W1" not in book
    assert papercut("schedule planned.xlsx -o plan.xlsx")[0] == 1
    assert not Path("plan.xlsx").exists()


def test_a_row_typed_beneath_the_patterns_is_scored_and_scheduled(papercut):
    retype("planned.xlsx", "Patterns", J7=1, C8="W1", D8="PM1", E8="Liner", I8="1490", J8=1)
    status, out, _ = papercut("check planned.xlsx")
    assert (status, "1.78 t of trim" in out) == (0, True)
    assert papercut("schedule planned.xlsx --json plan.json")[0] == 0
    patterns = {(p.rolls_mm, p.sets) for p in saved_plan("plan.json").patterns}
    assert patterns == {((1000, 1000, 960), 4), ((470, 470), 4), ((1490, 1480), 1), ((1490,), 1)}


def test_check_takes_a_json_plan_as_it_stands(papercut):
    Path("plan.json").write_text(plan_json.dumps(edit(PLAN, "jobs", 2, new_reel=False)))
    status, out, _ = papercut("check mill.xlsx plan.json")
    assert (status, "needs a new reel" in out) == (1, True)


def test_check_of_a_mill_alone_says_that_there_is_no_plan(papercut):
    status, out, _ = papercut("check mill.xlsx")
    assert (status, "no plan to check" in out) == (0, True)
    assert "Read from Orders: " in out and 'Column D, "Width (mm)": width, in mm.' in out


def test_a_compared_plan_is_adopted_later_as_it_was_shown(papercut):
    status, out, _ = papercut("compare mill.xlsx -o compare.xlsx")
    assert (status, "Most profit" in out) == (0, True)
    header, *rows = openpyxl.load_workbook("compare.xlsx")["Compare"].iter_rows(4, values_only=True)
    shown = next(dict(zip(header, row, strict=True)) for row in rows if row[1] == "Most profit")
    assert papercut(f"adopt compare.xlsx {shown['Option']} -o plan.xlsx --json plan.json")[0] == 0
    figures = json.loads(Path("plan.json").read_text())["figures"]
    for title, key in (("Profit", "profit"), ("Waste (t)", "waste"), ("Patterns", "patterns")):
        assert figures[key] == pytest.approx(shown[title])
    assert read_mill("plan.xlsx").settings.objective == "profit"


def test_a_console_that_cannot_show_a_name_does_not_crash(monkeypatch):
    Path("plan.json").write_text(plan_json.dumps(edit(PLAN, "jobs", 0, pattern="Узор")))
    system = printing_on(monkeypatch, "linux", "ascii")
    assert main(["check", "mill.xlsx", "plan.json"]) == 1
    assert rb"pattern \u0423" in system.stdout.buffer.getvalue()


@pytest.mark.parametrize(
    ("chosen", "isolated", "encoding"),
    [("", False, "utf-8"), ("cp1251", False, "cp1251"), ("cp1251", True, "utf-8")],
)
def test_a_pipe_on_windows_gets_utf_8_unless_told_otherwise(
    monkeypatch, chosen, isolated, encoding
):
    system = printing_on(monkeypatch, "win32", chosen or "cp1252", isolated)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    assert main(["plan", "Цех.xlsx"]) == 2
    assert main(["new", "Цех.xlsx"]) == 0
    for stream in (system.stdout, system.stderr):
        stream.flush()
        assert "Цех.xlsx" in stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 3)])
def test_an_interruption_or_our_own_fault_shows_no_traceback(papercut, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.delenv("PAPERCUT_DEBUG", raising=False)
    monkeypatch.setattr(api, "solve", fail)
    assert papercut("plan mill.xlsx -o plan.xlsx")[0] == status
    assert not Path("plan.xlsx").exists()


@pytest.fixture
def ctrl_c_in(monkeypatch):
    """Presses Ctrl-C as a function is called. A test run in the background would ignore it."""

    def press_in(owner, name):
        real = getattr(owner, name)

        def pressed(*arguments, **named):
            signal.raise_signal(signal.SIGINT)
            return real(*arguments, **named)

        monkeypatch.setattr(owner, name, pressed)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield press_in
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_before_the_first_plan_is_an_interruption_and_keeps_old_files(papercut, ctrl_c_in):
    Path("plan.json").write_text("Yesterday's plan")
    ctrl_c_in(planner, "make_plan")
    assert papercut("plan mill.xlsx --json plan.json")[0] == 130
    assert Path("plan.json").read_text() == "Yesterday's plan"


@pytest.mark.parametrize(("owner", "name"), [(planner, "completed"), (api.MillPlan, "write_json")])
def test_ctrl_c_as_the_search_ends_loses_no_plan(papercut, ctrl_c_in, owner, name):
    ctrl_c_in(owner, name)
    assert papercut("plan mill.xlsx --effort 0.3 --json plan.json")[0] == 0
    assert plan_json.loads(Path("plan.json").read_text()).found


@pytest.mark.parametrize("flag", ["--effort 0", "--effort nan", "--seed -1", "--seed 1.5"])
def test_a_bad_effort_or_seed_is_refused_by_name(papercut, flag):
    status, _, err = papercut(f"plan mill.xlsx {flag}")
    assert (status, f"argument {flag.split()[0]}" in err) == (2, True)


def test_the_package_runs_as_a_module():
    command = [sys.executable, "-m", "xl_papercut", "--version"]
    assert subprocess.check_output(command, text=True).startswith("papercut 0.")


def test_check_shows_how_an_export_is_read_without_planning(papercut):
    order = MILL.orders[0]
    line = f"{order.run.grade},{order.width_mm},{order.run.length_m},9,ROL"
    Path("erp.csv").write_text(
        f"Order,Grade,Width,Length,Qty,SU,Status\nE1,{line},Open\nE2,{line},Cancelled\n"
    )
    status, out, _ = papercut("check mill.xlsx --orders erp.csv")
    assert (status, "Read from erp.csv: 1 order, " in out, " t, 9 rolls." in out) == (0, True, True)
    assert 'Left out 1 row, as "Status" is Cancelled: 3.' in out
