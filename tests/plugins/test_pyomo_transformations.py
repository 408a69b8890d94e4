"""Holds the table in docs/transformations.md: the right answer or a refusal, never a wrong one."""

import re
from functools import cache
from itertools import product
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import PyomoException
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz

PAGE = Path(__file__).parents[2] / "docs" / "transformations.md"
TABLE = {
    name: line.split("|")[1].strip()
    for line in PAGE.read_text().splitlines()
    if line.startswith("| ")
    for name in re.findall(r"`(\w+\.[\w.]+)`", line.split("|")[2])
}
REGISTERED = sorted(name for name in pyo.TransformationFactory if not name.startswith("fuzzy."))

SAME_PROBLEM = [name for name in REGISTERED if "Gives another" not in TABLE.get(name, "")]
GENERAL = [name for name in SAME_PROBLEM if "is for" not in TABLE.get(name, "")]


def base():
    """With something for each transformation to do, none of which moves the optimum."""
    m = pyo.ConcreteModel()
    for name in ("x", "y", "twin"):
        m.add_component(name, pyo.Var(bounds=(0, 10), initialize=1))
        m.add_component(f"{name}_range", pyo.Constraint(expr=(0, m.component(name), 10)))
    m.count = pyo.Var(within=pyo.Integers, bounds=(0, 5), initialize=0)
    m.road = pyo.Var(bounds=(2, 2), initialize=2)
    m.paved = pyo.Constraint(expr=m.road >= 2)
    m.same = pyo.Constraint(expr=m.twin == m.x)
    m.land = pyo.Constraint(expr=m.twin + m.y + m.road <= 13)
    m.sheds = pyo.Constraint(expr=m.count <= m.y)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor.update([(m.x, 100), (m.y, -0.5), (m.land, 3)])
    return m


def goals():
    m = base()
    m.wheat = fz.FuzzyGoal(expr=m.x, target=9, limit=1)
    m.meadow = fz.FuzzyConstraint(expr=m.y >= 9, tolerance=8)
    return m


def parameters():
    m = base()
    m.wear = fz.FuzzyParam(initialize=(1, 2, 3))
    m.hours = pyo.Constraint(expr=m.wear * m.x <= 6)
    m.worth = fz.AlphaCutObjective(expr=m.wear * m.x + m.y, sense=pyo.maximize, alpha=0.5)
    return m


def fuzzy_equality():
    m = goals()
    m.share = fz.FuzzyParam(initialize=(1.5, 2, 3))
    m.mix = pyo.Constraint(expr=m.x == m.share * m.y)
    m.decision = fz.FuzzyDecision(alpha=0.5)
    return m


def fuzzy_bound():
    m = goals()
    m.most = fz.FuzzyParam(initialize=(2, 3, 5))
    m.x.setub(m.most)
    m.decision = fz.FuzzyDecision(alpha=0.5)
    return m


def relation():
    m = base()
    m.u = pyo.Var(range(2), bounds=(0, 1))
    m.w = pyo.Var(bounds=(0, 1))
    m.link = pyo.Constraint(expr=m.w == m.u[0])
    m.scaling_factor[m.u] = 10
    m.law = fz.FuzzyRelationalConstraint(matrix=[[0.9, 0.5], [0.3, 0.8]], x=m.u, rhs=[0.5, 0.3])
    m.low = fz.FuzzyGoal(expr=2 * m.w + m.u[1], target=0, limit=4)
    return m


def bilevel():
    m = base()
    leader = fz.Level("leader", 3 * m.x + m.y, pyo.maximize, fz.Control(m.x, (0, 4)))
    m.game = fz.BilevelFGP(levels=[leader, fz.Level("follower", m.y, pyo.maximize, m.y)])
    return m


def linearised():
    m = goals()
    m.wheat.update(expr=m.x**2, target=81, limit=1)
    pyo.TransformationFactory("fuzzy.taylor").apply_to(m, point=pyo.ComponentMap([(m.x, 5)]))
    return m


def disjunctive():
    m = goals()
    m.site = Disjunction(expr=[[m.x <= 3], [m.x >= 8]])
    return m


def fuzzy_disjuncts():
    m = disjunctive()
    small, large = m.site.disjuncts
    m.most = fz.FuzzyParam(initialize=(1, 2, 3))
    small.noise = fz.FuzzyConstraint(expr=m.y <= 1, tolerance=3)
    large.water = pyo.Constraint(expr=m.y <= m.most)
    m.decision = fz.FuzzyDecision(alpha=0.5)
    return m


@cache
def score_of(build):
    return fz.solve(build()).score


def score_after(name, build):
    m = build()
    pyo.TransformationFactory(name).apply_to(m)
    return fz.solve(m).score


def test_the_table_lists_every_transformation():
    assert set(REGISTERED) <= set(TABLE)


@pytest.mark.parametrize(
    ("name", "build"),
    [
        *product(SAME_PROBLEM, [goals, parameters, relation]),
        *product(["core.scale_model", "contrib.aggregate_vars"], [bilevel, linearised]),
    ],
)
def test_the_table_is_true(name, build):
    if TABLE[name].startswith("Works beside") and build is parameters:
        with pytest.raises(fz.ModelError, match="wear is a FuzzyParam"):
            score_after(name, build)
    elif TABLE[name].startswith("Works"):
        assert score_after(name, build) == approx(score_of(build))
    elif build is goals and name != "contrib.propagate_zero_sum":
        # Some are refused by Pyomo itself, each with an error of its own.
        with pytest.raises((fz.ModelError, RuntimeError, ValueError, PyomoException)):
            score_after(name, build)
    else:
        assert_right_or_refused(name, build)


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("build", [disjunctive, fuzzy_disjuncts])
def test_disjunctions_are_right_or_refused(name, build):
    if build is disjunctive and name in ("gdp.bigm", "gdp.hull", "gdp.bound_pretransformation"):
        assert score_after(name, build) == approx(score_of(build))
    else:
        assert_right_or_refused(name, build)


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("build", [fuzzy_equality, fuzzy_bound])
def test_fuzzy_equalities_and_bounds(name, build):
    if TABLE[name] == "Works":
        assert score_after(name, build) == approx(score_of(build))
    else:
        assert_right_or_refused(name, build)


def test_the_total_slack_is_one_more_goal():
    def field(slack):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
        m.wheat = fz.FuzzyGoal(expr=m.x, target=8, limit=2)
        m.meadow = fz.FuzzyGoal(expr=m.y, target=8, limit=2)
        m.land = pyo.Constraint(expr=m.x + m.y - slack(m) <= 10)
        return m

    def by_hand(m):
        m.over = pyo.Var(within=pyo.NonNegativeReals)
        m.total = pyo.Objective(expr=m.over)
        return m.over

    m = field(lambda m: 0)
    pyo.TransformationFactory("core.add_slack_variables").apply_to(m)
    assert fz.solve(m).score == approx(fz.solve(field(by_hand)).score) == approx(8 / 11)


def assert_right_or_refused(name, build):
    m = build()
    try:
        pyo.TransformationFactory(name).apply_to(m)
    except Exception:
        return
    try:
        score = fz.solve(m).score
    except (fz.ModelError, fz.SolverError):
        return
    assert score == approx(score_of(build))


@pytest.mark.parametrize("name", ["core.scale_model", "contrib.aggregate_vars"])
def test_an_ordinary_solver_is_still_stopped(name):
    m = goals()
    m.size = pyo.Objective(expr=m.x)
    pyo.TransformationFactory(name).apply_to(m)
    with pytest.raises(fz.ModelError, match="is a fuzzy block"):
        pyo.SolverFactory("highs").solve(m)


def test_a_scaled_solution_goes_back_to_the_model():
    m, scaling = goals(), pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(m)
    fz.solve(scaled)
    scaling.propagate_solution(scaled, m)
    assert (m.x.value, m.y.value) == approx((5.5, 5.5))


@pytest.mark.parametrize("place", ["row", "goal", "soft constraint"])
@pytest.mark.parametrize("name", ["multiple_choice", "inner_repn_gdp", "incremental"])
def test_a_piecewise_linear_function(place, name):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.wear = PiecewiseLinearFunction(points=[0, 4, 10], function=lambda x: x**2)
    m.output = fz.FuzzyGoal(expr=m.x, target=10, limit=0)
    if place == "row":
        m.care = pyo.Constraint(expr=m.wear(m.x) <= 30)
    elif place == "goal":
        m.care = fz.FuzzyGoal(expr=m.wear(m.x), target=0, limit=60)
    else:
        m.care = fz.FuzzyConstraint(expr=m.wear(m.x) <= 20, tolerance=20)
    with pytest.raises(fz.ModelError, match=r"care: .*wear.*contrib\.piecewise"):
        fz.solve(m)
    pyo.TransformationFactory(f"contrib.piecewise.{name}").apply_to(m)
    # The chord from (4, 16) to (10, 100) reaches 30 at x = 5.
    assert (fz.solve(m).score, m.x.value) == approx((0.5, 5))
