"""The time limit, effort and seed of `trim` and `sequence`."""

import json
import math
import os
import subprocess
import sys
from random import Random

import numpy as np
import pytest

from tests.sequencing.cases import knife_problem
from xl_papercut import sequence, trim
from xl_papercut.runtime import budget
from xl_papercut.runtime.call_limits import USUAL_TIME_LIMIT, CallLimits


def long_trim(**rules):
    random = Random(1)
    widths = random.sample(range(400, 2200), 30)
    quantities = [random.randint(5, 60) for _ in widths]
    return {"widths": widths, "quantities": quantities, "reel_width": 6000, **rules}


def long_sequence():
    return knife_problem(1, 120)


@pytest.mark.parametrize(
    ("time_limit", "effort", "seconds", "spent"),
    [
        (USUAL_TIME_LIMIT, None, 10, 10 * budget.DEFAULT_SHARE),
        (USUAL_TIME_LIMIT, 30, math.inf, 30),
        (10, 30, 10, 30),
        (None, None, math.inf, math.inf),
        (np.float32(2), np.int64(3), 2, 3),
    ],
)
def test_only_a_time_limit_that_was_given_cuts_an_effort_short(time_limit, effort, seconds, spent):
    limits = CallLimits.read(time_limit, effort, 0)
    assert (limits.time_limit_s, budget.effort_of(limits)) == pytest.approx((seconds, spent))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("effort", value) for value in (0, -1, math.inf, math.nan, "3", True)),
        *(("seed", value) for value in (-1, 1.5, math.inf, "3", True)),
    ],
)
def test_a_bad_effort_or_seed_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} is"):
        trim([400], [1], 1000, **{name: value})
    with pytest.raises(ValueError, match=f"{name} is"):
        sequence([1], [[0], [None]], **{name: value})


def test_a_result_says_what_stopped_the_search():
    assert trim([400, 600], [2, 2], 1000).stopped_by == "proof"
    assert sequence([1], [[0], [None]]).stopped_by == "proof"
    for call, problem in ((trim, long_trim()), (sequence, long_sequence())):
        assert call(**problem, effort=0.05).stopped_by == "effort"
        assert call(**problem, effort=100, time_limit=0).stopped_by == "clock"


def test_another_seed_gives_another_answer():
    assert len({trim(**long_trim(), effort=0.2, seed=seed) for seed in range(3)}) > 1


def test_fresh_processes_give_the_same_answers_for_the_same_work():
    """The second process hashes strings differently, and takes the calls in the opposite order."""
    calls = [
        ("trim", long_trim()),
        ("trim", long_trim(min_sets=3, max_rolls=5)),
        ("sequence", long_sequence()),
        ("sequence", {**long_sequence(), "deadlines": None}),
        ("sequence", {**long_sequence(), "method": "branch_and_bound"}),
    ]
    code = (
        "import json, sys, xl_papercut\n"
        "from xl_papercut.runtime.work import Measure\n"
        "for name, problem in json.load(sys.stdin):\n"
        "    spent = Measure()\n"
        "    print(getattr(xl_papercut, name)(**problem, effort=0.7, seed=3), spent.effort)"
    )

    def answers(calls, hash_seed):
        return subprocess.run(
            [sys.executable, "-c", code],
            input=json.dumps(calls),
            env={**os.environ, "PYTHONHASHSEED": hash_seed},
            capture_output=True,
            text=True,
            check=True,
        ).stdout.splitlines()

    first = answers(calls, "1")
    assert len(first) == len(calls)
    assert first == answers(calls[::-1], "2")[::-1]
