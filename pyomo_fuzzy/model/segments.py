"""From a goal's target, limit, tolerance or points to the segments of its membership."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

from pyomo.core import maximize, minimize

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import direction, finite, is_sequence

#: Shares of a range that differ by less than this differ only by rounding.
_SAME_SHARE = 1e-12


class Segment(NamedTuple):
    """One slope of a membership. "At least" and "at most" have one; "about" has two."""

    #: 1 if the membership rises with the value, -1 if it falls.
    direction: int
    target: float | None = None
    limit: float | None = None
    #: Given in place of the limit, while the target is yet to be found.
    tolerance: float | None = None
    #: (share of the way from limit to target, membership); None for a straight line.
    curve: tuple[tuple[float, float], ...] | None = None
    #: Whether the target is the numerator's best over the denominator's best.
    quotient: bool = False


def segments_of(
    sense: Any, target: Any, limit: Any, tolerance: Any = None, points: Any = None
) -> tuple[Segment, ...]:
    if limit is not None and tolerance is not None:
        raise ModelError("give either limit= or tolerance=, not both")
    if points is not None:
        if any(given is not None for given in (target, limit, tolerance)):
            raise ModelError("points= fixes the range, so leave out target, limit and tolerance")
        segments = _from_points(points)
    elif is_sequence(limit) or is_sequence(tolerance):
        segments = _about(target, limit, tolerance)
    else:
        segments = (_one_sided(sense, target, limit, tolerance),)
    if sense is not None and [segment.direction for segment in segments] != [direction(sense)]:
        raise ModelError("sense disagrees with the shape of the membership; leave sense out")
    return segments


def _one_sided(sense: Any, target: Any, limit: Any, tolerance: Any) -> Segment:
    quotient = isinstance(target, str) and target == "quotient"
    target = None if target is None or quotient else finite(target, "target")
    limit = None if limit is None else finite(limit, "limit")
    tolerance = None if tolerance is None else _width(tolerance)
    if sense is not None:
        slope = direction(sense)
    elif target is not None and limit is not None:
        slope = 1 if target > limit else -1
    else:
        raise ModelError(
            "its direction is unknown. Give sense=pyo.maximize or pyo.minimize, or both "
            "target and limit; for 'about', give a pair as the limit or the tolerance"
        )
    if target is not None and tolerance is not None:
        limit, tolerance = target - slope * tolerance, None
    if target is not None and limit is not None:
        _check_range(slope, target, limit)
    return Segment(slope, target, limit, tolerance, quotient=quotient)


def _about(target: Any, limit: Any, tolerance: Any) -> tuple[Segment, ...]:
    if target is None:
        raise ModelError("a pair of limits or tolerances means 'about target', so give target=")
    first, last = _pair(target, "target") if is_sequence(target) else [finite(target, "target")] * 2
    if first > last:
        raise ModelError(f"the targets {first:g} and {last:g} are out of order")
    if limit is None:
        below, above = map(_width, _pair(tolerance, "tolerance"))
        limit = first - below, last + above
    if len(limit) != 2:
        raise ModelError(f"limit must be one number or a pair, not {limit!r}")
    low, high = limit
    return _one_sided(maximize, first, low, None), _one_sided(minimize, last, high, None)


def _from_points(given: Any) -> tuple[Segment, ...]:
    if not is_sequence(given) or len(given) < 2:
        raise ModelError("points must be a list of at least two (value, membership) pairs")
    points = [_pair(point, "each of points") for point in getattr(given, "values", given)]
    for (value, _), (following, _) in pairwise(points):
        if following <= value:
            fault = "repeat the value" if following == value else "are out of order at"
            raise ModelError(f"points {fault} {following:g}; list them by increasing value")
    memberships = [membership for _, membership in points]
    for value, membership in points:
        if not 0 <= membership <= 1:
            raise ModelError(f"points give {value:g} the membership {membership:g}, outside [0, 1]")
    if min(memberships) == max(memberships):
        raise ModelError("all points have the same membership, so they state no preference")
    first = last = memberships.index(max(memberships))
    while last + 1 < len(points) and memberships[last + 1] == memberships[first]:
        last += 1
    parts = ((1, points[: first + 1]), (-1, points[last:][::-1]))
    return tuple(_piecewise(slope, part) for slope, part in parts if len(part) > 1)


def _piecewise(slope: int, points: list[tuple[float, float]]) -> Segment:
    limit, target = points[0][0], points[-1][0]
    curve = tuple(((value - limit) / (target - limit), membership) for value, membership in points)
    if any(end - start < _SAME_SHARE for (start, _), (end, _) in pairwise(curve)):
        raise ModelError("two points are too close, for their range, to tell apart; drop one")
    linear = all(abs(share - membership) < _SAME_SHARE for share, membership in curve)
    return Segment(slope, target, limit, curve=None if linear else curve)


def _pair(given: Any, what: str) -> tuple[float, float]:
    if not is_sequence(given) or len(given) != 2:
        raise ModelError(f"{what} must be a pair of numbers, not {given!r}")
    first, second = given
    return finite(first, what), finite(second, what)


def _width(tolerance: Any) -> float:
    width = finite(tolerance, "tolerance")
    if width <= 0:
        raise ModelError(f"tolerance must be positive, not {width:g}")
    return width


def _check_range(slope: int, target: float, limit: float) -> None:
    if target == limit:
        raise ModelError(
            f"target and limit are equal ({target:g}). Move them apart, or use a Constraint"
        )
    if slope * (target - limit) < 0:
        side = "below" if slope > 0 else "above"
        raise ModelError(
            f"the limit {limit:g} is on the wrong side of the target {target:g}; "
            f"it must lie {side} it"
        )
