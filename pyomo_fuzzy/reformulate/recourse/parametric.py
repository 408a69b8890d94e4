"""A second stage as arrays, so that new data or a new first stage cost no walk of its rows.

A row that is linear in the variables is a sum of entries `value * feature * column`. A feature is
a fuzzy parameter, or a nonlinear function of parameters such as `1 / efficiency`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr, Node, evaluator
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.reformulate.data import by_column
from pyomo_fuzzy.reformulate.readings.affine import split
from pyomo_fuzzy.reformulate.recourse.cases import slope_ranges
from pyomo_fuzzy.solvers.deadline import check_deadline

#: In place of a column or a feature: the number 1.
ONE = -1


class Entries(NamedTuple):
    """Arrays of one length."""

    rows: np.ndarray
    columns: np.ndarray
    features: np.ndarray
    values: np.ndarray

    def where(self, kept: np.ndarray) -> Entries:
        """Some of them."""
        return Entries(*(part[kept] for part in self))


def coefficients(expr: Expr) -> dict[int, Expr] | None:
    """What multiplies each variable, and `ONE`; None unless it is linear in the variables."""
    if expr.is_affine:
        data = Expr({j: c for j, c in expr.linear.items() if j < 0}, expr.constant)
        return {ONE: data, **{j: Expr.of(c) for j, c in expr.linear.items() if j >= 0}}
    mirror = {j: Expr.column(-1 - j) for j in expr.columns()}
    parts = split(expr.substitute(mirror))
    if parts is None:
        return None
    back = {-1 - j: Expr.column(j) for j in mirror if j < 0}
    found = {-1 - j: factor.substitute(back) for j, factor in parts[1].items()}
    return {ONE: parts[0].substitute(back), **found}


@dataclass(frozen=True, eq=False)
class Parametric:
    """Linear rows, and then nonlinear ones. Make one with `of`."""

    names: list[str]
    entries: Entries
    #: The bounds of the linear rows.
    lower: np.ndarray
    upper: np.ndarray
    nonlinear: list[Row]
    #: The features after the parameters themselves.
    functions: list[Expr]

    @staticmethod
    def of(rows: Sequence[Row], parameters: int) -> Parametric:
        """From rows that need no switch, in a model with that many fuzzy parameters."""
        functions: dict[Node, int] = {}
        linear, nonlinear, flat = list[Row](), list[Row](), list[tuple[float, ...]]()
        for row in rows:
            check_deadline("laying out the second stage")
            if (terms := _terms(row.expr, functions, parameters)) is None:
                nonlinear.append(row)
                continue
            flat += [(len(linear), *term) for term in terms if term[2]]
            linear.append(row)
        table = np.array(flat, float).reshape(-1, 4).T
        places, columns, features = table[:3].astype(np.int64)
        return Parametric(
            [row.name for row in (*linear, *nonlinear)],
            Entries(places, columns, features, table[3]),
            np.array([row.lower for row in linear]),
            np.array([row.upper for row in linear]),
            nonlinear,
            [Expr(terms=((1.0, node),)) for node in functions],
        )

    def features(self, data: np.ndarray) -> np.ndarray:
        """The value of each, and a last 1 for `ONE` to find."""
        values = [*map(evaluator(by_column(data)), self.functions)] if self.functions else []
        return np.concatenate([data, values, [1.0]])

    def ranges(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Two rows, laid out as `features` is, that enclose those while the data keep to bounds."""
        box = Box(lambda j: (lower.item(-1 - j), upper.item(-1 - j)))
        ends = np.array([*map(box.range, self.functions), (1.0, 1.0)]).T
        return np.hstack([[lower, upper], ends])

    def linearised(self, cuts: np.ndarray) -> tuple[Parametric, np.ndarray, np.ndarray]:
        """With each function as its tangent, and as a feature only what that leaves out.

        Also the features' `ranges`, and for each function each parameter's share of its range.
        """
        count, centre, radii = cuts.shape[1], cuts.mean(axis=0), np.ptp(cuts, axis=0) / 2
        box = Box(lambda j: (cuts.item(0, -1 - j), cuts.item(1, -1 - j)))
        parts, ranges, values = [self.entries], self.ranges(*cuts), self.features(centre)
        errors = np.zeros((len(self.functions), count))
        for k, function in enumerate(self.functions, count):
            own, error = self.entries.where(self.entries.features == k), errors[k - count]
            slopes = {-1 - j: ends for j, ends in slope_ranges(function, box).items()}
            slopes = {i: ends for i, ends in slopes.items() if radii[i]}
            error[list(slopes)] = [(high - low) / 2 * radii[i] for i, (low, high) in slopes.items()]
            if not 2 * error.sum() <= np.ptp(ranges[:, k]):
                error[list(slopes)] = radii[list(slopes)] / abs(cuts[:, list(slopes)]).max(axis=0)
                continue
            for i, ends in slopes.items():
                slope = sum(ends) / 2
                parts.append(own._replace(features=own.rows * 0 + i, values=own.values * slope))
                values[k] -= slope * centre[i]
            ranges[:, k] = values[k] - error.sum(), values[k] + error.sum()
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        shares = errors / np.maximum(errors.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        return replace(self, entries=entries), ranges, shares

    def by_parameter(self, slopes: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Slopes by the features as slopes by the parameters, by the chain rule."""
        total, point = slopes[: len(data)].copy(), by_column(data) if self.functions else {}
        for function, slope in zip(self.functions, slopes[len(data) :].tolist(), strict=False):
            for j, inner in gradient(function, point).items() if slope else ():
                total[-1 - j] += slope * inner
        return total

    def holding(self, x: np.ndarray, waits: np.ndarray) -> Parametric:
        """With the columns that do not wait at `x`, and the others numbered from 0."""
        rows, columns, features, values = self.entries
        places = np.append(np.where(waits, np.cumsum(waits) - 1, ONE), ONE)
        values = values * np.append(np.where(waits, 1.0, x[: len(waits)]), 1.0)[columns]
        nonlinear = []
        for row in self.nonlinear:
            own = (j for j in row.expr.columns() if j >= 0)
            moved = {j: Expr.column(places.item(j)) if waits[j] else x.item(j) for j in own}
            nonlinear.append(row._replace(expr=row.expr.substitute(moved)))
        entries = Entries(rows, places[columns], features, values).where(values != 0)
        return replace(self, entries=entries, nonlinear=nonlinear)

    def only(self, kept: np.ndarray) -> Parametric:
        """With some of the linear rows."""
        entries = self.entries.where(kept[self.entries.rows])
        return replace(
            self,
            names=[*compress(self.names, kept.tolist()), *self.names[len(kept) :]],
            entries=entries._replace(rows=(np.cumsum(kept) - 1)[entries.rows]),
            lower=self.lower[kept],
            upper=self.upper[kept],
        )

    def rows_with(self, entries: np.ndarray) -> np.ndarray:
        """Whether each linear row has one of the entries that are marked."""
        return np.bincount(self.entries.rows, entries, len(self.lower)) > 0

    def constants(self, features: np.ndarray) -> np.ndarray:
        """Each linear row's constant term."""
        rows, columns, which, values = self.entries
        return np.bincount(rows, values * features[which] * (columns == ONE), len(self.lower))

    def matrix(self, features: np.ndarray, width: int) -> sparse.csr_array:
        """The coefficients of the linear rows."""
        rows, columns, which, values = self.entries.where(self.entries.columns != ONE)
        shape = len(self.lower), width
        matrix = sparse.csr_array((values * features[which], (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix


def _terms(
    expr: Expr, functions: dict[Node, int], parameters: int
) -> list[tuple[int, int, float]] | None:
    """The column, the feature and the value of each term."""
    parts = split(expr) if expr.terms else (Expr(constant=expr.constant), {})
    if parts is not None and all(part.is_affine for part in (parts[0], *parts[1].values())):
        terms = [] if expr.terms else [_term(j, c) for j, c in expr.linear.items()]
        for feature, part in [(ONE, parts[0]), *((-1 - j, h) for j, h in parts[1].items())]:
            terms += [(j, feature, c) for j, c in part.linear.items()]
            terms.append((ONE, feature, part.constant))
        return terms
    if (found := coefficients(expr)) is None:
        return None
    terms = []
    for column, factor in found.items():
        terms += [(column, -1 - j, c) for j, c in factor.linear.items()]
        terms.append((column, ONE, factor.constant))
        for c, node in factor.terms:
            terms.append((column, functions.setdefault(node, parameters + len(functions)), c))
    return terms


def _term(column: int, value: float) -> tuple[int, int, float]:
    return (column, ONE, value) if column >= 0 else (ONE, -1 - column, value)
