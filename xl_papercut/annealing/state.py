"""The annealer's whole state as one NumPy record, which compiled code reaches through a pointer.

Its arrays have fixed lengths. Pages that are never touched take no memory.
"""

from typing import Annotated, Any

import numpy as np

Record = Any

MOST_ROLLS, MOST_LEAVES, MOST_DRAFTS, MOST_OFFERS, TIERS = 320, 120, 24, 20, 3
MOST_ITEMS, MOST_PARENTS, MOST_SLOTS, MOST_LANES = 24_000, 8_000, 100_000, 8_000
MOST_MACHINES, MOST_STATIONS, MOST_DATES, MOST_ACCOUNTS = 60, 400, 1_024, 200
MOST_ROWS, MOST_QUEUED, MOST_CHANGES, KEYS = 80_000, 30_000, 1_000_000, 1 << 18

NONE = -1

# The accounts. Machines follow in order from FIRST_MACHINE, and then the other limits.
EASE, CRITERION, SHORT, DELIVERED = range(4)
OVERDRAWN, WASTE_T, WASTE_VALUE, SURPLUS, REEL_STOCK, FIRST_MACHINE = range(4, 10)

REMEMBERING = 2
"""In `stays_close`: the lots being loaded are those of the previous plan."""

FORBIDDEN = 1e8
"""The ease of a grade change that cannot be made."""

# The kinds of row.
DUE, AT_LEAST, AT_MOST = range(3)

# The kinds of step that are tallied, so that the annealer's work can be counted.
MOVE, CREDIT, GAIN, APPRAISAL, LINK, PUSH, SCAN = range(7)


def _record(whole: str = "", real: str = "", **more: Any) -> np.dtype[np.void]:
    fields: list[Any] = [(name, np.int64) for name in whole.split()]
    fields += [(name, np.float64) for name in real.split()]
    return np.dtype(fields + [(name, *kind) for name, kind in more.items()], align=True)


ITEM = _record(
    "made change touched least target free accepted most first_row last_row run counted focused",
    "under over off cost trial unit roll_t value surplus last_h",
    wanted=(np.int64, TIERS),
)
"""Rolls outside `least` to `most` cost `under` or `over` each, and outside `target` to `free` cost
`off`. In a partial plan, `wanted` are the rolls that each tier of priority needs, with those before
it. `change` is what the move in hand adds to `made`."""

ROW = _record("kind machines date bound later made change", "weight unit counts")
"""A bound on the rolls of one item that some machines, a bit for each, have made by a date."""

ROLL = _record("width cutter count kept key uses family inset", leaves=(np.int16, MOST_LEAVES))
"""What a winder can cut: a roll, numbered as its item is, or a parent with the rolls inside it.

Its `family` and `inset` are those of `model.rolls.Roll`, with families numbered from 1.
"""

CUTTER = _record(
    "account room edge most_trim kerf min_roll min_rolls max_rolls max_widths min_sets",
    "set_h lag_h set_ease",
)
"""A slitter as it re-cuts one run."""

LANE = _record(
    "machine station run grade reel room least_used kerf min_roll min_rolls max_rolls max_widths"
    " min_sets min_offcut pool draw keeps_insets",
    "set_h making_h least_h uncut_value uncut_ease hour_cost change_cost lot_h release_h scrap",
    use=(np.float64, MOST_ACCOUNTS),
)
"""A run on a station, which is a machine and a winder. `use` is for a set that is all waste.

For bought reels there is a lane for each `pool`, from which a set takes its `draw` in millimetres.
Their `machine` is the slitter's own queue, and their `grade` stands for the pool.
"""

POOL = _record("drawn most open usual visits tail", "reward")
"""In millimetres of paper: what it can give, how much of that is on open reels, and a usual set.

Each of its `visits` after the first loses a `tail`, on a reel that came off half used.
"""

RUN = _record(
    "first_item last_item first_lane last_lane first_cutter last_cutter first_slot slots lots"
    " drafts",
    "waste_t waste_value waste_cost waste_ease offcut_cost price",
)
"""Its items are in order of width. The `waste_` figures are for one unit of width in one set."""

LOT = _record(
    "lane sets count used key holds lock rank gone before parents place opens trial_opens",
    "start_h earliest_h latest_h trial_h credited_h recut_h link trial_link",
    rolls=(np.int16, MOST_ROLLS),
)
"""Its rolls are credited to the rows as if it began at `credited_h`, which comes to the same for
any start from `earliest_h` to `latest_h`. `link` is the cost of following the lot `before`."""

_UNCUT = _record("", "hours value cost ease")

MACHINE = _record(
    "lots trial_lots changed first last grade has_least first_change",
    "end_h push_h",
    uncut=(_UNCUT,),
    trial_uncut=(_UNCUT,),
    queue=(np.int32, MOST_QUEUED),
    trial=(np.int32, MOST_QUEUED),
)
"""`queue` holds its lots' slots in running order. `grade` is the one that it starts on.

Its grade changes are a table in the state's `changes`, with a row for each grade that it leaves.
"""

ACCOUNT = _record("hard", "total change trial limit price weight floor ceiling slope step")
"""It costs `price` a unit, and `weight` more for each unit beyond `limit`."""

STATE = _record(
    "seed items_used rolls_used accounts_used machines_used runs_used tiers frozen next_parent"
    " drafts_used gone_used moved_used touched_used offers_used focus_used troubled_used loading"
    " stays_close visited_used excuses has_traits grades_used",
    # Prices, and then the schedule.
    "pattern lot knife recut_knife grade_change by_makespan ordered_t band_t band_cost"
    " most_late changed_set moved_lot pool_change open_set"
    " heat firmness growth rise decay step"
    # The move in hand, and then the last review.
    " hope accounts_cost trial_cost trial_tonnage broken missing late ease"
    # As in `parameters.Odds`.
    " trouble_odds any_odds near_odds split_odds sets_odds parent_odds full_odds most_offers"
    " nearby noise likeness hopeful",
    tally=(np.int64, SCAN + 1),
    thresholds=(np.float64, 1024),
    odds=(np.float64, 16),
    tier_weight=(np.float64, TIERS),
    drafts=(np.int64, MOST_DRAFTS),
    gone=(np.int64, MOST_DRAFTS),
    offers=(np.int64, MOST_OFFERS),
    bonus=(np.float64, MOST_OFFERS),
    gains=(np.float64, MOST_OFFERS),
    opened=(_record("slot old place barred"), 3),
    accounts=(ACCOUNT, MOST_ACCOUNTS),
    knives=(np.int64, (MOST_STATIONS, MOST_ROLLS)),
    due_h=(np.float64, (MOST_STATIONS, MOST_DATES)),
    items=(ITEM, MOST_ITEMS),
    rows=(ROW, MOST_ROWS),
    rolls=(ROLL, MOST_ITEMS + MOST_PARENTS),
    runs=(RUN, MOST_LANES),
    lanes=(LANE, MOST_LANES),
    pools=(POOL, MOST_LANES),
    cutters=(CUTTER, MOST_LANES),
    machines=(MACHINE, MOST_MACHINES),
    changes=(_record("", "hours ease"), MOST_CHANGES),
    lots=(LOT, MOST_SLOTS),
    slots=(np.int32, MOST_SLOTS),
    moved=(_record("slot", "credited_h recut_h earliest_h latest_h"), MOST_SLOTS),
    visited=(_record("pool sign"), 2 * MOST_QUEUED),
    touched=(np.int32, MOST_ITEMS),
    focus=(np.int32, MOST_ITEMS),
    troubled=(np.int32, MOST_ITEMS),
    uses=(np.int16, KEYS),
    sets=(np.int32, KEYS),
    previous_sets=(np.int32, KEYS),
    followed=(np.int8, KEYS),
)
"""Each run has a stretch of `slots`: those of its lots, and then free ones. `uses` counts the lots
with each pattern, by a hash. `due_h` holds the dates in each station's hours of work. For a plan
that `stays_close`, `sets` counts each pattern's sets, and `followed` marks the pairs of patterns
that ran one after the other."""

State = Annotated[Any, STATE]
ItemRecord = Annotated[Any, ITEM]
RowRecord = Annotated[Any, ROW]
LaneRecord = Annotated[Any, LANE]
PoolRecord = Annotated[Any, POOL]
RunRecord = Annotated[Any, RUN]
LotRecord = Annotated[Any, LOT]
MachineRecord = Annotated[Any, MACHINE]


def chance(s: State) -> float:
    """Uniform from 0 to 1, by a linear congruential generator."""
    s.seed = s.seed * 6364136223846793005 + 1442695040888963407
    return float((s.seed >> 33) & 0x7FFFFFFF) * (1.0 / 0x80000000)


def pick(s: State, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(chance(s) * count)
