"""A document's tables as LaTeX that needs no package. Its prose becomes comments."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import Any, BinaryIO

from pyomo_fuzzy.results.reports.document import Document, Listing, is_numeric, worded
from pyomo_fuzzy.results.reports.latex_text import escape

#: In letters: a page's width, and the gap between two columns.
_ROOM, _GAP = 96, 3
#: A column with longer text is set as paragraphs.
_LONGEST_LINE = 32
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
                    lines += _table(one, rest)
    file.write("\n".join([*lines, "\n\\fuzzyend\n"]).encode())


def _widths(listing: Listing) -> list[int]:
    columns = zip([column.name for column in listing.columns], *listing.rows, strict=True)
    return [min(max(len(worded(v)) for v in cells), _LONGEST_LINE) + _GAP for cells in columns]


def _table(listing: Listing, rest: str) -> Iterator[str]:
    def alignment(k: int) -> str:
        if is_numeric(listing, k):
            return "r"
        is_long = any(len(str(row[k])) > _LONGEST_LINE for row in listing.rows)
        return r"p{5cm}" if is_long else "l"

    yield r"\begin{table}[htbp]\centering\small"
    yield rf"\caption{{{escape(f'{listing.caption}. {rest}'.strip())}}}\smallskip"
    yield rf"\begin{{tabular}}{{{''.join(map(alignment, range(len(listing.columns))))}}}"
    yield r"\toprule"
    yield " & ".join(escape(column.name) for column in listing.columns) + r" \\ \midrule"
    for row in listing.rows:
        yield " & ".join(map(_cell, row)) + r" \\"
    yield "\\bottomrule\n\\end{tabular}\n\\end{table}"


def _cell(value: Any) -> str:
    text = worded(value)
    if isinstance(value, str):
        return escape(text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", text.replace("inf", r"$\infty$"))
    return "--" if text == "-" else re.sub(r"(?<!\{)-", "$-$", text)
