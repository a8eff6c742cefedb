"""The annealer's running totals against a fresh count, and its verdicts against the checker's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.mills import FLUTE, PM, WINDER, cuts, lock, mill_of, order, planned, random_mill
from xl_papercut.annealing import annealer as annealer_module
from xl_papercut.annealing import state
from xl_papercut.annealing.annealer import Annealer, compiled_sweep
from xl_papercut.annealing.demand import Aims
from xl_papercut.annealing.encoding import Encoding
from xl_papercut.annealing.moves import NAMES
from xl_papercut.annealing.objective import breach
from xl_papercut.annealing.parameters import AFRESH, ODDS, REPAIR
from xl_papercut.annealing.written_mill import TooLargeError
from xl_papercut.model.lots import rolls_made
from xl_papercut.runtime.budget import Budget
from xl_papercut.search.candidates import Candidate, scored
from xl_papercut.timetable.build import timetables
from xl_papercut.timetable.given_lots import lots_of

CLOCK = Budget(math.inf)


def annealed(mill, lots=(), seed=0, **aims):
    annealer = Annealer(mill, lots, None, Aims(0.0, **aims), seed)
    annealer.cool(AFRESH, 4000, CLOCK)
    return annealer


def checked(mill, lots):
    return scored(mill, next(timetables(mill, lots, CLOCK, resequence=False)))


@pytest.fixture(scope="module")
def starts():
    """Every criterion, with re-cuts, dates, ties, least campaigns and forbidden changes."""
    mills = [random_mill(seed) for seed in (1, 2, 5, 7, 8, 12)]
    return [(mill, annealed(mill).lots()) for mill in mills]


def totals(annealer):
    s = annealer._s
    accounts, made = s.accounts.total[: s.accounts_used], s.items.made[: s.items_used]
    rows, ends_h = annealer._encoding.rows.made, s.machines.end_h[: s.machines_used]
    return np.concatenate((accounts, made, rows, ends_h, [s.ease, s.late, s.missing, s.broken]))


@pytest.mark.parametrize("kind", [*NAMES, "all"])
def test_running_totals_are_those_of_the_same_lots_loaded_afresh(monkeypatch, starts, kind):
    if kind != "all":
        odds = replace(ODDS, **{name: float(name == kind) for name in NAMES})
        monkeypatch.setattr(annealer_module, "ODDS", odds)
    changed = 0
    for mill, lots in starts:
        annealer = Annealer(mill, lots, None, Aims(0.0), 1)
        encoding = annealer._encoding
        annealer.cool(AFRESH, 1, Budget(0))
        annealer._s.heat, before = 20.0, encoding.lots(encoding.snapshot())
        compiled_sweep()(encoding.address, 2000)
        running, snapshot = totals(annealer), encoding.snapshot()
        annealer._load(1.0, snapshot)
        assert running == approx(totals(annealer), rel=1e-6, abs=1e-5)
        changed += encoding.lots(snapshot) != before
    assert changed >= len(starts) // 2


def test_lots_that_it_calls_sound_and_complete_pass_the_checker_with_the_same_waste():
    passed = 0
    for seed in range(16):
        annealer = annealed(mill := random_mill(seed), seed=seed)
        if annealer.is_sound and annealer.is_complete:
            candidate = checked(mill, annealer.lots())
            assert isinstance(candidate, Candidate), (seed, candidate)
            annealer._load(1.0)
            assert annealer._s.accounts.total[state.WASTE_T] == approx(candidate.figures.waste)
            passed += 1
    assert passed >= 10


def test_lots_come_back_from_the_state_as_they_went_in(starts):
    assert any(lot.cut.input for _, lots in starts for lot in lots)
    for mill, lots in starts:
        back = Annealer(mill, lots, None, Aims(0.0), 0).lots()
        assert rolls_made(back) == rolls_made(lots)
        assert [lot for lot in back if not lot.cut.input] == [x for x in lots if not x.cut.input]


def test_the_seed_decides_the_lots():
    first, again, other = (annealed(random_mill(2), seed=seed).lots() for seed in (1, 1, 2))
    assert first == again != other


def test_locked_lots_keep_their_rolls_and_sets():
    locked = lock("L", (700, 1000), 3)
    mill = mill_of(order("A", 1000, 12), order("B", 700, 7), locked=(locked,))
    lots = annealed(mill, lots_of(mill, mill.locked)).lots()
    assert locked in checked(mill, lots).plan.patterns


def test_lots_that_cannot_make_every_roll_are_not_called_a_plan():
    annealer = annealed(mill_of(order("A", 1000, 21), machines=(replace(PM, hours=1),)))
    assert not (annealer.is_sound and annealer.is_complete)


MANY_MACHINES = tuple(replace(PM, name=f"PM{n}") for n in range(state.MOST_MACHINES + 1))


def test_a_mill_with_too_many_machines_for_the_state_is_planned_by_the_other_moves():
    winder = replace(WINDER, feeds=tuple(machine.name for machine in MANY_MACHINES))
    orders = order("A", 1000, 6), order("B", 1500, 4, FLUTE, due_h=9)
    mill = mill_of(*orders, machines=MANY_MACHINES, slitters=(winder,))
    with pytest.raises(TooLargeError):
        Encoding(mill, (), Aims(0.0))
    plan = planned(mill)[0]
    assert cuts(plan) == {(1000, 1000, 1000): 2, (1500, 1500): 2}
    assert f"at most {state.MOST_MACHINES} machines" in " ".join(plan.messages)


def test_a_computer_that_forbids_compiled_code_still_gets_a_plan(monkeypatch):
    def forbidden():
        raise OSError("cannot allocate executable memory")

    monkeypatch.setattr(annealer_module, "compiled_sweep", forbidden)
    monkeypatch.setattr(
        "xl_papercut.search.trial.can_anneal", annealer_module.can_anneal.__wrapped__
    )
    plan = planned(mill_of(order("A", 1000, 6)))[0]
    assert cuts(plan) == {(1000, 1000, 1000): 2}
    assert "does not let it compile" in " ".join(plan.messages)


def test_it_fills_a_set_of_tape_with_hundreds_of_rolls():
    mill = mill_of(order("A", 10, 600), slitters=(replace(WINDER, max_rolls=300),))
    annealer = annealed(mill)
    assert [(len(cut.rolls), sets) for cut, sets in annealer.lots()] == [(300, 2)]
    assert annealer.notes == []


def test_a_pattern_with_too_many_rolls_for_the_state_is_still_found_and_the_limit_is_named():
    plan = planned(mill_of(order("A", 6, 1000), slitters=(replace(WINDER, max_rolls=500),)))[0]
    assert cuts(plan) == {(6,) * 500: 2}
    assert f"at most {state.MOST_ROLLS - 1} rolls in a set on W" in " ".join(plan.messages)


def test_finish_makes_the_rolls_that_a_cooling_left_unmade_though_they_are_late():
    mill = mill_of(order("A", 1000, 60, due_h=2), order("B", 1500, 40, due_h=2))
    third = annealed(mill_of(order("A", 1000, 21))).lots()
    annealer = Annealer(mill, third, None, Aims(0.0, is_mending=True), 0)
    annealer.cool(REPAIR, 4000, Budget(0))
    assert not annealer.is_complete
    annealer.finish(4000, CLOCK)
    assert annealer.is_complete
    assert [got.rolls for got in checked(mill, annealer.lots()).plan.orders] == [60, 40]


@pytest.mark.parametrize(("is_mending", "is_late"), [(False, False), (True, True)])
def test_dropping_rolls_does_not_bring_lots_that_are_being_mended_in_time(is_mending, is_late):
    mill = mill_of(order("A", 1000, 60, due_h=2))
    in_time = annealed(mill_of(order("A", 1000, 6))).lots()
    annealer = Annealer(mill, in_time, None, Aims(0.0, is_mending=is_mending), 0)
    row, item = annealer._s.rows[0], annealer._s.items[0]
    assert (breach(annealer._s, item, row, item.made, 0) > 0) == is_late
