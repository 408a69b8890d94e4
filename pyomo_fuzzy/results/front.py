"""The result of `front`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, overload

from pyomo_fuzzy.deferred import Axes, pandas
from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.compromise import Trade, best_of
from pyomo_fuzzy.results.plots.front import plot_front
from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.reports.series import describe_front
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.storage import results as stored
from pyomo_fuzzy.results.storage.shapes import Record
from pyomo_fuzzy.results.tables import fronts
from pyomo_fuzzy.results.tables.layout import Table


class Front(SavedResult, Sequence[Solution]):
    """Solutions of which none dominates another, with the first goal's best first.

    Attributes
    ----------
    complete:
        Whether they are proved to be every efficient point, or every corner of a linear front.
    goals:
        The names of the goals that are traded off.
    notes:
        Why it is not complete, and what else should be known.
    solves:
        How many subproblems the search took.
    """

    def __init__(
        self,
        solutions: Sequence[Solution],
        complete: bool,
        notes: Sequence[str],
        solves: int,
        trade: Trade,
    ) -> None:
        self.complete = complete
        self.goals = trade.names
        self.notes = tuple(notes)
        self.solves = solves
        self._solutions = list(solutions)
        self._trade = trade

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, position: int) -> Solution: ...

    @overload
    def __getitem__(self, position: slice) -> Front: ...

    def __getitem__(self, position: int | slice) -> Solution | Front:
        if not isinstance(position, slice):
            return self._solutions[position]
        part = self._solutions[position]
        is_whole = len(part) == len(self)
        notes = (*self.notes, *["These are only some of the front's points."] * (not is_whole))
        return Front(part, self.complete and is_whole, notes, self.solves, self._trade)

    def best(self, method: object = None, weights: object = None) -> Solution:
        """The compromise of `method`, picked from these points without solving the model again.

        Both arguments are as for `solve`, and default to the model's own. From a complete
        integer front this is the compromise that `solve` finds. Where that is not proved, the
        status is "locally optimal", and a note says why.
        """
        return best_of(self._solutions, self._trade, self.complete, method, weights)

    def to_frame(self) -> pandas.DataFrame:
        """A row for each point, with each goal's value and membership."""
        return fronts.frame(self)

    def plot(
        self,
        ax: Axes | None = None,
        compromise: object = None,
        goals: Iterable[Any] | None = None,
        parallel: bool = False,
    ) -> Axes:
        """Draw the points on Matplotlib's axes `ax`, or on new ones, and return them.

        Parameters
        ----------
        compromise:
            A `Solution` to mark, or a method for `best`.
        goals:
            The goals to draw, in order.
        parallel:
            Use parallel axes even for two or three goals.
        """
        is_given = isinstance(compromise, Solution | None)
        marked: Any = compromise if is_given or not self else self.best(compromise)
        return plot_front(self, ax, marked, goals, parallel)

    def _document(self) -> Document:
        return describe_front(self)

    @classmethod
    def _shape(cls) -> Record:
        return stored.front(cls, Trade, Solution._shape())

    def _summary(self) -> list[str | Table]:
        return fronts.summary(self)

    def __repr__(self) -> str:
        return f"<Front: {len(self)} points, {'complete' if self.complete else 'not complete'}>"
