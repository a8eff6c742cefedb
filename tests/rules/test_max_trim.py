"""No set leaves more than its slitter's max_trim_mm, at any stage."""

import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import KRAFT, REWINDER, WINDER, cuts, mill_of, order, planned
from tests.rules.labelled_patterns import least_waste_t, volume_waste_t
from tests.tables.sample import clean, read, with_column
from xl_papercut.check import check
from xl_papercut.model.mill import REELS, Reel, Stock
from xl_papercut.planner import make_plan


def on_bought_reels(max_trim_mm):
    orders = order("A", 600, 8), order("B", 570, 3), order("C", 550, 3)
    slitter = replace(WINDER, feeds=(REELS,), max_trim_mm=max_trim_mm)
    reels = (Reel("R", "Kraft", 1200, 10_000, 9),)
    return mill_of(*orders, machines=(), slitters=(slitter,), reels=reels)


def test_it_takes_more_patterns_to_leave_no_wide_trim():
    plan, _ = planned(on_bought_reels(50))
    assert cuts(plan) == {(570, 600): 3, (550, 600): 3, (600, 600): 1}


def test_the_checker_says_how_much_a_pattern_leaves():
    loose, _ = planned(on_bought_reels(math.inf))
    (fault,) = check(on_bought_reels(50), loose).faults
    assert "leaves 80 mm unused, but W's max_trim_mm is 50 mm" in fault


def test_a_limit_that_cannot_be_kept_gets_a_proof_and_a_remedy():
    plan = make_plan(on_bought_reels(40))
    assert plan.status == "infeasible"
    assert "Raise max_trim_mm of W by 10 mm. With that change there is a plan." in plan.messages


def test_a_rewinder_fills_a_parent_roll_from_stock_or_leaves_it():
    rewinder = replace(REWINDER, max_trim_mm=30)
    orders = order("A", 460, 2), order("B", 520, 2)
    mill = mill_of(*orders, machines=(), slitters=(rewinder,), stock=(Stock(KRAFT, 1000, 3),))
    assert cuts(planned(mill)[0]) == {(460, 520): 2}


@pytest.mark.parametrize("seed", range(6))
def test_the_volume_plan_is_that_of_every_lawful_pattern(seed):
    rng = random.Random(seed)
    orders = [
        order(f"O{n}", 700 + 90 * n + rng.randrange(0, 80, 10), 40, over_pct=50) for n in range(6)
    ]
    mill = mill_of(*orders, slitters=(replace(WINDER, max_trim_mm=60),))
    least_t = least_waste_t(mill, lambda own: sum(o.width_mm for o in own) >= 2940)
    assert volume_waste_t(mill) == approx(least_t)


def test_the_column_is_read_in_its_own_unit():
    mill = read(with_column(clean(), "Slitters", "max_trim_mm", [4], "Max trim (in)"))
    assert [slitter.max_trim_mm for slitter in mill.slitters] == [approx(101.6), math.inf]
