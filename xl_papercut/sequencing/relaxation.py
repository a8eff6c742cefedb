"""The problem without its deadlines and releases, as a linear program on HiGHS.

Every job is left once and reached once, and every group of jobs is entered. The program's dual
values are the best prices there are. Importing this module loads SciPy.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program
from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.prices import Prices
from xl_papercut.sequencing.problem import Bools, Floats, Ints, Order

_FIRST_SETUPS = 5
_ROUNDS = 60
_MOST_STALLED = 8
_NOISE = 1e-6
_LEAN = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "presolve": "off",
    "mip_pscost_minreliable": 2,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
"""On these programs HiGHS's own heuristics cost several times what they gain."""


class Relaxation:
    """The linear program, to which set-ups and groups are added as they turn out to matter."""

    def __init__(self, setups: Floats, start: Prices, budget: Budget) -> None:
        self.prices = start
        self._setups, self._groups, self._budget = setups, start.groups, budget
        costly = setups[(setups > 0) & np.isfinite(setups)]
        self._scale = float(np.quantile(costly, 0.1)) if len(costly) else 1.0
        # A bound on whole times is rounded up, so it must first give back HiGHS's tolerance.
        self._doubt = 10 * _NOISE * bool((costly == np.floor(costly)).all())
        self._per_job = 1

    def fractional_orders(self) -> Iterator[tuple[Order, float]]:
        """Improves the prices. Yields an order near each solution, and a bound on total set-up."""
        setups, allowed = self._setups, np.isfinite(self._setups)
        used = _cheapest(self.prices.rest(setups), _FIRST_SETUPS) & allowed
        used[np.arange(len(used)), _least_cost_followers(setups)] = True
        used &= allowed
        highest, stalled = self.prices.bound(setups), 0
        for _ in range(_ROUNDS):
            found = self._program(used).solve(self._budget)
            if found.outcome == "infeasible" and (allowed & ~used).any():
                unused = np.where(used, np.inf, self.prices.rest(setups))
                used |= _cheapest(unused, _FIRST_SETUPS) & allowed
                continue
            if found.outcome != "optimal" or self._budget.out or stalled > _MOST_STALLED:
                return
            leave, reach, enter = np.split(found.duals * self._scale, [len(used), 2 * len(used)])
            priced = enter > _NOISE * self._scale
            prices = Prices(leave, reach, self._groups[priced], enter[priced])
            bound, rest = prices.bound(setups), prices.rest(setups)
            stalled = stalled + 1 if abs(bound - highest) < _NOISE * self._scale else 0
            if bound >= highest:
                self.prices, highest = prices, bound
            flow = _spread(used, found.x)
            yield _joined(setups, _least_cost_followers(rest - flow * self._scale)), highest
            wanted = _cheapest(rest, 3) & (rest < -_NOISE * self._scale) & ~used
            if not self._add_unentered(flow) and not wanted.any():
                return
            used |= wanted

    def is_easy(self, width: int) -> bool:
        """Whether `whole_orders` is likely to take no longer than a round of this width. Its time
        grows fast with the number of groups that have a price."""
        return len(self.prices.groups) ** 2 <= 12 * width

    def whole_orders(self, most: float) -> Iterator[tuple[Order | None, float]]:
        """Solves in whole numbers over the most promising set-ups, and more of them at each call.

        Yields orders, each with a bound on the total set-up of any that has no more than `most`.
        """
        per_job = self._per_job = min(4 * self._per_job, 1024)
        rest = self.prices.rest(self._setups)
        rest -= rest.min(axis=0)
        base = self.prices.bound(self._setups)
        count = min(per_job * len(rest), rest.size - 1)
        dearest = min(np.partition(rest.ravel(), count)[count], most - base)
        used = rest <= max(dearest, 0) + _NOISE * self._scale
        with_unused = base + rest[~used].min(initial=math.inf)
        options = {**_LEAN, "mip_max_nodes": 10 * per_job**2}
        for _ in range(per_job):
            program = self._program(used)
            found = program.solve_whole(range(program.columns), self._budget, options=options)
            if found.outcome == "infeasible":
                yield None, with_unused
            if not len(found.x):
                return
            bound = (found.bound - self._doubt) * self._scale
            yield _joined(self._setups, used.nonzero()[1][found.x > 0.5]), min(bound, with_unused)
            if bound > most or not self._add_unentered(_spread(used, found.x.round())):
                return

    def _program(self, used: Bools) -> Program:
        nodes = len(used)
        program = Program()
        for _ in range(2 * nodes):
            program.add_row(1, 1)
        for _ in self._groups:
            program.add_row(lower=1)
        before, after = used.nonzero()
        entered = self._groups.T[after] & ~self._groups.T[before]
        for job, following, into in zip(before.tolist(), after.tolist(), entered, strict=True):
            rows = [job, nodes + following, *(into.nonzero()[0] + 2 * nodes).tolist()]
            program.add_column(self._setups[job, following] / self._scale, dict.fromkeys(rows, 1.0))
        spend(400 + 7.9 * len(before))
        return program

    def _add_unentered(self, flow: Floats) -> bool:
        unentered = _unentered_groups(flow)
        self._groups = np.concatenate([self._groups, unentered])
        return len(unentered) > 0


def _spread(used: Bools, amounts: Floats) -> Floats:
    flow = np.zeros(used.shape)
    flow[used] = amounts
    return flow


def _least_cost_followers(costs: Floats) -> Ints:
    """A follower for each job, all different. They may make several loops."""
    dearest = len(costs) * np.abs(costs[np.isfinite(costs)]).max() + 1
    following: Ints = linear_sum_assignment(np.minimum(costs, dearest))[1]
    spend(88 + 0.021 * costs.size)
    return following


def _joined(setups: Floats, following: Ints) -> Order:
    """One order from the loops that `following` makes, each spliced in where that costs least."""
    idle = len(following) - 1
    while True:
        tour = [idle]
        while following[tour[-1]] != idle:
            tour.append(int(following[tour[-1]]))
        others = np.setdiff1d(following, tour)
        if not len(others):
            return tour[1:]
        present = setups[np.arange(idle + 1), following]
        extra = setups[:, following] - np.where(np.isfinite(present), present, 0)[:, None]
        row, column = divmod(int((extra + extra.T)[tour][:, others].argmin()), len(others))
        pair = [tour[row], others[column]]
        following[pair] = following[pair[::-1]]
        spend(350 + 0.0099 * setups.size)


def _cheapest(costs: Floats, count: int) -> Bools:
    """The `count` least of each row and of each column."""
    chosen = np.zeros(costs.shape, bool)
    for axis in (0, 1):
        least = costs.argsort(axis=axis, kind="stable").take(range(min(count, len(costs))), axis)
        np.put_along_axis(chosen, least, True, axis)
    spend(98 + 0.11 * costs.size)
    return chosen


def _unentered_groups(flow: Floats) -> Bools:
    """Groups that less than one unit of flow enters, by Stoer and Wagner's minimum cut.

    As much leaves a group as enters it, so direction does not matter.
    """
    pieces, piece = connected_components(flow > _NOISE, directed=False)
    spend(870 + 0.021 * flow.size)
    if pieces > 1:
        apart: Bools = piece == np.arange(pieces)[:, None]
        return apart ^ apart[:, -1:]
    links = flow + flow.T
    members = np.eye(len(flow), dtype=bool)
    alive = np.ones(len(flow), bool)
    found = []
    while links.any():
        keep, drop = divmod(int(links.argmax()), len(links))
        if links[keep, drop] < links[[keep, drop]].sum(axis=1).max() / 2 - _NOISE:
            keep, drop = _last_two_reached(links, alive)
        links[keep] += links[drop]
        links[:, keep] += links[:, drop]
        links[drop] = links[:, drop] = links[keep, keep] = 0
        members[keep] |= members[drop]
        alive[drop] = False
        if links[keep].sum() < 2 - 100 * _NOISE and not members[keep].all():
            found.append(members[keep] ^ members[keep, -1])
        spend(56 + 0.00078 * links.size)
    return np.unique(np.array(found, bool).reshape(-1, len(flow)), axis=0)


def _last_two_reached(links: Floats, alive: Bools) -> tuple[int, int]:
    """Reaches the most tightly linked node, again and again. No cut between the last two is
    lighter than the one round the last, so they can be merged."""
    pull = np.where(alive, 0, -np.inf)
    before_last = last = 0
    for _ in range(int(alive.sum())):
        before_last, last = last, int(pull.argmax())
        pull += links[last]
        pull[last] = -np.inf
    spend(49 + 5.8 * int(alive.sum()))
    return before_last, last
