"""A method's compromise, picked from the points of a front."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.binding import binding_at
from pyomo_fuzzy.algorithms.phases.scoring import scores_at
from pyomo_fuzzy.algorithms.phases.weights import Weights, notes_on, weighted
from pyomo_fuzzy.algorithms.setting import rests_on_ranges
from pyomo_fuzzy.errors import InfeasibleError, ModelError
from pyomo_fuzzy.methods import Hannan, MaxMin, Method, Pal, Tanaka, WeightedSum
from pyomo_fuzzy.model.arguments import direction
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.results import tolerances
from pyomo_fuzzy.results.goals import GoalResults, goal_result
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.solvers.problem import Status


@dataclass(frozen=True)
class Trade:
    """What a front keeps of the crisp model, so that it can choose among its points."""

    #: All of the model's, with their ranges.
    goals: Sequence[Goal]
    #: Those that the front trades off, and those of them that count by their memberships.
    names: tuple[str, ...]
    graded: frozenset[str]
    #: Whether the points are corners, joined by edges that are efficient too.
    has_edges: bool
    #: Why the model's compromise may lie off even the complete front.
    caveats: tuple[str, ...]
    #: What `solve` would have used.
    method: Method | None
    weights: Weights


def best_of(
    solutions: Sequence[Solution], trade: Trade, complete: bool, method: object, weights: object
) -> Solution:
    """The best scoring of the solutions. Its status says whether it is the model's compromise."""
    stored_options = {"method": trade.method, "weights": trade.weights}
    options = Options(stored_options, {"method": method, "weights": weights})
    chosen = options.method or MaxMin()
    _check(solutions, trade, chosen, options.weights)
    ranged = list(map(_normalised, trade.goals)) if isinstance(chosen, Tanaka) else trade.goals
    everything = weighted(ranged, options.weights)
    goals = [goal for goal in everything if goal.name in trade.names]
    sign = direction(chosen.sense)
    points = {one: one._optimum.x.tolist() for one in solutions if one._optimum is not None}
    scored = {
        one: found
        for one, found in zip(points, scores_at(goals, chosen, [*points.values()]), strict=True)
        if found is not None and (not chosen.needs_ranges or _keeps_limits(goals, points[one]))
    }
    if not scored:
        raise InfeasibleError(
            f"best: {chosen} allows no point of the front within the goals' limits. Raise the "
            "weights, widen the limits, or use another method"
        )
    for stage in range(len(next(iter(scored.values())))):
        top = max(sign * found[stage] for found in scored.values())
        least = top - tolerances.TIED_SCORES * max(abs(top), chosen.needs_ranges)
        scored = {one: found for one, found in scored.items() if sign * found[stage] >= least}
    best = max(scored, key=lambda one: np.nansum([one.goals[g.name].membership for g in goals]))
    x, score = points[best], scored[best][-1]

    caveats = [*trade.caveats, *["the front is not complete"] * (not complete)]
    if _may_prefer_dominated(chosen, goals, trade, list(points.values()), score):
        caveats.append(f"{chosen.name} can prefer a point that is dominated")
    notes = chosen._remarks(goals, x, score)
    if chosen.uses_weights:
        notes += notes_on(options.weights, goals)
    if caveats:
        notes.append(
            f"This is the best of the front's points, but {'; '.join(caveats)}. So fz.solve may "
            "find another compromise."
        )
    is_proved = not caveats and best.status == Status.OPTIMAL.value
    binding = binding_at(
        [*goals, *(g for g in everything if g.kind == "kept")], chosen, x, best.beta
    )
    used = {"method": chosen} | ({} if options.weights is None else {"weights": options.weights})
    results = {
        goal.name: goal_result(goal, x, goal.name in binding, "time limit") for goal in everything
    }
    return replace(
        best,
        status=Status.LOCAL.value if caveats and best.status == "optimal" else best.status,
        score=score + 0.0,
        bound=score + 0.0 if is_proved else None,
        method=str(chosen),
        goals=GoalResults(results),
        notes=(*best.notes, *notes),
        _direction=sign,
        _options=best._options and UsedOptions(best._options | used),
    )


def _check(solutions: Sequence[Solution], trade: Trade, method: Method, weights: Weights) -> None:
    if not solutions:
        raise ModelError("best: the front has no points")
    if trade.has_edges and len(solutions) > 1 and not isinstance(method, WeightedSum):
        raise ModelError(
            f"best: these points are the corners of a continuous front, and the compromise of "
            f"{method} may lie between two of them. Use fz.solve(model, method=...), whose "
            "solution plot(compromise=) can mark"
        )
    for goal in trade.goals if rests_on_ranges(method, weights) else ():
        if goal.name in trade.names and not goal.has_range:
            raise ModelError(
                f"best: {method} needs the range of {goal.name}, which was not found; state "
                "target= and limit=, or allow more time"
            )


def _normalised(goal: Goal) -> Goal:
    """The goal with Tanaka's limits in place of those that were found."""
    sides = [
        replace(side, limit=side.target - abs(side.value_of(side.target)))
        if (side.segment.limit, side.segment.tolerance) == (None, None) and side.target is not None
        else side
        for side in goal.sides
    ]
    return replace(goal, sides=tuple(sides))


def _keeps_limits(goals: Sequence[Goal], x: list[float]) -> bool:
    """A front passes the limits that were found, and a compromise may not."""
    return not any(
        side.line_at(x) < -tolerances.ON_LIMIT if side.span else _falls_short(side, x)
        for goal in goals
        for side in goal.sides
        if side.segment.limit is None and goal.is_on(x)
    )


def _falls_short(side: Side, x: list[float]) -> bool:
    rounding = tolerances.ROUNDING * size_at(side.maximand, x)
    return side.maximand.evaluate(x) < side.maximand_at(0) - rounding


def _may_prefer_dominated(
    method: Method, goals: Sequence[Goal], trade: Trade, points: list[list[float]], score: float
) -> bool:
    if isinstance(method, Hannan):
        lines = (side.line_at(x) for goal in goals for side in goal.slopes for x in points)
        return score > 0 and (bool(trade.graded) or max(lines) > 1 + tolerances.ON_LIMIT)
    if method.second_phase == "values":
        return bool(trade.graded)
    return method.second_phase is None or (
        isinstance(method, Pal) and any(g.has_ratio for g in goals)
    )
