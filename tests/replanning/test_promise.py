"""Promises. A set of 3,000 mm weighs 3 t, and takes 12 minutes to make and 5 to cut."""

from dataclasses import replace
from functools import cache

import pytest

from tests.mills import FLUTE, PM, WINDER, late, mill_of, order, planned, with_settings
from tests.replanning.upsets import keeps_frozen_jobs, short_anneals
from xl_papercut import InputError
from xl_papercut.check import check
from xl_papercut.model.mill import Reel, Stock
from xl_papercut.replanning.promise import promise
from xl_papercut.runtime.budget import Budget

pytestmark = pytest.mark.usefixtures(short_anneals.__name__)

MILL = mill_of(
    order("A", 1500, 8, due_h=1.5),
    order("B", 1000, 12, due_h=2.2),
    order("C", 750, 48, due_h=40),
    machines=(replace(PM, current_grade="Kraft"),),
    settings={"freeze_h": 1},
)


@cache
def first_plan(mill):
    return planned(mill)[0]


def promised(enquiry, mill=MILL, **options):
    answer = promise(mill, first_plan(mill), enquiry, **options)
    assert check(answer.mill, answer.plan).faults == (), answer.plan.messages
    assert keeps_frozen_jobs(mill, first_plan(mill), answer.plan)
    assert answer.finish_h == answer.plan.orders[-1].finish_h
    return answer


def test_without_a_date_it_goes_right_after_the_orders_that_cannot_wait():
    answer = promised(order("", 1400, 8))
    assert (answer.made_late, late(answer.plan)) == ((), {})
    assert answer.finish_h == pytest.approx(12 * 0.2 + 4 / 12, abs=0.15)
    assert answer.added_waste_t == pytest.approx(4 * 0.2)
    assert (answer.plan.orders[-1].order, answer.plan.revision) == ("Enquiry", 2)


def test_a_date_is_met_at_the_cost_of_the_fewest_orders():
    answer = promised(order("", 1400, 8, due_h=2.2))
    assert answer.finish_h <= 2.2 and answer.made_late == ("B",) == tuple(late(answer.plan))


def test_a_date_that_cannot_be_met_makes_nobody_else_late():
    answer = promised(order("", 1400, 8, FLUTE, due_h=0.5))
    assert answer.made_late == () and list(late(answer.plan)) == ["Enquiry"]


def test_rolls_in_stock_are_promised_at_once():
    mill = replace(MILL, stock=(Stock(FLUTE, 900, 5),))
    answer = promised(order("", 900, 5, FLUTE), mill)
    assert (answer.finish_h, answer.added_waste_t) == (0, 0)


def test_it_takes_the_frozen_rolls_of_an_order_that_can_wait():
    mill = mill_of(order("A", 1500, 16, due_h=30))
    assert promised(order("", 1500, 8), mill).finish_h == first_plan(mill).jobs[0].finish_h


def test_a_clock_that_is_out_still_gives_an_answer():
    assert promised(order("", 1400, 8), budget=Budget(0)).made_late == ()


@pytest.mark.parametrize("partial", (False, True))
def test_it_never_leaves_others_short_and_says_what_it_lacks(partial):
    mill = replace(MILL, machines=(replace(MILL.machines[0], hours=3.6 if partial else 4.2),))
    mill = with_settings(mill, partial=partial)
    answer = promise(mill, first_plan(mill), order("", 1500, 8, priority=1))
    assert (answer.finish_h, answer.plan.found) == (None, False)
    assert "It needs 12 t, and the hours left on PM give only" in answer.plan.messages[0]


def test_where_the_reels_are_too_few_it_says_what_to_buy():
    slitters, reels = (replace(WINDER, feeds=()),), (Reel("R", "Kraft", 2000, 20_000, 2),)
    mill = mill_of(order("A", 1000, 4), machines=(), slitters=slitters, reels=reels)
    (why,) = promise(mill, first_plan(mill), order("", 500, 20)).plan.messages
    assert "the reels left give only 4 t. Buy 2 more reels of 2,000 mm Kraft" in why


def test_a_partial_plan_with_room_takes_it_and_stays_as_short_as_it_was():
    mill = with_settings(replace(MILL, orders=(*MILL.orders, order("Wide", 3500, 2))), partial=True)
    plan = promised(order("", 1400, 8), mill).plan
    assert plan.shortfall.tonnes == pytest.approx(first_plan(mill).shortfall.tonnes)


def test_a_width_that_nothing_cuts_and_a_name_in_use_are_refused():
    answer = promise(MILL, first_plan(MILL), order("", 3100, 1))
    assert answer.finish_h is None and "the widest machine" in answer.plan.messages[0]
    with pytest.raises(InputError, match="an order called A already"):
        promise(MILL, first_plan(MILL), order("A", 900, 1))
