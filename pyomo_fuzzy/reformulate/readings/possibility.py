"""Chance constraints on the possibility measure (Dubois and Prade): the optimist's reading."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds, check_confidence


@dataclass(frozen=True)
class Possibility(Reading):
    """Each row holds with a possibility of at least `level`."""

    name = "possibility"

    level: float

    def __post_init__(self) -> None:
        self._check("level", check_confidence)

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        return cost.lower(self.level)
