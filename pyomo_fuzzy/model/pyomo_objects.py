"""Pyomo's expressions and rows, in the one form that the package reads."""

from typing import TypeAlias

from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import NumericValue

#: Whatever Pyomo takes as a numeric expression.
Numeric: TypeAlias = NumericValue | float


def sides_of(constraint: ConstraintData) -> tuple[Numeric | None, NumericValue, Numeric | None]:
    """The lower side, the body and the upper side, with nothing evaluated."""
    if hasattr(constraint, "template_expr"):
        # A templated row is built only when its relation is asked for.
        _ = constraint.expr
    try:
        return constraint.to_bounded_expression()
    except AttributeError:
        # A row of a MatrixConstraint inherits that method, but holds no relation.
        return constraint.lower, constraint.body, constraint.upper
