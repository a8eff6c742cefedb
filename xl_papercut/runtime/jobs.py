"""A piece of work with a budget of its own, which gives the same outcome wherever it runs."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from xl_papercut.runtime.budget import Budget, Stop
from xl_papercut.runtime.work import Meter, counted_on

T = TypeVar("T")


@dataclass(frozen=True)
class Failure:
    """An exception as text, which can always be sent between processes."""

    summary: str
    details: str = ""


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a job returned or how it failed, and the ticks of work that it counted."""

    result: T | Failure
    ticks: int


@dataclass(frozen=True)
class Job(Generic[T]):
    """A call, and the effort that it may take. The call and its result must be fit to pickle."""

    call: Callable[[Budget], T]
    effort: float

    def run(self, stop: Stop, meter: Meter) -> Outcome[T]:
        """Do the job on this thread, and count its work on a new meter."""
        with counted_on(meter):
            try:
                return Outcome(self.call(Budget(self.effort, stop)), meter.ticks)
            except Exception as error:
                return Outcome(Failure(repr(error), traceback.format_exc()), meter.ticks)
