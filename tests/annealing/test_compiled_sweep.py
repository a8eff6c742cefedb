"""The compiled sweep leaves the whole state exactly as CPython does with the same source."""

import ctypes
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.mills import (
    FLUTE,
    PM,
    REWINDER,
    WINDER,
    lock,
    mill_of,
    order,
    random_mill,
    with_settings,
)
from xl_papercut.annealing import annealer as annealer_module
from xl_papercut.annealing.annealer import Annealer
from xl_papercut.annealing.demand import Aims
from xl_papercut.annealing.moves import sweep
from xl_papercut.annealing.parameters import AFRESH
from xl_papercut.annealing.state import STATE
from xl_papercut.model.mill import REELS, Reel
from xl_papercut.runtime.budget import Budget

MOVES, SEED = 100, 7
"""A cooling this short is one hot sweep and one cold sweep, each of the least batch of moves."""


def state_at(address):
    return np.frombuffer((ctypes.c_char * STATE.itemsize).from_address(address), STATE)


class Records:
    """An array of records. It gives NumPy's own numbers, as a recarray does, but far sooner."""

    def __init__(self, array):
        self._array, self._made = array, {}

    def __len__(self):
        return len(self._array)

    def __getitem__(self, at):
        if at not in self._made:
            self._made[at] = Record(self._array[at])
        return self._made[at]


class Record:
    """One record, with its fields as attributes."""

    def __init__(self, void):
        vars(self)["_void"] = void

    def __getattr__(self, name):
        value = self._void[name]
        if value.dtype.names:
            value = Records(value) if value.ndim else Record(value)
        vars(self)[name] = value
        return value

    def __setattr__(self, name, value):
        self._void[name] = value
        vars(self).pop(name, None)


def interpreted_sweep(address, moves):
    with np.errstate(over="ignore"):  # The hashes and the random numbers are meant to wrap.
        sweep(Record(state_at(address)[0]), moves)


def differences(one, other, name="state"):
    """Yield the name of each field that differs, however deep it lies in the record."""
    if one.dtype.names:
        for field in one.dtype.names:
            yield from differences(one[field], other[field], f"{name}.{field}")
    elif not np.array_equal(one, other):
        yield name


def cooled(mill, aims, lots=(), moves=MOVES):
    annealer = Annealer(mill, lots, None, aims, SEED)
    annealer.cool(AFRESH, moves, Budget(math.inf))
    return annealer


def state_of(annealer):
    return state_at(annealer._encoding.address)


def many_widths():
    """It has more sizes than a 16-bit number has bits, and dates that cannot all be met."""
    orders = [order(f"O{n}", 500 + 40 * n, 6 + n % 5, due_h=2.0 + n) for n in range(18)]
    orders += [order("F1", 1400, 9, FLUTE, due_h=3), order("F2", 750, 14, FLUTE)]
    machine, winder = replace(PM, min_campaign_t=25), replace(WINDER, max_widths=2)
    return mill_of(*orders, machines=(machine,), slitters=(winder,)), Aims(0.0)


def parent_rolls():
    orders = [order(f"O{mm}", mm, 24, over_pct=25) for mm in (150, 220, 310, 900, 1100)]
    return mill_of(*orders, slitters=(replace(WINDER, min_roll_mm=450), REWINDER)), Aims(0.0)


def bought_reels():
    reels = Reel("Narrow", "Kraft", 2000, 25_000, 4), Reel("Wide", "Kraft", 2700, 45_000, 6)
    reels += (Reel("Begun", "Kraft", 2300, 22_000, is_open=True),)
    orders = [order(f"O{mm}", mm, 12, over_pct=25) for mm in (450, 650, 900, 1000)]
    slitter = replace(WINDER, feeds=(REELS,), max_load_t=100, reel_change_min=6)
    return mill_of(*orders, machines=(), slitters=(slitter,), reels=reels), Aims(0.0)


def previous_plan():
    patterns = lock("1", (900, 1100, 1000), 4), lock("2", (1100, 1100, 700), 3)
    patterns += (lock("3", (310, 310, 220, 150), 4, parent_mm=1000),)
    previous = tuple(replace(pattern, locked=False) for pattern in patterns)
    mill, aims = parent_rolls()
    return replace(mill, previous=previous), aims


def orders_that_may_be_short():
    mill = with_settings(random_mill(2), objective="makespan")
    return mill, Aims(0.0, tiers={each.name: n % 3 for n, each in enumerate(mill.orders)})


@pytest.mark.parametrize(
    "case", [many_widths, parent_rolls, bought_reels, previous_plan, orders_that_may_be_short]
)
def test_a_compiled_anneal_leaves_every_field_as_cpython_does(monkeypatch, case):
    mill, aims = case()
    lots = cooled(mill, aims, moves=5000).lots()
    assert len(lots) > 1
    compiled = cooled(mill, aims, lots)
    monkeypatch.setattr(annealer_module, "compiled_sweep", lambda: interpreted_sweep)
    interpreted = cooled(mill, aims, lots)
    # The states stay out of the assertion, because pytest takes a minute to print them.
    differing = list(differences(state_of(compiled), state_of(interpreted)))
    assert differing == []


def test_the_comparison_names_a_field_that_differs_deep_in_a_record():
    shape = np.dtype([("a", np.int64), ("inner", [("b", np.int16, 3), ("c", np.float64)], 2)])
    one, other = np.zeros(1, shape), np.zeros(1, shape)
    other["inner"]["b"][0, 1, 2] = 1
    assert list(differences(one, other)) == ["state.inner.b"]
