"""Finds the square of judgements in a table, wherever a sheet has put its labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import filterfalse
from typing import Any, NamedTuple

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.judgements.cells import check_count, is_left_out, judgement, label_key
from pyomo_fuzzy.numbers import frames
from pyomo_fuzzy.numbers.scales import Scale

#: A row's label, a column's label, and what stands where they meet.
Cell = tuple[Any, Any, Any]
_Grid = list[list[Any]]

#: How many rows of titles, and columns of margin, may come before the labels.
_MARGIN = 8
#: No square with its titles and notes is longer.
_MOST_ROWS = 500


class _Square(NamedTuple):
    rows: list[Any]
    columns: list[Any]
    cells: _Grid

    def keys(self) -> tuple[list[Any], list[Any]]:
        return [*map(label_key, self.rows)], [*map(label_key, self.columns)]

    def shared(self) -> int:
        rows, columns = self.keys()
        return len({*rows} & {*columns})

    def criteria(self) -> list[Any] | None:
        """All of them in order, if the labels are those of a square or of a triangle."""
        rows, columns = self.keys()
        if {*rows} == {*columns}:
            return self.rows or None
        # A triangle may do without its blank row and column.
        if rows[1:] == columns[:-1]:
            return [*self.rows, self.columns[-1]]
        if rows[:-1] == columns[1:]:
            return [*self.columns, self.rows[-1]]
        if rows == columns[:-1] and is_left_out(self.cells[-1][0]):
            return self.columns
        return None


def cells_of_rows(rows: Sequence[Sequence[Any]]) -> list[Cell]:
    """The cells of a square of lists, whose criteria are numbered from 0."""
    check_count(len(rows))
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise ModelError(
                f"the table has {len(rows)} rows, but row {i} has {len(row)} cells; write None "
                "for a cell that is left out"
            )
    return [(i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row)]


def cells_of_frame(frame: Any, scale: Scale) -> list[Cell]:
    """The cells of a DataFrame. The labels may be its own, or among its cells below a title."""
    filled = frame.notna().to_numpy(bool)
    check_count(min(filled.any(axis=0).sum(), filled.any(axis=1).sum()) - _MARGIN)
    if (rows := filled.any(axis=1).sum()) > _MOST_ROWS:
        raise ModelError(f"the table has {rows} rows; give a square, with one for each criterion")
    square = _find(frame, scale)
    criteria = _checked_criteria(square)
    return [(label, label, None) for label in criteria] + [
        (row, column, cell)
        for row, cells in zip(square.rows, square.cells, strict=True)
        for column, cell in zip(square.columns, cells, strict=True)
    ]


def _find(frame: Any, scale: Scale) -> _Square:
    """The reading under which the rows and the columns have most labels in common."""
    index = frame.index.to_frame().to_numpy(object).tolist()
    levels = [
        [None if str(h).startswith("Unnamed: ") else h for h in level]
        for level in frame.columns.to_frame().to_numpy(object).T.tolist()
    ]
    headers, cells = levels[0], frame.to_numpy(object).tolist()
    # Numbers that head the columns in another order are the criteria's names.
    numbers, keys = frame.index.tolist(), [*map(label_key, headers)]
    is_numbered = frames.is_numbered(frame) and (numbers == keys or {*numbers} != {*keys})
    margin = [None] * frame.index.nlevels
    grid = [*(margin + level for level in levels), *map(list.__add__, index, cells)]
    squares = [
        _square(grid, top, left)
        for top in range(min(len(grid), _MARGIN))
        for left in range(is_numbered, min(len(grid[0]), _MARGIN))
        if top == 0 or not any(_is_judgement(cell, scale) for cell in grid[top][left + 1 :])
    ]
    best = max(squares, key=_Square.shared, default=_Square([], [], []))
    is_bare = is_numbered and len(cells) == len(headers) > 1 and None not in headers
    if is_bare and (_is_judgement(cells[0][0], scale) or not best.shared()):
        # Without labels of their own, the rows are in the order of the columns.
        return _Square(headers, headers, cells)
    return best


def _square(grid: _Grid, top: int, left: int) -> _Square:
    """What lies below and right of a corner, less blank lines and lone remarks."""
    header, body = grid[top][left + 1 :], [row[left:] for row in grid[top + 1 :]]
    keys = {*map(label_key, header)}
    body = [
        row
        for row in body
        if not all(map(is_left_out, row[1:]))
        or (not is_left_out(row[0]) and label_key(row[0]) in keys)
    ]
    used = [
        k
        for k, label in enumerate(header, 1)
        if not (is_left_out(label) and all(is_left_out(row[k]) for row in body))
    ]
    cells = [[row[k] for k in used] for row in body]
    return _joined(_Square([row[0] for row in body], [header[k - 1] for k in used], cells))


def _joined(square: _Square) -> _Square:
    """Where each criterion heads three columns, those are the points of one judgement."""
    rows, columns, cells = square
    starts = range(0, len(columns), 3)
    labels = [[*dict.fromkeys(filterfalse(is_left_out, columns[k : k + 3]))] for k in starts]
    if not rows or len(columns) % 3 or any(len(found) != 1 for found in labels):
        return square
    heads = None
    if all(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in cells[0]):
        heads, rows, cells = cells[0], rows[1:], cells[1:]

    def one(row: list[Any], k: int) -> Any:
        points = row[k : k + 3]
        if all(map(is_left_out, points)):
            return None
        return dict(zip(heads[k : k + 3], points, strict=True)) if heads else tuple(points)

    cells = [[one(row, k) for k in starts] for row in cells]
    return _Square(rows, [label for [label] in labels], cells)


def _is_judgement(cell: Any, scale: Scale) -> bool:
    try:
        return not is_left_out(cell) and bool(judgement(cell, scale))
    except ModelError:
        return False


def _checked_criteria(square: _Square) -> list[Any]:
    if not square.rows or not square.columns:
        raise ModelError(
            "the table has no judgements beside its labels; if it was read from a file, check its "
            "sep= and encoding=, and leave out a sheet that is no expert's"
        )
    for label in square.columns:
        if isinstance(label, str) and max(map(label.count, ";\t,")) > 1 and len(square.columns) < 3:
            separator = max(";\t,", key=label.count)
            raise ModelError(f"the header {label!r:.60} is one cell; read with sep={separator!r}")
    rows, columns = square.keys()
    for side, labels, keys in (("row", square.rows, rows), ("column", square.columns, columns)):
        if any(map(is_left_out, labels)):
            raise ModelError(
                f"a {side} of judgements has no label; the {side}s are {some_of(labels, 8, repr)}"
            )
        [(key, count)] = Counter(keys).most_common(1)
        if count > 1:
            raise ModelError(
                f"the table has the {side} {labels[keys.index(key)]!r} twice; give each expert a "
                "square table, or a dict by pair"
            )
    if criteria := square.criteria():
        return criteria
    only_rows = [label for label in square.rows if label_key(label) not in columns]
    only_columns = [label for label in square.columns if label_key(label) not in rows]
    odd = (
        f"only the {side} have {some_of(labels, name=repr)}"
        for side, labels in (("rows", only_rows), ("columns", only_columns))
        if labels
    )
    raise ModelError(f"rows and columns must name the same criteria, but {' and '.join(odd)}")
