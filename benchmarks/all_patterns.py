"""The plain way to plan a small mill: list every pattern, and hand them all to SciPy's `milp`.

It gets its best chance. Parent rolls come only in the narrowest widths that hold their rolls, and
the solve stops as soon as it reaches the value asked for.
"""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from xl_papercut.model.arithmetic import set_hours, takes, tonnes
from xl_papercut.model.mill import Mill, Run, Slitter

Entries = dict[Hashable, float]
Rolls = tuple[float, ...]


def reach(mill: Mill, value: float, time_limit_s: float) -> bool:
    """Whether it found a plan at least this good in time."""
    sign = -1 if mill.settings.objective == "profit" else 1
    limits: dict[Hashable, float] = {
        unit.name: unit.hours for unit in (*mill.machines, *mill.slitters)
    }
    limits |= {("material", material.name): material.available for material in mill.materials}
    limits |= {("span", name): 0 for name in mill.machine}
    limits["waste"], limits["waste_value"] = (
        mill.settings.waste_limit_t,
        mill.settings.waste_limit_value,
    )
    limits["surplus"] = mill.settings.surplus_limit_value
    limits |= dict.fromkeys(("machine_hours", "makespan", "profit"), math.inf)
    columns, lower, upper, whole = zip(*_variables(mill), strict=True)
    row: dict[Hashable, int] = {}
    cells = [
        (amount, row.setdefault(name, len(row)), at)
        for at, entries in enumerate(columns)
        for name, amount in entries.items()
    ]
    amounts, rows, places = zip(*cells, strict=True)
    least = [-math.inf if name in limits else 0 for name in row]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy passes objective_target on, with a warning.
        found = milp(
            [sign * entries.get(mill.settings.objective, 0) for entries in columns],
            constraints=LinearConstraint(
                coo_array((amounts, (rows, places))), least, [limits.get(n, 0) for n in row]
            ),
            bounds=Bounds(lower, upper),
            integrality=whole,
            options={"time_limit": time_limit_s, "objective_target": sign * value},
        )
    # SciPy has no name for stopping at the target, and then returns no solution.
    return "target" in found.message.lower() or (
        found.fun is not None and found.fun <= sign * value
    )


def least_waste_pct(mill: Mill, time_limit_s: float) -> float | None:
    """Of the best plan found for a converter with one slitter, one stage and one length a grade."""
    slitter, waste_t, cut_t = mill.slitters[0], 0.0, 0.0
    blade_mm = slitter.kerf_mm
    for run in dict.fromkeys(order.run for order in mill.orders):
        orders = [order for order in mill.orders if order.run == run]
        pools = [pool for pool in mill.pools if pool.grade == run.grade]
        widths = sorted({order.width_mm for order in orders})
        with_blades = [width + blade_mm for width in widths]
        patterns = [
            (pool, [rolls.count(width) for width in with_blades])
            for pool in pools
            for rolls in _sets(
                slitter, with_blades, pool.width_mm - slitter.edge_trim_mm + blade_mm
            )
        ]
        matrix = np.array([[*counts, *(pool is p for p in pools)] for pool, counts in patterns]).T
        reels_t = np.array([tonnes(mill, run, pool.width_mm) for pool, _ in patterns])
        trims_t = reels_t - tonnes(mill, run, 1.0) * np.dot(widths, matrix[: len(widths)])
        least = [sum(o.min_rolls for o in orders if o.width_mm == width) for width in widths]
        most = [sum(o.max_rolls for o in orders if o.width_mm == width) for width in widths]
        most += [sum(r.count * (r.length_m // run.length_m) for r in pool.reels) for pool in pools]
        rules = LinearConstraint(coo_array(matrix), least + [0] * len(pools), most)
        found = milp(
            trims_t, constraints=rules, integrality=1, options={"time_limit": time_limit_s}
        )
        if found.x is None:
            return None
        waste_t, cut_t = waste_t + found.fun, cut_t + reels_t @ found.x
    return 100 * waste_t / cut_t


def _variables(mill: Mill) -> Iterator[tuple[Entries, float, float, bool]]:
    yield {"makespan": 1, **{("span", name): -1 for name in mill.machine}}, 0, math.inf, False
    prices = {material.name: material.price for material in mill.materials}
    for (machine, grade), rate in mill.t_per_hour.items():
        hour: Entries = defaultdict(
            float, {machine: 1, ("span", machine): 1, (machine, grade): rate}
        )
        hour["machine_hours"] = mill.machine[machine].weight
        for use in (use for use in mill.usage if (use.machine, use.grade) == (machine, grade)):
            hour["material", use.material] += use.per_hour
            hour["profit"] -= use.per_hour * prices[use.material]
        yield hour, 0, math.inf, False
    for order in mill.orders:
        roll, price = (
            (order.run, order.width_mm),
            order.price_per_t * tonnes(mill, order.run, order.width_mm),
        )
        yield {roll: -1, "profit": price}, order.min_rolls, order.max_rolls, True
        yield {roll: -1, "surplus": price}, 0, math.inf, True
    for run in dict.fromkeys(order.run for order in mill.orders):
        for slitter, machine, input_mm, rolls in _patterns(mill, run):
            entries: Entries = {(run, width): count for width, count in Counter(rolls).items()}
            entries[slitter.name] = set_hours(slitter, run)
            entries["waste"] = waste_t = tonnes(mill, run, input_mm - sum(rolls))
            entries["waste_value"] = waste_t * mill.grade[run.grade].value_per_t
            entries |= (
                {(machine, run.grade): -tonnes(mill, run, input_mm)}
                if machine
                else {(run, input_mm): -1}
            )
            yield entries, 0, math.inf, True


def _patterns(mill: Mill, run: Run) -> Iterator[tuple[Slitter, str | None, float, Rolls]]:
    widths = {order.width_mm for order in mill.orders if order.run == run}
    floors = {0.0, *(slitter.min_roll_mm for slitter in mill.slitters)}
    recuts: set[tuple[Slitter, None, float, Rolls]] = set()
    known = -1
    while known < len(recuts):
        known = len(recuts)
        for s in (slitter for slitter in mill.slitters if takes(slitter, None)):
            for rolls in _sets(s, sorted(widths), s.max_width_mm - s.edge_trim_mm):
                parents = {max(sum(rolls) + s.edge_trim_mm, floor) for floor in floors}
                recuts |= {(s, None, p, rolls) for p in parents if max(rolls) < p <= s.max_width_mm}
        widths |= {parent for _, _, parent, _ in recuts}
    yield from sorted(recuts, key=lambda recut: (recut[0].name, *recut[2:]))
    for machine in (m for m in mill.machines if (m.name, run.grade) in mill.t_per_hour):
        for s in mill.slitters:
            if takes(s, machine.name) and machine.width_mm <= s.max_width_mm:
                for rolls in _sets(s, sorted(widths), machine.width_mm - s.edge_trim_mm):
                    if sum(rolls) >= machine.min_used_mm:
                        yield s, machine.name, machine.width_mm, rolls


def _sets(
    slitter: Slitter, widths: list[float], room_mm: float, taken: Rolls = ()
) -> Iterator[Rolls]:
    for at, width in enumerate(widths):
        if slitter.min_roll_mm <= width <= room_mm and len(taken) < slitter.max_rolls:
            yield (*taken, width)
            yield from _sets(slitter, widths[at:], room_mm - width, (*taken, width))
