"""Cuts of expressions that are not affine in their parameters, against a grid over the data."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pytest import approx
from scipy.integrate import quad

import pyomo_fuzzy as fz


def least(*args):
    is_plain = all(isinstance(arg, int | float | np.ndarray) for arg in args)
    return np.min(np.broadcast_arrays(*args), axis=0) if is_plain else MinExpression(args)


def most(*args):
    is_plain = all(isinstance(arg, int | float | np.ndarray) for arg in args)
    return np.max(np.broadcast_arrays(*args), axis=0) if is_plain else MaxExpression(args)


def annuity(rate, years):
    return rate / (1 - (1 + rate) ** -years)


#: Of the parameters p, q and r, a variable x that is not negative, and a variable y of either sign.
EXPRESSIONS = {
    "annuity": lambda p, q, r, x, y: annuity(r, 20) * y,
    "two annuities": lambda p, q, r, x, y: p * annuity(r, 20) * x + q * annuity(r, 5) * (x + 1),
    "annuity in a ratio": lambda p, q, r, x, y: annuity(r, 20) * x / (q + x),
    "shared factor": lambda p, q, r, x, y: r * (p * x + q * (x + 2)),
    "open sign over a parameter": lambda p, q, r, x, y: (p * r * y + 30) / q,
    "valley": lambda p, q, r, x, y: (p - 2) ** 2 * y,
    "least of three": lambda p, q, r, x, y: least(p, q, 50 * r) * y,
    "least of outputs": lambda p, q, r, x, y: least(p * x, q * x + y, 7),
    "most with a variable": lambda p, q, r, x, y: most(p - y, 0) - least(q, x),
    "distance": lambda p, q, r, x, y: abs(y - p) + 2 * abs(x - q),
    "negated distance": lambda p, q, r, x, y: p - 3 * abs(y - p),
    "distance from a sum": lambda p, q, r, x, y: abs(p * x - q - y),
    "priced distance": lambda p, q, r, x, y: r * abs(y - p),
    "squared distance": lambda p, q, r, x, y: (y - p) ** 2 - (x - q) ** 2,
    "newsvendor": lambda p, q, r, x, y: 0.3 * most(y - p, 0) + 2.1 * most(p - y, 0),
}


def host():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(-5, 5))
    m.p, m.q = fz.FuzzyParam(initialize=(1, 2, 4)), fz.FuzzyParam(initialize=(2, 3, 4, 6))
    m.r = fz.FuzzyParam(initialize=(0.02, 0.05, 0.1))
    return m


@pytest.mark.parametrize("name", EXPRESSIONS)
@pytest.mark.parametrize("alpha", [0, 0.5])
def test_a_cut_is_the_range_over_the_data(name, alpha):
    m, function = host(), EXPRESSIONS[name]
    if name == "priced distance":
        m.r = (1, 2, 3)
    ends = fz.cut(function(m.p, m.q, m.r, m.x, m.y), alpha)
    axes = [np.linspace(*one.number.cut(alpha), n) for one, n in ((m.p, 49), (m.q, 49), (m.r, 3))]
    grid = np.meshgrid(*axes)
    for m.x.value, m.y.value in itertools.product((0, 1, 3.5), (-4, 0, 1.75, 2.5, 5)):
        values = function(*grid, m.x.value, m.y.value)
        low, high = map(pyo.value, ends)
        # A grid can only miss a kink or a valley, and not by much.
        assert low - 1e-8 <= values.min() <= low + 0.04
        assert high - 0.04 <= values.max() <= high + 1e-8


@pytest.mark.parametrize("name", ["annuity", "shared factor", "valley", "distance"])
def test_an_expected_value_is_the_mean_of_the_cuts(name):
    m = host()
    expr = EXPRESSIONS[name](m.p, m.q, m.r, m.x, m.y)
    m.x, m.y = 1, -3
    want, _ = quad(lambda alpha: sum(map(pyo.value, fz.cut(expr, alpha))) / 2, 0, 1)
    assert pyo.value(fz.expected(expr)) == approx(want)


@pytest.mark.parametrize("rate", [(0.001, 0.03, 0.08), (0.05, 0.1, 0.5)])
@pytest.mark.parametrize("years", [5, 40])
def test_an_annuity_is_proved_to_rise_with_a_shared_rate(rate, years):
    m = host()
    m.r, m.x = rate, 2
    recovery = m.r * (1 + m.r) ** years / ((1 + m.r) ** years - 1)
    ends = fz.cut(annuity(m.r, years) * m.x + recovery * (m.x + 1) + m.r * m.x, 0)
    want = [5 * annuity(r, years) + 2 * r for r in rate[::2]]
    assert list(map(pyo.value, ends)) == approx(want)


def test_a_worst_distance_is_a_linear_program():
    m = host()
    m.cost = pyo.Objective(expr=EXPRESSIONS["newsvendor"](m.p, m.q, m.r, m.x, m.y))
    m.y.bounds = None, None
    solution = fz.solve(m, reading=fz.Necessity(1))
    assert (solution.status, m.y.value) == ("optimal", approx((0.3 + 4 * 2.1) / 2.4))
    assert solution.score == approx(solution.fuzzy_value(m.cost).cut(0)[1])


def test_terms_that_pull_a_parameter_both_ways_are_not_read_apart():
    m = host()
    with pytest.raises(fz.ModelError, match="monotone in p"):
        fz.cut(m.p**2 * m.x + m.q / m.p * (5 - m.x), 0)
