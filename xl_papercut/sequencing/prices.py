"""Prices that split the set-up table into a part that every order pays and a rest.

The paper takes the least of each row and then of each column, (19)-(23). That misses the cost of
moving between families of like patterns, so groups of jobs have a price too: an order must enter
each group at least once. Any prices give a true bound; better ones give a higher one.
"""

from dataclasses import dataclass

import numpy as np

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.problem import Bools, Floats
from xl_papercut.sequencing.product import product


@dataclass(frozen=True)
class Prices:
    """The prices of leaving each job, of reaching each job, and of entering each of `groups`."""

    leave: Floats
    reach: Floats
    groups: Bools
    enter: Floats

    def bound(self, setups: Floats) -> float:
        """Return a total set-up that no order goes below, by statement 5, (37)."""
        paid = self.leave.sum() + self.reach.sum() + self.enter.sum()
        return float(paid + self.rest(setups).min(axis=0).sum())

    def rest(self, setups: Floats) -> Floats:
        """Return what each set-up costs beyond the prices."""
        entering = product(1.0 - self.groups.T, self.groups * self.enter[:, None])
        rest: Floats = setups - self.leave[:, None] - self.reach - entering
        spend(110 + 0.031 * rest.size + 0.00011 * rest.size * len(self.enter))
        return rest


def reduced(setups: Floats) -> Prices:
    """The paper's prices: row minima, then column minima, with row 0 and without the diagonal.

    The last job's row goes unused, so the largest row minimum is given back, as the price of
    reaching the idle machine.
    """
    leave = setups[:, :-1].min(axis=1)
    leave = np.where(np.isfinite(leave), leave, setups[:, -1])
    reach = (setups - leave[:, None]).min(axis=0)
    return Prices(leave, reach, np.zeros((0, len(setups)), bool), np.zeros(0))


def ascended(setups: Floats, start: Prices | None = None) -> Prices:
    """Raises the price of each group that no free set-up enters, until there is none.

    These are the dual values of Edmonds' shortest arborescence, on what `start` leaves over.
    """
    nodes = len(setups)
    leave = np.zeros(nodes) if start is None else start.leave
    reach = (setups - leave[:, None]).min(axis=0)
    rest = setups - leave[:, None] - reach
    into = list(rest.T.copy())
    source = rest.argmin(axis=0).tolist()
    members = [[node] for node in range(nodes)]
    top = list(range(nodes))
    rooted = {nodes - 1}
    groups: list[list[int]] = []
    enter = []
    for job in range(nodes - 1):
        path = [top[job]]
        while path[-1] not in rooted:
            previous = top[source[path[-1]]]
            if previous not in path:
                path.append(previous)
                continue
            cycle = path[path.index(previous) :]
            group = [node for part in cycle for node in members[part]]
            costs = np.minimum.reduce([into[part] for part in cycle])
            costs[group] = np.inf
            source.append(int(costs.argmin()))
            price = costs[source[-1]]
            if price == np.inf:
                rooted.add(path[-1])
                break
            if price > 0:
                groups.append(group)
                enter.append(price)
            for node in group:
                top[node] = len(members)
            path[-len(cycle) :] = [len(members)]
            members.append(group)
            into.append(costs - price)
        rooted.update(path)
    table = np.zeros((len(groups), nodes), bool)
    for row, group in zip(table, groups, strict=True):
        row[group] = True
    spend(130 + 20 * len(members) + 0.04 * setups.size + 0.3 * sum(map(len, members)))
    return Prices(leave, reach, table, np.array(enter))
