"""A plan together with its mill and the checker's verdict, as every door hands it on."""

from dataclasses import dataclass, replace
from datetime import timedelta

from xl_papercut.check import Figures, Verdict, check
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Objective, Plan
from xl_papercut.replanning.revisions import shifted
from xl_papercut.report import Sheet, diameters_of, plan_sheets
from xl_papercut.report.edits import Planned
from xl_papercut.report.kept import Kept
from xl_papercut.runtime.budget import Budget
from xl_papercut.tables import Inputs

TO_SELL_SHARE = 0.05
"""Of the effort, for the widths to sell."""

_WITHHELD = "The plan that was found breaks a rule, so it is withheld."


@dataclass(frozen=True)
class Result:
    """Unless `ok`, there is no plan to run, and `verdict.faults` say why.

    `planned` is handed on from the workbook's last plan, where the patterns came from its sheet.
    """

    mill: Mill
    plan: Plan
    verdict: Verdict
    planned: Planned = ()

    @property
    def ok(self) -> bool:
        return self.plan.found and self.verdict.ok

    def sheets(self, inputs: Inputs) -> list[Sheet]:
        """The result sheets, Summary first, and the hidden one that keeps the plan."""
        kept = Kept.of(self.mill, self.plan, self.planned)
        shown = plan_sheets(self.mill, self.plan, diameters_of(inputs), self.verdict)
        return [*shown, kept.sheet()]


def scored(mill: Mill, plan: Plan, if_broken: str = _WITHHELD) -> Result:
    """A plan that breaks a rule goes no further than here."""
    if not plan.found:
        return Result(mill, plan, Verdict(plan.messages or ("No plan was found.",), Figures()))
    verdict = check(mill, plan)
    if verdict.ok:
        return Result(mill, plan, verdict)
    withheld = (if_broken, *verdict.faults)
    return scored(mill, Plan("unknown", Objective(plan.objective.name), messages=withheld))


def telling(result: Result, message: str) -> Result:
    """With this first among the plan's messages."""
    if not message or not result.ok:
        return result
    messages = tuple(dict.fromkeys((message, *result.plan.messages)))
    return replace(result, plan=replace(result.plan, messages=messages))


def in_hours_of(mill: Mill, kept: Kept) -> Plan:
    """The kept plan, with its times counted from this mill's start."""
    return shifted(kept.plan, (mill.settings.start - kept.start) / timedelta(hours=1))


def with_widths_to_sell(result: Result, budget: Budget | None = None) -> Result:
    """With the widths that would fill its trim, as far as the budget lets them be found."""
    budget = budget or Budget.of(result.mill.settings).share(TO_SELL_SHARE)
    if not result.ok or budget.interrupted:
        return result
    from xl_papercut.replanning.to_sell import widths_to_sell

    to_sell = widths_to_sell(result.mill, result.plan, budget, result.verdict.figures)
    return replace(result, plan=replace(result.plan, to_sell=to_sell))
