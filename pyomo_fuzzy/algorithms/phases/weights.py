"""Gives each goal the weight that the options call for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.methods.base import WeightWarning
from pyomo_fuzzy.reformulate.goals import Goal, traded_off

Weights = dict[str, float] | str | None


class NotedWeights(dict[str, float]):
    """Weights by goal name, with what `ahp` or `best_worst` had to say of them."""

    notes: tuple[str, ...] = ()


def notes_on(weights: Weights, goals: Sequence[Goal]) -> list[str]:
    """What a result should say when it trades these goals by weights from judgements."""
    if not isinstance(weights, NotedWeights):
        return []
    notes = list(weights.notes)
    if others := [goal.name for goal in goals if weights.keys().isdisjoint(_names(goal))]:
        notes.append(
            f"The judged weights add up to 1 without {some_of(others)}, whose own weights stand "
            "beside them unscaled. Judge those too, or give them weights in a dict with the rest."
        )
    return list(map(WeightWarning, notes))


def misleading(notes: Iterable[str]) -> list[str]:
    """The notes that warn of the weights."""
    return [note for note in notes if isinstance(note, WeightWarning)]


def weighted(goals: Sequence[Goal], weights: Weights) -> list[Goal]:
    """The goals, with the weights that the option gives them."""
    if weights is None:
        return list(goals)
    if weights == "inverse-tolerance":
        # A held goal has no tolerance, and no weight can change its membership.
        values = [1 / fmean([side.span for side in goal.slopes] or [1.0]) for goal in goals]
    elif isinstance(weights, str):
        total = sum(goal.weight for goal in traded_off(goals))
        if total <= 0:
            raise ModelError("weights: they are all zero, so they cannot be normalised")
        values = [goal.weight / total for goal in goals]
    else:
        check_names(goals, weights)
        values = [
            next((weights[name] for name in _names(goal) if name in weights), goal.weight)
            for goal in goals
        ]
    return [replace(goal, weight=value) for goal, value in zip(goals, values, strict=True)]


def check_names(goals: Sequence[Goal], weights: Weights) -> None:
    """Refuse a weight for a goal that does not exist."""
    if isinstance(weights, dict):
        known = {name for goal in goals for name in _names(goal)}
        for name in weights:
            if name not in known:
                listed = some_of(goals, 20, lambda goal: goal.name)
                raise ModelError(
                    f"weights: there is no goal {name!r}; the active goals are {listed}"
                )


def _names(goal: Goal) -> tuple[str, ...]:
    """The goal's own name, then those of the member and the component that declared it."""
    return goal.name, *goal.family
