"""The running order of the patterns, and of the rolls in each, for few knife moves."""

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.problem import Problem, Runs

Laid = list[tuple[tuple[int, ...], int]]
"""Each pattern's items from the drive edge, and its sets."""

_MOST_PATTERNS, _MOST_ROLLS = 120, 30
_ARRANGED_AT_ONCE = 10_000
"""Patterns times the square of their rolls. The budget is looked at between such parts."""


def quick_layout(runs: Runs) -> Laid:
    """Put the widest rolls first, and patterns that begin alike together."""
    return sorted(
        (tuple([item for item, count in cut for _ in range(count)]), sets)
        for cut, sets in runs.items()
    )


def best_layout(problem: Problem, runs: Runs, budget: Budget) -> Laid:
    """Order the patterns and their rolls for few knife moves, never more than the quick layout."""
    quick = quick_layout(runs)
    sizes = problem.sizes
    item_of = {size: item for item, size in enumerate(sizes)}
    too_big = len(runs) > _MOST_PATTERNS or max(len(items) for items, _ in quick) > _MOST_ROLLS
    spend(160 + 2.8 * len(runs))
    if len(runs) < 2 or too_big or len(item_of) < len(sizes) or budget.out:
        return quick
    from xl_papercut.sequencing import improve_order
    from xl_papercut.trimming.knife_order import arrange, estimated_moves, moves

    patterns = [tuple(sizes[item] for item in items) for items, _ in quick]
    setups = estimated_moves(patterns)
    order = improve_order([0] * len(runs), setups, None, None, range(len(runs)), budget, 1).order
    arranged = [patterns[at] for at in order]
    at_once = _ARRANGED_AT_ONCE // max(map(len, patterns)) ** 2
    for first in range(0, len(arranged), at_once):
        if not first or not budget.out:
            some = slice(first, first + at_once)
            arranged[some] = arrange(arranged[some], arranged[first - 1] if first else ())
    if sum(map(moves, [(), *arranged], arranged)) >= sum(map(moves, [(), *patterns], patterns)):
        return quick
    return [
        (tuple(item_of[size] for size in rolls), quick[at][1])
        for at, rolls in zip(order, arranged, strict=True)
    ]
