"""Pal's linearisation of fractional goals. Takes no shaped or switched goal.

A goal that is not a linear ratio counts as one with the denominator 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import ConstraintList, Var, minimize
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.reformulate.tolerances import MET, TIE


@dataclass(frozen=True)
class Pal(Method):
    """Minimise the weighted sum of `(1 - line) * denominator` over the shortfalls.

    This is linear, but it favours small denominators, so it is not minsum.
    """

    name = "pal"
    sense = minimize
    _respects_dominance = False

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        block.excess = Var(range(len(goals)), bounds=(0, None))
        block.measures = ConstraintList()
        for k, goal in enumerate(goals):
            # The limit already keeps each excess below its denominator.
            for side, _ in zip(goal._goal.slopes, goal.lines, strict=True):
                block.measures.add(goal._term(_shortfall(side)) <= block.excess[k])
        return sum(goal.weight * block.excess[k] for k, goal in enumerate(goals))

    def _remarks(self, goals: Sequence[Goal], x: list[float], score: float) -> list[str]:
        here = sum(
            goal.weight * max([0.0, *(_shortfall(side).evaluate(x) for side in goal.slopes)])
            for goal in goals
        )
        if math.isclose(here, score, rel_tol=TIE, abs_tol=MET):
            return []
        return [
            f"The score is pal's optimum. The second phase then improved the goals, at a point "
            f"that pal would score {here:.7g}; pareto=False returns pal's own point."
        ]


def _shortfall(side: Side) -> Expr:
    top, bottom = side.fraction
    return (bottom * side.maximand_at(1) - top) * (1 / side.span)
