"""The same effort and seed give the same plan, whatever the cores and the order of sets."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.mills import mill_of, order, random_mill, with_settings
from xl_papercut import plan_mill
from xl_papercut.planner import make_plan
from xl_papercut.runtime.budget import Budget, Stop
from xl_papercut.search import loop
from xl_papercut.search.moves.annealing import Polish
from xl_papercut.search.moves.volume import SolveVolume

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "xl_papercut" / "tables" / "example"

EVERY_SEARCH = """
import os, sys
from dataclasses import replace
os.sched_getaffinity = lambda _: set(range(int(sys.argv[1])))

from tests.mills import random_mill, with_settings
from tests.replanning.upsets import stopped, with_orders
from xl_papercut import api
from xl_papercut.replanning.promise import promise
from xl_papercut.replanning.replan import replan

tables = os.path.join("xl_papercut", "tables")
for name in ("example", "example_converter"):
    inputs = api.read(os.path.join(tables, name), effort=0.8, time_limit=600)
    print(api.json_of(api.solve(inputs.mill)))
mill = with_settings(random_mill(2), effort=0.6, seed=5)
print(plan := api.solve(mill).plan)
rush = replace(mill.orders[0], name="Rush", due_h=9, under_pct=10, over_pct=25)
print(replan(stopped(with_orders(mill, rush), "W1", 2, 5), plan))
print(promise(with_settings(mill, effort=2), plan, rush).plan)
print(api.compare(with_settings(mill, effort=0.5)))
"""


def test_plan_replan_promise_and_compare_repeat_on_one_core_and_on_two():
    def started(cores, hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        command = [sys.executable, "-c", EVERY_SEARCH, cores]
        return subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT, env=environment)

    runs = [started("1", "1"), started("2", "2")]
    one, two = (run.communicate()[0].decode().splitlines() for run in runs)
    assert [run.returncode for run in runs] == [0, 0]
    assert all("stopped_by='effort'" in line and "Job(" in line for line in one[-4:])
    assert one == two


def test_another_seed_gives_another_plan():
    plans = [make_plan(with_settings(random_mill(2), effort=0.4, seed=seed)) for seed in (0, 1)]
    assert [plan.search.seed for plan in plans] == [0, 1]
    assert plans[0].jobs != plans[1].jobs


def test_the_json_plan_says_how_it_was_searched_for(tmp_path):
    plan_mill(EXAMPLE, effort=0.5, seed=7, time_limit=600).write_json(tmp_path / "plan.json")
    search = json.loads((tmp_path / "plan.json").read_text())["search"]
    assert search == {"seed": 7, "effort": 0.5, "stopped_by": "effort"}


def test_a_plan_that_is_proven_ends_by_proof():
    plan = make_plan(mill_of(order("A", 1000, 6)))
    assert (plan.status, plan.search.stopped_by) == ("optimal", "proof")


def test_the_clock_says_so_when_it_ends_a_search(monkeypatch):
    stop = Stop(600)

    def progress(line):
        if line.startswith("Best so far"):
            monkeypatch.setattr(stop, "_end", 0.0)

    plan = make_plan(random_mill(2), progress, Budget(600, stop))
    assert (plan.found, plan.search.stopped_by) == (True, "clock")
    assert "the next run may give another plan" in plan.messages[-1]


def fails(*_):
    raise ZeroDivisionError("of its own")


@pytest.mark.parametrize("move", [SolveVolume, Polish])
def test_a_move_that_fails_is_named_and_the_best_plan_is_kept(monkeypatch, move):
    monkeypatch.delenv(loop.STRICT)
    monkeypatch.setattr(move, "run", fails)
    plan = make_plan(with_settings(random_mill(2), effort=1))
    assert (plan.found, plan.search.stopped_by) == (True, "error")
    (warning,) = [message for message in plan.messages if "switched off" in message]
    assert f"{move.__name__}, failed with ZeroDivisionError('of its own')" in warning


def test_under_test_a_move_that_fails_raises(monkeypatch):
    monkeypatch.setattr(SolveVolume, "run", fails)
    with pytest.raises(loop.MoveError, match="ZeroDivisionError"):
        make_plan(mill_of(order("A", 1000, 6)))
