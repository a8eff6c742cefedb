"""Replanning. A set of 3,000 mm weighs 3 t, and takes 12 minutes to make and 5 to cut."""

import random
from dataclasses import replace
from functools import cache

import pytest

from tests.mills import (
    FLUTE,
    KRAFT,
    PM,
    REWINDER,
    WINDER,
    cuts,
    late,
    lock,
    mill_of,
    order,
    planned,
    random_mill,
    with_settings,
)
from tests.replanning.upsets import (
    keeps_frozen_jobs,
    kinds,
    later,
    replanned,
    sets_cut,
    short_anneals,
    stopped,
    with_orders,
)
from xl_papercut import InputError
from xl_papercut.check import check
from xl_papercut.model.mill import REELS, Reel, Run
from xl_papercut.replanning.replan import replan
from xl_papercut.replanning.replay import replayed
from xl_papercut.replanning.revisions import is_of, named, shifted

pytestmark = pytest.mark.usefixtures(short_anneals.__name__)

MILL = mill_of(
    order("A", 1500, 16, due_h=2.5),
    order("B", 1000, 24, due_h=30),
    order("C", 750, 32, FLUTE, due_h=40),
    machines=(replace(PM, current_grade="Kraft"),),
    settings={"freeze_h": 1.5},
)


@cache
def first_plan(mill=MILL):
    return planned(mill)[0]


def starts(plan):
    return [job.start_h for job in plan.jobs]


def texts(plan, kind):
    return [change.text for change in plan.changes if change.kind == kind]


def test_with_no_change_the_plan_comes_back_as_it_was_and_is_not_searched_for():
    before, lines = first_plan(), []
    plan = replanned(MILL, before, progress=lines.append)
    assert (plan.patterns, plan.jobs, plan.orders) == (before.patterns, before.jobs, before.orders)
    assert (plan.revision, plan.changes, plan.status) == (1, (), "optimal")
    assert not any(line.startswith("Best so far") for line in lines)


def test_the_rest_of_a_plan_keeps_every_set_and_a_job_under_way_its_unfinished_ones():
    mill, rest = later(MILL, first_plan(), 1.8)
    assert sets_cut(replanned(mill, rest)) == sets_cut(rest)
    assert sets_cut(replanned(mill, shifted(first_plan(), 1.8))) == sets_cut(rest)


def test_a_stop_delays_what_follows_it_and_moves_nothing_before_it():
    before = first_plan()
    plan = replanned(stopped(MILL, "PM", 3.2, 9.2), before)
    assert sets_cut(plan) == sets_cut(before)
    assert starts(plan) == pytest.approx([at_h + 6 * (at_h > 3.3) for at_h in starts(before)])
    assert (plan.revision, kinds(plan)) == (2, {"job moved": 1, "order later": 1})
    assert texts(plan, "order later") == [
        "Order C finishes on Mon 1 Mar 2027 11:38, 6.0 h later, still on time."
        " PM is stopped until Mon 1 Mar 2027 09:12."
    ]
    assert [job.is_changed for job in plan.jobs] == [False] * 4 + [True, False]
    assert [c.is_changed for c in plan.campaigns] == [False, True]


def test_a_job_before_a_stop_does_move_where_that_saves_an_order():
    mill = with_orders(MILL, order("C", 750, 16, FLUTE, due_h=6), without=["C"])
    before = first_plan(mill)
    assert sets_cut(before)["W"][8] == (1000,) * 3
    plan = replanned(stopped(mill, "PM", 3.5, 9.5), before)
    assert late(plan) == {} and sets_cut(plan)["W"][:9] == [(1500,) * 2] * 8 + [(750,) * 4]
    assert any("for the due date of order C" in text for text in texts(plan, "order sooner"))


def test_work_closes_up_again_when_a_stop_is_called_off():
    delayed = replanned(stopped(MILL, "PM", 3.2, 9.2), first_plan())
    assert starts(replanned(MILL, delayed)) == pytest.approx(starts(first_plan()), abs=0.01)


def test_a_machine_whose_winder_is_down_stops_at_its_cap_on_waiting_paper():
    mill = replace(MILL, machines=(replace(MILL.machines[0], max_waiting_t=24),))
    plan = replayed(stopped(mill, "W", 2.0, 12.0), first_plan(mill))
    made_h = sum(max(0, min(c.finish_h, 12) - c.start_h) for c in plan.campaigns)
    cut_t = 3 * sum(job.sets for job in plan.jobs if job.start_h < 2)
    assert 15 * made_h - cut_t == pytest.approx(24)


def test_a_rush_order_waits_for_the_frozen_jobs_and_the_bound_does_not():
    mill = with_orders(MILL, order("Rush", 600, 8, due_h=1))
    plan = replanned(mill, first_plan())
    assert keeps_frozen_jobs(mill, first_plan(), plan) and list(late(plan)) == ["Rush"]
    assert sum(hours.hours for hours in plan.volume.machines) > 24 * 0.2
    assert "It makes the new order Rush." in texts(plan, "job added")[0]
    fresh = replanned(mill, first_plan(), fresh=True)
    assert late(fresh) == {} and plan.objective.bound <= fresh.objective.value + 1e-9


def test_a_frozen_job_that_is_wanted_now_fills_a_cancelled_order_s_place():
    orders = order("A", 2000, 4, due_h=2), order("Gone", 1000, 4), order("C", 500, 16)
    mill = mill_of(*orders, slitters=(replace(WINDER, max_rolls=6),), settings={"freeze_h": 1})
    before = first_plan(replace(mill, locked=(lock("L", (2000, 1000), 4),)))
    plan = replanned(with_orders(mill, without=["Gone"]), before)
    assert sets_cut(plan)["W"][:4] == [(2000, 500, 500)] * 4 and late(plan) == {}
    assert "It had rolls for the cancelled order Gone." in texts(plan, "job dropped")[0]
    assert texts(plan, "order cancelled") == ["Order Gone is no longer in Orders."]


def test_frozen_jobs_that_leave_no_plan_are_released_and_the_plan_says_so():
    mill = mill_of(order("A", 1000, 6), machines=(replace(PM, min_used_mm=2900),))
    plan = replanned(with_orders(mill, order("Wide", 2000, 3)), first_plan(mill))
    assert cuts(plan) == {(1000, 2000): 3, (1000, 1000, 1000): 1}
    assert "freeze_h" in plan.messages[0]


def test_a_slitter_that_is_gone_hands_its_work_over():
    mill = replace(MILL, slitters=(WINDER, replace(WINDER, name="W2")))
    plan = replanned(mill, first_plan())
    moved = replace(plan.patterns[-1], slitter="W2")
    plan = replanned(MILL, replace(plan, patterns=(*plan.patterns[:-1], moved)))
    assert list(sets_cut(plan)) == ["W"] and "not in Slitters" in texts(plan, "job dropped")[0]


def test_an_id_stays_with_its_rolls_and_comes_back_with_them():
    ids = {pattern.rolls_mm[0]: pattern.id for pattern in first_plan().patterns}
    other = with_orders(MILL, order("D", 3000, 2, FLUTE), without=["C"])
    second = replanned(other, first_plan(), fresh=True)
    assert {p.rolls_mm[0]: p.id for p in second.patterns} == {
        1500: ids[1500],
        1000: ids[1000],
        3000: "P4",
    }
    third = replanned(MILL, second)
    assert {pattern.rolls_mm[0]: pattern.id for pattern in third.patterns} == ids
    assert (third.revision, [pattern.id for pattern in third.past]) == (3, ["P4"])


def test_a_lock_keeps_the_planner_s_id_even_for_other_rolls():
    edited = replace(first_plan().patterns[1], rolls_mm=(1000, 1000), sets=3, locked=True)
    plan = replanned(replace(MILL, locked=(edited,)), first_plan())
    assert edited in plan.patterns and cuts(plan)[1000, 1000, 1000] == 6
    assert named(plan, plan).patterns == plan.patterns


def test_splitting_a_job_or_a_few_minutes_are_no_change():
    before = first_plan()
    plan = replanned(replace(MILL, slitters=(replace(WINDER, max_load_t=6),)), before)
    assert len(plan.jobs) > len(before.jobs)
    assert plan.changes == () and not any(job.is_changed for job in plan.jobs)


def test_another_mill_s_plan_is_refused_unless_the_plan_is_to_be_fresh():
    other = mill_of(order("A", 900, 9), machines=(replace(PM, width_mm=2700),))
    with pytest.raises(InputError, match="another mill"):
        replan(other, first_plan())
    assert replanned(other, first_plan(), fresh=True).changes is None
    assert is_of(replace(MILL, machines=other.machines), first_plan())


def test_the_parent_rolls_of_frozen_jobs_are_re_cut_for_their_tied_order():
    slitters = replace(WINDER, min_roll_mm=500), replace(REWINDER, speed_m_min=300)
    orders = order("A", 2000, 8), order("Narrow", 330, 24, machine="PM")
    mill = mill_of(*orders, slitters=slitters, settings={"freeze_h": 1})
    plan = replanned(with_orders(mill, order("Rush", 1500, 4, FLUTE, due_h=3)), first_plan(mill))
    assert keeps_frozen_jobs(mill, first_plan(mill), plan) and late(plan) == {}
    assert cuts(plan) == cuts(first_plan(mill)) | {(1500, 1500): 2}


def test_a_partial_plan_gains_from_more_hours_and_is_left_alone_without_them():
    short = with_settings(replace(MILL, machines=(replace(PM, hours=4),)), partial=True)
    assert replanned(short, first_plan(short)).changes == ()
    plan = replanned(replace(short, machines=(PM,)), first_plan(short))
    assert (first_plan(short).status, plan.status) == ("partial", "optimal")


def converter(*orders, reels):
    slitter = replace(WINDER, feeds=(REELS,), max_load_t=100)
    settings = {"freeze_h": 0.1}
    return mill_of(*orders, machines=(), slitters=(slitter,), reels=reels, settings=settings)


def test_a_bought_reel_that_the_frozen_jobs_open_is_not_loaded_twice():
    mill = converter(order("A", 1000, 12), reels=(Reel("R", "Kraft", 2000, 35_000, 3),))
    plan = replanned(with_orders(mill, order("B", 500, 12)), first_plan(mill))
    assert keeps_frozen_jobs(mill, first_plan(mill), plan)
    assert [job.reel for job in plan.jobs if job.new_reel] == ["R"] * 3


def test_strips_of_any_length_stay_with_their_orders():
    def strips(name, width_mm, metres):
        return order(name, width_mm, metres, Run("Kraft", 1.0), any_length=True, over_pct=30)

    mill = converter(strips("A", 750, 1700), reels=(Reel("R", "Kraft", 3000, 450, 3),))
    assert replanned(mill, first_plan(mill)).changes == ()
    plan = replanned(with_orders(mill, strips("B", 1000, 1200)), first_plan(mill))
    assert [got.metres for got in plan.orders] == [1800, 1350]
    assert keeps_frozen_jobs(mill, first_plan(mill), plan)


@pytest.mark.parametrize("seed", (0, 5))
def test_a_random_mill_s_plan_replays_as_it_is_and_keeps_its_head_through_upsets(seed):
    mill, rng = with_settings(random_mill(seed, 3), freeze_h=1.0), random.Random(seed)
    before = first_plan(mill)
    again = replayed(mill, before)
    assert check(mill, again).faults == () and sets_cut(again) == sets_cut(before)
    assert starts(again) == pytest.approx(starts(before))

    rush = order("Rush", 900, 12, KRAFT, over_pct=25, due_h=rng.uniform(4, 9))
    upset = stopped(with_orders(mill, rush), "W1", at_h := rng.uniform(0, 2), at_h + 2)
    assert keeps_frozen_jobs(mill, before, replanned(upset, before))
