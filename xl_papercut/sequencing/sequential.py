"""Sequential analysis: all viable partial sequences, one job longer at each step.

Of two partial sequences with the same jobs and the same last job, only the earlier is kept. A
sweep keeps at most `width` of each length; one that never has to drop any is a proof.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import spend
from xl_papercut.sequencing import jobsets
from xl_papercut.sequencing.jobsets import Sets
from xl_papercut.sequencing.problem import Floats, Order
from xl_papercut.sequencing.statements import CELLS_AT_ONCE, Outcome, Statements, Steps

Ranking = Callable[[Sets, Steps], Floats]
"""Scores the steps out of some sets of remaining jobs. A sweep keeps the lowest."""


MOST_KEPT = 12_000_000
"""Partial sequences that one sweep may keep in all its layers, at 10 to 20 bytes each."""

_SPARE = 400_000
"""Steps that may pile up beyond a layer's room before the worst are dropped."""


class _Layer(NamedTuple):
    """Partial sequences of one length. Set k belongs to many[k] of them, from first[k] on."""

    origin: NDArray[np.int32]
    job: NDArray[np.int16]
    finish: Floats
    first: NDArray[np.int32]
    many: NDArray[np.int16]


def sweep(
    tests: Statements, width: int, budget: Budget, ranking: Ranking | None = None, room: int = 0
) -> Outcome:
    """Keeps the `width` best of each length, by `ranking` or else by bound. Until it first has to
    drop any, it keeps up to `room`."""
    zero, one = np.zeros(1, np.int32), np.ones(1, np.int16)
    layers = [_Layer(zero, np.full(1, tests.size, np.int16), np.zeros(1, tests.kind), zero, one)]
    sets, passed_over, room = tests.all_jobs, math.inf, max(room, width)
    batch = max(8, CELLS_AT_ONCE // tests.size)
    for _ in range(tests.size):
        found: list[Steps] = []
        held = 0
        for first in range(0, len(sets), batch):
            if budget.out:
                return Outcome(None, 0)
            some = slice(first, first + batch)
            steps = tests.extend(sets[some], _next_finishes(tests, layers[-1], some))
            steps.origin[:] += first
            found.append(steps)
            held += len(steps.job)
            if first + batch < len(sets) and held < room + _SPARE:
                continue
            if len(found) > 1:
                steps = Steps._make(map(np.concatenate, zip(*found, strict=True)))
            if held > room:
                rank = steps.bound if ranking is None else ranking(sets, steps)
                steps, least_dropped = _best(steps, rank, width)
                passed_over, room = min(passed_over, least_dropped), width
            found, held = [steps], len(steps.job)
        if not held:
            return Outcome(None, passed_over)
        sets, layer = _next_layer(tests, sets, steps, batch)
        layers.append(layer)
        if room > width and sum(len(layer.job) for layer in layers) > MOST_KEPT - room:
            room = width
    return Outcome(_trace_back(tests, layers), passed_over)


def _next_layer(tests: Statements, sets: Sets, steps: Steps, batch: int) -> tuple[Sets, _Layer]:
    sets = sets.take(steps.origin, axis=0) ^ tests.bits.take(steps.job, axis=0)
    turn = jobsets.equal_together(sets)
    sets = sets.take(turn, axis=0)
    runs = jobsets.run_starts(sets)
    first, count = runs[:-1].astype(np.int32), (runs[1:] - runs[:-1]).astype(np.int16)
    if len(first) > batch:
        # A batch is padded to its largest count, so like counts go together.
        alike = count.argsort(kind="stable")
        first, count = first[alike], count[alike]
    origin, job = steps.origin.astype(np.int32).take(turn), steps.job.astype(np.int16).take(turn)
    spend(120 + 0.063 * sets.size)
    return sets.take(first, axis=0), _Layer(origin, job, steps.finish.take(turn), first, count)


def _next_finishes(tests: Statements, layer: _Layer, some: slice) -> Floats:
    """The earliest that each job can follow each set, whichever job of the set came last."""
    count = layer.many[some]
    which = layer.first[some] + np.minimum(np.arange(count.max())[:, None], count - 1)
    finish = tests.advance.take(layer.job.take(which), axis=0)
    finish += layer.finish.take(which)[:, :, None]
    earliest: Floats = finish.min(axis=0)
    spend(97 + 0.002 * finish.size)
    return earliest


def _trace_back(tests: Statements, layers: list[_Layer]) -> Order:
    at = int((layers[-1].finish + tests.closing[layers[-1].job]).argmin())
    order = []
    for layer, earlier in zip(layers[:0:-1], layers[-2::-1], strict=True):
        order.append(int(layer.job[at]))
        first = earlier.first[layer.origin[at]]
        span = slice(first, first + earlier.many[layer.origin[at]])
        at = first + (earlier.finish[span] + tests.advance[earlier.job[span], order[-1]]).argmin()
    spend(49 + 12 * len(order))
    return order[::-1]


def _best(steps: Steps, rank: Floats, width: int) -> tuple[Steps, float]:
    """The steps of lowest rank, and the least bound among the others."""
    # Ties go by position: argpartition would settle them differently on each processor.
    last = np.partition(rank, width - 1)[width - 1]
    keep = rank < last
    keep[(rank == last).nonzero()[0][: width - np.count_nonzero(keep)]] = True
    spend(41 + 0.0091 * len(rank))
    return steps.pick(keep.nonzero()[0]), float(steps.bound[~keep].min())
