"""Blades, least rolls, offcuts, stock first and waiting paper: in the plan, and in the checker."""

from dataclasses import replace

import pytest

from tests.mills import KRAFT, PM, REWINDER, WINDER, cuts, mill_of, order, planned, with_settings
from xl_papercut.check import check
from xl_papercut.model.mill import Calendar, Stock
from xl_papercut.planner import make_plan


def on(winder, *orders, **more):
    return mill_of(*orders, slitters=(replace(WINDER, **winder),), **more)


@pytest.mark.parametrize(("kerf_mm", "sets"), [(15, 4), (15.5, 6)])
def test_a_blade_is_lost_between_rolls_and_not_at_the_edges(kerf_mm, sets):
    plan, figures = planned(on({"kerf_mm": kerf_mm}, order("A", 990, 12)))
    assert (figures.sets, plan.status) == (sets, "optimal")


def test_a_parent_roll_has_room_for_its_blades():
    slitters = replace(WINDER, min_roll_mm=500), replace(REWINDER, kerf_mm=15)
    plan, _ = planned(mill_of(order("A", 2000, 2), order("B", 320, 6), slitters=slitters))
    assert cuts(plan) == {(1000, 2000): 2, (320, 320, 320): 2}


def test_a_blade_shifts_the_knives_that_follow():
    """Without blades the knife at 2,000 mm would stay."""
    winder = {"current_pattern": (1000, 1000), "kerf_mm": 5}
    assert planned(on(winder, order("A", 2000, 1)))[1].knife_moves == 1
    assert planned(on(winder | {"kerf_mm": 0}, order("A", 2000, 1)))[1].knife_moves == 0


def test_no_set_has_fewer_than_the_least_rolls():
    orders = order("A", 1500, 2), order("B", 750, 4)
    assert cuts(planned(on({"min_rolls": 3}, *orders))[0]) == {(750, 750, 1500): 2}


def test_least_rolls_that_cannot_be_met_are_named_as_the_remedy():
    plan = make_plan(on({"min_rolls": 3}, order("A", 1500, 4)))
    assert plan.status == "infeasible" and "Lower min_rolls of W to 2" in plan.messages[1]


@pytest.mark.parametrize(
    ("rule", "fault"), [({"kerf_mm": 1}, "and blades"), ({"min_rolls": 4}, "at least 4")]
)
def test_the_checker_knows_both_rules(rule, fault):
    plan, _ = planned(on({}, order("A", 1000, 3)))
    assert fault in check(on(rule, order("A", 1000, 3)), plan).faults[0]


def test_a_wide_offcut_is_kept_and_is_no_waste():
    mill = with_settings(mill_of(order("A", 1000, 4)), min_offcut_mm=1500, offcut_value_pct=75)
    plan, figures = planned(mill)
    assert cuts(plan) == {(1000, 1000, 1000): 1, (1000,): 1}
    assert (figures.waste, figures.offcut_t, figures.offcut_value) == pytest.approx((0, 2, 750))
    assert plan.objective.value == pytest.approx(0.5)


@pytest.mark.parametrize(("pct", "used"), [(None, 0), (33, 0), (34, 3)])
def test_stock_goes_first_up_to_the_stated_trim(pct, used):
    mill = on({"feeds": ()}, order("A", 1000, 3), stock=(Stock(KRAFT, 1500, 3),))
    plan, figures = planned(with_settings(mill, stock_trim_pct=pct))
    assert figures.stock_rolls_used == used
    assert figures.waste_pct == pytest.approx(100 / 3 if used else 0)
    notes = check(with_settings(mill, stock_trim_pct=34), plan).notes
    assert any("within stock_trim_pct" in note for note in notes) == (not used)


def test_a_machine_pauses_while_its_winder_is_down():
    down = {"calendar": Calendar(((1.0, 9.0),))}
    free = on(down, order("A", 1000, 90))
    capped = replace(free, machines=(replace(PM, max_waiting_t=24),))
    plan, _ = planned(capped)
    made_t = sum(15 * (min(c.finish_h, 9) - c.start_h) for c in plan.campaigns if c.start_h < 9)
    cut_t = sum(3 * job.sets for job in plan.jobs if job.start_h < 9)
    assert made_t - cut_t == pytest.approx(24)
    assert "max_waiting_t allows 24 t" in check(capped, planned(free)[0]).faults[0]
