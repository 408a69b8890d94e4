"""Signs of slopes that one pass of interval arithmetic cannot prove.

A continuous function is monotone if each of its smooth pieces is, which serves `min` and `max`.
And a range that is too wide, since a column appears twice, narrows as the box is split.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr, Node, apply, rebuilt
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.tolerances import CANCELLED
from pyomo_fuzzy.algebra.traversal import BottomUp

#: A proof gives up after this many pieces, boxes, or boxes in whose middle the value is 0.
_MOST_PIECES, _MOST_BOXES, _MOST_ZEROS = 64, 2000, 3

#: 1 if an expression is never negative, -1 if it is never positive, and None if neither is proved.
Sign = Callable[[Expr], int | None]


def sign_by_splitting(expr: Expr, bounds: Mapping[int, Interval]) -> int | None:
    """The `Sign` of an expression whose columns have these finite bounds. It has no conditions."""
    low, high = Box(bounds.__getitem__).range(expr)
    if low >= 0 or high <= 0:
        return 1 if low >= 0 else -1
    waiting, slopes = deque([{j: bounds[j] for j in expr.columns()}]), differentiate(expr)
    sign = zeros = 0
    for _ in range(_MOST_BOXES // len(waiting[0]) if slopes else 0):
        box = waiting.popleft()
        ranges, middle = Box(box.__getitem__), {j: sum(ends) / 2 for j, ends in box.items()}
        value, (low, high) = expr.evaluate(middle), ranges.range(expr)
        # No splitting proves the sign of what is 0 throughout, as the slope of p / p is.
        zeros += abs(value) <= CANCELLED * (high - low) < math.inf
        if math.isnan(value) or value * sign < 0 or zeros > _MOST_ZEROS:
            return None
        sign = sign or (value > 0) - (value < 0)
        if not sign or min(sign * low, sign * high) < 0:
            # The mean value theorem, whose excess shrinks with the square of the box.
            moves = {
                j: max(map(abs, ranges.range(slope))) * (box[j][1] - middle[j])
                for j, slope in slopes.items()
                if box[j][0] < box[j][1]
            }
            if sum(moves.values()) > abs(value):
                j = max(moves, key=lambda j: (moves[j], box[j][1] - box[j][0]))
                waiting += [box | {j: (box[j][0], middle[j])}, box | {j: (middle[j], box[j][1])}]
        if not waiting:
            return sign
    return None


def direction_by_pieces(expr: Expr, column: int, sign: Sign) -> int | None:
    """The `Sign` of the slope by a column, if it is the same on both sides of every kink."""
    waiting, found = [expr], set()
    for _ in range(_MOST_PIECES):
        piece = waiting.pop()
        kinks = [n for n in piece.nodes() if n.op == "abs" and column in n.args[0].columns()]
        if kinks:
            # The outermost first: in a minimum of many, the inner ones then cancel on one side.
            known = sign(kinks[-1].args[0])
            waiting += [
                _unfolded(piece, kinks[-1], factor) for factor in ([known] if known else (1, -1))
            ]
        elif (slope := differentiate(piece, column.__eq__).get(column)) is not None:
            found.add(sign(slope))
        if None in found or len(found) > 1:
            return None
        if not waiting:
            return found.pop() if found else 1
    return None


def _unfolded(expr: Expr, kink: Node, factor: float) -> Expr:
    """The expression with `way * u` in place of the kink `abs(u)`."""

    def at_node(node: Node, args: list[Expr]) -> Expr:
        return args[0] * factor if node == kink else apply(node.op, *args)

    return BottomUp(at_node, rebuilt)(expr)
