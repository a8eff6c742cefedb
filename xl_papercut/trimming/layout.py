"""The running order of the patterns, and of the rolls in each, for few knife moves."""

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.problem import Problem, Runs

Laid = list[tuple[tuple[int, ...], int]]
"""Each pattern's items from the drive edge, and its sets."""

_MOST_PATTERNS, _MOST_ROLLS = 120, 30


def quick_layout(runs: Runs) -> Laid:
    """Widest rolls first, and patterns that begin alike together."""
    return sorted(
        (tuple([item for item, count in cut for _ in range(count)]), sets)
        for cut, sets in runs.items()
    )


def best_layout(problem: Problem, runs: Runs, budget: Budget) -> Laid:
    """Searches both orders. It is never worse than the quick layout."""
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
    arranged = arrange([patterns[at] for at in order])
    if sum(map(moves, [(), *arranged], arranged)) >= sum(map(moves, [(), *patterns], patterns)):
        return quick
    return [
        (tuple(item_of[size] for size in rolls), quick[at][1])
        for at, rolls in zip(order, arranged, strict=True)
    ]
