"""Cooling the state by a schedule, and remembering the best plan on the way."""

import operator
import random
import threading
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache

import numpy as np

from xl_papercut.annealing import moves
from xl_papercut.annealing.demand import Aims
from xl_papercut.annealing.encoding import Encoding, Snapshot
from xl_papercut.annealing.parameters import ANNEALING, FINISH, ODDS, STEP_US, Schedule
from xl_papercut.annealing.state import CRITERION, LOT, REMEMBERING, SHORT
from xl_papercut.model.lots import Lot, Lots
from xl_papercut.model.mill import Mill
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.native import Native
from xl_papercut.runtime.work import spend
from xl_papercut.timetable.previous import disturbance

_Rank = tuple[float, ...]


_COMPILING = threading.Lock()
_native = cache(Native)


def compiled_sweep() -> Native:
    """The inner loop. The first call on a computer takes a few seconds."""
    with _COMPILING:
        return _native(moves.sweep)


@cache
def can_anneal() -> bool:
    """False on a computer whose policy forbids code that is made as it runs."""
    try:
        compiled_sweep()
    except (ImportError, OSError):
        return False
    return True


class Annealer:
    """`cost` is the criterion of the given lots, if they are a plan."""

    def __init__(self, mill: Mill, lots: Lots, cost: float | None, aims: Aims, seed: int) -> None:
        self._encoding = encoding = Encoding(mill, lots, aims)
        self._s = s = encoding.s
        self._rng, s.seed, s.step = random.Random(seed), seed, ANNEALING.step
        s.most_late, odds = ANNEALING.most_late, asdict(ODDS)
        weights = [odds.pop(name) for name in moves.NAMES]
        s.odds[: len(weights)] = np.cumsum(weights) / sum(weights) + 1e-9
        for name, value in odds.items():
            setattr(s, name, value)
        s.thresholds[:] = -np.log(np.linspace(1, 0, len(s.thresholds), endpoint=False))
        self._totals, self._limits, self._best = s.accounts.total, s.accounts.limit, encoding.start
        self._price, self._over_price = s.accounts[CRITERION].price, s.accounts[CRITERION].floor
        self._is_capped = aims.cost_is_reachable
        # Given a plan, a brief anneal would drop rolls to be on time, and never make them again.
        s.excuses = bool(aims.tiers) or (cost is None and not aims.is_mending)
        if mill.previous:
            s.stays_close = REMEMBERING
            self._load(1.0, encoding.previous)
            s.stays_close, s.previous_sets[:] = 1, s.sets
        self._load(1.0)
        self._limits[CRITERION] = np.inf if aims.is_mending else aims.cost + 1e-9
        if cost is not None:
            self._limits[CRITERION] += self._totals[CRITERION] - cost
        elif mill.previous:  # The account is relative to giving up every set.
            self._limits[CRITERION] -= disturbance(mill, ()).cost
        self._rank = self._ranked()

    @property
    def items(self) -> int:
        """How many items of roll there are, which is the measure of the work."""
        return int(self._s.items_used)

    @property
    def notes(self) -> list[str]:
        """What of the mill is beyond it, though it can work on the rest."""
        return self._encoding.notes

    @property
    def is_sound(self) -> bool:
        """Whether the best lots break no rule, unless by leaving rolls unmade."""
        return not self._rank[0]

    @property
    def is_complete(self) -> bool:
        """Whether they make every roll that must be made."""
        return not self._rank[1]

    @property
    def is_faultless(self) -> bool:
        """Whether they are sound and complete, and meet every aim."""
        return not any(self._rank[:-1])

    @property
    def expects_on_time(self) -> bool:
        """Whether the best lots meet every date, by the annealer's rough timing."""
        return not self._rank[3]

    def lots(self) -> list[Lot]:
        """The best so far."""
        return self._encoding.lots(self._best)

    def _load(self, firmness: float, snapshot: Snapshot | None = None) -> None:
        s = self._s
        self._encoding.stage(snapshot or self._best)
        s.firmness, s.growth, s.rise, s.decay = firmness, 0.0, 0.0, 0.0
        spend(600 + 0.8 * s.rolls_used)
        self._sweep(0)

    def _sweep(self, moves: int) -> None:
        compiled_sweep()(self._encoding.address, moves)
        spend(250 + sum(map(operator.mul, STEP_US, self._s.tally.tolist())))
        self._s.tally[:] = 0

    def _ranked(self) -> _Rank:
        s, totals, limits = self._s, self._totals, self._limits
        short, dear = (max(0.0, float(totals[at] - limits[at])) for at in (SHORT, CRITERION))
        score = s.ease + self._price * totals[CRITERION] + self._over_price * dear
        faults = (s.broken, s.missing, short, s.late, dear * self._is_capped)
        return *(round(fault, 6) for fault in faults), score

    def _keep_if_best(self) -> _Rank:
        if (rank := self._ranked()) < self._rank:
            self._rank, self._best = rank, self._encoding.snapshot()
        return rank

    def take_from_rivals(self, budget: Budget) -> None:
        """Try each run of each rival in place of ours. This comes before any cooling.

        A lot goes where our nearest lot of that run stood, so that campaigns stay whole.
        """
        lanes, parents = self._s.lanes, self._best[1]
        self._load(1.0)
        self._best = self._encoding.snapshot()
        for rival in self._encoding.rivals:
            self._load(1.0, rival)
            theirs = self._encoding.snapshot()[0]
            for run in range(self._s.runs_used):
                ours, new = self._best[0], theirs[lanes.run[theirs["lane"]] == run]
                is_old = lanes.run[ours["lane"]] == run
                old, at_h = ours[is_old], new["start_h"]
                if budget.out or np.array_equal(old[["key", "sets"]], new[["key", "sets"]]):
                    continue
                if len(old):
                    apart = lanes.machine[new["lane"], None] != lanes.machine[old["lane"]]
                    away_h = np.abs(at_h[:, None] - old["start_h"]) + 1e9 * apart
                    nearest_h = old["start_h"][away_h.argmin(axis=1)]
                    at_h = np.where(away_h.min(axis=1) < ANNEALING.near_h, nearest_h, at_h)
                spend(200)
                turn = np.concatenate((ours["start_h"][~is_old], at_h)).argsort(kind="stable")
                self._load(1.0, (np.concatenate((ours[~is_old], new), dtype=LOT)[turn], parents))
                self._keep_if_best()

    def cool(
        self,
        schedule: Schedule,
        work: float,
        budget: Budget,
        items: Sequence[int] | None = None,
        start: Snapshot | None = None,
    ) -> None:
        """Anneal from `start` or the best lots, in `work` moves or as many as the budget allows.

        Moves are aimed at these items alone, if any are given.
        """
        s, items = self._s, items or range(self.items)
        s.items.focused[: self.items] = 0
        s.items.focused[items] = 1
        s.focus[: len(items)], s.focus_used = items, len(items)
        self._load(schedule.firmness, start)
        batch = int(max(ANNEALING.least_batch, ANNEALING.batch * len(items), self.items / 2))
        allotted_s, done, progress, rank = budget.left, 0, 0.0, self._ranked()
        while items and not budget.out and progress < (ANNEALING.overrun if any(rank[:2]) else 1):
            spent = 1 - budget.left / allotted_s if allotted_s < np.inf else 0.0
            progress = min(max(done / work, spent / ANNEALING.in_time), ANNEALING.overrun)
            reviews = max(done, batch) / max(progress, batch / work) / batch
            self._set_heat(schedule, progress, max(reviews, ANNEALING.least_reviews))
            self._sweep(batch)
            done, rank = done + batch, self._keep_if_best()

    def finish(self, work: float, budget: Budget) -> None:
        """If the last cooling left rolls unmade, make them from there, with dates giving way."""
        if self._s.missing:
            self._s.most_late = ANNEALING.yielding
            self.cool(FINISH, work, budget, start=self._encoding.snapshot())
            self._s.most_late = ANNEALING.most_late

    def _set_heat(self, schedule: Schedule, progress: float, reviews: float) -> None:
        """Penalties harden as the heat falls, and at the end they only rise."""
        s, quench = self._s, ANNEALING.quench
        cooling = min(1.0, progress / (1 - quench))
        s.heat = schedule.hot * (schedule.cold / schedule.hot) ** cooling
        s.rise = schedule.rise / reviews
        s.growth = 1 + (schedule.growth if cooling < 1 else schedule.last_growth) / reviews
        s.decay = 1 / (1 + schedule.decay / reviews * (1 - cooling))
        last = max(0.0, 1 + (progress - 1) / quench)
        s.firmness = schedule.firmness * schedule.firmer**progress * schedule.last_firmer**last

    def cool_by_runs(self, schedules: Sequence[Schedule], work: float, budget: Budget) -> None:
        """Anneal a few runs at a time, the others standing still, and keep each gain.

        Runs share only the mill's limits, so the best of many tries on each can be had together.
        """
        runs = [range(run.first_item, run.last_item) for run in self._encoding.runs]
        waiting: list[range] = []
        while work >= ANNEALING.least_batch and runs and not budget.out:
            waiting = waiting or self._rng.sample(runs, len(runs))
            items = [*waiting.pop()]
            if self._rng.random() < ANNEALING.two_runs:
                items = sorted({*items, *self._rng.choice(runs)})
            own = ANNEALING.moves_a_run * len(items) ** ANNEALING.run_power
            own = min(work, own * 2 ** self._rng.uniform(-1, 1))
            self.cool(self._rng.choice(schedules), own, budget, items)
            work -= own
