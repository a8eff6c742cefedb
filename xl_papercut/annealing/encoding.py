"""Lots, written into the annealer's state and read back."""

from typing import Any

import numpy as np

from xl_papercut.annealing import state
from xl_papercut.annealing.demand import Aims
from xl_papercut.annealing.nesting import Nest, nested
from xl_papercut.annealing.written_mill import WrittenMill, require
from xl_papercut.model.lots import REEL, Cut, Lot, Lots
from xl_papercut.model.mill import Mill
from xl_papercut.model.rolls import Roll
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.previous import previous_lots

Snapshot = tuple[Any, Any]
"""The records of the lots in running order, and of the parent rolls."""


class Encoding(WrittenMill):
    """`start`, `rivals` and `previous` are the given lots as snapshots."""

    def __init__(self, mill: Mill, lots: Lots, aims: Aims) -> None:
        nests, kept = nested(mill, lots, state.MOST_LEAVES)
        others = (nested(mill, rival, state.MOST_LEAVES) for rival in aims.rivals)
        rivals = [own for own, its_kept in others if its_kept == kept]
        plans = nested(mill, previous_lots(mill), state.MOST_LEAVES)[0], nests, *rivals
        self._parents: dict[Cut, int] = {}
        super().__init__(mill, [nest for own in plans for nest in own], kept, aims)
        records = [self._records(own) for own in plans]
        self.previous, self.start, *self.rivals = ((r, self._parent_rolls()) for r in records)

    def _records(self, nests: list[Nest]) -> Any:
        s, parents = self.s, self._parents
        require(
            max((len(nest.recuts) for nest in nests), default=0),
            state.MOST_ROLLS - 1,
            "rolls in a set",
        )
        lots = np.zeros(len(nests), state.LOT)
        lots["lane"] = [self._lanes[cut.source, cut.run, cut.slitter] for cut, _, _ in nests]
        lots["lock"], lots["sets"] = [n.cut.lock for n in nests], [n.sets for n in nests]
        lots["count"], lots["used"] = (
            [len(n.recuts) for n in nests],
            [sum(n.cut.widths) for n in nests],
        )
        for rolls, (cut, _, recuts) in zip(lots["rolls"], nests, strict=True):
            rolls[: len(recuts)] = [
                parents.setdefault(recut._replace(source=None), s.items_used + len(parents))
                if recut
                else self._item[item]
                for item, recut in zip(cut.items, recuts, strict=True)
            ]
        require(len(parents), state.MOST_PARENTS, "patterns for parent rolls")
        spend(50 + 15 * len(nests))
        return lots

    def _parent_rolls(self) -> Any:
        s, parents = self.s, self._parents
        spare = min(state.MOST_PARENTS, len(parents) + 2 * s.items_used + 100)
        s.rolls_used = s.items_used + spare
        for cut, at in parents.items():
            roll, leaves = s.rolls[at], sorted(self._item[item] for item in cut.items)
            roll.width, roll.kept, roll["count"] = cut.input, sum(cut.widths), len(leaves)
            roll.cutter = self._cutters[cut.run, cut.slitter]
            roll.leaves[: len(leaves)] = leaves[::-1]
        spend(30 + 40 * len(parents))
        return s.plain_rolls[s.items_used : s.rolls_used].copy()

    def snapshot(self) -> Snapshot:
        """The lots as they stand."""
        s = self.s
        spend(30 + 0.2 * int(s.queued.sum()) + 0.05 * s.rolls_used)
        queues = [s.queues[at, : s.queued[at]] for at in range(s.machines_used)]
        return s.plain_lots[np.concatenate([np.zeros(0, np.int32), *queues])], s.plain_rolls[
            s.items_used : s.rolls_used
        ].copy()

    def stage(self, snapshot: Snapshot) -> None:
        """Empty the state, and have the next sweep load these lots."""
        s, (lots, parents) = self.s, snapshot
        s.plain_rolls[s.items_used : s.rolls_used] = parents
        s.plain_lots[len(s.lots) - len(lots) :] = lots[::-1]
        s.loading = len(lots)
        s.rolls.uses[: s.rolls_used] = s.uses[:] = self.runs.lots = self.rows.made = 0
        if s.stays_close:
            s.sets[:] = 0
        s.pools.drawn[: len(self._pools)] = s.pools.visits[: len(self._pools)] = 0
        s.items.made[: s.items_used] = s.accounts.total = 0
        machines = s.machines[: s.machines_used]
        machines.lots = machines.uncut = machines.end_h = 0

    def lots(self, snapshot: Snapshot) -> list[Lot]:
        """A snapshot in the solvers' terms."""
        lanes, cutters, (records, parents) = list(self._lanes), list(self._cutters), snapshot
        found = list(self._kept)
        for lot in records:
            source, run, slitter = lanes[lot["lane"]]
            rolls, recuts = [], list[Cut | None]()
            for at in lot["rolls"][: lot["count"]].tolist():
                if at < len(self.items):
                    rolls.append(self.items[at].roll)
                    recuts.append(None)
                    continue
                parent = parents[at - len(self.items)]
                leaves = tuple(
                    self.items[leaf].roll for leaf in parent["leaves"][: parent["count"]]
                )
                rolls.append(Roll(width := int(parent["width"])))
                recuts.append(Cut(source, run, cutters[parent["cutter"]][1], width, leaves))
            cut = Cut(source, run, slitter, REEL, tuple(rolls), int(lot["lock"]))
            found += Nest(cut, int(lot["sets"]), tuple(recuts)).lots()
        spend(15 * len(found))
        return found
