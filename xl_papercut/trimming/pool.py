"""Many patterns of the same few items, laid out so that all can be measured at once."""

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.work import spend

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Pool:
    """The patterns that a dive chooses from.

    A step is some rolls of one item. `steps` is [place, pattern], padded with the last step, which
    is a blank: one roll of an item beyond the others.
    """

    def __init__(self, sizes: Ints, most: Ints, reel: int, random: np.random.Generator) -> None:
        self._sizes, self._reel, self._random = sizes, reel, random
        most = np.append(most, 1)
        self._first = np.cumsum(most) - most
        self.step_item = np.repeat(np.arange(len(most)), most)
        self.step_count = np.arange(len(self.step_item)) - self._first[self.step_item] + 1
        self._entries = list(zip(self.step_item.tolist(), self.step_count.tolist(), strict=True))
        self.steps = np.zeros((0, 0), np.int64)
        self.waste, self.kinds = np.zeros((2, 0), np.int64)
        self.column = np.zeros(0, np.int64)
        """Of each pattern in the LP, or -1."""
        self.noise = np.zeros(0)
        """A factor on each pattern's cost, so that no two dives are alike."""

    def __len__(self) -> int:
        return len(self.waste)

    def extend(self, rolls: Ints) -> None:
        """Add patterns, given as the rolls of each [pattern, item]."""
        at, item = np.divmod(np.flatnonzero(rolls > 0), len(self._sizes))
        kinds = np.bincount(at, minlength=len(rolls))
        places, held = self.steps.shape
        steps = np.full((max(places, kinds.max(initial=0)), held + len(rolls)), self._first[-1])
        steps[:places, :held] = self.steps
        place = np.arange(len(at)) - (np.cumsum(kinds) - kinds)[at]
        steps[place, held + at] = self._first[item] + rolls[at, item] - 1
        self.steps = steps
        self.waste = np.concatenate([self.waste, self._reel - rolls @ self._sizes])
        self.kinds = np.concatenate([self.kinds, kinds])
        self.column = np.concatenate([self.column, np.full(len(rolls), -1)])
        self.noise = np.concatenate([self.noise, 1 + 0.05 * self._random.random(len(rolls))])
        spend(240 + 0.012 * rolls.size + 0.023 * len(at))

    def keep(self, kept: NDArray[np.bool_]) -> None:
        """Drop every pattern that is not `kept`."""
        self.steps = self.steps.compress(kept, axis=1)
        self.waste, self.kinds = self.waste[kept], self.kinds[kept]
        self.column, self.noise = self.column[kept], self.noise[kept]

    def rolls(self, patterns: Ints) -> Ints:
        """Return the rolls of each [pattern, item]."""
        steps = self.steps[:, patterns]
        rolls = np.zeros((len(patterns), len(self._first)), np.int64)
        rolls[np.arange(len(patterns)), self.step_item[steps]] = self.step_count[steps]
        return rolls[:, :-1]

    def entries(self, patterns: Ints) -> list[dict[int, int]]:
        """Return each pattern's rolls by item, with a 1 for the item beyond the others."""
        entry, blank = self._entries.__getitem__, len(self._entries) - 1
        listed = self.steps.take(patterns, axis=1).T.tolist()
        return [dict(map(entry, (*steps, blank))) for steps in listed]

    def worth(self, prices: Floats) -> Floats:
        """Return what the rolls of each pattern are worth at these prices."""
        of_step = prices.take(self.step_item, mode="clip") * self.step_count
        of_step[-1] = 0
        worth: Floats = of_step.take(self.steps).sum(axis=0)
        return worth

    def longest_runs(self, left: Ints, sets: int, trim: int, min_sets: int) -> tuple[Ints, Ints]:
        """For each pattern, the most sets that it can run, and how many widths that finishes.

        A run must not strand fewer rolls than min_sets. One that cannot be made has 0 sets.
        """
        rolls, count = left.take(self.step_item, mode="clip"), self.step_count
        longest = rolls // count
        finishing = np.where(rolls % count == 0, longest, -1)
        longest[-1], finishing[-1] = sets, -1
        run = longest.take(self.steps).min(axis=0, initial=sets)
        np.minimum(run, np.where(self.waste, trim // np.maximum(self.waste, 1), sets), out=run)
        finishing = finishing.take(self.steps)
        if min_sets > 1:
            safe = np.append((rolls - min_sets)[:-1] // count[:-1], sets).take(self.steps)
            for _ in range(3):
                stranding = (run > safe) & (run != finishing)
                run = np.where(stranding, safe, run).min(axis=0, initial=sets)
            run *= (run >= min_sets) & ~stranding.any(axis=0)
        spend(110 + 0.027 * self.steps.size * (min_sets > 1) + 0.048 * len(run))
        return run, (finishing == run).sum(axis=0)
