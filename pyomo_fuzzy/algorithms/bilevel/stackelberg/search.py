"""Branch and bound on the complementary pairs (Bard and Moore), best bound first.

A node holds some pairs tight and gives others no multiplier. A point is accepted only from a
solve in which every pair with a multiplier was held tight, so no tolerance on a product of the
two decides what is a reply.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.bilevel.stackelberg import tolerances
from pyomo_fuzzy.algorithms.bilevel.stackelberg.relaxation import Choices, Relaxation
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome
from pyomo_fuzzy.solvers.problem import Status

#: The follower's true reply to a node's point is tried once in this many branchings.
_BRANCHINGS_PER_REPLY = 50
_GAP_LIMIT = "gap limit"


class _Node(NamedTuple):
    #: What the leader's maximand cannot pass here.
    bound: float
    choices: Choices
    #: Its relaxation, if that is its parent's, and the pairs' slacks there.
    relaxed: tuple[Outcome, np.ndarray] | None = None
    #: Whether its relaxation is to be solved with care, and with whole integers.
    exactly: bool = False
    #: The integer that its parent branched on, the way, and by how much.
    step: tuple[int, int, float] | None = None


class _Stopped(Exception):
    """A solve ended at a limit."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Search:
    """One search. `run` gives the best point, with a bound if it is cut short.

    `gap` says, of the best point's maximand, by how much the caller is content to miss the optimum.
    """

    def __init__(self, relaxation: Relaxation, gap: Callable[[float], float]) -> None:
        self._relaxation, self._gap = relaxation, gap
        self._best = Outcome(Status.INFEASIBLE)
        #: The best point's value, and what a bound must pass to differ from it.
        self._value = self._cutoff = -math.inf
        #: The highest bound of a node that was dropped for being within a gap.
        self._unexplored = -math.inf
        self._is_global = True
        self._heap: list[tuple[float, int, _Node]] = []
        self._order = itertools.count()
        self._branchings = itertools.count()
        self._faces: set[bytes] = set()
        #: Pseudocosts: the bound lost for each unit that an integer was moved, down and up.
        self._losses = np.zeros((2, len(relaxation.integers)))
        self._trials = np.zeros((2, len(relaxation.integers)))

    def run(self) -> Outcome:
        self._push(_Node(math.inf, self._relaxation.root))
        while self._heap:
            node = heapq.heappop(self._heap)[2]
            if self._can_drop(node.bound):
                break
            try:
                self._visit(node)
            except _Stopped as stop:
                is_known = self._is_global and math.isfinite(node.bound)
                bound = max(node.bound, self._value, self._unexplored) if is_known else None
                solver = self._best.solver or stop.outcome.solver
                return replace(stop.outcome, x=self._best.x, bound=bound, solver=solver)
        if self._best.x is None:
            return replace(self._best, proved=self._is_global)
        if self._is_global and self._unexplored > self._cutoff:
            bound = self._unexplored
            return replace(self._best, status=Status.TIME_LIMIT, limit=_GAP_LIMIT, bound=bound)
        status = Status.OPTIMAL if self._is_global else Status.LOCAL
        return replace(self._best, status=status, bound=None)

    def _can_drop(self, bound: float) -> bool:
        if bound <= self._cutoff:
            return True
        is_near = math.isfinite(self._value) and bound <= self._value + self._gap(self._value)
        if is_near:
            self._unexplored = max(self._unexplored, bound)
        return is_near

    def _push(self, node: _Node) -> None:
        # Among equal bounds the newest comes first, which dives.
        heapq.heappush(self._heap, (-node.bound, -next(self._order), node))

    def _visit(self, node: _Node) -> None:
        if node.relaxed is None:
            return self._evaluate(node)
        (relaxed, slacks), choices = node.relaxed, node.choices
        multipliers = self._multipliers(relaxed.x, slacks, choices.unpriced)
        if multipliers is None:
            return None
        products = multipliers * slacks
        if products.max(initial=0.0) > 0:
            if relaxed.x is not None and next(self._branchings) % _BRANCHINGS_PER_REPLY == 0:
                self._try_reply(relaxed.x)
            return self._branch_on_pair(node, int(products.argmax()))
        if not node.exactly and relaxed.x is not None and self._branch_on_integer(node, relaxed.x):
            return None
        self._try_face(choices.tight | (multipliers > 0), relaxed.x)
        if self._can_drop(node.bound):
            return None
        if not node.exactly and self._relaxation.is_linear:
            return self._push(node._replace(relaxed=None, exactly=True))
        loose = multipliers * ~choices.tight
        if loose.max(initial=0.0) > 0:
            return self._branch_on_pair(node, int(loose.argmax()))
        if _is_within_gap(relaxed):
            self._unexplored = max(self._unexplored, node.bound)
        return self._offer(relaxed)

    def _evaluate(self, node: _Node) -> None:
        relaxed = self._solve(node.choices, node.exactly)
        self._is_global &= relaxed.proved and relaxed.status is not Status.LOCAL
        bound = min(node.bound, self._bound(relaxed))
        if node.step is not None and math.isfinite(node.bound - bound):
            integer, branch, distance = node.step
            self._losses[branch, integer] += (node.bound - bound) / distance
            self._trials[branch, integer] += 1
        if not self._can_drop(bound):
            # Without a point, any pair that is not held tight may have slack.
            slacks = 1.0 if relaxed.x is None else self._relaxation.slacks(relaxed.x)
            known = relaxed, slacks * ~node.choices.tight
            self._push(_Node(bound, node.choices, known, node.exactly))

    def _branch_on_pair(self, node: _Node, pair: int) -> None:
        choices, opposite = node.choices, self._relaxation.opposite[pair]
        unpriced = choices.unpriced.copy()
        unpriced[pair] = True
        relaxed = None if self._relaxation.is_joint else node.relaxed
        self._push(node._replace(choices=choices._replace(unpriced=unpriced), relaxed=relaxed))
        if not choices.tight[opposite]:
            tight, unpriced = choices.tight.copy(), choices.unpriced.copy()
            unpriced[opposite] = True
            tight[pair], unpriced[pair] = True, False
            self._push(_Node(node.bound, Choices(tight, unpriced, choices.box)))

    def _branch_on_integer(self, node: _Node, x: np.ndarray) -> bool:
        """False if the integers are whole, or are left to the solver."""
        values = x[self._relaxation.integers]
        distances = np.array([values - np.floor(values), np.ceil(values) - values])
        is_fractional = distances.min(axis=0) > tolerances.INTEGRAL
        if not (self._relaxation.is_branchable and is_fractional.any()):
            return False
        usual = self._losses.sum() / max(self._trials.sum(), 1) or 1.0
        losses = distances * (self._losses + usual) / (self._trials + 1)
        integer = int((losses.prod(axis=0) * is_fractional).argmax())
        for branch, rounded in enumerate((math.floor, math.ceil)):
            box = node.choices.box.copy()
            box[1 - branch, integer] = rounded(values[integer])
            step = integer, branch, distances.item(branch, integer)
            self._push(_Node(node.bound, node.choices._replace(box=box), step=step))
        return True

    def _try_reply(self, x: np.ndarray) -> None:
        """Look for a point where the same rows bind as in the follower's best reply to `x`."""
        relaxation = self._relaxation
        multipliers = self._multipliers(x, relaxation.slacks(x), relaxation.root.unpriced)
        if multipliers is not None:
            self._try_face(multipliers > 0, x)

    def _try_face(self, tight: np.ndarray, near: np.ndarray | None) -> None:
        """Offer the leader's best point with these pairs tight, and no multiplier on others."""
        relaxation = self._relaxation
        opposite, box = relaxation.opposite, relaxation.root.box
        if near is not None and relaxation.is_branchable:
            box = np.clip(np.round(near[relaxation.integers]), *box) + np.zeros((2, 1))
        key = tight.tobytes() + box.tobytes()
        if (
            key in self._faces
            or (tight & tight[opposite] & (opposite != np.arange(len(tight)))).any()
        ):
            return
        self._faces.add(key)
        face = Choices(tight, ~tight, box)
        if relaxation.is_linear and self._maximand(self._solve(face, False)) <= self._value:
            return
        outcome = relaxation.best_point(face, exactly=True)
        self._offer(outcome)
        _go_on_after(outcome)

    def _offer(self, outcome: Outcome) -> None:
        if (value := self._maximand(outcome)) > self._value:
            size = 0.0 if outcome.x is None else size_at(self._relaxation.maximand, outcome.x)
            self._best, self._value, self._cutoff = outcome, value, value + tolerances.GAP * size

    def _maximand(self, outcome: Outcome) -> float:
        if outcome.status is Status.UNBOUNDED:
            # A ratio can approach a value along a ray.
            return math.inf if outcome.bound is None else outcome.bound
        return -math.inf if outcome.x is None else self._relaxation.maximand.evaluate(outcome.x)

    def _bound(self, outcome: Outcome) -> float:
        if _is_within_gap(outcome) and outcome.bound is not None:
            return outcome.bound
        return self._maximand(outcome)

    def _solve(self, choices: Choices, exactly: bool) -> Outcome:
        outcome = self._relaxation.best_point(choices, exactly)
        _go_on_after(outcome)
        return outcome

    def _multipliers(
        self, x: np.ndarray | None, slacks: np.ndarray, unpriced: np.ndarray
    ) -> np.ndarray | None:
        found = self._relaxation.multipliers(x, slacks, unpriced)
        if found is Status.TIME_LIMIT:
            raise _Stopped(Outcome(Status.TIME_LIMIT))
        return None if isinstance(found, Status) else found


def _is_within_gap(outcome: Outcome) -> bool:
    """Whether a solver stopped at the gap that the user set, with a point and a bound."""
    is_stopped = outcome.status is Status.TIME_LIMIT and outcome.limit == _GAP_LIMIT
    return is_stopped and outcome.x is not None and outcome.bound is not None


def _go_on_after(outcome: Outcome) -> None:
    if outcome.status is Status.TIME_LIMIT and not _is_within_gap(outcome):
        raise _Stopped(outcome)
