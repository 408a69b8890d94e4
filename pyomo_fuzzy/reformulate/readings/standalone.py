"""One Pyomo expression compiled by itself, for the functions that return crisp expressions."""

from __future__ import annotations

from typing import TypeAlias

from pyomo.core.expr import NumericValue

from pyomo_fuzzy.algebra.export import to_pyomo
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.columns import describe_columns
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.model.arguments import numeric_expression
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import EndWeights
from pyomo_fuzzy.reformulate.readings.reader import Reader

Crisp: TypeAlias = NumericValue | float


class Standalone:
    """An expression, or a fuzzy value, with the bounds and the data as they are now."""

    def __init__(self, given: object) -> None:
        self._translate, self.model = Translator(keep_fixed=True), CompiledModel()
        if is_pyomo(given):
            self.expr = self._translate(numeric_expression(given))
        else:
            self.expr = Expr.column(self._translate.parameter("the value", as_fuzzy(given)))
        for parameter in self._translate.parameters:
            if not isinstance(parameter, str):
                # No row will hold it, yet a solve must not call it unused.
                parameter.parent_component()._was_read = True
        describe_columns(self.model, self._translate)
        self.reader = Reader(self.model)

    def read(self, weights: EndWeights) -> Crisp:
        """The expression under some weights."""
        return self.to_pyomo(self.reader.read(self.expr, weights))

    def to_pyomo(self, crisp: Expr) -> Crisp:
        """A crisp expression in the same variables; a number if it has none."""
        return to_pyomo(crisp, self._translate.variables)


def is_pyomo(given: object) -> bool:
    """Whether it is a Pyomo expression or component, rather than a fuzzy value."""
    return hasattr(given, "is_expression_type")
