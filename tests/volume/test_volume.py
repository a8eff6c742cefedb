"""The volume LP, against every pattern listed and against figures worked out on paper."""

from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

from tests.mills import PM, WINDER, mill_of, order, with_settings
from tests.volume.enumeration import optimum, three_stage_mill, with_limit
from xl_papercut.model.mill import CRITERIA, Material, Usage
from xl_papercut.runtime.budget import Budget
from xl_papercut.volume.relaxation import VolumeLP


def volume(mill):
    return VolumeLP.relaxed(mill, Budget(600)).report()


def limits(mill):
    return {limit.name: limit for limit in volume(mill).limits}


def assert_agrees_with_enumeration(mill):
    lp, best = VolumeLP.relaxed(mill, Budget(600)), optimum(mill)
    assert lp.impossible == (best is None)
    if best is not None:
        assert lp.report().value == approx(best, rel=1e-5, abs=1e-6)
        assert lp.report().solved


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(6))
def test_the_lp_agrees_with_full_enumeration_on_three_stages(seed, criterion):
    assert_agrees_with_enumeration(three_stage_mill(seed, criterion))


@pytest.mark.parametrize(
    ("seed", "criterion"),
    [(18, "waste_value"), (138, "waste_value"), (102, "profit"), (56, "makespan"), (82, "profit")],
)
def test_the_lp_finds_parents_that_are_wider_than_their_rolls_need(seed, criterion):
    """A wider parent helps a reel reach min_used_mm, or matches another roll under max_widths."""
    assert_agrees_with_enumeration(three_stage_mill(seed, criterion))


def mill_that_sells_all_it_can():
    """Every order is optional and pays, so that cutting any limit back makes it bind."""
    mill = three_stage_mill(1, "profit")
    orders = tuple(replace(o, under_pct=100, price_per_t=o.price_per_t + 900) for o in mill.orders)
    machines = tuple(replace(machine, min_used_mm=0) for machine in mill.machines)
    slitters = tuple(replace(s, max_widths=None, edge_trim_mm=100) for s in mill.slitters)
    mill = replace(mill, orders=orders, machines=machines, slitters=slitters)
    return with_settings(mill, waste_limit_t=1e3, waste_limit_value=1e6)


@pytest.mark.parametrize(
    "name", ["machine", "W", "RW1", "RW2", "Pulp", "waste_limit_t", "waste_limit_value"]
)
def test_a_binding_limit_has_the_shadow_price_that_finite_differences_give(name):
    mill = mill_that_sells_all_it_can()
    free = limits(mill)
    name = max(mill.machine, key=lambda m: free[m].used) if name == "machine" else name
    amount, step = 0.313 * free[name].used, 1e-4 * free[name].used
    mill = with_limit(mill, name, amount)
    assert_agrees_with_enumeration(mill)
    found = limits(mill)
    slope = (optimum(with_limit(mill, name, amount + step)) - optimum(mill)) / step
    assert slope > 0
    assert found[name].shadow_price == approx(slope, rel=1e-3)
    assert (found[name].used, found[name].available) == approx((amount, amount))
    assert [limit.name for limit in found.values() if limit.binds] == [name]
    assert [limit.name for limit in found.values() if limit.shadow_price] == [name]


def test_the_surplus_limit_buys_a_tonne_of_waste_for_the_price_of_a_tonne():
    """Each 2,000 mm roll leaves room for one of 1,000 mm, worth 700; only one is ordered."""
    mill = mill_of(order("A", 2000, 10), order("B", 1000, 1))
    mill = with_settings(mill, surplus_limit_value=2450)
    assert volume(mill).value == approx(10 - 1 - 3.5) == optimum(mill)
    assert limits(mill)["surplus_limit_value"].shadow_price == approx(1 / 700)


def test_the_reel_stock_limit_caps_paper_that_pays_to_make_and_not_cut():
    """The mill is paid 10 a tonne to take broke, and uses a tonne for each that it makes."""
    mill = mill_of(
        order("A", 3000, 1),
        materials=(Material("Broke", price=-10),),
        usage=(Usage("PM", "Kraft", "Broke", 15),),
        settings={"objective": "profit", "reel_stock_limit_value": 2000},
    )
    assert volume(mill).value == approx(3 * 700 + 10 * (3 + 2000 / 500), rel=1e-4)
    assert limits(mill)["reel_stock_limit_value"].binds
    assert limits(mill)["reel_stock_limit_value"].shadow_price == approx(10 / 500, rel=1e-2)


@pytest.mark.parametrize(
    ("criterion", "value"),
    [
        ("machine_hours", 2.0),
        ("makespan", 1.0),
        ("profit", 28 * 700 - 30 * 200),
        ("waste_value", 2 * 500),
        ("waste", 2),
    ],
)
def test_each_criterion_on_ten_sets_that_two_machines_can_share(criterion, value):
    mill = mill_of(
        order("A", 1400, 20),
        machines=(PM, replace(PM, name="PM2", weight=2)),
        slitters=(replace(WINDER, feeds=()),),
        materials=(Material("Pulp", price=200),),
        usage=tuple(Usage(name, "Kraft", "Pulp", 15) for name in ("PM", "PM2")),
        settings={"objective": criterion},
    )
    assert volume(mill).value == approx(value)


@pytest.mark.parametrize("seed", range(3))
def test_the_intensities_and_hours_are_a_solution_with_the_stated_value(seed):
    mill = three_stage_mill(seed)
    found, rolls, cut_t, waste_t = volume(mill), Counter(), Counter(), 0.0
    for p in found.patterns:
        for width_mm in p.rolls_mm:
            rolls[p.run, width_mm] += p.sets
        if p.machine:
            cut_t[p.machine, p.run.grade] += p.tonnes
        else:
            rolls[p.run, p.input_mm] -= p.sets
        waste_t += p.tonnes * (1 - sum(p.rolls_mm) / p.input_mm)
    for size in {*rolls, *((o.run, o.width_mm) for o in mill.orders)}:
        orders = [o for o in mill.orders if (o.run, o.width_mm) == size]
        assert sum(o.min_rolls for o in orders) - 1e-6 <= rolls[size]
        assert sum(o.max_rolls for o in orders) + 1e-6 >= rolls[size]
    hours = {(m.machine, m.grade): m.hours for m in found.machines}
    assert {paper: h * mill.t_per_hour[paper] for paper, h in hours.items()} == approx(dict(cut_t))
    assert waste_t == approx(found.value)


@pytest.mark.parametrize(("hours", "impossible"), [(1.99, True), (2.0, False)])
def test_the_lp_is_impossible_only_past_the_exact_limit(hours, impossible):
    lp = VolumeLP.relaxed(with_limit(mill_of(order("A", 1000, 30)), "PM", hours), Budget(600))
    assert lp.impossible == impossible
    assert (lp.report().value is None) == impossible


def test_an_order_that_costs_far_more_than_it_pays_is_dear_and_not_impossible():
    mill = mill_of(
        order("A", 1000, 3, price_per_t=0.01),
        materials=(Material("Pulp", price=1e4),),
        usage=(Usage("PM", "Kraft", "Pulp", 15),),
        settings={"objective": "profit"},
    )
    assert volume(mill).value == approx(0.03 - 3e4)


def test_an_lp_with_no_time_claims_neither_an_optimum_nor_impossibility():
    lp = VolumeLP.relaxed(three_stage_mill(0), Budget(0))
    assert not lp.impossible
    assert not lp.report().solved
