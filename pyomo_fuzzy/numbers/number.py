"""Fuzzy numbers: triangular, trapezoidal, and general ones given by their cuts.

cost = Triangular(1, 2, 4)
cost.cut(0.5)                   # (1.5, 3.0)
(2 * cost + 1).expected_value   # 5.5
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_level, check_real, is_real
from pyomo_fuzzy.numbers.cuts import (
    SAMPLE_LEVELS,
    CombinedCuts,
    Cuts,
    GivenCuts,
    Interval,
    Monotone,
    Operation,
    image,
    integrate,
)
from pyomo_fuzzy.numbers.polyline import Polyline
from pyomo_fuzzy.numbers.samples import labelled_samples, ordered_sample
from pyomo_fuzzy.numbers.tolerances import LEVEL_RESOLUTION

Corners = tuple[float, float, float, float]

_INF = math.inf


class FuzzyNumber:
    """An immutable fuzzy number, which takes `+`, `-`, `*`, `/`, `**`, `abs`, `round` and `format`.

    Make one with `Triangular`, `Trapezoidal`, `Gaussian`, `from_samples` or `from_cuts`.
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

    @staticmethod
    def from_samples(values: Any) -> Any:
        """The number whose credibilities are the sample's quantiles.

        So `x >= number` under `Credibility(0.9)` asks for the sample's 0.9 quantile.

        Parameters
        ----------
        values:
            A list, array or Series of observations. Or several samples: a pandas `groupby`, a
            dict of lists, or a DataFrame with a column for each, in which blanks are skipped.

        Returns
        -------
        FuzzyNumber or dict
            For several samples, a number for each label, which a `FuzzyParam` takes.
        """
        samples = labelled_samples(values)
        if samples is None:
            return _of_sample(values, "from_samples")
        for key, one in samples.items():
            samples[key] = _of_sample(one, f"from_samples for {key!r}")
        return samples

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

    def trapezoid(self) -> Trapezoidal:
        """The trapezoid or triangle with the same support and core."""
        (a, d), (b, c) = self._cuts(0.0), self._cuts(1.0)
        return from_corners(min(a, b), b, c, max(c, d))

    def apply(self, function: Callable[[float], float]) -> FuzzyNumber:
        """The exact image under a function, such as `math.log`, that only rises or only falls.

        That it does is checked at a few hundred points of the support.
        """
        ends = [end for alpha in SAMPLE_LEVELS for end in self._cuts(alpha)]
        spaced = np.linspace(*self._cuts(0.0), 201).tolist()
        return _combine(Monotone(function, ends + spaced), self)

    @property
    def _support(self) -> Interval:
        return self._cuts(0.0)

    @property
    def _kinks(self) -> Sequence[float]:
        return ()

    def _scaled(self, factor: float, shift: float) -> FuzzyNumber | None:
        """`factor * self + shift`, if a shape has its own formula for it."""
        return None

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

    def __pow__(self, other: FuzzyNumber | float) -> FuzzyNumber:
        return _combine(operator.pow, self, other)

    def __rpow__(self, other: float) -> FuzzyNumber:
        return _combine(operator.pow, other, self)

    def __abs__(self) -> FuzzyNumber:
        low, high = self._support
        return self if low >= 0 else -self if high <= 0 else _combine(abs, self)

    def __round__(self, digits: int | None = None) -> FuzzyNumber:
        return _combine(partial(round, ndigits=digits or 0), self)

    def __repr__(self) -> str:
        return format(self)

    def __neg__(self) -> FuzzyNumber:
        return 0 - self

    def __pos__(self) -> FuzzyNumber:
        return self

    def __le__(self, other: Any) -> Any:
        """Fuzzy numbers have no order; `preference` and the rankings compare them."""
        _refuse_pyomo(other)
        return NotImplemented

    __ge__ = __le__

    def is_numeric_type(self) -> bool:
        """False. Pyomo asks this of an operand that it does not know, and then `as_numeric`."""
        return False

    def as_numeric(self) -> Any:
        """Stop Pyomo with the way out, where `pyo.log` and its kin would give `NotImplemented`."""
        raise ModelError(
            f"Pyomo's expressions and functions cannot take the fuzzy number {self} directly; "
            "declare it as FuzzyParam(initialize=...) and use that in the expression, or write "
            "a function of the number alone as number.apply(math.log)"
        )

    def __eq__(self, other: object) -> bool:
        """Equal corners; functions can only be compared on a sample of levels."""
        if not isinstance(other, FuzzyNumber):
            return NotImplemented
        if self.corners and other.corners:
            return self.corners == other.corners
        levels = (*SAMPLE_LEVELS, *self._kinks, *other._kinks)
        return self is other or all(self._cuts(alpha) == other._cuts(alpha) for alpha in levels)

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

    def __round__(self, digits: int | None = None) -> Trapezoidal:
        return type(self)(*(round(point, digits) + 0.0 for point in self._points()))

    def __format__(self, spec: str) -> str:
        return f"{type(self).__name__}({show_points(self._points(), spec)})"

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
    __slots__ = ("_expected", "_known_support", "_source")
    _source: Cuts
    _expected: Interval | None
    #: Kept, or each term of a long sum would work through all those before it.
    _known_support: Interval | None

    def __init__(self, source: Cuts, support: Interval | None = None) -> None:
        _store(self, "corners", None)
        _store(self, "_source", source)
        _store(self, "_expected", None)
        _store(self, "_known_support", support)

    @property
    def _support(self) -> Interval:
        return self._known_support or self._cuts(0.0)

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

    @property
    def _kinks(self) -> Sequence[float]:
        return self._source.kinks

    def _scaled(self, factor: float, shift: float) -> FuzzyNumber | None:
        source = self._source
        return _General(source.scaled(factor, shift)) if isinstance(source, Polyline) else None

    def __format__(self, spec: str) -> str:
        support, core = (show_points(self._cuts(alpha), spec) for alpha in (0.0, 1.0))
        return f"FuzzyNumber(support=({support}), core=({core}))"

    def __reduce__(self) -> tuple[Any, ...]:
        return _General, (self._source,)


def mean_cut(number: FuzzyNumber, t: float) -> Interval:
    """The mean of each end of the cut, with the levels weighted by alpha ** (t - 1)."""
    if t == 0:
        return number.cut(0)
    if number.corners:
        a, b, c, d = number.corners
        return b - (b - a) / (t + 1), c + (d - c) / (t + 1)
    if isinstance(number, _General) and (mean := number._source.mean(t)):
        return mean
    scale, kinks = max(map(abs, number.cut(0))), [level**t for level in number._kinks]
    low = integrate(lambda share: number._cuts(share ** (1 / t))[0], scale, kinks)
    high = integrate(lambda share: number._cuts(share ** (1 / t))[1], scale, kinks)
    return min(low, high), high


def of_cuts(cuts: Cuts) -> FuzzyNumber:
    """The number with these cuts, which are taken to be nested."""
    return _General(cuts)


def cuts_at(number: FuzzyNumber, levels: np.ndarray) -> np.ndarray | None:
    """The lower ends and the upper ends at many levels, for a shape that gives them at once."""
    return number._source.at(levels) if isinstance(number, _General) else None


def from_corners(a: float, b: float, c: float, d: float) -> Trapezoidal:
    """The trapezoid, as a triangle if its core is one point."""
    # Adding zero turns -0.0 into 0.0.
    a, b, c, d = a + 0.0, b + 0.0, c + 0.0, d + 0.0
    return Triangular(a, b, d) if b == c else Trapezoidal(a, b, c, d)


def show_points(points: Sequence[float], spec: str = "") -> str:
    """The points with commas between them; without a format, in full."""
    return ", ".join(format(x, spec) if spec else repr(x).removesuffix(".0") for x in points)


def minimum(*values: Any) -> FuzzyNumber:
    """The least of some fuzzy or crisp numbers, taken at each end of each cut."""
    return reduce(partial(_combine, min), _several(values, "minimum"))


def maximum(*values: Any) -> FuzzyNumber:
    """The greatest of some fuzzy or crisp numbers, taken at each end of each cut."""
    return reduce(partial(_combine, max), _several(values, "maximum"))


def _several(values: Sequence[Any], what: str) -> list[FuzzyNumber]:
    if len(values) == 1 and np.iterable(values[0]):
        [values] = values
    given = list(values.values() if isinstance(values, dict) else values)
    if any(hasattr(value, "is_potentially_variable") for value in given):
        raise ModelError(
            f"{what} takes numbers, not Pyomo components; a FuzzyParam's present value is .number"
        )
    numbers = [number for value in given if (number := _operand(value))]
    if not given or len(numbers) < len(given):
        raise ModelError(f"{what} takes fuzzy numbers, tuples of points or crisp ones, not {given}")
    return numbers


def _of_sample(values: Any, what: str) -> FuzzyNumber:
    ordered = ordered_sample(values, what)
    if len(ordered) <= 3 or ordered[0] == ordered[-1]:
        return Triangular(ordered[0], np.median(ordered), ordered[-1])
    return _General(Polyline.of_sample(ordered))


def _checked_points(*given: Any) -> tuple[float, ...]:
    points = tuple([check_real(point, "each point of a fuzzy number") for point in given])
    if list(points) != sorted(points):
        raise ModelError(
            f"the points ({show_points(points)}) are out of order; list them lowest first"
        )
    return points


def _operand(value: Any) -> FuzzyNumber | None:
    if isinstance(value, FuzzyNumber):
        return value
    if type(value) is tuple and len(value) in (3, 4):
        return Triangular(*value) if len(value) == 3 else Trapezoidal(*value)
    _refuse_pyomo(value)
    return Triangular(value, value, value) if is_real(value) else None


def _refuse_pyomo(operand: Any) -> None:
    if hasattr(operand, "is_potentially_variable"):
        raise ModelError(
            f"a fuzzy number cannot be combined with {operand} directly; "
            "declare it as FuzzyParam(initialize=...) and use that in the expression"
        )


def _combine(operation: Operation, *given: Any) -> Any:
    """The result of an operation on independent operands, in the simplest shape that is exact."""
    operands = [number for value in given if (number := _operand(value))]
    if len(operands) < len(given):
        return NotImplemented
    supports = [number._support for number in operands]
    crisp = [low if low == high else None for low, high in supports]
    if operation is operator.truediv and supports[1][0] <= 0 <= supports[1][1]:
        raise ModelError(f"cannot divide by {operands[1]}, whose support holds 0")
    if operation is operator.pow:
        _check_power(*operands)
        if crisp[1] == 1:
            return operands[0]
        if crisp[1] is not None and crisp[1] % 2 == 0:
            operands[0] = abs(operands[0])
            supports[0] = operands[0]._support
    a, d = image(operation, *supports)
    if a == d or (all(x.corners for x in operands) and _stays_linear(operation, operands, crisp)):
        b, c = image(operation, *(number._cuts(1.0) for number in operands))
        return from_corners(a, b, c, d)
    if operation in _AFFINE and crisp.count(None) == 1:
        k = crisp.index(None)
        affine = _AFFINE[operation](crisp[1 - k])[k]
        if affine and (scaled := operands[k]._scaled(*affine)):
            return scaled
    sources = (getattr(x, "_source", x._cuts) for x in operands)
    return _General(CombinedCuts(operation, *sources), (a, d))


#: The factor and shift that a crisp `c` puts on the left operand, and on the right one.
_AFFINE: dict[Operation, Callable[[Any], tuple[Interval, Interval | None]]] = {
    operator.add: lambda c: ((1.0, c), (1.0, c)),
    operator.sub: lambda c: ((1.0, -c), (-1.0, c)),
    operator.mul: lambda c: ((c, 0.0), (c, 0.0)),
    operator.truediv: lambda c: ((1 / c, 0.0), None),
}


def _stays_linear(operation: Operation, operands: Sequence[Any], crisp: Sequence[Any]) -> bool:
    """Whether the operation makes a trapezoid of trapezoids."""
    if operation in (min, max):
        a, b, c, d = map(operator.sub, *(number.corners for number in operands))
        return a * b >= 0 and c * d >= 0  # Neither pair of sides crosses.
    if operation is operator.mul:
        return crisp != [None, None]
    if operation is operator.truediv:
        return crisp[1] is not None
    return operation in (operator.add, operator.sub)


def _check_power(base: FuzzyNumber, exponent: FuzzyNumber) -> None:
    (low, high), (least, most) = base._support, exponent._support
    power = show_points((least,)) if least == most else exponent
    if low < 0 and not (least == most and least.is_integer()):
        raise ModelError(f"cannot raise {base}, which may be negative, to the power {power}")
    if low <= 0 <= high and least <= 0 and (least, most) != (0, 0):
        raise ModelError(f"cannot raise {base}, whose support holds 0, to the power {power}")
