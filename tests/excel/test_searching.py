"""While a search runs, Excel is the planner's. Stop keeps the best plan, and a failure nothing."""

import math
import os
import re
import subprocess
import sys
import threading
import time

import pytest

from tests.excel.emulator.desk import NO, Desk
from xl_papercut import api
from xl_papercut.excel import background, solving, watchdog
from xl_papercut.excel.live import watch

BEST = "Best so far: 1.50 % waste, 2 patterns, 0 orders late"


def until_stopped(mill, *, progress, stop, previous):
    """Stands for a search with 2000 typed for 20."""
    progress(BEST)
    progress("Looking for a proof")
    assert stop.wait(60)
    return api.solve(mill, previous=None)


def deaf(*, progress, stop):
    threading.Event().wait(2)


def best_when_stopped(*, progress, stop):
    return stop.wait() and "the best so far"


def refusing(*, progress, stop):
    raise ValueError("The mill is refused.")


def eventually(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.01)


@pytest.fixture
def quick_beat(monkeypatch):
    monkeypatch.setattr(background, "BEAT_S", 0.01)


@pytest.mark.usefixtures("quick_beat")
@pytest.mark.on_a_mac_too
def test_the_best_so_far_shows_while_excel_is_free_and_stop_keeps_it(desk, monkeypatch):
    monkeypatch.setattr(solving, "solve", until_stopped)
    desk.click("Plan")
    desk.finish()
    folder = desk.searches.pop()
    search = threading.Thread(target=background.serve, args=[folder])
    search.start()
    desk.wire.calls.clear()
    eventually(lambda: desk.tick() or BEST in desk.application.status_bar)
    assert desk.interactive and desk.wire.calls == []
    desk.click("Compare")
    assert "still searching" in desk.messages.pop()

    desk.click("Stop")
    search.join()
    assert desk.wait() == ""
    assert (desk.value("Plan_sets"), desk.value("PlanState")) == (6, "")
    assert desk.is_as_usual() and not desk.timers and not folder.exists()
    assert "No search is running" in desk.press("Stop")


def test_results_wait_for_their_workbook_and_say_that_the_inputs_changed_meanwhile(desk):
    """With the real process."""
    processes, launch = [], background.launch
    desk.launch = lambda folder: processes.append(launch(folder))
    desk.click("Plan")
    desk.type_in("Orders", "E7", "nine, or so")
    assert processes[0].wait(120) == 0
    other = desk.application.vba_get("Workbooks").vba_get("Add")
    assert desk.wait() == ""
    assert "Go back to" in desk.application.status_bar
    assert "Summary" not in desk.sheet_names()

    other.Close(False)
    assert "were changed during the search" in desk.wait()
    assert (desk.value("Plan_sets"), desk.value("PlanState")) == (6, watch.WARNING)
    assert desk.filled("Orders")["E7"] == "nine, or so"


def test_a_lock_that_is_set_meanwhile_is_not_overwritten_unasked(planned):
    planned.click("Fresh plan")
    planned.type_in("Patterns", "B5", "yes")
    before, planned.answer = planned.snapshot(), NO
    assert "You changed Patterns during the search" in planned.wait()
    assert planned.snapshot() == before


def test_a_search_that_dies_or_whose_workbook_closes_leaves_excel_as_it_was(desk):
    before = desk.snapshot()
    desk.click("Plan")
    dead = desk.searches.pop()
    assert "Python stopped answering" in desk.wait()
    assert any("not answering" in str(line) for line in desk.status_lines)
    assert desk.snapshot() == before
    assert desk.is_as_usual() and not desk.timers

    desk.click("Plan")
    desk.excel.run("Auto_Close")
    assert desk.is_as_usual() and not desk.timers
    for folder in (dead, desk.searches.pop()):
        background.serve(folder)
        assert not folder.exists()


@pytest.mark.usefixtures("quick_beat")
@pytest.mark.parametrize(
    "limit_s", [0, 2000, math.inf], ids=["overruns", "ignores Stop", "has no limit, ignores Stop"]
)
def test_a_search_that_hangs_is_given_up(tmp_path, monkeypatch, limit_s):
    monkeypatch.setattr(background, "OVERDUE_S", 0.03)
    folder = background.prepare(background.Search("", limit_s, deaf), os.getpid(), tmp_path)
    if limit_s:
        (folder / background.GOING).unlink()
    background.serve(folder)
    assert "|done|" in (folder / background.STATE).read_text()
    with pytest.raises(background.Hung):
        background.outcome(folder)


@pytest.mark.usefixtures("quick_beat")
def test_a_search_with_no_time_limit_is_never_overdue_and_says_that_it_has_none(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(background, "OVERDUE_S", 0.03)
    folder = background.prepare(background.Search("planning", math.inf, deaf), 0, tmp_path)
    lines = []

    def tell(folder, beat, kind, text):
        lines.append(text)
        return True

    monkeypatch.setattr(background, "_tell", tell)
    monkeypatch.setattr(background, "_is_running", lambda _: True)
    background.serve(folder)
    assert background.outcome(folder) is None
    assert re.fullmatch(r"planning, \d+ s so far, with no time limit\.", lines[0])


def with_effort_alone(desk):
    desk.set_setting("time_limit_s", None)
    desk.set_setting("effort", 2.0)
    return desk


def test_the_buttons_that_search_work_with_an_effort_and_no_time_limit(desk):
    with_effort_alone(desk)
    assert (desk.press("Plan"), desk.value("Plan_sets")) == ("", 6)
    assert desk.press("Schedule only") == desk.press("Compare") == ""
    assert desk.is_as_usual()


@pytest.mark.parametrize("button", ["Plan", "Advance"])
def test_while_excel_waits_with_no_time_limit_the_watchdog_goes_by_the_effort(
    workbook, monkeypatch, button
):
    desk, allowed_s = with_effort_alone(Desk(workbook, old_macros=button == "Plan")), []
    if button == "Advance":
        desk.press("Plan")
        desk.typed = "2027-03-01 06:50"
    monkeypatch.setattr(watchdog, "feed", lambda more_s=0.0: allowed_s.append(more_s))
    desk.click(button)
    assert max(allowed_s) == 20


def test_a_search_that_is_waited_for_is_stopped_in_time_to_give_its_best(monkeypatch):
    monkeypatch.setattr(background, "WIND_UP_S", 60)
    search = background.Search("", 2000, best_when_stopped)
    assert background.run(search, 60) == "the best so far"


def test_what_a_search_raises_in_its_process_is_raised_where_it_is_waited_for():
    with pytest.raises(ValueError, match="The mill is refused"):
        background.run(background.Search("", 2000, refusing), 60)


def test_a_python_that_hangs_ends_itself_and_a_search_ends_with_its_excel(tmp_path):
    code = (
        "from xl_papercut.excel import watchdog; import time; watchdog.PATIENCE_S = 0.05\n"
        "with watchdog.watching():\n"
        "    with watchdog.watching(False): time.sleep(0.2); print('asked', flush=True)\n"
        "    time.sleep(60)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as gone:
        assert (gone.communicate(timeout=50)[0].strip(), gone.returncode) == (b"asked", 1)
    folder = background.prepare(background.Search("", 2000, deaf), gone.pid, tmp_path)
    background.serve(folder)
    assert not folder.exists()


def test_macros_of_the_first_release_wait_for_the_plan_and_keep_their_tabs(workbook):
    desk = Desk(workbook, old_macros=True)
    desk.click("Plan")
    assert (desk.value("Plan_sets"), desk.searches, desk.timers) == (6, [], [])
    assert desk.sheet("Stock").vba_get("Visible") == -1
    assert desk.is_as_usual()
