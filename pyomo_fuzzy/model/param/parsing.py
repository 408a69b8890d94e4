"""Turns one given value into what a member of a `FuzzyParam` holds, and checks it."""

from __future__ import annotations

import math
from itertools import islice
from typing import Any

from pyomo.core import NonNegativeReals, Param, PositiveReals
from pyomo.core import value as value_of
from pyomo.core.base.param import ParamData
from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.expr import NumericValue, identify_variables, replace_expressions

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.values import fuzzy_value, holds_fuzzy, is_foreign, is_fuzzy, reached
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.pyomo_internals import members_made

_HOLD_ALL_POSITIVES = {id(NonNegativeReals), id(PositiveReals)}
#: Checking each link of a long chain of derived members would take quadratic time.
_MOST_NODES_CHECKED = 100


def parse_value(param: Param, value: Any, follows: bool) -> Any:
    """A fuzzy number, an expression in fuzzy parameters, or a plain number that stays crisp."""
    if isinstance(value, FuzzyNumber) or (value is None and param._was_param):
        return value
    if isinstance(value, NumericValue):
        value = in_own_units(param, value)
        if holds_fuzzy(value):
            return derived(param, value, follows)
        value = _crisp(value)
    if is_real(value) and (value in (math.inf, -math.inf) or (param._was_param and value == value)):
        return value
    try:
        return as_fuzzy(value)
    except ModelError:
        # Looking for Pyomo objects only now keeps plain data fast.
        if isinstance(value, tuple | list) and any(isinstance(x, NumericValue) for x in value):
            return as_fuzzy([_crisp(in_own_units(param, point)) for point in value])
        raise


def check_value(param: Param, index: Any, value: Any) -> None:
    """Apply the domain and the validate rule to the ends of the support and the core."""
    is_positive = isinstance(value, Trapezoidal) and value.corners[0] > 0
    if is_positive and param._accepts is None and id(param.domain) in _HOLD_ALL_POSITIVES:
        return  # The commonest case, and asking a set is slow.
    number = value
    if isinstance(value, NumericValue):
        is_short = next(islice(reached(value), _MOST_NODES_CHECKED, None), None) is None
        number = fuzzy_value(value) if is_short else None
    ends: tuple[float, ...]
    if isinstance(number, FuzzyNumber):
        ends = number.corners or (*number.cut(0), *number.cut(1))
    else:
        ends = () if number is None else (number,)
    for end in dict.fromkeys(ends):
        if end not in param.domain and not (number is not end and _lies_between(param, end)):
            raise ModelError(f"{value} reaches {end:g}, which is not in {param.domain}")
        if param._accepts is not None and not _is_accepted(param, index, end):
            raise ModelError(f"{value} reaches {end:g}, which the validate rule rejects")


def _is_accepted(param: Param, index: Any, number: float) -> bool:
    """As in a `Param`, the rule may read the number from the member, which holds it meanwhile."""
    labels = () if index is None else index if isinstance(index, tuple) else (index,)
    is_new = index not in members_made(param)
    member = param._member(index)
    held, member._value = member._value, number
    try:
        return bool(param._accepts(param.parent_block(), number, *labels))
    finally:
        member._value = held
        if is_new:
            del members_made(param)[index]


def refuse_circle(member: ParamData, source: Any) -> None:
    """Raise if `member` would be derived from itself."""
    if any(node is member for node in reached(source)):
        raise ModelError(
            f"{member.name} cannot be {source}, which follows {member.name} itself; "
            f"compute with its present value, {member.name}.number"
        )


def _lies_between(param: Param, end: float) -> bool:
    """A `Param` of whole numbers that is made fuzzy may spread over the values between them."""
    if not (param._was_param and param.domain.isdiscrete()):
        return False
    low, high = param.domain.bounds()
    return (low is None or low <= end) and (high is None or end <= high)


def derived(param: Param, expr: NumericValue, follows: bool = True) -> Any:
    """What a member holds for an expression in fuzzy parameters, whatever its units."""
    if is_fuzzy(expr):
        follows = follows or (param._was_param and expr.parent_component() is not param)
        return expr if follows and not is_foreign(param, expr) else expr.number
    if not expr.is_potentially_variable():
        return expr
    # A parameter must not come to depend on a variable that is freed later.
    values = {id(var): _crisp(var) for var in identify_variables(expr)}
    return replace_expressions(expr, values, remove_named_expressions=True)


def _crisp(point: Any) -> Any:
    if not isinstance(point, NumericValue):
        return point
    crisp = value_of(point, exception=False) if point.is_fixed() else None
    if crisp is None:
        raise ModelError(
            f"{point} has no crisp value; compute with numbers, Params that have a value, "
            "or a FuzzyParam's .number"
        )
    return crisp


def in_own_units(param: Any, value: Any) -> Any:
    """The value in the units of a parameter or a variable, if both have any."""
    own = param.get_units()
    if own is None or not isinstance(value, NumericValue):
        return value
    given = units.get_units(value)
    if str(given) in (str(own), "dimensionless"):
        return value
    try:
        return units.convert(value, own)
    except UnitsError:
        raise ModelError(f"{value} is in {given}, which cannot be converted to {own}") from None
