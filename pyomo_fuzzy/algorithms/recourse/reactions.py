"""The second stage with the first held: how well it can react to given data.

Each row is measured in shares of its own size. A trial minimises the share by which the promises
are missed or, if the other rows leave no reaction, the sum of the rows' violations.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.recourse.tolerances import BROKEN_ROUGHLY
from pyomo_fuzzy.algorithms.recourse.work import OutOfTime, Work
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.data import by_column, point_with
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.recourse.parametric import ONE, Parametric
from pyomo_fuzzy.solvers.checks import dense
from pyomo_fuzzy.solvers.glpk.repeated import RepeatedLp
from pyomo_fuzzy.solvers.problem import Backend, NonlinearRow, Problem, Result, Status

#: What breaking a row without data costs, beside 1 for a row with some, which takes the blame.
_CRISP_PRICE = 100.0


class Trial(NamedTuple):
    """One set of data against the plan. The greater `harm`, the worse."""

    data: np.ndarray
    #: The violation of the rows, and the share by which the promises are missed.
    harm: tuple[float, float]
    #: How the harm moves with each parameter.
    slopes: np.ndarray
    reaction: np.ndarray


class Reactions:
    """`x` holds the first stage, and a reaction to some data that gives the rows their sizes."""

    def __init__(
        self,
        stage: Parametric,
        model: CompiledModel,
        waits: np.ndarray,
        x: np.ndarray,
        cuts: np.ndarray,
        promises: list[int],
        work: Work,
    ) -> None:
        self.cuts, self._work = cuts, work
        self.ranges = stage.ranges(*cuts)
        self.centre = stage.features(cuts.mean(axis=0))
        is_promise = stage.rows_with(np.isin(stage.entries.columns, promises))
        promised = [not row.expr.columns().isdisjoint(promises) for row in stage.nonlinear]
        bounds = np.array([model.lower, model.upper])[:, waits]
        stage, bounds, kept = _presolved(stage.holding(x, waits), bounds, is_promise, self.centre)
        is_free = bounds[0] < bounds[1]
        self.stage, self.bounds = stage.holding(bounds[0], is_free), bounds[:, is_free]
        #: The model's column behind each of ours, and the values of the others.
        self.columns = np.flatnonzero(waits)[is_free]
        self.point = x[: len(waits)].copy()
        self.point[waits] = np.clip(self.point[waits], *bounds)
        self.integer = model.integer[self.columns]
        self.is_promise = np.append(is_promise[kept], promised) > 0
        self.sizes = self._sizes(self.point[self.columns])
        #: The share by which a reaction may beat the promises.
        self.most_surplus = 1.0
        self._backends: dict[tuple[bool, bool], Backend] = {}

    @cached_property
    def has_fixed_matrix(self) -> bool:
        """Whether the data multiply no waiting variable."""
        entries = self.stage.entries
        return not np.any((entries.columns != ONE) & (entries.features != ONE))

    def trial(self, data: np.ndarray) -> Trial:
        """The best reaction."""
        for elastic in (False, True):
            problem = self.problem(data, elastic)
            if (result := self._solve(problem, elastic)).x is not None:
                break
        y, harm = np.zeros(width := len(self.columns)), np.inf
        if result.x is not None:
            y, harm = result.x[:width], problem.objective.evaluate(result.x)
        if is_rounding := elastic and harm <= BROKEN_ROUGHLY:
            # The rows fail only by rounding, so the promises have yet to be tried.
            assert result.x is not None
            upper = np.append(problem.upper[: width + 1], 2 * abs(result.x[width + 1 :]))
            problem = replace(problem, upper=upper, objective=Expr.column(width))
            if (again := self._solve(problem, elastic)).x is None:
                self._work.doubts["a solver failed to find the reaction to some data"] = None
            result = result if again.x is None else again
            y, harm = (y, 0.0) if again.x is None else (again.x[:width], again.x.item(width))
        if problem.has_integers:
            result = self._solve(replace(problem, integer=problem.integer & False), elastic)
        harms = (harm, 0.0) if elastic and not is_rounding else (0.0, harm)
        return Trial(data, harms, self._slopes(result, data), y)

    def surplus(self, data: np.ndarray) -> float | None:
        """By how much the best reaction beats the one promise; None if there is no reaction."""
        result = self._quickly(data) or self._solve(self.problem(data, False), False, False)
        if result.x is None:
            return np.nan if result.status is Status.UNBOUNDED else None
        return -result.x.item(-1) * self._promise_size

    def _quickly(self, data: np.ndarray) -> Result | None:
        """The shortfall alone, where the data move nothing but an LP's bounds."""
        if self._repeated is None:
            return None
        lp, bounds, moves = self._repeated
        return lp.solve(bounds - moves @ self.stage.features(data), only=len(self.columns))

    @cached_property
    def _repeated(self) -> tuple[RepeatedLp, np.ndarray, sparse.csr_array] | None:
        """The LP, its bounds without the rows' constants, and what each feature adds to those."""
        stage, problem = self.stage, self.problem(self.cuts.mean(axis=0), False)
        if not (self.has_fixed_matrix and problem.is_linear) or problem.has_integers:
            return None
        if (lp := self._work.solvers.repeated_lp(problem)) is None:
            return None
        bounds = np.hstack([[problem.lower, problem.upper], [stage.lower, stage.upper]])
        rows, _, features, values = stage.entries.where(stage.entries.columns == ONE)
        cells = rows + len(problem.lower), features % len(self.centre)
        moves = sparse.csr_array((values, cells), shape=(bounds.shape[1], len(self.centre)))
        lp.solve(bounds - moves @ self.centre, dense(problem.objective, len(problem.lower)))
        return lp, bounds, moves

    @cached_property
    def _promise_size(self) -> float:
        return float(self.sizes[self.is_promise].sum())

    def violations(self, data: np.ndarray) -> np.ndarray:
        """By how much each row is broken in the reaction that comes nearest, in its own units."""
        result = self._solve(self.problem(data, True), True)
        if result.x is None:
            return np.full(len(self.sizes), np.nan)
        shares = result.x[len(self.columns) + 1 :].reshape(2, -1).sum(axis=0)
        return shares * self.sizes * (shares > min(BROKEN_ROUGHLY, shares.max() / 2))

    def problem(self, data: np.ndarray, elastic: bool) -> Problem:
        """Over the reaction, the promises' shortfall, and if `elastic` each row's two excesses."""
        stage, width, count = self.stage, len(self.columns), len(self.sizes)
        features, height = stage.features(data), len(stage.lower)
        constants = stage.constants(features)
        eases = self._eases[:, : 1 + 2 * count * elastic]
        if not self.has_fixed_matrix or elastic not in self._matrices:
            parts = [stage.matrix(features, width), eases[:height]]
            self._matrices[elastic] = sparse.csr_array(sparse.hstack(parts))
        nonlinear, values = [], by_column(data) if stage.nonlinear else {}
        for i, row in enumerate(stage.nonlinear, height):
            part = slice(*eases.indptr[i : i + 2])
            ease = zip(
                (eases.indices[part] + width).tolist(), eases.data[part].tolist(), strict=True
            )
            expr = row.expr.substitute(values) + Expr(dict(ease))
            nonlinear.append(NonlinearRow(i, expr, row.lower, row.upper))
        added = np.zeros(eases.shape[1])
        return Problem(
            np.concatenate([self.bounds[0], [-self.most_surplus], added[1:]]),
            np.append(self.bounds[1], added + np.inf),
            np.append(self.integer, added > 0),
            range(height),
            self._matrices[elastic],
            stage.lower - constants,
            stage.upper - constants,
            self._violation if elastic else Expr.column(width),
            nonlinear,
            start=np.append(self.point[self.columns], added) if nonlinear else None,
        )

    def close(self) -> None:
        """Free the solvers. Another trial would start new ones."""
        while self._backends:
            self._backends.popitem()[1].close()

    @cached_property
    def _matrices(self) -> dict[bool, sparse.csr_array]:
        return {}

    @cached_property
    def _eases(self) -> sparse.csr_array:
        tops = np.append(self.stage.upper, [row.upper for row in self.stage.nonlinear])
        shortfall = np.where(np.isfinite(tops), -1.0, 1.0) * self.sizes * self.is_promise
        own = sparse.diags_array(self.sizes, shape=(len(self.sizes),) * 2)
        return sparse.csr_array(sparse.hstack([sparse.csr_array(shortfall[:, None]), own, -own]))

    @cached_property
    def _violation(self) -> Expr:
        has_data = self.stage.rows_with(self.stage.entries.features != ONE)
        has_data = np.append(has_data, [is_fuzzy(row.expr) for row in self.stage.nonlinear])
        prices = np.tile(np.where(has_data, 1.0, _CRISP_PRICE), 2)
        return Expr(dict(enumerate(prices.tolist(), len(self.columns) + 1)))

    def _solve(self, problem: Problem, elastic: bool, wants_duals: bool = True) -> Result:
        solvers, key = self._work.solvers, (elastic, problem.has_integers)
        if not problem.is_linear:
            backend = solvers.backend_for(problem)
        else:
            backend = self._backends.get(key) or self._backends.setdefault(
                key, solvers.fresh_linear()
            )
        try:
            result = backend.solve(
                replace(problem, wants_duals=wants_duals and not key[1]), self._work.seconds_left
            )
        except SolverError:
            if problem.is_linear and elastic:
                raise
            return Result(Status.INFEASIBLE)
        if result.status is Status.TIME_LIMIT and not self._work.seconds_left:
            raise OutOfTime
        return result

    def _slopes(self, result: Result, data: np.ndarray) -> np.ndarray:
        if result.duals is None or result.x is None:
            return np.zeros(len(data))
        stage, y = self.stage, result.x[: len(self.columns)]
        rows, columns, features, values = stage.entries
        prices = -np.nan_to_num(result.duals)
        pulls = prices[rows] * values * np.append(y, 1.0)[columns]
        slopes = np.bincount(features % len(self.centre), pulls, len(self.centre))
        slopes = stage.by_parameter(slopes[:-1], data)
        point = point_with(y, data)
        for row, price in zip(stage.nonlinear, prices[len(stage.lower) :].tolist(), strict=True):
            for j, slope in gradient(row.expr, point).items():
                slopes[-1 - j if j < 0 else 0] += price * slope * (j < 0)
        return np.nan_to_num(slopes)

    def _sizes(self, y: np.ndarray) -> np.ndarray:
        """The terms of each row at a reaction; where they vanish, its largest coefficient."""
        stage, largest = self.stage, abs(self.ranges).max(axis=0)
        rows, columns, features, values = stage.entries
        values = abs(values) * np.where(np.isfinite(largest), largest, 1.0)[features]
        moving = (columns != ONE) | (features != ONE)
        sizes = np.bincount(
            rows, values * np.append(abs(y), 1.0)[columns] * moving, len(stage.lower)
        )
        least = np.zeros(len(sizes))
        np.maximum.at(least, rows, values * (columns != ONE) * (min(abs(y).max(initial=0), 1) or 1))
        point = point_with(y, self.cuts.mean(axis=0))
        others = [max(size_at(row.expr, point), 1.0) for row in stage.nonlinear]
        sizes = np.append(np.maximum(sizes, least), others)
        return np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)


def _presolved(
    stage: Parametric, bounds: np.ndarray, is_promise: np.ndarray, centre: np.ndarray
) -> tuple[Parametric, np.ndarray, np.ndarray]:
    """Rows without data that only bound one column, or leave their columns no room, as bounds.

    A closed site takes most of a network's columns with it. The rows that are kept come last.
    """
    terms = stage.matrix(centre, bounds.shape[1]).tocoo()
    rows, columns, values, height = terms.row, terms.col, terms.data, len(stage.lower)
    is_crisp = ~stage.rows_with(stage.entries.features != ONE) & ~is_promise
    sides = np.array([stage.lower, stage.upper]) - stage.constants(centre)
    lengths = np.bincount(rows, minlength=height)
    lower, upper = bounds.copy()
    alone = (is_crisp & (lengths == 1))[rows]
    ends = np.sort(sides[:, rows[alone]] / values[alone], axis=0)
    np.maximum.at(lower, columns[alone], ends[0])
    np.minimum.at(upper, columns[alone], ends[1])
    upper = np.maximum(lower, upper)
    dropped = is_crisp & (lengths <= 1)
    for sense, side in ((1, sides[1]), (-1, sides[0])):
        least = np.where(sense * values > 0, lower[columns], upper[columns])
        is_full = is_crisp & (np.bincount(rows, sense * values * least, height) == sense * side)
        is_full &= np.isfinite(side)
        lower[columns[is_full[rows]]] = upper[columns[is_full[rows]]] = least[is_full[rows]]
        dropped |= is_full
    return stage.only(~dropped), np.array([lower, upper]), ~dropped
