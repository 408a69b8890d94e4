"""Ipopt on one smooth problem: the call, its rescalings, and the check of its point."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import largest_coefficient, size_at
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.interrupts import postponed
from pyomo_fuzzy.solvers.checks import snap, violation
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.ipopt import tolerances
from pyomo_fuzzy.solvers.ipopt.callbacks import Callbacks
from pyomo_fuzzy.solvers.ipopt.lifting import Form, Lifted
from pyomo_fuzzy.solvers.ipopt.optimality import Iterate
from pyomo_fuzzy.solvers.ipopt.options import import_cyipopt, unlogged
from pyomo_fuzzy.solvers.ipopt.poles import is_at_pole, slides_into_pole
from pyomo_fuzzy.solvers.problem import Problem, Status
from pyomo_fuzzy.solvers.tolerances import FEASIBLE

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
_OUT_OF_ITERATIONS = -1
_INVALID_OPTION = -12
_MOST_RESCALINGS = 4
VIOLATES = "its point violates the constraints"


class Plan(NamedTuple):
    """How to make an attempt."""

    form: Form
    #: How far the scaled rows are widened, which gives a flat feasible region an interior.
    slack: float
    options: Mapping[str, Any]
    uses_start: bool = True


@dataclass(frozen=True)
class Finding:
    """How an attempt ended. The status is None if Ipopt failed."""

    status: Status | None
    #: The last point, if it is feasible.
    x: np.ndarray | None = None
    stationary: bool = False
    #: The objective's rate of change with each row's bound: the linear rows, then the others.
    duals: np.ndarray | None = None
    message: str = ""
    iterations: int = 0
    out_of_iterations: bool = False
    #: Whether its slope passed for flat only beside the steep walls around it.
    in_valley: bool = False
    #: The last point, feasible or not.
    last: np.ndarray | None = None


class Run:
    """Solves a problem, and solves it again for as long as its scales keep changing."""

    def __init__(self, problem: Problem, start: np.ndarray, plan: Plan, clock: Clock) -> None:
        self._lifted = Lifted(problem, start, 2 * plan.slack, plan.form)
        self._iterations = 0
        self._problem, self._plan, self._clock = problem, plan, clock

    def finding(self) -> Finding:
        """Solve, and examine the point."""
        with np.errstate(all="ignore"), unlogged():
            found = self._with_rescalings()
            if found.status is Status.LOCAL:
                found = self._along_valley(found)
        return replace(found, iterations=self._iterations)

    def _with_rescalings(self) -> Finding:
        if np.any(np.greater(self._lifted.lower, self._lifted.upper)):
            return Finding(Status.INFEASIBLE)
        problem = self._problem
        callbacks = self._callbacks = Callbacks(problem, self._lifted, self._clock)
        if not len(callbacks.used):
            rows = problem.row_count
            return Finding(Status.LOCAL, self._point(np.zeros(0)), True, np.zeros(rows))
        found = None
        for turn in range(_MOST_RESCALINGS):
            if turn or self._plan.form is not Form.PLAIN:
                callbacks.rescale()
            latest = self._examine(*self._solve())
            if latest.status is Status.UNBOUNDED or (
                latest.status is Status.LOCAL
                and found is not None
                and _is_running_away(problem, found.x, latest.x)
            ):
                return self._far_optimum(latest) or Finding(Status.UNBOUNDED)
            if latest.status is not Status.LOCAL:
                failed = latest.status in (None, Status.INFEASIBLE)
                return found if found is not None and failed else latest
            found = latest
            # Tolerances that were set for a much steeper place are met too early.
            units, factors = callbacks.fitting_scales()
            grown = (units / callbacks.units).max() > tolerances.STALE_UNIT
            flattened = (factors / callbacks.row_scale).max() >= tolerances.STALE_ROW
            if (
                not grown
                and not flattened
                and (found.stationary or (turn and not self._lifted.cones))
            ):
                break
        assert found is not None
        return found

    def _far_optimum(self, far: Finding) -> Finding | None:
        """Ipopt calls any iterate past 1e20 divergent. In its own units, it may settle."""
        for _ in range(_MOST_RESCALINGS):
            if far.last is None or not np.isfinite(far.last).all():
                return None
            self._callbacks.rescale()
            latest = self._examine(*self._solve())
            if latest.status is Status.TIME_LIMIT:
                return latest
            if latest.status not in (Status.LOCAL, Status.UNBOUNDED):
                return None
            if latest.stationary and not _is_running_away(self._problem, far.last, latest.x):
                return latest
            far = latest
        return None

    def _solve(self) -> tuple[np.ndarray, dict[str, Any]]:
        solver = import_cyipopt().Problem(**self._callbacks.arguments(self._plan.slack))
        try:
            for name, value in self._plan.options.items():
                try:
                    solver.add_option(name, value)
                except TypeError:
                    raise ModelError(f"Ipopt refuses {value!r} for the option {name!r}.") from None
            # An exception in a callback would leave Ipopt to work on arrays that were never filled.
            with self._clock.solving(), postponed(self._callbacks.stop):
                y, report = solver.solve(self._callbacks.scaled_point())
        finally:
            solver.close()
        self._iterations = self._callbacks.iterations
        if report["status"] == _INVALID_OPTION:
            raise ModelError(f"The installed Ipopt cannot use the options {self._plan.options}.")
        return y, report

    def _point(self, y: np.ndarray) -> np.ndarray:
        """The problem's own columns. Those that nothing uses rest at or nearest to zero."""
        callbacks = self._callbacks
        x = np.zeros(len(callbacks.point))
        x[callbacks.used] = y[: len(callbacks.used)] * callbacks.units
        return snap(self._problem, x[: len(self._problem.lower)])

    def _examine(self, y: np.ndarray, report: dict[str, Any]) -> Finding:
        problem, callbacks = self._problem, self._callbacks
        status = _STATUSES.get(report["status"])
        message = report["status_msg"].decode(errors="replace").rstrip(".")
        x = self._point(y)
        ended = Finding(status, message=message, last=x)
        ended = replace(ended, out_of_iterations=report["status"] == _OUT_OF_ITERATIONS)
        missed = violation(problem, x)
        if status is Status.UNBOUNDED:
            callbacks.move_to(y)
            return ended
        if missed > FEASIBLE:
            if status is Status.LOCAL:
                return Finding(None, message=VIOLATES)
            return ended
        if status is Status.TIME_LIMIT:
            return replace(ended, x=x)

        y = self._realigned(y, report["mult_g"])
        iterate = Iterate(callbacks, y, report["mult_g"])
        duals, in_valley = self._duals(report["mult_g"]), False
        value, size = problem.objective.evaluate(x), size_at(problem.objective, x.tolist())
        # Widened rows can make the lifted objective better than the true one.
        lifted_value = callbacks.objective(y) / callbacks.row_scale[-1]
        gap = iterate.gap(self._plan.form is Form.SMOOTH) + abs(
            value - self._lifted.objective.constant - lifted_value
        )
        is_stationary = problem.objective.is_constant or gap <= tolerances.STATIONARY * size
        if not is_stationary and gap <= tolerances.STATIONARY * (steepness := iterate.steepness()):
            is_stationary = True
            in_valley = gap > tolerances.STATIONARY * min(steepness, self._size(x))
        if not is_stationary and (
            is_at_pole(lagrangian(problem, duals), x.tolist(), size) or slides_into_pole(problem, x)
        ):
            return Finding(Status.UNBOUNDED)
        if (polished := iterate.polished()) is not None:
            better = self._point(polished)
            loss = problem.objective.evaluate(better) - value
            allowed = tolerances.POLISHING_LOSS * size
            if loss <= allowed and violation(problem, better) <= max(missed, tolerances.ROUNDING):
                x = better
        callbacks.move_to(y)
        if is_stationary and (problem.objective.is_constant or not ended.out_of_iterations):
            # Ipopt often reaches the optimum, and then fails to reach its own tolerance.
            status = Status.LOCAL
        return replace(
            ended, status=status, x=x, stationary=is_stationary, duals=duals, in_valley=in_valley
        )

    def _size(self, x: np.ndarray) -> float:
        objective = self._problem.objective
        return max(size_at(objective, x.tolist()), largest_coefficient(objective))

    def _along_valley(self, found: Finding) -> Finding:
        """Go on with the objective scaled by its value, until that brings nothing more."""
        cost = self._problem.objective.evaluate
        for _ in range(_MOST_RESCALINGS):
            if not found.in_valley or found.x is None:
                return found
            size = self._size(found.x)
            self._callbacks.rescale(size)
            latest = self._examine(*self._solve())
            if latest.status in (Status.TIME_LIMIT, Status.UNBOUNDED):
                x = min((x for x in (found.x, latest.x) if x is not None), key=cost)
                return Finding(latest.status, x if latest.status is Status.TIME_LIMIT else None)
            if latest.x is None or cost(found.x) - cost(latest.x) <= tolerances.STATIONARY * size:
                return found
            if _is_running_away(self._problem, found.x, latest.x):
                return Finding(Status.UNBOUNDED)
            found = replace(latest, status=Status.LOCAL)
            if latest.out_of_iterations:
                break
        return replace(found, stationary=False)

    def _realigned(self, y: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """`y` with each norm that is at its apex pointing the way that it is pulled.

        Any direction is feasible there, and a wrong one would pass for an optimum.
        """
        callbacks, y = self._callbacks, y.copy()
        pulls = (multipliers * callbacks.row_scale[:-1])[len(callbacks.linear_rows) :]
        for length, direction in self._lifted.cones:
            pull = pulls[[self._lifted.places["cone", j] for j in direction]]
            place, *places = np.searchsorted(callbacks.used, [length, *direction])
            if y[place] <= tolerances.ACTIVE and pull.any():
                y[places] = pull / np.linalg.norm(pull) / callbacks.units[places]
        return y

    def _duals(self, multipliers: np.ndarray) -> np.ndarray:
        problem, scales = self._problem, self._callbacks.row_scale
        rates = -multipliers * scales[:-1] / scales[-1]
        bounded = self._callbacks.linear_rows
        linear = np.zeros(len(problem.row_keys))
        linear[bounded] = rates[: len(bounded)]
        places = [self._lifted.places.get(row.key) for row in problem.nonlinear_rows]
        return np.append(linear, [0.0 if i is None else rates[len(bounded) + i] for i in places])


def lagrangian(problem: Problem, duals: np.ndarray) -> Expr:
    """The objective less each row times its dual, up to a constant."""
    count = len(problem.row_keys)
    linear = Expr(dict(enumerate((problem.matrix.T @ duals[:count]).tolist())))
    rows = zip((-duals[count:]).tolist(), (r.expr for r in problem.nonlinear_rows), strict=True)
    return combine([(1.0, problem.objective), (-1.0, linear), *rows])


def _is_running_away(problem: Problem, before: Any, after: Any) -> bool:
    """Whether a fresh start carried a far point much further, and gained by it."""
    far = (abs(after) > tolerances.FAR) & (abs(after) > tolerances.LARGE * abs(before))
    far &= np.isinf(np.where(after > 0, problem.upper, problem.lower))
    if not far.any():
        return False
    old, new = problem.objective.evaluate(before), problem.objective.evaluate(after)
    size = max(abs(old - problem.objective.constant), math.ulp(0.0))
    return old - new > tolerances.STATIONARY * size
