"""Least sets, most widths, and stock before new paper."""

from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import FLUTE, KRAFT, PM, REWINDER, WINDER, cuts, late, mill_of, order, planned
from tests.volume.enumeration import optimum
from xl_papercut.model.mill import CRITERIA, Stock
from xl_papercut.model.plan import STOCK


def test_min_sets_spreads_the_rolls_so_that_no_run_is_short():
    """Three sets of three and a single roll would do, but for the single set."""
    plan, _ = planned(mill_of(order("A", 1000, 10), slitters=(replace(WINDER, min_sets=2),)))
    assert cuts(plan) == {(1000,) * 3: 2, (1000,) * 2: 2}


@pytest.mark.parametrize(
    "rule", [{"min_sets": 3}, {"min_sets": 5}, {"max_widths": 1}, {"max_widths": 2}]
)
def test_the_plan_under_a_slitter_s_rule_is_the_best_of_all_patterns(rule):
    orders = order("A", 1300, 7), order("B", 1000, 9), order("C", 700, 8)
    mill = mill_of(*orders, slitters=(replace(WINDER, **rule),), settings={"allowance_pct": 0})
    plan, figures = planned(mill)
    assert figures.waste == approx(optimum(mill, whole=True))
    assert plan.status == "optimal"


def test_min_sets_holds_on_a_rewinder():
    slitters = (replace(WINDER, min_roll_mm=500), replace(REWINDER, min_sets=4))
    plan, _ = planned(mill_of(order("A", 330, 10), slitters=slitters))
    assert min(p.sets for p in plan.patterns if p.slitter == "RW") >= 4


@pytest.mark.parametrize("criterion", CRITERIA)
def test_finished_stock_goes_first_even_where_new_paper_would_trim_better(criterion):
    mill = mill_of(
        order("A", 1000, 9), stock=(Stock(KRAFT, 1000, 2),), settings={"objective": criterion}
    )
    plan, figures = planned(mill)
    assert (plan.orders[0].rolls, plan.orders[0].from_stock, figures.sets) == (9, 2, 3)


@pytest.mark.parametrize(("in_stock", "used"), [(1, 0), (5, 4)])
def test_stock_that_no_plan_can_use_is_left_and_a_message_says_so(in_stock, used):
    mill = mill_of(
        order("A", 740, 8),
        machines=(replace(PM, min_used_mm=2500),),
        stock=(Stock(KRAFT, 740, in_stock),),
    )
    plan, figures = planned(mill)
    assert (figures.stock_rolls_used, figures.stock_rolls_passed_over) == (used, 1)
    assert "leaves 1 roll of 740 mm Kraft (10,000 m long) in stock" in plan.messages[0]


def test_an_order_wholly_in_stock_needs_no_machine_and_the_rest_is_not_surplus():
    plan, figures = planned(mill_of(order("A", 1000, 9), stock=(Stock(KRAFT, 1000, 30),), rates=()))
    assert (plan.orders[0].from_stock, plan.orders[0].finish_h) == (9, 0)
    assert (plan.campaigns, plan.jobs, figures.surplus_rolls) == ((), (), 0)


def test_stock_goes_to_the_order_that_is_due_first():
    orders = order("Later", 1000, 6, due_h=9), order("Now", 1000, 3, due_h=0.1)
    plan, _ = planned(mill_of(*orders, stock=(Stock(KRAFT, 1000, 3),)))
    assert ([got.from_stock for got in plan.orders], late(plan)) == ([0, 3], {})


@pytest.mark.parametrize("run", [FLUTE, KRAFT._replace(length_m=9000), KRAFT._replace(core_mm=76)])
def test_stock_of_another_grade_length_or_core_is_left_alone(run):
    _, figures = planned(mill_of(order("A", 1000, 9), stock=(Stock(run, 1000, 9),)))
    assert (figures.stock_rolls_used, figures.sets) == (0, 3)


@pytest.mark.parametrize("allowance_pct", [0, 0.1])
def test_parent_rolls_in_stock_are_re_cut_before_any_paper_is_made(allowance_pct):
    mill = mill_of(
        order("A", 330, 9),
        slitters=(replace(WINDER, min_roll_mm=1000), REWINDER),
        stock=(Stock(KRAFT, 1000, 5),),
        settings={"allowance_pct": allowance_pct},
    )
    plan, _ = planned(mill)
    assert (cuts(plan), plan.campaigns) == ({(330,) * 3: 3}, ())
    assert {job.origin for job in plan.jobs} == {STOCK}


def test_new_parents_make_up_what_stock_lacks():
    slitters = (replace(WINDER, min_roll_mm=1000), REWINDER)
    mill = mill_of(order("A", 330, 15), slitters=slitters, stock=(Stock(KRAFT, 1000, 2),))
    plan, figures = planned(mill)
    assert (cuts(plan), figures.stock_rolls_used) == ({(1000,) * 3: 1, (330,) * 3: 5}, 2)


def test_one_row_of_stock_serves_as_finished_rolls_and_as_parents():
    slitters = (replace(WINDER, min_roll_mm=1000), REWINDER)
    orders = order("A", 330, 6), order("B", 1000, 3)
    plan, figures = planned(mill_of(*orders, slitters=slitters, stock=(Stock(KRAFT, 1000, 5),)))
    assert (plan.campaigns, figures.stock_rolls_used) == ((), 5)


@pytest.mark.parametrize("criterion", ["makespan", "profit"])
def test_parents_in_stock_are_not_squandered_where_the_criterion_ignores_waste(criterion):
    mill = mill_of(
        order("A", 300, 9),
        slitters=(replace(WINDER, min_roll_mm=500), REWINDER),
        stock=(Stock(KRAFT, 1000, 9),),
        settings={"objective": criterion},
    )
    assert cuts(planned(mill)[0]) == {(300,) * 3: 3}
