"""Chance constraints on the necessity measure (Dubois and Prade): the pessimist's reading."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds, check_confidence


@dataclass(frozen=True)
class Necessity(Reading):
    """Each row holds with a necessity of at least `level`; at 1, whatever the data."""

    name = "necessity"

    level: float

    def __post_init__(self) -> None:
        self._check("level", check_confidence)

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        return cost.upper(1 - self.level)
