"""A plan and its advance, as saved before there was a record of what each order has had.

Never write these files again: they stand for planners' own.
"""

from datetime import datetime
from pathlib import Path

import pytest

from xl_papercut import api, open_plan, plan_mill
from xl_papercut.report import plan_json
from xl_papercut.report.kept import Kept
from xl_papercut.tables import read_mill, read_patterns
from xl_papercut.tables.files import open_book

SAVED = Path(__file__).with_name("under_way")
MADE = {"M-1": 10, "M-5": 17, "M-6": 24, "M-7": 8}


def made(mill):
    return {order.name: order.produced_rolls for order in mill.orders if order.produced_rolls}


@pytest.mark.parametrize(
    ("workbook", "json"), [("plan.xlsx", "plan.json"), ("advanced.xlsx", "advanced/previous.json")]
)
def test_a_workbook_is_known_as_unedited_and_holds_the_plan_that_was_saved(workbook, json):
    inputs, saved = api.read(SAVED / workbook), plan_json.loads((SAVED / json).read_bytes())
    with open_book(SAVED / workbook) as book:
        result = api.unchanged(inputs, read_patterns(book, inputs.mill), Kept.read(book))
    assert (result.plan.patterns, result.plan.jobs) == (saved.patterns, saved.jobs)
    assert api.check_saved(inputs.mill, (SAVED / json).read_bytes(), json).ok


@pytest.mark.parametrize("name", ["advanced.xlsx", "advanced"])
def test_an_advanced_mill_opens_whole_and_nothing_is_put_back(name):
    inputs, held = api.read(SAVED / name), open_plan(SAVED / name)
    mill, orders = inputs.mill, inputs.tables["Orders"]
    assert (made(mill), len(mill.orders), len(mill.reels)) == (MADE, 8, 1)
    assert (held.start, sum(job.sets for job in held.plan.jobs)) == (datetime(2027, 1, 11, 17), 29)
    assert (orders.restored.on_sheet, list(orders.extras.values())) == ({}, ["Haulier"])


@pytest.mark.parametrize("name", ["plan.xlsx", "advanced.xlsx", "advanced"])
def test_it_is_planned_again_close_to_its_plan_and_advanced_to_its_end(name, tmp_path):
    held, again = open_plan(SAVED / name).plan, plan_mill(SAVED / name, time_limit=2)
    assert again.found and again.plan.changes is not None
    assert {p.id: p.sets for p in again.plan.patterns} == {p.id: p.sets for p in held.patterns}
    again.advance("2027-02-01").write_folder(tmp_path / "end")
    end = read_mill(tmp_path / "end")
    assert not any(order.min_rolls for order in end.orders) and len(made(end)) == 8
