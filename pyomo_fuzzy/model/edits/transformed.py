"""Edits that come after a GDP transformation has copied their numbers into new rows.

`gdp.bigm` and `gdp.hull` leave the Disjuncts on the model, so their work can be taken back. The
solve then reads the disjunctions themselves. Otherwise the edit is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

from pyomo.core import Block, Constraint, Objective, Param, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData

from pyomo_fuzzy import pyomo_internals as internals
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.edits.computed_params import without_pyomos_log
from pyomo_fuzzy.model.edits.notes import Note, leave_note
from pyomo_fuzzy.model.edits.places import Place
from pyomo_fuzzy.model.param.values import most_plausible, reached
from pyomo_fuzzy.numbers.checks import is_real

_WRITTEN = "_pyomo_gdp_"
_BIG_M, _HULL = f"{_WRITTEN}bigm_reformulation", f"{_WRITTEN}hull_reformulation"
_DOWN = (Block, Disjunct)
_ORDER = (
    "Edit the model first, and leave the transformation out: pyomo_fuzzy.solve takes "
    "disjunctions as they are, and for another solver it can follow fuzzy.expand"
)


def is_written(member: Any) -> bool:
    """Whether it is, or lies in, a block that a GDP transformation wrote."""
    return any(block.local_name.startswith(_WRITTEN) for block in _around(member))


def refuse_written(rows: list[Any]) -> None:
    """The members of one component share their block."""
    if rows and is_written(rows[0]):
        raise ModelError(
            f"{rows[0].name}: a GDP transformation wrote it, so its numbers are not the model's "
            "data; fuzzify the rows of the Disjuncts, or their Params"
        )


def reopen_around(component: Any) -> None:
    """Take the transformation back if it has replaced these rows. Call this last of all checks."""
    if any(map(_is_transformed, _around(component))):
        _reopen(component.name, component.model())


def reopen_if_copied(name: str, is_edited: Callable[[Any], bool], model: BlockData) -> None:
    """Likewise, if an edited parameter or variable went into a new row, or into its big-M."""
    for disjunct in filter(_is_transformed, model.block_data_objects(descend_into=_DOWN)):
        for row in disjunct.component_data_objects(Constraint, descend_into=Block):
            nodes = list(reached(row.expr))
            ends = [end for var in _variables([row]) for end in internals.declared_bounds(var)]
            if any(map(is_edited, (*nodes, *(node for end in ends for node in reached(end))))):
                _reopen(name, model)
                return


def restore_bounds(param: Param, blocks: list[BlockData], undo: ExitStack) -> list[Note]:
    """Put parameters back into the bounds that `gdp.hull` has replaced by their values.

    Only a variable's own `bounds=` remembers them, so a bound that was set later gets a note.
    """
    if not any(block.local_name.startswith(_HULL) for block in blocks):
        return []
    disjuncts = filter(_is_transformed, blocks)
    rows = [row for one in disjuncts for row, _ in internals.transformed_rows(one)]
    held = (getattr(one, "_value", one) for one in internals.members_made(param).values())
    numbers = set(filter(is_real, held)) - {0, 1} if param.mutable else set()
    doubtful: dict[str, None] = {}
    for var in {id(var): var for var in _variables(rows)}.values():
        for side, declared in enumerate(_first_bounds(var)):
            place = Place(var, side)
            if not is_real(now := place.get()):
                continue
            if isinstance(declared, NumericValue) and most_plausible(declared) == now:
                undo.callback(place.set, now)
                place.set(declared)
            elif now in numbers and not (is_real(declared) and declared == now):
                doubtful[var.parent_component().name] = None
    text = (
        f"gdp.hull has made plain numbers of its bounds, and one equals a value of {param.name}; "
        "if it came from there, fuzzify before the transformation"
    )
    return [Note(param.parent_block(), list(doubtful), text)] if doubtful else []


def _first_bounds(var: VarData) -> tuple[Any, Any]:
    try:
        with without_pyomos_log():
            lower, upper = internals.initializer_of(var.parent_component())(
                var.parent_block(), var.index()
            )
    except Exception:
        return None, None  # It was declared without bounds, or their rule's data are gone.
    return lower, upper


def _reopen(name: str, model: BlockData) -> None:
    blocks = list(model.block_data_objects(descend_into=_DOWN))
    disjuncts = list(filter(_is_transformed, blocks))
    written = [block for block in blocks if block.local_name.startswith(_WRITTEN)]
    if obstacle := _obstacle(model, disjuncts, written):
        raise ModelError(
            f"{name}: a GDP transformation has made crisp copies of these numbers, and cannot be "
            f"taken back, since {obstacle}. {_ORDER}"
        )
    for disjunct in disjuncts:
        for row, big_m in internals.transformed_rows(disjunct):
            row.activate()
            if big_m != (None, None):
                if row.parent_block().component("BigM") is None:
                    row.parent_block().BigM = Suffix(direction=Suffix.LOCAL)
                row.parent_block().BigM[row] = big_m
        internals.untransform(disjunct)
    for disjunction in model.component_data_objects(Disjunction, descend_into=_DOWN):
        if disjunction.algebraic_constraint is not None:
            internals.untransform(disjunction)
    for block in written:
        block.parent_block().del_component(block)
    text = (
        "the GDP transformation had made crisp copies of these numbers, so it was taken back, "
        "and the disjunctions are solved as they are"
    )
    leave_note(model, [name], text)


def _obstacle(model: BlockData, disjuncts: list[Any], written: list[BlockData]) -> str | None:
    """Why the Disjuncts may no longer say what the new rows do."""
    for block in written:
        if not block.local_name.startswith((_BIG_M, _HULL)):
            return f"it is neither gdp.bigm nor gdp.hull that wrote {block.name}"
    if any(block.local_name.startswith(_HULL) for block in written):
        for suffix in model.component_objects(Suffix, descend_into=_DOWN):
            if suffix.local_name == "LocalVars" and any(suffix.values()):
                return f"gdp.hull has changed the bounds of the variables in {suffix.name}"
    for disjunct in disjuncts:
        if not (disjunct.binary_indicator_var.is_integer() or disjunct.indicator_var.fixed):
            return f"the indicator of {disjunct.name} has been relaxed"
    rows = list(model.component_data_objects((Constraint, Objective), descend_into=_DOWN))
    new = [row for row in rows if is_written(row)]
    old = [row for disjunct in disjuncts for row, _ in internals.transformed_rows(disjunct)]
    # What is written for a nested disjunction is transformed in its turn.
    replaced = set(map(id, old))
    for one in (*written, *new):
        if not (one.active or id(one) in replaced):
            return f"{one.name} has been deactivated"
    known = set(map(id, _variables(old)))
    for var in _variables(new):
        if not (id(var) in known or is_written(var) or var.parent_block().ctype is Disjunct):
            return f"{var.name} has been put into its rows"
    for var in _variables(row for row in rows if not is_written(row)):
        if is_written(var):
            return f"other rows use {var.name}"
    return None


def _variables(rows: Iterable[Any]) -> Iterator[VarData]:
    return (node for row in rows for node in reached(row.expr) if isinstance(node, VarData))


def _is_transformed(block: BlockData) -> bool:
    return isinstance(block, DisjunctData) and block.transformation_block is not None


def _around(member: Any) -> Iterator[BlockData]:
    block = member if isinstance(member, BlockData) else member.parent_block()
    while block is not None:
        yield block
        block = block.parent_block()
