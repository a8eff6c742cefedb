"""One try of a move: what it is told, what it finds, and the steps that moves share."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from xl_papercut.annealing.annealer import Annealer, can_anneal
from xl_papercut.annealing.demand import TIER_WEIGHTS, Aims
from xl_papercut.annealing.parameters import REPAIR, Schedule
from xl_papercut.annealing.written_mill import TooLargeError
from xl_papercut.model.lots import Lots
from xl_papercut.model.mill import Mill, PoolId
from xl_papercut.model.plan import Volume
from xl_papercut.model.pools import metres
from xl_papercut.model.rules import item_of
from xl_papercut.model.weights import OVERDUE_H
from xl_papercut.runtime.budget import Budget
from xl_papercut.runtime.work import Measure
from xl_papercut.search.candidates import (
    DIFFICULTY,
    LATE_HOURS,
    LATE_ORDERS,
    STOCK_FIRST,
    Candidate,
    drawn_m,
    priorities,
    scored,
)
from xl_papercut.search.other_reels import on_other_reels
from xl_papercut.search.parameters import EFFORT
from xl_papercut.search.ranking import front_runners
from xl_papercut.timetable.build import timetables
from xl_papercut.timetable.deliveries import Timetable
from xl_papercut.volume.columns import Column

_WITHOUT_ANNEALER = (
    "Warning: the search's main method, the annealer, could not do all its work, because {}. Any"
    " plan shown has passed every check, but it may have more waste or patterns than it needs."
)


@dataclass(frozen=True)
class Known:
    """What the search has learnt of the mill, beside its plans.

    No plan that meets every order costs less than `bound`, which is infinite where there is proof
    that there is none. None leaves less than `least_short_t` short. `seeds` start the volume LP.
    `early_h` is how much sooner the annealer must aim for an order, for it to be on time in fact.
    """

    volume: Volume = field(default_factory=Volume)
    seeds: tuple[Column, ...] = ()
    bound: float = -math.inf
    least_short_t: float = 0.0
    had_whole_sets: bool = False
    early_h: Mapping[str, float] = field(default_factory=dict)
    drawable_m: Mapping[PoolId, float] = field(default_factory=dict)
    """What the annealer may take from a pool whose reels have run out on the timetable."""
    timing_s: float = 0.0
    """How long a timetable and its check take."""

    def timing_for(self, mill: Mill) -> float:
        """`timing_s`, or a guess at it."""
        return self.timing_s or EFFORT.timing_s * len(mill.orders)

    def joined(self, other: "Known") -> "Known":
        """All that either knows."""
        newer = other if other.seeds and (other.volume.solved or not self.volume.solved) else self
        return Known(
            other.volume if other.volume.solved else newer.volume,
            newer.seeds,
            max(self.bound, other.bound),
            max(self.least_short_t, other.least_short_t),
            self.had_whole_sets or other.had_whole_sets,
            {**self.early_h, **other.early_h},
            {**other.drawable_m}
            | {p: min(m, other.drawable_m.get(p, m)) for p, m in self.drawable_m.items()},
            other.timing_s or self.timing_s,
        )


@dataclass
class Findings:
    """`is_cut_short` says that the move has more to give with more time."""

    known: Known
    candidates: list[Candidate] = field(default_factory=list)
    faults: tuple[str, ...] = ()
    is_cut_short: bool = False
    warnings: list[str] = field(default_factory=list)


@dataclass
class Trial:
    """`number` counts the move's earlier tries. `start` is the plan to improve, or else `lots` are.

    An easier plan may cost up to `aim`, and leave `short_t` short in each priority. `rivals` are
    the lots of other recent plans.
    """

    mill: Mill
    known: Known
    number: int
    seed: int
    bound: float
    aim: float
    cheapest: float = math.inf
    start: Candidate | None = None
    lots: Lots = ()
    short_t: tuple[float, ...] = ()
    rivals: Sequence[Lots] = ()
    frozen: bool = False

    def __post_init__(self) -> None:
        self.findings, self.rng = Findings(self.known), random.Random(self.seed)
        self.items = len(set(map(item_of, self.mill.orders)))

    def learn(self, **facts: Any) -> None:
        """Add to what is known."""
        self.findings.known = self.findings.known.joined(Known(**facts))

    def working(self, budget: Budget) -> Budget:
        """The time that is left once a timetable is allowed for."""
        timing_s = self.findings.known.timing_for(self.mill)
        return budget.within(max(budget.left - 1.2 * timing_s, 0.3 * budget.left))

    def moves(self, for_each_item: float) -> float:
        """Return the moves of an anneal. They grow from try to try, up to what the mill can use."""
        full = max(EFFORT.least_moves, EFFORT.moves * self.items**EFFORT.power)
        first = max(EFFORT.least_moves, for_each_item * self.items)
        return float(min(full, first * EFFORT.more_moves ** min(self.number, 30)))

    def offer(
        self, lots: Lots, budget: Budget, *, resequence: bool = False, spills: int = 3
    ) -> Candidate | None:
        """Give lots a timetable, and more while orders are late. Returns the best that passes.

        Slow timetables are tried again only while that helps, and orders are not far too late.
        """
        found: list[Candidate] = []
        began = Measure()
        for turn, timetable in enumerate(
            timetables(self.mill, lots, budget, resequence=resequence)
        ):
            candidate = scored(self.mill, timetable)
            took_s, began = began.effort, Measure()
            if not turn and not resequence:
                self.learn(timing_s=took_s)
            if timetable.lacking_m and not turn and spills:
                return self._offer_spilled(timetable, budget, spills - 1)
            if isinstance(candidate, tuple):
                self.findings.faults = self.findings.faults or candidate
                break
            found.append(candidate)
            is_stuck = len(found) > 1 and candidate.lateness >= found[-2].lateness
            is_stuck |= candidate.lateness[1] > EFFORT.most_early_h * candidate.lateness[0]
            if candidate.on_time or budget.left < took_s or (is_stuck and took_s > EFFORT.least_s):
                break
        self.findings.candidates += found
        return next(
            iter(front_runners([STOCK_FIRST, LATE_ORDERS, LATE_HOURS, DIFFICULTY], found)), None
        )

    def _offer_spilled(self, timetable: Timetable, budget: Budget, spills: int) -> Candidate | None:
        """From now on the annealer asks less of the pools that ran out."""
        drawn, lacking = drawn_m(self.mill, timetable.lots), timetable.lacking_m
        self.learn(drawable_m={pool: drawn[pool] - 1 for pool in lacking})
        return self.offer(on_other_reels(self.mill, timetable), budget, spills=spills)

    def annealer(self, lots: Lots, cost: float | None, /, **changes: Any) -> Annealer | None:
        """None for a mill or a computer that is beyond it. `changes` are to the usual `Aims`."""
        is_hopeful = self.number % 2 == 1 and self.is_hampered
        aims = Aims(
            self.aim,
            cost_is_reachable=self.cheapest <= self.aim,
            allowance_pct=self.mill.settings.allowance_pct,
            frozen=self.frozen,
            is_hopeful=is_hopeful,
            drawable_m={} if is_hopeful else self.findings.known.drawable_m,
        )
        aims = replace(self._with_shortage(self._with_dates(aims)), **changes)
        annealer, limits = None, ["this computer does not let it compile its code"]
        try:
            if can_anneal():
                annealer = Annealer(self.mill, lots, cost, aims, self.rng.getrandbits(62))
                limits = annealer.notes
        except TooLargeError as error:
            limits = [str(error)]
        self.findings.warnings += map(_WITHOUT_ANNEALER.format, dict.fromkeys(limits))
        return annealer

    @cached_property
    def is_hampered(self) -> bool:
        """Whether stock first and the pools' likely draws give no full plan, or forbid the best."""
        mill, start = self.mill, self.start
        if not (mill.stock or mill.pools):
            return False
        if not start or start.passed_over or (any(start.short_t) and self.known.bound < math.inf):
            return True
        drawn = drawn_m(mill, start.lots)
        return any(drawn[pool.name] > metres(pool.reels) + 1 for pool in mill.pools)

    def _with_dates(self, aims: Aims) -> Aims:
        """A late order is given later milestones, or now and then is given up to save others."""
        early_h, orders = self.findings.known.early_h, self.mill.orders
        due_h = {o.name: o.due_h - early_h[o.name] for o in orders if o.name in early_h}
        finish_h = {o.name: OVERDUE_H for o in orders if o.due_h <= 0 < o.min_rolls}
        if self.start:
            finish_h |= {
                got.order: got.finish_h or 0 for got in self.start.plan.orders if got.late_h
            }
        milestones_h, given_up = {}, self.rng.choice((0.0, 0.3, 0.7, 1.0))
        for name, at_h in finish_h.items():
            own_h = max(self.mill.order[name].due_h, 0.0)
            if not own_h or (len(finish_h) > 1 and self.rng.random() < given_up):
                due_h[name] = math.inf
            milestones_h[name] = [own_h + (at_h - own_h) * share for share in (0.4, 0.8, 1.05, 2)]
        is_late = self.start is not None and not self.start.on_time
        caution = self.rng.choice((1.0, 1.0, 0.6, 0.3, 0.1)) if is_late else 1.0
        return replace(aims, due_h=due_h, milestones_h=milestones_h, caution=caution)

    def _with_shortage(self, aims: Aims) -> Aims:
        """Priorities that the best plan serves in full stay firm. The rest may be short."""
        ranks, short_t = priorities(self.mill), self.short_t
        if not self.mill.settings.partial or not (any(short_t) or self.known.bound == math.inf):
            return aims
        first = next((at for at, tonnes in enumerate(short_t) if tonnes), 0)
        tier = {rank: min(at, len(TIER_WEIGHTS) - 1) for at, rank in enumerate(ranks[first:])}
        tiers = {o.name: tier[o.priority] for o in self.mill.orders if o.priority in tier}
        weighted = zip(ranks[first:], short_t[first:], strict=False)
        return replace(
            aims, tiers=tiers, short_t=sum(TIER_WEIGHTS[tier[r]] * t for r, t in weighted)
        )

    def offer_annealed(self, annealer: Annealer, budget: Budget) -> Candidate | None:
        """Where the annealer's rough timing proves too hopeful, it aims earlier from then on."""
        is_plan = annealer.is_sound and (annealer.is_complete or self.mill.settings.partial)
        drawable_m = self.findings.known.drawable_m
        candidate = self.offer(annealer.lots(), budget) if is_plan else None
        if not candidate and self.findings.known.drawable_m != drawable_m and not budget.out:
            self.mend(annealer.lots(), budget)
        if candidate and annealer.expects_on_time:
            early_h = self.findings.known.early_h
            late = (got for got in candidate.plan.orders if 0 < got.late_h < EFFORT.most_early_h)
            self.learn(early_h={g.order: early_h.get(g.order, 0) + g.late_h + 0.1 for g in late})
        return candidate

    def anneal(
        self, lots: Lots, cost: float | None, schedule: Schedule, work: float, budget: Budget
    ) -> Candidate | None:
        """Anneal from these lots, and offer the best that is found."""
        if not (annealer := self.annealer(lots, cost)):
            return None
        working = self.working(budget)
        annealer.cool(schedule, work, working.share(1 - EFFORT.for_repair))
        annealer.finish(self._mending_work * EFFORT.for_finish, working)
        if not annealer.is_faultless:
            annealer.cool(REPAIR, work * EFFORT.for_repair, working)
        return self.offer_annealed(annealer, budget)

    @property
    def _mending_work(self) -> float:
        return max(EFFORT.least_moves, EFFORT.repair_moves * self.items)

    def mend(self, lots: Lots, budget: Budget) -> None:
        """Anneal briefly, to bring lots within the rules and in time."""
        if annealer := self.annealer(lots, None, is_mending=True, cost_is_reachable=False):
            annealer.cool(REPAIR, self._mending_work, self.working(budget))
            annealer.finish(self._mending_work * EFFORT.for_finish, self.working(budget))
            self.offer_annealed(annealer, budget)

    def offer_mended(self, lots: Lots, budget: Budget, *, resequence: bool = False) -> None:
        """Offer lots as they are, and mend them if they are late or break a rule."""
        candidate = self.offer(lots, budget.share(0.3), resequence=resequence)
        if not (candidate and candidate.on_time and not candidate.passed_over) and not budget.out:
            self.mend(candidate.lots if candidate else lots, budget)
