"""A partial plan through the commands. The plan is one worked out on paper, so no search runs."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from tests.check.sample import PARTIAL, SHORT_MILL, edit, with_settings
from tests.test_cli import retype, save, saved_plan
from xl_papercut import api, plan_mill, planner
from xl_papercut.check import check
from xl_papercut.cli import main
from xl_papercut.model.plan import Alternative, Objective, Plan, Shortfall
from xl_papercut.report.kept import Kept
from xl_papercut.tables import inputs_of, read_mill

NO_PLAN = Plan("infeasible", Objective("waste"), messages=("PM1 needs more hours.",))


@pytest.fixture(autouse=True)
def rescheduled(tmp_path, monkeypatch):
    """The mills that were given new times. None finds any, so a kept timetable must stand."""
    mills = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        planner, "make_plan", lambda mill, *_, **__: PARTIAL if mill.settings.partial else NO_PLAN
    )
    monkeypatch.setattr(planner, "reschedule", lambda mill, *_, **__: mills.append(mill) or NO_PLAN)
    save("mill.xlsx", SHORT_MILL)
    return mills


def papercut(line):
    return main(line.split())


def test_only_the_flag_gives_a_partial_plan_and_exit_status_0(capsys):
    assert papercut("plan mill.xlsx") == 1
    assert "add --partial" in capsys.readouterr().out
    assert papercut("plan mill.xlsx --partial -o plan.xlsx --json plan.json") == 0
    assert capsys.readouterr().out.startswith("Is every order met?      No: 4.49 t short")
    written = json.loads(Path("plan.json").read_bytes())
    assert (written["format"], written["status"]) == (1, "partial")
    assert written["shortfall"] == {"tonnes": 4.49, "bound": 4}
    assert [order["short"] for order in written["orders"]] == [3, 0, 1, 0]
    assert replace(saved_plan("plan.json"), search=None) == PARTIAL
    assert read_mill("plan.xlsx").settings.partial is True


@pytest.mark.parametrize(
    ("setting", "argument", "found"),
    [(None, None, False), (None, True, True), (True, None, True), (True, False, False)],
)
def test_plan_mill_overrides_the_setting(setting, argument, found):
    save("mill.xlsx", with_settings(SHORT_MILL, partial=setting))
    assert plan_mill("mill.xlsx", partial=argument).found == found


def test_a_partial_plan_passes_the_check_as_it_stands(capsys, rescheduled):
    papercut("plan mill.xlsx --partial -o plan.xlsx --json plan.json")
    for line in ("check plan.xlsx -o checked.xlsx", "check mill.xlsx plan.json"):
        capsys.readouterr()
        assert papercut(line) == 0
        assert "leaves 2 orders short, and keeps every other rule" in capsys.readouterr().out
    assert not rescheduled


def test_a_kept_partial_plan_may_be_scheduled_though_the_setting_is_blank(rescheduled):
    mill = with_settings(SHORT_MILL, allowance_pct=0)
    save("plan.xlsx", mill, api.Result(mill, PARTIAL, check(mill, PARTIAL)).sheets(inputs_of(mill)))
    assert papercut("schedule plan.xlsx --json again.json") == 0
    assert [mill.settings.partial for mill in rescheduled] == [True]
    assert saved_plan("again.json").orders == PARTIAL.orders


def test_a_kept_timetable_is_short_by_what_the_orders_now_ask():
    papercut("plan mill.xlsx --partial -o plan.xlsx")
    retype("plan.xlsx", "Orders", E5=9)
    assert papercut("schedule plan.xlsx --json again.json") == 0
    plan = saved_plan("again.json")
    assert [order.short for order in plan.orders] == [1, 0, 1, 0]
    assert (plan.shortfall.tonnes, plan.shortfall.bound) == (approx(2.49), 0)
    retype("plan.xlsx", "Orders", E5=8, E7=2)
    assert papercut("schedule plan.xlsx --json again.json") == 0
    assert (saved_plan("again.json").status, saved_plan("again.json").shortfall) == (
        "feasible",
        None,
    )


def test_a_timetable_that_serves_the_first_priority_beats_the_kept_one(monkeypatch):
    twin = replace(SHORT_MILL.orders[0], name="E", rolls=8, priority=1)
    mill = replace(SHORT_MILL, orders=(*SHORT_MILL.orders, twin))
    a, *rest = PARTIAL.orders
    nothing, both = (
        replace(a, rolls=0, finish_h=None),
        replace(PARTIAL, shortfall=Shortfall(12.49, 0)),
    )
    kept = replace(both, orders=(a, *rest, replace(nothing, order="E", short=8)))
    fresh = replace(
        both, orders=(replace(nothing, short=11), *rest, replace(a, order="E", short=0))
    )
    fresh = edit(fresh, "jobs", 0, deliveries={"E": 8})
    monkeypatch.setattr(planner, "reschedule", lambda *_, **__: fresh)
    assert check(mill, kept).ok
    assert api.reschedule(mill, kept.patterns, Kept.of(mill, kept)).plan.orders == fresh.orders


def test_a_compared_partial_plan_is_adopted(monkeypatch):
    def compare(mill, *_):
        return (Alternative("criterion", planner.make_plan(mill)),)

    monkeypatch.setattr(api, "compare", compare)
    assert papercut("compare mill.xlsx") == 1
    assert papercut("compare mill.xlsx --partial -o compare.xlsx") == 0
    assert papercut("adopt compare.xlsx 1 -o plan.xlsx --json plan.json") == 0
    assert saved_plan("plan.json") == PARTIAL
    assert papercut("check plan.xlsx") == 0
