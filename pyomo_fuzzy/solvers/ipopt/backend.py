"""Smooth continuous problems on Ipopt, with exact sparse derivatives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.checks import canonical, dense, snap, violation, without_fixed
from pyomo_fuzzy.solvers.clock import Clocked
from pyomo_fuzzy.solvers.ipopt.attempts import attempt
from pyomo_fuzzy.solvers.ipopt.forcing import with_forced_columns
from pyomo_fuzzy.solvers.ipopt.options import QUIET, import_cyipopt, read_options
from pyomo_fuzzy.solvers.ipopt.plans import BRIEF_RUN, PLANS, is_beaten, is_worth_trying, start_for
from pyomo_fuzzy.solvers.ipopt.run import Finding, lagrangian
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.tolerances import FEASIBLE


class IpoptBackend(Clocked):
    """Finds a local optimum. Its finding of infeasibility is local too."""

    name = "ipopt"
    is_global = False

    def __init__(self, tee: bool = False, options: Mapping[str, Any] | None = None) -> None:
        import_cyipopt()
        self._printing = {**QUIET, "print_level": 5} if tee else QUIET
        self._options = read_options(options or {})
        super().__init__()
        self._iterations = 0

    def close(self) -> None:
        """Ipopt holds nothing between calls."""

    def solve(self, problem: Problem, seconds: float) -> Result:
        """Solve within `seconds`, which may be infinite."""
        self._clock.allow(seconds)
        checked = canonical(problem)
        if checked is not None and checked.has_integers:
            raise SolverError("Ipopt cannot take integer variables.")
        if checked is not None and not problem.wants_duals:
            checked = with_forced_columns(checked)
        reduced = None if checked is None else without_fixed(checked)
        if reduced is None:
            return Result(Status.INFEASIBLE)
        if seconds <= 0:
            return Result(Status.TIME_LIMIT)
        self._iterations = 0
        result = self._solve(reduced)
        is_in_doubt = result.status is Status.UNBOUNDED and problem.trial_iterations is None
        if is_in_doubt and _feasible_start(reduced) is None:
            # Iterates can also run away while no point is feasible.
            found = self._solve(replace(reduced, objective=Expr()))
            result = found if found.x is None else result
        if result.stationary and problem.is_linear:
            result = replace(result, status=Status.OPTIMAL)
        return replace(_with_duals(result, problem, reduced), iterations=self._iterations)

    def _solve(self, problem: Problem) -> Result:
        known = _feasible_start(problem)
        cost = problem.objective.evaluate
        findings: list[Finding] = []

        def best_point() -> np.ndarray | None:
            points = [x for x in (*(f.x for f in findings), known) if x is not None]
            return min(points, key=cost, default=None)

        for finding in self._findings(problem, findings):
            findings.append(finding)
            if finding.status is Status.TIME_LIMIT:
                return Result(Status.TIME_LIMIT, best_point())
        optima = [f for f in findings if f.status is Status.LOCAL]
        if _is_unbounded(problem, findings):
            # What lies across a pole is no answer if it is worse than the start.
            least = problem.box().range(problem.objective)[0]
            optima = [f for f in optima if f.stationary and (least > -np.inf or not f.in_valley)]
            optima = [f for f in optima if known is None or cost(f.x) <= cost(known)]
            if not optima:
                return Result(Status.UNBOUNDED)
        if optima:
            best = min(
                optima, key=lambda f: (is_beaten(problem, f, optima), not f.stationary, cost(f.x))
            )
            is_checked = best.stationary and not is_beaten(problem, best, findings)
            return Result(Status.LOCAL, best.x, duals=best.duals, stationary=is_checked)
        if problem.trial_iterations is not None:
            return Result(Status.INFEASIBLE)
        if "max_iter" in self._options and findings[0].out_of_iterations:
            return Result(Status.TIME_LIMIT, best_point(), limit="iteration limit")
        if any(f.status is Status.INFEASIBLE for f in findings) and best_point() is None:
            return Result(Status.INFEASIBLE)
        raise SolverError(
            f"Ipopt failed in {len(findings)} attempts ({findings[-1].message}). Bound the "
            "variables, give them starting values, or pass another nlp_solver."
        )

    def _findings(self, problem: Problem, earlier: list[Finding]) -> Iterator[Finding]:
        """What comes of each plan that is still worth trying, given the `earlier` findings."""
        for plan in PLANS:
            if not is_worth_trying(plan, problem, earlier):
                continue
            if not self._clock.remaining:
                yield Finding(Status.TIME_LIMIT)
            options = {**self._printing, **plan.options}
            if _is_unbounded(problem, earlier):
                options["max_iter"] = BRIEF_RUN
            options |= self._options
            if problem.trial_iterations is not None:
                options["max_iter"] = min(problem.trial_iterations, options["max_iter"])
            start = start_for(problem, plan, earlier)
            finding = attempt(problem, start, plan._replace(options=options), self._clock)
            self._iterations += finding.iterations
            yield finding


def _feasible_start(problem: Problem) -> np.ndarray | None:
    start = None if problem.start is None else snap(problem, problem.start)
    return None if start is None or violation(problem, start) > FEASIBLE else start


def _is_unbounded(problem: Problem, findings: list[Finding]) -> bool:
    ran_away = any(finding.status is Status.UNBOUNDED for finding in findings)
    return ran_away and not problem.objective.is_constant


def _with_duals(result: Result, problem: Problem, reduced: Problem) -> Result:
    """The duals in the order of the problem's rows, of which `reduced` may have lost some."""
    if not problem.wants_duals or result.duals is None:
        return replace(result, duals=None)
    count = len(problem.row_keys)
    by_key = dict(zip((r.key for r in reduced.nonlinear_rows), result.duals[count:], strict=True))
    duals = np.append(
        result.duals[:count], [by_key.get(r.key, 0.0) for r in problem.nonlinear_rows]
    )
    slopes = dense(Expr(gradient(lagrangian(problem, duals), result.x)), len(problem.lower))
    # Away from its bounds a column has no reduced cost, even on a kink.
    is_inside = (problem.lower < result.x) & (result.x < problem.upper)
    return replace(
        result, duals=duals, reduced_costs=np.where(is_inside & np.isnan(slopes), 0, slopes)
    )
