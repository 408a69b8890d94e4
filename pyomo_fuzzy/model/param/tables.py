"""Reads a table of fuzzy values from pandas, as (label, value) pairs."""

from __future__ import annotations

import warnings
from itertools import combinations, islice, permutations
from typing import Any

from pyomo.core import Param

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.labels import (
    Entries,
    in_order_of_sets,
    is_known,
    label_from,
    parts_of,
    respelt,
)
from pyomo_fuzzy.numbers.frames import (
    is_numbered,
    misplaced_header,
    refuse_shifted,
    tidied,
)
from pyomo_fuzzy.numbers.headers import NAME_THEM, Layout, names_points, read_headers
from pyomo_fuzzy.numbers.layouts import layout_of, warn_of_others
from pyomo_fuzzy.numbers.parsing import Record, as_fuzzy

#: More rows than this are labels, and not the headers of a table turned on its side.
_MOST_HEADERS = 12
#: The most ways of picking the columns of labels that are tried.
_MOST_CHOICES = 200


def table_entries(param: Param, table: Any) -> Entries:
    """The entries of a Series or a DataFrame."""
    table = tidied(table)
    if table.index.nlevels == _dimension(param) + 1 and table.shape[1:] in ((), (1,)):
        points = table.index.unique(-1).tolist()
        if table.index.is_unique and _are_headers(param, points):
            column = table if table.ndim == 1 else table.iloc[:, 0]
            return table_entries(param, column.unstack())
    if table.ndim == 1:
        entries = zip(table.index.tolist(), table.tolist(), strict=True)
        return in_order_of_sets(param, table.index.names, entries)
    if not len(table):
        return []
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()].tolist()[0]
        raise ModelError(f"the column {repeated!r} appears more than once; keep one")
    rows, columns = table.index.tolist(), table.columns.tolist()
    if _are_headers(param, rows) and not _are_headers(param, columns):
        return table_entries(param, table.T)
    if is_numbered(table) and 1 < _dimension(param) <= len(columns):
        wide = table.set_index(columns[: _dimension(param) - 1])
        if _has_labels_across(param, wide) and not _has_labels_across(param, table):
            return table_entries(param, wide)
    if not names_points(tuple(columns)):
        for cells in table.head(_MOST_HEADERS).to_numpy().tolist():
            if all(_may_be_header(param, cell) for cell in cells) and names_points(tuple(cells)):
                raise misplaced_header(cells)
    width = len(parts_of(rows[0])) + len(parts_of(columns[0]))
    if table.columns.nlevels > 1 and width - 1 == param.dim():
        return _grouped_entries(param, table)
    if width == param.dim() and _is_wide(param, table):
        cells = (
            ((*parts_of(row), *parts_of(column)), cell)
            for row, line in zip(rows, table.to_numpy().tolist(), strict=True)
            for column, cell in zip(columns, line, strict=True)
        )
        return in_order_of_sets(param, [*table.index.names, *table.columns.names], cells)
    table = _relabelled(param, _with_labels(param, table))
    return in_order_of_sets(param, table.index.names, _row_entries(param, table))


def _may_be_header(param: Param, cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()[:1].isdigit() and not _is_word(param, cell)


def _is_word(param: Param, cell: Any) -> bool:
    return isinstance(cell, str) and cell in (param._scale or ())


def _row_entries(param: Param, frame: Any) -> Entries:
    """One fuzzy value for each row."""
    rows, headers = frame.index.tolist(), tuple(frame.columns.tolist())
    cells = frame.to_numpy().tolist()
    if frame.index.name is not None and respelt(param, frame.index.name) is not None:
        is_listed = frame.index.name in rows or not param.index_set().isfinite()
        if not is_listed and all(str(header).strip()[:1] in "0123456789-(" for header in headers):
            raise ModelError(
                f"the table's header is the data of {frame.index.name!r}; read it with header=None"
            )
    if (position := _column_of_values(param, headers, cells)) is not None:
        warn_of_others(Layout(headers, (position,)), f"{param.name}: ")
        return zip(rows, (line[position] for line in cells), strict=True)
    layout = layout_of(headers, cells, param.local_name)
    if len(headers) - 1 not in layout.others:
        refuse_shifted(frame)
    return zip(rows, (Record(layout, line) for line in cells), strict=True)


def _column_of_values(param: Param, headers: tuple[Any, ...], cells: list[Any]) -> int | None:
    """The position of the column that has a whole fuzzy value in each cell, if there is one."""
    if len(headers) == 1:
        return 0
    if names_points(headers):
        return None
    sample = cells[:_MOST_HEADERS]
    whole = [
        k
        for k in range(len(headers))
        if 2 * sum(_is_word(param, x[k]) or _is_whole(x[k]) for x in sample) >= len(sample)
    ]
    named = [k for k in whole if str(headers[k]).strip().lower() == param.local_name.lower()]
    if len(named or whole) > 1:
        found = [headers[k] for k in whole]
        raise ModelError(f"the columns {found} hold fuzzy values; select one, or {NAME_THEM}")
    return next(iter(named or whole), None)


def _is_whole(cell: Any) -> bool:
    try:
        low, high = as_fuzzy(cell).cut(0)
    except ModelError:
        return False
    return low < high


def _relabelled(param: Param, frame: Any) -> Any:
    """`frame` under the columns of names that hold the labels, if its index holds none."""
    members = param.index_set()
    if not members.isfinite() or any(is_known(param, row) for row in frame.index.tolist()):
        return frame
    is_headed = any(name is not None for name in frame.index.names)
    flat = frame.reset_index(drop=not is_headed, allow_duplicates=True)
    sample = flat.head(_MOST_HEADERS)
    for chosen in islice(permutations(range(flat.shape[1]), _dimension(param)), _MOST_CHOICES):
        labels = sample.iloc[:, list(chosen)].to_numpy(dtype=object).tolist()
        has_names = any(isinstance(part, str) for part in labels[0])
        if has_names and all(is_known(param, label_from(tuple(parts))) for parts in labels):
            return flat.set_index([flat.columns[k] for k in chosen])
    example = next(iter(members), None)
    if is_numbered(frame) and any(isinstance(part, str) for part in parts_of(example)):
        raise ModelError(
            f"none of the columns {frame.columns.tolist()} holds labels such as {example!r}"
        )
    return frame


def _grouped_entries(param: Param, frame: Any) -> Entries:
    """Under two rows of headers, one has the labels and the other the points."""
    levels = range(frame.columns.nlevels)
    by_level = [tuple(frame.columns.unique(level).tolist()) for level in levels]
    level = next((k for k in levels if names_points(by_level[k])), levels[-1])
    labels = frame.columns.droplevel(level).tolist()
    names = [*frame.index.names, *frame.columns.droplevel(level).names]
    entries = []
    for column in dict.fromkeys(labels):
        group = frame.iloc[:, [k for k, label in enumerate(labels) if label == column]]
        group = group.set_axis(group.columns.get_level_values(level), axis=1)
        for row, record in _row_entries(param, group):
            entries.append(((*parts_of(row), *parts_of(column)), record))
    return in_order_of_sets(param, names, entries)


def _with_labels(param: Param, frame: Any) -> Any:
    """`frame` with the labels in its index, if they are among its columns."""
    numbered = is_numbered(frame)
    count = _dimension(param) - (0 if numbered else frame.index.nlevels)
    if not 0 < count < frame.shape[1] or not param.index_set().isfinite():
        return frame
    headers, rows = tuple(frame.columns.tolist()), frame.index.tolist()
    is_named = names_points(headers)
    spare = read_headers(headers).others if is_named else range(count)
    choices = (
        frame.set_index([headers[k] for k in chosen], append=not numbered)
        for chosen in islice(combinations(spare, count), _MOST_HEADERS)
    )
    if not (numbered and all(row in param.index_set() for row in rows)):
        tables = [tidied(table) for table in choices]
        for table in tables:
            if any(is_known(param, label) for label in table.index.tolist()):
                return table
        return tables[0] if tables and is_named else frame
    # The rows' numbers would do as labels, but so may a column.
    for table in choices if len(rows) > 1 else ():
        labels = table.index.tolist()
        if len(set(labels)) == len(labels) and all(is_known(param, x) for x in labels):
            if labels == rows and is_named:
                return table
            column = table.index.names[0]
            doubt = (
                f"the DataFrame's column {column!r} may hold labels or points; call "
                f"set_index({column!r}) if labels, or name the index with rename_axis if points"
            )
            # Rows that are not numbered from 0 were given their labels, or else were filtered.
            if is_named or rows == list(range(len(rows))):
                raise ModelError(doubt)
            if table.shape[1] != 2:
                warnings.warn(f"{param.name}: {doubt}, as it is read now", stacklevel=2)
    return frame


def _has_labels_across(param: Param, frame: Any) -> bool:
    """Whether some row's label and some column's make an index, as sparse sets need not all."""
    rows, columns = frame.index[:_MOST_HEADERS].tolist(), frame.columns.tolist()
    return any(is_known(param, (*parts_of(i), *parts_of(j))) for i in rows for j in columns)


def _is_wide(param: Param, frame: Any) -> bool:
    """Whether the columns are labels too, given that the dimensions allow it."""
    if _has_labels_across(param, frame):
        return True
    row, columns = frame.index.tolist()[0], frame.columns.tolist()
    first_cell = frame.iloc[0, 0]
    is_long = names_points(tuple(columns)) or is_numbered(frame)
    return not (is_long or is_known(param, (*parts_of(row), first_cell)))


def _are_headers(param: Param, labels: list[Any]) -> bool:
    if len(labels) > _MOST_HEADERS or not names_points(tuple(labels)):
        return False
    members = param.index_set()
    known = {part for index in members for part in parts_of(index)} if members.isfinite() else None
    return known is not None and not known & set(labels)


def _dimension(param: Param) -> int:
    dimension = param.dim()
    return dimension if isinstance(dimension, int) else 1
