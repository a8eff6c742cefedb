import math
import random
import subprocess
import sys

import pytest
from pytest import approx

from xl_papercut.runtime.budget import Budget, Stop
from xl_papercut.runtime.highs import HighsError, Program


def solved(program):
    return program.solve(Budget(600))


@pytest.fixture
def program():
    """Minimise 3x + 4y with 2x + y >= 7 and x + 3y >= 6: x = 3, y = 1."""
    program = Program()
    first, second = program.add_row(lower=7), program.add_row(lower=6)
    program.add_column(3, {first: 2, second: 1}, upper=100)
    program.add_column(4, {first: 1, second: 3}, upper=100)
    return program


def test_an_lp_gives_its_solution_and_prices(program):
    program.add_column(5, {0: 1, 1: 1})
    found = solved(program)
    assert (found.outcome, found.value, found.bound) == ("optimal", approx(13), approx(13))
    assert [*found.x, *found.activity] == approx([3, 1, 0, 7, 6])
    assert [*found.duals, *found.reduced] == approx([1, 1, 0, 0, 3])


@pytest.mark.parametrize(
    ("change", "value"),
    [
        (lambda p: p.add_column(1, {0: 1, 1: 1}), 7),
        (lambda p: p.set_costs([0, 1], [3, 1]), 7),
        (lambda p: p.set_bounds(0, 0, 1), 23),
        (lambda p: p.set_row(1, -math.inf, math.inf), 10.5),
        (lambda p: p.add_filled_row([0, 1], [0, 1], 3, math.inf), 18),
        (lambda p: p.add_column(2, {p.add_row(lower=5): 1}), 23),
        (lambda p: p.delete_columns([0]), 28),
    ],
)
def test_a_solved_model_can_be_changed_and_solved_again(program, change, value):
    solved(program)
    change(program)
    found = solved(program)
    assert found.value == approx(value)
    assert (len(found.x), len(found.duals)) == (program.columns, program.rows)


def test_an_infeasible_lp_says_so_and_recovers(program):
    program.set_bounds([0, 1], 0, 1)
    assert solved(program).outcome == "infeasible"
    program.set_bounds([0, 1], 0, 9)
    assert solved(program).value == approx(13)


def test_an_unbounded_lp_is_not_called_optimal_or_infeasible(program):
    program.add_column(-1, {0: 1})
    assert solved(program).outcome == "unknown"


def test_an_empty_model_costs_nothing():
    found = solved(Program())
    assert (found.outcome, found.value) == ("optimal", 0)


def test_a_row_that_no_column_can_meet_is_infeasible():
    program = Program()
    program.add_row(lower=1)
    assert solved(program).outcome == "infeasible"


def test_whole_numbers_are_solved_on_a_copy(program):
    program.set_row(0, 7.5, math.inf)
    found = program.solve_whole([0, 1], Budget(600))
    assert (found.outcome, [*found.x], found.bound) == ("optimal", approx([4, 1]), approx(16))
    assert solved(program).value == approx(13.5)


@pytest.mark.parametrize(
    ("least", "bounds", "x"),
    [(2, (0, 100), [3, 2]), (4, (0, 100), [6, 0]), (2, (0, 1), [6, 0]), (4, (1, 100), [2, 4])],
)
def test_a_column_with_a_least_amount_is_that_much_or_nothing(program, least, bounds, x):
    program.set_bounds(1, *bounds)
    assert program.solve_whole([0, 1], Budget(600), least={1: least}).x == approx(x)


def test_a_column_that_must_be_used_and_cannot_reach_its_least_is_infeasible(program):
    program.set_bounds(1, 1, 2)
    assert program.solve_whole([0, 1], Budget(600), least={1: 3}).outcome == "infeasible"


def test_a_model_with_only_fractional_solutions_is_infeasible_in_whole_numbers():
    program = Program()
    program.add_column(1, {program.add_row(3, 3): 2})
    assert program.solve_whole([0], Budget(600)).outcome == "infeasible"


def test_with_no_time_a_milp_claims_nothing(program):
    found = program.solve_whole([0, 1], Budget(0))
    assert (found.outcome, found.bound) == ("unknown", -math.inf)


def test_solving_prints_nothing_and_leaves_the_console_working(program, capfd):
    solved(program)
    program.solve_whole([0, 1], Budget(600))
    print("after")
    assert tuple(capfd.readouterr()) == ("after\n", "")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda p: p.add_column(1, {9: 1}),
        lambda p: p.add_column(1, {-1: 1}),
        lambda p: p.add_column(1, {0: math.nan}),
        lambda p: p.add_column(1, {0: math.inf}),
        lambda p: p.add_column(math.nan, {0: 1}),
        lambda p: p.add_column(1, {0: 1}, lower=math.nan),
        lambda p: p.add_row(lower=math.nan),
        lambda p: p.add_filled_row([0, 9], 1, 0, 1),
        lambda p: p.add_filled_row([0, 0], 1, 0, 1),
        lambda p: p.set_costs([9], 1),
        lambda p: p.set_costs([0], math.nan),
        lambda p: p.set_bounds([0, 0], 0, 1),
        lambda p: p.set_row(9, 0, 1),
        lambda p: p.delete_columns([9]),
        lambda p: p.solve_whole([9], Budget(600)),
        lambda p: p.solve_whole([0], Budget(600), least={9: 2}),
        lambda p: p.solve_whole([0], Budget(600), start=[1, 2, 3]),
        lambda p: p.solve_whole([0], Budget(600), options={"no_such_option": 1}),
    ],
)
def test_whatever_is_malformed_raises_and_is_never_called_infeasible(program, spoil):
    with pytest.raises(HighsError):
        spoil(program)
        solved(program)


def test_crossed_bounds_are_infeasible_and_no_fault(program):
    program.set_bounds(0, 2, 1)
    assert solved(program).outcome == "infeasible"


def covering(rows, columns):
    """Many simplex steps as an LP, and far too many nodes as a MILP."""
    rng, program = random.Random(1), Program()
    for _ in range(rows):
        program.add_row(lower=rng.randint(10, 99))
    for _ in range(columns):
        entries = {row: rng.randint(1, 9) for row in rng.sample(range(rows), 5)}
        program.add_column(1 + rng.random(), entries, upper=100)
    return program


class PressedWhileSolving(Stop):
    """The user stops once it has been asked so often that the solver must be doing the asking."""

    def __init__(self, after):
        super().__init__()
        self.after, self.asked = after, 0

    def fires(self):
        self.asked += 1
        if self.asked > self.after:
            self.event.set()
        return super().fires()


def test_a_large_lp_obeys_a_stop_and_can_go_on_later():
    program = covering(500, 2000)
    assert program.solve(Budget(600, PressedWhileSolving(after=20))).outcome == "unknown"
    assert solved(program).value == approx(solved(covering(500, 2000)).value)


def test_a_milp_obeys_a_stop_and_keeps_its_best():
    budget = Budget(600, PressedWhileSolving(after=5))
    found = covering(40, 120).solve_whole(range(120), budget, start=[100] * 120)
    assert found.outcome == "feasible" and found.bound < found.value
    assert budget.interrupted


def test_a_start_may_leave_a_column_with_a_least_amount_unused():
    program, options = covering(40, 120), {"mip_max_nodes": 0, "presolve": "off"}
    start = [0] + [100] * 119
    found = program.solve_whole(range(120), Budget(600), least={0: 5}, start=start, options=options)
    assert (found.outcome, [*found.x]) == ("feasible", start)


def test_an_lp_is_solved_after_the_calling_program_has_used_more_threads():
    code = """
from xl_papercut.runtime.budget import Budget, Stop
from xl_papercut.runtime.highs import Program, _quiet
_quiet(threads=2).run()
program = Program()
program.add_column(2, {program.add_row(lower=3): 1})
print(program.solve(Budget(600)).value)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "6.0"
