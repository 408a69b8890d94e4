"""Linear programs on GLPK: a warm start first, and more careful attempts when that fails."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers import work
from pyomo_fuzzy.solvers.bases import BasisMemory
from pyomo_fuzzy.solvers.checks import violation
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.glpk.options import Options
from pyomo_fuzzy.solvers.glpk.workspace import Workspace
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, Scaled, has_remote_bounds, no_optimum, scale
from pyomo_fuzzy.solvers.tolerances import (
    CLEAN,
    FAR,
    FEASIBLE,
    FLAT,
    ILL_SCALED,
    LOOSE,
    SHARE_OF_SMALLEST_COST,
    SLIGHT,
    TIGHT,
)

_STATUSES = {
    glp.GLP_OPT: Status.OPTIMAL,
    glp.GLP_NOFEAS: Status.INFEASIBLE,
    glp.GLP_UNBND: Status.UNBOUNDED,
}
#: GLPK comes back to Python after this much work, which lets Ctrl-C through. Each return costs
#: it its pricing weights, so it gets some iterations however large the problem.
_WORK_AT_A_TIME = 0.5 * work.PER_SECOND
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 100, 3000
#: Slight slopes must gain something in this many iterations.
_TRIAL_ITERATIONS = 30
#: GLPK counts whole milliseconds, so it may stop this many seconds early.
_TICK = 0.002
#: The most entries for which rational arithmetic is affordable.
_EXACT_SIZE = 1000


class Simplex:
    """Solves one LP after another in the same workspace, ignoring integrality."""

    def __init__(self, options: Options, clock: Clock) -> None:
        self.workspace = Workspace()
        self._options = options
        self._clock = clock
        self._scaled: Scaled | None = None
        self._memory = BasisMemory()

    def solve(self, problem: Problem) -> tuple[Result, Scaled]:
        """The result for a canonical problem, and the form in which the workspace now holds it."""
        previous = self._scaled
        scaled = self._scaled = scale(problem)
        basis = self._memory.recall(problem.row_keys, scaled, self.workspace.basis)
        self.workspace.load(problem.row_keys, scaled)
        if basis is not None:
            self.workspace.restore(basis)
        same_cost = previous is not None and np.array_equal(previous.cost, scaled.cost)
        if not same_cost and _origin_is_optimal(scaled):
            glp.glp_std_basis(self.workspace.handle)
        if previous is None and _starts_dual_feasible(scaled):
            self.workspace.swap_in(*_cost_carriers(scaled))
        method = glp.GLP_DUALP if same_cost or _starts_dual_feasible(scaled) else glp.GLP_PRIMAL
        status = self._run(
            scaled, self._options.simplex.get("meth", method), TIGHT, previous is not None
        )
        if status is Status.INFEASIBLE:
            # The tight tolerance, or the dual method's rounding, may be all that is at fault.
            status = self._run(scaled, glp.GLP_PRIMAL, LOOSE)
            is_doubtful = scaled.spread > ILL_SCALED and _suits_rationals(scaled)
            if status is Status.INFEASIBLE and not is_doubtful:
                return no_optimum(status, scaled), scaled
        result = self._answer(problem, scaled, status)
        return (result, scaled) if result else self._solve_with_care(problem, status)

    def _solve_with_care(self, problem: Problem, first: Status | None) -> tuple[Result, Scaled]:
        """Cold starts, until one gives a point that holds or two agree that there is no optimum."""
        statuses = [first]
        for scale_columns, method in (
            (True, glp.GLP_PRIMAL),
            (False, glp.GLP_PRIMAL),
            (True, glp.GLP_DUALP),
        ):
            scaled = self._scaled = scale(problem, scale_columns)
            self.workspace.load(problem.row_keys, scaled)
            glp.glp_std_basis(self.workspace.handle)
            status = self._run(scaled, method, LOOSE)
            if result := self._answer(problem, scaled, status):
                return result, scaled
            if (status is None or scaled.spread > ILL_SCALED) and _suits_rationals(scaled):
                status = self._run_exactly()
                statuses.append(status)
                if result := self._answer(problem, scaled, status):
                    return result, scaled
            if status in (Status.INFEASIBLE, Status.UNBOUNDED) and status in statuses:
                return no_optimum(status, scaled), scaled
            statuses.append(status)
        raise SolverError(f"GLPK found no answer that holds up. {TOO_WIDE}")

    def _answer(self, problem: Problem, scaled: Scaled, status: Status | None) -> Result | None:
        """The result, if the run ended on a point that holds or ran out of time."""
        if status not in (Status.OPTIMAL, Status.TIME_LIMIT):
            return None
        x = self.workspace.read(glp.glp_get_col_prim, len(scaled.cost)) * scaled.column_scale
        x = np.minimum(np.maximum(x, problem.lower), problem.upper) + 0.0
        holds = violation(replace(problem, integer=np.zeros_like(problem.integer)), x) <= FEASIBLE
        if status is Status.TIME_LIMIT:
            return Result(status, x if holds else None)
        return Result(Status.OPTIMAL, x) if holds else None

    def _parameters(self) -> glp.glp_smcp:
        parameters = glp.glp_smcp()
        glp.glp_init_smcp(parameters)
        parameters.msg_lev = self._options.message_level
        parameters.it_lim = _MOST_ITERATIONS
        return parameters

    def _run(
        self, scaled: Scaled, method: int, tolerance: float, is_warm: bool = False
    ) -> Status | None:
        """Run from the present basis. None means that GLPK failed, stalled or cycled."""
        parameters = self._parameters()
        for name, value in self._options.simplex.items():
            setattr(parameters, name, value)
        parameters.meth, parameters.tol_bnd, parameters.tol_dj = method, tolerance, FLAT
        if has_remote_bounds(scaled.lower, scaled.upper).any():
            parameters.shift = glp.GLP_OFF
        status = self._iterate(scaled, parameters, is_warm)
        if status is Status.OPTIMAL:
            status = self._follow_slight_slopes(scaled, parameters)
        return None if status is Status.UNBOUNDED and scaled.has_lower_bound else status

    def _iterate(self, scaled: Scaled, parameters: glp.glp_smcp, is_warm: bool) -> Status | None:
        handle = self.workspace.handle
        best, stalls = math.inf, 0
        # A warm start that takes as long as a cold one is looked at sooner, and may be given up.
        most = min(sum(scaled.shape) / 2, _MOST_ITERATIONS) if is_warm else _MOST_ITERATIONS
        glp.glp_set_it_cnt(handle, 0)
        while (done := glp.glp_get_it_cnt(handle)) < 1000 + 30 * sum(scaled.shape):
            affordable = min(self._clock.work_left, _WORK_AT_A_TIME) / work.of_pivot(scaled.size)
            code = self._pivot(scaled, parameters, max(min(affordable, most), _FEWEST_ITERATIONS))
            if code == 0:
                status = _STATUSES.get(glp.glp_get_status(handle))
                if status is not None or parameters.meth == glp.GLP_PRIMAL:
                    return status
                # The dual method can stop without telling infeasible from unbounded.
                parameters.meth = glp.GLP_PRIMAL
            elif code not in (glp.GLP_EITLIM, glp.GLP_ETMLIM):
                return None
            elif self._clock.remaining < _TICK:
                return Status.TIME_LIMIT
            elif glp.glp_get_it_cnt(handle) == done:
                return None
            if glp.glp_get_status(handle) == glp.GLP_FEAS:
                value = glp.glp_get_obj_val(handle)
                if not _gains(value, best):
                    parameters.tol_dj, stalls = LOOSE, stalls + 1
                best = min(best, value)
            elif is_warm and parameters.meth == glp.GLP_PRIMAL:
                # Rounding can keep the method on the edge of the tight tolerance for ever.
                parameters.tol_bnd, stalls = LOOSE, stalls + 1
            if is_warm and stalls > 1:
                return None
        return None

    def _follow_slight_slopes(self, scaled: Scaled, parameters: glp.glp_smcp) -> Status | None:
        """Go on from an optimum while that gains anything.

        Where the numbers vary widely, a slight slope can run a very long way. But it can also be
        rounding, which GLPK would follow round a degenerate vertex for ever, or along a flat ray.
        """
        handle, usual = self.workspace.handle, parameters.tol_dj
        smallest = abs(scaled.cost[scaled.cost != 0]).min(initial=1.0)
        for_costs = SHARE_OF_SMALLEST_COST * max(smallest, parameters.tol_bnd)
        slight = min(for_costs, SLIGHT if scaled.spread > ILL_SCALED else usual)
        if slight >= usual:
            return Status.OPTIMAL
        parameters.meth, parameters.tol_dj = glp.GLP_PRIMAL, slight
        before, code = math.inf, glp.GLP_EITLIM
        while code == glp.GLP_EITLIM and self._clock.remaining:
            value = glp.glp_get_obj_val(handle)
            if not _gains(value, before):
                break
            before, code = value, self._pivot(scaled, parameters, _TRIAL_ITERATIONS)
        status = _STATUSES.get(glp.glp_get_status(handle)) if code == 0 else None
        may_be_real = not scaled.has_lower_bound and (for_costs < usual or _suits_rationals(scaled))
        if status is Status.OPTIMAL or (status is Status.UNBOUNDED and may_be_real):
            return status
        parameters.tol_dj = usual
        return self._iterate(scaled, parameters, is_warm=True)

    def _pivot(self, scaled: Scaled, parameters: glp.glp_smcp, iterations: float) -> int:
        """One call of the simplex method, and GLPK's return code."""
        handle = self.workspace.handle
        # GLPK can also stall without counting an iteration.
        patience = 1 + scaled.size / 1000
        parameters.tm_lim = milliseconds(min(self._clock.remaining, patience))
        parameters.it_lim = int(iterations)
        before = glp.glp_get_it_cnt(handle)
        with self._clock.solving():
            code = glp.glp_simplex(handle, parameters)
        pivots = glp.glp_get_it_cnt(handle) - before
        self._clock.work += work.of_restart(scaled.size) + pivots * work.of_pivot(scaled.size)
        return code

    def _run_exactly(self) -> Status | None:
        handle = self.workspace.handle
        parameters = self._parameters()
        parameters.tm_lim = milliseconds(min(self._clock.remaining, 5.0))
        with self._clock.solving():
            code = glp.glp_exact(handle, parameters)
            if code in (glp.GLP_EBADB, glp.GLP_ESING):
                glp.glp_std_basis(handle)
                code = glp.glp_exact(handle, parameters)
        return _STATUSES.get(glp.glp_get_status(handle)) if code == 0 else None


def milliseconds(seconds: float) -> int:
    """A time limit as GLPK takes it; the largest C int means none."""
    return int(min(1000 * seconds + 1, 2**31 - 1))


def _gains(value: float, before: float) -> bool:
    return value < before - CLEAN * (1 + abs(value))


def _starts_dual_feasible(scaled: Scaled) -> bool:
    return bool(scaled.cost.min(initial=0.0) >= 0 and scaled.lower.min(initial=0.0) > -np.inf)


def _cost_carriers(scaled: Scaled) -> tuple[np.ndarray, np.ndarray]:
    """Rows of the form x >= a sum, and their x, where x has a cost and no other row.

    The dual method would spend a pivot on each. In the basis from the start, they keep it
    dual feasible.
    """
    rows, columns = scaled.rows, scaled.columns
    rising = scaled.values > 0
    alone = (np.bincount(columns)[columns] == 1) & (np.bincount(rows, rising)[rows] == 1)
    chosen = alone & rising & (scaled.cost[columns] > 0) & np.isfinite(scaled.row_lower[rows])
    return rows[chosen], columns[chosen]


def _origin_is_optimal(scaled: Scaled) -> bool:
    """Then a warm start would only walk all the way back to the slack basis."""
    feasible = scaled.row_lower.max(initial=0.0) <= 0 <= scaled.row_upper.min(initial=0.0)
    return feasible and not scaled.lower.any() and scaled.cost.min(initial=0.0) >= 0


def _suits_rationals(scaled: Scaled) -> bool:
    """`glp_exact` aborts on an underflow, and if rounding to nine digits crosses two bounds."""
    sizes = abs(np.append(scaled.values, scaled.cost[scaled.cost != 0]))
    if not 0 < len(scaled.values) <= _EXACT_SIZE or sizes.min() < 1 / FAR or sizes.max() > FAR:
        return False
    lower = np.append(scaled.lower, scaled.row_lower)
    width = np.append(scaled.upper, scaled.row_upper) - lower
    return not np.any((width > 0) & (width < LOOSE * abs(lower)))
