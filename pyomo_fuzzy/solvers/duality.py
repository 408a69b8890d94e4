"""What an LP's dual solution says, in the problem's own units."""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.solvers.checks import dense
from pyomo_fuzzy.solvers.problem import ActiveSet, Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import Scaled
from pyomo_fuzzy.solvers.tolerances import CLEAR_COST


def optimum(
    problem: Problem, scaled: Scaled, x: np.ndarray, row_duals: np.ndarray, column_duals: np.ndarray
) -> Result:
    """The result for an optimal `x`, given the duals of the scaled problem."""
    active_set = _active_set(
        problem, x, abs(row_duals) > CLEAR_COST, abs(column_duals) > CLEAR_COST
    )
    if not problem.wants_duals:
        return Result(Status.OPTIMAL, x, active_set=active_set)
    duals = row_duals * scaled.row_scale / scaled.cost_scale + 0.0
    # The solver never saw the costs of fixed columns.
    reduced_costs = np.where(
        problem.lower < problem.upper,
        column_duals / scaled.column_scale / scaled.cost_scale + 0.0,
        dense(problem.objective, len(x)) - problem.matrix.T @ duals,
    )
    return Result(Status.OPTIMAL, x, None, active_set, duals=duals, reduced_costs=reduced_costs)


def _active_set(
    problem: Problem, x: np.ndarray, costly_rows: np.ndarray, costly_columns: np.ndarray
) -> ActiveSet:
    rows, columns = np.flatnonzero(costly_rows), np.flatnonzero(costly_columns)
    low, high = problem.row_lower[rows], problem.row_upper[rows]
    activity = (problem.matrix @ x)[rows]
    sides = np.where(activity - low < high - activity, low, high)
    return ActiveSet(
        dict(zip(columns.tolist(), x[columns].tolist(), strict=True)),
        {problem.row_keys[i]: v for i, v in zip(rows.tolist(), sides.tolist(), strict=True)},
    )
