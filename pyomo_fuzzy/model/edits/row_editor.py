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
from pyomo_fuzzy.model.linear_parts import LinearParts, Terms, is_variable
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.param.values import holds_fuzzy


class RowEditor:
    """Edits the rows of one component, without touching the model.

    A number keeps the side, and so the sign, that it was written with: the spreads below and
    above would change places otherwise. A member's label is its row's, followed by the
    variable's name and label, or by the name of the side unless there is only `one_each`.
    """

    def __init__(self, spread: Fractions, part: str, one_each: bool, is_indexed: bool) -> None:
        self._fractions, self._one_each = spread, one_each
        self._takes_rhs, self._takes_coefficients = part != "coefficients", part != "rhs"
        self._parts = LinearParts()
        self._labels: dict[Any, None] = {}
        self._names: dict[int, str] = {}
        self._row: tuple[Any, ...] = ()
        # The set is constructed only with the parameter, when `finish` has filled this list.
        self._members: list[Any] = []
        labels = Set(initialize=self._members, dimen=None)
        self._param = FuzzyParam() if one_each and not is_indexed else FuzzyParam(labels)

    def finish(self) -> FuzzyParam | None:
        """The parameter of the edited rows, yet to be put on a block; None if they need none."""
        self._members += self._labels
        return self._param if self._labels else None

    def edit(self, expr: ExpressionBase, index: Any) -> Any:
        """The new expression of the constraint or objective with this `index`."""
        self._row = () if index is None else index if type(index) is tuple else (index,)
        self._spread = Spread(*self._fractions(index))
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
            left_constant, on_left = self._parts.split(left)
            right_constant, on_right = self._parts.split(right)
            shared = {id(var) for _, var in on_left} & {id(var) for _, var in on_right}
            on_left += [(-factor, var) for factor, var in on_right if id(var) in shared]
            on_right = [(factor, var) for factor, var in on_right if id(var) not in shared]
            # In cost == 3 * x, a fuzzy factor on cost would stop the row from defining it.
            alone = [side for side in (left, right) if isinstance(side, VarData)]
            subject = alone[0] if is_equality and len(alone) == 1 and not shared else None
            left = left if left is subject else self._sum(on_left)
            right = right if right is subject else self._sum(on_right)
        else:
            (left, left_constant), (right, right_constant) = self._body(left), self._body(right)
        if _is_zero(right_constant):
            return left + self._rhs(left_constant, "rhs"), right
        return left, right + self._rhs(_less(right_constant, left_constant), "rhs")

    def _body(self, expr: ExpressionBase) -> tuple[Any, Any]:
        """The new form of `expr` without its constant, and that constant."""
        if self._takes_coefficients:
            constant, terms = self._parts.split(expr)
            return self._sum(terms), constant
        constant = self._parts.constant(expr)
        if _is_zero(constant):
            return expr, constant
        try:
            return sum(factor * var for factor, var in self._parts.split(expr)[1]), constant
        except ModelError:
            return expr - constant, constant

    def _sum(self, terms: Terms) -> Any:
        products, row, names = [], self._row, self._names
        is_linear = True
        for factor, var in _merged(terms) if len(terms) > 1 else terms:
            owner, index = var.parent_component(), var.index()
            name = names.get(id(owner)) or names.setdefault(id(owner), owner.name)
            labels = index if type(index) is tuple else () if index is None else (index,)
            factor = self._fuzzy(factor, (*row, name, *labels))
            if isinstance(factor, ParamData) or not is_variable(factor):
                products.append(MonomialTermExpression((factor, var)))
            else:
                products.append(factor * var)
                is_linear = False
        return LinearExpression(products) if is_linear and products else sum(products)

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
