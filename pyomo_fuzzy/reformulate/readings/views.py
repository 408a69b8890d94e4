"""What a reading makes of each fuzzy parameter.

Every reading but a ranking is a weighted sum of the ends of cuts, or of their
means over the levels. A `View` is that sum, for an expression that should be small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.intervals import Interval
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber, mean_cut
from pyomo_fuzzy.reformulate.readings.tolerances import QUADRATURE_LEVELS, WEIGHT_ROUNDING

LOWER, UPPER = 0, 1
#: Means over the levels, which stand where a level can: all levels alike, or each by its height.
EXPECTED, POSSIBILISTIC = "expected", "possibilistic"
#: Each mean weights the level alpha by `t * alpha ** (t - 1)`, with this t.
_POWERS = {EXPECTED: 1, POSSIBILISTIC: 2}

Level = float | str
Ranking = Callable[[FuzzyNumber], float]


class End(NamedTuple):
    """One term of a view."""

    weight: float
    level: Level
    side: int


View = tuple[End, ...] | Ranking


def end_view(level: Level, end: str) -> tuple[End, ...]:
    """The optimistic, pessimistic or middle value of a cost."""
    if end == "middle":
        return End(0.5, level, LOWER), End(0.5, level, UPPER)
    return (End(1.0, level, LOWER if end == "optimistic" else UPPER),)


def total_weight(view: View) -> float:
    """What the view multiplies a crisp term by."""
    total = 1.0 if callable(view) else sum(end.weight for end in view)
    return 1.0 if abs(total - 1) <= WEIGHT_ROUNDING else total


def has_means(view: View) -> bool:
    """Whether the view takes a mean over the levels."""
    return not callable(view) and any(isinstance(end.level, str) for end in view)


def at_levels(view: tuple[End, ...]) -> Iterator[tuple[float, float, int]]:
    """The weight, level and side of each end, with each mean as a Gauss-Legendre sum."""
    for weight, level, side in view:
        if not isinstance(level, str):
            yield weight, level, side
            continue
        t = _POWERS[level]
        nodes, shares = np.polynomial.legendre.leggauss(QUADRATURE_LEVELS)
        for alpha, share in zip(((nodes + 1) / 2).tolist(), shares.tolist(), strict=True):
            yield weight * share / 2 * t * alpha ** (t - 1), alpha, side


def cut_of(number: FuzzyNumber, level: Level) -> Interval:
    """The number's cut at a level, or the mean of its cuts."""
    if level == EXPECTED:
        return number.expected_interval
    return mean_cut(number, _POWERS[level]) if isinstance(level, str) else number.cut(level)


def rank_of(ranking: Ranking, number: FuzzyNumber, name: Callable[[], str]) -> float:
    """What a ranking, which may be any function of the user's, makes of a parameter."""
    rank = ranking(number)
    if not isinstance(rank, Real) or not math.isfinite(rank):
        raise ModelError(f"the ranking gives {rank!r} for {name()}; it must give a number")
    return float(rank)


class Parameters:
    """A model's fuzzy numbers, as arrays in the order of their columns."""

    def __init__(self, numbers: Sequence[FuzzyNumber], names: Sequence[str]) -> None:
        self._numbers, self._names = numbers, names
        corners = [number.corners or (math.nan,) * 4 for number in numbers]
        self._corners = np.array(corners, dtype=float).reshape(-1, 4).T.copy()
        self._is_general = np.isnan(self._corners[0])
        self._ranks: dict[int, tuple[Ranking, np.ndarray]] = {}

    def cut(self, level: Level, positions: np.ndarray) -> np.ndarray:
        """Two rows: the lower ends and the upper ends of some parameters."""
        a, b, c, d = self._corners[:, positions]
        # A trapezoid's ends are linear in the level, so their means lie at the mean level.
        alpha = _POWERS[level] / (_POWERS[level] + 1) if isinstance(level, str) else level
        ends = np.array([b, c] if alpha == 1 else [a + alpha * (b - a), d - alpha * (d - c)])
        general = self._is_general[positions]
        if general.any():
            distinct, which = np.unique(positions[general], return_inverse=True)
            cuts = np.array([cut_of(self._numbers[k], level) for k in distinct.tolist()])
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

    def values(self, view: View, positions: np.ndarray, rising: np.ndarray | bool) -> np.ndarray:
        """The value that each parameter takes, by whether the expression rises with it."""
        if callable(view):
            return self.ranks(view, positions)
        total = np.zeros(len(positions))
        for weight, level, side in view:
            ends = self.cut(level, positions)
            total += weight * np.where(rising, ends[side], ends[1 - side])
        return total
