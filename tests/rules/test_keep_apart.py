"""Orders share a job only if they have the same keep_apart, or none."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import REWINDER, WINDER, cuts, lock, mill_of, order, planned
from tests.rules.labelled_patterns import least_waste_t, volume_waste_t
from tests.tables.sample import orders_with, read
from xl_papercut.check import check
from xl_papercut.model.mill import REELS, Reel, Run
from xl_papercut.replanning.replan import replan

THIN, THICK = order("Thin", 1800, 3, keep_apart="12"), order("Thick", 1200, 4, keep_apart="23")


def kinds_by_job(mill, plan):
    return [{mill.order[name].keep_apart for name in job.deliveries} - {""} for job in plan.jobs]


def test_orders_that_would_trim_well_together_are_cut_apart():
    assert cuts(planned(mill_of(THIN, THICK))[0]) == {(1800,): 3, (1200, 1200): 2}


@pytest.mark.parametrize("other", ["12", ""])
def test_the_same_text_or_none_may_share_a_set(other):
    plan, _ = planned(mill_of(THIN, replace(THICK, keep_apart=other, rolls=3)))
    assert cuts(plan) == {(1200, 1800): 3}


def test_the_checker_names_both_orders():
    together = mill_of(THIN, replace(THICK, keep_apart="", rolls=3))
    apart = mill_of(THIN, replace(THICK, rolls=3))
    (fault,) = check(apart, planned(together)[0]).faults
    assert all(text in fault for text in ("Thin (12)", "Thick (23)", "differ in keep_apart"))


@pytest.mark.parametrize("locked", [(), (lock("L", (1000, 1000, 1000), 4),)])
def test_orders_of_one_width_share_a_pattern_but_no_job(locked):
    orders = order("A", 1000, 6, keep_apart="a"), order("B", 1000, 6, keep_apart="b")
    plan, figures = planned(mill := mill_of(*orders, locked=locked))
    assert figures.patterns == 1
    assert sorted(map(sorted, kinds_by_job(mill, plan))) == [["a"], ["b"]]
    assert replan(mill, plan).jobs == plan.jobs


def test_it_holds_on_a_rewinder():
    slitters = replace(WINDER, min_roll_mm=500), REWINDER
    orders = order("A", 490, 4, keep_apart="a"), order("B", 240, 8, keep_apart="b")
    plan, _ = planned(mill := mill_of(*orders, slitters=slitters))
    assert max(map(len, kinds_by_job(mill, plan))) == 1


def test_it_holds_for_strips_of_any_length():
    strips = {"run": Run("Kraft", 1.0), "any_length": True}
    orders = [order(n, 500, 5000, keep_apart=n, **strips) for n in "ab"]
    reels, slitters = (Reel("R", "Kraft", 1000, 5000, 2),), (replace(WINDER, feeds=(REELS,)),)
    plan, _ = planned(mill_of(*orders, machines=(), slitters=slitters, reels=reels))
    assert cuts(plan) == {(500,): 2}


@pytest.mark.parametrize("seed", range(6))
def test_the_volume_plan_is_that_of_every_lawful_pattern(seed):
    rng = random.Random(seed)
    orders = [
        order(f"O{n}", rng.randrange(500, 1500, 100), 20, keep_apart=kind, over_pct=25)
        for n, kind in enumerate(("a", "a", "b", "b", "c", ""))
    ]
    mill = mill_of(*orders)
    least_t = least_waste_t(mill, lambda own: len({o.keep_apart for o in own} - {""}) < 2)
    assert volume_waste_t(mill) == approx(least_t)


def test_numbers_and_words_are_read_as_text():
    mill = read(orders_with("keep_apart", [12, "Treated in"], "Keep apart"))
    assert [each.keep_apart for each in mill.orders] == ["12", "Treated in", "", ""]
