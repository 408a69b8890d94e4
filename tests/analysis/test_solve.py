"""Options, errors and the promise that a solve changes nothing but values."""

import gc
import math
import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import reference_models as models
from pytest import approx
from reference_models import continuous, dot, state, values

import pyomo_fuzzy as fz
from pyomo_fuzzy.algorithms.options import CONFIG
from pyomo_fuzzy.model.decision import OPTION_NAMES


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methdo": "minsum"}, "unknown option 'methdo'.*method, weights"),
        ({"method": "best"}, "unknown method 'best'.*max-min.*pal"),
        ({"method": "werners(gamma=2)"}, r"werners: gamma.*\[0, 1\]"),
        ({"method": "werners(beta=2)"}, "cannot read the arguments"),
        ({"method": 3}, "unknown method"),
        ({"weights": {"z1": -1}}, "weight of z1 must not be negative"),
        ({"weights": {"z1": math.nan}}, "weight of z1 must be finite"),
        ({"weights": {"z3": 1}}, "no goal 'z3'.*z1, z2"),
        ({"weights": "equal"}, "inverse-tolerance or normalised"),
        ({"weights": [1, 2]}, "dict by goal name"),
        ({"weights": {"z1": 0, "z2": 0}, "method": "torabi-hassini"}, "all zero"),
        ({"limits": "best"}, "payoff, worst"),
        ({"alpha": 1.5}, r"alpha.*\[0, 1\]"),
        ({"alpha": [0, 1]}, "sweep"),
        ({"beta": -0.1}, r"beta.*\[0, 1\]"),
        ({"reading": "likely"}, "possible, necessary, jimenez"),
        ({"pareto": "maybe"}, "True or False"),
        ({"time_limit": 0}, "positive"),
        ({"solver": "no_such_solver"}, "no_such_solver"),
        ({"solver_options": {"no_such_option": 1}}, "no_such_option"),
    ],
)
def test_bad_options(options, message):
    m = models.zimmermann()
    before = state(m)
    with pytest.raises(fz.ModelError, match=message):
        fz.solve(m, **options)
    assert state(m) == before


def test_a_decision_takes_exactly_the_options_of_solve():
    assert tuple(CONFIG) == OPTION_NAMES


def test_the_call_overrides_the_stored_options():
    m = models.zimmermann()
    m.decision = fz.FuzzyDecision(method="additive", weights={"z1": 0.7, "z2": 0.3})
    assert fz.solve(m).score == approx(0.8088235)
    assert fz.solve(m, method="min-max").score == approx(0.5031056)
    m.decision.method = fz.Chebyshev()
    assert fz.solve(m).score == approx(0.1127742, abs=1e-7)
    m.other = fz.FuzzyDecision()
    with pytest.raises(fz.ModelError, match="keep one FuzzyDecision"):
        fz.solve(m)


@pytest.mark.parametrize(
    "weights",
    [
        lambda m: pd.Series({"z2": 0.3, "z1": 0.7}),
        lambda m: pyo.ComponentMap([(m.z1, np.float64(0.7)), (m.z2, 0.3)]),
        lambda m: "normalised",
    ],
)
def test_forms_of_weights(weights):
    m = models.zimmermann()
    m.z1.weight, m.z2.weight = 7, 3
    assert fz.solve(m, method="additive", weights=weights(m)).score == approx(0.8088235)


def test_only_values_change():
    m = models.bilevel()
    m.unused = pyo.Var(initialize=7)
    before = state(m)
    fz.solve(m)
    for var in m.x.values():
        var.set_value(None)
    m.unused.stale = False
    assert state(m).replace("True", "").replace("False", "").split() == (
        before.replace("True", "").replace("False", "").split()
    )


def test_an_interrupted_solve_changes_nothing():
    class Interrupted(fz.Method):
        def formulate(self, block, goals):
            raise KeyboardInterrupt

    m = models.zimmermann()
    before = state(m)
    with pytest.raises(KeyboardInterrupt):
        fz.solve(m, method=Interrupted())
    assert state(m) == before


def test_a_solution_is_a_snapshot():
    m = models.zimmermann()
    first = fz.solve(m, method="additive", weights={"z1": 0.7, "z2": 0.3})
    text = str(first)
    fz.solve(m)
    m.z1.deactivate()
    for solution in (first, pickle.loads(pickle.dumps(first))):
        assert str(solution) == text
        assert solution.value(m.x) == approx({0: 3, 1: 8})
    first.load(m)
    assert values(m.x) == approx([3, 8])


def test_a_lone_objective_scores_its_value():
    m = models.zimmermann_region()
    m.profit = pyo.Objective(expr=dot((2, 1), m.x) + 100, sense=pyo.maximize)
    solution = fz.solve(m)
    assert (solution.score, solution.satisfaction, solution.method) == (approx(121), 1, None)
    m.other = pyo.Objective(expr=dot((1, -2), m.x))
    assert fz.solve(m).score == approx(0.7419355)


def test_the_payoff_table_does_not_depend_on_ties():
    m = continuous(2, (0, 1))
    m.total = pyo.Constraint(expr=m.x[0] + m.x[1] <= 1.5)
    m.g = fz.FuzzyGoal(range(2), expr=m.x, sense=pyo.maximize)
    payoff = fz.solve(m).payoff
    assert payoff["g[0]"] == approx({"g[0]": 1, "g[1]": 0.5})
    assert payoff["g[1]"] == approx({"g[0]": 0.5, "g[1]": 1})


@pytest.mark.parametrize(
    ("goal", "options", "message"),
    [
        ({}, {}, "g: it is unbounded.*state target="),
        ({"sense": pyo.minimize}, {"limits": "worst"}, "g: .*no worst value.*state limit="),
        ({"target": 1, "limit": 0}, {"method": fz.MaxMin(cap=False)}, "g: .*unbounded"),
    ],
)
def test_an_unbounded_goal_is_named(goal, options, message):
    m = continuous(1)
    m.g = fz.FuzzyGoal(expr=m.x[0], **{"sense": pyo.maximize, **goal})
    with pytest.raises(fz.UnboundedError, match=message):
        fz.solve(m, **options)


def test_an_unbounded_goal_with_a_target_is_no_obstacle():
    m = continuous(2)
    m.link = pyo.Constraint(expr=m.x[1] >= m.x[0])
    m.gain = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize, target=10)
    m.cost = fz.FuzzyGoal(expr=m.x[1], sense=pyo.minimize)
    assert fz.solve(m).score == approx(0.5)
    assert values(m.x) == approx([5, 5])


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("place", ["row", "goal", "bound"])
def test_data_that_is_not_finite_is_named(place, bad):
    m = continuous(1, (0, 1))
    m.p = pyo.Param(["row", "goal", "bound"], initialize=0.5, mutable=True)
    m.row = pyo.Constraint(expr=m.p["row"] * m.x[0] <= 1)
    m.goal = fz.FuzzyGoal(expr=m.p["goal"] * m.x[0], sense=pyo.maximize)
    m.x[0].setlb(m.p["bound"])
    m.p[place] = bad
    with pytest.raises(fz.ModelError, match=r"^x\[0\]: " if place == "bound" else f"^{place}: "):
        fz.solve(m)


def test_an_abstract_model_is_refused():
    with pytest.raises(fz.ModelError, match="create_instance"):
        fz.solve(pyo.AbstractModel())


def market_split(rows=6, columns=50):
    """Easy to find a point of, and far too hard to prove optimal in a second."""
    weights = np.random.default_rng(1).integers(0, 100, (rows, columns))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(columns), domain=pyo.Binary)
    m.miss = pyo.Var(range(rows), bounds=(0, None))
    m.rows = pyo.ConstraintList()
    for i, row in enumerate(weights.tolist()):
        m.rows.add(dot(row, m.x) + m.miss[i] == sum(row) // 2)
    return m


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_a_time_limit_returns_the_best_point_and_its_gap(solver):
    m = market_split()
    m.cost = pyo.Objective(expr=sum(m.miss.values()) + 1)
    solution = fz.solve(m, time_limit=1, solver=solver)
    assert solution.status == "time limit"
    assert solution.score == approx(pyo.value(m.cost))
    assert 1 - 1e-6 <= solution.bound < solution.score
    assert 0 < solution.gap <= 1
    assert "time limit, gap" in str(solution)


def test_a_range_from_an_unfinished_solve_is_marked():
    m = market_split()
    m.fit = fz.FuzzyGoal(expr=sum(m.miss.values()), sense=pyo.minimize, limit=20000)
    m.few = fz.FuzzyGoal(expr=sum(m.x.values()), target=0, limit=50)
    solution = fz.solve(m, time_limit=2)
    assert solution.status == "time limit"
    assert [goal.range_status for goal in solution.goals.values()] == ["time limit", "optimal"]
    assert "The range of fit rests on an unfinished solve" in str(solution)
    assert solution.score == approx(solution.satisfaction)


def test_no_point_within_the_time_limit():
    m = models.zimmermann()
    with pytest.raises(fz.TimeLimitError, match="allow more time"):
        fz.solve(m, time_limit=1e-9)
    assert values(m.x) == [None, None]


@pytest.mark.parametrize(
    ("limit", "limits", "found", "x"),
    [
        ((None, None), "worst", (0, 10), 6.25),
        ((1, None), "worst", (1, 10), 6.25),
        ((None, None), "payoff", (4, 10), 7),
    ],
)
def test_about_with_limits_found_from_the_model(limit, limits, found, x):
    m = continuous(1, (0, 10))
    m.near = fz.FuzzyGoal(expr=m.x[0], target=4, limit=limit)
    m.more = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize, limit=0 if limits == "worst" else None)
    solution = fz.solve(m, limits=limits)
    assert solution.goals["near"].limit == approx(found)
    assert m.x[0].value == approx(x)


@pytest.mark.parametrize(("large", "power", "score"), [(1e10, 1, 0.5), (1e6, 2, 0.618034)])
def test_a_large_steady_variable_does_not_hide_a_range(large, power, score):
    m = continuous(1, (0, 1))
    m.base = pyo.Var(bounds=(large, 2 * large))
    m.cost = fz.FuzzyGoal(expr=m.base + (1 - m.x[0]) ** power, sense=pyo.minimize)
    m.size = fz.FuzzyGoal(expr=m.x[0], sense=pyo.minimize)
    assert fz.solve(m).score == approx(score, abs=2e-2)


@pytest.mark.parametrize("composition", ["max-min", "min-max"])
@pytest.mark.parametrize("levels", [3, 60])
def test_a_relation_has_a_point_whatever_the_time_limit(composition, levels):
    rng = np.random.default_rng(levels)
    rhs = rng.integers(1, levels, 80) / levels
    matrix = rhs[:, None] * (rng.random((80, 8)) < 0.5)
    matrix[np.arange(80), rng.integers(0, 8, 80)] = rhs
    if composition == "min-max":
        matrix, rhs = 1 - matrix, 1 - rhs
    m = continuous(8, (0, 1))
    m.r = fz.FuzzyRelationalConstraint(matrix=matrix, x=m.x, rhs=rhs, composition=composition)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    assert fz.solve(m, time_limit=1e-9).status == "time limit"
    assert m.r.system.missed_rows(values(m.x)) == []


def test_ties_in_a_large_lp_are_broken_as_highs_breaks_them():
    rng = np.random.default_rng(0)
    m = continuous(120)
    rows = rng.uniform(1, 9, (60, 120)) * (rng.random((60, 120)) < 0.15)
    m.rows = pyo.Constraint(range(60), rule=lambda m, i: dot(rows[i].tolist(), m.x) <= 100)
    gains = [[1] * 10, [0] * 5 + [1] * 30, rng.uniform(1, 9, 120).tolist()]
    m.g = fz.FuzzyGoal(range(3), rule=lambda m, k: dot(gains[k], m.x), sense=pyo.maximize)
    ours, theirs = (fz.solve(m, solver=solver) for solver in ("glpk", "highs"))
    for name, row in ours.payoff.items():
        assert row == approx(theirs.payoff[name], rel=1e-7)
    assert ours.score == approx(theirs.score)


def test_an_unbounded_goal_does_not_pin_the_rest_of_its_row():
    m = continuous(3)
    m.x[0].setlb(10)
    m.x[1].setub(20)
    m.x[2].setub(15)
    m.first = pyo.Constraint(expr=m.x[1] <= m.x[0])
    m.second = pyo.Constraint(expr=m.x[1] + m.x[2] <= 30)
    m.free = fz.FuzzyGoal(expr=m.x[0], target=5, limit=0)
    m.g = fz.FuzzyGoal([1, 2], expr=m.x, sense=pyo.maximize)
    solution = fz.solve(m)
    assert (solution.goals["g[1]"].limit, solution.score) == approx((15, 0.5))


def test_a_tolerance_of_zero_is_an_ordinary_constraint():
    m = continuous(1)
    m.cap = fz.FuzzyConstraint(expr=m.x[0] <= 4, tolerance=0)
    m.size = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    assert fz.solve(m).score == approx(4)


def test_a_solution_outlives_its_model():
    def model():
        m = pyo.ConcreteModel()
        m.part = pyo.Block(["a b"])
        m.part["a b"].x = pyo.Var([(1, "1"), (2, "two, three")], bounds=(0, 3))
        m.size = pyo.Objective(expr=sum(m.part["a b"].x.values()), sense=pyo.maximize)
        return m

    solution = fz.solve(model())
    gc.collect()
    other = model()
    solution.load(other)
    assert values(other.part["a b"].x) == [3, 3]
