"""Smooth models that nothing can be proved about, which Ipopt alone would solve."""

import math

import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, values

import pyomo_fuzzy as fz
from pyomo_fuzzy.reformulate import bounds as bounds_module


def minimum(cost, bounds=(None, None), start=None):
    m = continuous(1, bounds)
    m.x[0].value = start
    m.cost = pyo.Objective(expr=cost(m.x[0]))
    solution = fz.solve(m)
    return solution.status, solution.score


@pytest.mark.parametrize(
    ("bounds", "status"), [((0, None), "optimal"), ((None, None), "locally optimal")]
)
def test_a_denominator_that_can_vanish(bounds, status):
    assert minimum(lambda lot: 200 / lot + 2 * lot, bounds, 10) == (status, approx(40))


def test_a_denominator_kept_positive_by_nonlinear_rows():
    m = pyo.ConcreteModel()
    m.flow, m.area = pyo.Var(initialize=2), pyo.Var(bounds=(1, 3), initialize=1)
    m.law = pyo.Constraint(expr=m.flow == m.area**2)
    m.time = pyo.Objective(expr=8 / m.flow + m.area**2)
    solution = fz.solve(m)
    assert (solution.status, solution.score) == ("locally optimal", approx(2 * 8**0.5))


@pytest.mark.parametrize("way", [1, -1])
def test_denominators_that_their_rows_bound_need_no_solve_each(way, monkeypatch):
    monkeypatch.delattr(bounds_module, "lower_bound")
    m = continuous(20, (None, None))
    m.least = pyo.Var(bounds=(3, 4))
    m.row = pyo.Constraint(range(20), rule=lambda m, i: way * 2 * m.x[i] >= m.least + 5)
    m.cost = pyo.Objective(expr=way * sum(8 / x + x for x in m.x.values()))
    solution = fz.solve(m)
    assert (solution.status, solution.score) == ("optimal", approx(120))


@pytest.mark.parametrize("role", ["objective", "row", "goals"])
def test_a_linear_ratio_whose_denominator_can_vanish(role):
    m = continuous(2, (0, 4))
    ratio = (m.x[0] + 1) / m.x[1]
    if role == "objective":
        m.cost, expected = pyo.Objective(expr=ratio), 0.25
    elif role == "row":
        m.row = pyo.Constraint(expr=ratio <= 2)
        m.cost, expected = pyo.Objective(expr=m.x[1]), 0.5
    else:
        m.lean = fz.FuzzyGoal(expr=ratio, target=0, limit=1)
        m.small, expected = fz.FuzzyGoal(expr=m.x[1], target=0, limit=4), 0.5
    assert fz.solve(m).score == approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda x: pyo.Expr_if(x >= 0, x**2, 2 * x**2) + x, -0.125),
        (lambda x: pyo.Expr_if(pyo.inequality(-1, x, 1), x**2 / 2, abs(x) - 0.5) - x / 2, -0.125),
        (lambda x: pyo.Expr_if(x == 0, 1, x**2 + 1) + 2 * x, 0),
        # The logarithm must not confine x, since its branch is not taken at the optimum.
        (lambda x: pyo.Expr_if(x > 1, 4 + 4 * pyo.log(x), (x + 1) ** 2), 0),
        (lambda x: pyo.Expr_if(x > 1, 8 * pyo.sqrt(x) - 4, pyo.Expr_if(x < 2, (x + 1) ** 2, 0)), 0),
        (lambda x: pyo.Expr_if(x >= 1, 3 * (x - 1), 1 - x) + 5, 5),
    ],
)
def test_conditionals(cost, expected):
    assert minimum(cost, (-3, 3), 2) == ("locally optimal", approx(expected, abs=1e-7))


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda x: pyo.Expr_if(x >= 1, x, 9 - x), 1),
        # The least value is only approached, from the branch that excludes its end.
        (lambda x: pyo.Expr_if(x > 1, x, 9 - x), 1),
    ],
)
def test_an_optimum_beside_a_jump(cost, expected):
    assert minimum(cost, (-3, 3), 2) == ("locally optimal", approx(expected, abs=1e-7))


def test_many_tariffs_match_their_form_with_absolute_values():
    def score(tariff):
        m = continuous(30, (0, 10))
        m.total = pyo.Constraint(expr=sum(m.x.values()) == 135)
        m.cost = pyo.Objective(expr=sum(tariff(x) + 0.2 * (x - i / 3) ** 2 for i, x in m.x.items()))
        return fz.solve(m).score

    exact = score(lambda x: 2 * x - 4 + abs(x - 4))
    assert score(lambda x: pyo.Expr_if(x <= 4, x, 3 * x - 8)) == approx(exact, rel=1e-8)


def test_a_conditional_and_a_kink_that_has_no_rows():
    m = continuous(2, (0.5, 3))
    x, y = m.x.values()
    m.cost = pyo.Objective(expr=pyo.Expr_if(x >= 2, x - 2, 4 - 2 * x) + 3 * abs(x - y) * x + y / 2)
    assert (fz.solve(m).score, values(m.x)) == (approx(1), approx([2, 2]))


def test_a_fit_from_a_start_of_mixed_sizes():
    m = continuous(2, (None, None))
    m.x[0].value, m.x[1].value = 500, 1e-4
    misses = [
        m.x[0] * (1 - pyo.exp(-m.x[1] * t)) - 240 * (1 - math.exp(-5.5e-4 * t))
        for t in range(80, 800, 50)
    ]
    m.error = pyo.Objective(expr=sum(miss**2 for miss in misses))
    fz.solve(m)
    assert values(m.x) == approx([240, 5.5e-4], rel=1e-6)


def bowl(x, name, y):
    assert name == "bowl"
    return math.exp(x - 1) - x + (x - y) ** 2 - math.log(y) + y


def bowl_gradient(args, fixed):
    x, _, y = args
    return [math.exp(x - 1) - 1 + 2 * (x - y), 0, 2 * (y - x) - 1 / y + 1]


def bowl_hessian(args, fixed):
    x, _, y = args
    return [math.exp(x - 1) + 2, 0, 0, -2, 0, 2 + y**-2]


def external_model(*callbacks):
    m = continuous(2, (None, None))
    m.x[0].value, m.x[1].value = 3, 4
    m.bowl = pyo.ExternalFunction(*callbacks)
    m.cost = pyo.Objective(expr=m.bowl(2 * m.x[0], "bowl", m.x[1] ** 3))
    return m


@pytest.mark.parametrize("more", [(), (bowl_hessian,)])
def test_an_external_function(more):
    m = external_model(bowl, bowl_gradient, *more)
    solution = fz.solve(m)
    assert (solution.status, solution.score) == ("locally optimal", approx(1))
    assert values(m.x) == approx([0.5, 1], abs=1e-6)


def test_an_external_function_without_a_gradient_is_named():
    m = external_model(bowl)
    with pytest.raises(fz.ModelError, match="function bowl did not give first derivatives"):
        fz.solve(m)
    assert values(m.x) == [3, 4]


def test_goals_with_conditionals_and_external_functions_expand():
    m = external_model(bowl, bowl_gradient)
    loss = m.cost.expr + pyo.Expr_if(pyo.inequality(0, m.x[0], 1), (m.x[0] - 0.5) ** 2, 7)
    m.del_component(m.cost)
    m.x[0].value, m.x[1].value = 0.7, 1.1
    m.low = fz.FuzzyGoal(expr=loss, target=0, limit=4)
    assert fz.solve(m).score == approx(0.75)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    assert fz.solve(m).score == approx(0.75)


def test_functions_with_steps_are_refused():
    with pytest.raises(fz.ModelError, match="floor"):
        minimum(pyo.floor)


def test_a_chain_of_named_expressions():
    """The level is highest if the tank is filled as fast as it can be."""
    m = continuous(1200, (0, 1))
    m.level = pyo.Expression(
        range(1200), rule=lambda m, t: m.x[t] + (2 * pyo.sqrt(m.level[t - 1]) if t else 1)
    )
    m.end = pyo.Objective(expr=m.level[1199], sense=pyo.maximize)
    solution = fz.solve(m)
    assert (solution.status, solution.score) == ("optimal", approx((1 + 2**0.5) ** 2))


@pytest.mark.parametrize(
    "step",
    [
        lambda e, f: 0.5 * f.sqrt(e + 1) + 0.5 * f.log(e + 2),
        lambda e, f: 0.6 * abs(e - 0.1) + 0.5 * abs(e + 0.2),
    ],
)
def test_levels_that_each_use_the_last_one_twice(step):
    m = continuous(1, (1, 2))
    m.e = pyo.Expression(range(41), rule=lambda m, k: step(m.e[k - 1], pyo) if k else m.x[0])
    m.cost = pyo.Objective(expr=m.e[40] + m.x[0] ** 2)
    least = 1.0
    for _ in range(40):
        least = step(least, math)
    assert fz.solve(m).score == approx(least + 1)
