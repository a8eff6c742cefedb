"""A set has at most so many different widths, which keeps packing simple."""

from collections.abc import Iterator
from dataclasses import replace

from xl_papercut.model.mill import Mill, Slitter, Source
from xl_papercut.model.rules.limits import Limits
from xl_papercut.model.rules.rule import Easing, Rule


class MaxWidths(Rule):
    """The column `max_widths` of Slitters."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        return limits._replace(max_widths=slitter.max_widths or limits.max_widths)

    def easings(self, mill: Mill) -> Iterator[Easing]:
        names = " and ".join(slitter.name for slitter in mill.slitters if slitter.max_widths)
        for more in (1, 2, 4) if names else ():
            slitters = tuple(
                replace(s, max_widths=s.max_widths and s.max_widths + more) for s in mill.slitters
            )
            yield Easing(
                f"Raise max_widths of {names} by {more}.", replace(mill, slitters=slitters)
            )
