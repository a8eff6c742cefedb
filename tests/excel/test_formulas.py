"""Each formula, from its VBA wrapper through xlwings' call_udf and back."""

import faulthandler
import math
import os
import re
import tempfile
import threading
from collections import Counter, OrderedDict
from datetime import datetime

import openpyxl
import pytest
from pyopenvba.interpreter import VBAErrorValue

from tests.excel.emulator.desk import Cells, Desk
from xl_papercut.excel import background, solving
from xl_papercut.excel.calculating import cutting, planning, sequencing
from xl_papercut.runtime.budget import effort_of

VALUE, NUM, NOT_AVAILABLE = VBAErrorValue(2015), VBAErrorValue(2036), VBAErrorValue(2042)
TABLES = ("Orders", "Grades", "Machines", "Rates", "Slitters", "Settings")
MILL = [Cells(name, name) for name in TABLES]
SETUPS = [[0, 8, 3], ["x", 5, 0], [8, None, 1], [4, 2, "-"]]


@pytest.fixture(scope="module")
def shared_desk(workbook):
    desk = Desk(workbook)
    desk.book.add_sheet("Mine")
    return desk


@pytest.fixture
def mine(shared_desk):
    """A desk with an empty sheet, Mine."""
    shared_desk.sheet("Mine").vba_get("Cells").vba_get("Clear")
    return shared_desk


def cells(desk, address, rows):
    desk.type_in("Mine", address, rows)
    return Cells("Mine", address)


def test_trim_takes_rows_or_columns_and_skips_blanks_and_a_heading(mine):
    expected = [["Sets", "Trim", "Roll 1", "Roll 2"], [3, 0, 600, 400]]
    cells(mine, "A1:B4", [["Width", "Rolls"], [600, 3], [None, None], ["'400", 3]])
    cells(mine, "D1:F2", [[600, None, 400], [3, None, 3]])
    for widths, rolls in (
        ("A2:A4", "B2:B4"),
        ("A:A", "B:B"),
        ("D1:F1", "D2:F2"),
        ("A2:A4", "D2:F2"),
    ):
        assert (
            mine.formula("PC_TRIM", Cells("Mine", widths), Cells("Mine", rolls), 1000) == expected
        )
    assert mine.formula("PC_TRIM", [600, 400], [[3], [3]], 1000) == expected


def test_trim_keeps_its_limits_and_gives_its_proof(mine):
    args = ([500, 250], [1, 6], 1000)
    _, *rows = mine.formula("PC_TRIM", *args, 3)
    cut = Counter(width for sets, _, *rolls in rows for width in rolls * int(sets) if width)
    assert cut == {500: 1, 250: 6}
    assert max(map(len, rows)) == 2 + 3
    answers = [
        mine.formula("PC_TRIM", *args, 3, *[None] * 5, r) for r in ("sets", "Bound", "status")
    ]
    assert answers == [3, 3, "optimal"]


def test_patterns_come_least_trim_first_up_to_the_number_asked(mine):
    assert mine.formula("PC_PATTERNS", [600, 390, 330], 1000, 3) == [
        ["Trim", "Roll 1", "Roll 2", "Roll 3"],
        [10, 600, 390, ""],
        [10, 330, 330, 330],
        [70, 600, 330, ""],
    ]


@pytest.mark.parametrize("method", [None, "Branch and bound"])
def test_sequence_gives_order_start_and_finish(mine, method):
    answer = mine.formula("PC_SEQUENCE", [1, 2, 7], SETUPS, [20, 13, 32], None, [*"ABC"], method)
    assert answer == [["Job", "Start", "Finish"], ["A", 0, 1], ["C", 1, 8], ["B", 10, 12]]


def test_sequence_skips_a_blank_job_in_either_size_of_table(mine):
    durations = cells(mine, "A1:A3", [[4], [None], [3]])
    expected = [["Job", "Start", "Finish"], [1, 0, 4], [2, 5, 8]]
    with_gap = [[0, None, 5], [None, None, 1], [None] * 3, [5, None, None]]
    for setups in ([[0, 5], [None, 1], [5, None]], with_gap, [[None, 1], [5, None]]):
        assert mine.formula("PC_SEQUENCE", durations, setups) == expected


def test_setups_count_the_knives_that_move(mine):
    expected = [[0, 7], [0, 7], [9, 0]]
    as_text = cells(mine, "A1:A4", [["Rolls"], ["500+300+200"], [None], ["500+400"]])
    in_cells = cells(mine, "C1:E2", [[500, 300, 200], [500, 400, None]])
    for patterns in (as_text, in_cells, ["500+300+200", "500+400"]):
        assert mine.formula("PC_SETUPS", patterns, 2, 5, "500+300+200") == expected


def test_trim_takes_a_blade_width_as_its_last_argument(mine):
    given = ([600, 400], [3, 3], 1000, *[None] * 6, "sets")
    assert [mine.formula("PC_TRIM", *given, kerf) for kerf in (None, 5)] == [3, 5]


def test_roll_weight_and_length_work_on_one_roll_or_a_list(mine):
    assert mine.formula("PC_ROLL_WEIGHT", 1400, 5000, 100) == pytest.approx(0.7)
    widths = cells(mine, "A1:A3", [[1000], [None], [2000]])
    assert mine.formula("PC_ROLL_WEIGHT", widths, 5000, 100) == [[0.5], [""], [1.0]]
    metres = math.floor(math.pi * (1250**2 - 100**2) / 800)
    assert mine.formula("PC_ROLL_LENGTH", [1250, 1250], 100, 200) == [metres, metres]


@pytest.fixture
def searches(monkeypatch):
    """The mills that PC_PLAN searches. It does so in this process, which is quicker."""
    mills = []
    monkeypatch.setattr(planning, "solve_apart", lambda m: mills.append(m) or solving.solve(m))
    monkeypatch.setattr(planning, "plans", OrderedDict())
    return mills


@pytest.fixture
def processes(monkeypatch, tmp_path):
    """The real processes that PC_PLAN starts. Their folders are made in `tmp_path`."""
    started, launch = [], background.launch
    monkeypatch.setattr(background, "launch", lambda at: started.append(launch(at)) or started[-1])
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(planning, "plans", OrderedDict())
    return started


def crash(mill, *, progress, stop):
    """Dies of a segmentation fault, as faulty compiled code would, but leaves no core file."""
    faulthandler._sigsegv()


def leave(mill, *, progress, stop):
    os._exit(0)


def hang(mill, *, progress, stop):
    threading.Event().wait()


@pytest.mark.parametrize("fault", [crash, leave])
def test_a_search_whose_process_dies_is_an_error_in_its_cells_and_harms_no_other_formula(
    desk, processes, monkeypatch, tmp_path, fault
):
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", fault)
        for result in ("sets", "status"):
            assert desk.formula("PC_PLAN", result, *MILL) == NOT_AVAILABLE
            reason = desk.formula("PC_WHY")
            assert f"ended without an answer (exit code {processes[0].returncode})" in reason
    assert (processes[0].returncode != 0) == (fault is crash)
    assert desk.formula("PC_TRIM", [600, 400], [3, 3], 1000, *[None] * 6, "sets") == 3
    assert len(processes) == 1, "Only the first cell of a plan starts a process."
    assert not list(tmp_path.glob("papercut-search-*"))


def test_plan_is_searched_in_another_process_and_a_new_seed_tries_again_after_a_crash(
    desk, processes, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", crash)
        assert desk.formula("PC_PLAN", "sets", *MILL) == NOT_AVAILABLE
    assert "change the setting seed" in desk.formula("PC_WHY")
    desk.set_setting("seed", 1.0)
    monkeypatch.delattr(planning.api, "solve")
    assert desk.formula("PC_PLAN", "sets", *MILL) == 6
    assert processes[1].returncode == 0


def test_a_search_that_hangs_is_ended_when_the_formula_may_wait_no_longer(
    desk, processes, monkeypatch
):
    monkeypatch.setattr(solving, "solve", hang)
    monkeypatch.setattr(planning, "LONGEST_S", 0.2)
    monkeypatch.setattr(background, "WIND_UP_S", 0.1)
    assert desk.formula("PC_PLAN", "sets", *MILL) == NOT_AVAILABLE
    assert "did not end in time" in desk.formula("PC_WHY")
    assert processes[0].returncode is not None


@pytest.mark.usefixtures("processes")
def test_plan_says_so_when_no_process_can_be_started(desk, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.executable", str(tmp_path / "python"))
    assert desk.formula("PC_PLAN", "sets", *MILL) == NOT_AVAILABLE
    assert "could not run" in desk.formula("PC_WHY")


def test_plan_gives_figures_and_tables_from_one_search_and_follows_its_ranges(desk, searches):
    assert desk.formula("PC_PLAN", "Waste", *MILL) == pytest.approx(0.1)
    assert desk.formula("PC_PLAN", "patterns", *MILL) == 2
    assert desk.formula("PC_PLAN", "start", *MILL) == datetime(2027, 3, 1, 6)
    assert sorted(row[9] for row in desk.formula("PC_PLAN", "Patterns", *MILL)[1:]) == [2, 4]
    assert desk.formula("PC_PLAN", "deliveries", *MILL)[1][:2] == ["0012", "=1+1"]
    assert {"Schedule", "waste_pct"} <= {name for (name,) in desk.formula("PC_PLAN", "?", *MILL)}
    assert len(searches) == 1

    desk.type_in("Orders", "E7", 9.0)
    desk.set_setting("time_limit_s", 600.0)
    assert desk.formula("PC_PLAN", "sets", *MILL) == 7
    assert searches[1].settings.time_limit_s == 60, "xlwings gives up after about 90 s"


@pytest.mark.parametrize(
    ("limit_s", "effort", "capped"),
    [(None, 500.0, (60, 45)), (None, 3.0, (60, 3)), (600.0, None, (60, 45)), (5.0, 2.0, (5, 2))],
)
def test_plan_caps_the_time_limit_and_the_effort_and_keeps_the_seed(
    desk, searches, limit_s, effort, capped
):
    for name, value in (("time_limit_s", limit_s), ("effort", effort), ("seed", 7.0)):
        desk.set_setting(name, value)
    assert desk.formula("PC_PLAN", "sets", *MILL) == 6
    (settings,) = (mill.settings for mill in searches)
    assert (settings.time_limit_s, effort_of(settings), settings.seed) == (*capped, 7)


def test_the_tables_of_a_whole_plan_spill_as_far_as_in_the_first_release(mine):
    released = {
        **{"PlanLoad": (3, 7), "Summary": (28, 3), "VolumeLimits": (3, 8), "VolumeHours": (2, 4)},
        **{"Patterns": (3, 13), "Schedule": (4, 12), "Deliveries": (4, 16)},
    }
    for name, shape in released.items():
        rows = mine.formula("PC_PLAN", name, *MILL)
        assert (len(rows), len(rows[0])) == shape, name


@pytest.mark.usefixtures("searches")
def test_plan_names_faults_by_cell_and_never_drops_a_row_unnoticed(desk):
    def reason(error):
        assert desk.formula("PC_PLAN", "sets", *MILL) == error
        return desk.formula("PC_WHY")

    desk.set_setting("partial", "no")
    desk.type_in("Machines", "C5", 0.1)
    assert "PM1" in reason(NUM)
    assert desk.formula("PC_PLAN", "status", *MILL) == "infeasible"
    desk.type_in("Orders", "D6", "=1/0")
    assert reason(VALUE).startswith("Orders!D6: Width (mm) #DIV/0!")
    desk.type_in("Orders", "A11", "A4")
    assert "rows below the end of the range Orders" in reason(VALUE)
    desk.range("Orders", "G8:G9").vba_get("Merge")
    assert "merged cells" in reason(VALUE)


@pytest.mark.parametrize(
    ("name", "args", "error", "reason"),
    [
        ("PC_TRIM", ([600, 1400], [1, 1], 1000), NUM, "1,?400"),
        ("PC_TRIM", ([600, 400], [1, None], 1000), VALUE, "quantities, item 2: a blank"),
        ("PC_TRIM", ([600, 400], [1], 1000), VALUE, "same length"),
        ("PC_TRIM", (["6OO", 400], ["x", 1], 1000), VALUE, "widths, item 1: 6OO"),
        ("PC_TRIM", ([600], [1.5], 1000), VALUE, "not a whole number"),
        ("PC_TRIM", ([600], [1], 1000, *[None] * 6, "stets"), VALUE, "Did you mean sets"),
        ("PC_PATTERNS", ([1400], 1000), NUM, "No pattern"),
        ("PC_PATTERNS", ([[1, 2], [3, 4]], 1000), VALUE, "one row or one column"),
        ("PC_PATTERNS", ([600], [900, 1000]), VALUE, "reel_width has several cells"),
        ("PC_SEQUENCE", ([1, 2, 7], SETUPS, [1, 2, 3]), NUM, "No order of these jobs"),
        ("PC_SEQUENCE", ([1, 2], SETUPS), VALUE, "2 jobs need 3 rows of 2"),
        ("PC_SETUPS", ("500++300",), VALUE, "a blank is not a number"),
        ("PC_ROLL_WEIGHT", (-1, 5000, 100), VALUE, "width_mm: -1 is out of range"),
        ("PC_ROLL_WEIGHT", ("1,250", 5000, 100), VALUE, "could be 1.25 or 1250"),
        ("PC_ROLL_LENGTH", (90, 100, 200), VALUE, "no more than the core"),
    ],
)
def test_a_failure_is_a_real_error_with_a_reason(mine, name, args, error, reason):
    assert mine.formula(name, *args) == error
    assert re.search(reason, mine.formula("PC_WHY"))


def test_an_error_cell_is_named_and_each_cell_keeps_its_own_reason(mine):
    widths = cells(mine, "A1:A2", [[600], ["=NA()"]])
    assert mine.formula("PC_PATTERNS", widths, 1000, at=("Mine", "C1")) == VALUE
    assert mine.formula("PC_PATTERNS", [600], 100, at=("Mine", "C2")) == NUM
    cells(mine, "C1:C3", [["#VALUE!"], ["#NUM!"], [1]])  # as Excel would show them
    reasons = [mine.formula("PC_WHY", Cells("Mine", cell)) for cell in ("C1", "C2", "C3")]
    assert reasons[0] == "Mine!A2: #N/A is an error. Mend that cell first."
    assert reasons[1].startswith("No pattern")
    assert reasons[2] == ""


@pytest.mark.parametrize(
    ("cache", "call"),
    [
        (cutting.cached_trim, ("PC_TRIM", [610, 390], [2, 2], 1000)),
        (cutting.cached_patterns, ("PC_PATTERNS", [610, 390], 1000)),
        (sequencing.cached_sequence, ("PC_SEQUENCE", [1, 2, 8], SETUPS)),
        (sequencing.cached_setups, ("PC_SETUPS", ["610+390", "500+500"])),
    ],
)
def test_a_repeated_call_is_answered_from_the_cache(mine, cache, call):
    cache.cache_clear()
    assert mine.formula(*call) == mine.formula(*call)
    assert cache.cache_info()[:2] == (1, 1)


def test_no_search_runs_while_the_function_wizard_is_open(desk):
    desk.wizard_open = True
    assert desk.formula("PC_PLAN", "sets", *MILL) == NOT_AVAILABLE
    assert desk.wire.calls == []
    assert desk.formula("PC_ROLL_WEIGHT", 1000, 5000, 100) == 0.5


def test_each_worked_example_is_saved_with_the_answer_that_its_wrapper_gives(desk, workbook):
    sheet = openpyxl.load_workbook(workbook)["Formulas"]
    saved = openpyxl.load_workbook(workbook, data_only=True)["Formulas"]
    examples = [cell.value for row in sheet for cell in row if cell.data_type == "f"]

    def values(address):
        found = saved[address if ":" in address else f"{address}:{address}"]
        return [["" if cell.value is None else cell.value for cell in row] for row in found]

    def argument(text):
        if re.fullmatch(r"[A-Z]\d+(:[A-Z]\d+)?", text):
            return values(text) if text[0] >= "H" else Cells("Formulas", text)
        return text.strip('"') if '"' in text else float(text) if text else None

    tried = set()
    for example in examples:
        name, arguments = re.fullmatch(r"=(\w+)\((.*)\)", example.text).groups()
        answer = desk.formula(name, *map(argument, arguments.split(",")))
        rows = answer if isinstance(answer, list) else [[answer]]
        assert rows == [pytest.approx(row) for row in values(example.ref)]
        tried.add(name)
    assert tried == desk.formula_help.keys() - {"PC_WHY"}
