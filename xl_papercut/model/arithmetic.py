"""The mill's arithmetic, as the solvers and reports use it. The checker derives its own."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from xl_papercut.model.mill import ROLLS, Mill, Reel, Run, Slitter

FINE = 1_000_000
"""Widths are added as whole numbers of this many to the millimetre, so an exact fit stays one."""

PAPER_EPS_T = 0.008
"""Paper that is made already may be short by so much, since it is stated to the centimetre."""


def fine(width_mm: float) -> int:
    return round(width_mm * FINE)


def tonnes(mill: Mill, run: Run, width_mm: float) -> float:
    return width_mm * run.length_m * mill.grade[run.grade].grammage_gsm / 1e9


def reel_t(mill: Mill, reel: Reel) -> float:
    """The weight of one reel of this row."""
    return tonnes(mill, Run(reel.grade, reel.length_m), reel.width_mm)


def on_floor_t(mill: Mill, machine: str, grade: str) -> float:
    """What the machine made before the start, and is not yet cut."""
    reels = (reel for reel in mill.reels if (reel.machine, reel.grade) == (machine, grade))
    return sum(reel.count * reel_t(mill, reel) for reel in reels)


def takes(slitter: Slitter, machine: str | None) -> bool:
    """Whether the slitter is fed that machine's reels or, for None, parent rolls."""
    return not slitter.feeds or (machine or ROLLS) in slitter.feeds


def set_hours(slitter: Slitter, run: Run) -> float:
    return (run.length_m / slitter.speed_m_min + slitter.set_change_min) / 60


def knives(
    rolls_mm: Sequence[float], edge_trim_mm: float = 0.0, kerf_mm: float = 0.0
) -> tuple[float, ...]:
    """Knife positions from the drive edge: one before the first roll and one after each."""
    if not rolls_mm:
        return ()
    # Sixteenths of an inch end in .0005 mm, where float noise alone would decide the rounding.
    places = accumulate((width + kerf_mm for width in rolls_mm), initial=edge_trim_mm / 2)
    return tuple(round(round(at, 7), 3) for at in places)


def knife_moves(
    before: Sequence[float], after: Sequence[float], edge_trim_mm: float = 0.0, kerf_mm: float = 0.0
) -> int:
    old, new = (_knife_set(tuple(rolls), edge_trim_mm, kerf_mm) for rolls in (before, after))
    return len(new - old)


@lru_cache(maxsize=4096)
def _knife_set(rolls_mm: tuple[float, ...], edge_mm: float, kerf_mm: float) -> frozenset[float]:
    return frozenset(knives(rolls_mm, edge_mm, kerf_mm))


def offcut_mm(mill: Mill, slitter: Slitter, input_mm: float, rolls_mm: Sequence[float]) -> float:
    """What a set leaves that is kept as stock; 0 where that is too narrow, or has no knife."""
    left_mm = input_mm - slitter.edge_trim_mm - sum(rolls_mm) - len(rolls_mm) * slitter.kerf_mm
    is_wide = left_mm >= max(mill.settings.min_offcut_mm, slitter.min_roll_mm) - 1e-6
    return round(left_mm, 6) if is_wide and len(rolls_mm) < slitter.max_rolls else 0.0


def setup_hours(slitter: Slitter, moves: int, new_reel: bool) -> float:
    minutes = slitter.knife_stop_min + moves * slitter.knife_move_min if moves else 0.0
    return (minutes + new_reel * slitter.reel_change_min) / 60


def grade_change_hours(mill: Mill, machine: str, before: str | None, after: str) -> float:
    """Infinite where the change is forbidden."""
    if before is None or before == after:
        return 0.0
    usual = mill.machine[machine].grade_change_min
    return mill.changeover_min.get((machine, before, after), usual) / 60
