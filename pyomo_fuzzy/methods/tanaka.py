"""Tanaka, Okuda and Asai's normalised objective. Takes whatever max-min takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from pyomo_fuzzy.methods.max_min import MaxMin
from pyomo_fuzzy.reformulate.goals import Goal


@dataclass(frozen=True)
class Tanaka(MaxMin):
    """Max-min, in which a missing limit lies as far from the target as the target does from 0.

    So a profit's membership is its share of the best profit, and a cost's falls to 0 at twice
    the best cost. The option `limits` plays no part.
    """

    name = "tanaka"
    _limits = "normalised"
    cap: bool = field(default=True, init=False, repr=False)

    def _remarks(self, goals: Sequence[Goal], x: list[float], score: float) -> list[str]:
        held = [
            g.name for g in goals if any(s.segment.limit is None and not s.span for s in g.sides)
        ]
        return super()._remarks(goals, x, score) + [
            f"{name} cannot be normalised, since its target or best value is 0, so it is held "
            "there. State limit=, or use max-min."
            for name in held
        ]
