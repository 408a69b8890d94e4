"""Rankings, each of which turns a fuzzy value into one crisp number, and `preference`.

Yager1()((1, 2, 6))       # 3.0
Adamo(0.5)("(1, 2, 6)")   # 4.0
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_level, check_real
from pyomo_fuzzy.numbers.cuts import integrate
from pyomo_fuzzy.numbers.number import mean_cut
from pyomo_fuzzy.numbers.parsing import as_fuzzy


@dataclass(frozen=True)
class Yager1:
    """Yager's first index: the centroid of the area under the membership function."""

    def __call__(self, value: Any) -> float:
        number = as_fuzzy(value)
        start, stop = number.cut(0)
        if start == stop:
            return start
        # Moments are taken about the support's start, so that a large offset costs no digits.
        if number.corners:
            _, b, c, d = (corner - start for corner in number.corners)
            return start + (c * c + c * d + d * d - b * b) / (3 * (c + d - b))

        def width(alpha: float) -> float:
            low, high = number.cut(alpha)
            return high - low

        def moment(alpha: float) -> float:
            low, high = number.cut(alpha)
            return (high - low) * ((low - start) + (high - start)) / 2

        scale = max(abs(start), abs(stop))
        area = integrate(width, scale, number._kinks)
        if area == 0:
            return number.expected_value
        return start + integrate(moment, scale * (stop - start), number._kinks) / area


@dataclass(frozen=True)
class Yager3:
    """Yager's third index: the mean of the cuts' middles, which is the expected value."""

    def __call__(self, value: Any) -> float:
        return as_fuzzy(value).expected_value


@dataclass(frozen=True)
class Adamo:
    """Adamo's index: the upper end of the cut at `alpha`."""

    alpha: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", check_level(self.alpha, "Adamo's alpha"))

    def __call__(self, value: Any) -> float:
        return as_fuzzy(value).cut(self.alpha)[1]


@dataclass(frozen=True)
class Average:
    """The average index: a point `optimism` of the way along the mean cut.

    `t` weights the levels: 0 takes the support, 1 the expected interval, and a
    large value nearly the core.
    """

    optimism: float
    t: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "optimism", check_level(self.optimism, "Average's optimism"))
        object.__setattr__(self, "t", check_real(self.t, "Average's t"))
        if self.t < 0:
            raise ModelError(f"Average's t must not be negative, but is {self.t:g}")

    def __call__(self, value: Any) -> float:
        low, high = mean_cut(as_fuzzy(value), self.t)
        return low + self.optimism * (high - low)


def preference(a: Any, b: Any) -> float:
    """The degree in [0, 1] to which `a` is larger than `b`, by their expected intervals (Jimenez).

    Equal values give 0.5, crisp ones included.
    """
    (a_low, a_high), (b_low, b_high) = as_fuzzy(a).expected_interval, as_fuzzy(b).expected_interval
    least, most = a_low - b_high, a_high - b_low
    if least == most == 0:
        return 0.5
    if least >= 0:
        return 1.0
    return 0.0 if most <= 0 else most / (most - least)
