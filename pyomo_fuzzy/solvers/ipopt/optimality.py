"""Whether the point at which Ipopt stopped is an optimum, and the last step onto its bounds.

Ipopt's own test is on scales that were set at the start, and is eased when multipliers are
large. Next to a singularity it therefore passes points that are far from optimal.
"""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.deferred import Deferred, sparse
from pyomo_fuzzy.solvers.ipopt.callbacks import Callbacks
from pyomo_fuzzy.solvers.ipopt.tolerances import ACTIVE, LAST_DIGITS, NEARBY

linalg = Deferred("scipy.sparse.linalg")

_MOST_PROJECTION_STEPS = 100


class Iterate:
    """A point `y` of the scaled problem, with the multipliers of its rows."""

    def __init__(self, callbacks: Callbacks, y: np.ndarray, multipliers: np.ndarray) -> None:
        self._callbacks, self._y, self._multipliers = callbacks, y, multipliers
        bounds = callbacks.arguments(0.0)
        self._lower, self._upper = bounds["lb"], bounds["ub"]
        self._is_equation = bounds["cl"] == bounds["cu"]
        self._jacobian = sparse.csr_array(
            (callbacks.jacobian(y), callbacks.jacobianstructure()), shape=(len(multipliers), len(y))
        )
        self._slopes = callbacks.gradient(y) + self._jacobian.T @ multipliers
        #: The bound that the Lagrangian pushes each column towards, and that holds each row.
        self._column_ends = np.where(self._slopes > 0, self._lower, self._upper)
        self._row_ends = np.where(multipliers > 0, bounds["cu"], bounds["cl"])
        self._slacks = abs(callbacks.constraints(y) - self._row_ends)
        self._reach = np.maximum(abs(y), 1.0)

    def gap(self, is_smoothed: bool) -> float:
        """The most that a step of one unit in each column could gain, to first order.

        For a convex problem, that bounds the distance from the best value within such a step.
        """
        slopes = abs(self._slopes)
        if is_smoothed:
            # At a smoothed kink the last digit of the point changes the slope visibly.
            bends = abs(self._callbacks.hessian(self._y, self._multipliers, 1.0))
            rows, columns = self._callbacks.hessianstructure()
            digits = LAST_DIGITS * abs(self._y)
            noise = np.bincount(rows, bends * digits[columns], len(slopes))
            noise += np.bincount(columns, bends * digits[rows], len(slopes))
            slopes = np.maximum(slopes - noise, 0.0)
        room = np.minimum(abs(self._y - self._column_ends), self._reach)
        # A multiplier of the wrong sign excuses nothing, however far the step moves its row.
        swings = np.maximum(abs(self._jacobian) @ self._reach, 1.0)
        slacks = np.where(np.isfinite(self._row_ends), self._slacks, swings)
        gap = slopes @ room + abs(self._multipliers) @ slacks
        return float(gap / self._callbacks.row_scale[-1])

    def steepness(self) -> float:
        """The objective's change over a unit step, a little way off: a size that is never 0."""
        inward = np.where(self._upper - self._y > self._y - self._lower, 1.0, -1.0)
        uneven = 1 - np.arange(len(self._y)) % 7 / 14
        step = NEARBY * np.minimum(self._reach, self._upper - self._lower) * inward * uneven
        slopes = abs(self._callbacks.gradient(self._y + step)) * self._reach
        steepest = slopes[: len(self._callbacks.used)].max(initial=0.0)
        return float(np.nan_to_num(steepest, posinf=0.0) / self._callbacks.row_scale[-1])

    def polished(self) -> np.ndarray | None:
        """The nearest point on the active bounds and rows; None if no inequality is active.

        Ipopt stops some 1e-10 short of them, and the tenth root of that is 0.1.
        """
        distances = abs(self._y - self._column_ends)
        at_bound = distances <= np.minimum(ACTIVE * self._reach, abs(self._slopes))
        is_active = self._slacks <= np.minimum(ACTIVE, abs(self._multipliers))
        if not at_bound.any() and not (is_active & ~self._is_equation).any():
            return None
        y = np.where(at_bound, self._column_ends, self._y)
        rows, free = np.flatnonzero(is_active | self._is_equation), np.flatnonzero(~at_bound)
        misses = (self._row_ends - self._callbacks.constraints(y))[rows]
        matrix = self._jacobian[rows][:, free]
        if matrix.nnz and np.isfinite(matrix.data).all() and np.isfinite(misses).all():
            y[free] += linalg.lsqr(matrix, misses, iter_lim=_MOST_PROJECTION_STEPS)[0]
        return y
