"""The four methods against recomputed published cases, and against bisection over SciPy's LP."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import pyomo_fuzzy as fz

#: From the manual of R's FuzzyAHP.
BUCKLEY = {(1, 2): (8, 9, 9), (1, 3): (4, 5, 6), (2, 3): (1 / 4, 1 / 3, 1 / 2)}


def points(number):
    a, b, _, c = number.corners
    return a, b, c


def near(values, tolerance=5e-5):
    return pytest.approx(np.array(values), abs=tolerance)


def test_buckley():
    weights = fz.ahp(BUCKLEY)
    fuzzy = np.array([(0.6133, 0.7514, 0.9062), (0.0585, 0.0704, 0.0951), (0.1339, 0.1782, 0.2397)])
    assert np.array([*map(points, weights.fuzzy.values())]) == near(fuzzy)
    assert list(weights.values()) == near(fuzzy.sum(axis=1) / fuzzy.sum())
    # For three criteria the principal eigenvalue has a closed form.
    cycle = (9 / 3 / 5) ** (1 / 3)
    assert weights.consistency_ratio == pytest.approx((cycle + 1 / cycle - 2) / 2 / 0.58)
    assert (weights.score, weights.ranges, weights.notes) == (None, {}, ())


def test_buckley_takes_trapezoids():
    weights = fz.ahp({("a", "b"): (1, 4, 9, 16)})
    assert weights.fuzzy["a"].corners == pytest.approx((1 / 5, 2 / 3.5, 3 / (2 + 1 / 3), 4 / 1.25))


def test_chang_and_its_zeros():
    weights = fz.ahp(BUCKLEY, "chang")
    assert list(weights.values()) == [1, 0, 0]
    assert "weights are 0 for 2, 3" in weights.notes[0]
    # The extents are (2/6, 3/4.5, 4/(10/3)) and ((4/3)/6, 1.5/4.5, 2/(10/3)), which cross at 4/9.
    assert list(fz.ahp({("a", "b"): (1, 2, 3)}, "chang").values()) == near([9 / 13, 4 / 13])


@pytest.mark.parametrize(
    ("last", "expected", "score"),
    [
        ({(2, 3): (1 / 3, 1 / 2, 1)}, (0.5375, 0.1700, 0.2925), 0.837722),
        ({(3, 2): (1, 2, 3)}, (0.5348, 0.1667, 0.2985), 0.791288),
        ({(2, 3): (2, 3, 4)}, (0.5348, 0.2985, 0.1667), -0.208712),
    ],
)
def test_mikhailov(last, expected, score):
    weights = fz.ahp({(1, 2): (2, 3, 4), (1, 3): (1, 2, 3), **last}, "mikhailov")
    assert list(weights.values()) == near(expected)
    assert weights.score == pytest.approx(score, abs=1e-6)
    assert bool(weights.notes) == (score < 0) and not weights.ranges


def test_a_judgement_outside_the_conflict_is_met_at_its_mode():
    judged = {(1, 2): (2, 3, 4), (1, 3): (1, 2, 3), (2, 3): (2, 3, 4), (4, 1): (1, 2, 5)}
    weights = fz.ahp(judged, "mikhailov")
    assert weights[4] / weights[1] == pytest.approx(2)
    assert weights.ranges[4][0] < weights[4] < weights.ranges[4][1]


@pytest.mark.parametrize(
    ("words", "score", "ranges"),
    [
        (("AWE", "EFA"), 0.449490, [(0.1429, 0.1432), (0.3491, 0.3497), (0.5072, 0.5078)]),
        (
            ("WEFWA", "FAFWE"),
            0.791288,
            [
                (0.1704, 0.2782),
                (0.28, 0.3571),
                (0.1229, 0.2535),
                (0.1559, 0.2005),
                (0.0871, 0.1114),
            ],
        ),
    ],
)
def test_guo_and_zhao(words, score, ranges):
    weights = fz.best_worst(*map(list, words))
    assert weights.score == pytest.approx(score, abs=1e-6)
    assert weights.consistency_ratio == pytest.approx(score / 8.04, abs=1e-6)
    assert np.array(list(weights.ranges.values())) == near(ranges)
    assert "Other weights fit" in weights.notes[0]


def lowest(cost, rows, total):
    found = linprog(cost, rows, np.zeros(len(rows)), [total], [100])
    return found.fun / 100 if found.success else None


def check_against_bisection(weights, gap, x, rows_at, crisp):
    """`rows_at(gap) @ x <= 0` is the program, and `crisp @ x` gives the weights."""
    total, low, high = crisp.sum(axis=0), 0.0, 16.0
    for _ in range(23):
        middle = (low + high) / 2
        is_feasible = lowest(0 * total, rows_at(middle), total) is not None
        low, high = (low, middle) if is_feasible else (middle, high)
    assert gap == pytest.approx(high, abs=1e-5)
    assert (rows_at(gap) @ x).max() < 1e-9
    assert crisp @ x == near(list(weights.values()), 1e-12) and total @ x == pytest.approx(1)
    rows = rows_at(gap + 1e-10)
    for (name, weight), cost in zip(weights.items(), crisp, strict=True):
        ends = lowest(cost, rows, total), -lowest(-cost, rows, total)
        assert weights.ranges.get(name, (weight, weight)) == near(ends, 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_mikhailov_agrees_with_bisection(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(3, 8)
    truth, unit, judged = rng.uniform(1, 5, size), np.eye(size), {}
    for i, j in combinations(range(size), 2):
        if i == 0 or rng.random() < 0.6:
            mode = truth[i] / truth[j] * rng.lognormal(0, 0.3)
            judged[i, j] = mode * rng.uniform(0.6, 1), mode, mode * rng.uniform(1.1, 1.6)

    def rows_at(gap):
        upper = [unit[i] - (m + gap * (u - m)) * unit[j] for (i, j), (_, m, u) in judged.items()]
        lower = [(m - gap * (m - a)) * unit[j] - unit[i] for (i, j), (a, m, _) in judged.items()]
        return np.array(upper + lower)

    weights = fz.ahp(judged, "mikhailov")
    check_against_bisection(weights, 1 - weights.score, list(weights.values()), rows_at, unit)


@pytest.mark.parametrize("seed", range(10))
def test_best_worst_agrees_with_bisection(seed):
    rng = np.random.default_rng(seed)
    size, top = rng.integers(2, 7), rng.integers(1, 5)
    steps = rng.integers(1, top + 1, (2, size))
    steps[:, 0], steps[:, -1] = (0, top), (top, 0)
    scale = [*map(points, fz.Scale.best_worst.values())]
    from_best, to_worst = ([scale[k] for k in row] for row in steps)
    judged = [(0, j, a) for j, a in enumerate(from_best)]
    judged += [(j, size - 1, a) for j, a in enumerate(to_worst)]
    unit = np.eye(3 * size).reshape(size, 3, -1)

    def rows_at(gap):
        rows = [*(unit[:, 0] - unit[:, 1]), *(unit[:, 1] - unit[:, 2])]
        for i, j, ratio in judged:
            for above, below, a in zip(unit[i], unit[j, ::-1], ratio, strict=True):
                rows += [above - (a + gap) * below, (a - gap) * below - above]
        return np.array(rows)

    weights = fz.best_worst(from_best, to_worst)
    x = np.ravel([*map(points, weights.fuzzy.values())])
    crisp = (unit[:, 0] + 4 * unit[:, 1] + unit[:, 2]) / 6
    check_against_bisection(weights, weights.score, x, rows_at, crisp)


def test_the_chosen_optimum_does_not_depend_on_the_order():
    one, other = (dict(zip("abcde", words, strict=True)) for words in ("WEFWA", "FAFWE"))
    backwards = fz.best_worst(dict(reversed(one.items())), other)
    assert dict(backwards) == pytest.approx(dict(fz.best_worst(one, other)))


@pytest.mark.parametrize("method", ["buckley", "mikhailov"])
@pytest.mark.parametrize("size", [2, 6, 50])
def test_consistent_crisp_judgements_give_back_their_weights(method, size):
    truth = np.arange(1.0, size + 1)
    weights = fz.ahp(truth[:, None] / truth, method)
    assert list(weights.values()) == near(truth / truth.sum(), 1e-9)
    assert weights.consistency_ratio == 0 and not weights.notes


def test_the_judgement_most_at_odds_is_named():
    truth = dict(zip("abcde", (8, 4, 2, 2, 1), strict=True))
    judged = {(i, j): truth[i] / truth[j] for i, j in combinations(truth, 2)}
    [note] = fz.ahp(judged | {("b", "e"): 1 / 4}).notes
    assert note.endswith("Most at odds is 'b' over 'e' (0.25, where the rest imply 4).")
    bad = fz.best_worst(
        {"a": "E", "b": "A", "c": "F", "d": "A"}, dict(zip("abcd", "AAFE", strict=True))
    )
    assert "Most at odds are 'a' over 'b' and 'b' over 'd', which multiply to 16" in bad.notes[0]


def test_experts_are_pooled_by_the_geometric_mean():
    pooled = fz.ahp([{("a", "b"): (1, 2, 4)}, {("b", "a"): (1 / 9, 1 / 8, 1 / 4)}])
    assert dict(pooled) == pytest.approx(dict(fz.ahp({("a", "b"): (2, 4, 6)})))
    twice = fz.best_worst([[1, (1, 2, 4)], [1, (4, 8, 9)]], [[(1, 2, 4), 1], [(4, 8, 9), 1]])
    assert dict(twice) == pytest.approx(dict(fz.best_worst([1, (2, 4, 6)], [(2, 4, 6), 1])))


def test_pooling_does_not_hide_an_inconsistent_expert():
    circle = [("a", "b"), ("b", "c"), ("c", "a")]
    weights = fz.ahp({"north": dict.fromkeys(circle, 3), "south": dict.fromkeys(circle, "1/3")})
    assert weights.consistency_ratio == 0
    assert "by expert 'north'" in weights.notes[0] and "by expert 'south'" in weights.notes[1]


def test_experts_who_differ_on_the_best_have_their_weights_averaged():
    from_best, to_worst = [list("AWE"), list("EFV")], [list("EFA"), list("VWE")]
    one, other = map(fz.best_worst, from_best, to_worst)
    both = fz.best_worst(from_best, to_worst)
    assert dict(both) == pytest.approx({k: (one[k] + other[k]) / 2 for k in one})
    assert both.ranges[0] == pytest.approx(np.add(one.ranges[0], other.ranges[0]) / 2)
    assert "cannot be pooled" in both.notes[0]
