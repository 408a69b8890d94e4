"""One fuzzy number from several experts' opinions.

pool([(1, 2, 3), (3, 4, 7)])   # Triangular(2, 3, 5)
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_real
from pyomo_fuzzy.numbers.frames import labelled_rows
from pyomo_fuzzy.numbers.number import FuzzyNumber, from_corners
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.numbers.scales import Scale, as_scale

_RULES = ("mean", "geometric", "envelope")


def pool(
    opinions: Iterable[Any] | Mapping[Any, Any],
    how: str = "mean",
    weights: Iterable[float] | Mapping[Any, float] | None = None,
    scale: Scale | Mapping[Any, Any] | None = None,
) -> FuzzyNumber:
    """One number from several experts' fuzzy values.

    Parameters
    ----------
    opinions:
        A list of fuzzy values, a dict or Series of them by expert, or a table with a row for each.
    how:
        "mean" or "geometric" for that mean of each point; or "envelope" for the trapezoid that
        runs from the lowest value that anyone gave, through the mean core, to the highest.
    weights:
        How much each expert counts, as a list or by name. One with weight 0 is left out.
    scale:
        The `Scale` of any words among the opinions.
    """
    if how not in _RULES:
        raise ModelError(f"pool: unknown how={how!r}; the valid ones are {', '.join(_RULES)}")
    read = as_fuzzy if scale is None else as_scale(scale).read
    given = _by_expert(opinions, "opinions")
    shares = _shares([expert for expert, _ in given], weights)
    counted = []
    for (expert, opinion), share in zip(given, shares, strict=True):
        try:
            number = read(opinion)
            if how == "geometric" and number.cut(0)[0] < 0:
                raise ModelError(f"{number} may be negative, so it has no geometric mean")
        except ModelError as error:
            raise ModelError(f"pool: expert {expert!r}: {error}") from None
        if share:
            counted.append((number, share))
    if how == "envelope":
        _, b, c, _ = _pointwise([(n.trapezoid(), share) for n, share in counted], "mean").corners
        lows, highs = zip(*(number.cut(0) for number, _ in counted), strict=True)
        return from_corners(min(lows), b, c, max(highs))
    if all(number.corners for number, _ in counted):
        return _pointwise(counted, how)
    if how == "mean":
        first, *others = (number * share for number, share in counted)
        return sum(others, first)
    first, *others = (number**share for number, share in counted)
    return math.prod(others, start=first)


def _pointwise(counted: Sequence[tuple[Any, float]], how: str) -> Any:
    def mean(k: int) -> float:
        points = [(number.corners[k], share) for number, share in counted]
        if how == "mean":
            found = math.fsum(point * share for point, share in points)
        else:
            found = math.prod(point**share for point, share in points)
        # Rounding must not move a point on which all agree.
        return min(max(found, min(points)[0]), max(points)[0])

    return from_corners(*sorted(map(mean, range(4))))


def _by_expert(given: Any, what: str) -> list[tuple[Any, Any]]:
    """Experts without names are numbered from 1."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ModelError(f"pool: {what} must be a list, with one for each expert, not {given!r}")
    if hasattr(given, "iterrows"):
        found = labelled_rows(given)
    else:
        found = list(given.items() if hasattr(given, "items") else enumerate(given, 1))
    if not found:
        raise ModelError(f"pool: there are no {what}")
    return found


def _shares(experts: Sequence[Any], weights: Any) -> list[float]:
    if weights is None:
        return [1 / len(experts)] * len(experts)
    given = _by_expert(weights, "weights")
    if len(given) != len(experts):
        raise ModelError(f"pool: there are {len(experts)} opinions but {len(given)} weights")
    names = [name for name, _ in given]
    if hasattr(weights, "items") and names != experts:
        if set(names) == set(experts):
            given = [(expert, weights[expert]) for expert in experts]
        elif names != list(range(len(experts))):
            raise ModelError(f"pool: the weights are for {names}, but the opinions from {experts}")
    values = [check_real(value, f"pool: the weight of expert {name!r}") for name, value in given]
    if min(values) < 0 or not any(values):
        raise ModelError(f"pool: the weights must be 0 or more, and not all 0, but are {values}")
    total = math.fsum(values)
    return [value / total for value in values]
