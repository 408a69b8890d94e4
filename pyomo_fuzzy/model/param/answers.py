"""What a fuzzy parameter answers when Pyomo asks for its crisp value, which it has not got.

Five callers get an answer, since none of them lets it reach a solver as data: a printed table,
the check of units, a variable that takes a starting value, another parameter's `validate` rule,
and a `Param` that is being computed from it, which becomes fuzzy itself. All others get an error.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from traceback import walk_stack
from types import FrameType
from typing import Any

from pyomo.common.numeric_types import RegisterNumericType, native_numeric_types
from pyomo.core import Param
from pyomo.core.base.param import ParamData, ScalarParam
from pyomo.core.base.var import VarData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.callers import is_checking_units, is_printing, pyomo_frames, runs
from pyomo_fuzzy.model.param.parsing import check_value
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
# Otherwise a variable turns its bound into a plain float.
RegisterNumericType(_Plausible)


def answer(member: ParamData) -> float | None:
    """A number that the present caller may have for `member`, or None."""
    if is_printing():
        shown = _Plausible(most_plausible(member))
        shown.text = None if member._source is not None else str(member.number)
        return shown
    if is_checking_units():
        return math.nan
    frames = list(pyomo_frames())
    for depth, frame in enumerate(frames):
        if runs(frame, VarData.set_value):
            return _for_variable(member, frame, frames[:depth], frames[depth:])
        if runs(frame, Param._setitem_impl, Param._setitem_when_not_present):
            return _for_param(member, frame, frames[depth:])
    calls = (call for call, _ in walk_stack(sys._getframe()))
    is_validating = any(runs(call, Param._validate_value, check_value) for call in calls)
    return most_plausible(member) if is_validating else None


def _for_param(member: ParamData, frame: FrameType, outer: list[FrameType]) -> float | None:
    param, given = frame.f_locals["self"], frame.f_locals["value"]
    if not hasattr(given, "is_expression_type"):
        return None
    if any(runs(call, ScalarParam.__call__) for call in outer):
        # Someone is waiting for its number, and would be handed an expression.
        raise ModelError(
            f"{param.name} has the fuzzy default {given}; declare it as a FuzzyParam, or give "
            "that as initialize="
        )
    plausible = most_plausible(member)
    member.parent_component()._derive(param, given)
    return plausible


def _for_variable(
    member: ParamData, frame: FrameType, inner: list[FrameType], outer: list[FrameType]
) -> float | None:
    var, given = frame.f_locals["self"], frame.f_locals["val"]
    if type(given) in native_numeric_types:
        # It is checking the new value against its bounds, and NaN passes. If a crisp bound
        # fails, its warning shows both.
        is_warning = any(runs(call, VarData.bounds.fget) for call in inner)
        return most_plausible(member) if is_warning else math.nan
    if var.fixed:
        raise ModelError(
            f"{var.name} cannot be fixed at {given}, which is fuzzy; leave it free, and write "
            f"the constraint {var.name} == {given}"
        )
    # A transformation might go on to fix the variable.
    by_user = all(call.f_globals["__name__"].startswith("pyomo.core.base.") for call in outer)
    return most_plausible(member) if by_user else None
