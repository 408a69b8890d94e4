"""Reading a block's data arguments: a constant, a dict, a `Param` or a rule."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sized
from typing import Any

from pyomo.core import Block, Constraint, Expression, Objective, maximize, minimize, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.initializer import Initializer
from pyomo.core.expr import NumericValue, identify_variables
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import Skipped
from pyomo_fuzzy.model.param.labels import label_in

_SENSES = {
    "maximize": maximize, "maximise": maximize, "max": maximize, -1: maximize,
    "minimize": minimize, "minimise": minimize, "min": minimize, 1: minimize,
}  # fmt: skip
_ONE_NUMBER_EACH = ("target", "limit", "tolerance", "weight", "priority")


def argument(member: BlockData, arguments: Mapping[str, Any], key: str, default: Any = None) -> Any:
    """The value of one argument for one member of a block."""
    given = arguments.get(key)
    if given is not None and type(given) not in (int, float):
        component, index = member.parent_component(), member.index()
        if hasattr(given, "iloc"):
            index = label_in(given, component, index)
        given = entry_of(given, key, member.parent_block(), index, component.index_set())
    return default if given is None else given


def entry_of(given: Any, key: str, block: BlockData, index: Any, members: Sized) -> Any:
    """What the argument `key` gives for `index`, one of the `members` of a component on `block`."""
    if type(given) is dict and index in given:
        return given[index]
    if callable(given) and not isinstance(given, NumericValue | IndexedComponent | type):
        if not hasattr(given, "is_expression_type"):
            rule = Initializer(given)
            if index is None and not rule.constant():
                return given(block, None)
            return rule(block, index)
        return given
    if not _is_labelled(given):
        if key in _ONE_NUMBER_EACH and index is not None:
            _refuse_positional(members, key, given)
        return given
    if hasattr(given, "columns"):
        raise ModelError(f"{key} takes a Series, not a DataFrame; pick its column")
    if index not in given:
        if index is None:
            raise ModelError(f"{key} is indexed, but this block is not; give a single value")
        raise ModelError(f"{key} has no entry for {index!r}")
    entry = given.loc[index] if hasattr(given, "loc") else given[index]
    if hasattr(entry, "loc"):
        raise ModelError(f"{key} has more than one entry for {index!r}")
    return entry


def _refuse_positional(members: Sized, key: str, given: Any) -> None:
    if is_sequence(given) and not isinstance(given, tuple) and len(given) == len(members):
        raise ModelError(
            f"{key} is a list as long as the index, which could be one value or one for each "
            "member; write a tuple for the first, and a dict or a Series for the second"
        )


def _is_labelled(given: Any) -> bool:
    if isinstance(given, IndexedComponent):
        return given.is_indexed()
    return isinstance(given, Mapping) or hasattr(given, "loc")


def with_ruled_arguments(
    member: BlockData, arguments: dict[str, Any], keywords: Iterable[str]
) -> dict[str, Any]:
    """The arguments, joined by those in the dict that `rule=` returns for one member."""
    if "rule" not in arguments:
        return arguments
    ruled = argument(member, arguments, "rule")
    if _is_skip(ruled):
        raise Skipped
    valid = [key for key in keywords if key != "rule"]
    if not isinstance(ruled, Mapping) or not set(ruled) <= set(valid):
        raise ModelError(f"its rule must return a dict with keys among {', '.join(valid)}")
    given = {key: value for key, value in {**arguments, **ruled}.items() if value is not None}
    del given["rule"]
    return given


def _is_skip(given: Any) -> bool:
    return any(given is kind.Skip for kind in (Block, Constraint, Expression, Objective))


def _array_entry(member: BlockData, array: Any) -> Any:
    """As in a `Constraint`, the labels of the members are positions in an array of expressions."""
    index = member.index()
    position = index if isinstance(index, tuple) else (index,)
    if index is None and array.size == 1:
        return array.item()
    if len(position) != array.ndim or not all(
        isinstance(k, numbers.Integral) and 0 <= int(k) < size
        for k, size in zip(position, array.shape, strict=True)
    ):
        raise ModelError(
            f"expr is an array of shape {array.shape}; index the block by its positions, from 0"
        )
    return array[position]


def expression_argument(member: BlockData, arguments: Mapping[str, Any]) -> Any:
    """What `expr=` or `rule=` gives for one member."""
    if ("expr" in arguments) == ("rule" in arguments):
        raise ModelError("give either expr= or rule=")
    expr = argument(member, arguments, "expr" if "expr" in arguments else "rule")
    if hasattr(expr, "ndim") and not hasattr(expr, "loc") and expr.ndim:
        expr = _array_entry(member, expr)
    if _is_skip(expr):
        raise Skipped
    if expr is None:
        raise ModelError("the rule returned None; return an expression, or Constraint.Skip")
    return expr


def numeric_expression(expr: Any) -> Any:
    if isinstance(expr, numbers.Real) and not isinstance(expr, bool):
        return finite(expr, "expr")
    indexed = isinstance(expr, IndexedComponent) and expr.is_indexed()
    if indexed or not getattr(expr, "is_numeric_type", bool)():
        hint = "; that belongs in a FuzzyConstraint" * isinstance(expr, RelationalExpression)
        raise ModelError(f"expr must be one numeric expression, not {type(expr).__name__}{hint}")
    return expr


def finite(given: Any, what: str) -> float:
    """The current value of a number or parameter expression."""
    if type(given) in (float, int) and math.isfinite(given):
        return float(given)
    if isinstance(given, NumericValue):
        if any(True for _ in identify_variables(given, include_fixed=False)):
            raise ModelError(f"{what} depends on a variable; it must be a number or a Param")
        try:
            given = value(given, exception=False)
        except (ArithmeticError, ValueError):
            given = None
        if given is None:
            raise ModelError(f"{what} has no crisp value; it must be a number or an ordinary Param")
    if getattr(given, "shape", None) == ():
        given = given.item()
    if isinstance(given, bool) or not isinstance(given, numbers.Real):
        raise ModelError(f"{what} must be a number, not {given!r}")
    if not math.isfinite(given):
        raise ModelError(f"{what} must be finite, not {given}")
    return float(given)


def non_negative(given: Any, what: str) -> float:
    number = finite(given, what)
    if number < 0:
        raise ModelError(f"{what} must not be negative, but is {number:g}")
    return number


def direction(sense: Any) -> int:
    """1 to maximise and -1 to minimise."""
    try:
        if not isinstance(sense, bool):
            return 1 if _SENSES[sense] == maximize else -1
    except (KeyError, TypeError):
        pass
    raise ModelError(f"sense must be pyo.maximize or pyo.minimize, not {sense!r}")


def is_sequence(given: Any) -> bool:
    return isinstance(given, (tuple, list, range)) or getattr(given, "ndim", 0) > 0


def awaits_values(*given: Any) -> bool:
    """Whether a mutable `Param` among the arguments is yet to be set, which defers checking."""
    for item in given:
        if is_sequence(item):
            if awaits_values(*item):
                return True
        elif type(item).__name__ in ("ParamData", "ScalarParam") and item(exception=False) is None:
            return True
    return False
