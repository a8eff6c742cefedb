"""Why there is no plan, and that each remedy, applied as it is worded, gives one."""

import math
import re
from dataclasses import replace

import pytest

from tests.mills import (
    FLUTE,
    KRAFT,
    PM,
    REWINDER,
    WINDER,
    lock,
    mill_of,
    order,
    planned,
    with_settings,
)
from tests.volume.enumeration import with_limit
from xl_papercut.model.mill import Calendar, Changeover, Material, Rate, Units, Usage
from xl_papercut.planner import make_plan

A = order("A", 1000, 3)


def winder(**changes):
    return (replace(WINDER, **changes),)


OBSTACLES = {
    "no machine makes Kraft. Add a row for it to Rates": mill_of(A, rates=()),
    "it is tied to PM2, which does not make Kraft": mill_of(
        replace(A, machine="PM2"),
        machines=(PM, replace(PM, name="PM2")),
        rates=(Rate("PM", "Kraft", 15),),
    ),
    "3,100 mm wide, but the widest machine that makes Kraft is PM, 3,000 mm": mill_of(
        order("A", 3100, 3)
    ),
    "but its machine is PM, 3,000 mm": mill_of(
        order("A", 3100, 3, machine="PM"), machines=(PM, replace(PM, name="PM2", width_mm=4000))
    ),
    "no slitter is fed by PM": mill_of(A, slitters=(REWINDER,)),
    "no slitter takes PM's 3,000 mm reel": mill_of(A, slitters=winder(max_width_mm=2900)),
    "weighs 3 t, more than the max_load_t of W": mill_of(A, slitters=winder(max_load_t=2)),
    "does not fit in a shift of W": mill_of(
        A, slitters=winder(speed_m_min=10, calendar=Calendar(shifts=((6, 14),)))
    ),
    "no slitter can cut more than 2,950 mm": mill_of(
        order("A", 2960, 3), slitters=winder(edge_trim_mm=50)
    ),
    "cuts a roll under 1,100 mm (W)": mill_of(A, slitters=winder(min_roll_mm=1100)),
    "no slitter can cut a parent roll that RW can take": mill_of(
        order("A", 300, 3), slitters=(*winder(min_roll_mm=1100), REWINDER)
    ),
    "is 125 in wide": mill_of(order("A", 3175, 3), units=Units("in", 25.4)),
}


@pytest.mark.parametrize("words", OBSTACLES)
def test_an_order_that_cannot_be_cut_is_named_with_the_reason(words):
    plan = make_plan(OBSTACLES[words])
    (message,) = plan.messages
    assert (plan.status, plan.patterns, plan.objective.value) == ("infeasible", (), None)
    assert message.startswith("Order A ")
    assert words in message


def test_every_obstacle_is_named_at_once():
    mill = mill_of(order("A", 3100, 3), order("B", 3200, 3), locked=(lock("L1", (3100,), 3),))
    names = [message.split()[1] for message in make_plan(mill).messages]
    assert sorted(names) == ["A", "B", "L1"]


def test_orders_with_the_same_obstacle_share_one_message():
    orders = [order(f"O{number}", 1000, 3) for number in range(12)]
    (message,) = make_plan(mill_of(*orders, rates=())).messages
    assert message.endswith("The same goes for O1, O2, O3, O4, O5, O6, O7, O8 and 3 more.")


def advised(mill, wording):
    """What the remedy has in place of the wording's braces."""
    plan = make_plan(with_settings(mill, effort=2))
    pattern = re.escape(wording).replace(r"\{\}", r"([\d,.]*\d)")
    found = re.search(pattern, " ".join(plan.messages))
    assert not plan.found
    assert found, plan.messages
    return [float(number.replace(",", "")) for number in found.groups()]


THIRTY_TONNES = mill_of(
    order("A", 1400, 20),
    materials=(Material("Starch"),),
    usage=(Usage("PM", "Kraft", "Starch", 2),),
)


@pytest.mark.parametrize(
    ("name", "available", "needed", "wording"),
    [
        ("PM", 1.5, 2, "PM needs {} more hours"),
        ("PM", 0, 2, "PM needs {} more hours"),
        ("W", 0.5, 50 / 60, "W needs {} more hours"),
        ("Starch", 0.8, 4, "Starch is {} short"),
        ("waste_limit_t", 0.5, 2, "waste_limit_t must rise by {} t"),
        ("waste_limit_value", 0, 1000, "waste_limit_value must rise by {}"),
    ],
)
def test_a_limit_that_is_too_low_is_raised_by_the_least_that_does(name, available, needed, wording):
    (more,) = advised(with_limit(THIRTY_TONNES, name, available), wording)
    assert more == pytest.approx(needed - available, abs=0.01)
    planned(with_limit(THIRTY_TONNES, name, available + more))


def test_two_limits_that_are_both_too_low_are_named_together():
    mill = with_limit(with_limit(THIRTY_TONNES, "PM", 1), "Starch", 1)
    assert advised(mill, "PM needs {} more hours, and Starch is {} short") == [1, 3]


def test_the_hours_asked_for_are_those_that_whole_sets_need():
    """The LP needs 0.67 h; four whole sets need 0.8."""
    mill = mill_of(order("A", 1000, 10))
    (more,) = advised(with_limit(mill, "PM", 0.5), "PM needs {} more hours")
    assert 0.3 <= more <= 0.33
    planned(with_limit(mill, "PM", 0.5 + more))


def test_a_waste_limit_that_only_whole_sets_break_is_raised():
    mill = mill_of(order("A", 1000, 10))
    (more,) = advised(with_limit(mill, "waste_limit_t", 0.1), "waste_limit_t must rise by {} t")
    assert 1.9 <= more <= 2.1
    planned(with_limit(mill, "waste_limit_t", 0.1 + more))


def test_the_lock_that_makes_too_many_rolls_is_the_one_to_unlock():
    locks = lock("Fine", (1500, 1500), 1), lock("Long", (1000,) * 3, 5)
    mill = mill_of(A, order("B", 1500, 2), locked=locks)
    advised(mill, "Unlock Long.")
    planned(replace(mill, locked=locks[:1]))


def test_min_used_mm_is_lowered_to_about_what_the_orders_fill():
    mill = mill_of(order("A", 1400, 20), machines=(replace(PM, min_used_mm=2900),))
    (width_mm,) = advised(mill, "Lower min_used_mm of PM to {} mm")
    assert width_mm >= 2750
    planned(replace(mill, machines=(replace(PM, min_used_mm=width_mm),)))


def test_min_sets_is_lowered_to_what_the_order_can_run():
    (sets,) = advised(mill_of(A, slitters=winder(min_sets=4)), "Lower min_sets of W to {}")
    assert sets == 3
    planned(mill_of(A, slitters=winder(min_sets=3)))


def test_max_widths_is_raised_where_only_mixed_sets_keep_the_waste_limit():
    orders = order("A", 2000, 3), order("B", 1000, 3)
    mill = mill_of(*orders, slitters=winder(max_widths=1), settings={"waste_limit_t": 0})
    assert advised(mill, "Raise max_widths of W by {}") == [1]
    planned(replace(mill, slitters=winder(max_widths=2)))


def test_a_forbidden_change_with_no_way_round_is_named():
    mill = mill_of(
        order("B", 1000, 9, FLUTE),
        machines=(replace(PM, current_grade=KRAFT.grade),),
        rates=(Rate("PM", "Kraft", 15), Rate("PM", "Flute", 15)),
        changeovers=(Changeover("PM", "Kraft", "Flute", math.inf),),
    )
    advised(mill, "Allow PM to change from Kraft to Flute.")
    planned(replace(mill, changeovers=()))


def test_a_least_campaign_that_would_leave_too_much_uncut_is_lowered():
    machine = replace(PM, min_campaign_t=10)
    mill = mill_of(order("A", 3000, 3), machines=(machine,), settings={"reel_stock_limit_value": 0})
    (least_t,) = advised(mill, "Lower min_campaign_t of PM to {} t")
    planned(replace(mill, machines=(replace(machine, min_campaign_t=least_t),)))


def test_orders_may_run_over_where_only_full_sets_can_be_cut():
    mill = mill_of(order("A", 1000, 20), machines=(replace(PM, min_used_mm=2010),))
    assert advised(mill, "Let order A run {} % over, to {} rolls") == [5, 21]
    planned(replace(mill, orders=(order("A", 1000, 20, over_pct=5),)))


def test_a_least_campaign_that_may_not_be_left_uncut_asks_for_the_room_that_it_needs():
    """Three of the nine tonnes are cut, and the rest are worth 500 each."""
    machine = replace(PM, min_campaign_t=9, min_used_mm=2900)
    mill = mill_of(A, machines=(machine,), settings={"reel_stock_limit_value": 0})
    (value,) = advised(mill, "Raise reel_stock_limit_value to {}, for")
    assert value == pytest.approx(3000, abs=10)
    planned(with_limit(mill, "reel_stock_limit_value", value))
