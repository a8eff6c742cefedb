"""Lots as the annealer holds them: each reel pattern together with the re-cuts of its parents."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xl_papercut.model.demand import loose_rolls
from xl_papercut.model.lots import REEL, UNLOCKED, Cut, Lot, Lots
from xl_papercut.model.mill import Mill
from xl_papercut.model.rolls import Item, Roll
from xl_papercut.runtime.work import spend


class Nest(NamedTuple):
    """A lot from a reel. For each of its rolls, `recuts` has any pattern that re-cuts it."""

    cut: Cut
    sets: int
    recuts: tuple[Cut | None, ...]

    def lots(self) -> Iterator[Lot]:
        """The reel's lot, and then its re-cuts."""
        yield Lot(self.cut, self.sets)
        for recut in dict.fromkeys(filter(None, self.recuts)):
            yield Lot(recut, self.sets * self.recuts.count(recut))

    def free(self, width: int) -> list[int]:
        """The places of the plain rolls of this width that nothing re-cuts."""
        places = enumerate(self.cut.rolls)
        return [at for at, roll in places if roll == Roll(width) and not self.recuts[at]]

    def feeding(self, recut: Cut, places: list[int], sets: int) -> "Nest":
        """So many of its sets, with the rolls at these places re-cut."""
        fed = (recut if at in places else old for at, old in enumerate(self.recuts))
        return Nest(self.cut, sets, tuple(fed))


def nested(mill: Mill, lots: Lots, most_rolls: float) -> tuple[list[Nest], list[Lot]]:
    """The nests, and the re-cuts that stay as they are: locked, of stock, or of a third stage.

    A re-cut that follows its reel's lot is taken to be fed by it.
    """
    loose = {run: loose_rolls(mill, run) for run in {lot.cut.run for lot in lots}}
    nests: list[Nest] = []
    kept: list[Lot] = []
    waiting: dict[Item, list[Lot]] = defaultdict(list)
    for cut, sets in lots:
        if cut.input == REEL:
            nests.append(Nest(cut, sets, (None,) * len(cut.rolls)))
        elif cut.lock != UNLOCKED or cut.input in loose[cut.run] or len(cut.rolls) > most_rolls:
            kept.append(Lot(cut, sets))
        elif nests and _feeds(last := nests[-1], cut) and not sets % last.sets:
            places = last.free(cut.input)[: sets // last.sets]
            nests[-1] = last.feeding(cut, places, last.sets)
            waiting[cut.parent].append(Lot(cut, sets - last.sets * len(places)))
        else:
            waiting[cut.parent].append(Lot(cut, sets))
    for cut, sets in (lot for queue in waiting.values() for lot in queue):
        at = 0
        while sets and at < len(nests):
            if _feeds(nest := nests[at], cut):
                taken, sets = min(sets, nest.sets), max(0, sets - nest.sets)
                rest = [nest._replace(sets=nest.sets - taken)] * (taken < nest.sets)
                nests[at : at + 1] = [nest.feeding(cut, nest.free(cut.input)[:1], taken), *rest]
            else:
                at += 1
        kept += [Lot(cut, sets)] * bool(sets)
    spend(20 + 10 * len(lots))
    return nests, kept


def _feeds(nest: Nest, recut: Cut) -> bool:
    same_paper = nest.cut.run == recut.run and recut.source in (None, nest.cut.source)
    return same_paper and bool(nest.free(recut.input))
