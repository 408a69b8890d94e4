import sys

import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, state

import pyomo_fuzzy as fz

taylor = pyo.TransformationFactory("fuzzy.taylor")


def square():
    m = continuous(1, (0, 4))
    m.area = fz.FuzzyGoal(expr=m.x[0] ** 2, sense=pyo.maximize)
    m.size = fz.FuzzyGoal(expr=m.x[0], sense=pyo.minimize)
    return m


def test_the_report_gives_the_true_value_and_the_error():
    m = square()
    m.x[0] = 2
    taylor.apply_to(m, point="current")
    solution = fz.solve(m)
    # (4x - 4) / 16 meets 1 - x / 4 at x = 2.5.
    area = solution.goals["area"]
    assert m.x[0].value == approx(2.5)
    assert (area.target, area.limit) == approx((16, 0), abs=1e-5)
    assert (area.value, area.membership) == approx((6.25, 6.25 / 16))
    assert area.linearisation_error == approx(-0.25)
    assert "approximate" in str(solution)


def test_applying_it_twice_is_harmless():
    m = taylor.create_using(square())
    once = fz.solve(m)
    taylor.apply_to(m)
    twice = fz.solve(m)
    assert twice.approximate
    assert twice.goals["area"].value == approx(once.goals["area"].value)


@pytest.mark.parametrize(
    ("point", "message"),
    [("current", r"^area: .*no value for x\[0\]"), ("worst", "unknown point"), (3, "unknown")],
)
def test_a_bad_point_leaves_the_model_alone(point, message):
    m = square()
    before = state(m)
    with pytest.raises(fz.ModelError, match=message):
        taylor.apply_to(m, point=point)
    assert state(m) == before


def test_a_point_without_a_gradient_is_refused():
    m = continuous(1, (0, 4))
    m.root = fz.FuzzyGoal(expr=pyo.sqrt(m.x[0]), target=2, limit=0)
    with pytest.raises(fz.ModelError, match=r"^root: .*no gradient"):
        taylor.apply_to(m, point=pyo.ComponentMap([(m.x[0], 0)]))


def test_it_frees_an_integer_model_from_needing_a_minlp_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    m = continuous(2, (1, 4))
    m.x.domain = pyo.Integers
    m.g = fz.FuzzyGoal(range(2), rule=lambda m, k: m.x[k] / (m.x[1 - k] + 1), sense=pyo.maximize)
    with pytest.raises(fz.ModelError, match=r"g\[0\].*scip_direct.*fuzzy\.taylor"):
        fz.solve(m, method="additive")
    solution = fz.solve(taylor.create_using(m), method="additive")
    assert (solution.solver, solution.approximate) == ("glpk", True)


def test_it_starts_from_the_exact_goal_and_leaves_stated_ranges_live():
    m = square()
    m.wanted = pyo.Param(initialize=0, mutable=True)
    m.size.target = m.wanted
    for at in (1, 3):
        m.x[0] = at
        taylor.apply_to(m, point="current")
    m.x[0] = 0
    assert pyo.value(m.area.expr) == approx(-9)
    m.wanted = 2
    assert fz.solve(m).goals["size"].target == 2
