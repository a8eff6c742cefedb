"""The rolls of a set cover at least so much of a machine's reel."""

import math
from collections.abc import Iterator
from dataclasses import replace

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Machine, Mill, Slitter, Source
from xl_papercut.model.rules.limits import Limits
from xl_papercut.model.rules.rule import Easing, Rule

_EASED_TO = (0.99, 0.98, 0.96, 0.93, 0.9, 0.85, 0.8, 0.7, 0.5, 0.25, 0.0)


class MinUsed(Rule):
    """The column `min_used_mm` of Machines."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        if not isinstance(source, Machine):
            return limits
        return limits._replace(least_used=max(limits.least_used, fine(source.min_used_mm)))

    def easings(self, mill: Mill) -> Iterator[Easing]:
        limited, show = [m for m in mill.machines if m.min_used_mm], mill.units.show_width
        for share in _EASED_TO if limited else ():
            lower = {m.name: 10.0 * math.floor(m.min_used_mm * share / 10) for m in limited}
            advice = " and ".join(f"of {name} to {show(mm)}" for name, mm in lower.items())
            machines = tuple(replace(m, min_used_mm=lower.get(m.name, 0.0)) for m in mill.machines)
            yield Easing(f"Lower min_used_mm {advice}.", replace(mill, machines=machines))
