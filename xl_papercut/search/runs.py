"""A mill's rolls as problems for the run solver, `trimming`, and its answers as patterns."""

import math
from collections import Counter
from collections.abc import Mapping

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.demand import orders_by_run
from xl_papercut.model.equipment import Station, rewinders, stations
from xl_papercut.model.mill import Mill, Run
from xl_papercut.model.rules import Limits
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.trimming.fewest_patterns import fewer_patterns
from xl_papercut.trimming.fewest_sets import fewest_sets
from xl_papercut.trimming.layout import best_layout
from xl_papercut.trimming.problem import Problem

Patterns = Mapping[tuple[int, ...], int]
"""The sets of each pattern, by its widths."""


def _problem(rolls: Mapping[int, int], reel_width: int, limits: Limits) -> Problem:
    widths, kerf = sorted(rolls, reverse=True), limits.kerf
    step = math.gcd(*(width + kerf for width in widths))
    reel = (limits.room(reel_width) + kerf) // step
    most = max(1, min(limits.max_rolls, reel * step // (widths[-1] + kerf)))
    least = limits.least(reel_width) + most * kerf
    return Problem(
        sizes=tuple((width + kerf) // step for width in widths),
        demand=tuple(rolls[width] for width in widths),
        reel=reel,
        min_used=-(-least // step) if limits.must_fill else 0,
        max_rolls=most,
        max_widths=min(limits.max_widths, most, len(widths)),
        min_sets=limits.min_sets,
    )


def trimmed(
    rolls: Mapping[int, int],
    station: Station,
    budget: Budget,
    given: Patterns | None,
    seed: int | None,
) -> Patterns:
    """Cut exactly so many plain rolls of each width, in running order, if a way is found.

    They come from the fewest sets or, from `given` patterns for them, in fewer patterns.
    """
    if not rolls:
        return {}
    problem, widths = _problem(rolls, station.width, station.limits), sorted(rolls, reverse=True)
    if given:
        runs = {
            tuple(sorted(Counter(map(widths.index, own)).items())): n for own, n in given.items()
        }
        if min(runs.values()) < problem.min_sets:
            return given
        runs = fewer_patterns(problem, runs, budget, seed or 0)
    elif problem.min_used > problem.reel or min(problem.demand) < problem.min_sets:
        return {}
    else:
        runs = fewest_sets(problem, budget).runs
    laid = best_layout(problem, runs, budget.overtime(0.1)) if runs else []
    if any(len(items) < station.limits.min_rolls for items, _ in laid):
        return given or {}
    return {tuple(widths[item] for item in items): sets for items, sets in laid}


def least_sets(mill: Mill, budget: Budget) -> dict[Run, int]:
    """For each run, a number of sets from reels that no plan for every order can do without.

    With one stage, that is the run solver's bound for the least quantities on the most generous
    winder. With more, or with stock, it is their width over the widest reel.
    """
    least = {}
    for run, orders in orders_by_run(mill).items():
        rolls: Counter[int] = Counter()
        for order in orders:
            rolls[fine(order.width_mm)] += order.min_rolls
        spend(100 + 3 * len(orders))
        if not (able := stations(mill, run)) or not (rolls := +rolls):
            continue
        widest = max(station.room for station in able)
        in_stock = sum(row.rolls * fine(row.width_mm) for row in mill.stock if row.run == run)
        least[run] = -((in_stock - sum(width * n for width, n in rolls.items())) // widest)
        if not in_stock and not rewinders(mill, run) and max(rolls) <= widest:
            roomiest = max(able, key=lambda station: station.room)
            generous = Limits(
                edge=roomiest.limits.edge,
                kerf=min(station.limits.kerf for station in able),
                max_rolls=max(station.limits.max_rolls for station in able),
            )
            problem = _problem(rolls, roomiest.width, generous)
            least[run] = fewest_sets(problem, budget.within(0.2)).bound
    return least
