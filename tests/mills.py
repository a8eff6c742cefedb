"""Small mills for the planner's tests."""

import math
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime
from itertools import groupby

from xl_papercut.check import check
from xl_papercut.model.mill import (
    CRITERIA,
    ROLLS,
    Calendar,
    Changeover,
    Grade,
    Machine,
    Material,
    Mill,
    Order,
    Pattern,
    Rate,
    Run,
    Settings,
    Slitter,
    Stock,
    Usage,
)
from xl_papercut.planner import make_plan

MONDAY = datetime(2027, 3, 1)
KRAFT, FLUTE, LINER = Run("Kraft", 10_000), Run("Flute", 10_000), Run("Liner", 10_000)
"""At 100 g/m², a millimetre of each weighs a kilogram."""

PM = Machine("PM", 3000, 200, grade_change_min=30)
WINDER = Slitter(
    "W", 3000, 4, 200, 2000, ("PM",), max_load_t=12, knife_stop_min=3, knife_move_min=1
)
REWINDER = Slitter("RW", 1000, 5, 200, 1000, (ROLLS,), edge_trim_mm=10)


def order(name, width_mm, rolls, run=KRAFT, **more):
    return Order(name, run, width_mm, rolls, **{"price_per_t": 700, **more})


def mill_of(*orders, machines=(PM,), slitters=(WINDER,), settings=None, **tables):
    """Every machine makes every grade at 15 t an hour: a 3 m set in 12 minutes."""
    grades = tuple(Grade(run.grade, 100, 500) for run in (KRAFT, FLUTE, LINER))
    tables.setdefault("rates", tuple(Rate(m.name, g.name, 15) for m in machines for g in grades))
    chosen = Settings(MONDAY, **{"time_limit_s": 600, "effort": 14, **(settings or {})})
    return Mill(chosen, orders, grades, machines, slitters=slitters, **tables)


def with_settings(mill, **settings):
    return replace(mill, settings=replace(mill.settings, **settings))


def planned(mill):
    """The plan and its figures, once the checker has passed it."""
    plan = make_plan(mill)
    verdict = check(mill, plan)
    assert verdict.faults == (), plan.messages
    return plan, verdict.figures


def cuts(plan):
    """Sets by their rolls, narrowest first."""
    sets = Counter()
    for pattern in plan.patterns:
        sets[tuple(sorted(pattern.rolls_mm))] += pattern.sets
    return dict(sets)


def delivered(plan):
    return {delivery.order: delivery.rolls for delivery in plan.orders}


def late(plan):
    return {delivery.order: delivery.late_h for delivery in plan.orders if delivery.late_h}


def grades_made(plan, machine="PM"):
    """In running order, with a campaign that a stop splits named once."""
    campaigns = sorted(plan.campaigns, key=lambda campaign: campaign.start_h)
    return [grade for grade, _ in groupby(c.grade for c in campaigns if c.machine == machine)]


def lock(name, rolls_mm, sets, run=KRAFT, parent_mm=None):
    """A locked pattern on `WINDER` or, given a parent, on `REWINDER`."""
    source = ("RW", None, run, parent_mm) if parent_mm else ("W", "PM", run, PM.width_mm)
    return Pattern(name, *source, rolls_mm, sets, locked=True)


def random_mill(seed, most_orders=7):
    """Each of the floor's rules is in play about half the time."""
    rng = random.Random(seed)

    def maybe(value, otherwise=0):
        return value if rng.random() < 0.45 else otherwise

    def calendar():
        down = rng.uniform(0, 12)
        shifts = tuple((24.0 * day + 6, 24.0 * day + 22) for day in range(6))
        return Calendar(
            maybe(((down, down + rng.uniform(0.5, 6)),), ()), maybe(maybe(shifts, ()), ())
        )

    runs = [KRAFT, FLUTE, LINER][: rng.randint(1, 3)] + maybe([Run("Kraft", 6000, 76)], [])
    machines = tuple(
        Machine(
            f"PM{number}",
            rng.randrange(2600, 4200, 50),
            400,
            weight=rng.choice((1, 1.5)),
            min_used_mm=maybe(1800),
            current_grade=maybe(rng.choice(runs).grade, None),
            grade_change_min=20,
            min_campaign_t=maybe(25),
            calendar=calendar(),
        )
        for number in range(1, rng.randint(2, 3))
    )
    names = [machine.name for machine in machines]

    def slitter(name, feeds, max_width_mm, min_roll_mm):
        return Slitter(
            name,
            max_width_mm,
            rng.randint(3, 6),
            400,
            rng.choice((900, 2000)),
            feeds,
            min_roll_mm,
            rng.choice((0, 20, 35)),
            1,
            maybe(14, math.inf),
            maybe(3),
            2,
            1,
            maybe((900.0, 1000.0), ()),
            maybe(2, 1),
            maybe(3, None),
            calendar(),
        )

    feeds = rng.choice([[()], [(*names,)], [(name,) for name in names], [(*names,), (names[0],)]])
    slitters = [slitter(f"W{n}", fed, 4300, 450 * bool(fed)) for n, fed in enumerate(feeds, 1)]
    slitters += [slitter("RW1", (ROLLS,), 1500, 250), slitter("RW2", (ROLLS,), 600, 90)]
    orders = tuple(
        order(
            f"O{number}",
            rng.choice([rng.randrange(450, 1700, 50)] * 4 + [rng.randrange(100, 450, 25)]),
            rng.randint(8, 50),
            rng.choice(runs),
            under_pct=rng.choice((0, 5, 5, 10, 100)),
            over_pct=rng.choice((5, 10, 25)),
            price_per_t=rng.randrange(600, 900, 50),
            due_h=maybe(math.inf, rng.uniform(2, 60)),
            machine=maybe(maybe(rng.choice(names), None), None),
        )
        for number in range(rng.randint(3, most_orders))
    )
    some = rng.choice(orders)
    stock = (Stock(some.run, some.width_mm, rng.randint(1, 40)), Stock(some.run, 1430, 3))
    return mill_of(
        *orders,
        machines=machines,
        slitters=tuple(slitters),
        settings={
            "objective": rng.choice(CRITERIA),
            "allowance_pct": rng.choice((0, 0.1, 1)),
            "surplus_limit_value": maybe(maybe(3000)),
        },
        changeovers=maybe((Changeover(names[0], "Kraft", "Flute", math.inf),), ()),
        materials=(Material("Pulp", 5000, 200),),
        usage=tuple(Usage(name, run.grade, "Pulp", 14) for name in names for run in runs[:1]),
        stock=maybe(stock, ()),
    )
