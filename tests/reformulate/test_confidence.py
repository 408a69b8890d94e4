"""Readings with a level, against the measures themselves and against LPs written by hand."""

import itertools
import pickle
import re
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, dot, state
from scipy.optimize import linprog

import pyomo_fuzzy as fz


def cargo():
    m = continuous(1, (0, 100))
    m.weight = fz.FuzzyParam(initialize=(2, 4, 8))
    m.room = pyo.Constraint(expr=m.weight * m.x[0] <= 60)
    m.goal = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    return m


@pytest.mark.parametrize(
    ("reading", "text", "x"),
    [
        (fz.Possibility(0.5), "possibility(0.5)", 20),
        (fz.Necessity(0.9), "necessity(0.9)", 7.894737),
        (fz.Credibility(0.9), "credibility(0.9)", 8.333333),
        (fz.Credibility(0.25), "credibility(0.25)", 20),
        (fz.Me(0.8, 0.3), "me(0.8, 0.3)", 8.75),
        (fz.Me(0, 0), "me(0, 0)", 15),
        (fz.Me(1, 1), "me(1, 1)", 15),
    ],
)
def test_known_values_however_the_reading_is_given(reading, text, x):
    m = cargo()
    assert str(reading) == text
    for given in (reading, text, repr(reading), pickle.loads(pickle.dumps(reading))):
        assert fz.solve(m, reading=given).score == approx(x)
    results = pyo.SolverFactory("fuzzy").solve(m, options_string=f"reading={text}")
    assert results.fuzzy.score == approx(x)
    m.decision = fz.FuzzyDecision(reading=reading)
    assert fz.solve(m.clone()).score == approx(x)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert m.x[0].value == approx(x)


def measure(holds, grades, optimism):
    """Me of an event, given at each point of a grid with the point's membership."""
    possibility = grades[holds].max(initial=0)
    necessity = 1 - grades[~holds].max(initial=0)
    return necessity + optimism * (possibility - necessity)


P, Q = (
    fz.Trapezoidal(1, 2, 3, 6),
    fz.FuzzyNumber.from_cuts(lambda a: 1 + a * a, lambda a: 5 - 3 * a),
)
MEASURES = [
    (fz.Possibility(0.4), 1),
    (fz.Necessity(0.7), 0),
    (fz.Credibility(0.3), 0.5),
    (fz.Credibility(0.85), 0.5),
    (fz.Me(0.6, 0.8), 0.8),
    (fz.Me(0.6, 0.2), 0.2),
]


@pytest.fixture(scope="module")
def grid():
    axes = np.linspace(1, 6, 501), np.linspace(1, 5, 401)
    grades = [[number.membership(v) for v in a] for number, a in zip((P, Q), axes, strict=True)]
    return *np.meshgrid(*axes, indexing="ij"), np.minimum.outer(*grades)


@pytest.mark.parametrize(("reading", "optimism"), MEASURES, ids=str)
@pytest.mark.parametrize(
    ("excess", "sense"),
    [
        (lambda p, q, x: p * x + q - 14, pyo.maximize),
        (lambda p, q, x: -p * x - q * (x + 1) - 9, pyo.minimize),
        (lambda p, q, x: p * x**2 + q * x - 40, pyo.maximize),
        (lambda p, q, x: p * q * x - 20, pyo.maximize),
    ],
    ids=["linear", "open signs", "nonlinear factor", "product of parameters"],
)
def test_the_plan_is_the_last_that_has_the_confidence(grid, reading, optimism, excess, sense):
    m = continuous(1, (-30, 30) if sense is pyo.minimize else (0, 30))
    m.p, m.q = fz.FuzzyParam(initialize=P), fz.FuzzyParam(initialize=Q)
    m.row = pyo.Constraint(expr=excess(m.p, m.q, m.x[0]) <= 0)
    m.goal = pyo.Objective(expr=m.x[0], sense=sense)
    x = fz.solve(m, reading=reading).score
    p, q, grades = grid
    inside, outside = (measure(excess(p, q, x * f) <= 0, grades, optimism) for f in (0.98, 1.02))
    assert outside < reading.level < inside


@pytest.mark.parametrize(("reading", "optimism"), MEASURES, ids=str)
@pytest.mark.parametrize("way", [1, -1])
def test_an_objective_takes_the_best_value_that_has_the_confidence(grid, reading, optimism, way):
    m = continuous(1, (2, 2))
    m.p, m.q = fz.FuzzyParam(initialize=P), fz.FuzzyParam(initialize=Q)
    m.goal = pyo.Objective(expr=m.p * m.x[0] - m.q + 7, sense=way)
    best = fz.solve(m, objective_reading=reading).score
    p, q, grades = grid
    worse, better = (way * (2 * p - q + 7 - best) <= step for step in (0.05, -0.05))
    assert measure(better, grades, optimism) < reading.level < measure(worse, grades, optimism)


@pytest.mark.parametrize("seed", range(6))
def test_rows_with_levels_of_their_own_match_an_lp_over_all_corners(seed):
    rng = np.random.default_rng(seed)
    A, b = np.sort(rng.uniform(-2, 6, (4, 3, 4))), np.sort(rng.uniform(5, 20, (4, 4)))
    c, levels = rng.uniform(-3, 3, 3), rng.uniform(0.55, 1, 4)
    m = continuous(3, (-10, 10) if seed % 2 else (0, 10))
    m.a = fz.FuzzyParam(range(4), range(3), initialize=lambda m, i, j: tuple(A[i, j]))
    m.b = fz.FuzzyParam(range(4), initialize=lambda m, i: tuple(b[i]))
    m.row = pyo.Constraint(range(4), rule=lambda m, i: dot(list(m.a[i, :]), m.x) <= m.b[i])
    m.goal = pyo.Objective(expr=dot(c.tolist(), m.x))
    rows, sides = [], []
    for i, level in enumerate(levels):
        # A credibility above 1/2 rules out every failure that is more possible than 2 - 2 level.
        cuts = [fz.Trapezoidal(*points).cut(2 - 2 * level) for points in (*A[i], b[i])]
        for *row, side in itertools.product(*cuts):
            rows.append(row)
            sides.append(side)
    readings = {f"row[{i}]": fz.Credibility(level) for i, level in enumerate(levels)}
    expected = linprog(c, rows, sides, bounds=m.x[0].bounds).fun
    assert fz.solve(m, readings=readings).score == approx(expected)


def test_goals_and_soft_constraints():
    m = continuous(1, (0, 100))
    m.price, m.cap = fz.FuzzyParam(initialize=(1, 3, 4)), fz.FuzzyParam(initialize=(6, 10, 11))
    m.room = fz.FuzzyConstraint(expr=m.x[0] <= m.cap, tolerance=4)
    m.sales = fz.FuzzyGoal(expr=m.price * m.x[0], target=24, limit=16)
    # At a credibility of 3/4 the price is 2 and the cap 8: (2 x - 16) / 8 = (12 - x) / 4.
    assert fz.solve(m, reading=fz.Credibility(0.75)).score == approx(0.5)
    assert m.x[0].value == approx(10)


def test_a_sweep_over_levels_is_the_sweep_over_alpha():
    m, levels = cargo(), [0, 0.3, 1]
    by_level = fz.sweep(m, reading=[fz.Necessity(1 - level) for level in levels])
    by_alpha = fz.sweep(m, reading="necessary", alpha=levels)
    assert [one.score for one in by_level] == approx([one.score for one in by_alpha])


def test_an_alpha_that_no_reading_takes_earns_a_note():
    m = cargo()
    assert "plays no part" in fz.solve(m, reading=fz.Necessity(0.9), alpha=0.3).notes[0]
    assert not fz.solve(m, reading="necessary", alpha=0.3).notes


def test_the_levels_of_a_bilevel_program_take_a_reading():
    def program(price):
        m = continuous(2, (0, 10))
        m.price = fz.FuzzyParam(initialize=price)
        m.room = pyo.Constraint(expr=m.x[0] + m.x[1] <= 12)
        leader = fz.Level(
            "leader", m.price * m.x[0] + m.x[1], sense=pyo.maximize, controls=[m.x[0]]
        )
        follower = fz.Level("follower", m.x[1], sense=pyo.maximize, controls=[m.x[1]])
        m.program = fz.BilevelFGP(levels=[leader, follower])
        return m

    read = fz.solve(program((2, 4, 5)), reading=fz.Necessity(0.5)).goals["leader"]
    by_hand = fz.solve(program(3), alpha=1).goals["leader"]
    assert (read.value, read.target) == approx((by_hand.value, by_hand.target))


@dataclass(frozen=True)
class Hurwicz(fz.Reading):
    caution: float

    def read(self, cost):
        return sum([(1 - self.caution) * cost.lower(0), np.float64(self.caution) * cost.upper(0)])


def own(read):
    return type("Own", (fz.Reading,), {"read": lambda self, cost: read(cost)})


def test_a_reading_of_ones_own():
    m = cargo()
    assert fz.solve(m, reading=Hurwicz(0.5)).score == approx(12)
    assert str(Hurwicz(0.5)) == "Hurwicz(0.5)"
    unscaled = own(lambda cost: cost.upper(cost.alpha) + cost.expected_value)
    assert fz.solve(m, reading=unscaled, alpha=0.5).score == approx(120 / (6 + 4.5))


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda cost: 3.0, "returned 3.0"),
        (lambda cost: cost.upper(0) + 1, "weighted sum of ends"),
        (lambda cost: max(cost.upper(0), cost.lower(0)), "weighted sum of ends"),
        (lambda cost: cost.upper(0) * cost.lower(0), "weighted sum of ends"),
        (lambda cost: cost.upper(2), "level of a cut"),
        (lambda cost: -cost.upper(0), "add up to -1"),
        (lambda cost: cost.upper(cost.alpha), "pass alpha="),
    ],
)
def test_a_faulty_reading_is_refused(read, message):
    with pytest.raises(fz.ModelError, match=f"^room: .*{message}"):
        fz.solve(cargo(), reading=own(read)())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reading": "credibility(90)"}, r"Credibility's level must be a number in \[0, 1\]"),
        ({"reading": "necessity(-0.1)"}, "Necessity's level"),
        ({"reading": "me(0.5, 2)"}, "Me's optimism"),
        ({"reading": "robust(-1)"}, "Robust's penalty must not be negative"),
        ({"reading": "robust(1, least=1.5)"}, "Robust's least"),
        ({"reading": "credibility"}, r"the form is credibility\(level\)"),
        ({"reading": fz.Credibility}, r"the form is credibility\(level\)"),
        ({"reading": "credible"}, "unknown reading .* credibility"),
        ({"reading": {"room": "possible"}}, "goes in readings="),
        ({"reading": [fz.Necessity(1)]}, "sweep"),
        ({"reading": fz.MeanRisk(1)}, "^room: .*pass it as objective_reading="),
        ({"objective_reading": fz.Robust(1)}, "reads constraints, not objectives"),
        ({"objective_reading": "mean-risk(-1)"}, "MeanRisk's weight must not be negative"),
        ({"objective_reading": "mean_risk(1, risk=variance)"}, "unknown risk 'variance'"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    m = cargo()
    before = state(m)
    with pytest.raises(fz.ModelError, match=message):
        fz.solve(m, **options)
    assert state(m) == before


@pytest.mark.parametrize(
    ("row", "harm"),
    [
        (lambda m: m.weight * m.x[0] == m.x[1], r"forces x\[0\] to 0"),
        (lambda m: m.weight * (m.x[0] - m.x[1]) == 0, "forces what they multiply to 0"),
        (lambda m: m.weight**2 * m.x[0] == m.x[1], "few points"),
    ],
)
def test_a_cautious_equality_earns_a_note(row, harm):
    m = continuous(2, (0, 10))
    m.weight = fz.FuzzyParam(initialize=(2, 4, 8))
    m.balance = pyo.Constraint(expr=row(m))
    m.cap = pyo.Constraint(expr=m.x[0] + m.x[1] <= 15)
    m.goal = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    for options in ({"reading": fz.Credibility(0.9)}, {"reading": "necessary", "alpha": 0.5}):
        [note] = fz.solve(m, **options).notes
        assert re.match(f"balance: .*{harm}.* inequality", note)
    for reading in ("necessary", "possible", "jimenez", fz.Credibility(0.5), fz.Yager1()):
        notes = fz.solve(m, reading=reading, alpha=1).notes
        assert not [note for note in notes if "equality" in note]


def test_an_impossible_equality_says_what_to_do():
    m = cargo()
    m.demand = pyo.Constraint(expr=m.x[0] == m.weight)
    with pytest.raises(fz.InfeasibleError, match=r"demand: .*no point allows.* inequality"):
        fz.solve(m, reading=fz.Necessity(0.9))
    readings = {"demand": fz.Possibility(0.5)}
    assert fz.solve(m, reading=fz.Necessity(0.9), readings=readings).score == approx(6)


def test_rounding_in_a_level_does_not_cross_a_jump_or_an_end():
    m = cargo()
    m.weight = (2, 3, 5, 8)
    half, whole = np.nextafter(0.5, 1), np.nextafter(1, 2)
    scores = [fz.solve(m, reading=fz.Credibility(level)).score for level in (half, whole)]
    assert scores == approx([60 / 3, 60 / 8])


def test_a_param_or_several_values_are_refused_with_the_way_out():
    m = cargo()
    m.level = pyo.Param(initialize=0.9, mutable=True)
    with pytest.raises(fz.ModelError, match=r"cannot follow the model's level; pass its value"):
        fz.Credibility(m.level)
    with pytest.raises(fz.ModelError, match=r"Make a Robust for each value"):
        fz.Robust({"north": 1, "south": 2})
