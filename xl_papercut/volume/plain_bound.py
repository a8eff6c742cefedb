"""A bound that needs no solving, for when time runs out before the volume LP has a better one."""

from xl_papercut.model.arithmetic import tonnes
from xl_papercut.model.equipment import stations
from xl_papercut.model.mill import Machine, Mill, Order


def plain_bound(mill: Mill) -> float:
    """Every order sold in full at no cost; or the least of each, with no waste but edge trim."""
    if mill.settings.objective == "profit":
        sales = (o.max_rolls * tonnes(mill, o.run, o.width_mm) * o.price_per_t for o in mill.orders)
        return sum(max(0.0, value) for value in sales)
    in_stock = {row.run for row in mill.stock}
    total = sum(
        order.min_rolls * tonnes(mill, order.run, order.width_mm) * _least_per_t(mill, order)
        for order in mill.orders
        if order.run not in in_stock
    )
    return total / len(mill.machines) if mill.settings.objective == "makespan" and total else total


def _least_per_t(mill: Mill, order: Order) -> float:
    costs, grade = [], mill.grade[order.run.grade]
    is_made = any(reel.grade == grade.name for reel in mill.reels)
    for station in stations(mill, order.run):
        made_t, source = station.width / (station.width - station.limits.edge), station.source
        hours = weight = 0.0
        if isinstance(source, Machine) and not is_made:
            hours, weight = made_t / mill.t_per_hour[source.name, grade.name], source.weight
        per_t = {
            "waste": made_t - 1,
            "waste_value": (made_t - 1) * grade.value_per_t,
            "machine_hours": hours * weight,
            "makespan": hours,
        }
        costs.append(per_t[mill.settings.objective])
    return min(costs, default=0.0)
