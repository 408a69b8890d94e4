"""Fully fuzzy programs, against published answers and LPs that are written over the points."""

import itertools
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzy as fz

BY_MODE = fz.Lexicographic((0, 1, 0), (1, 0, -1), (1, 0, 1))


def points(number):
    a, b, c, d = number.corners
    return (a, b, d) if isinstance(number, fz.Triangular) else (a, b, c, d)


def program(c, a, b, relation="==", **arguments):
    m = pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(0, len(b) - 1), pyo.RangeSet(0, len(c) - 1)
    m.a = fz.FuzzyParam(m.I, m.J, initialize=lambda _, i, j: tuple(a[i][j]))
    m.b = fz.FuzzyParam(m.I, initialize=lambda _, i: tuple(b[i]))
    m.c = fz.FuzzyParam(m.J, initialize=lambda _, j: tuple(c[j]))
    m.x = fz.FuzzyVar(m.J, **arguments)
    m.rows = pyo.Constraint(m.I)
    for i in m.I:
        used = sum(m.a[i, j] * m.x[j] for j in m.J)
        m.rows[i] = used == m.b[i] if relation == "==" else used <= m.b[i]
    m.profit = pyo.Objective(expr=pyo.sum_product(m.c, m.x), sense=pyo.maximize)
    return m


def kumar(**arguments):
    a = [[(0, 1, 2), (1, 2, 3)], [(1, 2, 3), (0, 1, 2)]]
    return program([(1, 2, 3), (2, 3, 4)], a, [(1, 10, 27), (2, 11, 28)], "<=", **arguments)


def ezzati():
    a = [
        [(8, 10, 13), (10, 11, 13), (9, 12, 13), (11, 15, 17)],
        [(12, 14, 16), (14, 18, 19), (14, 17, 20), (13, 14, 18)],
    ]
    c = [(10, 15, 17), (10, 16, 20), (10, 14, 17), (10, 12, 14)]
    return program(c, a, [(271.75, 411.75, 573.75), (385.5, 539.5, 759.5)])


def expanded_score(m, **options):
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **options)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    return pyo.value(m.fuzzy_expansion.score)


def test_kumar_kaur_and_singh():
    a = [[(2, 3, 4), (1, 2, 3)], [(-1, 1, 2), (1, 3, 4)]]
    signed = program([(1, 6, 9), (2, 3, 8)], a, [(6, 16, 30), (1, 17, 30)])
    for m, x, profit in (
        (signed, [1, 2, 3, 4, 5, 6], (9, 27, 75)),
        (kumar(), [2, 4, 6, 1, 3, 5], (4, 17, 38)),
    ):
        solution = fz.solve(m)
        assert [p for one in m.x.values() for p in points(one.number)] == approx(x)
        assert points(solution.fuzzy_value(m.profit)) == approx(profit)
        assert solution.score == approx(fz.Yager3()(profit))
        assert not solution.notes


@pytest.mark.parametrize(
    ("reading", "profit", "score"),
    [
        (None, (301.8350, 503.2348, 724.1557), 508.1151),
        (BY_MODE, (304.5873, 509.7996, 704.3731), 509.7996),
        (str(BY_MODE), (304.5873, 509.7996, 704.3731), 509.7996),
    ],
)
def test_ezzati_khorram_and_enayati(reading, profit, score):
    m = ezzati()
    solution = fz.solve(m, objective_reading=reading)
    assert points(solution.fuzzy_value(m.profit)) == approx(profit, abs=1e-4)
    assert (solution.status, solution.score) == ("optimal", approx(score, abs=1e-4))
    assert expanded_score(m, objective_reading=reading) == approx(score, abs=1e-4)
    found = sum(m.c[j].number * m.x[j].number for j in m.J).trapezoid()
    assert points(found) == approx(profit, abs=1e-3)


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
@pytest.mark.parametrize("seed", range(6))
def test_increments_give_what_order_rows_do(seed, domain, monkeypatch):
    def solved():
        c, a, b = seeded(seed, 4)
        m = program(c, a, b + 30, "<=", shape="trapezoidal", within=domain)
        m.y = fz.FuzzyVar(range(3))
        m.y[0].setub(2), m.y[1].mode.fix(1)
        m.narrow = pyo.Constraint(expr=m.y[2].high - m.y[2].low <= 1)
        m.all = pyo.Constraint(expr=sum(m.x.values()) + sum(m.y.values()) <= 11.5)
        m.profit.expr += 0.1 * sum(m.y.values())
        m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        solution = fz.solve(m, **options)
        assert solution.value(m.profit.expr) == approx(solution.score)
        assert m.all in m.dual
        del m.dual
        has_increments = "rise 1 of x[0]" in str(fz.crisp_equivalent(m, **options))
        assert expanded_score(m, **options) == approx(solution.score)
        total = sum(m.c[j].number * m.x[j].number for j in m.J).trapezoid()
        total += 0.1 * sum(one.number for one in m.y.values())
        assert sum(total.corners) == approx(solution.score)
        return has_increments, solution.score, sum(solution.fuzzy_value("profit").cut(1))

    options = {"objective_reading": fz.Lexicographic((1, 1, 1, 1), (0, 1, 1, 0))}
    _, *expected = solved()
    monkeypatch.setattr("pyomo_fuzzy.reformulate.increments._MANY", 0)
    assert solved() == approx((True, *expected))


def test_tanakas_regression():
    m = runpy.run_path(str(Path(__file__).parents[2] / "examples/fuzzy_regression.py"))["model"]
    fz.solve(m)
    assert points(m.a["intercept"].number) == approx((0, 3.85, 7.7), abs=1e-7)
    assert points(m.a["slope"].number) == approx((2.1, 2.1, 2.1))


def over_points(coefficients):
    """The matrix that takes all the variables' points to those of a sum of products."""
    count, size = coefficients.shape
    matrix = np.zeros((size, count, size))
    for j, k in itertools.product(range(count), range(size)):
        matrix[k, j, k if coefficients[j, k] >= 0 else size - 1 - k] = coefficients[j, k]
    return matrix.reshape(size, -1)


def best(objective, size, rows, limits, integer=False):
    count = len(objective) // size
    order = np.kron(np.eye(count), np.eye(size - 1, size) - np.eye(size - 1, size, 1))
    matrix, limits = np.vstack([order, *rows]), np.hstack([np.zeros(len(order)), *limits])
    found = linprog(-objective, matrix, limits, bounds=(0, 9), integrality=int(integer))
    return -found.fun if found.success else -np.inf


def seeded(seed, size):
    rng = np.random.default_rng(seed)
    c, a, b = (np.sort(rng.integers(-6, 9, (*s, size))).astype(float) for s in ((3,), (2, 3), (2,)))
    return c, a, 4 * b + 25


@pytest.mark.parametrize("seed", range(32))
def test_seeded_models_agree_with_an_lp_over_the_points(seed):
    size, is_ranked, is_integer = 3 + seed % 2, seed // 2 % 2, seed // 4 % 2
    c, a, b = seeded(seed, size)
    m = program(
        c,
        a,
        b,
        "<=",
        shape=("triangular", "trapezoidal")[size - 3],
        bounds=(0, 9),
        within=pyo.NonNegativeIntegers if is_integer else None,
    )
    # Terms on both sides, and one variable added and subtracted, must stay as they are written.
    m.link = pyo.Constraint(expr=3 * m.x[0] - m.x[0] <= 20 - m.a[0, 1] * m.x[1] + m.x[2])
    unit = np.ones(size)
    left = over_points(np.array([3 * unit, 0 * unit, 0 * unit]))
    left += over_points(np.array([-unit, 0 * unit, 0 * unit]))
    link = left - over_points(np.array([0 * unit, -a[0, 1, ::-1], unit]))
    rows, limits = [*map(over_points, a), link], [*b, 20 * unit]
    ranking = fz.Adamo(0.25) if is_ranked else None
    weights = np.array([0, 0, 0.25, 0.75][-size:] if ranking else [1, 2, 1] if size == 3 else unit)
    weights = weights / weights.sum()
    if is_ranked:
        rows, limits = [weights @ row for row in rows], [weights @ limit for limit in limits]
    options = {
        "objective_reading": ranking,
        "readings": ranking and {"rows": ranking, "link": ranking},
    }
    expected = best(weights @ over_points(c), size, rows, limits, is_integer)
    if expected == -np.inf:
        with pytest.raises(fz.InfeasibleError):
            fz.solve(m, **options)
        return
    solution = fz.solve(m, **options)
    x = np.array([points(one.number) for one in m.x.values()]).ravel()
    assert solution.score == approx(expected)
    for given in (m.profit, m.profit.expr):
        value = over_points(c) @ x
        assert solution.fuzzy_value(given).corners == approx((*value[:2], *value[-2:]))
        assert solution.value(given) == approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_lexicographic_rows_agree_with_trying_each_case(seed):
    c, a, b = seeded(seed, 3)
    criteria, margin = np.array([(0, 1, 0), (0, 0, 1), (1, 0, 0)]), 0.01
    m = program(c, a, b - 15, "<=", bounds=(0, 9))
    expected = -np.inf
    for deciding in itertools.product(range(3), repeat=2):
        rows, limits = [], []
        for i, k in enumerate(deciding):
            excess, bound = criteria @ over_points(a[i]), criteria @ (b[i] - 15)
            rows += [excess[:k], -excess[:k], excess[k]]
            limits += [bound[:k], -bound[:k], bound[k] - margin * (k < 2)]
        expected = max(expected, best(np.array([1, 2, 1]) @ over_points(c) / 4, 3, rows, limits))
    readings = {"rows": fz.Lexicographic(*criteria, margin=margin)}
    if expected == -np.inf:
        with pytest.raises(fz.InfeasibleError):
            fz.solve(m, readings=readings)
        return
    solution = fz.solve(m, readings=readings)
    assert solution.score == approx(expected)
    assert ["margin, here at most 0.01" in note for note in solution.notes] == [True]
    assert set(solution.variables) == {"x[0]", "x[1]", "x[2]"}
    assert expanded_score(m, readings=readings) == approx(expected)


def one_variable(**arguments):
    m = pyo.ConcreteModel()
    m.x, m.b = fz.FuzzyVar(**arguments), fz.FuzzyParam(initialize=(2, 5, 6))
    m.most = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_a_lexicographic_row_from_below_and_its_default_margin():
    m = one_variable(bounds=(0, 50))
    m.most.sense, m.row = pyo.minimize, pyo.Constraint(expr=m.x >= m.b)
    solution = fz.solve(m, reading=fz.Lexicographic((0, 1, 0), (1, 0, 0)))
    assert points(m.x.number) == approx((0, 5.00005, 5.00005), abs=1e-9)
    assert len(solution.notes) == 1


def test_a_big_m_is_derived_from_the_rows_or_refused():
    m = one_variable()
    m.row = pyo.Constraint(expr=m.x <= m.b)
    readings = {"row": fz.Lexicographic((0, 1, 0), (0, 0, 1))}
    with pytest.raises(fz.ModelError, match=r"row: .*bound"):
        fz.solve(m, readings=readings)
    m.far = pyo.Constraint(expr=m.x <= 5000)
    fz.solve(m, readings=readings)
    assert points(m.x.number) == approx((5, 5, 5000), abs=1e-3)


@pytest.mark.parametrize("bounds", [(0, 3), (-3, -1), (-3, 3)])
def test_a_fuzzy_coefficient_of_a_crisp_variable(bounds):
    m = one_variable(within=pyo.Reals)
    m.y, m.a = pyo.Var(bounds=bounds), fz.FuzzyParam(initialize=(-1, 2, 3))
    m.row = pyo.Constraint(expr=m.x == m.b - m.a * m.y)
    value = m.b.number - m.a.number * bounds[0]
    assert fz.solve(m).score == approx(value.expected_value)
    assert m.x.number.corners == approx(value.corners)


def test_named_chains_ranges_and_absent_bounds():
    m = one_variable()
    m.none = pyo.Param(initialize=float("inf"), mutable=True)
    m.grown = pyo.Expression(range(1500))
    for t in m.grown:
        m.grown[t] = m.grown[t - 1] / 2 + 0.5 * m.grown[t - 1] if t else 2 * m.x
    m.row = pyo.Constraint(expr=(1, m.grown[1499], m.b))
    m.idle = pyo.Constraint(expr=m.x <= m.none)
    fz.solve(m)
    assert points(m.x.number) == approx((1, 2.5, 3))
    m.most.sense = pyo.minimize
    assert fz.solve(m).score == approx(0.5)


def test_goals_and_soft_constraints_work_on_the_ranks():
    def build(kind, data):
        m = pyo.ConcreteModel()
        m.x, m.y, m.b = kind(bounds=(0, 20)), kind(bounds=(0, 20)), data
        m.room = fz.FuzzyConstraint(expr=m.x + 2 * m.y <= m.b, tolerance=4)
        m.pair = fz.FuzzyConstraint(expr=m.x <= m.y + 3, tolerance=2)
        m.first = fz.FuzzyGoal(expr=m.x, target=12, limit=0)
        m.second = pyo.Objective(expr=m.y, sense=pyo.maximize)
        return m

    for ranking in (fz.Yager3(), fz.Adamo(0.5)):
        fuzzy = build(fz.FuzzyVar, fz.FuzzyParam(initialize=(8, 10, 16)))
        crisp = build(pyo.Var, pyo.Param(initialize=ranking((8, 10, 16))))
        options = {"objective_reading": ranking, "readings": {"room": ranking, "pair": ranking}}
        for method in ("max-min", "additive"):
            expected = fz.solve(crisp, method=method).score
            assert fz.solve(fuzzy, method=method, **options).score == approx(expected)
        fronts = fz.front(fuzzy, **options), fz.front(crisp)
        found, expected = ([one.value("first") for one in front] for front in fronts)
        assert found == approx(expected)


def test_later_criteria_break_the_ties_among_goals():
    m = one_variable(bounds=(0, 10))
    m.y = fz.FuzzyVar(bounds=(0, 10))
    m.other = pyo.Objective(expr=m.y, sense=pyo.maximize)
    m.row = pyo.Constraint(expr=m.x.mode + m.y.mode <= 10)
    for second, expected in (((1, 0, -1), (5, 5, 5)), ((-1, 0, 1), (0, 5, 10))):
        solution = fz.solve(m, objective_reading=fz.Lexicographic((0, 1, 0), second))
        assert solution.score == approx(0.5)
        assert (points(m.x.number), points(m.y.number)) == (approx(expected), approx(expected))


@pytest.mark.parametrize("is_parallel", [False, True])
def test_a_sweep_over_rankings_and_comparisons(is_parallel):
    m = kumar(bounds=(0, 20))
    rankings, readings = [fz.Yager3(), fz.Adamo(0), BY_MODE], [{}, {"rows": BY_MODE}]
    with ThreadPoolExecutor(1) as pool:
        executor = pool if is_parallel else None
        swept = fz.sweep(m, objective_reading=rankings, readings=readings, executor=executor)
    for found, (ranking, reading) in zip(swept, itertools.product(rankings, readings), strict=True):
        alone = fz.solve(m, objective_reading=ranking, readings=reading)
        assert found.score == approx(alone.score) == found.value(m.profit.expr)
    assert len({round(one.score, 3) for one in swept}) > 3


def test_rows_in_disjuncts():
    m = one_variable(bounds=(0, 9))
    m.either = Disjunction(expr=[[m.x <= m.b], [m.x == 4]])
    assert fz.solve(m).score == approx(4.5)
    assert points(m.x.number) == approx((2, 5, 6))


def test_a_dual_is_the_rate_for_the_whole_right_hand_side():
    m = one_variable()
    m.row, m.dual = pyo.Constraint(expr=2 * m.x <= m.b), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    for readings in ({}, {"row": fz.Yager3()}, {"row": fz.Lexicographic((1, 2, 1))}):
        fz.solve(m, readings=readings)
        assert m.dual[m.row] == approx(0.5)


def test_an_equality_that_no_ordered_points_meet_says_so():
    m = one_variable()
    m.wide = fz.FuzzyParam(initialize=(0, 1, 5))
    m.row = pyo.Constraint(expr=m.x + m.wide == m.b)
    with pytest.raises(fz.InfeasibleError, match=r"No ordered points.* row.*readings="):
        fz.solve(m)
    assert fz.solve(m, readings={"row": fz.Yager3()}).score == approx(2.75)


def test_notes_on_what_may_surprise():
    m = one_variable()
    m.row = pyo.Constraint(expr=m.x == 3)
    assert "row: one side is crisp" in fz.solve(m).notes[-1]
    m.row.set_value(m.x <= m.b)
    assert "does not reach row" in fz.solve(m, reading=fz.Yager3()).notes[0]
    m.y = pyo.Var()
    m.other = pyo.Constraint(expr=m.y >= m.b)
    assert "does not reach row" in fz.solve(m, reading=fz.Credibility(0.9)).notes[0]
    m.b = fz.Gaussian(5, 1)
    assert "approximate" in fz.solve(m, alpha=1).notes[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda m: m.x * m.x, r"x\*x is a product of two fuzzy variables"),
        (lambda m: m.x * m.y, "product of a fuzzy and a crisp variable"),
        (lambda m: m.x**2, "nonlinear function of the FuzzyVar x"),
        (lambda m: 1 + pyo.log(2 * m.x), "nonlinear function of the FuzzyVar x"),
        (lambda m: abs(m.x), "nonlinear function"),
        (lambda m: 1 / m.x, "divides by a fuzzy variable"),
        (lambda m: m.x / (m.b - 3), "may be 0"),
        (lambda m: m.b * (m.x - 1), "either sign"),
        (lambda m: m.x + pyo.exp(m.b * m.y), "a variable and a fuzzy parameter"),
        (lambda m: float("nan") * m.x, "NaN"),
    ],
)
def test_expressions_that_are_refused(body, message):
    m = one_variable()
    m.y = pyo.Var()
    m.row = pyo.Constraint(expr=body(m) <= 5)
    with pytest.raises(fz.ModelError, match=f"row: .*{message}"):
        fz.solve(m)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reading": fz.Credibility(0.9)}, r"rows\[0\]: .*level of confidence"),
        ({"readings": {"rows[1]": fz.Necessity(1)}}, r"rows\[1\]: .*level of confidence"),
        ({"readings": {"rows": "possible"}, "alpha": 0.5}, "level of confidence"),
        ({"objective_reading": fz.MeanRisk(1)}, "profit: it holds a FuzzyVar"),
        ({"objective_reading": fz.Yager1()}, "profit: .*not linear"),
        ({"readings": {"rows": lambda n: n.cut(0)[1] ** 2}}, "not linear"),
        ({"objective_reading": BY_MODE}, "four weights"),
        ({"recourse": ["x"]}, "x is a FuzzyVar"),
        ({"recourse": True}, "x is a FuzzyVar"),
        ({"first_stage": []}, "x is a FuzzyVar"),
        ({"definitions": ["rows"]}, "rows"),
    ],
)
def test_options_that_are_refused(options, message):
    m = kumar(shape="trapezoidal")
    with pytest.raises(fz.ModelError, match=message):
        fz.solve(m, **options)
    assert m.x[0].value is None


def test_calls_that_need_crisp_decisions_are_refused():
    m = kumar()
    solution = fz.solve(m)
    for call in (
        solution.simulate,
        lambda: solution.simulate(recourse=True),
        lambda: solution.react({}, recourse=True),
        lambda: fz.optimal_value(m),
    ):
        with pytest.raises(fz.ModelError, match="x is a FuzzyVar"):
            call()
    m.cut = fz.AlphaCutObjective(expr=m.x[0], alpha=0.5)
    with pytest.raises(fz.ModelError, match=r"cut: it holds the FuzzyVar x\[0\]"):
        fz.solve(m)


def test_the_centroid_is_linear_for_triangles():
    assert fz.solve(kumar(), objective_reading=fz.Yager1()).score == approx(59 / 3)


@pytest.mark.parametrize(
    "criteria", [(), (1, 2, 3), ((1, 2),), ((0, 0, 0),), ((1, 0, 0), (1, 0, 0, 0)), ("low",)]
)
def test_bad_criteria(criteria):
    with pytest.raises(fz.ModelError, match="Lexicographic"):
        fz.Lexicographic(*criteria)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda a: (a / (1 + a)) ** 2, (1 / 4, 4 / 9, 9 / 16)),
        (lambda a: pyo.exp(a * (a - 7)), np.exp([-12, -10, -6])),
        (lambda a: pyo.sqrt(a - 1), (0, 1, 2**0.5)),
        (lambda a: pyo.sqrt(a - 2), "may be undefined"),
        (lambda a: (a - 1.5) ** -1, "may be undefined|not known"),
        (lambda a: pyo.exp(a * (4 - a)), "not known to only rise or only fall"),
    ],
)
def test_a_coefficient_that_is_a_function_of_a_fuzzy_parameter(function, expected):
    m = pyo.ConcreteModel()
    m.a, m.x = fz.FuzzyParam(initialize=(1, 2, 3)), fz.FuzzyVar(bounds=(1, 1))
    m.cost = pyo.Objective(expr=function(m.a) * m.x)
    if isinstance(expected, str):
        with pytest.raises(fz.ModelError, match=expected):
            fz.solve(m)
    else:
        solution = fz.solve(m)
        assert points(solution.fuzzy_value(m.cost)) == approx(expected)
        assert "curved sides" in solution.notes[0]
