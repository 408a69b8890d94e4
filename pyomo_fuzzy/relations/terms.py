"""A checked system as a flat list of terms, reflected so that every row is a maximum.

In reflected values a minimum of terms over [0, 1] is a maximum over [-1, 0].
Negation is exact, `abs` undoes it, and the algorithms are written for the maximum only.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.relations.composition import Composition
from pyomo_fuzzy.relations.rounding import Booleans, Floats, Integers, canonical
from pyomo_fuzzy.relations.tables import Table, degrees
from pyomo_fuzzy.relations.tolerances import ARITHMETIC_NOISE


@dataclass(frozen=True, eq=False)
class Terms:
    """Term k combines `entry[k]` with the variable `column[k]` in the row `row[k]`."""

    row: Integers
    column: Integers
    entry: Floats
    width: int
    rhs: Floats  # reflected
    composition: Composition
    sense: str
    tolerance: float

    @property
    def sign(self) -> int:
        """1 for a maximum of terms, and -1 for a minimum, which is reflected into one."""
        return self.composition._sign

    @property
    def top(self) -> float:
        """The highest reflected value."""
        return 1.0 if self.sign > 0 else 0.0

    @property
    def bottom(self) -> float:
        """The lowest reflected value."""
        return self.top - 1

    @property
    def slack(self) -> float:
        """The tolerance, with room for rounding."""
        return self.tolerance + ARITHMETIC_NOISE

    @property
    def has_limits(self) -> bool:
        """Whether no term may pass its right-hand side."""
        return self.sense != (">=" if self.sign > 0 else "<=")

    @property
    def needs_cover(self) -> bool:
        """Whether some term of each row must reach its right-hand side."""
        return self.sense != ("<=" if self.sign > 0 else ">=")

    def where(self, keep: Booleans) -> Terms:
        """The same with only the terms to `keep`."""
        at = np.flatnonzero(keep)
        return replace(self, row=self.row[at], column=self.column[at], entry=self.entry[at])

    def peaks(self) -> Floats:
        """The most that each term can be."""
        return self._values(np.broadcast_to(self.top, len(self.entry)), self.slack)

    def compose(self, point: Floats, slack: float | None = None) -> Floats:
        """Each row's left-hand side at `point`, both reflected."""
        rows = np.full(len(self.rhs), self.bottom)
        np.maximum.at(rows, self.row, self._values(point[self.column], slack or self.slack))
        return rows

    def misses(self, composed: Floats) -> Floats:
        """How far each row is from holding."""
        excess = composed - self.rhs
        return np.maximum(excess * self.has_limits, -excess * self.needs_cover).clip(min=0)

    def ceiling(self, allowance: float) -> Floats:
        """The highest point at which no term passes its right-hand side plus `allowance`."""
        point = np.full(self.width, self.top)
        limits = self.composition._limit(self.entry, self._shifted_rhs(allowance))
        np.minimum.at(point, self.column, self.sign * limits)
        return point

    def thresholds(self, allowance: float) -> Floats:
        """Where each term reaches its right-hand side less `allowance`, or else its peak."""
        return self.sign * self.composition._threshold(self.entry, self._shifted_rhs(-allowance))

    def _shifted_rhs(self, shift: float) -> Floats:
        return (self.sign * (self.rhs + shift)).clip(0, 1)[self.row]

    def _values(self, reflected: Floats, slack: float) -> Floats:
        if self.sign > 0:
            return self.composition._value(self.entry, reflected, slack)
        return -self.composition._value(self.entry, -reflected, slack)


class TermTable:
    """A checked copy of the data, which makes terms on demand: in a dense system, few matter."""

    def __init__(
        self, table: Table, rhs: np.ndarray, composition: Composition, sense: str, tolerance: float
    ) -> None:
        cells = table.cells
        self._width = cells.shape[1]
        self._stored: tuple[Integers, Integers] | None = None
        if sparse.issparse(cells) and composition._ignores_zeros:
            stored = cells.tocoo()
            stored.sum_duplicates()
            self._stored, flat = (stored.row.copy(), stored.col.copy()), stored.data
        else:
            flat = (cells.toarray() if sparse.issparse(cells) else cells).ravel()
        rows, columns = table.axes.labels(0), table.axes.labels(1)

        def name_of(k: int) -> str:
            row, column = self._place(k)
            return f"matrix[{rows[row]!r}, {columns[column]!r}]"

        self._entry = degrees(flat, name_of, tolerance).copy()
        levels = canonical(degrees(rhs, lambda i: f"rhs[{rows[i]!r}]", tolerance), tolerance)
        none = np.zeros(0, np.intp)
        self._no_terms = Terms(
            none,
            none,
            np.zeros(0),
            self._width,
            composition._sign * levels,
            composition,
            sense,
            tolerance,
        )

    def every(self) -> Terms:
        """All the terms."""
        return self._terms(np.arange(len(self._entry)))

    def decisive(self, margin: float) -> Terms:
        """The terms that come within `margin` of their row; no other can meet or break it."""
        blank = self._no_terms
        needed = blank.rhs - blank.slack - margin
        if self._stored is None and blank.sign > 0 and len(self._entry):
            # No t-norm exceeds its entry, give or take what `canonical` does to that.
            grid = self._entry.reshape(-1, self._width)
            terms = self._terms(np.flatnonzero(grid >= needed[:, None] - blank.slack))
        else:
            terms = self.every()
        return terms.where(terms.peaks() >= needed[terms.row])

    def _place(self, at: Any) -> tuple[Any, Any]:
        if self._stored is None:
            return np.divmod(at, self._width or 1)
        return self._stored[0][at], self._stored[1][at]

    def _terms(self, at: Integers) -> Terms:
        row, column = self._place(at)
        entry = canonical(self._entry[at], self._no_terms.tolerance)
        return replace(self._no_terms, row=row, column=column, entry=entry)
