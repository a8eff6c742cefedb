"""Why a trim problem has no answer, in a planner's words."""

from collections.abc import Mapping

from xl_papercut.runtime.budget import Budget
from xl_papercut.trimming.arguments import Limits
from xl_papercut.trimming.problem import Problem

_MOST_BITS = 1 << 31


def plain_obstacle(problem: Problem, book: Mapping[float, int], limits: Limits) -> str:
    """Say what rules out every answer, if that can be seen with no search."""
    reel, min_used = _shown(limits.reel_width), _shown(limits.min_used)
    wide = [w for w, size in zip(book, problem.sizes, strict=True) if size > problem.reel]
    if wide:
        return (
            f"Rolls of {_some(wide)} are wider than the reel, {reel}. "
            "Cut them from a wider reel, or check the unit."
        )
    if few := [width for width, rolls in book.items() if rolls < problem.min_sets]:
        return (
            f"Fewer than {problem.min_sets:,} rolls of {_some(few)} are ordered, but min_sets "
            f"makes every pattern run {problem.min_sets:,} sets. Lower min_sets to "
            f"{min(book.values()):,}, or order more."
        )
    if problem.min_used > problem.reel:
        return (
            f"No rolls of these widths add up to between min_used, {min_used}, and the reel, "
            f"{reel}. Lower min_used."
        )
    if problem.least_sets > problem.most_sets:
        total = sum(width * rolls for width, rolls in book.items())
        return (
            f"The rolls need at least {_sets(problem.least_sets)}, but their total width, "
            f"{_shown(total)}, cannot cover min_used, {min_used}, in that many. "
            "Lower min_used, or order more rolls."
        )
    return ""


def searched_obstacle(problem: Problem, book: Mapping[float, int], limits: Limits) -> str:
    """Say why there is no answer to a problem for which the search has proved it."""
    rules = {
        f"min_used {_shown(limits.min_used)}": limits.min_used,
        f"min_sets {problem.min_sets}": problem.min_sets > 1,
        f"max_rolls {limits.max_rolls}": limits.max_rolls,
        f"max_widths {limits.max_widths}": limits.max_widths,
        f"kerf {_shown(limits.kerf)}": limits.kerf,
    }
    named = ", ".join(rule for rule, given in rules.items() if given)
    if lonely := [width for item, width in enumerate(book) if _in_no_pattern(problem, item)]:
        return (
            f"No pattern with a roll of {_some(lonely)} keeps to {named} on a reel of "
            f"{_shown(limits.reel_width)}. Lower min_used, or add a width that fills the gap."
        )
    return (
        f"No mix of patterns cuts exactly these quantities with {named} on a reel of "
        f"{_shown(limits.reel_width)}. Lower min_used, or change a quantity."
    )


def nothing_found(budget: Budget) -> str:
    """Say why a search ended with neither an answer nor a proof."""
    if budget.stop.fired:
        ending = "was stopped" if budget.interrupted else "ran out of time"
        remedy = "Allow more time, or lower"
    elif budget.out:
        ending, remedy = "ran out of effort", "Allow more time or effort, or lower"
    else:
        ending, remedy = "gave up", "Lower"
    return (
        f"The search {ending} before it found a way to cut exactly these quantities, and there "
        f"may be none. {remedy} min_used or min_sets."
    )


def _in_no_pattern(problem: Problem, lead: int) -> bool:
    """True only where it is certain."""
    sizes, room = problem.sizes, problem.reel - problem.sizes[lead]
    if sizes[lead] + (problem.max_rolls - 1) * sizes[0] < problem.min_used:
        return True
    if (problem.reel + 10_000) * len(sizes) ** 2 * problem.max_rolls > _MOST_BITS:
        return False
    totals, mask = 1, (2 << room) - 1
    for item, rolls in enumerate(problem.demand):
        for _ in range(problem.most(item, rolls) - (item == lead)):
            totals |= totals << sizes[item] & mask
    return sizes[lead] + totals.bit_length() - 1 < problem.min_used


def _sets(count: int) -> str:
    return "1 set" if count == 1 else f"{count:,} sets"


def _shown(width: float) -> str:
    return f"{width:,.12g}"


def _some(widths: list[float]) -> str:
    more = f" and {len(widths) - 3} more widths" if len(widths) > 4 else ""
    return " and ".join(map(_shown, widths[:3] if more else widths)) + more
