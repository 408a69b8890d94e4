"""A family of soft rows has one guard, and makes its members only when they are asked for."""

import io
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import pyomo_fuzzy as fz


def room(m, j):
    return m.x[j] <= 10 * j


@pytest.fixture(params=["softened", "declared"])
def m(request):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], bounds=(0, 100))
    m.total = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    if request.param == "declared":
        m.room_soft = fz.FuzzyConstraint([1, 2, 3], rule=room, tolerance=lambda m, j: j)
    else:
        m.room = pyo.Constraint([1, 2, 3], rule=room)
        fz.soften(m.room, relative=0.1)
    return m


def most(m):
    return fz.solve(m, beta=0).score


def test_a_solve_makes_no_member_and_an_edit_only_its_own():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5))
    m.room = pyo.Constraint(range(5), rule=lambda m, j: m.x[j] <= j)
    m.total = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    soft = fz.soften(m.room, 1)
    assert most(m) == approx(15) and len(soft) == 5 and 4 in soft and 5 not in soft
    assert not soft._data
    fz.fuzzify(m.room[4], spread=0.5, part="rhs")
    assert fz.solve(m, beta=0, alpha=0).score == approx(17) and list(soft._data) == [4]


def test_members_can_be_read_changed_and_removed(m):
    soft = m.room_soft
    assert (soft[3].tolerance, soft[3].weight, str(soft[3].expr)) == (3, 1, "x[3]  <=  30")
    soft[3].tolerance = 5
    assert most(m) == approx(68)
    assert fz.solve(m, beta=0).goals[soft[2]].limit == approx(22)
    soft[2].deactivate()
    assert most(m) == approx(146)
    soft[2].activate()
    del soft[1]
    assert most(m) == approx(157) and list(soft) == [2, 3]
    soft.deactivate()
    assert most(m) == approx(300)
    soft.activate()
    assert most(m) == approx(157)


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_independent(m, copy):
    m.room_soft[2].tolerance = 4
    other = copy(m)
    other.room_soft[1].tolerance = 3
    other.x[3].setub(5)
    assert (most(m), most(other)) == approx((68, 42))


@pytest.mark.parametrize("solver", ["appsi_highs", "highs"])
def test_one_guard_stops_an_ordinary_solver_while_any_member_is_active(m, solver):
    for member in (1, 2, 3):
        assert len(list(m.component_data_objects(pyo.Constraint, active=True))) == 1
        with pytest.raises(fz.ModelError, match="ordinary solver"):
            pyo.SolverFactory(solver).solve(m)
        m.room_soft[member].deactivate()
    pyo.SolverFactory(solver).solve(m)
    assert pyo.value(m.total) == approx(300)


def test_a_transformation_reaches_every_member(m):
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.x[3]] = 10
    scaled = pyo.TransformationFactory("core.scale_model").create_using(m, rename=False)
    assert most(scaled) == approx(66) and scaled.x[3].value == approx(330)
    assert_units_consistent(m)


def test_printing_shows_every_member(m):
    m.room_soft.pprint(ostream=(text := io.StringIO()))
    assert all(f"x[{j}]  <=  {10 * j}" in text.getvalue() for j in m.x)
