"""The buttons and PC_PLAN plan what fits. The plan is worked out on paper: no search runs."""

import pytest

from tests.check.sample import PARTIAL, SHORT_MILL
from tests.excel.emulator.desk import Cells, Desk
from tests.test_cli import save
from xl_papercut import api, planner
from xl_papercut.excel import solving
from xl_papercut.excel.building.workbook import new_workbook
from xl_papercut.excel.calculating import planning
from xl_papercut.model.plan import Alternative, Objective, Plan
from xl_papercut.tables import read_mill

NO_PLAN = Plan("infeasible", Objective("waste"), messages=("PM1 needs more hours.",))
TABLES = "Orders Grades Machines Rates Slitters Settings Changeovers Materials Usage"


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    save(folder / "mill.xlsx", SHORT_MILL)
    new_workbook(folder / "mill.xlsm", source=folder / "mill.xlsx")
    return folder / "mill.xlsm"


@pytest.fixture(autouse=True)
def planned_on_paper(workbook, monkeypatch):
    def make_plan(mill, *_, **__):
        return PARTIAL if mill.settings.partial is True else NO_PLAN

    monkeypatch.setattr(planner, "make_plan", make_plan)
    monkeypatch.setattr(
        api, "compare", lambda mill, *_, **__: (Alternative("criterion", make_plan(mill)),)
    )
    monkeypatch.setattr(planning, "solve_apart", solving.solve)
    planning.plans.clear()


def test_plan_leads_with_the_tonnes_short_and_the_other_buttons_take_that_plan(desk, tmp_path):
    settings = desk.filled("Settings")
    assert desk.press("Plan").startswith("4.49 t short, on 2 orders. ")
    assert (desk.value("Plan_status"), desk.value("PlanState")) == ("partial", "")
    assert desk.filled("Settings") == settings
    schedule = desk.value("Schedule")
    assert desk.press("Check plan") == "The plan leaves 2 orders short, and keeps every other rule."
    assert desk.value("Schedule") == schedule
    desk.chosen_file = str(tmp_path / "plan.xlsx")
    assert "is saved" in desk.press("Export")
    assert read_mill(tmp_path / "plan.xlsx").settings.partial is None

    assert desk.press("Compare") == ""
    desk.range("Compare", "A5").vba_get("Select")
    assert desk.press("Adopt row").startswith("4.49 t short")
    desk.press("Clear results")
    assert desk.value("Plan_status") is None


def test_the_setting_forbids_it_for_the_button_and_the_formula(workbook):
    def figure(name):
        return desk.formula("PC_PLAN", name, *(Cells(table, table) for table in TABLES.split()))

    desk = Desk(workbook)
    assert (figure("status"), figure("short")) == ("partial", pytest.approx(4.49))
    assert "Short orders" in [row[0] for row in figure("Summary")]
    desk.set_setting("partial", "no")
    assert figure("status") == "infeasible"
    assert "There is no plan" in desk.press("Plan")
