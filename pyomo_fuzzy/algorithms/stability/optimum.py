"""What a solution keeps of the crisp problem, for questions that are asked later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.methods import Additive, Chebyshev, Method, MinSum, WeightedSum
from pyomo_fuzzy.methods.reference import Reference
from pyomo_fuzzy.reformulate.goals import Goal, traded_off
from pyomo_fuzzy.solvers.problem import Problem, Status

#: The methods that have a stability set.
STABLE_METHODS = (Chebyshev, WeightedSum, Additive, MinSum)


@dataclass(frozen=True)
class Optimum:
    """What a solution keeps so that its stability and trade-offs can be worked out later."""

    #: None if there is no stability set, and no trade-offs.
    problem: Problem | None
    x: np.ndarray
    goals: Sequence[Goal]
    method: Method | None
    status: Status
    #: Empty if there are none.
    integer_names: str

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Releases 0.1 and 0.2 always kept a problem, and named integers even without any.
        if state["problem"] is not None and not state["problem"].has_integers:
            state = state | {"integer_names": ""}
        vars(self).update(state)

    @staticmethod
    def of(answer: Answer) -> Optimum:
        """What `Solution.stability` and `Solution.tradeoffs` need of an answer."""
        region, model = answer.region, answer.region.program.model
        # A user's own method may not survive pickling, and has no stability set anyway.
        method = answer.method if type(answer.method) in (*STABLE_METHODS, Reference) else None
        if method is None or region.has_integers:
            # No question will need the rows, and each point of a front would keep its own.
            region = replace(region, linear=(), nonlinear=(), active_sets=())
        problem = region.problem(Expr(), answer.x)
        assert problem.start is not None
        integers = np.flatnonzero(problem.integer & (problem.lower < problem.upper))
        names = model.describe(integers[:3].tolist()) or "binaries that the blocks add"
        goals = () if method is None else traded_off(answer.goals)
        if len(integers):
            return Optimum(None, problem.start, (), method, answer.status, names)
        return Optimum(
            None if method is None else problem, problem.start, goals, method, answer.status, ""
        )
