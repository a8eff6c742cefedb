"""Small problems, solved for sets and patterns at once by a table of every part of the order."""

import math

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.problem import ItemCounts, Problem, Runs, add

_MOST_CELLS = 4_000_000
_MOST_PATTERNS = 5_000
_STEP_CELLS = 2_000
"""What one step costs before it has touched a cell."""


def by_table(problem: Problem, most_cells: int, budget: Budget) -> Runs | None:
    """Return the best answer, which is empty if there is none.

    Return None if the table would have to update more than `most_cells`, or the budget runs out.
    """
    steps = _steps(problem, most_cells)
    if steps is None:
        return None
    import numpy as np

    # NumPy is quickest along the last axis, so the largest quantity goes there.
    axes = sorted(range(len(problem.demand)), key=problem.demand.__getitem__)
    shape = [problem.demand[item] + 1 for item in axes]
    set_cost = sum(problem.demand) + 1
    never = set_cost**2
    table = np.full(shape, never, np.int32 if never < 1 << 30 else np.int64)
    table.flat[0] = 0
    shifts = [[dict(cut).get(item, 0) * sets for item in axes] for cut, sets in steps]
    spend(110 + 0.8 * len(steps) * len(axes) + 0.009 * table.size)
    for shift, (_, sets) in zip(shifts, steps, strict=True):
        if budget.out:
            return None
        after = table[tuple([slice(rolls, None) for rolls in shift])]
        before = table[tuple([slice(size) for size in after.shape])]
        np.minimum(after, before + (sets * set_cost + 1), out=after)
        spend(33 + 0.002 * after.size + 0.013 * (after.size // after.shape[-1]))

    runs: Runs = {}
    left = tuple(size - 1 for size in shape)
    # A step that does not fit now will not fit later, so one pass finds them all.
    for shift, (cut, sets) in zip(shifts, steps, strict=True):
        rest = tuple([had - rolls for had, rolls in zip(left, shift, strict=True)])
        if min(rest) >= 0 and table[rest] + sets * set_cost + 1 == table[left]:
            add(runs, cut, sets)
            left = rest
    return runs


def _steps(problem: Problem, cells: int) -> list[tuple[ItemCounts, int]] | None:
    """Every pattern at every length of run, unless they would touch more than so many cells."""
    sizes = [rolls + 1 for rolls in problem.demand]
    if len(sizes) > 22 or (table := math.prod(sizes)) > min(_MOST_CELLS, cells // 20):
        return None
    starts: list[tuple[ItemCounts, int, int]] = [((), problem.reel, problem.max_rolls)]
    for item, size in enumerate(problem.sizes):
        most = problem.most(item, problem.demand[item])
        for cut, room, slots in starts[:]:
            if len(cut) < problem.max_widths:
                counts = range(1, min(most, slots, room // size) + 1)
                starts += [((*cut, (item, n)), room - n * size, slots - n) for n in counts]
            if len(starts) > _MOST_PATTERNS:
                break
    spend(100 + 1.2 * len(starts))
    if len(starts) > _MOST_PATTERNS:
        return None
    steps = []
    for cut in filter(problem.allows, (cut for cut, _, _ in starts)):
        others = table // math.prod([sizes[item] for item, _ in cut])
        for sets in range(problem.min_sets, min([problem.demand[i] // n for i, n in cut]) + 1):
            cells -= _STEP_CELLS + others * math.prod([sizes[i] - n * sets for i, n in cut])
            spend(5)
            if cells < 0:
                return None
            steps.append((cut, sets))
    return steps
