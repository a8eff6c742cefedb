import dataclasses
import json
import math
import random
import signal
import subprocess
import sys

import pytest

from tests.sequencing.cases import (
    assert_valid,
    best_makespan,
    best_makespan_by_subsets,
    finishes,
    knife_problem,
    random_problem,
    window_problem,
)
from xl_papercut.runtime.budget import Budget
from xl_papercut.sequencing import improve_order, sequence

both_methods = pytest.mark.parametrize("method", ["sequential", "branch_and_bound"])


class Countdown(Budget):
    """Runs out after being asked so many times, wherever the search then is."""

    def __init__(self, looks):
        super().__init__(math.inf)
        self.looks = looks

    @property
    def left(self):
        self.looks -= 1
        return 60.0 if self.looks >= 0 else 0.0


def improve(problem, start_order=None, budget=None, effort=1, method="sequential"):
    given = [problem.get(name) for name in ("durations", "setups", "deadlines", "releases")]
    return improve_order(*given, start_order, budget or Budget(math.inf), effort, method)


def assert_proves(problem, schedule, best):
    assert schedule.status == ("infeasible" if best == math.inf else "optimal")
    assert schedule.makespan == schedule.bound == pytest.approx(best)
    if schedule.found:
        assert_valid(problem, schedule)


def test_both_methods_agree_with_all_permutations():
    infeasible = released = 0
    for seed in range(350):
        problem = random_problem(seed, 1 + seed % 7)
        best = best_makespan(problem)
        for method in ("sequential", "branch_and_bound"):
            assert_proves(problem, sequence(**problem, method=method), best)
        infeasible += best == math.inf
        released += "releases" in problem
    assert infeasible > 40
    assert released > 100


@both_methods
def test_problems_too_wide_for_one_round_are_proven(method):
    for seed in range(25):
        problem = random_problem(seed, 11)
        assert_proves(
            problem, sequence(**problem, method=method), best_makespan_by_subsets(problem)
        )


@both_methods
def test_column_minima_include_the_first_row(method):
    """Formula (21) as printed gives a bound above this optimum."""
    setups = [[0, 8, 3], [None, 5, 0], [8, None, 1], [4, 2, None]]
    schedule = sequence([1, 2, 7], setups, [20, 13, 32], method=method)
    assert (schedule.status, schedule.makespan, schedule.order) == ("optimal", 12, (0, 2, 1))
    assert (schedule.start, schedule.finish) == ((0, 10, 1), (1, 12, 8))


@both_methods
def test_earliest_deadline_first_being_late_proves_nothing(method):
    schedule = sequence([4, 3], [[0, 5], [None, 1], [5, None]], [12, 9], method=method)
    assert (schedule.status, schedule.makespan, schedule.order) == ("optimal", 8, (0, 1))


@both_methods
def test_a_detour_can_be_quicker_than_the_direct_set_up(method):
    setups = [[0, 50, 50], [None, 1, 100], [50, None, 1], [50, 50, None]]
    assert sequence([1, 1, 1], setups, [1, None, 5], method=method).order == (0, 1, 2)


def test_no_jobs_is_an_empty_schedule():
    for setups in ([], [[]]):
        assert dataclasses.astuple(sequence([], setups)) == ("optimal", (), (), (), 0, 0, "proof")


def test_an_infeasible_problem_has_no_schedule():
    schedule = sequence([5], [[1], [0]], [5])
    assert dataclasses.astuple(schedule) == ("infeasible", (), (), (), math.inf, math.inf, "proof")


@pytest.mark.parametrize("unit", [1, math.pi])
def test_rounding_does_not_make_a_job_late(unit):
    assert sequence([0.2 * unit], [[0.1 * unit], [0]], [0.3 * unit]).status == "optimal"
    assert sequence([0.2 * unit], [[0.1 * unit], [0]], [0.2999999 * unit]).status == "infeasible"


def test_a_huge_set_up_does_not_blur_the_small_ones():
    problem = random_problem(3, 7) | {"deadlines": None, "releases": None}
    rng = random.Random(0)
    problem["setups"] = [[rng.choice([1e15, rng.random()]) for _ in range(7)] for _ in range(8)]
    assert sequence(**problem).makespan == pytest.approx(best_makespan(problem), rel=1e-10)


def test_the_result_is_frozen_and_plain():
    schedule = sequence(**knife_problem(0, 6))
    assert json.loads(json.dumps(dataclasses.asdict(schedule)))["order"] == list(schedule.order)
    assert {type(time) for time in (*schedule.start, schedule.makespan, schedule.bound)} == {float}
    with pytest.raises(dataclasses.FrozenInstanceError):
        schedule.makespan = 0


def test_among_equal_finishes_less_set_up_is_chosen():
    """Whatever comes first, the last job waits until hour 100."""
    family = [0, 1, 0, 1, 0, 1, 1]
    setups = [[5 * (before != after) for after in family] for before in [0, *family]]
    schedule = sequence([1] * 7, setups, [50, 51, 52, 53, 54, 55, None], [0] * 6 + [100])
    assert [family[job] for job in schedule.order] == [0, 0, 0, 1, 1, 1, 1]


@both_methods
def test_sixty_reel_loads_of_five_patterns_are_proven_in_the_first_round(method):
    change = [[0, 9, 4, 8, 7], [6, 0, 9, 3, 9], [9, 2, 0, 9, 9], [9, 9, 9, 0, 5], [1, 9, 9, 9, 0]]
    pattern = [job % 5 for job in range(60)]
    setups = [[1 + change[before][after] for after in pattern] for before in [0, *pattern]]
    schedule = improve({"durations": [10] * 60, "setups": setups}, effort=8, method=method)
    assert (schedule.status, schedule.makespan) == ("optimal", 60 * 11 + 4 + 2 + 3 + 5)


def test_the_methods_prove_the_same_makespan_for_thirty_jobs():
    problem = knife_problem(1, 30, spare=1)
    first, second = (sequence(**problem, method=m) for m in ("sequential", "branch_and_bound"))
    assert_proves(problem, second, first.makespan)
    assert_proves(problem, first, second.makespan)


@pytest.mark.parametrize("size", [70, 450])
def test_long_problems_with_narrow_windows_are_proven(size):
    problem = window_problem(0, size)
    schedule = sequence(**problem, time_limit=None)
    assert_proves(problem, schedule, best_makespan_in_windows(problem))


def best_makespan_in_windows(problem):
    """No job can pass more than two others, so only orders near 0, 1, 2, ... are followed."""
    size, layer = len(problem["durations"]), {(0, -1): 0}
    for place in range(size):
        longer = {}
        for (done, last), time in layer.items():
            for job in range(max(0, place - 2), min(size, place + 3)):
                start = max(time + problem["setups"][last + 1][job], problem["releases"][job])
                finish, now = start + problem["durations"][job], done | 1 << job
                due = (1 << max(0, place - 1)) - 1
                if now != done and now & due == due and finish <= problem["deadlines"][job]:
                    longer[now, job] = min(finish, longer.get((now, job), math.inf))
        layer = longer
    return min(layer.values())


@both_methods
@pytest.mark.parametrize("deadlines", [True, False])
def test_stopping_at_any_moment_leaves_a_valid_schedule_and_a_true_bound(method, deadlines):
    problem = knife_problem(2, 24) | ({} if deadlines else {"deadlines": None})
    best = sequence(**problem, time_limit=None).makespan
    statuses = set()
    for looks in (0, 1, 3, 10, 30, 60, 120, 250):
        schedule = improve(problem, budget=Countdown(looks), effort=math.inf, method=method)
        assert sum(problem["durations"]) < schedule.bound <= best <= schedule.makespan
        assert_valid(problem, schedule)
        statuses.add(schedule.status)
    assert "feasible" in statuses


def test_no_time_and_no_schedule_is_unknown_not_infeasible():
    schedule = sequence([4, 3], [[0, 5], [None, 1], [5, None]], [12, 9], time_limit=0)
    assert (schedule.status, schedule.order, schedule.bound) == ("unknown", (), 8)


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    left, looks = Budget.left.fget, iter(range(10**9))

    def pressed_at_the_hundredth_look(budget):
        if next(looks) == 100:
            signal.raise_signal(signal.SIGINT)
        return left(budget)

    monkeypatch.setattr(Budget, "left", property(pressed_at_the_hundredth_look))
    problem, handler = (
        knife_problem(0, 90),
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        schedule = sequence(**problem, time_limit=None)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert schedule.status == "feasible"
    assert_valid(problem, schedule)


def test_the_same_effort_gives_the_same_schedule_and_more_gives_a_better():
    problem = knife_problem(0, 70)
    quick, thorough = improve(problem), improve(problem, effort=4)
    assert improve(problem, effort=4) == thorough
    assert thorough.makespan < quick.makespan
    assert_valid(problem, thorough)


@both_methods
def test_improving_never_worsens_a_start_that_is_on_time(method):
    problem = knife_problem(5, 55)
    start = improve(problem, effort=4).order
    for budget in (Budget(0), Budget(math.inf)):
        schedule = improve(problem, start, budget, method=method)
        assert schedule.makespan <= max(finishes(problem, start).values())


def test_improving_a_late_start_finds_an_order_that_is_on_time():
    problem = knife_problem(3, 15)
    assert finishes(problem, range(15)) is None
    assert_valid(problem, improve(problem, range(15)))


def test_a_start_must_hold_every_job_once():
    with pytest.raises(ValueError, match=r"start_order is \[0, 0, 1\]. Give each job from 0 to 2"):
        improve(knife_problem(0, 3), [0, 0, 1])


def test_a_small_problem_does_not_load_scipy():
    program = (
        "import sys; from xl_papercut.sequencing import sequence;"
        "sequence([4, 3], [[0, 5], [None, 1], [5, None]], [12, 9]);"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
