"""Chance constraints on Liu's credibility, the mean of possibility and necessity."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds, check_confidence
from pyomo_fuzzy.reformulate.readings.me import Me


@dataclass(frozen=True)
class Credibility(Reading):
    """Each row holds with a credibility of at least `level`."""

    name = "credibility"

    level: float

    def __post_init__(self) -> None:
        self._check("level", check_confidence)

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        return Me(self.level, 0.5).read(cost)
