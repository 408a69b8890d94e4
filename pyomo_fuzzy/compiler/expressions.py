"""From Pyomo expressions to `Expr`, numbering variables and fuzzy parameters on the way.

    translate = Translator()
    translate(2 * m.x + m.price * m.y)

Nothing here recurses, and a part that is shared is translated once.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Generator, Mapping
from typing import Any

from pyomo.core import expr as pyomo_expr
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    NumericValue,
    ProductExpression,
    SumExpression,
)

from pyomo_fuzzy.algebra.expression import Expr, Node, net
from pyomo_fuzzy.compiler.operands import (
    NOT_FINITE,
    applied,
    fixed_value,
    function_of,
    has_finite_slopes,
    number_of,
    text_of,
)
from pyomo_fuzzy.compiler.sums import Sum
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.component import FuzzyParamData
from pyomo_fuzzy.numbers.number import FuzzyNumber

#: Yields each Pyomo expression that it needs translated, and is sent its `Sum`.
_Walk = Generator[Any, Sum, Sum]


class Translator:
    """Variable k becomes column k, and fuzzy parameter k becomes column -1 - k.

    Crisp parameters and fixed variables become their current values. By a parameter's id,
    `stand_ins` has an expression to use for it, or its fuzzy number, so that it is not asked.
    """

    def __init__(
        self, keep_fixed: bool = False, stand_ins: Mapping[int, Any] | None = None
    ) -> None:
        self._stand_ins = stand_ins or {}
        self.variables: list[VarData] = []
        self.parameters: list[Any] = []
        self.numbers: list[FuzzyNumber] = []
        #: By id, the variables that became their values.
        self.fixed: dict[int, VarData] = {}
        #: By id, each named expression, derived parameter and part that was met twice.
        self.shared: dict[int, tuple[Any, Sum]] = {}
        #: Rises whenever a fuzzy parameter is met, even one that then cancels.
        self.fuzzy_visits = 0
        self._fuzzy_shared: set[int] = set()
        self._keep_fixed = keep_fixed
        self._columns: dict[int, int] = {}
        self._units: dict[int, Expr] = {}
        self._met: set[int] = set()
        self._stood_in: set[int] = set()

    def column(self, var: VarData) -> int:
        """The column of a variable, or of a label that stands for a binary of our own."""
        column = self._columns.get(id(var))
        if column is None:
            column = self._columns[id(var)] = len(self.variables)
            self.variables.append(var)
        return column

    def parameter(self, owner: Any, number: FuzzyNumber | None = None) -> int:
        """The column of a member of a `FuzzyParam`, or of a label with its `number`."""
        self.fuzzy_visits += 1
        column = self._columns.get(id(owner))
        if column is None:
            self.parameters.append(owner)
            number = self._stand_ins.get(id(owner), number)
            self.numbers.append(owner.number if number is None else number)
            column = self._columns[id(owner)] = -len(self.parameters)
        return column

    def has_met(self, leaf: NumericValue) -> bool:
        """Whether a variable or a fuzzy parameter was in anything translated so far."""
        return id(leaf) in self._columns or id(leaf) in self.shared or id(leaf) in self._stood_in

    def __call__(self, node: NumericValue) -> Expr:
        expr = self.unbounded(node)
        if math.isinf(expr.constant):
            raise ModelError(NOT_FINITE)
        return expr

    def unbounded(self, node: NumericValue) -> Expr:
        """As a call, but the constant may be infinite, as in a row that cannot bind."""
        if (type(node) is float or type(node) is int) and node == node:
            return Expr(constant=float(node))
        total = Sum()
        if type(node) is not LinearExpression:
            total = self._sum(node)
        elif others := self._add_terms(node.args, 1.0, total):
            total.add(1.0, self._sum(SumExpression(others)).expanded())
        expr = total.expanded()
        if math.isnan(expr.constant) or not has_finite_slopes(expr):
            raise ModelError(NOT_FINITE)
        return expr

    def row(
        self, lower: Any, body: NumericValue, upper: Any
    ) -> tuple[Expr, Expr | None, Expr | None]:
        """A constraint's body and its two bounds; None for a bound that cannot bind."""
        expr = self.unbounded(body)
        low, high = self.bound(lower, -math.inf), self.bound(upper, math.inf)
        if math.isinf(expr.constant):
            # As in x <= y + capacity, where the capacity is infinite.
            if (high if expr.constant > 0 else low) is not None:
                raise ModelError(NOT_FINITE)
            return expr.without_constant(), None, None
        return expr, low, high

    def bound(self, bound: Any, absent: float) -> Expr | None:
        """None if the bound is missing or equals `absent`."""
        if bound is None or (isinstance(bound, FuzzyParamData) and bound._held() is None):
            return None
        expr = self.unbounded(bound)
        if expr.constant == absent:
            return None
        if math.isinf(expr.constant):
            raise ModelError(NOT_FINITE)
        return expr

    def _sum(self, node: NumericValue) -> Sum:
        walks = [self._walk(node)]
        result: Any = None
        while walks:
            try:
                walks.append(self._walk(walks[-1].send(result)))
                result = None
            except StopIteration as done:
                walks.pop()
                result = done.value
        return result

    def _walk(self, root: Any) -> _Walk:
        """Add up the linear operations in `root`, carrying each part's factor down to it."""
        total = Sum()
        linear = total.linear
        pending = [(root, 1.0)]
        # The root is being walked because it is needed, whether or not it was met before.
        self._met.discard(id(root))
        while pending:
            node, scale = pending.pop()
            kind = type(node)
            if kind is float or kind is int:
                total.constant += scale * node
            elif kind is LinearExpression:
                others = self._add_terms(node.args, scale, total)
                pending += [(other, scale) for other in reversed(others)]
            elif kind is MonomialTermExpression:
                if self._add_terms((node,), scale, total) and (
                    scaled := (yield from self._operation(node, scale, total))
                ):
                    pending.append(scaled)
            elif isinstance(node, VarData):
                if node.fixed and not self._keep_fixed:
                    total.constant += scale * fixed_value(node)
                    self.fixed[id(node)] = node
                else:
                    j = self.column(node)
                    linear[j] = net(linear[j], scale) if j in linear else scale
            elif self._stand_ins and isinstance(stand_in := self._stand_ins.get(id(node)), Expr):
                self.fuzzy_visits += 1
                self._stood_in.add(id(node))
                total.add(scale, stand_in)
            elif isinstance(node, FuzzyParamData):
                if node._source is None:
                    j = self.parameter(node)
                    linear[j] = net(linear[j], scale) if j in linear else scale
                else:
                    total.add_shared(scale, (yield from self._shared(node, node._source)))
            elif not getattr(node, "is_expression_type", bool)():
                total.constant += scale * number_of(node)
            elif node.is_named_expression_type():
                if node.expr is None:
                    raise ModelError(f"it uses {node.name}, which has no expression")
                total.add_shared(scale, (yield from self._shared(node, node.expr)))
            elif id(node) in self._met:
                total.add_shared(scale, (yield from self._shared(node, node)))
            else:
                self._met.add(id(node))
                if isinstance(node, SumExpression):
                    pending += [(arg, scale) for arg in reversed(node.args)]
                elif isinstance(node, NegationExpression):
                    pending.append((node.args[0], -scale))
                elif scaled := (yield from self._operation(node, scale, total)):
                    pending.append(scaled)
        return total

    def _add_terms(self, terms: Any, scale: float, total: Sum) -> list[Any]:
        """Add the plain terms, which are most of a large model, and return the others."""
        linear, columns, others = total.linear, self._columns, []
        for term in terms:
            if type(term) is MonomialTermExpression:
                factor, var = term.args
            elif isinstance(term, VarData):
                factor, var = 1.0, term
            else:
                others.append(term)
                continue
            if var.fixed:
                others.append(term)
                continue
            if type(factor) is not float and type(factor) is not int:
                if isinstance(factor, FuzzyParamData) and factor._source is None:
                    parameter = self._unit(self.parameter(factor))
                    node = Node("mul", (parameter, self._unit(self.column(var))))
                    total.terms[node] = total.terms.get(node, 0.0) + scale
                    continue
                if type(factor) is ParamData:
                    factor = factor(exception=False)
                if not isinstance(factor, float | int | numbers.Real):
                    others.append(term)
                    continue
                factor = float(factor)
            j = columns.get(id(var))
            if j is None:
                j = self.column(var)
            linear[j] = net(linear[j], scale * factor) if j in linear else scale * factor
        return others

    def _shared(self, owner: Any, node: NumericValue) -> _Walk:
        if id(owner) not in self.shared:
            visits = self.fuzzy_visits
            total = yield node
            if self.fuzzy_visits > visits:
                self._fuzzy_shared.add(id(owner))
            # Keeping the owner keeps its id from being reused.
            self.shared[id(owner)] = owner, total
            total.share(rank=len(self.shared))
        self.fuzzy_visits += id(owner) in self._fuzzy_shared
        return self.shared[id(owner)][1]

    def _operation(
        self, node: NumericValue, scale: float, total: Sum
    ) -> Generator[Any, Sum, tuple[Any, float] | None]:
        """Add a nonlinear operation to `total`, or return the part that it only scales."""
        args = node.args
        if isinstance(node, ProductExpression):
            # The likelier constant first, so that the other need not be expanded.
            swap = _may_vary(args[0]) and not _may_vary(args[1])
            first = (yield from self._operand(args[swap])).expanded()
            if first.is_constant:
                return args[not swap], scale * first.constant
            if _is_scaled_parameter(first):
                # So that 2 * price * x and price * x are like terms.
                [(j, factor)] = first.linear.items()
                first, scale = self._unit(j), scale * factor
            second = (yield from self._operand(args[not swap])).expanded()
            total.add(scale, applied("mul", *((second, first) if swap else (first, second))))
        elif isinstance(node, DivisionExpression):
            bottom = (yield from self._operand(args[1])).expanded()
            if bottom.is_constant:
                return args[0], scale / bottom.constant if bottom.constant else math.nan
            top = (yield from self._operand(args[0])).expanded()
            total.add(scale, applied("div", top, bottom))
        else:
            values: list[Any] = []
            for arg in args:
                text = text_of(arg)
                values.append((yield from self._operand(arg)).expanded() if text is None else text)
                if isinstance(node, pyomo_expr.Expr_ifExpression) and values[0].is_constant:
                    return args[1 if values[0].constant else 2], scale
            total.add(scale, function_of(node, values))
        return None

    def _operand(self, node: NumericValue) -> _Walk:
        if id(node) in self._met:
            return (yield from self._shared(node, node))
        return (yield node)

    def _unit(self, column: int) -> Expr:
        unit = self._units.get(column)
        if unit is None:
            unit = self._units[column] = Expr.column(column)
        return unit


def _may_vary(node: NumericValue) -> bool:
    return getattr(node, "is_potentially_variable", bool)()


def _is_scaled_parameter(expr: Expr) -> bool:
    return len(expr.linear) == 1 and min(expr.linear) < 0 and not (expr.constant or expr.terms)
