"""The patterns that are drawn where there are too many to list."""

import numpy as np
import pytest

from xl_papercut.trimming.problem import Problem
from xl_papercut.trimming.sampling import Rest, promising


@pytest.mark.parametrize("scale", [1, 10**10])
@pytest.mark.parametrize("items", [1, 2, 5, 40])
def test_every_pattern_drawn_keeps_to_the_rules(items, scale):
    random, drawn = np.random.default_rng(items), 0
    for _ in range(30):
        sizes = np.sort(random.choice(np.arange(300, 2500), items, replace=False))[::-1] * scale
        left, reel = random.integers(1, 30, items), 6000 * scale
        min_used, max_rolls = int(random.choice([0, 5500])) * scale, int(random.integers(2, 12))
        problem = Problem(
            tuple(sizes.tolist()), tuple(left.tolist()), reel, min_used, max_rolls, 4, 1
        )
        sets = problem.least_sets + 2
        rest = Rest(left, sets, sets * reel - problem.total)
        for rolls in promising(problem, sizes, rest, sizes / reel, 0.5, random):
            assert problem.allows(tuple((i, n) for i, n in enumerate(rolls.tolist()) if n))
            assert (rolls <= left).all()
            drawn += 1
    assert drawn
