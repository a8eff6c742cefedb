"""The rules that an edited list of patterns must keep before it has times."""

from dataclasses import replace

import pytest

from tests.check.sample import KRAFT, MILL, PLAN, edit, with_settings
from xl_papercut.check import check, check_alone, check_patterns
from xl_papercut.model.mill import Stock


def patterns(place, **changes):
    return edit(PLAN, "patterns", place, **changes).patterns


def test_valid_patterns_score_as_their_plan_does():
    verdict, whole = check_patterns(MILL, PLAN.patterns), check(MILL, PLAN).figures
    assert verdict.faults == ()
    for name in ("waste", "waste_value", "profit", "machine_hours", "makespan", "delivered_t"):
        assert getattr(verdict.figures, name) == pytest.approx(getattr(whole, name))


@pytest.mark.parametrize(
    ("words", "mill", "edited"),
    [
        ("short for order C: they give 1 of at least 2", MILL, patterns(2, sets=1)),
        ("1 roll of 1,490 mm Liner (5,000 m long, 76 mm core) that no", MILL, patterns(2, sets=3)),
        ("re-cut 5 rolls of 960 mm", MILL, patterns(1, sets=5)),
        ("4 rolls of 950 mm Kraft (10,000 m long) that", MILL, patterns(0, rolls_mm=(1000, 950))),
        ("too wide", MILL, patterns(0, rolls_mm=(1000, 1000, 1000))),
        ("slitter W9, which is not in Slitters", MILL, patterns(0, slitter="W9")),
        ("PM1 has to make paper", edit(MILL, "machines", 0, hours=2), PLAN.patterns),
        ("W1 has to cut", edit(MILL, "slitters", 0, hours=1), PLAN.patterns),
        ("Starch", edit(MILL, "materials", 0, available=1), PLAN.patterns),
        ("waste_limit_t", with_settings(waste_limit_t=0.1), PLAN.patterns),
        ("tied to PM2", edit(MILL, "orders", 0, machine="PM2"), PLAN.patterns),
    ],
)
def test_a_broken_rule_is_named(words, mill, edited):
    assert words in "\n".join(check_patterns(mill, edited).faults)


def test_patterns_may_cut_what_is_in_stock():
    mill = replace(MILL, stock=(Stock(KRAFT, 1000, 2),))
    assert check_patterns(mill, PLAN.patterns).faults == ()


def test_stock_makes_up_for_rolls_and_parents_that_are_not_cut():
    mill = replace(MILL, stock=(Stock(KRAFT, 1000, 9), Stock(KRAFT, 960, 5)))
    assert check_patterns(mill, PLAN.patterns[1:]).faults == ()


def test_patterns_checked_alone_need_not_fill_the_orders():
    assert check_alone(MILL, PLAN.patterns[:1]).ok
    assert not check_alone(MILL, patterns(0, rolls_mm=(3000,))[:1]).ok
