"""A model's own reporting code runs after a solve, and never shows a stale value."""

import gc
import io
import logging
import pickle
import weakref

import pyomo.environ as pyo
import pytest
from pyomo.util.infeasible import log_infeasible_constraints
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.model.param.component import adopt
from pyomo_fuzzy.model.param.reports import plain_values

SURE = fz.Necessity(1)


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam([1, 2], initialize={1: (2, 3, 5), 2: (5, 6, 7)})
    m.need = fz.FuzzyParam(initialize=(8, 10, 14))
    m.tax = pyo.Param(initialize=1, mutable=True)
    m.gross = fz.FuzzyParam([1, 2], initialize=lambda m, k: m.price[k] + m.tax)
    m.x = pyo.Var([1, 2], bounds=(0, 9))
    m.meet = pyo.Constraint(expr=m.x[1] + m.x[2] >= m.need)
    m.spent = pyo.Expression([1, 2], rule=lambda m, k: m.gross[k] * m.x[k])
    m.cost = pyo.Objective(expr=m.spent[1] + m.spent[2])
    return m


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"reading": SURE}, 9 * 6 + 5 * 8),
        ({"alpha": 0}, 8 * 3),
        ({"reading": SURE, "objective_reading": fz.Yager3()}, 9 * 4.25 + 5 * 7),
    ],
)
def test_an_objective_and_a_named_expression_have_the_solutions_value(m, options, cost, caplog):
    solution = fz.solve(m, **options)
    assert [pyo.value(m.cost), m.cost(), m.cost(exception=False)] == approx([cost] * 3)
    assert {k: m.spent[k]() for k in m.spent} == solution.value(m.spent)
    assert caplog.text == ""


def test_every_way_of_loading_serves(m):
    twin, other = m.clone(), m.clone()
    with pytest.raises(fz.ModelError, match=r"pyomo_fuzzy\.solve"):
        twin.x.set_values({1: 1, 2: 1}), twin.cost()
    results = pyo.SolverFactory("fuzzy").solve(m, load_solutions=False, reading=SURE)
    m.solutions.load_from(results)
    pickle.loads(pickle.dumps(results.fuzzy)).load(twin)
    pyo.SolverFactory("fuzzy").solve(other, reading=SURE)
    assert [m.cost(), twin.cost(), other.cost()] == approx([94] * 3)
    fz.solve(m, alpha=0)
    assert m.cost() == approx(24)


CHANGES = {
    r"x\[1\]": lambda m: m.x[1].set_value(3),
    r"price\[2\]": lambda m: m.price[2].set_value((5, 6, 8)),
    "tax": lambda m: m.tax.set_value(2),
    "its expression": lambda m: m.spent[1].set_value(2 * m.price[1] * m.x[1]),
    "its expression ": lambda m: m.cost.set_value(m.cost.expr + 1),
    "its expression h": lambda m: m.gross[1].set_value(m.price[1] * 2),
    "its sense": lambda m: m.cost.set_sense(pyo.maximize),
}


@pytest.mark.parametrize("what", CHANGES)
def test_a_stale_value_is_refused(m, what):
    solution = fz.solve(m, reading=SURE)
    CHANGES[what](m)
    with pytest.raises(fz.ModelError, match=f"cost: .*{what}.*changed since the solve"):
        m.cost()
    assert pyo.value(m.cost, exception=False) is None
    assert solution.value(m.cost) == approx(94)


def test_a_defined_variable_and_a_block(m):
    m.b = pyo.Block()
    m.b.paid, m.b.y = pyo.Var(), pyo.Var(bounds=(2, 3))
    m.b.books = pyo.Constraint(expr=m.b.paid == m.price[1] * m.b.y)
    m.b.total = pyo.Objective(expr=m.b.paid + m.need)
    fz.solve(m.b, reading=SURE)
    assert m.b.total() == approx(10 + 14)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs", "scip_direct", "lp", "nl"])
def test_an_ordinary_solver_is_still_stopped(solver, tmp_path):
    m = pyo.ConcreteModel()
    m.cap = fz.FuzzyParam(initialize=(8, 10, 14))
    m.room = pyo.Expression(expr=2 * m.cap)
    m.x = pyo.Var()
    m.fits = pyo.Constraint(expr=m.x <= m.room)
    m.sales = pyo.Objective(expr=m.x, sense=pyo.maximize)
    fz.solve(m, reading=SURE)
    assert m.room() == 16
    with pytest.raises(fz.ModelError, match=r"cap is a FuzzyParam.*fuzzy\.expand"):
        if len(solver) == 2:
            m.write(str(tmp_path / f"model.{solver}"))
        pyo.SolverFactory(solver).solve(m)


def test_other_values_point_to_crisp(m):
    fz.solve(m, reading=SURE)
    for ask in (m.need, m.meet.slack, m.cost.expr):
        with pytest.raises(fz.ModelError, match=r"with solution\.crisp\(model\)"):
            ask()


def test_a_solved_model_can_be_collected(m):
    twin = m.clone()
    fz.solve(twin, reading=SURE)
    twin = weakref.ref(twin)
    gc.collect()
    assert twin() is None


def test_within_crisp_every_parameter_has_a_value(m, caplog):
    m.spare = fz.FuzzyParam(pyo.Any, default=(1, 2, 4, 5))
    m.goal = fz.FuzzyGoal(expr=m.x[1], target=9, limit=0)
    solution = fz.solve(m, reading=SURE)
    data = {"need": 10, "price[1]": 3, "price[2]": 6, **getattr(solution, "data", {})}
    with solution.crisp(m), caplog.at_level(logging.INFO, "pyomo.util.infeasible"):
        assert (pyo.value(m.need), m.spare["new"].value) == (data["need"], 3)
        assert m.gross.extract_values() == {k: data[f"price[{k}]"] + 1 for k in (1, 2)}
        assert m.cost() == approx(sum(m.gross[k].value * m.x[k].value for k in (1, 2)))
        rows = m.component_data_objects(pyo.Constraint, active=True)
        assert all(row.slack() >= -1e-9 for row in rows)
        assert m.need > 9 and not m.need < 9
        log_infeasible_constraints(m)
        m.display(ostream=(out := io.StringIO()))
        twin = m.clone()
        assert "~" not in out.getvalue() and caplog.text == ""
        with pytest.raises(fz.ModelError, match="goal is a fuzzy block"):
            pyo.SolverFactory("highs").solve(m)
    for model in (m, twin):
        assert model.need.number == fz.Triangular(8, 10, 14)
        assert pyo.value(model.need, exception=False) is None


def test_plain_values_nest_follow_assignments_and_end_on_an_error(m):
    with pytest.raises(ZeroDivisionError), plain_values(m, {"need": 13}):
        with plain_values(m, {"need": 9}):
            assert m.need() == 9
        assert m.need() == 13
        m.need = 20
        assert m.need() == 20
        raise ZeroDivisionError
    assert pyo.value(m.price[1], exception=False) is None


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_what_was_immutable_gives_bare_numbers(solver):
    m = pyo.ConcreteModel()
    m.size, m.fee = pyo.Param(["a", "b"], initialize=4), pyo.Param(initialize=2)
    adopt(m.size)["a"], adopt(m.fee).value = (3, 4.5, 5), (1, 2, 3)
    m.x = pyo.Var(bounds=(0, m.size["a"]))
    m.gain = pyo.Objective(expr=m.fee * m.x, sense=pyo.maximize)
    with plain_values(m, {"fee": 1.5}):
        assert f"{m.size['a']:.2f} {m.size['b']:d} {m.fee * 2:.1f}" == "4.50 4 3.0"
        assert dict(m.size.items()) == m.size.extract_values() == {"a": 4.5, "b": 4}
        m.pprint(ostream=io.StringIO())
        twin = m.clone()
        pyo.SolverFactory(solver).solve(m)
        assert m.gain() == approx(1.5 * 4.5)
    assert fz.solve(twin, reading=SURE).score == approx(3)
