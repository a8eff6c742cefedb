"""Reading a mill, and making a new plan for it."""

import math
import threading
from dataclasses import replace
from numbers import Integral, Real

from xl_papercut.api.previous import Previous
from xl_papercut.api.result import TO_SELL_SHARE, Result, scored, telling, with_widths_to_sell
from xl_papercut.api.unrecorded_folder import check_counts
from xl_papercut.model.mill import CRITERIA, Mill
from xl_papercut.model.plan import Alternative
from xl_papercut.runtime.budget import Budget, Progress, Stop, effort_of
from xl_papercut.runtime.safe_write import StrPath
from xl_papercut.tables import Inputs, read_inputs

_UNNOTICED_S = 0.5


def read(
    source: StrPath,
    orders: StrPath | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    partial: bool | None = None,
    effort: float | None = None,
    seed: int | None = None,
) -> Inputs:
    """A mill's tables, with the caller's choices in place of their own settings."""
    if objective is not None and objective not in CRITERIA:
        raise ValueError(f"objective is {objective!r}. Use one of {', '.join(CRITERIA)}.")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise ValueError(f"time_limit is {time_limit!r}. Give a number of seconds above 0.")
    if partial not in (None, True, False):
        raise ValueError(f"partial is {partial!r}. Give True or False.")
    if effort is not None and not (isinstance(effort, Real) and 0 < effort < math.inf):
        raise ValueError(f"effort is {effort!r}. Give a number above 0.")
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise ValueError(f"seed is {seed!r}. Give a whole number, 0 or more.")
    chosen = {"objective": objective, "time_limit_s": time_limit, "partial": partial}
    chosen |= {"effort": effort and float(effort), "seed": seed and int(seed)}
    inputs = read_inputs(source, orders)
    check_counts(source, None if orders else inputs)
    return inputs.with_settings(**chosen)


def solve(
    mill: Mill,
    progress: Progress | None = None,
    other_work_s: float = 0.0,
    stop: threading.Event | None = None,
    previous: Previous | None = None,
) -> Result:
    """A checked plan, which follows on from the previous one if there is any.

    `other_work_s` is the caller's reading and writing. That comes out of the time limit, but never
    takes more than half of it, and it has no bearing on the effort.
    """
    limit_s = mill.settings.time_limit_s
    emergency = Stop(max(limit_s - max(0.0, other_work_s - _UNNOTICED_S), limit_s / 2), stop)
    with emergency.on_ctrl_c():
        from xl_papercut import planner
        from xl_papercut.replanning.replan import replan

        effort = effort_of(mill.settings)
        searching = Budget((1 - TO_SELL_SHARE) * effort, emergency)
        if previous is None:
            plan = planner.make_plan(mill, progress, searching)
        else:
            plan = replan(mill, previous.plan, progress, searching, fresh=previous.fresh)
        result = with_widths_to_sell(scored(mill, plan), Budget(TO_SELL_SHARE * effort, emergency))
        result = replace(result, plan=planner.recorded(mill, result.plan, searching))
    for note in reversed(previous.notes if previous else ()):
        result = telling(result, note)
    return result


def compare(
    mill: Mill, progress: Progress | None = None, stop: threading.Event | None = None
) -> tuple[Alternative, ...]:
    """A plan for each criterion, and for each step of waste against patterns."""
    from xl_papercut.compare import compare

    return compare(mill, progress, stop=stop)
