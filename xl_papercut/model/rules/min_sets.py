"""A pattern is not worth setting up for fewer than so many sets."""

from collections.abc import Iterator
from dataclasses import replace

from xl_papercut.model.mill import Mill, Slitter, Source
from xl_papercut.model.rules.limits import Limits
from xl_papercut.model.rules.rule import Easing, Rule


class MinSets(Rule):
    """The column `min_sets` of Slitters."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        return limits._replace(min_sets=slitter.min_sets)

    def easings(self, mill: Mill) -> Iterator[Easing]:
        most = max((slitter.min_sets for slitter in mill.slitters), default=1)
        lower = {most - 1, 3 * most // 4, most // 2, most // 4, 1} - {0, most}
        for sets in sorted(lower, reverse=True):
            names = " and ".join(s.name for s in mill.slitters if s.min_sets > sets)
            slitters = tuple(replace(s, min_sets=min(s.min_sets, sets)) for s in mill.slitters)
            yield Easing(f"Lower min_sets of {names} to {sets}.", replace(mill, slitters=slitters))
