"""Why an order of a partial plan is short, and what would mend that."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from xl_papercut.check import Figures
from xl_papercut.model.arithmetic import set_hours, tonnes
from xl_papercut.model.costs import Capacity, capacities, use_per_hour
from xl_papercut.model.equipment import Station, stages, stations_for
from xl_papercut.model.mill import Machine, Mill, Order, Pool, Source
from xl_papercut.model.plan import Delivery, Plan
from xl_papercut.model.pools import reels_to_buy, sets_from, usable
from xl_papercut.timetable.machines import Maker

_TOO_FEW_REELS = "Material: there are too few reels of"
_TOO_FEW_SETS = "The patterns make too few of it. Add sets, or plan again."
_NOT_FOUND = (
    "No way was found to make all of it, though there may be one. To search for longer, raise"
    " time_limit_s or effort."
)
_FULL = 0.01
"""A limit counts as used up when less than this share of it is left."""


def with_cause(
    mill: Mill,
    plan: Plan,
    figures: Figures,
    delivery: Delivery,
    *,
    is_proven: bool,
    is_given: bool = False,
) -> Delivery:
    """The cause of any shortage goes before that of any lateness.

    More reels, hours or materials cost money, so they are advised only where it `is_proven` that
    the book cannot be met. Where the plan `is_given`, its patterns are the planner's own, and no
    search has sought others.
    """
    if not delivery.short:
        return delivery
    order = mill.order[delivery.order]
    able = stations_for(mill, order)
    stations = [at for at in able if stages(mill, at.source, order.run, order.width_mm)]
    limits = {station: _used_up(mill, plan, figures, delivery, station) for station in stations}
    if not stations:
        cause = "No machine: only stock can serve it, and there is too little. Check Rates."
    elif free := [station for station, limit in limits.items() if limit is None]:
        barred = [_no_campaign(mill, plan, figures, order, machine) for machine, _ in free]
        if all(barred):
            cause = " ".join(dict.fromkeys(barred))
        else:
            cause = _does_not_trim(mill, order, delivery, free[barred.index("")], is_given)
    elif not is_proven:
        cause = _TOO_FEW_SETS if is_given else _NOT_FOUND
    else:
        full = [limit for limit in limits.values() if limit]
        causes = [_lacking(mill, limit) for limit in full if limit.kind != "reels"]
        if any(limit.kind == "reels" for limit in full):
            pool, reels = _to_buy(mill, delivery)
            causes.append(f"{_TOO_FEW_REELS} {pool.grade}. {reels_to_buy(mill, pool, reels)}.")
        cause = " ".join(dict.fromkeys(causes))
    return replace(delivery, cause=f"{cause} {delivery.cause}".strip())


def _used_up(
    mill: Mill, plan: Plan, figures: Figures, got: Delivery, station: Station
) -> Capacity | None:
    """A limit that leaves no room for more sets of the order there."""
    order, (machine, winder) = mill.order[got.order], station
    run, set_t = order.run, tonnes(mill, order.run, machine.width_mm)
    needs: dict[Capacity, float] = {}
    if not isinstance(machine, Pool):
        hours = set_t / mill.t_per_hour[machine.name, run.grade]
        needs = {c: hours * use for c, use in use_per_hour(mill, machine.name, run.grade).items()}
    needs[Capacity("slitter", winder.name)] = set_hours(winder, run)
    if stages(mill, machine, run, order.width_mm) != 1:
        recutters = [s for s in mill.slitters if s.min_roll_mm <= order.width_mm and s != winder]
        for s in recutters:
            needs[Capacity("slitter", s.name)] = set_hours(s, run)
        spare = (s.hours - figures.hours_by_slitter[s.name] - set_hours(s, run) for s in recutters)
        if max(spare, default=0) > 0:
            needs = {c: n for c, n in needs.items() if c.name not in {s.name for s in recutters}}
    trim_t = set_t * (1 - station.across(order.width_mm) * order.width_mm / machine.width_mm)
    needs[Capacity("setting", "waste_limit_t")] = trim_t
    needs[Capacity("setting", "waste_limit_value")] = trim_t * mill.grade[run.grade].value_per_t
    used = {
        "machine": figures.hours_by_machine,
        "slitter": figures.hours_by_slitter,
        "material": figures.material_used,
        "setting": {"waste_limit_t": figures.waste, "waste_limit_value": figures.waste_value},
    }
    for limit, most in capacities(mill).items():
        if needs.get(limit):
            left = most - used[limit.kind].get(str(limit.name), 0.0)
            if left < max(needs[limit] * station.limits.min_sets, _FULL * most):
                return limit
    if isinstance(machine, Pool):
        loaded = Counter(job.reel for job in plan.jobs if job.new_reel)
        reels = usable(mill, machine)
        sets = sum((r.count - loaded[r.name]) * sets_from(r.length_m, run) for r in reels)
        if sets * station.across(order.width_mm) < got.short:
            return Capacity("reels", machine.name)
    return None


def _no_campaign(mill: Mill, plan: Plan, figures: Figures, order: Order, machine: Source) -> str:
    """Why the machine cannot add a campaign of a grade that this plan does not make on it."""
    if isinstance(machine, Pool):
        return ""
    name, grade = machine.name, order.run.grade
    made = [campaign.grade for campaign in plan.campaigns if campaign.machine == name]
    if grade in (*made, machine.current_grade):
        return ""
    maker = Maker(mill, machine, 1.0)
    if maker.change_h(machine.current_grade, grade) == math.inf:
        return (
            f"No machine: {name} may not change from {machine.current_grade} to {grade}. Allow that"
            " in Changeovers."
        )
    least = f"its min_campaign_t of {mill.units.show_weight(machine.min_campaign_t)}"
    if machine.hours - figures.hours_by_machine[name] < maker.least_h(grade) - 1e-6:
        return (
            f"Capacity: {name}'s {machine.hours:,.10g} hours have no room for {least}. Raise them,"
            " or lower that."
        )
    orders = (o for o in mill.orders if o.run.grade == grade)
    uncut_t = machine.min_campaign_t - sum(
        tonnes(mill, o.run, o.width_mm) * o.max_rolls for o in orders
    )
    spare = mill.settings.reel_stock_limit_value - figures.reel_stock_value
    if uncut_t * mill.grade[grade].value_per_t > spare:
        return (
            f"Capacity: {name} would leave more of {least} uncut than reel_stock_limit_value"
            " allows. Raise the one, or lower the other."
        )
    return ""


def _to_buy(mill: Mill, got: Delivery) -> tuple[Pool, float]:
    """The pool that this order alone trims best, and how many of its longest reels it lacks."""
    order = mill.order[got.order]
    bought = [(at.source, at) for at in stations_for(mill, order) if isinstance(at.source, Pool)]
    pool, station = max(bought, key=lambda each: each[1].across(order.width_mm) / each[1].width)
    sets = math.ceil(got.short / max(1, station.across(order.width_mm)))
    return pool, sets / sets_from(max(reel.length_m for reel in pool.reels), order.run)


def shopping_list(mill: Mill, deliveries: Iterable[Delivery]) -> list[str]:
    """Where several orders lack reels, what they need together."""
    lacking = [_to_buy(mill, got) for got in deliveries if _TOO_FEW_REELS in got.cause]
    totals = {pool: sum(reels for its, reels in lacking if its == pool) for pool, _ in lacking}
    advice = [f"{reels_to_buy(mill, pool, reels)}." for pool, reels in totals.items()]
    return [" ".join(["For all the short orders together:", *advice])] * (len(lacking) > 1)


def _lacking(mill: Mill, limit: Capacity) -> str:
    if limit.kind == "material":
        return f"Material: {limit.name} is used up. Raise what is available."
    if limit.kind == "setting":
        return f"Capacity: more of it would pass {limit.name}. Raise that."
    hours = capacities(mill)[limit]
    return f"Capacity: {limit.name}'s {hours:,.10g} hours are full. Raise them, or its priority."


def _does_not_trim(
    mill: Mill, order: Order, got: Delivery, station: Station, is_given: bool
) -> str:
    """The mend is for a pattern of this width alone, which needs nothing of the other orders."""
    show, room = mill.units.show_width, order.max_rolls - got.rolls
    (machine, winder), limits = station, station.limits
    start = f"Its width does not trim: order {order.name}, {show(order.width_mm)},"
    fits = range(station.across(order.width_mm), 0, -1)
    across = next((n for n in fits if math.ceil(got.short / n) * n <= room), 1)
    sets, used_mm = math.ceil(got.short / across), across * order.width_mm
    if sets < limits.min_sets and got.short < limits.min_sets:
        return f"{start} needs a run of {sets} sets. Lower min_sets of {winder.name} to {sets}."
    if across < limits.min_rolls:
        return (
            f"{start} has too few orders beside it for the {winder.min_rolls} rolls that"
            f" {winder.name} needs in a set. Lower its min_rolls to {across}."
        )
    is_narrow = order.width_mm < winder.min_roll_mm
    if not isinstance(machine, Machine) or is_narrow or used_mm >= machine.min_used_mm:
        if is_given:
            return _TOO_FEW_SETS
        return f"{start} found no place in the time. Raise time_limit_s, or its over_pct."
    mend = f"Lower min_used_mm of {machine.name} to {show(used_mm)}"
    for own in range(min(across, winder.max_rolls - 1), 0, -1):
        sets, rest_mm = math.ceil(got.short / own), own * order.width_mm
        least_mm = max(machine.min_used_mm - rest_mm, winder.min_roll_mm)
        most_mm = machine.width_mm - winder.edge_trim_mm - rest_mm
        if least_mm <= most_mm and sets * own <= room and sets >= limits.min_sets:
            mend += (
                f", or sell {sets:,} roll{'s' * (sets > 1)} of {show(least_mm)} to {show(most_mm)}"
                " in the same grade and length"
            )
            break
    return (
        f"{start} has too few orders beside it to fill {machine.name}'s least deckle of"
        f" {show(machine.min_used_mm)}. {mend}."
    )
