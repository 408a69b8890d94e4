"""Problems from dense arrays, backends by name, and SciPy as the reference."""

import itertools
from math import inf

import numpy as np
import pytest
from scipy import optimize, sparse

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem, Status


def _build(objective, rows=(), low=-inf, high=inf, lower=0.0, upper=inf, integer=False, **more):
    if isinstance(objective, Expr):
        count = more.pop("columns", 2)
    else:
        count = len(objective)
        objective = Expr({j: float(c) for j, c in enumerate(objective) if c})
    matrix = sparse.csr_array(np.array(rows, float).reshape(len(rows), count))
    return Problem(
        lower=np.full(count, lower, float),
        upper=np.full(count, upper, float),
        integer=np.full(count, integer, bool),
        row_keys=more.pop("keys", list(range(len(rows)))),
        matrix=matrix,
        row_lower=np.full(len(rows), low, float),
        row_upper=np.full(len(rows), high, float),
        objective=objective,
        nonlinear_rows=[
            NonlinearRow(("nonlinear", i), *row) for i, row in enumerate(more.pop("nonlinear", ()))
        ],
        **more,
    )


def _reference(problem):
    count = len(problem.lower)

    def run(cost, integer):
        return optimize.milp(
            cost,
            integrality=integer,
            bounds=optimize.Bounds(problem.lower, problem.upper),
            constraints=(problem.matrix, problem.row_lower, problem.row_upper),
            options={"mip_rel_gap": 0, "presolve": False},
        )

    if run(np.zeros(count), problem.integer).status == 2:
        return Status.INFEASIBLE, None
    cost = [problem.objective.linear.get(j, 0.0) for j in range(count)]
    if run(cost, None).status != 0:
        return Status.UNBOUNDED, None
    return Status.OPTIMAL, run(cost, problem.integer).fun + problem.objective.constant


@pytest.fixture
def build():
    """`build(objective, rows, low, high, lower, upper, integer, nonlinear=, keys=, start=)`."""
    return _build


@pytest.fixture
def reference():
    """SciPy's status and optimal value for a linear problem."""
    return _reference


@pytest.fixture
def random_problem():
    def make(rng, integers):
        rows, count = int(rng.integers(1, 6)), int(rng.integers(1, 7))
        matrix = rng.integers(-4, 5, (rows, count)) * (rng.random((rows, count)) < 0.7)
        centre = matrix @ rng.integers(0, 3, count) + rng.choice([0, 0, 0, 0.5], rows)
        integer = integers & (rng.random(count) < 0.6)
        return _build(
            rng.integers(-5, 6, count),
            matrix,
            centre - rng.choice([0, 1, inf, inf], rows),
            centre + rng.choice([0, 2, inf], rows),
            np.where(integer, -2, rng.choice([0, 0, 1, -inf], count)),
            np.where(integer, 4, rng.choice([1, 3, inf, inf], count)),
            integer,
        )

    return make


@pytest.fixture
def market_split():
    """A problem whose points are easy to find and whose optimum is very hard to prove."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    rows, half = np.hstack([weights, np.eye(6), -np.eye(6)]), weights.sum(axis=1) // 2
    binary = np.arange(62) < 50
    return _build(~binary, rows, half, half, 0, np.where(binary, 1, inf), binary)


@pytest.fixture
def solve():
    """`solve(problem, solver, seconds, **options)` on a new backend."""

    def run(problem, solver=None, seconds=inf, **options):
        solvers = Solvers(solver, options=options)
        try:
            return solvers.backend_for(problem).solve(problem, seconds)
        finally:
            solvers.close()

    return run


@pytest.fixture
def knapsack(build):
    rng = np.random.default_rng(5)
    weights = rng.integers(20, 60, (3, 14))
    worth = weights.sum(axis=0) + rng.random(14)
    return build(-worth, weights, high=weights.sum(axis=1) / 2, upper=1, integer=True)


@pytest.fixture
def best_load(knapsack):
    """The knapsack's optimum, by enumeration."""
    points = np.array(list(itertools.product((0, 1), repeat=len(knapsack.lower))))
    fits = (points @ knapsack.matrix.T <= knapsack.row_upper).all(axis=1)
    return (points[fits] @ list(knapsack.objective.linear.values())).min()


@pytest.fixture
def production(build):
    """An LP that takes some hundred pivots."""
    rng = np.random.default_rng(6)
    matrix = rng.uniform(1, 9, (100, 300)) * (rng.random((100, 300)) < 0.05)
    return build(-rng.uniform(1, 9, 300), matrix + np.tile(np.eye(100), 3), high=100)


@pytest.fixture
def without_callback(monkeypatch):
    """As on Windows, where GLPK's library may be out of reach of ctypes."""
    monkeypatch.setattr("pyomo_fuzzy.solvers.glpk.library.load", lambda: None)
