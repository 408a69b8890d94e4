"""Bounds on an `Expr` from bounds on its columns.

    box = Box(lambda column: (-1.0, 2.0))
    box.range(Expr.column(0) ** 2)  # (0.0, 4.0)

A range holds, up to rounding, every value that the expression takes where it
is defined. It is wider than the true range when a column appears twice.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.operations import COMPARISONS, OPERATIONS
from pyomo_fuzzy.algebra.tolerances import LARGEST_ANGLE, PHASE_NOISE
from pyomo_fuzzy.algebra.traversal import inner_first

Interval = tuple[float, float]

_EVERYTHING = (-math.inf, math.inf)

#: The domain of each increasing function, and its limits at the two ends.
_INCREASING: dict[str, tuple[Interval, Interval]] = {
    "exp": (_EVERYTHING, (0.0, math.inf)),
    "log": ((0.0, math.inf), _EVERYTHING),
    "log10": ((0.0, math.inf), _EVERYTHING),
    "sqrt": ((0.0, math.inf), (0.0, math.inf)),
    "asin": ((-1.0, 1.0), (-math.pi / 2, math.pi / 2)),
    "atan": (_EVERYTHING, (-math.pi / 2, math.pi / 2)),
    "sinh": (_EVERYTHING, _EVERYTHING),
    "tanh": (_EVERYTHING, (-1.0, 1.0)),
    "asinh": (_EVERYTHING, _EVERYTHING),
    "acosh": ((1.0, math.inf), (0.0, math.inf)),
    "atanh": ((-1.0, 1.0), _EVERYTHING),
}


class Box:
    """Ranges of expressions where column j lies within `bounds(j)`.

    `refine` gives a tighter range for an affine expression, usually by solving
    LPs. It is asked only when the sign of a denominator, or of the argument of
    a logarithm or a root, is otherwise open.
    """

    def __init__(
        self,
        bounds: Callable[[int], Interval],
        refine: Callable[[Expr], Interval] | None = None,
    ) -> None:
        self._bounds = bounds
        self._refine = refine
        self._nodes: dict[Node, Interval] = {}
        self._sums: dict[Expr, Interval] = {}
        self._refined: dict[Expr, Interval] = {}

    def range(self, expr: Expr) -> Interval:
        """The least and the greatest value that `expr` may take."""
        if not expr.terms:
            return self._sum_range(expr)
        if expr not in self._sums:
            for part in inner_first([expr], self._sums.__contains__):
                self._sums[part] = self._sum_range(part)
        return self._sums[expr]

    def _sum_range(self, expr: Expr) -> Interval:
        """For an expression whose arguments' ranges are known."""
        low = high = expr.constant
        for j, c in expr.linear.items():
            if c:
                lower, upper = self._bounds(j)
                low += c * (lower if c > 0 else upper)
                high += c * (upper if c > 0 else lower)
        for c, node in expr.terms:
            if node not in self._nodes:
                self._nodes[node] = self._node_range(node)
            lower, upper = _product((c, c), self._nodes[node])
            low += lower
            high += upper
        # Overflow can leave NaN, or an infinity on the wrong side.
        return (
            float(low) if low < math.inf else -math.inf,
            float(high) if high > -math.inf else math.inf,
        )

    def signed_range(self, expr: Expr) -> Interval:
        """The range, refined if it holds zero."""
        low, high = self.range(expr)
        if low > 0 or high < 0 or self._refine is None or not expr.linear:
            return low, high
        affine = Expr(expr.linear, expr.constant) if expr.terms else expr
        if affine not in self._refined:
            self._refined[affine] = self._refine(affine)
        lower, upper = self._refined[affine]
        rest = self.range(Expr(terms=expr.terms))
        return max(low, lower + rest[0]), min(high, upper + rest[1])

    def _node_range(self, node: Node) -> Interval:
        op, args = node
        if not isinstance(op, str):
            return _EVERYTHING
        if op == "group":
            return self.range(args[0])
        if op in COMPARISONS:
            return 0.0, 1.0
        if op == "if":
            then, otherwise = self.range(args[1]), self.range(args[2])
            return min(then[0], otherwise[0]), max(then[1], otherwise[1])
        if op == "mul":
            if args[0] == args[1]:
                return _power(self.range(args[0]), 2.0)
            return _product(self.range(args[0]), self.range(args[1]))
        if op == "div":
            if args[1].terms == ((1.0, ("abs", args[:1])),) and args[1] == abs(args[0]):
                # The slope of an absolute value.
                low, high = self.range(args[0])
                return (1.0 if low > 0 else -1.0), (-1.0 if high < 0 else 1.0)
            return _product(self.range(args[0]), _reciprocal(self.signed_range(args[1])))
        if op == "pow":
            return self._power_range(*args)
        if op == "sqrt":
            return _increasing(op, self._radicand_range(args[0]))
        if op in ("log", "log10"):
            return _increasing(op, self.signed_range(args[0]))
        return _unary(op, self.range(args[0]))

    def _radicand_range(self, expr: Expr) -> Interval:
        plain = self.range(expr)
        return plain if plain[0] >= 0 else self.signed_range(expr)

    def _power_range(self, base: Expr, power: Expr) -> Interval:
        if not power.is_constant:
            bases = self.range(base)
            if bases[0] < 0 or bases[1] <= 0:
                return _EVERYTHING
            return _increasing("exp", _product(self.range(power), _increasing("log", bases)))
        if power.constant < 0:
            return _reciprocal(_power(self.signed_range(base), -power.constant))
        bases = self._radicand_range(base) if power.constant % 1 else self.range(base)
        return _power(bases, power.constant)


def _product(left: Interval, right: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in left for b in right]
    return _EVERYTHING if any(map(math.isnan, corners)) else (min(corners), max(corners))


def _reciprocal(interval: Interval) -> Interval:
    low, high = interval
    if low < 0 < high or low == high == 0:
        return _EVERYTHING
    return (1 / high if high else -math.inf), (1 / low if low else math.inf)


def _magnitude(interval: Interval) -> Interval:
    low, high = interval
    return max(low, -high, 0.0), max(-low, high)


def _power(interval: Interval, power: float) -> Interval:
    """For a positive power."""

    def at(value: float) -> float:
        try:
            return math.pow(value, power)
        except OverflowError:
            return math.copysign(math.inf, value)

    low, high = _magnitude(interval) if power % 2 == 0 else interval
    if power % 1:
        low, high = max(low, 0.0), max(high, 0.0)
    return at(low), at(high)


def _increasing(op: str, interval: Interval) -> Interval:
    (first, last), (least, most) = _INCREASING[op]

    def at(value: float) -> float:
        if not first < value < last:
            return least if value <= first else most
        try:
            return OPERATIONS[op](value)
        except OverflowError:
            return math.copysign(math.inf, value)

    return at(interval[0]), at(interval[1])


def _unary(op: str, interval: Interval) -> Interval:
    low, high = interval
    if op in _INCREASING:
        return _increasing(op, interval)
    if op == "abs":
        return _magnitude(interval)
    if op == "acos":
        low, high = _increasing("asin", interval)
        return math.pi / 2 - high, math.pi / 2 - low
    if op == "cosh":
        low, high = _magnitude(interval)
        return math.cosh(min(low, 700.0)), (math.cosh(high) if high < 700 else math.inf)
    if op == "tan":
        if _holds(interval, math.pi / 2, math.pi):
            return _EVERYTHING
        return math.tan(low), math.tan(high)
    crest = {"sin": math.pi / 2, "cos": 0.0}[op]
    wave = OPERATIONS[op]
    return (
        -1.0 if _holds(interval, crest + math.pi, math.tau) else min(wave(low), wave(high)),
        1.0 if _holds(interval, crest, math.tau) else max(wave(low), wave(high)),
    )


def _holds(interval: Interval, point: float, period: float) -> bool:
    """Whether the interval may hold `point` plus some whole number of periods."""
    low, high = interval
    if max(abs(low), abs(high)) > LARGEST_ANGLE:
        return True
    return math.ceil((low - point) / period - PHASE_NOISE) <= (high - point) / period + PHASE_NOISE
