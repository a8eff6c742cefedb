"""Why an order is late, read from the timetable."""

from datetime import timedelta

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.mill import Mill, Order
from xl_papercut.model.working_time import WorkingTime
from xl_papercut.timetable.timing import Stint, Timing


class Causes:
    """Explains the late orders of one timing."""

    def __init__(self, mill: Mill, timing: Timing) -> None:
        self._mill, self._timing = mill, timing

    def of(self, order: Order, last_job: Stint | None) -> str:
        if order.due_h <= 0 or last_job is None:
            return "It was due before the plan starts."
        job = last_job
        while job.ready_h > order.due_h and (parent := self._parent(job)):
            job = parent
        if stopped := self._slitter_is_stopped(order, last_job) or self._slitter_is_stopped(
            order, job
        ):
            return self._too_big(order) or stopped
        if job.ready_h > order.due_h and job.reel:
            return f"Its reel, {job.reel}, is not there until {self._when(job.ready_h)}."
        if job.ready_h > order.due_h and job.origin in self._mill.machine:
            return self._too_big(order) or self._machine_is_busy(order, job)
        return self._too_big(order) or self._slitter_is_busy(order, job)

    def _parent(self, job: Stint) -> Stint | None:
        batch = job.piece.batch
        parent = batch.parents[job.piece.first] if batch.parents else None
        return self._timing.stint_of[parent[0]][parent[1]] if parent else None

    def _when(self, at_h: float) -> str:
        return f"{self._mill.settings.start + timedelta(minutes=round(60 * at_h)):%a %d %b %H:%M}"

    def _too_big(self, order: Order) -> str:
        mill = self._mill
        in_stock = sum(s.rolls for s in mill.stock if s.run == order.run)
        in_stock += sum(reel.count for reel in mill.reels if reel.grade == order.run.grade)
        wanted_t = tonnes(mill, order.run, order.width_mm) * order.min_rolls
        makers = [
            machine
            for machine in mill.machines
            if (machine.name, order.run.grade) in mill.t_per_hour
            and order.machine in (None, machine.name)
            and machine.width_mm >= order.width_mm
        ]
        most_t = sum(
            mill.t_per_hour[m.name, order.run.grade]
            * WorkingTime(m.calendar, mill.settings.start).worked(order.due_h)
            for m in makers
        )
        if in_stock or most_t >= wanted_t:
            return ""
        names, show = " and ".join(machine.name for machine in makers), mill.units.show_weight
        return (
            f"It needs {show(wanted_t)}, and {names} can make only {show(most_t)} of"
            f" {order.run.grade} by its due date."
        )

    def _machine_is_busy(self, order: Order, job: Stint) -> str:
        machine, own_h, other_h = self._mill.machine[job.origin], 0.0, 0.0
        for campaign in self._timing.campaigns:
            if campaign.machine == machine.name:
                hours = max(0.0, min(campaign.finish_h, order.due_h) - campaign.start_h)
                own_h += hours * (campaign.grade == order.run.grade)
                other_h += hours * (campaign.grade != order.run.grade)
        open_h = WorkingTime(machine.calendar, self._mill.settings.start).worked(order.due_h)
        spent = [
            (own_h, f"making {order.run.grade}"),
            (other_h, "making other grades"),
            (open_h - own_h - other_h, "changing grade"),
            (order.due_h - open_h, "stopped"),
        ]
        return (
            f"{machine.name} has its last reel ready on {self._when(job.ready_h)}. Up to the due"
            f" date it spends {_hours(spent)}."
        )

    def _slitter_is_stopped(self, order: Order, job: Stint) -> str:
        """Paper is then made late on purpose, so the machine is not to blame."""
        slitter = self._mill.slitter[job.piece.batch.setting.slitter]
        time = WorkingTime(slitter.calendar, self._mill.settings.start)
        open_h = time.worked(order.due_h)
        if job.ready_h <= order.due_h or open_h > min(job.finish_h - job.start_h, order.due_h / 2):
            return ""
        return (
            f"{slitter.name} is stopped for {order.due_h - open_h:.1f} h of the"
            f" {order.due_h:.1f} h up to its due date."
        )

    def _slitter_is_busy(self, order: Order, job: Stint) -> str:
        slitter = self._mill.slitter[job.piece.batch.setting.slitter]
        time = WorkingTime(slitter.calendar, self._mill.settings.start)
        waited_h = time.worked(job.start_h) - time.worked(job.ready_h)
        spent = [
            (waited_h, "on other jobs and set-ups"),
            (job.start_h - job.ready_h - waited_h, "stopped"),
            (job.finish_h - job.start_h, "cutting it"),
        ]
        what = "reel" if job.piece.batch.setting.source else "parent roll"
        return (
            f"Its {what} is ready on {self._when(job.ready_h)}, and {slitter.name} then spends"
            f" {_hours(spent)}."
        )


def _hours(spent: list[tuple[float, str]]) -> str:
    parts = [f"{hours:.1f} h {what}" for hours, what in spent if hours >= 0.05] or ["a few minutes"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
