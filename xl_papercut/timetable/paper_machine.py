"""A paper machine that makes paper in a given order, as the slitters ask for it."""

import math
from bisect import insort
from collections.abc import Mapping

from xl_papercut.model.arithmetic import PAPER_EPS_T, on_floor_t
from xl_papercut.model.plan import Campaign
from xl_papercut.timetable.machines import Maker

_NOTHING = 1e-9


class PaperMachine:
    """It changes grade where it must, keeps its least campaign, and uses paper that it has first.

    `wanted_t` is all the paper of each grade that it will be asked for. With that given, the
    machine also pauses whenever the paper that waits for a slitter reaches its cap.
    """

    def __init__(self, maker: Maker, wanted_t: Mapping[str, float] | None = None) -> None:
        self._maker, machine = maker, maker.machine
        self._spare_t = {grade: on_floor_t(maker.mill, machine.name, grade) for grade in maker.rate}
        self._spare_h = dict.fromkeys(maker.rate, 0.0)
        self._cap_t = math.inf if wanted_t is None else machine.max_waiting_t
        self._to_make_t = {g: (wanted_t or {}).get(g, 0.0) - t for g, t in self._spare_t.items()}
        never_cut_t = sum(max(0.0, -to_make_t) for to_make_t in self._to_make_t.values())
        self._waiting_t = sum(self._spare_t.values()) - never_cut_t
        self._grade, self._owed_h, self._worked_h = machine.current_grade, 0.0, 0.0
        self._taken: list[tuple[float, float]] = []
        self._making: list[tuple[str, float, float]] = []

    def spare_t(self, grade: str) -> float:
        """Return the paper of this grade that is made and not yet asked for."""
        return self._spare_t[grade]

    def supply(self, grade: str, paper_t: float) -> float:
        """Give so much paper, and return the hour at which it is there."""
        maker, is_rounded = self._maker, self._spare_t[grade] > _NOTHING
        self._spare_t[grade] -= paper_t
        if self._spare_t[grade] < -PAPER_EPS_T * is_rounded:
            if grade != self._grade:
                for bridge in maker.bridge(self._grade, grade):
                    self._change_to(bridge, maker.least_h(bridge, bridging=True))
                self._change_to(grade, maker.least_h(grade))
            self._make(grade, -self._spare_t[grade])
        return self._spare_h[grade]

    def take(self, at_h: float, paper_t: float) -> None:
        """Note that a slitter starts on so much paper, which then no longer waits."""
        if self._cap_t < math.inf:
            insort(self._taken, (at_h, paper_t))

    def finish(self) -> list[Campaign]:
        """Make up the last campaign, and return them all."""
        self._close_campaign()
        return [
            Campaign(self._maker.machine.name, grade, *span)
            for grade, *worked_h in self._making
            for span in self._maker.time.spans(*worked_h)
        ]

    def _change_to(self, grade: str, least_h: float) -> None:
        """A change that cannot be made takes no time here; the checker turns the plan down."""
        self._close_campaign()
        change_h = self._maker.change_h(self._grade, grade)
        self._worked_h += change_h if change_h < math.inf else 0.0
        self._grade, self._owed_h = grade, least_h

    def _close_campaign(self) -> None:
        if self._grade and self._owed_h > _NOTHING:
            self._make(self._grade, self._owed_h * self._maker.rate[self._grade])

    def _make(self, grade: str, paper_t: float) -> None:
        time, rate = self._maker.time, self._maker.rate[grade]
        self._spare_t[grade] += paper_t
        self._owed_h -= paper_t / rate
        while paper_t > _NOTHING:
            made_t, start_h = paper_t, self._worked_h
            # Paper that is never cut does not wait.
            if self._cap_t < math.inf and self._to_make_t[grade] > _NOTHING:
                from_h, room_t = self._room()
                made_t = min(paper_t, room_t, self._to_make_t[grade])
                start_h = max(start_h, time.worked(from_h))
                self._to_make_t[grade] -= made_t
                self._waiting_t += made_t
            self._record(grade, start_h, start_h + made_t / rate)
            paper_t -= made_t
        self._spare_h[grade] = time.finish(self._worked_h)

    def _room(self) -> tuple[float, float]:
        """Return from when there is room for more paper, and for how much.

        Where no slitter makes room the cap is passed, and the checker turns the plan down.
        """
        room_t, from_h = self._cap_t - self._waiting_t, 0.0
        for at_h, taken_t in self._taken:
            if room_t > 1e-6:
                break
            room_t, from_h = room_t + taken_t, at_h
        return from_h, room_t if room_t > 1e-6 else math.inf

    def _record(self, grade: str, start_h: float, end_h: float) -> None:
        last_grade, last_start_h, last_end_h = self._making[-1] if self._making else ("", 0.0, 0.0)
        if last_grade == grade and start_h - last_end_h < 1e-8:
            self._making[-1] = grade, last_start_h, end_h
        else:
            self._making.append((grade, start_h, end_h))
        self._worked_h = end_h
