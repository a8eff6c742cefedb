"""Where every roll comes from and where it goes: stock, parent rolls, tied orders and surplus."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from xl_papercut.check.audit import EPS, Audit, Roll
from xl_papercut.check.limits import check_surplus
from xl_papercut.check.slitters import job_named
from xl_papercut.model.mill import REELS, ROLLS, Pattern
from xl_papercut.model.plan import STOCK, Delivery, Job

Origin = str | None
"""The machine that made a roll's paper, `STOCK`, `REELS`, or None where it cannot be told."""


def check_rolls(
    audit: Audit, jobs: Sequence[tuple[Job, Pattern]], deliveries: Sequence[Delivery]
) -> None:
    floor = _Floor(audit)
    for delivery in deliveries:
        floor.deliver_from_stock(delivery)
    finishes = [(job.finish_h - EPS, False, place) for place, (job, _) in enumerate(jobs)]
    starts = [(job.start_h, True, place) for place, (job, _) in enumerate(jobs)]
    origins: dict[int, Origin] = {}
    for _, starting, place in sorted(finishes + starts):
        job, pattern = jobs[place]
        if place not in origins:
            origins[place] = floor.take_input(job, pattern)
        if not starting:
            floor.put_output(job, pattern, origins[place])
    stock_left = floor.close()
    if stock_left:
        _stock_first(audit, stock_left, [(*jobs[place], origins[place]) for place in origins])


class _Floor:
    """The rolls that stand between the slitters, as time goes by."""

    def __init__(self, audit: Audit) -> None:
        self._audit = audit
        self._stock: Counter[Roll] = Counter()
        self._owed: Counter[Roll] = Counter()
        self._rolls: defaultdict[Roll, Counter[Origin]] = defaultdict(Counter)
        for stock in audit.mill.stock:
            self._stock[stock.run, stock.width_mm] += stock.rolls
            self._rolls[stock.run, stock.width_mm][STOCK] += stock.rolls

    def deliver_from_stock(self, delivery: Delivery) -> None:
        if not delivery.from_stock:
            return
        audit = self._audit
        order = audit.mill.order[delivery.order]
        roll = (order.run, order.width_mm)
        if order.machine:
            audit.fault(f"Order {order.name} is tied to {order.machine}, but gets stock rolls.")
        taken = min(delivery.from_stock, self._stock[roll])
        if taken < delivery.from_stock:
            audit.fault(
                f"Order {order.name} takes {audit.rolls(delivery.from_stock, roll)} from stock, "
                f"which has {taken} left."
            )
        self._stock[roll] -= taken
        self._rolls[roll][STOCK] -= taken

    def take_input(self, job: Job, pattern: Pattern) -> Origin:
        audit = self._audit
        if source := REELS if pattern.bought else pattern.machine:
            if job.origin not in (None, source):
                audit.fault(
                    f"{job_named(audit, job, pattern)} cuts a reel from {source}, but "
                    f"says that its paper is from {job.origin or 'stock'}."
                )
            return source
        parent = (pattern.run, pattern.input_mm)
        parents, missing, drawn = self._rolls[parent], job.sets, []
        for origin in [job.origin] if job.origin is not None else self._likeliest(job, parents):
            if taken := min(missing, parents[origin]):
                parents[origin] -= taken
                missing -= taken
                drawn.append(origin)
                audit.total["cut_t"] += (origin == STOCK) * taken * audit.tonnes(*parent)
        if missing:
            source = "" if job.origin is None else f" from {job.origin or 'stock'}"
            audit.fault(
                f"{job_named(audit, job, pattern)} starts before its parent rolls exist: it is "
                f"short of {audit.rolls(missing, parent)}{source}."
            )
            # A debt, so that parents which come too late are not called surplus as well.
            self._owed[parent] += missing
        return drawn[0] if len(drawn) == 1 else job.origin

    def put_output(self, job: Job, pattern: Pattern, origin: Origin) -> None:
        audit = self._audit
        cut: Counter[Roll] = Counter()
        for width_mm in pattern.rolls_mm:
            cut[pattern.run, width_mm] += job.sets
        for name, count in job.deliveries.items():
            order = audit.mill.order[name]
            run = (
                order.run._replace(length_m=pattern.run.length_m) if order.any_length else order.run
            )
            cut[run, order.width_mm] -= count
            if count and order.machine and order.machine != origin:
                paper = "paper of no one machine" if origin is None else origin or "stock"
                audit.fault(
                    f"Order {name} is tied to {order.machine}, but pattern {pattern.id} cuts its "
                    f"rolls from {paper}."
                )
        for roll, count in cut.items():
            if count < 0:
                audit.fault(
                    f"{job_named(audit, job, pattern)} delivers {audit.rolls(-count, roll)} that "
                    "it does not cut."
                )
            elif count:
                self._rolls[roll][origin] += count

    def close(self) -> Counter[Roll]:
        """Checks the surplus, and returns the stock that was never used."""
        stock_left, spare = Counter[Roll](), Counter[Roll]()
        for roll, by_origin in self._rolls.items():
            stock_left[roll] = min(by_origin[STOCK], self._stock[roll])
            spare[roll] = by_origin.total() - stock_left[roll] - self._owed[roll]
        check_surplus(self._audit, +spare)
        in_stock = sum(stock.rolls for stock in self._audit.mill.stock)
        self._audit.total["stock_rolls_used"] = in_stock - stock_left.total()
        return +stock_left

    def _likeliest(self, job: Job, parents: Counter[Origin]) -> list[Origin]:
        """Where a job does not name its paper, it is taken to use what keeps the rules best."""
        orders = self._audit.mill.order
        tied = {orders[name].machine for name, count in job.deliveries.items() if count} - {None}
        return sorted(+parents, key=lambda origin: (origin not in tied, origin != STOCK))


def _stock_first(
    audit: Audit, stock_left: Counter[Roll], jobs: Sequence[tuple[Job, Pattern, Origin]]
) -> None:
    """Note each stock roll that is left over while a new one does what it could have done.

    Rolls of a locked pattern are the planner's own choice, so they do not count as new.
    """
    orders = audit.mill.order
    new: Counter[Roll] = Counter()
    tied_parents: set[tuple[Roll, Origin]] = set()
    fresh = [(job, pattern, origin) for job, pattern, origin in jobs if origin != STOCK]
    for_tied = {
        (pattern.id, origin)
        for job, pattern, origin in fresh
        if any(count and orders[name].machine for name, count in job.deliveries.items())
    }
    # Narrowest input first, so that a tie passes up through every stage of re-cutting.
    for job, pattern, origin in sorted(fresh, key=lambda entry: entry[1].input_mm):
        rolls = [(pattern.run, width_mm) for width_mm in pattern.rolls_mm]
        if pattern.is_recut:
            parent = (pattern.run, pattern.input_mm)
            if (pattern.id, origin) in for_tied or any((r, origin) in tied_parents for r in rolls):
                tied_parents.add((parent, origin))
            else:
                new[parent] += job.sets
        for name, count in job.deliveries.items():
            if not orders[name].machine:
                new[orders[name].run, orders[name].width_mm] += count
        for roll in rolls if pattern.locked else ():
            new[roll] -= job.sets
    for roll, count in stock_left.items():
        if new[roll] > 0:
            passed_over, instead = min(count, new[roll]), "the same from new paper"
        elif other := _would_give(audit, roll, count, new):
            passed_over = count
            instead = f"{audit.width(other)} from new paper, which they give within stock_trim_pct"
        else:
            continue
        audit.total["stock_rolls_passed_over"] += passed_over
        left = audit.rolls(count, roll)
        audit.notes.append(f"The plan leaves {left} in stock, yet cuts {instead}.")


def _would_give(audit: Audit, parent: Roll, count: int, new: Counter[Roll]) -> float | None:
    """A width that is delivered from new paper, and that alone trims this parent well enough."""
    (run, parent_mm), most_pct = parent, audit.mill.settings.stock_trim_pct
    for s in audit.mill.slitters if most_pct is not None else ():
        is_fed = (not s.feeds or ROLLS in s.feeds) and parent_mm <= s.max_width_mm
        is_free = audit.by_name["hours_by_slitter"][s.name] < 0.9 * s.hours
        for its_run, width_mm in (
            audit.orders_for if is_fed and is_free and count >= s.min_sets else ()
        ):
            across = (parent_mm - s.edge_trim_mm + s.kerf_mm + EPS) // (width_mm + s.kerf_mm)
            across = min(across, s.max_rolls)
            fits = (
                its_run == run and s.min_roll_mm <= width_mm < parent_mm and across >= s.min_rolls
            )
            trim_pct = 100 - 100 * across * width_mm / parent_mm
            if fits and trim_pct <= (most_pct or 0) and new[run, width_mm] >= across * s.min_sets:
                return width_mm
    return None
