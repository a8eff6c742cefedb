"""What each result sheet says, read from the description."""

import re
from dataclasses import replace
from datetime import datetime

import pytest

from tests.check.sample import KRAFT, MILL, PLAN, edit, with_settings
from xl_papercut import report
from xl_papercut.check import check, check_patterns
from xl_papercut.model.mill import Calendar, Stock, Units
from xl_papercut.model.plan import Alternative, Delivery, Limit, Objective, Plan
from xl_papercut.report.headline import gap_pct
from xl_papercut.report.key_figures import answers
from xl_papercut.report.packing import unpacked
from xl_papercut.report.plan_json import loads
from xl_papercut.report.time_axis import TimeAxis
from xl_papercut.report.wording import Shown
from xl_papercut.tables.untimed import HOURS

IMPERIAL = Units("in", 25.4, "lb", 0.00045359237, "ft", 0.3048)


def sheet(name, mill=MILL, plan=PLAN):
    return next(sheet for sheet in report.plan_sheets(mill, plan) if sheet.name == name)


def records(block, mill=MILL, plan=PLAN):
    header, *rows = report.block_values(report.plan_sheets(mill, plan))[block]
    return [dict(zip(header, row, strict=True)) for row in rows]


def text_of(sheet):
    return " ".join(value for value, _ in sheet.cells.values() if isinstance(value, str))


@pytest.mark.parametrize(
    ("dated", "text", "good"),
    [
        (4, "Yes: 4 orders, none late.", True),
        (3, "Yes: 4 orders, none late. 1 of them has no due date.", True),
        (0, "No order has a due date, so none can be late.", None),
    ],
)
def test_orders_with_no_due_date_are_not_simply_called_on_time(dated, text, good):
    dues = [999] * dated + [float("inf")] * (4 - dated)
    orders = tuple(replace(o, due_h=due) for o, due in zip(MILL.orders, dues, strict=True))
    mill = replace(MILL, orders=orders)
    assert answers(mill, PLAN, check(mill, PLAN).figures)[0][1:] == (text, good)


def test_pounds_are_whole_wherever_the_summary_gives_them():
    summary = sheet("Summary", replace(MILL, units=IMPERIAL))
    assert "661 lb of trim" in text_of(summary)
    assert "Least waste: 661 lb" in text_of(summary)
    value, look = summary.cells[summary.blocks["Plan_value"][:2]]
    assert (round(value), look.decimals) == (661, 0)


def test_the_names_that_planners_formulas_use_never_change():
    sheets = report.plan_sheets(MILL, PLAN)
    assert [sheet.name for sheet in sheets] == [
        *("Summary", "Schedule", "Run PM1", "Run PM2", "Run W1", "Run RW1"),
        *("Deliveries", "Patterns", "Gantt", "Volume"),
    ]
    keys = """status objective value bound gap_pct due_dates_cost allowance_cost late_orders late_h
    ordered delivered cut waste waste_pct waste_value profit machine_hours makespan patterns sets
    knife_moves grade_changes stock_rolls_used surplus_rolls reel_stock start finish short
    short_bound short_orders recut_sets revision reels_opened tail_waste offcut offcut_value"""
    tables = """Summary PlanState PlanLoad PlanNotes VolumeLimits VolumeHours VolumePatterns
    Patterns PatternKnives Schedule Deliveries PlanToSell"""
    assert set(report.block_values(sheets)) == {
        *tables.split(),
        *(f"Plan_{k}" for k in keys.split()),
    }
    assert [h.key for h in report.headlines(MILL, PLAN, check(MILL, PLAN).figures)] == keys.split()


def test_a_plan_that_breaks_a_rule_gets_no_sheets():
    with pytest.raises(ValueError, match="breaks a rule"):
        report.plan_sheets(MILL, replace(PLAN, jobs=PLAN.jobs[1:]))


def test_a_plan_that_cuts_nothing_still_gets_its_sheets():
    mill = replace(MILL, orders=MILL.orders[:1], stock=(Stock(KRAFT, 1000, 8),))
    plan = Plan("optimal", Objective("waste", 0, 0), orders=(Delivery("A", 8, 0, 0, 8),))
    assert records("Patterns", mill, plan) == records("Schedule", mill, plan) == []
    assert records("Deliveries", mill, plan)[0]["From stock"] == 8
    assert "W1 has nothing to cut" in text_of(sheet("Run W1", mill, plan))


def test_the_summary_answers_at_a_glance_and_lists_every_note():
    text = text_of(sheet("Summary", replace(MILL, notes=("Row 9 was skipped.",))))
    for words in (
        "No: 1 of 4 orders is late: B, by 36 min.",
        "0.3 t of trim, 1.67 % of the 18 t cut.",
        "within 0.05 t of the best",
        "0.02 t to meet due dates, and 0.01 t for fuller deliveries and easier running",
        "PM1, 30 % of its hours",
        "Its parent rolls are not cut before 08:48.",
        "Order B is late. Row 9 was skipped.",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        (Objective("waste", 10, 9), 10),
        (Objective("profit", -100, -90), 10),
        (Objective("waste", 0, 0), 0),
        (Objective("waste", 10), None),
    ],
)
def test_the_gap_is_a_share_of_the_plans_value(objective, expected):
    assert gap_pct(objective) == expected


def test_results_are_in_the_mills_units():
    mill = replace(MILL, units=IMPERIAL)
    first = records("Patterns", mill)[0]
    assert first["Rolls (in)"] == "39.37007875 + 39.37007875 + 37.7952756"
    assert first["Length (ft)"] == 32808
    blocks = report.block_values(report.plan_sheets(mill, PLAN))
    assert blocks["Plan_waste"] == blocks["Plan_value"] == [[pytest.approx(661.387)]]


def test_feet_keep_their_decimals_only_where_two_roll_lengths_would_look_alike():
    twin = KRAFT._replace(length_m=10_000.05)
    shown = Shown(edit(replace(MILL, units=IMPERIAL), "orders", 1, run=twin))
    assert [shown.length(m) for m in (5000, 10_000)] == [16404, 32808.39895]
    assert sheet("Patterns", replace(MILL, units=IMPERIAL)).cells[4, 5][1].number == "#,##0"


def test_every_sheet_with_dates_shows_the_year():
    sheets = report.plan_sheets(with_settings(start=datetime(2026, 12, 31, 22)), PLAN)
    dated = [s for s in sheets if any(isinstance(v, datetime) for v, _ in s.cells.values())]
    assert len(dated) == 6
    assert all("31 Dec 2026" in sheet.cells[1, 0][0] for sheet in dated)
    assert "2026–2027" in text_of(next(sheet for sheet in sheets if sheet.name == "Gantt"))


def test_the_summary_has_no_word_of_the_solver_and_prints_no_figure_for_formulas():
    summary = sheet("Summary")
    assert not {"allowance", "gap", "bound"} & set(re.findall("[a-z]+", text_of(summary).lower()))
    assert summary.blocks["PlanNotes"].bottom < summary.printed_rows < summary.blocks["Summary"].top


def test_hours_that_stand_for_no_limit_are_not_shown_as_one():
    mill = edit(MILL, "machines", 0, hours=HOURS - 36)
    first = records("PlanLoad", mill)[0]
    assert (first["Work (h)"], first["Available (h)"], first["Load (%)"]) == (3, None, None)
    assert "machine: PM1" not in text_of(sheet("Summary", mill))


def test_volume_says_why_its_hours_differ():
    plan = replace(PLAN, volume=replace(PLAN.volume, machines=PLAN.volume.machines[:1]))
    text = text_of(sheet("Volume", plan=plan))
    assert "within its tolerance" in text and "work 2.0 h here, and 3.0 h there" in text


def test_the_schedule_keeps_its_columns_and_adds_each_jobs_orders():
    rows = records("Schedule")
    assert list(rows[0]) == [
        *("Equipment", "No.", "Work", "Grade", "Start", "Finish", "Weight (t)", "Set-up (min)"),
        *("Pattern", "Sets", "New reel", "Knife moves", "Done", "Orders"),
    ]
    assert [row["Orders"] for row in rows] == [None, None, "A", "C, D", "B"]


def test_binding_limits_come_first_with_their_price_in_the_mills_units():
    limits = (*PLAN.volume.limits[:1], Limit("setting", "waste_limit_t", "t", 1, 1, True, 2))
    plan = replace(PLAN, volume=replace(PLAN.volume, limits=limits))
    first, second = records("VolumeLimits", replace(MILL, units=IMPERIAL), plan)
    assert (first["Binds"], first["Unit"], second["Binds"]) == ("yes", "lb", "no")
    assert (first["Used"], first["Shadow price"]) == pytest.approx((2204.6226, 2))


def test_patterns_are_drawn_to_one_scale_with_their_knives():
    patterns = sheet("Patterns")
    area = patterns.blocks["Patterns"]

    def knife_columns(row):
        return [c for (r, c), (_, look) in sorted(patterns.cells.items()) if r == row and look.left]

    zero = knife_columns(area.top)[0]
    drawn_mm = [[(c - zero) * 25 for c in knife_columns(area.top + row)] for row in (1, 2)]
    assert drawn_mm[0] == pytest.approx([10, 1010, 2010, 2970], abs=12.5)
    assert drawn_mm[1] == pytest.approx([5, 475, 945], abs=12.5)
    assert records("PatternKnives")[0] == {"Knives at (mm)": "10  1010  2010  2970"}


def test_the_schedule_has_clock_times_set_ups_and_a_bar_for_each_row():
    rows = records("Schedule")
    assert [(r["Equipment"], r["Start"].time().isoformat(), r["Set-up (min)"]) for r in rows] == [
        ("PM1", "06:00:00", 0),
        ("PM1", "08:30:00", 30),
        ("W1", "08:00:00", 9),
        ("W1", "09:30:00", 7),
        ("RW1", "09:00:00", 5),
    ]
    schedule = sheet("Schedule")
    area = schedule.blocks["Schedule"]
    bar = [c - area.right - 2 for r, c in schedule.cells if r == area.top + 2 and c > area.right]
    assert bar == list(range(30, 42))  # 08:30 to 09:30, in cells of five minutes


def test_the_gantt_chart_labels_the_work_and_greys_out_downtime():
    gantt = sheet("Gantt", edit(MILL, "machines", 1, calendar=Calendar(downtime=((1, 2),))))
    rows = {value: row for (row, column), (value, _) in gantt.cells.items() if column == 0}

    def lane(name):
        return {c - 1: cell for (r, c), cell in gantt.cells.items() if r == rows[name] and c}

    assert {cell: value for cell, (value, _) in lane("W1").items() if value} == {24: "P1", 42: "P3"}
    assert [cell for cell, (_, look) in lane("PM2").items() if look.fill] == list(range(12, 24))


@pytest.mark.parametrize("hours", [0, 0.01, 7.3, 168, 745, 90_000])
def test_a_time_axis_holds_the_plan_within_its_cells(hours):
    axis = TimeAxis.covering(datetime(2027, 1, 11, 13, 47), hours, 0, 132)
    assert axis.cells <= 132
    assert axis.hour(0) <= 0 <= hours <= axis.hour(axis.cells)


def test_deliveries_show_lateness_and_its_cause():
    on_time, late, *_ = records("Deliveries")
    assert (on_time["Status"], on_time["Due"]) == ("On time", datetime(2027, 1, 11, 16))
    assert (late["Status"], late["Late (h)"], late["Cause"]) == ("Late", 0.6, PLAN.orders[1].cause)


def test_the_end_of_a_day_shows_as_that_day():
    assert Shown(MILL).due(18) == datetime(2027, 1, 11, 23, 59, 59)
    assert Shown(with_settings(start=datetime(9999, 12, 31))).due(24) is None


def test_compare_charts_the_steps_in_order_and_keeps_every_plan():
    none = Plan("unknown", Objective("profit"))
    one_more = replace(PLAN.patterns[0], id="P4", sets=2)
    halves = (
        replace(PLAN.jobs[0], sets=2, finish_h=2.4, deliveries={"A": 4}),
        replace(
            PLAN.jobs[0], pattern="P4", sets=2, new_reel=False, start_h=2.4, deliveries={"A": 4}
        ),
    )
    longer = edit(PLAN, "patterns", 0, sets=2)
    longer = replace(longer, patterns=(*longer.patterns, one_more), jobs=halves + PLAN.jobs[1:])
    kinds = [("patterns", longer), ("criterion", PLAN), ("patterns", PLAN), ("criterion", none)]
    compare, kept = report.compare_sheets(MILL, [Alternative(*kind) for kind in kinds])
    assert compare.values(compare.chart.x) == [[3], [4]]
    assert compare.values(compare.chart.y) == [[pytest.approx(0.3)]] * 2
    plans = unpacked(kept.values(kept.extent))
    assert [loads(plans[option]) for option in (1, 2, 3, 4)] == [PLAN, none, PLAN, longer]


def test_the_check_sheet_names_each_fault_and_gives_no_figure_that_needs_times():
    verdict = check_patterns(MILL, edit(PLAN, "patterns", 2, sets=1).patterns)
    text = text_of(report.check_sheet(MILL, verdict))
    assert "cannot be run as it stands: 1 fault." in text
    assert "short for order C" in text
    assert "Trim waste" in text
    assert "Late orders" not in text
    assert "Late orders" in text_of(report.check_sheet(MILL, check(MILL, PLAN), PLAN))
