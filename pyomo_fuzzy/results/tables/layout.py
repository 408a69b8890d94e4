"""Lines and tables, laid out as text or as HTML."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

#: A printed table shows no more rows than this.
MOST_ROWS = 40


class Table(NamedTuple):
    """Its first column is set to the left, and the others to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def cell(value: Any) -> str:
    """A value as a table shows it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, tuple):
        return f"({', '.join(map(cell, value))})"
    return f"{value + 0.0:.7g}" if isinstance(value, float) else str(value)


def largest(rows: Sequence[Any], most: int, size: Callable[[Any], Any]) -> Sequence[Any]:
    """All the rows in their own order if they are few, and else the largest, largest first."""
    return rows if len(rows) <= most else heapq.nlargest(most, rows, size)


def as_text(parts: Sequence[str | Table]) -> str:
    """Lines and tables, with a blank line around each table."""
    lines = []
    for position, part in enumerate(parts):
        if position and Table in (type(part), type(parts[position - 1])):
            lines.append("")
        if isinstance(part, str):
            lines.append(part)
            continue
        cells = [list(part.header), *([cell(value) for value in row] for row in part.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for first, *rest in cells:
            aligned = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
            lines.append("  ".join([first.ljust(widths[0]), *aligned]).rstrip())
    return "\n".join(lines)


def as_html(parts: Sequence[str | Table]) -> str:
    """The same for a notebook. Names stay text."""

    def row(tag: str, values: Sequence[Any]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell(v))}</{tag}>' for v in values)}</tr>"

    pieces = [
        f'<div style="white-space: pre-wrap">{escape(part)}</div>'
        if isinstance(part, str)
        else f"<table>{row('th', part.header)}{''.join(row('td', r) for r in part.rows)}</table>"
        for part in parts
    ]
    # The classes keep a notebook from reading dollar signs in names as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'
