"""The timetable's use of the sequencer."""

import math
from collections.abc import Sequence

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Floats
from xl_papercut.sequencing import improve_order


def finishes(durations: Floats, setups: Floats, releases: Floats, order: Sequence[int]) -> Floats:
    finish, now, row = np.zeros(len(durations)), 0.0, 0
    for job in order:
        finish[job] = now = max(now + setups[row, job], releases[job]) + durations[job]
        row = job + 1
    return finish


def best_order(
    durations: Floats,
    setups: Floats,
    deadlines: Floats,
    start: Sequence[int],
    budget: Budget,
    *,
    releases: Floats | None = None,
) -> list[int]:
    """An order that is on time, or else one with no job later than it is in `start`."""
    if len(start) < 2 or budget.out:
        return list(start)
    releases = np.zeros(len(start)) if releases is None else releases
    as_started = finishes(durations, setups, releases, start)
    tries = [deadlines]
    if (as_started > deadlines).any():
        hopeless = np.maximum(releases, setups.min(axis=0)) + durations > deadlines
        tries = [np.where(hopeless, as_started, deadlines), np.maximum(deadlines, as_started)]
    for due in tries:
        due = np.where(np.isfinite(due), due + 1e-9, math.inf)
        found = improve_order(durations, setups, due, releases, list(start), budget, 1)
        if found.found:
            return list(found.order)
    return list(start)
