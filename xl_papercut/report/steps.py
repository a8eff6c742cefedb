"""Each slitter's jobs and each machine's campaigns, in order and numbered as on every sheet."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from xl_papercut.model import arithmetic
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Campaign, Job, Plan

_NONE = frozenset[float]()
_knives = lru_cache(maxsize=4096)(arithmetic.knives)


class Step(NamedTuple):
    """A job, with the knives that move before it. `number` counts a slitter's jobs from 1."""

    number: int
    job: Job
    pattern: Pattern
    knives_mm: tuple[float, ...]
    moved_mm: frozenset[float]


class Making(NamedTuple):
    """A campaign, with the grade change before it. `number` counts a machine's from 1."""

    number: int
    campaign: Campaign
    tonnes: float
    change_h: float


Steps = Mapping[str, list[Step]]


def knives_of(mill: Mill, pattern: Pattern) -> tuple[float, ...]:
    slitter = mill.slitter[pattern.slitter]
    return _knives(tuple(pattern.rolls_mm), slitter.edge_trim_mm, slitter.kerf_mm)


def offcut_of(mill: Mill, pattern: Pattern) -> float:
    """The width that each set leaves for stock, or 0."""
    if math.isinf(mill.settings.min_offcut_mm):
        return 0.0
    return arithmetic.offcut_mm(
        mill, mill.slitter[pattern.slitter], pattern.input_mm, pattern.rolls_mm
    )


def steps_by_slitter(mill: Mill, plan: Plan) -> Steps:
    patterns = {pattern.id: pattern for pattern in plan.patterns}
    knives = {pattern.id: knives_of(mill, pattern) for pattern in plan.patterns}
    standing = {
        s.name: arithmetic.knives(s.current_pattern, s.edge_trim_mm, s.kerf_mm)
        for s in mill.slitters
    }
    steps: dict[str, list[Step]] = {name: [] for name in mill.slitter}
    for job in sorted(plan.jobs, key=lambda job: job.start_h):
        pattern, wanted = patterns[job.pattern], knives[job.pattern]
        queue, before = steps[pattern.slitter], standing[pattern.slitter]
        moved = _NONE if wanted is before else frozenset(wanted).difference(before)
        queue.append(Step(len(queue) + 1, job, pattern, wanted, moved))
        standing[pattern.slitter] = wanted
    return steps


def makings_by_machine(mill: Mill, plan: Plan) -> Mapping[str, list[Making]]:
    makings: dict[str, list[Making]] = {name: [] for name in mill.machine}
    for c in sorted(plan.campaigns, key=lambda campaign: campaign.start_h):
        queue = makings[c.machine]
        before = queue[-1].campaign.grade if queue else mill.machine[c.machine].current_grade
        tonnes = (c.finish_h - c.start_h) * mill.t_per_hour[c.machine, c.grade]
        change_h = arithmetic.grade_change_hours(mill, c.machine, before, c.grade)
        queue.append(Making(len(queue) + 1, c, tonnes, change_h))
    return makings
