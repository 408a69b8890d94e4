"""Zadeh's extension principle: the fuzzy number that an expression of fuzzy numbers comes to.

The cut of the result is the range of the expression over the parameters' cuts. A parameter that
appears twice is one quantity, so this is narrower than arithmetic on the numbers themselves.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import count

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.algebra.rational import slope_numerator
from pyomo_fuzzy.algebra.separation import independent_parts
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.cuts import Cuts, all_kinks
from pyomo_fuzzy.numbers.number import FuzzyNumber, _General, from_corners, mean_cut

#: How closely, as a share of its size, an end is proved where it lies inside the cuts.
_ACCURACY = 1e-9
#: The search for one end gives up after this many boxes times parameters.
_MOST_WORK = 20_000

_Cuts = dict[int, Interval]


def extended(expr: Expr, numbers: Sequence[FuzzyNumber]) -> FuzzyNumber:
    """The fuzzy value of an expression whose column -1 - k is `numbers[k]`."""
    used = {j: numbers[-1 - j] for j in expr.columns()}
    cuts = ExtendedCuts(expr, used)
    (a, d), (b, c) = cuts(0.0), cuts(1.0)
    if a == d or (expr.is_affine and all(number.corners for number in used.values())):
        return from_corners(min(a, b), b, c, max(c, d))
    return _General(cuts)


class ExtendedCuts(Cuts):
    """Called with a level, it gives the cut of an expression of fuzzy numbers."""

    def __init__(self, expr: Expr, numbers: Mapping[int, FuzzyNumber]) -> None:
        self._expr, self._numbers = expr, numbers

    def __call__(self, alpha: float) -> Interval:
        cuts = {j: number._cuts(alpha) for j, number in self._numbers.items()}
        affine, parts = self._parts
        low, high = Box(cuts.__getitem__).range(affine)
        for part in parts:
            low += part.least(cuts, 1)
            high -= part.least(cuts, -1)
        if not math.isfinite(low + high):
            raise _undefined()
        return min(low, high) + 0.0, high + 0.0

    @property
    def kinks(self) -> Sequence[float]:
        return all_kinks(number._kinks for number in self._numbers.values())

    def mean(self, t: float) -> Interval | None:
        if not self._expr.is_affine:
            return None
        return Box(lambda j: mean_cut(self._numbers[j], t)).range(self._expr)

    @cached_property
    def _parts(self) -> tuple[Expr, list[RangeSearch]]:
        """The expression as a sum of parts that share no parameter, whose ranges therefore add."""
        affine, parts = independent_parts(self._expr)
        return affine, [RangeSearch(part) for part in parts]

    def __reduce__(self) -> tuple[object, ...]:
        return ExtendedCuts, (self._expr, self._numbers)


class RangeSearch:
    """A nonlinear expression, whose ends are found by interval branch and bound."""

    def __init__(self, expr: Expr) -> None:
        self._expr = expr
        self._columns = sorted(expr.columns())
        self._numerators: dict[int, Expr | None] = {}
        if any(not isinstance(op, str) or op in COMPARISONS for op, _ in expr.nodes()):
            raise ModelError(
                "it has fuzzy data in a condition or an ExternalFunction, so its range is "
                "unknown; simulate() needs none"
            )

    @cached_property
    def _slopes(self) -> dict[int, Expr]:
        return differentiate(self._expr)

    def _numerator(self, j: int) -> Expr | None:
        """Has the sign of a ratio's slope, and shows it where the slope's own range is too wide."""
        if j not in self._numerators:
            self._numerators[j] = slope_numerator(self._expr, j)
        return self._numerators[j]

    def least(self, cuts: _Cuts, sense: int) -> float:
        """The least value of `sense * expr` while each parameter stays within its cut."""
        best, size, order = math.inf, 0.0, count()
        waiting: list[tuple[float, int, _Cuts, int]] = []
        boxes = [{j: cuts[j] for j in self._columns}]
        for _ in range(max(_MOST_WORK // len(self._columns), 10)):
            for box in boxes:
                bound, value, widest = self._examine(box, sense)
                best, size = min(best, value), max(size, abs(value))
                if widest is not None:
                    heapq.heappush(waiting, (bound, next(order), box, widest))
            if not waiting or waiting[0][0] >= best - _ACCURACY * size:
                return best
            bound, _, box, j = heapq.heappop(waiting)
            low, high = box[j]
            middle = (low + high) / 2
            if high - low > _ACCURACY**2 * (cuts[j][1] - cuts[j][0]) and low < middle < high:
                boxes = [box | {j: (low, middle)}, box | {j: (middle, high)}]
            elif math.isinf(bound):
                raise _undefined()
            else:
                boxes = []
        raise ModelError(
            "its range over the fuzzy parameters could not be proved, since it is far from "
            "monotone in them; simulate() needs no such proof"
        )

    def _examine(self, box: _Cuts, sense: int) -> tuple[float, float, int | None]:
        """A lower bound, a value that is taken, and the parameter to split if one is left.

        It narrows the box to an end of each parameter in which the expression is monotone.
        """
        steepest: dict[int, float] = {}
        narrowed = True
        while narrowed:
            ranges = Box(dict(box).__getitem__)
            bound = min(sense * end for end in ranges.range(self._expr))
            # Across a pole, the sign of a slope says nothing.
            is_continuous = all(map(math.isfinite, ranges.range(self._expr)))
            narrowed, steepest = False, {}
            for j, (low, high) in box.items():
                if low == high:
                    continue
                falls, rises = sorted(sense * s for s in ranges.range(self._slopes.get(j, Expr())))
                if not is_continuous:
                    steepest[j] = math.inf
                    continue
                steepest[j] = max(-falls, rises) * (high - low) / 2
                if falls < 0 < rises and (numerator := self._numerator(j)) is not None:
                    falls, rises = sorted(sense * s for s in ranges.range(numerator))
                if falls >= 0 or rises <= 0:
                    box[j], narrowed = (low, low) if falls >= 0 else (high, high), True
        value = sense * self._expr.evaluate({j: (low + high) / 2 for j, (low, high) in box.items()})
        if not math.isfinite(value):
            raise _undefined()
        if not steepest:
            return value, value, None
        widths = {j: (box[j][1] - box[j][0]) / max(map(abs, box[j])) for j in steepest}
        widest = max(steepest, key=lambda j: (steepest[j], widths[j]))
        return max(bound, value - sum(steepest.values())), value, widest


def _undefined() -> ModelError:
    return ModelError("it is undefined, or infinite, at some values of its fuzzy parameters")
