"""The public calls, `trim` and `feasible_patterns`, and what they return."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from xl_papercut.runtime.budget import Budget, Stop
from xl_papercut.runtime.call_limits import USUAL_TIME_LIMIT, CallLimits, StoppedBy
from xl_papercut.trimming import arguments
from xl_papercut.trimming.arguments import MOST_ROLLS_IN_A_SET, Limits, exact
from xl_papercut.trimming.exhaustive import by_table
from xl_papercut.trimming.fewest_sets import Found, fewest_sets
from xl_papercut.trimming.layout import best_layout, quick_layout
from xl_papercut.trimming.listing import least_trim_first
from xl_papercut.trimming.problem import ItemCounts, Problem
from xl_papercut.trimming.reasons import nothing_found, plain_obstacle, searched_obstacle
from xl_papercut.trimming.verify import faults

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

MOST_LISTED = 100_000

_KNIFE_SHARE, _KNIFE_OVERTIME = 0.02, 0.1
"""Ordering the knives gets this share of the effort, and this much more if it needs it. Where the
clock has stopped the search, it still gets the same share of the time limit."""


@dataclass(frozen=True)
class TrimPattern:
    """`sets` sets of these rolls, in order across the reel. `trim` is the width left in each."""

    rolls: tuple[float, ...]
    sets: int
    trim: float


@dataclass(frozen=True)
class TrimResult:
    """The answer of `trim`, with its `patterns` in running order.

    No answer has fewer sets than `bound`, and the status is "optimal" when `sets` equals it. With
    no answer, `sets` is 0 and `reason` says why. `stopped_by` is "proof" if nothing was left to
    gain, in sets or in patterns. After "clock" or "user", the same call may give another answer.
    """

    status: Status
    sets: int
    bound: int
    patterns: tuple[TrimPattern, ...] = ()
    reason: str = ""
    stopped_by: StoppedBy = field(default="proof", compare=False)


@dataclass(frozen=True)
class FeasiblePattern:
    """Rolls, widest first, and the width of the reel that they leave."""

    rolls: tuple[float, ...]
    trim: float


def trim(
    widths: Iterable[float],
    quantities: Iterable[float],
    reel_width: float,
    max_rolls: int | None = None,
    max_widths: int | None = None,
    min_used: float = 0,
    min_sets: int = 1,
    fewest_patterns: bool = True,
    time_limit: float | None = USUAL_TIME_LIMIT,
    kerf: float = 0,
    effort: float | None = None,
    seed: int = 0,
) -> TrimResult:
    """Cut exactly these quantities of rolls from the fewest sets, then with the fewest patterns.

    All widths are in one unit, and a width may stand on several lines. A pattern has at most
    `max_rolls` rolls of at most `max_widths` different widths, covers at least `min_used` of the
    reel, and runs for at least `min_sets` sets. `kerf` is lost at each cut between two rolls: it
    is part of a pattern's trim, and of the width that the pattern covers.

    `effort` is how much to search, in units that take about a second, and defaults to a fixed share
    of `time_limit`. The same effort and `seed` give the same answer. After `time_limit` seconds, or
    on Ctrl-C, the best answer so far is returned; with an effort and no time limit given, no clock
    stops the search. A bad argument raises ValueError.
    """
    allowed = CallLimits.read(time_limit, effort, seed)
    budget = Budget.of(allowed)
    book = arguments.order_book(widths, quantities)
    limits = Limits.read(reel_width, min_used, max_rolls, max_widths, kerf)
    min_sets = 1 if min_sets is None else max(1, arguments.whole("min_sets", min_sets, 0))
    fewest_patterns = arguments.flag("fewest_patterns", fewest_patterns)
    if not book:
        return TrimResult("optimal", 0, 0)
    scale = limits.scale(book)
    problem = Problem(demand=tuple(book.values()), min_sets=min_sets, **vars(scale))
    if reason := plain_obstacle(problem, book, limits):
        return TrimResult("infeasible", 0, 0, reason=reason)

    with budget.stop.on_ctrl_c():
        found, proven = _solve(problem, fewest_patterns, budget, allowed.seed)
        stopped_by: StoppedBy = budget.stop.fired or ("proof" if proven else "effort")
        if found.bound > problem.most_sets:
            return TrimResult("infeasible", 0, 0, reason=searched_obstacle(problem, book, limits))
        if not (runs := found.runs):
            return TrimResult("unknown", 0, found.bound, (), nothing_found(budget), stopped_by)
        grace = Stop(
            budget.stop.seconds_left + _KNIFE_SHARE * allowed.time_limit_s, budget.stop.event
        )
        knives = Budget(budget.left + _KNIFE_OVERTIME, grace)
        layout = best_layout(problem, runs, knives) if fewest_patterns else quick_layout(runs)

    given = list(book)
    laid = [(tuple(given[item] for item in items), sets) for items, sets in layout]
    if broken := faults(laid, book, limits, min_sets):
        raise RuntimeError(f"trim's answer failed its own check: {'; '.join(broken)}.")
    trims = _Trims(given, limits.reel_width)
    patterns = tuple(TrimPattern(rolls, sets, trims.of(rolls)) for rolls, sets in laid)
    sets = sum(runs.values())
    status: Status = "optimal" if sets == found.bound else "feasible"
    return TrimResult(status, sets, found.bound, patterns, stopped_by=grace.fired or stopped_by)


def feasible_patterns(
    widths: Iterable[float],
    reel_width: float,
    max_rolls: int | None = None,
    min_used: float = 0,
    max_widths: int | None = None,
    limit: int = 100,
) -> tuple[FeasiblePattern, ...]:
    """The first `limit` patterns that these widths can form on the reel, least trim first.

    Among patterns of equal trim, those with wider rolls come first. A width that is wider than
    the reel is in none. A bad argument raises ValueError.
    """
    lines = arguments.widths(widths)
    limits = Limits.read(reel_width, min_used, max_rolls, max_widths)
    limit = arguments.whole("limit", limit, 0)
    if limit > MOST_LISTED:
        raise ValueError(f"limit is {limit:,}. Ask for {MOST_LISTED:,} patterns or fewer.")
    reel = exact(limits.reel_width)
    given = sorted({line for line in lines if exact(line) <= reel}, reverse=True)
    if not given or not limit:
        return ()
    scale = limits.scale(dict.fromkeys(given, MOST_ROLLS_IN_A_SET**2))
    trims = _Trims(given, limits.reel_width)
    listed = (_rolls(cut, given) for cut in least_trim_first(scale, limit))
    return tuple(FeasiblePattern(rolls, trims.of(rolls)) for rolls in listed)


def _solve(
    problem: Problem, fewest_patterns: bool, budget: Budget, seed: int
) -> tuple[Found, bool]:
    """Return the best answer found, and whether it is proven that none is better."""
    if fewest_patterns and (runs := by_table(problem, 25_000_000, budget)) is not None:
        return Found(runs, sum(runs.values()) or problem.most_sets + 1), True
    found = fewest_sets(problem, budget, 0.3 if fewest_patterns else 0, seed)
    runs = found.runs
    if fewest_patterns and len(runs) > problem.least_patterns and not budget.out:
        from xl_papercut.trimming.fewest_patterns import fewer_patterns

        runs = fewer_patterns(problem, runs, budget.share(1 - _KNIFE_SHARE), seed)
    patterns_left_to_save = fewest_patterns and len(runs) > problem.least_patterns
    return Found(runs, found.bound), sum(runs.values()) == found.bound and not patterns_left_to_save


def _rolls(cut: ItemCounts, given: Sequence[float]) -> tuple[float, ...]:
    return tuple(given[item] for item, count in cut for _ in range(count))


class _Trims:
    """Trim by exact fractions, so that an exact fit leaves 0 and not 1e-13."""

    def __init__(self, given: Sequence[float], reel_width: float) -> None:
        parts = {width: exact(width) for width in (*given, reel_width)}
        self._whole = all(isinstance(width, int) for width in parts)
        self._unit = math.lcm(*{part.denominator for part in parts.values()})
        self._units = {w: p.numerator * (self._unit // p.denominator) for w, p in parts.items()}
        self._reel = self._units[reel_width]

    def of(self, rolls: Sequence[float]) -> float:
        left = max(0, self._reel - sum([self._units[roll] for roll in rolls]))
        return left if self._whole else left / self._unit
