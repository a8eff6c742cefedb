"""A plan as sheets. One description feeds both a written file and the open workbook."""

from xl_papercut.check import Verdict, check
from xl_papercut.model.loads import loads_of
from xl_papercut.model.mill import Mill
from xl_papercut.model.plan import Plan
from xl_papercut.report.changes import changes_sheet
from xl_papercut.report.comparison import compare_sheets
from xl_papercut.report.deliveries import deliveries_sheet
from xl_papercut.report.diameters import Diameters, diameters_of
from xl_papercut.report.faults import check_sheet
from xl_papercut.report.gantt import gantt_sheet
from xl_papercut.report.headline import headlines
from xl_papercut.report.key_figures import answers
from xl_papercut.report.machine_sheets import machine_sheets
from xl_papercut.report.patterns import patterns_sheet
from xl_papercut.report.reel_use import reel_use_sheet
from xl_papercut.report.run_sheets import RUN_PREFIX, run_sheets
from xl_papercut.report.schedule import schedule_sheet
from xl_papercut.report.sheet import (
    Area,
    Chart,
    Sheet,
    Style,
    Value,
    block_values,
    without_collecting,
)
from xl_papercut.report.steps import makings_by_machine, steps_by_slitter
from xl_papercut.report.summary import summary_sheet
from xl_papercut.report.volume import volume_sheet
from xl_papercut.report.xlsx import render

__all__ = [
    "RUN_PREFIX",
    "Area",
    "Chart",
    "Sheet",
    "Style",
    "Value",
    "answers",
    "block_values",
    "check_sheet",
    "compare_sheets",
    "diameters_of",
    "headlines",
    "patterns_sheet",
    "plan_sheets",
    "render",
]


def plan_sheets(
    mill: Mill, plan: Plan, diameters: Diameters | None = None, verdict: Verdict | None = None
) -> list[Sheet]:
    """The sheets of a plan, the daily ones first. One that breaks a rule is refused.

    `verdict` is the checker's on this mill and plan, where the caller has it already.
    """
    verdict = verdict or check(mill, plan)
    if not verdict.ok:
        raise ValueError(f"The plan breaks a rule: {verdict.faults[0]}")
    with without_collecting():
        steps, makings = steps_by_slitter(mill, plan), makings_by_machine(mill, plan)
        loads, revision = loads_of(mill, plan), plan.revision
        return [
            summary_sheet(mill, plan, verdict.figures),
            *([] if plan.changes is None else [changes_sheet(mill, plan)]),
            schedule_sheet(mill, makings, steps, revision),
            *machine_sheets(mill, makings, steps, revision),
            *run_sheets(mill, steps, diameters or {}, revision, loads),
            *([reel_use_sheet(mill, loads, revision)] if loads else []),
            deliveries_sheet(mill, plan),
            patterns_sheet(mill, plan.patterns),
            *([gantt_sheet(mill, plan, steps)] if mill.has_times else []),
            volume_sheet(mill, plan, verdict.figures),
        ]
