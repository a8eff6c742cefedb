"""The answers that sum a plan up, for the Summary sheet and the terminal alike."""

import math
from typing import NamedTuple

from xl_papercut.check import Figures
from xl_papercut.model import arithmetic
from xl_papercut.model.loads import loads_of
from xl_papercut.model.mill import REELS, Mill
from xl_papercut.model.plan import Objective, Plan
from xl_papercut.report.headline import gap_of, gap_pct, recut_sets, short_bound_t
from xl_papercut.report.reel_use import tail_t
from xl_papercut.report.short_orders import short_by_priority
from xl_papercut.report.wording import CRITERION_TITLES, UNLIMITED_H, Shown, counted, span

_SAME_T = 0.01
_PRIORITIES_NAMED = 4


class Answer(NamedTuple):
    """`good` is None for a plain fact."""

    question: str
    text: str
    good: bool | None = None


def answers(mill: Mill, plan: Plan, figures: Figures) -> list[Answer]:
    """A planner's first questions. The tonnes short lead, where there are any."""
    shown = Shown(mill)
    asked = [
        _short(mill, plan, figures) if figures.short_orders else None,
        _on_time(mill, plan, figures) if mill.has_times else None,
        _changes(plan),
        _waste(shown, figures),
        _offcuts(shown, figures) if figures.offcut_t else None,
        _reels(mill, plan) if any(job.reel for job in plan.jobs) else None,
        _distance(mill, shown, plan, figures),
        _costs(shown, plan.objective),
        Answer("How loaded is the mill?", _load(mill, figures)) if mill.has_times else None,
        _delivered(mill, figures),
        _ease(mill, plan, figures),
    ]
    return [answer for answer in asked if answer]


def _locks_kept(plan: Plan) -> str:
    """What this plan's bounds assume."""
    locked = sum(pattern.locked for pattern in plan.patterns)
    return f" with the locked pattern{'s' * (locked > 1)} kept" if locked else ""


def _short(mill: Mill, plan: Plan, figures: Figures) -> Answer:
    weight, bound_t = Shown(mill).weight_text, short_bound_t(plan)
    orders = f"{figures.short_orders:,} of {counted(len(plan.orders), 'order')}"
    text = f"No: {weight(figures.short_t)} short, on {orders}."
    if bound_t and figures.short_t - bound_t <= _SAME_T:
        text += f" No plan leaves less{_locks_kept(plan)}."
    elif bound_t:
        text += f" At least {weight(bound_t)} must be short{_locks_kept(plan)}."
    ranks = short_by_priority(mill, plan)
    if 1 < len(ranks) <= _PRIORITIES_NAMED:
        names = ("No priority" if math.isinf(rank) else f"Priority {rank:g}" for rank in ranks)
        amounts = (weight(tonnes) if tonnes else "none" for tonnes in ranks.values())
        text += "".join(f" {name}: {amount}." for name, amount in zip(names, amounts, strict=True))
    return Answer("Is every order met?", text, False)


def _on_time(mill: Mill, plan: Plan, figures: Figures) -> Answer:
    question = "Is every order on time?"
    undated = sum(math.isinf(order.due_h) for order in mill.orders)
    if undated == len(mill.orders):
        return Answer(question, "No order has a due date, so none can be late.")
    if figures.short_orders and not figures.late_orders:
        short = f"{counted(figures.short_orders, 'order')} will not be complete"
        return Answer(question, f"No: {short}. Nothing that is made is late.", False)
    if not figures.late_orders:
        text = f"Yes: {counted(len(plan.orders), 'order')}, none late."
        if undated:
            text += f" {undated:,} of them {'has' if undated == 1 else 'have'} no due date."
        return Answer(question, text, True)
    worst = max(plan.orders, key=lambda delivery: delivery.late_h)
    late = f"{figures.late_orders:,} of {counted(len(plan.orders), 'order')}"
    verb = "is late:" if figures.late_orders == 1 else "are late. The worst is"
    return Answer(question, f"No: {late} {verb} {worst.order}, by {span(worst.late_h)}.", False)


def _distance(mill: Mill, shown: Shown, plan: Plan, figures: Figures) -> Answer:
    question, objective = "How far from the best?", plan.objective
    name, value, bound = objective.name, objective.value or 0.0, objective.bound
    aim = f"{CRITERION_TITLES[name]}: {shown.amount(name, value)}"
    if figures.offcut_t and name in ("waste", "waste_value"):
        aim += " with what offcuts lose in value"
    assumed = _locks_kept(plan)
    if plan.status == "optimal":
        return Answer(
            question, f"{aim}, proven the best possible{assumed}.", None if assumed else True
        )
    if bound is None:
        return Answer(question, f"{aim}. How near that is to the best is not known.")
    gap = gap_of(name, value, bound)
    share = f"{gap_pct(objective):.2f} %"
    if name == "waste" and figures.cut_t:
        share = f"{100 * gap / figures.cut_t:.2f} % of the paper cut"
    best = f"the best{' for what is made' if figures.short_orders else ''}{assumed}"
    if shown.amount(name, gap) == shown.amount(name, 0) and share.startswith("0.00 "):
        return Answer(question, f"{aim}, which is {best}, to the last figure shown.")
    text = f"{aim}, within {shown.amount(name, gap)} of {best} ({share})."
    if mill.settings.stock_trim_pct and figures.stock_rolls_used:
        text += " Stock is cut first, as stock_trim_pct asks, which may cost some of that."
    return Answer(question, text)


def _costs(shown: Shown, objective: Objective) -> Answer | None:
    costs = {
        "to meet due dates": objective.due_dates_cost,
        "for fuller deliveries and easier running": objective.allowance_cost,
    }
    amounts = {purpose: shown.amount(objective.name, cost or 0) for purpose, cost in costs.items()}
    nothing = shown.amount(objective.name, 0)
    spent = [f"{amount} {purpose}" for purpose, amount in amounts.items() if amount != nothing]
    return Answer("What did it give up?", ", and ".join(spent) + ".") if spent else None


def _changes(plan: Plan) -> Answer | None:
    if plan.changes is None:
        return None
    text = "Nothing."
    if plan.changes:
        changed = (
            f"{sum(job.is_changed for job in plan.jobs):,} of {counted(len(plan.jobs), 'job')}"
        )
        text = f"{changed} changed. The Changes sheet has {counted(len(plan.changes), 'line')}."
    return Answer("What has changed?", f"Revision {plan.revision}: {text}")


def _waste(shown: Shown, figures: Figures) -> Answer:
    weight, tails_t = shown.weight_text, figures.tail_waste_t
    what = f"{weight(figures.waste)} of trim"
    if tails_t:
        what = f"{weight(figures.waste - tails_t)} of trim and {weight(tails_t)} of short tails"
    text = f"{what}, {figures.waste_pct:.2f} % of the {weight(figures.cut_t)} cut."
    if figures.waste_value >= 1:
        text += f" It is worth {figures.waste_value:,.0f}."
    return Answer("What is the waste?", text if figures.cut_t else "None, as nothing is cut.")


def _offcuts(shown: Shown, figures: Figures) -> Answer:
    worth = f", worth {figures.offcut_value:,.0f}," * (figures.offcut_value >= 1)
    text = f"{shown.weight_text(figures.offcut_t)} of offcuts{worth} go to stock, and are no waste."
    return Answer("What is kept?", text)


def _reels(mill: Mill, plan: Plan) -> Answer:
    loads = loads_of(mill, plan)
    rolls = sum(load.reel.in_stock for load in loads)
    begun = sum(load.reel.is_open and not load.reel.in_stock for load in loads)
    new, was_open = len(loads) - begun - rolls, f"that {'was' if begun == 1 else 'were'} open"
    parts = [f"{counted(new, 'reel')} opened"] if new else []
    if begun:
        parts.append(f"{f'{begun:,}' if new else counted(begun, 'reel')} used {was_open}")
    if rolls:
        parts.append(f"{counted(rolls, 'long roll')} taken from Stock")
    text = ", and ".join(parts) + "."
    if kept := [tail_t(mill, load) for load in loads if load.tail_m and not load.is_scrap]:
        text += (
            f" Back to stock: {counted(len(kept), 'tail')}, {Shown(mill).weight_text(sum(kept))}."
        )
    if scrapped := sum(load.is_scrap for load in loads):
        text += f" Scrapped: {counted(scrapped, 'tail')}."
    return Answer("Which reels are used?", text)


def _delivered(mill: Mill, figures: Figures) -> Answer:
    weight = Shown(mill).weight_text
    earlier_t = sum(
        o.produced_rolls * arithmetic.tonnes(mill, o.run, o.width_mm) for o in mill.orders
    )
    owed = f"still to make. {weight(earlier_t)} was made earlier" if earlier_t else "ordered"
    text = f"{weight(figures.delivered_t)}, against {weight(figures.ordered_t)} {owed}."
    return Answer("How much is delivered?", text)


def _ease(mill: Mill, plan: Plan, figures: Figures) -> Answer:
    counts = [counted(figures.patterns, "pattern"), counted(figures.knife_moves, "knife move")]
    counts += [counted(figures.grade_changes, "grade change")] * bool(mill.machines)
    text = f"{', '.join(counts[:-1])} and {counts[-1]}."
    recuts = recut_sets(plan)
    if recuts and recuts.total() == figures.sets:
        text += " Every set is cut from rolls in Stock."
    elif recuts:
        text += (
            f" {recuts.total():,} of {counted(figures.sets, 'set')} "
            f"{'is' if recuts.total() == 1 else 'are'} a second pass, on {', '.join(recuts)}."
        )
    unasked = [_unasked_recuts(mill, plan, name) for name in recuts]
    return Answer("How easy is it to run?", text + "".join(unasked))


def _unasked_recuts(mill: Mill, plan: Plan, name: str) -> str:
    """Where a winder re-cuts rolls only because nobody said what feeds it."""
    slitter, own = mill.slitter[name], [p for p in plan.patterns if p.slitter == name]
    if slitter.feeds or all(pattern.is_recut for pattern in own):
        return ""
    cut = {(pattern.run, width_mm) for pattern in own for width_mm in pattern.rolls_mm}
    its_own = any(p.is_recut and (p.run, p.input_mm) in cut for p in own)
    feeds = [m.name for m in mill.machines if m.width_mm <= slitter.max_width_mm]
    feeds += [REELS] * any(reel.machine is None for reel in mill.reels)
    return (
        f" {name} re-cuts {'its own rolls' if its_own else 'rolls as well as reels'} because its "
        f"feeds is blank. If it cannot, set its feeds in Slitters to {'+'.join(feeds)}."
    )


def _load(mill: Mill, figures: Figures) -> str:
    busiest = []
    for kind, hours, equipment in (
        ("machine", figures.hours_by_machine, mill.machines),
        ("slitter", figures.hours_by_slitter, mill.slitters),
    ):
        loads = {
            e.name: hours.get(e.name, 0) / e.hours for e in equipment if 0 < e.hours < UNLIMITED_H
        }
        if loads:
            name = max(loads, key=loads.__getitem__)
            busiest.append(f"Busiest {kind}: {name}, {100 * loads[name]:.0f} % of its hours.")
    return " ".join(busiest) or "No hours are limited."
