import math
import random

import pytest

from tests.sequencing.cases import as_arrays, assert_valid, best_makespan_by_subsets, random_problem
from xl_papercut.runtime.budget import Budget
from xl_papercut.sequencing import sequence
from xl_papercut.sequencing.prices import ascended
from xl_papercut.sequencing.relaxation import Relaxation
from xl_papercut.sequencing.windows import Narrower


def test_bounds_are_true_and_whole_solutions_reach_the_optimum():
    for seed in range(30):
        given = random_problem(seed, 9) | {
            "durations": [0] * 9,
            "deadlines": None,
            "releases": None,
        }
        problem, best = as_arrays(given), best_makespan_by_subsets(given)
        if best == math.inf:
            continue
        setups = Narrower(problem).windows(problem.horizon).setups
        relaxation = Relaxation(setups, ascended(setups), Budget(math.inf))
        found = list(relaxation.fractional_orders())
        for _ in range(2):
            found += relaxation.whole_orders(best)
        assert max(bound for _, bound in found) == pytest.approx(best, rel=1e-4)
        assert max(bound for _, bound in found) <= best + 1e-9 * (1 + best)
        assert min(problem.makespan(order) for order, _ in found if order) == pytest.approx(best)


@pytest.mark.parametrize("unit", [1, math.pi])
def test_seventy_jobs_without_deadlines_are_proven(unit):
    """Hidden prices make one order the best, and keep it from being the greedy one."""
    rng = random.Random(0)
    hidden, price = rng.sample(range(70), 70), [rng.randint(0, 200) for _ in range(70)]
    setups = [[unit * (price[job] + rng.randint(1, 30)) for job in range(70)] for _ in range(71)]
    for before, job in zip([-1, *hidden], hidden, strict=False):
        setups[before + 1][job] = unit * price[job]
    problem = {"durations": [0] * 70, "setups": setups}
    schedule = sequence(**problem, time_limit=None)
    assert (schedule.status, schedule.order) == ("optimal", tuple(hidden))
    assert_valid(problem, schedule)
