"""`LogicalConstraint`s as linear rows on binaries.

Each connective compares a count with a number: "or" is a sum of at least 1, and "and" one of at
least as many as it has terms. A comparison inside another gets a binary of its own.
"""

from __future__ import annotations

import math
import weakref
from typing import Any

from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    NegationExpression,
    ProductExpression,
    StreamBasedExpressionVisitor,
    SumExpression,
    logical_expr,
    relational_expr,
)
from pyomo.core.expr.base import ExpressionBase

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.errors import ModelError

#: Holds where each of its expressions, which take whole values only, is at least 0.
_Claim = list[Expr]

_COUNTS = (
    logical_expr.ExactlyExpression,
    logical_expr.AtMostExpression,
    logical_expr.AtLeastExpression,
)


def truth_of(translate: Translator, var: BooleanVarData | VarData) -> Expr:
    """1 where a Boolean or binary variable is true, and 0 elsewhere."""
    if not isinstance(var, BooleanVarData):
        return translate(var)
    if var.fixed:
        if var.value is None:
            raise ModelError(f"it uses {var.name}, which is fixed but has no value")
        return Expr.of(bool(var.value))
    binary = var.get_associated_binary()
    return Expr.column(translate.column(var)) if binary is None else translate(binary)


class Logic(StreamBasedExpressionVisitor):
    """Adds to `model` the rows that define its binaries, which hold whatever is chosen."""

    def __init__(self, model: CompiledModel, translate: Translator) -> None:
        super().__init__()
        # Pyomo's visitor refers to itself, and would keep every row alive until the collector runs.
        self._model, self._translate = weakref.proxy(model), translate
        #: The Boolean variables that stand for a binary, each with that binary.
        self.associated: list[tuple[BooleanVarData, VarData]] = []
        self._name = ""
        self._truths: dict[Expr, Expr] = {}
        self._known: dict[int, tuple[Any, _Claim | Expr]] = {}

    def rows(self, name: str, proposition: Any) -> list[Row]:
        """The rows that hold exactly where the proposition does."""
        self._name = name
        claim = self._claim(self.walk_expression(proposition))
        return [Row(name, expr, lower=0.0, native=True) for expr in claim]

    def initializeWalker(self, expr: ExpressionBase) -> tuple[bool, Any]:
        return self.beforeChild(None, expr, 0)

    def beforeChild(
        self, node: ExpressionBase, child: ExpressionBase, position: int
    ) -> tuple[bool, Any]:
        if id(child) in self._known:
            return False, self._known[id(child)][1]
        if isinstance(child, BooleanVarData):
            if not child.fixed and (binary := child.get_associated_binary()) is not None:
                self.associated.append((child, binary))
            return False, truth_of(self._translate, child)
        if getattr(child, "is_expression_type", bool)() and (
            not child.is_numeric_type() or _holds_a_count(child)
        ):
            return True, None
        return False, self._translate(child)

    def exitNode(self, node: ExpressionBase, args: list[_Claim | Expr]) -> _Claim | Expr:
        result = self._combined(node, args)
        self._known[id(node)] = node, result
        return result

    def _combined(self, node: ExpressionBase, args: list[_Claim | Expr]) -> _Claim | Expr:
        if node.is_named_expression_type():
            return args[0]
        if isinstance(node, logical_expr.AndExpression):
            return [expr for arg in args for expr in self._claim(arg)]
        values = [self._truth(arg) if isinstance(arg, list) else arg for arg in args]
        if isinstance(node, logical_expr.CountIfExpression):
            return _total(values)
        if isinstance(node, logical_expr.NotExpression):
            return 1.0 - values[0]
        if isinstance(node, logical_expr.OrExpression):
            return [_total(values) - 1.0]
        if isinstance(node, logical_expr.ImplicationExpression):
            return [values[1] - values[0]]
        if isinstance(node, logical_expr.XorExpression):
            return self._equal(_total(values), Expr.of(1))
        if isinstance(
            node, logical_expr.EquivalenceExpression | relational_expr.EqualityExpression
        ):
            return self._equal(*values)
        if isinstance(node, _COUNTS):
            count, number = _total(values[1:]), values[0]
            sides = self._ordered(number, count), self._ordered(count, number)
            if isinstance(node, logical_expr.ExactlyExpression):
                return list(sides)
            return [sides[isinstance(node, logical_expr.AtMostExpression)]]
        if isinstance(node, relational_expr.InequalityExpression):
            return [self._ordered(values[0], values[1], node.strict)]
        if isinstance(node, relational_expr.RangedExpression):
            return [self._ordered(values[k], values[k + 1], node.strict[k]) for k in (0, 1)]
        if isinstance(
            node, relational_expr.NotEqualExpression | logical_expr.AllDifferentExpression
        ):
            pairs = [(a, b) for k, a in enumerate(values) for b in values[:k]]
            return [-self._truth(self._equal(a, b)) for a, b in pairs]
        if isinstance(node, SumExpression):
            return _total(values)
        if isinstance(node, NegationExpression):
            return -values[0]
        if isinstance(node, ProductExpression):
            return values[0] * values[1]
        raise ModelError(
            f"it applies {node.getname()}, which has no linear form; model it with a Disjunction"
        )

    def _equal(self, one: Expr, other: Expr) -> _Claim:
        return [self._ordered(one, other), self._ordered(other, one)]

    def _ordered(self, low: Expr, high: Expr, strict: bool = False) -> Expr:
        """A whole number that is at least 0 exactly where `low` is below `high`."""
        gap = high - low
        variables = self._translate.variables
        if gap.terms or not all(
            j >= 0 and c.is_integer() and _is_integer(variables[j]) for j, c in gap.linear.items()
        ):
            raise ModelError(
                "it compares expressions that need not be whole numbers, so its negation has no "
                "exact form; put the comparison in a Disjunct, and use its indicator_var here"
            )
        constant = math.ceil(gap.constant) - 1 if strict else math.floor(gap.constant)
        return Expr(gap.linear, float(constant))

    def _claim(self, value: _Claim | Expr) -> _Claim:
        return value if isinstance(value, list) else [value - 1.0]

    def _truth(self, claim: _Claim) -> Expr:
        """1 where the claim holds, and 0 elsewhere."""
        if len(claim) != 1:
            claim = [_total([self._truth([expr]) for expr in claim]) - len(claim)]
        [expr] = claim
        if expr.is_constant:
            return Expr.of(expr.constant >= 0)
        if expr not in self._truths:
            model, name = self._model, self._name
            column = self._translate.column(f"{name} clause {len(self._truths)}")
            model.indicators.append(column)
            truth = self._truths[expr] = Expr.column(column)
            model.rows.append(Row(name, expr, lower=0.0, when=truth, native=True))
            model.rows.append(Row(name, expr, upper=-1.0, when=1.0 - truth, native=True))
        return self._truths[expr]


def _total(values: list[Expr]) -> Expr:
    return combine((1.0, value) for value in values)


def _is_integer(var: VarData) -> bool:
    return not isinstance(var, VarData) or var.is_integer()


def _holds_a_count(expr: ExpressionBase) -> bool:
    pending = [expr]
    while pending:
        node = pending.pop()
        if isinstance(node, logical_expr.CountIfExpression):
            return True
        if getattr(node, "is_expression_type", bool)():
            pending += node.args
    return False
