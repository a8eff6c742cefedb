"""Packs sets into single bought reels, where loading one reel after another has run out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from xl_papercut.model.mill import Mill, Reel
from xl_papercut.model.pools import metres
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.highs import Program
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.timing import Piece, RunningOrder
from xl_papercut.volume.single_reels import Entries, Filling, SingleReels, Wanted

Kind = tuple[str, float]
"""A grade and a width. Reels of one kind can stand in for each other, whenever they arrive."""

_EFFORT = 0.15
"""What the MILP for one kind of reel may take, even where nothing is left of the budget."""
_OPTIONS = {"mip_max_nodes": 500, "mip_rel_gap": 0.05}


def packed(mill: Mill, order: RunningOrder, kinds: Sequence[Kind], budget: Budget) -> RunningOrder:
    """Return the order with its reels of these kinds named, and each reel's sets brought together.

    A kind for which no packing is found stays as it was.
    """
    queues, reels = dict(order.queues), dict(order.reels)
    for kind in kinds:
        sets: dict[str, Counter[float]] = defaultdict(Counter)
        for name, queue in queues.items():
            for piece in (piece for piece in queue if _kind(piece) == kind):
                sets[name][piece.batch.setting.run.length_m] += piece.last - piece.first
        fillings = _packing(mill, kind, sets, Budget(_EFFORT, budget.stop))
        for name in sets if fillings else ():
            own = [filling for filling in fillings if filling.slitter == name]
            loads = list(_reel_by_reel(queues[name], kind, own))
            queues[name] = [piece for piece, _ in loads]
            reels |= {piece: reel.name for piece, reel in loads if reel}
    return order._replace(queues=queues, reels=reels)


def _kind(piece: Piece) -> Kind | None:
    return (pool.grade, pool.width_mm) if (pool := piece.batch.pool) else None


def _packing(
    mill: Mill, kind: Kind, sets: dict[str, Counter[float]], budget: Budget
) -> list[Filling]:
    """Reels that are open or come early are preferred, and so are those that leave no scrap."""
    rows = [r for pool in mill.pools if (pool.grade, pool.width_mm) == kind for r in pool.reels]
    if sum(m * n for own in sets.values() for m, n in own.items()) > metres(rows) + 1e-3:
        return []
    program, last_h = Program(), max(1.0, *(reel.ready_h for reel in rows))
    wanted = {
        name: {m: Wanted(program.add_row(upper=-n), n) for m, n in own.items()}
        for name, own in sets.items()
    }

    def price(reel: Reel, scrap_m: float) -> tuple[float, Entries]:
        late = max(0.0, reel.ready_h) / last_h
        return 1 - 0.9 * reel.is_open + 2 * late + 20 * scrap_m / reel.length_m, {}

    reels = SingleReels(mill, program, rows, wanted, price)
    found = program.solve_whole(reels.whole, budget, options=_OPTIONS)
    return list(reels.chosen(found.x)) if found.x.size else []


def _reel_by_reel(
    queue: Sequence[Piece], kind: Kind, fillings: list[Filling]
) -> Iterator[tuple[Piece, Reel | None]]:
    """Yield the slitter's pieces, each with the reel that is loaded for it, if one is.

    The first piece that waits gets the earliest reel that has sets of its length. Later pieces move
    up to take the rest of that reel.
    """
    waiting = list(queue)
    while waiting:
        if _kind(waiting[0]) != kind:
            yield waiting.pop(0), None
            continue
        length_m = waiting[0].batch.setting.run.length_m
        filling = min(
            (each for each in fillings if each.sets[length_m]),
            key=lambda each: (each.reel.ready_h, not each.reel.is_open, -each.sets[length_m]),
        )
        fillings.remove(filling)
        room, later = filling.sets.copy(), []
        for at, (batch, first, last) in enumerate(waiting):
            sets = min(last - first, room[batch.setting.run.length_m])
            if sets := sets * (_kind(waiting[at]) == kind):
                room[batch.setting.run.length_m] -= sets
                yield Piece(batch, first, first + sets), None if at else filling.reel
            later += [Piece(batch, first + sets, last)] * (first + sets < last)
        spend(10 + 2 * len(waiting) + len(fillings))
        waiting = later
