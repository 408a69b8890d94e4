"""Tidies a DataFrame that was read from a spreadsheet, or says how it was misread."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterator
from datetime import datetime, time
from typing import Any

from pyomo_fuzzy.errors import ModelError

_SEPARATORS = {";": '";"', "\t": r'"\t"', "|": '"|"', ",": '","'}
#: A word, which neither a number nor a fuzzy value holds.
_WORD = re.compile(r"[^\W\d]{2}|^\s*[^\W\d]\s*$")


class Percent(float):
    """A cell that shows a percentage: 0.1 for 10%. As a spread it is a share of the centre."""

    __slots__ = ()


def tidied(table: Any) -> Any:
    """The DataFrame or Series without the rows and columns that are blank, label and all."""
    blank = _blank_labels(table.index.tolist())
    if blank:
        rows = table.iloc[blank].to_numpy().reshape(len(blank), -1).tolist()
        empty = {k for k, row in zip(blank, rows, strict=True) if all(map(is_blank, row))}
        table = table.iloc[[k for k in range(len(table)) if k not in empty]]
    if table.ndim == 2:
        if blank and all(map(_is_blank_label, (*table.index.names, *table.index.tolist()))):
            table = table.reset_index(drop=True)  # An empty margin was read as the labels.
        _refuse_misread(table)
        blank = _blank_labels(table.columns.tolist())
        empty = {k for k in blank if all(map(is_blank, table.iloc[:, k].tolist()))}
        if empty:
            table = table.iloc[:, [k for k in range(table.shape[1]) if k not in empty]]
    return table


def misplaced_header(cells: list[Any]) -> ModelError:
    """The error for a table that has its header among its rows."""
    return ModelError(
        f"the table's header seems to be the row {cells}, below a title or blank rows; read it "
        "with skiprows= or header=, or a workbook with read_excel"
    )


def refuse_shifted(frame: Any) -> None:
    """For a table whose last column is needed: a separator at the end of each row empties it."""
    is_unheaded = frame.index.name is None and frame.index.nlevels == 1 and not is_numbered(frame)
    if is_unheaded and frame.size and all(map(is_blank, frame.iloc[:, -1].tolist())):
        raise ModelError(
            f"the column {frame.columns[-1]!r} is empty; if each row ends with a separator, which "
            "shifts its cells under the wrong headers, read it with index_col=False"
        )


def is_blank(cell: Any) -> bool:
    """Whether `cell` is one of the things that pandas makes of an empty cell."""
    if isinstance(cell, str):
        return not cell.strip()
    if isinstance(cell, float):
        return cell != cell
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def is_numbered(table: Any) -> bool:
    """Whether the rows have only the numbers that pandas gives them, and no labels."""
    return table.index.name is None and table.index.dtype.kind == "i"


def labelled_rows(table: Any) -> list[tuple[Any, Any]]:
    """Each row with its label. A row of one cell is that cell."""
    return [(label, row.iloc[0] if len(row) == 1 else row) for label, row in table.iterrows()]


def spellings(label: Hashable) -> Iterator[Hashable]:
    """What else a file's `label` may stand for: headers are always text, and may be padded."""
    if isinstance(label, str):
        text = label.strip().strip("\ufeff")
        # An accent may be a character of its own, depending on the system that saved the file.
        yield from {unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)}
        if re.fullmatch(r"[+-]?\d+(\.\d+)?", text):
            yield float(text) if "." in text else int(text)
    elif isinstance(label, int) or (isinstance(label, float) and label.is_integer()):
        yield str(int(label))
    elif isinstance(label, datetime) and label.time() == time():
        yield label.date()  # A workbook has no date without a time.


def _blank_labels(labels: list[Hashable]) -> list[int]:
    return [k for k, label in enumerate(labels) if _is_blank_label(label)]


def _is_blank_label(label: Hashable) -> bool:
    if isinstance(label, tuple):
        return all(map(_is_blank_label, label))
    return is_blank(label) or (isinstance(label, str) and label.startswith("Unnamed: "))


def _is_unsplit(frame: Any, mark: str) -> bool:
    """False for one column of fuzzy values, under a header such as "(low, mode, high)"."""
    if frame.shape[1] != 1 or not len(frame) or mark in str(frame.index.get_level_values(0)[0]):
        return True
    first = str(frame.iloc[0, 0]).strip()
    is_bracketed = first[:1] in "([" or str(frame.columns[0]).strip()[:1] in "(["
    return is_numbered(frame) and mark in first and not is_bracketed


def _refuse_misread(frame: Any) -> None:
    headers = frame.columns.tolist()
    named = [str(h) for h in (*frame.index.names, *headers) if not _is_blank_label(h)]
    if len(named) > 1:
        return
    text = named[0] if named else ""
    if text.lower().startswith("sep="):
        raise ModelError(f"the table begins with {text!r}; read it with skiprows=1 and that sep=")
    for mark, argument in _SEPARATORS.items():
        if text.count(mark) > (1 if headers else 0) and _is_unsplit(frame, mark):
            raise ModelError(
                f"the table has the one header {text!r}, so its columns were not split; read it "
                f"with sep={argument}, and with skiprows= if that is a title"
            )
    if not headers and len(frame):
        raise ModelError(
            f"the table has no column beside its labels, headed {text!r}; check the sep=, "
            "encoding= and index_col= that it was read with"
        )
    # Under a title, pandas takes the true header for a row, and any surplus cells for labels.
    if len(headers) > 1 or frame.index.nlevels > 1 or _blank_labels(headers):
        for label, row in zip(
            frame.index[:20].tolist(), frame.head(20).to_numpy().tolist(), strict=True
        ):
            cells = [*label[1:], *row] if isinstance(label, tuple) else row
            if all(isinstance(cell, str) and _WORD.search(cell) for cell in cells):
                raise misplaced_header(cells)
