"""An order with no_edge never gets the first or the last roll across a machine's reel."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import KRAFT, REWINDER, WINDER, cuts, lock, mill_of, order, planned
from tests.rules.labelled_patterns import least_waste_t, volume_waste_t
from tests.tables.sample import MILL, fault, orders_with, read
from xl_papercut.check import check
from xl_papercut.model.mill import REELS, Reel, Stock
from xl_papercut.planner import make_plan, reschedule
from xl_papercut.replanning.replan import replan
from xl_papercut.report.kept import fingerprint
from xl_papercut.tables import inputs_of

INSIDE = order("Inside", 1400, 4, no_edge=True)
BESIDE = mill_of(INSIDE, order("Any", 800, 8))


def in_order(plan):
    return {pattern.rolls_mm: pattern.sets for pattern in plan.patterns}


def test_its_rolls_lie_between_others_though_the_knives_stand_otherwise():
    winder = replace(WINDER, current_pattern=(1400, 800, 800))
    assert in_order(planned(replace(BESIDE, slitters=(winder,)))[0]) == {(800, 1400, 800): 4}


def test_two_orders_of_one_width_may_differ_and_still_share_a_pattern():
    plan, _ = planned(mill_of(order("Inside", 1000, 4, no_edge=True), order("Any", 1000, 11)))
    assert in_order(plan) == {(1000, 1000, 1000): 5}
    assert all(job.deliveries.get("Inside", 0) <= job.sets for job in plan.jobs)


def test_the_checker_names_the_order_that_gets_an_edge_roll():
    plan, _ = planned(BESIDE)
    turned = replace(plan, patterns=(replace(plan.patterns[0], rolls_mm=(1400, 800, 800)),))
    faults = " ".join(check(BESIDE, turned).faults)
    assert "gives 4 rolls from the reel's edge to order Inside, which has no_edge" in faults


@pytest.mark.parametrize(
    "tables",
    [
        {"stock": (Stock(KRAFT, 1400, 4),)},
        {"slitters": (WINDER, replace(REWINDER, max_width_mm=3000))},
        {
            "machines": (),
            "reels": (Reel("R", "Kraft", 2800, 20_000),),
            "slitters": (replace(WINDER, feeds=(REELS,)),),
        },
    ],
    ids=["stock", "a re-cut", "a bought reel"],
)
def test_only_a_machine_s_reel_has_edges(tables):
    assert planned(mill_of(INSIDE, **tables))[0].orders[0].rolls == 4


def test_with_too_few_rolls_for_the_edges_there_is_a_proof_and_a_remedy():
    plan = make_plan(mill_of(INSIDE, order("Any", 800, 7)))
    assert plan.status == "infeasible"
    assert "Clear no_edge of order Inside. With that change there is a plan." in plan.messages


@pytest.mark.parametrize("seed", range(6))
def test_the_volume_plan_is_that_of_every_lawful_pattern(seed):
    rng = random.Random(seed)
    orders = [
        order(
            f"O{n}", rng.randrange(500, 1300, 100), 8 if n < 2 else 30, no_edge=n < 2, over_pct=25
        )
        for n in range(6)
    ]
    mill = mill_of(*orders)

    def has_two_for_the_edges(own):
        return sum(not o.no_edge for o in own) >= 2 or not any(o.no_edge for o in own)

    assert volume_waste_t(mill) == approx(least_waste_t(mill, has_two_for_the_edges))


def test_locked_and_earlier_patterns_serve_it_from_their_inner_places():
    orders = order("Inside", 1000, 3, no_edge=True), order("Any", 1000, 12)
    mill = mill_of(*orders, locked=(lock("L", (1000, 1000, 1000), 5),))
    plan, _ = planned(mill)
    for again in (reschedule(mill, plan.patterns), replan(replace(mill, locked=()), plan)):
        assert check(replace(mill, locked=()), again).faults == ()
        assert cuts(again) == {(1000, 1000, 1000): 5}


def test_the_column_is_read_written_back_and_counted_in_the_fingerprint():
    mill = read(orders_with("no_edge", ["yes", None, "no"], "No edge"))
    assert [each.no_edge for each in mill.orders] == [True, False, False, False]
    rows = inputs_of(mill).tables["Orders"].rows
    assert [row.get("no_edge") for row in rows] == [True, None, None, None]
    assert fingerprint(mill) != fingerprint(MILL)


def test_a_value_that_is_neither_yes_nor_no_is_named_by_its_cell():
    assert "I2" in str(fault(orders_with("no_edge", ["perhaps"])))
