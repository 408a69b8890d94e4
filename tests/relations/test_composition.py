import math

import numpy as np
import pytest

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.relations.composition import Composition
from pyomo_fuzzy.relations.system import RelationalSystem


def hamacher(a, x):
    return a * x / (a + x - a * x)


def ordinal_sum(a, x):
    return max(0.5, a + x - 1) if min(a, x) > 0.5 else min(a, x)


def extremes(system):
    points = (*system.minimal_solutions(), *system.maximal_solutions())
    return [tuple(point.round(9)) for point in points]


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("max-min", Composition(min)),
        ("min-max", Composition(np.minimum).dual()),
        ("max-product", Composition(np.multiply, greatest=lambda a, b: b / a)),
        ("max-lukasiewicz", Composition(lambda a, x: max(0, a + x - 1))),
    ],
)
def test_a_users_t_norm_agrees_with_the_closed_form(brute_force, name, own, sense):
    for seed in range(6):
        data = brute_force(name, sense, seed).arguments
        expected = extremes(RelationalSystem(**data))
        assert extremes(RelationalSystem(**{**data, "composition": own})) == expected


@pytest.mark.parametrize(
    "t_norm",
    [
        hamacher,
        ordinal_sum,
        lambda a, x: max(0, 1 - ((1 - a) ** 3 + (1 - x) ** 3) ** (1 / 3)),
        lambda a, x: math.sqrt(max(0, a * a + x * x - 1)),
        lambda a, x: math.exp(-math.hypot(math.log(a), math.log(x))),
    ],
)
@pytest.mark.parametrize("dual", [False, True])
def test_a_planted_solution_lies_between_the_extremes(t_norm, dual):
    rng = np.random.default_rng(0)
    matrix, x = rng.integers(1, 11, (5, 4)) / 10, rng.integers(1, 11, 4) / 10
    rhs = np.max([list(map(t_norm, row, x)) for row in matrix], axis=1)
    composition = Composition(t_norm)
    if dual:
        composition, matrix, x, rhs = composition.dual(), 1 - matrix, 1 - x, 1 - rhs
    system = RelationalSystem(matrix, rhs, composition)
    assert any((low <= x + 1e-9).all() for low in system.minimal_solutions())
    assert any((high >= x - 1e-9).all() for high in system.maximal_solutions())
    assert all(system.missed_rows(point) == [] for point in extremes(system))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, x: a * abs(2 * x - 1), "monotone"),
        (lambda a, x: (a + x) / 2, r"T\(a, 1\) = a"),
        (lambda a, x: a * x * x, "commutative"),
        (lambda a, x: (a * x + min(a, x)) / 2, "associative"),
        (lambda a, x: min(a, x) if a + x > 1 else 0, "continuous"),
        (lambda a, x: a + x, r"\[0, 1\]"),
        (lambda a, x: math.nan, r"\[0, 1\]"),
        (lambda a: a, "fails at"),
        ("min", "must be a function"),
    ],
)
def test_what_is_no_continuous_t_norm_is_refused(function, cause):
    with pytest.raises(ModelError, match=cause):
        Composition(function)


@pytest.mark.parametrize(
    ("t_norm", "inverse"),
    [
        (np.multiply, {"greatest": lambda a, b: b}),
        (np.minimum, {"least": lambda a, b: b if b < a else 1}),
    ],
)
def test_a_wrong_closed_form_is_refused(t_norm, inverse):
    with pytest.raises(ModelError, match="does not invert"):
        Composition(t_norm, **inverse)
