"""What a result says of itself: sections of prose, tables and figures, in no markup."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.results.tables.layout import MOST_ROWS, largest
from pyomo_fuzzy.results.tables.simulations import percent

Row = Sequence[Any]
#: No more goals than this get a sentence and a figure of their own.
MOST_FIGURES = 3


class Column(NamedTuple):
    """A workbook and LaTeX use the field's `name` for it, and a report the plain `words`."""

    name: str
    #: None keeps it to the workbook.
    words: str | None = None
    #: Whether it runs from 0 to 1, and so reads best as a percentage.
    is_share: bool = False


class Listing(NamedTuple):
    """A table. A workbook has all of it, and a page what `excerpt` gives."""

    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    #: How much a row matters; a page leaves out those at 0. Without it, rows are evenly sampled.
    weight: Callable[[Row], float] | None = None
    #: What the rows of most weight are, as in "the 40 largest".
    superlative: str = "largest"

    def excerpt(self) -> tuple[Listing, str]:
        """What fits a page, and a sentence on what was left out, if anything was."""
        rows, weight = self.rows, self.weight
        kept = [k for k, column in enumerate(self.columns) if column.words is not None]
        if not kept:
            return Listing(self.caption, [], []), ""
        if weight is None:
            places = np.linspace(0, len(rows) - 1, min(len(rows), MOST_ROWS)).round()
            shown: Sequence[Row] = [rows[int(place)] for place in places]
            which = "evenly spaced rows"
        else:
            rows = [row for row in rows if weight(row)]
            shown, which = largest(rows, MOST_ROWS, weight), self.superlative
        columns, cells = [self.columns[k] for k in kept], [[row[k] for k in kept] for row in shown]
        rest = f"Showing the {len(shown)} {which} of {len(rows):,}. A workbook (.xlsx) has all."
        return Listing(self.caption, columns, cells), rest * (len(shown) < len(rows))

    def split(self, most: int) -> Iterator[Listing]:
        """Tables of at most that many columns, each of which starts with the first."""
        if len(self.columns) <= most:
            yield self
            return
        for start in range(1, len(self.columns), most - 1):
            part = slice(start, start + most - 1)
            rows = [[row[0], *row[part]] for row in self.rows]
            yield Listing(self.caption, [self.columns[0], *self.columns[part]], rows)


class Figure(NamedTuple):
    """`draw` is given the axes, and is called only for a report."""

    caption: str
    draw: Callable[[Axes], object]
    #: In inches, at a width of 6.
    height: float = 3.6


class Section(NamedTuple):
    """Its tables go to the workbook's `sheet`, and its prose to that of the notes."""

    title: str
    sheet: str
    parts: Sequence[str | Listing | Figure]


class Document(NamedTuple):
    """All that a writer is given."""

    title: str
    sections: Sequence[Section]


def worded(value: Any, is_share: bool = False) -> str:
    """A value as a page shows it."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, FuzzyNumber):
        (lowest, highest), core = value.cut(0), value.cut(1)
        return f"{worded(lowest)} / {worded(core)} / {worded(highest)}"
    if isinstance(value, tuple):
        return " to ".join(dict.fromkeys(map(worded, value)))
    if not isinstance(value, float):
        return str(value)
    if is_share:
        return percent(round(value, 6) + 0.0).replace(".0%", "%")
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:,.6g}"


def counted(count: int, noun: str) -> str:
    """As in "1 goal" and "1,200 goals"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def is_numeric(listing: Listing, k: int) -> bool:
    """Whether a column is set to the right."""
    return any(isinstance(row[k], float | tuple | FuzzyNumber) for row in listing.rows)
