import math
from math import inf

import numpy as np
import pytest
from scipy import optimize, sparse

from pyomo_fuzzy.algebra.expression import UNARY, Expr, apply, combine
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.ipopt.callbacks import Callbacks
from pyomo_fuzzy.solvers.ipopt.lifting import Lifted
from pyomo_fuzzy.solvers.problem import Status

x, y, z = map(Expr.column, range(3))


def callbacks_for(problem, start):
    callbacks = Callbacks(problem, Lifted(problem, start, 0.0), Clock())
    callbacks.rescale()
    return callbacks


@pytest.mark.parametrize("op", [*UNARY, "abs"])
def test_derivatives_match_finite_differences(op, build):
    inner = x * y + 0.1 * z + (op == "acosh")
    objective = -apply(op, inner) + x**y + (x + z) ** 3 / (y + 1) + y**1.5
    rows = [(apply(op, inner) * z + apply("pow", Expr.of(2), x), 0, 1), (x * x + y * z, 1, 1)]
    problem = build(objective, [[1, 2, 3]], high=9, nonlinear=rows, columns=3)
    nlp = callbacks_for(problem, np.array([0.4, 0.6, 0.8]))
    at = nlp.scaled_point()
    count, multipliers = len(at), np.arange(1.0, nlp.row_count + 1)

    def differences(function):
        return (
            np.array([function(at + h) - function(at - h) for h in 1e-6 * np.eye(count)]).T / 2e-6
        )

    def jacobian(point):
        entries = nlp.jacobian(point), nlp.jacobianstructure()
        return sparse.coo_array(entries, shape=(nlp.row_count, count)).toarray()

    entries = nlp.hessian(at, multipliers, 2.0), nlp.hessianstructure()
    hessian = sparse.coo_array(entries, shape=(count, count)).toarray()
    expected = differences(lambda point: 2 * nlp.gradient(point) + multipliers @ jacobian(point))
    assert nlp.gradient(at) == pytest.approx(differences(nlp.objective), abs=1e-6)
    assert jacobian(at) == pytest.approx(differences(nlp.constraints), abs=1e-6)
    assert hessian == pytest.approx(np.tril(expected), abs=1e-6)


@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_a_constrained_optimum_at_any_scale(factor, build, solve, capfd):
    circle = ((x * x + y * y) / factor, -inf, 2 / factor)
    result = solve(
        build(factor * ((x - 2) ** 2 + (y - 2) ** 2 + 1e6), lower=-inf, nonlinear=[circle])
    )
    assert result.status is Status.LOCAL
    assert result.x == pytest.approx([1, 1], abs=1e-8)
    assert capfd.readouterr() == ("", "")


def test_a_long_ratio_has_a_tiny_hessian_and_matches_its_lp(build, solve):
    rng = np.random.default_rng(0)
    top, bottom = rng.uniform(1, 9, (2, 300))
    rows = rng.uniform(1, 9, (40, 300)) * (rng.random((40, 300)) < 0.1) + 0.01
    denominator = Expr(dict(enumerate(bottom)), 500.0)
    ratio = -Expr(dict(enumerate(top))) / denominator
    problem = build(ratio, rows, high=50, columns=300, denominator_signs={denominator: 1})
    assert len(callbacks_for(problem, np.ones(300)).hessianstructure()[0]) < 6
    charnes_cooper = optimize.linprog(
        [*-top, 0], np.hstack([rows, np.full((40, 1), -50)]), np.zeros(40), [[*bottom, 500]], [1]
    )
    assert ratio.evaluate(solve(problem).x) == pytest.approx(charnes_cooper.fun, rel=1e-8)


def test_least_squares_matches_numpy(build, solve):
    rng = np.random.default_rng(1)
    data, seen = rng.normal(size=(30, 8)), rng.normal(size=30)
    misfit = combine(
        (1.0, Expr(dict(enumerate(a)), -b) ** 2) for a, b in zip(data, seen, strict=True)
    )
    result = solve(build(misfit, lower=-inf, columns=8))
    assert result.x == pytest.approx(np.linalg.lstsq(data, seen, rcond=None)[0], abs=1e-8)


@pytest.mark.parametrize("start", [None, [-5, 9], [0, 0], [math.nan, 1e12]])
def test_a_start_outside_the_domain(start, build, solve):
    objective = (x - 6) ** 2 - 2 * apply("log", x - y - 3) + 2 * y + y * y
    result = solve(build(objective, lower=-inf, start=None if start is None else np.array(start)))
    gap = result.x[0] - result.x[1] - 3
    assert [2 * (result.x[0] - 6), -2 - 2 * result.x[1]] == pytest.approx([2 / gap] * 2, abs=1e-7)


@pytest.mark.parametrize(
    ("objective", "more", "expected"),
    [
        pytest.param(x * y, {"lower": 2, "upper": 2}, [2, 2], id="all fixed"),
        pytest.param((x - 1) ** 2, {}, [1, 0], id="unused column"),
        pytest.param((x - y) ** 2, {"lower": [0, 3], "upper": [9, 3]}, [3, 3], id="one fixed"),
        pytest.param(
            x * x + 3 * y * y,
            {"rows": [[1, 1], [2, 2]], "low": [4, 8], "high": [4, 8]},
            [3, 1],
            id="square and redundant",
        ),
        pytest.param(
            x * y,
            {"rows": [[1, 1], [1, -1], [1, 0]], "low": [3, 1, 2], "high": [3, 1, 2]},
            [2, 1],
            id="more equations than columns",
        ),
        pytest.param(
            x * x + 3 * y * y,
            {"rows": [[1, 1], [1, 1]], "low": [4, -inf], "high": [inf, 4]},
            [3, 1],
            id="no interior",
        ),
        pytest.param(abs(x - 1) + abs(y - 2) + x * x / 4, {}, [1, 2], id="kinks"),
        pytest.param(
            -(x * x) - y * y,
            {"lower": -1, "upper": 1, "start": np.zeros(2)},
            [1, 1],
            id="start at a maximum",
        ),
        pytest.param(
            apply("exp", x) - x + (y - 1) ** 2,
            {"lower": -inf, "start": np.array([40.0, 0])},
            [0, 1],
            id="steep start",
        ),
        pytest.param((x - 3e8) ** 2 + (y - 1e8) ** 2, {}, [3e8, 1e8], id="large values"),
        pytest.param(x + 1e-12 / x + y, {"upper": 1e-4}, [1e-6, 0], id="small values"),
    ],
)
def test_awkward_problems(objective, more, expected, build, solve):
    result = solve(build(objective, **more))
    assert result.status is Status.LOCAL
    assert result.x == pytest.approx(expected, rel=1e-8, abs=1e-8)


def test_a_region_that_is_one_point(build, solve):
    result = solve(build(x, [[1, 1]], low=2, nonlinear=[(x * x + y * y, -inf, 2)]))
    assert result.x == pytest.approx([1, 1], abs=1e-3)


def test_infeasible(build, solve):
    for problem in (
        build(x, [[1, 1]], low=3, nonlinear=[(x * x + y * y, -inf, 2)]),
        build(-x, nonlinear=[(y * y, -inf, -1)]),
        build(apply("log", x), lower=-2, upper=-1),
        build(x, lower=1, upper=1, nonlinear=[(x * y, 2, inf)]),
    ):
        assert solve(problem).status is Status.INFEASIBLE


def test_unbounded(build, solve):
    for problem in (
        build(-(x * x)),
        build(y * y - x),
        build(-apply("log", x)),
        build(-apply("sqrt", x)),
        build(-y, nonlinear=[(apply("log", x) - y, 0, inf)]),
    ):
        assert solve(problem).status is Status.UNBOUNDED


def test_a_time_limit_keeps_a_feasible_start(build, solve):
    problem = build((x - 9) ** 4, [[1, 1]], low=4, high=4, start=np.array([1.0, 3.0]))
    result = solve(problem, seconds=1e-9)
    assert (result.status, result.x.tolist()) == (Status.TIME_LIMIT, [1, 3])


def test_an_iteration_limit_keeps_the_best_point(build, solve):
    result = solve(build((x - 9) ** 4), max_iter="1")
    assert (result.status, result.limit) == (Status.TIME_LIMIT, "iteration limit")
    assert 0 < result.x[0] < 9


def test_failure_is_an_error(build, solve):
    with pytest.raises(SolverError, match="invalid number"):
        solve(build(apply("if", apply("le", x), apply("log", x), apply("log", -x))))


def test_duals_match_a_second_solve(build, solve):
    def solved(floor=0.5, radius=2.0, top=0.3, fixed=0.2):
        w = Expr.column(3)
        rows = [(w * w, -inf, 9), (x * x + y * y + z * z + w * w, -inf, radius)]
        bounds = {"lower": [-inf, -inf, -inf, fixed], "upper": [inf, inf, top, fixed]}
        cost = -7 * (x + y + z)
        problem = build(
            cost,
            [[0, 0, 0, 1], [1e3, -1e3, 0, 0]],
            [0, 1e3 * floor],
            nonlinear=rows,
            columns=4,
            wants_duals=True,
            **bounds,
        )
        result = solve(problem)
        return result, cost.evaluate(result.x)

    result, _ = solved()
    floor, radius, *columns = optimize.approx_fprime(
        [0.5, 2, 0.3, 0.2], lambda d: solved(*d)[1], 1e-6
    )
    assert result.duals == pytest.approx([0, floor / 1e3, 0, radius], rel=1e-3)
    assert result.reduced_costs == pytest.approx([0, 0, *columns], rel=1e-3, abs=1e-7)


def test_a_point_lands_exactly_on_its_bounds(build, solve):
    result = solve(build((x + 1) ** 2 - y**0.5, [[1, 1]], high=1))
    assert (result.x.tolist(), result.stationary) == ([0, 1], True)
