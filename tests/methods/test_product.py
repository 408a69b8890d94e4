"""The product of memberships, against closed forms, enumeration and Ipopt."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.solvers.ipopt.backend import IpoptBackend


@pytest.fixture
def without_ipopt(monkeypatch):
    monkeypatch.setattr(IpoptBackend, "solve", lambda *_: pytest.fail("Ipopt was called"))


def budget(weights, square=False):
    """Shares of one budget. The best are in proportion to the weights."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(weights)), bounds=(0, 1))
    m.budget = pyo.Constraint(expr=sum(x**2 if square else x for x in m.x.values()) <= 1)
    m.use = fz.FuzzyGoal(
        m.x.index_set(),
        rule=lambda m, k: m.x[k],
        target=1,
        limit=0,
        weight=dict(enumerate(weights)),
    )
    return m


def knapsack(seed):
    rng = np.random.default_rng(seed)
    size, *values = rng.integers(1, 40, (4, 10))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(10), within=pyo.Binary)
    m.room = pyo.Constraint(expr=size @ list(m.x.values()) <= 90)
    m.value = fz.FuzzyGoal(
        range(3), rule=lambda m, k: values[k] @ list(m.x.values()), target=170, limit=40
    )
    plans = np.array(list(itertools.product((0, 1), repeat=10)))
    return m, np.clip((plans[plans @ size <= 90] @ np.array(values).T - 40) / 130, 0, 1)


@pytest.mark.parametrize("solver", [None, "highs"])
def test_zimmermanns_example(solver, without_ipopt):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.rows = pyo.ConstraintList()
    for a, b, most in [(-1, 3, 21), (1, 3, 27), (4, 3, 45), (3, 1, 30)]:
        m.rows.add(a * m.x + b * m.y <= most)
    m.first = fz.FuzzyGoal(expr=2 * m.y - m.x, sense=pyo.maximize)
    m.second = fz.FuzzyGoal(expr=2 * m.x + m.y, sense=pyo.maximize)
    solution = fz.solve(m, method="product", solver=solver)
    assert (solution.status, solution.score) == ("optimal", approx(0.555672, abs=1e-6))
    assert (m.x.value, m.y.value) == approx((5.7, 7.1), abs=1e-6)


@pytest.mark.parametrize("weights", [(1, 2, 5), (1e-3, 1), (1e-6, 3e-6), (1,) * 30, (0, 1, 1)])
def test_shares_follow_the_weights(weights, without_ipopt):
    m = budget(weights)
    solution = fz.solve(m, method="product")
    shares = np.array(weights) / sum(weights)
    assert [x.value for x in m.x.values()] == approx(shares, rel=1e-5, abs=1e-9)
    assert solution.score == approx(np.prod(shares ** np.array(weights)), rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_integers_against_enumeration(seed, without_ipopt):
    m, grades = knapsack(seed)
    weights = np.array([1, 0.5, 2] if seed % 2 else [1, 1, 1])
    named = {f"value[{k}]": w for k, w in enumerate(weights)}
    solution = fz.solve(m, method="product", weights=named)
    assert solution.status == "optimal"
    assert solution.score == approx((grades**weights).prod(axis=1).max(), rel=1e-9)


def test_integers_beside_continuous_columns(without_ipopt):
    m = budget((1, 2))
    m.grant = pyo.Var(within=pyo.Binary)
    m.budget.set_value(m.x[0] + m.x[1] <= 1 + 0.2 * m.grant)
    m.string = pyo.Constraint(expr=m.x[0] >= 0.3 * m.grant)
    assert fz.solve(m, method="product").score == approx(0.4 * 0.8**2)
    assert (m.grant.value, m.x[0].value) == approx((1, 0.4), abs=1e-6)


def test_a_shaped_membership(without_ipopt):
    m = budget((1, 1))
    m.use[0].deactivate()
    m.shaped = fz.FuzzyGoal(expr=m.x[0], points=[(0, 0), (0.6, 0.1), (0.7, 0.9), (1, 1)])
    assert fz.solve(m, method="product").score == approx(0.9 * 0.3)


def test_a_convex_model_is_solved_globally():
    solution = fz.solve(budget((1, 3), square=True), method="product")
    assert (solution.status, solution.score) == ("optimal", approx(0.5 * 0.75**1.5, rel=1e-6))


def test_a_product_of_zero_is_explained():
    m = budget((1, 1))
    m.pick = pyo.Var(within=pyo.Binary)
    m.first = pyo.Constraint(expr=m.x[0] <= m.pick)
    m.second = pyo.Constraint(expr=m.x[1] <= 1 - m.pick)
    solution = fz.solve(m, method="product")
    assert solution.score == 0 and "The product is 0" in solution.notes[0]
    assert sum(goal.membership for goal in solution.goals.values()) == approx(1)


def test_a_product_too_small_for_a_float():
    solution = fz.solve(budget((2000, 2000)), method="product")
    assert solution.satisfaction == approx(0.5)
    assert f"{4000 * math.log(0.5):.7g}" in solution.notes[0]


def test_the_expansion_has_the_same_optimum():
    m = budget((1, 2))
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, method="product")
    assert fz.solve(m).score == approx(4 / 27, rel=1e-5)


def test_a_subclass_is_solved_by_its_own_formulation():
    class Sum(fz.Product):
        def formulate(self, block, goals):
            return sum(goal.weight * goal.membership for goal in goals)

    assert fz.solve(budget((1, 2)), method=Sum()).score == approx(2)
