"""A relational system as mixed-integer linear rows, with one binary per threshold.

A column's thresholds t_1 < t_2 < ... above its floor t_0 each get a binary y_k,
which when 1 takes x to t_k, and each row that presolve leaves needs one of the
binaries that meet it. A column has one of two forms, with the same relaxation:

- picked: t_0 + sum (t_k - t_0) y_k <= x, and a row counts every y_k high enough for it;
- chained: t_0 + sum (t_k - t_(k-1)) y_k <= x and y_k <= y_(k-1), and a row counts one y_k.

GLPK solves the first about twice as fast, but its size grows with the square of the
number of thresholds. The "min-" compositions are the mirror image. No big-M appears.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.relations.covering import Covering, OpenSide, options_by_row, starts
from pyomo_fuzzy.relations.rounding import Floats, Integers
from pyomo_fuzzy.relations.system import RelationalSystem
from pyomo_fuzzy.relations.tables import Labels, listed
from pyomo_fuzzy.relations.tolerances import SOLVER_ERROR, SOLVER_NOISE

_MOST_PICKED_THRESHOLDS = 20


@dataclass(frozen=True, eq=False)
class Formulation:
    """`lower <= x <= upper` and `row_lower <= matrix @ [x; y] <= row_upper`, with y binary."""

    lower: Floats
    upper: Floats
    binaries: int
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    _sign: int
    _level_column: Integers
    _level_value: Floats  # reflected
    _open_side: OpenSide
    _columns: Labels

    def fullest_point(self) -> tuple[Floats, Floats]:
        """An x and a y that meet the rows: every column reaches its highest threshold."""
        column = self._level_column
        reached = np.bincount(column)[column] > _MOST_PICKED_THRESHOLDS
        reached |= column != np.append(column[1:], -1)
        y = np.zeros(self.binaries)
        y[: len(column)] = reached
        return (self.upper if self._sign > 0 else self.lower), y

    def snap(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """A solver's x, moved exactly onto the limits and thresholds that it nearly meets.

        A value that is further out than solver tolerances explain stays where it is,
        for `RelationalSystem.missed_rows` to find.
        """
        point = self._sign * np.asarray(x, dtype=float)
        floor, ceiling = np.sort(self._sign * np.array([self.lower, self.upper]), axis=0)
        reached = np.flatnonzero(np.asarray(y, dtype=float)[: len(self._level_value)] > 0.5)
        np.maximum.at(floor, self._level_column[reached], self._level_value[reached])
        for bound, outward in ((floor, -1), (ceiling, 1)):
            beyond = outward * (point - bound)
            point = np.where((beyond >= -SOLVER_NOISE) & (beyond <= SOLVER_ERROR), bound, point)
        return self._sign * point + 0.0

    def note(self, x: ArrayLike) -> str | None:
        """A warning if `x` rests on the open side of a Goedel inequality."""
        side = self._open_side
        values = self._sign * np.asarray(x, dtype=float)[side.column]
        resting = np.unique(side.column[np.abs(values - side.threshold) <= SOLVER_ERROR])
        if not len(resting):
            return None
        return (
            f"the Goedel implication needs x strictly below a matrix entry in column "
            f"{listed([self._columns[j] for j in resting])}; x is held {side.margin:g} below it, "
            "so a slightly better point may exist, but no best one"
        )


def formulate(system: RelationalSystem) -> Formulation:
    """The system's rows. Their solutions in x are the system's, so any objective may follow."""
    sign, width = system._decisive.sign, len(system.columns)
    if system.is_consistent:
        covering = system._presolved
        column, value, _ = covering.levels()
        matrix, row_lower = _rows(covering, sign)
    else:
        # One binary that must be 2. A row with no variable would make some writers raise.
        covering = system._covering
        column, value = np.zeros(0, dtype=np.intp), np.zeros(0)
        matrix = sparse.csr_array(([1.0], ([0], [width])), shape=(1, width + 1))
        row_lower = np.array([2.0])
    lower, upper = np.sort(np.abs([covering.floor, covering.ceiling]), axis=0)
    return Formulation(
        lower,
        upper,
        matrix.shape[1] - width,
        matrix,
        row_lower,
        np.full(len(row_lower), np.inf),
        sign,
        column,
        value,
        system._open_side,
        system.columns,
    )


def _rows(covering: Covering, sign: int) -> tuple[sparse.csr_array, Floats]:
    """The rows, all of the form `matrix @ [x; y] >= bound`: covers, then links, then chains."""
    width = len(covering.floor)
    column, value, level = covering.levels()
    binary = width + np.arange(len(column))
    lowest = starts(column)
    chained = np.bincount(column)[column] > _MOST_PICKED_THRESHOLDS
    follows = chained & ~lowest
    step = value - np.where(follows, np.roll(value, 1), covering.floor[column])
    column_end = width + np.searchsorted(column, column, side="right")
    meeting = list(map(range, binary.tolist(), np.where(chained, binary + 1, column_end).tolist()))
    # Sorted, so that the order of the data's rows cannot change how a solver breaks ties.
    covers = sorted(
        [y for k in level[options].tolist() for y in meeting[k]]
        for options in options_by_row(covering)
    )

    linked, higher = column[lowest], binary[follows]
    cover = np.repeat(np.arange(len(covers)), np.array(list(map(len, covers)), dtype=np.intp))
    link = len(covers) + np.arange(len(linked))
    chain = len(covers) + len(linked) + np.arange(len(higher))
    parts: list[tuple[Integers, Integers, Floats | float]] = [
        (cover, np.array([k for row in covers for k in row], dtype=np.intp), 1.0),
        (link, linked, float(sign)),
        (link[np.cumsum(lowest) - 1], binary, -step),
        (chain, higher - 1, 1.0),
        (chain, higher, -1.0),
    ]
    rows = np.concatenate([part[0] for part in parts])
    columns = np.concatenate([part[1] for part in parts])
    values = np.concatenate([np.broadcast_to(part[2], len(part[0])) for part in parts])
    bound = np.concatenate([np.ones(len(covers)), covering.floor[linked], np.zeros(len(higher))])
    return sparse.csr_array(
        (values, (rows, columns)), shape=(len(bound), width + len(column))
    ), bound
