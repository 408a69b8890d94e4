"""Robust possibilistic programming (Pishvaee, Razmi and Torabi): the solve chooses the levels.

The rows that do the choosing are in reformulate/robust.py.
"""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.base import (
    FuzzyCost,
    Reading,
    SumOfEnds,
    check_confidence,
    check_price,
)


@dataclass(frozen=True)
class Robust(Reading):
    """Each row holds with a necessity from `least` to 1, and the objective pays for the rest.

    Parameters
    ----------
    penalty:
        The price of each unit by which the row would fail in the worst case.
    least:
        The lowest necessity that may be chosen.
    shared:
        Whether the members of an indexed constraint take one level between them.
    goal:
        The objective or goal that pays, or its name, if there are several.
    """

    name = "robust"
    _reads_objectives = False

    penalty: float
    least: float = 0.5
    shared: bool = False
    goal: str | None = None

    def __post_init__(self) -> None:
        self._check("penalty", check_price)
        self._check("least", check_confidence)
        if self.shared not in (True, False):
            raise ModelError(f"Robust's shared must be True or False, not {self.shared!r}")
        object.__setattr__(self, "shared", bool(self.shared))
        object.__setattr__(self, "goal", getattr(self.goal, "name", self.goal))
        if not isinstance(self.goal, str | None):
            raise ModelError(f"Robust's goal must be one goal or its name, not {self.goal!r}")

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        """What a row must meet at any price. An objective that has no other reading is expected."""
        return cost.expected_value if cost.kind == "objective" else cost.upper(1 - self.least)
