"""What a reading makes of each fuzzy parameter.

Every reading but a ranking is a weighted sum of the ends of cuts, or of their
means over the levels. `EndWeights` are that sum, for an expression that should be small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from numbers import Real
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.intervals import Interval
from pyomo_fuzzy.algebra.tolerances import CANCELLED
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber, mean_cut
from pyomo_fuzzy.reformulate.readings.tolerances import QUADRATURE_LEVELS, WEIGHT_ROUNDING

LOWER, UPPER = 0, 1
#: Means over the levels, which stand where a level can: all levels alike, or each by its height.
EXPECTED, POSSIBILISTIC = "expected", "possibilistic"
#: Each mean weights the level alpha by `t * alpha ** (t - 1)`, with this t.
_POWERS = {EXPECTED: 1, POSSIBILISTIC: 2}

Alpha = float | str
Ranking = Callable[[FuzzyNumber], float]


class End(NamedTuple):
    """One end of a cut, with its weight."""

    weight: float
    alpha: Alpha
    side: int


EndWeights = tuple[End, ...] | Ranking


def weights_at(alpha: Alpha, end: str) -> tuple[End, ...]:
    """The optimistic, pessimistic or middle value of a cost."""
    if end == "middle":
        return End(0.5, alpha, LOWER), End(0.5, alpha, UPPER)
    return (End(1.0, alpha, LOWER if end == "optimistic" else UPPER),)


def total_weight(weights: EndWeights) -> float:
    """What the reading multiplies a crisp term by."""
    total = 1.0 if callable(weights) else sum(end.weight for end in weights)
    return 1.0 if abs(total - 1) <= WEIGHT_ROUNDING else total


def has_means(weights: EndWeights) -> bool:
    """Whether the reading takes a mean over the levels."""
    return not callable(weights) and any(isinstance(end.alpha, str) for end in weights)


def at_levels(weights: tuple[End, ...]) -> Iterator[tuple[float, float, int]]:
    """The weight, level and side of each end, with each mean as a Gauss-Legendre sum."""
    for weight, level, side in weights:
        if not isinstance(level, str):
            yield weight, level, side
            continue
        t = _POWERS[level]
        for alpha, share in _quadrature():
            yield weight * share / 2 * t * alpha ** (t - 1), alpha, side


@cache
def _quadrature() -> list[tuple[float, float]]:
    nodes, shares = np.polynomial.legendre.leggauss(QUADRATURE_LEVELS)
    return list(zip(((nodes + 1) / 2).tolist(), shares.tolist(), strict=True))


def cut_of(number: FuzzyNumber, alpha: Alpha) -> Interval:
    """The number's cut at a level, or the mean of its cuts."""
    if alpha == EXPECTED:
        return number.expected_interval
    return mean_cut(number, _POWERS[alpha]) if isinstance(alpha, str) else number.cut(alpha)


def rank_of(ranking: Ranking, number: FuzzyNumber, name: Callable[[], str]) -> float:
    """What a ranking, which may be any function of the user's, makes of a parameter."""
    rank = ranking(number)
    if not isinstance(rank, Real) or not math.isfinite(rank):
        raise ModelError(f"the ranking gives {rank!r} for {name()}; it must give a number")
    return float(rank)


def corner_table(numbers: Sequence[FuzzyNumber]) -> np.ndarray:
    """Four rows, with NaN for each number that is no trapezoid. A sequence may bring its own."""
    if hasattr(numbers, "corner_table"):
        return numbers.corner_table
    corners = [number.corners or (math.nan,) * 4 for number in numbers]
    return np.array(corners, dtype=float).reshape(-1, 4).T.copy()


class Parameters:
    """A model's fuzzy numbers, as arrays in the order of their columns."""

    def __init__(self, numbers: Sequence[FuzzyNumber], names: Sequence[str]) -> None:
        self._numbers, self._names = numbers, names
        self._corners = corner_table(numbers)
        self._is_general = np.isnan(self._corners[0])
        self._ranks: dict[int, tuple[Ranking, np.ndarray]] = {}

    @cached_property
    def most_plausible(self) -> np.ndarray:
        """The middle of each parameter's core."""
        return self.cut(1.0, np.arange(len(self._numbers))).mean(axis=0)

    def cut(self, alpha: Alpha, positions: np.ndarray) -> np.ndarray:
        """Two rows: the lower ends and the upper ends of some parameters."""
        a, b, c, d = self._corners[:, positions]
        # A trapezoid's ends are linear in the level, so their means lie at the mean level.
        at = _POWERS[alpha] / (_POWERS[alpha] + 1) if isinstance(alpha, str) else alpha
        ends = np.array([b, c] if at == 1 else [a + at * (b - a), d - at * (d - c)])
        # A cut that ends at 0 must not miss it by rounding.
        ends[abs(ends) < CANCELLED * abs(np.array([a, d])) * (at < 1)] = 0.0
        general = self._is_general[positions]
        if general.any():
            distinct, which = np.unique(positions[general], return_inverse=True)
            cuts = np.array([cut_of(self._numbers[k], alpha) for k in distinct.tolist()])
            ends[:, general] = cuts[which].T
        return ends

    def ranks(self, ranking: Ranking, positions: np.ndarray) -> np.ndarray:
        """The ranks of some parameters. Each is worked out once."""
        if id(ranking) not in self._ranks:
            self._ranks[id(ranking)] = ranking, np.full(len(self._numbers), math.nan)
        ranks = self._ranks[id(ranking)][1]
        for k in np.unique(positions[np.isnan(ranks[positions])]).tolist():
            ranks[k] = rank_of(ranking, self._numbers[k], partial(self._names.__getitem__, k))
        return ranks[positions]

    def values(
        self, weights: EndWeights, positions: np.ndarray, rising: np.ndarray | bool
    ) -> np.ndarray:
        """The value that each parameter takes, by whether the expression rises with it."""
        if callable(weights):
            return self.ranks(weights, positions)
        total = np.zeros(len(positions))
        for weight, alpha, side in weights:
            ends = self.cut(alpha, positions)
            total += weight * np.where(rising, ends[side], ends[1 - side])
        return total

    def values_by_kind(
        self,
        kinds: Sequence[EndWeights],
        which: np.ndarray,
        positions: np.ndarray,
        rising: np.ndarray,
    ) -> np.ndarray:
        """As `values`, where entry i is read by `kinds[which[i]]`."""
        if len(kinds) == 1:
            return self.values(kinds[0], positions, rising)
        values = np.empty(len(positions))
        ends = np.cumsum(np.bincount(which, minlength=len(kinds)))[:-1]
        for weights, some in zip(kinds, np.split(np.argsort(which), ends), strict=True):
            values[some] = self.values(weights, positions[some], rising[some])
        return values
