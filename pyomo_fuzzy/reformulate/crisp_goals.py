"""Reads the declared goals: each becomes goals with crisp expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.reformulate.readings import Reading
from pyomo_fuzzy.reformulate.readings.end_weights import Alpha, EndWeights
from pyomo_fuzzy.reformulate.readings.interpretation import Interpretation


def read_goal(meaning: Interpretation, declared: DeclaredGoal, penalty: Expr | None) -> list[Goal]:
    """One goal, or one for each level and end of an AlphaCutObjective; each pays `penalty`."""
    goals = list(_goals(meaning, declared))
    return goals if penalty is None else [_paying(goal, penalty) for goal in goals]


def _goals(meaning: Interpretation, declared: DeclaredGoal) -> Iterator[Goal]:
    name, segments = declared.name, declared.segments
    goal = Goal(
        name,
        (name, declared.family),
        "objective" if declared.kind == "cut" else declared.kind,
        (),
        declared.weight,
        declared.priority,
        declared.when,
        declared.exact,
        at_least=declared.at_least,
    )

    def side(segment: Segment, weights: Callable[[], EndWeights]) -> Side:
        return Side.of(segment, -meaning.read(name, declared.expr, weights, -segment.direction))

    if not _is_read_by_ends(meaning, declared):
        sides = tuple(side(segment, partial(meaning.for_goal, name)) for segment in segments)
        worst = sides[0].maximand if declared.kind == "level" else None
        yield replace(goal, sides=sides, pessimistic=worst)
        return

    def end(name: str, level: Alpha | None, which: str) -> Side:
        return side(segments[0], partial(meaning.for_end, name, level, which))

    own = () if meaning.how.overrides else declared.levels
    levels: Sequence[Alpha | None] = own or [None]
    for level in levels:
        label = name
        if len(levels) > 1:
            label += f"@{level}" if isinstance(level, str) else f"@{level:.12g}"
        if declared.kind == "level":
            best, other = end(name, level, "optimistic"), end(name, level, "pessimistic")
            shift = best.segment.direction * (other.offset - best.offset)
            yield replace(goal, sides=(best,), pessimistic=other.maximand + shift)
        elif declared.end == "both":
            order = ("optimistic", "pessimistic")[:: -segments[0].direction]
            for full, which in zip((f"{label}.lower", f"{label}.upper"), order, strict=True):
                yield replace(goal, name=full, sides=(end(full, level, which),))
        else:
            yield replace(goal, name=label, sides=(end(label, level, declared.end),))


def _is_read_by_ends(meaning: Interpretation, declared: DeclaredGoal) -> bool:
    """Whether the block says how it is read. A level gives way to a `Reading` meant for it."""
    if declared.kind != "level":
        return declared.kind == "cut"
    is_general = isinstance(meaning.how.goals, Reading) and not declared.levels
    return not (is_general or meaning.choice.is_named(declared.name))


def _paying(goal: Goal, penalty: Expr) -> Goal:
    [side] = goal.sides
    return replace(
        goal,
        sides=(replace(side, maximand=side.maximand - penalty),),
        exact=goal.exact and goal.exact - penalty * side.segment.direction,
        pessimistic=goal.pessimistic and goal.pessimistic - penalty,
    )
