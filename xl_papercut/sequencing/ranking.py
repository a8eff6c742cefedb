"""Which partial sequences a sweep keeps when it cannot keep them all.

A bound knows little of the set-ups that later deadlines will force, so the least bound alone
favours those that put off trouble. Rankings only steer: no proof depends on them.
"""

import numpy as np

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing import jobsets
from xl_papercut.sequencing.jobsets import Sets
from xl_papercut.sequencing.problem import Floats, Order
from xl_papercut.sequencing.product import product
from xl_papercut.sequencing.statements import Statements, Steps

_CHARGE = 0.08
"""The share of an avoidable set-up that a job of average length pays for passing one other."""


class Thrift:
    """The bound, plus a charge for work done ahead of more urgent work.

    Such work uses up the slack that would let later jobs of one family run together. `weight`
    scales the charge.
    """

    def __init__(self, tests: Statements, weight: float = 1) -> None:
        problem = tests.problem
        load = tests.least_load.astype(float)
        due = np.minimum(problem.due, load.sum() + problem.releases.max())
        turn = due.argsort(kind="stable")[::-1]
        self._size = problem.size
        self._parts = np.stack([load, load * due], axis=1)
        self._least_urgent = np.cumsum(np.vstack([[0, 0], self._parts[turn]]), axis=0).T.copy()
        allowed = problem.setups[:, :-1] < tests.end
        avoidable = (problem.setups[:, :-1] + problem.durations - load)[allowed]
        self._rate = weight * _CHARGE * avoidable.sum() / (len(avoidable) * load.mean() ** 2 or 1)
        spend(200 + 0.015 * allowed.size)

    def __call__(self, sets: Sets, steps: Steps) -> Floats:
        left = product(jobsets.unpack(sets, self._size).astype(np.float32), self._parts)
        load, moment = (left.take(steps.origin, axis=0) - self._parts.take(steps.job, axis=0)).T
        rank: Floats = steps.bound + self._rate * (np.interp(load, *self._least_urgent) - moment)
        spend(110 + 0.043 * len(rank) + 0.0053 * len(sets) * self._size)
        return rank


class Guide:
    """How each would end if the remaining jobs kept their turn in `order`, lateness added.

    A good order has paid for the set-ups that deadlines force, so a sweep ranked this way finds
    many improvements to it at once, near and far.
    """

    def __init__(self, tests: Statements, order: Order) -> None:
        problem = tests.problem
        self._order = np.array(order)
        self._place = self._order.argsort()
        nodes = np.append(order, problem.size)
        advance = np.minimum(problem.setups, tests.never) + np.append(problem.durations, 0)
        self._advance = advance.take(nodes, axis=0).take(nodes, axis=1)
        np.fill_diagonal(self._advance, 0)
        self._due = np.append(np.minimum(problem.due[order], tests.never), np.inf)
        spend(120 + 0.011 * advance.size)

    def __call__(self, sets: Sets, steps: Steps) -> Floats:
        size, advance = len(self._order), self._advance
        left = np.ones((len(sets), size + 1), bool)
        left[:, :size] = jobsets.unpack(sets, size)[:, self._order]
        # Every set of a layer has equally many jobs, so their places in the order make a table.
        cells = left.ravel().nonzero()[0].reshape(len(sets), -1)
        chain = cells - cells[:, -1:] + size
        ends = np.zeros(chain.shape)
        np.cumsum(advance.take(chain[:, :-1] * (size + 1) + chain[:, 1:]), axis=1, out=ends[:, 1:])
        over = ends - self._due.take(chain)
        worst_up_to = np.maximum.accumulate(over, axis=1)
        worst_from = np.maximum.accumulate(over[:, ::-1], axis=1)[:, ::-1]

        # Each step takes its job out of its set's chain and puts it in front.
        where = np.empty(left.size, np.intp)
        where[cells.ravel()] = np.arange(cells.size)
        job, first = self._place[steps.job], steps.origin * chain.shape[1]
        after = where.take(steps.origin * (size + 1) + job) + 1
        before = np.maximum(after - 2, first)
        head_shift = steps.finish + advance[job, chain.take(first)]
        tail_shift = head_shift + advance[chain.take(before), chain.take(after)]
        tail_shift += ends.take(before) - ends.take(after)
        late = np.maximum(
            head_shift + worst_up_to.take(before), tail_shift + worst_from.take(after)
        )
        rank: Floats = tail_shift + ends[steps.origin, -1] + np.maximum(late, 0)
        spend(250 + 0.087 * len(rank) + 0.018 * chain.size + 0.018 * left.size)
        return rank
