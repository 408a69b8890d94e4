"""The two problems at a node of the search: the leader's best point, and the multipliers for it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.algorithms.bilevel.stackelberg import tolerances
from pyomo_fuzzy.algorithms.bilevel.stackelberg.conditions import Conditions
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome, solve_once
from pyomo_fuzzy.solvers.problem import ActiveSet, Problem, Status, matrix_of

#: With more integers than this, a solver's own search over them beats ours.
_MOST_INTEGERS = 60


class Choices(NamedTuple):
    """What the branchings above a node have settled."""

    #: The pairs that have no slack, and those that have no multiplier.
    tight: np.ndarray
    unpriced: np.ndarray
    #: The lower and the upper bounds of `Relaxation.integers`.
    box: np.ndarray


class Relaxation:
    """Maximises `maximand`, which is the leader's."""

    def __init__(self, conditions: Conditions, name: str, maximand: Expr) -> None:
        self.name, self.maximand = name, maximand
        self.is_joint = conditions.is_joint
        self._region, self._pairs = conditions.primal, conditions.pairs
        self._program = program = self._region.program
        pairs = self._pairs
        self.opposite = np.array([pair.opposite for pair in pairs], int)
        self._multipliers = np.array([pair.multiplier for pair in pairs], int)
        self._constants = np.array([pair.slack.constant for pair in pairs])
        self._slacks = matrix_of([pair.slack.linear for pair in pairs], program.width)
        self._sizes = abs(self._slacks)

        self._unit = largest_coefficient(maximand)
        self._primal = primal = self._region.problem(maximand * (-1 / self._unit))
        self.is_linear = primal.is_linear
        self._bounds = _all_bounds(primal)
        rows = {key: len(primal.lower) + i for i, key in enumerate(primal.row_keys)}
        self._places = np.array([rows.get(pair.key, pair.column) for pair in pairs], int)
        self._values = np.array([pair.bound for pair in pairs])
        self.integers = np.flatnonzero(primal.integer & (primal.lower < primal.upper))
        box = self._bounds[:, self.integers]
        box = np.array(
            [np.ceil(box[0] - tolerances.INTEGRAL), np.floor(box[1] + tolerances.INTEGRAL)]
        )
        self.root = Choices(np.zeros(len(pairs), bool), np.zeros(len(pairs), bool), box)
        #: Whether the search should branch on the integers itself.
        self.is_branchable = len(self.integers) <= _MOST_INTEGERS and np.isfinite(box).all()
        self._quick_primal = program.solvers.repeated_lp(primal) if self.is_linear else None
        if not self.is_joint:
            self._dual = conditions.dual.problem(Expr())
            self._dual_bounds = _all_bounds(self._dual)
            self._dual_backend = program.solvers.fresh_linear()
            self._quick_dual = program.solvers.repeated_lp(self._dual)

    def best_point(self, choices: Choices, exactly: bool) -> Outcome:
        """Unless `exactly`, the integers may be relaxed, and the point is not checked."""
        unused = self._multipliers[choices.unpriced] if self.is_joint else []
        if not self.is_linear:
            pairs = [self._pairs[i] for i in np.flatnonzero(choices.tight)]
            columns = {pair.column: pair.bound for pair in pairs if pair.key is None}
            rows = {pair.key: pair.bound for pair in pairs if pair.key is not None}
            held = ActiveSet(columns | dict.fromkeys(map(int, unused), 0.0), rows)
            return maximise(self._region.with_active_set(held), self.name, self.maximand)
        bounds = self._bounds.copy()
        bounds[:, self._places[choices.tight]] = self._values[choices.tight]
        bounds[:, self.integers] = choices.box
        bounds[1, unused] = 0.0
        is_quick = self._quick_primal is not None and not exactly and self._program.seconds_left
        if is_quick and self._quick_primal and (result := self._quick_primal.solve(bounds)):
            return Outcome(result.status, result.x, solver=self._quick_primal.name)
        problem = replace(_within(self._primal, bounds), integer=self._primal.integer & exactly)
        outcome = solve_once(self._region, problem, 1.0)
        return replace(outcome, bound=outcome.bound and -outcome.bound * self._unit)

    def slacks(self, x: np.ndarray) -> np.ndarray:
        """Each pair's slack, with those that are probably zero made so."""
        x = x[: self._slacks.shape[1]]
        slacks = self._slacks @ x + self._constants
        return slacks * (slacks > tolerances.PROBABLY_TIGHT * (self._sizes @ abs(x)))

    def multipliers(
        self, x: np.ndarray | None, slacks: np.ndarray, unpriced: np.ndarray
    ) -> np.ndarray | Status:
        """Those nearest to being complementary with `slacks`, or the reason that there are none."""
        if self.is_joint:
            return ~unpriced * (1.0 if x is None else x[self._multipliers])
        bounds, cost = self._dual_bounds.copy(), np.zeros(len(self._dual.lower))
        bounds[1, self._multipliers[unpriced]] = 0.0
        cost[self._multipliers] = slacks
        seconds = self._program.seconds_left
        result = self._quick_dual.solve(bounds, cost) if self._quick_dual and seconds else None
        if result is None:
            objective = Expr({j: c for j, c in enumerate(cost.tolist()) if c})
            problem = replace(_within(self._dual, bounds), objective=objective)
            result = self._dual_backend.solve(problem, seconds)
        return result.status if result.x is None else result.x[self._multipliers] * ~unpriced


def _all_bounds(problem: Problem) -> np.ndarray:
    return np.hstack([[problem.lower, problem.upper], [problem.row_lower, problem.row_upper]])


def _within(problem: Problem, bounds: np.ndarray) -> Problem:
    columns, rows = np.hsplit(bounds, [len(problem.lower)])
    return replace(
        problem, lower=columns[0], upper=columns[1], row_lower=rows[0], row_upper=rows[1]
    )
