"""Iterated local search for orders that set-ups alone decide.

The order is a ring through the idle machine. Each try shakes a small part of it and exchanges
stretches near the damage until none saves set-up. That is a few dozen sums, too few for NumPy.
"""

from random import Random

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.prices import Prices
from xl_papercut.sequencing.problem import ROUNDING, Order, Problem

_NEIGHBOURS = 8
_SHAKEN_JOBS = (15, 40, 200)
_WORSE_ACCEPTED = 0.2
"""By how much a try may usually be worse than the last, in mean steps to a near neighbour."""


def shake(
    problem: Problem, prices: Prices, order: Order, tries: int, random: Random, budget: Budget
) -> Order:
    """Make so many tries, and return the best order met that is on time.

    The problem needs four jobs or more.
    """
    ring = _Ring(problem, prices, order)
    best, least = order, problem.makespan(order)
    extra = lowest = 0.0
    for _ in range(tries):
        if budget.out:
            break
        nodes, places = ring.nodes, ring.places
        change = ring.shake(random)
        if change > _WORSE_ACCEPTED * ring.usual_step * random.expovariate(1):
            ring.nodes, ring.places = nodes, places
            continue
        extra += change
        if extra < lowest - ring.noise:
            found = ring.order()
            if (makespan := problem.makespan(found)) < least:
                best, least, lowest = found, makespan, extra
    return best


class _Ring:
    """`nodes` and `places` are replaced, never changed, so an earlier pair undoes a try."""

    def __init__(self, problem: Problem, prices: Prices, order: Order) -> None:
        # Prices shift every order's cost alike, and show which set-ups are really the cheap ones.
        setups = np.minimum(problem.setups, problem.horizon + 1)
        costs = setups - prices.leave[:, None] - prices.reach
        near = prices.rest(problem.setups).argsort(axis=1, kind="stable")[:, :_NEIGHBOURS]
        steps = np.take_along_axis(costs, near, axis=1)
        self.usual_step = float(np.median(steps.max(axis=1) - steps.min(axis=1)))
        self.noise = 100 * ROUNDING * problem.makespan(order) + ROUNDING * problem.horizon
        self._costs: list[list[float]] = costs.tolist()
        self._near: list[list[int]] = near.tolist()
        self._arrange([*order, problem.size])
        spend(120 + 0.031 * costs.size)

    def order(self) -> Order:
        idle = self.places[-1]
        return self.nodes[idle + 1 :] + self.nodes[:idle]

    def shake(self, random: Random) -> float:
        """Puts three neighbouring pieces in reverse turn, descends, and returns the added cost."""
        start, costs = random.randrange(len(self.nodes)), self._costs
        nodes = self.nodes[start:] + self.nodes[:start]
        span = min(len(nodes), random.choice(_SHAKEN_JOBS))
        a, b, c, d = sorted(random.sample(range(1, span), 4))
        self._arrange(nodes[:a] + nodes[c:d] + nodes[b:c] + nodes[a:b] + nodes[d:])
        change = sum(
            costs[nodes[cut - 1]][nodes[joined]] - costs[nodes[cut - 1]][nodes[cut]]
            for cut, joined in ((a, c), (d, b), (c, a), (b, d))
        )
        restless = [nodes[cut - 1] for cut in (a, b, c, d)]
        looks = 0
        while restless:
            change -= self._exchange(restless)
            looks += 1
        spend(24 + looks * (12 + 0.02 * len(nodes)))
        return change

    def _exchange(self, restless: list[int]) -> float:
        """Makes the best exchange that gives the next restless job a new follower, if one saves."""
        nodes, places, costs, near = self.nodes, self.places, self._costs, self._near
        size, job = len(nodes), restless.pop()
        start = places[job] + 1
        follower = nodes[start % size]
        most, cuts = self.noise, None
        for second in near[job]:
            gain = costs[job][follower] - costs[job][second]
            middle = (places[second] - start) % size
            if gain <= 0 or not middle:
                continue
            first_end = nodes[places[second] - 1]
            row = costs[first_end]
            gain += row[second]
            for third in near[first_end]:
                if gain > row[third] and (end := (places[third] - start) % size) > middle:
                    last = costs[nodes[places[third] - 1]]
                    if (saving := gain - row[third] + last[third] - last[follower]) > most:
                        most, cuts = saving, (middle, end)
        if cuts is None:
            return 0
        (middle, end), nodes = cuts, nodes[start:] + nodes[:start]
        self._arrange(nodes[middle:end] + nodes[:middle] + nodes[end:])
        restless += {job, nodes[middle - 1], nodes[end - 1]}.difference(restless)
        return most

    def _arrange(self, nodes: list[int]) -> None:
        places = nodes.copy()
        for place, node in enumerate(nodes):
            places[node] = place
        self.nodes, self.places = nodes, places
