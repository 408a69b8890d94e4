"""Curved membership functions as piecewise-linear points, for `FuzzyGoal(points=...)`.

exponential_points(limit=80, target=100, shape=2, error=0.01)
"""

from __future__ import annotations

import math
from collections.abc import Callable

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_real
from pyomo_fuzzy.numbers.tolerances import CHORD_RESOLUTION, LINEAR_SHAPE, SMALLEST_CURVE_ERROR

Points = list[tuple[float, float]]
Curve = Callable[[float], float]

_STEEPEST = 100.0


def exponential_points(
    limit: float, target: float, *, shape: float = 1.0, error: float = 0.01
) -> Points:
    """Points on (1 - exp(-shape r)) / (1 - exp(-shape)), where r runs from limit 0 to target 1.

    A positive `shape` is concave and a negative one convex; 0 is the straight line.
    No membership between the points is further than `error` from the curve.
    """
    shape = _checked_shape(shape)

    def curve(r: float) -> float:
        return r if abs(shape) < LINEAR_SHAPE else math.expm1(-shape * r) / math.expm1(-shape)

    return _placed(curve, _breakpoints(curve, _checked_error(error)), limit, target)


def hyperbolic_points(
    limit: float, target: float, *, shape: float = 6.0, error: float = 0.01
) -> Points:
    """Points on the S-curve 1/2 + tanh(shape (r - 1/2)) / (2 tanh(shape / 2)).

    r runs from 0 at `limit` to 1 at `target`. This is Leberling's curve, stretched so that
    it reaches 0 and 1 there. No membership between the points is further than `error` from it.
    """
    shape = _checked_shape(shape)
    if shape <= 0:
        raise ModelError(f"shape must be positive, not {shape:g}")

    def curve(r: float) -> float:
        if shape < LINEAR_SHAPE:
            return r
        return (1 + math.tanh(shape * (r - 0.5)) / math.tanh(shape / 2)) / 2

    return _placed(curve, _breakpoints(curve, _checked_error(error)), limit, target)


def _checked_shape(shape: float) -> float:
    shape = check_real(shape, "shape")
    if abs(shape) > _STEEPEST:
        raise ModelError(f"shape {shape:g} is all but a step; keep its size within {_STEEPEST:g}")
    return shape


def _checked_error(error: float) -> float:
    error = check_real(error, "error")
    if error < SMALLEST_CURVE_ERROR:
        raise ModelError(f"error must be at least {SMALLEST_CURVE_ERROR:g}, not {error:g}")
    return error


def _placed(curve: Curve, shares: list[float], limit: float, target: float) -> Points:
    limit, target = check_real(limit, "limit"), check_real(target, "target")
    inner = [(limit + r * (target - limit), curve(r)) for r in shares[1:-1]]
    points = sorted([(limit, 0.0), *inner, (target, 1.0)])
    if len({value for value, _ in points}) < len(points):
        raise ModelError(f"limit {limit!r} and target {target!r} must lie further apart")
    return points


def _breakpoints(curve: Curve, error: float) -> list[float]:
    """Shares from 0 to 1, each chord as long as `error` allows."""
    shares = [0.0]
    while _gap(curve, shares[-1], 1.0) > error:
        near, far = shares[-1], 1.0
        while far - near > CHORD_RESOLUTION * (far - shares[-1]):
            middle = (near + far) / 2
            near, far = (near, middle) if _gap(curve, shares[-1], middle) > error else (middle, far)
        shares.append(near)
    return [*shares, 1.0]


def _gap(curve: Curve, start: float, stop: float) -> float:
    """The largest distance between the curve and its chord."""
    base = curve(start)
    slope = (curve(stop) - base) / (stop - start)

    def above(r: float) -> float:
        return curve(r) - base - slope * (r - start)

    # On each side of 1/2 the curves bend one way only, so the distance has one peak there.
    halves = [(start, 0.5), (0.5, stop)] if start < 0.5 < stop else [(start, stop)]
    peaks = []
    for left, right in halves:
        bend = 1 if 2 * above((left + right) / 2) >= above(left) + above(right) else -1
        for _ in range(45):
            third = (right - left) / 3
            if bend * above(left + third) < bend * above(right - third):
                left += third
            else:
                right -= third
        peaks.append(abs(above((left + right) / 2)))
    return max(peaks)
