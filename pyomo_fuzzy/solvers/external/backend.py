"""Any problem on any Pyomo solver, with a check of whatever comes back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import closing, nullcontext, suppress
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import FuzzyError, SolverError
from pyomo_fuzzy.solvers.checks import canonical, dense, directions, snap, violation, without_fixed
from pyomo_fuzzy.solvers.clock import Clocked
from pyomo_fuzzy.solvers.external.interface import PyomoSolver
from pyomo_fuzzy.solvers.external.model import Report, ScaledProblem, usable_start
from pyomo_fuzzy.solvers.external.options import SolverOptions
from pyomo_fuzzy.solvers.external.process import turn
from pyomo_fuzzy.solvers.external.tolerances import (
    FAR_BETTER,
    LEAST_SECONDS,
    NEARLY_INTEGRAL,
    NO_BOUND,
    TANGENT_REACH,
)
from pyomo_fuzzy.solvers.highs.backend import HighsBackend
from pyomo_fuzzy.solvers.integers import solve_exactly
from pyomo_fuzzy.solvers.problem import Backend, NonlinearRow, Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE
from pyomo_fuzzy.solvers.tolerances import FEASIBLE

_NONLINEAR_ADVICE = (
    " If it does not take this kind of nonlinear model, use another nlp_solver: 'ipopt' takes any "
    "smooth one without integers."
)


def backend_of(solver: PyomoSolver, tee: bool, options: Mapping[str, object]) -> Backend:
    """The backend for a Pyomo solver. `options` override those that its object holds."""
    overridden = {str(name).lower() for name in options}
    own = {name: v for name, v in solver.options.items() if str(name).lower() not in overridden}
    if not solver.is_highs:
        return ExternalBackend(solver, tee, {**own, **options})
    backend = HighsBackend(tee, {**own, **options})
    backend.name = solver.name
    return backend


class ExternalBackend(Clocked):
    """Scales each problem, runs the solver, and believes no more than it has proved."""

    def __init__(self, solver: PyomoSolver, tee: bool, options: Mapping[str, object]) -> None:
        super().__init__()
        self.name = solver.name
        self.is_global = solver.is_global
        self._solver = solver
        self._options = SolverOptions(solver.traits, options)
        self._runner = solver.runner(tee, options)

    def close(self) -> None:
        """Free the solver's model."""
        self._runner.close()

    def solve(self, problem: Problem, seconds: float) -> Result:
        """Solve within `seconds`, or within the user's limit on each solve if that is less."""
        checked = canonical(problem)
        reduced = None if checked is None else without_fixed(checked)
        if checked is None or reduced is None:
            return Result(Status.INFEASIBLE)
        self._clock.allow(min(seconds, self._options.seconds, self._solver.seconds))
        if reduced.has_integers:
            return self._solve_milp(replace(reduced, wants_duals=False))
        result = self._solve_continuous(reduced)
        if problem.wants_duals and result.status in (Status.OPTIMAL, Status.LOCAL):
            with self._clock.grace():
                return _with_duals(checked, result, self._clock.remaining)
        return result

    def _solve_milp(self, problem: Problem) -> Result:
        result = solve_exactly(problem, self._call, self._solve_late)
        if result.status is not Status.TIME_LIMIT or (start := usable_start(problem)) is None:
            return result
        # Most solvers are not given the start, and may stop before they match it.
        return replace(result, x=problem.best_of(result.x, start))

    def _solve_late(self, problem: Problem) -> Result:
        with self._clock.grace():
            return self._solve_continuous(problem)

    def _solve_continuous(self, problem: Problem) -> Result:
        for scale_columns in (True, False):
            result = self._call(problem, scale_columns)
            if result.x is None:
                return result
            x = snap(problem, result.x)
            if violation(problem, x) <= FEASIBLE:
                return replace(result, x=x)
            if result.status is Status.TIME_LIMIT:
                return replace(result, x=None)
            self._runner.close()
        raise SolverError(
            f"The solver {self.name!r} returned a point that violates the constraints. Tighten "
            "its feasibility tolerance through solver_options, or rescale the model."
        )

    def _call(self, problem: Problem, scale_columns: bool = True) -> Result:
        """The solver's own answer, right only within its tolerances."""
        if not self._clock.remaining:
            return Result(Status.TIME_LIMIT)
        scaled = ScaledProblem(problem, scale_columns, self._options.allows_gap)
        if not scaled.columns:
            return Result(Status.OPTIMAL, scaled.point({}))
        report = self._run(scaled)
        if report.condition == "interrupted":
            # The solver took the Ctrl-C for itself.
            raise KeyboardInterrupt
        if report.condition in ("optimal", "locallyOptimal", "stopped"):
            return self._read(scaled, report)
        # Some solvers call a problem infeasible when their time runs out in presolving.
        if not self._clock.remaining:
            return Result(Status.TIME_LIMIT)
        if scaled.scaled.lost_entries:
            raise SolverError(TOO_WIDE)
        if report.condition == "infeasible":
            return Result(Status.INFEASIBLE)
        return self._explain(problem, report.condition)

    def _run(self, scaled: ScaledProblem) -> Report:
        def options() -> tuple[dict[str, object], float]:
            seconds = max(self._clock.remaining, LEAST_SECONDS)
            return self._options.for_solve(seconds, scaled.objective_scale), seconds

        waits = self._solver.takes_turns(scaled.problem.is_linear)
        try:
            with turn(self._clock.remaining) if waits else nullcontext(), self._clock.solving():
                return self._runner.run(scaled, options)
        except TimeoutError:
            return Report("stopped", limit="time limit")
        except FuzzyError:
            raise
        except Exception as error:
            if isinstance(error.__context__, KeyboardInterrupt):
                # Pyomo's clearing up can fail while a Ctrl-C passes through it.
                raise error.__context__ from None
            # Later lines show the scaled model, which the user would not recognise.
            cause = str(error).strip().partition("\n")[0].rstrip(".")
            advice = "" if scaled.problem.is_linear else _NONLINEAR_ADVICE
            raise SolverError(f"The solver {self.name!r} failed: {cause}.{advice}") from error

    def _read(self, scaled: ScaledProblem, report: Report) -> Result:
        problem, bound = scaled.problem, None
        is_global = problem.is_linear or self.is_global
        has_tree = problem.has_integers or not problem.is_linear
        if has_tree and is_global and report.bound is not None and abs(report.bound) < NO_BOUND:
            bound = scaled.objective_value(report.bound)
        x = None if report.values is None else scaled.point(report.values)
        if (
            x is not None
            and abs(x - np.round(x))[problem.integer].max(initial=0.0) > NEARLY_INTEGRAL
        ):
            x = None
        has_gap = (
            x is not None
            and bound is not None
            and bound < problem.objective.evaluate(x) - scaled.noise(x)
        )
        if report.condition == "stopped":
            limit = report.limit or self._options.likely_limit("solver limit")
            if report.limit is None and not self._clock.remaining:
                limit = "time limit"
            # Some interfaces give the point's own value where they have no bound.
            is_proved = has_gap or (x is None and problem.has_integers)
            return Result(Status.TIME_LIMIT, x, bound if is_proved else None, limit=limit)
        if x is None:
            raise SolverError(
                f"The solver {self.name!r} claims an optimum but gave no point with whole "
                "integers. Use a solver that takes this kind of model."
            )
        if not is_global or (report.condition == "locallyOptimal" and not problem.is_linear):
            return Result(Status.LOCAL, x)
        if has_gap or (has_tree and bound is None and self._options.allows_gap):
            return Result(Status.TIME_LIMIT, x, bound, limit="gap limit")
        duals = None if report.duals is None else scaled.row_duals(report.duals)
        return Result(Status.OPTIMAL, x, duals=duals)

    def _explain(self, problem: Problem, condition: str) -> Result:
        """Tell infeasible from unbounded by simpler problems, which cannot be both."""
        if problem.objective.is_constant:
            if condition in ("infeasibleOrUnbounded", "unbounded"):
                return Result(Status.INFEASIBLE)
            if problem.is_linear and problem.has_integers:
                relaxed = self._call(replace(problem, integer=np.zeros_like(problem.integer)))
                if relaxed.x is None:
                    return relaxed
        else:
            feasible = self._call(replace(problem, objective=Expr()))
            if feasible.x is None:
                return feasible
            if problem.is_linear:
                # Solvers also say "unbounded" of huge finite bounds, so ask for a ray.
                rays = directions(problem)
                ray = self._call(rays) if _is_open(problem) else Result(Status.INFEASIBLE)
                if ray.status is Status.TIME_LIMIT:
                    return Result(Status.TIME_LIMIT, limit=ray.limit)
                if ray.x is not None and rays.objective.evaluate(ray.x) < 0:
                    return Result(Status.UNBOUNDED)
            elif condition in ("infeasibleOrUnbounded", "unbounded"):
                # Barrier methods also say so of a region with no interior, so ask for a point.
                far = self._call(_far_better(problem, feasible.x))
                if far.x is not None:
                    return Result(Status.UNBOUNDED)
                if far.status is Status.TIME_LIMIT:
                    return Result(Status.TIME_LIMIT, limit=far.limit)
        raise SolverError(
            f"The solver {self.name!r} stopped with the condition {condition!r}. Pass tee=True "
            "to see its log, or use another solver."
        )


def _with_duals(problem: Problem, result: Result, seconds: float) -> Result:
    """An optimal result with its duals and reduced costs, or with neither if there are none.

    Where the solver gave no duals, they are those of the LP of tangents near the point: its
    optimality conditions are the problem's own.
    """
    assert result.x is not None
    tangents, duals = problem.tangents(result.x, TANGENT_REACH * (1 + abs(result.x))), result.duals
    if duals is None:
        # An infinite slope, where no dual exists, is an error.
        with closing(HighsBackend()) as backend, suppress(SolverError):
            duals = backend.solve(tangents, seconds).duals
    if duals is None:
        return result
    costs = dense(tangents.objective, len(result.x))
    return replace(result, duals=duals, reduced_costs=costs - tangents.matrix.T @ duals)


def _far_better(problem: Problem, x: np.ndarray) -> Problem:
    """The problem of finding any point that is far better than `x`."""
    cost = problem.objective.without_constant()
    value = cost.evaluate(x)
    row = NonlinearRow(_far_better, cost, -math.inf, value - FAR_BETTER * (1 + abs(value)))
    return replace(problem, objective=Expr(), nonlinear_rows=[*problem.nonlinear_rows, row])


def _is_open(problem: Problem) -> bool:
    return bool(np.any(problem.upper - problem.lower == math.inf))
