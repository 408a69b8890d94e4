"""The Karush-Kuhn-Tucker conditions at a fixed point, as a linear system in the multipliers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pyomo_fuzzy.algebra.convexity import is_convex
from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import is_piecewise_linear, size_at
from pyomo_fuzzy.algorithms.stability.tolerances import (
    ACTIVE_AT_VERTEX,
    ACTIVE_ON_CURVE,
    BALANCE,
    GRADIENT_NOISE,
)
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.reformulate.bounds import is_convex_row
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.solvers.problem import Problem, matrix_of

_Vector = dict[int, float]


class Conditions:
    """Each goal pulls along its gradient with a given force; the active rows must resist."""

    def __init__(
        self, problem: Problem, x: np.ndarray, goals: Sequence[Goal], by_value: bool
    ) -> None:
        self._x = x.tolist()
        smooth = not all(
            is_piecewise_linear(side.maximand) for goal in goals for side in goal.sides
        )
        nonlinear = smooth or bool(problem.nonlinear_rows)
        self._near = ACTIVE_ON_CURVE if nonlinear else ACTIVE_AT_VERTEX
        self._noise = GRADIENT_NOISE if nonlinear else 0.0
        #: Each pull: the goal's position, and a direction in which its membership rises.
        self._pulls: list[tuple[int, _Vector]] = []
        #: Each kink: the pulls whose sum bounds it, and its direction.
        self._kinks: list[tuple[int, _Vector]] = []
        for k, goal in enumerate(goals):
            self._add_goal(k, goal, by_value)
        self._count = len(goals)
        self._normals = self._active_normals(problem, x)
        self._width = len(x)

    def _add_goal(self, k: int, goal: Goal, by_value: bool) -> None:
        if by_value:
            self._add_pull(k, goal.sides[0].maximand, 1.0)
            return
        if not goal.is_on(self._x):
            self._pulls.append((k, {}))
            return
        membership = goal.membership(self._x)
        if membership >= goal.peak - self._near:
            self._pulls.append((k, {}))
        for side in goal.slopes:
            share = side.line_at(self._x)
            if side.membership_at(share) <= membership + self._near:
                for (start, low), (end, high) in pairwise(side.curve):
                    if start - self._near <= share <= end + self._near:
                        self._add_pull(k, side.maximand, (high - low) / (end - start) / side.span)

    def _add_pull(self, k: int, maximand: Expr, factor: float) -> None:
        smooth = []
        for c, node in maximand.terms:
            inner = node.args[0]
            at_zero = abs(inner.evaluate(self._x)) <= self._near * size_at(inner, self._x)
            if node.op == "abs" and at_zero:
                self._kinks.append((len(self._pulls), gradient(inner * (c * factor), self._x)))
            else:
                smooth.append((c, node))
        self._pulls.append(
            (k, gradient(Expr(maximand.linear, 0.0, tuple(smooth)) * factor, self._x))
        )

    def _active_normals(self, problem: Problem, x: np.ndarray) -> sparse.csr_array:
        """The outward normal of each active bound and row."""
        slopes = [gradient(row.expr, self._x) for row in problem.nonlinear_rows]
        rows = sparse.vstack(
            [sparse.eye_array(len(x)), problem.matrix, matrix_of(slopes, len(x))]
        ).tocsr()
        nonlinear = problem.nonlinear_rows
        values = np.concatenate(
            [x, problem.matrix @ x, [r.expr.evaluate(self._x) for r in nonlinear]]
        )
        lower = np.concatenate([problem.lower, problem.row_lower, [r.lower for r in nonlinear]])
        upper = np.concatenate([problem.upper, problem.row_upper, [r.upper for r in nonlinear]])
        lengths = np.sqrt(rows.multiply(rows).sum(axis=1))
        near = self._near * (abs(rows) @ abs(x) + lengths)
        rows = sparse.diags_array(1 / np.where(lengths > 0, lengths, 1.0)) @ rows
        at_upper, at_lower = (
            np.flatnonzero(upper - values <= near),
            np.flatnonzero(values - lower <= near),
        )
        return sparse.vstack([rows[at_upper], -rows[at_lower]]).tocsr()

    def interval(
        self,
        base: np.ndarray,
        step: np.ndarray,
        shared: np.ndarray | None = None,
        within: tuple[float, float] = (0.0, math.inf),
        held: np.ndarray | None = None,
    ) -> tuple[float, float] | None:
        """The t for which the forces `base + t * step + theta * shared` can be resisted.

        `theta` is any set of shares that sum to 1 over the goals where `shared` is not zero.
        The goals that the mask `held` picks pull with whatever force helps.
        """
        from scipy.optimize import linprog  # Slow to import, and needed nowhere else.

        pulls = matrix_of([vector for _, vector in self._pulls], self._width)
        owners = np.array([k for k, _ in self._pulls], dtype=int)
        kinks = matrix_of([vector for _, vector in self._kinks], self._width)
        sharers = np.flatnonzero(shared) if shared is not None else np.empty(0, int)
        # Each goal's gradient is scaled to length 1, and the forces so that the largest is 1.
        lengths = np.zeros(self._count)
        np.maximum.at(lengths, owners, np.sqrt(pulls.multiply(pulls).sum(axis=1)))
        lengths = np.where(lengths > 0, lengths, 1.0)
        total = (base + (0 if shared is None else shared)) * lengths
        unit = total.max(initial=0.0) or (step * lengths).max(initial=0.0) or 1.0
        stride = (step * lengths / unit).max(initial=0.0) or 1.0
        parents = np.array([p for p, _ in self._kinks], dtype=int)
        pulls = sparse.diags_array(1 / lengths[owners]) @ pulls
        kinks = sparse.diags_array(1 / lengths[owners[parents]]) @ kinks

        # Columns: t, the shares, the pulls, each kink's two directions, the normals, the noise.
        noise = sparse.eye_array(self._width)
        directions = sparse.vstack([pulls, kinks, -kinks, -self._normals, noise]).T
        head, count = 1 + len(sharers), 1 + len(sharers) + directions.shape[1]
        first_kink = head + len(owners)
        forces = [{0: -step[k] * lengths[k] / unit / stride} for k in range(self._count)]
        for position, k in enumerate(sharers.tolist(), start=1):
            forces[k][position] = -shared[k] * lengths[k] / unit  # type: ignore[index]
        for position, k in enumerate(owners.tolist(), start=head):
            forces[k][position] = 1.0
        for k in () if held is None else np.flatnonzero(held).tolist():
            forces[k] = {}
        forces.append(dict.fromkeys(range(1, head), 1.0))
        balance = sparse.hstack([sparse.csr_array((self._width, head)), directions])
        limits = [
            {first_kink + i: 1.0, first_kink + len(parents) + i: 1.0, head + p: -1.0}
            for i, p in enumerate(parents.tolist())
        ]
        system = {
            "A_eq": sparse.vstack([matrix_of(forces, count), balance]),
            "b_eq": np.concatenate(
                [base * lengths / unit, [float(head > 1)], np.zeros(self._width)]
            ),
            "A_ub": matrix_of(limits, count),
            "b_ub": np.zeros(len(limits)),
            "bounds": [
                (within[0] * stride, within[1] * stride),
                *[(0, None)] * (count - 1 - self._width),
                *[(-self._noise, self._noise)] * self._width,
            ],
            "options": {"presolve": False, "primal_feasibility_tolerance": BALANCE},
        }
        ends = []
        for sense in (1, -1) if step.any() else (1,):
            result = linprog(np.eye(1, count)[0] * sense, **system)
            if result.status == 2:
                return None
            if result.status not in (0, 3):
                raise SolverError(f"stability: the LP on the multipliers failed: {result.message}")
            ends.append(math.inf if result.status == 3 else max(result.x[0], 0.0) / stride)
        return ends[0], ends[-1]


def require_convex(problem: Problem, goals: Sequence[Goal], by_value: bool) -> None:
    """Refuse a problem in which the conditions do not prove a point optimal."""
    box = problem.box()
    way_out = "so the optimality conditions do not settle it; use sweep(weights=[...]) instead"
    for goal in goals:
        for side in goal.sides:
            if not is_convex(-side.maximand, box) or (side.convex_kinks and not by_value):
                raise ModelError(f"stability: {goal.name} is not provably convex, {way_out}")
    if not all(is_convex_row(row, box) for row in problem.nonlinear_rows):
        raise ModelError(f"stability: a constraint is not provably convex, {way_out}")
