"""Duals at an optimum, whether or not the solver reports any."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.checks import dense
from pyomo_fuzzy.solvers.external.tolerances import TANGENT_REACH
from pyomo_fuzzy.solvers.highs.backend import HighsBackend
from pyomo_fuzzy.solvers.problem import Problem, Result


def with_duals(problem: Problem, result: Result, seconds: float) -> Result:
    """An optimal result with its duals and reduced costs, or with neither if there are none.

    Where the solver gave no duals, they are those of the LP of tangents at the point: its
    optimality conditions are the problem's own.
    """
    assert result.x is not None
    tangents = problem if problem.is_linear else _tangents(problem, result.x)
    duals = result.duals
    if duals is None:
        duals = _lp_duals(tangents, result.x, seconds)
    if duals is None:
        return result
    costs = dense(tangents.objective, len(result.x))
    return replace(result, duals=duals, reduced_costs=costs - tangents.matrix.T @ duals)


def _tangents(problem: Problem, x: np.ndarray) -> Problem:
    point, rows = x.tolist(), problem.nonlinear_rows
    slopes = [gradient(row.expr, point) for row in rows]
    matrix = sparse.csr_array(
        (
            np.array([c for slope in slopes for c in slope.values()], dtype=float),
            np.array([j for slope in slopes for j in slope], dtype=int),
            np.cumsum([0, *map(len, slopes)]),
        ),
        shape=(len(rows), len(x)),
    )
    shift = matrix @ x - np.array([row.expr.evaluate(point) for row in rows])
    return replace(
        problem,
        objective=Expr(gradient(problem.objective, point)),
        row_keys=range(len(problem.row_keys) + len(rows)),
        matrix=sparse.csr_array(sparse.vstack([problem.matrix, matrix])),
        row_lower=np.append(problem.row_lower, shift + [row.lower for row in rows]),
        row_upper=np.append(problem.row_upper, shift + [row.upper for row in rows]),
        nonlinear_rows=(),
    )


def _lp_duals(lp: Problem, x: np.ndarray, seconds: float) -> np.ndarray | None:
    """Only points near `x` are allowed: tangents hold no further, and most rows then drop out."""
    reach = TANGENT_REACH * (1 + abs(x))
    near = replace(lp, lower=np.maximum(lp.lower, x - reach), upper=np.minimum(lp.upper, x + reach))
    backend = HighsBackend()
    try:
        return backend.solve(near, seconds).duals
    except SolverError:
        return None  # An infinite slope, where no dual exists.
    finally:
        backend.close()
