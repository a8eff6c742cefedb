"""The moves that keep every pattern, and change only when it runs."""

from xl_papercut.runtime.budget import Budget
from xl_papercut.search.move import Move, State
from xl_papercut.search.trial import Trial


class TakeGiven(Move):
    """Make a plan of the lots that the search was given."""

    title = "Scheduling the patterns"

    def leads(self, state: State) -> bool:
        return True

    def supports(self, state: State) -> bool:
        return state.lots is not None and state.best is None

    def run(self, trial: Trial, budget: Budget) -> None:
        if not trial.mill.previous:
            trial.offer(trial.lots, budget.share(0.1))
        trial.offer_mended(trial.lots, budget, resequence=not trial.mill.previous)


class Resequence(Move):
    """Sequential analysis orders each machine's campaigns, and the lots within each."""

    title = "Sequencing the jobs"
    follows = True

    def supports(self, state: State) -> bool:
        return state.best is not None

    def run(self, trial: Trial, budget: Budget) -> None:
        trial.offer(trial.lots, trial.working(budget), resequence=True)
