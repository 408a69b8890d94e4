"""Fuzzy numbers seen as nested intervals: checking, combining and integrating their cuts."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.tolerances import CUT_ROUNDING, PANEL_ERROR

Interval = tuple[float, float]

SAMPLE_LEVELS = tuple(step / 100 for step in range(101))

_LOBATTO = (
    (0.0, 1 / 20),
    ((1 - math.sqrt(3 / 7)) / 2, 49 / 180),
    (0.5, 16 / 45),
    ((1 + math.sqrt(3 / 7)) / 2, 49 / 180),
    (1.0, 1 / 20),
)
# Off-centre, so that evenly spaced steps cannot pass for a straight line.
_SPLIT = math.sqrt(0.2)
_MOST_PANELS = 200_000


class GivenCuts:
    """The cuts that a user's two functions describe."""

    def __init__(self, lower: Callable[[float], float], upper: Callable[[float], float]) -> None:
        if not (callable(lower) and callable(upper)):
            raise ModelError("from_cuts needs two functions of alpha: the lower and the upper end")
        self._functions = (lower, upper)
        cuts = [self._evaluate(alpha) for alpha in SAMPLE_LEVELS]
        self._slack = CUT_ROUNDING * max(map(abs, cuts[0]))
        self._halfway = self._evaluate(0.5)
        for alpha, (wide, narrow) in zip(SAMPLE_LEVELS[1:], pairwise(cuts), strict=True):
            if narrow[0] < wide[0] - self._slack or narrow[1] > wide[1] + self._slack:
                raise ModelError(
                    f"the cuts are not nested: {wide} grows to {narrow} at alpha={alpha:g}; "
                    "the lower end must not fall, nor the upper end rise, as alpha rises"
                )
        self(1.0)

    def __call__(self, alpha: float) -> Interval:
        # Lambdas made in a loop all end up seeing the loop's last value.
        if self._evaluate(0.5) != self._halfway:
            raise ModelError(
                "the functions given to from_cuts have changed their values since; "
                "bind the variables they use, as in lambda alpha, k=k: ..."
            )
        low, high = self._evaluate(alpha)
        if low <= high:
            return low, high
        if low - high > self._slack:
            raise ModelError(
                f"the cut at alpha={alpha:g} is empty: its lower end {low} is above "
                f"its upper end {high}"
            )
        return high, low

    def _evaluate(self, alpha: float) -> Interval:
        advice = "both ends must be finite numbers for every alpha in [0, 1]"
        lower, upper = self._functions
        try:
            low, high = float(lower(alpha)), float(upper(alpha))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"the cut at alpha={alpha:g} failed ({error}); {advice}") from error
        if not (math.isfinite(low) and math.isfinite(high)):
            raise ModelError(f"the cut at alpha={alpha:g} is ({low}, {high}); {advice}")
        return low, high

    def __getstate__(self) -> bytes:
        import cloudpickle

        return cloudpickle.dumps(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(pickle.loads(state))


Operation = Callable[[float, float], float]
_Step = tuple[Any, ...]


class CombinedCuts:
    """The cuts of `operation(left, right)`, for an operation that is monotone in each operand."""

    def __init__(self, operation: Operation, left: Any, right: Any) -> None:
        self._parts = (operation, left, right)
        self._steps: list[_Step] = []

    def __call__(self, alpha: float) -> Interval:
        cuts: list[Interval] = []
        for function, *operands in self._flattened():
            if operands:
                left, right = operands
                ends = [function(x, y) for x in cuts[left] for y in cuts[right]]
                cuts.append((min(ends), max(ends)))
            else:
                cuts.append(function(alpha))
        return cuts[-1]

    def _flattened(self) -> list[_Step]:
        """The operations in running order; recursion would fail on a sum of thousands of terms."""
        if not self._steps:
            steps: list[_Step] = []
            position: dict[int, int] = {}
            pending: list[Any] = [self]
            while pending:
                node = pending.pop()
                if id(node) in position:
                    continue
                if isinstance(node, CombinedCuts):
                    operation, *operands = node._parts
                    if waiting := [part for part in operands if id(part) not in position]:
                        pending += [node, *waiting]
                        continue
                    steps.append((operation, *(position[id(part)] for part in operands)))
                else:
                    steps.append((node,))
                position[id(node)] = len(steps) - 1
            self._steps = steps
        return self._steps

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_steps, (self._flattened(),)


def _from_steps(steps: Sequence[_Step]) -> CombinedCuts:
    nodes: list[Any] = []
    for function, *operands in steps:
        parts = [nodes[position] for position in operands]
        nodes.append(CombinedCuts(function, *parts) if parts else function)
    return nodes[-1]


def integrate(function: Callable[[float], float], scale: float) -> float:
    """The integral over [0, 1] of a function whose values are of the order of `scale`.

    Lobatto's rule samples the ends of each panel, so it notices the kinks and jumps
    that cuts often have, wherever they lie.
    """

    def panel(start: float, stop: float) -> tuple[float, float, float]:
        width = stop - start
        mean = sum(weight * function(min(start + node * width, 1.0)) for node, weight in _LOBATTO)
        return start, stop, width * mean

    areas: list[float] = []
    pending = [panel(0.0, 1.0)]
    while pending:
        start, stop, area = pending.pop()
        middle = start + _SPLIT * (stop - start)
        left, right = panel(start, middle), panel(middle, stop)
        if abs(left[2] + right[2] - area) <= PANEL_ERROR * scale:
            areas.append(left[2] + right[2])
        elif len(areas) + len(pending) > _MOST_PANELS:
            raise ModelError("the cuts are too irregular to integrate; give smoother functions")
        else:
            pending += [left, right]
    return math.fsum(areas)
