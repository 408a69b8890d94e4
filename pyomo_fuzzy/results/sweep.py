"""The result of `sweep`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, overload

from pyomo_fuzzy.deferred import Axes, pandas
from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.plots.sweeps import plot_sweep
from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.reports.series import describe_sweep
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.storage import results as stored
from pyomo_fuzzy.results.storage.shapes import Record
from pyomo_fuzzy.results.tables import sweeps
from pyomo_fuzzy.results.tables.layout import Table


class Sweep(SavedResult, Sequence[Solution]):
    """The solutions in order. `points[i]` holds the swept options of solution i."""

    #: What should be known before the points are compared.
    notes: tuple[str, ...] = ()
    #: The names in `points` whose values are factors, from `scale`.
    factors: tuple[str, ...] = ()

    def __init__(
        self,
        points: Sequence[dict[str, Any]],
        solutions: Sequence[Solution],
        notes: Iterable[str] = (),
        factors: Iterable[str] = (),
    ) -> None:
        self.points = list(points)
        self._solutions = list(solutions)
        self.notes, self.factors = tuple(notes), tuple(factors)

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, position: int) -> Solution: ...

    @overload
    def __getitem__(self, position: slice) -> Sweep: ...

    def __getitem__(self, position: int | slice) -> Solution | Sweep:
        if isinstance(position, slice):
            points, solutions = self.points[position], self._solutions[position]
            return type(self)(points, solutions, self.notes, self.factors)
        return self._solutions[position]

    def to_frame(self) -> pandas.DataFrame:
        """A row for each point: what was swept, the score, and each goal's value and membership."""
        return sweeps.frame(self)

    def plot(self, ax: Axes | None = None, goal: Any = None) -> Axes:
        """Draw the value of `goal`, or else what best sums up the sweep.

        It draws on Matplotlib's axes `ax`, or on new ones, and returns them.
        """
        return plot_sweep(self, ax, goal)

    def _document(self) -> Document:
        return describe_sweep(self)

    @classmethod
    def _shape(cls) -> Record:
        return stored.sweep(cls, Solution._shape())

    def _summary(self) -> list[str | Table]:
        return sweeps.summary(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} points>"
