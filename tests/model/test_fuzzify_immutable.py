"""fuzzify of an immutable Param, and `mutable`."""

import functools
import io
import math
import types

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port
from pytest import approx

import pyomo_fuzzy as fz

SURE = fz.Credibility(0.9)  # With a spread of 10%, each number moves 8% the wrong way.
NEED = {"a": 10, "b": 40, "c": 0}


def base(need=NEED, **options):
    m = pyo.ConcreteModel()
    m.I = pyo.Set(initialize=list(NEED))
    m.need = pyo.Param(m.I, initialize=need, within=pyo.Any, **options)
    m.x = pyo.Var(m.I, within=pyo.NonNegativeReals)
    m.cost = pyo.Objective(rule=lambda m: m.x["a"] + 2 * m.x["b"] + 3 * m.x["c"])
    return m


def covered(m, amount):
    m.cover = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= amount(m, i))


def need_of(m, i):
    return m.need[i]


class Planner:
    def __init__(self, m):
        self.data = types.SimpleNamespace(wanted=m.need)

    def amount(self, i):
        return self.data.wanted[i]

    def row(self, m, i):
        return m.x[i] >= self.amount(i)


def by_name(name, m, i):
    return m.x[i] >= getattr(m, name)[i]


def by_alias(m):
    tables = {"wanted": m.need}
    covered(m, lambda _, i: tables["wanted"][i])


def in_bounds(m):
    m.y = pyo.Var(m.I, bounds=lambda m, i: (m.need[i], None))
    m.link = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= m.y[i])


def in_named(m):
    m.short = pyo.Expression(m.I, rule=lambda m, i: m.need[i] - m.x[i])
    m.cover = pyo.Constraint(expr=m.short["a"] <= 0)
    m.more = pyo.ConstraintList()
    m.more.add(m.short["b"] <= 0)


def computed(m):
    m.twice = pyo.Param(m.I, initialize=lambda m, i: 2 * m.need[i])
    m.again = pyo.Param(m.I, initialize=lambda m, i: pyo.value(m.twice[i]) + 1)
    covered(m, lambda m, i: (m.again[i] - 1) / 2)


def computed_plainly(m):
    m.twice = pyo.Param(m.I, initialize=lambda m, i: 2 * m.need[i])
    m.cover = pyo.Constraint(m.I, rule=lambda m, i: 2 * m.x[i] >= m.twice[i])


def by_default(m):
    m.twice = pyo.Param(m.I, default=lambda m, i: 2 * m.need[i])
    covered(m, lambda m, i: m.twice[i] / 2)


def by_scaled_default(m, **options):
    m.thrice = pyo.Param(m.I, default=lambda m, i: 3 * m.need[i], within=pyo.Any, **options)
    m.cover = pyo.Constraint(m.I, rule=lambda m, i: 3 * m.x[i] >= m.thrice[i])


def by_reference(m):
    m.wanted = pyo.Reference(m.need)
    m.cover = pyo.Constraint(m.I, rule=lambda m, i: 3 * m.x[i] >= 3 * m.wanted[i])


def skipping(test):
    def add(m):
        @m.Constraint(m.I)
        def cover(m, i):
            return m.x[i] >= m.need[i] if test(m.need[i]) else pyo.Constraint.Skip

    return add


def in_disjunction(m):
    m.z = pyo.Var(m.I, bounds=lambda m, i: (0, 500))
    m.link = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= m.z[i])
    m.either = Disjunction(m.I, rule=lambda m, i: [[m.z[i] >= m.need[i]], m.z[i] >= 400])


def in_blocks(m):
    @m.Block(m.I)
    def shop(b, i):
        b.cover = pyo.Constraint(rule=lambda b: m.x[i] >= m.need[i])


def rows(rule, kind=pyo.Constraint):
    return lambda m: m.add_component("cover", kind(m.I, rule=rule))


HABITS = {
    "helper": lambda m: covered(m, need_of),
    "method": lambda m: rows(Planner(m).row)(m),
    "getattr": rows(functools.partial(by_name, "need")),
    "alias": by_alias,
    "tuple": rows(lambda m, i: (m.need[i], m.x[i], None)),
    "turned": rows(lambda m, i: m.need[i] - m.x[i] <= 0),
    "nonlinear": rows(lambda m, i: pyo.sqrt(m.need[i] + 1) ** 2 <= m.x[i] + 1),
    "bounds": in_bounds,
    "named": in_named,
    "computed": computed,
    "default": by_default,
    "scaled default": by_scaled_default,
    "mutable default": functools.partial(by_scaled_default, mutable=True),
    "reference": by_reference,
    "decorated": rows(pyo.simple_constraint_rule(lambda m, i: 3 * m.x[i] >= 3 * m.need[i])),
    "extracted": rows(lambda m, i: m.x[i] >= m.need.extract_values()[i]),
    "positive": skipping(lambda need: need > 0),
    "truthy": skipping(bool),
    "value": skipping(lambda need: pyo.value(need) != 0),
    "by value": rows(lambda m, i: m.x[i] >= pyo.value(m.need[i])),
    "disjunction": in_disjunction,
    "blocks": in_blocks,
    "list": lambda m: m.add_component(
        "cover", pyo.ConstraintList(rule=lambda m: (m.x[i] >= m.need[i] for i in m.I))
    ),
}


def printed(m):
    m.pprint(ostream=(out := io.StringIO()))
    return out.getvalue()


@pytest.mark.parametrize("habit", HABITS)
def test_rules_are_run_again(habit):
    m = base()
    HABITS[habit](m)
    assert fz.fuzzify(m.need, spread=0.1) is m.need
    solution = fz.solve(m, reading=SURE)
    assert solution.score == approx(90 * 1.08)
    assert not solution.notes
    m.need["a"] = (20, 30, 40)
    assert fz.solve(m, reading=SURE).score == approx(38 + 80 * 1.08)


def test_an_abstract_model_with_a_scalar_a_default_and_no_limit():
    a = pyo.AbstractModel()
    a.price, a.room = pyo.Param(), pyo.Param([1, 2, 3], default=20, within=pyo.Any)
    a.x = pyo.Var([1, 2, 3], within=pyo.UnitInterval)
    a.gain = pyo.Objective(rule=lambda m: m.price * sum(m.x.values()), sense=pyo.maximize)

    @a.Constraint([1, 2, 3])
    def fits(m, i):
        return pyo.Constraint.Skip if m.room[i] is None else 100 * m.x[i] <= m.room[i]

    m = a.create_instance({None: {"price": {None: 5}, "room": {1: 50, 2: None}}})
    fz.fuzzify(m.room, spread=0.1)
    fz.fuzzify(m.price, (4, 5, 6))
    assert fz.solve(m, reading=SURE).score == approx(4.2 * (1 + 0.7 * 0.92))


def test_a_softened_row_follows():
    m = base()
    covered(m, need_of)
    fz.soften(m.cover, 4)
    fz.fuzzify(m.need, spread=0.1)
    assert fz.solve(m, reading=SURE, beta=0.5).score == approx(90 * 1.08 - 3 * 2)


def test_a_rule_that_cannot_reach_it_is_not_run():
    m, calls = base(), []
    covered(m, need_of)
    m.other = pyo.Constraint(rule=lambda m: calls.append(1) or m.x["a"] <= 77)
    fz.fuzzify(m.need, spread=0.1)
    assert calls == [1]


def edited(m):
    covered(m, need_of)
    m.cover["b"].set_value(m.x["b"] >= 41)


def data_changed(m):
    factor = [1]
    covered(m, lambda m, i: factor[0] * m.need[i])
    factor[0] = 1 + 1e-6


def copied_by_a_block(m):
    @m.Block(["a", "b"])
    def shop(b, i):
        amount = 1.5 * m.need[i]
        b.cover = pyo.Constraint(rule=lambda b: 1.5 * m.x[i] >= amount)


def partly_copied_by_a_block(m):
    @m.Block(["a", "b"])
    def shop(b, i):
        amount = 1.5 * m.need[i]
        b.cover = pyo.Constraint(rule=lambda b: 2.5 * m.x[i] >= amount + m.need[i])


def built_before(table):
    def add(m):
        m.short = table({i: 3 * m.need[i] - 3 * m.x[i] for i in m.I})
        m.cover = pyo.Constraint(m.I, rule=lambda m, i: m.short[i] <= 0)

    return add


def kept_on_blocks(m):
    @m.Block(["a", "b"])
    def shop(b, i):
        b.short = 3 * m.need[i] - 3 * m.x[i]

    m.cover = pyo.Constraint(["a", "b"], rule=lambda m, i: m.shop[i].short <= 0)


def through_ports(m):
    m.wanted = Port(initialize={i: 3 * m.need[i] - 3 * m.x[i] for i in "ab"})
    m.spare = pyo.Var(["a", "b"], bounds=(None, 0))
    m.left = Port(initialize={i: m.spare[i] for i in "ab"})
    m.arc = Arc(ports=(m.wanted, m.left))
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)


def value_of_named(m):
    m.total = pyo.Expression(rule=lambda m: sum(m.need.values()))
    m.cover = pyo.Constraint(rule=lambda m: m.x["a"] >= pyo.value(m.total))


BUILT_BEFORE = [built_before(dict), built_before(pd.Series), kept_on_blocks, through_ports]


def unruled(m):
    m.cover = pyo.Constraint(expr=2 * m.x["a"] >= 2 * m.need["a"])
    m.more = pyo.ConstraintList()
    m.more.add(m.x["b"] + 3 >= m.need["b"] + 3)


def bounded_later(m):
    for i in m.I:
        m.x[i].setlb(m.need[i])


def goal(m):
    m.cover = fz.FuzzyConstraint(m.I, rule=lambda m, i: m.x[i] >= m.need[i], tolerance=0)


REFUSED = {
    edited: "cover\\[b\\] no longer gives",
    data_changed: "cover\\[a\\] no longer gives",
    copied_by_a_block: "shop\\[a\\].cover, shop\\[b\\].cover may hold",
    partly_copied_by_a_block: "shop\\[a\\].cover, shop\\[b\\].cover may hold",
    **dict.fromkeys(BUILT_BEFORE, "an expression that was built outside it"),
    value_of_named: "cover takes the value",
    rows(lambda m, i: m.x[i] >= np.sqrt(m.need[i])): "a plain number, as for NumPy",
    lambda m: m.add_component(
        "last", pyo.Constraint(rule=lambda m: m.y[m.need["a"] + 1] >= 0)
    ): "a count or a label",
    unruled: "cover, more\\[1\\] may hold",
    bounded_later: "a bound of x\\[a\\]",
    goal: "cover\\[a\\], cover\\[b\\] may hold",
    rows(lambda m, i: m.x[i] >= math.sqrt(m.need[i])): "cover\\[a\\] fails.*TypeError",
    rows(lambda m, i: m.x[i] >= math.ceil(pyo.value(m.need[i]) / 7)): "stays crisp",
    rows(lambda m, i: m.x[i] >= pyo.value(2 * m.need[i])): "of an expression.*stays crisp",
    rows(lambda m, i: sum(m.x[i] for _ in range(m.need[i] + 1)) >= 1): "a count or a label",
}


@pytest.mark.parametrize("habit", REFUSED)
def test_a_refusal_leaves_the_model_as_it_was(habit):
    m = base()
    m.y = pyo.Var([11])
    m.first = pyo.Constraint(rule=lambda m: m.x["a"] <= 9 * m.need["a"])
    habit(m)
    before = printed(m)
    with pytest.raises(fz.ModelError, match=f"need is immutable.*{REFUSED[habit]}"):
        fz.fuzzify(m.need, spread=0.1)
    assert printed(m) == before
    assert type(m.need["a"]) is int


def test_bad_values_leave_the_model_as_it_was():
    m = base()
    computed(m)
    before = printed(m)
    with pytest.raises(fz.ModelError):
        fz.fuzzify(m.need, {"a": (3, 2, 1)})
    assert printed(m) == before


def test_a_clone_whose_rules_hold_the_original_is_refused():
    m = base()
    m.cover = pyo.Constraint(m.I, rule=lambda _, i: m.x[i] >= m.need[i])
    with pytest.raises(fz.ModelError, match="clone"):
        fz.fuzzify(m.clone().need, spread=0.1)


@pytest.mark.parametrize(
    "habit",
    [
        *(unruled, bounded_later, copied_by_a_block, partly_copied_by_a_block),
        *(computed_plainly, goal, HABITS["extracted"], *BUILT_BEFORE[:-1]),
    ],
)
def test_the_advice_works(habit):
    with fz.mutable("need"):
        m = base()
        habit(m)
        m.other = pyo.Param(initialize=3)
    assert m.need.mutable and not m.other.mutable and not base().need.mutable
    fz.fuzzify(m.need, spread=0.1)
    solution = fz.solve(m, reading=SURE)
    assert solution.score == approx(90 * 1.08)
    assert not solution.notes


def test_a_mutable_build_compares_solves_and_clones():
    with fz.mutable("need"):
        m = base()
        skipping(lambda need: need > 0)(m)
        pyo.SolverFactory("highs").solve(m)
        printed(m)
    assert list(m.cover) == ["a", "b"] and pyo.value(m.cost) == approx(90)
    m = m.clone()
    fz.fuzzify(m.need, spread=0.1)
    assert not fz.solve(m, reading=SURE).notes


@pytest.mark.parametrize("name", ["need", "other"])
def test_a_choice_that_the_fuzzy_values_could_reverse_is_noted(name):
    with fz.mutable(name):
        m = base()
        m.other = pyo.Param(initialize=1)
        covered(m, lambda m, i: max(m.need[i], 39))
    fz.fuzzify(m.need, spread=0.1)
    [note] = fz.solve(m, reading=SURE).notes
    assert note.startswith("need: a rule chose by whether need[b]")


@pytest.mark.parametrize("take", [pyo.value, lambda need: math.sqrt(2 * need), int])
def test_a_value_taken_in_a_mutable_build_is_noted(take):
    with fz.mutable("need"):
        m = base()
        covered(m, lambda m, i: take(m.need[i]))
        fz.fuzzify(m.need, spread=0.1)
    note = fz.solve(m, reading=SURE).notes[0]
    assert note.startswith("need: its value() was taken at test_fuzzify_immutable.py:")


def test_a_value_taken_from_a_param_declared_mutable_is_noted():
    m = base(mutable=True)
    m.other = pyo.Param(initialize=2, mutable=True)
    covered(m, lambda m, i: m.need[i] * pyo.value(m.other) / 2)
    m.y = pyo.Var(m.I, bounds=lambda m, i: (0, m.need[i].value))
    m.most = pyo.Constraint(rule=lambda m: m.x["a"] <= pyo.value(2 * m.need["a"]))
    fz.fuzzify(m.need, spread=0.1)
    [note] = fz.solve(m, reading=SURE).notes
    assert note.startswith("y, most: its rule took the value() of need")


def test_bounds_without_a_rule_and_an_unused_param_are_noted():
    m = base()
    m.y = pyo.Var(bounds=(0, 3 * m.need["a"]))
    fz.fuzzify(m.need, spread=0.1)
    bounds, unused = fz.solve(m).notes[:2]
    assert bounds.startswith("y: bounds without a rule") and unused.endswith("holds it.")


@pytest.mark.parametrize("name", ["need", "I"])
@pytest.mark.filterwarnings("ignore:mutable")
def test_a_row_that_was_skipped_for_a_value_since_replaced_is_noted(name):
    with fz.mutable(name):
        m = base()
        skipping(lambda need: need > 0)(m)
    fz.fuzzify(m.need, {"c": (1, 2, 3)})
    assert "a rule chose by whether 0  <  need[c]" in fz.solve(m, reading=SURE).notes[0]


def test_likely_copies_are_noted():
    m = base()
    total = sum(m.need.values())
    m.all = pyo.Param(initialize=total)
    m.price = pyo.Param(initialize=7)
    m.enough = pyo.Constraint(rule=lambda m: sum(m.x.values()) >= total)
    m.again = pyo.Constraint(m.I, rule=lambda m, i: m.x[i] >= NEED[i])
    covered(m, need_of)
    fz.fuzzify(m.need, spread=0.1)
    notes = fz.solve(m, reading=SURE).notes
    assert [note.partition(":")[0] for note in notes] == ["enough, again", "all"]


def test_multiples_and_the_params_of_blocks_are_noted():
    m = base()
    m.twice = pyo.Param(m.I, initialize={i: 2 * m.need[i] for i in m.I})
    m.same = pyo.Param(m.I, mutable=True)
    m.same.store_values(m.need.extract_values())
    m.unlike = pyo.Param(m.I, initialize={"a": 20, "b": 81, "c": 0})

    @m.Block(["a"])
    def shop(b, i):
        b.own = pyo.Param(initialize=3 * m.need[i], mutable=True)

    covered(m, need_of)
    fz.fuzzify(m.need, spread=0.1)
    [note] = fz.solve(m, reading=SURE).notes
    assert note.startswith("twice, same, shop[a].own: it has no rule")


@pytest.mark.parametrize("mutable", [False, True])
def test_fixed_values_domains_and_horizons_that_equal_it_are_noted(mutable):
    m = base(mutable=mutable)
    m.opening, m.other = pyo.Var(), pyo.Var()
    m.opening.fix(m.need["a"])
    m.other.fix(11)
    m.count = pyo.Var(within=pyo.RangeSet(0, pyo.value(m.need["b"])))
    m.time = ContinuousSet(bounds=(0, pyo.value(m.need["b"])))
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=2)
    covered(m, need_of)
    fz.fuzzify(m.need, spread=0.1)
    [note] = fz.solve(m, reading=SURE).notes
    assert note.startswith("opening, count, time: a fixed value or an end of it equals")


def test_a_spread_that_leaves_the_domain_names_a_way_out():
    m = base()
    m.kept = pyo.Param(initialize=0.95, within=pyo.PercentFraction)
    m.cover = pyo.Constraint(rule=lambda m: m.kept * m.x["a"] >= 874)
    with pytest.raises(fz.ModelError, match=r"PercentFraction; narrow.*spread=\(below, above\)"):
        fz.fuzzify(m.kept, spread=0.1)
    fz.fuzzify(m.kept, spread=(0.1, 0.05))
    assert fz.solve(m, reading=SURE).score == approx(1000)


def test_a_mutable_build_formats_and_rounds():
    with fz.mutable("need"):
        m = base({"a": 1.26, "b": 2, "c": 0})
        assert (f"{m.need['a']:.1f}", round(m.need["a"], 1)) == ("1.3", 1.3)


def test_mutable_checks_its_names():
    with pytest.warns(UserWarning, match="did you mean 'need'"), fz.mutable("needs"):
        base()
    with pytest.raises(fz.ModelError, match="names of Params"), fz.mutable(base().need):
        pass


def test_a_validate_rule_may_read_its_own_member_and_other_fuzzy_ones():
    m = base()
    m.most = pyo.Param(m.I, default=46, validate=lambda m, _, i: m.most[i] > m.need[i])
    m.range = pyo.Constraint(m.I, rule=lambda m, i: (m.need[i], m.x[i], m.most[i]))
    fz.fuzzify(m.need, spread=0.1)
    fz.fuzzify(m.most, spread=0.1)
    assert m.most["b"].number.cut(0) == approx((41.4, 50.6))
    with pytest.raises(fz.ModelError, match="validate rule rejects"):
        m.most["b"] = (39, 46, 50)
