"""From tables to the Mill: defaults, the floor's rules, slips of unit, and the Patterns table."""

import math
from datetime import datetime, time, timedelta

import pytest

from tests.tables.sample import MILL, book_of, clean, fault, noted, orders_with, read, with_column
from xl_papercut.errors import InputError
from xl_papercut.model.mill import Calendar, Order, Pattern, Run, Stock
from xl_papercut.tables import read_inputs, read_patterns

LINER, SACK = Run("KL125", 7620), Run("SK70", 9144)


def test_the_clean_mill_has_the_contracts_figures_and_no_notes():
    rolls = 40 / (857.25 * 7620 * 125 / 1e9)
    assert MILL.orders[0] == Order("0012", LINER, 857.25, rolls, 5, 3, 600, 90, "Alder Cartons")
    assert (MILL.orders[2].rolls, MILL.orders[3].due_h) == (30, 15 * 24 + 8.5)
    assert [slitter.feeds for slitter in MILL.slitters] == [("PM1",), ("rolls",)]
    assert (MILL.machines[0].weight, MILL.slitters[0].max_load_t) == (1, math.inf)
    assert MILL.notes == ()


def test_length_is_the_orders_else_by_diameter_else_the_grades():
    tables = with_column(orders_with("length_m", [5000]), "Orders", "diameter_mm", [1200, 1200])
    mill = read(with_column(tables, "Orders", "core_mm", [None, 100]))
    assert [o.run for o in mill.orders[:3]] == [Run("KL125", 5000), Run("KL125", 6417, 100), SACK]
    assert "caliper" in fault(orders_with("diameter_mm", [None, None, 1200]))


def test_zero_is_a_figure_and_not_a_blank():
    tables = with_column(orders_with("price_per_t", [0]), "Orders", "over_pct", [0])
    tables["Materials"] = [["material", "available"], ["Starch", 0], ["Total fibre", None]]
    mill = read(with_column(tables, "Machines", "hours", [0]))
    assert (mill.orders[0].price_per_t, mill.orders[0].over_pct, mill.machines[0].hours) == (
        0,
        0,
        0,
    )
    assert [material.available for material in mill.materials] == [0, math.inf]


def test_a_toy_mill_is_lawful():
    mill = read({
        "Orders": [["order", "grade", "width_mm", "quantity", "unit"]]
        + [[n, "A", n, 2, "rolls"] for n in (3, 4, 5)],
        "Grades": [["grade", "grammage_gsm", "length_m"], ["A", 100, 1]],
        "Machines": [["machine", "width_mm", "hours"], ["M", 10, 1]],
        "Rates": [["machine", "grade", "t_per_hour"], ["M", "A", 1e6]],
        "Slitters": [["slitter", "max_width_mm", "max_rolls", "hours", "speed_m_min"],
                     ["S", 10, 3, 1, 1]],
    })  # fmt: skip
    assert [order.name for order in mill.orders] == ["3", "4", "5"]
    assert noted(mill, "No start is set")


@pytest.mark.parametrize("width", [50, 6800, 20_000])
def test_an_order_that_cannot_be_cut_is_for_the_planning_to_explain(width):
    assert read(orders_with("width_mm", [width])).orders[0].width_mm == width


@pytest.mark.parametrize(
    ("table", "key", "values"),
    [
        ("Orders", "width_mm", [0.85]),
        ("Orders", "width_mm", [33.75]),
        ("Orders", "width_mm", [85, 127, 152, 63]),
        ("Orders", "quantity", [40_000]),
        ("Orders", "quantity", [400_000, 125_000, 30, 80_000]),
        ("Orders", "core_mm", [3]),
        ("Machines", "width_mm", [508]),
        ("Grades", "grammage_gsm", [0.125]),
        ("Grades", "length_m", [7.62]),
        ("Grades", "caliper_um", [0.175]),
        ("Rates", "t_per_hour", [25_500]),
    ],
)
def test_a_likely_slip_of_unit_is_named_and_can_be_overruled(table, key, values):
    text = fault(with_column(clean(), table, key, values))
    assert text.startswith(f"{table}!") and "Is it in" in text and "check_units" in text
    assert len(read(with_column(clean(check_units="no"), table, key, values)).orders) == 4


def test_a_quantity_with_no_unit_or_of_a_sliver_of_a_roll_is_noted():
    tables = with_column(orders_with("unit", [None]), "Orders", "quantity", [0.04], "Qty")
    assert noted(read(tables), "E2: Quantities with no unit were read in tonnes")
    assert noted(read(tables), "E2: Far less than one roll")


def floor():
    tables = with_column(orders_with("machine", ["pm1"]), "Machines", "min_campaign_t", [20])
    with_column(with_column(tables, "Slitters", "min_sets", [2]), "Slitters", "max_widths", [3])
    with_column(tables, "Slitters", "current_pattern", ["2x1,270 + 857,125", 600])
    return tables | {
        "Changeovers": [
            ["machine", "from_grade", "to_grade", "minutes", "forbidden"],
            ["PM1", "KL125", "SK70", "Forbidden"],
            ["PM1", "SK70", "KL125", None, True],
        ],
        "Stock": [
            ["grade", "width_mm", "rolls", "length_m"],
            ["SK70", 635, 4],
            ["SK70", 1500, 1, 500],
        ],
        "Downtime": [
            ["equipment", "from", "to"],
            ["PM1", "2027-03-02 06:00", "2027-03-03 00:00"],
            ["w1", "2027-03-03", "2027-03-03"],
        ],
        "Shifts": [
            ["equipment", "days", "from", "to"],
            ["RW", "Mon-Tue", time(6), 14 / 24],
            ["RW", "Sun", "22:00", 6],
            ["W1", "Wed", 0, timedelta(1)],
        ],
    }


def test_the_floors_rules():
    mill = read(floor())
    winder, rewinder = mill.slitters
    assert (mill.orders[0].machine, mill.machines[0].min_campaign_t) == ("PM1", 20)
    assert [(s.min_sets, s.max_widths) for s in mill.slitters] == [(2, 3), (1, None)]
    assert (winder.current_pattern, rewinder.current_pattern) == ((1270, 1270, 857.125), (600,))
    assert [change.minutes for change in mill.changeovers] == [math.inf, math.inf]
    assert mill.stock == (Stock(SACK, 635, 4), Stock(Run("SK70", 500), 1500, 1))
    assert mill.machines[0].calendar == Calendar(downtime=((24, 42),))
    assert winder.calendar == Calendar(((42, 66),), ((48, 72),))
    assert rewinder.calendar.shifts == ((6, 14), (30, 38), (166, 174))


@pytest.mark.parametrize(
    ("table", "key", "value", "words"),
    [
        ("Downtime", "to", datetime(2027, 3, 1, 9), "not after it starts"),
        ("Downtime", "equipment", "PM11", "Did you mean PM1?"),
        ("Shifts", "days", "Mon-Fry", "not a list of days"),
        ("Shifts", "from", "25:00", "not a time of day"),
        ("Changeovers", "minutes", None, "minutes is blank"),
        ("Stock", "rolls", 2.5, "whole number"),
        ("Rates", "grade", "sk70", "is repeated"),
    ],
)
def test_faults_in_the_floors_tables(table, key, value, words):
    assert words in fault(with_column(floor(), table, key, [value]))


def with_patterns(*rows, rolls="Rolls (mm)"):
    header = ["Pattern", "Lock", "Slitter", "Machine", "Grade", "Length (m)", "Core (mm)"]
    return clean() | {"Patterns": [[*header, "Input (mm)", rolls, "Sets", "Trim (mm)"], *rows]}


def test_only_locked_patterns_bind_and_stale_ones_are_not_read():
    mill = read(
        with_patterns(
            ["P1", None, "gone", "PM1", "gone", 1, None, 1, "?", 1],
            ["P2", "Yes", "W1", "PM1", "SK70", 9144, None, 5080, "1524 + 635 + 1524", 3, "#REF!"],
            ["P3", False, "gone"],
            [None, "x", "rw", None, "SK70", None, None, 1300, "2x635", 1],
        )
    )
    assert mill.locked == (
        Pattern("P2", "W1", "PM1", SACK, 5080, (1524, 635, 1524), 3, True),
        Pattern("P4", "RW", None, SACK, 1300, (635, 635), 1, True),
    )


def test_a_typed_pattern_is_completed_and_snapped_to_the_mills_widths():
    row = [None, None, "W1", None, "KL125", None, None, None, "33.75004+50", 2]
    patterns = read_patterns(book_of(with_patterns(row, rolls="Rolls (in)")), MILL)
    assert patterns == (Pattern("P1", "W1", "PM1", LINER, 5080, (857.25, 1270), 2),)
    assert read_patterns(book_of(clean()), MILL) == ()


def test_a_bad_lock_is_a_fault_unless_locks_are_not_wanted():
    tables = with_patterns(["P1", "yes", "W1", "PM1", "SK70", None, None, None, "635+wide", 1])
    assert fault(tables).startswith("Patterns!I2: Rolls (mm)")
    assert read_inputs(book_of(tables), locks=False).mill == MILL
    with pytest.raises(InputError, match="not a list of widths"):
        read_patterns(book_of(tables), MILL)


@pytest.mark.parametrize(
    ("settings", "limit_s"),
    [({}, 20), ({"effort": 3}, math.inf), ({"effort": 3, "time_limit_s": 9}, 9)],
)
def test_an_effort_by_itself_lifts_the_time_limit(settings, limit_s):
    assert read(clean(**settings)).settings.time_limit_s == limit_s
