"""PC_SEQUENCE and PC_SETUPS."""

from collections.abc import Sequence
from functools import lru_cache

from xl_papercut import sequencing
from xl_papercut.excel.calculating.arguments import (
    Answer,
    Argument,
    BadArgument,
    Cell,
    NoAnswer,
    is_heading,
    side_by_side,
)
from xl_papercut.model import arithmetic
from xl_papercut.tables.book import Unreadable, shown

_FORBIDDEN = ("x", "-", "–", "—", "forbidden")
_MOST_PATTERNS = 1000
_NO_SCHEDULE = {
    "infeasible": "No order of these jobs meets every deadline without a forbidden set-up.",
    "unknown": "No order that meets every deadline was found in time. Give a longer time_limit.",
}

Rolls = tuple[float, ...]

cached_sequence = lru_cache(maxsize=64)(sequencing.sequence)


def sequence(
    durations: Argument,
    setups: Argument,
    deadlines: Argument,
    releases: Argument,
    jobs: Argument,
    method: Argument,
    time_limit: Argument,
    result: Argument,
) -> Answer:
    wanted = result.choice(("schedule", "makespan", "bound", "status"))
    lines = side_by_side(durations, deadlines, releases, jobs)
    lengths, due, ready, names = zip(*lines.values(), strict=True)
    found = cached_sequence(
        tuple(cell.number() for cell in lengths),
        _setup_table(setups, list(lines), max(durations.shape)),
        tuple(map(_time_or_none, due)),
        tuple(map(_time_or_none, ready)),
        method.choice(("sequential", "branch_and_bound")),
        time_limit.seconds(),
    )
    if wanted == "status":
        return found.status
    if not found.found:
        raise NoAnswer(_NO_SCHEDULE[found.status])
    if wanted != "schedule":
        return found.makespan if wanted == "makespan" else found.bound
    rows = [[_name(names[job], job), found.start[job], found.finish[job]] for job in found.order]
    return [["Job", "Start", "Finish"], *rows]


def setups(
    patterns: Argument,
    knife_move_min: Argument,
    knife_stop_min: Argument,
    current_pattern: Argument,
    reel_change_min: Argument,
) -> Answer:
    listed = _patterns(patterns)
    if not 0 < len(listed) <= _MOST_PATTERNS:
        raise BadArgument(f"patterns has {len(listed):,} patterns. Give 1 to {_MOST_PATTERNS:,}.")
    current = _rolls([cell for row in current_pattern.grid() for cell in row])
    minutes = knife_move_min.number_or(1), knife_stop_min.number_or(0), reel_change_min.number_or(0)
    return cached_setups(current, listed, *minutes)


@lru_cache(maxsize=16)
def cached_setups(
    current: Rolls, patterns: tuple[Rolls, ...], move_min: float, stop_min: float, reel_min: float
) -> Answer:
    knives = [set(arithmetic.knives(pattern)) for pattern in (current, *patterns)]
    moves = [[len(after - before) for after in knives[1:]] for before in knives]
    return [[reel_min + (stop_min + n * move_min if n else 0) for n in row] for row in moves]


def _patterns(patterns: Argument) -> tuple[Rolls, ...]:
    rows = patterns.grid()
    if len(rows) == 1 and any("+" in shown(cell.value) for cell in rows[0]):
        rows = [[cell] for cell in rows[0]]
    rows = [row for row in rows if any(cell.value is not None for cell in row)]
    if len(rows) > 1 and all(is_heading(cell.value) for cell in rows[0]):
        del rows[0]
    return tuple(map(_rolls, rows))


def _rolls(cells: Sequence[Cell]) -> Rolls:
    """From widths in cells, or joined by + in one."""
    widths: list[Cell] = []
    for cell in cells:
        if isinstance(cell.value, str):
            widths += [Cell(part.strip() or None, cell.place) for part in cell.value.split("+")]
        elif cell.value is not None:
            widths.append(cell)
    return tuple(width.number(above=True) for width in widths)


def _setup_table(
    setups: Argument, jobs: Sequence[int], cells: int
) -> tuple[tuple[float | None, ...], ...]:
    """`jobs` are the filled positions among so many `cells` of durations.

    The table has a line for each job, or for each cell. Without a first row for the slitter as it
    stands, the first job needs no set-up.
    """
    height, width = setups.shape
    lines = jobs if width == cells else range(len(jobs))
    if width not in (cells, len(jobs)) or height not in (width, width + 1):
        rows = "1 row" if height == 1 else f"{height:,} rows"
        jobs_need = "1 job needs" if len(jobs) == 1 else f"{len(jobs):,} jobs need"
        raise BadArgument(
            f"setups has {rows} of {width:,}, but {jobs_need} "
            f"{len(jobs) + 1:,} rows of {len(jobs):,}: one for the start, then one after each job."
        )
    extra = height - width
    first = tuple(_setup(setups.cell(0, to)) if extra else 0.0 for to in lines)
    after = (
        tuple(None if to == job else _setup(setups.cell(job + extra, to)) for to in lines)
        for job in lines
    )
    return (first, *after)


def _setup(cell: Cell) -> float | None:
    return None if shown(cell.value).lower() in _FORBIDDEN else _time_or_none(cell)


def _time_or_none(cell: Cell) -> float | None:
    return None if cell.value is None else cell.number()


def _name(cell: Cell, job: int) -> object:
    if isinstance(cell.value, Unreadable):
        raise cell.refuse("is an error", "Mend that cell first.")
    return job + 1 if cell.value is None else cell.value
