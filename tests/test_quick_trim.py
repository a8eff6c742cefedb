"""`papercut trim`: any list of widths and quantities, to drawn patterns and a run sheet."""

import json
from collections import Counter

import openpyxl
import pytest

from tests.tables.sample import book_of
from xl_papercut.cli import main
from xl_papercut.errors import InputError
from xl_papercut.quick_trim.job import trim_list
from xl_papercut.tables.files import open_book


def trimmed(text, folder, reel_width=1500, **options):
    (folder / "list.csv").write_text(text, encoding="utf-8")
    with open_book(folder / "list.csv") as book:
        return trim_list(book, reel_width, **options)


def rolls_cut(answer):
    return Counter(width for p in answer.patterns for width in p.rolls_mm * p.sets)


@pytest.mark.parametrize(
    "text",
    [
        "600,2\n400.5,3\n",
        "600;2\n400,5;3\n",
        "600 2\n400.5   3\n",
        "2 x 600\n3 × 400.5\n",
        "Monday\n600x2\n400.5 mm X 3\n",
        "Width\tQty\n600\t2\n400.5\t3\nTotal\t5\n",
        "Monday's list\n\nRolls,Width (cm)\n2,60\n3,40.05\n",
        "Maß,Wie viele\n600,2\n400.5,3\n",
        "1,600,2\n2,400.5,3\n",
        "A-1,600,1\nA-2,400.5,3\nA-3,600,1\nA-4,100,0\n",
        "order,grade,width_mm,quantity,unit\nA,G,600,2,rolls\nB,G,400.5,3,rolls\n",
    ],
)
def test_lists_as_people_keep_them(text, tmp_path):
    answer = trimmed(text, tmp_path, "1,500 mm")
    assert (rolls_cut(answer), answer.result.sets) == ({600: 2, 400.5: 3}, 2)


def test_products_whose_sizes_do_not_show_the_width_are_not_guessed(tmp_path):
    with pytest.raises(InputError, match="Head the two columns Width and Rolls"):
        trimmed("24 x 30\n40 x 12\n", tmp_path)


def test_columns_that_look_swapped_are_queried_and_long_patterns_are_counted(tmp_path, capsys):
    assert "first column is the number" not in trimmed("Width,Rolls\n10,150\n", tmp_path).lines[1]
    assert "first column is the number" in trimmed("10,150\n", tmp_path).lines[1]
    assert main(["trim", str(tmp_path / "list.csv"), "--reel-width", "1500"]) == 0
    assert "1 set  150 x 10\n" in capsys.readouterr().out


def test_a_last_line_that_is_the_sum_of_the_others_is_no_total(tmp_path):
    assert rolls_cut(trimmed("100,1\n200,2\n300,3\n", tmp_path)) == {100: 1, 200: 2, 300: 3}


@pytest.mark.parametrize(
    ("text", "reel", "unit"),
    [
        ("Width (in),Rolls\n33 1/3,3\n", 100, None),
        ("33 1/3,3\n", "100 in", None),
        ("33 1/3,3\n", 100, "in"),
    ],
)
def test_inches_are_named_anywhere(text, reel, unit, tmp_path):
    answer = trimmed(text, tmp_path, reel, unit=unit)
    assert answer.lines[0].startswith("1 set of 100 in in 1 pattern, with 0.00 % of trim.")


def test_it_says_what_was_assumed(tmp_path):
    notes = trimmed("600,2\n", tmp_path, kerf=2).lines[1:]
    assert notes[0] == "Assumed: no edge trim, no limit on the rolls in a set, widths in mm."
    assert notes[1] == "list.csv: Column A was read as the widths."


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("600,2\n400,2.5\n", "list.csv!B2: Rolls 2.5 is not a count"),
        ("600,2\n400,\n", "list.csv!B2: Rolls is blank"),
        ("Width,Quantity (t)\n600,2\n", "The quantities are in tonnes, not in rolls."),
        ("Width,Quantity,Unit\n600,2,kg\n", "The quantities are in kg, not in rolls."),
        ("Width,Rolls,Grade\n600,2,A\n400,2,B\n", '"Grade" differs between lines'),
        ("600,2,7\n400,2,3\n", "Head the two columns Width and Rolls."),
        ("nothing here\n", "There is no list of widths and quantities."),
    ],
)
def test_a_list_that_cannot_be_trimmed_says_where(text, words, tmp_path):
    with pytest.raises(InputError) as caught:
        trimmed(text, tmp_path)
    assert words.lower() in str(caught.value).lower().replace('"2.5"', "2.5")


def test_a_roll_wider_than_the_reel_names_its_cell():
    answer = trim_list(book_of({"Mine": [[600, 2], [1490, 1]]}), 1500, edge_trim=20)
    assert not answer.ok and "Mine!A2: 1,490 mm is wider than the reel less" in answer.lines[0]


@pytest.mark.parametrize(
    ("options", "seed", "effort"),
    [("", 0, 7.5), ("--effort 2.5 --seed 4", 4, 2.5), ("--time-limit inf", 0, None)],
)
def test_the_json_says_how_to_repeat_the_answer(tmp_path, options, seed, effort):
    (tmp_path / "list.csv").write_text("600,2\n400,2\n")
    command = ["trim", str(tmp_path / "list.csv"), "--reel-width", "1000", *options.split()]
    assert main([*command, "--json", str(tmp_path / "t.json")]) == 0
    search = json.loads((tmp_path / "t.json").read_text())["search"]
    assert search == {"seed": seed, "effort": effort, "stopped_by": "proof"}
    assert (main([*command, "--effort", "0"]), main([*command, "--seed", "-1"])) == (2, 2)


def test_the_command_writes_patterns_a_run_sheet_and_json(tmp_path, capsys):
    (tmp_path / "list.csv").write_text("A,600,2\nB,400,2\nC,300,2\nD,200,2\n")
    outputs = ["-o", str(tmp_path / "t.xlsx"), "--json", str(tmp_path / "t.json")]
    command = ["trim", str(tmp_path / "list.csv"), "--reel-width", "1520", "--edge-trim", "20"]
    assert main([*command, *outputs]) == 0
    (pattern,) = json.loads((tmp_path / "t.json").read_text())["patterns"]
    assert (pattern["sets"], pattern["rolls_mm"]) == (2, [600, 400, 300, 200])
    workbook = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert workbook.sheetnames == ["Trim patterns", "Trim run"]
    cells = {value for row in workbook["Trim run"].values for value in row}
    assert cells >= {10, 610, 1010, 1310, 1510, "A", "D"}
    assert main([*command, "--kerf", "100"]) == 0 and "3 sets of" in capsys.readouterr().out
    assert (main([*command, "--min-sets", "3"]), main([*command, "--kerf", "thin"])) == (1, 2)
