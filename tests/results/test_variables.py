"""The plan itself, and the options that repeat it."""

import datetime
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
import stored_samples as samples
from pytest import approx

import pyomo_fuzzy as fz

MONTHS = ["Jan", "Feb", "Mar"]


def shipping(towns=("York", "Leeds")):
    m = pyo.ConcreteModel()
    m.towns, m.months = pyo.Set(initialize=towns), pyo.Set(initialize=MONTHS)
    m.ship = pyo.Var(m.towns, m.months, bounds=lambda m, t, k: (MONTHS.index(k), 9))
    m.idle, m.open = pyo.Var([1, 2]), pyo.Var(bounds=(4, 5))
    m.ship[towns[0], "Feb"].fix(7)
    m.cost = pyo.Objective(expr=m.open + sum(reversed(list(m.ship.values()))))
    return m


def test_variables_are_in_declared_order_with_the_fixed_ones():
    m = shipping()
    solution = fz.solve(m)
    want = {v.name: v.value for v in m.component_data_objects(pyo.Var) if v.value is not None}
    m.ship["York", "Feb"].fix(0)
    for one in (solution, pickle.loads(pickle.dumps(solution))):
        assert list(one.variables.items()) == list(want.items())
        assert {name: one.value(name) for name in want} == want


def test_variables_leave_out_the_compilers_own_binaries():
    m = pyo.ConcreteModel()
    m.on = pyo.BooleanVar(range(4))
    m.rule = pyo.LogicalConstraint(expr=(m.on[0] & m.on[1]) | (m.on[2] & m.on[3]))
    m.x = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.x)
    assert list(fz.solve(m).variables) == ["on[0]", "on[1]", "on[2]", "on[3]", "x"]


def test_a_variable_as_a_table():
    m = shipping()
    solution = fz.solve(m)
    table = solution.to_frame(m.ship)
    assert table.index.names == ["towns", "months"] and list(table.index) == list(m.ship)
    assert list(table["value"]) == [0, 7, 2, 0, 1, 2]
    assert solution.to_frame("ship").to_dict() == table.to_dict()
    assert solution.to_frame(m.ship["Leeds", :])["value"].to_dict() == {
        "Jan": 0,
        "Feb": 1,
        "Mar": 2,
    }
    for scalar in (m.open, "open"):
        assert solution.to_frame(scalar)["value"].to_dict() == {"open": 4}
    assert all(map(math.isnan, solution.to_frame(m.idle)["value"]))
    with pytest.raises(fz.ModelError, match="no variable 'shop'; it had ship, open"):
        solution.to_frame("shop")


@pytest.mark.parametrize("towns", [np.array([3, 1]), [datetime.date(2030, 1, d) for d in (2, 1)]])
def test_odd_indices_survive_pickling(towns):
    m = shipping(list(towns))
    solution = fz.solve(m)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.variables == solution.variables
    assert list(copy.to_frame("ship")["value"]) == [0, 7, 2, 0, 1, 2]
    assert copy.to_frame(m.ship).equals(solution.to_frame(m.ship))


def test_a_notebook_shows_the_decisions_that_are_not_zero():
    page = fz.solve(shipping(("<b>", "Leeds")))._repr_html_()
    assert "ship[&lt;b&gt;,Feb]" in page and "Jan" not in page


def outcome(solution):
    return [solution.score, *(goal.value for goal in solution.goals.values())]


@pytest.mark.parametrize("build", [*samples.MODELS, samples.edited])
def test_options_repeat_the_solve_without_the_models_own(build):
    solution, bare = fz.solve(build()), build()
    bare.del_component("decision")
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.options == solution.options
    assert outcome(fz.solve(bare, **copy.options)) == approx(outcome(solution))


def test_options_do_not_turn_a_stored_alpha_into_an_overriding_one():
    m = samples.relation()
    m.decision = fz.FuzzyDecision(alpha=0.9)
    for given in ({}, {"alpha": 0.1}):
        solution = fz.solve(m, **given)
        assert outcome(fz.solve(m, **solution.options)) == approx(outcome(solution))


def test_options_of_candidates_and_of_a_fronts_choice():
    m = samples.bilevel()
    for one in fz.solve(m).candidates.values():
        assert fz.solve(m, **one.options).score == approx(one.score)
    m = samples.edited()
    best = fz.front(m).best("additive", weights={"wheat": 2})
    assert (best.options["method"], best.options["weights"]) == (fz.Additive(), {"wheat": 2})


def test_options_keep_every_digit_and_cannot_be_changed():
    given = {"method": fz.Werners(1 / 7), "weights": {"wheat": 2}}
    given["objective_reading"] = fz.MeanRisk(1 / 3)
    solution = pickle.loads(pickle.dumps(fz.solve(samples.farm(), **given)))
    solution.options["weights"]["wheat"] = 5
    assert {name: solution.options[name] for name in given} == given


def test_a_users_own_code_is_kept_but_not_pickled():
    class Mine(fz.Additive):
        name = "additive"

    m, own = samples.farm(), {"method": Mine(), "reading": lambda number: number.cut(0)[0]}
    with ThreadPoolExecutor(1) as pool:
        [solution] = fz.sweep(m, beta=[None], executor=pool, **own)
    assert fz.solve(m, **solution.options).score == approx(solution.score)
    copy = pickle.loads(pickle.dumps(solution))
    for name in own:
        with pytest.raises(fz.ModelError, match="was not saved"):
            fz.solve(m, **solution.options | {name: copy.options[name]})


def test_an_indexed_variable_by_name():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], ["a"], bounds=lambda m, i, j: (i, 9))
    m.size = pyo.Objective(expr=pyo.quicksum(m.x.values()))
    assert fz.solve(m).value("x") == approx({(1, "a"): 1, (2, "a"): 2})
