"""A paper machine that makes the paper of some tasks, in their order."""

import math
from bisect import insort
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from xl_papercut.model.arithmetic import on_floor_t
from xl_papercut.model.plan import Campaign
from xl_papercut.replanning.tasks import EPS_H, PAPER_EPS_T, Task
from xl_papercut.timetable.machines import Maker


class PaperQueue:
    """It makes paper only when asked, as it may have to wait for what the slitters take."""

    def __init__(self, maker: Maker, tasks: Sequence[Task]) -> None:
        self._maker, machine = maker, maker.machine
        self._queue = deque(sorted(tasks, key=lambda task: task.made_h))
        self._spare_t = {grade: on_floor_t(maker.mill, maker.name, grade) for grade in maker.rate}
        self._spare_h = dict.fromkeys(maker.rate, 0.0)
        self._wanted_t = {grade: -floor_t for grade, floor_t in self._spare_t.items()}
        for task in tasks:
            self._wanted_t[task.pattern.run.grade] += task.sets * maker.set_t(task.pattern.run)
        never_cut_t = sum(max(0.0, -wanted_t) for wanted_t in self._wanted_t.values())
        self._total_t, self._worked_h = sum(self._spare_t.values()) - never_cut_t, 0.0
        self._grade, self._owed_h = machine.current_grade, 0.0
        self._taken: list[tuple[float, float]] = []
        self._ready_h: dict[Task, float] = {}
        self._campaigns: list[Campaign] = []

    def ready_h(self, task: Task) -> float:
        """When the task's paper is made."""
        while task not in self._ready_h:
            self._make_for(self._queue.popleft())
        return self._ready_h[task]

    def take(self, at_h: float, paper_t: float) -> None:
        """A slitter starts on so much paper, which then no longer waits."""
        insort(self._taken, (at_h, paper_t))

    def finished(self) -> list[Campaign]:
        """The campaigns, once every task has had its paper."""
        self._close_campaign()
        return self._campaigns

    def _make_for(self, task: Task) -> None:
        maker, grade = self._maker, task.pattern.run.grade
        self._spare_t[grade] -= task.sets * maker.set_t(task.pattern.run)
        if self._spare_t[grade] < -PAPER_EPS_T:
            if grade != self._grade:
                for bridge in maker.bridge(self._grade, grade):
                    self._change_to(bridge, maker.least_h(bridge, bridging=True))
                self._change_to(grade, maker.least_h(grade))
            self._make(grade, -self._spare_t[grade])
        self._ready_h[task] = self._spare_h[grade]

    def _change_to(self, grade: str, least_h: float) -> None:
        """A change that cannot be made takes no time here; the checker turns the plan down."""
        self._close_campaign()
        change_h = self._maker.change_h(self._grade, grade)
        self._worked_h += change_h if change_h < math.inf else 0.0
        self._grade, self._owed_h = grade, least_h

    def _close_campaign(self) -> None:
        if self._grade and self._owed_h > EPS_H:
            self._make(self._grade, self._owed_h * self._maker.rate[self._grade])

    def _make(self, grade: str, paper_t: float) -> None:
        time, rate = self._maker.time, self._maker.rate[grade]
        self._spare_t[grade] += paper_t
        self._owed_h -= paper_t / rate
        while paper_t > 1e-9:
            waits = self._wanted_t[grade] > 1e-9  # Paper that is never cut does not wait.
            from_h, room_t = self._room() if waits else (0.0, math.inf)
            room_t = min(room_t, self._wanted_t[grade]) if waits else room_t
            made_t, start_h = min(paper_t, room_t), max(self._worked_h, time.worked(from_h))
            self._worked_h = start_h + made_t / rate
            for span in time.spans(start_h, self._worked_h):
                self._record(Campaign(self._maker.name, grade, *span))
            self._wanted_t[grade] -= made_t
            paper_t, self._total_t = paper_t - made_t, self._total_t + made_t * waits
        self._spare_h[grade] = time.finish(self._worked_h)

    def _room(self) -> tuple[float, float]:
        """From when there is room for more paper, and for how much.

        Where no slitter makes room the cap is passed, and the checker turns the plan down.
        """
        room_t, from_h = self._maker.machine.max_waiting_t - self._total_t, 0.0
        for at_h, taken_t in self._taken:
            if room_t > 1e-6:
                break
            room_t, from_h = room_t + taken_t, at_h
        return from_h, room_t if room_t > 1e-6 else math.inf

    def _record(self, campaign: Campaign) -> None:
        last = self._campaigns[-1] if self._campaigns else None
        if last and last.grade == campaign.grade and campaign.start_h - last.finish_h < 1e-8:
            self._campaigns[-1] = replace(last, finish_h=campaign.finish_h)
        else:
            self._campaigns.append(campaign)
