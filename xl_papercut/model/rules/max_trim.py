"""A set leaves at most so much of its input unused, with its edges and blades."""

import math
from collections.abc import Iterator
from dataclasses import replace

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Mill, Slitter, Source
from xl_papercut.model.rules.limits import Limits
from xl_papercut.model.rules.rule import Easing, Rule

_EASED_BY_MM = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000)


class MaxTrim(Rule):
    """The column `max_trim_mm` of Slitters."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        if slitter.max_trim_mm >= slitter.max_width_mm:
            return limits
        return limits._replace(most_trim=min(limits.most_trim, fine(slitter.max_trim_mm)))

    def easings(self, mill: Mill) -> Iterator[Easing]:
        names = " and ".join(s.name for s in mill.slitters if s.max_trim_mm < math.inf)
        for more_mm in _EASED_BY_MM if names else ():
            slitters = tuple(replace(s, max_trim_mm=s.max_trim_mm + more_mm) for s in mill.slitters)
            advice = f"Raise max_trim_mm of {names} by {mill.units.show_width(more_mm)}."
            yield Easing(advice, replace(mill, slitters=slitters))
