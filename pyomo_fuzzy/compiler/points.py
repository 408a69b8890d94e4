"""The arithmetic of fuzzy variables: an expression as one crisp expression for each of its points.

Each is evaluated as it is written, since `x - x` is not 0. Sums go point by point, and a negative
factor reverses the points. Each point of a fuzzy coefficient meets the point on the same side if
it is positive, and on the other side if it is negative. That is exact at levels 0 and 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pyomo.core import expr as pyomo_expr

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.monotonicity import direction_by_pieces, sign_by_splitting
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.fuzzy_var import FuzzyVarData
from pyomo_fuzzy.numbers.number import FuzzyNumber

#: Three or four, lowest first.
Points = tuple[Expr, ...]

_ARITHMETIC = (
    pyomo_expr.SumExpression,
    pyomo_expr.NegationExpression,
    pyomo_expr.ProductExpression,
    pyomo_expr.DivisionExpression,
)


class HoldsFuzzyVar(ModelError):
    """A fuzzy variable stands where one crisp expression is needed."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"it holds the FuzzyVar {name}, which may stand only in constraints, objectives and "
            f"FuzzyGoals; use one of its points, such as {name}.high"
        )
        self.name = name


def as_four(points: Sequence[Any]) -> tuple[Any, ...]:
    """A triangle's points as a trapezoid's."""
    return (*points[:2], *points[-2:])


def difference(left: Points, right: Points) -> Points:
    """Point by point, which is not the fuzzy difference."""
    pairs = (left, right) if len(left) == len(right) else (as_four(left), as_four(right))
    return tuple([one - other for one, other in zip(*pairs, strict=True)])


def weighted(points: Points, weights: Sequence[float]) -> Expr:
    """The sum of the points, with a weight for each."""
    return combine(zip(weights, points, strict=True))


def is_crisp(points: Points) -> bool:
    """Whether it has no spread, whatever its variables are."""
    return points[0] == points[-1]


class PointArithmetic(pyomo_expr.StreamBasedExpressionVisitor):
    """`translate` takes what holds no fuzzy variable, and raises `HoldsFuzzyVar` otherwise.

    `numbers` and `bounds` describe the parameters and the variables in what it gives.
    """

    def __init__(
        self,
        translate: Callable[[Any], Expr],
        numbers: Sequence[FuzzyNumber],
        bounds: Callable[[int], Interval] = lambda _: (0.0, 0.0),
    ) -> None:
        super().__init__()
        self._translate, self._numbers, self._box = translate, numbers, Box(bounds)
        #: By identity, with the node itself so that the identity stays its own.
        self._known: dict[int, tuple[Any, Points]] = {}
        #: Whether a coefficient with curved sides was taken for its trapezoid.
        self.has_straightened = False

    def __call__(self, node: Any) -> Points:
        return self.walk_expression(node)

    def initializeWalker(self, node: Any) -> tuple[bool, Points | None]:
        return self.beforeChild(None, node, 0)

    def beforeChild(self, parent: Any, node: Any, position: int) -> tuple[bool, Points | None]:
        if known := self._known.get(id(node)):
            return False, known[1]
        if isinstance(node, FuzzyVarData):
            points = tuple(map(self._translate, node.points))
        elif isinstance(node, _ARITHMETIC) or _is_named(node):
            return True, None
        else:
            points = self._leaf(node)
        self._known[id(node)] = node, points
        return False, points

    def exitNode(self, node: Any, args: list[Points]) -> Points:
        if isinstance(node, pyomo_expr.ProductExpression):
            points = self._product(node, *args)
        elif isinstance(node, pyomo_expr.SumExpression):
            size = max(map(len, args), default=3)
            terms = [one if len(one) == size else as_four(one) for one in args]
            points = tuple([combine([(1.0, one[k]) for one in terms]) for k in range(size)])
        elif isinstance(node, pyomo_expr.NegationExpression):
            points = _negated(args[0])
        elif isinstance(node, pyomo_expr.DivisionExpression):
            points = self._product(node, args[0], _reciprocal(node, args[1]))
        else:
            [points] = args
        self._known[id(node)] = node, points
        return points

    def _leaf(self, node: Any) -> Points:
        try:
            expr = self._translate(node)
        except HoldsFuzzyVar as error:
            raise ModelError(
                f"{_shown(node)} is a nonlinear function of the FuzzyVar {error.name}, and has no "
                f"points of its own; apply it to a point, such as {error.name}.high, or use a Var"
            ) from None
        columns = expr.columns()
        if min(columns, default=0) >= 0:
            return (expr,) * 3
        if max(columns) >= 0:
            raise ModelError(
                f"{_shown(node)} is a nonlinear function of a variable and a fuzzy parameter, "
                "which cannot stand beside a FuzzyVar"
            )
        numbers = {j: self._numbers[-1 - j] for j in columns}
        self.has_straightened |= bool(expr.terms) or not all(n.corners for n in numbers.values())
        if not expr.terms and len(columns) == 1:
            # The usual case, and several times quicker.
            [(j, factor)] = expr.linear.items()
            corners = numbers[j].corners or numbers[j].trapezoid().corners
            return _constants(*sorted([factor * one + expr.constant for one in corners]))
        return _constants(*_corners(node, expr, numbers))

    def _product(self, node: Any, factor: Points, other: Points) -> Points:
        if not _is_constant(factor):
            factor, other = other, factor
        if not _is_constant(factor):
            if is_crisp(factor) and is_crisp(other):
                return (factor[0] * other[0],) * 3
            is_mixed = is_crisp(factor) or is_crisp(other)
            kind = "a fuzzy and a crisp variable" if is_mixed else "two fuzzy variables"
            raise ModelError(
                f"{_shown(node)} is a product of {kind}, whose points are not linear. "
                "Fix one of them; to switch a FuzzyVar off, write x <= most * binary"
            )
        if len(factor) != len(other):
            factor, other = as_four(factor), as_four(other)
        ends = [point.constant for point in factor]
        if ends[0] == ends[-1]:
            return tuple([point * ends[0] for point in (other if ends[0] >= 0 else other[::-1])])
        if self._box.range(other[0])[0] >= 0:
            return tuple([other[k if c >= 0 else -1 - k] * c for k, c in enumerate(ends)])
        if self._box.range(other[-1])[1] <= 0:
            return _negated(self._product(node, factor, _negated(other)))
        if _is_constant(other):
            four = as_four(ends), as_four([point.constant for point in other])
            wide, core = (
                [four[0][i] * four[1][j] for i in pair for j in pair] for pair in ((0, 3), (1, 2))
            )
            return _constants(min(wide), min(core), max(core), max(wide))
        if is_crisp(other):
            value, size = other[0], abs(other[0])
            pairs = zip(ends, ends[::-1], strict=True)
            return tuple([value * ((c + far) / 2) + size * ((c - far) / 2) for c, far in pairs])
        raise ModelError(
            f"in {_shown(node)}, a fuzzy coefficient multiplies a fuzzy amount that may have "
            "either sign, so the points are not linear. Multiply each term by itself, and keep "
            "the FuzzyVars non-negative"
        )


def _corners(node: Any, expr: Expr, numbers: Mapping[int, FuzzyNumber]) -> list[float]:
    """Of a function that only rises or only falls with each of its fuzzy parameters."""
    supports = {j: number.cut(0) for j, number in numbers.items()}
    sign, points = partial(sign_by_splitting, bounds=supports), {}
    has_jumps = not expr.outline.operations.isdisjoint(COMPARISONS)
    for j, number in numbers.items():
        if has_jumps or (direction := direction_by_pieces(expr, j, sign)) is None:
            raise ModelError(
                f"{_shown(node)} stands beside a FuzzyVar, but is not known to only rise or only "
                "fall with each fuzzy parameter; give its points to a FuzzyParam, and use that"
            )
        points[j] = number.trapezoid().corners[::direction]
    corners = [expr.evaluate({j: ends[k] for j, ends in points.items()}) for k in range(4)]
    if not all(map(math.isfinite, (*corners, *Box(supports.__getitem__).range(expr)))):
        raise ModelError(f"{_shown(node)} may be undefined where its fuzzy parameters reach")
    return sorted(corners)


def _is_named(node: Any) -> bool:
    return getattr(node, "is_named_expression_type", bool)() and node.expr is not None


def _is_constant(points: Points) -> bool:
    return all(point.is_constant for point in points)


def _constants(a: float, b: float, c: float, d: float) -> Points:
    return tuple([Expr(None, value) for value in ((a, b, d) if b == c else (a, b, c, d))])


def _negated(points: Points) -> Points:
    return tuple([-point for point in reversed(points)])


def _reciprocal(node: Any, points: Points) -> Points:
    if not _is_constant(points):
        if not is_crisp(points):
            raise ModelError(f"{_shown(node)} divides by a fuzzy variable, which is not linear")
    elif points[0].constant <= 0 <= points[-1].constant:
        raise ModelError(f"the divisor in {_shown(node)} may be 0")
    return tuple([1.0 / point for point in reversed(points)])


def _shown(node: Any) -> str:
    text = str(node)
    return text if len(text) <= 60 else f"{text[:57]}..."
