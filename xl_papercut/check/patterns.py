"""The rules that one pattern must keep, whatever the rest of the plan does."""

import math
from collections.abc import Iterator, Sequence

from xl_papercut.check.audit import EPS, Audit, counted
from xl_papercut.check.reels import is_fed
from xl_papercut.model.mill import ROLLS, Pattern, Run


def check_each_pattern(audit: Audit, patterns: Sequence[Pattern]) -> None:
    for pattern in patterns:
        source = (
            _bought_rules if pattern.bought else _reel_rules if pattern.machine else _parent_rules
        )
        for problem in (*_slitter_rules(audit, pattern), *source(audit, pattern)):
            audit.fault(f"Pattern {pattern.id} {problem}.")
        _score(audit, pattern)


def check_locks(audit: Audit, patterns: Sequence[Pattern]) -> None:
    planned = {pattern.id: pattern for pattern in patterns}
    for locked in audit.mill.locked:
        pattern = planned.get(locked.id)
        if pattern is None:
            audit.fault(f"Pattern {locked.id} is locked, but is not in the plan.")
        elif _content(pattern) != _content(locked):
            audit.fault(f"Pattern {locked.id} is locked, but the plan has changed it.")
        elif not pattern.locked:
            audit.fault(f"Pattern {locked.id} is locked, but the plan has unlocked it.")


def _content(p: Pattern) -> tuple[object, ...]:
    return p.slitter, p.machine, p.bought, p.run, p.input_mm, tuple(p.rolls_mm), p.sets


def _slitter_rules(audit: Audit, pattern: Pattern) -> Iterator[str]:
    slitter, rolls, width = audit.mill.slitter[pattern.slitter], pattern.rolls_mm, audit.width
    name, used_mm = slitter.name, math.fsum(rolls)
    room_mm = pattern.input_mm - slitter.edge_trim_mm - (len(rolls) - 1) * slitter.kerf_mm
    if used_mm > room_mm + EPS:
        yield (
            f"is {width(used_mm - room_mm)} too wide: its rolls add up to {width(used_mm)}, and "
            f"{width(pattern.input_mm)} less {name}'s edge trim"
            f"{' and blades' * bool(slitter.kerf_mm)} leaves {width(room_mm)}"
        )
    if pattern.input_mm - used_mm > slitter.max_trim_mm + EPS:
        yield (
            f"leaves {width(pattern.input_mm - used_mm)} unused, but {name}'s max_trim_mm is "
            f"{width(slitter.max_trim_mm)}"
        )
    if len(rolls) > slitter.max_rolls:
        yield f"has {len(rolls)} rolls, but {name} cuts at most {slitter.max_rolls} in a set"
    if len(rolls) < slitter.min_rolls:
        yield f"has {counted(len(rolls), 'roll')}, but {name} cuts at least {slitter.min_rolls}"
    if min(rolls) < slitter.min_roll_mm:
        yield (
            f"has a roll of {width(min(rolls))}, but the narrowest that {name} cuts is "
            f"{width(slitter.min_roll_mm)}"
        )
    if pattern.input_mm > slitter.max_width_mm:
        yield (
            f"has an input of {width(pattern.input_mm)}, but the widest that {name} takes is "
            f"{width(slitter.max_width_mm)}"
        )
    if slitter.feeds and not pattern.bought and (pattern.machine or ROLLS) not in slitter.feeds:
        fed = f"{pattern.machine}'s reels" if pattern.machine else "parent rolls"
        yield f"cuts {fed} on {name}, which is fed only {' and '.join(slitter.feeds)}"
    if pattern.sets < slitter.min_sets and not _is_under_way(audit, pattern):
        yield (
            f"has {counted(pattern.sets, 'set')}, but {name} runs at least {slitter.min_sets} "
            "of each pattern"
        )
    if slitter.max_widths is not None and len(set(rolls)) > slitter.max_widths:
        yield (
            f"has {len(set(rolls))} different widths, but {name} allows at most "
            f"{slitter.max_widths}"
        )


def _is_under_way(audit: Audit, pattern: Pattern) -> bool:
    """The last sets of a run that has begun are no short run of their own."""
    slitter = audit.mill.slitter[pattern.slitter]
    is_set = tuple(pattern.rolls_mm) == slitter.current_pattern
    begun = (o for o in audit.mill.orders if o.produced_rolls and o.run == pattern.run)
    made = {order.width_mm for order in begun}
    made |= {row.width_mm for row in audit.mill.stock if row.run == pattern.run and is_set}
    return bool(made) and (is_set or made.issuperset(pattern.rolls_mm))


def _reel_rules(audit: Audit, pattern: Pattern) -> Iterator[str]:
    mill, width = audit.mill, audit.width
    machine, slitter = mill.machine[pattern.machine or ""], mill.slitter[pattern.slitter]
    if pattern.input_mm != machine.width_mm:
        yield (
            f"has an input of {width(pattern.input_mm)}, but {machine.name}'s reels are "
            f"{width(machine.width_mm)} wide"
        )
    used_mm = math.fsum(pattern.rolls_mm)
    if used_mm < machine.min_used_mm - EPS:
        yield (
            f"uses {width(used_mm)} of the reel, but {machine.name} needs at least "
            f"{width(machine.min_used_mm)} used"
        )
    if (machine.name, pattern.run.grade) not in mill.t_per_hour:
        yield f"needs {pattern.run.grade} from {machine.name}, which has no rate for that grade"
    set_t = audit.tonnes(pattern.run, pattern.input_mm)
    if set_t > slitter.max_load_t + EPS:
        yield (
            f"weighs {audit.weight(set_t)} a set, but {slitter.name} carries at most "
            f"{audit.weight(slitter.max_load_t)}"
        )


def _bought_rules(audit: Audit, pattern: Pattern) -> Iterator[str]:
    slitter, kind = audit.mill.slitter[pattern.slitter], (None, pattern.run.grade, pattern.input_mm)
    rows = [r for r in audit.mill.reels if (r.machine, r.grade, r.width_mm) == kind and r.count]
    reels = f"{audit.width(pattern.input_mm)} reels of {pattern.run.grade}"
    if not (long_enough := [row for row in rows if row.length_m >= pattern.run.length_m - EPS]):
        yield f"cuts {reels}, but Reels has none{' long enough' * bool(rows)}"
    elif not any(is_fed(slitter, row) for row in long_enough):
        yield f"cuts {reels} on {slitter.name}, which is fed only {' and '.join(slitter.feeds)}"
    elif all(
        audit.tonnes(Run(row.grade, row.length_m), row.width_mm) > slitter.max_load_t + EPS
        for row in long_enough
    ):
        yield f"cuts {reels}, which weigh more than {slitter.name} carries"


def _parent_rules(audit: Audit, pattern: Pattern) -> Iterator[str]:
    if max(pattern.rolls_mm) >= pattern.input_mm:
        yield f"cuts nothing: a roll is as wide as its parent, {audit.width(pattern.input_mm)}"


def _offcut_mm(audit: Audit, pattern: Pattern) -> float:
    """To be kept it must be cut as one more roll, within the slitter's limits."""
    slitter, count = audit.mill.slitter[pattern.slitter], len(pattern.rolls_mm)
    left_mm = pattern.input_mm - math.fsum(pattern.rolls_mm)
    left_mm -= slitter.edge_trim_mm + count * slitter.kerf_mm
    least_mm = max(audit.mill.settings.min_offcut_mm, slitter.min_roll_mm)
    return left_mm if left_mm >= least_mm - 1e-6 and count < slitter.max_rolls else 0.0


def _score(audit: Audit, pattern: Pattern) -> None:
    run, total = pattern.run, audit.total
    value_per_t, kept = (
        audit.mill.grade[run.grade].value_per_t,
        audit.mill.settings.offcut_value_pct,
    )
    offcut_t = pattern.sets * audit.tonnes(run, _offcut_mm(audit, pattern))
    left_t = pattern.sets * audit.tonnes(run, pattern.input_mm - math.fsum(pattern.rolls_mm))
    total["waste"] += left_t - offcut_t
    total["waste_value"] += (left_t - offcut_t) * value_per_t
    total["offcut_t"] += offcut_t
    total["offcut_value"] += offcut_t * value_per_t * kept / 100
    total["offcut_loss_t"] += offcut_t * (1 - kept / 100)
    total["offcut_loss_value"] += offcut_t * value_per_t * (1 - kept / 100)
    total["patterns"] += 1
    total["sets"] += int(pattern.sets)
    if not pattern.is_recut:
        total["cut_t"] += pattern.sets * audit.tonnes(run, pattern.input_mm)
