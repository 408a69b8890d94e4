"""The papers' cases, with values that were recomputed independently."""

import math

import pyomo.environ as pyo
import pytest
import reference_models as models
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn
from pytest import approx
from reference_models import dot, values

import pyomo_fuzzy as fz

BETAS = [0, 0.25, 0.5, 0.75, 1]


def column(solution, what):
    return [getattr(goal, what) for goal in solution.goals.values()]


@pytest.mark.parametrize(("method", "score"), [("distance", 1), ("minsum", 0)])
def test_relational_goals_in_harmony(method, score):
    m = models.relational()
    rows = [(3, 4, 1, 1, -1, 5), (1, 1, 1, 1, -1, 1), (1, 2, 3, 4, -1, 5)]
    m.z = fz.FuzzyGoal(range(3), rule=lambda m, k: dot(rows[k], m.x), sense=pyo.maximize)
    solution = fz.solve(m, method=method, limits="worst")
    assert (solution.status, solution.solver) == ("optimal", "glpk")
    assert solution.score == approx(score)
    assert values(m.x) == approx([0.5, 0.5, 0.85, 0.6, 0, 0.6])
    assert column(solution, "value") == approx([7.95, 3.05, 9.45])
    assert column(solution, "limit") == approx([1.1, 0.1, 1.9])


def test_relational_goals_in_conflict():
    m = models.relational()
    m.z = fz.FuzzyGoal(expr=dot((3, 4, 1, 1, -1, 5), m.x), sense=pyo.maximize)
    m.effort = fz.FuzzyGoal(expr=sum(m.x.values()), sense=pyo.minimize)
    solution = fz.solve(m)
    assert solution.score == approx(0.611111, abs=1e-6)
    assert column(solution, "target") == approx([7.95, 1.95])
    assert column(solution, "limit") == approx([5.85, 3.05])
    assert column(solution, "value") == approx([7.133333, 2.377778], abs=1e-6)


UNEVEN = {"z1": 0.7, "z2": 0.3}
ZIMMERMANN = [
    ({}, 0.7419355, (5.032258, 7.322581)),
    ({"limits": "worst"}, 0.8222222, (4.96, 7.346667)),
    ({"weights": {"z2": 0.8}}, 0.8156028, (4.280851, 7.573050)),
    ({"method": "min-max", "weights": UNEVEN}, 0.5031056, (5.947826, 7.017391)),
    ({"method": "additive", "weights": UNEVEN}, 0.8088235, (3, 8)),
    ({"method": "minsum", "weights": "inverse-tolerance"}, 0.0309653, (6, 7)),
    ({"method": "distance"}, 0.7647059, (4.8, 7.4)),
    ({"method": "chebyshev", "weights": UNEVEN}, 0.1127742, (4.042953, 7.652349)),
    ({"method": fz.TorabiHassini(gamma=0.4), "weights": UNEVEN}, 0.7419355, (5.032258, 7.322581)),
    ({"method": fz.SelimOzkarahan(gamma=0.4), "weights": UNEVEN}, 0.4852941, (3, 8)),
]


@pytest.mark.parametrize(
    "solver", [None, "highs", pytest.param("glpsol", marks=pytest.mark.glpsol)]
)
@pytest.mark.parametrize(("options", "score", "x"), ZIMMERMANN)
def test_zimmermann(options, score, x, solver):
    m = models.zimmermann()
    solution = fz.solve(m, solver=solver, **options)
    assert solution.score == approx(score, abs=1e-6)
    assert values(m.x) == approx(x, abs=1e-5)
    assert column(solution, "target") == approx([14, 21])
    assert column(solution, "limit") == approx([-10, 0] if "limits" in options else [-3, 7])
    assert solution.solver == (solver or "glpk")


@pytest.mark.parametrize(("options", "score", "x"), ZIMMERMANN)
def test_zimmermann_expanded(options, score, x):
    m = models.zimmermann()
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **options)
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.fuzzy_expansion.score) == approx(score, abs=1e-6)
    assert values(m.x) == approx(x, abs=1e-5)


def test_zimmermann_by_hannan():
    m = models.zimmermann()
    m.z1.update(target=5, limit=-3)
    m.z2.update(target=10, limit=7)
    assert fz.solve(m, method="hannan").score == approx(0, abs=1e-9)
    assert values(m.x) == approx([3, 4])


def test_fractional_range():
    m = models.fractional()
    goal = fz.solve(m, limits="worst").goals["z"]
    assert (goal.target, goal.limit, goal.value) == approx((17.04, 2.1, 17.04))
    assert values(m.x) == approx([4.5, *[0] * 10, 1.5], abs=1e-6)
    quotient = fz.solve(models.fractional(target="quotient"), limits="worst")
    assert quotient.goals["z"].target == approx(26.016)


@pytest.mark.parametrize("weight", [0.6, 0.7, 0.8, 0.9])
def test_fractional_goal_within_reach(weight):
    m = models.fractional(target=15, tolerance=5, weight=weight)
    first = fz.solve(m, pareto=False)
    assert (first.status, first.solver, first.score) == ("optimal", "ipopt", approx(1))
    assert first.goals["z"].value >= 10 + 5 * weight - 1e-6
    assert fz.solve(m).goals["z"].value == approx(17.04)


@pytest.mark.parametrize(
    ("method", "weight", "score"),
    [("max-min", 1, 0.408), ("min-max", 0.9, 0.342222), ("pal", 1, 0.444)],
)
def test_fractional_goal_out_of_reach(method, weight, score):
    solution = fz.solve(models.fractional(target=20, tolerance=5, weight=weight), method=method)
    assert (solution.status, solution.score) == ("optimal", approx(score, abs=1e-6))


def slopes(m):
    repn = generate_standard_repn(m.z.expr)
    by_index = {v.index(): c for v, c in zip(repn.linear_vars, repn.linear_coefs, strict=True)}
    return [by_index[j] for j in m.x]


def test_taylor_at_a_given_point():
    m = models.fractional(target=15, tolerance=5)
    at = {0: 2.2942, 9: 0.9038, 11: 2.8019}
    point = ComponentMap((m.x[j], at.get(j, 0)) for j in m.x)
    pyo.TransformationFactory("fuzzy.taylor").apply_to(m, point=point)
    expected = [0.184053, -0.3646986, -0.2953946, -0.2272268, -0.4567253, -0.796656]
    expected += [-0.3181173, -0.1613309, -0.2272268, -0.0022725, -0.4680866, -0.1499698]
    assert [slope / 5 for slope in slopes(m)] == approx(expected, abs=1e-6)


def test_taylor_at_the_best_point():
    m = models.fractional()
    pyo.TransformationFactory("fuzzy.taylor").apply_to(m, limits="worst")
    expected = [0.0400263, -0.2030283, -0.1762563, -0.1499232, -0.238578, -0.4009655]
    expected += [-0.185034, -0.0933948, -0.1499232, -0.0319508, -0.2429669, -0.120079]
    assert [slope / 15.19 for slope in slopes(m)] == approx(expected, abs=1e-6)
    solution = fz.solve(m)
    goal = solution.goals["z"]
    assert (goal.target, goal.limit, goal.value) == approx((17.04, 2.1, 17.04))
    assert solution.approximate
    assert solution.solver == "glpk"


@pytest.mark.parametrize(
    ("budget", "weights", "scores"),
    [
        (9, (1, 1), (0.666667, 0.666667, 0.666667)),
        (9, (1 / 8, 1 / 3), (1, 2, 0)),
        (9, (0.6, 0.4), (1, 1.666667, 0.166667)),
        (10, (1, 1), (1, 1, 1)),
        (10, (1 / 8, 1 / 3), (1, 3, 1)),
        (10, (0.6, 0.4), (1, 1.822917, 1)),
        (11, (1, 1), (1, 1.157895, 1)),
        (11, (1 / 8, 1 / 3), (1, 4, 1)),
        (11, (0.6, 0.4), (1, 1.979167, 1)),
    ],
)
def test_weighted_linear_goals(budget, weights, scores):
    m = models.weighted_goals(budget)
    m.z1.weight, m.z2.weight = weights
    methods = ["max-min", fz.MaxMin(cap=False), "min-max"]
    assert [fz.solve(m, method=method).score for method in methods] == approx(scores, abs=1e-6)


def test_weighted_linear_goals_on_too_small_a_budget():
    with pytest.raises(fz.InfeasibleError, match="crisp constraints are infeasible"):
        fz.solve(models.weighted_goals(8))


def test_both_ends_of_the_expected_intervals():
    m = models.expected_intervals("both")
    solution = fz.solve(m, method="chebyshev")
    assert list(solution.goals) == ["f1.lower", "f1.upper", "f2.lower", "f2.upper"]
    assert column(solution, "target") == approx([4.5, 7.5, 4.5, 13.5])
    assert column(solution, "limit") == approx([7.95, 11.25, 6, 15])
    assert (solution.score, *values(m.x)) == approx((0.5002, 4.5, 1.5))
    fz.solve(m, method="chebyshev", weights={"f1": 0.5})
    assert values(m.x) == approx([4, 2])


def test_expected_values_and_their_stability():
    m = models.expected_intervals("middle")
    stability = fz.solve(m, method="weighted-sum", weights={"f1": 1, "f2": 3}).stability()
    assert values(m.x) == approx([3, 3])
    assert stability.weight_range("f2") == approx((2.4, math.inf))
    assert stability.weight_range("f1") == approx((0, 1.25))
    assert not stability.contains({"f1": 1, "f2": 1})
    fz.solve(m, method="weighted-sum")
    assert values(m.x) == approx([6, 0])


def test_bilevel():
    m = models.bilevel()
    solution = fz.solve(m)
    assert column(solution, "target") == approx([151.16667, 189.16129])
    assert column(solution, "limit") == approx([0, 0])
    first = (11.571389, 4, 9.571526, 0), (0.877935, 0.877935), (0.244130, 0.172626, 0.122065)
    second = (11.4, 4, 10, 0), (0.884454, 0.875443), (0.240102, 0.169898, 0.124557)
    for label, (x, grades, distances) in {"I": first, "IIa": second, "IIb": second}.items():
        candidate = solution.candidates[label]
        assert list(candidate.value(m.x).values()) == approx(x, abs=1e-6)
        assert column(candidate, "membership") == approx(grades, abs=1e-6)
        assert [candidate.distance(n) for n in (1, 2, math.inf)] == approx(distances, abs=1e-6)
    assert column(solution, "value") == approx([133.7, 165.6])
    assert values(m.x) == approx(second[0])
    assert column(fz.solve(models.bilevel(math.inf)), "value") == approx([132.7145, 166.0713])


def test_soft_constraints_held_at_beta():
    scores = [fz.solve(models.soft(), beta=beta).score for beta in BETAS]
    assert scores == approx([12.947368, 12, 10.992968, 9.949367, 8.905767])


def test_soft_constraints_traded_off():
    m = models.soft()
    solution = fz.solve(m)
    assert (solution.score, solution.goals["profit"].value) == approx((0.5080818, 10.95923))
    m.profit.deactivate()
    m.goal = fz.FuzzyGoal(expr=m.profit.expr, sense=pyo.maximize, target=14, tolerance=2)
    solution = fz.solve(m)
    assert (solution.score, solution.goals["goal"].value) == approx((0.1636364, 12.32727))


def test_rankings():
    m = models.continuous(2)
    rows = [
        [(1, 3, 4, 5), (0, 1, 1, 2)],
        [(0, 2, 2, 3.5), (0, 1, 1, 4)],
        [(3, 5, 5, 6), (1.5, 2, 2, 3)],
    ]
    m.a = fz.FuzzyParam(range(3), range(2), initialize=lambda m, i, j: rows[i][j])
    m.b = fz.FuzzyParam(initialize=(2, 2, 2, 3))
    row = [sum(m.a[i, j] * m.x[j] for j in m.x) for i in range(3)]
    m.profit = pyo.Objective(expr=row[0], sense=pyo.maximize)
    m.first = fz.FuzzyConstraint(expr=row[1] <= m.b, tolerance=(1, 2, 2, 3))
    m.second = pyo.Constraint(expr=row[2] <= 12)
    points = fz.sweep(m, beta=BETAS, reading=fz.Adamo(0.5), objective_reading=fz.Average(0.5, 3))
    expected = [1.818182, 1.590909, 1.363636, 1.136364, 0.909091]
    assert [point.value(m.x[0]) for point in points] == approx(expected)
    assert [point.value(m.x[1]) for point in points] == approx([0] * 5)
