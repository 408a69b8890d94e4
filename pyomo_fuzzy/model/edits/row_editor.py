"""Builds a row's expression anew, with a member of one `FuzzyParam` for each of its numbers."""

from __future__ import annotations

import math
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Set, value
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    EqualityExpression,
    LinearExpression,
    MonomialTermExpression,
    RangedExpression,
)
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.edits.spread import Fractions, Spread
from pyomo_fuzzy.model.fuzzy_var import FuzzyVarData
from pyomo_fuzzy.model.linear_parts import LinearParts, Terms, holds_named, is_variable
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.param.values import holds_fuzzy
from pyomo_fuzzy.pyomo_internals import declared_bounds


class RowEditor:
    """Edits the rows of one component, without touching the model.

    A number keeps the side, and so the sign, that it was written with: the spreads below and
    above would change places otherwise. A member's label is its row's, followed by the
    variable's name and label, by "term" and a count for a nonlinear term, or by the name of the
    side unless there is only `one_each`.

    Where a named expression is opened for its coefficients, the row keeps the difference between
    that expression and what it holds today. This is zero until the expression is changed.
    """

    def __init__(self, spread: Fractions, part: str, one_each: bool, is_indexed: bool) -> None:
        self._fractions, self._one_each = spread, one_each
        self._takes_rhs, self._takes_coefficients = part != "coefficients", part != "rhs"
        self._parts = LinearParts(_refuse_fuzzy_variable)
        self._labels: dict[Any, None] = {}
        self._names: dict[int, str] = {}
        # The set is constructed only with the parameter, when `finish` has filled this list.
        self._members: list[Any] = []
        labels = Set(initialize=self._members, dimen=None)
        self._param = FuzzyParam() if one_each and not is_indexed else FuzzyParam(labels)

    def finish(self) -> FuzzyParam | None:
        """The parameter of the edited rows, yet to be put on a block; None if they need none."""
        self._members += self._labels
        return self._param if self._labels else None

    @property
    def has_spread(self) -> bool:
        """Whether any number has been found to spread."""
        return bool(self._labels)

    @property
    def opened(self) -> list[Any]:
        """The named expressions whose coefficients were spread."""
        return self._parts.named if self._takes_coefficients else []

    def bounds(self, var: VarData) -> list[Any]:
        """The new bounds of a variable. One that says no more than its domain stays as it is."""
        self._start(var.index())
        unit, bounds = var.get_units(), []
        sides = zip(
            ("lower", "upper"), (-1, 1), declared_bounds(var), var.domain.bounds(), strict=True
        )
        for side, sign, bound, limit in sides:
            size = None if bound is None or holds_fuzzy(bound) else value(bound, exception=False)
            if size is not None and (limit is None or sign * size < sign * limit):
                is_bare = unit is not None and type(bound) in native_numeric_types
                bound = self._fuzzy(bound * unit if is_bare else bound, (*self._row, side))
            bounds.append(bound)
        return bounds

    def _start(self, index: Any) -> None:
        self._row = () if index is None else index if type(index) is tuple else (index,)
        self._spread = Spread(*self._fractions(index))
        self._nonlinear = 0

    def edit(self, expr: ExpressionBase, index: Any) -> Any:
        """The new expression of the constraint or objective with this `index`."""
        self._start(index)
        if not isinstance(expr, RelationalExpression):
            body, constant = self._body(expr)
            return body + self._rhs(constant, "constant")
        args = expr.args
        if len(args) == 3:
            if is_ranged(expr):
                body, constant = self._body(args[1])
                lower = self._rhs(_less(args[0], constant), "lower")
                upper = self._rhs(_less(args[2], constant), "upper")
                return expr.create_node_with_local_data((lower, body, upper))
            expr, args = EqualityExpression(args[1:]), args[1:]
        left, right = args
        is_equality = isinstance(expr, EqualityExpression)
        return expr.create_node_with_local_data(self._sides(left, right, is_equality))

    def _sides(self, left: Any, right: Any, is_equality: bool) -> tuple[Any, Any]:
        if not is_variable(right):
            body, constant = self._body(left)
            return body, self._rhs(_less(right, constant), "rhs")
        if not is_variable(left):
            return self._sides(right, left, is_equality)[::-1]
        if self._takes_coefficients:
            left_constant, on_left, left_change = self._opened(left)
            right_constant, on_right, right_change = self._opened(right)
            shared = {id(var) for _, var in on_left} & {id(var) for _, var in on_right}
            on_left += [(-factor, var) for factor, var in on_right if id(var) in shared]
            on_right = [(factor, var) for factor, var in on_right if id(var) not in shared]
            # In cost == 3 * x, a fuzzy factor on cost would stop the row from defining it.
            may_define = is_equality and not shared
            if not (may_define and isinstance(left, VarData)):
                left = self._sum(on_left) + left_change
            if not (may_define and isinstance(right, VarData)):
                right = self._sum(on_right) + right_change
        else:
            (left, left_constant), (right, right_constant) = self._body(left), self._body(right)
        if _is_zero(right_constant):
            return left + self._rhs(left_constant, "rhs"), right
        return left, right + self._rhs(_less(right_constant, left_constant), "rhs")

    def _body(self, expr: ExpressionBase) -> tuple[Any, Any]:
        """The new form of `expr` without its constant, and that constant."""
        if self._takes_coefficients:
            constant, terms, change = self._opened(expr)
            return self._sum(terms) + change, constant
        constant = self._parts.constant(expr)
        if _is_zero(constant):
            return expr, constant
        if holds_named(expr):
            return expr - constant, constant
        return _total(self._parts.terms(expr)[1]), constant

    def _opened(self, expr: ExpressionBase) -> tuple[Any, Terms, Any]:
        """The constant and the terms, and whatever named expressions may come to add to them."""
        constant, terms = self._parts.terms(expr)
        return constant, terms, expr - (_total(terms) + constant) if holds_named(expr) else 0

    def _sum(self, terms: Terms) -> Any:
        return _total(
            [
                (self._fuzzy(factor, self._label(term)), term)
                for factor, term in (_merged(terms) if len(terms) > 1 else terms)
            ]
        )

    def _label(self, term: Any) -> tuple[Any, ...]:
        if not isinstance(term, VarData):
            self._nonlinear += 1
            return *self._row, "term", self._nonlinear
        owner, index = term.parent_component(), term.index()
        name = self._names.get(id(owner)) or self._names.setdefault(id(owner), owner.name)
        labels = index if type(index) is tuple else () if index is None else (index,)
        return *self._row, name, *labels

    def _rhs(self, constant: Any, side: str) -> Any:
        if constant is None or not self._takes_rhs:
            return constant
        return self._fuzzy(constant, self._row if self._one_each else (*self._row, side))

    def _fuzzy(self, number: Any, label: tuple[Any, ...]) -> Any:
        """What stands for `number` from now on, or `number` itself if it stays as it is."""
        is_plain = type(number) in native_numeric_types
        if is_plain:
            size = number
        elif type(number) is ParamData:
            size = number()
        elif holds_fuzzy(number):
            return number
        else:
            size = value(number)
        if size == 0 or size == math.inf or size == -math.inf:
            return number
        key = label if len(label) > 1 else label[0] if label else None
        while key in self._labels:
            # A variable may be called "rhs".
            key = label = (*label, "'")
        self._labels[key] = None
        member = self._param._member(key)
        member._value = self._spread(size)
        # The ratio is 1 for now. It keeps the units, and follows a Param that changes later.
        return member if is_plain else member * (number / size)


def is_ranged(expr: ExpressionBase) -> bool:
    """Whether `expr` has three parts, and is not an equality written that way."""
    if type(expr) is not RangedExpression:
        return False
    lower, _, upper = expr.args
    are_numbers = {type(lower), type(upper)} <= native_numeric_types
    return not (lower is upper or (are_numbers and lower == upper))


def _total(terms: Terms) -> Any:
    linear, others = [], []
    for factor, term in terms:
        if isinstance(term, VarData) and (isinstance(factor, ParamData) or not is_variable(factor)):
            linear.append(MonomialTermExpression((factor, term)))
        else:
            others.append(factor * term)
    return sum(others, LinearExpression(linear) if linear else 0)


def _merged(terms: Terms) -> Terms:
    if len({id(var) for _, var in terms}) == len(terms):
        return terms
    merged: dict[int, Any] = {}
    for factor, var in terms:
        merged[id(var)] = (merged[id(var)][0] + factor if id(var) in merged else factor), var
    return list(merged.values())


def _is_zero(number: Any) -> bool:
    return type(number) in native_numeric_types and number == 0


def _less(number: Any, other: Any) -> Any:
    return number if number is None or _is_zero(other) else number - other


def _refuse_fuzzy_variable(named: Any) -> None:
    if isinstance(named, FuzzyVarData):
        raise ModelError(
            f"it holds the FuzzyVar {named.name}, so rearranging it would change its meaning; "
            "fuzzify the Params in it, or write it with a FuzzyParam"
        )
