"""A slitter's knives set the fewest and the most rolls in a set, and the narrowest roll."""

from collections.abc import Iterator
from dataclasses import replace

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Mill, Slitter, Source
from xl_papercut.model.rules.limits import Limits
from xl_papercut.model.rules.rule import Easing, Rule


class Knives(Rule):
    """The columns `min_rolls`, `max_rolls` and `min_roll_mm` of Slitters."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        return limits._replace(
            min_rolls=slitter.min_rolls,
            max_rolls=slitter.max_rolls,
            min_roll=fine(slitter.min_roll_mm),
        )

    def easings(self, mill: Mill) -> Iterator[Easing]:
        for rolls in range(max((s.min_rolls for s in mill.slitters), default=1) - 1, 0, -1):
            names = " and ".join(s.name for s in mill.slitters if s.min_rolls > rolls)
            slitters = tuple(replace(s, min_rolls=min(s.min_rolls, rolls)) for s in mill.slitters)
            yield Easing(
                f"Lower min_rolls of {names} to {rolls}.", replace(mill, slitters=slitters)
            )
