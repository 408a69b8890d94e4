"""The blocks under units, discretisation, cloning and decorators."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.core.base.units_container import UnitsError
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import pyomo_fuzzy as fz

u = pyo.units


def road():
    m = pyo.ConcreteModel()
    m.reach = pyo.Var(bounds=(0, 1500), units=u.m)
    m.aim = pyo.Param(initialize=2, mutable=True, units=u.km)
    return m


@pytest.mark.parametrize(
    "arguments",
    [
        lambda m: {"target": 2 * u.km, "limit": 0 * u.km},
        lambda m: {"target": m.aim, "limit": 0},
        lambda m: {"target": 2000, "tolerance": m.aim, "sense": pyo.maximize},
        lambda m: {"target": m.aim, "tolerance": (2e5 * u.cm, 1)},
        lambda m: {"points": [(0, 0), (m.aim, 1)]},
    ],
)
def test_a_goal_converts_units(arguments):
    m = road()
    m.far = fz.FuzzyGoal(expr=m.reach, **arguments(m))
    assert fz.solve(m).satisfaction == approx(0.75)
    assert_units_consistent(m)


def test_a_tolerance_converts_units():
    m = road()
    m.room = fz.FuzzyParam(initialize=(1, 2, 3), units=u.km)
    m.far = fz.FuzzyConstraint(expr=m.reach >= 2000 * u.m, tolerance=m.room)
    assert fz.solve(m, alpha=1).satisfaction == approx(0.75)
    assert_units_consistent(m)


def test_levels_convert_units():
    scores = []
    for most, aim in ((0.5 * u.km, 2 * u.km), (500, 2000)):
        m = road()
        m.other = pyo.Var(bounds=(0, 1))
        first = fz.Level("a", m.reach, pyo.maximize, fz.Control(m.reach, (0, most)), target=aim)
        m.game = fz.BilevelFGP(levels=[first, fz.Level("b", m.other, pyo.maximize, m.other)])
        scores.append((fz.solve(m).satisfaction, m.reach.value))
    assert scores[0] == approx(scores[1]) and scores[0][1] == approx(500)


def test_units_that_do_not_fit_are_refused():
    m = road()
    m.plain = pyo.Var()
    for expr in (m.reach, m.plain):
        with pytest.raises(fz.ModelError, match=r"^far: target has the units s"):
            m.far = fz.FuzzyGoal(expr=expr, target=2 * u.s, limit=0)
    m.far = fz.FuzzyConstraint(expr=m.reach >= m.aim, tolerance=1)
    with pytest.raises(fz.ModelError, match=r"^far: its sides have the units m and km"):
        fz.solve(m)


@pytest.mark.parametrize(
    "block",
    [
        lambda m: fz.FuzzyConstraint(expr=m.reach <= 3 * u.s, tolerance=1),
        lambda m: fz.FuzzyConstraint(expr=(m.aim, m.reach, None), tolerance=1),
        lambda m: fz.FuzzyGoal(expr=m.reach + m.aim, sense=pyo.maximize),
        lambda m: fz.AlphaCutObjective(expr=m.reach + m.reach**2),
    ],
)
def test_the_check_of_units_looks_inside(block):
    m = road()
    m.fine = fz.FuzzyConstraint(expr=m.reach >= 0, tolerance=1)
    assert_units_consistent(m)
    m.wrong = block(m)
    with pytest.raises(UnitsError):
        assert_units_consistent(m)


@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_blocks_follow_discretisation(scheme, caplog):
    def heating(early):
        m = pyo.ConcreteModel()
        m.t = ContinuousSet(bounds=(0, 1))
        m.warmth, m.heat = pyo.Var(m.t), pyo.Var(m.t, bounds=(0, 9))
        m.rise = DerivativeVar(m.warmth)
        m.warmth[0].fix(0)
        m.law = pyo.Constraint(m.t, rule=lambda m, t: m.rise[t] == m.heat[t] - m.warmth[t])
        m.fuel = Integral(m.t, rule=lambda m, t: m.heat[t])
        if not early:
            pyo.TransformationFactory(scheme).apply_to(m, nfe=4)
        m.comfort = fz.FuzzyGoal(
            m.t,
            rule=lambda m, t: m.warmth[t] if t > 0.4 else pyo.Constraint.Skip,
            target=lambda m, t: 2 + t,
            limit=0,
        )
        m.gentle = fz.FuzzyConstraint(m.t, rule=lambda m, t: m.heat[t] <= 3, tolerance=6)
        m.thrift = fz.FuzzyGoal(expr=m.fuel, target=1, limit=6)
        if early:
            pyo.TransformationFactory(scheme).apply_to(m, nfe=4)
        return fz.solve(m)

    early, late = heating(True), heating(False)
    assert set(early.goals) == set(late.goals) and len(early.goals) > 7
    assert early.score == approx(late.score)
    assert "update_after_discretization" not in caplog.text


def regions():
    m = pyo.ConcreteModel()

    @m.Block([1, 2])
    def site(b, k):
        b.x, b.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
        b.land = pyo.Constraint(expr=b.x + b.y <= 10 + k)
        b.wheat = fz.FuzzyGoal(expr=b.x, target=9, limit=1)
        b.meadow = fz.FuzzyConstraint([0], expr=b.y >= 9, tolerance=8)

    return m


def test_the_clone_of_one_member_stands_alone():
    m = regions()
    copy = m.site[1].clone()
    assert fz.solve(copy).score == approx(9 / 16)
    assert (copy.x.value, m.site[1].x.value) == (approx(5.5), None)
    other = pyo.ConcreteModel()
    other.transfer_attributes_from(m.site[2].clone())
    assert fz.solve(other).score == approx(10 / 16)
    m.site[2].transfer_attributes_from(m.site[1].clone())
    assert fz.solve(m, method="additive").goals["site[2].wheat"].value <= 10


def test_the_clone_of_one_goal_keeps_the_model_s_variables():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 5))
    m.more = fz.FuzzyGoal([1, 2], rule=lambda m, k: m.x[k], target=10, limit=0)
    copy = m.more[1].clone()
    assert copy.expr is m.x[1]
    copy.target = 20
    assert m.more[1].target == 10
    m.more[2].transfer_attributes_from(copy)
    solution = fz.solve(m)
    assert (solution.score, m.x[2].value) == (approx(0.25), None)


def test_a_changed_argument_is_what_a_transformation_finds():
    m = pyo.ConcreteModel()
    m.transfer_attributes_from(regions().site[1].clone())
    m = pickle.loads(pickle.dumps(m))
    m.floor = pyo.Var(initialize=1)
    m.floor.fix()
    m.wheat.update(expr=2 * m.x, target=18, limit=2 * m.floor)
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor.update([(None, 4), (m.x, 100), (m.meadow, -2)])
    pyo.TransformationFactory("core.scale_model").apply_to(m)
    assert fz.solve(m).score == approx(9 / 16)
    assert pyo.value(m.wheat.expr) == approx(11)


def test_a_goal_on_an_objective_is_not_scaled_twice():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5))
    m.size = pyo.Objective(expr=m.x)
    m.size.deactivate()
    m.large = fz.FuzzyGoal(expr=m.size, target=10, limit=0)
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor[m.x] = 10
    pyo.TransformationFactory("core.scale_model").apply_to(m)
    with pytest.raises(fz.ModelError, match=r"^large: it refers to the objective"):
        fz.solve(m)


def test_every_block_is_a_decorator():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 1))

    @m.FuzzyRelationalConstraint(x=m.x)
    def law(m):
        return {"matrix": [[0.9, 0.2]], "rhs": [0.6]}

    @m.FuzzyGoal(range(2), target=1, limit=0)
    def more(m, k):
        return m.x[k]

    @m.FuzzyConstraint(tolerance=1)
    def room(m):
        return m.x[0] + m.x[1] <= 1

    @m.AlphaCutObjective(sense=pyo.maximize)
    def size(m):
        return m.x[0]

    @m.FuzzyDecision()
    def decision(m):
        return {"method": "max-min"}

    assert fz.solve(m).score == approx(0.6)
    with pytest.raises(fz.ModelError, match=r"^other: its rule must return a dict"):
        m.other = fz.FuzzyDecision(rule=lambda m: {"methods": 1})

    @m.BilevelFGP()
    def game(m):
        return [fz.Level(f"level {k}", m.x[k], pyo.maximize, m.x[k]) for k in m.x]

    assert len(m.game.levels) == 2
