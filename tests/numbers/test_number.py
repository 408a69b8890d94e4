import copy
import math
import operator
import pickle

import numpy as np
import pytest

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular
from pyomo_fuzzy.numbers.rankings import preference


def parabola():
    """Membership 1 - (x - 3)^2."""
    return FuzzyNumber.from_cuts(lambda a: 3 - math.sqrt(1 - a), lambda a: 3 + math.sqrt(1 - a))


def test_cuts_and_membership_of_a_trapezoid():
    number = Trapezoidal(1, 3, 4, 8)
    assert [number.cut(alpha) for alpha in (0, 0.25, 1)] == [(1, 8), (1.5, 7), (3, 4)]
    assert [number.membership(x) for x in (0, 1, 2, 3.5, 7, 9)] == [0, 0, 0.5, 1, 0.25, 0]
    assert Triangular(2, 2, 2).membership(2) == 1


def test_the_core_is_exact_despite_rounding():
    assert Triangular(-1e17, 0.3, 1e17).cut(1) == (0.3, 0.3)


@pytest.mark.parametrize(
    ("points", "interval"),
    [((0.5, 1, 1.5), (0.75, 1.25)), ((1.8, 2, 3), (1.9, 2.5)), ((0, 2, 3), (1, 2.5))],
)
def test_expected_intervals_of_tarabia_kassem_and_el_badry(points, interval):
    assert Triangular(*points).expected_interval == pytest.approx(interval)
    assert Triangular(*points).expected_value == pytest.approx(sum(interval) / 2)


def test_a_general_number_agrees_with_calculus():
    number = parabola()
    assert number.corners is None
    assert number.expected_interval == pytest.approx((3 - 2 / 3, 3 + 2 / 3), abs=1e-10)
    for x in (1, 2, 2.3, 3, 3.9, 5):
        assert number.membership(x) == pytest.approx(max(0, 1 - (x - 3) ** 2), abs=1e-12)


@pytest.mark.parametrize(
    ("lower", "mean"),
    [(lambda a: float(a > 0.9995), 0.0005), (lambda a: math.floor(16 * a) / 16, 15 / 32)],
)
def test_jumps_are_integrated(lower, mean):
    number = FuzzyNumber.from_cuts(lower, lambda a: 2)
    assert number.expected_interval == pytest.approx((mean, 2), abs=1e-9)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("right", [Triangular(-5, -2, -1), parabola(), Triangular(-2, -2, -2)])
@pytest.mark.parametrize("left", [Trapezoidal(-2, 1, 2, 4), parabola(), Triangular(-3, -3, -3)])
def test_arithmetic_follows_the_extension_principle(operation, left, right):
    def sampled(number):
        values = np.linspace(*number.cut(0), 241)
        return values, np.array([number.membership(x) for x in values])

    (x, x_grades), (y, y_grades) = sampled(left), sampled(right)
    results, grades = operation(x[:, None], y), np.minimum.outer(x_grades, y_grades)
    # At these levels the cuts' ends lie on the grids.
    for alpha in (0, 0.75, 1):
        reached = results[grades >= alpha - 1e-9]
        assert operation(left, right).cut(alpha) == pytest.approx((reached.min(), reached.max()))


def test_sums_and_multiples_keep_their_shape():
    a = Triangular(1, 2, 4)
    assert repr(sum([a, a, 1])) == "Triangular(3, 5, 9)"
    assert repr(np.float64(-2) * a) == "Triangular(-8, -4, -2)"
    assert repr(1 - a / 2) == "Triangular(-1, 0, 0.5)"
    assert repr(-Trapezoidal(0, 1, 2, 3) + a) == "Trapezoidal(-2, 0, 1, 4)"
    assert repr(a * a) == "FuzzyNumber(support=(1, 16), core=(4, 4))"
    assert (6 / a).cut(0.5) == (2, 4)


def test_long_and_shared_chains_of_arithmetic():
    term = parabola()
    total = pickle.loads(pickle.dumps(sum([term] * 3000)))
    assert total.cut(0.75) == (7500, 10500)
    for _ in range(60):
        term = (term + term) / 2
    assert term.cut(0.75) == (2.5, 3.5)


def test_a_sum_asks_each_term_for_its_cuts_only_a_few_times():
    calls = []
    terms = [FuzzyNumber.from_cuts(lambda a: calls.append(a) or a, lambda a: 2) for _ in range(50)]
    calls.clear()
    assert sum(terms).cut(0.5) == (25, 100)
    assert len(calls) <= 5 * len(terms)


@pytest.mark.parametrize("divisor", [0, Triangular(0, 1, 2), parabola() - 3])
def test_a_divisor_that_may_be_zero_is_refused(divisor):
    with pytest.raises(ModelError, match="support holds 0"):
        Triangular(1, 2, 3) / divisor


def test_equality_and_immutability():
    assert len({Triangular(1, 2, 3), Trapezoidal(1, 2, 2, 3), Triangular(1, 2, 4)}) == 2
    assert parabola() == parabola() != Triangular(2, 3, 4)
    with pytest.raises(AttributeError):
        Triangular(1, 2, 3).corners = (0, 0, 0, 0)


@pytest.mark.parametrize(
    "number",
    [Triangular(1, 2, 3), Trapezoidal(1, 2, 3, 4), parabola(), parabola() * Triangular(1, 2, 3)],
)
def test_copies_are_equal(number):
    for twin in (pickle.loads(pickle.dumps(number)), copy.deepcopy(number), copy.copy(number)):
        assert twin == number
        assert type(twin) is type(number)


@pytest.mark.parametrize(
    ("lower", "upper", "cause"),
    [
        (lambda a: -a, lambda a: 2, "not nested"),
        (lambda a: 0, lambda a: 1 + a, "not nested"),
        (lambda a: 2 * a, lambda a: 1, "empty"),
        (math.log, lambda a: 1, "finite"),
        (lambda a: 0, lambda a: math.inf, "finite"),
        (0, 1, "two functions"),
    ],
)
def test_bad_cuts_are_refused(lower, upper, cause):
    with pytest.raises(ModelError, match=cause):
        FuzzyNumber.from_cuts(lower, upper)


def test_functions_that_change_later_are_noticed():
    top = 2
    number = FuzzyNumber.from_cuts(lambda a: a, lambda a: top)
    top = 3
    with pytest.raises(ModelError, match="changed"):
        number.cut(0)


def test_preference():
    # The expected intervals are [1.5, 3] and [2.5, 3.5].
    assert preference((1, 2, 4), "(2, 3, 4)") == pytest.approx(0.2)
    assert preference((2, 3, 4), (1, 2, 4)) == pytest.approx(0.8)
    assert preference(parabola(), 3) == pytest.approx(0.5)
    assert [preference(x, 2) for x in (1, 2, 3, (5, 6, 7))] == [0, 0.5, 1, 1]


@pytest.mark.parametrize("level", [-0.1, 1.1, math.nan, "0.5", None, True, [0.5]])
def test_bad_levels_are_refused(level):
    with pytest.raises(ModelError, match=r"beta must be a number in \[0, 1\]"):
        check_level(level, "beta")
