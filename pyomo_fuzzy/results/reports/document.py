"""What a result says of itself: sections of prose, tables and figures, in no markup."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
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
    #: What a page says if it leaves out rows of no weight.
    dropped: str = ""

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
        rest = [self.dropped] * (len(rows) < len(self.rows))
        if len(shown) < len(rows):
            rest += [f"Showing the {len(shown)} {which} of {len(rows):,}; a workbook has them all."]
        return Listing(self.caption, columns, cells), " ".join(rest)

    def split(self, room: int, widths: Sequence[int]) -> Iterator[Listing]:
        """Tables whose columns' widths fit the room. Each starts with the first column."""
        if sum(widths) <= room:
            yield self
            return
        starts, used = [1], widths[0]
        for k in range(1, len(widths)):
            if used + widths[k] > room and k > starts[-1]:
                starts, used = [*starts, k], widths[0]
            used += widths[k]
        for start, stop in pairwise([*starts, len(widths)]):
            rows = [[row[0], *row[start:stop]] for row in self.rows]
            yield Listing(self.caption, [self.columns[0], *self.columns[start:stop]], rows)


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


def spans(caption: str, first: Sequence[Column], rows: Sequence[Sequence[Any]]) -> Listing:
    """Each row ends in a number, which is opened into its lowest, most plausible and highest."""

    def corners(number: FuzzyNumber | float | None) -> tuple[Any, ...]:
        if isinstance(number, FuzzyNumber):
            (lowest, highest), core = number.cut(0), number.cut(1)
            return lowest, *core, highest
        return (None if number is None else float(number),) * 4

    opened = [(*row[:-1], *corners(row[-1])) for row in rows]
    names = ["lowest", "most plausible from", "most plausible to", "highest"]
    if all(row[-3] == row[-2] for row in opened):
        names, opened = ["lowest", "most plausible", "highest"], [(*r[:-2], r[-1]) for r in opened]
    return Listing(caption, [*first, *(Column(name, name) for name in names)], opened)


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


def quoted(name: object) -> str:
    """A user's name in a sentence, where it might pass for one of our words."""
    return f"“{name}”"


def counted(count: int, noun: str) -> str:
    """As in "1 goal" and "1,200 goals"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def is_numeric(listing: Listing, k: int) -> bool:
    """Whether a column is set to the right."""
    return any(isinstance(row[k], float | tuple | FuzzyNumber) for row in listing.rows)
