"""Advancing the sample plan, whose every figure can be worked out on paper."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.check.sample import KRAFT, MILL, PARTIAL, PLAN, SHORT_MILL, edit
from xl_papercut import InputError, api
from xl_papercut.api.advancing import advance_plan
from xl_papercut.check import check
from xl_papercut.model.mill import Calendar, Stock
from xl_papercut.report.done import Done
from xl_papercut.tables import inputs_of
from xl_papercut.tables.log import Place
from xl_papercut.tables.untimed import HOURS

START = MILL.settings.start


def advanced(hours, done=None, mill=MILL, plan=PLAN):
    said = {
        at: Done(sets, Place("Schedule", f"K{at + 5}", float(sets)))
        for at, sets in (done or {}).items()
    }
    held = api.Result(mill, plan, check(mill, plan))
    after = advance_plan(held, inputs_of(mill), START + timedelta(hours=hours), said)
    assert after.result.ok, after.lines
    return after


def produced(after):
    return {o.name: o.produced_rolls for o in after.inputs.mill.orders if o.produced_rolls}


def sets_left(after):
    return {pattern.id: pattern.sets for pattern in after.result.plan.patterns}


def paper_m(after):
    return {reel.grade: reel.length_m for reel in after.inputs.mill.reels}


def test_a_job_under_way_is_split_and_the_set_on_the_winder_is_still_to_cut():
    after = advanced(2.5)
    mill = after.inputs.mill
    assert (produced(after), sets_left(after)) == ({"A": 4}, {"P1": 2, "P2": 4, "P3": 2})
    assert (mill.stock, paper_m(after)) == ((Stock(KRAFT, 960, 2),), {"Kraft": 20_000})
    assert (mill.settings.start.hour, mill.order["A"].due_h, mill.order["A"].rolls) == (8, 7.5, 8)
    assert (mill.machine["PM1"].hours, mill.slitter["W1"].hours) == (8, 9.6)
    assert (mill.slitter["W1"].current_pattern, mill.materials[0].available) == (
        (1000, 1000, 960),
        7,
    )
    assert after.edits["Orders"] == ("produced_rolls",)
    assert after.edits["Settings"] == ("start",)


def test_work_that_has_not_begun_keeps_its_clock_time_its_id_and_its_revision():
    plan = advanced(2.9, plan=replace(PLAN, revision=4)).result.plan
    starts = {job.pattern: job.start_h for job in plan.jobs}
    assert starts["P2"] == pytest.approx(0.1, abs=0.02)
    assert starts["P3"] == pytest.approx(0.6, abs=0.06)
    assert (plan.revision, [pattern.id for pattern in plan.past]) == (4, ["P1"])


def test_a_grade_change_under_way_is_not_begun_again():
    after = advanced(2.25)
    machine = after.inputs.mill.machine["PM1"]
    assert (machine.current_grade, machine.calendar.downtime) == ("Liner", ((0, 0.25),))
    assert after.result.plan.campaigns[0].start_h == pytest.approx(0.25)


def test_downtime_and_shifts_keep_their_clock_times():
    calendar = Calendar(downtime=((20, 22),), shifts=((6, 22),))
    after = advanced(2.9, mill=edit(MILL, "slitters", 1, calendar=calendar))
    now = after.inputs.mill.slitter["RW1"].calendar
    assert (now.downtime[0], now.shifts) == (pytest.approx((17.1, 19.1)), ((6, 22),))
    assert after.edits.keys().isdisjoint({"Downtime", "Shifts"})


def test_past_its_end_the_plan_is_all_cut_and_nothing_lies_about():
    after = advanced(50)
    assert produced(after) == {"A": 8, "B": 8, "C": 2, "D": 2}
    assert (after.result.plan.jobs, after.inputs.mill.stock, paper_m(after)) == ((), (), {})
    assert "10 of 10 sets count as cut, which completes 4 orders" in after.lines[0]


def test_a_winder_that_is_behind_holds_back_the_rewinder():
    after = advanced(5, {0: 1})
    assert produced(after) == {"A": 2, "B": 2, "C": 2, "D": 2}
    assert (sets_left(after), paper_m(after)) == ({"P1": 3, "P2": 3}, {"Kraft": 30_000})
    assert "RW1 counts as 3 sets behind" in after.lines[2]
    assert "Job 2 of W1 counts as cut though job 1 is not finished" in after.lines[1]


def test_a_rewinder_that_is_ahead_has_had_its_parents_and_their_paper():
    after = advanced(1, {1: 3})
    assert (produced(after), sets_left(after)) == ({"A": 6, "B": 6}, {"P1": 1, "P2": 1, "P3": 2})
    assert (after.inputs.mill.machine["PM1"].hours, paper_m(after)) == (8.5, {})
    assert "W1 counts as 3 sets ahead" in after.lines[1]


def test_more_re_cut_than_was_cut_names_the_cell():
    with pytest.raises(InputError, match="Schedule!K6: Done, 3, needs 2 more parent rolls of 960"):
        advanced(5, {0: 1, 1: 3})


def test_a_lock_holds_the_sets_that_are_left():
    plan = edit(PLAN, "patterns", 0, locked=True)
    after = advanced(2.5, mill=replace(MILL, locked=plan.patterns[:1]), plan=plan)
    assert after.inputs.mill.locked == (replace(plan.patterns[0], sets=2),)
    assert (
        advanced(3, mill=replace(MILL, locked=plan.patterns[:1]), plan=plan).inputs.mill.locked
        == ()
    )


def test_a_partial_plan_stays_as_short_as_it_was():
    plan = advanced(2.5, mill=SHORT_MILL, plan=PARTIAL).result.plan
    assert (plan.status, plan.shortfall.tonnes) == ("partial", pytest.approx(4.49))


def test_a_tied_order_keeps_its_tie_unless_its_parents_lie_in_stock():
    mill = edit(edit(MILL, "orders", 0, machine="PM1"), "orders", 1, machine="PM1")
    after = advanced(2.5, mill=mill)
    assert [order.machine for order in after.inputs.mill.orders[:2]] == ["PM1", None]
    assert sets_left(after) == {"P1": 2, "P2": 4, "P3": 2}
    assert "Order B is no longer tied to PM1" in after.lines[1]
    assert advanced(1, mill=mill).inputs.mill.order["B"].machine == "PM1"


def test_an_order_with_a_range_of_lengths_keeps_the_length_that_was_begun():
    after = advanced(2.5, mill=edit(MILL, "orders", 0, lengths_m=(8000, 12_000)))
    first = after.inputs.tables["Orders"].rows[0]
    assert (first["cut_length_m"], after.inputs.mill.order["A"].run) == (10_000, KRAFT)


def test_a_plan_with_no_times_is_advanced_by_done_alone():
    mill = edit(edit(MILL, "slitters", 0, hours=HOURS), "slitters", 1, hours=HOURS)
    held = api.Result(replace(mill, has_times=False), PLAN, check(mill, PLAN))
    with pytest.raises(InputError, match="no times, so the clock cannot say"):
        advance_plan(held, inputs_of(held.mill), START + timedelta(days=9), {})
    said = {0: Done(1, Place("Schedule"))}
    assert produced(advance_plan(held, inputs_of(held.mill), START + timedelta(9), said)) == {
        "A": 2
    }
