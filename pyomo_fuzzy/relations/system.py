"""Fuzzy relational equations and inequalities, without a model.

system = RelationalSystem([[0.5, 0.8], [0.9, 0.2]], [0.5, 0.4])
system.greatest                     # array([0.4, 0.5])
list(system.minimal_solutions())    # [array([0.4, 0.5])]
"""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import InfeasibleError, ModelError
from pyomo_fuzzy.relations.composition import Composition, as_composition
from pyomo_fuzzy.relations.covering import Covering, OpenSide, find_covering, presolve
from pyomo_fuzzy.relations.enumeration import minimal_points
from pyomo_fuzzy.relations.nearest import Nearest, find_nearest
from pyomo_fuzzy.relations.rounding import Floats, Integers, canonical
from pyomo_fuzzy.relations.tables import (
    Axes,
    Labels,
    degrees,
    is_labelled,
    listed,
    read_matrix,
    read_vector,
)
from pyomo_fuzzy.relations.terms import Terms, TermTable
from pyomo_fuzzy.relations.tolerances import CHECK_NOISE, DEFAULT_TOLERANCE, LARGEST_TOLERANCE

_SENSES = ("==", "<=", ">=")


class RelationalSystem:
    """The system `matrix o x (sense) rhs`, with all data and x in [0, 1].

    Args:
        matrix: a nested list, array, SciPy sparse matrix, DataFrame or dict on (row, column).
        rhs: a list, array, Series, dict, or one number for all rows.
        composition: "max-min", "max-product", "max-lukasiewicz", "min-max", "min-godel",
            "min-goguen", "min-lukasiewicz", or a `Composition`.
        sense: "==", "<=" or ">=".
        tolerance: how far a row may be from its right-hand side and still hold.

    Arrays that it returns follow the order of `columns`, or of `rows`.
    """

    _axes: Axes
    _table: TermTable
    _decisive: Terms
    _covering: Covering
    _violated: Integers
    _open_side: OpenSide

    def __init__(
        self,
        matrix: Any,
        rhs: Any,
        composition: str | Composition = "max-min",
        sense: str = "==",
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> None:
        if not (isinstance(sense, str) and sense in _SENSES):
            raise ModelError(f"sense must be one of {listed(_SENSES)}, not {sense!r}")
        if not (isinstance(tolerance, numbers.Real) and 0 <= tolerance <= LARGEST_TOLERANCE):
            raise ModelError(
                f"tolerance must be a number from 0 to {LARGEST_TOLERANCE}, not {tolerance!r}"
            )
        table = read_matrix(matrix)
        levels = read_vector(rhs, "rhs", table.axes, axis=0)
        self._axes = table.axes
        self._table = TermTable(table, levels, as_composition(composition), sense, float(tolerance))
        self._decisive = self._table.decisive(CHECK_NOISE)
        self._covering, self._violated, self._open_side = find_covering(self._decisive)

    @property
    def rows(self) -> Labels:
        """The rows' labels, or their positions if they have none."""
        return self._axes.labels(0)

    @property
    def columns(self) -> Labels:
        """The columns' labels, or their positions if they have none."""
        return self._axes.labels(1)

    @property
    def composition(self) -> Composition:
        """How each row combines its entries with x."""
        return self._decisive.composition

    @property
    def sense(self) -> str:
        """The relation between each row and its right-hand side."""
        return self._decisive.sense

    @property
    def tolerance(self) -> float:
        """How far a row may be from its right-hand side and still hold."""
        return self._decisive.tolerance

    @property
    def is_consistent(self) -> bool:
        """Whether some x meets every row within the tolerance."""
        return not len(self._violated)

    @property
    def violated_rows(self) -> list[Hashable]:
        """The rows that cannot reach their right-hand side unless another passes its own."""
        return self._labelled(self._violated)

    @property
    def open_margin(self) -> float:
        """How far results stay from the open side of a Goedel inequality; 0 if there is none."""
        return self._open_side.margin if len(self._open_side.column) else 0.0

    @property
    def greatest(self) -> Floats:
        """The greatest solution. A consistent "max-" system always has one."""
        return self._only(self.maximal_solutions(), "greatest", "maximal")

    @property
    def least(self) -> Floats:
        """The least solution. A consistent "min-" system always has one."""
        return self._only(self.minimal_solutions(), "least", "minimal")

    def minimal_solutions(self) -> Iterator[Floats]:
        """Each minimal solution once, lazily; none if the system is inconsistent."""
        return self._extremes(direction=-1)

    def maximal_solutions(self) -> Iterator[Floats]:
        """Each maximal solution once, lazily; none if the system is inconsistent."""
        return self._extremes(direction=1)

    def nearest(self) -> Nearest:
        """The smallest distance within which some x meets every row, with that x and its rhs."""
        terms = self._terms
        if self.is_consistent:
            return Nearest(0.0, np.abs(self._covering.ceiling), np.abs(terms.rhs))
        return find_nearest(terms)

    def compose(self, x: Any) -> Floats:
        """The left-hand side of each row at `x`."""
        return canonical(self._decisive.sign * self._terms.compose(self._reflected(x)))

    def missed_rows(self, x: Any) -> list[Hashable]:
        """The rows that `x` does not meet within the tolerance."""
        misses = self._decisive.misses(self._decisive.compose(self._reflected(x)))
        return self._labelled(np.flatnonzero(misses > self.tolerance + CHECK_NOISE))

    def explain_inconsistency(self) -> str:
        """Which rows cannot be met, how close they can come, and what to do about it."""
        if self.is_consistent:
            return "the relation is consistent"
        terms, shown = self._terms, self._violated[:5]
        needed = np.abs(terms.rhs)
        reached = np.abs(terms.compose(self._covering.ceiling))
        bound = "at most" if terms.sign > 0 else "at least"
        details = [
            f"row {label!r} needs {needed[i]:.7g} but is {bound} {reached[i]:.7g}"
            for i, label in zip(shown, self._labelled(shown), strict=True)
        ]
        if rest := self.violated_rows[len(shown) :]:
            details.append(f"likewise for {listed(rest, most=20)}")
        proviso = "while no row passes its right-hand side, " if terms.has_limits else ""
        return (
            f"the {self.composition.name} relation has no solution: {proviso}"
            f"{'; '.join(details)}. The system's nearest() gives the closest right-hand side "
            "that has a solution."
        )

    def __repr__(self) -> str:
        height, width = self._axes.shape
        return f"<RelationalSystem {height} x {width}, {self.composition.name} {self.sense}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> RelationalSystem:
        return self

    @cached_property
    def _presolved(self) -> Covering:
        return presolve(self._covering)

    @cached_property
    def _terms(self) -> Terms:
        return self._table.every()

    def _extremes(self, direction: int) -> Iterator[Floats]:
        if not self.is_consistent:
            return
        if direction == self._decisive.sign:
            yield np.abs(self._covering.ceiling)
        else:
            yield from map(np.abs, minimal_points(self._presolved))

    def _only(self, extremes: Iterator[Floats], name: str, kind: str) -> Floats:
        if not self.is_consistent:
            raise InfeasibleError(self.explain_inconsistency())
        # After presolve every row has a choice, so any row that is left means several extremes.
        if (kind == "minimal") == (self._decisive.sign > 0) and len(self._presolved.row):
            raise ModelError(
                f"this {self.composition.name} system has no {name} solution, "
                f"but several {kind} ones; use {kind}_solutions()"
            )
        return next(extremes)

    def _reflected(self, x: Any) -> Floats:
        # An unlabelled x follows `columns`, like the arrays that the system returns.
        axes = self._axes if is_labelled(x) else Axes(self._axes.shape)
        cells, columns = read_vector(x, "x", axes, axis=1), self.columns
        return self._decisive.sign * degrees(cells, lambda j: f"x[{columns[j]!r}]", self.tolerance)

    def _labelled(self, positions: np.ndarray) -> list[Hashable]:
        rows = self.rows
        return [rows[i] for i in positions]
