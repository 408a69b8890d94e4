"""Robust possibilistic programming, against the paper's own model in the levels."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx
from reference_models import continuous, dot
from scipy.optimize import linprog

import pyomo_fuzzy as fz


def order(demand=(80, 90, 100, 120)):
    m = continuous(1, (0, 500))
    m.price, m.demand = fz.FuzzyParam(initialize=(2, 3, 4, 7)), fz.FuzzyParam(initialize=demand)
    m.enough = pyo.Constraint(expr=m.x[0] >= m.demand)
    m.cost = pyo.Objective(expr=m.price * m.x[0])
    return m


@pytest.mark.parametrize(
    ("penalty", "risk", "x", "level", "score"),
    [
        (5, "range", 110, 0.5, 765),
        (8, "range", 120, 1, 780),
        (5, "downside", 110, 0.5, 655),
        (5, "worst", 110, 0.5, 875),
        (0, "downside", 110, 0.5, 605),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_known_values(penalty, risk, x, level, score, way):
    m = order()
    m.cost.expr, m.cost.sense = way * m.cost.expr, way
    options = {"reading": fz.Robust(penalty), "objective_reading": fz.MeanRisk(0.5, risk)}
    solution = fz.solve(m, **options)
    assert (solution.score, m.x[0].value) == approx((way * score, x))
    assert solution.levels == approx({"enough": level})
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **options)
    assert m.fuzzy_expansion.score.expr.polynomial_degree() == 1
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.fuzzy_expansion.score) == approx(way * score)


def test_crisp_terms_count_in_the_worst_value():
    m = order()
    m.cost.expr += 2 * m.x[0] + 10
    solution = fz.solve(m, reading=fz.Necessity(1), objective_reading=fz.MeanRisk(0.5, "worst"))
    assert solution.score == approx((6 * 120 + 10) + 0.5 * (9 * 120 + 10))


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_fuzzy_demands_match_the_lp_in_the_levels(seed, shared):
    rng = np.random.default_rng(seed)
    A, c = rng.uniform(0, 3, (4, 3)), np.sort(rng.uniform(1, 9, (3, 4)))
    d, penalty, least = np.sort(rng.uniform(10, 40, (4, 4))), rng.uniform(0.3, 2), rng.uniform()
    m = continuous(3)
    m.c = fz.FuzzyParam(range(3), initialize=lambda m, j: tuple(c[j]))
    m.d = fz.FuzzyParam(range(4), initialize=lambda m, i: tuple(d[i]))
    m.row = pyo.Constraint(range(4), rule=lambda m, i: dot(A[i].tolist(), m.x) >= m.d[i])
    m.cost = pyo.Objective(expr=dot(list(m.c.values()), m.x))
    solution = fz.solve(m, reading=fz.Robust(penalty, least, shared))
    # A x >= (1 - b) d3 + b d4, and the cost rises by penalty (1 - b) (d4 - d3).
    spread = d[:, 3] - d[:, 2]
    by_level = spread[:, None] if shared else np.diag(spread)
    lp = linprog(
        [*c.mean(axis=1), *(-penalty * by_level.sum(axis=0))],
        np.hstack([-A, by_level]),
        -d[:, 2],
        bounds=[(0, None)] * 3 + [(least, 1)] * by_level.shape[1],
    )
    assert solution.score == approx(lp.fun + penalty * spread.sum())
    assert list(solution.levels.values()) == approx(np.broadcast_to(lp.x[3:], 4).tolist())


BELL = fz.FuzzyNumber.from_cuts(lambda a: 1 + a, lambda a: 6 - 4 * a * a)


@pytest.mark.parametrize("penalty", [0.05, 0.4, 3])
@pytest.mark.parametrize("number", [fz.Triangular(1, 2, 6), BELL], ids=["triangle", "curved"])
@pytest.mark.parametrize(
    ("excess", "bounds"),
    [
        (lambda p, x: p * x - 12, (0, 20)),
        (lambda p, x: p * (x - 1) - 12, (None, None)),
        (lambda p, x: p * x**2 - 30, (0, 20)),
        (lambda p, x: p * p * x - 50, (0, 20)),
    ],
    ids=["linear", "open sign", "nonlinear factor", "square of a parameter"],
)
def test_a_fuzzy_coefficient_matches_a_search_over_the_level(excess, bounds, number, penalty):
    m = continuous(1, bounds)
    m.p = fz.FuzzyParam(initialize=number)
    m.row = pyo.Constraint(expr=excess(m.p, m.x[0]) <= 0)
    m.loss = pyo.Objective(expr=(m.x[0] - 6) ** 2 / 4)
    solution = fz.solve(m, reading=fz.Robust(penalty, least=0.3))
    x, b = np.linspace(1, 6, 2001)[:, None], np.linspace(0.3, 1, 701)
    held = excess(np.array([number.cut(1 - level)[1] for level in b]), x)
    loss = np.where(held <= 0, (x - 6) ** 2 / 4 + penalty * (excess(6, x) - held), np.inf)
    assert solution.status == "optimal"
    assert loss.min() - 0.01 <= solution.score <= loss.min() + 1e-6
    assert solution.levels["row"] == approx(b[np.argmin(loss) % len(b)], abs=0.02)


def test_the_goal_that_pays():
    m = order()
    m.cost.deactivate()
    m.spend = fz.FuzzyGoal(expr=m.price * m.x[0], target=450, limit=490)
    m.stock = fz.FuzzyGoal(expr=m.x[0], target=130, limit=110)
    with pytest.raises(fz.ModelError, match=r"^enough: say which of spend, stock pays"):
        fz.solve(m, reading=fz.Robust(1))
    with pytest.raises(fz.ModelError, match="'spent' is none of"):
        fz.solve(m, reading=fz.Robust(1, goal="spent"))
    # The spend is 4 x + (120 - x): (370 - 3 x) / 40 = (x - 110) / 20.
    solution = fz.solve(m, reading=fz.Robust(1, goal=m.spend))
    assert (m.x[0].value, solution.goals["spend"].value) == approx((118, 474))
    assert solution.levels == approx({"enough": 0.9})


def test_the_penalty_counts_in_explaining_a_limit():
    m = order()
    m.cost.deactivate()
    m.spend = fz.FuzzyGoal(expr=m.price * m.x[0], target=400, limit=445)
    with pytest.raises(fz.InfeasibleError, match="the best it can reach is 450"):
        fz.solve(m, reading=fz.Robust(1))


def test_one_row_may_be_robust_and_a_range_has_one_level():
    m = order()
    m.enough.set_value((m.demand, m.x[0], 400))
    m.floor = pyo.Constraint(expr=m.x[0] >= m.demand + 5)
    readings = {"enough": fz.Robust(1)}
    solution = fz.solve(m, reading=fz.Necessity(0.5), readings=readings)
    assert solution.score == approx(5.5 * 115 + 5)
    assert solution.levels == approx({"enough": 0.75})


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(("fee", "score", "count"), [(445, 445, 0), (455, 450, 1)])
def test_a_row_that_is_switched_off_costs_nothing(fee, score, count, shared):
    m = order()
    m.enough.deactivate()
    m.fee = pyo.Var(bounds=(0, 1000))
    m.way = Disjunction(expr=[[m.x[0] >= m.demand], [m.fee >= fee]])
    m.cost.expr += m.fee
    solution = fz.solve(m, reading=fz.Robust(1, shared=shared))
    assert (solution.score, len(solution.levels)) == (approx(score), count)


def test_a_sweep_over_penalties():
    sweep = fz.sweep(order(), reading=[fz.Robust(1), fz.Necessity(0.75), "robust(9)", fz.Robust(1)])
    assert [one.score for one in sweep] == approx([450, 6.25 * 115, 480, 450])


def test_what_robust_cannot_take():
    m = order(fz.FuzzyNumber.from_cuts(lambda a: a, lambda a: 2 - a * a))
    with pytest.raises(fz.ModelError, match=r"^enough: shared=True needs triangles"):
        fz.solve(m, reading=fz.Robust(1, shared=True))
    m.enough.set_value(m.price * m.x[0] >= 10)
    with pytest.raises(fz.ModelError, match=r"^enough: shared=True needs .* only constants"):
        fz.solve(m, reading=fz.Robust(1, shared=True))
    m.cost.deactivate()
    with pytest.raises(fz.ModelError, match=r"^enough: Robust needs an objective"):
        fz.solve(m, reading=fz.Robust(1))
    m.near = fz.FuzzyGoal(expr=m.x[0], target=5, limit=(0, 10))
    with pytest.raises(fz.ModelError, match="near cannot pay"):
        fz.solve(m, reading=fz.Robust(1))
    m.enough.deactivate()
    m.soft = fz.FuzzyConstraint(expr=m.x[0] >= m.demand, tolerance=1)
    with pytest.raises(fz.ModelError, match=r"^soft: Robust cannot read a soft constraint"):
        fz.solve(m, reading=fz.Robust(1))


def test_scaling_cannot_change_what_the_penalty_means():
    m = order()
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    scale = pyo.TransformationFactory("core.scale_model").create_using
    m.scaling_factor[m.x] = 0.1
    assert fz.solve(scale(m), reading=fz.Robust(1)).score == approx(450)
    m.scaling_factor[m.enough] = 10
    with pytest.raises(fz.ModelError, match=r"^scaled_enough: .* after fuzzy\.expand"):
        fz.solve(scale(m), reading=fz.Robust(1))
