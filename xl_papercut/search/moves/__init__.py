"""The moves of the search. To add one, write its class, list it here, and give it a share."""

from xl_papercut.search.moves.annealing import AnnealAfresh, Cheapen, Dispatch, Polish, Reheat
from xl_papercut.search.moves.sequencing import Resequence, TakeGiven
from xl_papercut.search.moves.slitters import ShareSlitters
from xl_papercut.search.moves.trimming import Retrim, TrimRuns
from xl_papercut.search.moves.volume import Branch, Dive, SolveVolume

MOVES = (
    TakeGiven(),
    SolveVolume(),
    Dispatch(),
    TrimRuns(),
    AnnealAfresh(),
    Dive(),
    Polish(),
    Cheapen(),
    Reheat(),
    Retrim(),
    Resequence(),
    ShareSlitters(),
    Branch(),
)
"""In the order of their first tries."""

TIMING_MOVES = (TakeGiven(), Resequence(), Reheat())
"""Those for lots whose patterns must stay."""
