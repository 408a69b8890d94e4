"""Pyomo models that were written with no thought of fuzzy blocks."""

import pyomo.environ as pyo
import pytest
import reference_models as models
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx
from reference_models import continuous, state, values

import pyomo_fuzzy as fz


def tug_of_war(m, x):
    """Best at x = 5, and worse by 0.1 for each unit away."""
    m.up = fz.FuzzyGoal(expr=x, target=10, limit=0)
    m.down = fz.FuzzyGoal(expr=x, target=0, limit=10)


def test_fixed_variables_and_mutable_parameters_are_read_at_each_solve():
    m = continuous(2, (0, 10))
    m.cap = pyo.Param(initialize=6, mutable=True)
    m.row = pyo.Constraint(expr=m.x[0] * m.x[1] <= m.cap)
    tug_of_war(m, m.x[0])
    m.x[1].fix(2)
    assert (fz.solve(m).solver, *values(m.x)) == ("glpk", approx(3), 2)
    m.cap = 8
    assert fz.solve(m).score == approx(0.4)


def test_unused_variables_are_left_alone():
    m = continuous(3, (0, 10))
    m.x[1] = 7
    tug_of_war(m, m.x[0])
    fz.solve(m)
    assert values(m.x) == [approx(5), 7, None]


def test_names_that_clash_with_ours():
    m = pyo.ConcreteModel()
    for name in ("level", "fuzzy_expansion", "score", "columns", "rows", "guard", "_terms"):
        m.add_component(name, pyo.Var(bounds=(0, 10)))
    m.guard_ = pyo.Constraint(expr=m.level + m.fuzzy_expansion <= 4)
    tug_of_war(m, m.level)
    assert fz.solve(m).score == approx(0.4)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert m.level.value == approx(4)


def test_references_do_not_count_twice():
    m = continuous(1, (0, 10))
    m.part = pyo.Block([1, 2])
    for k in m.part:
        m.part[k].cost = pyo.Objective(expr=(-1) ** k * m.x[0])
    m.costs = pyo.Reference(m.part[:].cost)
    assert list(fz.solve(m).goals) == ["part[1].cost", "part[2].cost"]


@pytest.mark.parametrize("route", [None, "gdp.bigm", "gdp.hull"])
def test_disjunctions(route):
    m = continuous(1, (0, 10))
    m.either = Disjunction(expr=[[m.x[0] <= 2], [m.x[0] >= 7]])
    tug_of_war(m, m.x[0])
    if route:
        pyo.TransformationFactory(route).apply_to(m)
    assert fz.solve(m).score == approx(0.3)
    assert [d.indicator_var.value for d in m.either.disjuncts] == [False, True]


def fuzzy_disjunction():
    m = continuous(1, (0, 10))
    m.p = fz.FuzzyParam(initialize=(1, 2, 6))
    m.low, m.high = Disjunct(), Disjunct()
    m.low.row = pyo.Constraint(expr=m.x[0] <= m.p)
    m.high.inner = Disjunction(expr=[[m.x[0] == 7], [m.x[0] == 9]])
    m.either = Disjunction(expr=[m.low, m.high])
    tug_of_war(m, m.x[0])
    return m


@pytest.mark.parametrize(("alpha", "x"), [(0.5, 4), (1, 7)])
def test_nested_disjunctions_with_fuzzy_rows(alpha, x):
    m = fuzzy_disjunction()
    fz.solve(m, alpha=alpha)
    assert m.x[0].value == approx(x)
    m = fuzzy_disjunction()
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, alpha=alpha)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert m.x[0].value == approx(x)


@pytest.mark.parametrize("route", [None, "gdp.bigm", "gdp.hull"])
def test_a_relation_inside_a_disjunct(route):
    m = continuous(2, (0, 1))
    m.b = pyo.Param([0], initialize=0.4, mutable=True)
    m.first, m.second = Disjunct(), Disjunct()
    m.first.r = fz.FuzzyRelationalConstraint(matrix=[[0.9, 0.2]], x=m.x, rhs=m.b)
    m.second.r = fz.FuzzyRelationalConstraint(matrix=[[0.1, 0.9]], x=m.x, rhs=[0.6])
    m.either = Disjunction(expr=[m.first, m.second])
    m.g = fz.FuzzyGoal(expr=m.x[0] + m.x[1], target=0, limit=1)
    if route:
        pyo.TransformationFactory(route).apply_to(m)
    fz.solve(m)
    assert values(m.x) == approx([0.4, 0])
    m.b[0] = 0.95
    if route:
        with pytest.raises(fz.ModelError, match=r"first\.r"):
            fz.solve(m)
    else:
        fz.solve(m)
        assert values(m.x) == approx([0, 0.6])


def test_a_relation_follows_its_mutable_parameters():
    m = continuous(2, (0, 1))
    m.b = pyo.Param([0], initialize=0.4, mutable=True)
    m.r = fz.FuzzyRelationalConstraint(matrix=[[0.9, 0.5]], x=m.x, rhs=m.b)
    m.cost = pyo.Objective(expr=2 * m.x[0] + m.x[1])
    assert fz.solve(m).score == approx(0.4)
    m.b[0] = 0.7
    assert fz.solve(m).score == approx(1.4)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.cost) == approx(1.4)


def test_relations_and_bounds_that_meet_only_within_rounding():
    m = continuous(1, (0, 1))
    m.x[0].setub(0.3333333)
    m.r = fz.FuzzyRelationalConstraint(matrix=[[0.9]], x=m.x, rhs=[1 / 3])
    assert fz.solve(m).status == "optimal"
    assert m.x[0].value == approx(1 / 3, abs=1e-6)


@pytest.mark.parametrize("form", ["SOS2", "INC", "CC", "DLOG"])
def test_piecewise(form):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4)), pyo.Var()
    m.curve = pyo.Piecewise(
        m.y, m.x, pw_pts=[0, 1, 2, 3, 4], f_rule=[0, 1, 1, 3, 10], pw_constr_type="EQ", pw_repn=form
    )
    m.output = fz.FuzzyGoal(expr=m.y, sense=pyo.maximize)
    m.effort = fz.FuzzyGoal(expr=m.x, sense=pyo.minimize)
    # On [2, 3], (2x - 3) / 10 meets 1 - x / 4 at x = 26 / 9.
    assert fz.solve(m).score == approx(1 - 26 / 36)


def test_sos1():
    m = continuous(3, (-2, 3))
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.gain = pyo.Objective(expr=m.x[0] - 4 * m.x[1] + 2 * m.x[2], sense=pyo.maximize)
    assert fz.solve(m).score == approx(8)
    m.x[1].setlb(None)
    with pytest.raises(fz.ModelError, match=r"^one: .*big-M.*x\[1\]"):
        fz.solve(m)


@pytest.mark.parametrize("route", [None, "contrib.logical_to_disjunctive"])
def test_a_goal_follows_a_boolean_variable(route):
    m = continuous(1, (0, 10))
    m.on = pyo.BooleanVar()
    m.must = pyo.LogicalConstraint(expr=m.on.equivalent_to(False))
    tug_of_war(m, m.x[0])
    if route:
        pyo.TransformationFactory(route).apply_to(m)
    m.up.when = m.on
    assert fz.solve(m, method="additive").goals["up"].membership == 0
    assert m.on.value is False or route


@pytest.mark.parametrize("expr", [pyo.floor, pyo.ceil])
def test_functions_that_no_backend_takes_are_refused(expr):
    m = models.zimmermann()
    m.odd = pyo.Constraint(expr=expr(m.x[0]) <= 3)
    before = state(m)
    with pytest.raises(fz.ModelError, match=r"^odd: it applies"):
        fz.solve(m)
    assert state(m) == before


def test_a_goal_inside_a_disjunct_is_refused():
    m = fuzzy_disjunction()
    m.low.g = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize)
    with pytest.raises(fz.ModelError, match=r"^low\.g: .*when="):
        fz.solve(m, alpha=1)


def two_ceilings(m, holder):
    holder.a, m.b = Disjunct(), Disjunct()
    holder.a.row = pyo.Constraint(expr=m.x[0] <= 2)
    m.b.row = pyo.Constraint(expr=m.x[0] <= 4)
    m.either = Disjunction(expr=[holder.a, m.b])
    m.size = pyo.Objective(expr=m.x[0], sense=pyo.maximize)


def test_a_disjunct_counts_wherever_it_is_declared_or_referred_to():
    m = continuous(1, (0, 10))
    m.early, m.off = pyo.Block(), pyo.Block()
    two_ceilings(m, m.off)
    m.early.seen = pyo.Reference(m.off.a.row)
    assert fz.solve(m).score == approx(4)
    m.off.deactivate()
    assert fz.solve(m).score == approx(4)


def test_a_deactivated_disjunct_must_stay_unchosen():
    m = continuous(1, (0, 10))
    two_ceilings(m, m)
    m.b.deactivate()
    assert fz.solve(m).score == approx(2)
    m.b.indicator_var.unfix()
    with pytest.raises(fz.ModelError, match=r"^either: b is deactivated"):
        fz.solve(m)


def test_indicators_are_free_inside_a_disjunct_that_is_fixed_off():
    m = fuzzy_disjunction()
    m.high.indicator_var.fix(False)
    inner = [d.binary_indicator_var for d in m.high.inner.disjuncts]
    fz.solve(m, alpha=1)
    assert [var.value for var in inner] == [0, 0]
    m.bonus = pyo.Objective(expr=sum(inner), sense=pyo.maximize)
    assert fz.solve(m, alpha=1).goals["bonus"].value == 2


@pytest.mark.parametrize("labels", [[0, 1], ["p", "q"]])
@pytest.mark.parametrize("by_entry", ["matrix", "rhs"])
def test_a_relation_takes_rules_for_single_entries(by_entry, labels):
    p, q = labels
    data = {"matrix": {(p, 0): 0.9, (p, 1): 0.2, (q, 0): 0.1, (q, 1): 0.8}, "rhs": {p: 0.5, q: 0.7}}
    rules = {"matrix": lambda m, i, j: data["matrix"][i, j], "rhs": lambda m, i: data["rhs"][i]}
    m = continuous(2, (0, 1))
    m.r = fz.FuzzyRelationalConstraint(x=m.x, **{**data, by_entry: rules[by_entry]})
    fz.solve(m)
    assert values(m.x) == approx([0.5, 0.7])
    with pytest.raises(fz.ModelError, match=r"^r: its rhs cannot be assigned"):
        m.r.rhs = [0.1, 0.1]
    with pytest.raises(fz.ModelError, match="rows are unknown"):
        m.both = fz.FuzzyRelationalConstraint(x=m.x, **rules)
