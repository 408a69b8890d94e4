"""A FuzzyParam goes wherever a mutable Param goes, and is never taken for a number."""

import io
import math
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import PyomoException
from pyomo.core.base.units_container import UnitsError
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import pyomo_fuzzy as fz

DAILY = fz.Triangular(8, 10, 14)


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.weekly = fz.FuzzyParam(initialize=(56, 70, 98))
    m.x = pyo.Var(bounds=(0, 100))
    m.sales = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_the_decorator(m):
    @m.FuzzyParam(["a", "b"], within=pyo.PositiveReals)
    def cap(m, k):
        return (8, 10, 14)

    assert m.cap["b"].number == DAILY


DERIVED = {
    "FuzzyParam": lambda rule: fz.FuzzyParam([1, 2], initialize=rule),
    "its default": lambda rule: fz.FuzzyParam([1, 2], default=rule),
    "mutable": lambda rule: pyo.Param([1, 2], initialize=rule, mutable=True),
    "mutable default": lambda rule: pyo.Param([1, 2], default=rule, mutable=True),
    "immutable": lambda rule: pyo.Param([1, 2], initialize=rule, within=pyo.PositiveReals),
}


@pytest.mark.parametrize("kind", DERIVED)
def test_a_derived_param_is_the_same_quantity(m, kind):
    m.daily = DERIVED[kind](lambda m, k: m.weekly / 7 if k == 2 else 5)
    m.room = pyo.Constraint(expr=m.x <= m.weekly - 6 * m.daily[2] + m.daily[1])
    assert m.daily[2].number == DAILY
    # Independent copies would allow 98 - 48 + 5.
    assert fz.solve(m, alpha=0).score == approx(19)
    m.weekly = (7, 14, 21)
    assert fz.solve(m.clone(), alpha=0).score == approx(8)


@pytest.mark.parametrize("kind", [fz.FuzzyParam, pyo.Param])
def test_a_twin_and_a_chain(m, kind):
    m.twin = kind(initialize=m.weekly)
    m.grown = kind(range(1500), initialize=lambda m, t: m.grown[t - 1] + 1 if t else m.twin)
    m.room = pyo.Constraint(expr=m.x <= m.grown[1499] - m.weekly - 1490)
    assert m.grown[1499].number == m.weekly.number + 1499
    assert fz.solve(m, alpha=0).score == approx(9)


def test_a_scalar_param_with_a_fuzzy_default_is_refused(m):
    m.daily = pyo.Param(default=m.weekly / 7, mutable=True)
    m.room = pyo.Constraint(expr=m.x <= m.daily)
    with pytest.raises(fz.ModelError, match=r"daily has the fuzzy default.*FuzzyParam"):
        fz.solve(m, alpha=0)


def test_assignment(m):
    m.plain = pyo.Param([1, 2], initialize=0, mutable=True)
    m.copy = fz.FuzzyParam([1, 2], initialize=0)
    m.plain[1], m.plain[2] = m.weekly, m.weekly
    m.copy[1], m.copy[2] = m.weekly, 2 * m.weekly
    m.weekly = DAILY
    twin = pickle.loads(pickle.dumps(m))
    assert twin.plain.extract_values() == {1: DAILY, 2: DAILY}
    assert twin.copy.extract_values() == {1: fz.Triangular(56, 70, 98), 2: 2 * DAILY}
    for circle in (1.1 * m.weekly, m.copy[2] / 2):
        with pytest.raises(fz.ModelError, match="follows weekly itself"):
            m.weekly = circle
    with pytest.raises(fz.ModelError, match="x has no crisp value"):
        m.copy[1] = m.weekly * m.x
    assert m.weekly.number == DAILY


def test_the_number_of_a_nonlinear_source_is_exact_or_refused(m):
    m.root = fz.FuzzyParam(initialize=pyo.sqrt(m.weekly + 2))
    assert m.root.number.cut(0) == approx((math.sqrt(58), 10))
    m.share = fz.FuzzyParam(initialize=m.weekly / (m.weekly + 2))
    with pytest.raises(fz.ModelError, match=r"cut\(share, alpha\)"):
        _ = m.share.number
    with pytest.raises(fz.ModelError, match=r"-4.*NonNegativeReals"):
        m.rest = fz.FuzzyParam(initialize=m.weekly - 60, within=pyo.NonNegativeReals)


def test_a_source_in_other_units_is_converted():
    u, m = pyo.units, pyo.ConcreteModel()
    m.kilos = fz.FuzzyParam(initialize=(1, 2, 4), units=u.kg)
    m.grams = fz.FuzzyParam(initialize=m.kilos, units=u.g)
    assert m.grams.number.corners == approx((1000, 2000, 2000, 4000))
    with pytest.raises(fz.ModelError, match="cannot be converted"):
        m.time = fz.FuzzyParam(initialize=m.kilos, units=u.s)


def test_infinity_is_no_bound(m):
    m.most = fz.FuzzyParam([1, 2], initialize={1: DAILY}, default=math.inf)
    m.room = pyo.Constraint([1, 2], rule=lambda m, k: (0, m.x, m.most[k]))
    assert fz.solve(m, alpha=0).score == approx(14)
    assert m.most.extract_values() == {1: DAILY, 2: math.inf}


@pytest.mark.parametrize(
    ("comparison", "truth"),
    [
        ("w > 0", True), ("w < 0", False), ("w >= 56", True), ("w < 56", False), ("w > 98", False),
        ("w == 0", False), ("w != 0", True), ("w", True), ("zero", False), ("zero == 0", True),
        ("0 < w <= 98", True), ("inequality(0, w, 50)", False), ("w - 50 > 5", True),
        ("most < w", True), ("w > 0.99 * w", True), ("most * 2 == w", True),
        ("w ** 2 > 3000", True), ("w > crisp", True), ("max(w, 0) is w", True),
        ("w < float('inf')", True),
        ("w > 56", None), ("w <= 70", None), ("w == 70", None), ("w != 70", None),
        ("w < other", None), ("inequality(0, w, 60)", None), ("other", None),
    ],
)  # fmt: skip
def test_comparisons_must_hold_or_fail_over_the_whole_support(m, comparison, truth):
    m.zero, m.other = fz.FuzzyParam(initialize=0), fz.FuzzyParam(initialize=(0, 80, 90))
    m.most = fz.FuzzyParam(initialize=m.weekly / 2)
    m.crisp = pyo.Param(initialize=3, mutable=True)
    names = {**vars(m), "w": m.weekly, "inequality": pyo.inequality}
    if truth is None:
        with pytest.raises(fz.ModelError, match=r"whole support.* from \d+ to 9\d"):
            bool(eval(comparison, names))
    else:
        assert bool(eval(comparison, names)) is truth


def test_other_comparisons_are_as_pyomo_has_them(m):
    m.crisp = pyo.Param(initialize=3, mutable=True)
    for comparison in (m.crisp > 0, m.x <= m.weekly):
        with pytest.raises(PyomoException, match="Cannot convert"):
            bool(comparison)


def test_bounds_and_starting_values(m, caplog):
    m.y = pyo.Var(bounds=(0, m.weekly / 7), initialize=13)
    m.z = pyo.Var([1], initialize=lambda m, k: m.weekly + k)
    m.x.setub(m.weekly)
    m.x.value = 90
    assert (m.y.value, m.z[1].value, caplog.text) == (13, 71, "")
    m.y.value = -1
    assert "outside the bounds" in caplog.text
    assert fz.solve(m, alpha=0.5, reading="necessary").score == approx(63)
    with pytest.raises(fz.ModelError, match="write the constraint x == weekly"):
        m.x.fix(m.weekly)


def test_display_shows_fuzzy_data_and_marks_what_is_computed_from_it(m):
    m.y = pyo.Var(bounds=(0, m.weekly), within=pyo.NonNegativeReals)
    m.room = pyo.Constraint(expr=m.x + m.y <= m.weekly / 7)
    m.named = pyo.Expression(expr=pyo.log(m.weekly))
    m.sales.set_value(m.weekly * m.x)
    m.pprint(ostream=io.StringIO())
    fz.solve(m, alpha=0)
    out = io.StringIO()
    m.display(ostream=out), m.named.display(ostream=out)
    shown = " ".join(out.getvalue().split())
    for part in ("0 : 0.0 : Triangular(56, 70, 98)", "True : ~980", "None : 14.0 : ~10", "4.248"):
        assert part in shown
    for solver in ("highs", "appsi_highs"):
        with pytest.raises(fz.ModelError, match="weekly is a FuzzyParam"):
            pyo.SolverFactory(solver).solve(m)


def test_the_check_of_units():
    u, m = pyo.units, pyo.ConcreteModel()
    m.most = fz.FuzzyParam(initialize=(-1, 0, 3), units=u.kg)
    m.mass = pyo.Var(units=u.g, bounds=(0, m.most))
    m.good = pyo.Constraint(expr=pyo.units.convert(m.mass, u.kg) <= 2 * m.most)
    assert_units_consistent(m)
    m.bad = pyo.Constraint(expr=m.mass <= m.most)
    with pytest.raises(UnitsError):
        assert_units_consistent(m)


@pytest.mark.external
@pytest.mark.parametrize("solver", ["gurobi_persistent", "appsi_gurobi", "gurobi_direct"])
def test_a_solver_that_holds_the_model_is_stopped_too(solver):
    m = pyo.ConcreteModel()
    m.cap = pyo.Param(initialize=10, mutable=True)
    m.x = pyo.Var(bounds=(0, m.cap))
    m.sales = pyo.Objective(expr=m.x, sense=pyo.maximize)
    held = pyo.SolverFactory(solver)
    if solver == "appsi_gurobi":
        held.solve(m)
    fz.fuzzify(m.cap, spread=0.1)
    with pytest.raises(fz.ModelError, match="cap is a FuzzyParam"):
        held.set_instance(m) if solver == "gurobi_persistent" else held.solve(m)


PLACES = {
    "bound": lambda m: m.x.setub(m.weekly),
    "right-hand side": lambda m: m.row.set_value(m.x <= m.weekly),
    "equality": lambda m: m.row.set_value(m.x == m.weekly),
    "coefficient": lambda m: m.row.set_value(m.weekly * m.x <= 700),
}


@pytest.mark.parametrize("place", PLACES)
def test_no_presolve_takes_it_for_a_number(m, place):
    m.row = pyo.Constraint(expr=m.x >= 1)
    m.x.value = 1
    PLACES[place](m)
    expected = fz.solve(m.clone(), alpha=0).score
    for name in (
        "aggregate_vars", "constraints_to_var_bounds", "deactivate_trivial_constraints",
        "detect_fixed_vars", "init_vars_midpoint", "propagate_eq_var_bounds",
        "propagate_fixed_vars", "propagate_zero_sum", "remove_zero_terms",
    ):  # fmt: skip
        try:
            changed = pyo.TransformationFactory(f"contrib.{name}").create_using(m)
        except fz.ModelError as error:
            assert "weekly is a FuzzyParam" in str(error)
        else:
            assert fz.solve(changed, alpha=0).score == approx(expected), name


@pytest.mark.parametrize("kind", [pyo.Param, fz.FuzzyParam])
def test_a_validate_rule_sees_the_most_plausible_value(kind):
    m = pyo.ConcreteModel()
    m.cap = fz.FuzzyParam(initialize=(8, 10, 14))
    m.start = kind(initialize=9, mutable=True, validate=lambda m, v: v <= pyo.value(m.cap))
    with pytest.raises((ValueError, fz.ModelError), match="validat"):
        m.start = 11


def test_a_fuzzy_value_in_an_ordinary_param_points_to_fuzzify():
    m = pyo.ConcreteModel()
    m.cap, m.x = pyo.Param(initialize=10, mutable=True), pyo.Var(bounds=(0, 99))
    m.room = pyo.Constraint(expr=m.x <= m.cap)
    m.cap = (8, 10, 14)
    with pytest.raises(fz.ModelError, match=r"fuzzify\(cap, values\)"):
        fz.solve(m)
