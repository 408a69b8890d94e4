"""Possibility, necessity and credibility, against their definitions on a grid."""

import pickle
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz


def one_row(usage=(2, 4, 8), most=100):
    m = pyo.ConcreteModel()
    m.usage = fz.FuzzyParam(initialize=usage)
    m.x = pyo.Var(bounds=(0, most))
    m.room = pyo.Constraint(expr=m.usage * m.x <= 60)
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_a_worked_row():
    m = one_row(most=10)
    solution = fz.solve(m, alpha=0)
    m.usage = 100
    want = {"possibility": 1, "necessity": 0.5, "credibility": 0.75}
    assert solution.confidence().to_dict("index") == {"room": approx(want)}


@pytest.mark.parametrize("measure", ["Possibility", "Necessity", "Credibility"])
@pytest.mark.parametrize("level", [0.25, 0.9, 1])
def test_a_binding_row_has_the_level_that_was_asked(measure, level):
    solution = fz.solve(one_row(), reading=getattr(fz, measure)(level))
    assert solution.confidence().loc["room", measure.lower()] == approx(level)


def test_a_row_on_an_upright_side_is_not_lost_to_rounding():
    for usage in np.linspace(0.7, 9.1, 13).tolist():
        solution = fz.solve(one_row((usage / 2, usage, usage)), alpha=1)
        assert solution.confidence().loc["room"].tolist() == [1, 1, 1]


BODIES = [
    lambda p, q, x: p * x - q,
    lambda p, q, x: p * (x - 3) + 2 * q - p,
    lambda p, q, x: p * q * x,
    lambda p, q, x: (p - 3) ** 2 * x + q / p,
]


@pytest.mark.parametrize("seed", range(16))
def test_against_the_definitions(seed):
    rng = np.random.default_rng(seed)
    numbers = [fz.Trapezoidal(*np.sort(rng.uniform(1, 6, 4))) for _ in range(2)]
    if seed % 3 == 0:
        numbers[1] = fz.FuzzyNumber.from_cuts(lambda a: 1 + a + a**2, lambda a: 6 - 2 * a - a**2)
    body, x = BODIES[seed % 4], rng.uniform(1, 4)
    axes = [np.linspace(*number.cut(0), 801) for number in numbers]
    grades = [[n.membership(v) for v in axis] for n, axis in zip(numbers, axes, strict=True)]
    grade, values = np.minimum.outer(*grades), body(axes[0][:, None], axes[1], x)
    low, high = np.quantile(values, np.sort(rng.uniform(0.02, 0.98, 2))).tolist()
    limits = {"below": (None, high), "above": (low, None), "within": (low, high)}

    m = pyo.ConcreteModel()
    m.p, m.q = (fz.FuzzyParam(initialize=number) for number in numbers)
    m.x = pyo.Var(bounds=(x, x))
    m.rows = fz.FuzzyConstraint(
        list(limits), rule=lambda m, k: (limits[k][0], body(m.p, m.q, m.x), limits[k][1]),
        tolerance=1000,
    )  # fmt: skip
    table = fz.solve(m, reading=fz.Yager3()).confidence()
    holding = values <= high, values >= low, (low <= values) & (values <= high)
    for name, holds in zip(limits, holding, strict=True):
        possibility, necessity = grade[holds].max(), 1 - grade[~holds].max()
        want = possibility, necessity, (possibility + necessity) / 2
        assert table.loc[f"rows[{name}]"].tolist() == approx(want, abs=0.02)


def test_equalities_bounds_and_disjuncts():
    m = one_row()
    m.demand = fz.FuzzyParam(initialize=(8, 10, 14))
    m.exact = pyo.Constraint(expr=m.x == m.demand)
    m.y = pyo.Var(bounds=(0, m.demand))
    m.crisp = pyo.Constraint(expr=m.y == m.x - 3)
    m.either = Disjunction(expr=[[m.x <= m.usage], [m.x >= m.usage]])
    table = fz.solve(m, alpha=0.5).confidence()
    assert m.x.value == approx(12) and len(table) == 5
    assert table.loc["exact"].tolist() == approx([0.5, 0, 0.25])
    [bound] = [name for name in table.index if "y" in name.replace(".", " ").split()]
    assert table.loc[bound].tolist() == approx([1, 0.5, 0.75])
    assert (table.filter(like="either", axis=0) == 1).all(axis=None)


def test_a_row_without_a_range_does_not_cost_the_others():
    m = one_row(most=10)
    m.pole = pyo.Constraint(expr=m.x / (m.usage - 3) <= 100)
    with pytest.warns(UserWarning, match="pole: it is undefined"):
        table = fz.solve(m, reading=fz.Yager3()).confidence()
    assert table.loc["pole"].isna().all() and table.credibility["room"] == approx(0.75)


def test_robust_levels_are_printed_and_are_the_necessities():
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(2, 3, 4, 7))
    m.demand = fz.FuzzyParam(initialize=(80, 90, 100, 120))
    m.x = pyo.Var(within=pyo.NonNegativeReals)
    m.served = pyo.Constraint(expr=m.x >= m.demand)
    m.cost = pyo.Objective(expr=m.price * m.x)
    solution = fz.solve(m, reading=fz.Robust(5), objective_reading=fz.MeanRisk(0.5, "range"))
    assert solution.levels == approx({"served": 0.5})
    assert solution.confidence().necessity["served"] == approx(0.5)
    assert solution.fuzzy_value(m.cost).corners == approx((220, 330, 440, 770))
    assert "robust row necessity served 0.5 Penalty: 50," in " ".join(str(solution).split())
    assert solution.penalty == approx(5 * (120 - 110))


@pytest.mark.parametrize("level", [0.02, 0.6])
def test_a_curved_row_has_the_level_that_was_asked(level):
    bell = fz.FuzzyNumber.from_cuts(lambda a: 2 + a, lambda a: 4 + (1 - a) ** 2)
    solution = fz.solve(one_row(bell), reading=fz.Necessity(level))
    assert solution.confidence().loc["room", "necessity"] == approx(level, abs=1e-8)


def test_a_run_of_levels_at_the_bound_counts_to_its_end():
    step = fz.FuzzyNumber.from_cuts(lambda a: 0.1, lambda a: 0.7 + max(0.4 - a, 0))
    solution = fz.solve(one_row(step), reading=fz.Necessity(0.3))
    assert solution.confidence().loc["room", "necessity"] == approx(0.6, abs=1e-6)


def test_a_solution_is_saved_although_its_labels_cannot_be():
    class Town:
        def __str__(self):
            return "north"

    m = pyo.ConcreteModel()
    m.routes = pyo.Set(initialize=[(Town(), 1)])
    m.need = fz.FuzzyParam(m.routes, initialize=fz.Triangular(2, 4, 8))
    m.x = pyo.Var(m.routes)
    m.enough = pyo.Constraint(m.routes, rule=lambda m, *route: m.x[route] >= m.need[route])
    m.total = pyo.Objective(expr=sum(m.x.values()))
    solution = fz.solve(m, reading=fz.Necessity(0.5))
    saved = pickle.loads(pickle.dumps(solution))
    assert list(saved.value(m.x).values()) == [6]
    assert list(saved.fuzzy_value(m.need).values()) == [fz.Triangular(2, 4, 8)]
    assert str(saved.simulate(seed=1)) == str(solution.simulate(seed=1))


@pytest.mark.parametrize(
    ("row", "x", "y"),
    [
        (lambda m: m.usage * m.x <= 500 * m.size * m.y, 2e-13, 0),
        (lambda m: m.size * (m.x - m.y) <= 0, 0.1 + 0.2, 0.3),
        (lambda m: m.usage * pyo.sqrt(m.y) + m.size * m.x <= 0, 2e-13, 0),
    ],
    ids=["closed site", "difference", "root"],
)
def test_a_row_whose_terms_all_vanish_is_not_lost_to_rounding(row, x, y):
    m = one_row()
    m.y, m.other = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 5))
    m.size = fz.FuzzyParam(initialize=(0, 0, 3))
    m.room.set_value(row(m))
    m.output.expr = m.other - m.x - m.y
    solution = fz.solve(m, reading=fz.Yager3())
    for error, holds in ((0, 1), (1e-3, 0)):
        point = {"x": x + error, "y": y, "other": 5}
        moved = replace(solution, _x=np.array([point[name] for name in solution._names]))
        assert moved.confidence().loc["room", "necessity"] == holds
        assert moved.simulate(seed=1).reliability == approx(holds, abs=0.01)


def test_a_plan_in_tiny_units_is_judged_as_any_other():
    m = one_row(most=1e-8)
    m.room.set_value(m.usage * m.x <= 6e-8)
    assert fz.solve(m, alpha=0).confidence().loc["room", "necessity"] == approx(0.5)
