"""Which slitter can cut what."""

import math

from xl_papercut.model.arithmetic import fine, set_hours, takes, tonnes
from xl_papercut.model.lots import REEL, Tree
from xl_papercut.model.mill import Machine, Mill, Pool, Run, Slitter
from xl_papercut.model.pools import sets_from, unwinds
from xl_papercut.model.working_time import longest_shift_h

_SLACK = 20
"""Fine units by which widths that were rounded from thirds of an inch may overshoot."""


def winders(mill: Mill, machine: Machine, run: Run) -> list[Slitter]:
    """The slitters that can take one set of this run from the reel of a machine or a pool."""
    set_t = tonnes(mill, run, machine.width_mm)

    def is_fed(slitter: Slitter) -> bool:
        if not isinstance(machine, Pool):
            return takes(slitter, machine.name)
        return any(sets_from(r.length_m, run) and unwinds(mill, slitter, r) for r in machine.reels)

    return [
        slitter
        for slitter in mill.slitters
        if is_fed(slitter)
        and slitter.edge_trim_mm < machine.width_mm <= slitter.max_width_mm
        and set_t <= min(slitter.max_load_t, machine.max_waiting_t) + 1e-9
        and set_hours(slitter, run) <= longest_shift_h(slitter.calendar)
    ]


def cuts_reels(mill: Mill, slitter: Slitter) -> bool:
    """Whether it is a first stage, so that any re-cut on it is a second pass."""
    bought = any(unwinds(mill, slitter, reel) for pool in mill.pools for reel in pool.reels)
    return bought or any(takes(slitter, name) for name in mill.machine)


def rewinders(mill: Mill, run: Run) -> list[Slitter]:
    return [
        slitter
        for slitter in mill.slitters
        if takes(slitter, None)
        and slitter.edge_trim_mm < slitter.max_width_mm
        and set_hours(slitter, run) <= longest_shift_h(slitter.calendar)
    ]


def room(slitter: Slitter, input_width: int) -> int:
    return input_width - fine(slitter.edge_trim_mm) + _SLACK


def kerfs(slitter: Slitter, rolls: int) -> int:
    """What the blades take between so many rolls."""
    return fine(slitter.kerf_mm) * (rolls - 1)


def least_used(machine: Machine) -> int:
    return max(1, fine(machine.min_used_mm) - _SLACK)


def can_cut(mill: Mill, machine: str | None, tree: Tree) -> bool:
    """Whether every set of the tree keeps its slitter's limits."""
    for part in tree.sets():
        slitter, widths = mill.slitter[part.slitter], part.widths
        width, least = part.input, 1
        if part.input == REEL:
            made_on = mill.source[machine or ""]
            width, least = fine(made_on.width_mm), least_used(made_on)
        elif not widths or widths[0] >= width or width > fine(slitter.max_width_mm):
            return False
        if not (
            least <= sum(widths) <= room(slitter, width) - kerfs(slitter, len(widths))
            and slitter.min_rolls <= len(widths) <= slitter.max_rolls
            and widths[-1] >= fine(slitter.min_roll_mm)
            and len(set(widths)) <= (slitter.max_widths or math.inf)
        ):
            return False
    return True


def stages(mill: Mill, machine: Machine, run: Run, width_mm: float) -> int | None:
    """The fewest cuts that get one roll of this width from the machine's reel, if any can."""
    reach = [
        (s.min_roll_mm, machine.width_mm - s.edge_trim_mm) for s in winders(mill, machine, run)
    ]
    return _stages_from(rewinders(mill, run), reach, width_mm)


def stages_from_roll(mill: Mill, run: Run, parent_mm: float, width_mm: float) -> int | None:
    """The same from a parent roll; 0 where it is that roll already."""
    found = _stages_from(rewinders(mill, run), [(parent_mm, parent_mm)], width_mm)
    return None if found is None else found - 1


def _stages_from(
    recutters: list[Slitter], reach: list[tuple[float, float]], width_mm: float
) -> int | None:
    for stage in range(1, len(recutters) + 2):
        reach = [(low, high) for low, high in reach if low <= high + 1e-5]
        if any(low <= width_mm <= high + 1e-5 for low, high in reach):
            return stage
        reach = list(
            {
                (s.min_roll_mm, min(high, s.max_width_mm) - s.edge_trim_mm)
                for s in recutters
                for low, high in reach
                if low <= s.max_width_mm
            }
        )
    return None
