"""The number that an expression with fuzzy parameters comes to under one plan."""

from __future__ import annotations

import math
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, evaluator
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.affine import has_spread, is_fuzzy, split
from pyomo_fuzzy.reformulate.readings.end_weights import (
    EndWeights,
    at_levels,
    cut_of,
    rank_of,
    total_weight,
    weights_at,
)
from pyomo_fuzzy.reformulate.readings.extension import ExtendedCuts

Point = Sequence[float] | Mapping[int, float] | np.ndarray


def at_point(expr: Expr, x: Point) -> Expr:
    """The expression in its fuzzy parameters alone."""
    parts = split(expr)
    if parts is None:
        return expr.substitute({j: float(x[j]) for j in expr.columns() if j >= 0})
    # The usual case, and many times quicker.
    value = evaluator(x)
    return Expr({j: c for j, factor in parts[1].items() if (c := value(factor))}, value(parts[0]))


def read_at(model: CompiledModel, expr: Expr, x: Point, weights: EndWeights) -> float:
    """A cost at a point, as read. It takes the time of the expression, not of the model."""
    if not is_fuzzy(expr):
        return expr.evaluate(x)
    cost = at_point(expr, x)
    numbers = {j: model.numbers[-1 - j] for j in cost.columns()}
    if callable(weights):
        name = model.parameter_names.__getitem__
        return cost.evaluate(
            {j: rank_of(weights, number, partial(name, -1 - j)) for j, number in numbers.items()}
        )
    if not cost.is_affine:
        cuts = ExtendedCuts(cost, numbers)
        return math.fsum(weight * cuts(alpha)[side] for weight, alpha, side in at_levels(weights))
    return total_weight(weights) * cost.constant + math.fsum(
        weight * c * cut_of(numbers[j], level)[side if c > 0 else 1 - side]
        for j, c in cost.linear.items()
        for weight, level, side in weights
    )


class ObjectiveReadings:
    """How a solve read its objectives, kept to read other expressions in the same way."""

    def __init__(self, general: EndWeights | str, by_goal: Mapping[str, EndWeights]) -> None:
        """`general` is text, which says why, if there are none."""
        self._general, self._by_goal = general, dict(by_goal)

    def value_at(
        self, model: CompiledModel, expr: Expr, x: Point, direction: int, goal: str | None = None
    ) -> float:
        """The expression's value, if more of it is better (`direction` 1) or worse (-1).

        Of `model`, only the fuzzy numbers and their names are used. `goal` picks the reading
        of the goal that was declared under that name.
        """
        if not is_fuzzy(expr):
            return expr.evaluate(x)
        try:
            weights = self.end_weights(goal)
        except ModelError:
            if has_spread(expr, model.numbers):
                raise
            weights = weights_at(1.0, "optimistic")
        return -direction * read_at(model, expr * -direction, x, weights) + 0.0

    @property
    def weighs_crisp(self) -> bool:
        """Whether some reading multiplies the crisp terms too, as a mean plus a worst case does."""
        every = self._general, *self._by_goal.values()
        return any(not isinstance(one, str) and total_weight(one) != 1 for one in every)

    def end_weights(self, goal: str | None = None) -> EndWeights:
        """Those of a goal; the general ones if it has none of its own."""
        weights = self._by_goal.get(goal or "", self._general)
        if isinstance(weights, str):
            raise ModelError(weights)
        return weights

    def __getstate__(self) -> bytes:
        # A ranking may be a lambda, or something that no pickler takes.
        import cloudpickle

        with suppress(pickle.PicklingError, TypeError, AttributeError):
            return cloudpickle.dumps((self._general, self._by_goal))
        return pickle.dumps(("the ranking that read the objectives could not be saved", {}))

    def __setstate__(self, state: bytes) -> None:
        self._general, self._by_goal = pickle.loads(state)
