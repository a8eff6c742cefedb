"""Results come back in the order of counted work, wherever and however fast the jobs run."""

import os
import subprocess
import sys
import threading
import time
from functools import partial

import pytest

from tests.mills import mill_of, order
from xl_papercut.runtime import work, workers
from xl_papercut.runtime.budget import Stop
from xl_papercut.runtime.jobs import Failure, Job
from xl_papercut.runtime.workers import Workers, two_cores


def counts(units, seconds, _):
    time.sleep(seconds)
    work.spend(1e6 * units)
    return os.getpid(), threading.get_ident()


def meets(folder, job, budget):
    """It does its job once two of its kind are running, so one of them is in the other process."""
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) < 2:
        time.sleep(0.01)
    return job(budget)


def noisy(mill, _):
    print("A start-up script may print.")
    return os.getpid(), mill.order["Ж"].width_mm


def dies_unless_in(home, _):
    return "done at home" if os.getpid() == home else os._exit(1)


def fails(_):
    return 1 / 0


def waits(budget):
    while not budget.stop.fires():
        time.sleep(0.01)
    return budget.interrupted


@pytest.fixture
def spare_core(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def on_both_cores(folder, call, stop=None):
    with two_cores(), Workers(stop or Stop(), is_long=True) as pool:
        for tag in range(2):
            pool.start(tag, Job(partial(meets, folder, call), 600))
        return [pool.take()[1].result for _ in range(2)]


def ends_in_turn():
    """The job that really takes the longest counts the least work."""
    began, ends = work.Measure(), []
    with two_cores(), Workers(Stop(), is_long=True) as pool:
        pool.start("long", Job(partial(counts, 5, 0), 600))
        pool.start("short", Job(partial(counts, 2, 0.2), 600))
        for tag, units in (("third", 3), ("fourth", 1), (None, 0), (None, 0)):
            ends.append((pool.take()[0], began.effort))
            if tag:
                pool.start(tag, Job(partial(counts, units, 0), 600))
    return ends


@pytest.mark.parametrize("cores", [{0}, {0, 1}])
def test_jobs_end_in_the_order_of_their_counted_work(monkeypatch, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: cores, raising=False)
    assert ends_in_turn() == [("short", 2), ("long", 5), ("third", 5), ("fourth", 6)]


@pytest.mark.usefixtures("spare_core")
@pytest.mark.parametrize("executable", ["", "EXCEL.EXE"])
def test_without_an_interpreter_there_is_no_thread_and_no_process(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    with two_cores(), Workers(Stop(), is_long=True) as pool:
        pool.start(0, Job(partial(counts, 1, 0), 600))
        assert pool.take()[1].result == (os.getpid(), threading.get_ident())


@pytest.mark.usefixtures("spare_core")
def test_a_process_that_cannot_be_started_changes_nothing(monkeypatch):
    monkeypatch.setattr(sys, "executable", "python-that-is-not-there")
    assert [tag for tag, _ in ends_in_turn()] == ["short", "long", "third", "fourth"]


@pytest.mark.usefixtures("spare_core")
def test_one_job_runs_elsewhere_on_a_mill_whose_views_are_cached(tmp_path):
    mill = mill_of(order("Ж", 1000, 3))
    assert mill.order["Ж"]
    found = dict(on_both_cores(tmp_path, partial(noisy, mill)))
    assert os.getpid() in found
    assert list(found.values()) == [1000, 1000]


@pytest.mark.usefixtures("spare_core")
def test_an_exception_comes_back_from_either_core(tmp_path):
    failures = on_both_cores(tmp_path, fails)
    assert [f.summary for f in failures] == ["ZeroDivisionError('division by zero')"] * 2
    assert all("in fails" in failure.details for failure in failures)


@pytest.mark.usefixtures("spare_core")
def test_a_process_that_dies_is_a_failure_of_its_job(tmp_path):
    found = on_both_cores(tmp_path, partial(dies_unless_in, os.getpid()))
    assert sorted(isinstance(each, Failure) for each in found) == [False, True]


def stop_once_both_run(folder, stop):
    while len(list(folder.iterdir())) < 2:
        time.sleep(0.01)
    stop.event.set()


@pytest.mark.usefixtures("spare_core")
def test_a_stop_reaches_both_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "_GRACE_S", 60)
    threading.Thread(target=stop_once_both_run, args=[tmp_path, stop := Stop()]).start()
    assert on_both_cores(tmp_path, waits, stop) == [True, True]


@pytest.mark.usefixtures("spare_core")
def test_no_process_and_no_thread_is_left_when_the_caller_raises(monkeypatch):
    started, start, threads = [], subprocess.Popen, threading.active_count()
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    with pytest.raises(ZeroDivisionError), two_cores(), Workers(Stop(), is_long=True) as pool:
        pool.start(0, Job(partial(counts, 0, 0), 600))
        pool.take()
        pool.start(1, Job(waits, 600))
        fails(None)
    assert started[0].poll() is not None
    assert threading.active_count() == threads
