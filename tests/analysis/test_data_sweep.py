"""Sweeps over data and methods' arguments, against edits by hand and a fresh solve at each."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx
from reference_models import state

import pyomo_fuzzy as fz
from pyomo_fuzzy.analysis import study
from pyomo_fuzzy.model.fuzzy_var import FuzzyVar

SURE = fz.Credibility(0.9)
#: The parameters of `plant` that are only in rows and objectives, and those that are elsewhere.
IN_ROWS = ["demand", "demand[a]", "usage", "hours", "price", "fee[b]", "blend", "power", "setup"]
ELSEWHERE = ["most", "shed", "aim", "give"]


def plant(kind="objective"):
    m = pyo.ConcreteModel()
    m.J = pyo.Set(initialize=["a", "b"])
    m.demand = fz.FuzzyParam(m.J, initialize={"a": (3, 4, 6), "b": fz.Gaussian(2, 0.2)})
    m.usage = fz.FuzzyParam(m.J, initialize={"a": (1, 2, 3), "b": (2, 3, 3, 4)})
    m.price, m.shed = fz.FuzzyParam(initialize=(7, 9, 10)), fz.FuzzyParam(initialize=(8, 9, 11))
    m.fee = pyo.Param(m.J, initialize={"a": 2, "b": 3}, mutable=True)
    crisp = {"hours": 50, "blend": 0.5, "power": 2, "setup": 4, "most": 7, "aim": 70, "give": 3}
    for name, value in crisp.items():
        m.add_component(name, pyo.Param(initialize=value, mutable=True, within=pyo.PositiveReals))
    m.x = pyo.Var(m.J, bounds=lambda m, j: (0, m.most if j == "a" else m.shed))
    m.waste, m.paid = pyo.Var(bounds=(0, 99)), pyo.Var()
    m.meet = pyo.Constraint(m.J, rule=lambda m, j: m.x[j] >= m.demand[j])
    m.time = pyo.Constraint(expr=sum(m.usage[j] * m.x[j] for j in m.J) <= m.hours)
    m.mix = pyo.Constraint(expr=m.waste == m.blend * m.x["b"] + m.x["a"] / m.power**2)
    m.band = pyo.Constraint(expr=(m.blend, m.x["a"] + m.x["b"], m.hours / 3))
    m.fees = pyo.Expression(expr=sum(m.fee[j] * m.x[j] for j in m.J))
    m.sales = pyo.Expression(expr=m.price * m.x["a"] + m.price * m.blend * m.x["b"])
    profit = m.sales - m.fees - m.waste - m.setup
    if kind == "defined":
        m.books, profit = pyo.Constraint(expr=m.paid == profit), m.paid
    if kind == "either":
        m.either = Disjunction(expr=[[m.x["b"] <= m.setup], [m.x["a"] <= m.hours / 9]])
    if kind == "goals":
        m.gain = fz.FuzzyGoal(expr=profit, sense=pyo.maximize, target=m.aim)
        m.clean = fz.FuzzyGoal(expr=m.waste, sense=pyo.minimize)
        m.soft = fz.FuzzyConstraint(expr=m.x["a"] <= m.hours / 9, tolerance=m.give)
    else:
        m.gain = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m


def scaled(m, name, factor):
    found = m.find_component(name)
    for member in found.values() if found.is_indexed() else [found]:
        old = member.number if hasattr(member, "number") else member.value
        member.set_value(old * factor)
    return m


@pytest.mark.parametrize(
    ("kind", "name"),
    [("goals", name) for name in IN_ROWS + ELSEWHERE]
    + [(kind, name) for kind in ("defined", "either") for name in ("price", "hours", "setup")],
)
def test_each_point_is_the_solve_of_the_edited_model(kind, name):
    m, factors = plant(kind), [0.8, 1.1, 1]
    before = state(m)
    found = fz.sweep(m, scale={name: factors}, reading=SURE)
    assert state(m) == before and found.to_frame()[name].tolist() == factors
    for factor, point in zip(factors, found, strict=True):
        edited = scaled(plant(kind), name, factor)
        want = fz.solve(edited, reading=SURE)
        assert (point.status, point.score) == (want.status, approx(want.score))
        assert point.data == approx(want.data)
        for part in ("fees", "sales", name):
            assert point.value(m.find_component(part)) == approx(
                want.value(edited.find_component(part))
            )
        pd.testing.assert_frame_equal(point.confidence(), want.confidence())


@pytest.mark.parametrize("name", IN_ROWS)
def test_data_in_rows_are_compiled_once(name, monkeypatch):
    compiled, collect = [], study.Collection
    monkeypatch.setattr(study, "Collection", lambda *given: compiled.append(1) or collect(*given))
    fz.sweep(plant("goals"), scale={name: [0.9, 1]}, reading=SURE)
    assert len(compiled) == 1


def test_values_scenarios_and_a_grid():
    m = plant()
    data = {"fee": [{"a": 1, "b": 6}, {"a": 4}], "hours": np.array([40, 45]), "demand[a]": [5]}
    table = fz.sweep(m, reading=[SURE], data=data).to_frame()
    swept = ["fee[a]", "fee[b]", "hours", "demand[a]"]
    assert table[swept].values.tolist() == [
        [1, 6, 40, 5], [1, 6, 45, 5], [4, 3, 40, 5], [4, 3, 45, 5]
    ]  # fmt: skip
    for *values, score in table[[*swept, "score"]].values.tolist():
        m.fee["a"], m.fee["b"], m.hours, m.demand["a"] = values
        assert fz.solve(m, reading=SURE).score == approx(score)


def test_fuzzy_values_give_numeric_columns_and_are_saved(tmp_path):
    m = plant()
    found = fz.sweep(m, data={"price": [(5, 6, 9), 8]}, scale={"fee": [2]}, reading=SURE)
    found.save(tmp_path / "study.json")
    for one in (found, fz.load(tmp_path / "study.json"), pickle.loads(pickle.dumps(found))):
        table = one.to_frame()
        assert table[["price", "price.low", "price.high"]].values.tolist() == [[6, 5, 9], [8] * 3]
        assert [point.data["price"] for point in one] == approx([5.2, 8])
        assert one[0].value(m.fee["b"]) == 6 and "factor on fee" in str(one[:1])


def test_a_parameter_behind_an_option_or_named_like_one():
    m = plant("goals")
    m.beta = pyo.Param(initialize=1, mutable=True)
    found = fz.sweep(m, data={"beta": [0.5, 2]}, weights={"gain": m.beta}, reading=SURE)
    assert found.to_frame()["data.beta"].tolist() == [0.5, 2]
    want = [fz.solve(m, weights={"gain": w}, reading=SURE).score for w in (0.5, 2)]
    assert [point.score for point in found] == approx(want) and want[0] != approx(want[1])


def test_points_that_fail_stay_and_unused_data_are_noted():
    m = plant()
    found = fz.sweep(m, data={"hours": [5, 50, np.inf]}, reading=SURE)
    assert [point.status for point in found] == ["infeasible", "optimal", "optimal"]
    found = fz.sweep(m, scale={"power": [0, 1], "aim": [2]}, reading=SURE)
    assert [point.status for point in found] == ["error", "optimal"] and "mix" in found[0].message
    assert found.notes == ("aim plays no part: nothing active holds it.",)


@pytest.mark.parametrize("name", ["demand", "hours", "most"])
@pytest.mark.parametrize("stages", [{}, {"recourse": ["waste", "x[b]"]}])
def test_workers_and_recourse(name, stages):
    m, options = plant(), {"reading": SURE, **stages}
    want = [fz.solve(scaled(plant(), name, k), **options) for k in (0.8, 1)]
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            found = fz.sweep(m, scale={name: [0.8, 1]}, executor=executor, **options)
            assert [one.score for one in found] == approx([one.score for one in want])
            for mine, other in zip(found, want, strict=True):
                assert mine.data == approx(other.data)
                assert (
                    mine.simulate(20, seed=1).reliability == other.simulate(20, seed=1).reliability
                )


@pytest.mark.parametrize("name", ["gain", "room"])
def test_the_data_of_fuzzy_variables(name):
    m = pyo.ConcreteModel()
    m.x, m.gain = FuzzyVar(), fz.FuzzyParam(initialize=(1, 2, 3))
    m.room = pyo.Param(initialize=4, mutable=True)
    m.fits = pyo.Constraint(expr=m.x <= m.room)
    m.most = pyo.Objective(expr=m.gain * m.x, sense=pyo.maximize)
    assert [point.score for point in fz.sweep(m, scale={name: [1, 2]})] == approx([8, 16])


def test_a_methods_own_argument():
    m = plant("goals")
    found = fz.sweep(m, method=["werners", "additive"], gamma=[0, 1], reading=SURE)
    methods = fz.Werners(0), fz.Werners(1), "additive", "additive"
    want = [fz.solve(m, method=method, reading=SURE).score for method in methods]
    assert [point.score for point in found] == approx(want)
    assert found.to_frame()["gamma"].tolist() == [0, 1, 0, 1]
    assert fz.solve(m, **found[1].options).score == approx(want[1])
    assert found.plot().get_xlabel() == "gamma"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alhpa": [0, 1]}, "unknown option 'alhpa'; did you mean 'alpha'"),
        ({"alpha": [0, 1], "gamma": 0.5}, "unknown option 'gamma'.*method="),
        ({"speed": 3}, "cannot vary speed=3"),
        ({"method": "werners", "gamma": [0.5, 2]}, "gamma"),
        ({"scale": [0.9, 1]}, "scale must be a dict"),
        ({"scale": {"demnad": [1]}}, "scale: demnad: .*did you mean 'demand'"),
        ({"scale": {"x": [1]}}, "no Param"),
        ({"scale": {"demand[c]": [1]}}, "no such member"),
        ({"scale": {"demand": 1.1}}, "a list of values"),
        ({"scale": {"demand": []}}, "a list of values"),
        ({"scale": {"demand": [np.nan]}}, "a factor"),
        ({"scale": {"fixed": [1]}}, "mutable=True"),
        ({"scale": {"fee": [1]}, "data": {"fee[a]": [1]}}, r"fee\[a\] is swept twice"),
        ({"scale": {"fee": range(400), "hours": range(400)}}, "at most 100,000"),
        ({"data": {"hours": [-1]}}, "data: hours: it cannot take -1"),
        ({"data": {"fee": [(1, 2, 3)]}}, "fuzzify"),
        ({"data": {"fee": [{"c": 1}]}}, "no member 'c'"),
        ({"data": {"price": [(3, 2, 1)]}}, "price"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(options, message):
    m = plant()
    m.fixed = pyo.Param(initialize=1)
    before = state(m)
    with pytest.raises(fz.ModelError, match=message):
        fz.sweep(m, **options)
    assert state(m) == before and (m.hours.value, m.fee["a"].value) == (50, 2)


def test_held_ranges_make_memberships_comparable(tmp_path):
    m = plant("goals")
    options = {"scale": {"fee": [0.9, 1, 1.05]}, "reading": SURE}
    moving = fz.sweep(m, **options)
    assert "ranges move" in moving.plot().get_title() and "with fee" in moving[0].notes[-1]
    assert not moving.plot(goal="gain").get_title()
    with ThreadPoolExecutor(1) as pool:
        held = fz.sweep(m, ranges=moving[2], executor=pool, **options)
    axes = held.plot()
    assert (axes.get_title(), axes.get_xlabel()) == ("", "factor on fee")
    for name, goal in moving[2].goals.items():
        ends = [(one.goals[name].target, one.goals[name].limit) for one in held]
        assert np.allclose(ends, (goal.target, goal.limit))
    assert held[0].score > held[1].score > held[2].score == approx(moving[2].score)
    held[1].save(tmp_path / "plan.json")
    for one in (held[1], pickle.loads(pickle.dumps(held[1])), fz.load(tmp_path / "plan.json")):
        assert fz.solve(m, **one.options).score == approx(held[1].score)


def test_ranges_for_other_goals_are_named():
    m = plant("goals")
    with pytest.raises(fz.ModelError, match="no goal claen; those without a range are gain"):
        fz.solve(m, reading=SURE, ranges={"claen": (0, 9)})
    notes = fz.solve(m, reading=SURE, ranges={"clean": (0, 9), "gian": (9, 0)}).notes
    assert "no goal gian" in notes[0] and "none is given for gain" in notes[1]


def test_a_model_that_cannot_be_pickled_is_blamed():
    m = plant()
    m.guard = threading.Lock()
    m.square = pyo.ExternalFunction(fgh=lambda a, order, fixed: (a[0] ** 2, [2 * a[0]], [2.0]))
    m.small = pyo.Constraint(expr=m.square(m.waste) <= 100)
    with ThreadPoolExecutor(1) as pool, pytest.raises(fz.ModelError, match="The model holds"):
        fz.sweep(m, alpha=[0, 1], executor=pool)


def test_a_member_whose_label_holds_a_bracket():
    m = pyo.ConcreteModel()
    m.need = pyo.Param(["flour [kg]", "eggs"], initialize=2, mutable=True)
    m.x = pyo.Var()
    m.enough = pyo.Constraint(expr=m.x >= sum(m.need.values()))
    m.cost = pyo.Objective(expr=m.x)
    results = fz.sweep(m, scale={m.need["flour [kg]"].name: [1, 3]})
    assert [one.score for one in results] == pytest.approx([4, 8])
