"""Fuzzy numbers seen as nested intervals: checking, combining and integrating their cuts."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real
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


class Cuts:
    """Called with a level, it gives a number's cut. A shape overrides what it has a formula for."""

    def __call__(self, alpha: float) -> Interval:
        raise NotImplementedError

    @property
    def kinks(self) -> Sequence[float]:
        """The levels, as far as they are known, at which the ends are not smooth."""
        return ()

    def at(self, levels: np.ndarray) -> np.ndarray | None:
        """Two rows, the lower ends and the upper ends; or None if that needs a call for each."""
        return None

    def mean(self, t: float) -> Interval | None:
        """`mean_cut` for t > 0, or None if it must be integrated."""
        return None


class _HoldsFunctions:
    """Users' functions are often lambdas, which only cloudpickle can store."""

    def __getstate__(self) -> bytes:
        import cloudpickle

        return cloudpickle.dumps(self.__dict__)

    def __setstate__(self, state: bytes) -> None:
        self.__dict__.update(pickle.loads(state))


class GivenCuts(_HoldsFunctions, Cuts):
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


class Monotone(_HoldsFunctions):
    """A user's function, seen to rise or to fall all the way along `points`."""

    def __init__(self, function: Callable[[float], float], points: Iterable[float]) -> None:
        if not callable(function):
            raise ModelError(f"apply needs a function of one number, not {function!r}")
        self._function = function
        xs = sorted(set(points))
        values = np.array([self._evaluate(x) for x in xs])
        self._witness = xs[len(xs) // 3], values[len(xs) // 3]
        slack, steps = CUT_ROUNDING * abs(values).max(), np.diff(values)
        rises, falls = np.flatnonzero(steps > slack), np.flatnonzero(steps < -slack)
        if len(rises) and len(falls):
            raise ModelError(
                f"apply needs a function that only rises or only falls from {xs[0]:g} to "
                f"{xs[-1]:g}, but this one turns near {xs[max(rises[0], falls[0])]:g}; put the "
                "number in a FuzzyParam, and take fz.cut of the expression"
            )

    def __call__(self, x: float) -> float:
        if self._evaluate(self._witness[0]) != self._witness[1]:
            raise ModelError(
                "the function given to apply has changed its values since; "
                "bind the variables it uses, as in lambda x, k=k: ..."
            )
        return self._evaluate(x)

    def _evaluate(self, x: float) -> float:
        advice = "it must give a finite number over the whole support"
        try:
            value = self._function(x)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"apply: the function failed at {x:g} ({error}); {advice}") from error
        if not (is_real(value) and math.isfinite(value)):
            raise ModelError(f"apply: the function gives {value!r} at {x:g}; {advice}")
        return float(value)


Operation = Callable[..., float]
_Step = tuple[Any, ...]


def image(operation: Operation, *cuts: Interval) -> Interval:
    """The values that `abs`, or an operation that is monotone in each operand, takes on cuts."""
    try:
        ends = [operation(*corner) for corner in product(*cuts)]
    except OverflowError:
        raise ModelError("the result overflows; rescale the data") from None
    if operation is abs and cuts[0][0] < 0 < cuts[0][1]:
        ends.append(0.0)
    return min(ends), max(ends)


def all_kinks(kinks: Iterable[Sequence[float]]) -> list[float]:
    """The levels at which any of several numbers has a kink."""
    return sorted({level for levels in kinks for level in levels})


class CombinedCuts(Cuts):
    """The `image` of the operands' cuts at each level."""

    def __init__(self, operation: Operation, *operands: Any) -> None:
        self._parts = (operation, *operands)
        self._steps: list[_Step] = []

    def __call__(self, alpha: float) -> Interval:
        cuts: list[Interval] = []
        for function, *operands in self._flattened():
            operand_cuts = [cuts[position] for position in operands]
            cuts.append(image(function, *operand_cuts) if operands else function(alpha))
        return cuts[-1]

    @property
    def kinks(self) -> Sequence[float]:
        return all_kinks(step[0].kinks for step in self._flattened() if isinstance(step[0], Cuts))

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


def integrate(
    function: Callable[[float], float], scale: float, kinks: Sequence[float] = ()
) -> float:
    """The integral over [0, 1] of a function whose values are of the order of `scale`.

    Lobatto's rule samples the ends of each panel, so it notices the kinks and jumps
    that cuts often have, wherever they lie. Naming the `kinks` saves the search for them.
    """

    def panel(start: float, stop: float) -> tuple[float, float, float]:
        width = stop - start
        mean = sum(weight * function(min(start + node * width, 1.0)) for node, weight in _LOBATTO)
        return start, stop, width * mean

    areas: list[float] = []
    pending = [panel(start, stop) for start, stop in pairwise((0.0, *kinks, 1.0))]
    while pending:
        start, stop, area = pending.pop()
        middle = start + _SPLIT * (stop - start)
        left, right = panel(start, middle), panel(middle, stop)
        if abs(left[2] + right[2] - area) <= PANEL_ERROR * scale:
            areas.append(left[2] + right[2])
        elif len(areas) + len(pending) > _MOST_PANELS + len(kinks):
            raise ModelError("the cuts are too irregular to integrate; give smoother functions")
        else:
            pending += [left, right]
    return math.fsum(areas)
