"""The buttons give an order its own produced rolls after a paste over the open Orders sheet."""

from pathlib import Path

import pytest

from tests.excel.emulator.desk import Desk
from xl_papercut.excel.building.workbook import new_workbook

RELEASED = Path(__file__).parents[1] / "released" / "under_way" / "advanced.xlsx"
MADE = {"M-1": 10, "M-5": 17, "M-6": 24, "M-7": 8}
EXPORTED = "A5:Q12"


@pytest.fixture(scope="module")
def advanced(tmp_path_factory):
    path = tmp_path_factory.mktemp("advanced") / "advanced.xlsm"
    new_workbook(path, source=RELEASED)
    return path


def on_sheet(desk):
    header, *rows = desk.value("Orders")
    at = header.index("Produced rolls")
    return {row[0]: row[at] for row in rows if row[at]}


def paste(desk, change):
    """Paste the changed lines over the export's own columns, and clear those left below them."""
    lines = change([row[:17] for row in desk.value("Orders")[1:9] if row[0]])
    desk.range("Orders", EXPORTED).vba_call("ClearContents", [])
    desk.type_in("Orders", f"A5:Q{4 + len(lines)}", lines)


def test_plan_puts_the_counts_back_and_a_reject_typed_afterwards_counts(advanced):
    desk = Desk(advanced)
    paste(desk, lambda lines: lines[::-1])
    assert "Each order has its own again" in desk.press("Plan")
    assert (on_sheet(desk), desk.value("Plan_sets"), desk.value("PlanState")) == (MADE, 29, "")
    assert not desk.sheet("ProducedKept").vba_get("Visible")

    desk.type_in("Orders", "S12", 8.0)
    assert "its own again" not in desk.press("Plan")
    paste(desk, lambda lines: [line for line in lines if line[0] not in ("M-7", "M-6")])
    assert "Each order has its own again" in desk.press("Plan")
    assert on_sheet(desk) == {"M-1": 8, "M-5": 17}


def test_advance_records_its_counts_and_undo_takes_the_record_back(planned):
    planned.typed = "2027-03-01 07:20"
    planned.press("Advance")
    made, lines = on_sheet(planned), [row[:7] for row in planned.value("Orders")[1:4]]
    planned.type_in("Orders", "A5:G7", lines[1:] + lines[:1])
    assert made and on_sheet(planned) != made
    assert "Each order has its own again" in planned.press("Advance")
    assert on_sheet(planned) == made

    planned.press("Undo advance")
    assert on_sheet(planned) == made


def test_undoing_the_first_advance_leaves_nothing_to_put_back(planned):
    planned.typed = "2027-03-01 07:20"
    planned.press("Advance")
    planned.press("Undo advance")
    assert (planned.press("Plan"), on_sheet(planned)) == ("", {})


@pytest.mark.parametrize("cleared", [EXPORTED, "A5:T12"])
def test_an_import_into_a_cleared_sheet_carries_the_counts_over_and_records_them(
    advanced, tmp_path, cleared
):
    desk = Desk(advanced)
    desk.range("Orders", cleared).vba_call("ClearContents", [])
    lines = "order,grade,width_mm,quantity,unit\nN,Kraft,990,6,rolls\nM-1,Kraft,1480,24,rolls\n"
    (tmp_path / "export.csv").write_text(lines)
    desk.chosen_file = str(tmp_path / "export.csv")
    assert "Imported 2 orders" in desk.press("Import orders")
    assert on_sheet(desk) == {"M-1": 10}
    assert [row[0] for row in desk.rows("ProducedKept")[2:]] == ["N", "M-1"]


def test_a_doubt_is_listed_by_cell_and_changes_nothing(advanced):
    desk = Desk(advanced)
    desk.type_in("Orders", "S5", 9.0)
    paste(desk, lambda lines: lines[::-1])
    before = desk.snapshot()
    assert "cannot be told" in desk.press("Plan")
    assert [row[:2] for row in desk.value("Problems")[1:3]] == [
        ["Orders!S4", None],
        ["Orders!S5", "9"],
    ]
    assert before.items() <= desk.snapshot().items()
