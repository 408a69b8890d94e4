"""Any problem, as a plain Pyomo model, on any Pyomo solver."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.backends.checks import FEASIBLE, directions, snap, tidy, violation, without_fixed
from pyomo_fuzzy.backends.clock import Clocked
from pyomo_fuzzy.backends.external.interface import Outcome, PyomoSolver
from pyomo_fuzzy.backends.external.model import PlainModel
from pyomo_fuzzy.backends.integers import solve_exactly
from pyomo_fuzzy.backends.problem import Problem, Result, Status
from pyomo_fuzzy.backends.scaling import TOO_WIDE
from pyomo_fuzzy.errors import SolverError

_SOLVED = ("optimal", "globallyOptimal", "locallyOptimal")
_STOPPED = ("maxTimeLimit", "maxIterations", "maxEvaluations", "feasible")


class PyomoBackend(Clocked):
    """Builds the model afresh for each call, and checks whatever comes back."""

    def __init__(
        self, solver: PyomoSolver, tee: bool = False, options: Mapping[str, Any] | None = None
    ) -> None:
        self.name = solver.name
        self.is_global = solver.traits.is_global
        self._solver = solver
        self._tee = tee
        self._options = dict(options or {})
        super().__init__()

    def close(self) -> None:
        """The solver object, which may be the user's, stays usable."""

    def solve(self, problem: Problem, seconds: float) -> Result:
        checked = tidy(problem)
        reduced = None if checked is None else without_fixed(checked)
        if reduced is None:
            return Result(Status.INFEASIBLE)
        self._clock.allow(seconds)
        if reduced.has_integers:
            return solve_exactly(reduced, self._call, self._solve_late)
        return self._solve_continuous(reduced)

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
        raise SolverError(
            f"The solver {self.name!r} returned a point that violates the constraints. Tighten "
            "its feasibility tolerance through solver_options, or rescale the model."
        )

    def _call(self, problem: Problem, scale_columns: bool = True) -> Result:
        """The solver's own answer, right only within its tolerances."""
        if not self._clock.remaining:
            return Result(Status.TIME_LIMIT)
        plain = PlainModel(problem, scale_columns)
        if plain.is_empty:
            return Result(Status.OPTIMAL, plain.point())
        seconds = max(self._clock.remaining, 1e-3)
        with self._clock.solving():
            outcome = self._solver.solve(plain.model, self._options, seconds, self._tee)
        if outcome.condition in _SOLVED + _STOPPED:
            return self._read(problem, plain, outcome)
        if outcome.condition != "infeasible" and not self._clock.remaining:
            return Result(Status.TIME_LIMIT)
        if plain.lost_entries:
            raise SolverError(TOO_WIDE)
        if outcome.condition == "infeasible":
            return Result(Status.INFEASIBLE)
        return self._explain(problem, outcome.condition)

    def _read(self, problem: Problem, plain: PlainModel, outcome: Outcome) -> Result:
        bound = None
        is_global = problem.is_linear or self.is_global
        if is_global and outcome.bound is not None and abs(outcome.bound) < 1e19:
            bound = plain.objective_value(outcome.bound)
        x = plain.point() if outcome.has_point else None
        whole = x is not None and abs(x - np.round(x))[problem.integer].max(initial=0.0) <= 1e-4
        if outcome.condition in _STOPPED:
            if x is None or not whole:
                return Result(Status.TIME_LIMIT, None, bound if problem.has_integers else None)
            # Some interfaces give the point's own value where they have no bound.
            is_proved = bound is not None and bound < problem.objective.evaluate(x) - plain.noise(x)
            return Result(Status.TIME_LIMIT, x, bound if is_proved else None)
        if x is None or not whole:
            raise SolverError(
                f"The solver {self.name!r} claims an optimum but gave no point with whole "
                "integers. Use a solver that takes this kind of model."
            )
        if not is_global or (outcome.condition == "locallyOptimal" and not problem.is_linear):
            return Result(Status.LOCAL, x)
        searched = problem.has_integers or not problem.is_linear
        if (
            searched
            and bound is not None
            and bound < problem.objective.evaluate(x) - plain.noise(x)
        ):
            return Result(Status.TIME_LIMIT, x, bound)
        return Result(Status.OPTIMAL, x)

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
                return Result(feasible.status)
            if problem.is_linear:
                # Solvers also say "unbounded" of huge finite bounds, so ask for a ray.
                rays = directions(problem)
                ray = self._call(rays).x if _is_open(problem) else None
                if ray is not None and rays.objective.evaluate(ray) < 0:
                    return Result(Status.UNBOUNDED)
            elif condition in ("infeasibleOrUnbounded", "unbounded"):
                return Result(Status.UNBOUNDED)
        raise SolverError(
            f"The solver {self.name!r} stopped with the condition {condition!r}. Pass tee=True "
            "to see its log, or use another solver."
        )


def _is_open(problem: Problem) -> bool:
    return bool(np.any(problem.upper - problem.lower == math.inf))
