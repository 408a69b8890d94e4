"""Adds rows to a region, rewriting each into a form that a backend can take.

builder = RegionBuilder(region, "limits")
builder.add("profit", profit, lower=700)
region = builder.close()

A linear ratio is cross-multiplied, an absolute value is linearised, and a
conditional row gets a big-M. What these need is proved from the plain rows.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.structure import (
    as_ratio,
    denominators,
    is_piecewise_linear,
    largest_coefficient,
)
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.region import Column, LinearRows, Region
from pyomo_fuzzy.reformulate.tolerances import CANCELLED_COEFFICIENT, IDLE_ROW

#: A proof takes several solves, and in a model where these many fail, so will the rest.
_MOST_FAILED_PROOFS = 8
#: Nonlinear solves for proofs stop once their rows and columns add up to this many.
_MOST_ROWS_IN_PROOFS = 10_000


class RegionBuilder:
    """The rows and columns of one group, which `close` adds to the region."""

    def __init__(self, region: Region, name: str) -> None:
        self._region = region
        self._name = name
        self._label = name, region.groups.count(name)
        self._columns = dict(region.columns)
        self._signs = dict(region.signs)
        self._magnitudes = dict(region.magnitudes)
        self._blocks: list[LinearRows] = []
        self._plain: list[Row] = []
        self._pending: list[Row] = []
        self._nonlinear: list[Row] = []
        self._last_known: dict[int, Region] = {}
        self._native_magnitudes: dict[tuple[Expr, bool], Expr] = {}
        self._examined: dict[int, Any] = {}
        self._implied: tuple[int, Box] | None = None
        self._failed_proofs = self._rows_in_proofs = 0
        self._own_box = Box(partial(_bounds, region, self._columns))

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
    ) -> None:
        """A row, which holds only where the binary `when` is 1 if that is given."""
        self.add_row(Row(name, expr, lower, upper, when))

    def add_row(self, row: Row) -> None:
        """A row of any form. One that needs a proof is rewritten when the builder closes."""
        if row.when is not None and row.when.is_constant:
            if row.when.constant < 0.5:
                return
            row = row._replace(when=None)
        if row.when is None and row.expr.is_affine:
            self._plain.append(row)
        elif row.when is None and not _has_abs(row.expr) and not self._has_new_ratio(row.expr):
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
    ) -> LinearRows:
        """Linear rows in bulk; `columns` says which column each of the matrix's stands for."""
        indices = matrix.indices if columns is None else columns[matrix.indices]
        lengths = np.diff(matrix.indptr)
        keys = self._keys(len(names))
        self._blocks.append(
            LinearRows(keys, names, matrix.data, indices, lengths, lower, upper, native)
        )
        return self._blocks[-1]

    def floor(self, expr: Expr) -> float:
        """A lower bound on `expr`, proved from the plain rows added before the first proof."""
        low = self._known().box.range(expr)[0]
        if low > 0:
            return low
        return max(low, bounds.floor(self._known(), expr, integers=True))

    def big_m(self, expr: Expr, purpose: str) -> float:
        """An upper bound on `expr`, not negative, proved from the bounds and the plain rows."""
        return bounds.big_m(self._known(), expr, purpose)

    def sign_of(self, bottom: Expr) -> int:
        """The sign that a denominator is proved to keep; 0 if it may vanish."""
        if bottom not in self._signs:
            low, high = self._own_box.range(bottom)
            if low <= 0 <= high:
                low, high = self._implied_box().range(bottom)
            sign = 1 if low > 0 else -1 if high < 0 else 0
            if not sign and self._failed_proofs < _MOST_FAILED_PROOFS:
                known = self._known()
                sign = bounds.denominator_sign(known, bottom)
                if not sign and self._rows_in_proofs < _MOST_ROWS_IN_PROOFS:
                    self._rows_in_proofs += len(known.nonlinear) + len(known.lower)
                    sign = bounds.convex_denominator_sign(known, bottom)
                self._failed_proofs += not sign
            self._signs[bottom] = sign
        return self._signs[bottom]

    def require_defined(self, expr: Expr) -> None:
        """Prove the signs of the denominators where possible, for solvers to keep to."""
        for bottom in denominators(expr, self._examined):
            self.sign_of(bottom)

    def cost(self, name: str, expr: Expr) -> Expr:
        """A linearised stand-in for an expression that is to be minimised."""
        with blamed_on(name):
            self.require_defined(expr)
            return self._without_abs(Row(name, expr))

    def close(self) -> Region:
        """The region with this group added."""
        self._pending.reverse()
        while self._pending:
            row = self._pending.pop()
            with blamed_on(row.name):
                self._rewrite(row)
        self._flush()
        return self._snapshot(self._blocks)

    def _has_new_ratio(self, expr: Expr) -> bool:
        """Whether the expression may need a proof, which must wait for all the plain rows."""
        operations = expr.outline.operations
        if "div" in operations or "pow" not in operations:
            return "div" in operations
        return expr.outline.depth > 1 or bool(denominators(expr))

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
                    )
                )
        self._plain = []

    def _snapshot(self, blocks: Sequence[LinearRows]) -> Region:
        region = self._region
        keyed = (((self._label, "curved", i), row) for i, row in enumerate(self._nonlinear))
        return replace(
            region,
            columns=dict(self._columns),
            linear=(*region.linear, *blocks),
            nonlinear=(*region.nonlinear, *keyed),
            signs=dict(self._signs),
            magnitudes=dict(self._magnitudes),
            groups=(*region.groups, self._name),
        )

    @cached_property
    def _first_blocks(self) -> tuple[LinearRows, ...]:
        self._flush()
        return tuple(self._blocks)

    def _known(self) -> Region:
        state = len(self._columns) + len(self._nonlinear)
        if state not in self._last_known:
            self._last_known = {state: self._snapshot(self._first_blocks)}
        return self._last_known[state]

    def _implied_box(self) -> Box:
        if self._implied is None or self._implied[0] != len(self._columns):
            self._implied = len(self._columns), bounds.implied_box(self._known())
        return self._implied[1]

    def _rewrite(self, row: Row) -> None:
        self.require_defined(row.expr)
        ratio = as_ratio(row.expr.without_constant())
        if ratio is not None and not self.sign_of(ratio[1]):
            ratio = None
        if ratio is None and not _has_abs(row.expr) and row.when is None:
            self._nonlinear.append(row)
            return
        for way, bound in ((1, row.upper), (-1, row.lower)):
            if math.isinf(bound):
                continue
            if ratio is None:
                excess = (row.expr - bound) * way
            else:
                top, bottom = ratio
                excess = (top - bottom * (bound - row.expr.constant)) * (way * self.sign_of(bottom))
                excess = _without_noise(excess, top)
                excess *= 1 / largest_coefficient(excess)
            one_sided = row._replace(expr=excess, lower=-math.inf, upper=0.0)
            excess = self._without_abs(one_sided)
            if row.when is not None:
                big = bounds.big_m(self._known(), excess, "switching it off")
                excess = excess + (row.when - 1.0) * big
            target = self._plain if excess.is_affine else self._nonlinear
            target.append(one_sided._replace(expr=excess, when=None))

    def _without_abs(self, row: Row) -> Expr:
        """The row's expression, which should be small, with each outermost |h| replaced."""
        expr = row.expr
        while _has_abs(expr):
            kept = tuple(term for term in expr.terms if term[1].op != "abs")
            parts = [(1.0, Expr(expr.linear, expr.constant, kept))]
            for c, (op, args) in expr.terms:
                if op == "abs":
                    scale = largest_coefficient(args[0])
                    parts.append((c * scale, self._magnitude(row, args[0] * (1 / scale), c < 0)))
            expr = combine(parts)
            # A known sign turns |h| into h, which may bring inner absolute values to the top.
            if not any(
                op == "abs" and is_piecewise_linear(args[0]) for _, (op, args) in expr.terms
            ):
                break
        return expr

    def _magnitude(self, row: Row, inner: Expr, wanted_large: bool) -> Expr:
        low, high = self._own_box.range(inner)
        if low < 0 < high and (wanted_large or row.when is not None):
            known = self._known()
            low, high = -bounds.ceiling(known, -inner), bounds.ceiling(known, inner)
            if low < 0 < high and math.isfinite(low + high):
                low = max(low, bounds.floor(known, inner))
                high = min(high, -bounds.floor(known, -inner))
        if low >= 0 or high <= 0:
            return inner if low >= 0 else -inner
        if wanted_large and not is_piecewise_linear(inner):
            # A local solver is drawn away from this kink, so it can take it as it is.
            return abs(inner)
        # An expanded model keeps its own rows as they are, so their columns serve no other row.
        own = self._native_magnitudes if row.native else self._magnitudes
        for columns in (self._magnitudes, own):
            if (inner, wanted_large) in columns and row.when is None:
                return columns[inner, wanted_large]
        name = f"{row.name.removesuffix(' magnitude')} magnitude"
        size = self.column(name, 0.0, max(-low, high))
        if wanted_large:
            purpose = "a term whose sign is open"
            below, above = (self.big_m(inner * way, purpose) for way in (-1, 1))
            positive = self.binary(f"{row.name} sign", picks_piece=True)
            excesses = [
                size - inner - (1.0 - positive) * (2 * below),
                size + inner - positive * (2 * above),
            ]
        else:
            excesses = [inner - size, -inner - size]
        for excess in excesses:
            self.add_row(Row(name, excess, upper=0.0, native=row.native))
        own[inner, wanted_large] = size
        return size


def _bounds(region: Region, columns: dict[int, Column], j: int) -> Interval:
    return columns[j][1:3] if j in columns else region.bounds(j)


def _has_abs(expr: Expr) -> bool:
    return any(node.op == "abs" for _, node in expr.terms)


def _is_idle(row: Row) -> bool:
    """Whether the row has no variable and holds, rounding aside."""
    if row.expr.linear:
        return False
    value = row.expr.constant
    slack = IDLE_ROW * max(1.0, abs(value))
    return row.lower - slack <= value <= row.upper + slack


def _without_noise(expr: Expr, scale: Expr) -> Expr:
    """Drop what is left of coefficients that cancelled; it would wreck a solver's scaling."""
    noise = CANCELLED_COEFFICIENT
    linear = {j: c for j, c in expr.linear.items() if abs(c) > noise * abs(scale.linear.get(j, 0))}
    constant = expr.constant if abs(expr.constant) > noise * abs(scale.constant) else 0.0
    return Expr(linear, constant, expr.terms)
