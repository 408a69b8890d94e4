"""Turns the bounds of variables into relations, for `soften`."""

from __future__ import annotations

import math
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import tuple_to_relational_expr

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import is_sequence
from pyomo_fuzzy.model.soft_row import sides
from pyomo_fuzzy.pyomo_internals import declared_bounds


def bounded(variables: list[VarData]) -> tuple[list[VarData], list[Any]]:
    """The variables that have a bound within their domain's, and the relation of each."""
    found, relations = [], []
    for var in variables:
        lower, upper = map(_beyond_domain, declared_bounds(var), var.domain.bounds(), (-1, 1))
        if lower is not None or upper is not None:
            found.append(var)
            relations.append(tuple_to_relational_expr((lower, var, upper)))
    return found, relations


def _beyond_domain(bound: Any, of_domain: float | None, side: int) -> Any:
    """The bound, or None if the domain, which stays hard, says as much."""
    widest = math.inf if of_domain is None else side * of_domain
    return None if type(bound) in native_numeric_types and side * bound >= widest else bound


def soft_sides(
    name: str, relations: list[Any], tolerances: list[Any], is_soft: list[bool]
) -> tuple[list[Any], list[Any], list[bool]]:
    """The same lists without the sides that have no tolerance, since those stay bounds."""
    relations, tolerances, is_soft = list(relations), list(tolerances), list(is_soft)
    for k, (relation, tolerance) in enumerate(zip(relations, tolerances, strict=True)):
        lower, var, upper = sides(relation)
        is_pair = is_sequence(tolerance) and len(tolerance) == 2
        below, above = tolerance if is_pair else (tolerance, tolerance)
        lower, upper = (None if _is_zero(t) else b for b, t in ((lower, below), (upper, above)))
        if lower is None and upper is None:
            is_soft[k] = False
        elif lower is None or upper is None:
            relations[k] = tuple_to_relational_expr((lower, var, upper))
            tolerances[k] = above if lower is None else below
    if not any(is_soft):
        raise ModelError(
            f"{name}: it has no bound to soften. Its domain stays hard, and so does a bound whose "
            "tolerance is 0, as that of a bound of 0 is under relative="
        )
    return relations, tolerances, is_soft


def remove_bounds(relations: list[Any]) -> None:
    """Take from the variables the bounds that these relations now state."""
    for relation in relations:
        lower, var, upper = sides(relation)
        if lower is not None:
            var.setlb(None)
        if upper is not None:
            var.setub(None)


def _is_zero(tolerance: Any) -> bool:
    return type(tolerance) in native_numeric_types and tolerance == 0
