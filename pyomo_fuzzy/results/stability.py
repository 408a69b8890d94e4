"""The stability set of the first kind: the weights for which a point stays optimal.

A point of a convex model is optimal when some multipliers meet the
Karush-Kuhn-Tucker conditions. With the point fixed, those are linear in the
multipliers and in any one weight, so each question is one or two small LPs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.weights import weighted
from pyomo_fuzzy.algorithms.stability.conditions import Conditions, require_convex
from pyomo_fuzzy.algorithms.stability.optimum import STABLE_METHODS, Optimum
from pyomo_fuzzy.algorithms.stability.tolerances import (
    INTERVALS_MEET,
    INTERVALS_MEET_AT_ZERO,
    NO_SHORTFALL,
    TIE,
)
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods import WeightedSum
from pyomo_fuzzy.model.arguments import non_negative
from pyomo_fuzzy.solvers.problem import Status


class Stability:
    """Returned by `Solution.stability()`. The goals' ranges stay as they were in the solve."""

    def __init__(self, optimum: Optimum) -> None:
        if optimum.integer_names:
            raise ModelError(
                f"stability: the model has integer variables ({optimum.integer_names}), where "
                "the optimality conditions do not apply; use sweep(weights=[...]) instead"
            )
        if optimum.problem is None or type(optimum.method) not in STABLE_METHODS:
            raise ModelError(
                "stability: it needs goals solved by one of the methods "
                f"{', '.join(method.name for method in STABLE_METHODS)}; for any other, "
                "use sweep(weights=[...])"
            )
        if optimum.status is Status.TIME_LIMIT:
            raise ModelError(
                "stability: the point is not known to be optimal; allow more time, or lift the "
                "solver's limit"
            )
        self._goals = optimum.goals
        self._weights = np.array([goal.weight for goal in self._goals])
        self._rho = getattr(optimum.method, "rho", None)
        by_value = type(optimum.method) is WeightedSum
        require_convex(optimum.problem, self._goals, by_value)
        self._conditions = Conditions(optimum.problem, optimum.x, self._goals, by_value)
        shortfalls = np.array([1 - goal.membership(optimum.x) for goal in self._goals])
        self._shortfalls = np.where(shortfalls > NO_SHORTFALL, shortfalls, 0.0)

    def contains(
        self, weights: Mapping[str, float] | Sequence[float], rho: float | None = None
    ) -> bool:
        """Whether the point is optimal for these weights. Goals left out keep their own."""
        if not hasattr(weights, "items") and not isinstance(weights, str):
            if len(weights) != len(self._goals):
                raise ModelError(f"weights: expected {len(self._goals)}, one for each goal")
            weights = {goal.name: w for goal, w in zip(self._goals, weights, strict=True)}
        checked = Options({}, {"weights": weights}).weights
        values = np.array([goal.weight for goal in weighted(self._goals, checked)])
        if rho is not None:
            self._require_rho()
        return self._holds(values, self._rho if rho is None else non_negative(rho, "rho"))

    def weight_range(self, name: str | BlockData) -> tuple[float, float]:
        """The interval of one goal's weight, the others held, in which the point stays optimal."""
        names = [goal.name for goal in self._goals]
        name = getattr(name, "name", name)
        if name not in names:
            raise ModelError(
                f"stability: there is no goal {name!r}; the goals are {', '.join(names)}"
            )
        k = names.index(name)
        own = np.eye(1, len(names), k)[0]
        others = self._weights * (1 - own)
        if self._rho is None:
            return self._around(self._weights[k], [self._conditions.interval(others, own)])
        return self._around(self._weights[k], self._chebyshev_pieces(k, others, own, self._rho))

    def rho_range(self) -> tuple[float, float]:
        """The interval of rho, the weights held, in which the point stays optimal."""
        rho, weights = self._require_rho(), self._weights
        if not (weights * self._shortfalls).any():
            return 0.0, math.inf
        return self._around(
            rho, [self._conditions.interval(0 * weights, weights, self._tied(weights))]
        )

    def _require_rho(self) -> float:
        if self._rho is None:
            raise ModelError("stability: only the chebyshev method has a rho")
        return self._rho

    def _tied(self, weights: np.ndarray) -> np.ndarray:
        """The weights of the goals whose weighted shortfall is the largest; 0 for the rest."""
        deviations = weights * self._shortfalls
        return np.where(deviations >= deviations.max() * (1 - TIE), weights, 0.0)

    def _holds(self, weights: np.ndarray, rho: float | None) -> bool:
        if rho is None:
            return self._conditions.interval(weights, 0 * weights) is not None
        if not (weights * self._shortfalls).any():
            return True
        return (
            self._conditions.interval(rho * weights, 0 * weights, self._tied(weights)) is not None
        )

    def _chebyshev_pieces(
        self, k: int, others: np.ndarray, own: np.ndarray, rho: float
    ) -> list[tuple[float, float] | None]:
        """Below a crossing weight another goal's shortfall is the largest; above it, this one's."""
        rival, shortfall = (others * self._shortfalls).max(), self._shortfalls[k]
        if not rival and not shortfall:
            return [(0.0, math.inf)]
        crossing = rival / shortfall if shortfall else math.inf
        interval: Callable[..., tuple[float, float] | None] = self._conditions.interval
        pieces = []
        if rival:
            pieces.append(interval(rho * others, rho * own, self._tied(others), (0.0, crossing)))
        if shortfall:
            pieces.append(interval(rho * others, (1 + rho) * own, None, (crossing, math.inf)))
            if self._holds(others + crossing * own, rho):
                pieces.append((crossing, crossing))
        return pieces

    @staticmethod
    def _around(value: float, pieces: Sequence[tuple[float, float] | None]) -> tuple[float, float]:
        """The connected part of the pieces' union that holds `value`."""
        low = high = float(value)
        for _ in pieces:
            for start, end in filter(None, pieces):
                if _reaches(high, start) and _reaches(end, low):
                    low, high = min(low, start), max(high, end)
        return float(low), float(high)

    def __repr__(self) -> str:
        lines = [
            f"weight of {goal.name}: {self.weight_range(goal.name)}" for goal in self._goals[:20]
        ]
        return "\n".join(lines if self._rho is None else [*lines, f"rho: {self.rho_range()}"])


def _reaches(end: float, start: float) -> bool:
    """Whether an interval that ends here meets or passes one that starts there."""
    return start <= end * (1 + INTERVALS_MEET) + INTERVALS_MEET_AT_ZERO
