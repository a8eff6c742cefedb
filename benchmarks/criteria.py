"""The race of criteria: a mill with an expected.json is planned under each of its settings, and
raced against listing every pattern."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks import all_patterns
from benchmarks.harness import Options, Table, geometric_mean, timed
from xl_papercut.check import check
from xl_papercut.model.costs import Costs
from xl_papercut.model.mill import Mill
from xl_papercut.planner import make_plan
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.one_core import one_core
from xl_papercut.search.candidates import Candidate
from xl_papercut.search.loop import Search
from xl_papercut.tables import read_mill

_NEAR = 0.005
_PEER_LIMIT_S = 60.0


def run(paths: list[Path], options: Options) -> list[str]:
    """Prints a table for each mill, and returns the faults found."""
    return [fault for path in paths for fault in _criteria(path, options)]


def _until(mill: Mill, good: Callable[[Candidate], bool]) -> bool:
    """Search until a plan that has passed the checker is good enough."""

    def look(_: str) -> None:
        if any(map(good, search.shortlist.candidates)):
            raise _ReachedError

    search = Search(mill, Budget(mill.settings.time_limit_s), look)
    try:
        with one_core():
            search.run()
    except _ReachedError:
        return True
    return False


class _ReachedError(Exception):
    pass


def _criteria(path: Path, options: Options) -> list[str]:
    headers = "lp bound value known off_% near_s peer_s ratio"
    table = Table(path.name, "settings", *headers.split(), first_width=22)
    faults, ratios = [], []
    for case in json.loads((path / "expected.json").read_text("utf-8")):
        mill = read_mill(path)
        limit_s = options.time_limit_s or mill.settings.time_limit_s
        mill = replace(
            mill, settings=replace(mill.settings, **case["settings"], time_limit_s=limit_s)
        )
        name, unit = " ".join(map(str, case["settings"].values())), Costs(mill).unit
        plan, known = make_plan(mill), case["whole_sets"]
        faults += [f"{name}: {fault}" for fault in check(mill, plan).faults]
        lp, bound, value = plan.volume.value, plan.objective.bound, plan.objective.value
        if lp is None or bound is None or value is None:
            continue
        low, high = sorted((case["lp"], known))
        if not all(low - 1e-5 * low <= figure <= high + 1e-5 * high for figure in (lp, bound)):
            faults.append(f"{name}: the LP value or the bound is outside {low} to {high}")
        near = known + _NEAR * abs(known) * (1 if unit > 0 else -1)
        own_s, peer_s = _race(mill, near, options)
        ratios += [peer_s / own_s] if peer_s else []
        off_pct = 100 * (value - known) / abs(known) * (1 if unit > 0 else -1)
        shown = (f"{figure:.6g}" for figure in (lp, bound, value, known))
        race = (f"{peer_s:.2f}", f"{peer_s / own_s:.1f}") if peer_s else (None, None)
        table.row(name, *shown, f"{off_pct:+.2f}", f"{own_s:.2f}", *race)
    if ratios:
        print(f"To within 0.5 % of the known value: {geometric_mean(ratios):.1f} times as fast")
    return faults


def _race(mill: Mill, value: float, options: Options) -> tuple[float, float | None]:
    cost = value / Costs(mill).unit
    reached, own_s = timed(lambda: _until(mill, lambda plan: plan.cost <= cost), options.repeat)
    own_s = own_s if reached else mill.settings.time_limit_s
    if not options.peer:
        return own_s, None
    reached, peer_s = timed(lambda: all_patterns.reach(mill, value, _PEER_LIMIT_S), options.repeat)
    return own_s, peer_s if reached else _PEER_LIMIT_S
