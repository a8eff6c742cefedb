"""The whole job: random mills with every rule in play, and clocks that run out."""

import math
import random
import threading
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from tests.mills import FLUTE, PM, mill_of, order, planned, random_mill, with_settings
from xl_papercut.check import check
from xl_papercut.model.mill import CRITERIA
from xl_papercut.planner import make_plan, reschedule
from xl_papercut.runtime import budget as budget_module
from xl_papercut.runtime.budget import Budget, Stop
from xl_papercut.search.loop import Search

MILL = mill_of(
    order("A", 1300, 11, due_h=9), order("B", 850, 17, over_pct=10), order("C", 700, 9, FLUTE)
)


@pytest.mark.parametrize("seed", (0, 1, 3, 6, 10, 13, 14))
def test_a_random_mill_s_plan_passes_the_checker_and_can_be_locked_or_rescheduled(seed):
    mill, rng = random_mill(seed, most_orders=4), random.Random(seed)
    plan, _ = planned(mill)

    again = reschedule(mill, plan.patterns)
    assert check(mill, again).faults == (), again.messages
    assert set(again.patterns) == set(plan.patterns)

    locks = tuple(replace(p, locked=True) for p in plan.patterns if rng.random() < 0.5)
    kept = planned(replace(mill, locked=locks))[0].patterns
    assert {pattern for pattern in kept if pattern.locked} == set(locks)


def test_the_same_mill_gives_the_same_plan_twice():
    assert planned(MILL)[0] == planned(MILL)[0]


def test_progress_is_told_in_short_lines():
    lines = []
    make_plan(MILL, lines.append)
    assert "Solving the volume plan" in lines
    assert all(0 < len(line) < 80 and "\n" not in line for line in lines)


def assert_sound(mill, plan):
    """For a mill that has a plan: either that, or no claim at all."""
    if plan.found:
        assert check(mill, plan).faults == ()
    else:
        assert (plan.status, plan.patterns) == ("unknown", ())
        assert "did not pass" not in plan.messages[0]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_clock_that_is_already_out_gives_no_false_claim(criterion):
    mill = with_settings(MILL, objective=criterion)
    plan = make_plan(mill, budget=Budget(0))
    assert_sound(mill, plan)
    assert plan.found or "raise time_limit_s" in plan.messages[0]


def test_a_search_that_is_stopped_before_it_has_a_plan_does_not_blame_the_time_limit():
    stop = threading.Event()
    stop.set()
    plan = make_plan(MILL, budget=Budget(600, Stop(event=stop)))
    assert_sound(MILL, plan)
    assert "time_limit_s" not in " ".join(plan.messages)


def test_a_search_that_is_stopped_returns_its_best_so_far_and_starts_nothing_new():
    stop, later = threading.Event(), []

    def progress(line):
        if stop.is_set():
            later.append(line)
        if line.startswith("Best so far"):
            stop.set()

    plan = make_plan(MILL, progress, Budget(600, Stop(event=stop)))
    assert check(MILL, plan).faults == ()
    assert plan.messages[-1].startswith("Stopped early")
    assert later == []


@pytest.mark.parametrize("looks", [3**power for power in range(1, 8)])
def test_time_may_run_out_at_any_step(monkeypatch, looks):
    """Time stands still for so many looks at the clock, and then it is all gone."""
    mill, calls = random_mill(3, most_orders=4), count()
    now = SimpleNamespace(monotonic=lambda: 0.0 if (n := next(calls)) < looks else 1e3 * n)
    monkeypatch.setattr(budget_module, "time", now)
    assert_sound(mill, make_plan(mill))


@pytest.mark.parametrize("seed", (49, 113, 267))
def test_spare_stock_and_exact_quantities_with_least_runs_still_give_a_plan(seed):
    search = Search(random_mill(seed), Budget(600), lambda _: None)
    search.run(any_plan=True)
    assert search.shortlist.best


def test_a_machine_with_no_limit_on_its_hours_is_planned():
    planned(replace(MILL, machines=(replace(PM, hours=math.inf),)))
