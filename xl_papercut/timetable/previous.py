"""The plan that a new one stays close to: its lots, and what it counts to depart from them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lot, Lots, cut_of, unordered
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.weights import CHANGE
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.given_lots import lots_of
from xl_papercut.timetable.machines import QueueId, queue_of


class Disturbance(NamedTuple):
    """In the scale of `Costs`, and in patterns."""

    cost: float = 0.0
    ease: float = 0.0


def previous_lots(mill: Mill) -> list[Lot]:
    """In running order, with every locked set among them. Without a previous plan, none."""
    if not mill.previous:
        return []
    locks = {cut_of(pattern): at for at, pattern in enumerate(mill.locked)}
    unplaced = [pattern.sets for pattern in mill.locked]
    parts: list[tuple[Pattern, int]] = []
    for pattern in _joined(mill.previous):
        lock, free = locks.get(cut_of(pattern), UNLOCKED), pattern.sets
        if lock != UNLOCKED and (sets := min(free, unplaced[lock])):
            unplaced[lock], free = unplaced[lock] - sets, free - sets
            parts.append((replace(pattern, sets=sets), lock))
        parts += [(replace(pattern, sets=free), UNLOCKED)] * bool(free)
    parts += [(replace(mill.locked[at], sets=n), at) for at, n in enumerate(unplaced) if n]
    lots = lots_of(mill, [pattern for pattern, _ in parts])
    return [Lot(cut._replace(lock=parts[cut.lock][1]), sets) for cut, sets in lots]


def _joined(patterns: tuple[Pattern, ...]) -> list[Pattern]:
    """Jobs of one pattern that follow each other, on its machine or rewinder, are one lot."""
    joined: list[Pattern] = []
    last: dict[str, int] = {}
    for pattern in patterns:
        at = last.get(queue := pattern.machine or pattern.slitter)
        if at is not None and cut_of(joined[at]) == cut_of(pattern):
            joined[at] = replace(pattern, sets=joined[at].sets + pattern.sets)
        else:
            last[queue] = len(joined)
            joined.append(pattern)
    return joined


def disturbance(mill: Mill, lots: Lots) -> Disturbance:
    """Of the sets that these lots give up, and of the lots that follow another than they did."""
    if not mill.previous:
        return Disturbance()
    before = [Lot(cut_of(pattern), pattern.sets) for pattern in mill.previous]
    lost: Counter[Cut] = Counter()
    for sign, own in ((1, before), (-1, lots)):
        for cut, sets in own:
            lost[unordered(cut)] += sign * sets
    set_t = {unordered(cut_of(p)): tonnes(mill, p.run, p.input_mm) for p in mill.previous}
    moved = len(set(_pairs(lots)).difference(_pairs(before)))
    spend(50 * len(before) + 20 * len(lots))
    return Disturbance(
        CHANGE.set_share * sum(sets * set_t[cut] for cut, sets in (+lost).items()),
        CHANGE.set_ease * (+lost).total() + CHANGE.moved_ease * moved,
    )


def _pairs(lots: Lots) -> Iterator[tuple[Cut | None, Cut]]:
    last: dict[QueueId, Cut] = {}
    for cut in (unordered(lot.cut) for lot in lots if lot.cut.input == REEL):
        if last.get(queue := queue_of(cut)) != cut:
            yield last.get(queue), cut
        last[queue] = cut
