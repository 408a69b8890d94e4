"""The follower's Karush-Kuhn-Tucker conditions, all but complementarity.

Each inequality of the follower, bounds included, makes a pair: its slack and its multiplier.
A reply is optimal if in each pair one of the two is zero. The search sees to that.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.algorithms.bilevel.stackelberg import tolerances
from pyomo_fuzzy.algorithms.bilevel.stackelberg.follower import Follower
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.region import Program


class Pair(NamedTuple):
    #: The key of its row, or None if it bounds `column`.
    key: Hashable
    column: int
    bound: float
    #: In units in which the largest coefficient of a follower's variable is 1.
    slack: Expr
    #: A column of the multipliers' region.
    multiplier: int
    #: The pair that the other side of the same row or variable makes, or else itself.
    opposite: int


class Conditions:
    """`primal` is the region of the model's variables, and `dual` that of the multipliers.

    They are one region only if the leader's variables multiply the follower's. Otherwise the
    multipliers do not depend on the point, and have a small LP of their own.
    """

    def __init__(self, follower: Follower) -> None:
        slopes = [follower.slopes, *(row.slopes for row in follower.rows)]
        self.is_joint = not all(slope.is_constant for one in slopes for slope in one.values())
        self.pairs: list[Pair] = []
        self._gradients: defaultdict[int, list[tuple[float, Expr]]] = defaultdict(list)
        self._dual = primal = RegionBuilder(follower.region, "conditions")
        if not self.is_joint:
            empty = Program(CompiledModel(), follower.region.program.solvers).whole_space()
            self._dual = RegionBuilder(empty, "conditions")

        for key, row, row_slopes in follower.rows:
            if not row.expr.is_affine:
                # Only a linear row can be held tight by its key, so this one gets a column.
                value = primal.column(f"{row.name} value", row.lower, row.upper)
                primal.add(row.name, row.expr - value, 0.0, 0.0)
                key, row = None, row._replace(expr=value)
            self._add(key, row.expr, row.lower, row.upper, row_slopes)
        for j in follower.columns:
            self._add(None, Expr.column(j), *follower.region.bounds(j), {j: Expr.of(1.0)})
        costs = [_size(slope) for slope in follower.slopes.values()] or [1.0]
        scale = min(1 / min(costs), tolerances.LARGEST_COST / max(costs))
        for j in follower.columns:
            balance = combine([*self._gradients[j], (-scale, follower.slopes.get(j, Expr()))])
            self._dual.add(f"the stationarity of {follower.name}", balance, 0.0, 0.0)
        self.primal = primal.close()
        self.dual = self.primal if self.is_joint else self._dual.close()

    def _add(
        self, key: Hashable, expr: Expr, lower: float, upper: float, slopes: dict[int, Expr]
    ) -> None:
        """The multipliers of `lower <= expr <= upper`."""
        scale = 1 / max(map(_size, slopes.values()))
        sides = [(sign, bound) for sign, bound in ((1, upper), (-1, lower)) if math.isfinite(bound)]
        last = len(self.pairs) + len(sides) - 1
        for position, (sign, bound) in enumerate(sides[:1] if lower == upper else sides):
            multiplier = self._dual.column("multiplier", -math.inf if lower == upper else 0.0)
            for j, slope in slopes.items():
                self._gradients[j].append((sign * scale, multiplier * slope))
            if lower < upper:
                slack = (bound - expr) * (sign * scale)
                column, price = next(iter(expr.linear)), next(iter(multiplier.linear))
                self.pairs.append(Pair(key, column, bound, slack, price, last - position))


def _size(slope: Expr) -> float:
    is_number = slope.is_constant and slope.constant
    return abs(slope.constant) if is_number else largest_coefficient(slope)
