"""Chance constraints on Xu and Zhou's measure, `necessity + optimism * (possibility - necessity)`.

A row has no necessity until its possibility is 1. So the measure rises to `optimism` with the
possibility, and from there to 1 with the necessity.
"""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds, check_confidence


@dataclass(frozen=True)
class Me(Reading):
    """Each row holds with a Me of at least `level`. An `optimism` of 1/2 gives credibility."""

    name = "me"

    level: float
    optimism: float

    def __post_init__(self) -> None:
        self._check("level", check_confidence)
        self._check("optimism", check_confidence)

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        if self.optimism and self.level <= self.optimism:
            return cost.lower(self.level / self.optimism)
        return cost.upper((1 - self.level) / (1 - self.optimism))
