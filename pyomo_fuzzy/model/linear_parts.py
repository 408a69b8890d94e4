"""The constant and the coefficients of a built expression, as Pyomo expressions.

Pyomo's standard representations will not do for editing a row: they evaluate parameters and
fixed variables, and recurse into named expressions.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from typing import Any, NamedTuple

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    MonomialTermExpression,
    NegationExpression,
    NumericValue,
    PowExpression,
    ProductExpression,
    SumExpression,
)

from pyomo_fuzzy.errors import ModelError

#: Each a factor, and what it multiplies.
Terms = list[tuple[Any, Any]]


class _Parts(NamedTuple):
    """An expression, split as far as the named expressions in it."""

    constant: Any
    #: The variables, and the nonlinear terms.
    terms: Terms
    named: Terms


class LinearParts:
    """Splits expressions without recursion, and each named expression only once."""

    def __init__(self, check: Callable[[Any], None] = lambda named: None) -> None:
        """`check` may refuse a named expression before it is opened."""
        self._check = check
        self._parts: dict[int, _Parts] = {}
        self._constants: dict[int, Any] = {}
        #: The named expressions that have been opened.
        self.named: list[Any] = []

    def constant(self, expr: NumericValue) -> Any:
        """The sum of the terms that hold no variable."""
        if type(expr) is MonomialTermExpression or type(expr) is VarData:
            return 0
        return self._constant_of(_split(expr, with_terms=False))

    def split(self, expr: NumericValue) -> tuple[Any, Terms]:
        """The constant, and the coefficients with their variables, which may repeat or be fixed."""
        constant, terms = self.terms(expr)
        if not all(isinstance(term, VarData) for _, term in terms):
            raise ModelError("it is not linear")
        return constant, terms

    def terms(self, expr: NumericValue) -> tuple[Any, Terms]:
        """Likewise, with the coefficient of each nonlinear term too."""
        if type(expr) is MonomialTermExpression:
            return 0, [expr.args]
        parts = _split(expr)
        if not parts.named:
            return parts.constant, parts.terms
        return self._constant_of(parts), self._terms_of(parts)

    def _constant_of(self, parts: _Parts) -> Any:
        if parts.named:
            for named in self._innermost_first(parts, skip=self._constants):
                self._constants[id(named)] = self._total(self._parts[id(named)])
        return self._total(parts)

    def _terms_of(self, parts: _Parts) -> Terms:
        terms = parts.terms
        factors: dict[int, Any] = {}
        for factor, named in parts.named:
            factors[id(named)] = factors.get(id(named), 0) + factor
        for named in reversed(list(self._innermost_first(parts))):
            inner, scale = self._parts[id(named)], factors[id(named)]
            terms += [(scale * factor, term) for factor, term in inner.terms]
            for factor, child in inner.named:
                factors[id(child)] = factors.get(id(child), 0) + scale * factor
        return terms

    def _total(self, parts: _Parts) -> Any:
        total = parts.constant
        for factor, named in parts.named:
            constant = self._constants[id(named)]
            if type(constant) not in native_numeric_types or constant:
                total = total + factor * constant
        return total

    def _innermost_first(self, parts: _Parts, skip: Container[int] = ()) -> Iterator[Any]:
        """The named expressions below `parts`, each after those that it holds."""
        seen: set[int] = set()
        pending = [(named, False) for _, named in parts.named]
        while pending:
            named, is_ready = pending.pop()
            if is_ready:
                yield named
            elif id(named) not in seen and id(named) not in skip:
                seen.add(id(named))
                if id(named) not in self._parts:
                    self._check(named)
                    if named.expr is None:
                        raise ModelError(f"it uses {named.name}, which has no expression")
                    self._parts[id(named)] = _split(named.expr)
                    self.named.append(named)
                pending.append((named, True))
                pending += [(child, False) for _, child in self._parts[id(named)].named]


def is_variable(expr: NumericValue) -> bool:
    """Whether `expr` holds a variable or a named expression."""
    return hasattr(expr, "is_potentially_variable") and expr.is_potentially_variable()


def holds_named(expr: NumericValue) -> bool:
    """Whether a named expression is among the terms of `expr`."""
    return bool(_split(expr, with_terms=False).named)


def _split(expr: NumericValue, with_terms: bool = True) -> _Parts:
    constant: Any = 0
    terms: Terms = []
    named: Terms = []
    pending: list[tuple[Any, Any]] = [(1, [expr])]
    while pending:
        scale, nodes = pending.pop()
        is_unscaled = type(scale) is int and scale == 1
        for node in nodes:
            kind = type(node)
            if kind is MonomialTermExpression:
                if with_terms:
                    factor, var = node.args
                    terms.append((factor if is_unscaled else scale * factor, var))
            elif kind is VarData or isinstance(node, VarData):
                if with_terms:
                    terms.append((scale, node))
            elif not is_variable(node):
                constant = constant + scale * node
            elif isinstance(node, SumExpression):
                pending.append((scale, node.args))
            elif isinstance(node, NegationExpression):
                pending.append((-scale, node.args))
            elif node.is_named_expression_type():
                named.append((scale, node))
            elif (scaled := _as_multiple(node)) is not None:
                pending.append((scale * scaled[0], [scaled[1]]))
            elif node.is_fixed():
                constant = constant + scale * node
            elif with_terms:
                factor, term = _factored(node)
                terms.append((scale * factor, term))
    return _Parts(constant, terms, named)


def _factored(term: NumericValue) -> tuple[Any, Any]:
    """The coefficient of a nonlinear term, and the rest: Pyomo holds 3 * x * y as (3 * x) * y."""
    factor: Any = 1
    rest: Any = 1
    pending = [(term, False)]
    while pending:
        node, divides = pending.pop()
        if isinstance(node, ProductExpression | DivisionExpression):
            left, right = node.args
            pending += [(right, divides != isinstance(node, DivisionExpression)), (left, divides)]
        elif isinstance(node, NegationExpression):
            factor = -factor
            pending.append((node.args[0], divides))
        elif is_variable(node):
            rest = rest / node if divides else rest * node
        else:
            factor = factor / node if divides else factor * node
    return factor, rest


def _as_multiple(node: NumericValue) -> tuple[Any, Any] | None:
    """`node` as a fixed factor and what it multiplies, if it is such a product."""
    if isinstance(node, ProductExpression):
        left, right = node.args
        if not is_variable(left) or (is_variable(right) and left.is_fixed()):
            return left, right
        if not is_variable(right) or right.is_fixed():
            return right, left
    elif isinstance(node, DivisionExpression):
        above, below = node.args
        if not is_variable(below) or below.is_fixed():
            return 1 / below, above
    elif isinstance(node, PowExpression):
        base, power = node.args
        if type(power) in native_numeric_types and power == 1:
            return 1, base
    return None
