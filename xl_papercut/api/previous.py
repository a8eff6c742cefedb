"""The plan that a new one follows on from, and whether it is to stay close to it."""

from dataclasses import dataclass

from xl_papercut.api.result import in_hours_of
from xl_papercut.errors import InputError
from xl_papercut.model.plan import Plan
from xl_papercut.replanning.revisions import is_of
from xl_papercut.report.done import read_done
from xl_papercut.report.kept import Kept
from xl_papercut.tables import Book, Inputs
from xl_papercut.tables.settings import values_of

_NOT_ADVANCED = "To count what the floor has cut, advance the last plan and plan the result."


@dataclass(frozen=True)
class Previous:
    """`plan` is in the new plan's hours. A `fresh` plan takes only its names and its revision.

    `notes` go among the new plan's messages.
    """

    plan: Plan
    fresh: bool = False
    notes: tuple[str, ...] = ()


def previous_plan(
    book: Book,
    inputs: Inputs,
    fresh: bool = False,
    saved: Kept | None = None,
    *,
    seeks_best: bool = False,
) -> Previous | None:
    """`saved`, or else the plan that the workbook holds. None where there is neither.

    Another criterion calls for a fresh plan. So does one that `seeks_best` by naming a criterion,
    unless its plan was `saved` apart or is under way.
    """
    kept, mill = saved or Kept.read(book), inputs.mill
    if kept is None or not is_of(mill, kept.plan):
        return None
    has_begun = any(order.produced_rolls for order in mill.orders)
    fresh = fresh or kept.plan.objective.name != mill.settings.objective
    fresh = fresh or (seeks_best and not (saved or has_begun))
    # A mill with no start set begins whenever it is planned, and its plan with it.
    is_dated = "start" in values_of(inputs.tables["Settings"])
    plan = in_hours_of(mill, kept) if is_dated else kept.plan
    notes = []
    if not saved and _is_marked_done(book, kept.plan):
        notes.append(f"The sets under Done on Schedule were not counted. {_NOT_ADVANCED}")
    elif not (saved and has_begun) and any(job.finish_h <= 0 for job in plan.jobs):
        notes.append(
            f"The last plan started on {kept.start:%Y-%m-%d %H:%M}, and none of its sets counts "
            f"as cut. {_NOT_ADVANCED}"
        )
    return Previous(plan, fresh, tuple(notes))


def _is_marked_done(book: Book, plan: Plan) -> bool:
    try:
        return any(done.sets for done in read_done(book, plan).values())
    except InputError:
        return True
