"""A mill's rolls as problems for the run solver, `trimming`, and its answers as patterns."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.equipment import least_used, rewinders, room, winders
from xl_papercut.model.lots import orders_by_run
from xl_papercut.model.mill import Machine, Mill, Run, Slitter
from xl_papercut.runtime.budget import Budget
from xl_papercut.trimming.fewest_patterns import fewer_patterns
from xl_papercut.trimming.fewest_sets import fewest_sets
from xl_papercut.trimming.layout import best_layout
from xl_papercut.trimming.problem import Problem

Patterns = Mapping[tuple[int, ...], int]
"""The sets of each pattern, by its widths."""


def _problem(rolls: Mapping[int, int], machine: Machine, winder: Slitter) -> Problem:
    widths = sorted(rolls, reverse=True)
    kerf = fine(winder.kerf_mm)
    step = math.gcd(*(width + kerf for width in widths))
    reel = (room(winder, fine(machine.width_mm)) + kerf) // step
    most = max(1, min(winder.max_rolls, reel * step // (widths[-1] + kerf)))
    least = least_used(machine) + most * kerf
    return Problem(
        sizes=tuple((width + kerf) // step for width in widths),
        demand=tuple(rolls[width] for width in widths),
        reel=reel,
        min_used=-(-least // step) if machine.min_used_mm else 0,
        max_rolls=most,
        max_widths=min(winder.max_widths or most, most, len(widths)),
        min_sets=winder.min_sets,
    )


def trimmed(
    rolls: Mapping[int, int],
    machine: Machine,
    winder: Slitter,
    budget: Budget,
    given: Patterns | None,
    seed: int | None,
) -> Patterns:
    """Exactly so many rolls of each width, in running order; or nothing, if no way is found.

    They come from the fewest sets or, from `given` patterns for them, in fewer patterns.
    """
    if not rolls:
        return {}
    problem, widths = _problem(rolls, machine, winder), sorted(rolls, reverse=True)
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
    if any(len(items) < winder.min_rolls for items, _ in laid):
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
        makers = mill.sources_of[run.grade]
        stations = [(machine, s) for machine in makers for s in winders(mill, machine, run)]
        if not stations or not (rolls := +rolls):
            continue
        machine, winder = max(stations, key=lambda pair: room(pair[1], fine(pair[0].width_mm)))
        widest = room(winder, fine(machine.width_mm))
        in_stock = sum(row.rolls * fine(row.width_mm) for row in mill.stock if row.run == run)
        least[run] = -((in_stock - sum(width * n for width, n in rolls.items())) // widest)
        if not in_stock and not rewinders(mill, run) and max(rolls) <= widest:
            most = max(slitter.max_rolls for _, slitter in stations)
            kerf_mm = min(slitter.kerf_mm for _, slitter in stations)
            generous = replace(winder, kerf_mm=kerf_mm, max_rolls=most, max_widths=None, min_sets=1)
            problem = _problem(rolls, replace(machine, min_used_mm=0), generous)
            least[run] = fewest_sets(problem, budget.within(0.2)).bound
    return least
