"""Edits that come after a GDP transformation has copied the numbers."""

import io

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx

import pyomo_fuzzy as fz

SURE = fz.Credibility(0.9)
BOTH = pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])


def jobs(mutable=True, horizon=100):
    """Two jobs in either order, the second way with a nested choice and a row that is off."""
    m = pyo.ConcreteModel()
    m.hours = pyo.Param([1, 2], initialize={1: 10, 2: 20}, mutable=mutable)
    m.start = pyo.Var([1, 2], bounds=lambda m, j: (0, horizon))
    m.end = pyo.Var(within=pyo.NonNegativeReals)
    m.done = pyo.Constraint([1, 2], rule=lambda m, j: m.start[j] + m.hours[j] <= m.end)
    m.first = Disjunct([1, 2])
    for j in (1, 2):
        m.first[j].wait = pyo.Constraint(
            rule=lambda b: m.start[b.index()] + m.hours[b.index()] <= m.start[3 - b.index()]
        )
        m.first[j].off = pyo.Constraint(rule=lambda b: m.start[1] >= 90)
        m.first[j].off.deactivate()
    m.first[2].late = Disjunction(rule=lambda b: [[m.start[2] >= 3], [m.start[2] >= 5]])
    m.order = Disjunction(expr=list(m.first.values()))
    m.second = pyo.LogicalConstraint(expr=~m.first[1].indicator_var)
    m.span = pyo.Objective(expr=m.end)
    return m


def transformed(m, transformation, **options):
    pyo.TransformationFactory(transformation).apply_to(m, **options)
    return m


@BOTH
@pytest.mark.parametrize("mutable", [False, True])
def test_the_transformation_is_taken_back(transformation, mutable):
    m = jobs(mutable)
    if transformation == "gdp.hull":
        m.first[2].late.deactivate()
        m.first[2].late_disjuncts.deactivate()
    fz.fuzzify(transformed(m, transformation).hours, spread=0.1)
    expected = 32.4 + 3 * (transformation == "gdp.bigm")
    solution = fz.solve(m, reading=SURE)
    assert solution.score == approx(expected)
    assert "taken back" in solution.notes[0]
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, reading=SURE)
    pyo.SolverFactory("highs").solve(transformed(m, transformation))
    assert m.end.value == approx(expected)


@BOTH
@pytest.mark.parametrize("edit", ["bounds", "rows", "soften"])
def test_bounds_and_rows_are_not_capped_by_their_copies(transformation, edit):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 100))
    m.mode = Disjunction(expr=[[m.x <= 0], [m.x >= 30]])
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    transformed(m, transformation)
    if edit == "bounds":
        fz.fuzzify(m.x, spread=0.1)
        assert fz.solve(m, alpha=0.5).score == approx(105)
    elif edit == "soften":
        fz.soften(m.x, relative=0.1)
        assert fz.solve(m, beta=0.5).score == approx(105)
    else:
        m.output.sense, m.some = pyo.minimize, pyo.Constraint(expr=m.x >= 1)
        fz.fuzzify(m.mode_disjuncts[1].constraint, spread=0.1, part="rhs")
        assert fz.solve(m, reading=SURE).score == approx(32.4)


def capped(declare, mutable=True):
    m = pyo.ConcreteModel()
    m.cap = pyo.Param(initialize=100, mutable=mutable)
    m.x = pyo.Var(bounds=declare(m))
    m.mode = Disjunction(rule=lambda m: [[m.x <= 0], [m.x >= 1]])
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


@BOTH
@pytest.mark.parametrize("mutable", [False, True])
@pytest.mark.parametrize("declare", [lambda m: (0, m.cap), lambda _: lambda m: (0, m.cap)])
def test_a_param_in_a_bound_outlives_the_transformation(transformation, mutable, declare):
    m = transformed(capped(declare, mutable), transformation)
    fz.fuzzify(m.cap, spread=0.1)
    assert fz.solve(m, reading=SURE).score == approx(92)


def test_a_later_bound_is_never_silently_crisp():
    m = capped(lambda m: (0, None))
    m.x.setub(m.cap)
    fz.fuzzify(transformed(m, "gdp.hull").cap, spread=0.1)
    solution = fz.solve(m, reading=SURE)
    # Only some versions of Pyomo put the value in the bound's place.
    assert solution.score == approx(92) or solution.notes[0].startswith("x: gdp.hull has made")


def test_a_big_m_that_was_passed_still_serves():
    m = transformed(jobs(horizon=None), "gdp.bigm", bigM=500)
    fz.fuzzify(m.hours, spread=0.1)
    assert fz.solve(m, reading=SURE).score == approx(35.4)


def test_an_edit_elsewhere_leaves_the_transformation():
    m = transformed(jobs(), "gdp.bigm")
    fz.fuzzify(m.span, spread=0.1)
    assert not m.order.active
    assert fz.solve(m, reading=SURE).score == approx(33 * 1.08)


@pytest.mark.parametrize(
    "steps",
    [
        ["gdp.binary_multiplication"],
        ["gdp.bigm", "core.relax_integer_vars"],
        ["gdp.bigm", "core.add_slack_variables"],
    ],
)
def test_otherwise_the_refusal_names_the_order(steps):
    m = jobs()
    for step in steps:
        transformed(m, step)
    m.pprint(ostream=(before := io.StringIO()))
    with pytest.raises(fz.ModelError, match=r"hours: a GDP transformation.*Edit the model first"):
        fz.fuzzify(m.hours, spread=0.1)
    m.pprint(ostream=(after := io.StringIO()))
    assert after.getvalue() == before.getvalue()


def test_the_written_rows_are_not_data():
    m = transformed(jobs(), "gdp.bigm")
    with pytest.raises(fz.ModelError, match="rows of the Disjuncts"):
        fz.fuzzify(m.first[1].transformation_block.transformedConstraints, spread=0.1)
