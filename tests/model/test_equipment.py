from dataclasses import replace

import pytest

from tests.mills import KRAFT, PM, REWINDER, WINDER, mill_of
from xl_papercut.model.arithmetic import fine
from xl_papercut.model.equipment import can_cut, rewinders, stages, stages_from_roll, winders
from xl_papercut.model.lots import REEL, Tree
from xl_papercut.model.mill import Calendar
from xl_papercut.model.rolls import plain_rolls

THREE_STAGES = mill_of(
    machines=(replace(PM, min_used_mm=2000),),
    slitters=(
        replace(WINDER, min_roll_mm=600, edge_trim_mm=20, max_widths=2),
        replace(REWINDER, min_roll_mm=300),
        replace(REWINDER, name="RW2", max_width_mm=400, min_roll_mm=50),
    ),
)


@pytest.mark.parametrize(
    ("change", "on_reels", "on_rolls"),
    [
        ({}, True, False),
        ({"feeds": ()}, True, True),
        ({"feeds": ("PM2", "rolls")}, False, True),
        ({"feeds": (), "max_width_mm": 2999}, False, True),
        ({"max_load_t": 3}, True, False),
        ({"max_load_t": 2.99}, False, False),
        ({"feeds": (), "calendar": Calendar(shifts=((6, 6.05),))}, False, False),
    ],
)
def test_which_slitters_take_reels_and_which_take_rolls(change, on_reels, on_rolls):
    mill = mill_of(slitters=(replace(WINDER, **change),))
    assert (bool(winders(mill, PM, KRAFT)), bool(rewinders(mill, KRAFT))) == (on_reels, on_rolls)


@pytest.mark.parametrize(
    ("width_mm", "cuts"), [(2981, None), (2980, 1), (600, 1), (599, 2), (299, 3), (49, None)]
)
def test_the_fewest_stages_from_a_reel(width_mm, cuts):
    assert stages(THREE_STAGES, PM, KRAFT, width_mm) == cuts


@pytest.mark.parametrize(
    ("parent_mm", "width_mm", "cuts"),
    [(900, 900, 0), (900, 890, 1), (900, 895, None), (900, 100, 2), (1001, 500, None)],
)
def test_the_fewest_stages_from_a_roll_in_stock(parent_mm, width_mm, cuts):
    assert stages_from_roll(THREE_STAGES, KRAFT, parent_mm, width_mm) == cuts


def tree(slitter, input_mm, rolls_mm, *recuts):
    return Tree(slitter, fine(input_mm), plain_rolls(map(fine, rolls_mm)), recuts)


@pytest.mark.parametrize(
    ("cut", "allowed"),
    [
        (tree("W", REEL, (1490, 1490)), True),
        (tree("W", REEL, (1490, 1490.001)), False),
        (tree("W", REEL, (1000, 999)), False),
        (tree("W", REEL, (2000, 599)), False),
        (tree("W", REEL, (800, 900, 1000)), False),
        (tree("W", REEL, (1500,), tree("RW", 1000, (495, 495))), True),
        (tree("W", REEL, (1500,), tree("RW", 1000, (496, 495))), False),
        (tree("W", REEL, (1500,), tree("RW", 1001, (495, 495))), False),
        (tree("RW2", 400, (60,) * 6), False),
    ],
)
def test_a_set_and_its_re_cuts_must_each_keep_their_slitter_s_limits(cut, allowed):
    assert can_cut(THREE_STAGES, "PM", cut) == allowed
