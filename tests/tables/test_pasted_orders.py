"""What was produced belongs to the order, wherever its row goes."""

import pytest

from tests.tables.planner_sheet import EXPORTED, WIDTH, PlannerSheet, line
from tests.tables.sample import noted
from xl_papercut.errors import InputError

MADE = {"A": 7, "C": 12, "D": 40, "F": 3}


@pytest.fixture
def sheet():
    return PlannerSheet({name: MADE.get(name) for name in "ABCDEF"})


def refusal(sheet, export=None):
    with pytest.raises(InputError) as caught:
        sheet.read(export)
    return str(caught.value)


def made(names):
    return {name: count for name, count in MADE.items() if name in names}


@pytest.mark.parametrize("is_cleared", [False, True])
@pytest.mark.parametrize("names", ["ACDEFN", "NABCDEF", "FEDCBA", "CDE", "ABNDEF"])
def test_a_paste_leaves_each_order_its_own_count(sheet, names, is_cleared):
    if is_cleared:
        sheet.clear()
    sheet.paste(list(names))
    assert sheet.counts() == made(names)
    assert noted(sheet.read().mill, "no longer stood beside its orders")


def test_an_export_with_its_own_headers_may_replace_the_whole_table(sheet):
    sheet.header, sheet.rows = EXPORTED, [line(name) for name in "ABCDEF"]
    assert sheet.counts() == MADE


@pytest.mark.parametrize("columns", [(0, WIDTH), (WIDTH, None), (0, None)])
def test_any_columns_may_be_sorted(sheet, columns):
    sheet.sort("FDBACE", *columns)
    assert sheet.counts() == MADE


def test_sorting_the_names_alone_is_refused(sheet):
    sheet.sort("FDBACE", 0, 1)
    assert "Orders!A2: Order F has had 3 rolls of KL125, 1,200 mm wide" in refusal(sheet)


def test_an_order_that_leaves_is_no_stock_and_has_its_count_when_it_comes_back(sheet):
    sheet.delete("C")
    mill = sheet.read().mill
    assert mill.stock == () and noted(mill, "left the sheet unfinished: C (12 rolls)")
    sheet.save()
    sheet.save()
    sheet.insert(0, "C")
    assert sheet.counts() == MADE


@pytest.mark.parametrize(
    "typed",
    [{"C": 10}, {"C": 7}, {"C": 0}, {"C": None}, {"B": 5}, {"A": 0, "B": 7}, {"C": 7, "A": 3}],
)
def test_a_number_that_is_changed_on_purpose_counts(sheet, typed):
    for name, count in typed.items():
        sheet.type_in(name, count)
    assert sheet.counts() == {name: count for name, count in (MADE | typed).items() if count}


def test_it_counts_after_whole_rows_are_sorted_deleted_and_inserted(sheet):
    sheet.type_in("C", 10)
    sheet.sort("FDBACE")
    sheet.delete("D")
    sheet.insert(1, "N")
    assert sheet.counts() == {"A": 7, "C": 10, "F": 3}


def test_it_counts_in_a_row_that_a_paste_has_left_as_it_was(sheet):
    sheet.type_in("A", 6)
    sheet.paste(list("ACDEF"))
    assert sheet.counts() == MADE | {"A": 6}


def test_where_it_may_be_either_orders_the_cell_both_orders_and_the_remedy_are_named(sheet):
    sheet.type_in("C", 10)
    sheet.paste(list("ACDEF"))
    said = refusal(sheet)
    assert said.startswith("Orders!G1: produced_rolls differs from what was recorded")
    assert "Orders!G4: produced_rolls is 10 for order D, which had 40." in said
    assert "perhaps for order C, which stood in this row with 12." in said


def test_a_number_typed_in_a_row_that_a_shorter_paste_has_emptied_is_not_lost(sheet):
    sheet.type_in("F", 2)
    sheet.paste(list("ABCDF"))
    assert "Orders!G7: produced_rolls is 2 beside no order." in refusal(sheet)


def test_a_total_under_the_counts_is_no_stray(sheet):
    sheet.delete("B")
    sheet.type_in("C", 10)
    sheet.rows.append([None] * WIDTH + [60])
    assert sheet.counts() == MADE | {"C": 10}


def test_both_remedies_work(sheet):
    sheet.type_in("A", 12)
    sheet.type_in("C", 7)
    assert "clear the whole column" in refusal(sheet)
    record, sheet.record = sheet.record, [[None]]
    assert sheet.counts() == MADE | {"A": 12, "C": 7}
    sheet.record = record
    for name in MADE:
        sheet.type_in(name, None)
    assert sheet.counts() == MADE


@pytest.mark.parametrize("names", ["F", "AC"])
def test_blanks_that_may_be_rows_pasted_again_are_refused(sheet, names):
    for name in names:
        sheet.type_in(name, None)
    assert f"is blank for order {names[0]}, which had {MADE[names[0]]}." in refusal(sheet)


def test_an_order_of_which_only_the_name_changes_keeps_its_count(sheet):
    sheet.row("C")[0] = "SO-9"
    assert sheet.counts() == {"A": 7, "SO-9": 12, "D": 40, "F": 3}


def test_the_products_other_columns_follow_their_orders_too():
    sheet = PlannerSheet({"A": 7, "B": None, "C": 12}, booked=[5, None, 2], taken_off=[None, 4, 0])
    sheet.paste(list("CAB"))
    rows = sheet.read().tables["Orders"].rows
    kept = [(row["order"], row.get("booked"), row.get("taken_off")) for row in rows]
    assert kept == [("C", 2, 0), ("A", 5, None), ("B", None, 4)]


@pytest.mark.parametrize("names", ["ABCDEF", "ACDEF"])
def test_pasted_quantities_that_may_be_open_ones_are_refused_and_can_be_imported(sheet, names):
    sheet.paste(list(names))
    for name in "AC":
        sheet.type_in(name, 40 - MADE[name], "quantity")
    assert "order A has fallen from 40 to 33 rolls, by no more than the 7 rolls" in refusal(sheet)
    mill = sheet.read([EXPORTED, *(row[:WIDTH] for row in sheet.rows if row[0])]).mill
    assert (mill.order["A"].min_rolls, mill.order["C"].min_rolls, mill.stock) == (33, 28, ())


def test_one_order_may_be_cut_down_by_hand(sheet):
    sheet.type_in("A", 33, "quantity")
    assert sheet.read().mill.order["A"].min_rolls == 26


@pytest.mark.parametrize("before", ["paste", "clear", "sort"])
def test_an_import_carries_over_what_the_orders_had_and_not_what_stands_beside_them(sheet, before):
    if before == "paste":
        sheet.paste(list("NBCDEF"))
    elif before == "clear":
        sheet.clear()
    else:
        sheet.sort("FDBACE", 0, WIDTH)
    export = [EXPORTED, *map(line, "ABDF")]
    assert sheet.counts(export) == made("ABDF")
    assert [stock.rolls for stock in sheet.read(export).mill.stock] == [12]


def test_an_import_gives_a_deleted_order_its_count_and_never_makes_it_stock(sheet):
    sheet.delete("A")
    sheet.delete("C")
    inputs = sheet.read([EXPORTED, *map(line, "ADF")])
    assert (inputs.mill.order["A"].produced_rolls, inputs.mill.stock) == (7, ())
    assert [row["order"] for row in inputs.tables["Orders"].restored.gone] == ["C"]


def test_an_import_stops_where_the_counts_are_in_doubt(sheet):
    sheet.type_in("C", 10)
    sheet.paste(list("ACDEF"))
    assert "cannot be told" in refusal(sheet, [EXPORTED, *map(line, "ACD")])


@pytest.mark.parametrize(("row", "column", "cell"), [(2, 3, "D3"), (0, 0, "A1")])
def test_a_damaged_record_is_named(sheet, row, column, cell):
    sheet.record[row][column] = "wide"
    assert refusal(sheet).startswith(f"ProducedKept!{cell}: The record of what each order has had")


def test_a_record_whose_dates_a_spreadsheet_has_respelt_still_serves(sheet):
    for row in sheet.record[1:]:
        row[sheet.record[0].index("due")] = "09/03/2027"
    sheet.paste(list("FEDCBA"))
    assert sheet.counts() == MADE
