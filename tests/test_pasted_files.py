"""Every command gives an order its own produced rolls after a paste over an advanced file."""

import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from xl_papercut import open_plan
from xl_papercut.tables import read_inputs, read_mill

RELEASED = Path(__file__).with_name("released") / "under_way"
MADE = {"M-1": 10, "M-5": 17, "M-6": 24, "M-7": 8}
PROTECTED = ["advanced.xlsx", "new.xlsx", "new"]
"""The released workbook, and the same mill as it is written today."""


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = shutil.copytree(RELEASED, tmp_path_factory.mktemp("originals") / "files")
    held = open_plan(folder / "advanced.xlsx")
    held.write_workbook(folder / "new.xlsx")
    held.write_folder(folder / "new")
    return folder


def change_orders(name, change):
    """`change` is given the rows of Orders, and the index of the product's first column."""
    if Path(name).is_dir():
        file = Path(name, "Orders.csv")
        header, *rows = csv.reader(file.read_text("utf-8").splitlines())
        change(rows, header.index("cut_length_m"))
        with file.open("w", encoding="utf-8", newline="") as text:
            csv.writer(text).writerows([header, *rows])
        return
    book = openpyxl.load_workbook(name)
    header, *rows = map(list, list(book["Orders"].values)[3:])
    change(rows, header.index("Chosen length (m)"))
    for number, row in enumerate(rows, 5):
        for at, value in enumerate(row, 1):
            book["Orders"].cell(number, at).value = value
    book.save(name)


def paste_reversed(rows, ours):
    for row, exported in zip(rows, [row[:ours] for row in reversed(rows)], strict=True):
        row[:ours] = exported


def clear_and_paste(rows, ours):
    for row in rows:
        row[ours:] = [None] * len(row[ours:])


def reject_and_paste(rows, ours):
    rows[0][ours + 1] = 9
    paste_reversed(rows, ours)


def made(source):
    return {o.name: o.produced_rolls for o in read_mill(source).orders if o.produced_rolls}


@pytest.mark.parametrize("change", [paste_reversed, clear_and_paste])
@pytest.mark.parametrize("name", PROTECTED)
def test_a_plan_makes_nothing_twice_and_writes_the_counts_beside_their_orders(
    papercut, name, change
):
    change_orders(name, change)
    assert "Each order has its own again" in papercut(f"plan {name} -o out.xlsx --json out.json")
    plan = json.loads(Path("out.json").read_text("utf-8"))
    assert sum(job["sets"] for job in plan["jobs"]) == 29
    orders = read_inputs("out.xlsx").tables["Orders"]
    pinned = {row["order"] for row in orders.rows if row.get("cut_length_m")}
    assert (made("out.xlsx"), pinned, orders.restored.on_sheet) == (MADE, {"M-5", "M-6"}, {})


@pytest.mark.parametrize(
    "line",
    [
        "check {} -o out.xlsx",
        "schedule {} -o out.xlsx",
        "promise {} --grade Kraft --width 1480 --quantity 2 --unit rolls -o out.xlsx",
        "advance {} --to 2027-01-11T17:00 -o out.xlsx",
    ],
)
@pytest.mark.parametrize("name", PROTECTED[:2])
def test_the_other_commands_do_the_same_and_say_so(papercut, name, line):
    change_orders(name, paste_reversed)
    assert "Each order has its own again" in papercut(line.format(name))
    assert made("out.xlsx") == MADE


@pytest.mark.parametrize("name", PROTECTED)
def test_a_second_advance_adds_to_the_right_orders(papercut, name):
    papercut(f"advance {name} --to 2027-01-11T22:00 -o untouched")
    change_orders(name, paste_reversed)
    papercut(f"advance {name} --to 2027-01-11T22:00 -o pasted")
    assert made("pasted") == made("untouched") != MADE


@pytest.mark.parametrize("name", PROTECTED)
def test_an_import_after_a_paste_carries_over_the_right_counts(papercut, name):
    shutil.copy("advanced/Orders.csv", "export.csv")
    change_orders(name, paste_reversed)
    lines = [line.rsplit(",", 3)[0] for line in Path("export.csv").read_text().splitlines()]
    Path("export.csv").write_text("\n".join(lines))
    mill = read_mill(name, "export.csv")
    assert {o.name: o.produced_rolls for o in mill.orders if o.produced_rolls} == MADE


@pytest.mark.parametrize("name", PROTECTED)
def test_a_reject_typed_before_the_paste_stops_the_run(papercut, name):
    change_orders(name, reject_and_paste)
    said = papercut(f"plan {name} -o out.xlsx", status=2)
    assert "is 9 for order M-8, which had none" in said and "perhaps for order M-1" in said
    assert "not a length" not in said and not Path("out.xlsx").exists()


def test_a_workbook_in_feet_with_no_record_gets_its_chosen_lengths_back_exactly(papercut):
    settings = Path("advanced/Settings.csv")
    settings.write_text(settings.read_text() + "length_unit,ft\nunits_from,headers\n")
    open_plan("advanced").write_workbook("feet.xlsx")
    book = openpyxl.load_workbook("feet.xlsx")
    del book["ProducedKept"]
    book.save("feet.xlsx")
    change_orders("feet.xlsx", clear_and_paste)
    assert (made("feet.xlsx"), read_mill("feet.xlsx").order["M-5"].run.length_m) == (MADE, 8000)


@pytest.mark.parametrize("name", [*PROTECTED, "advanced"])
def test_a_reject_alone_counts(papercut, name):
    change_orders(name, lambda rows, ours: rows[0].__setitem__(ours + 1, 9))
    papercut(f"plan {name} -o out.xlsx")
    assert made("out.xlsx") == MADE | {"M-1": 9}


@pytest.mark.parametrize("change", [paste_reversed, clear_and_paste])
def test_a_folder_with_no_record_is_refused_until_its_counts_are_vouched_for(papercut, change):
    def unpinned(rows, ours):
        change(rows, ours)
        for row in rows:
            row[ours] = None

    change_orders("advanced", unpinned)
    said = papercut("check advanced", status=2)
    assert "Order M-1 shows 0 produced, but the plan leaves" in said
    Path("advanced/ProducedKept.csv").touch()
    assert "no faults" in papercut("check advanced")
