"""What every backend for linear problems must do."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from scipy import sparse

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.problem import Status

GLPSOL = pytest.param("glpsol", marks=pytest.mark.glpsol)
pytestmark = pytest.mark.parametrize(
    "solver", ["glpk", "highs", "appsi_highs", "scip_direct", GLPSOL]
)


@pytest.mark.parametrize("integers", [False, True])
def test_random_problems_agree_with_scipy(
    solver, integers, solve, random_problem, reference, capfd
):
    rng = np.random.default_rng(0)
    seen = set()
    for _ in range(120 if solver == "glpk" else 25):
        problem = random_problem(rng, integers)
        status, value = reference(problem)
        capfd.readouterr()
        result = solve(problem, solver)
        assert capfd.readouterr() == ("", "")
        assert result.status is status
        seen.add(status)
        if status is Status.OPTIMAL:
            assert problem.objective.evaluate(result.x) == pytest.approx(value, abs=1e-5)
            activity = problem.matrix @ result.x
            assert np.all(
                (problem.row_lower - 1e-7 <= activity) & (activity <= problem.row_upper + 1e-7)
            )
            assert np.all(result.x[problem.integer] % 1 == 0)
    assert len(seen) == 3


@pytest.mark.parametrize("integer", [False, [True, False]])
@pytest.mark.parametrize(("cost", "first", "second"), [(1e-9, 1e9, 1e-9), (1e9, 1e-9, 1e-9)])
def test_scaling_changes_nothing(solver, integer, cost, first, second, solve, build):
    rows = [[2 * first, first], [second, 3 * second]]
    problem = build([-cost, -cost], rows, high=[5 * first, 6 * second], integer=integer)
    assert solve(problem, solver).x == pytest.approx([2, 1] if integer else [1.8, 1.4])


def test_degenerate_problems(solver, solve, build):
    assert solve(build([]), solver).x.shape == (0,)
    assert solve(build([1, -1, 0], lower=[1, 0, 2], upper=5), solver).x.tolist() == [1, 5, 2]
    assert solve(build([1], [[0]], low=-1, high=1), solver).x.tolist() == [0]
    assert solve(build([1], [[1]], low=2, lower=2, upper=2), solver).x.tolist() == [2]
    assert solve(build([-1], lower=0.5, upper=2.5, integer=True), solver).x.tolist() == [2]
    assert solve(build([-1]), solver).status is Status.UNBOUNDED
    for infeasible in (
        build([1], [[0]], low=1),
        build([1], lower=2, upper=1),
        build([1], lower=inf),
        build([1], [[1]], low=2, high=1),
        build([1], lower=0.2, upper=0.8, integer=True),
        build([-1, 0], [[2, -2]], low=1, high=1, integer=True),
        build([-1, 0], [[0, 1.5]], low=1, high=1, upper=[inf, 3], integer=True),
    ):
        assert solve(infeasible, solver).status is Status.INFEASIBLE


def test_repeated_entries_are_added(solver, solve, build):
    matrix = sparse.csr_array(([1.0, 3.0], [0, 0], [0, 2]), shape=(1, 1))
    assert solve(replace(build([-1], [[1]], high=8), matrix=matrix), solver).x == pytest.approx([2])


def test_nan_and_infinity_are_refused(solver, solve, build):
    for bad in (
        build([nan]),
        build([1], [[inf]]),
        build([1], [[1]], low=nan),
        build([1], upper=nan),
    ):
        with pytest.raises(SolverError, match="NaN"):
            solve(bad, solver)


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
def test_a_big_m_does_not_leak(solver, big, solve, build):
    # One unit must come from a plant that costs 10 to open, or from a dearer source.
    rows = [[1, 0, -big], [1, 1, 0]]
    for price, expected in ((5, [0, 1, 0]), (50, [1, 0, 1])):
        problem = build([1, price, 10], rows, [-inf, 1], [0, inf], 0, [inf, inf, 1], [0, 0, 1])
        assert solve(problem, solver).x == pytest.approx(expected)


def test_a_time_limit_gives_a_point_and_a_bound(solver, solve, market_split):
    problem = replace(market_split, objective=market_split.objective + 7)
    # A busy machine may need longer to find the first point.
    results = (solve(problem, solver, seconds) for seconds in (0.2, 2, 20))
    result = next(r for r in results if r.x is not None and (solver == "glpsol" or r.bound))
    assert result.status is Status.TIME_LIMIT
    assert problem.matrix @ result.x == pytest.approx(problem.row_lower)
    if solver != "glpsol":
        assert 7 - 1e-6 <= result.bound < problem.objective.evaluate(result.x)
