"""How each goal fared, in the user's terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.results.plan import reported_name
from pyomo_fuzzy.solvers.problem import Status

Bounds = float | tuple[float, float] | None

_MOST_LISTED = 20


@dataclass(frozen=True)
class GoalResult:
    """How one goal, objective or soft constraint fared."""

    name: str
    value: float
    #: NaN if the goal has no range, which only weighted-sum allows.
    membership: float
    #: A pair where the two sides differ.
    target: Bounds
    limit: Bounds
    weight: float
    priority: float
    #: "maximize", "minimize" or "about".
    sense: str
    #: Whether it holds the score back, or rests on its limit.
    binding: bool
    #: The weakest status among the solves that its range rests on.
    range_status: str
    #: The corners of its membership function, as (value, membership).
    points: tuple[tuple[float, float], ...]
    #: After fuzzy.taylor: the linearised value less the true `value`.
    linearisation_error: float | None = None


class GoalResults(dict[str, GoalResult]):
    """By name; a goal's own component serves as its name."""

    def __missing__(self, key: Any) -> GoalResult:
        name = reported_name(key)
        if name is None or name not in self:
            raise KeyError(key)
        return self[name]


def goal_result(goal: Goal, x: list[float], binding: bool, limit: str) -> GoalResult:
    """How a goal fares at a point. `limit` names what stopped any solve behind its range."""
    side = goal.sides[0]
    is_plain = goal.is_linear and side.shown is None and side.stated is None
    if is_plain and goal.is_constraint and len(goal.sides) == 1:
        return _inequality_result(goal, side, x, binding)
    goal = goal.at(x)
    # Two sides can read fuzzy data differently; the one that decides the membership is shown.
    side = min(goal.slopes, key=lambda side: side.line_at(x), default=goal.sides[0])
    value, error = side.value_of((side.shown or side.maximand).evaluate(x)), None
    if goal.exact is not None:
        true = goal.exact.evaluate(x)
        value, error = true, value - true
        exact = [
            replace(s, maximand=(goal.exact - s.offset) * s.segment.direction) for s in goal.sides
        ]
        goal = replace(goal, sides=tuple(exact))
    sense = "maximize" if side.segment.direction > 0 else "minimize"
    return GoalResult(
        goal.name,
        value,
        goal.membership(x),
        _bounds(goal, "target"),
        _bounds(goal, "limit"),
        goal.weight,
        goal.priority,
        "about" if len(goal.sides) > 1 else sense,
        binding,
        limit if goal.range_status is Status.TIME_LIMIT else goal.range_status.value,
        tuple(sorted({point for side in goal.sides for point in _corners(side)})),
        error,
    )


def _inequality_result(goal: Goal, side: Side, x: list[float], binding: bool) -> GoalResult:
    """The same for a linear soft inequality, of which a model may have a hundred thousand."""
    assert side.target is not None and side.limit is not None
    sense, target, limit = side.segment[:3]
    maximand, offset = side.maximand.evaluate(x), side.offset + 0.0
    share = (maximand - side.limit) / (side.target - side.limit)
    low, high = (sense * side.limit + offset, 0.0), (sense * side.target + offset, 1.0)
    # A frozen dataclass takes three times as long to fill through its __init__.
    result = object.__new__(GoalResult)
    vars(result).update(
        name=goal.name,
        value=sense * maximand + offset,
        membership=1.0 if share >= 1 else share if share > 0 else 0.0,
        target=target,
        limit=limit,
        weight=goal.weight,
        priority=goal.priority,
        sense="maximize" if sense > 0 else "minimize",
        binding=binding,
        range_status="optimal",
        points=(low, high) if sense > 0 else (high, low),
        linearisation_error=None,
    )
    return result


def _bounds(goal: Goal, which: str) -> Bounds:
    values = []
    for side in goal.sides:
        stated, maximand = getattr(side.segment, which), getattr(side, which)
        if maximand is None:
            return None
        values.append(side.value_of(maximand) if stated is None else stated)
    return values[0] if values[0] == values[-1] else (values[0], values[-1])


def _corners(side: Side) -> list[tuple[float, float]]:
    if not side.has_range:
        return []
    curve = side.curve if side.span else ((1.0, 1.0),)
    return [(side.value_of(side.maximand_at(share)), membership) for share, membership in curve]


def chosen_goals(goals: Sequence[Goal], given: object, caller: str) -> list[str]:
    """The names of the goals that `goals=` asks for; a component stands for all its members."""
    listed = some_of([goal.name for goal in goals], _MOST_LISTED)
    if given is None:
        names = [goal.name for goal in goals if not goal.is_constraint]
        soft = [goal.name for goal in goals if goal.kind == "soft"]
        names += soft if len(names) == len(soft) == 1 else []
    else:
        is_one = isinstance(given, str) or hasattr(given, "ctype")
        names = []
        for item in given if isinstance(given, Iterable) and not is_one else [given]:
            name = item if isinstance(item, str) else getattr(item, "name", item)
            members = [goal.name for goal in goals if goal.name == name]
            members = members or [goal.name for goal in goals if name in goal.family]
            if not members:
                raise ModelError(f"{caller}: there is no goal {name!r}; the goals are {listed}")
            for repeated in set(members).intersection(names):
                raise ModelError(f"{caller}: name two goals or more, not {repeated} twice")
            names += members
    if len(names) < 2:
        raise ModelError(
            f"{caller}: it needs two goals or more, but has {', '.join(names) or 'none'}. Name "
            "them with goals=, where a FuzzyConstraint counts too; the goals are "
            f"{listed or 'none'}"
        )
    return names
