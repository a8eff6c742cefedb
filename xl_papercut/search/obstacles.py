"""Reasons, plain without solving, why a mill has no plan. Each is a proof."""

from collections import defaultdict
from collections.abc import Mapping

from xl_papercut.model.arithmetic import takes, tonnes
from xl_papercut.model.equipment import rewinders, stages, stages_from_roll, winders
from xl_papercut.model.mill import REELS, Mill, Order, Pool, Source
from xl_papercut.model.pools import sets_from

_NAMED = 8


def obstacles(mill: Mill) -> dict[str, str]:
    """For each order that cannot be cut at all, the rest of a sentence that begins with it."""
    barred = (order for order in mill.orders if order.min_rolls and not _can_be_cut(mill, order))
    return {order.name: _why_not(mill, order) for order in barred}


def worded(barred: Mapping[str, str]) -> list[str]:
    """Orders with the same obstacle share one message."""
    reasons, names = [], defaultdict(list)
    for name, why in barred.items():
        names[why].append(name)
    for why, (first, *others) in names.items():
        more = f" and {len(others) - _NAMED} more" * (len(others) > _NAMED)
        same = f" The same goes for {', '.join(others[:_NAMED])}{more}." * bool(others)
        reasons.append(f"Order {first} {why}{same}")
    return reasons


def _makers(mill: Mill, order: Order) -> list[Source]:
    return [m for m in mill.sources_of[order.run.grade] if order.machine in (None, m.name)]


def _can_be_cut(mill: Mill, order: Order) -> bool:
    run, width_mm = order.run, order.width_mm
    parents = [] if order.machine else [s.width_mm for s in mill.stock if s.run == run and s.rolls]
    return any(stages(mill, machine, run, width_mm) for machine in _makers(mill, order)) or any(
        stages_from_roll(mill, run, parent_mm, width_mm) is not None for parent_mm in parents
    )


def _why_not(mill: Mill, order: Order) -> str:
    show, run, makers = mill.units.show_width, order.run, _makers(mill, order)
    about = f"is {show(order.width_mm)} wide"
    if not makers:
        who = (
            f"it is tied to {order.machine}, which does not make"
            if order.machine
            else "no machine makes"
        )
        if not order.machine and not mill.machines:
            return f"cannot be cut: there are no reels of {run.grade}. Add them to Reels."
        return f"cannot be made: {who} {run.grade}. Add a row for it to Rates."
    widest = max(makers, key=lambda machine: machine.width_mm)
    fed = [(s, machine) for machine in makers for s in winders(mill, machine, run)]
    if order.width_mm > widest.width_mm and isinstance(widest, Pool):
        reel = show(widest.width_mm)
        return f"{about}, but the widest reel of {run.grade} is {reel}. Buy wider reels."
    if order.width_mm > widest.width_mm:
        which = "its machine" if order.machine else f"the widest machine that makes {run.grade}"
        return f"{about}, but {which} is {widest.name}, {show(widest.width_mm)}. Check its width."
    if not fed:
        return f"cannot be cut: {_no_winder(mill, order, widest)}"
    slitter, machine = max(fed, key=lambda pair: pair[1].width_mm - pair[0].edge_trim_mm)
    if order.width_mm > (most_mm := machine.width_mm - slitter.edge_trim_mm):
        return (
            f"{about}, but no slitter can cut more than {show(most_mm)} of {run.grade}: that is"
            f" {_reel_of(mill, machine)} less {slitter.name}'s edge trim. Check its width."
        )
    slitter = min([*(s for s, _ in fed), *rewinders(mill, run)], key=lambda s: s.min_roll_mm)
    if order.width_mm < slitter.min_roll_mm:
        return (
            f"{about}, but no slitter that can get {run.grade} cuts a roll under"
            f" {show(slitter.min_roll_mm)} ({slitter.name}). Lower its min_roll_mm, or add a"
            " rewinder whose feeds is 'rolls'."
        )
    return (
        f"{about}. {slitter.name} could cut it, but no slitter can cut a parent roll that"
        f" {slitter.name} can take. Raise its max_width_mm, or lower min_roll_mm on the slitter"
        " before it."
    )


def _reel_of(mill: Mill, source: Source) -> str:
    if isinstance(source, Pool):
        return f"the {mill.units.show_width(source.width_mm)} reel"
    return f"{source.name}'s reel"


def _no_unwinder(mill: Mill, order: Order) -> str:
    run, show = order.run, mill.units.show_length
    rows = [reel for pool in mill.pools for reel in pool.reels if pool.grade == run.grade]
    longest = max(rows, key=lambda reel: reel.length_m)
    if not sets_from(longest.length_m, run):
        return (
            f"its rolls are {show(run.length_m)} long, but the longest reel of {run.grade} is"
            f" {longest.name}, {show(longest.length_m)}. Buy longer reels, or shorten the rolls."
        )
    if not any(not slitter.feeds or REELS in slitter.feeds for slitter in mill.slitters):
        return f"no slitter takes bought reels. Add '{REELS}' to a slitter's feeds."
    return (
        f"no slitter can take a reel of {run.grade} such as {longest.name}. Check max_width_mm and"
        " max_load_t in Slitters, and that a set fits in a shift."
    )


def _no_winder(mill: Mill, order: Order, machine: Source) -> str:
    if isinstance(machine, Pool):
        return _no_unwinder(mill, order)
    fed = [slitter for slitter in mill.slitters if takes(slitter, machine.name)]
    wide = [slitter for slitter in fed if slitter.max_width_mm >= machine.width_mm]
    set_t, units = tonnes(mill, order.run, machine.width_mm), mill.units
    if not fed:
        return f"no slitter is fed by {machine.name}. Add it to a slitter's feeds."
    if not wide:
        reel = units.show_width(machine.width_mm)
        return (
            f"no slitter takes {machine.name}'s {reel} reel. Raise max_width_mm of {fed[0].name}."
        )
    if set_t > wide[0].max_load_t:
        return (
            f"one set from {machine.name} weighs {units.show_weight(set_t)}, more than the"
            f" max_load_t of {wide[0].name}. Raise that, or shorten the rolls."
        )
    if set_t > machine.max_waiting_t:
        return (
            f"one set from {machine.name} weighs {units.show_weight(set_t)}, more than its"
            " max_waiting_t. Raise that."
        )
    return f"one set does not fit in a shift of {wide[0].name}. Check its shifts and its speed."
