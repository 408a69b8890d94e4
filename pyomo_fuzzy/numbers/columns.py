"""`from_frame`: fuzzy numbers from the columns of a table, named outright."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Literal

from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.frames import Percent, is_blank, is_numbered, refuse_shifted, tidied
from pyomo_fuzzy.numbers.headers import Layout
from pyomo_fuzzy.numbers.parsing import Record, as_fuzzy, number_in_text

_SHARES: dict[Any, float | None] = {None: None, False: None, True: 1.0, "percent": 0.01}
_FORMS = (
    "name the columns as low=, mode= and high=; as centre= and spread=; either of those with "
    "core= for the middle; or as value="
)


def from_frame(
    table: pandas.DataFrame,
    low: Hashable = None,
    mode: Hashable = None,
    high: Hashable = None,
    *,
    core: Sequence[Hashable] | None = None,
    centre: Hashable = None,
    spread: Hashable | Sequence[Hashable] = None,
    relative: bool | Literal["percent"] | None = None,
    value: Hashable = None,
    index: Hashable | Sequence[Hashable] = None,
) -> pandas.Series:
    """A fuzzy number for each row of a table, from the columns that are named. Others are ignored.

    Parameters
    ----------
    table:
        A DataFrame, such as `read_excel` gives.
    low, mode, high:
        The columns of a triangle's points.
    core:
        Two columns in place of `mode` or `centre`, for a trapezoid. Alone, they are an interval.
    centre, spread:
        The column of the mode, and that of its distance to each end, or two for below and above.
    relative:
        True if the spreads are fractions of the centre, `"percent"` if they are percentages, and
        False if they are amounts. A cell that shows `10%` is a percentage unless this is False.
    value:
        One column of whole values, such as `(1, 2, 4)`. Words are left for a `scale=` to read.
    index:
        The column or columns of the labels. By default they are the table's index. Where that only
        numbers the rows, or repeats, as many leading columns are taken as tell the rows apart; or
        else the last ones, if they end in names.

    Returns
    -------
    A Series by label, which `FuzzyParam` and `fuzzify` take.
    """
    if not hasattr(table, "columns"):
        raise ModelError(f"from_frame takes a DataFrame, not {type(table).__name__}")
    if not isinstance(relative, bool | str | None) or relative not in _SHARES:
        raise ModelError(f'relative is True, False or "percent", not {relative!r}')
    middles = [name for name in (mode, centre, core, value) if name is not None]
    has_ends = low is not None
    if (
        len(middles) != 1
        or has_ends != (high is not None)
        or has_ends + (spread is not None) + (value is not None) > 1
        or (relative and spread is None)
    ):
        raise ModelError(_FORMS)
    table = tidied(table)
    if any(name is not None for name in table.index.names):
        labelled, table = table.index.nlevels, _flat(table)
    else:
        labelled = 0
    was_in_sequence = table.index.tolist() == list(range(len(table)))
    if is_numbered(table):
        table = table.dropna(how="all")
    if not len(table):
        raise ModelError("the table has no rows")
    headers = tuple(table.columns.tolist())
    points = _pair(headers, core, "core") if core is not None else _found(headers, middles)
    if has_ends:
        points = [*_found(headers, [low]), *points, *_found(headers, [high])]
    spreads = [] if spread is None else _pair(headers, spread, "spread", may_be_one=True)
    if len(headers) - 1 in (*points, *spreads):
        refuse_shifted(table)
    if index is not None:
        names = index if isinstance(index, list | tuple) and index not in headers else [index]
        chosen = _found(headers, names)
    elif labelled or is_numbered(table):
        chosen = _label_columns(table, labelled, {*points, *spreads})
        if not was_in_sequence:
            _refuse_two_numberings(table, chosen)
    else:
        chosen = []
    labels = _labels(table, chosen)
    rows = table.to_numpy(dtype=object).tolist()
    if spreads:
        _settle_spreads(rows, headers, points[0], spreads, relative)
    elif len(points) < 3:
        points = [points[0], *points, points[-1]]
    layout = Layout(headers, tuple(points), tuple((k, _SHARES[relative]) for k in spreads))
    numbers = []
    for label, row in zip(labels.tolist(), rows, strict=True):
        try:
            numbers.append(Record(layout, row).read() if value is None else _whole(row[points[0]]))
        except ModelError as error:
            raise ModelError(f"the row {label!r}: {error}") from None
    return pandas.Series(numbers, labels, dtype=object)


def _flat(table: pandas.DataFrame) -> pandas.DataFrame:
    """With its index as the first columns, since `index_col=0` may have put a point there."""
    return table.reset_index(allow_duplicates=True)


def _found(headers: tuple[Hashable, ...], names: Sequence[Any]) -> list[int]:
    """The position of each column. Its header may be padded, or in another letter case."""
    positions = []
    for name in names:
        found = [k for k, header in enumerate(headers) if header == name] or [
            k for k, header in enumerate(headers) if _plain(header) == _plain(name)
        ]
        if len(found) != 1:
            advice = "" if found else "; under a title, read it with skiprows= or read_excel"
            raise ModelError(
                f"the table has {'several columns' if found else 'no column'} {name!r}; its "
                f"columns are {list(headers)}{advice}"
            )
        positions += found
    return positions


def _plain(header: Any) -> list[str]:
    parts = header if isinstance(header, tuple) else [header]
    return " ".join(map(str, parts)).replace("\ufeff", "").casefold().split()


def _pair(
    headers: tuple[Hashable, ...], given: Any, what: str, may_be_one: bool = False
) -> list[int]:
    is_one = not isinstance(given, list | tuple) or _plain(given) in map(_plain, headers)
    if not (may_be_one if is_one else len(given) == 2):
        raise ModelError(f"{what} takes {'one or ' * may_be_one}two columns, not {given!r}")
    return _found(headers, [given, given] if is_one else given)


def _labels(table: pandas.DataFrame, chosen: list[int]) -> pandas.Index:
    labels = table.index
    if chosen:
        for k in chosen:
            if any(map(is_blank, table.iloc[:, k].tolist())):
                raise ModelError(
                    f"the column {table.columns[k]!r} has an empty label. Where cells were merged, "
                    "use read_excel; leave out a row of units; for a label such as NA, read the "
                    "file with keep_default_na=False; or name other columns in index="
                )
        labels = pandas.MultiIndex.from_frame(table.iloc[:, chosen])
        names = [" ".join(map(str, n)).strip() if isinstance(n, tuple) else n for n in labels.names]
        labels = labels.set_names(names)
        labels = labels.get_level_values(0) if len(chosen) == 1 else labels
    if labels.has_duplicates:
        repeated = labels[labels.duplicated()].tolist()[0]
        raise ModelError(
            f"the label {repeated!r} appears more than once; keep one row, or name all the "
            "columns of labels in index="
        )
    return labels


def _label_columns(table: pandas.DataFrame, labelled: int, used: set[int]) -> list[int]:
    """Those that were its index, and as many more from one side as tell the rows apart."""
    chosen = [k for k in range(labelled) if k not in used]
    # A first column without a header holds the row numbers that pandas wrote.
    spare = [
        k
        for k in range(labelled, min(used))
        if not str(table.columns[k]).startswith("Unnamed: ") or _has_names(table, k)
    ]
    if not (chosen or spare) and _has_names(table, table.shape[1] - 1):
        spare = list(range(table.shape[1] - 1, max(used), -1))
    for k in spare:
        if chosen and not table.iloc[:, chosen].duplicated().any():
            break
        chosen.append(k)
    return chosen


def _has_names(table: pandas.DataFrame, position: int) -> bool:
    return all(isinstance(cell, str) for cell in table.iloc[:, position].tolist())


def _refuse_two_numberings(table: pandas.DataFrame, chosen: list[int]) -> None:
    """Rows that are not numbered from 0 were given their labels, or else were filtered."""
    if len(chosen) == 1 and not _has_names(table, chosen[0]):
        header = table.columns[chosen[0]]
        if table.index.tolist() != table.iloc[:, chosen[0]].tolist():
            raise ModelError(
                f"the labels may be the index or the column {header!r}; give index={header!r}, "
                "or name the index with rename_axis"
            )


def _settle_spreads(
    rows: list[list[Any]], headers: tuple[Any, ...], centre: int, spreads: list[int], relative: Any
) -> None:
    """Put the cells of the spreads into the form that a `Record` reads."""
    for k in set(spreads):
        for row in rows:
            cell = row[k]
            is_text = isinstance(cell, str) and cell.strip().endswith("%")
            if is_text and (number := number_in_text(cell.strip()[:-1])) is not None:
                cell = row[k] = Percent(number / 100)
            is_percent = isinstance(cell, Percent)
            is_unclear = isinstance(row[centre], Percent) if is_percent else "%" in str(headers[k])
            if relative is None and is_unclear:
                raise ModelError(
                    f"say what the column {headers[k]!r} holds: relative=True for fractions of "
                    'the centre, relative="percent" for percentages of it, or relative=False for '
                    "amounts"
                )
            if relative is False and is_percent:
                row[k] = float(cell)
    below = spreads[0]
    if below != spreads[1] and all(is_real(row[below]) and row[below] <= 0 for row in rows):
        for row in rows:
            row[below] = type(row[below])(-row[below])  # Written as a change, such as -10%.


def _whole(cell: Any) -> Any:
    """A fuzzy number, or the cell itself where a scale may give it a meaning."""
    if is_real(cell) and not is_blank(cell):
        return cell
    try:
        return (
            cell if isinstance(cell, str) and number_in_text(cell) is not None else as_fuzzy(cell)
        )
    except ModelError:
        if isinstance(cell, str) and cell.strip()[:1].isalpha():
            return cell
        raise
