"""Bell-shaped fuzzy numbers, whose cuts and means have closed forms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_real
from pyomo_fuzzy.numbers.cuts import Cuts, Interval
from pyomo_fuzzy.numbers.number import FuzzyNumber, _General, show_points


@dataclass(frozen=True)
class _Bell(Cuts):
    centre: float
    sd: float
    cutoff: float

    def __call__(self, alpha: float) -> Interval:
        return self._around(
            min(math.sqrt(-2 * math.log(alpha)) if alpha else math.inf, self.cutoff)
        )

    @property
    def kinks(self) -> Sequence[float]:
        return (math.exp(-self.cutoff * self.cutoff / 2),)

    def at(self, levels: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            radius = self.sd * np.minimum(np.sqrt(-2 * np.log(levels)), self.cutoff)
        return np.array([self.centre - radius, self.centre + radius])

    def mean(self, t: float) -> Interval:
        return self._around(math.sqrt(math.pi / 2 / t) * math.erf(self.cutoff * math.sqrt(t / 2)))

    def _around(self, deviations: float) -> Interval:
        return self.centre - self.sd * deviations, self.centre + self.sd * deviations


class Gaussian(_General):
    """A bell: membership exp(-z ** 2 / 2) at z deviations from the mean, and 0 past the cutoff.

    It is a membership function, so its credibilities are not a normal distribution's quantiles.

    Parameters
    ----------
    mean:
        The fully possible value.
    sd:
        The size of one deviation.
    cutoff:
        How many deviations the support reaches on each side.
    """

    __slots__ = ()
    _source: _Bell

    def __init__(self, mean: float, sd: float, cutoff: float = 3) -> None:
        given = {"mean": mean, "sd": sd, "cutoff": cutoff}
        bell = _Bell(*(check_real(value, f"Gaussian's {name}") for name, value in given.items()))
        for name in ("sd", "cutoff"):
            if given[name] <= 0:
                raise ModelError(f"Gaussian's {name} must be above 0, not {given[name]}")
        super().__init__(bell)
        self._cuts(0.0)

    @property
    def mean(self) -> float:
        """The fully possible value."""
        return self._source.centre

    @property
    def sd(self) -> float:
        """The size of one deviation."""
        return self._source.sd

    @property
    def cutoff(self) -> float:
        """How many deviations the support reaches on each side."""
        return self._source.cutoff

    def membership(self, x: float) -> float:
        """The height of the bell at `x`."""
        x, (low, high) = check_real(x, "x"), self._cuts(0.0)
        return math.exp(-(((x - self.mean) / self.sd) ** 2) / 2) if low <= x <= high else 0.0

    def _scaled(self, factor: float, shift: float) -> FuzzyNumber:
        return Gaussian(factor * self.mean + shift + 0.0, abs(factor) * self.sd, self.cutoff)

    def __round__(self, digits: int | None = None) -> FuzzyNumber:
        mean, sd = round(self.mean, digits), round(self.sd, digits)
        return Gaussian(mean, sd, self.cutoff) if sd else round(self.trapezoid(), digits)

    def __format__(self, spec: str) -> str:
        cutoff = "" if self.cutoff == 3 else f", cutoff={show_points((self.cutoff,))}"
        return f"Gaussian({show_points((self.mean, self.sd), spec)}{cutoff})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Gaussian, (self.mean, self.sd, self.cutoff)
