"""A lifted problem as the scaled arrays and functions that cyipopt asks for."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.solvers.checks import entry_rows, largest_by
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.ipopt.jets import batches
from pyomo_fuzzy.solvers.ipopt.lifting import Form, Lifted
from pyomo_fuzzy.solvers.ipopt.tolerances import (
    LARGE,
    MOST_BEND,
    MOST_SMOOTHED_BEND,
    NEARBY,
    NO_SLOPE,
)
from pyomo_fuzzy.solvers.problem import Problem


def _joined(parts: list[np.ndarray], kind: type = float) -> np.ndarray:
    return np.concatenate([np.zeros(0, kind), *(part.ravel() for part in parts)])


class Callbacks:
    """Ipopt sees only the columns that matter, each divided by its unit.

    Inside, the objective is the last row. Ipopt adds up repeated entries of a
    Jacobian or Hessian, so each node simply lists its own.
    """

    def __init__(self, problem: Problem, lifted: Lifted, clock: Clock) -> None:
        self._clock = clock
        self._most_bend = MOST_SMOOTHED_BEND if lifted.form is Form.SMOOTH else MOST_BEND
        bounded = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
        #: Which of the problem's linear rows Ipopt sees. They come first.
        self.linear_rows = np.flatnonzero(bounded)
        self.iterations = 0
        self._is_stopped = False
        matrix = problem.matrix[self.linear_rows]
        first = matrix.shape[0]
        exprs = [*(expr for expr, _, _ in lifted.rows), lifted.objective]
        self._row_lower = np.append(
            problem.row_lower[bounded], [low - expr.constant for expr, low, _ in lifted.rows]
        )
        self._row_upper = np.append(
            problem.row_upper[bounded], [high - expr.constant for expr, _, high in lifted.rows]
        )
        self.row_count = len(self._row_lower)
        lengths = [len(expr.linear) for expr in exprs]
        rows = np.append(entry_rows(matrix), np.repeat(first + np.arange(len(exprs)), lengths))
        columns = np.append(matrix.indices, np.array([j for e in exprs for j in e.linear], int))
        self._coefficients = np.append(matrix.data, [c for e in exprs for c in e.linear.values()])
        self._linear = sparse.csr_array(
            (self._coefficients, (rows, columns)), shape=(self.row_count + 1, len(lifted.start))
        )
        self._batches = batches(
            (row, c, node) for row, expr in enumerate(exprs, first) for c, node in expr.terms
        )
        self._node_rows = _joined([b.rows for b in self._batches], int)
        self._rows = _joined([rows, *(np.tile(b.rows, len(b.columns)) for b in self._batches)], int)
        columns = _joined([columns, *(b.columns for b in self._batches)], int)

        self._lower, self._upper = np.array(lifted.lower), np.array(lifted.upper)
        self.point = np.array(lifted.start)
        self.used, self._columns = np.unique(columns, return_inverse=True)
        # With as many equations as columns Ipopt ignores the objective, and with more it
        # refuses, even if they are redundant. Spare columns, held near zero, prevent both.
        equations = np.count_nonzero(self._row_lower == self._row_upper)
        free = np.count_nonzero((self._lower < self._upper)[self.used])
        self._spare = max(0, int(equations + 1 - free))

        self._pairs = [np.tril_indices(len(b.columns)) for b in self._batches]
        paired = list(zip(self._batches, self._pairs, strict=True))
        self._hessian_rows = _joined([np.tile(b.rows, len(i)) for b, (i, _) in paired], int)
        self._left = np.searchsorted(self.used, _joined([b.columns[i] for b, (i, _) in paired]))
        self._right = np.searchsorted(self.used, _joined([b.columns[j] for b, (_, j) in paired]))
        self._in_objective = np.flatnonzero(self._rows == self.row_count)
        self._in_rows = np.flatnonzero(self._rows < self.row_count)
        self._evaluated_at = self._differentiated_at = b""
        self._set_scales(np.ones(len(self.used)), np.ones(self.row_count + 1))

    def fitting_scales(self) -> tuple[np.ndarray, np.ndarray]:
        """The column units and row factors that suit the present point."""
        self._differentiate()
        width = (self._upper - self._lower)[self.used]
        size = abs(self.point[self.used])
        units = np.where(size > LARGE, size, np.where(width > 0, np.minimum(width, 1.0), 1.0))
        count = self.row_count + 1
        with np.errstate(all="ignore"):
            slopes = abs(self._slopes) * units[self._columns]
            bends = abs(self._bends) * units[self._left] * units[self._right]
            slope = largest_by(self._rows, np.nan_to_num(slopes, posinf=0.0), count)
            bend = largest_by(self._hessian_rows, np.nan_to_num(bends, posinf=0.0), count)
        # Near a stationary point the slope says nothing of a function's size.
        steepness = np.maximum(slope, np.minimum(NEARBY * bend, self._most_bend * slope))
        return units, 1 / np.where(steepness > NO_SLOPE, steepness, np.where(bend > 0, bend, 1.0))

    def rescale(self, objective_size: float | None = None) -> None:
        """Fit the scales to the present point, but for the objective's if its size is given."""
        units, row_scale = self.fitting_scales()
        if objective_size is not None:
            row_scale[-1] = 1 / objective_size
        self._set_scales(units, row_scale)

    def _set_scales(self, units: np.ndarray, row_scale: np.ndarray) -> None:
        self.units, self.row_scale = units, row_scale
        self._slope_scale = self.row_scale[self._rows] * self.units[self._columns]
        self._bend_scale = self.units[self._left] * self.units[self._right]

    def arguments(self, slack: float) -> dict[str, Any]:
        """The arguments of `cyipopt.Problem`, with every row widened by `slack`."""
        spare = np.full(self._spare, math.inf)
        return {
            "n": len(self.used) + self._spare,
            "m": self.row_count,
            "problem_obj": self,
            "lb": np.append(self._lower[self.used] / self.units, -spare),
            "ub": np.append(self._upper[self.used] / self.units, spare),
            "cl": self._row_lower * self.row_scale[:-1] - slack,
            "cu": self._row_upper * self.row_scale[:-1] + slack,
        }

    def scaled_point(self) -> np.ndarray:
        """The present point as Ipopt sees it."""
        return np.append(self.point[self.used] / self.units, np.zeros(self._spare))

    def move_to(self, y: np.ndarray) -> None:
        """Make Ipopt's `y` the present point."""
        self.point[self.used] = y[: len(self.used)] * self.units
        self._evaluate(self.point)

    def stop(self) -> None:
        """End the run after its present iteration."""
        self._is_stopped = True

    def _evaluate(self, x: np.ndarray) -> None:
        if (key := x.tobytes()) != self._evaluated_at:
            with np.errstate(all="ignore"):
                values = _joined([batch.weights * batch.values(x) for batch in self._batches])
                nonlinear = np.bincount(self._node_rows, values, self.row_count + 1)
                self._values, self._evaluated_at = self._linear @ x + nonlinear, key

    def _differentiate(self) -> None:
        if (key := self.point.tobytes()) == self._differentiated_at:
            return
        slopes, bends = [self._coefficients], []
        with np.errstate(all="ignore"):
            for batch, pairs in zip(self._batches, self._pairs, strict=True):
                jet = batch.evaluate(self.point)
                slopes.append(batch.weights * jet.gradient)
                bends.append(batch.weights * jet.hessian[pairs])
        self._slopes, self._bends, self._differentiated_at = _joined(slopes), _joined(bends), key

    # The methods from here on are those that cyipopt calls.

    def objective(self, y: np.ndarray) -> float:
        self.move_to(y)
        spare = y[len(self.used) :]
        return float(self._values[-1] * self.row_scale[-1] + spare @ spare / 2)

    def gradient(self, y: np.ndarray) -> np.ndarray:
        self.move_to(y)
        self._differentiate()
        mine = self._in_objective
        slopes = self._slopes[mine] * self._slope_scale[mine]
        summed = np.bincount(self._columns[mine], slopes, len(self.used))
        return np.append(summed, y[len(self.used) :])

    def constraints(self, y: np.ndarray) -> np.ndarray:
        self.move_to(y)
        return (self._values * self.row_scale)[:-1]

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self._rows[self._in_rows], self._columns[self._in_rows]

    def jacobian(self, y: np.ndarray) -> np.ndarray:
        self.move_to(y)
        self._differentiate()
        return (self._slopes * self._slope_scale)[self._in_rows]

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        # The last entry is always zero: cyipopt takes an empty structure for a missing Hessian.
        diagonal = np.append(len(self.used) + np.arange(self._spare), 0)
        return (
            np.append(np.maximum(self._left, self._right), diagonal),
            np.append(np.minimum(self._left, self._right), diagonal),
        )

    def hessian(self, y: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        self.move_to(y)
        self._differentiate()
        weights = (np.append(multipliers, factor) * self.row_scale)[self._hessian_rows]
        bends = weights * self._bends * self._bend_scale
        return np.concatenate([bends, np.full(self._spare, factor), [0.0]])

    def intermediate(self, *_progress: Any) -> bool:
        self.iterations += 1
        return self._clock.remaining > 0 and not self._is_stopped
