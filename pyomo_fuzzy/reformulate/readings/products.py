"""Reading `e0(x) + sum g_k(p) h_k(x)`, where each g_k is any function of fuzzy parameters.

Each g_k counts as one more parameter, whose cut is its range. That is exact if no parameter pulls
two terms in opposite directions. All levels are read at once, so a mean costs no more than an end.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.monotonicity import Sign, direction_by_pieces, sign_by_splitting
from pyomo_fuzzy.algebra.operations import ON_ARRAYS
from pyomo_fuzzy.algebra.separation import factors_of
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.affine import signed_parts
from pyomo_fuzzy.reformulate.readings.extension import RangeSearch
from pyomo_fuzzy.solvers.deadline import check_deadline


class Levels(NamedTuple):
    """A weighted sum of ends. Each array has a row for each side, and a column for each level."""

    weights: np.ndarray
    #: By the parameter's column.
    cuts: Mapping[int, np.ndarray]
    widest: Mapping[int, Interval]


class Function:
    """A function of parameters alone."""

    def __init__(self, expr: Expr) -> None:
        self._expr, self.columns = expr, expr.columns()
        self._slopes = differentiate(expr)

    def directions(self, cuts: Mapping[int, Interval]) -> dict[int, int | None]:
        """By parameter: 1 if the function rises with it, -1 if it falls, and None if unproved."""

        def sign(slope: Expr) -> int | None:
            return sign_by_splitting(slope, cuts)

        def direction(j: int) -> int | None:
            if "abs" in self._expr.outline.operations:
                return direction_by_pieces(self._expr, j, sign)
            return sign(self._slopes.get(j, Expr()))

        # Across a pole, the sign of a slope says nothing.
        if not math.isfinite(sum(Box(cuts.__getitem__).range(self._expr))):
            return dict.fromkeys(self.columns)
        return {j: 1 if cuts[j][0] == cuts[j][1] else direction(j) for j in self.columns}

    def ends(self, levels: Levels, directions: Mapping[int, int | None]) -> np.ndarray:
        """Its cuts, as those of `levels`; NaN where they are unknown."""
        if None not in directions.values():
            values = _on_arrays(self._expr, lambda j: levels.cuts[j][:: directions[j]])
            return np.broadcast_to(values, levels.weights.shape)
        ends = np.full(levels.weights.shape, math.nan)
        table = np.array([levels.cuts[j] for j in self.columns]).T.tolist()
        for k, (lows, highs) in enumerate(table):
            check_deadline("reading the fuzzy data")
            cuts = dict(zip(self.columns, zip(lows, highs, strict=True), strict=True))
            try:
                ends[:, k] = self._search.least(cuts, 1), -self._search.least(cuts, -1)
            except ModelError:
                break
        return ends

    @cached_property
    def _search(self) -> RangeSearch:
        return RangeSearch(self._expr)


class Products:
    """One expression of that form."""

    def __init__(self, crisp: Expr, factors: Mapping[Expr, Expr]) -> None:
        self._crisp = crisp
        self._terms = [(Function(data), factor) for data, factor in factors.items()]
        uses = Counter(j for function, _ in self._terms for j in function.columns)
        self._shared = {j for j, count in uses.items() if count > 1}

    @staticmethod
    def of(expr: Expr) -> Products | None:
        """None if it does not separate so, or has parameters in a condition or external call."""
        found = factors_of(expr)
        if found is None or any(g.outline.operations - ON_ARRAYS.keys() for g in found[1]):
            return None
        return Products(*found)

    def read(
        self, levels: Levels, sign: Sign, searches: bool = False
    ) -> list[tuple[float, Expr]] | None:
        """The terms of the crisp expression; None if reading each by itself may not be exact.

        If it `searches`, which can take seconds, the functions need not be monotone.
        """
        parts = [(float(levels.weights.sum()), self._crisp)]
        pulls: dict[int, int] = {}
        for function, factor in self._terms:
            directions = function.directions(levels.widest)
            if None in directions.values() and not searches:
                return None
            for j in function.columns & self._shared:
                if levels.widest[j][0] < levels.widest[j][1]:
                    pull = (directions[j] or 0) * (sign(factor) or 0)
                    if not pull or pulls.setdefault(j, pull) != pull:
                        return None
            ends = function.ends(levels, directions)
            up, down = (float(np.vdot(levels.weights, e)) for e in (ends, ends[::-1]))
            if not math.isfinite(up + down):
                return None
            parts += signed_parts(factor, up, down, sign)
        return parts


def _on_arrays(expr: Expr, values: Callable[[int], np.ndarray]) -> np.ndarray:
    def at_node(node: Node, args: list[Any]) -> Any:
        return ON_ARRAYS[node.op](*args)

    def at_expr(part: Expr, nodes: list[Any]) -> Any:
        terms = [c * values(j) for j, c in part.linear.items()]
        terms += [c * value for (c, _), value in zip(part.terms, nodes, strict=True)]
        return sum(terms, part.constant)

    with np.errstate(all="ignore"):
        return BottomUp(at_node, at_expr)(expr)
