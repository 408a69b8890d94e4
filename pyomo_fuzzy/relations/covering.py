"""A system's solution set as a box and a covering problem, in reflected values.

The tolerance decides only *whether* a term binds or can meet its row. The limits
and thresholds themselves come from the data, so results show no trace of it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyomo_fuzzy.relations.rounding import Booleans, Floats, Integers, canonical
from pyomo_fuzzy.relations.terms import Terms
from pyomo_fuzzy.relations.tolerances import ARITHMETIC_NOISE, SMALLEST_MARGIN


@dataclass(frozen=True, eq=False)
class Covering:
    """The points between `floor` and `ceiling` that take one option of each row.

    Option k meets `row[k]` once the variable `column[k]` reaches `threshold[k]`.
    Options are sorted by column and then by threshold.
    """

    floor: Floats
    ceiling: Floats
    row: Integers
    column: Integers
    threshold: Floats

    def where(self, keep: Booleans) -> Covering:
        """The same with only the options to `keep`."""
        return replace(
            self, row=self.row[keep], column=self.column[keep], threshold=self.threshold[keep]
        )

    def levels(self) -> tuple[Integers, Floats, Integers]:
        """The column and the value of each distinct threshold, and each option's among them."""
        first = starts(self.column) | starts(self.threshold)
        return self.column[first], self.threshold[first], np.cumsum(first) - 1


@dataclass(frozen=True, eq=False)
class OpenSide:
    """Thresholds that stand `margin` short of a value which x may approach but not take."""

    column: Integers
    threshold: Floats
    margin: float


def starts(values: np.ndarray) -> Booleans:
    """Where a run of equal values begins."""
    first = np.ones(len(values), dtype=bool)
    first[1:] = values[1:] != values[:-1]
    return first


def find_covering(terms: Terms) -> tuple[Covering, Integers, OpenSide]:
    """The covering problem, the rows that nothing can meet, and any open thresholds."""
    slack = terms.slack
    terms = terms.where(terms.peaks() >= (terms.rhs - slack)[terms.row])
    binding = terms.where((terms.peaks() > terms.rhs[terms.row] + slack) & terms.has_limits)
    ceiling = canonical(binding.ceiling(0.0))

    unmet = (terms.rhs > terms.bottom + slack) & terms.needs_cover
    terms = terms.where(unmet[terms.row])
    threshold, earliest = terms.thresholds(0.0), terms.thresholds(slack)
    is_open = np.zeros(len(threshold), dtype=bool)
    margin = max(SMALLEST_MARGIN, 4 * slack)
    if terms.composition._jumps:
        # a -> x is 1 from x = a on, so the row needs x < a as well as x <= b.
        jump = -terms.entry
        is_open = threshold <= jump + slack
        threshold = np.where(is_open, np.minimum(jump + margin, terms.top), threshold)
        earliest = np.where(is_open, threshold - slack, earliest)
        earliest = np.maximum(earliest, jump + slack + ARITHMETIC_NOISE)

    usable = np.flatnonzero(earliest <= binding.ceiling(slack)[terms.column])
    row, column, earliest = terms.row[usable], terms.column[usable], earliest[usable]
    # A steep term may need a little of the room that the tolerance leaves a shallow one.
    np.maximum.at(ceiling, column, earliest)
    threshold = np.minimum(canonical(threshold[usable]), ceiling[column])
    unmet[row] = False

    order = np.lexsort((threshold, column))
    row, column, is_open = row[order], column[order], is_open[usable][order]
    threshold = _merged(column, threshold[order], earliest[order])
    covering = Covering(np.full(terms.width, terms.bottom), ceiling, row, column, threshold)
    return covering, np.flatnonzero(unmet), OpenSide(column[is_open], threshold[is_open], margin)


def _merged(column: Integers, threshold: Floats, earliest: Floats) -> Floats:
    """Lower each threshold onto the one before it if that meets its row within tolerance."""
    merged = threshold.copy()
    first = starts(column)
    near = ~first & (earliest <= np.roll(threshold, 1))
    # Only columns with unequal near thresholds need the walk, and clean data has none.
    noisy = np.isin(column, column[near & starts(threshold)])
    for k in np.flatnonzero(near & noisy).tolist():
        if earliest[k] <= merged[k - 1]:
            merged[k] = merged[k - 1]
    return merged


def presolve(covering: Covering) -> Covering:
    """The same set of points, with no row that has one option or that another implies."""
    forced = np.bincount(covering.row)[covering.row] == 1
    floor = covering.floor.copy()
    np.maximum.at(floor, covering.column[forced], covering.threshold[forced])
    met = covering.row[covering.threshold <= floor[covering.column]]
    covering = replace(covering, floor=floor).where(~np.isin(covering.row, met))
    return covering.where(~np.isin(covering.row, _implied_rows(covering)))


def options_by_row(covering: Covering) -> list[Integers]:
    """The options of each row, in the order of the columns."""
    order = np.argsort(covering.row, kind="stable")
    return np.split(order, np.flatnonzero(starts(covering.row[order])))[1:]


def _implied_rows(covering: Covering) -> list[int]:
    """Rows that are met whichever option some other, kept, row takes."""
    rows = covering.row.tolist()
    # Taking option k meets rows[begin[k]:end[k]]: its column's options up to its threshold.
    level = covering.levels()[2]
    begin = np.searchsorted(covering.column, covering.column, side="left")
    end = np.searchsorted(level, level, side="right")
    reach = end - begin
    implied: set[int] = set()
    for options in sorted(options_by_row(covering), key=len):
        row = rows[options[0]]
        if row in implied:
            continue
        narrowest, *rest = options[reach[options].argsort()].tolist()
        others = set(rows[begin[narrowest] : end[narrowest]]) - implied - {row}
        for k in rest:
            if not others:
                break
            others.intersection_update(rows[begin[k] : end[k]])
        implied |= others
    return list(implied)
