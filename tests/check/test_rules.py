"""Each rule, broken on purpose in a plan that is otherwise valid."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import pytest

import xl_papercut.check
from tests.check.sample import KRAFT, MILL, PLAN, edit, with_settings
from xl_papercut.check import check
from xl_papercut.model.mill import Calendar, Changeover, Stock, Units
from xl_papercut.model.plan import STOCK, Campaign, Objective, Plan


def slitter(place, **changes):
    return edit(MILL, "slitters", place, **changes)


def machine(**changes):
    return edit(MILL, "machines", 0, **changes)


def job(place, **changes):
    return edit(PLAN, "jobs", place, **changes)


def stocked(width_mm, rolls, mill=MILL):
    return replace(mill, stock=(Stock(KRAFT, width_mm, rolls),))


def test_a_valid_plan_passes_with_the_figures_worked_out_on_paper():
    verdict = check(MILL, PLAN)
    assert verdict.faults == ()
    expected = {
        "machine_hours": 6,
        "makespan": 3,
        "profit": 8 * 700 + 3.76 * 800 + 5.94 * 600 - 300,
        "waste_value": 0.24 * 500 + 0.06 * 400,
        "waste": 0.3,
        "cut_t": 18,
        "waste_pct": 0.3 / 18 * 100,
        "ordered_t": 17.7,
        "delivered_t": 17.7,
        "late_orders": 1,
        "late_h": 0.6,
        "patterns": 3,
        "sets": 10,
        "knife_moves": 4 + 3 + 2,
        "setup_h": (9 + 5 + 7) / 60,
        "grade_changes": 1,
        "grade_change_h": 0.5,
        "finish_h": 4.6,
        "hours_by_machine": {"PM1": 3, "PM2": 0},
        "hours_by_slitter": {"W1": 0.8 + 14 / 60, "RW1": 1.6},
        "material_used": {"Starch": 3},
    }
    for name, value in expected.items():
        assert getattr(verdict.figures, name) == pytest.approx(value), name


STRICTER_MILLS = {
    "P1 is 10 mm too wide": slitter(0, edge_trim_mm=50),
    "P1 has 3 rolls, but W1 cuts at most 2": slitter(0, max_rolls=2),
    "P2 has a roll of 470 mm, but the narrowest": slitter(1, min_roll_mm=471),
    "the widest that RW1 takes is 950 mm": slitter(1, max_width_mm=950),
    "cuts PM1's reels on W1, which is fed only PM2": slitter(0, feeds=("PM2",)),
    "cuts parent rolls on RW1, which is fed only PM1": slitter(1, feeds=("PM1",)),
    "P3 has 2 sets, but W1 runs at least 3": slitter(0, min_sets=3),
    "P1 has 2 different widths": slitter(0, max_widths=1),
    "PM1's reels are 2,990 mm wide": machine(width_mm=2990),
    "P1 uses 2,960 mm of the reel": machine(min_used_mm=2965),
    "PM1 has no rate": replace(MILL, rates=MILL.rates[:1]),
    "PM1 has to make paper for 3.00 h": machine(hours=2.9),
    "RW1 has to cut for 1.60 h": slitter(1, hours=1.5),
    "uses 3.00 of Starch": edit(MILL, "materials", 0, available=2.99),
    "leaves 30 min for a grade change that takes 31 min": machine(grade_change_min=31),
    "leaves 0 min for a grade change": machine(current_grade="Liner"),
    "takes 45 min": replace(MILL, changeovers=(Changeover("PM1", "Kraft", "Liner", 45),)),
    "forbidden": replace(MILL, changeovers=(Changeover("PM1", "Kraft", "Liner", math.inf),)),
    "Liner on Mon 11 Jan 08:30 makes 6 t, but the least": machine(min_campaign_t=7),
    "Kraft on Mon 11 Jan 06:00 makes 12 t": machine(min_campaign_t=13, current_grade=None),
    "runs while PM1 is down": machine(calendar=Calendar(downtime=((1, 1.1),))),
    "leaves 24 min for a grade change": machine(calendar=Calendar(downtime=((2.1, 2.2),))),
    "runs while RW1 is down or off shift": slitter(1, calendar=Calendar(shifts=((6, 10),))),
    "leaves 3 min for a set-up": slitter(1, calendar=Calendar(shifts=((8.95, 14),))),
    "leaves 42 min for a set-up that takes 43 min": slitter(0, knife_move_min=19),
    "but its sets take 100 min": slitter(1, set_change_min=5),
    "brings its reel to 12 t": slitter(0, max_load_t=11),
    "weighs 3 t a set": slitter(0, max_load_t=2),
    "PM1 has yet to make 0.2 t of its Kraft": edit(MILL, "rates", 0, t_per_hour=5.9),
    "Order A gets 8 rolls, but takes 9": edit(MILL, "orders", 0, rolls=8.1),
    "Order D gets 2 rolls, but takes 1": edit(MILL, "orders", 3, rolls=1.3),
    "Order A is 48 min late, but the plan says 0": edit(MILL, "orders", 0, due_h=2),
    "A is tied to PM2, but pattern P1 cuts its rolls from PM1": edit(
        MILL, "orders", 0, machine="PM2"
    ),
    "B is tied to PM2, but pattern P2 cuts its rolls from PM1": edit(
        MILL, "orders", 1, machine="PM2"
    ),
    "waste_limit_t allows 0.29 t": with_settings(waste_limit_t=0.29),
    "waste_limit_value allows 143": with_settings(waste_limit_value=143),
    "reel_stock_limit_value": edit(
        with_settings(reel_stock_limit_value=400), "rates", 0, t_per_hour=6.5
    ),
    "P9 is locked, but is not": replace(MILL, locked=(replace(PLAN.patterns[0], id="P9"),)),
    "has changed it": replace(
        MILL, locked=(replace(PLAN.patterns[0], rolls_mm=(960, 1000, 1000)),)
    ),
    "has unlocked it": replace(MILL, locked=(replace(PLAN.patterns[0], locked=True),)),
}

BROKEN_PLANS = {
    "P2 cuts nothing": edit(PLAN, "patterns", 1, rolls_mm=(960,)),
    "P1 has 5 sets, but its jobs cut 4": edit(PLAN, "patterns", 0, sets=5),
    "starts 6 min before PM1 is free": edit(PLAN, "campaigns", 1, start_h=1.9),
    "does not finish after it starts": edit(PLAN, "campaigns", 1, finish_h=2.5),
    "before W1 is free": job(2, start_h=2.7),
    "needs a new reel of Liner": job(2, new_reel=False),
    "short of 4 rolls of 960 mm": job(1, start_h=2.7, finish_h=4.3),
    "(10,000 m long) from PM2": job(1, origin="PM2"),
    "says that its paper is from stock": job(0, origin=STOCK),
    "delivers 1 roll of 1,000 mm Kraft (10,000 m long) that it": job(0, deliveries={"A": 9}),
    "delivers 1 roll of 470 mm": job(0, deliveries={"A": 8, "B": 1}),
    "allows no surplus": job(2, deliveries={"C": 2, "D": 1}),
    "4 rolls of 960 mm Kraft (10,000 m long) that nobody": replace(PLAN, jobs=PLAN.jobs[::2]),
    "from stock, which has 0 left": edit(PLAN, "orders", 3, rolls=3, from_stock=1),
    "but the plan says 7": edit(PLAN, "orders", 0, rolls=7),
    "A is complete on Mon 11 Jan 08:48": edit(PLAN, "orders", 0, finish_h=2),
    "Order A is missing": replace(PLAN, orders=PLAN.orders[1:]),
    "waste is 0.300, but the plan says 0.280": replace(PLAN, objective=Objective("waste", 0.28, 0)),
    "beats its own bound of 0.400": replace(PLAN, objective=Objective("waste", 0.3, 0.4)),
    "beats its own bound of 9.000": replace(PLAN, objective=Objective("profit", 11872, 9)),
    "called optimal, but its waste": replace(PLAN, status="optimal"),
    "no bound to prove it": replace(PLAN, status="optimal", objective=Objective("waste", 0.3)),
    "no plan to check": Plan("infeasible", Objective("waste")),
    "Two patterns are called P1": edit(PLAN, "patterns", 1, id="P1"),
    "lists order A twice": edit(PLAN, "orders", 1, order="A"),
    "has 2.5 sets": edit(PLAN, "patterns", 2, sets=2.5),
    "delivers 0.5 rolls": job(0, deliveries={"A": 0.5}),
    "order Z, which is not in Orders": job(0, deliveries={"Z": 8}),
}


@pytest.mark.parametrize("words", STRICTER_MILLS)
def test_a_rule_of_the_mill_is_enforced(words):
    assert words in "\n".join(check(STRICTER_MILLS[words], PLAN).faults)


@pytest.mark.parametrize("words", BROKEN_PLANS)
def test_a_broken_plan_is_caught(words):
    assert words in "\n".join(check(MILL, BROKEN_PLANS[words]).faults)


@pytest.mark.parametrize(
    "mill",
    [
        machine(min_campaign_t=6, hours=3),
        machine(calendar=Calendar(downtime=((2.1, 2.2),)), grade_change_min=24),
        slitter(1, calendar=Calendar(shifts=((6, 6.05), (8.95, 14)))),
        slitter(1, calendar=Calendar(shifts=((166, 179),), downtime=((-5, 1), (0, 2)))),
        slitter(1, edge_trim_mm=20),
        edit(MILL, "orders", 1, machine="PM1"),
        stocked(1000, 3, edit(MILL, "orders", 0, machine="PM1")),
        stocked(960, 3, edit(MILL, "orders", 1, machine="PM1")),
        stocked(777, 3),
    ],
)
def test_a_plan_at_the_very_edge_of_a_rule_passes(mill):
    verdict = check(mill, PLAN)
    assert (verdict.faults, verdict.notes) == ((), ())


@pytest.mark.parametrize(
    ("width_mm", "rolls", "words"), [(1000, 1, "1 roll of 1,000 mm"), (960, 2, "2 rolls of 960 mm")]
)
def test_stock_that_is_passed_over_is_noted_and_counted_but_is_no_fault(width_mm, rolls, words):
    verdict = check(stocked(width_mm, rolls), PLAN)
    assert (verdict.faults, verdict.figures.stock_rolls_passed_over) == ((), rolls)
    assert f"leaves {words} Kraft (10,000 m long) in stock" in verdict.notes[0]


def test_a_campaign_split_by_a_stop_counts_as_one_and_the_first_may_be_short():
    mill = machine(min_campaign_t=6, calendar=Calendar(downtime=((2.9, 3),)))
    parts = (Campaign("PM1", "Liner", 2.5, 2.9), Campaign("PM1", "Liner", 3, 3.6))
    plan = replace(
        job(2, start_h=3.6, finish_h=3.6 + 14 / 60), campaigns=(PLAN.campaigns[0], *parts)
    )
    for place in (2, 3):
        plan = edit(plan, "orders", place, finish_h=3.6 + 14 / 60)
    assert check(mill, plan).faults == ()
    (fault,) = check(edit(mill, "machines", 0, min_campaign_t=13), plan).faults
    assert "of Liner" in fault


def test_stock_is_delivered_as_it_is_but_never_to_a_tied_order():
    mill = stocked(1000, 5, edit(MILL, "orders", 0, rolls=13))
    plan = edit(PLAN, "orders", 0, rolls=13, from_stock=5)
    verdict = check(mill, plan)
    assert (verdict.faults, verdict.figures.stock_rolls_used) == ((), 5)
    tied = check(edit(mill, "orders", 0, machine="PM1"), plan)
    assert tied.faults == ("Order A is tied to PM1, but gets stock rolls.",)


def test_a_locked_pattern_may_cut_what_is_in_stock():
    plan = edit(PLAN, "patterns", 0, locked=True)
    assert check(replace(stocked(1000, 1), locked=plan.patterns[:1]), plan).notes == ()


def test_the_paper_of_a_recut_is_inferred_where_the_job_does_not_name_it():
    plan = job(1, origin=None)
    assert check(edit(MILL, "orders", 1, machine="PM1"), plan).ok
    assert not check(edit(MILL, "orders", 1, machine="PM2"), plan).ok


def test_surplus_is_valued_at_the_highest_price_ordered():
    plan = edit(job(2, deliveries={"C": 2, "D": 1}), "orders", 3, rolls=1)
    assert check(with_settings(surplus_limit_value=888), plan).ok
    (fault,) = check(with_settings(surplus_limit_value=887), plan).faults
    assert "surplus is worth 888.00" in fault


def test_faults_are_in_the_planners_units():
    mill = replace(slitter(1, min_roll_mm=508), units=Units("in", 25.4))
    assert "narrowest that RW1 cuts is 20 in" in check(mill, PLAN).faults[0]


@pytest.mark.parametrize("junk", [None, "x", math.nan, math.inf, -1e11, 10**400, [], [[]], {}])
def test_junk_in_any_field_is_a_fault_and_never_a_crash(junk):
    harmless = {"locked", "cause", "is_changed"}
    harmless |= {"origin", "reel", "metres"} if junk is None else set()
    for table in ("patterns", "campaigns", "jobs", "orders"):
        for name in vars(getattr(PLAN, table)[0]).keys() - harmless:
            assert check(MILL, edit(PLAN, table, 0, **{name: junk})).faults, (table, name)
    for name in ("name", "value"):
        assert check(MILL, replace(PLAN, objective=replace(PLAN.objective, **{name: junk}))).faults


def test_the_checker_shares_no_code_with_the_solvers():
    ours = set()
    for path in Path(xl_papercut.check.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0
                ours |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                ours |= {alias.name for alias in node.names}
    outside = {name for name in ours if not name.startswith("xl_papercut.check")}
    modules = {".".join(name.split(".")[1:3]) for name in outside if name.startswith("xl_papercut")}
    assert modules == {"model.mill", "model.plan"}
