"""`read_excel`: the table on a sheet, as people lay it out."""

from __future__ import annotations

import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from os import PathLike
from typing import IO, Any, Literal, NamedTuple

from pyomo_fuzzy.deferred import import_whole, pandas
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.frames import Percent, is_blank
from pyomo_fuzzy.numbers.parsing import number_in_text

#: In a number format, what is only printed: a % in there does not multiply by 100.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


class _Cell(NamedTuple):
    value: Any
    #: The row and column that hold the value, which cells that are merged have in common.
    origin: tuple[int, int]


#: The cells that are not blank, by row and column as Excel numbers them.
_Grid = dict[int, dict[int, _Cell]]


def read_excel(
    path: str | PathLike[str] | IO[bytes],
    sheet: str | int | None = None,
    *,
    header: int | Sequence[int] | Literal["find"] | None = "find",
) -> pandas.DataFrame:
    """The table on a sheet of an .xlsx workbook, for `FuzzyParam` or `from_frame`.

    Titles above the table, notes below it and empty margins are left out. A merged label is
    repeated, and headers that are merged over others become the first of two levels. A cell that
    shows `10%` holds 0.1, and as a spread it is that share of the centre. A first column of names
    becomes the index. It needs the `excel` extra.

    Parameters
    ----------
    path:
        A path, or a file that is open for reading bytes.
    sheet:
        A name, or a position from 0. By default, the first visible sheet that holds a table.
    header:
        The number of the header's row, as Excel shows it; two such numbers; or None if there is no
        header. By default it is the first row that spans the table.
    """
    grid = _grid(path, sheet)
    if isinstance(header, str) and header == "find":
        levels = _header_rows(grid)
    else:
        given: Any = () if header is None else header
        levels = list(given) if isinstance(given, list | tuple) else [given]
        if not all(isinstance(number, int) and number in grid for number in levels):
            raise ModelError(f"header takes rows that are not empty, from 1, and not {header!r}")
    body = _without_notes(grid, [number for number in grid if number > max(levels, default=0)])
    if not body:
        raise ModelError("the sheet has no rows below its header; check sheet= and header=")
    columns = sorted({k for number in (*levels[-1:], *body) for k in grid[number]})
    cells = [[_value(grid[number], k) for k in columns] for number in body]
    table = pandas.DataFrame(
        {k: _column(column) for k, column in enumerate(zip(*cells, strict=True))}
    )
    headers = _headers(grid, levels, columns)
    labels = 1 if len(columns) > 1 and all(_is_name(row[0]) for row in cells) else 0
    if len(levels) > 1:
        labels = next((k for k, parts in enumerate(headers) if len(parts) > 1), 0) or labels
    if labels:
        names = [parts[-1] if levels and parts[-1] != "" else None for parts in headers[:labels]]
        table = table.set_index(list(range(labels))).rename_axis(names)
    headers = [
        parts if parts[-1] != "" else (*parts[:-1], f"Unnamed: {k}")
        for k, parts in enumerate(headers)
    ][labels:]
    if all(len(parts) == 1 for parts in headers):
        return table.set_axis([parts[0] for parts in headers], axis=1)
    padded = [(*parts, *[""] * (len(levels) - len(parts))) for parts in headers]
    return table.set_axis(pandas.MultiIndex.from_tuples(padded), axis=1)


def _grid(path: Any, sheet: str | int | None) -> _Grid:
    formulas = _sheet(path, sheet, data_only=False)
    places = [
        (cell.row, cell.column)
        for row in formulas.iter_rows()
        for cell in row
        if cell.value is not None
    ]
    has_formulas = any(formulas.cell(*place).data_type == "f" for place in places)
    values = _sheet(path, formulas.title, data_only=True) if has_formulas else formulas
    spans = {(span.min_row, span.min_col): span for span in formulas.merged_cells.ranges}
    grid: _Grid = {}
    for place in places:
        cell = values.cell(*place)
        value = cell.value
        # A formula that gives empty text has a type; one that was never computed has none.
        if value is None and cell.data_type == "n":
            raise ModelError(
                f"the formula in {cell.coordinate} has no stored result; open the workbook in a "
                "spreadsheet program and save it"
            )
        if is_blank(value):
            continue
        if isinstance(value, str):
            value = value.strip()
        if "%" in _LITERAL.sub("", cell.number_format) and _is_number(value):
            if isinstance(value, str):
                raise ModelError(
                    f"{cell.coordinate} is formatted as a percentage, but holds the text "
                    f"{value!r}; enter it as a number"
                )
            value = Percent(value)
        for row, column in spans[place].cells if place in spans else [place]:
            grid.setdefault(row, {})[column] = _Cell(value, place)
    if not grid:
        raise ModelError(f"the sheet {formulas.title!r} is empty")
    return dict(sorted(grid.items()))


def _sheet(path: Any, sheet: str | int | None, data_only: bool) -> Any:
    try:
        openpyxl = import_whole("openpyxl")
    except ImportError as error:
        raise ImportError("read_excel needs openpyxl: pip install 'pyomo-fuzzy[excel]'") from error
    try:
        sheets = openpyxl.load_workbook(path, data_only=data_only).worksheets
    except (zipfile.BadZipFile, KeyError, openpyxl.utils.exceptions.InvalidFileException):
        raise ModelError(
            f"{path} is not an .xlsx workbook, or has a password; save it as one, or read a CSV "
            "file with pandas"
        ) from None
    if sheet is None:
        shown = [one for one in sheets if one.sheet_state == "visible"]
        # A cover sheet has lines of text, and a table has several rows of several cells.
        return max(shown or sheets, key=_likeness_to_a_table)
    if isinstance(sheet, int) and -len(sheets) <= sheet < len(sheets):
        return sheets[sheet]
    for one in sheets:
        if one.title.strip().casefold() == str(sheet).strip().casefold():
            return one
    titles = [one.title for one in sheets]
    raise ModelError(f"the workbook has no sheet {sheet!r}; its sheets are {titles}")


def _likeness_to_a_table(sheet: Any) -> tuple[int, bool]:
    widths = [sum(cell is not None for cell in row) for row in sheet.values]
    return min(2, sum(width > 1 for width in widths)), any(widths)


def _width(row: dict[int, _Cell]) -> int:
    return len({cell.origin for cell in row.values()})


def _header_rows(grid: _Grid) -> list[int]:
    """The first row with a cell of its own over each column of data, and any groups above it."""
    numbers = list(grid)
    wide = [row for row in grid.values() if _width(row) > 1] or list(grid.values())
    counts = Counter(k for row in wide[-max(1, len(wide) // 2) :] for k in row)
    # The columns of labels, up to half of all, may have no header.
    filled = sorted(k for k, count in counts.items() if 2 * count > max(counts.values()))
    needed = filled[min(len(filled) // 2, 2 if len(filled) > 4 else 1) :]
    spanning = [
        n
        for n in numbers
        if _width({k: c for k, c in grid[n].items() if k in needed}) == len(needed)
    ]
    # A line such as "Prepared by | Ann" stands apart from a table that has its own header.
    while len(spanning) > 2 and spanning[0] + 1 not in grid and _is_wordy(grid, *spanning[1:3]):
        spanning.pop(0)
    if not spanning or (
        len(filled) > 1
        and all(map(_is_number, _values(grid[spanning[0]], needed)))
        and _is_data(grid, spanning)
    ):
        raise ModelError("cannot find the sheet's header; give its row as header=, or header=None")
    number = spanning[0]
    above = grid.get(number - 1, {})
    names = _values(grid[number], sorted(grid[number]))
    groups = {
        cell.origin for k, cell in above.items() if k in needed and cell != grid[number].get(k)
    }
    is_merged = len(groups) > 1 and _width(above) < len(above)
    return (
        [number - 1, number] if above and (is_merged or len(set(names)) < len(names)) else [number]
    )


def _is_wordy(grid: _Grid, number: int, next_number: int) -> bool:
    """Whether a row is all words, and the next is not."""
    first, second = (
        all(_is_name(c.value) for c in grid[n].values()) for n in (number, next_number)
    )
    return first and not second


def _is_data(grid: _Grid, spanning: list[int]) -> bool:
    """Whether a first row of numbers is not one of labels, which are whole and distinct."""
    numbers = [cell.value for cell in grid[spanning[0]].values() if is_real(cell.value)]
    return len(set(numbers)) < len(numbers) or any(number % 1 for number in numbers)


def _without_notes(grid: _Grid, body: list[int]) -> list[int]:
    """The rows, less single cells at the end that stand apart, or are merged across the table."""
    last = max((number for number in body if _width(grid[number]) > 1), default=None)
    if last is None:
        return body
    while last + 1 in grid and len(grid[last + 1]) == 1:
        last += 1
    return [number for number in body if number <= last]


def _headers(grid: _Grid, levels: list[int], columns: list[int]) -> list[tuple[Any, ...]]:
    """Each column's header, in as many parts as there are cells above it that differ."""
    if not levels:
        return [(k,) for k in range(len(columns))]
    *upper, lowest = (grid[number] for number in levels)
    headers = []
    for k in columns:
        own, parts = lowest.get(k), []
        for row in upper:
            # A group's name that is not merged stands over its first column.
            group = row.get(max((j for j in row if j <= k), default=k))
            is_first = k == columns[0] and len(row) > 1 and row.get(k + 1) not in (None, group)
            if own is None:
                own = row.get(k)
            elif group is not None and group.origin != own.origin and not is_first:
                parts.append(group.value)
        headers.append((*parts, "" if own is None else own.value))
    return headers


def _value(row: dict[int, _Cell], column: int) -> Any:
    return row[column].value if column in row else None


def _values(row: dict[int, _Cell], columns: list[int]) -> list[Any]:
    return [_value(row, k) for k in columns]


def _column(cells: Sequence[Any]) -> pandas.Series:
    is_plain = all(type(cell) in (int, float) for cell in cells)
    return pandas.Series(cells, dtype=None if is_plain else object)


def _is_number(cell: Any) -> bool:
    return is_real(cell) or (isinstance(cell, str) and number_in_text(cell) is not None)


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and cell[0].isalpha()
