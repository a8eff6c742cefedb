"""Each move of the search by itself: when it offers to help, and what it finds."""

import math
from dataclasses import replace

import pytest

from tests.mills import (
    FLUTE,
    KRAFT,
    PM,
    WINDER,
    cuts,
    grades_made,
    late,
    mill_of,
    order,
    random_mill,
    with_settings,
)
from xl_papercut.model.arithmetic import fine
from xl_papercut.model.lots import REEL, Cut, Lot
from xl_papercut.model.rolls import plain_rolls
from xl_papercut.runtime.budget import Budget
from xl_papercut.search import moves
from xl_papercut.search.candidates import Shortlist
from xl_papercut.search.move import State
from xl_papercut.search.parameters import SHARES
from xl_papercut.search.trial import Known, Trial

BOOK = mill_of(order("A", 1500, 8), order("B", 1000, 8), order("C", 500, 8))
ONE_PATTERN = {(500, 1000, 1500): 8}


def lot(rolls_mm, sets, run=KRAFT):
    return Lot(Cut("PM", run, "W", REEL, plain_rolls(map(fine, rolls_mm))), sets)


THREE_PATTERNS = [lot((1500, 1000, 500), 4), lot((1500, 1500), 2), lot((1000, 1000, 500, 500), 2)]
WASTEFUL = [lot((1500, 1000), 8), lot((500, 500), 4)]


def plan_of(mill, lots):
    return Trial(mill, Known(), 0, 0, 0.0, 0.0).offer(lots, Budget(60))


def tried(move, mill, lots=(), **more):
    """The trial once the move has run, starting from the plan of these lots if there are any."""
    start = plan_of(mill, lots) if lots else None
    trial = Trial(mill, Known(), 0, 0, 0.0, 0.0, start=start, lots=lots, **more)
    move.run(trial, Budget(60))
    return trial


def best(trial):
    shortlist = Shortlist(trial.mill)
    for candidate in trial.findings.candidates:
        shortlist.add(candidate)
    return shortlist.best


def test_every_move_is_listed_once_and_has_a_share():
    assert sorted(type(move).__name__ for move in moves.MOVES) == sorted(SHARES)


@pytest.mark.parametrize(
    "move", [moves.Dispatch(), moves.TrimRuns(), moves.Dive(), moves.AnnealAfresh(), moves.Branch()]
)
def test_a_move_that_starts_afresh_cuts_a_book_that_fits_with_no_waste(move):
    assert move.is_afresh
    assert best(tried(move, BOOK)).figures.waste == 0


@pytest.mark.parametrize("move", [moves.Polish(), moves.Reheat(), moves.Retrim()])
def test_a_move_that_eases_finds_the_one_pattern_that_will_do(move):
    assert cuts(best(tried(move, BOOK, THREE_PATTERNS)).plan) == ONE_PATTERN


def test_take_given_keeps_lots_that_make_a_plan():
    assert len(best(tried(moves.TakeGiven(), BOOK, THREE_PATTERNS)).plan.patterns) == 3


def test_take_given_mends_lots_that_miss_an_order():
    trial = Trial(BOOK, Known(), 0, 0, 0.0, 0.0, lots=[lot((1500, 1000), 8)])
    moves.TakeGiven().run(trial, Budget(60))
    assert [got.rolls for got in best(trial).plan.orders] == [8, 8, 8]


def test_solve_volume_rounds_its_bound_up_to_whole_sets():
    """Four rolls are a set and a third, with no waste; but two sets waste two tonnes."""
    known = tried(moves.SolveVolume(), mill_of(order("A", 1000, 4))).findings.known
    assert (known.volume.value, known.bound) == pytest.approx((0, 2))


def test_solve_volume_proves_that_too_few_hours_give_no_plan():
    mill = replace(BOOK, machines=(replace(PM, hours=1),))
    assert tried(moves.SolveVolume(), mill).findings.known.bound == math.inf


def test_branch_proves_what_the_lp_cannot():
    """The LP cuts half a set on each of two machines. A whole one fits only the wider."""
    machines, winder = (
        (PM, replace(PM, name="PM2", width_mm=2400)),
        replace(WINDER, feeds=("PM", "PM2")),
    )
    mill = mill_of(order("A", 1400, 1), order("B", 1100, 1), machines=machines, slitters=(winder,))
    assert tried(moves.SolveVolume(), mill).findings.known.bound == pytest.approx(0.2)
    trial = tried(moves.Branch(), mill)
    assert (trial.findings.known.bound, best(trial).cost) == pytest.approx((0.5, 0.5))


def test_with_no_allowance_branch_hands_in_its_first_gain_and_goes_on_in_its_next_try():
    mill = with_settings(random_mill(5), allowance_pct=0)
    first, second = tried(moves.Branch(), mill), Trial(mill, Known(), 1, 0, 0.0, 0.0)
    moves.Branch().run(second, Budget(60))
    assert first.findings.is_cut_short and not second.findings.is_cut_short
    assert best(second).cost < best(first).cost


def test_cheapen_lowers_the_waste():
    assert best(tried(moves.Cheapen(), BOOK, WASTEFUL)).figures.waste == 0


def test_polish_takes_a_run_that_a_rival_does_better():
    trial = Trial(BOOK, Known(), 0, 0, 0.0, 0.0, rivals=[[lot((1500, 1000, 500), 8)]])
    annealer = trial.annealer(WASTEFUL, None, rivals=trial.rivals)
    annealer.take_from_rivals(Budget(60))
    assert annealer.lots() == [lot((1500, 1000, 500), 8)]


def test_dispatch_makes_the_urgent_grade_first():
    mill = mill_of(order("A", 1000, 60), order("Rush", 1500, 10, FLUTE, due_h=3))
    plan = best(tried(moves.Dispatch(), mill)).plan
    assert (grades_made(plan), late(plan)) == (["Flute", "Kraft"], {})


def test_resequence_joins_the_campaigns_of_a_grade_and_keeps_every_pattern():
    mill = mill_of(order("A", 1000, 6), order("B", 1500, 4, FLUTE), order("C", 750, 8))
    lots = [lot((1000,) * 3, 2), lot((1500,) * 2, 2, FLUTE), lot((750,) * 4, 2)]
    plan = best(tried(moves.Resequence(), mill, lots)).plan
    assert len(grades_made(plan)) == 2 and cuts(plan) == cuts(plan_of(mill, lots).plan)


def test_share_slitters_hands_sets_to_an_idle_winder_to_save_an_order():
    slow = replace(WINDER, speed_m_min=300)
    mill = mill_of(order("A", 1000, 48, due_h=7), slitters=(slow, replace(slow, name="W2")))
    lots = [lot((1000,) * 3, 16)]
    assert late(plan_of(mill, lots).plan)
    assert not late(best(tried(moves.ShareSlitters(), mill, lots)).plan)


def test_only_moves_that_need_no_plan_offer_to_help_before_there_is_one():
    state = State(BOOK, Known(), None, None, 0.0)
    offered = {type(move).__name__ for move in moves.MOVES if move.supports(state)}
    assert offered == {"SolveVolume", "Dispatch", "TrimRuns", "AnnealAfresh"}
