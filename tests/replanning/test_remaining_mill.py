"""The mill once a part of its plan is carried out."""

from dataclasses import replace

import pytest

from tests.mills import FLUTE, KRAFT, PM, REWINDER, WINDER, lock, mill_of, order
from xl_papercut.model.mill import Material, Pattern, Reel, Run, Stock, Usage
from xl_papercut.model.plan import Campaign, Delivery, Job, Objective, Plan
from xl_papercut.replanning.remaining_mill import remaining_mill


def plan_of(patterns, jobs, campaigns=(), orders=()):
    timetable = {"patterns": patterns, "campaigns": campaigns, "jobs": jobs, "orders": orders}
    return Plan("feasible", Objective("waste"), **timetable)


def test_rolls_paper_knives_hours_and_limits_are_what_is_left():
    locked = lock("P1", (1000, 1000, 900), 4)
    mill = mill_of(
        order("A", 1000, 9),
        order("B", 440, 8),
        slitters=(WINDER, REWINDER),
        settings={"waste_limit_t": 1.0},
        stock=(Stock(KRAFT, 1000, 1), Stock(FLUTE, 700, 2)),
        materials=(Material("Pulp", 100),),
        usage=(Usage("PM", "Kraft", "Pulp", 10),),
        locked=(locked,),
    )
    patterns = (locked, Pattern("P2", "RW", None, KRAFT, 900, (440, 440), 4))
    jobs = (Job("P1", 4, True, 0.8, 1.2, {"A": 8}), Job("P2", 4, False, 1.2, 1.9, {"B": 8}))
    campaign = Campaign("PM", "Kraft", 0, 0.8)
    plan = plan_of(patterns, jobs, (campaign,), (Delivery("A", 9, 1.2, 0, from_stock=1),))

    now = remaining_mill(mill, plan, [replace(jobs[0], sets=3, deliveries={"A": 6})], [campaign])

    assert [(o.produced_rolls, o.min_rolls) for o in now.orders] == [(7, 2), (0, 8)]
    assert set(now.stock) == {Stock(KRAFT, 900, 3), Stock(FLUTE, 700, 2)}
    assert now.reels == (Reel("PM Kraft", "Kraft", 3000, 10_000, machine="PM"),)
    assert now.machines == (replace(PM, hours=199.2, current_grade="Kraft"),)
    assert now.slitter["W"].current_pattern == (1000, 1000, 900)
    assert now.slitter["W"].hours == pytest.approx(199.75)
    assert now.slitter["RW"] == REWINDER
    assert now.materials[0].available == pytest.approx(92)
    assert now.settings.waste_limit_t == pytest.approx(0.7)
    assert now.locked == (replace(locked, sets=1),)


def test_bought_reels_leave_tails_offcuts_and_metres():
    cut = Run("Kraft", 2000)
    mill = mill_of(
        order("A", 1000, 20_000, Run("Kraft", 1), any_length=True),
        machines=(),
        slitters=(replace(WINDER, feeds=()),),
        settings={"min_tail_m": 1500, "min_offcut_mm": 400, "waste_limit_t": 1.0},
        reels=(Reel("J", "Kraft", 2500, 5000, count=3), Reel("K", "Kraft", 2500, 4000)),
    )
    patterns = (Pattern("P1", "W", None, cut, 2500, (1000, 1000), 5, bought=True),)
    jobs = (
        Job("P1", 2, True, 0, 1, {"A": 4}, reel="J"),
        Job("P1", 1, True, 1, 2, {"A": 2}, reel="K"),
        Job("P1", 2, True, 2, 3, {"A": 4}, reel="J"),
    )
    done = [*jobs[:2], replace(jobs[2], sets=1, deliveries={"A": 2})]

    now = remaining_mill(mill, plan_of(patterns, jobs), done, [])

    left = {reel.name: (reel.count, reel.length_m, reel.is_open) for reel in now.reels}
    assert left == {"J": (1, 5000, False), "K": (1, 2000, True), "J tail": (1, 3000, True)}
    assert now.orders[0].produced_rolls == 16_000
    assert now.stock == (Stock(cut, 500, 4),)
    assert now.settings.waste_limit_t == pytest.approx(0.75)
