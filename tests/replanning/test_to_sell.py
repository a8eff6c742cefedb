"""Widths to sell. A millimetre of a roll weighs a kilogram."""

from dataclasses import replace

import pytest

from tests.mills import FLUTE, KRAFT, PM, WINDER, mill_of, order, planned
from tests.replanning.upsets import replanned, short_anneals, with_orders
from xl_papercut.model.plan import WidthToSell
from xl_papercut.replanning.to_sell import widths_to_sell
from xl_papercut.runtime.budget import Budget

pytestmark = pytest.mark.usefixtures(short_anneals.__name__)

SLITTERS = (replace(WINDER, min_roll_mm=400),)


def offers(mill, seconds=600):
    plan, figures = planned(mill)
    return widths_to_sell(mill, plan, Budget(seconds)), figures.waste


def saved_t(mill, waste_t, offer):
    sold = order("Sold", offer.width_mm, offer.rolls, offer.run)
    return waste_t - planned(with_orders(mill, sold))[1].waste


def test_the_gap_in_a_pattern_is_offered_even_with_no_time_and_the_best_grade_comes_first():
    mill = mill_of(order("A", 1250, 20), order("B", 2200, 10, FLUTE), slitters=SLITTERS)
    assert offers(mill, 0)[0] == (
        WidthToSell(FLUTE, 800, 10, pytest.approx(8)),
        WidthToSell(KRAFT, 500, 10, pytest.approx(5)),
    )


def test_a_gap_that_is_too_narrow_to_cut_is_sold_through_other_patterns():
    mill = mill_of(order("A", 1350, 4), order("B", 1000, 120), slitters=SLITTERS)
    found, waste_t = offers(mill)
    assert waste_t == pytest.approx(0.6) and found[0].saves_t > 0.9 * waste_t
    assert all(offer.width_mm >= 400 for offer in found)
    assert saved_t(mill, waste_t, found[0]) >= 0.8 * found[0].saves_t


def test_a_replan_changes_patterns_for_a_width_that_was_offered_though_it_saves_little_a_set():
    slitters, settings = (replace(WINDER, min_roll_mm=100),), {"freeze_h": 0}
    mill = mill_of(order("A", 1450, 20), slitters=slitters, settings=settings)
    before = replace(planned(mill)[0], to_sell=(WidthToSell(KRAFT, 100, 10, 1.0),))
    filler = order("Sold", 100, 10, under_pct=100)
    assert replanned(with_orders(mill, filler), before).objective.value == pytest.approx(0)


def test_nothing_is_offered_that_has_no_knife_or_no_hours():
    slitters = (replace(WINDER, max_rolls=2),)
    mill = mill_of(order("A", 1250, 20), machines=(replace(PM, hours=2),), slitters=slitters)
    assert offers(mill)[0] == ()


def test_a_plan_with_no_trim_has_nothing_to_sell():
    assert offers(mill_of(order("A", 1000, 30)))[0] == ()
