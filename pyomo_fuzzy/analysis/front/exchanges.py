"""A good first point for a search over integers, by exchanging one unit for another.

Neighbours on a front mostly differ in a few columns. A solver that starts from a near miss can
fix many columns by their reduced costs, and so proves the optimum in far fewer nodes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.analysis.front.criteria import Criteria
from pyomo_fuzzy.analysis.front.subproblems import Query
from pyomo_fuzzy.solvers.checks import dense
from pyomo_fuzzy.solvers.problem import Problem

#: Past these, exchanges are seldom feasible, or cost more to list than they save.
_MOST_ROWS, _MOST_COLUMNS = 12, 1000
_MOST_ROUNDS = 10


class Exchanges:
    """Its points are only hints, which the solver checks."""

    def __init__(self, criteria: Criteria, problem: Problem) -> None:
        self._problem, self._width = problem, criteria.width
        self._constants = np.array([criterion.maximand.constant for criterion in criteria])
        maximands = [dense(criterion.maximand, self._width) for criterion in criteria]
        rows = problem.matrix[:, : self._width].toarray()
        # A last column of zeros lets a unit be added or dropped alone.
        self._matrix = np.pad(np.vstack([maximands, rows]), [(0, 0), (0, 1)])

    @classmethod
    def of(cls, criteria: Criteria) -> Exchanges | None:
        """None for a model on which they do not pay."""
        if not (criteria.is_stepped and criteria.is_linear) or criteria.width > _MOST_COLUMNS:
            return None
        problem = criteria.region.problem(Expr())
        return cls(criteria, problem) if len(problem.row_lower) <= _MOST_ROWS else None

    def improve(self, query: Query, near: Sequence[np.ndarray]) -> Query:
        """The query, starting from the best point that exchanges reach from its own or `near`."""
        start, count = query.start, len(query.lower_bounds)
        lower = np.append(query.lower_bounds - self._constants, self._problem.row_lower)[:, None]
        upper = np.append([math.inf] * count, self._problem.row_upper)[:, None]
        cost = query.stages[0] @ self._matrix[:count]
        best = -math.inf if start is None else cost[:-1] @ start
        origins = [*near] if start is None else [*near, start]
        for _ in range(_MOST_ROUNDS):
            before = best
            for origin in origins:
                x = np.append(origin, 0.0)
                up, down = self._moves(origin, cost, best - cost @ x)
                levels = (self._matrix @ x)[:, None] + self._matrix[:, up] - self._matrix[:, down]
                fits = np.flatnonzero(((lower <= levels) & (levels <= upper)).all(axis=0))
                if len(fits):
                    chosen = fits[(cost[up[fits]] - cost[down[fits]]).argmax()]
                    x[up[chosen]] += 1
                    x[down[chosen]] -= 1
                    best, start = cost @ x, x[:-1]
            if start is None or best <= before:
                break
            origins = [start]
        return query._replace(start=start)

    def _moves(
        self, x: np.ndarray, cost: np.ndarray, least: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The columns to raise and to lower, in the pairs that add more than `least`."""
        problem, own = self._problem, slice(self._width)
        up = np.flatnonzero(np.append(problem.integer[own] & (x < problem.upper[own]), True))
        down = np.flatnonzero(np.append(problem.integer[own] & (x > problem.lower[own]), True))
        i, j = np.nonzero(cost[up, None] - cost[down] > least)
        return up[i], down[j]
