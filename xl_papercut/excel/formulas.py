"""The worksheet formulas, as xlwings functions. PapercutFormulas.bas calls them by these names.

Saved workbooks pass the arguments by position, so a new one can only be added at the end.
"""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import xlwings
from xlwings.conversion import Accessor, Pipeline

from xl_papercut.errors import PapercutError
from xl_papercut.excel.calculating import cutting, planning, sequencing
from xl_papercut.excel.calculating.arguments import Answer, Argument, NoAnswer
from xl_papercut.excel.exit_hook import spare_other_excels
from xl_papercut.excel.live.ranges import argument_from
from xl_papercut.excel.live.session import FAILURE_MARK

spare_other_excels()

_VALUE_ERROR, _NUM_ERROR, _NA_ERROR = 2015, 2036, 2042
_MOST_LETTERS = 255  # A longer text in an array makes Excel show #VALUE! for all of it.
_MOST_REASON_LETTERS = 2000


class _AsGiven(Accessor):
    """Hands over a range as a range, so that a fault can name its cell, and a value as it is."""

    @classmethod
    def reader(cls, options: Any) -> Any:
        def take(context: Any) -> None:
            if context.range is not None:
                context.value = context.range

        return Pipeline([take])


def _formula(function: Callable[..., Answer]) -> Callable[..., Answer]:
    function = xlwings.func(function)
    for name in inspect.signature(function).parameters:
        function = xlwings.arg(name, _AsGiven)(function)
    return function


@_formula
def pc_trim(
    widths: Any,
    quantities: Any,
    reel_width: Any,
    max_rolls: Any = None,
    max_widths: Any = None,
    min_used: Any = None,
    min_sets: Any = None,
    fewest_patterns: Any = None,
    time_limit: Any = None,
    result: Any = None,
    kerf: Any = None,
) -> Any:
    """The patterns and sets that cut the quantities from the fewest sets."""
    return _answer(cutting.trim, locals())


@_formula
def pc_patterns(
    widths: Any,
    reel_width: Any,
    how_many: Any = None,
    max_rolls: Any = None,
    max_widths: Any = None,
    min_used: Any = None,
) -> Any:
    """The patterns that fit the reel, least trim first."""
    return _answer(cutting.patterns, locals())


@_formula
def pc_plan(
    result: Any,
    orders: Any,
    grades: Any,
    machines: Any = None,
    rates: Any = None,
    slitters: Any = None,
    settings: Any = None,
    changeovers: Any = None,
    materials: Any = None,
    usage: Any = None,
    stock: Any = None,
    downtime: Any = None,
    shifts: Any = None,
    patterns: Any = None,
    headers: Any = None,
    reels: Any = None,
) -> Any:
    """A result table or headline figure of the whole plan."""
    return _answer(partial(planning.plan, solve=planning.solve_apart), locals())


@_formula
def pc_sequence(
    durations: Any,
    setups: Any,
    deadlines: Any = None,
    releases: Any = None,
    jobs: Any = None,
    method: Any = None,
    time_limit: Any = None,
    result: Any = None,
) -> Any:
    """The order of jobs that finishes soonest and meets every deadline."""
    return _answer(sequencing.sequence, locals())


@_formula
def pc_setups(
    patterns: Any,
    knife_move_min: Any = None,
    knife_stop_min: Any = None,
    current_pattern: Any = None,
    reel_change_min: Any = None,
) -> Any:
    """The minutes of set-up between patterns."""
    return _answer(sequencing.setups, locals())


@_formula
def pc_roll_weight(width_mm: Any, length_m: Any, grammage_gsm: Any) -> Any:
    """The weight of a roll, in tonnes."""
    return _answer(cutting.roll_weight, locals())


@_formula
def pc_roll_length(diameter_mm: Any, core_mm: Any, caliper_um: Any) -> Any:
    """The length of paper on a roll, in whole metres."""
    return _answer(cutting.roll_length, locals())


def _answer(calculate: Callable[..., Answer], given: dict[str, Any]) -> Answer:
    """A failure comes back as marked text, which the VBA wrapper turns into a real error."""
    try:
        answer = calculate(*(_argument(name, value) for name, value in given.items()))
    except NoAnswer as error:
        return _failure(_NUM_ERROR, str(error))
    except planning.SearchFailed as error:
        return _failure(_NA_ERROR, str(error))
    except (ValueError, PapercutError) as error:
        return _failure(_VALUE_ERROR, str(error))
    except Exception as error:
        return _failure(_NA_ERROR, f"Papercut met a fault of its own ({error!r}).")
    if isinstance(answer, str | int | float):
        return answer
    return [[v[:_MOST_LETTERS] if isinstance(v, str) else v for v in row] for row in answer]


def _argument(name: str, value: Any) -> Argument:
    is_range = isinstance(value, xlwings.Range)
    return argument_from(name, value) if is_range else Argument.of(name, value)


def _failure(error_number: int, reason: str) -> str:
    return f"{FAILURE_MARK}{error_number}{reason[:_MOST_REASON_LETTERS]}"
