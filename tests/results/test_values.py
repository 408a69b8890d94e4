"""`value` and `fuzzy_value`: any expression, with the data of the solve that made the solution."""

import gc
import gzip
import itertools
import math
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz


def shop():
    """It sells 10, whatever the reading."""
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(5, 6, 9))
    m.unit_cost = fz.FuzzyParam(initialize=(1, 2, 3, 4))
    m.carbon = fz.FuzzyParam(["air", "sea"], initialize={"air": (2, 3, 5), "sea": 1})
    m.tax = pyo.Param(initialize=0.25, mutable=True)
    m.x = pyo.Var(bounds=(0, 10))
    m.rent = pyo.Var(initialize=4)
    m.rent.fix()
    m.revenue = pyo.Expression(expr=m.price * m.x)
    m.cost = pyo.Expression(expr=m.unit_cost * m.x + m.rent)
    m.profit = pyo.Objective(expr=m.revenue - m.cost, sense=pyo.maximize)
    return m


def answers(solution, m):
    exprs = m.revenue, m.cost, m.tax * m.price * m.x + m.rent, m.carbon["air"] * m.x, "profit"
    return [(solution.value(e), solution.fuzzy_value(e)) for e in exprs], str(solution)


@pytest.mark.parametrize(
    ("options", "revenue", "cost"),
    [
        ({"alpha": 0.5}, 75, 19),
        ({"alpha": 0.5, "objective_reading": "necessary"}, 55, 39),
        ({"reading": "jimenez"}, 65, 29),
        ({"reading": lambda number: number.cut(0)[1]}, 90, 44),
        ({"reading": fz.Necessity(0.8)}, 52, 42),
        ({"alpha": 0, "readings": {"profit": fz.Necessity(0.8)}}, 52, 42),
    ],
)
def test_parts_are_read_as_they_were_in_the_objective(options, revenue, cost):
    m = shop()
    solution = pickle.loads(pickle.dumps(fz.solve(m, **options)))
    assert [solution.value(m.revenue), solution.value(m.cost)] == approx([revenue, cost])
    for whole in (m.profit, "profit", m.profit.expr, m.price * m.x - m.cost):
        assert solution.value(whole) == approx(solution.score) == approx(revenue - cost)
    assert solution.value(-2 * m.profit) == approx(-2 * solution.score)


@pytest.mark.parametrize("least", [0, 1])
def test_a_part_is_weighed_like_its_objective_even_where_its_fuzzy_terms_vanish(least):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(least, 10)), pyo.Var(bounds=(4, 10))
    m.price = fz.FuzzyParam(initialize=(1, 2, 3))
    m.bill = pyo.Expression(expr=m.price * m.x + m.y)
    m.cost = pyo.Objective(expr=m.bill)
    solution = fz.solve(m, objective_reading=fz.MeanRisk(0.5, "worst"))
    assert solution.value(m.bill) == approx(solution.score) == approx(6 + 3.5 * least)
    assert solution.value(2 * m.y) == approx(8)


def test_a_rows_body_is_read_towards_its_bound():
    m = shop()
    m.below = pyo.Constraint(expr=m.carbon["air"] * m.x <= 100)
    m.above = pyo.Constraint(expr=m.carbon["air"] * m.x >= 1)
    solution = fz.solve(m, alpha=0)
    assert [solution.value(m.below), solution.value(m.above)] == approx([20, 50])


def test_an_alpha_cut_objective_is_one_fuzzy_value():
    m = shop()
    m.profit.deactivate()
    m.band = fz.AlphaCutObjective(expr=m.revenue, sense=pyo.maximize, alpha=[0.2, 0.5], end="both")
    solution = fz.solve(m)
    for name in (m.band, *solution.goals):
        assert solution.fuzzy_value(name) == fz.Triangular(50, 60, 90)
    assert " ".join(str(solution).split()).count("band 50 60 90") == 1


def test_fuzzy_values():
    m = shop()
    solution = fz.solve(m, alpha=1)
    assert solution.fuzzy_value(m.profit) == fz.Trapezoidal(6, 26, 36, 76)
    assert type(solution.fuzzy_value(m.revenue)) is fz.Triangular
    assert solution.fuzzy_value(m.x) == fz.Triangular(10, 10, 10)
    assert solution.fuzzy_value(m.revenue - 9 * m.price) == fz.Triangular(5, 6, 9)
    assert solution.fuzzy_value(m.carbon)["air"] == fz.Triangular(2, 3, 5)
    assert "profit 6 (26, 36) 76" in " ".join(str(solution).split())


def test_nothing_that_happens_to_the_model_changes_them():
    m = shop()
    solution = fz.solve(m, alpha=0.5)
    before, objective = answers(fz.solve(m, alpha=0.5), m), m.profit
    m.price, m.tax, m.carbon["air"] = (50, 60, 90), 0.5, 7
    m.rent.fix(100)
    m.x.fix(1)
    m.cost.set_value(m.x)
    m.profit.set_value(m.x)
    fz.solve(m, alpha=0)
    m.del_component(m.profit)
    for one in (solution, pickle.loads(pickle.dumps(solution))):
        assert answers(one, m) == answers(one, m.clone()) == before
        assert (one.value(objective), one.value(m.rent), one.value(m.tax)) == (56, 4, 0.25)


def test_the_solution_does_not_keep_the_model():
    m = shop()
    solution = fz.solve(m, alpha=0.5)
    before, gone = answers(solution, m), weakref.ref(m)
    del m
    gc.collect()
    assert gone() is None and answers(solution, shop()) == before


def test_points_of_a_sweep_share_one_record():
    m = shop()
    with ThreadPoolExecutor(1) as pool:
        sweeps = [fz.sweep(m, alpha=[0, 0.5, 1], executor=one) for one in (None, pool)]
    m.price = 0
    for results in (*sweeps, pickle.loads(pickle.dumps(sweeps[0]))):
        assert [one.value(m.price * m.x) for one in results] == approx([90, 75, 60])
        assert len({id(one._record) for one in results}) == 1


def test_points_of_a_front_answer_for_themselves():
    m = shop()
    m.x.domain = pyo.Integers
    m.smoke = pyo.Objective(expr=m.x)
    front = fz.front(m, alpha=1)
    m.price = 0
    points = [*pickle.loads(pickle.dumps(front)), front.best("max-min")]
    assert len(points) == 12
    for one in points:
        x = one.value(m.x)
        assert one.fuzzy_value(m.revenue) == fz.Triangular(5 * x, 6 * x, 9 * x)
        assert one.value(m.revenue - m.cost) == approx(one.value(m.profit)) == approx(4 * x - 4)


def test_crisp_expressions_mean_what_pyomo_says():
    m = shop()
    m.y = pyo.Var([1, 2], within=pyo.Integers, bounds=(2, 5))
    m.spare = pyo.Var(initialize=3)
    m.rows = pyo.Constraint([1, 2], rule=lambda m, k: m.y[k] + m.x >= 12 + k)
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 2]])
    m.twice = pyo.ExternalFunction(lambda value: 2 * value)
    solution = fz.solve(m, alpha=1)
    exprs = [
        pyo.floor(m.x / 3) + pyo.sqrt(m.y[1]) ** m.tax,
        pyo.Expr_if(m.x >= 5, m.y[2], 0) * m.spare * pyo.units.kg,
        m.twice(m.x),
        m.x >= 11,
        m.rows[2],
        m.either.disjuncts[1].indicator_var,
        ~m.either.disjuncts[0].indicator_var,
        np.float64(2.5),
    ]
    want = [pyo.value(expr) for expr in exprs]
    m.x.value = m.spare.value = m.y[1].value = 0
    assert [solution.value(expr) for expr in exprs] == approx(want)
    assert solution.value(m.rows)[2] == want[4] and solution.value(m.spare) is None
    assert solution.value(pyo.Expr_if(m.x >= 5, 1, pyo.log(m.x - 20))) == 1


@pytest.mark.parametrize("is_used", [True, False])
def test_long_chains_with_shared_parts(is_used):
    m = shop()
    m.link = pyo.Expression(range(3000))
    m.link[0] = m.revenue
    for k in range(1, 3000):
        m.link[k] = (m.link[k - 1] + m.link[k - 1]) / 2 + 1
    if is_used:
        m.profit.set_value(m.link[2999])
    solution = pickle.loads(pickle.dumps(fz.solve(m, alpha=1)))
    assert solution.fuzzy_value(m.link[2999]) == fz.Triangular(3049, 3059, 3089)


def test_defined_variables_follow_their_definitions():
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(2, 3, 7))
    m.x, m.cost, m.total = pyo.Var(bounds=(10, 20)), pyo.Var(), pyo.Var()
    m.books = pyo.Constraint(expr=m.cost == m.price * m.x)
    m.doubled = pyo.Expression(expr=2 * m.cost)
    m.sum = pyo.Constraint(expr=m.total == m.doubled + 1)
    m.least = pyo.Objective(expr=m.total)
    solution = fz.solve(m, alpha=0, reading="necessary")
    assert solution.fuzzy_value(m.cost) == fz.Triangular(20, 30, 70)
    assert solution.fuzzy_value("total") == solution.fuzzy_value(m.doubled + 1)
    assert solution.fuzzy_value(m.least) == fz.Triangular(41, 61, 141)
    assert [solution.value(e) for e in (m.cost, m.cost + 1, m.least)] == approx([70, 71, 141])
    assert solution.confidence().empty


def test_derived_and_fuzzified_parameters():
    m = shop()
    m.doubled = fz.FuzzyParam(initialize=lambda m: 2 * m.price)
    solution = fz.solve(m, alpha=1)
    fz.fuzzify(m.tax, spread=0.5)
    assert solution.fuzzy_value(m.doubled - m.price + m.tax) == fz.Triangular(5.25, 6.25, 9.25)


@pytest.mark.parametrize(
    "function",
    [
        lambda p, q, f: p * q - 3 * p,
        lambda p, q, f: (p - 7) ** 2 + abs(q - 2.5),
        lambda p, q, f: (p + q) / (p * q + 1),
        lambda p, q, f: f.sin(p + q) * q,
        lambda p, q, f: f.exp(q / p) - f.log(p * q),
    ],
)
def test_nonlinear_values_against_a_grid(function):
    m = shop()
    number = fz.solve(m, alpha=1).fuzzy_value(m.x * function(m.price, m.unit_cost, pyo))
    number = pickle.loads(pickle.dumps(number))
    for alpha in (0, 0.4, 1):
        grid = [np.linspace(*one.number.cut(alpha), 601) for one in (m.price, m.unit_cost)]
        values = 10 * function(*np.meshgrid(*grid), np)
        assert number.cut(alpha) == approx((values.min(), values.max()), abs=1e-3)


def test_curved_numbers_stay_curved():
    m = shop()
    m.price = fz.FuzzyNumber.from_cuts(lambda a: 5 + a**2, lambda a: 9 - 3 * math.sqrt(a))
    assert fz.solve(m, alpha=1).fuzzy_value(m.revenue).cut(0.25) == approx((50.625, 75))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m: "nothing", "nothing: the solve had no"),
        (lambda m: [m.x], "not list"),
        (lambda m: m, "not ConcreteModel"),
        (lambda m: m.x + m.unset, "unset, which had no value"),
        (lambda m: 1 / (m.x - 10), "undefined at this solution"),
        (lambda m: m.x / (m.price - 6), "undefined, or infinite"),
        (lambda m: m.revenue >= 60, "compares fuzzy data"),
    ],
)
def test_refusals(build, message):
    m = shop()
    m.unset = pyo.Var()
    solution = fz.solve(m, alpha=0)
    for ask in (solution.value, solution.fuzzy_value):
        with pytest.raises(fz.ModelError, match=message):
            ask(build(m))


def test_solutions_without_the_data_say_so():
    stored = Path(__file__).parents[1] / "storage/format1/solutions.pickle.gz"
    old = pickle.loads(gzip.decompress(stored.read_bytes()))["farm"]
    assert old.value("wheat") == old.goals["wheat"].value and old.levels == {}
    lacking = {"saved by pyomo-fuzzy 0.1": old, "no solution": fz.Solution("infeasible")}
    asks = [lambda s: s.value(3), lambda s: s.fuzzy_value("wheat")]
    asks += [fz.Solution.confidence, fz.Solution.simulate]
    for (message, solution), ask in itertools.product(lacking.items(), asks):
        with pytest.raises(fz.ModelError, match=message):
            ask(solution)
