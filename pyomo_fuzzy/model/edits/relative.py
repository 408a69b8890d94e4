"""Works out a row's tolerance as a fraction of its right-hand side."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import MonomialTermExpression

from pyomo_fuzzy.model.linear_parts import LinearParts, is_variable
from pyomo_fuzzy.model.param.values import most_plausible, reached
from pyomo_fuzzy.model.soft_row import is_binary, sides

#: A right-hand side this small beside the row's other numbers is what rounding left of 0.
_CANCELLED = 1e-13
#: A larger one is not examined: it would take numbers above 1e10 to leave so much.
_MOST_RESIDUE = 1e-3

_ZERO = "stays hard, since a right-hand side of 0 has no relative tolerance; give tolerance="
_SWITCHED = ', or of="bound" for a fraction of the bound with its binaries'
_BIG_M = (
    "its relative tolerance is a fraction of a constant that its binaries largely cancel, as "
    'they do a big-M; soften it with of="bound" for a fraction of the bound with its binaries'
)

#: Each a coefficient and its variable.
_Binaries = list[tuple[float, VarData]]


class RelativeTolerances:
    """With `of_bound`, the terms in binary variables count as part of the right-hand side."""

    def __init__(self, of_bound: bool) -> None:
        self._of_bound = of_bound
        self._parts = LinearParts()
        #: By id, the named expressions that hold no binary, and the domains of real numbers.
        self._continuous: set[int] = set()

    def __call__(self, expr: Any, fractions: tuple[float, float]) -> tuple[Any, str | None]:
        """The tolerance, which is None if the row stays hard, and what the user should know."""
        lower, body, upper = sides(expr)
        constant = self._parts.constant(body)
        if type(constant) is not int:
            constant = most_plausible(constant)
        binaries = self._binaries(expr, body) if self._holds_binary(body) else []
        amounts: list[Any] = []
        zeros, note = 0, None
        for bound, fraction in ((lower, fractions[0]), (upper, fractions[1])):
            if bound is None or abs(rhs := most_plausible(bound) - constant) == math.inf:
                continue
            if 0 < abs(rhs) < _MOST_RESIDUE and abs(rhs) < _CANCELLED * self._largest(body, bound):
                rhs = 0.0
            if binaries and self._of_bound:
                amounts.append(_switched_tolerance(fraction, rhs, binaries))
                continue
            amounts.append(fraction * abs(rhs))
            if not rhs:
                zeros += 1
            elif binaries and _holds_big_m(rhs, binaries):
                note = _BIG_M
        if zeros:
            note = "one side " * (zeros < len(amounts)) + _ZERO + _SWITCHED * bool(binaries)
        if zeros == len(amounts):
            return None, note
        if len(amounts) == 1:
            return amounts[0], note
        is_even = all(type(amount) is float for amount in amounts) and amounts[0] == amounts[1]
        is_even = is_even or (lower is upper and fractions[0] == fractions[1])
        return amounts[0] if is_even else tuple(amounts), note

    def _holds_binary(self, body: Any) -> bool:
        pending, named = [body], set()
        while pending:
            node = pending.pop()
            if type(node) is MonomialTermExpression:
                node = node.args[1]
            if isinstance(node, VarData):
                if id(node.domain) not in self._continuous:
                    if is_binary(node):
                        return True
                    if node.is_continuous():
                        self._continuous.add(id(node.domain))
            elif is_variable(node) and id(node) not in named and id(node) not in self._continuous:
                if node.is_named_expression_type():
                    named.add(id(node))
                pending += getattr(node, "args", ())
        self._continuous |= named
        return False

    def _binaries(self, expr: Any, body: Any) -> _Binaries:
        """The body's terms that belong to the bound."""
        terms = self._parts.terms(body)[1]
        if all(is_binary(term) for _, term in terms):
            # With nothing else to bound, the side that was written with fewer of them is the bound.
            written = getattr(expr, "args", ())
            if len(written) != 2 or not all(map(is_variable, written)):
                return []
            left, right = (self._parts.terms(side)[1] for side in written)
            bound = {id(var) for _, var in (left if len(left) < len(right) else right)}
            terms = [(factor, var) for factor, var in terms if id(var) in bound]
        merged: dict[int, tuple[float, VarData]] = {}
        # Only a note rests on them by default, and a coefficient may have no value yet.
        with suppress(*() if self._of_bound else (ValueError,)):
            for factor, var in terms:
                if is_binary(var):
                    merged[id(var)] = most_plausible(factor) + merged.get(id(var), (0,))[0], var
        return [(factor, var) for factor, var in merged.values() if factor]

    def _largest(self, body: Any, bound: Any) -> float:
        """The size of the largest number in a row."""
        numbers = [factor for factor, _ in self._parts.terms(body)[1]]
        numbers += [node for node in (*_nodes(body), *_nodes(bound)) if not is_variable(node)]
        largest = 0.0
        for number in numbers:
            with suppress(ValueError, TypeError):
                largest = max(largest, abs(most_plausible(number)))
        return largest


def _nodes(expr: Any) -> Any:
    return [expr] if type(expr) in native_numeric_types else reached(expr)


def _switched_tolerance(fraction: float, rhs: float, binaries: _Binaries) -> Any:
    """A fraction of the size of `rhs` less the binaries' terms."""
    if not fraction:
        return 0.0
    least = rhs - sum(max(factor, 0.0) for factor, _ in binaries)
    most = rhs - sum(min(factor, 0.0) for factor, _ in binaries)
    rounding = _CANCELLED * (most - least)
    scale = -fraction if most <= rounding else fraction
    tolerance = scale * rhs + sum(-scale * factor * var for factor, var in binaries)
    return abs(tolerance) if least < -rounding and most > rounding else tolerance


def _holds_big_m(rhs: float, binaries: _Binaries) -> bool:
    """Whether a few of the binaries can take away most of the right-hand side."""
    shares = [factor / rhs for factor, _ in binaries]
    return sum(share for share in shares if share > 0.2) > 0.5
