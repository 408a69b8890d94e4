"""What an expression in fuzzy parameters, and no variables, may come to.

A derived parameter is opened into its source, so a quantity counts once however it is reached.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Model, Var, value
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.linear_parts import LinearParts
from pyomo_fuzzy.numbers.cuts import Interval
from pyomo_fuzzy.numbers.number import FuzzyNumber, Triangular
from pyomo_fuzzy.pyomo_internals import apply_operation


def is_fuzzy(node: NumericValue) -> bool:
    """Whether `node` is a member of a `FuzzyParam` that has no crisp value."""
    return hasattr(type(node), "_is_fuzzy") and node._is_fuzzy


def is_foreign(param: Any, source: Any) -> bool:
    """Whether `source` lies in another model than `param`. A loose block may yet join either."""
    own, other = param.model(), source.model()
    return isinstance(own, Model) and isinstance(other, Model) and own is not other


def holds_fuzzy(expr: NumericValue) -> bool:
    """Whether a fuzzy parameter occurs in `expr`."""
    return type(expr) not in native_numeric_types and any(map(is_fuzzy, reached(expr)))


def fuzzy_variable_in(expr: Any) -> Any:
    """A member of a `FuzzyVar` that occurs in `expr`, or None."""
    return next((node for node in reached(expr) if hasattr(type(node), "_is_fuzzy_variable")), None)


def reached(expr: NumericValue) -> Iterator[Any]:
    """Each distinct node of `expr` and of its parameters' sources, from the top down."""
    seen, pending = {id(expr)}, [expr]
    for node in pending:
        yield node
        for child in _children(node):
            if id(child) not in seen:
                seen.add(id(child))
                pending.append(child)


def _bottom_up(expr: NumericValue) -> Iterator[Any]:
    """The same nodes, each after those that it holds."""
    seen: set[int] = set()
    pending = [(expr, False)]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            pending.append((node, True))
            pending += [(child, False) for child in _children(node)]


def most_plausible(expr: NumericValue) -> float:
    """The value of `expr` with each fuzzy parameter at the middle of its core."""
    return value_at(expr, lambda leaf: sum(leaf.number.cut(1)) / 2)


def value_at(expr: NumericValue, of_leaf: Callable[[Any], float]) -> float:
    """The value of `expr` with each fuzzy parameter at `of_leaf(parameter)`."""
    if type(expr) is ParamData:
        expr = expr()
    elif type(expr) not in native_numeric_types:
        expr = _opened(expr, of_leaf)
    return float(expr)


def support(expr: NumericValue) -> Interval:
    """An interval that holds every value of `expr`: the least, if `fuzzy_value` has an answer."""
    if type(expr) in native_numeric_types:
        return expr, expr
    if is_fuzzy(expr) and expr._source is None:
        return expr.number.cut(0)
    form = _Form(expr)
    linear = form.linear_value()
    return form.enclosure(0.0) if linear is None else linear.cut(0)


def fuzzy_value(expr: NumericValue) -> FuzzyNumber | None:
    """The fuzzy number that `expr` comes to; None where interval arithmetic would overstate it."""
    form = _Form(expr)
    linear = form.linear_value()
    if linear is not None or _repeats_a_parameter(expr):
        return linear
    if not all(map(math.isfinite, form.enclosure(0.0))):
        return None
    return FuzzyNumber.from_cuts(lambda a: form.enclosure(a)[0], lambda a: form.enclosure(a)[1])


class _Form:
    """An expression with a variable in place of each fuzzy parameter."""

    def __init__(self, expr: NumericValue) -> None:
        self._variables = Var(range(sum(map(is_fuzzy, reached(expr)))), dense=False)
        self._variables.construct()
        self._numbers: list[FuzzyNumber] = []
        self._expr = _opened(expr, self._stand_in)

    def _stand_in(self, leaf: NumericValue) -> VarData:
        self._numbers.append(leaf.number)
        return self._variables[len(self._numbers) - 1]

    def linear_value(self) -> FuzzyNumber | None:
        try:
            constant, terms = LinearParts().split(self._expr)
        except ModelError:
            return None
        factors: dict[int, float] = {}
        for factor, var in terms:
            factors[var.index()] = factors.get(var.index(), 0) + factor
        total: FuzzyNumber = Triangular(constant, constant, constant)
        for position, factor in factors.items():
            total = total + factor * self._numbers[position]
        return total

    def enclosure(self, alpha: float) -> Interval:
        # It is slow to import, and seldom needed.
        from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

        for position, number in enumerate(self._numbers):
            self._variables[position].bounds = number.cut(alpha)
        try:
            low, high = compute_bounds_on_expr(self._expr)
        except (PyomoException, ArithmeticError, ValueError):
            low = high = None
        return -math.inf if low is None else low, math.inf if high is None else high


def _children(node: NumericValue) -> Any:
    if is_fuzzy(node):
        return () if node._source is None else (node._source,)
    return node.args if getattr(node, "is_expression_type", bool)() else ()


def _opened(expr: NumericValue, stand_in: Callable[[Any], Any]) -> Any:
    """`expr` with `stand_in(leaf)` for each fuzzy parameter, and all that is crisp evaluated."""
    results: dict[int, Any] = {}
    for node in _bottom_up(expr):
        args = [results[id(child)] for child in _children(node)]
        if not args:
            result = stand_in(node) if is_fuzzy(node) else value(node)
        elif is_fuzzy(node) or node.is_named_expression_type():
            # Under a name, what is used many times is split only once.
            result = ExpressionData(args[0]) if isinstance(args[0], NumericValue) else args[0]
        elif any(hasattr(arg, "is_expression_type") for arg in args):
            result = node.create_node_with_local_data(tuple(args))
        else:
            result = apply_operation(node, args)
        results[id(node)] = result
    return results[id(expr)]


def _repeats_a_parameter(expr: NumericValue) -> bool:
    fuzzy: set[int] = set()
    uses: Counter[int] = Counter()
    for node in _bottom_up(expr):
        held = [id(child) for child in _children(node) if id(child) in fuzzy]
        uses.update(held)
        if held or is_fuzzy(node):
            fuzzy.add(id(node))
    return any(count > 1 for count in uses.values())
