"""Branch and bound: extend the partial sequences with the least bound, (38).

They are taken a batch at a time. When the waiting ones fill their memory, each batch is followed
depth first to its end, which needs almost none.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.sequencing import jobsets
from xl_papercut.sequencing.jobsets import Sets
from xl_papercut.sequencing.problem import Bools, Floats, Ints
from xl_papercut.sequencing.statements import CELLS_AT_ONCE, Outcome, Statements

_WAITING_BYTES = 100e6
_SEEN_BYTES = 60e6
_SLOTS_PER_UNIT = 4e6


class _Nodes(NamedTuple):
    """Partial sequences. path[k, :depth[k] + 1] is the idle machine and then the jobs."""

    left: Sets
    path: NDArray[np.uint8 | np.uint16]
    depth: Ints
    job: Ints
    finish: Floats
    bound: Floats

    def pick(self, which: Ints | Bools | slice) -> "_Nodes":
        return _Nodes._make(part[which] for part in self)


def branch(tests: Statements, effort: float, budget: Budget) -> Outcome:
    """Search until the tree is exhausted, or for about `effort`."""
    return _Tree(tests, effort).search(budget.within(effort))


class _Tree:
    def __init__(self, tests: Statements, effort: float) -> None:
        self._tests, self._end = tests, tests.end
        size, zero = tests.size, np.zeros(1, tests.kind)
        path = np.full((1, size + 1), size, np.min_scalar_type(size))
        root = _Nodes(tests.all_jobs, path, np.array([0]), np.array([size]), zero, zero)
        self._waiting = [root]
        self._chosen: list[_Nodes] = []
        self._room = int(_WAITING_BYTES / sum(part.nbytes for part in root))
        self._batch = max(1, min(CELLS_AT_ONCE // size, self._room // size**2))
        self._seen = _Seen(tests, effort)

    def search(self, budget: Budget) -> Outcome:
        tests, order = self._tests, None
        while not budget.out and (self._chosen or self._waiting):
            if not self._chosen:
                self._choose_least()
                continue
            nodes = self._chosen.pop()
            nodes = self._extend(nodes)
            whole = nodes.depth == tests.size
            if whole.any():
                ends = nodes.finish[whole] + tests.closing[nodes.job[whole]]
                order = nodes.path[whole][ends.argmin(), 1:].tolist()
                self._end = tests.problem.just_under(float(ends.min()))
                nodes = nodes.pick(~whole)
            if sum(len(some.job) for some in self._waiting) >= self._room:
                self._choose(nodes)
            elif len(nodes.job):
                self._waiting.append(nodes)
        bounds = (float(nodes.bound.min()) for nodes in self._waiting + self._chosen)
        return Outcome(order, min(bounds, default=math.inf))

    def _choose_least(self) -> None:
        nodes = _Nodes._make(map(np.concatenate, zip(*self._waiting, strict=True)))
        hopeful = nodes.bound <= self._end
        count = min(len(hopeful), max(self._batch // 4, len(hopeful) // 8))
        least = nodes.bound <= np.partition(nodes.bound, count - 1)[count - 1]
        self._choose(nodes.pick(hopeful & least))
        rest = nodes.pick(hopeful & ~least)
        self._waiting = [rest] if len(rest.job) else []
        spend(25 + 0.052 * len(hopeful) + 0.0003 * nodes.path.size)

    def _choose(self, nodes: _Nodes) -> None:
        turn = np.lexsort((-nodes.depth, nodes.bound))
        for first in reversed(range(0, len(turn), self._batch)):
            self._chosen.append(nodes.pick(turn[first : first + self._batch]))
        spend(180 + 0.01 * nodes.path.size)

    def _extend(self, nodes: _Nodes) -> _Nodes:
        tests = self._tests
        beaten = self._seen.finish(nodes.left, nodes.job) < nodes.finish
        nodes = nodes.pick(~beaten & (nodes.bound <= self._end))
        spend(140 + 0.0084 * nodes.path.size)
        if not len(nodes.job):
            return nodes
        steps = tests.extend(nodes.left, tests.advance[nodes.job] + nodes.finish[:, None])
        steps = steps.pick((steps.bound <= self._end).nonzero()[0])
        left = nodes.left[steps.origin] ^ tests.bits[steps.job]
        new = self._seen.admit(left, steps.job, steps.finish)
        steps = steps.pick(new)
        path, depth = nodes.path[steps.origin], nodes.depth[steps.origin] + 1
        path[np.arange(len(path)), depth] = steps.job
        bound = np.maximum(steps.bound, nodes.bound[steps.origin])
        spend(400 + 0.25 * len(left) + 0.0083 * path.size)
        return _Nodes(left[new], path, depth, steps.job, steps.finish, bound)


class _Seen:
    """The earliest finish met for each set of jobs and last job.

    It is a table of fixed size in which a newcomer takes the place of an older entry. What is
    forgotten may be searched twice, but nothing is wrongly rejected.
    """

    def __init__(self, tests: Statements, effort: float) -> None:
        words = tests.all_jobs.shape[1]
        slots = int(min(_SEEN_BYTES / (8 * words + 10), effort * _SLOTS_PER_UNIT + 1))
        self._left = np.zeros((slots, words), np.uint64)
        self._job_from_1 = np.zeros(slots, np.int16)
        self._finish = np.zeros(slots, tests.kind)

    def finish(self, left: Sets, job: Ints) -> Floats:
        slot = self._slot(left, job)
        known = (self._job_from_1[slot] == job + 1) & (self._left[slot] == left).all(axis=1)
        return np.where(known, self._finish[slot], np.inf)

    def admit(self, left: Sets, job: Ints, finish: Floats) -> Ints:
        """Records the partial sequences that no other dominates, and says which they are."""
        new = (finish < self.finish(left, job)).nonzero()[0]
        slot = self._slot(left[new], job[new])
        turn = np.lexsort((finish[new], slot))
        new, slot = new[turn], slot[turn]
        runs = jobsets.run_starts(np.column_stack([left[new], job[new].astype(np.uint64)]))[:-1]
        new, slot = new[runs], slot[runs]
        alone = np.diff(slot, prepend=-1) != 0
        self._left[slot[alone]] = left[new[alone]]
        self._job_from_1[slot[alone]] = job[new[alone]] + 1
        self._finish[slot[alone]] = finish[new[alone]]
        return new

    def _slot(self, left: Sets, job: Ints) -> Ints:
        key = jobsets.keys(np.column_stack([left, job.astype(np.uint64)]))
        return ((key >> np.uint64(16)) % np.uint64(len(self._finish))).astype(np.intp)
