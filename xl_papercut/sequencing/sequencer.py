"""The calls that put one machine's jobs in order."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.call_limits import USUAL_TIME_LIMIT, CallLimits, StoppedBy
from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.arguments import read_problem
from xl_papercut.sequencing.problem import Problem
from xl_papercut.sequencing.search import OrderSearch

METHODS = ("sequential", "branch_and_bound")

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Times = Iterable[float | None]


@dataclass(frozen=True)
class Schedule:
    """The answer of `sequence`.

    `order` holds job indices from 0, and `start` and `finish` are indexed by job. No order ends
    before `bound`. Without a schedule ("infeasible" is proven, "unknown" is not), the three tuples
    are empty and `makespan` is inf. If `stopped_by` is "clock" or "user", the same call may give
    another schedule.
    """

    status: Status
    order: tuple[int, ...]
    start: tuple[float, ...]
    finish: tuple[float, ...]
    makespan: float
    bound: float
    stopped_by: StoppedBy = field(default="proof", compare=False)

    @property
    def found(self) -> bool:
        """Whether there is a schedule."""
        return self.status in ("optimal", "feasible")


def sequence(
    durations: Iterable[float],
    setups: Iterable[Times],
    deadlines: Times | None = None,
    releases: Times | None = None,
    method: str = "sequential",
    time_limit: float | None = USUAL_TIME_LIMIT,
    effort: float | None = None,
    seed: int = 0,
) -> Schedule:
    """The order of jobs that finishes the last one soonest, with every job on time.

    `setups` has n + 1 rows of n: row 0 is the slitter as it stands, row i + 1 follows job i, and
    None forbids. A job starts at the later of its release and the previous finish plus set-up,
    and must finish by its deadline. All times share one unit, except `time_limit`, in seconds.

    Where releases leave several orders equally good, one with little set-up is chosen.

    `method` is "sequential" or "branch_and_bound". `effort` is how much to search, in units that
    take about a second, and defaults to a fixed share of `time_limit`. The same effort and `seed`
    give the same schedule. At the time limit, or on Ctrl-C, the result is the best schedule so far;
    with an effort and no time limit given, no clock stops the search. A bad argument raises
    ValueError.

    >>> sequence([4, 3], [[0, 5], [None, 1], [5, None]], deadlines=[12, 9]).finish
    (4.0, 8.0)
    """
    allowed = CallLimits.read(time_limit, effort, seed)
    budget = Budget.of(allowed)
    with budget.stop.on_ctrl_c():
        problem = read_problem(durations, setups, deadlines, releases)
        return _solve(problem, None, budget, math.inf, method, allowed.seed)


def improve_order(
    durations: Iterable[float],
    setups: Iterable[Times],
    deadlines: Times | None,
    releases: Times | None,
    start_order: Sequence[int] | None,
    budget: Budget,
    effort: float,
    method: str = "sequential",
) -> Schedule:
    """Do as `sequence` does with narrow rounds only, for callers that have many problems to solve.

    The result is never worse than `start_order`, if that is on time. `effort` is not in the
    budget's units: it is the width of the widest round, as a multiple of the first, from 1 up.
    """
    problem = read_problem(durations, setups, deadlines, releases)
    if start_order is not None and sorted(start_order) != list(range(problem.size)):
        raise ValueError(
            f"start_order is {list(start_order)}. "
            f"Give each job from 0 to {problem.size - 1} once, or None."
        )
    return _solve(problem, start_order, budget, max(effort, 1), method, seed=0)


def _solve(
    problem: Problem,
    start_order: Sequence[int] | None,
    budget: Budget,
    breadth: float,
    method: str,
    seed: int,
) -> Schedule:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f'method is {method!r}. Use "{METHODS[0]}" or "{METHODS[1]}".')
    if problem.size == 0:
        return Schedule("optimal", (), (), (), 0.0, 0.0)

    # Numbered by deadline, (17) and (18), jobs that are done at about the same time are neighbours.
    jobs = np.lexsort((problem.releases, problem.deadlines))
    scaled, finer = problem.renumbered(jobs).in_whole_units()
    spend(400 + 0.02 * problem.setups.size)
    search = OrderSearch(scaled, method, breadth, budget, seed)
    best = search.best
    if start_order is not None:
        best.offer(jobs.argsort()[list(start_order)].tolist())
    search.run()
    stopped_by: StoppedBy = budget.stop.fired or ("proof" if best.proven else "effort")

    if best.order is None:
        status: Status = "infeasible" if best.proven else "unknown"
        return Schedule(status, (), (), (), math.inf, best.bound / finer, stopped_by)
    order = jobs[best.order].tolist()
    start = np.empty(problem.size)
    start[order] = problem.starts(order)
    finish = (start + problem.durations).tolist()
    return Schedule(
        "optimal" if best.proven else "feasible",
        tuple(order),
        tuple(start.tolist()),
        tuple(finish),
        makespan=max(finish),
        bound=max(finish) if best.proven else best.bound / finer,
        stopped_by=stopped_by,
    )
