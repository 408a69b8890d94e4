"""A softened model must equal the same model written with FuzzyConstraint."""

import io

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import pyomo_fuzzy as fz

HOURS = {"a": 40, "b": 70}


def room(m, i):
    return 2 * m.x[i] <= HOURS[i]


def shop():
    m = pyo.ConcreteModel()
    m.I = pyo.Set(initialize=list(HOURS))
    m.x = pyo.Var(m.I, bounds=(0, 200))
    m.sales = fz.FuzzyGoal(expr=3 * m.x["a"] + 2 * m.x["b"], target=160, limit=130)
    return m


def memberships(m, **options):
    return {name: goal.membership for name, goal in fz.solve(m, **options).goals.items()}


@pytest.mark.parametrize(
    "arguments",
    [
        {"tolerance": {"a": 4, "b": 7}},
        {"tolerance": pd.Series({"b": 7, "a": 4})},
        {"tolerance": lambda m, i: HOURS[i] / 10},
        {"relative": 0.1},
        {"relative": {"a": 0.1, "b": 0.1}},
        {"relative": lambda m, i: 0.1},
        {"relative": 10 * pyo.units.percent},
    ],
)
def test_it_equals_a_fuzzy_constraint_of_the_same_name(arguments):
    by_hand, m = shop(), shop()
    weights = {"a": 3, "b": 0.5}
    by_hand.room = fz.FuzzyConstraint(
        m.I.data(), rule=room, tolerance={"a": 4, "b": 7}, weight=weights
    )
    m.room = pyo.Constraint(m.I, rule=room)
    soft = fz.soften(m.room, weight=weights, **arguments)
    assert isinstance(soft, fz.FuzzyConstraint) and list(soft) == ["a", "b"]
    assert not m.room.active
    for method in ("max-min", "additive"):
        expected = memberships(by_hand, method=method)
        assert memberships(m, method=method) == approx(expected)
        assert memberships(m.clone(), method=method) == approx(expected)


@pytest.mark.parametrize(
    ("row", "tolerance"),
    [
        (lambda m, x, y: x >= -30, 3),
        (lambda m, x, y: x - 30 <= 0, 3),
        (lambda m, x, y: x + 5 <= y + 35, 3),
        (lambda m, x, y: 2 * (x * y + 5) == 40, 3),
        (lambda m, x, y: m.named >= 0, 3),
        (lambda m, x, y: x <= m.cap, 3),
        (lambda m, x, y: x <= 2 * m.vague, 3),
        (lambda m, x, y: (10, x, 30), (1, 3)),
        (lambda m, x, y: (0, x, 30), (0, 3)),
        (lambda m, x, y: (-float("inf"), x, 30), 3),
    ],
)
def test_the_right_hand_side_is_all_that_holds_no_variable(row, tolerance):
    m = shop()
    m.cap = pyo.Param(initialize=30, mutable=True)
    m.vague = fz.FuzzyParam(initialize=(10, 15, 40))
    m.named = pyo.Expression(expr=m.cap - m.x["a"])
    m.row = pyo.Constraint(expr=row(m, m.x["a"], m.x["b"]))
    assert fz.soften(m.row, relative=0.1).tolerance == approx(tolerance)


def test_a_zero_right_hand_side_stays_hard_with_a_note():
    m = shop()
    m.rows = pyo.ConstraintList()
    for row in (m.x["a"] <= 20, m.x["b"] <= 1.75 * m.x["a"], pyo.Constraint.Feasible):
        m.rows.add(row)
    assert list(fz.soften(m.rows, relative=0.1)) == [1]
    solution = fz.solve(m)
    assert m.x["b"].value == approx(1.75 * m.x["a"].value)
    assert [note[:19] for note in solution.notes] == ["rows[2]: stays hard"]
    fz.soften(m.rows[2], 5)
    solution = fz.solve(m)
    assert set(solution.goals) == {"sales", "rows[1]", "rows[2]"} and not solution.notes
    m.rows.add(m.x["b"] <= 36)
    fz.solve(m)
    assert m.x["b"].value == approx(36)


def test_constants_that_cancel_are_zero():
    m = shop()
    m.row = pyo.Constraint(expr=m.x["a"] + 0.1 + 0.2 <= m.x["b"] + 0.3)
    assert not fz.soften(m.row, relative=0.1) and m.row.active


def test_two_labelled_fractions_are_one_for_each_row():
    m = shop()
    m.room = pyo.Constraint(m.I, rule=room)
    soft = fz.soften(m.room, relative=pd.Series({"b": 0.5, "a": 0.1}))
    assert [member.tolerance for member in soft.values()] == approx([4, 35])


def test_units_and_named_expressions_are_kept():
    u, m = pyo.units, pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], units=u.MW)
    m.cap = pyo.Param(initialize=10, mutable=True, units=u.MW)
    m.used = pyo.Expression([1, 2], rule=lambda m, j: m.x[j] + 2 * u.MW)
    m.first = pyo.Constraint([1], rule=lambda m, j: m.used[j] <= m.cap)
    m.second = pyo.Constraint([2], rule=lambda m, j: m.used[j] <= m.cap)
    m.total = pyo.Objective(expr=m.x[1] + m.x[2], sense=pyo.maximize)
    fz.soften(m.first, relative=0.25), fz.soften(m.second, 500 * u.kW)
    assert fz.solve(m, beta=0).variables == approx({"x[1]": 10, "x[2]": 8.5})
    m.used[1], m.cap = 2 * m.x[1], 20
    assert fz.solve(m, beta=0).variables == approx({"x[1]": 11, "x[2]": 18.5})
    assert_units_consistent(m)


def test_members_slices_and_inactive_rows():
    m = shop()
    m.grid = pyo.Constraint(m.I, [1, 2, 3], rule=lambda m, i, k: m.x[i] <= 30 * k)
    m.grid["a", 3].deactivate()
    assert list(fz.soften(m.grid["a", :], 1)) == [("a", 1), ("a", 2)]
    assert list(fz.soften(m.grid["b", 1], 1)) == [("b", 1)]
    assert list(fz.soften(m.grid, 1)) == [("b", 2), ("b", 3)]
    assert len(fz.solve(m).goals) == 6


def test_in_nested_blocks_and_disjuncts():
    def build(kind, **arguments):
        m = shop()
        m.site = pyo.Block()
        m.site.use = Disjunct([1, 2])
        for k, disjunct in m.site.use.items():
            disjunct.room = kind(expr=m.x["a"] + m.x["b"] / k <= 60 - 14 * k, **arguments)
        m.site.choice = Disjunction(expr=list(m.site.use.values()))
        return m

    m = build(pyo.Constraint)
    for disjunct in m.site.use.values():
        fz.soften(disjunct.room, 6)
    m.x["b"].setub(70), m.x["a"].setub(50)
    by_hand = build(fz.FuzzyConstraint, tolerance=6)
    by_hand.x["b"].setub(70), by_hand.x["a"].setub(50)
    assert 0 < fz.solve(m).score == approx(fz.solve(by_hand).score)
    assert "site.use[1].room" in fz.solve(m).goals


def test_softening_and_fuzzifying_go_in_either_order():
    scores = []
    for order in (1, -1):
        m = shop()
        m.room = pyo.Constraint(m.I, rule=room)
        steps = [lambda c: fz.soften(c, relative=0.1), lambda c: fz.fuzzify(c, spread=0.02)]
        for step in steps[::order]:
            step(m.room)
        scores.append(fz.solve(m, alpha=0).score)
    # Sales reach 130 * (1.02 + 0.1 * (1 - score)) / 0.98, and must be 130 + 30 * score.
    assert scores == approx([(130 * 1.12 / 0.98 - 130) / (30 + 13 / 0.98)] * 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: fz.soften(m.room), "either tolerance= or relative="),
        (lambda m: fz.soften(m.room, 1, relative=0.1), "either tolerance= or relative="),
        (lambda m: fz.soften(m.room, {"a": 1, "b": -1}), r"^room\[b\]: tolerance .*negative"),
        (lambda m: fz.soften(m.room, {"a": 1}), "no entry for 'b'"),
        (lambda m: fz.soften(m.room, 1, weight=-1), "weight"),
        (lambda m: fz.soften(m.room, relative=-0.1), "room: relative .*negative"),
        (lambda m: fz.soften(m.room, relative={"a": 0.1}), "no entry for 'b'"),
        (lambda m: fz.soften(m.room, relative=np.array([0.1, 0.5])), "one for each member"),
        (lambda m: fz.soften(m.room, relative=pd.Series(0.1, list("aba"))), "more than one .* 'a'"),
        (lambda m: fz.soften(m.room, pd.DataFrame({"t": HOURS})), "not a DataFrame"),
        (lambda m: fz.soften(m.room, relative=2 * pyo.units.kg), "is a fraction"),
        (lambda m: fz.soften(m.room, relative=0.1, of="rhs"), "of must be"),
        (lambda m: fz.soften(m.room, 1, of="bound"), "what relative= is a fraction of"),
        (lambda m: fz.soften(m.off, 1), "off: deactivated"),
        (lambda m: fz.soften(m.I, 1), "I is of type Set"),
        (lambda m: fz.soften(m.soft, 1), "soft already"),
        (lambda m: fz.soften(m.x["a"] <= 1, 1), "not InequalityExpression"),
    ],
)
def test_a_refusal_leaves_the_model_as_it_was(call, message):
    m, before, after = shop(), io.StringIO(), io.StringIO()
    m.room = pyo.Constraint(m.I, rule=room)
    m.soft = fz.FuzzyConstraint(expr=m.x["a"] <= 1, tolerance=1)
    m.off = pyo.Constraint(expr=m.x["a"] <= 1)
    m.off.deactivate()
    m.pprint(ostream=before)
    with pytest.raises(fz.ModelError, match=message):
        call(m)
    m.pprint(ostream=after)
    assert after.getvalue() == before.getvalue()
