"""All that reaches into Pyomo: its call stack, its private names, and a few wrapped methods.

Importing this changes nothing; each change is made when a model first needs it.
tests/test_pyomo_internals.py fails if a release of Pyomo moves what is relied on here.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import cache, wraps
from itertools import islice
from os.path import basename
from traceback import walk_stack
from types import FrameType
from typing import Any, NamedTuple

from pyomo.common.formatting import tabular_writer
from pyomo.common.numeric_types import value
from pyomo.core import Block, Constraint, Objective, Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData, ScalarConstraint
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.initializer import IndexedCallInitializer, ScalarCallInitializer
from pyomo.core.base.param import ScalarParam
from pyomo.core.base.set import UnknownSetDimen
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    AbsExpression,
    MonomialTermExpression,
    NumericValue,
    UnaryFunctionExpression,
)
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.version import version, version_info

from pyomo_fuzzy.errors import ModelError

# Who is asking. A solver, `display()` and the check of units all call `value()` in the same way.
# The first must be stopped and the others answered, and only the call stack tells them apart.
# It is read where an error would be raised otherwise, and an unknown caller gets that error.

#: The modules that a model's own reports pass through, and no solver or writer stays within.
_REPORTING = ("pyomo.common.", "pyomo.core.expr.", "pyomo.core.base.", "pyomo.util.infeasible")


class Assignment(NamedTuple):
    """Pyomo is evaluating something in the course of giving `target` the value `given`."""

    target: VarData | Param
    given: Any
    #: Whether a scalar `Param` is taking its default because someone has asked for its number.
    is_awaited: bool
    #: Whether a variable's bounds are wanted for the warning that its value lies outside them.
    is_warning: bool
    #: Whether the user made the assignment, and not a transformation.
    is_users: bool


def is_printing() -> bool:
    """Whether the value is for a table of `display()` or `pprint()`."""
    return any(_runs(frame, tabular_writer) for frame in _pyomo_frames())


def is_checking_units() -> bool:
    """Whether the check of units is asking, which only wants to know if a bound is 0."""
    return any(_module(frame) == "pyomo.util.check_units" for frame in _pyomo_frames())


def is_seeking_bounds() -> bool:
    """Whether `gdp.bound_pretransformation` is asking, which passes over a constant row."""
    return any(_module(frame).endswith(".bound_pretransformation") for frame in _pyomo_frames())


def is_reporting() -> bool:
    """Whether no solver, writer or transformation stands between the user and this call."""
    return all(_module(frame).startswith(_REPORTING) for frame in _pyomo_frames())


def users_line(depth: int, directly: bool = False) -> str | None:
    """The file and line of the user's code that made the call `depth` frames above the caller.

    It is None if the call was for a solver, for a table, or for this package; or if it was
    not made `directly`, but in evaluating a larger expression.
    """
    passed = ("pyomo.common.", ScalarParam.__module__) if directly else (*_REPORTING, __name__)
    for frame, line in walk_stack(sys._getframe(depth + 1)):
        if _runs(frame, tabular_writer):
            break
        if not _module(frame).startswith(passed):
            is_users = not _module(frame).startswith(("pyomo.", "pyomo_fuzzy."))
            return f"{basename(frame.f_code.co_filename)}:{line}" if is_users else None
    return None


def is_validating(own_check: Callable[..., Any]) -> bool:
    """Whether a `validate` rule is running, called by a `Param` or by `own_check`."""
    frames = (frame for frame, _ in walk_stack(sys._getframe()))
    return any(_runs(frame, Param._validate_value, own_check) for frame in frames)


def assignment() -> Assignment | None:
    """The assignment to a variable or a `Param` that led here, if one did."""
    frames = list(_pyomo_frames())
    for depth, frame in enumerate(frames):
        to_variable = _runs(frame, VarData.set_value)
        if to_variable or _runs(frame, Param._setitem_impl, Param._setitem_when_not_present):
            inner, outer = frames[:depth], frames[depth:]
            return Assignment(
                frame.f_locals["self"],
                frame.f_locals["val" if to_variable else "value"],
                is_awaited=any(_runs(call, ScalarParam.__call__) for call in outer),
                is_warning=any(_runs(call, VarData.bounds.fget) for call in inner),
                is_users=all(_module(call).startswith("pyomo.core.base.") for call in outer),
            )
    return None


def _pyomo_frames() -> Iterator[FrameType]:
    """The calls within Pyomo that led here, innermost first, up to the nearest outside it."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and _module(frame).startswith(("pyomo_fuzzy.model.", __name__)):
        frame = frame.f_back
    while frame is not None and _module(frame).startswith(("pyomo.", __name__)):
        if _module(frame) != __name__:
            yield frame
        frame = frame.f_back


def _runs(frame: FrameType, *functions: Callable[..., Any]) -> bool:
    return any(frame.f_code is function.__code__ for function in functions)


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "")


# What is changed in Pyomo. Its solvers tell nodes apart by their exact class, which rules out
# subclasses. A wrapped method differs only where fuzzy data would have made it raise.


@cache
def wrap_truth(truth: Callable[[RelationalExpression], bool | None]) -> None:
    """Give a comparison the truth value `truth(comparison)`, unless that is None."""
    pyomos_own = RelationalExpression.__bool__

    @wraps(pyomos_own)
    def wrapper(comparison: RelationalExpression) -> bool:
        decided = truth(comparison)
        return pyomos_own(comparison) if decided is None else decided

    RelationalExpression.__bool__ = wrapper


@cache
def wrap_named_value(read: Callable[[NamedExpressionData], float | None]) -> None:
    """Give an objective or a named expression the value `read(named)`, unless that is None.

    Only the user's own call gets it: one from within Pyomo or this package may be for a solver.
    """
    pyomos_own = NamedExpressionData.__call__

    @wraps(pyomos_own)
    def wrapper(named: NamedExpressionData, *args: Any, **keywords: Any) -> Any:
        frame = sys._getframe(1)
        while frame.f_back and (_runs(frame, value) or _is_override(frame, named)):
            frame = frame.f_back
        if not _module(frame).startswith(("pyomo.", "pyomo_fuzzy.")):
            try:
                if (found := read(named)) is not None:
                    return found
            except ModelError:
                if False not in (*args, *keywords.values()):  # That is, `exception=False`.
                    raise
        return pyomos_own(named, *args, **keywords)

    NamedExpressionData.__call__ = wrapper


@cache
def wrap_param_construction(construct: Callable[[Param, Callable[[], None]], None]) -> None:
    """Have each `Param` constructed by `construct(param, pyomos_way)`."""
    pyomos_own = Param.construct

    @wraps(pyomos_own)
    def wrapper(param: Param, data: Any = None) -> None:
        construct(param, lambda: pyomos_own(param, data))

    Param.construct = wrapper


@cache
def wrap_conversions(convert: Callable[[Any], Any]) -> None:
    """Have `float()` and `int()` in a user's code take `convert(expr)`, unless that is None."""

    def wrap(kind: type) -> Callable[[Any], Any]:
        pyomos_own = getattr(NumericValue, f"__{kind.__name__}__")

        @wraps(pyomos_own)
        def wrapper(expr: Any) -> Any:
            is_users = not _module(sys._getframe(1)).startswith(("pyomo.", "pyomo_fuzzy."))
            number = convert(expr) if is_users else None
            return pyomos_own(expr) if number is None else kind(number)

        return wrapper

    NumericValue.__float__, NumericValue.__int__ = wrap(float), wrap(int)


def _is_override(frame: FrameType, named: NamedExpressionData) -> bool:
    return frame.f_code.co_name == "__call__" and frame.f_locals.get("self") is named


@cache
def let_scip_take(kind: type, like: type) -> None:
    """Have `scip_direct`, whose table of classes is private, treat a `kind` `like` another."""
    try:
        from pyomo.contrib.solver.solvers.scip.base import _operator_map as handlers

        handlers.setdefault(kind, handlers[like])
    except (ImportError, KeyError):
        # It then raises an error of its own, which is less helpful but just as safe.
        pass


def let_scip_take_abs() -> None:
    """It knows the function, but not the class that Pyomo makes for it."""
    let_scip_take(AbsExpression, UnaryFunctionExpression)


# What Pyomo keeps to itself.


def members_made(component: Any) -> dict[Any, Any]:
    """A component's members so far, by index. Asking for `items()` would make the others."""
    return component._data


def values_held(param: Param) -> dict[Any, Any]:
    """What the members of a mutable `Param` hold so far, by index, without evaluating it."""
    return {index: member._value for index, member in param._data.items()}


def blocks_made(block: BlockData) -> Iterator[BlockData]:
    """An active block and the active ones within it, without making those that wait to be used."""
    pending = [block]
    while pending:
        if (block := pending.pop()).active:
            yield block
            for inner in reversed(list(block.component_objects(Block, descend_into=False))):
                pending += () if inner.is_reference() else reversed(members_made(inner).values())


def checked_index(component: Any, label: Any) -> Any:
    """The index that `label` is, flattened as Pyomo stores it; or a `KeyError`."""
    return component._validate_index(label)


def initializer_of(component: Any) -> Any:
    """What a component's `initialize`, `rule` or `expr` was made into, or None.

    For a variable, that is its `bounds`.
    """
    return getattr(component, "_rule_bounds", None) or getattr(component, "_rule", None)


def rule_of(component: Any) -> tuple[Callable[[Any, Any], Any], Any] | None:
    """What makes a member from its block and index, and the user's function within; or None.

    For a variable, that is the rule of its bounds.
    """
    if function := getattr(component, "_init_rule", None):  # A Disjunction's is kept bare.
        kind = IndexedCallInitializer if component.is_indexed() else ScalarCallInitializer
        return kind(function), function
    rule = initializer_of(component)
    function = function_in(rule)
    return None if function is None else (rule, function)


def function_in(initializer: Any) -> Any:
    """The user's function that one of Pyomo's initialisers calls, or None."""
    return getattr(getattr(initializer, "_initializer", initializer), "_fcn", None)


def constant_in(initializer: Any) -> Any:
    """The value or the dict that one of Pyomo's initialisers hands out, or None."""
    return getattr(initializer, "_dict", getattr(initializer, "val", None))


def take_over(param: Param) -> Callable[..., Any] | None:
    """Make `param` mutable, and take its `validate` rule from it."""
    validate, param._validate, param._mutable = param._validate, None, True
    return validate


def declared_bounds(var: VarData) -> tuple[Any, Any]:
    """A variable's bounds as they were given: not evaluated, and without its domain's."""
    return var._lb, var._ub


def transformed_rows(disjunct: Any) -> Iterator[tuple[ConstraintData, tuple[Any, Any]]]:
    """The rows that a GDP transformation replaced, each with the two big-Ms that it was given."""
    private = disjunct.transformation_block._private_data or {}
    sources = getattr(private.get("pyomo.gdp.plugins.bigm"), "bigm_src", {})
    for row in getattr(private.get("pyomo.gdp"), "transformed_constraints", ()):
        sides = sources.get(row, [(None, None, None)] * 2)
        lower, upper = (None if source is None else big_m for big_m, source, _ in sides)
        yield row, (lower, upper)


def untransform(member: Any) -> None:
    """Make a Disjunct or a Disjunction active again, as if it had never been transformed."""
    if isinstance(member, BlockData):
        member._transformation_block = None
        member._activate_without_unfixing_indicator()
    else:
        member._algebraic_constraint = None
        member.activate()


def complementary_sides(pair: Any) -> tuple[Any, ...]:
    """The two relations or expressions of a `Complementarity`."""
    return getattr(pair, "_args", ())


def apply_operation(node: Any, args: Any) -> Any:
    """The result of a node's operation on these values."""
    return node._apply_operation(args)


def external_function(node: Any) -> Any:
    """The `ExternalFunction` that a node calls."""
    return node._fcn


def has_declared_dimension(members: Any) -> bool:
    """False for a `Set` that took its dimension from its first member."""
    declared = getattr(members, "_init_dimen", None)
    return getattr(declared, "val", None) is not UnknownSetDimen


def is_added_slack(term: Any) -> bool:
    """Whether `core.add_slack_variables` has subtracted this term from a row."""
    block = term.args[1].parent_block() if isinstance(term, MonomialTermExpression) else None
    return block is not None and block.local_name.startswith("_core_add_slack_variables")


# Pickles from other versions. Pyomo stores an expression's fields by position, and changed them
# in 6.11. The wrong version opens such a file without a word, and a clone then drops the rows.


def require_intact(model: BlockData) -> None:
    """Refuse a model that another version of Pyomo pickled. Its first row or objective tells."""
    for ctype in (Constraint, Objective):
        members = (
            member
            for block in blocks_made(model)
            for component in block.component_objects(ctype, active=True, descend_into=False)
            for member in component.values()
            if member.active
        )
        for member in islice(members, 1):
            if not _is_intact(member):
                raise ModelError(f"{member.name}: {lost_expression()}")


def lost_expression() -> ModelError:
    """The error for a row or an objective whose expression is corrupt or missing."""
    other = "6.10 or earlier" if version_info >= (6, 11) else "6.11 or later"
    return ModelError(
        f"its expression is corrupt or missing, as when a model that was pickled under another "
        f"version of Pyomo ({other}) is opened under this one, Pyomo {version}. Open it under "
        "the version that wrote it, or build it again"
    )


def _is_intact(member: Any) -> bool:
    try:
        if type(member) in (ConstraintData, ScalarConstraint):
            args = member.expr.args
        else:
            args = member.args if isinstance(member, NamedExpressionData) else (0,)
        return (
            type(args) in (tuple, list)
            and type(args[0]) is not tuple
            and any(a is not None for a in args)
        )
    except (AttributeError, LookupError, TypeError):
        return False
