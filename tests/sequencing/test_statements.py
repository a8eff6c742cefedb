"""The tests and bounds, and each method on its own, with no help from a good first order."""

import math

import pytest

from tests.sequencing.cases import as_arrays, best_makespan_by_subsets, random_problem
from xl_papercut.runtime.budget import Budget
from xl_papercut.sequencing import branch_and_bound, jobsets, sequential
from xl_papercut.sequencing.branch_and_bound import branch
from xl_papercut.sequencing.prices import ascended, reduced
from xl_papercut.sequencing.ranking import Guide, Thrift
from xl_papercut.sequencing.relaxation import Relaxation
from xl_papercut.sequencing.sequential import sweep
from xl_papercut.sequencing.statements import Statements, statements_for
from xl_papercut.sequencing.windows import Narrower

CLOCK = Budget(math.inf)


@pytest.fixture(scope="module")
def solved():
    """Feasible problems with their optima."""
    problems = [random_problem(seed, 4 + seed % 6) for seed in range(1000, 1090)]
    optima = [(as_arrays(problem), best_makespan_by_subsets(problem)) for problem in problems]
    return [(problem, best) for problem, best in optima if best < math.inf]


def best_prices(setups):
    relaxation = Relaxation(setups, ascended(setups), CLOCK)
    list(relaxation.fractional_orders())
    return relaxation.prices


@pytest.mark.parametrize("pricing", [reduced, ascended, best_prices])
def test_no_statement_rejects_the_best_order_even_with_nothing_to_spare(solved, pricing):
    for problem, best in solved:
        windows = Narrower(problem).windows(best)
        prices = pricing(windows.setups)
        assert problem.durations.sum() + prices.bound(windows.setups) <= best + 1e-6
        found = sweep(Statements(problem, windows, prices, best), 10**6, CLOCK)
        assert problem.makespan(found.order) == pytest.approx(best)


def test_the_mirrored_problem_ends_by_the_optimum_and_no_sooner(solved):
    for problem, best in solved:
        found = sweep(statements_for(problem.mirrored(best), best), 10**6, CLOCK)
        assert problem.makespan(found.order[::-1]) == pytest.approx(best)
        sooner = problem.just_under(best)
        tests = statements_for(problem.mirrored(sooner), sooner)
        assert tests is None or sweep(tests, 10**6, CLOCK).order is None


def test_a_search_cut_short_finds_the_optimum_or_a_bound_below_it(solved):
    missed = 0
    for problem, best in solved:
        tests = statements_for(problem, problem.just_under(math.inf))
        rankings = (None, Thrift(tests), Guide(tests, list(range(problem.size))))
        outcomes = [sweep(tests, 1, CLOCK, ranking) for ranking in rankings]
        for found in [*outcomes, branch(tests, 0.003, CLOCK)]:
            makespan = problem.makespan(found.order) if found.order else math.inf
            assert min(makespan, found.passed_over) <= best + 1e-6
            missed += makespan > best + 1e-6
    assert missed > 50


def test_both_methods_stay_exact_with_almost_no_memory(solved, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_WAITING_BYTES", 1000)
    monkeypatch.setattr(branch_and_bound, "_SEEN_BYTES", 500)
    monkeypatch.setattr(jobsets, "_TABLE_BYTES", 0)
    monkeypatch.setattr(sequential, "CELLS_AT_ONCE", 1)
    for problem, best in solved[:30]:
        tests = statements_for(problem, problem.just_under(math.inf))
        for found in (sweep(tests, 10**6, CLOCK), branch(tests, 1000, CLOCK)):
            assert problem.makespan(found.order) == pytest.approx(best)
            assert found.passed_over == math.inf


def test_group_prices_count_the_change_of_family_that_row_and_column_minima_miss():
    family = [0, 0, 1, 1, 2, 2]
    setups = [[1 + 10 * (before != after) for after in family] for before in [0, *family]]
    table = as_arrays({"durations": [0] * 6, "setups": setups}).setups
    assert reduced(table).bound(table) == 6
    assert ascended(table).bound(table) == 26


def test_loads_of_one_pattern_go_in_turn_by_deadline():
    problem = as_arrays({"durations": [5] * 3, "setups": [[1] * 3] * 4, "deadlines": [90, 70, 80]})
    narrower = Narrower(problem)
    assert narrower.windows(100).before.sum(axis=0).tolist() == [2, 0, 1]
    assert narrower.with_twins_in_turn([0, 2, 1]) == [1, 2, 0]
