"""Reading matrices and vectors in their several forms, and matching them by label."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.numbers.frames import is_blank, is_numbered, refuse_shifted, spellings, tidied
from pyomo_fuzzy.numbers.parsing import PLAIN_NUMBERS, number_in_text
from pyomo_fuzzy.relations.rounding import Floats
from pyomo_fuzzy.relations.tolerances import ARITHMETIC_NOISE

Labels = tuple[Hashable, ...]

#: The first is what pandas calls an index that it wrote to a file.
_HEADERS_OF_LABELS = ("unnamed: 0", "id", "index", "row")


@dataclass(frozen=True)
class Axes:
    """A matrix's shape, and its labels if it has any."""

    shape: tuple[int, int]
    rows: Labels | None = None
    columns: Labels | None = None

    def labels(self, axis: int) -> Labels:
        """The labels of the rows (0) or columns (1), or else their positions."""
        return (self.rows, self.columns)[axis] or tuple(range(self.shape[axis]))


@dataclass(frozen=True, eq=False)
class Table:
    """A matrix as given: an array or a sparse array of unchecked cells, and any labels."""

    cells: Any
    rows: Labels | None = None
    columns: Labels | None = None

    @property
    def axes(self) -> Axes:
        """The shape and the labels."""
        return Axes(self.cells.shape, self.rows, self.columns)

    def with_columns(self, labels: Labels | None, count: int) -> Table:
        """The table with its columns in the order of x, which has these labels or none."""
        order = match(labels, count, "x", self.columns, self.cells.shape[1], "column")
        table = replace(self, columns=self.columns or labels)
        if order is None:
            return table
        return Table(self.cells[:, np.argsort(order)], self.rows, labels)


def read_matrix(given: Any) -> Table:
    """The cells and labels of a matrix in any of its forms."""
    if isinstance(given, Table):
        return given
    if sparse.issparse(given) and given.ndim == 2:
        table = Table(sparse.csr_array(given, copy=True))
    elif hasattr(given, "columns") and hasattr(given, "loc"):
        given = _labelled_frame(given, "matrix")
        rows = _distinct(given.index.tolist(), "matrix", "row")
        table = Table(given.to_numpy(), rows, _distinct(given.columns.tolist(), "matrix", "column"))
    elif is_labelled(given):
        table = _from_pairs(labelled_items(given, "matrix"))
    else:
        table = Table(_from_rows(given))
    if 0 in table.cells.shape:
        raise ModelError("matrix needs at least one row and one column")
    return table


def read_vector(given: Any, what: str, axes: Axes, axis: int) -> np.ndarray:
    """The unchecked cells of a vector, in the order of a matrix's rows or columns."""
    size = axes.shape[axis]
    labels = None
    given = as_series(given, what)
    if is_labelled(given):
        items = labelled_items(given, what)
        labels, cells = tuple(items), _cells(list(items.values()))
    elif isinstance(given, numbers.Real):
        cells = np.full(size, given)
    elif isinstance(given, np.ndarray) and given.shape in ((given.size,), (given.size, 1)):
        cells = _unmasked(given).ravel()
    elif _is_list(given) and not isinstance(given, np.ndarray):
        cells = _cells(given)
    else:
        raise ModelError(
            f"{what} must be a list, a flat array, a dict or a Series, not {_kind(given)}"
        )
    if axis == 0 and len(cells) == size + 1 and _are_numbers_in_text(axes.columns):
        raise ModelError(
            f"{what} has {size + 1} entries, but matrix has {size} rows under the headers "
            f"{listed(axes.labels(1))}; if those are its first row, read it with header=None"
        )
    own = (axes.rows, axes.columns)[axis]
    if labels is not None and own is None:
        own = axes.labels(axis)
    order = match(labels, len(cells), what, own, size, ("row", "column")[axis])
    return cells if order is None else cells[order]


def match(
    labels: Labels | None, count: int, what: str, own: Labels | None, size: int, line: str
) -> list[int] | None:
    """Where each of the matrix's `own` labels stands among a vector's; None if in order."""
    positions = tuple(range(size))
    if labels is not None and own is None and set(labels) == set(positions):
        own = positions
    if labels is None or own is None:
        if count != size:
            raise ModelError(f"{what} has {count} entries, but matrix has {size} {line}s")
        if own is not None and _numbered_out_of_order(own):
            raise ModelError(
                f"the {line}s of matrix are numbered out of order, so {what}, which has no "
                f"labels, could be matched in two ways; give {what} as a dict, or sort matrix"
            )
        return None
    if labels == own:
        return None
    labels = _respelt(labels, own)
    place = {label: k for k, label in enumerate(labels)}
    for label in own:
        if label not in place:
            raise ModelError(
                f"{what} has no entry for {line} {label!r} of matrix; "
                f"its labels are {listed(labels)}, and the matrix's are {listed(own)}"
            )
    known = set(own)
    for label in labels:
        if label not in known:
            raise ModelError(f"{what} has an entry {label!r}, but matrix has no such {line}")
    return [place[label] for label in own]


def degrees(cells: np.ndarray, name_of: Callable[[int], str], tolerance: float) -> Floats:
    """Flat cells as numbers in [0, 1]; `name_of` names the cell at a position."""
    if cells.dtype.kind not in "biuf":
        cells = np.array([_degree(cell, k, name_of) for k, cell in enumerate(cells.tolist())])
    values = np.asarray(cells, dtype=float)
    if len(values) and not (values.min() >= 0 and values.max() <= 1):
        outside = ~(np.abs(values - 0.5) <= 0.5 + tolerance + ARITHMETIC_NOISE)
        if outside.any():
            k = int(outside.argmax())
            empty = ", or empty" * bool(np.isnan(values[k]))
            raise ModelError(
                f"{name_of(k)} is {values[k]:.10g}{empty}; it must be a number in [0, 1]"
            )
        values = values.clip(0, 1)
    return values


def as_series(given: Any, what: str) -> Any:
    """A DataFrame of one column or one row as a Series; anything else as it is."""
    if not (hasattr(given, "columns") and hasattr(given, "loc")):
        return given
    frame = _labelled_frame(given, what)
    if 1 not in frame.shape:
        raise ModelError(f"{what} has the columns {listed(frame.columns.tolist())}; select one")
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame.iloc[0]


def is_labelled(given: Any) -> bool:
    """Whether `given` is a dict or a Series."""
    return isinstance(given, Mapping) or (hasattr(given, "loc") and given.ndim == 1)


def labelled_items(given: Any, what: str) -> Mapping[Any, Any]:
    """A dict as it is, or a Series as a dict."""
    if isinstance(given, Mapping):
        return given
    given = tidied(given)
    return dict(zip(_distinct(given.index.tolist(), what, "label"), given.tolist(), strict=True))


def listed(labels: Sequence[Hashable], most: int = 8) -> str:
    """The first few labels, for a message."""
    return some_of(labels, most, repr)


def _labelled_frame(frame: Any, what: str) -> Any:
    """`frame` tidied, with a first column of names as its index."""
    try:
        frame = tidied(frame)
        refuse_shifted(frame)
        if is_numbered(frame) and frame.shape[1] > 1:
            first = [cell for cell in frame.iloc[:, 0].tolist() if not is_blank(cell)]
            is_index = str(frame.columns[0]).strip().lower() in _HEADERS_OF_LABELS
            if first and (all(map(_is_name, first)) or (is_index and _counts_rows(first))):
                frame = tidied(frame.set_index(frame.columns[0]))
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    return frame


def _counts_rows(cells: list[Any]) -> bool:
    return all(isinstance(cell, int) for cell in cells) and len(set(cells)) == len(cells) > 1


def _are_numbers_in_text(labels: Labels | None) -> bool:
    # pandas renames a repeated 0.5 to 0.5.1.
    texts = [".".join(one.split(".")[:2]) if isinstance(one, str) else "" for one in labels or [0]]
    return all(number_in_text(text) is not None for text in texts)


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and number_in_text(cell) is None


def _respelt(labels: Labels, own: Labels) -> Labels:
    """`labels` as the matrix spells them, where only padding or quoting sets the two apart."""
    known = {other: label for label in own for other in spellings(label)}
    known.update(zip(own, own, strict=True))
    found = tuple(
        next((known[other] for other in (label, *spellings(label)) if other in known), label)
        for label in labels
    )
    return found if len(set(found)) == len(found) else labels


def _degree(cell: Any, position: int, name_of: Callable[[int], str]) -> float:
    if isinstance(cell, float | numbers.Real | np.bool_ | Decimal):
        return float(cell)
    if isinstance(cell, str):
        is_percentage = cell.strip().endswith("%")
        if (number := number_in_text(cell.strip().removesuffix("%"))) is not None:
            return number / 100 if is_percentage else number
    has_digits = isinstance(cell, str) and any(map(str.isdigit, cell))
    advice = f"; {PLAIN_NUMBERS}" * has_digits
    raise ModelError(f"{name_of(position)} must be a number, not {cell!r}{advice}")


def _from_pairs(cells: Mapping[Any, Any]) -> Table:
    for key in cells:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ModelError(f"matrix must be keyed by (row, column), but has the key {key!r}")
    rows, columns = (_in_order(key[axis] for key in cells) for axis in (0, 1))
    try:
        flat = [cells[row, column] for row in rows for column in columns]
    except KeyError as missing:
        raise ModelError(
            f"matrix has no entry for {missing.args[0]!r}; give every entry, "
            "or use a sparse matrix or a Param with a default"
        ) from None
    return Table(_cells(flat).reshape(len(rows), len(columns)), rows, columns)


def _in_order(labels: Iterable[Any]) -> Labels:
    """Labels as they first appear, unless they are the positions 0, 1, 2 and so on."""
    distinct = tuple(dict.fromkeys(labels))
    positions = tuple(range(len(distinct)))
    return positions if set(distinct) == set(positions) else distinct


def _numbered_out_of_order(labels: tuple[Any, ...]) -> bool:
    numbered = all(isinstance(label, numbers.Integral) for label in labels)
    return numbered and list(labels) != sorted(labels)


def _from_rows(given: Any) -> np.ndarray:
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return _unmasked(given)
    if not (_is_list(given) and all(map(_is_list, given))) or getattr(given, "ndim", 1) > 2:
        raise ModelError(
            "matrix must be a nested list, a two-dimensional array, a sparse matrix, "
            f"a DataFrame or a dict on (row, column), not {_kind(given)}"
        )
    width = len(given[0]) if len(given) else 0
    for k, row in enumerate(given):
        if len(row) != width:
            raise ModelError(f"row {k} of matrix has {len(row)} entries, but row 0 has {width}")
    return _cells(list(chain.from_iterable(given))).reshape(len(given), width)


def _cells(flat: Sequence[Any]) -> np.ndarray:
    numeric = all(issubclass(kind, numbers.Real) for kind in set(map(type, flat)))
    return np.fromiter(flat, dtype=float if numeric else object, count=len(flat))


def _unmasked(array: np.ndarray) -> np.ndarray:
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(float), np.nan)
    return np.asarray(array)


def _distinct(labels: list[Hashable], what: str, line: str) -> Labels:
    seen = set()
    for label in labels:
        if label in seen:
            raise ModelError(f"{what} has the {line} {label!r} more than once")
        seen.add(label)
    return tuple(labels)


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple | range) or (
        isinstance(given, np.ndarray) and given.ndim > 0
    )


def _kind(given: Any) -> str:
    if isinstance(given, np.ndarray):
        return f"an array of shape {given.shape}"
    return f"this {type(given).__name__}"
