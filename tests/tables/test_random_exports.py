"""Seeded property: a wide export, with a random mix of an ERP system's habits, is read exactly."""

import random
from datetime import date, timedelta

import pytest

from tests.tables.erp import imported
from xl_papercut.model.arithmetic import tonnes

KG_PER_MM = {"KL125": 0.9525, "SK70": 0.64008}
GSM = {"KL125": 125, "SK70": 70}


def noise(rng):
    """Columns that have no bearing on the plan, each as a function of the line."""
    return {
        "Sold-to no": lambda _: rng.randint(10_000, 10_040),
        "Cust. PO": lambda _: f"PO{rng.randint(1, 9999)}",
        "Ctry": lambda _: rng.choice(["DE", "IN", "MT", "CM", "TO"]),
        "Rep": lambda _: rng.choice(["JB", "MT", "AK"]),
        "Disc.": lambda _: rng.choice([0, 0, 2, 3, 5]),
        "Joins": lambda _: rng.choice([0, 1, 2]),
        "ZZ1": lambda _: rng.choice([0, 0, 1, 2, 3]),
        "ZZ2": lambda _: rng.randint(0, 500),
        "ZZ3": lambda _: rng.choice(["A", "B", "C", ""]),
        "ZZ4": lambda _: rng.choice(["Y", "N"]),
        "ZZ5": lambda _: f"{rng.uniform(4, 9):.1f}",
        "Net value": lambda line: f"{line['t'] * 612:.2f}",
        "Entered": lambda _: date(2027, 1, 1) + timedelta(rng.randint(0, 50)),
        "Inco": lambda _: rng.choice(["DAP", "EXW", "Delivered"]),
        "City": lambda _: rng.choice(["New York", "Lost Hills", "Neu-Ulm", "Lyon", "Open Bay"]),
        "Text": lambda _: rng.choice(["", "", "ring before delivery", "no part loads", "urgent"]),
        "Shipping point": lambda _: rng.choice([1000, 1100]),
        "Wrap": lambda _: rng.choice(["Stretch", "Kraft", "None"]),
    }


def random_lines(rng, in_rolls):
    lines = []
    for order in range(rng.randint(4, 25)):
        for item in range(1, rng.randint(1, 3) + 1):
            grade, width = rng.choice(list(GSM)), rng.randrange(600, 2400, 10)
            ordered = rng.randint(6, 60)
            lines.append(
                {"order": 4700 + order, "item": 10 * item, "grade": grade, "width": width}
                | {"ordered": ordered, "done": 0, "state": "Open"}
                | {"t": ordered * (width * KG_PER_MM[grade] / 1000 if in_rolls else 1)}
            )
    return lines


def random_export(rng):
    """The text, and the grade, width and tonnes of each line that is to be made."""
    in_rolls = rng.random() < 0.5
    lines = random_lines(rng, in_rolls)
    shows = rng.choice(["unit", "weight"]) if in_rolls else rng.choice(["unit", "weight", ""])
    in_cm, family = rng.random() < 0.3, rng.random() < 0.3
    groups = [
        {"Order": lambda n: n["order"], rng.choice(["Itm", "Zeile", "K2"]): lambda n: n["item"]},
        {"Grade": lambda n: n["grade"][:2] if family else n["grade"]},
        {"Width": lambda n: n["width"] / (10 if in_cm else 1)}
        | ({rng.choice(["Width UM", "WU"]): lambda _: "CM"} if in_cm else {}),
        {"Quantity": lambda n: n["ordered"]},
        {"Due": lambda _: f"{rng.randint(13, 28)}.03.2027 00:00:00"},
    ]
    if shows == "unit":
        groups[3][rng.choice(["UM", "QU"])] = lambda _: "ROL" if in_rolls else "TO"
    elif shows:
        groups.append({rng.choice(["Net kg", "Gewicht", "W7"]): lambda n: round(n["t"] * 1000)})
    if family or rng.random() < 0.3:
        groups.append({rng.choice(["Substance", "G3"]): lambda n: GSM[n["grade"]]})
    if rng.random() < 0.5:
        for line in lines[1:]:
            line["done"] = rng.choice([0, 0, line["ordered"], rng.randint(1, line["ordered"])])
        left = {"To deliver": lambda n: n["ordered"] - n["done"]}
        groups.append(rng.choice([left, {"Shipped": lambda n: n["done"]}]))
    if rng.random() < 0.5:
        for line in lines[1:]:
            line["state"] = rng.choice(["Open", "Released", "Cancelled", "Closed"])
        groups.append({rng.choice(["Status", "S9"]): lambda n: n["state"]})
    groups += [dict([pair]) for pair in rng.sample(list(noise(rng).items()), rng.randint(3, 15))]
    rng.shuffle(groups)
    columns = {header: cell for group in groups for header, cell in group.items()}
    rows, subtotals, since = [list(columns)], rng.random() < 0.4, 0
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        rows.append([cell(line) for cell in columns.values()])
        since += line["ordered"]
        if subtotals and (not following or following["order"] != line["order"]):
            rows.append([{"Order": "Delsumma", "Quantity": since}.get(h, "") for h in columns])
            since = 0
    wanted = [
        (n["grade"], n["width"], pytest.approx(n["t"] * (1 - n["done"] / n["ordered"])))
        for n in lines
        if n["done"] < n["ordered"] and n["state"] in ("Open", "Released")
    ]
    return "\n".join(";".join(map(str, row)) for row in rows), wanted


def check(seed):
    text, wanted = random_export(random.Random(seed))
    mill = imported(text).mill
    assert [
        (o.run.grade, o.width_mm, o.rolls * tonnes(mill, o.run, o.width_mm)) for o in mill.orders
    ] == wanted


@pytest.mark.parametrize("seed", range(60))
def test_a_random_export(seed):
    check(seed)
