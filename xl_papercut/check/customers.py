"""The customers' rules on where, and beside what, their rolls are cut, job by job."""

from collections import Counter
from collections.abc import Iterator, Sequence

from xl_papercut.check.audit import Audit, counted
from xl_papercut.check.slitters import job_named
from xl_papercut.model.mill import Order, Pattern
from xl_papercut.model.plan import Job


def check_customers(audit: Audit, jobs: Sequence[tuple[Job, Pattern]]) -> None:
    """Name each job that gives an order rolls which it refuses."""
    for job, pattern in jobs:
        served = [audit.mill.order[name] for name, rolls in job.deliveries.items() if rolls]
        for problem in (*_no_edge(audit, job, pattern, served), *_keep_apart(served)):
            audit.fault(f"{job_named(audit, job, pattern)} {problem}.")


def _no_edge(audit: Audit, job: Job, pattern: Pattern, served: list[Order]) -> Iterator[str]:
    taken: Counter[float] = Counter()
    for order in (order for order in served if order.no_edge and pattern.machine):
        taken[order.width_mm] += job.deliveries[order.name]
        inside = job.sets * pattern.rolls_mm[1:-1].count(order.width_mm)
        if (at_edge := min(job.deliveries[order.name], taken[order.width_mm] - inside)) > 0:
            rolls = counted(at_edge, "roll")
            yield f"gives {rolls} from the reel's edge to order {order.name}, which has no_edge"


def _keep_apart(served: list[Order]) -> Iterator[str]:
    kinds = {order.keep_apart: order.name for order in served if order.keep_apart}
    if len(kinds) > 1:
        orders = " and ".join(f"{name} ({kind})" for kind, name in kinds.items())
        yield f"cuts orders {orders} together, though they differ in keep_apart"
