import math

import numpy as np
import pytest

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.shapes import exponential_points, hyperbolic_points


def exponential(r, shape):
    return (1 - np.exp(-shape * r)) / (1 - np.exp(-shape))


def hyperbolic(r, shape):
    return 0.5 + 0.5 * np.tanh(shape * (r - 0.5)) / np.tanh(shape / 2)


SHAPES = [
    (exponential_points, exponential, 1),
    (exponential_points, exponential, -4),
    (exponential_points, exponential, 12),
    (hyperbolic_points, hyperbolic, 2),
    (hyperbolic_points, hyperbolic, 6),
    (hyperbolic_points, hyperbolic, 20),
]


@pytest.mark.parametrize(("points", "curve", "shape"), SHAPES)
@pytest.mark.parametrize(("limit", "target", "error"), [(10, 30, 0.02), (5, -3, 0.001)])
def test_points_stay_within_the_error(points, curve, shape, limit, target, error):
    found = points(limit, target, shape=shape, error=error)
    assert sorted([found[0], found[-1]]) == sorted([(limit, 0), (target, 1)])
    values, grades = np.array(found).T
    assert (np.diff(values) > 0).all()
    x = np.linspace(limit, target, 20001)
    exact = curve((x - limit) / (target - limit), shape)
    assert np.abs(np.interp(x, values, grades) - exact).max() <= error + 1e-12


def fewest_points_on_a_grid(curve, shape, error):
    r = np.linspace(0, 1, 201)
    y = curve(r, shape)
    fewest = np.full(len(r), math.inf)
    fewest[0] = 1
    for start in range(len(r) - 1):
        run, rise = r[start + 1 :] - r[start], y[start + 1 :] - y[start]
        # A chord fits if its slope passes within the error of each point before its end.
        least = np.maximum.accumulate((rise - error) / run)
        most = np.minimum.accumulate((rise + error) / run)
        ends = start + 1 + np.flatnonzero((least <= rise / run) & (rise / run <= most))
        fewest[ends] = np.minimum(fewest[ends], fewest[start] + 1)
    return fewest[-1]


@pytest.mark.parametrize(("points", "curve", "shape"), SHAPES)
@pytest.mark.parametrize("error", [0.05, 0.01])
def test_no_choice_from_a_fine_grid_needs_fewer_points(points, curve, shape, error):
    found = points(0, 1, shape=shape, error=error)
    assert len(found) <= fewest_points_on_a_grid(curve, shape, error)


def test_shape_zero_is_the_straight_line():
    assert exponential_points(4, 2, shape=0) == [(2, 1), (4, 0)]


@pytest.mark.parametrize("points", [exponential_points, hyperbolic_points])
@pytest.mark.parametrize(
    "change", [{"limit": 1}, {"target": math.inf}, {"error": 0}, {"shape": 1e3}, {"shape": "2"}]
)
def test_bad_arguments_are_named(points, change):
    with pytest.raises(ModelError, match=next(iter(change))):
        points(**{"limit": 0, "target": 1, **change})
