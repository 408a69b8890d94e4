"""The goals' ranges, read off a front: its lexicographic optima are the payoff table's rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pyomo_fuzzy.algorithms.ranges.finder import Ranges
from pyomo_fuzzy.analysis.front.criteria import Criteria
from pyomo_fuzzy.analysis.front.explorer import Point
from pyomo_fuzzy.reformulate.goals import Goal, traded_off
from pyomo_fuzzy.solvers.problem import Status


def gives_ranges(criteria: Criteria, goals: Sequence[Goal]) -> bool:
    """Whether the complete front holds all that `limits="payoff"` would solve for."""
    plain = [
        criterion.goal.name
        for criterion in criteria
        if criterion.exact is not None
        and criterion.goal.pessimistic is None
        and not criterion.goal.sides[0].segment.quotient
    ]
    is_whole = set(plain) == {goal.name for goal in traded_off(goals)}
    return criteria.is_stepped and is_whole and not any(goal.at_least for goal in goals)


def ranges_of(
    criteria: Criteria, goals: Sequence[Goal], points: Sequence[Point], status: Status
) -> Ranges:
    """`status` is that of the ranges: optimal if the points are the complete front."""
    places = {criterion.goal.name: k for k, criterion in enumerate(criteria)}
    aims = traded_off(goals)
    order = [places[goal.name] for goal in aims]
    rows = {
        goal.name: max(points, key=lambda point: point.values[[k, *order]].tolist()).x
        for goal, k in zip(aims, order, strict=True)
    }
    ranges = Ranges([])
    for goal in goals:
        if not goal.has_range:
            [side] = goal.sides
            column = {name: side.maximand.evaluate(x) for name, x in rows.items()}
            target = column[goal.name] if side.target is None else side.target
            if side.segment.tolerance is not None:
                limit = target - side.segment.tolerance
            else:
                limit = min(column.values()) if side.limit is None else side.limit
                # In whole steps, since rounding must not give a range to a goal that has none.
                is_flat = len({point.values[places[goal.name]] for point in points}) == 1
                if target <= limit or (is_flat and side.target is None and side.limit is None):
                    target = limit = min(target, limit)
            goal = replace(
                goal, sides=(replace(side, target=target, limit=limit),), range_status=status
            )
        ranges.goals.append(goal)
    for name, x in rows.items():
        sides = ((goal.name, goal.sides[0]) for goal in aims)
        ranges.payoff[name] = {n: side.value_of(side.maximand.evaluate(x)) for n, side in sides}
    return ranges
