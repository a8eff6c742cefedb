"""Day after day, with the floor ahead or behind, not one roll is lost or made twice."""

import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.mills import mill_of, order, random_mill, with_settings
from xl_papercut import InputError, api
from xl_papercut.api.advancing import advance_plan
from xl_papercut.api.typed import grids_of, read_grids
from xl_papercut.model.arithmetic import offcut_mm, tonnes
from xl_papercut.model.mill import Reel, Run, Slitter
from xl_papercut.report.done import Done
from xl_papercut.tables import inputs_of
from xl_papercut.tables.log import Place
from xl_papercut.tables.table import Row

LOOSE = {"under_pct": 10, "over_pct": 30}


def random_converter(seed):
    """Bought reels, some arriving later, with tails, offcuts and now and then any length."""
    rng = random.Random(seed)
    runs = [Run("Kraft", 2000), Run("Kraft", 1500)]
    orders = [
        order(f"O{n}", rng.randrange(200, 700, 50), rng.randint(6, 20), rng.choice(runs), **LOOSE)
        for n in range(3)
    ]
    if seed % 2:
        orders.append(order("Coil", 330, 30_000, Run("Kraft", 1), any_length=True, **LOOSE))
    reels = (
        Reel("J", "Kraft", 1600, 7000, count=12),
        Reel("Late", "Kraft", 1300, 5200, count=4, ready_h=0.5),
        Reel("Open", "Kraft", 1600, 3600, is_open=True),
    )
    slitter = Slitter("S", 1700, 6, 80, 300, kerf_mm=2, reel_change_min=4, knife_stop_min=2)
    settings = {"min_tail_m": 800, "min_offcut_mm": 250, "partial": True}
    return mill_of(*orders, machines=(), slitters=(slitter,), reels=reels, settings=settings)


def rolls_in_being(mill):
    """Every roll that is cut and not re-cut: with its order, or in stock."""
    rolls = Counter()
    for each in mill.orders:
        rolls[each.run, each.width_mm] += each.produced_rolls
    for stock in mill.stock:
        rolls[stock.run, stock.width_mm] += stock.rolls
    return rolls


def rolls_to_come(mill, plan):
    rolls = Counter()
    runs = {p.id: p.run for p in plan.patterns}
    for job in plan.jobs:
        for coil in (mill.order[name] for name in job.deliveries if mill.order[name].any_length):
            run, count = runs[job.pattern], job.deliveries[coil.name]
            rolls[run, coil.width_mm] -= count
            rolls[coil.run, coil.width_mm] += count * run.length_m
    for p in plan.patterns:
        offcut = offcut_mm(mill, mill.slitter[p.slitter], p.input_mm, p.rolls_mm)
        for width_mm in filter(None, (*p.rolls_mm, offcut)):
            rolls[p.run, width_mm] += p.sets
        rolls[p.run, p.input_mm] -= p.sets * p.is_recut
    return rolls


def rolls_in_the_end(result, ordered=True):
    """Of the lengths that are ordered, or else of the others, which are read as reels."""
    rolls, runs = rolls_in_being(result.mill), {each.run for each in result.mill.orders}
    rolls.update(rolls_to_come(result.mill, result.plan))
    return {roll: n for roll, n in rolls.items() if n and (roll[0] in runs) == ordered}


def uncut_t(mill):
    return sum(r.count * r.length_m * r.width_mm * 1e-7 for r in mill.reels if r.machine)


def paper_used_t(before, after):
    """By the machines' hours, less what has come to lie on the floor."""
    hours = sum(a.hours - b.hours for a, b in zip(before.machines, after.machines, strict=True))
    return 15 * hours + uncut_t(before) - uncut_t(after)


def bought_t(result):
    """What the bought reels hold beyond what the plan will cut of them, or scrap."""
    mill, patterns = result.mill, [p for p in result.plan.patterns if p.bought]
    held_t = sum(r.count * r.length_m * r.width_mm * 1e-7 for r in mill.reels if not r.machine)
    to_cut_t = sum(p.sets * tonnes(mill, p.run, p.input_mm) for p in patterns)
    held_t += sum(n * tonnes(mill, *roll) for roll, n in rolls_in_the_end(result, False).items())
    return held_t - to_cut_t - result.verdict.figures.tail_waste_t


def paper_to_cut_t(result):
    patterns = [p for p in result.plan.patterns if p.machine]
    return sum(p.sets * tonnes(result.mill, p.run, p.input_mm) for p in patterns)


def live_through(mill, rng):
    inputs = inputs_of(mill)
    inputs.tables["Settings"].rows.append(Row({"setting": "check_units", "value": False}))
    inputs = read_grids(grids_of(inputs))
    held = api.solve(inputs.mill)
    assert held.ok, held.verdict.faults
    step_h = held.verdict.figures.finish_h / 4
    for day in range(6):
        jobs = list(enumerate(held.plan.jobs)) if day < 5 else []
        marked = rng.sample(jobs, min(len(jobs), rng.choice((0, 0, 1, 3))))
        said = {at: Done(rng.randint(0, job.sets), Place("Schedule")) for at, job in marked}
        minutes = round(60 * rng.uniform(0, 1.3 * step_h)) if day < 5 else 10**6
        moment = held.mill.settings.start + timedelta(minutes=minutes)
        try:
            after = advance_plan(held, inputs, moment, said)
        except InputError:
            assert len(said) > 1
            continue
        rest = after.result
        assert rest.ok, after.lines
        if rest.plan.changes is None:
            assert rolls_in_the_end(rest) == rolls_in_the_end(held)
            assert bought_t(rest) == pytest.approx(bought_t(held))
            cut_t = paper_to_cut_t(held) - paper_to_cut_t(rest)
            assert paper_used_t(held.mill, rest.mill) == pytest.approx(cut_t, abs=0.35)
        inputs, held = after.inputs, rest
        if day == 2:
            held = api.solve(inputs.mill, previous=api.Previous(rest.plan))
            assert held.ok, held.verdict.faults
    assert not held.plan.jobs
    for each, got in zip(mill.orders, held.plan.orders, strict=True):
        produced = held.mill.order[each.name].produced_rolls
        assert each.min_rolls - got.short <= produced <= each.max_rolls


@pytest.mark.parametrize("seed", [16, 19])
def test_a_random_mill_ends_with_every_order_met_and_every_roll_accounted_for(seed):
    live_through(with_settings(random_mill(seed, 3), time_limit_s=10), random.Random(seed))


def test_a_random_converter_loses_no_reel_tail_or_offcut():
    live_through(with_settings(random_converter(1), time_limit_s=10), random.Random(1))


def test_a_long_offcut_is_kept_once_however_often_the_plan_is_advanced():
    mill = with_settings(random_converter(1), time_limit_s=10)
    narrow = order("Made", 200, 2, Run("Kraft", 1500), produced_rolls=2)
    inputs = inputs_of(replace(mill, orders=(mill.orders[-1], narrow), reels=mill.reels[:1]))
    rest = api.solve(inputs.mill)
    for day in (1, 2):
        after = advance_plan(rest, inputs, mill.settings.start + timedelta(days=day), {})
        inputs, rest = after.inputs, after.result
        assert [(r.width_mm, r.count) for r in rest.mill.reels] == [(1600, 11), (272, 1)]
        assert (rest.mill.stock, rest.mill.orders[0].produced_rolls) == ((), 28_000)
