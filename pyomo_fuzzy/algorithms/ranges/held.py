"""The option `ranges`: targets and limits that are taken from elsewhere, and so stand still."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.arguments import finite, is_sequence
from pyomo_fuzzy.reformulate.goals import Goal, Side

#: A number, a pair for the two sides of "about", or None for what is still to be found.
_End = float | tuple[float, float] | None
#: By a goal's name, its target and its limit.
HeldRanges = dict[str, tuple[_End, _End]]


def held_ranges(given: Any) -> HeldRanges:
    """From a solution, or from a dict of (target, limit) by goal name."""
    if isinstance(getattr(given, "goals", None), Mapping):
        if not given.goals:
            raise ModelError(f"ranges: this solution has no goals; its status is {given.status}")
        given = {name: (goal.target, goal.limit) for name, goal in given.goals.items()}
    if not isinstance(given, Mapping) or not all(map(_is_pair, given.values())):
        raise ModelError(
            f"ranges must be a Solution, or a dict of (target, limit) by goal name, not {given!r}"
        )
    named = ((str(getattr(key, "name", key)), ends) for key, ends in given.items())
    return {name: (_end(target, name), _end(limit, name)) for name, (target, limit) in named}


def ranges_of(goals: Iterable[Goal]) -> HeldRanges:
    """Those of the goals that have one. A soft constraint's is always stated."""

    def end(goal: Goal, which: str) -> Any:
        values = sorted(side.value_of(getattr(side, which)) for side in goal.sides)
        return values[0] if len(values) == 1 else tuple(values)

    ranged = (goal for goal in goals if goal.has_range and not goal.is_constraint)
    return {goal.name: (end(goal, "target"), end(goal, "limit")) for goal in ranged}


def notes_on_held(goals: Sequence[Goal], held: HeldRanges) -> list[str]:
    """Where the names in `held` and the goals that need a range do not match."""
    names = {goal.name for goal in goals}
    unknown = [name for name in held if name not in names]
    missed = [goal.name for goal in goals if not goal.has_range and goal.name not in held]
    if missed and len(unknown) == len(held):
        raise ModelError(
            f"ranges: there is no goal {some_of(unknown)}; those without a range are "
            f"{some_of(missed)}"
        )
    notes = [f"ranges: there is no goal {some_of(unknown)}."] if unknown else []
    return notes + [f"ranges: none is given for {some_of(missed)}, so it was found."] * bool(missed)


def with_held_range(goal: Goal, held: HeldRanges) -> Goal:
    """The goal with what it does not state itself taken from `held`."""
    if goal.has_range or goal.name not in held:
        return goal
    return replace(goal, sides=tuple(_filled(goal, side, *held[goal.name]) for side in goal.sides))


def _filled(goal: Goal, side: Side, target: _End, limit: _End) -> Side:
    sense = side.segment.direction

    def maximand(stated: float | None, end: _End) -> float | None:
        if stated is not None or end is None:
            return stated
        return sense * ((end[sense < 0] if isinstance(end, tuple) else end) - side.offset)

    best, worst = maximand(side.target, target), maximand(side.limit, limit)
    if best is not None and side.segment.tolerance is not None:
        worst = best - side.segment.tolerance
    if best is not None and worst is not None and best < worst:
        raise ModelError(
            f"ranges: the target of {goal.name}, {side.value_of(best):.7g}, is worse than its "
            f"limit, {side.value_of(worst):.7g}"
        )
    return replace(side, target=best, limit=worst)


def _is_pair(given: Any) -> bool:
    return is_sequence(given) and len(given) == 2


def _end(given: Any, name: str) -> _End:
    what = f"ranges: an end of {name}"
    if _is_pair(given):
        low, high = sorted(finite(one, what) for one in given)
        return low, high
    return None if given is None else finite(given, what)
