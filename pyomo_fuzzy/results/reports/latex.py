"""A document's tables as LaTeX that needs no package. Its prose becomes comments."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import Any, BinaryIO

from pyomo_fuzzy.results.reports.document import Document, Listing, is_numeric, worded
from pyomo_fuzzy.results.reports.latex_text import escape

#: In letters: a page's width, and the gap between two columns.
_ROOM, _GAP = 84, 3
#: The most letters in a line of a cell, and the most lines in a table.
_LONGEST_LINE, _TALLEST = 38, 42
_BREAK = r"\tabularnewline "
_OPENING = r"""% Include this file in a paper, or compile it alone. It uses booktabs if loaded.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\fuzzyend{}\else
  \documentclass{article}\addtolength{\textwidth}{3cm}\addtolength{\oddsidemargin}{-1.5cm}
  \def\fuzzyend{\end{document}}\begin{document}\fi
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}"""


def write_latex(document: Document, file: BinaryIO) -> None:
    """An excerpt of each table, as a float."""
    lines = [_OPENING]
    for section in document.sections:
        lines.append(f"\n% {escape(section.title)}")
        for part in section.parts:
            if isinstance(part, str):
                lines += [f"% {line}" for line in textwrap.wrap(escape(part), 96)]
            elif isinstance(part, Listing):
                listing, rest = part.excerpt()
                for one in listing.split(_ROOM, _widths(listing)) if listing.rows else ():
                    lines += _floats(one, rest)
    file.write("\n".join([*lines, "\n\\fuzzyend\n"]).encode())


def _widths(listing: Listing) -> list[int]:
    columns = zip([column.name for column in listing.columns], *listing.rows, strict=True)
    return [min(max(len(worded(v)) for v in cells), _LONGEST_LINE) + _GAP for cells in columns]


def _floats(listing: Listing, rest: str) -> Iterator[str]:
    """A float cannot break, so a table that is taller than a page becomes several."""
    header = " & ".join(_cell(column.name) for column in listing.columns)
    alignment = "".join("lr"[is_numeric(listing, k)] for k in range(len(listing.columns)))
    pages: list[list[str]] = [[]]
    used = 0
    for row in listing.rows:
        cells = list(map(_cell, row))
        height = 1 + max(cell.count(_BREAK) for cell in cells)
        if used and used + height > _TALLEST:
            pages, used = [*pages, []], 0
        pages[-1].append(" & ".join(cells) + r" \\")
        used += height
    for k, page in enumerate(pages):
        caption = f"{listing.caption}{', continued' * bool(k)}. {rest}"
        yield r"\begin{table}[htbp]\centering\small"
        yield rf"\caption{{{escape(caption.strip())}}}\smallskip"
        yield rf"\begin{{tabular}}{{{alignment}}}"
        yield from (r"\toprule", rf"{header} \\ \midrule", *page)
        yield "\\bottomrule\n\\end{tabular}\n\\end{table}"


def _cell(value: Any) -> str:
    text = worded(value)
    if isinstance(value, str) and len(text) <= _LONGEST_LINE:
        return escape(text)
    if isinstance(value, str):
        # Unlike TeX, this also breaks a name that has no space.
        lines = _BREAK.join(map(escape, textwrap.wrap(text, _LONGEST_LINE)))
        return rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{lines}\end{{tabular}}"
    text = re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", text.replace("inf", r"$\infty$"))
    return "--" if text == "-" else re.sub(r"(?<!\{)-", "$-$", text)
