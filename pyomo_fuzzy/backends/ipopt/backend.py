"""Smooth continuous problems on Ipopt, with exact sparse derivatives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.backends.checks import FEASIBLE, snap, tidy, violation, without_fixed
from pyomo_fuzzy.backends.clock import Clocked
from pyomo_fuzzy.backends.ipopt.callbacks import Callbacks
from pyomo_fuzzy.backends.ipopt.lifting import Lifted
from pyomo_fuzzy.backends.ipopt.options import QUIET, import_cyipopt, read_options
from pyomo_fuzzy.backends.problem import Problem, Result, Status
from pyomo_fuzzy.backends.starts import inner_point
from pyomo_fuzzy.errors import ModelError, SolverError

#: By Ipopt's return code.
_STATUSES = {
    0: Status.LOCAL,
    1: Status.LOCAL,
    2: Status.INFEASIBLE,
    4: Status.UNBOUNDED,
    5: Status.TIME_LIMIT,
    -4: Status.TIME_LIMIT,
    -5: Status.TIME_LIMIT,
}
_INVALID_OPTION = -12

_COMMON = {
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "honor_original_bounds": "yes",
    # Without this check, a NaN that reaches the linear solver can crash it.
    "check_derivatives_for_naninf": "yes",
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_compl_inf_tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "compl_inf_tol": 1e-8,
}


class _Attempt(NamedTuple):
    uses_start: bool
    #: How far the scaled rows are widened, which gives a flat feasible region an interior.
    slack: float
    options: dict[str, Any]


_ATTEMPTS = (
    _Attempt(True, 0.0, {"tol": 1e-10, "mu_strategy": "adaptive", "max_iter": 300}),
    _Attempt(True, 1e-10, {"tol": 1e-9, "max_iter": 1000}),
    _Attempt(False, 1e-10, {"tol": 1e-9, "mu_strategy": "adaptive", "max_iter": 300}),
    _Attempt(False, 1e-8, {"tol": 1e-8, "acceptable_tol": 1e-6, "max_iter": 1000}),
)
_MOST_RESCALINGS = 4


class IpoptBackend(Clocked):
    """Finds a local optimum. Its verdict of infeasibility is local too."""

    name = "ipopt"
    is_global = False

    def __init__(self, tee: bool = False, options: Mapping[str, Any] | None = None) -> None:
        self._cyipopt = import_cyipopt()
        self._printing = {**QUIET, "print_level": 5} if tee else QUIET
        self._options = read_options(options or {})
        super().__init__()
        self._last_message = ""

    def close(self) -> None:
        """Ipopt holds nothing between calls."""

    def solve(self, problem: Problem, seconds: float) -> Result:
        checked = tidy(problem)
        if checked is not None and checked.has_integers:
            raise SolverError("Ipopt cannot take integer variables.")
        reduced = None if checked is None else without_fixed(checked)
        if reduced is None:
            return Result(Status.INFEASIBLE)
        if seconds <= 0:
            return Result(Status.TIME_LIMIT)
        self._clock.allow(seconds)
        result = self._solve(reduced)
        if result.status is Status.UNBOUNDED:
            # Iterates can also run away while no point is feasible.
            nothing = reduced.objective.is_constant
            found = result if nothing else self._solve(replace(reduced, objective=Expr()))
            return found if found.x is None else result
        if result.status is Status.LOCAL and problem.is_linear:
            return Result(Status.OPTIMAL, result.x)
        return result

    def _solve(self, problem: Problem) -> Result:
        given = problem.start
        known = None if given is None else snap(problem, given)
        if known is not None and violation(problem, known) > FEASIBLE:
            known = None
        verdicts = []
        for number, attempt in enumerate(_ATTEMPTS):
            start = inner_point(problem, given if attempt.uses_start else None, number)
            status, x = self._attempt(problem, start, attempt)
            if x is not None and violation(problem, x) > FEASIBLE:
                x, self._last_message = None, "its point violates the constraints"
            if status is Status.TIME_LIMIT:
                points = [point for point in (x, known) if point is not None]
                return Result(status, min(points, key=problem.objective.evaluate, default=None))
            if status is Status.LOCAL and x is not None:
                return Result(status, x)
            if status is Status.UNBOUNDED and status in verdicts:
                return Result(status)
            verdicts.append(status)
        if Status.UNBOUNDED in verdicts and not problem.objective.is_constant:
            return Result(Status.UNBOUNDED)
        if Status.INFEASIBLE in verdicts and known is None:
            return Result(Status.INFEASIBLE)
        raise SolverError(
            f"Ipopt failed from {len(_ATTEMPTS)} starts ({self._last_message}). Bound the "
            "variables, give them starting values, or pass another nlp_solver."
        )

    def _attempt(
        self, problem: Problem, start: np.ndarray, attempt: _Attempt
    ) -> tuple[Status | None, np.ndarray | None]:
        lifted = Lifted(problem, start, margin=2 * attempt.slack)
        if np.any(np.greater(lifted.lower, lifted.upper)):
            return Status.INFEASIBLE, None
        callbacks = Callbacks(problem, lifted, self._clock)
        count = len(start)
        idle = np.ones(len(callbacks.point), bool)
        idle[callbacks.used] = False
        rest = snap(problem, np.zeros(count))
        if idle.all():
            return Status.LOCAL, rest

        found = None
        for _ in range(_MOST_RESCALINGS):
            callbacks.rescale()
            status = self._run(callbacks, attempt)
            x = snap(problem, np.where(idle[:count], rest, callbacks.point[:count]))
            if status is not Status.LOCAL:
                if found is not None and status in (None, Status.INFEASIBLE):
                    return Status.LOCAL, found
                return status, x if status is Status.TIME_LIMIT else None
            if found is not None and _is_running_away(problem, found, x):
                return Status.UNBOUNDED, None
            found = x
            # Tolerances that were set for a much steeper place are met too early.
            units, factors = callbacks.fitting_scales()
            grown = (units / callbacks.units).max() > 1e6
            if not grown and (factors / callbacks.row_scale).max() < 1e3:
                break
        return Status.LOCAL, found

    def _run(self, callbacks: Callbacks, attempt: _Attempt) -> Status | None:
        solver = self._cyipopt.Problem(**callbacks.arguments(attempt.slack))
        try:
            options = {**self._printing, **_COMMON, **attempt.options, **self._options}
            for name, value in options.items():
                try:
                    solver.add_option(name, value)
                except TypeError:
                    raise ModelError(f"Ipopt refuses {value!r} for the option {name!r}.") from None
            with self._clock.solving(), np.errstate(all="ignore"):
                y, report = solver.solve(callbacks.scaled_point())
        finally:
            solver.close()
        if report["status"] == _INVALID_OPTION:
            raise ModelError(f"The installed Ipopt cannot use the options {self._options}.")
        self._last_message = report["status_msg"].decode(errors="replace").rstrip(".")
        callbacks.move_to(y)
        return _STATUSES.get(report["status"])


def _is_running_away(problem: Problem, before: np.ndarray, after: np.ndarray) -> bool:
    """Whether a fresh start carried a far point much further, and gained by it."""
    far = (abs(after) > 1e12) & (abs(after) > 1e3 * abs(before))
    far &= np.isinf(np.where(after > 0, problem.upper, problem.lower))
    old, new = problem.objective.evaluate(before), problem.objective.evaluate(after)
    return bool(far.any()) and old - new > 1e-6 * max(abs(old - problem.objective.constant), 1e-300)
