"""What `trim` promises its caller."""

import dataclasses
import json
import signal
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from xl_papercut.runtime.budget import Budget
from xl_papercut.trimming import calls, feasible_patterns, trim
from xl_papercut.trimming.fewest_sets import Found
from xl_papercut.trimming.layout import best_layout
from xl_papercut.trimming.problem import Problem
from xl_papercut.trimming.ruin_and_recreate import Rebuilder


def made(result):
    rolls = Counter()
    for pattern in result.patterns:
        for width in pattern.rolls:
            rolls[width] += pattern.sets
    return rolls


def planted(seed, patterns, rolls, reel=6000, longest=12):
    """An order made from full patterns, so its fewest sets are known."""
    random, book, sets = Random(seed), Counter(), 0
    usual = reel // rolls // 10
    for _ in range(patterns):
        widths = [10 * random.randint(usual * 4 // 5, usual * 9 // 8) for _ in range(rolls - 1)]
        run = random.randint(2, longest)
        for width in (*widths, reel - sum(widths)):
            book[width] += run
        sets += run
    return book, sets


def knife_moves(patterns):
    return sum(len({*accumulate(b)} - {*accumulate(a)}) for a, b in pairwise(patterns))


def test_an_exact_fit_leaves_no_trim():
    result = trim([250], [40], 2500)
    assert (result.status, result.sets, result.bound, result.reason) == ("optimal", 4, 4, "")
    assert [(p.rolls, p.sets, p.trim) for p in result.patterns] == [((250,) * 10, 4, 0)]


def test_a_width_on_several_lines_is_added_up_and_a_zero_quantity_is_left_out():
    result = trim([900, 1200, 900, 99_000], [2, 3, 4, 0], 3000)
    assert made(result) == {900: 6, 1200: 3}
    assert result.sets == 3


@pytest.mark.parametrize("order", [([], []), ([500], [0])])
def test_nothing_ordered_takes_no_sets(order):
    assert trim(*order, 1000) == calls.TrimResult("optimal", 0, 0)


@pytest.mark.parametrize(
    ("widths", "reel"),
    [
        ([33.75, 20.125, 46.125], 100),
        ([inches * 25.4 for inches in (33.75, 20.125, 46.125)], 100 * 25.4),
        ([0.1, 0.2], 0.3),
        ([100 / 3, 200 / 3], 100),
        ([2**0.5, 10 - 2**0.5], 10),
    ],
)
def test_fractional_widths_that_fit_exactly_still_fit(widths, reel):
    result = trim(widths, [5] * len(widths), reel, min_used=reel)
    assert made(result) == dict.fromkeys(widths, 5)
    assert result.sets == 5
    assert result.patterns[0].trim == pytest.approx(0, abs=1e-14)


def test_a_hair_too_wide_does_not_fit():
    assert trim([500.001, 500], [1, 1], 1000).sets == 2


@pytest.mark.parametrize(
    "form",
    [
        tuple,
        iter,
        np.array,
        lambda values: np.array(values, np.float32),
        lambda values: np.array([values]),
        lambda values: pd.Series(values, index=[7, 3], dtype="Int64"),
        lambda values: pd.DataFrame({"column": values}),
        lambda values: [Decimal(values[0]), Fraction(values[1])],
    ],
)
def test_any_list_of_numbers_gives_the_same_answer_in_plain_values(form):
    result = trim(form([1400, 800]), form([4, 2]), np.int64(3600), max_rolls=3.0)
    assert result == trim([1400, 800], [4, 2], 3600)
    assert json.loads(json.dumps(dataclasses.asdict(result)))["sets"] == 2


@pytest.mark.parametrize("scale", [10**3, 10**6, 10**9])
def test_huge_quantities_are_cut_exactly_and_proved(scale):
    widths, quantities = [2490, 1730, 1150, 730], [7 * scale + 1, 5 * scale, 3 * scale + 2, scale]
    result = trim(widths, quantities, 6000)
    assert made(result) == dict(zip(widths, quantities, strict=True))
    assert result.status == "optimal"


@pytest.mark.parametrize(("seed", "patterns", "rolls"), [(1, 25, 3), (2, 12, 4), (3, 6, 7)])
def test_an_order_that_can_be_cut_with_no_trim_is(seed, patterns, rolls):
    book, sets = planted(seed, patterns, rolls)
    result = trim(list(book), list(book.values()), 6000, fewest_patterns=False, time_limit=60)
    assert (result.status, result.sets) == ("optimal", sets)
    assert made(result) == book


def test_every_rule_holds_at_once_on_an_order_too_large_to_tabulate():
    book, sets = planted(4, 8, 4)
    rules = {"max_rolls": 4, "max_widths": 4, "min_used": 5950, "min_sets": 2}
    result = trim(list(book), list(book.values()), 6000, fewest_patterns=False, **rules)
    assert (result.sets, made(result)) == (sets, book)
    assert all(len(p.rolls) <= 4 and p.sets >= 2 and p.trim == 0 for p in result.patterns)


@pytest.mark.parametrize(("seed", "patterns", "rolls"), [(5, 5, 3), (6, 3, 6)])
def test_no_more_patterns_are_used_than_the_order_was_made_from(seed, patterns, rolls):
    book, sets = planted(seed, patterns, rolls)
    result = trim(list(book), list(book.values()), 6000, time_limit=60)
    assert (result.sets, made(result)) == (sets, book)
    assert len(result.patterns) <= patterns


ORDER = [2150, 1930, 1820, 1710, 1560, 1380, 1240], [21, 18, 25, 14, 12, 22, 17], 5600


def test_fewest_patterns_gives_fewer_in_the_same_sets_and_the_same_each_time():
    plain, fewest = trim(*ORDER, fewest_patterns=False), trim(*ORDER, time_limit=600)
    assert fewest.sets == plain.sets
    assert len(fewest.patterns) < len(plain.patterns)
    assert trim(*ORDER, time_limit=None) == fewest


def test_rolls_that_patterns_share_keep_their_knives():
    """Only two patterns fill the reel. Widest first, they would share only the last knife."""
    result = trim([1900, 1750, 1130, 970, 150], [1, 1, 2, 2, 1], 4000)
    assert knife_moves([pattern.rolls for pattern in result.patterns]) == 1


def test_patterns_that_share_rolls_run_one_after_the_other():
    """Widest first, the two pairs would alternate."""
    sizes = 90, 89, 88, 87, 30, 29, 21, 20
    problem = Problem(sizes, (1, 1, 1, 1, 2, 2, 2, 2), 150, 0, 3, 3, 1)
    cuts = [(0, 4, 6), (1, 5, 7), (2, 4, 6), (3, 5, 7)]
    runs = {tuple((item, 1) for item in cut): 1 for cut in cuts}
    laid = [[sizes[item] for item in items] for items, _ in best_layout(problem, runs, Budget(60))]
    assert knife_moves(laid) == 1 + 3 + 1


def test_with_one_width_to_a_pattern_the_sets_are_proved():
    widths, quantities = range(300, 1500, 40), range(11, 71, 2)
    result = trim(widths, quantities, 6000, max_widths=1, fewest_patterns=False)
    sets = sum(-(-n // (6000 // w)) for w, n in zip(widths, quantities, strict=True))
    assert (result.status, result.sets) == ("optimal", sets)


def test_hundreds_of_narrow_rolls_to_a_set_reach_the_total_width():
    widths, quantities = range(5, 40, 2), range(10_001, 46_001, 2000)
    total = sum(w * n for w, n in zip(widths, quantities, strict=True))
    assert trim(widths, quantities, 6000, fewest_patterns=False).sets == -(-total // 6000)


def test_with_no_time_there_is_still_an_answer_and_a_true_bound():
    book, sets = planted(1, 25, 3)
    result = trim(list(book), list(book.values()), 6000, time_limit=0)
    assert (result.status, result.bound, made(result)) == ("feasible", sets, book)


def test_running_out_of_time_is_not_called_infeasible():
    book, _ = planted(1, 25, 3)
    result = trim(list(book), list(book.values()), 6000, min_used=6000, time_limit=0)
    assert (result.status, result.patterns) == ("unknown", ())
    assert result.stopped_by == "clock" and "ran out of time" in result.reason


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    again, calls_made = Rebuilder.again, []

    def interrupted(*arguments):
        calls_made.append(signal.raise_signal(signal.SIGINT))
        return again(*arguments)

    monkeypatch.setattr(Rebuilder, "again", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = trim(*ORDER, time_limit=600)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert (len(calls_made), result.stopped_by) == (1, "user")
    assert made(result) == dict(zip(*ORDER[:2], strict=True))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"widths": [1200, 400]}, "Rolls of 1,200 are wider than the reel, 1,000"),
        ({"min_sets": 4}, "Fewer than 4 rolls of 400 are ordered"),
        ({"min_used": 950, "widths": [600, 300]}, "No rolls of these widths add up"),
        ({"min_used": 1000}, "cannot cover min_used"),
        ({"min_used": 900, "widths": [800, 330], "quantities": [1, 30]}, "a roll of 800"),
        ({"min_used": 700, "quantities": [4, 3], "widths": [650, 350]}, "No mix of patterns"),
    ],
)
def test_an_impossible_order_is_given_its_reason(problem, words):
    result = trim(**{"widths": [500, 400], "quantities": [6, 3], "reel_width": 1000, **problem})
    assert (result.status, result.sets, result.patterns) == ("infeasible", 0, ())
    assert words in result.reason


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ({"widths": [500, -3]}, r"widths\[1\] is -3\. Give a finite width above 0"),
        ({"widths": [500, float("nan")]}, r"widths\[1\] is nan"),
        ({"widths": [500, "400"]}, r"widths\[1\] is '400', which is not a number"),
        ({"widths": [500, None]}, r"widths\[1\] is None"),
        ({"widths": [500, True]}, r"widths\[1\] is True"),
        ({"widths": 500}, "widths is 500. Give a list"),
        ({"widths": {500, 400}}, "Give a list"),
        ({"widths": np.ones((2, 2))}, "a table of 2 by 2"),
        ({"widths": [500]}, "1 widths but 2 quantities"),
        ({"widths": [500, 0.001], "quantities": [1, 10**6]}, "Give both in the same unit"),
        ({"quantities": [1, 2.5]}, r"quantities\[1\] is 2.5\. Give a whole number"),
        ({"quantities": [-1, 2]}, r"quantities\[0\] is -1"),
        ({"quantities": [1, float("inf")]}, r"quantities\[1\] is inf"),
        ({"quantities": [1, 10**16]}, "the most is"),
        ({"reel_width": 0}, "reel_width is 0"),
        ({"max_rolls": 0}, "max_rolls is 0. Give a whole number of 1 or more"),
        ({"max_widths": 1.5}, "max_widths is 1.5"),
        ({"min_used": 1001}, "min_used is 1001, more than reel_width"),
        ({"min_sets": -1}, "min_sets is -1"),
        ({"fewest_patterns": "no"}, "fewest_patterns is 'no'. Give True or False"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
    ],
)
def test_a_bad_argument_is_named_with_its_remedy(argument, words):
    with pytest.raises(ValueError, match=words):
        trim(**{"widths": [500, 400], "quantities": [6, 3], "reel_width": 1000, **argument})


@pytest.mark.parametrize(
    ("runs", "rules", "words"),
    [
        ({((0, 2),): 3}, {}, "0 rolls of 400 are cut for 3 ordered"),
        ({((0, 2), (1, 1)): 3}, {}, "wider than the reel"),
        ({((0, 2),): 3, ((1, 1),): 3}, {"min_used": 500}, "narrower than min_used"),
        ({((0, 2),): 3, ((1, 1),): 3}, {"max_rolls": 1}, "too many rolls"),
        ({((0, 1), (1, 1)): 3, ((0, 1),): 3}, {"max_widths": 1}, "too many widths"),
        ({((0, 2),): 2, ((0, 1),): 2, ((1, 1),): 3}, {"min_sets": 3}, "too few sets"),
    ],
)
def test_a_wrong_answer_from_the_search_is_never_returned(monkeypatch, runs, rules, words):
    monkeypatch.setattr(calls, "_solve", lambda *_: (Found(runs, 1), True))
    with pytest.raises(RuntimeError, match=words):
        trim([500, 400], [6, 3], 1000, **rules)


def test_an_easy_order_does_not_wait_for_scipy_to_load():
    code = (
        "import sys; from xl_papercut.trimming import trim;"
        "trim([1400, 1150, 900, 650], [12, 10, 14, 8], 4400);"
        "trim(range(500, 1500, 25), [20] * 40, 6000, fewest_patterns=False);"
        "sys.exit('xl_papercut.runtime.highs' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_callers_blas_threads_are_put_back():
    with threadpool_limits(2):
        before = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
        trim(*ORDER)
        after = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
    assert before.items() <= after.items()


def test_feasible_patterns_come_least_trim_first_and_then_widest_first():
    listed = feasible_patterns([400, 600, 600, 1500, 200], 1000, max_rolls=3, limit=5)
    assert [(pattern.rolls, pattern.trim) for pattern in listed] == [
        ((600, 400), 0),
        ((600, 200, 200), 0),
        ((400, 400, 200), 0),
        ((600, 200), 200),
        ((400, 400), 200),
    ]


def test_the_best_of_billions_of_patterns_are_listed_without_the_rest():
    listed = feasible_patterns([300 + 7.5 * step for step in range(120)], 9000, limit=500)
    assert len({pattern.rolls for pattern in listed}) == 500
    assert all(sum(pattern.rolls) == 9000 for pattern in listed)


def test_no_feasible_pattern_is_an_empty_list_and_too_many_are_refused():
    assert feasible_patterns([1200], 1000) == feasible_patterns([600], 1000, min_used=700) == ()
    with pytest.raises(ValueError, match="limit is 200,000"):
        feasible_patterns([100], 1000, limit=200_000)
