"""Linear and mixed-integer linear problems on HiGHS."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.bases import Basis, BasisMemory
from pyomo_fuzzy.solvers.checks import canonical, snap, violation
from pyomo_fuzzy.solvers.clock import Clocked
from pyomo_fuzzy.solvers.duality import optimum
from pyomo_fuzzy.solvers.highs.branch_and_cut import BranchAndCut
from pyomo_fuzzy.solvers.highs.options import Value, for_score, read_options
from pyomo_fuzzy.solvers.highs.workspace import LIMITS, Ending, Workspace
from pyomo_fuzzy.solvers.integers import solve_exactly
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, Scaled, no_optimum, scale
from pyomo_fuzzy.solvers.tolerances import FEASIBLE, FLAT, LOOSE, TIGHT

_STATUSES = {Ending.kInfeasible: Status.INFEASIBLE, Ending.kUnbounded: Status.UNBOUNDED}
_PRIMAL, _ITERATIONS = 4, "simplex_iteration_limit"
#: With this many columns to a row, presolve takes longer than the few pivots that it could save.
_WIDE = 200
#: Whether each attempt at an LP starts cold and scales the columns, and its options.
_ATTEMPTS: tuple[tuple[bool, bool, dict[str, Value]], ...] = (
    (False, True, {"primal_feasibility_tolerance": TIGHT, "dual_feasibility_tolerance": FLAT}),
    (False, True, {"presolve": "off"}),
    (True, True, {}),
    (True, False, {"presolve": "off"}),
    (True, True, {"presolve": "off", "simplex_strategy": _PRIMAL}),
    (True, False, {"solver": "ipm"}),
)


class HighsBackend(Clocked):
    """Keeps the problem and its basis in HiGHS from one call to the next."""

    name = "highs"
    is_global = True

    def __init__(self, tee: bool = False, options: Mapping[str, object] | None = None) -> None:
        super().__init__()
        self._tee = tee
        self._options = self._given = read_options(options or {})
        self._seconds = float(self._given.pop("time_limit", math.inf))
        # Side problems get their own workspace, and leave the main basis alone.
        self._workspaces: dict[str, Workspace] = {}
        self._costs: dict[str, Mapping[int, float]] = {}
        self._memory = BasisMemory()

    def solve(self, problem: Problem, seconds: float) -> Result:
        checked = canonical(problem)
        return (
            Result(Status.INFEASIBLE) if checked is None else self.solve_canonical(checked, seconds)
        )

    def solve_canonical(
        self,
        problem: Problem,
        seconds: float,
        basis: Basis | None = None,
        point: np.ndarray | None = None,
    ) -> Result:
        """Solve a canonical problem, from another solver's `basis` or feasible `point`."""
        if not problem.is_linear:
            raise SolverError("HiGHS takes only linear problems.")
        if seconds <= 0:
            return Result(Status.TIME_LIMIT)
        self._clock.allow(min(seconds, self._seconds))
        self._options = for_score(self._given, problem.score_sign)
        try:
            if problem.has_integers:
                return self._solve_milp(problem, point)
            return self._solve_lp(problem, "main", basis)
        except BaseException:
            # After an interruption, HiGHS may still be running.
            self.close()
            raise

    def close(self) -> None:
        self._memory = BasisMemory()
        while self._workspaces:
            self._workspaces.popitem()[1].runner.close()

    def _workspace(self, purpose: str) -> Workspace:
        if purpose not in self._workspaces:
            self._workspaces[purpose] = Workspace(self._tee)
        return self._workspaces[purpose]

    def _solve_milp(self, problem: Problem, point: np.ndarray | None) -> Result:
        """In the declared order of the columns, as HiGHS would read the model from a file."""
        order = np.arange(len(problem.lower))
        if problem.declared_order is not None:
            order[: len(problem.declared_order)] = problem.declared_order
        reserve = None if point is None else point[order]
        tree = BranchAndCut(
            self._workspace("milp"), self._options, self._clock, self._solve_aside, reserve
        )
        result = solve_exactly(_reordered(problem, order), tree, self._solve_aside)
        return result if result.x is None else replace(result, x=result.x[np.argsort(order)])

    def _solve_aside(self, problem: Problem) -> Result:
        with self._clock.grace():
            return self._solve_lp(problem, "aside")

    def _solve_lp(self, problem: Problem, purpose: str, basis: Basis | None = None) -> Result:
        """Attempts, until one gives a point that holds or two agree that there is no optimum."""
        if not len(problem.lower):
            return _without_columns(problem)
        workspace = self._workspace(purpose)
        problem = replace(problem, integer=np.zeros_like(problem.integer))
        statuses = []
        last_cost, self._costs[purpose] = self._costs.get(purpose), problem.objective.linear
        for attempt, (is_cold, scale_columns, options) in enumerate(_ATTEMPTS):
            scaled = scale(problem, scale_columns)
            if purpose == "main" and not attempt:
                basis = self._memory.recall(problem.row_keys, scaled, workspace.basis) or basis
            workspace.load(problem.row_keys, scaled, None if attempt else basis)
            if is_cold:
                workspace.highs.clearSolver()
            is_repriced = not attempt and problem.objective.linear != last_cost
            given = self._options if purpose == "main" else for_score(self._options, 0)
            ending = self._run(workspace, scaled, options | given, is_repriced)
            if result := _answer(problem, scaled, workspace, ending):
                return result
            status = _STATUSES.get(ending)
            if status is Status.UNBOUNDED and scaled.has_lower_bound:
                continue
            if status is not None and status in statuses:
                return no_optimum(status, scaled)
            statuses.append(status)
        if Status.INFEASIBLE in statuses and purpose != "elastic":
            # HiGHS can fail to confirm that there is no point, and yet find the least violation.
            least = self._solve_lp(_elastic(problem, scaled.row_scale), "elastic")
            if least.status is Status.TIME_LIMIT:
                return replace(least, x=None)
            if least.x is not None and violation(problem, least.x[: len(problem.lower)]) > FEASIBLE:
                return no_optimum(Status.INFEASIBLE, scaled)
        raise SolverError(f"HiGHS found no answer that holds up. {TOO_WIDE}")

    def _run(
        self, workspace: Workspace, scaled: Scaled, options: dict[str, Value], is_repriced: bool
    ) -> Ending:
        """With a new cost, the primal method goes on from the last optimum, but not very far."""
        height, width = scaled.shape
        if width > _WIDE * height:
            options = {"presolve": "off", **options}
        if is_repriced and workspace.has_basis:
            most = 100 + min(height, 1000 + height // 10)
            primal: dict[str, Value] = {"simplex_strategy": _PRIMAL, _ITERATIONS: most}
            ending = workspace.run(primal | options, self._clock)
            if ending != Ending.kIterationLimit or _ITERATIONS in options:
                return ending
            # A long way is far quicker by presolve and the dual method's long steps.
            workspace.highs.clearSolver()
        return workspace.run(options, self._clock)


def _answer(
    problem: Problem, scaled: Scaled, workspace: Workspace, ending: Ending
) -> Result | None:
    """The result, if an LP's run ended on a point that holds or reached a limit."""
    # HiGHS's absolute tolerance can be out of reach on a row with large terms.
    is_near = (
        ending == Ending.kUnknown
        and workspace.has_basis
        and 0 <= workspace.highs.getInfo().max_dual_infeasibility <= LOOSE
    )
    if ending != Ending.kOptimal and ending not in LIMITS and not is_near:
        return None
    solution, x = workspace.highs.getSolution(), None
    if solution.value_valid:
        x = snap(problem, np.array(solution.col_value) * scaled.column_scale)
        x = x if violation(problem, x) <= (TIGHT if is_near else FEASIBLE) else None
    if ending in LIMITS:
        return Result(Status.TIME_LIMIT, x, limit=LIMITS[ending])
    if x is None:
        return None
    result = optimum(problem, scaled, x, np.array(solution.row_dual), np.array(solution.col_dual))
    # Without a basis, as from an interior point, no reduced cost is exactly zero.
    return result if workspace.has_basis else replace(result, active_set=None)


def _elastic(problem: Problem, row_scale: np.ndarray) -> Problem:
    """The LP that minimises the sum of the scaled rows' violations."""
    width, count = len(problem.lower), 2 * len(row_scale)
    stretch = sparse.diags_array(1 / row_scale)
    return replace(
        problem,
        lower=np.append(problem.lower, np.zeros(count)),
        upper=np.append(problem.upper, np.full(count, math.inf)),
        integer=np.zeros(width + count, bool),
        matrix=sparse.csr_array(sparse.hstack([problem.matrix, stretch, -stretch])),
        objective=Expr(dict.fromkeys(range(width, width + count), 1.0)),
    )


def _reordered(problem: Problem, order: np.ndarray) -> Problem:
    place, objective = np.argsort(order).tolist(), problem.objective
    return replace(
        problem,
        lower=problem.lower[order],
        upper=problem.upper[order],
        integer=problem.integer[order],
        matrix=problem.matrix[:, order].sorted_indices(),
        objective=Expr({place[j]: c for j, c in objective.linear.items()}, objective.constant),
        start=None if problem.start is None else problem.start[order],
    )


def _without_columns(problem: Problem) -> Result:
    """HiGHS calls such a problem empty, whatever its rows ask."""
    x, duals = np.zeros(0), np.zeros(len(problem.row_keys))
    if violation(problem, x) > FEASIBLE:
        return Result(Status.INFEASIBLE)
    return optimum(problem, scale(problem), x, duals, x)
