"""Cuts that are linear between given levels, as those of a sample are."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_fuzzy.numbers.cuts import Cuts, Interval


class Polyline(Cuts):
    """At `levels[k]`, which rise from 0 to 1, the cut is [lower[k], upper[k]]."""

    def __init__(self, levels: Any, lower: Any, upper: Any) -> None:
        self.table = np.array([levels, lower, upper], dtype=float)
        self._levels: list[float] = self.table[0].tolist()

    @classmethod
    def of_sample(cls, ordered: np.ndarray) -> Polyline:
        """The cut at alpha runs from the sample's alpha / 2 quantile to its 1 - alpha / 2 one."""
        size, half = len(ordered), len(ordered) // 2
        median = (ordered[half] + ordered[-1 - half]) / 2
        levels = 2 * np.arange(half) / (size - 1)
        ends = (np.append(side[:half], median) for side in (ordered, ordered[::-1]))
        return cls(np.append(levels, 1.0), *ends)

    def __call__(self, alpha: float) -> Interval:
        k = bisect_right(self._levels, alpha)
        if k == len(self._levels):
            return self.table.item(1, -1), self.table.item(2, -1)
        (start, stop), (a, b), (d, c) = self.table[:, k - 1 : k + 1].tolist()
        share = (alpha - start) / (stop - start)
        return min(a + share * (b - a), b), max(d - share * (d - c), c)

    @property
    def kinks(self) -> Sequence[float]:
        return self._levels[1:-1]

    def at(self, levels: np.ndarray) -> np.ndarray:
        return np.array([np.interp(levels, self.table[0], side) for side in self.table[1:]])

    def mean(self, t: float) -> Interval:
        # By parts, each end's mean is its core's less its rises, each times the mean of alpha ** t.
        levels, ends = self.table[0], self.table[1:]
        means = np.diff(levels ** (t + 1)) / ((t + 1) * np.diff(levels))
        low, high = (ends[:, -1] - np.diff(ends) @ means).tolist()
        return low, high

    def scaled(self, factor: float, shift: float) -> Polyline:
        """The cuts of `factor * number + shift`."""
        ends = factor * self.table[1:] + shift
        return Polyline(self.table[0], *(ends if factor > 0 else ends[::-1]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Polyline, tuple(self.table.tolist())
