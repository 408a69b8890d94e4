"""One small LP that an algorithm solves thousands of times, with other bounds or costs.

A backend checks, scales and compares the whole problem on each call, which costs ten times the
few pivots that such a solve needs. This does it once. It answers only where GLPK's status is
plain, and leaves the rest to a backend.
"""

from __future__ import annotations

import math
from time import perf_counter

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.checks import canonical
from pyomo_fuzzy.solvers.glpk.workspace import Workspace, kind_of
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import Scaled, has_remote_bounds, scale
from pyomo_fuzzy.solvers.tolerances import BIG_M_SPREAD, LOOSE, TIGHT

#: Beyond this many entries the pivots cost more than a backend's checks.
_MOST_ENTRIES = 20_000
#: A solve that needs more is left to a backend, which minds the clock and Ctrl-C.
_MOST_ITERATIONS = 1000


class RepeatedLp:
    """Integrality is ignored. Make one with `of`."""

    name = "glpk"

    def __init__(self, problem: Problem, scaled: Scaled) -> None:
        self.solver_seconds = 0.0
        self._workspace = Workspace()
        self._workspace.load(problem.row_keys, scaled)
        self._column_scale = scaled.column_scale
        #: Of the columns' bounds and then the rows'.
        self._scales: list[float] = np.append(1 / scaled.column_scale, scaled.row_scale).tolist()
        self._bounds = np.full((2, len(self._scales)), math.nan)
        self._parameters = glp.glp_smcp()
        glp.glp_init_smcp(self._parameters)
        self._parameters.msg_lev, self._parameters.it_lim = glp.GLP_MSG_OFF, _MOST_ITERATIONS
        self._parameters.tol_dj = TIGHT

    @staticmethod
    def of(problem: Problem) -> RepeatedLp | None:
        """None for a problem that is too large, or too badly scaled, to do without a backend."""
        checked = canonical(problem)
        if checked is None or not 0 < checked.matrix.nnz <= _MOST_ENTRIES:
            return None
        try:
            scaled = scale(checked)
        except SolverError:
            return None
        is_complete = len(scaled.values) == checked.matrix.nnz and not scaled.lost_bounds
        is_even = np.max(abs(scaled.values)) <= BIG_M_SPREAD * np.min(abs(scaled.values))
        is_near = not has_remote_bounds(scaled.lower, scaled.upper).any()
        return RepeatedLp(checked, scaled) if is_complete and is_even and is_near else None

    def solve(
        self, bounds: np.ndarray, cost: np.ndarray | None = None, only: int | None = None
    ) -> Result | None:
        """None if in doubt. `bounds` holds lower and upper ones: the columns', then the rows'.

        With `only`, the point has just that column, since reading the rest takes longest.
        """
        if (bounds[0] > bounds[1]).any():
            return None
        workspace = self._workspace
        if cost is not None:
            cost = cost * self._column_scale
            for j, value in enumerate((cost / (abs(cost).max() or 1.0)).tolist(), start=1):
                glp.glp_set_obj_coef(workspace.handle, j, value)
        self._send(bounds)
        glp.glp_set_it_cnt(workspace.handle, 0)
        status = self._run(glp.GLP_DUALP if cost is None else glp.GLP_PRIMAL, TIGHT)
        if status == glp.GLP_OPT and only is not None:
            value = glp.glp_get_col_prim(workspace.handle, only + 1)
            return Result(Status.OPTIMAL, value * self._column_scale[[only]])
        if status == glp.GLP_OPT:
            x = workspace.read(glp.glp_get_col_prim, len(self._column_scale)) * self._column_scale
            return Result(Status.OPTIMAL, x)
        if status == glp.GLP_NOFEAS and self._run(glp.GLP_PRIMAL, LOOSE) == glp.GLP_NOFEAS:
            return Result(Status.INFEASIBLE)
        glp.glp_std_basis(workspace.handle)
        return None

    def close(self) -> None:
        self._workspace.close()

    def _send(self, bounds: np.ndarray) -> None:
        count = len(self._column_scale)
        for k in (bounds != self._bounds).any(axis=0).nonzero()[0].tolist():
            low, high = bounds.item(0, k) * self._scales[k], bounds.item(1, k) * self._scales[k]
            kind = kind_of(low, high)
            if k < count:
                glp.glp_set_col_bnds(self._workspace.handle, k + 1, kind, low, high)
            else:
                glp.glp_set_row_bnds(self._workspace.handle, k + 1 - count, kind, low, high)
        self._bounds = bounds

    def _run(self, method: int, tolerance: float) -> int | None:
        self._parameters.meth, self._parameters.tol_bnd = method, tolerance
        began = perf_counter()
        code = glp.glp_simplex(self._workspace.handle, self._parameters)
        self.solver_seconds += perf_counter() - began
        return None if code else glp.glp_get_status(self._workspace.handle)
