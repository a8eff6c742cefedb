"""The arguments of `sequence`, checked and turned into a Problem."""

import math
import sys
from collections.abc import Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from xl_papercut.runtime.work import spend
from xl_papercut.sequencing.problem import Floats, Problem

MOST_JOBS = 2000
"""Tables of jobs by jobs then take 32 MB each, and the search holds about a dozen."""

_LONGEST = 1e100
"""Sums of times below this cannot overflow."""

_PLAIN = {int, float, type(None), np.float64, np.int64}


def read_problem(durations: Any, setups: Any, deadlines: Any, releases: Any) -> Problem:
    """Return the problem, or raise a ValueError that names the wrong value and the remedy."""
    lengths = _numbers("durations", durations)
    size = len(lengths)
    if size > MOST_JOBS:
        raise ValueError(
            f"durations has {size:,} jobs, but the limit is {MOST_JOBS:,}. "
            "Sequence them in parts, such as a week at a time."
        )
    _refuse("durations", lengths, ~(lengths >= 0) | (lengths > _LONGEST), "Give a time, 0 or more.")

    due = _one_each("deadlines", deadlines, size, math.inf)
    _refuse("deadlines", due, due == -math.inf, "Give a time, or None for no deadline.")
    due[due > _LONGEST] = math.inf
    ready = _one_each("releases", releases, size, 0.0)
    never = ready == math.inf
    _refuse("releases", ready, (ready > _LONGEST) & ~never, "Give a time, or None for no release.")

    table = _setup_table(setups, size)
    table[:, :-1][:, never] = math.inf
    spend(300 + 20 * size + 0.02 * table.size)
    return Problem(lengths, table, np.maximum(due, -1), np.where(never, 0, np.maximum(ready, 0)))


def _setup_table(setups: Any, size: int) -> Floats:
    rows = _items("setups", setups, "a table with a row for the start and a row for each job")
    table = np.zeros((size + 1, size + 1))
    if size == 0 and len(rows) == 0:
        return table
    if len(rows) != size + 1:
        raise ValueError(
            f"setups has {_counted(len(rows), 'row')} but needs {size + 1}. Give row 0 for the "
            "slitter as it stands, then a row for the set-ups that follow each job."
        )
    for index, row in enumerate(rows):
        times = _numbers(f"setups[{index}]", row)
        if len(times) != size:
            raise ValueError(
                f"setups[{index}] has {_counted(len(times), 'value')} for {_counted(size, 'job')}. "
                "Give one set-up for each job, with None where it is forbidden."
            )
        table[index - 1, :size] = times
    table[np.isnan(table)] = math.inf
    np.fill_diagonal(table, math.inf)
    wrong = (table < 0) | ((table > _LONGEST) & (table < math.inf))
    if wrong.any():
        row = int(wrong.any(axis=1).argmax())
        remedy = "Give a time, 0 or more, or None to forbid it."
        _refuse(f"setups[{(row + 1) % (size + 1)}]", table[row], wrong[row], remedy)
    return table


def _one_each(name: str, values: Any, size: int, blank: float) -> Floats:
    if values is None:
        return np.full(size, blank)
    times = _numbers(name, values)
    if len(times) != size:
        raise ValueError(
            f"{name} has {_counted(len(times), 'value')} for {_counted(size, 'job')}. "
            "Give one for each job, with None where a job has none."
        )
    return np.where(np.isnan(times), blank, times)


def _items(name: str, values: Any, wanted: str) -> Any:
    """A list, or an array of numbers. pandas objects are read by position, not by label."""
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and values.ndim:
        return np.asarray(values) if values.dtype.kind in "iuf" else list(values)
    if not isinstance(values, str | bytes | Mapping | Set):
        try:
            return list(values)
        except TypeError:
            pass
    raise ValueError(f"{name} is {values!r:.60}. Give {wanted}.")


def _numbers(name: str, values: Any) -> Floats:
    """Blanks (None, NaN, pandas' NA) become NaN."""
    items = _items(name, values, "a list with a number for each job")
    if isinstance(items, np.ndarray):
        if items.ndim == 1:
            return items.astype(float)
        items = items.tolist()
    if not _PLAIN.issuperset(map(type, items)):
        missing = getattr(sys.modules.get("pandas"), "NA", None)
        items = [None if item is missing else item for item in items]
        for index, item in enumerate(items):
            if item is not None and not _is_number(item):
                raise ValueError(
                    f"{name}[{index}] is {item!r:.60}, which is not a number. "
                    "Give every time as a number in one unit, such as minutes from the start."
                )
    try:
        return np.array(items, float)
    except OverflowError:
        raise ValueError(
            f"{name} holds a number too large for a time. Use a larger unit."
        ) from None


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def _refuse(name: str, values: Floats, wrong: Any, remedy: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        shown = "blank" if math.isnan(values[index]) else f"{values[index]:g}"
        raise ValueError(f"{name}[{index}] is {shown}. {remedy}")
