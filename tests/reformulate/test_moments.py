"""Moments, against their defining integrals over cuts found by enumerating corners."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, dot
from scipy.integrate import quad
from scipy.optimize import linprog

import pyomo_fuzzy as fz

MOMENTS = fz.expected, fz.possibilistic_mean, fz.possibilistic_variance
ROOT = fz.FuzzyNumber.from_cuts(lambda a: 1 + a**0.5, lambda a: 2 + 3 * (1 - a) ** 2)
BENT = fz.FuzzyNumber.from_cuts(lambda a: min(1 + 4 * a, 2.2), lambda a: 4 - a)


def test_known_values():
    m = continuous(1)
    m.r = fz.FuzzyParam(initialize=(0.02, 0.05, 0.11))
    for given in (m.r, (0.02, 0.05, 0.11), "(0.02, 0.05, 0.11)", fz.Triangular(0.02, 0.05, 0.11)):
        assert [moment(given) for moment in MOMENTS] == approx([0.0575, 0.055, 0.0003375])
    assert [moment(3) for moment in MOMENTS] == [3, 3, 0]


@pytest.mark.parametrize(
    "numbers",
    [
        (fz.Triangular(1, 2, 6), fz.Triangular(2, 3, 3.5)),
        (fz.Trapezoidal(1, 2, 3, 7), fz.Triangular(2, 3, 3.5)),
        (BENT, fz.Trapezoidal(1, 2, 3, 7)),
        (ROOT, BENT),
    ],
    ids=["triangles", "trapezoid", "mixed", "general"],
)
@pytest.mark.parametrize(
    ("expr", "accuracy"),
    [
        (lambda p, q, x, y: p * x + q * y + 3 * x, 1e-7),
        (lambda p, q, x, y: p * (x + y) - q * y**3 / 2 + p, 1e-7),
        (lambda p, q, x, y: p * q * x, 1e-3),
    ],
    ids=["linear", "nonlinear factors", "product of parameters"],
)
def test_against_the_integrals(numbers, expr, accuracy):
    m = continuous(2, (-5, 5))
    m.p, m.q = (fz.FuzzyParam(initialize=number) for number in numbers)
    moments = [moment(expr(m.p, m.q, *m.x.values())) for moment in MOMENTS]
    for m.x[0], m.x[1] in ((2, -3), (-1, 4)):

        def integral(integrand):
            def at(a):
                corners = itertools.product(*(number.cut(a) for number in numbers))
                values = [expr(*corner, m.x[0].value, m.x[1].value) for corner in corners]
                return integrand(a, min(values), max(values))

            return quad(at, 0, 1, points=[0.3])[0]

        expected = [
            integral(lambda a, low, high: (low + high) / 2),
            integral(lambda a, low, high: a * (low + high)),
            integral(lambda a, low, high: a * (high - low) ** 2 / 2),
        ]
        assert [pyo.value(moment) for moment in moments] == approx(expected, rel=accuracy)


@pytest.mark.parametrize("floor", [0, -0.5], ids=["long only", "short sales"])
@pytest.mark.parametrize("seed", range(3))
def test_a_portfolio_is_proved_global(seed, floor):
    returns = np.sort(np.random.default_rng(seed).uniform(-0.1, 0.3, (6, 3)))
    means, spreads = returns @ [1 / 6, 2 / 3, 1 / 6], returns[:, 2] - returns[:, 0]
    wanted = np.sort(means)[-1] + 0.005 if floor else np.sort(means)[-2]
    m = continuous(6, (floor, 1))
    m.r = fz.FuzzyParam(range(6), initialize=lambda m, j: tuple(returns[j]))
    income = dot(list(m.r.values()), m.x)
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.enough = pyo.Constraint(expr=fz.possibilistic_mean(income) >= wanted)
    m.risk = pyo.Objective(expr=fz.possibilistic_variance(income))
    solution = fz.solve(m)
    # For triangles the variance is (spreads . |x|) ** 2 / 24; x is bought less sold.
    bounds = [(0, 1)] * 6 + [(0, -floor)] * 6
    whole = [[1] * 6 + [-1] * 6]
    lp = linprog([*spreads, *spreads], [[*-means, *means]], [-wanted], whole, [1], bounds)
    assert (solution.status, solution.score) == ("optimal", approx(lp.fun**2 / 24, rel=1e-4))


@pytest.mark.parametrize("moment", MOMENTS)
def test_what_has_no_moment_is_refused(moment):
    m = continuous(2, (0, 1))
    m.p = fz.FuzzyParam(initialize=(1, 2, 3))
    for given in (m.x, m.x[0] <= 1, "soon", pyo.sin(9 * m.p * m.x[0])):
        with pytest.raises(fz.ModelError, match=f"^{moment.__name__}: "):
            moment(given)


def test_the_variance_of_a_bare_variable_earns_a_warning():
    with pytest.warns(UserWarning, match="holds no FuzzyParam"):
        assert fz.possibilistic_variance(continuous(1).x[0]) == 0
