"""A problem in a solver's units, and as a plain Pyomo model.

The model holds only generated names, so nothing that a user wrote reaches a solver's files.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.export import Exporter, pyomo_bound, to_pyomo
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.solvers.checks import entry_rows, snap, violation
from pyomo_fuzzy.solvers.external.tolerances import (
    FLAT_FUNCTION,
    LARGEST_BOOST,
    LEAST_NOISE,
    SOLVER_NOISE,
    SUM_ROUNDING,
)
from pyomo_fuzzy.solvers.problem import Problem
from pyomo_fuzzy.solvers.scaling import scale
from pyomo_fuzzy.solvers.starts import inner_point
from pyomo_fuzzy.solvers.tolerances import CLEAN

#: Gives a solver's options and the seconds that are left, so it is called as late as can be.
LateOptions = Callable[[], tuple[dict[str, object], float]]


class Report(NamedTuple):
    """What a solver says of a `ScaledProblem`, in its units."""

    #: "optimal", "locallyOptimal", "infeasible", "unbounded", "infeasibleOrUnbounded", "stopped"
    #: or "interrupted". Anything else describes a failure.
    condition: str
    #: By column, the values of the best point.
    values: dict[int, float] | None = None
    bound: float | None = None
    #: What stopped it, if that is known.
    limit: str | None = None
    #: The dual of each of the problem's sides.
    duals: np.ndarray | None = None


class ScaledProblem:
    """Only the rows that bind anything, and the columns that appear somewhere.

    A linear row becomes one *side*, or two if it is a range, for which some solvers add a column.
    """

    def __init__(self, problem: Problem, scale_columns: bool, with_constant: bool) -> None:
        self.problem = problem
        linear = problem.is_linear
        scaled = self.scaled = scale(
            problem if linear else replace(problem, objective=Expr()), scale_columns and linear
        )
        self.nonlinear_rows = []
        self.inner_point = None
        if linear:
            self.objective_scale, self._offset = scaled.cost_scale, scaled.offset
            self.objective = Expr({j: c for j, c in enumerate(scaled.cost.tolist()) if c})
        else:
            start = self.inner_point = inner_point(problem, problem.start)
            self.objective_scale = _boost(problem.objective, start)
            self._offset = problem.objective.constant
            self.objective = problem.objective.without_constant() * self.objective_scale
            for _, expr, lower, upper in problem.nonlinear_rows:
                factor = _boost(expr, start)
                self.nonlinear_rows += [
                    (expr * factor, s, b * factor) for s, b in _sides(lower, upper)
                ]
        #: What the solver adds to the objective. Only a relative gap needs it.
        self._constant = self._offset * self.objective_scale if with_constant else 0.0
        self.objective += self._constant

        matrix = sparse.csr_array(
            (scaled.values, (scaled.rows, scaled.columns)), shape=problem.matrix.shape
        )
        filled = np.diff(matrix.indptr) > 0
        has_lower, has_upper = np.isfinite(scaled.row_lower), np.isfinite(scaled.row_upper)
        equal = scaled.row_lower == scaled.row_upper
        first = np.flatnonzero(filled & (has_lower | has_upper))
        second = np.flatnonzero(filled & has_lower & has_upper & ~equal)
        self._rows = np.concatenate([first, second])
        keys = problem.row_keys
        self.keys: list[Hashable] = [(keys[i], 0) for i in first.tolist()]
        self.keys += [(keys[i], 1) for i in second.tolist()]
        self.matrix = matrix[self._rows]
        senses = np.where(equal, "E", np.where(has_lower, "G", "L"))
        self.senses = np.concatenate([senses[first], np.full(len(second), "L")])
        self.rhs = np.where(
            self.senses == "L", scaled.row_upper[self._rows], scaled.row_lower[self._rows]
        )
        #: The scaled problem with the sides for its rows.
        self.sides = replace(
            scaled,
            rows=entry_rows(self.matrix),
            columns=self.matrix.indices,
            values=self.matrix.data,
            row_lower=np.where(self.senses == "L", -math.inf, self.rhs),
            row_upper=np.where(self.senses == "G", math.inf, self.rhs),
        )
        used = self.objective.columns().union(*(row[0].columns() for row in self.nonlinear_rows))
        self.columns: list[int] = sorted(used.union(np.unique(self.matrix.indices).tolist()))

    def point(self, values: dict[int, float]) -> np.ndarray:
        """The values in the problem's units, with unused columns at or nearest to zero."""
        units = self.scaled.column_scale
        x = snap(self.problem, np.zeros(len(units)))
        known = [j for j in self.columns if j in values]
        x[known] = np.array([values[j] for j in known]) * units[known]
        return x

    def row_duals(self, duals: np.ndarray) -> np.ndarray:
        """The sides' duals as those of the problem's rows, in its units."""
        by_row = np.bincount(self._rows, duals, len(self.problem.row_keys))
        return by_row * self.scaled.row_scale / self.objective_scale + 0.0

    def objective_value(self, scaled_value: float) -> float:
        """A value of the solver's objective in the problem's units."""
        return (scaled_value - self._constant) / self.objective_scale + self._offset

    def noise(self, x: np.ndarray) -> float:
        """The difference in the objective near `x` that a solver's tolerances account for."""
        value = self.problem.objective.evaluate(x)
        noise = max(SOLVER_NOISE * abs(value - self._offset), LEAST_NOISE / self.objective_scale)
        return noise + SUM_ROUNDING * abs(value)


class PlainModel:
    """A Pyomo model of a scaled problem, which can grow by blocks."""

    def __init__(self, problem: ScaledProblem) -> None:
        self.model = pyo.ConcreteModel()
        self.model.parts = pyo.Block(pyo.NonNegativeIntegers, dense=False)
        #: By column, in the order in which they were added.
        self.variables: dict[int, VarData] = {}
        self.first_block = self.add(problem, problem.columns, range(len(problem.keys)))
        export = Exporter(self.variables)
        for expr, sense, bound in problem.nonlinear_rows:
            self.first_block.rows.add(_relation(export(expr), sense, bound))
        self.model.objective = pyo.Objective(expr=export(problem.objective))

    def add(self, problem: ScaledProblem, columns: list[int], sides: Iterable[int]) -> BlockData:
        """A new block with these columns, which must be in order, and these sides."""
        block = self.model.parts[len(self.model.parts)]
        block.x = pyo.Var(columns)
        self.variables.update(block.x.items())
        for j in columns:
            self.update(problem, j)
        block.rows = pyo.ConstraintList()
        matrix = problem.matrix
        for i in sides:
            span = slice(matrix.indptr[i], matrix.indptr[i + 1])
            entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
            body = to_pyomo(Expr(dict(entries)), self.variables)
            block.rows.add(_relation(body, problem.senses[i], float(problem.rhs[i])))
        return block

    def update(self, problem: ScaledProblem, column: int) -> VarData:
        """Give a column's variable the problem's domain and bounds."""
        variable, scaled = self.variables[column], problem.scaled
        variable.domain = pyo.Integers if scaled.integer[column] else pyo.Reals
        variable.bounds = pyomo_bound(scaled.lower[column]), pyomo_bound(scaled.upper[column])
        if problem.inner_point is not None:
            variable.set_value(float(problem.inner_point[column]), skip_validation=True)
        return variable

    def fill_out(self) -> None:
        """Several of Pyomo's writers refuse a model with no rows or a constant objective."""
        model = self.model
        model.anchor = pyo.Var(bounds=(0, 1))
        if not len(self.first_block.rows):
            self.first_block.rows.add(model.anchor <= 1)
        if pyo.is_constant(model.objective.expr):
            model.objective.expr += model.anchor

    def values(self) -> dict[int, float]:
        """The values that a solver loaded."""
        return {j: v.value for j, v in self.variables.items() if v.value is not None}


def usable_start(problem: Problem) -> np.ndarray | None:
    """The problem's start, with whole integers, if that is feasible beyond doubt."""
    start = None if problem.start is None else snap(problem, problem.start)
    return start if start is not None and violation(problem, start) <= CLEAN else None


def _sides(lower: float, upper: float) -> list[tuple[str, float]]:
    if lower == upper:
        return [("E", lower)]
    return [side for side in (("G", lower), ("L", upper)) if math.isfinite(side[1])]


def _relation(body: NumericValue, sense: str, bound: float) -> RelationalExpression:
    return body == bound if sense == "E" else body >= bound if sense == "G" else body <= bound


def _boost(expr: Expr, x: np.ndarray) -> float:
    """The factor that lifts a very flat function clear of a solver's absolute tolerances."""
    sizes = [*gradient(expr, x).values(), expr.without_constant().evaluate(x)]
    size = max((abs(size) for size in sizes if math.isfinite(size)), default=0.0)
    return min(1 / size, LARGEST_BOOST) if 0 < size < FLAT_FUNCTION else 1.0
