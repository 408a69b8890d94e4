"""Keeps every goal at least as good, and improves the goals as far as possible.

Memberships come first, since one goal's overshoot must not block another's
shortfall. Then the values rise past their targets, where that is bounded.
"""

from __future__ import annotations

from collections.abc import Sequence, Set

import numpy as np

from pyomo_fuzzy.algebra.expression import combine
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.region import LineId, Region
from pyomo_fuzzy.reformulate.tolerances import MET
from pyomo_fuzzy.solvers.problem import Status


def improve(
    region: Region,
    goals: Sequence[Goal],
    x: np.ndarray,
    keep: str,
    score: float,
    tight_lines: Set[LineId],
) -> tuple[Lexicographic, list[str]]:
    """The improved point, and notes on what could not be improved.

    `tight_lines` names the lines that have the same value at every optimum of the first phase.
    """
    sequence = Lexicographic(region, x)
    pinned = sequence.hold_all(goals, tight_lines)
    if keep == "values":
        for goal in goals:
            _hold_lines(sequence, goal, score)
    alone = len(goals) == 1 and goals[0].is_directed and goals[0].when is None
    memberships = zip(goals, sequence.memberships(goals), strict=True)
    short = [
        goal
        for goal, membership in memberships
        if membership < goal.peak - MET and goal not in pinned
    ]
    if keep == "values":
        short = [goal for goal in short if not goal.is_directed]
    if alone:
        short = []
    unbounded = [g for group in _groups(region, short) for g in _raise_memberships(sequence, group)]

    point = sequence.point
    directed = [goal for goal in goals if goal.is_directed and goal.is_on(point)]
    for goal in directed:
        sequence.hold(goal.name, goal.sides[0].maximand)
    # A linear membership that is still short has just been raised as far as it goes.
    raised = set(short)
    rising = [
        goal
        for goal in directed
        if goal not in pinned
        if goal not in raised or goal.sides[0].segment.curve or goal.membership(point) > 1 - MET
    ]
    for group in _groups(
        region, [goal for goal in rising if not goal.sides[0].maximand.is_constant]
    ):
        if len(group) == 1 or _raise_values(sequence, group) is Status.UNBOUNDED:
            for goal in group:
                if _raise_values(sequence, [goal]) is Status.UNBOUNDED:
                    unbounded.append(goal)
                    _raise_memberships(sequence, [goal])
    notes = [
        f"{name} has no best value, so it could still be improved for free."
        for name in dict.fromkeys(goal.name for goal in unbounded)
    ]
    if sequence.stuck:
        notes.append(
            f"The solver failed in the second phase, on {', '.join(sequence.stuck)}; "
            "a goal might still be improved for free."
        )
    return sequence, notes


def _hold_lines(sequence: Lexicographic, goal: Goal, score: float) -> None:
    if goal.is_directed:
        sequence.hold(goal.name, goal.sides[0].maximand)
        return
    # Of a soft constraint's slack, only what an uncapped score rests on is kept.
    for side in goal.slopes:
        sequence.hold(goal.name, side.maximand, side.maximand_at(goal.weight * score))


def _groups(region: Region, goals: Sequence[Goal]) -> list[list[Goal]]:
    """Goals to raise together. A ratio is raised alone, which keeps the problem linear."""
    exact = not region.nonlinear and all(goal.has_linear_levels for goal in goals if goal.has_ratio)
    alone = [goal for goal in goals if exact and goal.has_ratio]
    together = [goal for goal in goals if not (exact and goal.has_ratio)]
    return [group for group in (together, *([goal] for goal in alone)) if group]


def _raise_memberships(sequence: Lexicographic, goals: Sequence[Goal]) -> Sequence[Goal]:
    """Returns the goals if their memberships rise without end, as a ratio's can."""
    if not all(goal.has_range for goal in goals):
        return []
    outcome = sequence.raise_memberships(goals, share=0.5)
    return goals if outcome.status is Status.UNBOUNDED else []


def _raise_values(sequence: Lexicographic, goals: Sequence[Goal]) -> Status:
    sides = [goal.sides[0] for goal in goals]
    total = combine((1 / side.scale, side.maximand) for side in sides)
    outcome = sequence.maximise(", ".join(goal.name for goal in goals[:3]), total)
    for goal, side in zip(goals, sides, strict=True):
        sequence.hold(goal.name, side.maximand)
    return outcome.status
