"""Reading a relational constraint's arguments, and following its mutable `Param`s."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.common.sorting import sorted_robust
from pyomo.core import Block, Constraint, Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import argument, awaits_values, finite
from pyomo_fuzzy.model.base import Skipped
from pyomo_fuzzy.relations.composition import Composition, as_composition
from pyomo_fuzzy.relations.system import RelationalSystem
from pyomo_fuzzy.relations.tables import (
    Labels,
    Table,
    as_series,
    is_labelled,
    labelled_items,
    match,
    read_matrix,
    read_vector,
)
from pyomo_fuzzy.relations.tolerances import DEFAULT_TOLERANCE


@dataclass(frozen=True, eq=False)
class RelationalData:
    """A relation's data. Cells that may change hold 0, and are listed in `live`."""

    table: Table
    rhs: np.ndarray
    composition: Composition
    sense: str
    tolerance: Any
    live: tuple[Any, ...]
    # Where `live` goes: first into the flattened matrix, then into rhs.
    live_in_matrix: np.ndarray
    live_in_rhs: np.ndarray

    @property
    def is_mutable(self) -> bool:
        """Whether a mutable `Param` is among the data."""
        return bool(self.live) or _may_change(self.tolerance)

    def awaits_values(self) -> bool:
        """Whether such a `Param` is yet to be set."""
        return awaits_values(*self.live, self.tolerance)

    def current_values(self) -> list[float]:
        """The values of `live`, and last the tolerance."""
        values = [cell(exception=False) if type(cell) is ParamData else None for cell in self.live]
        for k, known in enumerate(values):
            if not isinstance(known, float | int):
                values[k] = finite(self.live[k], self._name_of(k))
        return [*values, finite(self.tolerance, "tolerance")]  # type: ignore[list-item]

    def system(self, values: list[float]) -> RelationalSystem:
        """The system at these `current_values`."""
        table, rhs, split = self.table, self.rhs.copy(), len(self.live_in_matrix)
        if split:
            table = replace(table, cells=table.cells.copy())
            table.cells.flat[self.live_in_matrix] = values[:split]
        rhs[self.live_in_rhs] = values[split:-1]
        by_row = dict(zip(table.axes.labels(0), rhs.tolist(), strict=True))
        return RelationalSystem(table, by_row, self.composition, self.sense, values[-1])

    def _name_of(self, k: int) -> str:
        axes, split = self.table.axes, len(self.live_in_matrix)
        if k >= split:
            return f"rhs[{_label(axes.rows, self.live_in_rhs[k - split])}]"
        i, j = divmod(self.live_in_matrix[k], axes.shape[1])
        return f"matrix[{_label(axes.rows, i)}, {_label(axes.columns, j)}]"


def read_relation(
    member: BlockData, arguments: Mapping[str, Any]
) -> tuple[tuple[VarData, ...], RelationalData]:
    """One member's variables in column order, and its data."""
    labels, variables = _read_variables(_share(member, arguments, "x"))
    matrix, rhs = _matrix_and_rhs(member, arguments, labels or tuple(range(len(variables))))
    table = _read_table(matrix, member.index(), labels).with_columns(labels, len(variables))
    table, rhs = _read_rhs(rhs, member.index(), table)
    cells, live_in_matrix, matrix_live = _split_live(table.cells)
    rhs, live_in_rhs, rhs_live = _split_live(rhs)
    tolerance = argument(member, arguments, "tolerance", DEFAULT_TOLERANCE)
    if matrix_live or rhs_live or _may_change(tolerance):
        cells = cells.copy()  # it is read again later, when the user may have reused the array
    data = RelationalData(
        replace(table, cells=cells),
        rhs.copy(),
        _read_composition(member, arguments),
        argument(member, arguments, "sense", "=="),
        tolerance,
        (*matrix_live, *rhs_live),
        live_in_matrix,
        live_in_rhs,
    )
    return variables, data


def _matrix_and_rhs(
    member: BlockData, arguments: Mapping[str, Any], columns: Labels
) -> tuple[Any, Any]:
    """Either may be a rule for single entries, if the other says which rows there are."""
    cell, level = (_entry_rule(member, arguments.get(key)) for key in ("matrix", "rhs"))
    if cell and level:
        raise ModelError(
            "matrix and rhs are both rules for single entries, so the rows are unknown; "
            "give rhs as a list, a dict or a Param"
        )
    if cell:
        rhs = _share(member, arguments, "rhs")
        given = as_series(_as_dict(rhs, "rhs"), "rhs")
        if not _is_collection(given):
            raise ModelError("matrix is a rule for single entries, so rhs must list the rows")
        labelled = is_labelled(given)
        rows: Any = _own_part(labelled_items(given, "rhs"), member.index(), 1) if labelled else None
        rows = range(len(given)) if rows is None else rows
        return {(i, j): cell(*_as_tuple(i), *_as_tuple(j)) for i in rows for j in columns}, rhs
    matrix = _share(member, arguments, "matrix")
    if level:
        labels = _read_table(matrix, member.index(), columns).axes.labels(0)
        return matrix, {i: level(*_as_tuple(i)) for i in labels}
    return matrix, _share(member, arguments, "rhs")


def _entry_rule(member: BlockData, given: Any) -> Callable[..., Any] | None:
    """The rule with the block and index filled in, if it needs more arguments than those."""
    if not inspect.isfunction(given):
        return None
    index = () if member.index() is None else _as_tuple(member.index())
    needed = given.__code__.co_argcount - len(given.__defaults__ or ())
    return partial(given, member.parent_block(), *index) if needed > 1 + len(index) else None


def _share(member: BlockData, arguments: Mapping[str, Any], key: str) -> Any:
    """A matrix or vector argument: for all members, or a rule or dict that gives each its own."""
    if key not in arguments:
        raise ModelError(f"{key}= is missing; a relation needs matrix=, x= and rhs=")
    given = arguments[key]
    if isinstance(given, IndexedComponent | IndexedComponent_slice | NumericValue):
        return given
    by_member = (
        member.index() is not None
        and isinstance(given, Mapping)
        and any(map(_is_collection, given.values()))
    )
    if callable(given) or by_member:
        given = argument(member, arguments, key)
    if given is Block.Skip or given is Constraint.Skip:
        raise Skipped
    return given


def _is_collection(given: Any) -> bool:
    if isinstance(given, IndexedComponent):
        return given.is_indexed()
    return isinstance(given, IndexedComponent_slice | list | tuple | Mapping) or (
        getattr(given, "ndim", 0) > 0
    )


def _read_composition(member: BlockData, arguments: Mapping[str, Any]) -> Composition:
    try:
        return as_composition(argument(member, arguments, "composition", "max-min"))
    except TypeError as error:
        raise ModelError(
            "composition= takes a function as a rule, and this one failed as such; "
            "if it is a t-norm, give Composition(t_norm)"
        ) from error


def _read_variables(x: Any) -> tuple[Labels | None, tuple[VarData, ...]]:
    x = _as_dict(x, "x")
    labels = None
    if is_labelled(x):
        items = labelled_items(x, "x")
        labels, x = tuple(items), list(items.values())
    elif isinstance(x, VarData):
        x = [x]
    try:
        variables = tuple(x)
    except TypeError:
        raise ModelError(
            f"x must be an indexed Var or a list of variables, not {type(x).__name__}"
        ) from None
    for j, variable in enumerate(variables):
        if not isinstance(variable, VarData):
            raise ModelError(
                f"x[{_label(labels, j)}] must be one variable, not {type(variable).__name__}"
            )
    return labels, variables


def _read_table(matrix: Any, index: Any, columns: Labels | None) -> Table:
    matrix = _as_dict(matrix, "matrix")
    if is_labelled(matrix):
        # Pyomo flattens ((i, k), j) into (i, k, j); the labels of x say where to cut.
        width = len(_as_tuple(columns[0])) if columns else 1
        cells = _own_part(labelled_items(matrix, "matrix"), index, width + 1)
        matrix = {_as_pair(key, width): cell for key, cell in cells.items()}
    return read_matrix(matrix)


def _read_rhs(rhs: Any, index: Any, table: Table) -> tuple[Table, np.ndarray]:
    height = table.cells.shape[0]
    from_param = isinstance(rhs, Param)
    rhs = as_series(_as_dict(rhs, "rhs"), "rhs")
    if isinstance(rhs, NumericValue):
        rhs = dict.fromkeys(table.axes.labels(0), rhs)
    elif is_labelled(rhs):
        depth = len(_as_tuple(table.axes.labels(0)[0]))
        rhs = _own_part(labelled_items(rhs, "rhs"), index, depth)
        # A Param's set has an order of its own, which names the rows of a plain matrix.
        if from_param and table.rows is None:
            order = match(tuple(rhs), len(rhs), "rhs", None, height, "row")
            table = table if order else replace(table, rows=tuple(rhs))
    return table, read_vector(rhs, "rhs", table.axes, axis=0)


def _as_dict(given: Any, what: str) -> Any:
    """An indexed component or a slice as a dict of its members; anything else as it is."""
    if isinstance(given, IndexedComponent_slice):
        return {_as_label(_as_tuple(key)): item for key, item in given.wildcard_items()}
    if not (isinstance(given, IndexedComponent) and given.is_indexed()):
        return given
    if not given.is_constructed():
        raise ModelError(f"{what} is {given.name}, which must be added to the model first")
    index = given.index_set()
    # A Param's own keys leave out the entries that are not set yet.
    dense = index.isfinite() and isinstance(given, Param) and not given.is_reference()
    keys = index if dense else given.keys()
    items = {}
    for key in keys if index.isordered() or not index.isfinite() else sorted_robust(keys):
        try:
            items[key] = given[key]
        except ValueError:
            raise ModelError(
                f"{what} has no value for {given.name}[{key!r}]; set it, or give a default"
            ) from None
    return items


def _own_part(cells: Mapping[Any, Any], index: Any, depth: int) -> Mapping[Any, Any]:
    """The cells under a member's index, if the keys have room for it before `depth` labels."""
    prefix = _as_tuple(index)
    if index is None or not all(len(_as_tuple(key)) >= len(prefix) + depth for key in cells):
        return cells
    cut = len(prefix)
    own = {_as_label(key[cut:]): cell for key, cell in cells.items() if key[:cut] == prefix}
    return own or cells


def _split_live(cells: Any) -> tuple[Any, np.ndarray, list[Any]]:
    """The cells with 0 for each Pyomo value, those values' positions, and the values."""
    if cells.dtype != object:
        return cells, np.zeros(0, dtype=np.intp), []
    flat = cells.flatten()
    at = np.flatnonzero([isinstance(cell, NumericValue) for cell in flat])
    live = flat[at].tolist()
    flat[at] = 0.0
    if all(isinstance(cell, float | numbers.Real) for cell in flat):
        flat = flat.astype(float)
    return flat.reshape(cells.shape), at, live


def _may_change(given: Any) -> bool:
    return isinstance(given, NumericValue) and not given.is_constant()


def _as_pair(key: Any, width: int) -> Any:
    if isinstance(key, tuple) and len(key) > max(2, width):
        return _as_label(key[:-width]), _as_label(key[-width:])
    return key


def _as_tuple(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _as_label(parts: tuple[Any, ...]) -> Any:
    return parts[0] if len(parts) == 1 else parts


def _label(labels: Labels | None, position: int) -> str:
    return repr(labels[position] if labels else int(position))
