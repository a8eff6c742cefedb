"""What can befall a mill that has a plan, and what a replan owes to that plan."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest

from xl_papercut.check import check
from xl_papercut.replanning.advance import advanced
from xl_papercut.replanning.replan import replan
from xl_papercut.replanning.work_done import work_done
from xl_papercut.search.parameters import EFFORT


@pytest.fixture
def short_anneals(monkeypatch):
    """A replan is several searches, and a mill of three orders needs few moves in each."""
    for name, value in {
        "least_moves": 1000,
        "first_moves": 300,
        "moves": 20,
        "longer": 1.2,
    }.items():
        monkeypatch.setitem(vars(EFFORT), name, value)


def stopped(mill, name, from_h, to_h):
    def unit(each):
        downtime = (*each.calendar.downtime, (from_h, to_h))
        closed = replace(each, calendar=replace(each.calendar, downtime=downtime))
        return closed if each.name == name else each

    return replace(
        mill, machines=tuple(map(unit, mill.machines)), slitters=tuple(map(unit, mill.slitters))
    )


def with_orders(mill, *orders, without=()):
    return replace(mill, orders=(*(o for o in mill.orders if o.name not in without), *orders))


def later(mill, plan, hours):
    """The mill and the rest of the plan, when all has gone as planned for so long."""
    to = mill.settings.start + timedelta(hours=hours)
    return advanced(mill, plan, to, work_done(mill, plan, hours, {}))


def replanned(mill, previous, **options):
    """The next plan, once the checker has passed it."""
    plan = replan(mill, previous, **options)
    assert check(mill, plan).faults == (), plan.messages
    return plan


def sets_cut(plan, before_h=float("inf")):
    """For each slitter, the rolls of set after set, in the jobs that start before then."""
    patterns, queues = {pattern.id: pattern for pattern in plan.patterns}, {}
    for job in sorted(plan.jobs, key=lambda job: job.start_h):
        pattern = patterns[job.pattern]
        if job.start_h < before_h:
            queues.setdefault(pattern.slitter, []).extend([pattern.rolls_mm] * job.sets)
    return queues


def keeps_frozen_jobs(mill, previous, plan):
    now = sets_cut(plan)
    frozen = sets_cut(previous, mill.settings.freeze_h)
    return all(now.get(name, [])[: len(sets)] == sets for name, sets in frozen.items())


def kinds(plan):
    return Counter(change.kind for change in plan.changes)
