"""Ruin and recreate: take some patterns out of an answer, and find new ones for their rolls."""

from random import Random

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.dive import PatternDive, Style
from xl_papercut.trimming.problem import ItemCounts, Problem, Rolls, Runs, add, rolls_of, take

MOST_WIDTHS = 150
"""The most widths in a problem that is worth rebuilding as a whole."""

_MOST_STEPS = 20_000
_REPAIRS = 12


class Rebuilder:
    """Builds whole answers, or parts of them, by diving.

    `boldness` is that of the first fresh dive. It then follows how often such dives succeed.
    """

    def __init__(self, problem: Problem, boldness: float, seed: int = 0) -> None:
        self._problem, self._boldness = problem, boldness
        self._random, self._noise = Random(seed), np.random.default_rng(seed)

    def afresh(self, sets: int, known: list[ItemCounts], budget: Budget) -> Runs | None:
        """Try to build a new answer of at most `sets` sets, repairing the dive where it sticks."""
        random, most = self._random, 3 * len(self._problem.sizes) + 10
        # Some orders yield only to a timid dive, so one is tried now and then.
        boldness = self._boldness * 0.2 ** (random.random() ** 2)
        runs = self._dive({}, sets, known, Style(most, boldness, 2), budget)
        for repair in range(_REPAIRS):
            left = self._uncut(runs)
            if not left or not runs or budget.out:
                break
            out = self._related(runs, random.randint(3, 14), set(left))
            style = Style(most, 0.5 * random.random(), min(12, 3 + 2 * repair))
            trial = self._dive(_without(runs, out), sets, out, style, budget)
            if self._distance(trial) <= self._distance(runs) + 1:
                runs = trial
        failed = bool(self._uncut(runs))
        self._boldness = min(3, max(0.2, self._boldness * (0.6 if failed else 1.3)))
        return None if failed else runs

    def again(self, runs: Runs, size: int, budget: Budget) -> Runs | None:
        """Try to replace `size` patterns of `runs` by no more than as many."""
        random = self._random
        out = self._related(runs, size, set())
        style = Style(len(out), 0.3 * 10 ** random.random(), random.choice((1, 1, 1, 4)))
        trial = self._dive(_without(runs, out), sum(runs.values()), out, style, budget)
        return None if self._uncut(trial) or len(trial) > len(runs) else trial

    def _dive(
        self, kept: Runs, sets: int, known: list[ItemCounts], style: Style, budget: Budget
    ) -> Runs:
        problem, left = self._problem, self._uncut(kept)
        if sum(problem.most(item, rolls) for item, rolls in left.items()) <= _MOST_STEPS:
            dive = PatternDive(problem, left, sets - sum(kept.values()), self._noise, budget)
            for cut, count in dive.run(known, style).items():
                add(kept, cut, count)
        return kept

    def _uncut(self, runs: Runs) -> Rolls:
        left = dict(enumerate(self._problem.demand))
        take(left, tuple(rolls_of(runs.items()).items()), 1)
        spend(170 + 1.5 * len(runs) + 0.75 * len(self._problem.demand))
        return left

    def _distance(self, runs: Runs) -> float:
        """About how many patterns a part of an answer will come to."""
        left = self._uncut(runs)
        return len(runs) + 1 + 1.3 * len(left) if left else 0

    def _related(self, runs: Runs, size: int, items: set[int]) -> list[ItemCounts]:
        """Patterns that share widths with each other and with `items`, short runs for choice."""
        random = self._random
        cuts = random.sample(list(runs), min(len(runs), 300))
        if size >= len(cuts):
            return cuts
        bias = random.random()
        odds = [runs[cut] ** -bias for cut in cuts]
        chosen: list[ItemCounts] = []
        strange = [{item for item, _ in cut} - items for cut in cuts]
        while len(chosen) < size:
            weights = [
                odd * 0.37 ** min(len(new), 50) for odd, new in zip(odds, strange, strict=True)
            ]
            [at] = random.choices(range(len(cuts)), weights)
            chosen.append(cuts.pop(at))
            del odds[at]
            met = strange.pop(at)
            strange = [new - met for new in strange]
        spend(200 + 2.2 * size * len(odds))
        return chosen


def _without(runs: Runs, out: list[ItemCounts]) -> Runs:
    return {cut: sets for cut, sets in runs.items() if cut not in out}
