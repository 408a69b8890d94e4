"""Which goals bind: those at a limit, and those that hold the score back most."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.methods import Method
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.tolerances import TIE


def binding_goals(answer: Answer, beta: float | None) -> set[str]:
    """The names of the goals and soft constraints that bind at the answer's point."""
    return binding_at(answer.goals, answer.method, answer.x.tolist(), beta)


def binding_at(
    goals: Sequence[Goal], method: Method | None, x: list[float], beta: float | None
) -> set[str]:
    """Likewise at any point."""
    binding, deviations = set(), {}
    for stated in goals:
        goal = stated.at(x)
        if not goal.has_range or not goal.is_on(x):
            continue
        share = math.inf
        for side in goal.slopes:
            share = min(share, side.line_at(x))
        if goal.at_least and share < 1 + TIE and goal.membership(x) <= goal.at_least + TIE:
            binding.add(goal.name)
        if goal.kind == "kept":
            if share <= (beta or 0.0) + TIE:
                binding.add(goal.name)
        elif method is not None and method.needs_ranges:
            if share <= TIE:
                binding.add(goal.name)
            if share < 1 - TIE or method._can_bind_when_met(goal):
                deviations[goal.name] = method._deviation(goal, x)
    worst = max(deviations.values(), default=-math.inf)
    if worst > -math.inf:
        least = worst - TIE * max(abs(worst), 1)
        binding |= {name for name, deviation in deviations.items() if deviation >= least}
    return binding
