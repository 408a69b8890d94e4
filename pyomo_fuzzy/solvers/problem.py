"""What a backend is given, and what it answers."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr, evaluator
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.deferred import sparse


class NonlinearRow(NamedTuple):
    """`lower <= expr <= upper`."""

    key: Hashable
    expr: Expr
    lower: float
    upper: float


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` over bounded columns, linear rows and smooth nonlinear rows.

    Successive problems given to one backend are near relatives. A column keeps
    its number, and is fixed at zero while out of use. A row keeps its key, but
    may be absent, move, or change its coefficients. Missing bounds are infinite.
    """

    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    row_keys: Sequence[Hashable]
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    objective: Expr
    nonlinear_rows: Sequence[NonlinearRow] = ()
    #: The sign that each denominator keeps on the feasible region: 1 or -1 where proved, else 0.
    denominator_signs: Mapping[Expr, int] = field(default_factory=dict)
    #: A point to start from. It need not be feasible.
    start: np.ndarray | None = None
    #: Whether the user chose `start` for a problem whose local optima may differ.
    start_matters: bool = False
    wants_duals: bool = False
    #: Makes a local solver try `start` alone, for at most this many iterations.
    trial_iterations: int | None = None
    #: The first columns, in the order in which the model declared them.
    declared_order: np.ndarray | None = None
    #: 1 if the objective is the user's score, -1 if it is its negative, and 0 for any other. Only
    #: then do options that name an objective's value apply.
    score_sign: float = 0

    @property
    def is_linear(self) -> bool:
        return self.objective.is_affine and not self.nonlinear_rows

    @property
    def has_integers(self) -> bool:
        return bool(np.any(self.integer & (self.lower < self.upper)))

    @property
    def row_count(self) -> int:
        """The linear rows and the nonlinear ones."""
        return len(self.row_keys) + len(self.nonlinear_rows)

    @property
    def expressions(self) -> list[Expr]:
        """The objective, and then each nonlinear row's."""
        return [self.objective, *(row.expr for row in self.nonlinear_rows)]

    def best_of(self, *points: np.ndarray | None) -> np.ndarray | None:
        """The first of the points with the least objective, or None if all are."""
        cost = self.objective.without_constant().evaluate
        return min((x for x in points if x is not None), key=cost, default=None)

    def box(self) -> Box:
        """Ranges from the columns' bounds alone."""
        return Box(lambda j: (self.lower.item(j), self.upper.item(j)))

    def with_row(self, key: Hashable, entries: np.ndarray, lower: float, upper: float) -> Problem:
        """The problem with one more linear row, given densely."""
        return replace(
            self,
            row_keys=[*self.row_keys, key],
            matrix=sparse.csr_array(sparse.vstack([self.matrix, sparse.csr_array(entries[None])])),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def tangents(self, x: np.ndarray, reach: np.ndarray) -> Problem:
        """The LP of tangents at `x`, over the points that are within `reach` of it."""
        point, rows = x.tolist(), self.nonlinear_rows
        matrix = matrix_of([gradient(row.expr, point) for row in rows], len(x))
        shift = matrix @ x - list(map(evaluator(point), (row.expr for row in rows)))
        return replace(
            self,
            lower=np.maximum(self.lower, x - reach),
            upper=np.minimum(self.upper, x + reach),
            objective=Expr({j: c for j, c in gradient(self.objective, point).items() if c}),
            row_keys=[*self.row_keys, *(row.key for row in rows)],
            matrix=sparse.csr_array(sparse.vstack([self.matrix, matrix])),
            row_lower=np.append(self.row_lower, shift + [row.lower for row in rows]),
            row_upper=np.append(self.row_upper, shift + [row.upper for row in rows]),
            nonlinear_rows=(),
        )


class Status(enum.Enum):
    """How a solve ended. `TIME_LIMIT` stands for any early stop: see `Result.limit`."""

    OPTIMAL = "optimal"
    LOCAL = "locally optimal"
    TIME_LIMIT = "time limit"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


class ActiveSet(NamedTuple):
    """Values that every optimum of an LP shares: of some columns, and of some rows by key."""

    columns: Mapping[int, float]
    rows: Mapping[Hashable, float]


@dataclass(frozen=True)
class Result:
    """`x` is a feasible point, within its bounds and integral where it must be, or None."""

    status: Status
    x: np.ndarray | None = None
    #: After a time limit, a proved lower bound on the objective, constant included.
    bound: float | None = None
    #: Optional. It makes breaking ties quicker and more accurate.
    active_set: ActiveSet | None = None
    #: What stopped the solver early, if the status is `TIME_LIMIT`: also "node limit" and so on.
    limit: str = "time limit"
    #: At a continuous optimum, the objective's rate of change with each row's bound: the linear
    #: rows in order, then the nonlinear ones. Filled if the problem `wants_duals`.
    duals: np.ndarray | None = None
    #: Likewise with each column's bound.
    reduced_costs: np.ndarray | None = None
    #: Whether a local solver's point passed a check of the optimality conditions, if it had one.
    stationary: bool | None = None
    #: How many iterations a local solver took.
    iterations: int = 0


class Backend(Protocol):
    """A crisp solver that may keep state between calls. Failures raise `SolverError`."""

    name: str
    #: Whether its statuses hold for nonconvex problems too.
    is_global: bool

    @property
    def solver_seconds(self) -> float:
        """The time spent inside the solver itself, over all calls."""

    def solve(self, problem: Problem, seconds: float) -> Result:
        """Solve within `seconds`, which may be infinite."""

    def close(self) -> None:
        """Free whatever the solver holds."""


def matrix_of(rows: Sequence[Mapping[int, float]], width: int) -> sparse.csr_array:
    """The sparse matrix whose rows have these entries by column."""
    values = np.array([value for row in rows for value in row.values()], float)
    columns = np.array([j for row in rows for j in row], int)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((values, columns, starts), shape=(len(rows), width))
