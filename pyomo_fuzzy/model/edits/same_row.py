"""Tells whether two expressions say the same, by their values at an arbitrary point.

Their trees cannot be compared: Pyomo folds the numbers in one that are parameters in the other.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Container, Iterator
from itertools import pairwise
from random import Random
from typing import Any

from pyomo.core.base.param import ParamData
from pyomo.core.expr import EqualityExpression
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.pyomo_internals import apply_operation

#: Of the largest number that is met, so that only rounding is forgiven.
_ROUNDING = 1e-13


class RowComparer:
    """Members of the `Param`s with these identities count at their values.

    Every other parameter, variable and named expression is an unknown.
    """

    def __init__(self, params: Container[int]) -> None:
        self._params, self._random = params, Random(0)
        #: Each unknown is kept beside its value, so that its identity is not reused.
        self._point: dict[int, tuple[Any, float]] = {}
        self._largest = 0.0

    def holds(self, expr: Any) -> bool:
        """Whether a member of the parameters occurs in `expr`, outside its named expressions."""
        return any(map(self._is_member, leaves(expr)))

    def same(self, first: Any, second: Any) -> bool:
        """Whether two relations, expressions or bounds agree."""
        self._largest = 0.0
        ours, theirs = self._values(first), self._values(second)
        rounding = _ROUNDING * self._largest
        return len(ours) == len(theirs) and all(
            a == b or abs(a - b) <= rounding for a, b in zip(ours, theirs, strict=True)
        )

    def _is_member(self, leaf: Any) -> bool:
        return isinstance(leaf, ParamData) and id(leaf.parent_component()) in self._params

    def _values(self, expr: Any) -> list[Any]:
        """Of a relation, the slacks of its finite sides."""
        if not isinstance(expr, RelationalExpression):
            found = self._value(expr)
            return [] if found is None or cmath.isinf(found) else [found]
        sides = [self._value(side) for side in expr.args]
        if isinstance(expr, EqualityExpression):
            sides.append(sides[0])
        pairs = pairwise(sides)
        slacks = [b - a for a, b in pairs if a is not None and b is not None]
        return sorted((s for s in slacks if not cmath.isinf(s)), key=lambda slack: slack.real)

    def _value(self, expr: Any) -> Any:
        results: list[Any] = []
        pending = [(expr, False)]
        while pending:
            node, is_ready = pending.pop()
            if not _is_operation(node):
                result = self._leaf(node)
            elif not is_ready:
                pending.append((node, True))
                pending += [(child, False) for child in reversed(node.args)]
                continue
            else:
                first = len(results) - node.nargs()
                result = _applied(node, results[first:])
                del results[first:]
            if isinstance(result, int | float | complex) and abs(result) < math.inf:
                self._largest = max(self._largest, abs(result))
            results.append(result)
        return results[0]

    def _leaf(self, leaf: Any) -> Any:
        if not hasattr(leaf, "is_expression_type"):
            return float(leaf) if is_real(leaf) else leaf
        if self._is_member(leaf) or leaf.is_constant():
            return leaf()
        if id(leaf) not in self._point:
            self._point[id(leaf)] = leaf, self._random.uniform(0.5, 1.5)
        return self._point[id(leaf)][1]


def leaves(expr: Any) -> Iterator[Any]:
    """The numbers, parameters, variables and named expressions in `expr`."""
    pending = [expr]
    for node in pending:
        if _is_operation(node):
            pending += node.args
        else:
            yield node


def _is_operation(node: Any) -> bool:
    is_expression = hasattr(node, "is_expression_type") and node.is_expression_type()
    return is_expression and not node.is_named_expression_type()


def _applied(node: Any, args: list[Any]) -> Any:
    """The operation; or, outside its domain or where it might hide an argument, a mix of those."""
    if not node.is_potentially_variable() or node.getname() not in ("max", "min", "Expr_if"):
        try:
            if node.is_numeric_type():
                return apply_operation(node, args)
        except (ArithmeticError, ValueError, TypeError, OSError, RuntimeError):
            pass
    numbers = [arg for arg in args if isinstance(arg, int | float | complex)]
    return sum(math.sqrt(place) * number for place, number in enumerate(numbers, 2))
