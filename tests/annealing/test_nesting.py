"""Reel patterns with their re-cuts, and back."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.mills import FLUTE, KRAFT, REWINDER, WINDER, mill_of, order
from xl_papercut.annealing.nesting import Nest, nested
from xl_papercut.model.arithmetic import fine
from xl_papercut.model.lots import REEL, Cut, Lot
from xl_papercut.model.mill import Stock
from xl_papercut.model.rolls import plain_rolls

MILL = mill_of(order("A", 300, 9), slitters=(WINDER, REWINDER))


def reel(*rolls_mm, run=KRAFT):
    return Cut("PM", run, "W", REEL, plain_rolls(map(fine, rolls_mm)))


def recut(parent_mm, *rolls_mm, run=KRAFT):
    return Cut("PM", run, "RW", fine(parent_mm), plain_rolls(map(fine, rolls_mm)))


REELS, THIRDS, HALVES = reel(950, 950, 1100), recut(950, 300, 300, 300), recut(950, 450, 450)


def test_a_re_cut_that_follows_its_reel_takes_as_many_of_its_rolls_as_it_needs():
    lots = [Lot(REELS, 4), Lot(THIRDS, 8)]
    (nest,), kept = nested(MILL, lots, 24)
    assert (nest, kept) == (Nest(REELS, 4, (THIRDS, THIRDS, None)), [])
    assert list(nest.lots()) == lots


def test_a_lot_is_split_where_its_parents_are_re_cut_in_two_ways():
    nests, _ = nested(MILL, [Lot(REELS, 4), Lot(THIRDS, 5), Lot(HALVES, 3)], 24)
    assert nests == [Nest(REELS, 1, (THIRDS, THIRDS, None)), Nest(REELS, 3, (THIRDS, HALVES, None))]


@pytest.mark.parametrize(
    ("mill", "cut", "most_rolls"),
    [
        (MILL, THIRDS._replace(lock=0), 24),
        (replace(MILL, stock=(Stock(KRAFT, 950, 1),)), THIRDS, 24),
        (MILL, THIRDS, 2),
        (MILL, THIRDS._replace(run=FLUTE), 24),
        (MILL, THIRDS._replace(source="Other"), 24),
    ],
    ids=["locked", "of stock", "too many rolls", "another run", "another machine's paper"],
)
def test_some_re_cuts_stay_as_they_are(mill, cut, most_rolls):
    nests, kept = nested(mill, [Lot(REELS, 4), Lot(cut, 4)], most_rolls)
    assert (nests, kept) == ([Nest(REELS, 4, (None,) * 3)], [Lot(cut, 4)])


def test_any_lots_come_back_with_the_same_sets_of_each_pattern():
    cuts = [REELS, reel(950, 2000), reel(950, 700, run=FLUTE), THIRDS, HALVES, recut(450, 200, 200)]

    def sets(lots):
        return Counter(cut for cut, count in lots for _ in range(count))

    for rng in map(random.Random, range(200)):
        lots = [Lot(rng.choice(cuts), rng.randint(1, 6)) for _ in range(rng.randint(1, 7))]
        nests, kept = nested(MILL, lots, 24)
        back = [*(lot for nest in nests for lot in nest.lots()), *kept]
        assert sets(back) == sets(lots)
        assert all(lot.sets > 0 for lot in back)
