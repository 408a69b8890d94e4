"""A problem as a plain, scaled Pyomo model."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.export import pyomo_bound, to_pyomo
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.backends.checks import snap
from pyomo_fuzzy.backends.problem import Problem
from pyomo_fuzzy.backends.scaling import scale
from pyomo_fuzzy.backends.starts import inner_point


class PlainModel:
    """Holds only the rows that bind anything, and the columns that appear somewhere."""

    def __init__(self, problem: Problem, scale_columns: bool) -> None:
        self._problem = problem
        linear = problem.is_linear
        scaled = scale(
            problem if linear else replace(problem, objective=Expr()), scale_columns and linear
        )
        self.lost_entries = scaled.lost_entries
        self._units = scaled.column_scale
        start = inner_point(problem, problem.start)
        if linear:
            self._factor, self._offset = scaled.cost_scale, scaled.offset
            objective = Expr({j: c for j, c in enumerate(scaled.cost.tolist()) if c})
        else:
            self._factor, self._offset = (
                _boost(problem.objective, start),
                problem.objective.constant,
            )
            objective = problem.objective.without_constant() * self._factor

        ends = np.searchsorted(scaled.rows, np.arange(len(scaled.row_lower) + 1)).tolist()
        columns, values = scaled.columns.tolist(), scaled.values.tolist()
        rows = [
            (Expr(dict(zip(columns[a:b], values[a:b], strict=True))), lower, upper)
            for (a, b), lower, upper in zip(
                pairwise(ends), scaled.row_lower.tolist(), scaled.row_upper.tolist(), strict=True
            )
        ]
        for _, expr, lower, upper in problem.nonlinear_rows:
            factor = _boost(expr, start)
            rows.append((expr * factor, lower * factor, upper * factor))
        rows = [row for row in rows if not row[0].is_constant and row[1:] != (-math.inf, math.inf)]
        used = sorted(objective.columns().union(*(expr.columns() for expr, _, _ in rows)))
        self.is_empty = not used

        model = self.model = pyo.ConcreteModel()
        model.x = pyo.Var(used)
        for j, variable in model.x.items():
            variable.domain = pyo.Integers if scaled.integer[j] else pyo.Reals
            variable.bounds = pyomo_bound(scaled.lower[j]), pyomo_bound(scaled.upper[j])
            if not linear:
                variable.set_value(float(start[j]), skip_validation=True)
        # Several writers refuse a model with no rows or a constant objective.
        model.anchor = pyo.Var(bounds=(0, 1))
        model.rows = pyo.ConstraintList()
        if not rows:
            model.rows.add(model.anchor <= 1)
        variables = dict(model.x.items())
        for expr, lower, upper in rows:
            body = to_pyomo(expr, variables)
            model.rows.add(
                body == lower if lower == upper else (pyomo_bound(lower), body, pyomo_bound(upper))
            )
        model.objective = pyo.Objective(
            expr=model.anchor if objective.is_constant else to_pyomo(objective, variables)
        )

    def point(self) -> np.ndarray:
        """The values in the problem's units, with unused columns at or nearest to zero."""
        x = snap(self._problem, np.zeros(len(self._units)))
        for j, variable in self.model.x.items():
            if variable.value is not None:
                x[j] = variable.value * self._units[j]
        return x

    def objective_value(self, scaled_value: float) -> float:
        return scaled_value / self._factor + self._offset

    def noise(self, x: np.ndarray) -> float:
        """The difference in the objective near `x` that a solver's tolerances account for."""
        value = self._problem.objective.evaluate(x)
        return 1e-6 * max(abs(value - self._offset), 1 / self._factor) + 1e-14 * abs(value)


def _boost(expr: Expr, x: np.ndarray) -> float:
    """The factor that lifts a very flat function clear of a solver's absolute tolerances."""
    sizes = [*gradient(expr, x).values(), expr.without_constant().evaluate(x)]
    size = max((abs(size) for size in sizes if math.isfinite(size)), default=0.0)
    return min(1 / size, 1e12) if 0 < size < 1e-2 else 1.0
