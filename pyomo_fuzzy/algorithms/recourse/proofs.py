"""Proofs that no data within the cuts break a plan's promises, for a second stage that is an LP.

An affine rule that serves all the data is a proof, and takes one LP. Otherwise the greatest total
violation is found by a MILP over the multipliers of the rows, which lie in [-1, 1] and so need no
guessed big-M (after Zeng and Zhao). Where that only bounds it, the cuts are halved.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.recourse import tolerances
from pyomo_fuzzy.algorithms.recourse.reactions import Reactions
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.recourse.counterpart import counterpart
from pyomo_fuzzy.reformulate.recourse.parametric import ONE, Entries, Parametric
from pyomo_fuzzy.solvers.deadline import now
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem, Result, Status, matrix_of


class Verdict(NamedTuple):
    """Whether the promises are proved to hold; if not, data that may break them."""

    holds: bool
    suspects: tuple[np.ndarray, ...] = ()
    ran_out_of_time: bool = False


class Proofs:
    """Integers are held as in `reaction`, and the promises are eased by `ease` of their sizes."""

    def __init__(self, reactions: Reactions, reaction: np.ndarray, ease: float, work: Work) -> None:
        is_free = ~reactions.integer
        stage, sizes = reactions.stage.holding(reaction, is_free), reactions.sizes
        self._is_promise, self._work = reactions.is_promise, work
        self._cuts, self._ranges = reactions.cuts, reactions.ranges
        self._centre = self._ranges.mean(axis=0)
        # In units in which the rows and the columns are all of about size 1.
        magnitudes = abs(reaction[is_free])
        typical = np.median(magnitudes[magnitudes > 0]) if magnitudes.any() else 1.0
        units = np.maximum(magnitudes, typical)
        rows, columns, _, values = stage.entries
        values = values / sizes[rows] * np.append(units, 1.0)[columns]
        self._bounds, self._reaction = (
            reactions.bounds[:, is_free] / units,
            reaction[is_free] / units,
        )
        self._stage = replace(
            stage,
            entries=stage.entries._replace(values=values),
            lower=stage.lower / sizes - ease * self._is_promise,
            upper=stage.upper / sizes + ease * self._is_promise,
        )
        self._swings = self._stage.entries.where(
            np.ptp(self._ranges, axis=0)[stage.entries.features] > 0
        )

    def by_rule(self) -> bool:
        """Whether some affine rule serves all the data.

        The first rules that are tried move only what the reaction uses, which is far less.
        """
        is_used = (self._bounds[0] < self._reaction) & (self._reaction < self._bounds[1])
        for moves in (is_used, np.ones(len(is_used), bool)):
            stage, bounds = self._stage.holding(self._reaction, moves), self._bounds[:, moves]
            if any(
                self._has_rule(stage, bounds, sees) for sees in self._patterns(stage, moves.sum())
            ):
                return True
        return False

    def _has_rule(self, stage: Parametric, bounds: np.ndarray, sees: sparse.csr_array) -> bool:
        robust = counterpart(stage, bounds, sees, self._centre, self._ranges)
        added = np.zeros(robust.matrix.shape[1] - bounds.shape[1])
        problem = Problem(
            np.append(bounds[0], added),
            np.append(bounds[1], added + np.inf),
            np.zeros(robust.matrix.shape[1], bool),
            range(len(robust.lower)),
            robust.matrix,
            robust.lower,
            robust.upper,
            Expr(),
        )
        return self._solve(problem, tolerances.SHORT_PATIENCE).x is not None

    def by_multipliers(self, near: np.ndarray) -> Verdict:
        """Data that the multipliers leave open are taken from `near`."""
        dual = _GreatestViolation(self._stage, self._bounds, self._swings, self._ranges)
        patience = tolerances.PATIENCE if dual.is_exact else tolerances.SHORT_PATIENCE
        result = self._solve(dual.problem, patience)
        if _is_below(result, dual.problem, tolerances.PROVED):
            return Verdict(True)
        suspects = () if result.x is None else dual.data(result.x, self._cuts, near)
        return Verdict(False, suspects, result.status is Status.TIME_LIMIT)

    def by_halves(self, near: np.ndarray, breaks: Callable[[np.ndarray], bool]) -> Verdict:
        """The pieces of a parameter cannot differ much in a narrow cut, so the cuts are halved."""
        boxes, deadline = [self._cuts], now() + self._work.allowance(tolerances.SHORT_PATIENCE)
        for _ in range(tolerances.MOST_HALVES):
            cuts = boxes.pop()
            stage, ranges, errors = self._stage.linearised(cuts)
            if now() > deadline or not np.isfinite(ranges).all():
                break
            swings = stage.entries.where(np.ptp(ranges, axis=0)[stage.entries.features] > 0)
            dual = _GreatestViolation(stage, self._bounds, swings, ranges)
            result = self._solve(dual.problem, tolerances.SHORT_PATIENCE)
            if not _is_below(result, dual.problem, tolerances.BROKEN_ROUGHLY):
                if result.x is None:
                    break
                if any(map(breaks, suspects := dual.data(result.x, cuts, np.clip(near, *cuts)))):
                    return Verdict(False, suspects)
                gaps = dual.gaps(result.x)
                gaps = gaps[: len(near)] + gaps[len(near) :] @ errors
                if not gaps.any():
                    break
                k, halves = gaps.argmax(), [cuts.copy(), cuts.copy()]
                halves[0][1, k] = halves[1][0, k] = cuts[:, k].mean()
                boxes += halves
            if not boxes:
                return Verdict(True)
        return Verdict(False, (), now() > deadline)

    def by_products(self) -> Verdict | None:
        """With one value for each parameter in all its rows. None if no solver can."""
        dual = _GreatestViolation(self._stage, self._bounds, self._swings, self._ranges)
        if dual.is_exact or self._work.global_solver is None:
            return None
        problem = dual.with_products(len(self._cuts[0]))
        with self._work.global_solvers() as solvers:
            backend = solvers.backend_for(problem)
            if not backend.is_global:
                return None
            try:
                result = backend.solve(problem, self._work.allowance(tolerances.SHORT_PATIENCE))
            except SolverError:
                return Verdict(False)
        if result.x is None:
            return Verdict(
                result.status is Status.INFEASIBLE, (), result.status is Status.TIME_LIMIT
            )
        moves = result.x[len(dual.problem.lower) :][: len(self._cuts[0])]
        return Verdict(False, (_moved(self._cuts, moves), _moved(self._cuts, moves.round(4))))

    def _patterns(self, stage: Parametric, width: int) -> Iterator[sparse.csr_array]:
        """A variable sees the data of its own rows, of the balances tied to those, and then all."""
        from scipy.sparse.csgraph import connected_components

        height, count = len(stage.lower), len(self._centre)
        terms = sparse.csr_array(abs(stage.matrix(np.ones(count), width)))
        swings = self._swings.where(~self._is_promise[self._swings.rows])
        cells = np.ones(len(swings.rows)), (swings.rows, swings.features)
        data = sparse.csr_array(cells, shape=(height, count))
        balances = sparse.csr_array(terms.multiply((stage.lower == stage.upper)[:, None]))
        balances.eliminate_zeros()
        graph = sparse.block_array([[None, balances], [balances.T, None]])
        tied = connected_components(graph, directed=False)[1][:height]
        tried = -1
        for groups in (np.arange(height), tied, np.zeros(height, int)):
            members = sparse.csr_array((np.ones(height), (groups, np.arange(height))))
            variables, seen = members @ terms, members @ data
            if np.diff(variables.indptr) @ np.diff(seen.indptr) > tolerances.MOST_RULE_ENTRIES:
                return
            sees = sparse.csr_array(variables.T @ seen)
            if (
                sees.nnz > tried
                and np.diff(sees.indptr)[terms.indices].sum() <= tolerances.MOST_RULE_TERMS
            ):
                yield sees
            tried = sees.nnz

    def _solve(self, problem: Problem, patience: float) -> Result:
        backend = self._work.solvers.fresh_linear()
        try:
            return backend.solve(problem, self._work.allowance(patience))
        except SolverError:
            return Result(Status.INFEASIBLE)
        finally:
            backend.close()


def _is_below(result: Result, problem: Problem, most: float) -> bool:
    if result.status is Status.OPTIMAL and result.x is not None:
        return -problem.objective.evaluate(result.x) <= most
    return result.bound is not None and -result.bound <= most


def _moved(cuts: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The data that lie `moves` radii from the centre, and exactly at an end where they should."""
    within = cuts.mean(axis=0) + moves * np.ptp(cuts, axis=0) / 2
    return np.where(abs(moves) >= 1 - tolerances.FLAT, np.where(moves > 0, *cuts[::-1]), within)


class _GreatestViolation:
    """The dual of the least total violation, maximised over the data too.

    A feature's entries are cut into pieces `a b'`, each a column of weights on the rows times one
    combination of variables. With s = a'(multipliers) and the feature z radii from its centre, a
    piece adds u = z s, so |u| <= |s|, which takes one binary. That is exact if every feature is a
    parameter with one piece, and otherwise lets the pieces of a parameter take different values.
    """

    def __init__(
        self, stage: Parametric, bounds: np.ndarray, swings: Entries, ranges: np.ndarray
    ) -> None:
        self._stage, self._ranges = stage, ranges
        (height,), width, centre = stage.lower.shape, bounds.shape[1], ranges.mean(axis=0)
        radii = np.ptp(ranges, axis=0)[swings.features] / 2
        self._features, a, b = _pieces(swings._replace(values=swings.values * radii), height, width)
        count, first_function = len(self._features), len(centre) - 1 - len(stage.functions)
        self.is_exact = len(set(self._features)) == count and not np.any(
            self._features >= first_function
        )
        constants, terms = stage.constants(centre), stage.matrix(centre, width)
        gains = np.concatenate(
            [constants - stage.upper, stage.lower - constants, bounds[0], -bounds[1]]
        )
        tops = np.where(np.isfinite(gains), np.repeat([1.0, np.inf], [2 * height, 2 * width]), 0.0)
        rises, falls = a.maximum(0), -a.minimum(0)
        ups, downs = tops[:height], tops[height : 2 * height]
        most, least = rises @ ups + falls @ downs, rises @ downs + falls @ ups
        own, one = sparse.eye_array(width), sparse.eye_array(count)
        blocks = [
            # The multipliers of upper and lower sides and of bounds, s as p - q, u, and a binary.
            [terms.T, -terms.T, -own, own, None, None, b[:, :width].T, None],
            [a, -a, None, None, -one, one, None, None],
            [None, None, None, None, one, None, None, sparse.diags_array(-most, shape=one.shape)],
            [None, None, None, None, None, one, None, sparse.diags_array(least, shape=one.shape)],
            [None, None, None, None, -one, -one, one, None],
            [None, None, None, None, -one, -one, -one, None],
        ]
        zeros, self._first = np.zeros(count), len(gains)
        gains = np.concatenate(
            [np.where(tops > 0, gains, 0), zeros, zeros, b[:, [width]].toarray().ravel(), zeros]
        )
        largest = np.maximum(most, least)
        self.problem = Problem(
            np.concatenate([np.zeros(len(tops) + 2 * count), -largest, zeros]),
            np.concatenate([tops, most, least, largest, zeros + 1]),
            np.append(np.zeros(len(tops) + 3 * count, bool), (most > 0) & (least > 0)),
            range(width + 5 * count),
            sparse.csr_array(sparse.block_array(blocks)),
            np.repeat([0.0, -np.inf], [width + count, 4 * count]),
            np.concatenate([np.zeros(width + 2 * count), least, zeros, zeros]),
            Expr({j: -gain for j, gain in enumerate(gains.tolist()) if gain}),
        )

    def data(self, x: np.ndarray, cuts: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, ...]:
        """The data that a point stands for, and the nearest corner."""
        pulls, weights = self._pulls(x)
        is_pulled = weights > tolerances.FLAT * weights.max(initial=0.0)
        moves = pulls * is_pulled / np.where(is_pulled, weights, 1.0)
        radii = np.ptp(self._ranges, axis=0)[:-1]
        slopes = self._stage.by_parameter(pulls * is_pulled / np.where(radii > 0, radii, 1), near)
        corner = np.where(slopes == 0, near, _moved(cuts, np.sign(slopes)))
        return np.where(is_pulled[: len(near)], _moved(cuts, moves[: len(near)]), corner), corner

    def gaps(self, x: np.ndarray) -> np.ndarray:
        """For each feature, how much a point may owe to values that no one set of data gives."""
        pulls, weights = self._pulls(x)
        is_function = np.arange(len(pulls)) >= len(pulls) - len(self._stage.functions)
        is_cut = np.bincount(self._features, minlength=len(pulls)) > 1
        return np.where(is_function, weights, (weights - abs(pulls)) * is_cut)

    def _pulls(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each feature, the sums of z |s| and of |s| over its pieces."""
        p, q, u, _ = x[self._first :].reshape(4, -1)
        count = self._ranges.shape[1] - 1
        pulls = np.bincount(self._features, u * np.sign(p - q), count)
        return pulls, np.bincount(self._features, abs(p - q), count)

    def with_products(self, parameters: int) -> Problem:
        """With z as columns and u = z s as rows. It is infeasible if the promises hold."""
        problem, count = self.problem, len(self._features)
        centre, radii = (
            self._ranges.mean(axis=0).tolist(),
            (np.ptp(self._ranges, axis=0) / 2).tolist(),
        )
        first, added = len(problem.lower), np.ones(len(centre) - 1)
        rows = []
        for piece, feature in enumerate(self._features.tolist()):
            p, q, u = (Expr.column(self._first + k * count + piece) for k in range(3))
            rows.append(u - Expr.column(first + feature) * (p - q))
        values = [Expr.column(first + k) * radii[k] + centre[k] for k in range(len(added))]
        data = {-1 - k: values[k] for k in range(parameters)}
        for function, value in zip(self._stage.functions, values[parameters:], strict=True):
            rows.append(function.substitute(data) - value)
        matrix = problem.matrix.copy()
        matrix.resize((matrix.shape[0], first + len(added)))
        cost = np.zeros(matrix.shape[1])
        cost[list(problem.objective.linear)] = list(problem.objective.linear.values())
        return replace(
            problem,
            lower=np.append(problem.lower, -added),
            upper=np.append(problem.upper, added),
            integer=np.zeros(len(cost), bool),
            matrix=matrix,
            nonlinear_rows=[NonlinearRow(("product", k), e, 0.0, 0.0) for k, e in enumerate(rows)],
        ).with_row("violation", cost, -np.inf, -tolerances.PROVED_BY_SCIP)


def _pieces(
    swings: Entries, height: int, width: int
) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
    """Each piece's feature, its a, and its b with the constant in a last column."""
    cells: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for row, column, feature, value in zip(*(part.tolist() for part in swings), strict=True):
        cells[feature, row][width if column == ONE else column] += value
    pieces: dict[tuple[int, tuple[tuple[int, float], ...]], dict[int, float]] = defaultdict(dict)
    for (feature, row), terms in cells.items():
        if scale := max((terms[j] for j in sorted(terms)), key=abs):
            shape = tuple((j, round(terms[j] / scale, 13)) for j in sorted(terms))
            pieces[feature, shape][row] = scale

    features = np.array([feature for feature, _ in pieces], int)
    a, b = list(pieces.values()), [dict(shape) for _, shape in pieces]
    return features, matrix_of(a, height), matrix_of(b, width + 1)
