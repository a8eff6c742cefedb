import signal
import threading
from types import SimpleNamespace

import pytest
from pytest import approx

from xl_papercut.runtime import budget as budget_module
from xl_papercut.runtime.budget import Budget, Stop, effort_of
from xl_papercut.runtime.work import spend

SECOND_US = 1e6


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(s=1000.0)
    monkeypatch.setattr(budget_module, "time", SimpleNamespace(monotonic=lambda: now.s))
    return now


@pytest.fixture
def python_s_own_handler():
    """A test run that was started in the background ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_work_runs_a_budget_down_and_time_does_not(now):
    budget = Budget(10)
    now.s += 3600
    spend(4 * SECOND_US)
    assert (budget.left, budget.out) == (approx(6, abs=0.01), False)
    spend(7 * SECOND_US)
    assert (budget.left, budget.out, budget.stop.fired) == (0, True, None)


def test_another_thread_s_work_is_not_counted():
    budget = Budget(10)
    other = threading.Thread(target=spend, args=[20 * SECOND_US])
    other.start()
    other.join()
    assert not budget.out


def test_a_step_gets_its_part_of_what_is_left_and_never_more():
    budget = Budget(10)
    spend(2 * SECOND_US)
    steps = budget.share(0.25), budget.within(3), budget.within(30), budget.overtime(1)
    assert [step.left for step in steps] == approx([2, 3, 8, 9], abs=0.01)


def test_the_clock_stops_every_step_and_says_so(now):
    step = Budget(600, Stop(20)).share(0.5).overtime(100)
    now.s += 21
    assert (step.left, step.stop.fired, step.interrupted) == (0, "clock", False)


def test_a_pause_is_not_charged_to_the_time_limit(now):
    stop = Stop(20)
    with stop.paused():
        now.s += 100
    now.s += 19
    assert not stop.fires()


def test_the_user_stops_every_step():
    event = threading.Event()
    step = Budget(600, Stop(event=event)).share(0.5).within(100)
    event.set()
    assert (step.left, step.stop.fired, step.interrupted) == (0, "user", True)


def test_the_effort_is_a_share_of_the_time_limit_unless_it_is_given():
    assert effort_of(SimpleNamespace(time_limit_s=20, effort=50)) == 50
    assert 10 < effort_of(SimpleNamespace(time_limit_s=20, effort=None)) < 20


@pytest.mark.usefixtures("python_s_own_handler")
def test_the_first_ctrl_c_stops_the_search_and_the_second_raises():
    budget = Budget(600)
    with budget.stop.on_ctrl_c():
        signal.raise_signal(signal.SIGINT)
        assert (budget.out, budget.interrupted) == (True, True)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.usefixtures("python_s_own_handler")
def test_a_program_s_own_ctrl_c_handler_is_kept():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append("Ctrl-C"))
    budget = Budget(600)
    with budget.stop.on_ctrl_c():
        signal.raise_signal(signal.SIGINT)
    signal.raise_signal(signal.SIGINT)
    assert (heard, budget.interrupted) == (["Ctrl-C"] * 2, False)


@pytest.mark.usefixtures("python_s_own_handler")
def test_a_budget_works_off_the_main_thread():
    seen = []

    def work():
        budget = Budget(600)
        with budget.stop.on_ctrl_c():
            seen.append(budget.out)

    worker = threading.Thread(target=work)
    worker.start()
    worker.join()
    assert seen == [False]
