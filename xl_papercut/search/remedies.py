"""The least change that gives a mill a plan. None is named until a plan has been made with it."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from xl_papercut.model.arithmetic import reel_t
from xl_papercut.model.costs import REEL_STOCK, WASTE_T, Capacity, capacities
from xl_papercut.model.mill import Mill, Reel, SourceId
from xl_papercut.model.pools import reels_to_buy, unwinds, usable
from xl_papercut.model.rules import RULES, Rule
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Solution
from xl_papercut.search.candidates import Candidate
from xl_papercut.search.loop import Search
from xl_papercut.volume.diving import Dive
from xl_papercut.volume.generation import Generator
from xl_papercut.volume.master import Master

Change = tuple[str | Callable[[Candidate], str], Mill]
"""What to do, which may depend on the plan that it gives, and the mill with that done."""

_SMALL_MARGINS = (0.0, 0.002, 0.005)
_MARGINS = (0.0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28, 4.0)
_MOST_REMEDIES = 2
_TOO_MANY = "Locked patterns make more than the orders take or the limits allow."
_NO_ROOM = "Locked patterns leave no way to cut the rest."


def remedies(
    mill: Mill, budget: Budget, *, is_proven: bool = True, had_whole_sets: bool = False
) -> list[str]:
    """Return advice on what to change, for a mill that got no plan.

    Reels and hours cost money, so more of them are advised only where it `is_proven` that the mill
    has no plan. Once whole sets have met every limit, the obstacle is a rule about campaigns.
    """
    found: list[str] = []
    eased = [partial(_eased, rule) for rule in RULES]
    families: list[Callable[[Mill, Budget], Iterator[Change]]] = [
        _heavier_reels,
        *[_more_capacity] * is_proven,
        _fewer_locks,
        *eased,
        _freer_campaigns,
        _more_uncut,
        _wider_tolerance,
    ]
    if had_whole_sets:
        families = [_more_uncut, _freer_campaigns, _fewer_locks, *eased]
    for family in families:
        for advice, changed in family(mill, budget.share(0.3)):
            if budget.out:
                return found
            search = Search(changed, budget.share(0.25), lambda _: None)
            search.run(any_plan=True)
            if search.shortlist.best:
                words = advice if isinstance(advice, str) else advice(search.shortlist.best)
                found.append(f"{'Or: ' * bool(found)}{words} With that change there is a plan.")
                break
        if len(found) == _MOST_REMEDIES:
            break
    return found


def _heavier_reels(mill: Mill, _: Budget) -> Iterator[Change]:
    """Reels are in the store, but too heavy for the slitters that are fed them."""
    idle = [reel for pool in mill.pools for reel in pool.reels if reel not in usable(mill, pool)]
    most_t = _rounded_up(max((reel_t(mill, reel) for reel in idle), default=0.0))
    strong = (replace(s, max_load_t=most_t) for s in mill.slitters if s.max_load_t < most_t)
    if raised := {s.name: s for s in strong if any(unwinds(mill, s, reel) for reel in idle)}:
        advice = f"Raise max_load_t of {' and '.join(raised)} to {mill.units.show_weight(most_t)}"
        slitters = tuple(raised.get(s.name, s) for s in mill.slitters)
        yield f"{advice}, if that can be lifted.", replace(mill, slitters=slitters)


def _more_capacity(mill: Mill, budget: Budget) -> Iterator[Change]:
    """The LP gives the least that each limit must grow. Whole sets may need a little more."""
    master = Master(mill)
    master.seek_least_overrun()
    generator = Generator(master)
    solution = generator.solve(budget, prove=True).solution
    if solution.outcome != "optimal" or master.is_short(solution):
        return
    limits, last = capacities(mill), None

    def overruns(solution: Solution) -> dict[Capacity, float]:
        return {
            c: float(solution.x[at]) for c, at in master.overrun.items() if solution.x[at] > 1e-6
        }

    least = enough = overruns(solution)
    dive = Dive(generator, solution, random.Random(0))
    if dive.run(budget) is not None:
        enough = overruns(dive.solution)
    used = {c: solution.activity[master.limit[c]] / most for c, most in limits.items() if most}
    enough = enough or {
        c: 0.0 for c, share in used.items() if share >= 0.9 * max(used.values()) > 0
    }
    tries = [(least, margin) for margin in _SMALL_MARGINS] + [(enough, m) for m in _MARGINS]
    sizes = [
        {c: _rounded_up(need + margin * (limits[c] + need)) for c, need in needs.items()}
        for needs, margin in tries
    ]
    for more in sorted(sizes, key=lambda more: sum(n / max(limits[c], 1) for c, n in more.items())):
        if more and more != last and all(more.values()):
            last = more
            advice = ", and ".join(_shortage(mill, c, amount) for c, amount in more.items())
            yield (
                f"{advice.replace(' and Buy', ' and buy')}.",
                _with_limits(mill, {c: limits[c] + n for c, n in more.items()}),
            )


def _rounded_up(amount: float) -> float:
    """To three figures, and to no finer than a hundredth."""
    step = max(0.01, 10 ** (math.floor(math.log10(amount)) - 2)) if amount > 0 else 1.0
    return round(math.ceil(amount / step - 1e-7) * step, 2)


def _more_reels(mill: Mill, name: SourceId, metres: float) -> Reel:
    """Like the pool's longest."""
    longest = max(mill.pool[name].reels, key=lambda reel: reel.length_m)
    return replace(longest, name=repr(name), count=math.ceil(metres / longest.length_m - 1e-6))


def _shortage(mill: Mill, capacity: Capacity, amount: float) -> str:
    if capacity.kind == "reels":
        count = _more_reels(mill, capacity.name, amount).count
        return reels_to_buy(mill, mill.pool[capacity.name], count)
    if capacity.kind == "material":
        return f"{capacity.name} is {amount:,.12g} short"
    if capacity.kind == "setting":
        by = mill.units.show_weight(amount) if capacity == WASTE_T else f"{amount:,.12g}"
        return f"{capacity.name} must rise by {by}"
    return f"{capacity.name} needs {amount:,.12g} more hours"


def _with_limits(mill: Mill, limits: Mapping[Capacity, float]) -> Mill:
    settings = {str(c.name): limit for c, limit in limits.items() if c.kind == "setting"}
    had = capacities(mill)
    bought = [_more_reels(mill, c.name, m - had[c]) for c, m in limits.items() if c.kind == "reels"]
    return replace(
        mill,
        reels=(*mill.reels, *bought),
        settings=replace(mill.settings, **settings),  # type: ignore[arg-type]
        machines=tuple(
            replace(m, hours=limits.get(Capacity("machine", m.name), m.hours))
            for m in mill.machines
        ),
        slitters=tuple(
            replace(s, hours=limits.get(Capacity("slitter", s.name), s.hours))
            for s in mill.slitters
        ),
        materials=tuple(
            replace(m, available=limits.get(Capacity("material", m.name), m.available))
            for m in mill.materials
        ),
    )


def _fewer_locks(mill: Mill, budget: Budget) -> Iterator[Change]:
    """The LP shows which locked patterns make more than the orders take."""
    if not mill.locked:
        return
    master = Master(mill)
    solution = Generator(master).solve(budget).solution
    cut = dict.fromkeys(range(len(mill.locked)), 0.0)
    for column, sets in zip(master.columns, solution.x[master.first :], strict=False):
        cut[column.lock] = cut.get(column.lock, 0.0) + sets
    short = [p for at, p in enumerate(mill.locked) if cut[at] < p.sets - 1e-6]
    runs = (
        {pattern.run for pattern in short} | master.short_runs(solution)
        if solution.x.size
        else set()
    )
    singly = [[pattern] for pattern in mill.locked] if len(mill.locked) <= 5 else []
    for freed in (short, *singly, [p for p in mill.locked if p.run in runs], list(mill.locked)):
        if freed:
            names = ", ".join(pattern.id for pattern in freed)
            kept = tuple(pattern for pattern in mill.locked if pattern not in freed)
            why = _TOO_MANY if freed is short else _NO_ROOM
            yield f"{why} Unlock {names}.", replace(mill, locked=kept)


def _eased(rule: Rule, mill: Mill, _: Budget) -> Iterator[Change]:
    return rule.easings(mill)


def _freer_campaigns(mill: Mill, _: Budget) -> Iterator[Change]:
    forbidden = [change for change in mill.changeovers if change.minutes == math.inf]
    for change in forbidden:
        kept = tuple(other for other in mill.changeovers if other != change)
        advice = f"Allow {change.machine} to change from {change.from_grade} to {change.to_grade}."
        yield advice, replace(mill, changeovers=kept)
    if len(forbidden) > 1:
        kept = tuple(change for change in mill.changeovers if change not in forbidden)
        yield "Allow the forbidden grade changes.", replace(mill, changeovers=kept)
    limited = [machine for machine in mill.machines if machine.min_campaign_t]
    for share in np.linspace(0.95, 0, 20) if limited else ():
        lower = {m.name: float(math.floor(m.min_campaign_t * share + 1e-9)) for m in limited}
        advice = " and ".join(f"of {m} to {mill.units.show_weight(t)}" for m, t in lower.items())
        machines = tuple(replace(m, min_campaign_t=lower.get(m.name, 0.0)) for m in mill.machines)
        yield f"Lower min_campaign_t {advice}.", replace(mill, machines=machines)


def _more_uncut(mill: Mill, _: Budget) -> Iterator[Change]:
    def advice(found: Candidate) -> str:
        return (
            f"Raise reel_stock_limit_value to {math.ceil(found.figures.reel_stock_value):,}, for"
            " paper that only reaches a least campaign or gets round a forbidden grade change."
        )

    if mill.settings.reel_stock_limit_value < math.inf:
        yield advice, _with_limits(mill, {REEL_STOCK: math.inf})


def _run_over(mill: Mill, pct: int, found: Candidate) -> str:
    """Names the orders that the plan takes past their tolerance, if they are few."""
    over = [
        f"order {order.name} run {math.ceil(100 * made / order.rolls - 100 - 1e-9)} % over,"
        f" to {made:,} rolls"
        for order, got in zip(mill.orders, found.plan.orders, strict=True)
        if (made := got.rolls + order.produced_rolls) and got.rolls > order.max_rolls
    ]
    who = ", and ".join(over) if 0 < len(over) <= 3 else f"orders run {pct} % over"
    return f"Let {who} (over_pct)."


def _wider_tolerance(mill: Mill, budget: Budget) -> Iterator[Change]:
    master = Master(mill)
    master.seek_least_overrun()
    solution = Generator(master).solve(budget).solution
    # Where only capacity is short, shipping more cannot help and shipping less is no remedy.
    if solution.outcome == "optimal" and not master.is_short(solution) and solution.value > 1e-3:
        return
    for pct in (1, 2, 3, 5, 10, 20, 50, 100):
        orders = tuple(replace(o, over_pct=max(o.over_pct, pct)) for o in mill.orders)
        if any(new.max_rolls > old.max_rolls for new, old in zip(orders, mill.orders, strict=True)):
            yield partial(_run_over, mill, pct), replace(mill, orders=orders)
