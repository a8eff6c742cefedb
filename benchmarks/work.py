"""Compares the work that the search counts with the processor time that it really takes.

    python -m benchmarks.work MILL... [--effort E] [--partial]

Each mill is planned on one core. The time since the last call of `spend` is put down to the file
that calls it next. A ratio above 1 means that the file counts too little.
"""

import argparse
import os
import sys
import time
from collections import Counter
from pathlib import Path

from xl_papercut import api
from xl_papercut.annealing.annealer import can_anneal
from xl_papercut.runtime import work

_SHOWN_FROM = 0.01
"""Files that take a smaller share of the time, and of the count, are left out."""


class _TimedMeter(work.Meter):
    """A meter that also notes the processor time between its counts."""

    counted, taken = Counter[str](), Counter[str]()
    last_s, _ticks = 0.0, 0

    @property
    def ticks(self) -> int:
        return self._ticks

    @ticks.setter
    def ticks(self, ticks: int) -> None:
        caller = sys._getframe(2)
        # A look at a budget counts next to nothing, so its time belongs to the next real count.
        if sys._getframe(1).f_code.co_name == "spend" and caller.f_code.co_name != "left":
            file = caller.f_globals["__name__"].removeprefix("xl_papercut.")
            self.counted[file] += (ticks - self._ticks) / work.PER_UNIT
            self.taken[file] += time.process_time() - _TimedMeter.last_s
            _TimedMeter.last_s = time.process_time()
        self._ticks = ticks


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.work", description=__doc__)
    parser.add_argument("mills", nargs="+", type=Path, metavar="MILL")
    parser.add_argument("--effort", type=float, default=3.0)
    parser.add_argument("--partial", action="store_const", const=True)
    given = parser.parse_args()
    os.sched_getaffinity = lambda _: {0}
    work.Meter = _TimedMeter
    can_anneal()
    counted, taken = _TimedMeter.counted, _TimedMeter.taken
    ratios: dict[str, list[str]] = {}
    for path in given.mills:
        mill = api.read(path, partial=given.partial, effort=given.effort).mill
        was_counted, was_taken = counted.copy(), taken.copy()
        _TimedMeter.last_s = time.process_time()
        with work.counted_on(_TimedMeter()):
            api.solve(mill)
        own_count, own_s = counted - was_counted, taken - was_taken
        print(f"{path.name:24} counted {own_count.total():6.2f}, took {own_s.total():6.2f} s")
        for file, seconds in own_s.items():
            if max(seconds, own_count[file]) > 3 * _SHOWN_FROM * own_s.total():
                ratio = seconds / (own_count[file] or 1e-9)
                ratios.setdefault(file, []).append(f"{path.name} {ratio:.2f}")
    for file, seconds in taken.most_common():
        if max(seconds, counted[file]) > _SHOWN_FROM / 3 * taken.total():
            figures = f"{seconds:6.2f} s, ratio {seconds / (counted[file] or 1e-9):5.2f}"
            print(f"{file:34} {figures}   {', '.join(ratios.get(file, ()))}")


if __name__ == "__main__":
    main()
