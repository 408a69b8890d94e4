"""Fuzzy numbers: triangular, trapezoidal, and general ones given by their cuts.

cost = Triangular(1, 2, 4)
cost.cut(0.5)                   # (1.5, 3.0)
(2 * cost + 1).expected_value   # 5.5
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_level, check_real, is_real
from pyomo_fuzzy.numbers.cuts import (
    SAMPLE_LEVELS,
    CombinedCuts,
    GivenCuts,
    Interval,
    Operation,
    integrate,
)
from pyomo_fuzzy.numbers.tolerances import LEVEL_RESOLUTION

Corners = tuple[float, float, float, float]

_INF = math.inf


class FuzzyNumber:
    """An immutable fuzzy number. Make one with `Triangular`, `Trapezoidal` or `from_cuts`.

    `corners` is (a, b, c, d) for a triangle or trapezoid, and None otherwise.
    """

    __slots__ = ("corners",)
    corners: Corners | None

    def __init__(self, *_: Any) -> None:
        raise ModelError(
            "make a fuzzy number with Triangular(a, b, c), Trapezoidal(a, b, c, d) "
            "or FuzzyNumber.from_cuts(lower, upper)"
        )

    @staticmethod
    def from_cuts(lower: Callable[[float], float], upper: Callable[[float], float]) -> FuzzyNumber:
        """The number whose cut at alpha is [lower(alpha), upper(alpha)]."""
        return _General(GivenCuts(lower, upper))

    def cut(self, alpha: float) -> Interval:
        """The ends of the interval of values whose membership is at least `alpha`."""
        return self._cuts(check_level(alpha))

    def _cuts(self, alpha: float) -> Interval:
        raise NotImplementedError

    @property
    def expected_interval(self) -> Interval:
        """The means of the cut's two ends over all levels."""
        raise NotImplementedError

    @property
    def expected_value(self) -> float:
        """The middle of the expected interval."""
        return sum(self.expected_interval) / 2

    def membership(self, x: float) -> float:
        """The highest level whose cut holds `x`, or 0 if none does."""
        raise NotImplementedError

    def __add__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        return _combine(operator.add, self, other)

    def __radd__(self, other: float) -> FuzzyNumber:
        return _combine(operator.add, other, self)

    def __sub__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        return _combine(operator.sub, self, other)

    def __rsub__(self, other: float) -> FuzzyNumber:
        return _combine(operator.sub, other, self)

    def __mul__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        return _combine(operator.mul, self, other)

    def __rmul__(self, other: float) -> FuzzyNumber:
        return _combine(operator.mul, other, self)

    def __truediv__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        return _combine(operator.truediv, self, other)

    def __rtruediv__(self, other: float) -> FuzzyNumber:
        return _combine(operator.truediv, other, self)

    def __neg__(self) -> FuzzyNumber:
        return 0 - self

    def __pos__(self) -> FuzzyNumber:
        return self

    def __le__(self, other: Any) -> Any:
        """Fuzzy numbers have no order; `preference` and the rankings compare them."""
        _refuse_pyomo(other)
        return NotImplemented

    __ge__ = __le__

    def __eq__(self, other: object) -> bool:
        """Equal corners; functions can only be compared on a sample of levels."""
        if not isinstance(other, FuzzyNumber):
            return NotImplemented
        if self.corners and other.corners:
            return self.corners == other.corners
        return all(self._cuts(alpha) == other._cuts(alpha) for alpha in SAMPLE_LEVELS)

    def __hash__(self) -> int:
        return hash((self._cuts(0.0), self._cuts(1.0)))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a fuzzy number cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a fuzzy number cannot be changed; make a new one")

    def __deepcopy__(self, memo: Any) -> FuzzyNumber:
        return self


_store = object.__setattr__


class Trapezoidal(FuzzyNumber):
    """Possible from `a` to `d`, and fully so from `b` to `c`."""

    __slots__ = ()
    corners: Corners

    def __init__(self, a: float, b: float, c: float, d: float) -> None:
        plain = type(a) is type(b) is type(c) is type(d) is float
        if not (plain and -_INF < a <= b <= c <= d < _INF):
            a, b, c, d = _checked_points(a, b, c, d)
        _store(self, "corners", (a, b, c, d))

    def _cuts(self, alpha: float) -> Interval:
        a, b, c, d = self.corners
        if alpha == 1:
            return b, c
        return min(a + alpha * (b - a), b), max(d - alpha * (d - c), c)

    @property
    def expected_interval(self) -> Interval:
        """The middles of the two sloping sides."""
        a, b, c, d = self.corners
        return (a + b) / 2, (c + d) / 2

    def membership(self, x: float) -> float:
        """1 on the core, falling in a straight line to 0 at each end of the support."""
        x = check_real(x, "x")
        a, b, c, d = self.corners
        if b <= x <= c:
            return 1.0
        if not a < x < d:
            return 0.0
        return (x - a) / (b - a) if x < b else (d - x) / (d - c)

    def _points(self) -> tuple[float, ...]:
        return self.corners

    def __repr__(self) -> str:
        return type(self).__name__ + _show(self._points())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._points()


class Triangular(Trapezoidal):
    """Possible from `a` to `c`, and fully so at `b`."""

    __slots__ = ()

    def __init__(self, a: float, b: float, c: float) -> None:
        if not (type(a) is type(b) is type(c) is float and -_INF < a <= b <= c < _INF):
            a, b, c = _checked_points(a, b, c)
        _store(self, "corners", (a, b, b, c))

    def _points(self) -> tuple[float, ...]:
        a, b, _, c = self.corners
        return a, b, c


class _General(FuzzyNumber):
    __slots__ = ("_expected", "_source")
    _source: Callable[[float], Interval]
    _expected: Interval | None

    def __init__(self, source: Callable[[float], Interval]) -> None:
        _store(self, "corners", None)
        _store(self, "_source", source)
        _store(self, "_expected", None)

    def _cuts(self, alpha: float) -> Interval:
        low, high = self._source(alpha)
        if not -_INF < low <= high < _INF:
            raise ModelError(f"the cut at alpha={alpha:g} overflows; rescale the data")
        return low, high

    @property
    def expected_interval(self) -> Interval:
        expected = self._expected or mean_cut(self, 1.0)
        _store(self, "_expected", expected)
        return expected

    def membership(self, x: float) -> float:
        x = check_real(x, "x")

        def holds(alpha: float) -> bool:
            low, high = self._cuts(alpha)
            return low <= x <= high

        if holds(1.0):
            return 1.0
        inside, outside = 0.0, 1.0
        while outside - inside > LEVEL_RESOLUTION:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    def __repr__(self) -> str:
        return f"FuzzyNumber(support={_show(self._cuts(0.0))}, core={_show(self._cuts(1.0))})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _General, (self._source,)


def mean_cut(number: FuzzyNumber, t: float) -> Interval:
    """The mean of each end of the cut, with the levels weighted by alpha ** (t - 1)."""
    if t == 0:
        return number.cut(0)
    if number.corners:
        a, b, c, d = number.corners
        return b - (b - a) / (t + 1), c + (d - c) / (t + 1)
    scale = max(map(abs, number.cut(0)))
    low = integrate(lambda share: number._cuts(share ** (1 / t))[0], scale)
    high = integrate(lambda share: number._cuts(share ** (1 / t))[1], scale)
    return min(low, high), high


def _show(points: tuple[float, ...]) -> str:
    return f"({', '.join(repr(point).removesuffix('.0') for point in points)})"


def _checked_points(*given: Any) -> tuple[float, ...]:
    points = tuple([check_real(point, "each point of a fuzzy number") for point in given])
    if list(points) != sorted(points):
        raise ModelError(f"the points {_show(points)} are out of order; list them lowest first")
    return points


def _from_tuple(points: tuple[Any, ...]) -> Any:
    kind: Any = {3: Triangular, 4: Trapezoidal}.get(len(points))
    return points if kind is None else kind(*points)


def _refuse_pyomo(operand: Any) -> None:
    if hasattr(operand, "is_potentially_variable"):
        raise ModelError(
            f"a fuzzy number cannot be combined with {operand} directly; "
            "declare it as FuzzyParam(initialize=...) and use that in the expression"
        )


def _combine(operation: Operation, left: Any, right: Any) -> Any:
    left, right = (_from_tuple(x) if type(x) is tuple else x for x in (left, right))
    for operand in (left, right):
        _refuse_pyomo(operand)
        if not (isinstance(operand, FuzzyNumber) or is_real(operand)):
            return NotImplemented
    left, right = (x if isinstance(x, FuzzyNumber) else Triangular(x, x, x) for x in (left, right))
    if operation is operator.truediv:
        low, high = right.cut(0)
        if low <= 0 <= high:
            raise ModelError(f"cannot divide by {right}, whose support holds 0")
    if not _stays_trapezoidal(operation, left, right):
        return _General(
            CombinedCuts(operation, *(getattr(x, "_source", x._cuts) for x in (left, right)))
        )
    support, core = (
        [operation(x, y) for x in left._cuts(alpha) for y in right._cuts(alpha)]
        for alpha in (0.0, 1.0)
    )
    # Adding zero turns -0.0 into 0.0.
    a, b, c, d = (end + 0.0 for end in (min(support), min(core), max(core), max(support)))
    return Triangular(a, b, d) if b == c else Trapezoidal(a, b, c, d)


def _stays_trapezoidal(operation: Operation, left: FuzzyNumber, right: FuzzyNumber) -> bool:
    if not (left.corners and right.corners):
        return False
    if operation in (operator.add, operator.sub) or right.corners[0] == right.corners[3]:
        return True
    return operation is operator.mul and left.corners[0] == left.corners[3]
