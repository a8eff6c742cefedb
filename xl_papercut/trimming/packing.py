"""Quick ways to a given number of sets, with no LP."""

from bisect import bisect_left
from random import Random

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import Measure, spend
from xl_papercut.trimming.problem import ItemCounts, Problem, Rolls, Runs, add, rolls_of, take
from xl_papercut.trimming.subset_sum import Filler

_LEADS = 40
"""How many widths may fail to head a pattern before the rest are left over."""


def first_fit(problem: Problem, rolls: Rolls) -> Runs | None:
    """Pack the rolls widest first.

    It returns None only because of min_used, or where a quantity is below min_sets.
    """
    left, runs = dict(rolls), Runs()
    items = sorted(left)
    while items:
        cut = _first_fit_cut(problem, left, items, 0)
        sets = problem.longest_run(cut, left, left[items[0]]) if cut else 0
        if not sets:
            sets = left[items[0]]
            cut = _first_fit_cut(problem, left, items, sets)
        if sets < problem.min_sets or not problem.allows(cut):
            return None
        add(runs, cut, sets)
        take(left, cut, sets)
        for item, _ in cut:
            if item not in left:
                del items[bisect_left(items, item)]
    return runs


def _first_fit_cut(problem: Problem, left: Rolls, items: list[int], sets: int) -> ItemCounts:
    """With `sets` given, a pattern that can run exactly that long."""
    sizes, room, slots = problem.sizes, problem.reel, problem.max_rolls
    cut: list[tuple[int, int]] = []
    at = looks = 0
    while slots and len(cut) < problem.max_widths:
        at = bisect_left(items, -room, at, key=lambda item: -sizes[item])
        if at == len(items):
            break
        item = items[at]
        count = min(left[item] // (sets or problem.min_sets), room // sizes[item], slots)
        if sets and 0 < left[item] - count * sets < problem.min_sets:
            count -= 1
        if count > 0:
            cut.append((item, count))
            room, slots = room - count * sizes[item], slots - count
        at, looks = at + 1, looks + 1
    spend(19 + 3.5 * looks)
    return tuple(cut)


class Packer:
    """Packs full patterns within the trim that the sets allow, then works the leftover rolls in.

    A move opens a few sets and packs them again with the leftovers. Rolls gain weight each time
    they are left over, so the awkward ones are placed first and the easy ones remain.
    """

    def __init__(self, problem: Problem, random: Random) -> None:
        self._problem, self._random = problem, random
        self._filler = Filler(problem)
        self._weights = [1.0] * len(problem.sizes)

    def pack(self, sets: int, start: Runs, effort: float, budget: Budget) -> tuple[Runs, Rolls]:
        """Return at most `sets` sets that build on `start`, and the rolls that found no place.

        `effort` limits the moves that follow the first packing.
        """
        problem, random, sizes = self._problem, self._random, self._problem.sizes
        weights = self._weights = [1.0] * len(sizes)
        runs, left = dict(start), dict(enumerate(problem.demand))
        for cut, count in runs.items():
            take(left, cut, count)
        free = sets - sum(runs.values())
        spend(51 + 0.22 * len(sizes))
        for cut, count in self._build(left, free, budget, evenly=True):
            add(runs, cut, count)
            free -= count
        moves = Measure()
        while left and runs and moves.effort < effort and not budget.out:
            opened = self._open(runs, left)
            trial = rolls_of([*opened, (tuple(left.items()), 1)])
            room = free + sum(count for _, count in opened)
            built = self._build(trial, room, budget, evenly=False)
            before, after = (
                sum([weights[item] * sizes[item] * count for item, count in rolls.items()])
                for rolls in (left, trial)
            )
            if after <= before:
                left, free = trial, room - sum(count for _, count in built)
                for cut, count in opened:
                    add(runs, cut, -count)
                for cut, count in built:
                    add(runs, cut, count)
            for item in left:
                weights[item] += 0.2 * random.random()
        return runs, left

    def _open(self, runs: Runs, left: Rolls) -> list[tuple[ItemCounts, int]]:
        random, least = self._random, self._problem.min_sets
        cuts = random.sample(list(runs), min(len(runs), random.randint(2, 6)))
        most = max(left.values())
        opened = []
        for cut in cuts:
            count = least * random.randint(1, most)
            opened.append((cut, count if runs[cut] - count >= least else runs[cut]))
        spend(67 + 1.7 * len(left))
        return opened

    def _build(
        self, left: Rolls, sets: int, budget: Budget, evenly: bool
    ) -> list[tuple[ItemCounts, int]]:
        """Takes rolls out of `left`. `evenly` puts the widths with most paper left first, so that
        the last sets still have many to choose from."""
        problem, sizes, weights = self._problem, self._problem.sizes, self._weights
        chance, least = self._random.random, problem.min_sets
        trim = sets * problem.reel - problem.width(left.items())
        slots = sets * problem.max_rolls - sum(left.values())
        built: list[tuple[ItemCounts, int]] = []
        stuck: set[int] = set()
        order = sorted(left, key=lambda item: -weights[item] * sizes[item] * (2 + chance()))
        while left and sets >= least and len(stuck) < _LEADS and not budget.out:
            if evenly:
                order = sorted(left, key=lambda item: -left[item] * sizes[item] ** 2)
            stock = [(item, left[item] // least) for item in order if left.get(item, 0) >= least]
            spend(30 + (1.0 if evenly else 0.2) * len(order))
            at = next((at for at, (item, _) in enumerate(stock) if item not in stuck), None)
            if at is None:
                break
            lead, most = stock[at]
            stock[at] = lead, most - 1
            cut = self._filler.fill(
                ((lead, 1),),
                stock,
                max(problem.min_used, problem.reel - trim // least),
                problem.reel - trim // (2 * sets),
                problem.max_rolls - min(slots // least, 3 * slots // sets + 1),
            )
            count = 0
            if cut:
                waste = problem.reel - problem.width(cut)
                idle = problem.max_rolls - sum([rolls for _, rolls in cut])
                count = min(sets, trim // waste if waste else sets, slots // idle if idle else sets)
                count = problem.longest_run(cut, left, count)
            if not cut or not count:
                stuck.add(lead)
                continue
            built.append((cut, count))
            take(left, cut, count)
            sets, trim, slots = sets - count, trim - waste * count, slots - idle * count
        return built
