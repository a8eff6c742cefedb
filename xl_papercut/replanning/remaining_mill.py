"""The mill as it stands once a part of its plan is carried out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from xl_papercut.model.arithmetic import offcut_mm, set_hours, tonnes
from xl_papercut.model.mill import Machine, Material, Mill, Pattern, Run, Settings, Slitter, Stock
from xl_papercut.model.plan import Campaign, Job, Plan
from xl_papercut.replanning.reels_left import bought_left, paper_left

Roll = tuple[Run, float]
Cut = Sequence[tuple[Job, Pattern]]
Hours = Mapping[tuple[str, str], float]


def remaining_mill(
    mill: Mill, plan: Plan, jobs: Iterable[Job], campaigns: Iterable[Campaign]
) -> Mill:
    """The mill once these jobs are cut and these campaigns made. Its `start` stays.

    They are the plan's own, or parts of them. A part of a job keeps the job's `start_h`, and has
    only its own sets and deliveries. What the plan delivers from stock counts as produced.
    """
    patterns = {pattern.id: pattern for pattern in plan.patterns}
    cut = [(job, patterns[job.pattern]) for job in sorted(jobs, key=lambda job: job.start_h)]
    made = sorted(campaigns, key=lambda campaign: campaign.start_h)
    hours: defaultdict[tuple[str, str], float] = defaultdict(float)
    for campaign in made:
        hours[campaign.machine, campaign.grade] += campaign.finish_h - campaign.start_h
    sets = Counter[str]()
    for job, pattern in cut:
        sets[pattern.id] += job.sets
    rolls, bought = rolls_on_floor(mill, plan, cut), bought_left(mill, plan, cut)
    produced = _produced(mill, plan, cut)
    waste_t = _trim_t(mill, cut)
    for grade, scrap_t in bought.scrap_t.items():
        waste_t[grade] += scrap_t
    return replace(
        mill,
        settings=_limits_left(mill, waste_t, _surplus_value(mill, plan, rolls, sets)),
        orders=tuple(
            replace(order, produced_rolls=order.produced_rolls + round(produced[order.name]))
            for order in mill.orders
        ),
        machines=tuple(_machine(machine, made) for machine in mill.machines),
        slitters=tuple(_slitter(slitter, cut) for slitter in mill.slitters),
        materials=tuple(_material(mill, material, hours) for material in mill.materials),
        stock=tuple(Stock(*roll, count) for roll, count in (+rolls + _offcuts(mill, cut)).items()),
        reels=(*bought.reels, *paper_left(mill, hours, cut)),
        locked=_uncut(mill.locked, sets),
        previous=_uncut(mill.previous, sets),
    )


def rolls_on_floor(mill: Mill, plan: Plan, cut: Cut) -> Counter[Roll]:
    """Rolls that are neither delivered nor re-cut. A count under 0 is of parents that lack."""
    rolls = Counter[Roll]()
    for stock in mill.stock:
        rolls[stock.run, stock.width_mm] += stock.rolls
    for delivery in plan.orders:
        if delivery.from_stock:
            order = mill.order[delivery.order]
            rolls[order.run, order.width_mm] -= delivery.from_stock
    for job, pattern in cut:
        if pattern.is_recut:
            rolls[pattern.run, pattern.input_mm] -= job.sets
        for width_mm in pattern.rolls_mm:
            rolls[pattern.run, width_mm] += job.sets
        for name, count in job.deliveries.items():
            rolls[pattern.run, mill.order[name].width_mm] -= count
    return rolls


def _produced(mill: Mill, plan: Plan, cut: Cut) -> defaultdict[str, float]:
    """Counted as each order's own quantity is: in rolls, or in metres if it takes any length."""
    produced = defaultdict(float, {d.order: float(d.from_stock) for d in plan.orders})
    for job, pattern in cut:
        for name, count in job.deliveries.items():
            produced[name] += count * (pattern.run.length_m if mill.order[name].any_length else 1)
    return produced


def _offcut_mm(mill: Mill, pattern: Pattern) -> float:
    return offcut_mm(mill, mill.slitter[pattern.slitter], pattern.input_mm, pattern.rolls_mm)


def _offcuts(mill: Mill, cut: Cut) -> Counter[Roll]:
    kept = Counter[Roll]()
    for job, pattern in cut:
        if width_mm := _offcut_mm(mill, pattern):
            kept[pattern.run, width_mm] += job.sets
    return kept


def _trim_t(mill: Mill, cut: Cut) -> defaultdict[str, float]:
    by_grade: defaultdict[str, float] = defaultdict(float)
    for job, pattern in cut:
        trim_mm = pattern.input_mm - sum(pattern.rolls_mm) - _offcut_mm(mill, pattern)
        by_grade[pattern.run.grade] += job.sets * tonnes(mill, pattern.run, trim_mm)
    return by_grade


def _surplus_value(mill: Mill, plan: Plan, rolls: Counter[Roll], sets: Counter[str]) -> float:
    """Of the rolls that have come to the floor, and that the rest of the plan does not re-cut."""
    spare, spare_before = rolls.copy(), rolls_on_floor(mill, plan, ())
    for pattern in plan.patterns:
        if pattern.is_recut:
            spare[pattern.run, pattern.input_mm] -= pattern.sets - sets[pattern.id]
            spare_before[pattern.run, pattern.input_mm] -= pattern.sets
    prices: defaultdict[Roll, float] = defaultdict(float)
    for order in mill.orders:
        roll = (order.run, order.width_mm)
        prices[roll] = max(prices[roll], order.price_per_t)
    surplus = +spare - +spare_before
    return sum(count * tonnes(mill, *roll) * prices[roll] for roll, count in surplus.items())


def _limits_left(mill: Mill, waste_t: Mapping[str, float], surplus_value: float) -> Settings:
    """Paper on the floor still counts as reel stock, so the cap on that stays as it is."""
    settings = mill.settings
    waste_value = sum(t * mill.grade[grade].value_per_t for grade, t in waste_t.items())
    return replace(
        settings,
        waste_limit_t=_less(settings.waste_limit_t, sum(waste_t.values())),
        waste_limit_value=_less(settings.waste_limit_value, waste_value),
        surplus_limit_value=_less(settings.surplus_limit_value, surplus_value),
    )


def _machine(machine: Machine, campaigns: Sequence[Campaign]) -> Machine:
    own = [campaign for campaign in campaigns if campaign.machine == machine.name]
    if not own:
        return machine
    spent_h = sum(campaign.finish_h - campaign.start_h for campaign in own)
    return replace(machine, hours=_less(machine.hours, spent_h), current_grade=own[-1].grade)


def _slitter(slitter: Slitter, cut: Cut) -> Slitter:
    own = [(job, pattern) for job, pattern in cut if pattern.slitter == slitter.name]
    if not own:
        return slitter
    spent_h = sum(job.sets * set_hours(slitter, pattern.run) for job, pattern in own)
    knives = tuple(own[-1][1].rolls_mm)
    return replace(slitter, hours=_less(slitter.hours, spent_h), current_pattern=knives)


def _material(mill: Mill, material: Material, hours: Hours) -> Material:
    uses = [usage for usage in mill.usage if usage.material == material.name]
    used = sum(usage.per_hour * hours.get((usage.machine, usage.grade), 0.0) for usage in uses)
    return replace(material, available=_less(material.available, used))


def _uncut(patterns: Iterable[Pattern], sets: Counter[str]) -> tuple[Pattern, ...]:
    """An id may repeat, and its first lots are then the ones that are cut."""
    to_take, left = sets.copy(), []
    for pattern in patterns:
        taken = min(pattern.sets, to_take[pattern.id])
        to_take[pattern.id] -= taken
        if taken < pattern.sets:
            left.append(replace(pattern, sets=pattern.sets - taken))
    return tuple(left)


def _less(amount: float, spent: float) -> float:
    return max(0.0, amount - spent)
