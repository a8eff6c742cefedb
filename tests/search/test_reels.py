"""Bought reels. At 100 g/m², a millimetre of a 10,000 m roll weighs a kilogram."""

import random
from dataclasses import replace

import pytest

from tests.mills import (
    KRAFT,
    PM,
    REWINDER,
    WINDER,
    cuts,
    delivered,
    late,
    mill_of,
    order,
    planned,
    with_settings,
)
from xl_papercut.check import check, check_patterns
from xl_papercut.model.mill import REELS, Pattern, Reel, Run
from xl_papercut.planner import make_plan, reschedule
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.shortage import with_cause
from xl_papercut.timetable.build import timetables
from xl_papercut.timetable.given_lots import lots_of

SLITTER = replace(WINDER, feeds=(REELS,), max_load_t=100, reel_change_min=6)
SHORT, METRE = Run("Kraft", 4000), Run("Kraft", 1.0)


def reel(name, width_mm, length_m, count=1, **more):
    return Reel(name, "Kraft", width_mm, length_m, count, **more)


def converter(orders, *reels, slitters=(SLITTER,), **settings):
    return mill_of(*orders, machines=(), slitters=slitters, reels=reels, settings=settings)


def loaded(plan):
    return [job.reel for job in plan.jobs if job.new_reel]


def test_each_order_goes_on_the_width_that_trims_it_and_that_is_proven():
    reels = reel("Narrow", 2000, 25_000, 5), reel("Wide", 2700, 25_000, 5)
    plan, figures = planned(converter([order("A", 1000, 6), order("B", 900, 6)], *reels))
    assert (plan.status, figures.waste, figures.cut_t) == ("optimal", 0, pytest.approx(11.4))
    assert sorted(loaded(plan)) == ["Narrow", "Narrow", "Wide"]
    assert all(pattern.bought and pattern.machine is None for pattern in plan.patterns)


def test_the_best_width_is_used_only_as_far_as_it_lasts():
    reels = reel("Fits", 2000, 29_000), reel("Wide", 2200, 30_000, 3)
    plan, figures = planned(converter([order("A", 1000, 10)], *reels))
    assert figures.waste == pytest.approx(3 * 0.2)
    assert plan.status == "optimal"


def test_one_reel_gives_sets_of_two_lengths():
    plan, _ = planned(
        converter([order("A", 1000, 2), order("B", 2000, 1, SHORT)], reel("R", 2000, 14_000))
    )
    assert loaded(plan) == ["R"]


@pytest.mark.parametrize("partial", [False, True])
def test_reels_that_only_just_suffice_for_two_lengths_give_the_full_plan(partial):
    orders = [order("A", 895, 2, Run("Kraft", 3000)), order("B", 590, 9, Run("Kraft", 2500))]
    mill = converter(orders, reel("R1", 1800, 3000), reel("R2", 1800, 8200), partial=partial)
    plan, _ = planned(mill)
    assert (plan.status, sorted(loaded(plan))) == ("optimal", ["R1", "R2"])


def test_sets_are_packed_into_reels_where_loading_them_in_turn_runs_out():
    lots = [
        Pattern(f"P{n}", "W", None, run, 2000, (1000, 1000), sets, bought=True)
        for n, (run, sets) in enumerate(((KRAFT, 2), (SHORT, 4)))
    ]
    orders = [order("A", 1000, 4), order("B", 1000, 8, SHORT)]
    mill = replace(converter(orders, reel("R", 2000, 18_000, 2)), locked=tuple(lots))
    timetable = next(timetables(mill, lots_of(mill, lots), Budget(60), resequence=False))
    assert [(job.new_reel, job.sets) for job in timetable.jobs] == [(True, 1), (False, 2)] * 2


def test_enough_metres_that_no_single_reels_can_give_are_proven_too_few():
    orders = [order("A", 2000, 3), order("B", 2000, 1, SHORT)]
    plan = make_plan(converter(orders, reel("R", 2000, 18_000, 2)))
    assert plan.status == "infeasible" and "Buy 1 more reel" in plan.messages[1]


def test_a_least_run_may_span_reels_that_arrive_at_different_times():
    reels = reel("Here", 2000, 10_000), reel("Coming", 2000, 20_000, ready_h=5)
    mill = converter([order("A", 1000, 6)], *reels, slitters=(replace(SLITTER, min_sets=3),))
    assert cuts(planned(mill)[0]) == {(1000, 1000): 3}


def test_no_reel_is_advised_without_a_proof_that_the_book_cannot_be_met():
    mill = converter([order("A", 1000, 14)], reel("R", 2000, 25_000, 2), partial=True)
    plan, figures = planned(mill)
    unexplained = replace(plan.orders[0], cause="")
    cause = with_cause(mill, plan, figures, unexplained, is_proven=False).cause
    assert cause.startswith("No way was found") and "Buy" not in cause


def test_a_short_tail_is_waste_and_a_long_one_is_not():
    mill = converter([order("A", 1000, 6)], reel("R", 2000, 20_500, 2), min_tail_m=1000)
    _, figures = planned(mill)
    assert (figures.waste, figures.tail_waste_t) == pytest.approx((0.1, 0.1))
    assert figures.cut_t == pytest.approx(6.1)


def test_an_open_reel_is_finished_before_another_is_opened():
    reels = reel("New", 2000, 30_000, 3), reel("Begun", 2000, 12_000, is_open=True)
    assert loaded(planned(converter([order("A", 1000, 6)], *reels))[0]) == ["Begun", "New"]


def test_a_reel_that_arrives_late_serves_only_the_order_that_can_wait():
    reels = reel("Here", 2200, 30_000), reel("Coming", 2000, 30_000, 2, ready_h=10)
    plan, figures = planned(
        converter([order("Rush", 1000, 4, due_h=2), order("B", 1000, 6)], *reels)
    )
    assert (late(plan), figures.waste) == ({}, pytest.approx(0.4))


def test_a_long_roll_in_stock_goes_before_new_paper():
    stock = reel("Stock", 3000, 20_000, is_open=True, in_stock=True)
    both = replace(WINDER, feeds=())
    plan, figures = planned(mill_of(order("A", 1000, 9), slitters=(both,), reels=(stock,)))
    assert figures.machine_hours == pytest.approx(0.2)
    assert "Stock" in loaded(plan)


@pytest.mark.parametrize(("pct", "reels"), [(None, 0), (8, 0), (10, 1)])
def test_a_long_roll_goes_first_up_to_the_stated_trim(pct, reels):
    stock = reel("Stock", 3300, 20_000, is_open=True, in_stock=True)
    both = replace(WINDER, feeds=(), max_width_mm=3300)
    mill = mill_of(order("A", 1000, 9), slitters=(both,), reels=(stock,))
    assert planned(with_settings(mill, stock_trim_pct=pct))[1].reels_opened == reels


def test_narrow_rolls_come_from_a_bought_reel_in_two_stages():
    first = replace(SLITTER, min_roll_mm=500)
    mill = converter(
        [order("A", 1000, 2), order("B", 330, 6)],
        reel("R", 2000, 20_000),
        slitters=(first, REWINDER),
    )
    assert cuts(planned(mill)[0]) == {(1000, 1000): 2, (330, 330, 330): 2}


def test_a_shortage_says_which_reels_to_buy():
    mill = converter([order("A", 1000, 14)], reel("R", 2000, 25_000, 2))
    advice = "Buy 2 more reels of 2,000 mm Kraft, 25,000 m long"
    refused, (partial, _) = make_plan(mill), planned(with_settings(mill, partial=True))
    assert refused.status == "infeasible" and advice in refused.messages[1]
    assert partial.orders[0].short == 6 and advice in partial.orders[0].cause


def test_short_orders_that_can_share_a_reel_are_told_so():
    orders = [order("A", 1000, 6), order("B", 900, 2), order("C", 950, 2)]
    plan, _ = planned(converter(orders, reel("R", 2000, 30_000), partial=True))
    assert "together: Buy 1 more reel of 2,000 mm Kraft" in plan.messages[-1]


def test_reels_that_are_too_heavy_are_not_to_be_bought_again():
    reels = reel("Heavy", 2000, 50_000), reel("Light", 2000, 10_000)
    plan = make_plan(
        converter([order("A", 1000, 6)], *reels, slitters=(replace(SLITTER, max_load_t=5),))
    )
    assert plan.messages[1].startswith("Raise max_load_t of W to 10 t")


def test_a_slitter_cuts_what_it_has_while_it_waits_for_reels():
    reels = reel("Here", 2700, 30_000), reel("Coming", 2000, 30_000, ready_h=10)
    mill = converter([order("A", 1000, 6), order("B", 900, 9)], *reels)
    late_first = [
        Pattern(f"P{n}", "W", None, KRAFT, sum(rolls), rolls, 3, bought=True)
        for n, rolls in enumerate(((1000, 1000), (900, 900, 900)))
    ]
    mill = replace(mill, locked=tuple(late_first))
    (first, *_) = next(
        timetables(mill, lots_of(mill, late_first), Budget(60), resequence=False)
    ).jobs
    assert (first.reel, first.start_h < 1) == ("Here", True)


def test_reels_shorter_than_the_rolls_are_named():
    plan = make_plan(converter([order("A", 1000, 2)], reel("Stub", 2000, 9000)))
    assert "the longest reel of Kraft is Stub, 9,000 m" in plan.messages[0]


def test_a_locked_pattern_stays_and_a_plan_can_be_timed_again():
    held = Pattern("Mine", "W", None, KRAFT, 2000, (1000,), 2, locked=True, bought=True)
    mill = replace(converter([order("A", 1000, 6)], reel("R", 2000, 25_000, 3)), locked=(held,))
    plan, _ = planned(mill)
    assert cuts(plan) == {(1000,): 2, (1000, 1000): 2}
    assert check(mill, reschedule(mill, plan.patterns)).faults == ()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"length_m": 19_000}, "1,000 m too short"),
        ({"count": 1}, "loads 2 reels of R"),
        ({"ready_h": 5}, "is not there until"),
        ({"width_mm": 2001}, "Reels has none"),
        ({"length_m": 600_000}, "carries"),
    ],
)
def test_the_checker_refuses_reels_that_are_not_as_the_plan_needs_them(change, fault):
    mill = converter([order("A", 1000, 8)], reel("R", 2000, 20_000, 2))
    plan, _ = planned(mill)
    assert fault in " ".join(
        check(replace(mill, reels=(replace(mill.reels[0], **change),)), plan).faults
    )


def strips(name, width_mm, metres, **more):
    return order(name, width_mm, metres, METRE, any_length=True, **more)


def test_orders_of_any_length_take_strips_as_long_as_each_reel():
    orders = [strips("A", 750, 1769, over_pct=30), strips("B", 1000, 1100, over_pct=30)]
    mill = converter(orders, reel("Long", 3000, 450), reel("Short", 3000, 400))
    plan, figures = planned(mill)
    assert [(got.rolls, got.metres) for got in plan.orders] == [(4, 1800), (3, 1200)]
    assert figures.waste == 0 and not any(pattern.locked for pattern in plan.patterns)
    assert check_patterns(mill, plan.patterns).faults == ()
    assert delivered(reschedule(mill, plan.patterns)) == {"A": 4, "B": 3}
    tighter = replace(mill, orders=(strips("A", 750, 1769), orders[1]))
    assert "Order A gets 1,800 m, but takes 1,769 m." in check(tighter, plan).faults


def test_an_order_of_any_length_is_short_by_the_metre():
    plan, _ = planned(converter([strips("A", 1000, 2000)], reel("R", 3000, 450), partial=True))
    assert (plan.status, plan.orders[0].short) == ("partial", 650)


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_machines_reels_and_rules_gets_a_checked_plan(seed):
    rng = random.Random(seed)
    rules = {"kerf_mm": rng.choice((0, 2.5)), "min_rolls": rng.choice((1, 2)), "feeds": ()}
    orders = [
        order(
            f"O{n}",
            rng.randrange(300, 1300, 10),
            rng.randint(4, 9),
            rng.choice((KRAFT, SHORT)),
            over_pct=30,
            due_h=rng.uniform(8, 30),
        )
        for n in range(4)
    ]
    reels = tuple(
        reel(
            f"R{n}",
            rng.choice((2000, 2600)),
            rng.randrange(20_000, 45_000),
            3,
            ready_h=rng.choice((0, 4)),
        )
        for n in range(4)
    )
    mill = mill_of(
        *orders, machines=(PM,)[: seed % 2], slitters=(replace(SLITTER, **rules),), reels=reels
    )
    plan, _ = planned(with_settings(mill, min_tail_m=2000, time_limit_s=1.5))
    assert plan.status in ("feasible", "optimal")
