"""A model made fuzzy from outside must equal the same model written fuzzy by hand."""

import io
import math
import pickle

import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct, Disjunction
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.reformulate import bounds as proofs

READINGS = [
    {"alpha": 0.25, "reading": "possible"},
    {"alpha": 0.25, "reading": "necessary", "objective_reading": "necessary"},
]
HOURS = {"a": 40, "b": 70}


def around(number, below=0.1, above=0.3):
    return number - below * abs(number), number, number + above * abs(number)


def scores(m):
    return [fz.solve(m, **options).score for options in READINGS]


def printed(m):
    out = io.StringIO()
    m.pprint(ostream=out)
    return out.getvalue()


def shop(hours=None):
    m = pyo.ConcreteModel()
    m.I = pyo.Set(initialize=list(HOURS))
    m.hours = hours(m.I) if hours else pyo.Param(m.I, initialize=HOURS, mutable=True)
    m.x = pyo.Var(m.I, bounds=(0, 200))
    m.sales = pyo.Objective(expr=3 * m.x["a"] + 2 * m.x["b"], sense=pyo.maximize)
    return m


def in_a_row(m):
    m.room = pyo.Constraint(m.I, rule=lambda m, i: 2 * m.x[i] <= m.hours[i])


def in_bounds(m):
    for i in m.I:
        m.x[i].setub(2 * m.hours[i])


def in_the_objective(m):
    m.sales.set_value(pyo.sum_product(m.hours, m.x))


def in_named_expressions(m):
    m.spare = pyo.Expression(m.I, rule=lambda m, i: m.hours[i] - m.x[i])
    m.total = pyo.Expression(expr=sum(m.spare.values()))
    m.room = pyo.Constraint(expr=m.total >= 5)


def in_nested_blocks(m):
    m.site = pyo.Block(m.I)
    for i in m.I:
        m.site[i].line = pyo.Block()
        m.site[i].line.room = pyo.Constraint(expr=m.x[i] <= m.hours[i])


def in_disjuncts(m):
    m.use = Disjunct(m.I)
    for i, other in ("ab", "ba"):
        m.use[i].room = pyo.Constraint(expr=m.x[i] + 5 * m.x[other] <= m.hours[i])
    m.choice = Disjunction(expr=list(m.use.values()))


def in_other_params(m):
    m.daily = pyo.Param(m.I, initialize=lambda m, i: m.hours[i] / 5, mutable=True)
    m.both = pyo.Param(initialize=lambda m: sum(m.daily.values()), mutable=True)
    m.first = pyo.Param(initialize=m.hours["a"], mutable=True)
    m.room = pyo.Constraint(expr=m.x["a"] + m.x["b"] <= m.first - m.both)


def in_fuzzy_blocks(m):
    m.room = fz.FuzzyConstraint(m.I, rule=lambda m, i: m.x[i] <= m.hours[i], tolerance=10)
    m.sales.deactivate()
    m.goal = fz.FuzzyGoal(expr=m.hours["a"] * m.x["a"], target=4000, limit=0)


USES = [
    in_a_row, in_bounds, in_the_objective, in_named_expressions, in_nested_blocks, in_disjuncts,
    in_other_params, in_fuzzy_blocks,
]  # fmt: skip


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("labels", ["ab", "a"])
def test_a_param_becomes_fuzzy_wherever_it_is_used(use, labels):
    values = {i: around(hours) if i in labels else hours for i, hours in HOURS.items()}
    by_hand, m = shop(lambda index: fz.FuzzyParam(index, initialize=values)), shop()
    use(by_hand), use(m)
    result = fz.fuzzify(m.hours if labels == "ab" else m.hours["a"], spread=(0.1, 0.3))
    assert result is m.hours and isinstance(result, fz.FuzzyParam)
    expected = scores(by_hand)
    assert expected[0] != approx(expected[1])
    assert scores(m) == approx(expected)
    assert scores(m.clone()) == approx(expected)


@pytest.mark.parametrize(
    "values",
    [
        {"a": (1, 2, 4)},
        lambda m, i: (1, 2, 4) if i == "a" else pyo.Param.Skip,
        pd.DataFrame({"mode": [2], "max": [4], "min": [1]}, index=["a"]),
    ],
)
def test_members_without_a_value_stay_crisp(values):
    m = shop()
    fz.fuzzify(m.hours, values)
    assert m.hours["a"].number == fz.Triangular(1, 2, 4)
    assert pyo.value(m.hours["b"]) == 70
    m.hours["b"] = 80
    assert pyo.value(m.hours["b"]) == 80


@pytest.mark.parametrize(
    "values",
    [(1, 2, 4), "1 2 4", {"a": (1, 2, 4), "b": (7, 8, 9)}, pd.Series({"l": 1, "u": 4, "m": 2})],
)
def test_values_for_one_member(values):
    m = shop()
    fz.fuzzify(m.hours["a"], values)
    assert (m.hours["a"].number, pyo.value(m.hours["b"])) == (fz.Triangular(1, 2, 4), 70)


def test_members_one_after_another():
    m = shop()
    in_other_params(m)
    for i in m.I:
        fz.fuzzify(m.hours[i], spread=0.5)
    assert m.both.number.corners == approx((11, 22, 22, 33))
    with pytest.raises(fz.ModelError, match=r"hours\[a\]: it is fuzzy already"):
        fz.fuzzify(m.hours, spread=0.1)


def test_signs_zero_infinity_defaults_and_slices():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(range(5), initialize={0: -10, 1: 0, 2: math.inf}, default=20, mutable=True)
    m.q = pyo.Param([1, 2], [1, 2], default=lambda m, i, j: 10 * i + j, mutable=True)
    m.r = pyo.Param([1, 2], [1, 2], initialize=10, mutable=True)
    m.s = pyo.Param(default=7, mutable=True, within=pyo.PositiveIntegers)
    for param in (m.p, m.q, m.r[1, :], m.s):
        fz.fuzzify(param, spread=(0.1, 0.3))
    assert m.p[0].number == fz.Triangular(-11, -10, -7)
    assert [pyo.value(m.p[i]) for i in (1, 2)] == [0, math.inf]
    assert m.p[4].number == fz.Triangular(18, 20, 26)
    assert m.q[2, 1].number == fz.Triangular(*around(21))
    assert (m.r[1, 2].number, pyo.value(m.r[2, 2])) == (fz.Triangular(9, 10, 13), 10)
    assert m.s.number == fz.Triangular(*around(7))


def test_none_means_no_limit():
    m = shop()
    m.cap = pyo.Param(m.I, initialize={"a": 50, "b": None}, within=pyo.Any, mutable=True)
    m.x["a"].setub(m.cap["a"]), m.x["b"].setub(m.cap["b"])
    m.room = pyo.Constraint(expr=m.x["a"] + m.x["b"] <= 70)
    m.each = pyo.Constraint(m.I, rule=lambda m, i: (1, m.x[i], m.cap[i]))
    fz.fuzzify(m.cap, spread=0.1)
    assert fz.solve(m, reading=fz.Necessity(1)).score == approx(3 * 45 + 2 * 25)
    m.cap["a"], m.cap["b"] = None, (5, 6, 7)
    assert fz.solve(m, reading=fz.Necessity(1)).score == approx(3 * 69 + 2)


def test_what_is_assigned_later_is_converted():
    u, m = pyo.units, pyo.ConcreteModel()
    m.cap = pyo.Param(initialize=10, mutable=True, units=u.MW)
    m.hourly = pyo.Param(initialize=lambda m: 2 * m.cap, mutable=True, units=u.MWh)
    fz.fuzzify(m.cap, spread=0.1)
    assert m.hourly.number == fz.Triangular(18, 20, 22)
    m.cap = 9500 * u.kW
    with pytest.raises(fz.ModelError, match="cannot be converted"):
        m.cap = 3 * u.s
    assert pyo.value(m.cap) == approx(9.5)


def test_a_target_on_a_plain_objective_is_noted():
    m = shop()
    m.sales.target, m.sales.at_least = 500, 0.5
    [note] = fz.solve(m).notes
    assert note.startswith("sales: setting target and at_least on a plain Objective does nothing")


def test_an_infinite_bound_stays_absent():
    m = shop()
    m.hours["b"] = math.inf
    in_a_row(m)
    m.x["b"].setlb(-m.hours["b"])
    fz.fuzzify(m.hours, spread=0.5)
    assert fz.solve(m, alpha=0).score == approx(3 * 30 + 2 * 200)


@pytest.mark.parametrize("how", ["immutable", "by value", "assigned since"])
def test_a_param_that_cannot_follow_is_noted_until_it_is_fuzzified(how):
    m = shop()
    in_a_row(m)
    rule = (lambda m: pyo.value(m.hours["a"])) if how == "by value" else lambda m: m.hours["a"]
    m.copy = pyo.Param(initialize=rule, mutable=how != "immutable")
    if how == "assigned since":
        m.copy = 3
    fz.fuzzify(m.hours, spread=0.1)
    assert pyo.value(m.copy) == (3 if how == "assigned since" else 40)
    [note] = fz.solve(m, alpha=0).notes
    assert note.startswith("copy: computed from hours")
    if how != "immutable":
        fz.fuzzify(m.copy, lambda m: m.hours["a"])
        assert not fz.solve(m, alpha=0).notes


def test_a_long_chain_of_computed_members():
    m = shop()
    m.stock = pyo.Param(
        range(2000), initialize=lambda m, t: m.stock[t - 1] + 1 if t else m.hours["a"], mutable=True
    )
    fz.fuzzify(m.hours, {"a": (10, 20, 30)})
    assert m.stock[1999].number == fz.Triangular(2009, 2019, 2029)


def test_other_rules_are_not_run_again():
    m, calls = shop(), []
    m.other = pyo.Param(initialize=lambda m: calls.append(1) or 5, mutable=True)
    fz.fuzzify(m.hours, spread=0.1)
    assert calls == [1]


# Each row, and the same with `c` around each coefficient and `r` around each constant.
ROWS = {
    "upper": lambda m, x, y, c, r: c(2) * x + c(3) * y <= r(60),
    "negative": lambda m, x, y, c, r: c(-2) * x + c(-1) * y >= r(-50),
    "equality": lambda m, x, y, c, r: c(2) * x + c(1) * y == r(90),
    "ranged": lambda m, x, y, c, r: (r(10), c(1) * x + c(4) * y, r(80)),
    "both sides": lambda m, x, y, c, r: c(5) * x <= c(0.5) * y + r(10),
    "both sides, turned": lambda m, x, y, c, r: c(0.5) * y >= c(5) * x + r(10),
}
AS_BUILT = {
    "upper": [
        lambda m, x, y: 2 * (x + y) + y - 60 <= 0,
        lambda m, x, y: (4 * x + 6 * y + 10) / 2 <= 65,
        lambda m, x, y: 3 * x + 3 * y <= 60 + x,
        lambda m, x, y: m.hours["a"] / 20 * x + 3 * y <= m.hours["b"] - 10,
    ],
    "equality": [lambda m, x, y: (90, 2 * x + y, 90)],
    "ranged": [lambda m, x, y: pyo.inequality(15, x + 4 * y + 5, 85)],
}


def written(kind, part):
    m = shop()
    m.data = fz.FuzzyParam(pyo.Any)

    def fuzzy(number):
        m.data[len(m.data)] = around(number)
        return m.data[len(m.data) - 1]

    c, r = (float if part == other else fuzzy for other in ("rhs", "coefficients"))
    m.row = pyo.Constraint(expr=ROWS[kind](m, m.x["a"], m.x["b"], c, r))
    return m


def outcomes(m):
    try:
        return scores(m)
    except fz.InfeasibleError:
        return [fz.solve(m, **READINGS[0]).score]


@pytest.mark.parametrize("kind", ROWS)
@pytest.mark.parametrize("part", ["rhs", "coefficients", "all"])
def test_rows_equal_those_written_by_hand(kind, part):
    expected = outcomes(written(kind, part))
    for form in [lambda *args: ROWS[kind](*args, float, float), *AS_BUILT.get(kind, [])]:
        m = shop()
        m.row = pyo.Constraint(expr=form(m, m.x["a"], m.x["b"]))
        fz.fuzzify(m.row, spread=(0.1, 0.3), part=part)
        assert outcomes(m) == approx(expected)


def test_each_number_has_a_label_of_its_own():
    m = shop()
    in_a_row(m)
    m.band = pyo.Constraint(expr=(0, m.x["a"], 9))
    m.sales.expr += 5
    assert list(fz.fuzzify(m.room, spread=0.1, part="rhs")) == ["a", "b"]
    assert list(fz.fuzzify(m.room["b"], spread=0.1)) == [("b", "x", "b")]
    assert list(fz.fuzzify(m.band, spread=0.1)) == [("x", "a"), "upper"]
    prices = fz.fuzzify(m.sales, spread=0.5)
    assert prices["constant"].number == fz.Triangular(2.5, 5, 7.5)
    prices["x", "b"] = 0
    assert fz.solve(m, alpha=0).score == approx(4.5 * 11 + 7.5)


def test_rows_with_nothing_to_spread_are_noted():
    m = shop()
    m.rows = pyo.ConstraintList()
    m.rows.add(m.x["a"] <= m.x["b"]), m.rows.add(pyo.Constraint.Feasible)
    assert not len(fz.fuzzify(m.rows, spread=0.1, part="rhs"))
    assert fz.solve(m).notes == ("rows[1]: fuzzify found no number to spread with part='rhs'",)


def test_rows_follow_their_params_and_fixed_variables():
    m = shop()
    m.x["b"].fix(4)
    m.room = pyo.Constraint(expr=m.x["a"] + 2 * m.x["b"] <= m.hours["a"])
    fz.fuzzify(m.room, spread=0.5, part="rhs")
    assert fz.solve(m, alpha=0).score == approx(3 * (60 - 8) + 8)
    m.hours["a"] = 10
    m.x["b"].unfix()
    assert fz.solve(m, alpha=0).score == approx(3 * 15)


def test_the_constant_of_a_nonlinear_row():
    m = shop()
    m.x["b"].fix(0)
    m.room = pyo.Constraint(expr=m.x["a"] ** 2 - 100 <= 0)
    fz.fuzzify(m.room, spread=0.44, part="rhs")
    assert fz.solve(m, alpha=0).score == approx(3 * 12)


def test_each_term_of_a_nonlinear_row_has_a_coefficient():
    m = shop()
    x, y = m.x.values()
    m.room = pyo.Constraint(expr=3 * x * y - pyo.log(y) / 2 + 5 * x - 4 * (x / (8 * y)) <= 60)
    data = fz.fuzzify(m.room, spread=0.5)
    assert sorted(number.cut(1)[0] for number in data.extract_values().values()) == [
        -0.5, -0.5, 3, 5, 60,
    ]  # fmt: skip
    y.fix(2), x.setlb(1)
    at_worst = (30 + math.log(2) / 4) / (4.5 * 2 + 7.5 - 0.25 / 2)
    assert fz.solve(m, reading=fz.Necessity(1)).score == approx(3 * at_worst + 4)


@pytest.mark.parametrize("named", [False, True])
def test_a_quadratic_objective_stays_convex(named):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.loss = pyo.Expression(expr=0.1 * m.x**2 - 1.2 * m.x + 0.2 * (m.x - 1) ** 2)
    m.cost = pyo.Objective(expr=m.loss if named else m.loss.expr)
    fz.fuzzify(m.cost, spread=0.5)
    solution = fz.solve(m, reading=fz.Necessity(1))
    assert m.x.value == approx((0.6 + 0.6) / 0.9, abs=1e-6)
    assert "global" in str(solution)


@pytest.mark.parametrize(("part", "most"), [("rhs", 7 / 4), ("coefficients", 17 / 5)])
def test_rows_follow_their_named_expressions(part, most):
    m = shop()
    m.x["b"].fix(0)
    m.work = pyo.Expression(expr=2 * m.x["a"] + 1)
    m.room = pyo.Constraint(expr=m.work <= 21)
    fz.fuzzify(m.room, spread=0.5, part=part)
    assert not fz.solve(m.clone(), alpha=0).notes
    m.work.set_value(4 * m.x["a"] + 4)
    solution = fz.solve(m, reading=fz.Necessity(1))
    assert solution.score == approx(3 * most)
    assert [note[:13] for note in solution.notes] == ["work: changed"] * (part != "rhs")


def test_a_row_that_copies_a_variable_still_defines_it():
    m = pyo.ConcreteModel()
    m.x, m.cost, m.total = pyo.Var(bounds=(10, 20)), pyo.Var(), pyo.Var()
    m.books = pyo.ConstraintList(rule=[m.cost == 3 * m.x, m.total == m.cost])
    m.least = pyo.Objective(expr=m.total)
    fz.fuzzify(m.books, spread=0.1)
    assert fz.solve(m, reading=fz.Necessity(1)).score == approx(33)


def test_the_bounds_of_a_variable():
    m = shop()
    m.x["b"].bounds = (-10, m.hours["b"])
    data = fz.fuzzify(m.x, spread=(0.1, 0.3))
    assert list(data) == [("a", "upper"), ("b", "lower"), ("b", "upper")]
    assert scores(m) == approx([3 * 245 + 2 * 85.75, 3 * 185 + 2 * 64.75])
    m.hours["b"] = 140
    assert fz.solve(m, reading=fz.Necessity(1)).score == approx(3 * 180 + 2 * 126)


def test_bounds_keep_their_units():
    u, m = pyo.units, pyo.ConcreteModel()
    m.x = pyo.Var(units=u.kg, bounds=(2, 9000 * u.g))
    m.most = pyo.Objective(expr=m.x, sense=pyo.maximize)
    fz.fuzzify(m.x, spread=0.5)
    assert fz.solve(m, reading=fz.Necessity(1)).score == approx(4.5)


def test_units_are_kept():
    u, m = pyo.units, pyo.ConcreteModel()
    m.x = pyo.Var(units=u.kg, bounds=(0, None))
    m.price = pyo.Param(initialize=2, units=u.m / u.kg)
    m.room = pyo.Constraint(expr=m.price * m.x <= 10 * u.m)
    m.most = pyo.Objective(expr=m.x, sense=pyo.maximize)
    fz.fuzzify(m.room, spread=0.5)
    assert_units_consistent(m)
    assert fz.solve(m, alpha=0).score == approx(15)


def test_deep_and_shared_expressions():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.e = pyo.Expression(
        range(3000), rule=lambda m, t: (m.e[t - 1] + m.e[t - 1]) / 2 if t else 2 * m.x + 1
    )
    m.room = pyo.Constraint(expr=m.e[2999] <= 9)
    assert fz.fuzzify(m.room, spread=0.5).extract_values() == {
        "x": fz.Triangular(1, 2, 3),
        "rhs": fz.Triangular(4, 8, 12),
    }


def test_an_edited_model_can_be_pickled():
    m = shop()
    m.room = pyo.Constraint(expr=m.x["a"] + m.x["b"] <= m.hours["a"])
    m.order = pyo.Constraint(expr=m.x["a"] <= m.x["b"])
    fz.fuzzify(m.hours["a"], spread=0.1), fz.fuzzify(m.sales, spread=0.1)
    fz.soften(m.room, relative=0.1), fz.soften(m.order, relative=0.1)
    twin = pickle.loads(pickle.dumps(m))
    assert scores(twin) == approx(scores(m))
    assert fz.solve(twin, alpha=0).notes == fz.solve(m, alpha=0).notes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: fz.fuzzify(m.fixed, spread=0.1), "fixed is immutable.*mutable=True.*Constraint"),
        (lambda m: fz.fuzzify(m.fixed["a"], spread=0.1), "not 1.*whole Param"),
        (lambda m: fz.fuzzify(m.hours), "either values or spread"),
        (lambda m: fz.fuzzify(m.hours, 3, spread=0.1), "either values or spread"),
        (lambda m: fz.fuzzify(m.hours, spread=-0.1), "hours: spread must not be negative"),
        (lambda m: fz.fuzzify(m.hours, spread=math.nan), "finite"),
        (lambda m: fz.fuzzify(m.hours, spread="10%"), "must be a number"),
        (lambda m: fz.fuzzify(m.hours, spread=(1, 2, 3)), r"\(below, above\)"),
        (lambda m: fz.fuzzify(m.hours, spread=0.1, part="rhs"), "part= is for"),
        (lambda m: fz.fuzzify(m.hours, {"a": 1, "b": (3, 2, 1)}), r"hours\[b\].*out of order"),
        (lambda m: fz.fuzzify(m.hours, {"c": 1}), "label 'c'"),
        (lambda m: fz.fuzzify(m.hours["a"], {"b": 1}), "no entry"),
        (lambda m: fz.fuzzify(m.share, spread=0.2), "share: .*1.08.*UnitInterval"),
        (lambda m: fz.fuzzify(m.empty, spread=0.2), "no value"),
        (lambda m: fz.fuzzify(m.words, spread=0.2), "'text', which is not a number"),
        (lambda m: fz.fuzzify(m.aim, spread=0.2), "aim cannot be fuzzy in goal"),
        (lambda m: fz.fuzzify(m.degree, spread=0.1), "degree cannot be fuzzy in relation"),
        (lambda m: fz.fuzzify(m.rows, spread={1: 0.1}), r"rows\[2\]: spread has no entry"),
        (lambda m: fz.fuzzify(m.rows, (1, 2, 3)), "takes spread="),
        (lambda m: fz.fuzzify(m.rows, spread=0.1, part="lhs"), "rhs, coefficients, all"),
        (lambda m: fz.fuzzify(m.later, spread=0.1), "until t is discretised"),
        (lambda m: fz.fuzzify([m.rows[1], m.sales], spread=0.1), "one call for each"),
        (lambda m: fz.fuzzify(m.I, spread=0.1), "I is of type Set"),
        (lambda m: fz.fuzzify(m.x, spread={"a": 0.1}), r"x\[b\]: spread has no entry"),
        (lambda m: fz.fuzzify(m.on, spread=0.1), "on has no bound to spread"),
        (lambda m: fz.fuzzify("hours", spread=0.1), "not str"),
        (lambda m: fz.fuzzify(m, spread=0.1), "expected a Param"),
    ],
)
def test_a_refusal_leaves_the_model_as_it_was(call, message):
    m = shop()
    m.fixed = pyo.Param(m.I, initialize=1)
    m.share = pyo.Param(initialize=0.9, within=pyo.UnitInterval, mutable=True)
    m.on = pyo.Var(within=pyo.Binary, bounds=(0, 1))
    m.empty = pyo.Param(m.I, mutable=True)
    m.words = pyo.Param(initialize="text", within=pyo.Any, mutable=True)
    m.aim = pyo.Param(initialize=9, mutable=True)
    m.twice = pyo.Param(initialize=2 * m.aim, mutable=True)
    m.goal = fz.FuzzyGoal(expr=m.x["a"], target=m.aim, limit=0)
    m.degree = pyo.Param(initialize=0.5, mutable=True)
    m.relation = fz.FuzzyRelationalConstraint(matrix=[[1]], x=[m.x["a"]], rhs=m.degree)
    m.rows = pyo.ConstraintList()
    m.rows.add(m.x["a"] <= 5), m.rows.add(m.x["a"] * m.x["b"] <= 5)
    m.t = ContinuousSet(bounds=(0, 1))
    m.later = pyo.Constraint(m.t, rule=lambda m, t: m.x["a"] <= 1 + t)
    before = printed(m)
    with pytest.raises(fz.ModelError, match=message):
        call(m)
    assert printed(m) == before
    assert not any(isinstance(param, fz.FuzzyParam) for param in m.component_objects())
    assert pyo.value(m.hours["a"] + m.aim + m.twice) == 67


def test_an_abstract_model_is_refused():
    m = pyo.AbstractModel()
    m.p = pyo.Param(mutable=True)
    with pytest.raises(fz.ModelError, match="create_instance"):
        fz.fuzzify(m.p, spread=0.1)


@pytest.mark.parametrize(
    ("spread", "a", "b"),
    [
        (pd.Series({"b": 0.5, "a": 0.1}), (36, 44), (35, 105)),
        ({"a": (0, 0.1), "b": 0.5}, (40, 44), (35, 105)),
        (lambda m, i: 4 / HOURS[i], (36, 44), (66, 74)),
        (pd.Series({"above": 0.5, "below": 0.1}), (36, 60), (63, 105)),
        (10 * pyo.units.percent, (36, 44), (63, 77)),
        ((10 * pyo.units.percent, 0.5), (36, 60), (63, 105)),
    ],
)
def test_spreads_by_label_and_in_percent(spread, a, b):
    for name in ("hours", "room"):
        m = shop()
        in_a_row(m)
        data = fz.fuzzify(m.component(name), spread=spread, part="rhs" if name == "room" else "all")
        assert (*data["a"].number.cut(0), *data["b"].number.cut(0)) == approx((*a, *b))


@pytest.mark.parametrize(
    ("spread", "message"),
    [
        ([0.1, 0.5], "one for each member"),
        (pd.Series([0.1, 0.5]), "one for each member"),
        (pd.Series([0.1, 0.5]).to_numpy(), "one for each member"),
        (pd.Series({"A": 0.1, "B": 0.5}), "no entry for 'a'"),
        (pd.Series([0.1, 0.2, 0.5], index=list("aba")), "more than one entry for 'a'"),
        (pd.DataFrame({"spread": {"a": 0.1, "b": 0.5}}), "not a DataFrame"),
        (4 * pyo.units.hour, "spread is a fraction, so it cannot be in h"),
    ],
)
def test_a_spread_that_is_in_doubt_is_refused(spread, message):
    m = shop()
    with pytest.raises(fz.ModelError, match=message):
        fz.fuzzify(m.hours, spread=spread)
    assert fz.fuzzify(m.hours["a"], spread=[0.1, 0.5])["a"].number == fz.Triangular(36, 40, 60)


def test_proofs_about_a_second_stage_keep_to_the_time_limit(monkeypatch):
    m = pyo.ConcreteModel()
    m.heat = pyo.Var(within=pyo.NonNegativeReals, initialize=2)
    m.rate = pyo.Var(initialize=1)
    m.start = pyo.Constraint(expr=m.heat + m.rate**2 == 2)
    m.law = pyo.Constraint(expr=m.rate == pyo.exp(-1 / m.heat))
    m.least = pyo.Objective(expr=m.heat)
    fz.fuzzify(m.start, spread=0.1, part="rhs")
    allowed, prove = [], proofs.denominator_sign

    def spy(region, bottom):
        allowed.append(region.program.seconds_left)
        return prove(region, bottom)

    monkeypatch.setattr(proofs, "denominator_sign", spy)
    solution = fz.solve(m, reading=fz.Credibility(0.9), recourse=True, time_limit=500)
    heat = solution.score
    assert heat + math.exp(-2 / heat) == pytest.approx(2.16)
    assert allowed and max(allowed) <= 500
