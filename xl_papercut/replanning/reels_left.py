"""The reels that are left once some jobs are cut: bought ones, their tails, and uncut paper."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.loads import NOTHING_M, loads_of
from xl_papercut.model.mill import Mill, Pattern, Reel, Run
from xl_papercut.model.plan import Job, Plan

JobKey = tuple[str, float]
"""A job's pattern and start, which a part of it shares."""

_NO_PAPER_T = 0.001


@dataclass(frozen=True)
class BoughtLeft:
    """`tail_of` names the row that now holds the reel of each job whose reel has been opened.

    `scrap_t` is the weight of the tails that were too short to keep, by grade.
    """

    reels: tuple[Reel, ...]
    tail_of: Mapping[JobKey, str]
    scrap_t: Mapping[str, float]


def bought_left(mill: Mill, plan: Plan, cut: Sequence[tuple[Job, Pattern]]) -> BoughtLeft:
    """An opened reel gets a row of its own, unless it was the only one of its row."""
    cut_sets = Counter[JobKey]()
    for job, _ in cut:
        cut_sets[job.pattern, job.start_h] += job.sets
    lengths_m = {pattern.id: pattern.run.length_m for pattern in plan.patterns}
    rows = {reel.name: reel for reel in mill.reels if reel.machine is None}
    names, tail_of = set(mill.reel), dict[JobKey, str]()
    scrap_t: defaultdict[str, float] = defaultdict(float)
    for load in loads_of(mill, plan):
        row, jobs = load.reel, load.jobs
        sets = [cut_sets[job.pattern, job.start_h] for job in jobs]
        if not any(sets):
            continue
        used_m = sum(n * lengths_m[job.pattern] for n, job in zip(sets, jobs, strict=True))
        left_m = round(row.length_m - used_m, 6)
        rows[row.name] = replace(rows[row.name], count=rows[row.name].count - 1)
        is_mounted = sum(sets) < sum(job.sets for job in jobs)
        if is_mounted or left_m >= max(mill.settings.min_tail_m, NOTHING_M):
            name = row.name if row.count == 1 else _unused(f"{row.name} tail", names)
            names.add(name)
            rows[name] = replace(row, name=name, length_m=left_m, count=1, is_open=True)
            tail_of |= {(job.pattern, job.start_h): name for job in jobs}
        else:
            scrap_t[row.grade] += tonnes(mill, Run(row.grade, left_m), row.width_mm)
    return BoughtLeft(tuple(reel for reel in rows.values() if reel.count > 0), tail_of, scrap_t)


def paper_left(
    mill: Mill, hours: Mapping[tuple[str, str], float], cut: Sequence[tuple[Job, Pattern]]
) -> list[Reel]:
    """The machines' uncut paper. Where some was made or cut, it is one row for the grade.

    `hours` are those of making, by machine and grade.
    """
    changed = uncut_t(mill, hours, cut)
    left = [r for r in mill.reels if r.machine and (r.machine, r.grade) not in changed]
    names = {reel.name for reel in mill.reels if reel.machine is None or reel in left}
    for (machine, grade), paper_t in changed.items():
        if paper_t > _NO_PAPER_T:
            width_mm = mill.machine[machine].width_mm
            length_m = round(paper_t / tonnes(mill, Run(grade, 1.0), width_mm), 2)
            name = _unused(f"{machine} {grade}", names)
            names.add(name)
            left.append(Reel(name, grade, width_mm, length_m, machine=machine))
    return left


def uncut_t(
    mill: Mill, hours: Mapping[tuple[str, str], float], cut: Sequence[tuple[Job, Pattern]]
) -> dict[tuple[str, str], float]:
    """By machine and grade, for those made or cut. Under 0 where more is cut than there was."""
    paper_t: defaultdict[tuple[str, str], float] = defaultdict(float)
    for paper, made_h in hours.items():
        paper_t[paper] += made_h * mill.t_per_hour[paper]
    for job, pattern in cut:
        if pattern.machine:
            set_t = tonnes(mill, pattern.run, pattern.input_mm)
            paper_t[pattern.machine, pattern.run.grade] -= job.sets * set_t
    for reel in mill.reels:
        if reel.machine and (reel.machine, reel.grade) in paper_t:
            reel_t = tonnes(mill, Run(reel.grade, reel.length_m), reel.width_mm)
            paper_t[reel.machine, reel.grade] += reel.count * reel_t
    return dict(paper_t)


def _unused(name: str, names: Container[str]) -> str:
    numbered = (f"{name} {number}" for number in count(2))
    return name if name not in names else next(n for n in numbered if n not in names)
