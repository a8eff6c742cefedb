"""A set loses the slitter's edge trim, and a blade's width at each cut between two rolls."""

from xl_papercut.model.arithmetic import fine
from xl_papercut.model.mill import Slitter, Source
from xl_papercut.model.rules.limits import Limits
from xl_papercut.model.rules.rule import Rule


class TrimAndBlades(Rule):
    """The columns `edge_trim_mm` and `kerf_mm` of Slitters."""

    def limits(self, limits: Limits, slitter: Slitter, source: Source | None) -> Limits:
        return limits._replace(edge=fine(slitter.edge_trim_mm), kerf=fine(slitter.kerf_mm))
