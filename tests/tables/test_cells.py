"""Numbers, units, percentages, dates and names, as planners type them."""

import math
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest

from tests.tables.sample import (
    MILL,
    clean,
    fault,
    faults,
    noted,
    orders_with,
    read,
    with_column,
)
from tests.tables.saving import save_csv
from xl_papercut.model.arithmetic import fine
from xl_papercut.tables import Book, read_mill
from xl_papercut.tables.book import Styled
from xl_papercut.tables.log import Refusal
from xl_papercut.tables.values.dates import parse_clock, parse_date, parse_days
from xl_papercut.tables.values.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "number", "unit"),
    [
        ("12,5", 12.5, ""), ("0,125", 0.125, ""), ("1234,567", 1234.567, ""), (".5", 0.5, ""),
        ("1,234.5", 1234.5, ""), ("1.234,5", 1234.5, ""), ("1.234.567", 1234567, ""),
        ("1\xa0234,5", 1234.5, ""), ("1\u202f234", 1234, ""), ("1'234.5", 1234.5, ""),
        ("1 234.567", 1234.567, ""), ("12,34,567", 1234567, ""), ("1.25E+03", 1250, ""),
        ("−5", -5, ""), ("5-", -5, ""), ("+5", 5, ""), ("€ 520", 520, ""), ("520 EUR", 520, ""),
        ("33 3/4", 33.75, ""), ('33-3/4"', 33.75, '"'), ("33¾ in", 33.75, "in"),
        ("850mm", 850, "mm"),
    ],
)  # fmt: skip
def test_numbers_as_text(text, number, unit):
    assert parse_number(text) == (number, unit)


@pytest.mark.parametrize(
    "text",
    ["", ".", "1,2,3", "12 5", "800-900", "1/0", "333/4", "1.234 567", "10²", "1,250", "(5)"],
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(Refusal):
        parse_number(text)


@pytest.mark.parametrize(
    ("key", "header", "values"),
    [
        ("width_mm", "Width (in)", ["33 3/4", 50, 60, 25]),
        ("width_mm", "Deckle, cm", [85.725, 127, "152,4", 63.5]),
        ("width_mm", "WIDTH [mm]", ['33.75"', "1.27 m", "152.4 cm", Decimal(635)]),
        ("width_mm", "Ширина, мм", ["857,25", "1.270", "1 524"]),
        ("width_mm", "width_mm", [857.2499999999999, "1,270", "1,524"]),
        ("under_pct", "Under %", ["5%", Styled.of(0.05, "0%"), "2,5 %"]),
        ("under_pct", "Under", [Styled.of(5, '0"%"'), "5", 2.5, "-"]),
        ("unit", "UoM", ["Tonnes", "MT", "Rolls", None]),
        ("grade", "Paper grade", [" kl125", "KL\xa0125", "sk70\u200b"]),
        ("customer", "Client", ["Alder\xa0Cartons "]),
        ("due", "Due date", [46450, "46450", 20270315, datetime(2027, 3, 16, 14, 30)]),
        ("due", "Due", [date(2027, 3, 4), datetime(2027, 3, 4)]),
        ("due", "Due", ["04/03/2027", "4/3/27", "15/03/2027", "16/03/2027 14:30"]),
        ("due", "Due", ["03/04/2027", "3/4/27", "3/15/2027", "3/16/2027 2:30 PM"]),
        ("due", "Due", ["04.03.2027", "4.3.27"]),
        ("due", "Due (mm/dd/yyyy)", ["03/04/2027"]),
    ],
)
def test_an_ordinary_form_gives_the_clean_mill(key, header, values):
    assert read(orders_with(key, values, header)) == MILL


@pytest.mark.parametrize(
    ("header", "quantity", "tonnes"),
    [
        ("Qty (kg)", 40000, 40), ("Tonnes", 40, 40), ("Quantity", "40 000 kg", 40),
        ("Weight, lb", 10000, 4.5359237), ("Qty", "10 short tons", 9.0718474),
    ],
)  # fmt: skip
def test_weights(header, quantity, tonnes):
    typed = with_column(orders_with("unit", [None]), "Orders", "quantity", [quantity], header)
    assert read(typed) == read(orders_with("quantity", [tonnes]))


@pytest.mark.parametrize(
    ("key", "typed", "setting", "meant"),
    [
        ("quantity", "1,250", {"decimal_mark": "comma"}, 1.25),
        ("quantity", "1.250", {"decimal_mark": "comma"}, 1250),
        ("quantity", "1,250", {"decimal_mark": "point"}, 1250),
        ("due", "03/04/2027", {"date_order": "DMY"}, "2027-04-03"),
        ("due", "03/04/2027", {"date_order": "mdy"}, "2027-03-04"),
        ("due", "27-03-15", {"date_order": "YMD"}, "2027-03-15"),
        ("due", 46450 - 1462, {"date_system": 1904}, "2027-03-04"),
        ("unit", "tons", {"weight_unit": "t"}, "t"),
        ("unit", "tons", {"weight_unit": "lb"}, "short tons"),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(key, typed, setting, meant):
    assert next(iter(setting)) in fault(orders_with(key, [typed]))
    assert read(orders_with(key, [typed], **setting)) == read(orders_with(key, [meant]))


def test_a_comma_separated_file_has_decimal_points_but_its_commas_prove_nothing(tmp_path):
    assert read_mill(save_csv(tmp_path, orders_with("quantity", ["12.345"]))) == read(
        orders_with("quantity", [12.345])
    )
    tables = with_column(clean(), "Rates", "t_per_hour", ["25,500"])
    assert "could be 25.5 or 25500" in fault(save_csv(tmp_path, tables))


@pytest.mark.parametrize("other", [["13/03/2027", "03/13/2027"], ["13.03.2027"]])
def test_dates_from_different_hands_settle_nothing(other):
    assert "3 April or 4 March" in fault(orders_with("due", ["03/04/2027", *other]))


def test_dates_that_excel_has_half_converted_are_caught():
    tables = orders_with("due", [datetime(2027, 4, 3), datetime(2027, 3, 3), "15/03/2027"])
    assert "may be 2027-03-04 with day and month swapped" in fault(tables)


@pytest.mark.parametrize(
    "text",
    [
        "2027/3/4", "2027.03.04", "20270304", "4 March 2027", "04-Mar-27", "4MAR2027",
        "March 4th, 2027", "Thu, 4 Mar 2027", "4. März 2027", "4 марта 2027 г.", "2027-Mar-04",
    ],
)  # fmt: skip
def test_dates_in_the_usual_spellings(text):
    assert parse_date(text) == date(2027, 3, 4)


@pytest.mark.parametrize(
    "text",
    ["2027-02-30", "13/13/2027", "4 March", "March 2027", "ASAP", "2027-03-04 25:00", "4 jui 2027"],
)
def test_what_is_not_a_date_is_refused(text):
    with pytest.raises(Refusal):
        parse_date(text)


def test_a_day_ends_at_midnight_but_a_typed_midnight_starts_it():
    dues = ["2027-03-02", "2027-03-02 00:00", "2027-03-02T12:00:00Z", "2027-03-02 12:15 am"]
    mill = read(orders_with("due", dues))
    assert [order.due_h for order in mill.orders] == [42, 18, 30, 18.25]
    assert noted(mill, "time zone")


def test_clock_times_and_days():
    assert {parse_clock(t) for t in ("18:00", "18", "6 pm", "1800", "18.00")} == {
        timedelta(hours=18)
    }
    assert parse_days("Fri - Mon") == parse_days("monday, Friday + weekend") == (0, 4, 5, 6)


def test_durations_in_time_cells():
    tables = with_column(clean(), "Machines", "hours", [timedelta(hours=100)])
    assert read(with_column(tables, "Slitters", "hours", ["100:00", "6000 min"])) == MILL
    tables = with_column(clean(), "Machines", "grade_change_min", [time(0, 25)])
    assert read(tables).machines[0].grade_change_min == 25


def test_one_tolerance_column_fills_both_where_they_are_blank():
    mill = read(orders_with("Tolerance", ["±10%", None, None, 7]))
    assert [(o.under_pct, o.over_pct) for o in mill.orders] == [(5, 10), (5, 3), (2.5, 3), (7, 7)]


def test_a_small_tolerance_is_noted_and_refused_where_its_format_cannot_be_seen():
    assert noted(read(orders_with("under_pct", [0.05])), "plain_tolerance")
    assert "0.05 % or 5 %" in fault(Book.from_ranges(orders_with("under_pct", [0.05])))
    tables = orders_with("under_pct", [0.05, 0.05, 0.025], plain_tolerance="fraction")
    assert read_mill(Book.from_ranges(tables)) == read_mill(Book.from_ranges(clean())) == MILL


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("width_mm", -850, "is negative"), ("width_mm", 0, "above 0"), ("width_mm", None, "blank"),
        ("width_mm", math.nan, "not a finite"), ("quantity", "inf", "not a finite"),
        ("quantity", "1e999", "not a finite"), ("quantity", True, "truth value"),
        ("width_mm", "850 kg", "known unit"), ("width_mm", datetime(2027, 3, 4), "a date"),
        ("width_mm", 2500 / 3, "finer than"), ("width_mm", 850_000, "limit"),
        ("quantity", "12 rolls", "disagrees"), ("under_pct", 101, "over 100"),
        ("due", "#REF!", "is an error"), ("customer", -2146826243, "#SPILL! is an error"),
        ("due", "########", "is an error"), ("due", 12, "not a date"),
        ("order", datetime(2027, 1, 2), "Text"), ("order", "1.23E+11", "lost its last digits"),
        ("grade", "KL152", "Did you mean KL125?"), ("unit", "rols", "Did you mean rolls?"),
    ],
)  # fmt: skip
def test_a_bad_cell_is_named_with_its_remedy(key, value, words):
    tables = orders_with(key, [value])
    text = fault(tables)
    assert text.startswith(f"Orders!{'ABCDEFGH'[tables['Orders'][0].index(key)]}2: ")
    assert words in text


def test_all_faults_come_at_once_and_none_is_an_echo_of_another():
    tables = with_column(orders_with("order", ["A3"]), "Grades", "grammage_gsm", ["heavy"])
    tables["Settings"] += [["objective", "wast"], ["time_limt", 5]]
    found = faults(with_column(tables, "Slitters", "feeds", ["PM7"]))
    assert {(f.sheet, f.cell, f.value) for f in found} == {
        ("Orders", "A4", "A3"), ("Grades", "B2", "heavy"), ("Slitters", "B2", "PM7"),
        ("Settings", "B4", "wast"), ("Settings", "A5", "time_limt"),
    }  # fmt: skip
    assert {"Did you mean waste?", "Did you mean time_limit_s?"} <= {f.remedy for f in found}


def test_a_mill_in_inches_pounds_and_feet_gets_its_results_in_them():
    tables = with_column(clean(), "Machines", "width_mm", [200], "Deckle (in)")
    with_column(tables, "Orders", "width_mm", ["33 3/4", 50, 60, 25], "Width")
    with_column(tables, "Grades", "length_m", [25000, 30000], "Length (ft)")
    with_column(tables, "Rates", "t_per_hour", ["25.5 t/h", 30000], "lb/h")
    mill = read(with_column(tables, "Orders", "unit", ["lb", "lbs"]))
    assert (mill.units.width, mill.units.weight, mill.units.length) == ("in", "lb", "ft")
    assert [(o.run, o.width_mm) for o in mill.orders] == [(o.run, o.width_mm) for o in MILL.orders]
    assert mill.rates[1].t_per_hour == 13.6077711


@pytest.mark.parametrize(
    "widths", [["33 1/3"] * 3, ["16 2/3"] * 6, ["33 1/64", "33 31/64", 33.5], [33.3, 33.3, 33.4]]
)
def test_an_exact_fit_in_inches_still_fits(widths):
    tables = with_column(clean(), "Machines", "width_mm", ["100 in"])
    tables["Orders"][1:] = [[n, None, "SK70", f"{w} in", 5] for n, w in enumerate(widths)]
    mill = read(tables)
    assert 0 <= fine(mill.machines[0].width_mm) - sum(fine(o.width_mm) for o in mill.orders) < 10


def test_two_swapped_letters_are_the_nearest_misspelling():
    tables = orders_with("grade", ["KL152"])
    tables["Grades"].append(["KL175", 175])
    assert "Did you mean KL125?" in fault(tables)
