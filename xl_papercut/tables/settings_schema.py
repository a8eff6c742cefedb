"""The rows of the Settings table, described as columns so that they are read like any cell."""

from xl_papercut.model.mill import CRITERIA
from xl_papercut.tables.columns import Column as C
from xl_papercut.tables.columns import TableSpec
from xl_papercut.tables.values import units as u

FORMAT_VERSION = 1

# fmt: off
PLANNING = (
    C("start", "Start", "moment", "The moment at which the plan starts.", blank="now",
      synonyms="start date, start time, plan start"),
    C("objective", "Objective", "choice", "What the plan does best, after meeting due dates.",
      blank="waste", choices=CRITERIA, synonyms="criterion"),
    C("time_limit_s", "Time limit", "number", "Longest time to search, in seconds.", u.SECONDS,
      "20, or no limit if effort is set"),
    C("under_pct", "Under", "percent", "How far short an order may ship, in percent.", u.PERCENT,
      "0", most=100),
    C("over_pct", "Over", "percent", "How far over an order may ship, in percent.", u.PERCENT, "0"),
    C("allowance_pct", "Allowance", "percent",
      "What the objective may give up for a plan that is easier to run, in percent.", u.PERCENT,
      "0.1"),
    C("waste_limit_t", "Waste limit", "number", "Most trim waste, in tonnes.", u.WEIGHT,
      "no limit"),
    C("waste_limit_value", "Waste limit value", "number", "Most trim waste, in money.",
      blank="no limit"),
    C("surplus_limit_value", "Surplus limit value", "number",
      "Most rolls beyond what orders accept, in money.", blank="0"),
    C("reel_stock_limit_value", "Reel stock limit value", "number",
      "Most paper made and not cut, in money.", blank="no limit"),
    C("partial", "Partial", "flag",
      "Yes plans what can be made when not every order can, and lists what is short.", blank="no"),
    C("freeze_h", "Freeze", "number",
      "When replanning, jobs that start within so many hours stay as they are.", u.HOURS, "8",
      added=True),
    C("min_tail_m", "Min tail", "number",
      "A bought reel's tail is waste when shorter than this, in metres.", u.LENGTH, "0",
      added=True),
    C("min_offcut_mm", "Min offcut", "number",
      "What a set leaves is kept as stock from this width on, in millimetres.", u.WIDTH,
      "none is kept", positive=True, added=True),
    C("offcut_value_pct", "Offcut value", "percent",
      "What a kept offcut is worth, in percent of its grade's value.", u.PERCENT, "50", most=100,
      added=True),
    C("stock_trim_pct", "Stock trim", "percent",
      "Stock is cut before new paper wherever its trim is at most this, in percent.", u.PERCENT,
      "only where it pays", most=100, added=True),
    C("effort", "Effort", "number",
      "How much to search. One unit takes about a second. The same effort gives the same plan.",
      blank="0.75 for each second of the time limit", positive=True, added=True),
    C("seed", "Seed", "whole", "Another seed gives another plan of about the same worth.",
      blank="0", added=True),
)

READING = (
    C("width_unit", "Width unit", "choice", "For results, and for widths that name no unit.",
      blank="as in the tables, else mm", choices=("mm", "cm", "in")),
    C("weight_unit", "Weight unit", "choice", "For results, and for weights that name no unit.",
      blank="t", choices=("t", "kg", "lb", "short tons")),
    C("length_unit", "Length unit", "choice", "For results, and for lengths that name no unit.",
      blank="as in the tables, else m", choices=("m", "ft")),
    C("units_from", "Units from", "choice",
      "Settings reads columns headed mm, m or t in the three units above. Headers reads them as "
      "headed.", blank="headers, unless the figures leave doubt", choices=("headers", "settings")),
    C("ream_ft2", "Ream ft2", "choice", "Square feet that a basis weight in lb is the weight of.",
      blank="1000 where the grades show it", choices=tuple(map(str, u.REAMS_FT2)), synonyms="ream"),
    C("decimal_mark", "Decimal mark", "choice", "Settles text such as 1,250 or 1.250.",
      blank="as the table shows", choices=("point", "comma"), synonyms="decimal separator"),
    C("date_order", "Date order", "choice", "Settles text such as 03/04/2027.",
      blank="as the table shows", choices=("DMY", "MDY", "YMD")),
    C("date_system", "Date system", "choice", "The year from which dates as bare numbers count.",
      blank="the workbook's, else 1900", choices=("1900", "1904")),
    C("plain_tolerance", "Plain tolerance", "choice",
      "Whether 0.05 with no % sign is 0.05 % (percent) or 5 % (fraction).", blank="percent",
      choices=("percent", "fraction")),
    C("encoding", "Encoding", "text", "Code page of CSV files not in Unicode, such as cp1250.",
      blank="guessed from the words", synonyms="code page"),
    C("check_units", "Check units", "flag",
      "Set it to no to accept figures that look like a slip of unit.", blank="yes"),
    C("format_version", "Format version", "whole", "The layout of this workbook. Do not change it.",
      blank="1"),
)
# fmt: on

ALL = TableSpec("Settings", "", PLANNING + READING)
