"""Makes a `Param` fuzzy in place, and with it the `Param`s that were computed from it."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from pyomo.core import Block, Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.param import ParamData
from pyomo.core.expr import NumericValue
from pyomo.gdp import Disjunct

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.edits.computed_params import may_use, ruled_params, run_again
from pyomo_fuzzy.model.edits.copies import notes_on_lookalikes
from pyomo_fuzzy.model.edits.frozen import notes_on_reads, notes_on_values_taken
from pyomo_fuzzy.model.edits.immutable import Restorer
from pyomo_fuzzy.model.edits.notes import Note, leave_note
from pyomo_fuzzy.model.edits.reach import Tables
from pyomo_fuzzy.model.edits.spread import Fractions, Spread, SpreadDefault
from pyomo_fuzzy.model.edits.transformed import reopen_if_copied, restore_bounds
from pyomo_fuzzy.model.param import sources
from pyomo_fuzzy.model.param.component import FuzzyParam, adopt
from pyomo_fuzzy.model.param.member import UNSET, FuzzyParamData
from pyomo_fuzzy.model.param.parsing import derived, refuse_circle
from pyomo_fuzzy.model.param.values import holds_fuzzy, is_fuzzy
from pyomo_fuzzy.model.relational import FuzzyRelationalConstraintData
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.pyomo_internals import members_made


def fuzzify_param(
    param: Param, members: list[ParamData] | None, values: Any, spread: Fractions | None
) -> FuzzyParam:
    """Give `members`, or all of `param`, these `values` or this `spread`."""
    blocks = list(param.model().block_data_objects(descend_into=(Block, Disjunct)))
    with ExitStack() as undo:
        was_mutable, is_first = param.mutable, not isinstance(param, FuzzyParam)
        notes = restore_bounds(param, blocks, undo)
        fuzzy = _adopted(param, undo)
        if not was_mutable:
            notes += Restorer(fuzzy, blocks, undo).run(lambda other: _adopted(other, undo))
        if spread is None:
            new = _given_values(fuzzy, members, values)
        else:
            new = _spread_values(fuzzy, members, spread)
        crisp = _assign(fuzzy, new, undo)
        # Not for each call of a loop over the members, since it reads every variable.
        if is_first or members is None:
            numbers = {crisp[id(x)] for x in fuzzy._data.values() if id(x) in crisp and is_fuzzy(x)}
            notes += notes_on_lookalikes(fuzzy, numbers, blocks)
        if spread and spread.common and members is None and fuzzy.default() is not UNSET:
            undo.callback(setattr, fuzzy, "_fallback", fuzzy.default())
            fuzzy._fallback = _spread_default(fuzzy.default(), Spread(*spread.common))
        # The rules ran in an order, so they alone make no circle.
        may_circle = spread is None and any(isinstance(value, NumericValue) for _, value in new)
        changed = _follow(fuzzy, crisp, blocks, undo, may_circle, notes)
        _refuse_crisp_uses(fuzzy, blocks)
        notes += [note for one in changed for note in notes_on_reads(one)]
        if was_mutable and is_first:
            notes += notes_on_values_taken(fuzzy, blocks)
        owners = set(map(id, changed))
        reopen_if_copied(
            fuzzy.name, lambda x: is_fuzzy(x) and id(x.parent_component()) in owners, fuzzy.model()
        )
        undo.pop_all()
    for note in notes:
        leave_note(*note)
    return fuzzy


def _adopted(param: Param, undo: ExitStack) -> FuzzyParam:
    if not isinstance(param, FuzzyParam):
        undo.callback(_disown, param, type(param), dict(vars(param)), dict(members_made(param)))
    return adopt(param)


def _disown(param: Param, kind: type, state: dict[str, Any], members: dict[Any, Any]) -> None:
    param.__class__ = kind
    vars(param).clear()
    vars(param).update(state, _data=members)
    for member in members.values():
        if type(member) is FuzzyParamData:
            member.__class__ = ParamData


def _assign(
    param: FuzzyParam, new: list[tuple[Any, Any]], undo: ExitStack, may_circle: bool = True
) -> dict[int, float]:
    """Store the `new` values, and return the crisp ones that they replace by the members' `id`."""
    members = [param._member(index) for index, _ in new]
    old = [member._value for member in members]
    undo.callback(_put_back, members, old)
    for member, (_, value) in zip(members, new, strict=True):
        if may_circle and isinstance(value, NumericValue):
            refuse_circle(member, value)
        member._value = value
    return {id(member): value for member, value in zip(members, old, strict=True) if is_real(value)}


def _put_back(members: list[FuzzyParamData], values: list[Any]) -> None:
    for member, value in zip(members, values, strict=True):
        member._value = value


def _given_values(param: FuzzyParam, members: list[ComponentData] | None, values: Any) -> list[Any]:
    values = sources.resolved(param, values)
    if members is None:
        return list(param._read_all(values, follows=True))
    labels = dict.fromkeys(member.index() for member in members)
    with blamed_on(param):
        is_row = len(members) == 1 and getattr(values, "ndim", 0) == 1
        is_row = is_row and members[0].index() not in getattr(values, "index", ())
        entries = None if is_row else sources.labelled_entries(param, values)
    if entries is not None:
        read = [entry for entry in param._read_all(dict(entries), True) if entry[0] in labels]
        if not read:
            raise ModelError(f"{members[0].name}: the values have no entry for it")
        return read
    return list(param._read_each(labels, values, follows=True))


def _spread_values(
    param: FuzzyParam, members: list[ComponentData] | None, spread: Fractions
) -> list[Any]:
    if members is None:
        # A default is widened once for all its members, if they share their fractions.
        stored = param._data if spread.common else param
        members = list(stored.values()) if param.is_indexed() else [param]
        members = [member for member in members if member._held() is not UNSET]
        if not members and param.default() is UNSET and len(param.index_set()):
            raise ModelError(f"{param.name} has no value to spread; assign one, or give values")
    new = []
    for member in members:
        number = member._value
        try:
            widen = Spread(*spread(member._index))
            widened = widen(number if type(number) in (float, int) else _crisp(member))
        except ModelError as error:
            raise ModelError(f"{member.name}: {error}") from None
        if widened is not None:
            try:
                new.append((member._index, param._read(member._index, widened)))
            except ModelError as error:
                raise ModelError(
                    f"{error}; narrow that side with spread=(below, above), or with a dict or a "
                    "rule that gives each member its own"
                ) from None
    return new


def _crisp(member: FuzzyParamData) -> Any:
    if not member._is_fuzzy:
        return member._value
    if member._source is not None:
        raise ModelError(f"it is fuzzy already, since it is {member._source}; assign its new value")
    low, high = member.number.cut(0)
    if low != high:
        raise ModelError("it is fuzzy already; assign its new value")
    return low


def _spread_default(default: Any, spread: Spread) -> Any:
    if isinstance(default, FuzzyNumber) and default.cut(0)[0] == default.cut(0)[1]:
        default = default.cut(0)[0]
    if is_real(default):
        return spread(default)
    return SpreadDefault(default, spread) if sources.is_rule(default) else default


def _follow(
    first: FuzzyParam,
    crisp: dict[int, float],
    blocks: list[BlockData],
    undo: ExitStack,
    may_circle: bool,
    notes: list[Note],
) -> list[Param]:
    """Derive the Params whose rules used `first`, as if it had been declared fuzzy.

    The result is all that have changed. One that has to stay crisp gets a note.
    """
    left_behind = {}
    changed: list[Param] = [first]
    ruled = ruled_params(blocks)
    tables: Tables = {}
    for source in changed:
        for param in [one for one in ruled if one is not first and may_use(one, source, tables)]:
            is_changed = False
            # One by one, since a rule may use the members before.
            for index, expr in run_again(param, crisp):
                if expr is None:
                    left_behind[id(param)] = param, source
                    continue
                fuzzy, is_changed = _adopted(param, undo), True
                new = [(index, derived(fuzzy, expr))]
                crisp.update(_assign(fuzzy, new, undo, may_circle))
            if is_changed:
                changed.append(param)
    for param, source in left_behind.values():
        text = (
            f"computed from {source.name} before that was made fuzzy, and still crisp; fuzzify "
            "it too, with a rule as its values, or the rows that use it"
        )
        notes.append(Note(param.parent_block(), [param], text))
    return changed


def _refuse_crisp_uses(param: FuzzyParam, blocks: list[BlockData]) -> None:
    """Targets, weights and a relation's data must be crisp."""
    for block in (block for block in blocks if block.active):
        try:
            if isinstance(block, Declaration):
                block._check()
            elif isinstance(block, FuzzyRelationalConstraintData) and any(
                map(holds_fuzzy, (*block._relation.live, block._relation.tolerance))
            ):
                raise ModelError("a relation's data must be crisp")
        except ModelError as error:
            raise ModelError(f"{param.name} cannot be fuzzy in {block.name}: {error}") from None
