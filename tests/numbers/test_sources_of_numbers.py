"""Numbers from samples, words, opinions, bells and arithmetic, against NumPy and quadrature."""

import json
import math
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy.integrate import trapezoid

import pyomo_fuzzy as fz
from pyomo_fuzzy.numbers.number import cuts_at, mean_cut
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.numbers.plain import from_plain, to_plain

T, from_samples = fz.Triangular, fz.FuzzyNumber.from_samples
SAMPLE = np.random.default_rng(1).gamma(4, 25, 40).round()
SHAPES = {
    "sample": from_samples(SAMPLE),
    "odd sample": 5 - 2 * from_samples(SAMPLE[1:]),
    "bell": fz.Gaussian(10, 2),
    "short bell": 1 - fz.Gaussian(10, 2, cutoff=1) / 4,
    "sum": from_samples(SAMPLE) + fz.Gaussian(10, 2),
    "log": T(1, 2, 4).apply(lambda x: -math.log(x)),
    "size": abs(T(-3, 1, 2)),
}


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 40])
def test_a_samples_cuts_are_its_quantiles(size):
    number = from_samples(SAMPLE[:size])
    for alpha in np.linspace(0, 1, 23):
        expected = np.quantile(SAMPLE[:size], [alpha / 2, 1 - alpha / 2])
        assert number.cut(alpha) == pytest.approx(expected)


def test_history_by_group_goes_into_a_solve():
    history = pd.DataFrame({"part": ["bolt", "nut"] * 20, "sold": SAMPLE})
    groups = history.groupby("part")["sold"]
    m = pyo.ConcreteModel()
    m.need = fz.FuzzyParam(["bolt", "nut"], initialize=from_samples(groups))
    m.x = pyo.Var(["bolt", "nut"])
    m.meet = pyo.Constraint(["bolt", "nut"], rule=lambda m, k: m.x[k] >= m.need[k])
    m.total = pyo.Objective(expr=sum(m.x.values()))
    for level in (0.2, 0.9):
        solution = fz.solve(m, reading=fz.Credibility(level))
        assert solution.score == pytest.approx(groups.quantile(level).sum())
    wide = history.pivot(columns="part", values="sold")
    for given in (wide, history.groupby("part"), groups.agg(list).to_dict()):
        assert from_samples(given) == groups.agg(from_samples).to_dict()


@pytest.mark.parametrize("name", SHAPES)
def test_means_agree_with_quadrature(name):
    number, levels = SHAPES[name], np.linspace(0, 1, 2001)
    cuts = np.array([number.cut(alpha) for alpha in levels]).T
    for t in (1, 2):
        expected = trapezoid(t * levels ** (t - 1) * cuts, levels)
        assert mean_cut(number, t) == pytest.approx(expected, rel=1e-4, abs=1e-4)
    centroid = trapezoid(cuts[1] ** 2 - cuts[0] ** 2) / trapezoid(cuts[1] - cuts[0]) / 2
    assert fz.Yager1()(number) == pytest.approx(centroid, rel=1e-4)
    assert (at_once := cuts_at(number, levels)) is None or at_once == pytest.approx(cuts)


@pytest.mark.parametrize("name", SHAPES)
def test_shapes_are_stored(name):
    number = SHAPES[name]
    assert pickle.loads(pickle.dumps(number)) == number
    data = json.loads(json.dumps(to_plain(number)))
    if "approximate" in data:
        assert from_plain(data).cut(0.555) == pytest.approx(number.cut(0.555), rel=1e-4)
    else:
        assert from_plain(data) == number


def test_a_long_history_has_an_exact_expected_value_in_a_model():
    values = np.sort(np.random.default_rng(2).exponential(size=20_000))
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=from_samples(values))
    m.x = pyo.Var(bounds=(2, 3))
    m.cost = pyo.Objective(expr=m.price * m.x + 1)
    cost = fz.solve(m, reading=fz.Yager3()).fuzzy_value(m.cost)
    assert cost.expected_value == pytest.approx(2 * trapezoid(values) / 19_999 + 1, rel=1e-12)


def test_the_bell():
    bell = fz.Gaussian(10, 2)
    assert bell.cut(0) == bell.cut(0.01) == (4, 16) and bell.cut(1) == (10, 10)
    assert bell.cut(math.exp(-0.5)) == pytest.approx((8, 12))
    assert (bell.membership(14), bell.membership(16.1)) == (math.exp(-2), 0)
    assert repr(3 - 2 * bell) == "Gaussian(-17, 4)"
    assert bell.trapezoid() == T(4, 10, 16)


@pytest.mark.parametrize("seed", range(8))
def test_arithmetic_agrees_with_a_grid_over_the_cuts(seed):
    rng = np.random.default_rng(seed)
    a, b = (fz.Trapezoidal(*np.sort(rng.uniform(-3, 3, 4))) for _ in range(2))
    for alpha in (0, 0.3, 0.8, 1):
        x, y = np.meshgrid(*(np.linspace(*one.cut(alpha), 101) for one in (a, b)))
        for number, values in [
            (abs(a), abs(x)),
            (a**2, x**2),
            (a**3, x**3),
            ((a - 4) ** -2, (x - 4) ** -2),
            ((a + 3) ** 0.5, (x + 3) ** 0.5),
            ((a / 2 + 2) ** b, (x / 2 + 2) ** y),
            (0.5**a, 0.5**x),
            (a.apply(np.exp), np.exp(x)),
            (fz.minimum(a, b), np.minimum(x, y)),
            (fz.maximum([a, b, 0]), np.maximum(x, y).clip(0)),
        ]:
            slack = 0.03 if number.cut(alpha)[0] == 0 else 1e-9
            assert number.cut(alpha) == pytest.approx((values.min(), values.max()), abs=slack)


def test_round_and_format():
    assert repr(round(T(1.234, 2.345, 3.456), 1)) == "Triangular(1.2, 2.3, 3.5)"
    assert round(T(1.2, 2.6, 4)) == T(1, 3, 4)
    assert round(fz.Gaussian(1.234, 0.456), 1) == fz.Gaussian(1.2, 0.5)
    assert f"{T(1, 2, 4) / 3:.2f}" == "Triangular(0.33, 0.67, 1.33)"
    assert str(round(T(1, 2, 3) ** 0.5, 2)) == "FuzzyNumber(support=(1, 1.73), core=(1.41, 1.41))"


@pytest.mark.parametrize(
    "number",
    [T(-1e-7, 100, 200.5), fz.Trapezoidal(1, 2, 3, 4), fz.Gaussian(5, 1), SHAPES["short bell"]],
)
def test_a_printed_number_reads_back(number):
    assert as_fuzzy(str(number)) == as_fuzzy(f"fz.{number!r}") == number


@pytest.mark.parametrize("text", ["(1/4, 1/3, 1/2)", "1/4,1/3,1/2", "¼ ⅓ 1 / 2"])
def test_fractions_in_text(text):
    assert as_fuzzy(text) == T(1 / 4, 1 / 3, 1 / 2)


def test_pooling():
    opinions = {"east": (1, 2, 4), "west": "4, 8, 9"}
    assert fz.pool(opinions) == T(2.5, 5, 6.5)
    assert fz.pool(opinions, weights={"west": 3, "east": 1}) == T(3.25, 6.5, 7.75)
    assert fz.pool(opinions, "geometric").corners == pytest.approx((2, 4, 4, 6))
    assert fz.pool(opinions, "envelope") == T(1, 5, 9)
    assert fz.pool([10, 12, 17, 99], "envelope", [1, 1, 1, 0]).corners == pytest.approx(
        (10, 13, 13, 17)
    )
    assert fz.pool(["Good", "VG"], scale=fz.Scale.ratings) == T(8, 9.5, 10)
    assert fz.pool(pd.DataFrame({"max": [4, 9], "mode": [2, 8], "min": [1, 4]})) == T(2.5, 5, 6.5)
    assert fz.pool([fz.Gaussian(10, 2), 4]) == fz.Gaussian(7, 1)
    assert fz.pool([fz.Gaussian(10, 2), 4], "geometric").cut(0) == pytest.approx((4, 8))


def test_a_scale_is_a_mapping_in_any_case():
    scale = fz.Scale({"Very low": (0, 1, 2), "A": 5, "A-": 4, "2 weeks": (10, 14, 20)})
    assert scale["very-LOW "] == scale.read("very_low") == T(0, 1, 2)
    assert [scale.read(x).cut(1)[0] for x in ("a", "a-", "2 Weeks", "7", (1, 2, 3))] == [
        5,
        4,
        14,
        7,
        2,
    ]
    assert scale.get("high") is None and "high" not in scale
    assert pickle.loads(pickle.dumps(fz.Scale.saaty))["strongly important"] == T(4, 5, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_samples([]), "at least one"),
        (lambda: from_samples(5), "list of observations"),
        (
            lambda: from_samples({"nut": pd.Series({"May": 1, "June": None})}),
            "'nut'.*'June'.*dropna",
        ),
        (lambda: from_samples([1, "2"]), "to_numeric"),
        (lambda: from_samples(pd.DataFrame(np.eye(3)).groupby(0)), "choose one"),
        (lambda: fz.Gaussian(1, 0), "sd must be above 0"),
        (lambda: fz.Gaussian(1, 1, math.inf), "cutoff must be a finite"),
        (lambda: T(-1, 1, 2) ** 0.5, "may be negative"),
        (lambda: T(0, 1, 2) ** -1, "support holds 0"),
        (lambda: T(1, 2, 10) ** 400, "overflows"),
        (lambda: T(0, 1, 2).apply(math.log), "failed at 0"),
        (lambda: fz.Trapezoidal(0, 0, 7, 7).apply(math.sin), "turns near 1.5"),
        (lambda: fz.minimum(), "takes fuzzy numbers"),
        (lambda: pyo.log(T(1, 2, 3)), r"apply\(math.log\)"),
        (lambda: pyo.sqrt(fz.Gaussian(9, 1)), "FuzzyParam"),
        (lambda: as_fuzzy(str(SHAPES["sample"])), "only the support and core"),
        (lambda: as_fuzzy("Triangular(1, 2, 3, 4)"), "should have 3"),
        *((lambda text=text: as_fuzzy(text), "cannot read") for text in ("1/0", "1/2/3", "3/2024")),
        (lambda: fz.pool([]), "no opinions"),
        (lambda: fz.pool([1, (3, 2, 1)]), "expert 2.*out of order"),
        (lambda: fz.pool([1, -1], "geometric"), "may be negative"),
        (lambda: fz.pool([1, 2], weights=[1]), "2 opinions but 1"),
        (lambda: fz.pool([1, 2], weights=[1, -1]), "0 or more"),
        (lambda: fz.pool([1], "median"), "valid ones"),
        (lambda: fz.Scale({"low": 1, "Low": 2}), "twice"),
        (lambda: fz.Scale({1: (0, 1, 2)}).read(6), "no word 6"),
        (lambda: from_plain({"levels": [0, 1], "lower": [2, 1], "upper": [3, 3]}), "not a stored"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(fz.ModelError, match=message):
        call()


@pytest.mark.parametrize("words", [[1, 2], ["short", "long"]])
def test_a_scale_whose_words_are_the_first_column(words):
    expected = dict(
        zip(map(str, words), [fz.Triangular(1, 2, 3), fz.Triangular(2, 4, 5)], strict=True)
    )
    points = pd.DataFrame({"word": words, "l": [1, 2], "m": [2, 4], "u": [3, 5]})
    whole = pd.DataFrame({"word": words, "value": ["1 2 3", "(2, 4, 5)"]})
    for table in (points, points.set_index("word"), whole, whole.set_index("word")):
        assert dict(fz.Scale(table)) == expected


def test_weights_of_numbered_experts_go_by_their_numbers():
    opinions = pd.Series({2: (1, 2, 3), 1: (3, 4, 5), 0: (5, 6, 7)})
    assert fz.pool(opinions, weights=pd.Series([1, 0, 0])) == fz.Triangular(5, 6, 7)


def test_a_counter_stands_for_what_it_counted():
    assert fz.FuzzyNumber.from_samples(Counter([5, 5, 7])) == fz.Triangular(5, 5, 7)
