"""Re-derives every rule from a mill and a plan.

The solvers' mistakes must not become the checker's, so this package imports nothing of theirs:
only the descriptions of the mill and the plan.
"""

from collections.abc import Sequence

from xl_papercut.check.audit import Audit
from xl_papercut.check.balance import check_balance, check_hours
from xl_papercut.check.customers import check_customers
from xl_papercut.check.form import check_form, sound_patterns
from xl_papercut.check.limits import check_caps, check_claims
from xl_papercut.check.machines import check_machines, check_paper, check_waiting
from xl_papercut.check.orders import check_orders, check_shortfall
from xl_papercut.check.patterns import check_each_pattern, check_locks
from xl_papercut.check.reels import check_metres, check_reels
from xl_papercut.check.rolls import check_rolls
from xl_papercut.check.slitters import check_slitters
from xl_papercut.check.verdict import Figures, Verdict
from xl_papercut.model.mill import Mill, Pattern
from xl_papercut.model.plan import Plan

__all__ = ["Figures", "Verdict", "check", "check_alone", "check_patterns"]


def check(mill: Mill, plan: Plan, *, claims: bool = True) -> Verdict:
    """Every rule that the plan breaks, and its figures. A late order is a figure, not a fault.

    So is a short order, but only in a plan whose status is "partial". Without `claims`, the
    plan need not state its value yet.
    """
    audit = Audit(mill, partial=plan.status == "partial")
    if not plan.found:
        audit.fault(f"There is no plan to check: its status is {plan.status}.")
        return audit.verdict()
    patterns = sound_patterns(audit, plan.patterns)
    check_form(audit, plan)
    readable = not audit.faults
    check_each_pattern(audit, patterns)
    if readable:
        named = {pattern.id: pattern for pattern in patterns}
        jobs = [(job, named[job.pattern]) for job in sorted(plan.jobs, key=lambda job: job.start_h)]
        check_locks(audit, patterns)
        check_machines(audit, plan.campaigns)
        check_slitters(audit, patterns, jobs)
        check_paper(audit, plan.campaigns, jobs)
        check_waiting(audit, plan.campaigns, jobs)
        check_reels(audit, jobs)
        check_rolls(audit, jobs, plan.orders)
        check_orders(audit, jobs, plan.orders)
        check_customers(audit, jobs)
        check_caps(audit)
        if claims:
            check_claims(audit, plan)
        check_shortfall(audit, plan.shortfall)
    return audit.verdict()


def check_patterns(mill: Mill, patterns: Sequence[Pattern]) -> Verdict:
    """The rules that need no times, for the patterns of a whole plan.

    The figures suppose that the machines make just the paper that is cut. Those that need times,
    such as lateness and knife moves, are 0. Orders may be short where the mill's `partial` is set.
    """
    audit = Audit(mill, partial=bool(mill.settings.partial))
    sound = sound_patterns(audit, patterns)
    readable = not audit.faults
    check_each_pattern(audit, sound)
    if readable:
        check_locks(audit, sound)
        check_hours(audit, sound)
        check_metres(audit, sound)
        check_balance(audit, sound)
        check_caps(audit)
    return audit.verdict()


def check_alone(mill: Mill, patterns: Sequence[Pattern]) -> Verdict:
    """The rules that each pattern must keep by itself, for part of a plan such as its locks."""
    audit = Audit(mill)
    check_each_pattern(audit, sound_patterns(audit, patterns))
    return audit.verdict()
