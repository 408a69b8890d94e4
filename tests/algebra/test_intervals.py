import math
from math import inf

import numpy as np
import pytest

from pyomo_fuzzy.algebra.expression import Expr, apply
from pyomo_fuzzy.algebra.intervals import Box

x, y = Expr.column(0), Expr.column(1)


@pytest.mark.parametrize(
    ("expr", "bounds", "expected"),
    [
        (x * x, [(-1, 2)], (0, 4)),
        (x**4, [(-inf, inf)], (0, inf)),
        (x**3, [(-1e200, 2)], (-inf, 8)),
        (x**-2, [(-1, 2)], (0.25, inf)),
        (x * y, [(0, 0), (-inf, inf)], (0, 0)),
        (x * y, [(0, 1), (0, inf)], (0, inf)),
        (1 / x, [(0, 2)], (0.5, inf)),
        (1 / x, [(-2, 0)], (-inf, -0.5)),
        (1 / x, [(-1, 1)], (-inf, inf)),
        (apply("log", x), [(-1, 1)], (-inf, 0)),
        (apply("exp", x), [(-inf, 1000)], (0, inf)),
        (apply("sin", x), [(0, 2)], (0, 1)),
        (2 * x - y + 1, [(0, 1), (0, inf)], (-inf, 3)),
    ],
)
def test_known_ranges(expr, bounds, expected):
    assert Box(bounds.__getitem__).range(expr) == expected


def test_ranges_hold_every_sampled_value(random_expression):
    rng = np.random.default_rng(1)
    ends = [-inf, -3.0, -1.0, 0.0, 0.5, 1.0, 4.0, inf]
    checked = 0
    for _ in range(1000):
        expr = random_expression(rng)
        bounds = {j: sorted(rng.choice(ends, 2, replace=False).tolist()) for j in (0, 1, -1)}
        low, high = Box(bounds.__getitem__).range(expr)
        assert low <= high
        for _ in range(8):
            value = expr.evaluate(
                {j: min(max(rng.normal(0, 3), a), b) for j, (a, b) in bounds.items()}
            )
            if math.isfinite(value):
                slack = 1e-9 * (1 + abs(value))
                assert low - slack <= value <= high + slack, expr
                checked += 1
    assert checked > 4000


def test_refinement_is_asked_once_and_only_for_an_open_sign():
    asked = []

    def refine(expr):
        asked.append(expr)
        return 0.5, 1.0

    box = Box(lambda column: (0.0, 1.0), refine)
    assert box.range(x * (x - y) + 1 / (x + 1)) == (-0.5, 2.0)
    assert asked == []
    assert box.range(x / (x - y) + (x - y) ** -2) == (1.0, 6.0)
    assert asked == [x - y]
