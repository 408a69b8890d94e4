"""The three objectives of robust possibilistic programming (Pishvaee, Razmi and Torabi)."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds, check_price

_RISKS = ("downside", "range", "worst")


@dataclass(frozen=True)
class MeanRisk(Reading):
    """An objective takes its expected value, made worse by `weight` times a risk.

    The risk is the distance from the worst value to the expected one ("downside") or to the
    best ("range"), or the worst value itself ("worst").
    """

    name = "mean-risk"
    _reads_constraints = False

    weight: float
    risk: str = "downside"

    def __post_init__(self) -> None:
        self._check("weight", check_price)
        if not isinstance(self.risk, str) or self.risk not in _RISKS:
            raise ModelError(f"unknown risk {self.risk!r}; the valid ones are {', '.join(_RISKS)}")

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        mean, best, worst = cost.expected_value, cost.lower(0), cost.upper(0)
        risks = {"downside": worst - mean, "range": worst - best, "worst": worst}
        return mean + self.weight * risks[self.risk]
