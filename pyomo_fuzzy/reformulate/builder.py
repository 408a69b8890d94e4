"""Adds rows to a region, rewriting each into a form that a backend can take.

builder = RegionBuilder(region, "limits")
builder.add("profit", profit, lower=700)
region = builder.close()

Ratios, absolute values and conditions go through the bridges. What those need is proved from
the plain rows, so they wait until the builder closes.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.compiler.origin import AUXILIARY, Origin, Origins
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.bridges.absolute import AbsoluteValue, has_abs
from pyomo_fuzzy.reformulate.bridges.base import halves
from pyomo_fuzzy.reformulate.bridges.big_m import BigM, StatedBigM
from pyomo_fuzzy.reformulate.bridges.ratio import Ratio, may_hold_ratio
from pyomo_fuzzy.reformulate.region import Column, LinearRows, Region
from pyomo_fuzzy.reformulate.tolerances import IDLE_ROW


class RegionBuilder:
    """The rows and columns of one group, which `close` adds to the region."""

    def __init__(self, region: Region, name: str) -> None:
        self._region = region
        self._name = name
        self._label = name, region.groups.count(name)
        self._columns = dict(region.columns)
        self._ratio, self._abs = Ratio(region.signs), AbsoluteValue(region.magnitudes)
        self._bridges = StatedBigM(), self._ratio, self._abs, BigM()
        self._blocks: list[LinearRows] = []
        self._plain: list[Row] = []
        self._pending: list[Row] = []
        self._nonlinear: list[Row] = []
        self._last_known: dict[int, Region] = {}
        #: Ranges from the columns' own bounds, the new columns' included.
        self.box = Box(partial(_bounds, region, self._columns))

    def column(
        self,
        name: str,
        lower: float = 0.0,
        upper: float = math.inf,
        integer: bool = False,
        picks_piece: bool = False,
    ) -> Expr:
        """A new column."""
        key = self._label, len(self._columns) - len(self._region.columns)
        j = self._region.program.column(key)
        self._columns[j] = Column(name, lower, upper, integer, picks_piece)
        return Expr.column(j)

    def binary(self, name: str, picks_piece: bool = False) -> Expr:
        """A new column that is 0 or 1."""
        return self.column(name, 0.0, 1.0, True, picks_piece)

    def add(
        self,
        name: str,
        expr: Expr,
        lower: float = -math.inf,
        upper: float = math.inf,
        when: Expr | None = None,
        origin: Origin = AUXILIARY,
    ) -> None:
        """A row, which holds only where the binary `when` is 1 if that is given."""
        self.add_row(Row(name, expr, lower, upper, when, False, origin))

    def add_row(self, row: Row) -> None:
        """A row of any form. One that needs a proof is rewritten when the builder closes."""
        if row.when is not None and row.when.is_constant:
            if row.when.constant < 0.5:
                return
            row = row._replace(when=None)
        if row.when is None and row.expr.is_affine:
            self._plain.append(row)
        elif row.when is None and not has_abs(row.expr) and not may_hold_ratio(row.expr):
            self._nonlinear.append(row)
        else:
            self._pending.append(row)

    def add_matrix(
        self,
        names: Sequence[str],
        matrix: sparse.csr_array,
        lower: np.ndarray,
        upper: np.ndarray,
        columns: np.ndarray | None = None,
        native: bool = False,
        origins: Origins = Origins(),  # noqa: B008
    ) -> LinearRows:
        """Linear rows in bulk; `columns` says which column each of the matrix's stands for."""
        indices = matrix.indices if columns is None else columns[matrix.indices]
        lengths = np.diff(matrix.indptr)
        keys = self._keys(len(names))
        self._blocks.append(
            LinearRows(keys, names, matrix.data, indices, lengths, lower, upper, native, origins)
        )
        return self._blocks[-1]

    def known(self) -> Region:
        """What proofs rest on: the region with the plain rows added before the first proof."""
        state = len(self._columns) + len(self._nonlinear)
        if state not in self._last_known:
            self._last_known = {state: self._snapshot(self._first_blocks)}
        return self._last_known[state]

    def lower_bound(self, expr: Expr) -> float:
        """One that is proved; the tightest, unless the columns' bounds make `expr` positive."""
        low = self.known().box.range(expr)[0]
        if low > 0:
            return low
        return max(low, bounds.lower_bound(self.known(), expr, integers=True))

    def big_m(self, expr: Expr, purpose: str) -> float:
        """An upper bound on `expr`, not negative, proved from the bounds and the plain rows."""
        return bounds.big_m(self.known(), expr, purpose)

    def sign_of(self, bottom: Expr) -> int:
        """The sign that a denominator is proved to keep; 0 if it may vanish."""
        return self._ratio.sign_of(bottom, self)

    def require_defined(self, expr: Expr) -> None:
        """Prove the signs of the denominators where possible, for solvers to keep to."""
        self._ratio.prove_signs(expr, self)

    def cost(self, name: str, expr: Expr) -> Expr:
        """A linearised stand-in for an expression that is to be minimised."""
        with blamed_on(name):
            self.require_defined(expr)
            return self._abs.apply(Row(name, expr), self).expr if has_abs(expr) else expr

    def close(self) -> Region:
        """The region with this group added."""
        self._pending.reverse()
        while self._pending:
            row = self._pending.pop()
            with blamed_on(row.name):
                self._rewrite(row)
        self._flush()
        return self._snapshot(self._blocks)

    def _keys(self, count: int) -> list[Hashable]:
        return self._region.program.row_keys((self._label, len(self._blocks)), count)

    def _flush(self) -> None:
        for native in (True, False):
            rows = [row for row in self._plain if row.native == native and not _is_idle(row)]
            if rows:
                constants = np.array([row.expr.constant for row in rows])
                self._blocks.append(
                    LinearRows(
                        self._keys(len(rows)),
                        [row.name for row in rows],
                        np.array([c for row in rows for c in row.expr.linear.values()], float),
                        np.array([j for row in rows for j in row.expr.linear], np.int32),
                        np.array([len(row.expr.linear) for row in rows]),
                        np.array([row.lower for row in rows]) - constants,
                        np.array([row.upper for row in rows]) - constants,
                        native,
                        Origins.of([row.origin for row in rows]),
                    )
                )
        self._plain = []

    def _snapshot(self, blocks: Sequence[LinearRows]) -> Region:
        region = self._region
        keyed = (((self._label, "nonlinear", i), row) for i, row in enumerate(self._nonlinear))
        return replace(
            region,
            columns=dict(self._columns),
            linear=(*region.linear, *blocks),
            nonlinear=(*region.nonlinear, *keyed),
            signs=dict(self._ratio.signs),
            magnitudes=dict(self._abs.magnitudes),
            groups=(*region.groups, self._name),
        )

    @cached_property
    def _first_blocks(self) -> tuple[LinearRows, ...]:
        self._flush()
        return tuple(self._blocks)

    def _rewrite(self, row: Row) -> None:
        self.require_defined(row.expr)
        if not any(bridge.accepts(row, self) for bridge in self._bridges):
            self._nonlinear.append(row)
            return
        for half in halves(row):
            for bridge in self._bridges:
                if bridge.accepts(half, self):
                    half = bridge.apply(half, self)
            (self._plain if half.expr.is_affine else self._nonlinear).append(half)


def _bounds(region: Region, columns: dict[int, Column], j: int) -> Interval:
    return columns[j][1:3] if j in columns else region.bounds(j)


def _is_idle(row: Row) -> bool:
    """Whether the row has no variable and holds, rounding aside."""
    if row.expr.linear:
        return False
    value = row.expr.constant
    slack = IDLE_ROW * max(1.0, abs(value))
    return row.lower - slack <= value <= row.upper + slack
