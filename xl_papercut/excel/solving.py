"""The search behind the buttons and PC_PLAN. Unlike the command line, they plan what fits."""

import threading
from dataclasses import replace

from xl_papercut import api
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Alternative
from xl_papercut.runtime.budget import Progress


def allowing_short(mill: Mill) -> Mill:
    """Orders may be left short, unless the setting `partial` is no."""
    settings = replace(mill.settings, partial=mill.settings.partial is not False)
    return replace(mill, settings=settings)


def solve(
    mill: Mill,
    progress: Progress | None = None,
    other_work_s: float = 0.0,
    stop: threading.Event | None = None,
    previous: api.Previous | None = None,
) -> api.Result:
    """The result holds the mill as the planner gave it, so nothing of this reaches Settings."""
    result = api.solve(allowing_short(mill), progress, other_work_s, stop=stop, previous=previous)
    return replace(result, mill=mill)


def compare(mill: Mill, progress: Progress, stop: threading.Event) -> tuple[Alternative, ...]:
    """The rows of the Compare sheet."""
    return api.compare(allowing_short(mill), progress, stop=stop)
