"""Remove stages that a plan does not need. The criterion cannot see them, but the crew would."""

from collections import Counter, defaultdict

from xl_papercut.model.equipment import can_cut, limits_on
from xl_papercut.model.lots import REEL, UNLOCKED, Cut
from xl_papercut.model.mill import Mill, SourceId
from xl_papercut.model.rolls import Item
from xl_papercut.volume.columns import Column, Sets


def with_fewer_cuts(mill: Mill, given: Sets) -> Sets:
    """Do in one cut what two do, wherever either slitter can and no pattern is added by it."""
    lots, waiting = Counter(given), [cut for cut in given if cut.lock == UNLOCKED]
    recuts: dict[tuple[SourceId | None, Item], list[Cut]] = defaultdict(list)
    for cut in waiting:
        recuts[cut.source, cut.parent].append(cut)
    while waiting:
        first = waiting.pop()
        for second in (
            c for item in dict.fromkeys(first.items) for c in recuts[first.source, item]
        ):
            sets, times = lots[first], first.rolls.count(second.parent.roll)
            left = lots[second] - sets * times
            if not sets or not (left == 0 or left >= limits_on(mill, second).min_sets):
                continue
            others = tuple(roll for roll in first.rolls if roll != second.parent.roll)
            rolls = tuple(sorted(others + second.rolls * times, reverse=True))
            slitters = [first.slitter] + [second.slitter] * (first.input != REEL)
            for both in (first._replace(slitter=name, rolls=rolls) for name in slitters):
                long_enough = sets >= limits_on(mill, both).min_sets
                if long_enough and can_cut(mill, first.source, Column.of(both).tree):
                    lots[first], lots[second] = 0, left
                    lots[both] += sets
                    recuts[both.source, both.parent].append(both)
                    waiting.append(both)
                    break
    return dict(+lots)
