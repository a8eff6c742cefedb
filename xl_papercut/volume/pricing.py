"""The best patterns of one run at given roll values, over any number of stages.

Prices go from the last stage back: a parent roll is worth the best set that a rewinder gets from
it, less that rewinder's time. This does the job of the paper's compact model.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.equipment import kerfs, least_used, rewinders, room
from xl_papercut.model.lots import REEL, Tree
from xl_papercut.model.mill import Machine, Mill, Run, Slitter
from xl_papercut.volume.knapsack import (
    CappedFill,
    Fill,
    Floats,
    FreeFill,
    Ints,
    KerfedFill,
    running_best,
)

_MOST_CELLS = 20_000
_COARSE_CELLS = 6_000
_QUICK_ITEMS, _FILLERS = 70, 6
_CAPPED_STEPS = 6_000_000
"""The most that one capped knapsack may take, in cells visited."""
_GAIN = 1e-9
_EXTRA_CUT = 2e-8
"""Of two trees that are worth the same, the one with fewer cuts wins."""
_PLENTY = 1 << 20


class Grid:
    """Widths as whole cells of their common divisor.

    Where that divisor is too fine, the cells are coarser and widths are rounded: down, to find a
    true bound and sets that may not fit, or up, to find sets that surely do.
    """

    def __init__(
        self, mill: Mill, run: Run, widths: Sequence[int], *, round_up: bool = False
    ) -> None:
        self.mill, self.widths, self._round_up = mill, widths, round_up
        self.rewinders = rewinders(mill, run)
        self.counts_widths = True
        """Whether max_widths is kept. Without it a value is an upper bound, and quick to find."""
        marks = [*widths, *(fine(slitter.kerf_mm) for slitter in mill.slitters)]
        if self.rewinders:
            marks += [fine(s.edge_trim_mm) for s in self.rewinders]
            marks += [fine(s.min_roll_mm) for s in mill.slitters]
            marks += [fine(m.min_used_mm) for m in mill.machines]
        widest = max([*widths, *(fine(m.width_mm) for m in mill.sources_of[run.grade])])
        self.step = math.gcd(*marks) or widest
        self.is_exact = widest // self.step <= _MOST_CELLS
        if not self.is_exact:
            self.step = widest // _COARSE_CELLS
        self.size = widest // self.step + 2
        self.cells: Ints = np.array([max(1, self.taken(width)) for width in widths], np.int64)

    def taken(self, width: int) -> int:
        """Cells that a roll or a trim takes."""
        return -(-width // self.step) if self._round_up else width // self.step

    def span(self, machine: Machine, slitter: Slitter) -> tuple[int, int]:
        """The least and most cells that a set on this reel may use."""
        least = -(-least_used(machine) // self.step)
        if not self.is_exact:
            least += slitter.max_rolls if self._round_up else -slitter.max_rolls
        most = room(slitter, fine(machine.width_mm)) // self.step
        return (min(max(least, 1), most + self.is_exact) if machine.min_used_mm else 1), most


@dataclass
class Offer:
    """For each width in cells, the best that can be done with a roll that wide.

    `leaf` is the ordered width that it is, or -1 where it is a parent in `parents`. `whole` is
    False where some parent widths were left out to save time, so that values may be too low.
    """

    grid: Grid
    value: Floats
    leaf: Ints
    cap: Ints
    parents: "Parents | None" = None
    whole: bool = True

    def items(self, slitter: Slitter, most: int, *, all_of_them: bool) -> Ints:
        """The widths worth trying on a slitter. Unless asked, none that a narrower one beats."""
        grid = self.grid
        least = grid.taken(fine(slitter.min_roll_mm))
        value = self.value[least : most + 1]
        if all_of_them or slitter.min_rolls > 1:
            return least + np.flatnonzero(value > -np.inf)
        narrower = np.maximum.accumulate(np.concatenate(([0.0], value)))[:-1]
        # A narrower width cannot stand in for a wider one once its orders are nearly full.
        scarce = (self.leaf[least : most + 1] >= 0) & (value > 0)
        return least + np.flatnonzero((value > narrower + _GAIN) | scarce)

    def likeliest(self, cells: Ints, count: int) -> Ints:
        """The ordered widths, and those parents that are worth the most for their width."""
        is_leaf = self.leaf[cells] >= 0
        parents = cells[~is_leaf]
        count = max(count - int(is_leaf.sum()), 6)
        if len(parents) <= count:
            return cells
        self.whole = False
        densest = parents[np.argsort(-self.value[parents] / parents, kind="stable")[:count]]
        return np.unique(np.concatenate((cells[is_leaf], densest, self.fillers(parents))))

    def fillers(self, cells: Ints) -> Ints:
        """A spread of widths, however poor, for a reel to reach its least used width with."""
        spread = _FILLERS * any(machine.min_used_mm for machine in self.grid.mill.machines)
        return cells[np.linspace(len(cells) - 1, 0, spread).astype(np.int64)]

    def tree(self, slitter: Slitter, input_width: int, cells: Sequence[int]) -> Tree:
        rolls, recuts = [], []
        for cell in cells:
            if self.leaf[cell] >= 0:
                rolls.append(self.grid.widths[self.leaf[cell]])
            elif self.parents:
                recuts.append(self.parents.tree(cell, fine(slitter.min_roll_mm)))
        return Tree(slitter.name, input_width, tuple(sorted(rolls)), tuple(sorted(recuts)))


@dataclass
class Parents:
    """For each width in cells, the best re-cut of a parent roll that wide."""

    offer: Offer
    value: Floats
    chosen: Ints
    fills: list[tuple[Slitter, Ints, Fill, Ints]] = field(default_factory=list)

    def tree(self, cell: int, least: int = 0) -> Tree:
        grid = self.offer.grid
        slitter, cells, fill, total_at = self.fills[self.chosen[cell]]
        edge = fine(slitter.edge_trim_mm)
        total = int(total_at[cell - grid.taken(edge)])
        tree = self.offer.tree(slitter, 0, cells[fill.items(total)].tolist())
        padded = cell * grid.step if total + grid.taken(edge) < cell else 0
        tight = sum(tree.widths) + kerfs(slitter, len(tree.widths)) + edge
        return tree._replace(input=max(tight, padded, least))


def offer(
    grid: Grid,
    values: Floats,
    caps: Ints | None = None,
    parents: Parents | None = None,
    barred: Sequence[int] = (),
) -> Offer:
    """Ordered widths at `values`, and parent rolls of any width but the `barred` ones."""
    value, leaf = np.full(grid.size, -np.inf), np.full(grid.size, -1)
    cap = np.full(grid.size, _PLENTY)
    usable = np.flatnonzero(values > -np.inf if caps is None else (values > -np.inf) & (caps > 0))
    if not grid.is_exact:  # widths may share a cell, and the last one written stays
        usable = usable[values[usable].argsort(kind="stable")]
    cells = grid.cells[usable]
    value[cells], leaf[cells] = values[usable], usable
    if caps is not None:
        cap[cells] = caps[usable]
    if parents:
        better = parents.value > value + _GAIN
        better[[grid.taken(width) for width in barred]] = False
        value[better], leaf[better], cap[better] = parents.value[better], -1, _PLENTY
    return Offer(grid, value, leaf, cap, parents, parents is None or parents.offer.whole)


def best_parents(
    grid: Grid,
    values: Floats,
    caps: Ints | None,
    set_cost: Mapping[str, float],
    depth: int,
    *,
    barred: Sequence[int] = (),
    at_a_loss: bool = False,
    exact: bool = False,
) -> Parents | None:
    """Re-cuts up to `depth` deep. `at_a_loss` keeps rolls that are worth less than nothing."""
    parents = None
    for _ in range(depth if grid.rewinders else 0):
        rolls = offer(grid, values, caps, parents, barred)
        deeper = Parents(rolls, np.full(grid.size, -np.inf), np.zeros(grid.size, np.int64))
        for slitter in grid.rewinders:
            _add_rewinder(deeper, slitter, set_cost[slitter.name] + _EXTRA_CUT, at_a_loss, exact)
        if parents and not (deeper.value > parents.value + _GAIN).any():
            parents.offer.whole &= rolls.whole
            break
        parents = deeper
    return parents


def _add_rewinder(
    parents: Parents, slitter: Slitter, set_cost: float, at_a_loss: bool, exact: bool
) -> None:
    rolls, grid = parents.offer, parents.offer.grid
    edge = grid.taken(fine(slitter.edge_trim_mm))
    most = min(fine(slitter.max_width_mm) // grid.step, grid.size - 1) - edge
    cells = rolls.items(slitter, most, all_of_them=at_a_loss)
    if not len(cells):
        return
    cells = cells if exact else rolls.likeliest(cells, _QUICK_ITEMS)
    twins = (done for done in parents.fills if _same_limits(done[0], slitter))
    cells, fill = next((done[1:3] for done in twins), None) or _fill(rolls, cells, slitter, most)
    best, total_at = running_best(np.concatenate(([-np.inf], fill.value[1:])))
    into = slice(edge, edge + most + 1)
    better = best - set_cost > parents.value[into] + _GAIN
    parents.value[into][better] = best[better] - set_cost
    parents.chosen[into][better] = len(parents.fills)
    parents.fills.append((slitter, cells, fill, total_at))


def pattern_limits(slitter: Slitter) -> tuple[float, ...]:
    """All that bears on what it can cut from an input that it takes."""
    counts = slitter.min_rolls, slitter.max_rolls, slitter.max_widths or 0, slitter.min_sets
    return slitter.min_roll_mm, slitter.edge_trim_mm, slitter.kerf_mm, *counts


def _same_limits(a: Slitter, b: Slitter) -> bool:
    return (a.max_width_mm, pattern_limits(a)) == (b.max_width_mm, pattern_limits(b))


def _fill(rolls: Offer, cells: Ints, slitter: Slitter, most: int) -> tuple[Ints, Fill]:
    """The widths that were tried, and their best fill."""
    count = min(slitter.max_rolls, most // int(cells[0]))
    kinds = slitter.max_widths if rolls.grid.counts_widths else None
    kinds = kinds if kinds and kinds < min(count, len(cells)) else None
    kerf = rolls.grid.taken(fine(slitter.kerf_mm))
    limits, fewest = (most + kerf, count), slitter.min_rolls * (slitter.min_rolls > 1)
    fill: Fill
    if kinds is None and not (rolls.cap[cells] < np.minimum(count, most // cells)).any():
        fill = FreeFill(cells + kerf, rolls.value[cells], *limits, fewest)
    else:
        cells = rolls.likeliest(cells, _CAPPED_STEPS // ((kinds or 1) * count * most * 3))
        fill = CappedFill(
            cells + kerf, rolls.value[cells], *limits, rolls.cap[cells], kinds, fewest
        )
    return cells, KerfedFill(fill, kerf)


def best_on_each(
    rolls: Offer, reels: Sequence[Machine], slitter: Slitter, costs: Floats, many: int
) -> tuple[Floats, dict[int, Tree]]:
    """One knapsack for reels of many widths: by how much the best set on each beats its cost.

    With the sets on the `many` that gain the most, by their places among the reels.
    """
    rooms = np.array([rolls.grid.span(reel, slitter)[1] for reel in reels])
    cells = rolls.items(slitter, int(rooms.max()), all_of_them=bool(costs.min() < 0))
    if not len(cells):
        return np.zeros(len(reels)), {}
    cells, fill = _fill(rolls, cells, slitter, int(rooms.max()))
    best, total_at = running_best(np.concatenate(([-np.inf], fill.value[1:])))
    gains = np.maximum(best[rooms] - costs, 0)
    return gains, {
        at: rolls.tree(slitter, REEL, cells[fill.items(int(total_at[rooms[at]]))].tolist())
        for at in np.argsort(-gains, kind="stable")[:many].tolist()
        if gains[at]
    }


def best_sets(
    rolls: Offer, machine: Machine, slitter: Slitter, cost: float, many: int, *, exact: bool
) -> tuple[float, list[Tree]]:
    """Up to `many` sets on the machine's reel that are worth more than `cost`, best first.

    With `exact`, the first value returned is no less than the worth of any such set, provided
    that the offer is still whole afterwards.
    """
    least, most = rolls.grid.span(machine, slitter)
    cells = rolls.items(slitter, most, all_of_them=bool(machine.min_used_mm) or cost < 0)
    if not len(cells) or least > most:
        return -math.inf, []
    per_cell = max(0.0, float((rolls.value[cells] / cells).max()))
    loss = per_cell * cells - rolls.value[cells]
    kept = np.flatnonzero(loss < per_cell * most - cost)
    kerf = rolls.grid.taken(fine(slitter.kerf_mm))
    cells, loss = cells[kept], loss[kept]
    if not exact and len(cells) > _QUICK_ITEMS:
        cells = np.union1d(cells[loss.argsort(kind="stable")[:_QUICK_ITEMS]], rolls.fillers(cells))
    if not len(cells):
        return -math.inf, []
    best, found = best_with_each(
        rolls.value[cells], cells, slitter, (least, most), kerf, cost, many
    )
    sets = [cells[items].tolist() for items in found]
    allowed = [chosen for chosen in sets if _keeps_caps(rolls, slitter, chosen)]
    if sets and (not allowed or (exact and allowed[0] != sets[0])):
        cells, fill = _fill(rolls, cells, slitter, most)
        totals = least + np.argsort(-fill.value[least:], kind="stable")[:many]
        best = float(fill.value[totals[0]])
        allowed = [cells[fill.items(t)].tolist() for t in totals.tolist() if fill.value[t] > cost]
    return best, [rolls.tree(slitter, REEL, chosen) for chosen in allowed]


def best_with_each(
    values: Floats,
    cells: Ints,
    slitter: Slitter,
    span: tuple[int, int],
    kerf: int,
    cost: float,
    many: int,
) -> tuple[float, list[list[int]]]:
    """The best set that holds each width, as indices into `cells`, which ascend.

    Sets that share few widths help the LP the most.
    """
    (least, most), others = span, (slitter.max_rolls - 1, slitter.min_rolls - 1)
    fill = FreeFill(cells + kerf, values, most - int(cells[0]), *others)
    if least <= cells[0]:
        totals = running_best(fill.value)[1][most - cells]
    else:
        spans = [(max(0, least - cell), most - cell + 1) for cell in cells.tolist()]
        totals = np.array([low + fill.value[low:high].argmax() for low, high in spans])
    worth = values + fill.value[totals]
    sets: list[list[int]] = []
    used: set[int] = set()
    for item in np.argsort(-worth, kind="stable").tolist():
        if worth[item] <= cost or len(sets) == many:
            break
        if item not in used:
            items = [item, *fill.items(int(totals[item]))]
            used.update(items)
            sets.append(items)
    return float(worth.max()), sets


def _keeps_caps(rolls: Offer, slitter: Slitter, cells: list[int]) -> bool:
    counts = Counter(cells)
    within = all(count <= rolls.cap[cell] for cell, count in counts.items())
    kinds = slitter.max_widths if rolls.grid.counts_widths else None
    return within and len(counts) <= (kinds or len(counts))
