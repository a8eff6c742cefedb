"""Branches, as limits on the sets of all patterns that start with the same widest rolls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xl_papercut.trimming.problem import ItemCounts, Problem

END = (-1, 0)
"""Closes a prefix, so that it stands for that one pattern."""

Branches = Mapping[ItemCounts, tuple[float, float]]
"""The least and most sets of all the patterns that start with each key."""


@dataclass(frozen=True)
class Prefix:
    """The widest rolls of some patterns, with the price that branching puts on them.

    `taken` are next steps that other prefixes cover. If `ends`, it is a pattern by itself.
    """

    cut: ItemCounts
    price: float
    taken: Sequence[tuple[int, int]]
    grows: bool
    ends: bool


def prefixes_of(cut: ItemCounts) -> list[ItemCounts]:
    """Return every prefix of a pattern, from its widest rolls alone to the whole of it, closed."""
    closed = (*cut, END)
    return [closed[:size] for size in range(1, len(closed) + 1)]


class PrefixTree:
    """The branches as a tree of prefixes.

    `free` are the rolls that they leave open, and `trim` is the trim that they have spent.
    """

    def __init__(self, problem: Problem, branches: Branches) -> None:
        self._branches = branches
        self._next: dict[ItemCounts, list[tuple[int, int]]] = {(): []}
        for start in branches:
            for size in range(1, len(start) + 1):
                if start[:size] not in self._next:
                    self._next[start[:size]] = []
                    self._next[start[: size - 1]].append(start[size - 1])
        self.free, self.trim = list(problem.demand), 0
        beneath = dict.fromkeys(self._next, 0)
        for start in reversed(list(self._next)[1:]):
            sets = max(beneath[start], int(branches.get(start, (0, 0))[0]))
            beneath[start[:-1]] += sets
            item, count = start[-1]
            if count:
                self.free[item] -= count * sets
            else:
                self.trim += sets * (problem.reel - problem.width(start[:-1]))

    def priced(self, on_start: Mapping[ItemCounts, float]) -> list[Prefix]:
        """Return the prefixes that are still allowed, each with the sum of its branches' prices."""
        price: dict[ItemCounts, float] = {}
        prefixes = []
        for start, steps in self._next.items():
            if start and (start[:-1] not in price or self._branches.get(start, (0, 1))[1] == 0):
                continue
            price[start] = price.get(start[:-1], 0) + on_start.get(start, 0)
            if start and start[-1] == END:
                prefixes.append(Prefix(start[:-1], price[start], (), grows=False, ends=True))
            else:
                taken = [step for step in steps if step != END]
                prefixes.append(Prefix(start, price[start], taken, True, len(taken) == len(steps)))
        return prefixes
