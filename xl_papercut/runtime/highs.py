"""SciPy's HiGHS as a model that grows between solves.

`linprog` starts every solve from nothing, which column generation and diving cannot afford, so
this uses the binding beneath it. No other module touches that binding.
"""

import math
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from xl_papercut.runtime import work
from xl_papercut.runtime.budget import Budget

Floats = NDArray[np.float64]
Outcome = Literal["optimal", "feasible", "infeasible", "unknown"]


def _binding() -> Any:
    """Loaded by itself where it can be: importing all of scipy.optimize takes half a second."""
    name = "scipy.optimize._highspy._core"
    folder = Path(scipy.__file__).parent / "optimize" / "_highspy"
    spec = None if name in sys.modules else PathFinder.find_spec(name, [str(folder)])
    if spec and spec.loader:
        sys.modules[name] = module = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
    return import_module(name)


_core = _binding()
_STATUS = _core.HighsModelStatus
_CONSOLE = threading.Lock()
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_INTEGER, _SEMI_INTEGER = 1, 3
_SCALED, _LARGE = 2, 500
_REFUSED = _core.HighsStatus.kError
_LEAST_EFFORT = 0.01
"""An LP gets so much even when nothing is left of its budget."""
_ROOT_LOOKS = 30
"""The cuts and heuristics at the root of a MILP take as long as so many looks more."""
_MOST_ITERATIONS = 2**31 - 1
_WATCHED_FROM = 400_000
"""Rows times columns. A smaller LP is over in moments, and a callback makes it a seventh slower."""


class HighsError(RuntimeError):
    """HiGHS refused a model or an option. That is a fault of ours, and no proof of anything."""


@dataclass(frozen=True)
class Solution:
    """`duals` and `reduced` are an LP's row and column prices. `bound` is what was proved."""

    outcome: Outcome
    value: float = math.inf
    x: Floats = field(default_factory=lambda: np.zeros(0))
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    bound: float = -math.inf
    reduced: Floats = field(default_factory=lambda: np.zeros(0))
    activity: Floats = field(default_factory=lambda: np.zeros(0))
    """The value of each of an LP's rows."""


class _Size(NamedTuple):
    """The size of a model, from which the work of solving it is reckoned."""

    rows: int
    columns: int
    entries: int

    @classmethod
    def of(cls, highs: Any) -> "_Size":
        return cls(highs.getNumRow(), highs.getNumCol(), highs.getNumNz())

    @property
    def solve_us(self) -> float:
        return 450 + 0.5 * self.rows + 0.6 * self.columns + 0.075 * self.entries

    @property
    def iteration_us(self) -> float:
        return 9 + 0.006 * self.rows + 0.0027 * self.entries

    @property
    def look_us(self) -> float:
        """What a MILP does between two looks at its limits."""
        return 100 + 2.0 * self.entries


class Program:
    """Minimise cost · x with rows and columns between bounds.

    Whatever is malformed raises HighsError. New rows and columns go to HiGHS in batches, so theirs
    comes from the next call that needs them.
    """

    def __init__(self) -> None:
        self._highs = _quiet(presolve="off")
        self.rows = self.columns = 0
        self._new_rows: list[tuple[float, float]] = []
        self._new_columns: list[tuple[float, float, float, Mapping[int, float]]] = []
        self._bounds_changed = True
        self._watched = False

    def add_row(self, lower: float = -math.inf, upper: float = math.inf) -> int:
        """A new, empty row. Columns added later fill it."""
        self._new_rows.append((lower, upper))
        self._bounds_changed |= not lower <= 0 <= upper
        self.rows += 1
        return self.rows - 1

    def add_filled_row(
        self, columns: ArrayLike, values: ArrayLike, lower: float, upper: float
    ) -> int:
        """A new row over columns that are already there."""
        index = self._index(columns)
        _ok(self._highs.addRow(lower, upper, len(index), index, _spread(values, index)), "a row")
        self._bounds_changed = True
        self.rows += 1
        return self.rows - 1

    def add_column(
        self, cost: float, entries: Mapping[int, float], lower: float = 0, upper: float = math.inf
    ) -> int:
        """A new column. `entries` are its values, by row."""
        self._new_columns.append((cost, lower, upper, entries))
        self.columns += 1
        return self.columns - 1

    def set_costs(self, columns: ArrayLike, costs: ArrayLike) -> None:
        """One cost for all these columns, or one for each."""
        index = self._index(columns)
        _ok(self._highs.changeColsCost(len(index), index, _spread(costs, index)), "new costs")

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """One pair of bounds for all these columns, or one for each."""
        index = self._index(columns)
        bounds = _spread(lower, index), _spread(upper, index)
        _ok(self._highs.changeColsBounds(len(index), index, *bounds), "new bounds of columns")
        self._bounds_changed = True

    def set_row(self, row: int, lower: float, upper: float) -> None:
        """New bounds for a row."""
        self._flush()
        _ok(self._highs.changeRowBounds(row, lower, upper), "new bounds of a row")
        self._bounds_changed = True

    def delete_columns(self, columns: ArrayLike) -> None:
        """Later columns move up to fill the gaps."""
        index = np.sort(self._index(columns))
        _ok(self._highs.deleteCols(len(index), index), "the columns to delete")
        self.columns -= len(index)

    def solve(self, budget: Budget) -> Solution:
        """The LP, from the last basis. Presolve is off: it has called feasible LPs infeasible."""
        self._flush()
        highs = self._highs
        # New columns and costs leave the basis primal feasible; new bounds leave it dual feasible.
        strategy = _DUAL_SIMPLEX if self._bounds_changed else _PRIMAL_SIMPLEX
        self._bounds_changed = False
        # Large LPs here are in like units already, and take a quarter longer when scaled.
        scaling = _SCALED * (self.rows < _LARGE)
        self._watched |= self.rows * self.columns >= _WATCHED_FROM
        if self._watched:
            _interrupt_when(budget.stop.fires, highs, _core.cb.kCallbackSimplexInterrupt)
        size = _Size.of(highs)
        for _ in range(2):
            iterations = 1e6 * max(budget.left, _LEAST_EFFORT) / size.iteration_us
            _set(
                highs,
                simplex_scale_strategy=scaling,
                simplex_strategy=strategy,
                simplex_iteration_limit=int(min(iterations, _MOST_ITERATIONS)),
            )
            status = _run(highs)
            work.spend(size.solve_us + _iterations(highs) * size.iteration_us)
            if status == _STATUS.kModelEmpty and not self._zero_will_do():
                return Solution("infeasible")
            if status in (_STATUS.kOptimal, _STATUS.kModelEmpty):
                found = highs.getSolution()
                value = highs.getObjectiveValue()
                x, duals = np.array(found.col_value), np.array(found.row_dual)
                reduced, activity = np.array(found.col_dual), np.array(found.row_value)
                return Solution("optimal", value, x, duals, value, reduced, activity)
            if status == _STATUS.kInfeasible:
                return Solution("infeasible")
            if status in (_STATUS.kIterationLimit, _STATUS.kInterrupt):
                break
            _ok(highs.clearSolver(), "a fresh start")
            scaling, strategy = _SCALED, _DUAL_SIMPLEX
        return Solution("unknown")

    def _zero_will_do(self) -> bool:
        lp = self._highs.getLp()
        return all(a <= 0 <= b for a, b in zip(lp.row_lower_, lp.row_upper_, strict=True))

    def solve_whole(
        self,
        whole: Iterable[int],
        budget: Budget,
        *,
        least: Mapping[int, int] | None = None,
        start: Sequence[float] | Floats | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Solution:
        """The MILP with `whole` columns integer, on a copy of the model.

        A column in `least` is 0 or at least that much, and needs a finite upper bound. `options`
        are HiGHS's own.
        """
        self._flush()
        highs = _quiet(**(options or {}))
        _ok(highs.passModel(self._highs.getLp()), "the model")
        index = np.fromiter(whole, np.int32)
        kinds = np.full(len(index), _INTEGER, np.uint8)
        _ok(highs.changeColsIntegrality(len(index), index, kinds), "the whole columns")
        for column, amount in (least or {}).items():
            what = f"the least amount of column {column}"
            status, _, lower, upper, _ = highs.getCol(column)
            _ok(status, what)
            if 0 < lower <= upper < amount:
                return Solution("infeasible")
            bounds = (0, 0) if upper < amount else (max(lower, amount), upper)
            _ok(highs.changeColBounds(column, *bounds), what)
            if lower <= 0 and upper >= amount:
                _ok(highs.changeColIntegrality(column, _core.HighsVarType(_SEMI_INTEGER)), what)
        if start is not None:
            # Given by index, a start is refused where a column with a least amount is 0.
            given = _core.HighsSolution()
            given.col_value = [*start, *[_core.kHighsUndefined] * (self.columns - len(start))]
            _ok(highs.setSolution(given) if len(start) <= self.columns else _REFUSED, "the start")
        found = _run_whole(highs, budget)
        if found.outcome == "infeasible" and (options or {}).get("presolve") != "off":
            _ok(highs.clearSolver(), "a fresh start")
            _set(highs, presolve="off")
            found = _run_whole(highs, budget)
        return found

    def _index(self, columns: ArrayLike) -> NDArray[np.int32]:
        self._flush()
        return np.atleast_1d(np.asarray(columns, np.int32))

    def _flush(self) -> None:
        if self._new_rows:
            lower, upper = np.array(self._new_rows, float).T
            starts = np.zeros(len(lower), np.int32)
            empty = (0, starts, starts[:0], lower[:0])
            _ok(self._highs.addRows(len(lower), lower, upper, *empty), "new rows")
            self._new_rows = []
        if self._new_columns:
            costs, lowers, uppers, entries = zip(*self._new_columns, strict=True)
            sizes = [len(column) for column in entries]
            values = [value for column in entries for value in column.values()]
            status = self._highs.addCols(
                len(costs),
                _numbers(np.array(costs, float)),
                np.array(lowers, float),
                np.array(uppers, float),
                sum(sizes),
                np.cumsum([0, *sizes[:-1]], dtype=np.int32),
                np.array([row for column in entries for row in column], np.int32),
                _numbers(np.array(values, float)),
            )
            _ok(status, "new columns")
            work.spend(300 + 6 * len(costs) + 0.6 * len(values))
            self._new_columns = []


def _ok(status: Any, what: str) -> None:
    """A warning passes: it is for such things as crossed bounds, which truly are infeasible."""
    if status == _REFUSED:
        raise HighsError(f"HiGHS refused {what}.")


def _numbers(values: Floats) -> Floats:
    """HiGHS takes a cost or an entry that is not a number without a word."""
    if np.isnan(values).any():
        raise HighsError("A value given to HiGHS is not a number.")
    return values


def _set(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == _REFUSED:
            raise HighsError(f"HiGHS refused the option {name} = {value!r}.")


def _quiet(**options: Any) -> Any:
    highs = _core._Highs()
    _set(highs, **{"output_flag": False, "threads": 1, **options})
    return highs


def _interrupt_when(is_over: Callable[[], bool], highs: Any, kind: Any) -> None:
    def ask(_kind: int, _message: str, _state: Any, answer: Any, _data: None) -> None:
        answer.user_interrupt = is_over()

    _ok(highs.setCallback(ask, None), "the callback")
    _ok(highs.startCallback(kind), "the callback")


def _iterations(highs: Any) -> int:
    return max(0, int(highs.getInfoValue("simplex_iteration_count")[1]))


def _run(highs: Any) -> Any:
    """The model's status. Numerical trouble gives one that claims nothing."""
    returned = highs.run()
    if returned == _REFUSED and highs.getModelStatus() == _STATUS.kNotset:
        # The calling program has used HiGHS with more threads, and their number is now fixed.
        _set(highs, threads=0)
        returned = highs.run()
    status = highs.getModelStatus()
    if status in (_STATUS.kLoadError, _STATUS.kModelError):
        raise HighsError(f"HiGHS refused the model: {highs.modelStatusToString(status)}.")
    return _STATUS.kSolveError if returned == _REFUSED else status


def _spread(values: ArrayLike, like: NDArray[np.int32]) -> Floats:
    return _numbers(np.full(like.shape, values, float))


@contextmanager
def _without_chatter() -> Iterator[None]:
    """HiGHS prints a line for its developers whatever its options say. Pass on all other output."""
    with ExitStack() as stack:
        if _CONSOLE.acquire(blocking=False):
            stack.callback(_CONSOLE.release)
            with suppress(OSError):  # There is no console under pythonw.
                console = stack.enter_context(os.fdopen(os.dup(1), "wb"))
                caught = stack.enter_context(tempfile.TemporaryFile())
                os.dup2(caught.fileno(), 1)
                stack.callback(_restore, console, caught)
        yield


def _restore(console: IO[bytes], caught: IO[bytes]) -> None:
    os.dup2(console.fileno(), 1)
    caught.seek(0)
    console.writelines(line for line in caught if not line.startswith(b"HighsMipSolverData::"))


def _run_whole(highs: Any, budget: Budget) -> Solution:
    if budget.out:
        return Solution("unknown")
    size = _Size.of(highs)
    work.spend(_ROOT_LOOKS * size.look_us)

    def is_over() -> bool:
        work.spend(size.look_us)
        return budget.out

    # HiGHS does not call back in every phase, so the emergency stop is its time limit too.
    _set(highs, time_limit=budget.stop.seconds_left)
    _interrupt_when(is_over, highs, _core.cb.kCallbackMipInterrupt)
    with _without_chatter():
        status, info = _run(highs), highs.getInfo()
    budget.stop.fires()
    if status == _STATUS.kInfeasible:
        return Solution("infeasible")
    if (
        status == _STATUS.kSolveError
        or info.primal_solution_status != _core.kSolutionStatusFeasible
    ):
        return Solution("unknown")
    outcome: Outcome = "optimal" if status == _STATUS.kOptimal else "feasible"
    x = np.array(highs.getSolution().col_value)
    return Solution(outcome, info.objective_function_value, x, bound=info.mip_dual_bound)
