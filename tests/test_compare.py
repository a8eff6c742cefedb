import signal
from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import PM, WINDER, mill_of, order, with_settings
from xl_papercut.check import check
from xl_papercut.compare import compare
from xl_papercut.model.mill import CRITERIA, Rate

MILL = mill_of(
    order("A", 1000, 36),
    machines=(PM, replace(PM, name="Fast", width_mm=3300)),
    rates=(Rate("PM", "Kraft", 15), Rate("Fast", "Kraft", 33)),
    slitters=(replace(WINDER, feeds=("PM", "Fast"), max_width_mm=3300),),
)


def plans(rows, kind):
    return [row.plan for row in rows if row.kind == kind]


@pytest.fixture(scope="module")
def rows():
    return compare(MILL)


def test_each_criterion_has_a_row_with_its_own_optimum(rows):
    """A set takes 0.2 h on PM with no waste, or 0.1 h on the fast machine with 0.3 t."""
    values = {plan.objective.name: plan.objective.value for plan in plans(rows, "criterion")}
    assert tuple(values) == CRITERIA
    assert list(values.values()) == approx([1.2, 0.8, 36 * 700, 0, 0])


def test_every_row_can_be_adopted_as_the_plan(rows):
    for row in rows:
        mill = with_settings(MILL, objective=row.plan.objective.name)
        assert check(mill, row.plan).faults == ()


def test_each_step_of_the_curve_has_more_waste_and_fewer_patterns():
    mill = mill_of(order("A", 1450, 100), order("F", 100, 20, under_pct=100))
    steps = plans(compare(mill), "patterns")
    assert [plan.objective.name for plan in steps] == ["waste"] * 2
    assert [plan.objective.value for plan in steps] == approx([3, 5])
    assert [len(plan.patterns) for plan in steps] == [2, 1]


def test_a_mill_with_no_plan_gives_its_reason_once():
    (row,) = compare(mill_of(order("A", 3100, 3)))
    assert row.plan.status == "infeasible"
    assert "3,100 mm" in row.plan.messages[0]


def test_ctrl_c_keeps_the_rows_made_so_far():
    lines = []

    def progress(line):
        lines.append(line)
        if len(lines) == 3:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        found = plans(compare(MILL, progress), "criterion")
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(lines) == 3
    assert {plan.objective.name for plan in found if plan.found} >= set(CRITERIA[:2])
