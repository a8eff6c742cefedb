"""Plans small mills that are known to have a plan, and names those that get none.

    python -m benchmarks.always_a_plan [--first SEED] [--mills N] [--time-limit S] [--partial]

The exit status is 1 if any mill gets no plan for every order. With `--quick`, a mill passes as soon
as the search has any such plan.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.draw.folders import write_tables
from benchmarks.draw.small_mills import small_mill
from xl_papercut import api
from xl_papercut.model.mill import Mill
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.loop import Search


def drawn_mill(seed: int, time_limit: float = 5.0, partial: bool = False) -> Mill:
    """Return the small mill of this seed, as the product reads it from its tables."""
    with tempfile.TemporaryDirectory() as folder:
        tables = write_tables(Path(folder), small_mill(seed))
        return api.read(tables, time_limit=time_limit, partial=partial).mill


def has_a_plan_soon(mill: Mill) -> bool:
    """Return whether the first plan that comes easily meets every order."""
    search = Search(mill, Budget.of(mill.settings).share(0.8), lambda _: None)
    search.run(any_plan=True)
    return bool(search.shortlist.best and not any(search.shortlist.best.short_t))


def main() -> int:
    """Print each mill that fails and a count of the outcomes, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.always_a_plan", description=__doc__)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--mills", type=int, default=200)
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--partial", action="store_true")
    parser.add_argument("--quick", action="store_true")
    given, outcomes, began = parser.parse_args(), Counter[str](), time.monotonic()
    for seed in range(given.first, given.first + given.mills):
        mill = drawn_mill(seed, given.time_limit, given.partial)
        is_quick = given.quick and has_a_plan_soon(mill)
        outcomes[status := "feasible" if is_quick else api.solve(mill).plan.status] += 1
        if status not in ("feasible", "optimal"):
            print(f"Seed {seed}, with {len(mill.orders)} orders: {status}", flush=True)
    counts = ", ".join(f"{count} {status}" for status, count in outcomes.most_common())
    print(f"{given.mills} mills in {time.monotonic() - began:.0f} s: {counts}")
    return int(outcomes["feasible"] + outcomes["optimal"] < given.mills)


if __name__ == "__main__":
    sys.exit(main())
