"""Pyomo's variables as columns: their bounds and values on the way in, and on the way out."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.common.numeric_types import value as value_of
from pyomo.core import Block, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import CompiledModel, Names
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.compiler.inputs import occupied
from pyomo_fuzzy.compiler.operands import fixed_value
from pyomo_fuzzy.compiler.rows import fuzzy_rows
from pyomo_fuzzy.errors import InfeasibleError, ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.param.values import holds_fuzzy
from pyomo_fuzzy.pyomo_internals import declared_bounds

#: A bound this close to a whole number admits it, as it does in solvers.
_INTEGRAL = 1e-6


def load_value(var: VarData | BooleanVarData, value: float) -> None:
    if var.fixed:
        return
    if isinstance(var, BooleanVarData):
        var.set_value(value > 0.5, skip_validation=True)
    else:
        is_integer = value.is_integer() and not var.is_continuous()
        var.set_value(int(value) if is_integer else value + 0.0, skip_validation=True)


def describe_columns(model: CompiledModel, translate: Translator) -> list[int]:
    """Record on `model` the variables and fuzzy parameters that `translate` has met.

    A fuzzy bound becomes a fuzzy row, and its column keeps the widest value that the bound can
    take. Those columns are returned.
    """
    for var in filter(_has_fuzzy_bound, translate.fixed.values()):
        translate.column(var)
    fuzzy: list[int] = []
    entries = []
    for j, var in enumerate(translate.variables):
        try:
            entries.append(_domain(var))
        except _FuzzyBound:
            entries.append(_domain(var, (None, None)))
            fuzzy.append(j)
    table = np.array(entries, dtype=float).reshape(-1, 4)
    model.lower, model.upper, model.start = (table[:, k].copy() for k in (0, 1, 3))
    model.integer = table[:, 2] > 0
    model.names = Names(translate.variables)
    model.numbers = translate.numbers
    box = Box(model.span)
    for j in fuzzy:
        with blamed_on(f"{model.names[j]}: a bound"):
            _add_fuzzy_bounds(model, translate, j, box)
    model.parameter_names = Names(translate.parameters)
    for j in np.flatnonzero(~((model.lower < math.inf) & (model.upper > -math.inf))).tolist():
        raise ModelError(f"{model.names[j]}: a bound is NaN, or infinite on the wrong side")
    return fuzzy


def declared_order(root: BlockData, variables: list[VarData]) -> np.ndarray:
    """The order of a solver's own file, on which the luck of a search depends."""
    position: dict[int, int] = {}
    pending = [root]
    while pending:
        block = pending.pop()
        for var in block.component_data_objects(Var, descend_into=False):
            position.setdefault(id(var), len(position))
        inner = block.component_objects(Block, descend_into=False)
        pending += [b for one in inner if not one.is_reference() for b in occupied(one)][::-1]
    return np.argsort([position.get(id(var), len(position)) for var in variables], kind="stable")


def require_integer_values(model: CompiledModel) -> None:
    """Name an integer variable that has room for no whole number."""
    empty = np.ceil(model.lower - _INTEGRAL) > np.floor(model.upper + _INTEGRAL)
    for j in np.flatnonzero(empty & model.integer & (model.lower <= model.upper)).tolist():
        raise InfeasibleError(
            f"{model.names[j]} must be a whole number, and none lies between its bounds "
            f"{model.lower[j]:.7g} and {model.upper[j]:.7g}; widen them, or change its domain"
        )


class _FuzzyBound(Exception):
    pass


def _domain(
    var: VarData, bounds: tuple[Any, Any] | None = None
) -> tuple[float, float, bool, float]:
    """A variable's bounds, whether it is integer, and its value."""
    if not isinstance(var, VarData):
        return 0.0, 1.0, True, math.nan
    if var.fixed:
        if bounds is None and _has_fuzzy_bound(var):
            raise _FuzzyBound
        value = fixed_value(var)
        return value, value, False, value
    try:
        low, high = bounds or _crisp_bounds(var)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ModelError(f"{var.name}: its bounds cannot be evaluated ({error})") from None
    integer = not var.is_continuous()
    if integer and not var.is_integer():
        raise ModelError(
            f"{var.name}: its domain is neither an interval nor a run of integers; "
            "model the choice with binaries"
        )
    value = var.value
    return (
        -math.inf if low is None else low,
        math.inf if high is None else high,
        integer,
        math.nan if value is None else value,
    )


def _has_fuzzy_bound(var: VarData) -> bool:
    """A fixed variable's crisp bounds are its owner's affair, but a fuzzy one is a risk."""
    return any(
        type(bound) not in native_types and holds_fuzzy(bound) for bound in declared_bounds(var)
    )


def _crisp_bounds(var: VarData) -> tuple[float | None, float | None]:
    for bound in declared_bounds(var):
        # Asked outright, Pyomo would log an error before it raised ours.
        if type(bound) not in native_types and value_of(bound, exception=False) is None:
            raise _FuzzyBound
    return var.bounds


def _add_fuzzy_bounds(model: CompiledModel, translate: Translator, j: int, box: Box) -> None:
    var = translate.variables[j]
    crisp = model.crisp_bounds[j] = list(model.span(j))
    for sign, given in ((-1, var.lower), (1, var.upper)):
        # Pyomo joins a variable's own bound with its domain's.
        joined = isinstance(given, MinExpression if sign > 0 else MaxExpression)
        for part in given.args if joined else [given]:
            bound = translate.bound(part, sign * math.inf)
            if bound is None:
                continue
            low, high = box.range(bound)
            if var.fixed:
                pass
            elif sign > 0:
                model.upper[j] = min(model.upper[j], high)
            else:
                model.lower[j] = max(model.lower[j], low)
            if bound.is_constant:
                crisp[sign > 0] = sign * min(sign * crisp[sign > 0], sign * low)
            else:
                sides = (None, bound) if sign > 0 else (bound, None)
                model.fuzzy_rows += fuzzy_rows(model.names[j], Expr.column(j), *sides)
