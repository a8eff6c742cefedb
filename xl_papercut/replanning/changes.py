"""What differs from the previous plan. Sets are compared, so splitting a job is no news."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby
from typing import NamedTuple

from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Campaign, Change, Delivery, Job, Plan
from xl_papercut.replanning.parameters import REPLAN
from xl_papercut.replanning.reasons import Reasons
from xl_papercut.replanning.revisions import named
from xl_papercut.replanning.tasks import still_to_cut
from xl_papercut.report.wording import LATE_H, Shown, counted, span

_KINDS = (
    "order short",
    "order late",
    "order added",
    "order cancelled",
    "job added",
    "job dropped",
    "job moved",
    "order later",
    "order sooner",
)
"""In the order in which a planner needs to hear of them."""
_MINUTE_H = 1 / 60


class _Set(NamedTuple):
    pattern: Pattern
    job: Job
    start_h: float


Pair = tuple[_Set, _Set]
"""A set as it was, and as it is."""


def revised(mill: Mill, plan: Plan, previous: Plan, *, fresh: bool = False) -> Plan:
    """The plan as the next revision: with the earlier ids, its changes, and its jobs marked."""
    plan = named(plan, previous)
    comparison = _Comparison(mill, plan, previous, fresh)
    ranked = sorted(comparison.changes, key=lambda each: (_KINDS.index(each[1].kind), each[0]))
    changes = [change for _, change in ranked]
    return replace(
        plan,
        jobs=tuple(replace(job, is_changed=id(job) in comparison.marked) for job in plan.jobs),
        campaigns=_marked(plan, previous),
        revision=previous.revision + bool(changes or comparison.has_moved),
        changes=tuple(changes),
    )


def _marked(plan: Plan, previous: Plan) -> tuple[Campaign, ...]:
    """A campaign is changed if it is new, has another length, or is where a delay begins."""
    changed: set[Campaign] = set()
    for machine in {campaign.machine for campaign in plan.campaigns}:
        old, new = _by_grade(previous, machine), _by_grade(plan, machine)
        grades = [[parts[0].grade for parts in side] for side in (old, new)]
        blocks = SequenceMatcher(None, grades[0], grades[1], autojunk=False).get_matching_blocks()
        before = {to + n: old[at + n] for at, to, size in blocks for n in range(size)}
        last_h = 0.0
        for at, parts in enumerate(new):
            was = before.get(at, [])
            longer_h = sum(c.finish_h - c.start_h for c in parts)
            longer_h -= sum(c.finish_h - max(0.0, c.start_h) for c in was)
            later_h = parts[-1].finish_h - was[-1].finish_h if was else last_h
            is_moved = abs(later_h - last_h) >= REPLAN.noticed_h
            if not was or is_moved or abs(longer_h) > REPLAN.longer_h:
                changed.update(parts)
            last_h = later_h
    return tuple(replace(campaign, is_changed=campaign in changed) for campaign in plan.campaigns)


def _by_grade(plan: Plan, machine: str) -> list[list[Campaign]]:
    own = [c for c in plan.campaigns if c.machine == machine and c.finish_h > _MINUTE_H]
    own.sort(key=lambda campaign: campaign.start_h)
    return [list(parts) for _, parts in groupby(own, key=lambda campaign: campaign.grade)]


def _sets(plan: Plan) -> dict[str, list[_Set]]:
    """By slitter, in running order."""
    sets: dict[str, list[_Set]] = defaultdict(list)
    for job, pattern in still_to_cut(plan):
        set_h = (job.finish_h - job.start_h) / job.sets
        sets[pattern.slitter] += [
            _Set(pattern, job, job.start_h + at * set_h) for at in range(job.sets)
        ]
    return sets


def _key(each: _Set) -> tuple[object, ...]:
    """The id alone will not do: a planner may lock other rolls under it."""
    return each.pattern.id, *sorted(each.pattern.rolls_mm)


def _jobs(sets: Sequence[_Set]) -> list[Job]:
    return list({id(each.job): each.job for each in sets}.values())


class _Comparison:
    """`marked` holds the identities of the jobs that the floor must look at."""

    def __init__(self, mill: Mill, plan: Plan, previous: Plan, fresh: bool) -> None:
        self._mill, self._shown = mill, Shown(mill)
        self._reasons = Reasons(mill, plan, previous, fresh)
        self.changes: list[tuple[float, Change]] = []
        self.marked: set[int] = set()
        self.has_moved = False
        self._gainers: list[str] = []
        old, new = _sets(previous), _sets(plan)
        self._had, self._has = ({_key(s) for q in side.values() for s in q} for side in (old, new))
        lost = [sets for name in {**new, **old} for sets in self._compare(old[name], new[name])]
        for sets in lost:
            self._dropped(sets)
        self._compare_orders(plan, previous)

    def _compare(self, old: list[_Set], new: list[_Set]) -> Iterator[list[_Set]]:
        """Notes one slitter's added and moved sets, and yields each pattern's dropped ones."""
        matcher = SequenceMatcher(None, list(map(_key, old)), list(map(_key, new)), autojunk=False)
        gone, come, kept = defaultdict(list), defaultdict(list), list[Pair]()
        for tag, old_from, old_to, new_from, new_to in matcher.get_opcodes():
            before, after = old[old_from:old_to], new[new_from:new_to]
            if tag == "equal":
                kept += zip(before, after, strict=True)
                continue
            for each in before:
                gone[_key(each)].append(each)
            for each in after:
                come[_key(each)].append(each)
        for key, sets in come.items():
            pairs = list(zip(gone[key], sets, strict=False))
            for same in _alike(pairs):
                self._moved(same)
            if sets[len(pairs) :]:
                self._added(sets[len(pairs) :])
            del gone[key][: len(pairs)]
        for same in _alike(kept):
            self._shifted(same)
        yield from filter(None, gone.values())

    def _note(self, kind: str, subject: str, text: str, why: str = "", rank: float = 0) -> None:
        """Jobs are ranked by their time, and orders by how much they change."""
        self.changes.append((rank, Change(kind, subject, f"{text} {why}".strip())))

    def _mark(self, sets: Sequence[_Set]) -> None:
        self.marked.update(id(each.job) for each in sets)

    def _at(self, word: str, hour: float) -> str:
        return f" {word} {self._shown.when(hour)}" if self._mill.has_times else ""

    def _about(self, pattern: Pattern) -> str:
        return f"{pattern.id} ({pattern.run.grade}, {self._shown.widths(pattern.rolls_mm)})"

    def _added(self, sets: Sequence[_Set]) -> None:
        pattern = sets[0].pattern
        amount = counted(len(sets), "more set" if _key(sets[0]) in self._had else "set")
        text = f"{pattern.slitter} cuts {amount} of {self._about(pattern)}"
        why = self._reasons.added(pattern, _jobs(sets))
        at_h = sets[0].start_h
        self._note("job added", pattern.id, f"{text}{self._at('from', at_h)}.", why, at_h)
        self._gainers.append(pattern.id)
        self._mark(sets)

    def _dropped(self, sets: Sequence[_Set]) -> None:
        pattern, amount = sets[0].pattern, counted(len(sets), "set")
        verb = f"no longer cuts {amount}"
        if _key(sets[0]) in self._has:
            verb = f"cuts {counted(len(sets), 'fewer set')}"
        text = f"{pattern.slitter} {verb} of {self._about(pattern)}"
        why = self._reasons.dropped(pattern, _jobs(sets), self._gainers)
        at_h = sets[0].start_h
        self._note("job dropped", pattern.id, f"{text}{self._at('on', at_h)}.", why, at_h)

    def _why(self, pairs: Sequence[Pair]) -> str:
        (old, new), jobs = pairs[0], _jobs([new for _, new in pairs])
        reason = self._reasons.later if new.start_h > old.start_h else self._reasons.sooner
        return reason(jobs, pairs[-1][0].job.finish_h)

    def _moved(self, pairs: Sequence[Pair]) -> None:
        """Sets that have another place in the slitter's queue."""
        old, new = pairs[0]
        text = f"{new.pattern.slitter} cuts {counted(len(pairs), 'set')} of {new.pattern.id}"
        if self._mill.has_times:
            text += f"{self._at('on', new.start_h)}, not{self._at('on', old.start_h)}."
        else:
            text += f" {'later' if new.start_h > old.start_h else 'sooner'} in its queue."
        self._note("job moved", new.pattern.id, text, self._why(pairs), new.start_h)
        self._mark([new for _, new in pairs])

    def _shifted(self, pairs: Sequence[Pair]) -> None:
        """Sets that keep their order and move together: one line, and a mark where that begins."""
        self.has_moved |= any(abs(new.start_h - old.start_h) > _MINUTE_H for old, new in pairs)
        old, new = pairs[0]
        by_h = sum(b.start_h - a.start_h for a, b in pairs) / len(pairs)
        if not self._mill.has_times or abs(by_h) < REPLAN.noticed_h:
            return
        jobs, last = _jobs([each for _, each in pairs]), pairs[-1][1].pattern.id
        ids = new.pattern.id if last == new.pattern.id else f"{new.pattern.id} to {last}"
        text = (
            f"{new.pattern.slitter} cuts {counted(len(jobs), 'job')} ({ids}) about"
            f" {span(abs(by_h))} {'later' if by_h > 0 else 'sooner'},"
            f"{self._at('from', new.start_h)}{', in the same order' * (len(jobs) > 1)}."
        )
        reason = self._reasons.later if by_h > 0 else self._reasons.sooner
        self._note(
            "job moved", new.pattern.id, text, reason(jobs[:1], old.job.finish_h), new.start_h
        )
        self._mark([new])

    def _compare_orders(self, plan: Plan, previous: Plan) -> None:
        before = {got.order: got for got in previous.orders}
        last = {
            name: job
            for job in sorted(plan.jobs, key=lambda job: job.finish_h)
            for name in job.deliveries
        }
        for got in plan.orders:
            self._compare_order(got, before.get(got.order), last.get(got.order))
        for name, old in before.items():
            order, was_open = self._mill.order.get(name), (old.finish_h or 0.0) > 0 or old.short
            if was_open and not (order and order.rolls):
                how = "now has a quantity of 0" if order else "is no longer in Orders"
                self._note("order cancelled", name, f"Order {name} {how}.")

    def _compare_order(self, got: Delivery, old: Delivery | None, last: Job | None) -> None:
        name, finish_h = got.order, got.finish_h
        if got.short > (old.short if old else 0):
            lack = f"{got.short:,} m" if got.metres is not None else counted(got.short, "roll")
            self._note("order short", name, f"Order {name} is {lack} short.", got.cause)
        if old is None:
            made = "gets no rolls" if finish_h is None else f"is made{self._at('by', finish_h)}"
            late = f", {span(got.late_h)} late" * (got.late_h > LATE_H)
            self._note("order added", name, f"Order {name} is new, and {made}{late}.")
            return
        if finish_h is None or last is None or not self._mill.has_times:
            return
        text, was_h = f"Order {name} finishes{self._at('on', finish_h)}", old.finish_h
        is_late, was_late = got.late_h > LATE_H, old.late_h > LATE_H
        if was_h is None:
            gets = f"Order {name} gets {counted(got.rolls, 'roll')}{self._at('by', finish_h)}"
            why = "The last plan left it short." if old.short else "They are within its tolerance."
            self._note("order sooner" if old.short else "order later", name, f"{gets}.", why)
        elif is_late and not was_late:
            why = self._reasons.later([last], was_h) if finish_h > was_h + _MINUTE_H else got.cause
            text += f", and is now {span(got.late_h)} late."
            self._note("order late", name, text, why, -got.late_h)
        elif finish_h - was_h >= REPLAN.noticed_h:
            text += f", {span(finish_h - was_h)} later{', still on time' * (not is_late)}."
            self._note(
                "order later", name, text, self._reasons.later([last], was_h), was_h - finish_h
            )
        elif was_h - finish_h >= (_MINUTE_H if was_late and not is_late else REPLAN.noticed_h):
            saved = ", and is no longer late" * (was_late and not is_late)
            text += f", {span(was_h - finish_h)} sooner{saved}."
            self._note(
                "order sooner", name, text, self._reasons.sooner([last], was_h), finish_h - was_h
            )


def _alike(pairs: Sequence[Pair]) -> Iterator[list[Pair]]:
    """Runs of sets that move by about as much. A job's sets stay together."""
    run: list[Pair] = []
    for _, group in groupby(pairs, key=lambda pair: id(pair[1].job)):
        same = list(group)
        if run and not _is_near(run[0], same[0]):
            yield run
            run = []
        run += same
    if run:
        yield run


def _is_near(one: Pair, other: Pair) -> bool:
    first_h, next_h = (new.start_h - old.start_h for old, new in (one, other))
    if (abs(first_h) < REPLAN.noticed_h) != (abs(next_h) < REPLAN.noticed_h):
        return abs(next_h - first_h) < REPLAN.noticed_h / 2
    return abs(next_h - first_h) < max(2 * REPLAN.noticed_h, abs(first_h) / 3)
