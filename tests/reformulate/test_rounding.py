"""What rounding leaves is no coefficient, and a real shortfall is no rounding."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous

import pyomo_fuzzy as fz

HALF = fz.Necessity(0.5)
#: Each is 0 as read, since the cut of p ends at 0.3, and that of q at 0.
CANCELLING = {
    "linear": lambda m, x: m.p * x - 0.3 * x,
    "in one factor": lambda m, x: (m.p - 0.3) * x,
    "product": lambda m, x: m.p * m.one * x - 0.3 * x,
    "nonlinear": lambda m, x: m.p * x**2 - 0.3 * x**2,
    "cut ends at 0": lambda m, x: m.q * x,
    "crisp": lambda m, x: 0.1 * x + 0.2 * x - 0.3 * x,
}


def blend():
    m = continuous(2, (0, 100))
    m.p, m.one = fz.FuzzyParam(initialize=(0.1, 0.2, 0.4)), fz.FuzzyParam(initialize=(0.5, 1, 1))
    m.q = fz.FuzzyParam(initialize=(-1, -0.3, 0.1 + 0.2))
    m.output = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    return m


@pytest.mark.parametrize("name", CANCELLING)
@pytest.mark.parametrize("fixed", [False, True])
def test_a_row_that_cancels_allows_the_plan(name, fixed):
    m = blend()
    m.quality = pyo.Constraint(expr=CANCELLING[name](m, m.x[0]) <= 0)
    if fixed:
        m.x[0].fix(100)
    assert fz.solve(m, reading=HALF).score == approx(200)


@pytest.mark.parametrize("name", CANCELLING)
def test_a_goal_that_cancels_conflicts_with_nothing(name):
    m = blend()
    m.loss = pyo.Objective(expr=CANCELLING[name](m, m.x[0]))
    assert fz.solve(m, reading=HALF).value(m.output) == approx(200)


def test_a_small_coefficient_that_is_real_stays():
    m = blend()
    m.quality = pyo.Constraint(expr=m.p * m.x[0] <= (0.3 - 1e-9) * m.x[0])
    assert fz.solve(m, reading=HALF).score == approx(100)


@pytest.mark.parametrize("big", [1e3, 1e7, 1e9])
@pytest.mark.parametrize("shape", ["on", "off", "offset"])
def test_large_terms_hide_no_shortfall(big, shape):
    m = continuous(2, (0, None))
    m.open, m.demand = pyo.Var(domain=pyo.Binary), fz.FuzzyParam(initialize=(1.5, 2, 2.5))
    m.must = pyo.Constraint(expr=m.open == int(shape == "on"))
    relief = {"on": big * (1 - m.open), "off": big * m.open, "offset": -m.x[1]}[shape]
    m.x[1].setlb(big + 0.25)
    m.meet = pyo.Constraint(expr=m.x[0] >= m.demand - relief)
    m.cost = pyo.Objective(expr=m.x[0])
    typical, sure = fz.sweep(m, reading=[fz.Possibility(1), fz.Necessity(1)])
    assert typical.simulate(4000, seed=1).reliability == approx(0.5, abs=0.04)
    assert typical.confidence().loc["meet", "necessity"] == approx(0, abs=0.01)
    assert sure.simulate(500, seed=1).reliability == sure.confidence().loc["meet", "necessity"] == 1


def capped():
    m = continuous(2, (0, 1))
    m.cap = fz.FuzzyParam(initialize=(8, 10, 12))
    m.x[0].setub(m.cap)
    m.sales = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    return m


def test_a_fixed_variable_keeps_its_fuzzy_bound():
    m = capped()
    free = fz.solve(m, reading=fz.Possibility(0.5)).simulate(500, seed=1)
    m.x[0].fix()
    fixed = fz.solve(m, reading=fz.Possibility(0.5)).simulate(500, seed=1)
    assert fixed.reliability == free.reliability < 0.2
    with pytest.raises(fz.InfeasibleError, match=r"x\[0\]"):
        fz.solve(m, reading=fz.Necessity(1))


def test_a_fixed_variable_with_a_fuzzy_bound_can_be_expanded():
    m = capped()
    m.x[0].fix(9)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, reading=HALF)
    pyo.SolverFactory("appsi_highs").solve(m)
    assert (m.x[1].value, m.x[0].bounds) == (approx(1), (0, None))
