"""An expression under translation: a sum that points to its large shared parts.

Copying each link of a chain `stock[t] = stock[t - 1] + ...` into the next would cost the square
of its length. Here the factors are carried down the chain once, when an `Expr` is needed.
"""

from __future__ import annotations

import heapq

from pyomo_fuzzy.algebra.expression import Expr, Node, apply, net

#: A shared part with at most this many entries is cheaper to copy than to point to.
_SMALL = 32
#: A sum that points to at most this many parts has each expanded and kept, for the next row.
_FEW = 4
#: Operations nested deeper than this are a recurrence, whose links are kept whole.
_DEEP = 8


class Sum:
    """`constant + linear + terms + sum(factor * part for part, factor in parts.items())`."""

    __slots__ = ("_expr", "_rank", "constant", "linear", "parts", "terms")

    def __init__(self) -> None:
        self.constant = 0.0
        self.linear: dict[int, float] = {}
        self.terms: dict[Node, float] = {}
        self.parts: dict[Sum, float] = {}
        self._expr: Expr | None = None
        self._rank = 0

    def share(self, rank: int) -> None:
        """Finish a part that others will point to. It must outrank all that it points to."""
        self._rank = rank
        for part in [part for part in self.parts if part._is_recurrence()]:
            self.add(self.parts.pop(part), apply("group", part.expanded()))
        if not self.parts:
            self.expanded()

    def add(self, factor: float, expr: Expr) -> None:
        self.constant += factor * expr.constant
        linear, terms = self.linear, self.terms
        if linear:
            for j, c in expr.linear.items():
                linear[j] = net(linear[j], factor * c) if j in linear else factor * c
        else:
            linear.update({j: factor * c for j, c in expr.linear.items()})
        for c, node in expr.terms:
            terms[node] = net(terms.get(node, 0.0), factor * c)

    def add_shared(self, factor: float, part: Sum) -> None:
        expr = part._expr
        if expr is not None and len(expr.linear) + len(expr.terms) <= _SMALL:
            self.add(factor, expr)
        else:
            self.parts[part] = self.parts.get(part, 0.0) + factor

    def expanded(self) -> Expr:
        if self._expr is None:
            if len(self.parts) <= _FEW:
                for part in sorted(self.parts, key=lambda part: part._rank):
                    part._expand()
            self._expand()
        assert self._expr is not None
        return self._expr

    def _expand(self) -> None:
        if self._expr is not None:
            return
        parts = self.parts
        queue = [(-part._rank, part) for part in parts]
        heapq.heapify(queue)
        while queue:
            part = heapq.heappop(queue)[1]
            factor = parts.pop(part)
            self.add(factor, part._own())
            for inner, c in part.parts.items():
                if inner not in parts:
                    heapq.heappush(queue, (-inner._rank, inner))
                parts[inner] = parts.get(inner, 0.0) + factor * c
        self._expr = self._own()

    def _is_recurrence(self) -> bool:
        """Whether it is a link of a nonlinear chain, such as `s[t] + f(s[t])`."""
        if self._expr is None or not self._expr.terms:
            return False
        outline = self._expr.outline
        # What may yet be read as piecewise linear must stay in plain view.
        linear = {"abs"} if outline.least_column >= 0 else {"abs", "mul", "div"}
        return outline.depth > _DEEP and not outline.operations <= linear

    def _own(self) -> Expr:
        """All but the parts that it points to."""
        if self._expr is not None:
            return self._expr
        linear = self.linear
        if 0 in linear.values():
            linear = {j: c for j, c in linear.items() if c}
        return Expr(linear, self.constant, tuple([(c, n) for n, c in self.terms.items() if c]))
