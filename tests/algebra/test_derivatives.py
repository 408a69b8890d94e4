import math

import numpy as np
import pytest

from pyomo_fuzzy.algebra.derivatives import differentiate, gradient
from pyomo_fuzzy.algebra.expression import UNARY, Expr, apply

x, y = Expr.column(0), Expr.column(1)


def difference(expr, point, column, step):
    ahead, behind = ({**point, column: point[column] + move} for move in (step, -step))
    return (expr.evaluate(ahead) - expr.evaluate(behind)) / (2 * step)


@pytest.mark.parametrize("op", UNARY)
def test_each_function_matches_finite_differences(op):
    expr, point = apply(op, 2 * x), {0: 0.8 if op == "acosh" else 0.3}
    expected = pytest.approx(difference(expr, point, 0, 1e-6), rel=1e-7)
    assert gradient(expr, point)[0] == expected
    assert differentiate(expr)[0].evaluate(point) == expected


def test_random_expressions_match_finite_differences(random_expression):
    rng = np.random.default_rng(0)
    compared = 0
    for _ in range(500):
        expr = random_expression(rng)
        point = {j: rng.uniform(-2, 2) for j in (0, 1, -1)}
        numeric, symbolic = gradient(expr, point), differentiate(expr)
        for j in expr.columns():
            coarse, fine = (difference(expr, point, j, step) for step in (1e-4, 1e-6))
            if abs(coarse - fine) < 1e-5 and abs(expr.evaluate(point)) < 1e3:
                expected = pytest.approx(fine, abs=1e-5)
                assert numeric[j] == expected
                assert symbolic.get(j, Expr()).evaluate(point) == expected
                compared += 1
    assert compared > 500


def test_symbolic_derivatives_are_sparse_and_folded():
    assert differentiate(x * y + 3 * x) == {0: y + 3, 1: x}
    assert differentiate(x * y - y * x) == {}


def test_a_missing_derivative_is_nan():
    for expr in (abs(x), apply("sqrt", x), apply("log", x - 1)):
        assert math.isnan(gradient(expr, np.zeros(1))[0])


def test_gradient_of_a_long_ratio():
    top, bottom = np.arange(1.0, 3001), np.arange(3000.0, 0, -1)
    ratio = Expr(dict(enumerate(top))) / Expr(dict(enumerate(bottom)))
    slopes = gradient(ratio, np.ones(3000))
    assert [slopes[j] for j in range(3000)] == pytest.approx((top - bottom) / top.sum())
