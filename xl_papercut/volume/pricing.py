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
from xl_papercut.model.equipment import every_limits, rewinders
from xl_papercut.model.lots import REEL, Tree
from xl_papercut.model.mill import Mill, Run, Slitter
from xl_papercut.model.rolls import Roll, widths_of
from xl_papercut.model.rules import NO_LIMIT, Limits, limits_of
from xl_papercut.runtime.work import spend
from xl_papercut.volume.knapsack import (
    CappedFill,
    Fill,
    Floats,
    FreeFill,
    Ints,
    KerfedFill,
    best_with_each,
    running_best,
)

_MOST_CELLS = 20_000
_COARSE_CELLS = 6_000
_QUICK_WIDTHS, _FILLERS = 70, 6
_CAPPED_STEPS = 6_000_000
"""The most that one capped knapsack may take, in cells visited."""
_GAIN = 1e-9
_EXTRA_CUT = 2e-8
"""Of two trees that are worth the same, the one with fewer cuts wins."""
_PLENTY = 1 << 20


class Grid:
    """The widths of some rolls, as whole cells of their common divisor.

    Where that divisor is too fine, the cells are coarser and widths are rounded: down, to find a
    true bound and sets that may not fit, or up, to find sets that surely do.
    """

    def __init__(
        self, mill: Mill, run: Run, rolls: Sequence[Roll], *, round_up: bool = False
    ) -> None:
        self.rolls, self._round_up, widths = rolls, round_up, widths_of(rolls)
        self.rewinders, every = rewinders(mill, run), every_limits(mill)
        self.is_relaxed = False
        """Whether max_widths and families are ignored, which gives an upper bound quickly."""
        self.must_fill = any(limits.must_fill for limits in every)
        marks = [*widths, *(limits.kerf for limits in every)]
        if self.rewinders:
            marks += [limits_of(slitter).edge for slitter in self.rewinders]
            marks += [mark for limits in every for mark in (limits.min_roll, limits.least_used)]
            marks += [limits.most_trim for limits in every if limits.most_trim < NO_LIMIT]
        sources = [fine(source.width_mm) for source in mill.sources_of[run.grade]]
        if self.rewinders and any(limits.most_trim < NO_LIMIT for limits in every):
            marks += sources
        widest = max([*widths, *sources])
        self.step = math.gcd(*marks) or widest
        self.is_exact = widest // self.step <= _MOST_CELLS
        if not self.is_exact:
            self.step = widest // _COARSE_CELLS
        self.size = widest // self.step + 2
        self.cells: Ints = np.array([max(1, self.taken(width)) for width in widths], np.int64)

    def taken(self, width: int) -> int:
        """Return the cells that a roll or a trim takes."""
        return -(-width // self.step) if self._round_up else width // self.step

    def span(self, input_width: int, limits: Limits) -> tuple[int, int]:
        """Return the least and the most cells that a set on this input may use."""
        least = -(-limits.least(input_width) // self.step)
        if not self.is_exact:
            least += limits.max_rolls if self._round_up else -limits.max_rolls
        most = limits.room(input_width) // self.step
        return (min(max(least, 1), most + self.is_exact) if limits.must_fill else 1), most

    def kinds(self, limits: Limits) -> int:
        """Return how many different widths a set may have."""
        return NO_LIMIT if self.is_relaxed else limits.max_widths


@dataclass
class Offer:
    """For each width in cells, the best that can be done with a roll that wide.

    `leaf` is the index of the ordered roll that it is, or -1 where it is a parent in `parents`.
    `whole` is False where some parent widths were left out to save time, so that values may be too
    low. Rolls that must keep away from the edges are on offer apart, as `inset`, and a list of
    cells holds theirs as negative numbers.
    """

    grid: Grid
    value: Floats
    leaf: Ints
    cap: Ints
    parents: "Parents | None" = None
    whole: bool = True
    inset: "Offer | None" = None

    def worth_trying(self, limits: Limits, most: int, *, all_of_them: bool) -> Ints:
        """Return the widths to try on a slitter. Unless asked, none that a narrower one beats."""
        least = self.grid.taken(limits.min_roll)
        value = self.value[least : most + 1]
        if all_of_them or limits.min_rolls > 1:
            return least + np.flatnonzero(value > -np.inf)
        narrower = np.maximum.accumulate(np.concatenate(([0.0], value)))[:-1]
        # A narrower width cannot stand in for a wider one once its orders are nearly full.
        scarce = (self.leaf[least : most + 1] >= 0) & (value > 0)
        return least + np.flatnonzero((value > narrower + _GAIN) | scarce)

    def likeliest(self, cells: Ints, count: int) -> Ints:
        """Return the ordered widths, and those parents that are worth the most for their width."""
        is_leaf = self.leaf[cells] >= 0
        parents = cells[~is_leaf]
        count = max(count - int(is_leaf.sum()), 6)
        if len(parents) <= count:
            return cells
        self.whole = False
        densest = parents[np.argsort(-self.value[parents] / parents, kind="stable")[:count]]
        return np.unique(np.concatenate((cells[is_leaf], densest, self.fillers(parents))))

    def fillers(self, cells: Ints) -> Ints:
        """Return a spread of widths, however poor, for a set to reach its least width with."""
        spread = _FILLERS * self.grid.must_fill
        return cells[np.linspace(len(cells) - 1, 0, spread).astype(np.int64)]

    def fits(self, limits: Limits, cells: Sequence[int]) -> bool:
        """Return whether a set of these cells keeps their caps, and the limit on its widths."""
        caps = (n <= self._holding(cell).cap[abs(cell)] for cell, n in Counter(cells).items())
        return all(caps) and len(set(map(abs, cells))) <= self.grid.kinds(limits)

    def _holding(self, cell: int) -> "Offer":
        return self.inset if self.inset and cell < 0 else self

    def tree(self, slitter: str, limits: Limits, input_width: int, cells: Sequence[int]) -> Tree:
        """Return the set of these cells, with the re-cuts of its parents."""
        rolls, recuts = [], []
        for cell in cells:
            if (leaf := self._holding(cell).leaf[abs(cell)]) >= 0:
                rolls.append(self.grid.rolls[leaf])
            elif self.parents:
                recuts.append(self.parents.tree(cell, limits.min_roll))
        return Tree(slitter, input_width, tuple(sorted(rolls)), tuple(sorted(recuts)))


@dataclass
class Parents:
    """For each width in cells, the best re-cut of a parent roll that wide."""

    offer: Offer
    value: Floats
    chosen: Ints
    fills: list[tuple[Slitter, Ints, Fill, Ints]] = field(default_factory=list)

    def tree(self, cell: int, least: int = 0) -> Tree:
        """Return that re-cut, from a parent that is at least so wide."""
        grid = self.offer.grid
        slitter, cells, fill, total_at = self.fills[self.chosen[cell]]
        limits = limits_of(slitter)
        total = int(total_at[cell - grid.taken(limits.edge)])
        tree = self.offer.tree(slitter.name, limits, 0, cells[fill.items(total)].tolist())
        padded = cell * grid.step if total + grid.taken(limits.edge) < cell else 0
        return tree._replace(input=max(limits.narrowest_input(tree.widths), padded, least))


def offer(
    grid: Grid,
    values: Floats,
    caps: Ints | None = None,
    parents: Parents | None = None,
    barred: Sequence[int] = (),
) -> Offer:
    """Offer the grid's rolls at `values`, and parent rolls of any width but the `barred` ones."""
    value, leaf = np.full(grid.size, -np.inf), np.full(grid.size, -1)
    cap = np.full(grid.size, _PLENTY)
    usable = np.flatnonzero(values > -np.inf if caps is None else (values > -np.inf) & (caps > 0))
    usable = usable[values[usable].argsort(kind="stable")]  # Of rolls in one cell, the last stays.
    cells = grid.cells[usable]
    value[cells], leaf[cells] = values[usable], usable
    if caps is not None:
        cap[cells] = caps[usable]
    if parents:
        better = parents.value > value + _GAIN
        better[[grid.taken(width) for width in barred]] = False
        value[better], leaf[better], cap[better] = parents.value[better], -1, _PLENTY
    spend(200 + 0.03 * grid.size)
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
    """Price re-cuts up to `depth` deep. `at_a_loss` keeps rolls worth less than nothing."""
    parents, cheapest = None, dict[tuple[float, Limits], Slitter]()
    for slitter in sorted(grid.rewinders, key=lambda slitter: set_cost[slitter.name]):
        cheapest.setdefault((slitter.max_width_mm, limits_of(slitter)), slitter)
    for _ in range(depth if grid.rewinders else 0):
        rolls = offer(grid, values, caps, parents, barred)
        deeper = Parents(rolls, np.full(grid.size, -np.inf), np.zeros(grid.size, np.int64))
        for slitter in cheapest.values():
            _add_rewinder(deeper, slitter, set_cost[slitter.name] + _EXTRA_CUT, at_a_loss, exact)
        if parents and not (deeper.value > parents.value + _GAIN).any():
            parents.offer.whole &= rolls.whole
            break
        parents = deeper
    return parents


def _add_rewinder(
    parents: Parents, slitter: Slitter, set_cost: float, at_a_loss: bool, exact: bool
) -> None:
    rolls, grid, limits = parents.offer, parents.offer.grid, limits_of(slitter)
    edge = grid.taken(limits.edge)
    most = min(fine(slitter.max_width_mm) // grid.step, grid.size - 1) - edge
    cells = rolls.worth_trying(limits, most, all_of_them=at_a_loss)
    if not len(cells):
        return
    cells = cells if exact else rolls.likeliest(cells, _QUICK_WIDTHS)
    cells, fill = _fill(rolls, cells, limits, most)
    spare = (limits.most_trim - limits.edge) // grid.step + limits.max_rolls * (not grid.is_exact)
    best, total_at = running_best(np.concatenate(([-np.inf], fill.value[1:])), spare + 1)
    into = slice(edge, edge + most + 1)
    better = best - set_cost > parents.value[into] + _GAIN
    parents.value[into][better] = best[better] - set_cost
    parents.chosen[into][better] = len(parents.fills)
    parents.fills.append((slitter, cells, fill, total_at))
    spend(240 + 0.024 * most)


def _fill(rolls: Offer, cells: Ints, limits: Limits, most: int) -> tuple[Ints, Fill]:
    """Return the widths that were tried, and their best fill."""
    count, kerf = min(limits.max_rolls, most // int(cells[0])), rolls.grid.taken(limits.kerf)
    kinds = rolls.grid.kinds(limits) if rolls.grid.kinds(limits) < min(count, len(cells)) else None
    room, fewest = (most + kerf, count), limits.min_rolls * (limits.min_rolls > 1)
    fill: Fill
    if kinds is None and not (rolls.cap[cells] < np.minimum(count, most // cells)).any():
        fill = FreeFill(cells + kerf, rolls.value[cells], *room, fewest)
    else:
        cells = rolls.likeliest(cells, _CAPPED_STEPS // ((kinds or 1) * count * most * 3))
        fill = CappedFill(cells + kerf, rolls.value[cells], *room, rolls.cap[cells], kinds, fewest)
    return cells, KerfedFill(fill, kerf)


def best_on_each(
    rolls: Offer, reels: Sequence[int], limits: Limits, costs: Floats, many: int
) -> tuple[Floats, dict[int, Tree]]:
    """Use one knapsack for reels of many widths, to say by how much each best set beats its cost.

    With that come the sets on the `many` reels that gain the most, by their places in `reels`.
    """
    spans = [rolls.grid.span(reel, limits) for reel in reels]
    widest, at_a_loss = max(most for _, most in spans), bool(costs.min() < 0) or limits.must_fill
    if not len(cells := rolls.worth_trying(limits, widest, all_of_them=at_a_loss)):
        return np.zeros(len(reels)), {}
    cells, fill = _fill(rolls, cells, limits, widest)
    totals = [a + int(fill.value[a : b + 1].argmax()) if a <= b else 0 for a, b in spans]
    gains = np.where(totals, np.maximum(fill.value[totals] - costs, 0), 0)
    return gains, {
        at: rolls.tree("", limits, REEL, cells[fill.items(totals[at])].tolist())
        for at in np.argsort(-gains, kind="stable")[:many].tolist()
        if gains[at]
    }


def best_sets(
    rolls: Offer, reel: int, limits: Limits, cost: float, many: int, *, exact: bool
) -> tuple[float, list[Tree]]:
    """Find up to `many` sets on a reel of this width that are worth more than `cost`, best first.

    With `exact`, the first value returned is no less than the worth of any such set, provided
    that the offer is still whole afterwards. The sets do not name their slitter.
    """
    best, trees = _best_sets(rolls, reel, limits, cost, many, exact)
    wide = [tree for tree in trees if sum(tree.widths) >= limits.least(reel)]
    if not limits.kerf or wide[:1] == trees[:1] or (wide and not exact):
        return best, trees
    # Blades were counted towards the least width. With a fixed number of rolls they are edge trim.
    narrowest = max(limits.min_roll, rolls.grid.step * int(rolls.grid.cells.min()))
    found = [
        _best_sets(rolls, reel, fixed._replace(min_rolls=n, max_rolls=n), cost, many, exact)
        for n in range(limits.min_rolls, limits.across(reel, narrowest) + 1)
        for fixed in [limits._replace(edge=limits.edge + limits.kerfs(n), kerf=0)]
    ]
    found.sort(key=lambda each: -each[0])
    return found[0][0] if found else -math.inf, [tree for _, own in found for tree in own][:many]


def _best_sets(
    rolls: Offer, reel: int, limits: Limits, cost: float, many: int, exact: bool
) -> tuple[float, list[Tree]]:
    least, most = span = rolls.grid.span(reel, limits)
    at_a_loss = limits.must_fill or cost < 0 or rolls.inset is not None
    cells = rolls.worth_trying(limits, most, all_of_them=at_a_loss)
    values = rolls.value[cells]
    if rolls.inset:
        inset = rolls.inset.worth_trying(limits, most, all_of_them=at_a_loss)
        cells, values = np.r_[cells, -inset], np.r_[values, rolls.inset.value[inset]]
    if not len(cells) or least > most:
        return -math.inf, []
    per_cell = max(0.0, float((values / abs(cells)).max()))
    loss = per_cell * abs(cells) - values
    kept = np.flatnonzero(loss < per_cell * most - cost)
    if not exact and len(kept) > _QUICK_WIDTHS:
        kept = np.union1d(
            kept[loss[kept].argsort(kind="stable")[:_QUICK_WIDTHS]], rolls.fillers(kept)
        )
    if not len(kept):
        return -math.inf, []
    kept = kept[abs(cells[kept]).argsort(kind="stable")]
    cells, kerf, counts = (
        cells[kept],
        rolls.grid.taken(limits.kerf),
        (limits.min_rolls, limits.max_rolls),
    )
    best, found = best_with_each(
        values[kept], abs(cells), cells < 0, counts, span, kerf, cost, many
    )
    sets = [cells[chosen].tolist() for chosen in found]
    allowed = [chosen for chosen in sets if rolls.fits(limits, chosen)]
    if sets and (cells > 0).any() and (not allowed or (exact and allowed[0] != sets[0])):
        has_inset = (cells < 0).any()
        cells, fill = _fill(rolls, cells[cells > 0], limits, most)
        totals = least + np.argsort(-fill.value[least:], kind="stable")[:many]
        capped = [cells[fill.items(t)].tolist() for t in totals.tolist() if fill.value[t] > cost]
        best, allowed = (best, allowed + capped) if has_inset else (fill.value[totals[0]], capped)
    return float(best), [rolls.tree("", limits, REEL, chosen) for chosen in allowed]
