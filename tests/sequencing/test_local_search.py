import itertools
import math
from random import Random

from tests.sequencing.cases import as_arrays, knife_problem, random_problem, window_problem
from xl_papercut.runtime.budget import Budget
from xl_papercut.sequencing import sequence
from xl_papercut.sequencing.local_search import descend, nearest_first
from xl_papercut.sequencing.prices import reduced
from xl_papercut.sequencing.shaking import shake
from xl_papercut.sequencing.stretches import Stretches

CLOCK = Budget(math.inf)


def test_a_descent_ends_no_later_and_leaves_no_exchange_that_saves_set_up():
    improved = 0
    for seed in range(150):
        problem = as_arrays(random_problem(seed, 9))
        start = nearest_first(problem)
        limit = problem.makespan(start)
        if limit == math.inf:
            continue
        order = descend(problem, start, CLOCK)
        ends, setup = problem.makespan(order), problem.total_setup(order)
        assert ends <= limit + 1e-9
        for a, b, c in itertools.combinations(range(10), 3):
            other = order[:a] + order[b:c] + order[a:b] + order[c:]
            assert (
                problem.total_setup(other) > setup - 1e-9 or problem.makespan(other) > ends - 1e-9
            )
        improved += setup < problem.total_setup(start)
    assert improved > 30


def test_a_descent_gets_rid_of_a_forbidden_set_up():
    problem = as_arrays({"durations": [1, 1], "setups": [[1, 9], [None, None], [9, None]]})
    assert descend(problem, [0, 1], CLOCK) == [1, 0]


def test_shaking_reaches_the_optimum_where_a_descent_stops_short():
    given = knife_problem(1, 22) | {"deadlines": None}
    problem = as_arrays(given)
    start = descend(problem, nearest_first(problem), CLOCK)
    order = shake(problem, reduced(problem.setups), start, 2000, Random(0), CLOCK)
    assert problem.makespan(start) > problem.makespan(order) == sequence(**given).makespan


def test_reworked_stretches_shorten_a_long_order_and_keep_it_on_time():
    problem, stretches = as_arrays(knife_problem(0, 80)), Stretches(300, Random(0), CLOCK)
    order = descend(problem, nearest_first(problem), CLOCK)
    makespans = [problem.makespan(order)]
    for _ in range(6):
        order = stretches.shorten(problem, order)
        assert sorted(order) == list(range(80))
        makespans.append(problem.makespan(order))
    assert makespans == sorted(makespans, reverse=True)
    assert makespans[-1] < makespans[0] < math.inf


def test_mending_stretch_by_stretch_puts_a_late_order_on_time():
    problem, stretches = as_arrays(window_problem(0, 90)), Stretches(300, Random(0), CLOCK)
    order = list(range(90))
    for place in (10, 50, 80):
        order[place : place + 5] = order[place : place + 5][::-1]
    for _ in range(3):
        assert problem.makespan(order) == math.inf
        order = stretches.mend(problem, order)
    assert problem.makespan(order) < math.inf
