"""`trim` and `feasible_patterns` against trying everything, on small random problems."""

import math
from collections import Counter
from functools import cache
from itertools import product
from random import Random

import pytest

from xl_papercut.runtime.budget import Budget
from xl_papercut.trimming import feasible_patterns, trim
from xl_papercut.trimming.arguments import Limits
from xl_papercut.trimming.branching import Tree
from xl_papercut.trimming.exhaustive import by_table
from xl_papercut.trimming.problem import Problem


def random_problem(seed):
    random = Random(seed)
    reel = random.randint(12, 40)
    widths = sorted(random.sample(range(2, reel * 2 // 3), random.randint(2, 5)), reverse=True)
    min_sets = random.choice([1, 1, 1, 2, 3])
    # Widths this fine have no table of their own, and are searched on a rounded one.
    fine = random.choice([1, 1, 1, 1_000_003])
    return {
        "widths": [width * fine - (fine > 1) * random.randint(0, 9) for width in widths],
        "quantities": [random.randint(min_sets, 6) for _ in widths],
        "reel_width": reel * fine - (fine > 1) * random.randint(0, 15),
        "max_rolls": random.choice([None, None, 2, 3, 4]),
        "max_widths": random.choice([None, None, 1, 2]),
        "min_used": random.choice([0, 0, reel // 2, reel * 3 // 4, reel - 3]) * fine,
        "min_sets": min_sets,
    }


def every_pattern(problem, most):
    for counts in product(*(range(rolls + 1) for rolls in most)):
        used = sum(count * width for count, width in zip(counts, problem["widths"], strict=True))
        if (
            max(problem["min_used"], 1) <= used <= problem["reel_width"]
            and sum(counts) <= (problem["max_rolls"] or math.inf)
            and sum(map(bool, counts)) <= (problem["max_widths"] or math.inf)
        ):
            yield counts, used


def optimum(problem):
    """The fewest sets, then the fewest patterns; both infinite where there is no answer."""
    patterns = [counts for counts, _ in every_pattern(problem, problem["quantities"])]

    @cache
    def best(left):
        if not any(left):
            return 0, 0
        first = next(at for at, rolls in enumerate(left) if rolls)
        found = math.inf, math.inf
        for counts in filter(lambda counts: counts[first], patterns):
            longest = min(rolls // n for rolls, n in zip(left, counts, strict=True) if n)
            for sets in range(problem["min_sets"], longest + 1):
                rest = best(tuple(r - n * sets for r, n in zip(left, counts, strict=True)))
                found = min(found, (rest[0] + sets, rest[1] + 1))
        return found

    return best(tuple(problem["quantities"]))


def assert_keeps_the_rules(problem, result):
    allowed = {counts for counts, _ in every_pattern(problem, problem["quantities"])}
    made = Counter()
    for pattern in result.patterns:
        assert tuple(pattern.rolls.count(width) for width in problem["widths"]) in allowed
        assert pattern.sets >= problem["min_sets"]
        made.update(pattern.rolls * pattern.sets)
    assert made == dict(zip(problem["widths"], problem["quantities"], strict=True))
    assert result.sets == sum(pattern.sets for pattern in result.patterns)


@pytest.mark.parametrize("seed", range(150))
def test_the_fewest_sets_are_found_and_proved_or_there_is_a_reason(seed):
    problem = random_problem(seed)
    sets, _ = optimum(problem)
    result = trim(**problem, fewest_patterns=False)
    if sets == math.inf:
        assert (result.status, result.patterns) == ("infeasible", ())
        assert result.reason
    else:
        assert (result.status, result.sets, result.bound) == ("optimal", sets, sets)
        assert_keeps_the_rules(problem, result)


@pytest.mark.parametrize("seed", range(150, 230))
def test_small_problems_get_the_fewest_patterns(seed):
    problem = random_problem(seed)
    result = trim(**problem)
    if result.patterns:
        assert_keeps_the_rules(problem, result)
    assert (result.sets or math.inf, len(result.patterns) or math.inf) == optimum(problem)


def assert_the_tree_finds(problem, sets, seed):
    """Packing and the table solve most small problems first, and would hide a fault in it."""
    tree, budget = Tree(problem, [], Random(0)), Budget(60)

    def search(target):
        assert tree.root(target, 0, seed % 3, budget).bound <= sets
        return tree.search(0, 10_000, seed % 2 == 0, lambda _: None, budget)

    assert search(min(sets - 1, problem.most_sets)) == (None, True)
    if sets < math.inf:
        runs, _ = search(sets)
        assert sum(runs.values()) == sets


@pytest.mark.parametrize("seed", range(230, 310))
def test_the_tree_alone_finds_the_optimum_and_rules_out_one_set_fewer(seed):
    given = random_problem(seed)
    limits = Limits(*(given[key] for key in ("reel_width", "min_used", "max_rolls", "max_widths")))
    scale = limits.scale(dict(zip(given["widths"], given["quantities"], strict=True)))
    problem = Problem(demand=tuple(given["quantities"]), min_sets=given["min_sets"], **vars(scale))
    assert_the_tree_finds(problem, optimum(given)[0], seed)


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_agrees_with_the_table_on_tight_orders_of_single_rolls(seed):
    """These have fractional LPs, so they call on the cuts and the branches."""
    random = Random(seed)
    sizes = sorted(random.sample(range(20, 70), 13), reverse=True)
    reel = -(-sum(sizes) // random.randint(4, 5)) + random.randint(0, 3)
    problem = Problem(tuple(sizes), (1,) * 13, reel, random.choice([0, reel - 9]), 13, 13, 1)
    runs = by_table(problem, 10**9, Budget(60))
    assert_the_tree_finds(problem, sum(runs.values()) or math.inf, seed)


@pytest.mark.parametrize("seed", range(60))
def test_feasible_patterns_are_the_fullest_there_are(seed):
    problem = random_problem(seed)
    widths, reel = problem["widths"], problem["reel_width"]
    every = dict(every_pattern(problem, [reel // width for width in widths]))
    rules = {key: problem[key] for key in ("max_rolls", "min_used", "max_widths")}
    for limit in (3, 5000):
        listed = feasible_patterns(widths, reel, limit=limit, **rules)
        counts = [tuple(pattern.rolls.count(width) for width in widths) for pattern in listed]
        assert len(set(counts)) == len(counts)
        assert [reel - every[each] for each in counts] == [pattern.trim for pattern in listed]
        assert [every[each] for each in counts] == sorted(every.values(), reverse=True)[:limit]
