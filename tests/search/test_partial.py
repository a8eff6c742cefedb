"""Books that cannot be met in full. A millimetre of roll weighs a kilogram; a set is 0.2 h."""

import math
import re
from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import (
    FLUTE,
    PM,
    REWINDER,
    WINDER,
    cuts,
    delivered,
    late,
    lock,
    mill_of,
    order,
    planned,
    with_settings,
)
from xl_papercut.check import check
from xl_papercut.model.mill import Changeover, Material, Rate, Stock, Usage
from xl_papercut.planner import make_plan, reschedule

FIVE_SETS = replace(PM, hours=1)
DECKLE = replace(PM, min_used_mm=2800)
KRAFT_ONLY = (Rate("PM", "Kraft", 15),)


def partial(*orders, settings=None, **tables):
    return mill_of(*orders, settings={"partial": True, **(settings or {})}, **tables)


def short(plan):
    return {got.order: got.short for got in plan.orders if got.short}


def cause(plan, name):
    return next(got.cause for got in plan.orders if got.order == name)


A, B = order("A", 1000, 21), order("B", 1000, 6)
SHORT_BOOKS = {
    "machine": (partial(A, machines=(FIVE_SETS,)), 6, "Capacity: PM's 1 hours are full."),
    "winder": (
        partial(A, slitters=(replace(WINDER, hours=0.5),)),
        3,
        "Capacity: W's 0.5 hours are full.",
    ),
    "rewinder": (
        partial(
            order("A", 330, 30),
            slitters=(replace(WINDER, min_roll_mm=500), replace(REWINDER, hours=1)),
        ),
        12,
        "Capacity: RW's 1 hours are full.",
    ),
    "material": (
        partial(A, materials=(Material("Pulp", 8),), usage=(Usage("PM", "Kraft", "Pulp", 10),)),
        9,
        "Material: Pulp is used up.",
    ),
    "waste": (
        partial(order("A", 1400, 10), settings={"waste_limit_t": 0.6}),
        4,
        "Capacity: more of it would pass waste_limit_t.",
    ),
    "too wide": (partial(order("A", 3100, 2), B), 2, "No machine: it is 3,100 mm wide"),
    "no rate": (
        partial(order("A", 1000, 3, FLUTE), B, rates=KRAFT_ONLY),
        3,
        "No machine: it cannot be made: no machine makes Flute.",
    ),
    "stock alone": (
        partial(order("A", 1000, 3, FLUTE), B, rates=KRAFT_ONLY, stock=(Stock(FLUTE, 1000, 2),)),
        1,
        "No machine: only stock can serve it",
    ),
    "deckle": (
        partial(order("A", 1300, 4), B, machines=(DECKLE,)),
        4,
        "Its width does not trim: order A, 1,300 mm,",
    ),
}


@pytest.mark.parametrize("name", SHORT_BOOKS)
def test_the_fewest_tonnes_are_left_short_and_the_cause_is_named(name):
    mill, rolls, words = SHORT_BOOKS[name]
    plan, short_t = planned(mill)[0], rolls * mill.order["A"].width_mm / 1000
    assert (plan.status, short(plan)) == ("partial", {"A": rolls})
    assert cause(plan, "A").startswith(words)
    assert plan.shortfall.tonnes == approx(short_t)
    assert 0.9 * short_t <= plan.shortfall.bound <= short_t + 1e-6


@pytest.mark.parametrize("name", ["machine", "material", "too wide", "no rate", "deckle"])
def test_unless_a_partial_plan_is_allowed_there_is_none(name):
    plan = make_plan(with_settings(SHORT_BOOKS[name][0], partial=None))
    assert (plan.status, plan.found, plan.patterns) == ("infeasible", False, ())


def test_the_bound_on_the_shortfall_holds_where_only_whole_sets_do_not_fit():
    """The LP makes ten rolls in 0.67 h. Three whole sets make nine."""
    plan, _ = planned(partial(order("A", 1000, 10), machines=(replace(PM, hours=0.7),)))
    assert short(plan) == {"A": 1}
    assert 0 <= plan.shortfall.bound <= plan.shortfall.tonnes == approx(1)


def test_short_hours_go_to_the_patterns_that_deliver_the_most_tonnes():
    plan, _ = planned(partial(order("A", 1600, 5), order("B", 1500, 8), machines=(FIVE_SETS,)))
    assert cuts(plan) == {(1500, 1500): 4, (1600,): 1}


def _numbers(pattern, words):
    return [int(number.replace(",", "")) for number in re.search(pattern, words).groups()]


@pytest.mark.parametrize(("width_mm", "rolls"), [(1300, 4), (1300, 5), (2100, 3), (650, 9)])
def test_each_mend_for_a_width_that_does_not_trim_gives_a_whole_plan(width_mm, rolls):
    mill = partial(order("A", width_mm, rolls, FLUTE), B, machines=(DECKLE,))
    words = cause(planned(mill)[0], "A")

    (least_mm,) = _numbers(r"Lower min_used_mm of PM to ([\d,]+) mm", words)
    assert not short(planned(replace(mill, machines=(replace(PM, min_used_mm=least_mm),)))[0])

    more, *widths_mm = _numbers(r"sell (\d+) rolls? of ([\d,]+) mm to ([\d,]+) mm", words)
    for sold_mm in widths_mm:
        sold = order("Sold", sold_mm, more, FLUTE)
        assert not short(planned(replace(mill, orders=(*mill.orders, sold)))[0])


def test_a_run_too_short_for_the_winder_names_the_min_sets_that_would_cut_it():
    mill = partial(order("A", 1500, 2, FLUTE), order("B", 1000, 9))
    mill = replace(mill, slitters=(replace(WINDER, min_sets=3),))
    (sets,) = _numbers(r"Lower min_sets of W to (\d+)", cause(planned(mill)[0], "A"))
    mended = planned(replace(mill, slitters=(replace(WINDER, min_sets=sets),)))[0]
    assert delivered(mended) == {"A": 2, "B": 9}


def test_a_grade_that_no_allowed_change_reaches_is_not_blamed_on_its_width():
    mill = partial(
        order("A", 1000, 3, FLUTE),
        B,
        machines=(replace(PM, current_grade="Kraft"),),
        rates=(*KRAFT_ONLY, Rate("PM", "Flute", 15)),
        changeovers=(Changeover("PM", "Kraft", "Flute", math.inf),),
        settings={"effort": 0.7},
    )
    plan, _ = planned(mill)
    assert short(plan) == {"A": 3}
    assert cause(plan, "A").startswith("No machine: PM may not change from Kraft to Flute.")


@pytest.mark.parametrize(
    ("hours", "limit", "words"),
    [(1.5, math.inf, "Capacity: PM's 1.5 hours"), (200, 0, "reel_stock_limit_value")],
)
def test_a_least_campaign_that_does_not_fit_is_named(hours, limit, words):
    machine = replace(PM, hours=hours, min_campaign_t=15)
    orders = order("A", 1000, 3, FLUTE), order("B", 1000, 15)
    plan, _ = planned(
        partial(
            *orders, machines=(machine,), settings={"reel_stock_limit_value": limit, "effort": 0.7}
        )
    )
    assert short(plan) == {"A": 3}
    assert words in cause(plan, "A")
    assert "min_campaign_t" in cause(plan, "A")


@pytest.mark.parametrize("first", ["A", "B"])
def test_the_first_priority_is_served_though_more_tonnes_are_then_short(first):
    orders = order("A", 1600, 4), order("B", 1500, 8)
    ranked = (replace(each, priority=1 if each.name == first else 2) for each in orders)
    plan, _ = planned(partial(*ranked, machines=(FIVE_SETS,)))
    assert short(plan) == ({"B": 6} if first == "A" else {"A": 3})


@pytest.mark.parametrize("width_mm", [(1000,) * 5, (1000, 990, 980, 970, 960)])
def test_priorities_are_served_in_order_whatever_is_due_first_and_blank_comes_last(width_mm):
    ranks = {"A": math.inf, "B": 4, "C": 3, "D": 2, "E": 1}
    orders = [
        order(name, width_mm[at], 4, priority=rank, due_h=50 + at)
        for at, (name, rank) in enumerate(ranks.items())
    ]
    plan, _ = planned(partial(*orders, machines=(FIVE_SETS,)))
    assert delivered(plan) == {"A": 0, "B": 3, "C": 4, "D": 4, "E": 4}


def test_rolls_that_are_never_made_are_not_late():
    orders = order("A", 1000, 21, due_h=5, priority=1), order("B", 700, 4, FLUTE, due_h=0.01)
    plan, figures = planned(partial(*orders, machines=(FIVE_SETS,)))
    assert (short(plan), late(plan), figures.late_orders) == ({"A": 6, "B": 4}, {}, 0)


def test_an_order_is_made_late_rather_than_left_short():
    plan, _ = planned(partial(order("A", 1000, 21, due_h=0.5), machines=(FIVE_SETS,)))
    assert (short(plan), list(late(plan))) == ({"A": 6}, ["A"])


def test_a_lock_is_kept_though_it_leaves_more_short():
    mill = partial(A, machines=(FIVE_SETS,), locked=(lock("L", (1000,), 2),))
    plan, _ = planned(mill)
    assert cuts(plan) == {(1000,): 2, (1000, 1000, 1000): 3}
    assert plan.shortfall.bound == approx(10)


def test_a_book_that_can_be_met_gets_its_usual_plan():
    mill = mill_of(order("A", 1300, 11, due_h=9), order("B", 850, 17, over_pct=10, priority=1))
    plan = planned(with_settings(mill, partial=True))[0]
    assert plan == planned(mill)[0]
    assert plan.shortfall is None


def test_with_every_order_barred_the_plan_is_empty_and_says_why_for_each():
    plan, _ = planned(partial(order("A", 3100, 2), order("B", 900, 3, FLUTE), rates=KRAFT_ONLY))
    assert (plan.status, plan.patterns, short(plan)) == ("partial", (), {"A": 2, "B": 3})
    assert (plan.shortfall.tonnes, plan.shortfall.bound) == approx((8.9, 8.9))
    assert all(got.cause.startswith("No machine") for got in plan.orders)


def test_with_no_hours_at_all_the_plan_is_empty():
    plan, _ = planned(partial(A, machines=(replace(PM, hours=0),)))
    assert (plan.patterns, short(plan)) == ((), {"A": 21})


@pytest.mark.parametrize("name", ["machine", "too wide", "deckle"])
def test_a_partial_plan_s_patterns_can_be_rescheduled(name):
    mill = SHORT_BOOKS[name][0]
    plan = planned(mill)[0]
    again = reschedule(mill, plan.patterns)
    assert check(mill, again).faults == ()
    assert (again.status, again.patterns, again.orders) == ("partial", plan.patterns, plan.orders)
    assert not reschedule(with_settings(mill, partial=False), plan.patterns).found


def test_patterns_that_a_planner_cut_down_are_not_blamed_on_a_width_or_the_time():
    again = reschedule(partial(A), [replace(lock("P", (1000,) * 3, 5), locked=False)])
    assert short(again) == {"A": 6}
    assert cause(again, "A").startswith("The patterns make too few of it")
