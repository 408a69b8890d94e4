"""What a fuzzy parameter answers when Pyomo asks for its crisp value, which it has not got.

Five callers get an answer, since none of them lets it reach a solver as data: a printed table,
the check of units, a variable that takes a starting value, another parameter's `validate` rule,
and a `Param` that is being computed from it, which becomes fuzzy itself. All others get an error,
unless they ask within `solution.crisp`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from pyomo.common.numeric_types import RegisterNumericType, native_numeric_types
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from pyomo_fuzzy import pyomo_internals as internals
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.parsing import check_value
from pyomo_fuzzy.model.param.reports import plain_value, reader_for
from pyomo_fuzzy.model.param.values import most_plausible


class _Plausible(float):
    """A most plausible value, which prints as such: in full, or with a tilde once computed with."""

    text: str | None = None

    def __str__(self) -> str:
        return self.text or f"~{self:.10g}"


def _keeping_the_tilde(name: str) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        result = getattr(float, name)(*operands)
        return _Plausible(result) if isinstance(result, float) else result

    return method


for _name in ("add", "sub", "mul", "truediv", "pow"):
    for _method in (f"__{_name}__", f"__r{_name}__"):
        setattr(_Plausible, _method, _keeping_the_tilde(_method))
for _method in ("__neg__", "__abs__"):
    setattr(_Plausible, _method, _keeping_the_tilde(_method))


def answer(member: ParamData) -> float | None:
    """A number that the present caller may have for `member`, or None."""
    if (plain := plain_value(member)) is not None:
        return plain
    if internals.is_printing():
        RegisterNumericType(_Plausible)  # Otherwise a variable turns its bound into a float.
        shown = _Plausible(most_plausible(member))
        shown.text = None if member._source is not None else str(member.number)
        return shown
    if internals.is_checking_units():
        return math.nan
    if assignment := internals.assignment():
        to_variable = isinstance(assignment.target, VarData)
        return (_for_variable if to_variable else _for_param)(member, assignment)
    return most_plausible(member) if internals.is_validating(check_value) else None


def refusal(member: ParamData) -> ModelError:
    """The error for a caller that gets no answer."""
    if reader_for(member) and internals.is_reporting():
        way_out = (
            "To report on the solution, call solution.value(expression), or run the report "
            "inside `with solution.crisp(model):`."
        )
    else:
        way_out = (
            "Call pyomo_fuzzy.solve(model), or first apply TransformationFactory('fuzzy.expand')."
        )
    return ModelError(
        f"{member.name} is a FuzzyParam and has no crisp value. {way_out} "
        f"Its fuzzy value is {member.name}.number; in a rule, use it without value()."
    )


def _for_param(member: ParamData, assignment: internals.Assignment) -> float | None:
    param, given = assignment.target, assignment.given
    if not hasattr(given, "is_expression_type"):
        return None
    if assignment.is_awaited:
        # Someone is waiting for its number, and would be handed an expression.
        raise ModelError(
            f"{param.name} has the fuzzy default {given}; declare it as a FuzzyParam, or give "
            "that as initialize="
        )
    plausible = most_plausible(member)
    member.parent_component()._derive(param, given)
    return plausible


def _for_variable(member: ParamData, assignment: internals.Assignment) -> float | None:
    var, given = assignment.target, assignment.given
    if type(given) in native_numeric_types:
        # It is checking the new value against its bounds, and NaN passes. If a crisp bound
        # fails, its warning shows both.
        if not assignment.is_warning:
            return math.nan
    elif var.fixed:
        raise ModelError(
            f"{var.name} cannot be fixed at {given}, which is fuzzy; leave it free, and write "
            f"the constraint {var.name} == {given}"
        )
    elif not assignment.is_users:
        return None  # A transformation might go on to fix the variable.
    return most_plausible(member)
