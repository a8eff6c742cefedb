"""The search: one move after another on the best plan so far, on both cores, while any gains."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from xl_papercut.annealing.annealer import can_anneal
from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.costs import Costs
from xl_papercut.model.lots import Lots
from xl_papercut.model.mill import Mill
from xl_papercut.runtime import work
from xl_papercut.runtime.budget import Budget, Progress
from xl_papercut.runtime.jobs import Failure, Job, Outcome
from xl_papercut.runtime.workers import Workers
from xl_papercut.search.candidates import DIFFICULTY, Candidate, Shortlist
from xl_papercut.search.move import Move, State
from xl_papercut.search.moves import MOVES
from xl_papercut.search.parameters import EFFORT
from xl_papercut.search.trial import Findings, Known, Trial
from xl_papercut.volume.plain_bound import plain_bound

WORKERS = 2
"""The moves that run side by side in counted work, however many cores there are."""

STRICT = "PAPERCUT_STRICT"
"""With this environment variable set, as it is in the tests, a move that fails raises."""


class MoveError(RuntimeError):
    """A move raised an exception."""


@dataclass(eq=False)
class Record:
    """A move's statistics. `idle` counts its tries since the last that gained."""

    move: Move
    tries: int = 0
    gains: int = 0
    idle: int = 0
    running: int = 0
    spent_s: float = 0.0
    is_cut_short: bool = False
    has_failed: bool = False

    def turn(self, state: State) -> float:
        """The lowest goes next, so time goes to the moves that gain."""
        if self.move.leads(state) and self.tries <= self.is_cut_short:
            return 0.0
        next_s = max(EFFORT.timings * EFFORT.timing_s * len(state.mill.orders), self.spent_s / 2)
        share = self.move.share(state) * EFFORT.fading**self.idle
        return (self.spent_s + (1 + self.running) * next_s) / share


class Search:
    """It starts from `lots`, if any are given. With `frozen` it adds none to them."""

    def __init__(
        self,
        mill: Mill,
        budget: Budget,
        progress: Progress,
        *,
        moves: Sequence[Move] = MOVES,
        lots: Lots | None = None,
        frozen: bool = False,
    ) -> None:
        self._mill, self._budget, self._say, self._frozen = mill, budget, progress, frozen
        self.shortlist, self.known = Shortlist(mill), Known()
        self.faults: tuple[str, ...] = ()
        """Those of the first timetable that the checker refused."""
        self.records = [Record(move) for move in moves]
        self._lots, self._said, self._began = lots, "", work.Measure()
        self._rivals: list[Candidate] = []
        self._closing = EFFORT.for_closing * budget.left
        """The last of the effort, which is kept for moves that work on the best plan."""
        self._closing *= self._closing > EFFORT.timings * self._timing_s / 2
        self._plain_bound = plain_bound(mill) / Costs(mill).unit

    @property
    def bound(self) -> float:
        """On the cost of any plan that meets every order. Infinite where there is none."""
        return max(self.known.bound, self._plain_bound)

    @property
    def state(self) -> State:
        """What a move needs to say whether it can help."""
        return State(self._mill, self.known, self.shortlist.best, self._lots, self.bound)

    @property
    def _timing_s(self) -> float:
        return self.known.timing_for(self._mill)

    def run(self, *, any_plan: bool = False) -> None:
        """Search until the budget is out, or until there is a plan that no move improves.

        With `any_plan`, it only tries whether a plan comes easily, and stops at the first.
        """
        stop, is_long = self._budget.stop, self._timing_s > EFFORT.long_timing_s
        with stop.paused():
            can_anneal()
        with Workers[Record, Findings](stop, is_long=is_long and not any_plan) as workers:
            while not (any_plan and self.shortlist.best):
                while len(workers) < (1 if any_plan else WORKERS) and (
                    record := self._next(any_plan)
                ):
                    workers.start(record, self._job(record))
                if not workers:
                    return
                self._take(*workers.take())

    def _next(self, may_give_up: bool) -> Record | None:
        state, left = self.state, self._budget.left
        is_impossible = self.bound == math.inf and not self._mill.settings.partial
        if is_impossible or left <= (2 * self._timing_s if state.best else 0):
            return None
        able = [
            record
            for record in self.records
            if not record.has_failed
            and (record.move.is_random or not record.running)
            and record.move.supports(state)
            and (state.may_start_afresh or not record.move.is_afresh)
        ]
        ready = [r for r in able if r.idle + r.running < r.move.patience(state) + r.is_cut_short]
        # Only a proof ends a search that has no plan for every order.
        goes_on = not state.best or (state.lacks_full_plan and not self._frozen)
        if goes_on and not (ready or may_give_up):
            ready = [record for record in able if record.move.is_seeded]
        if left < 2 * self._closing and not state.is_troubled:
            ready = [record for record in ready if record.move.follows] or ready
        return min(ready, key=lambda record: record.turn(state), default=None)

    def _job(self, record: Record) -> Job[Findings]:
        move, shortlist, best = record.move, self.shortlist, self.shortlist.best
        trial = Trial(
            self._mill,
            self.known,
            record.tries,
            seed=(self._mill.settings.seed << 20) + sum(each.tries for each in self.records),
            bound=self.bound if self.bound < math.inf else self._plain_bound,
            aim=self._aim(record),
            cheapest=shortlist.cheapest.cost if best else math.inf,
            start=best,
            lots=best.lots if best else self._lots or (),
            short_t=tuple(t and t + 0.9 * shortlist.spare_t for t in shortlist.least_short_t)
            if best
            else (),
            rivals=[rival.lots for rival in self._rivals if rival is not best],
            frozen=self._frozen,
        )
        effort = move.first_s * EFFORT.longer ** min(record.tries, 30)
        effort *= 1 if best else EFFORT.longer
        if move.follows:  # The other worker may better the plan that it works on.
            effort = min(effort, max(move.first_s, EFFORT.fresh * self._began.effort))
        left, is_closing = self._budget.left, move.follows or self.state.is_troubled
        left -= self._closing * (not is_closing and left > 2 * self._closing)
        effort = min(effort + EFFORT.timings * self._timing_s, left)
        record.tries, record.running = record.tries + 1, record.running + 1
        self._tell(move.title)
        return Job(partial(_tried, move, trial), effort)

    def _aim(self, record: Record) -> float:
        """The cost that a try works to: near the bound, or now and then near the cheapest plan.

        A plan far from the bound has probably spent its allowance already, unless dates or whole
        sets keep every plan that far.
        """
        mill, shortlist = self._mill, self.shortlist
        bound = self.bound if self.bound < math.inf else self._plain_bound
        ordered_t = sum(o.min_rolls * tonnes(mill, o.run, o.width_mm) for o in mill.orders)
        near = bound + EFFORT.reach * Costs(mill).allowance(bound, ordered_t)
        if not (best := shortlist.best):
            return near
        is_far = shortlist.cheapest.cost > near and (record.idle or any(best.short_t))
        return shortlist.most_cost if is_far else min(near, shortlist.most_cost)

    def _take(self, record: Record, outcome: Outcome[Findings]) -> None:
        record.running -= 1
        if isinstance(findings := outcome.result, Failure):
            self._switch_off(record, findings)
            return
        before = self.shortlist.best
        self.known, self.faults = self.known.joined(findings.known), self.faults or findings.faults
        self._budget.stop.warnings += findings.warnings
        self.shortlist.add(*findings.candidates)
        best = self.shortlist.best
        gained = _gains(best, before)
        has_rival = self._keep_rival(findings.candidates[-1:] * record.move.is_afresh)
        record.spent_s += max(EFFORT.least_s, outcome.ticks / work.PER_UNIT)
        record.gains, record.idle = record.gains + gained, 0 if gained else record.idle + 1
        record.is_cut_short = findings.is_cut_short
        record.idle -= record.is_cut_short and not gained
        for other in self.records:
            if gained or (has_rival and other.move.takes_from_rivals):
                other.idle = min(other.idle, other.move.patience(self.state) - other.move.follows)
        if best and best is not before:
            figures = best.figures
            counts = f"{figures.patterns} patterns, {figures.late_orders} orders late"
            short = f", {self._mill.units.show_weight(figures.short_t)} short" * any(best.short_t)
            self._say(f"Best so far: {figures.waste_pct:.2f} % waste, {counts}{short}")

    def _keep_rival(self, new: list[Candidate]) -> bool:
        """Of the plans that were built from nothing, the easiest may each do some run the best."""
        self._rivals = sorted([*self._rivals, *new], key=DIFFICULTY.value)[: EFFORT.rivals]
        return any(rival in new for rival in self._rivals)

    def _switch_off(self, record: Record, failure: Failure) -> None:
        """The other moves go on, and every plan that has passed the checker is kept."""
        if self._budget.stop.fired and not failure.details:  # It was only too slow to stop.
            return
        name, record.has_failed = type(record.move).__name__, True
        if os.environ.get(STRICT):
            raise MoveError(f"The move {name} failed: {failure.summary}\n{failure.details}")
        self._budget.stop.has_failed = True
        self._budget.stop.warnings.append(
            f"Warning: one of the search's methods, {name}, failed with {failure.summary} and was"
            " switched off. Any plan shown has passed every check, but a better one may have been"
            " missed. Please report this."
        )

    def _tell(self, title: str) -> None:
        if title not in self._said:
            self._said += title
            self._say(title)


def _tried(move: Move, trial: Trial, budget: Budget) -> Findings:
    move.run(trial, budget)
    return trial.findings


def _gains(after: Candidate | None, before: Candidate | None) -> bool:
    if not after or not before:
        return after is not before
    return (
        (after.short_t, after.passed_over, after.lateness)
        < (before.short_t, before.passed_over, before.lateness)
        or after.cost < before.cost - 1e-4 * abs(before.cost) - 1e-9
        or after.difficulty < (1 - EFFORT.gain) * before.difficulty
    )
