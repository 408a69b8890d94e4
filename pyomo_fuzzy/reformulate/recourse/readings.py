"""The one reading that a second stage's rows share, and the one that its goals share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate.data import parts_of
from pyomo_fuzzy.reformulate.readings import Robust
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, HowToRead, label
from pyomo_fuzzy.reformulate.readings.end_weights import EndWeights
from pyomo_fuzzy.reformulate.readings.interpretation import Interpretation
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.recourse.stages import Stages


class Shared(NamedTuple):
    """How a second stage is read."""

    #: With the goals that are read as the rows are moved into the second stage.
    stages: Stages
    #: None if the second stage has no fuzzy data.
    rows: EndWeights | None
    #: None if it has no goal either.
    goals: EndWeights | None
    #: The readings other than the general one, by full name: of the first stage's rows and goals,
    #: and of the second stage's goals and soft constraints.
    early: dict[str, AnyReading]
    late: dict[str, AnyReading]
    alpha: float | None
    #: Whether `Robust` prices a row of the first stage.
    is_priced: bool


def shared_readings(model: CompiledModel, stages: Stages, how: HowToRead, own: bool) -> Shared:
    """`own` says whether the objectives were given a reading apart from the rows'."""
    meaning = Interpretation(model, Reader(model), how, _no_bound)
    choice, second = meaning.choice, stages.second

    def of_row(name: str) -> EndWeights:
        with blamed_on(name):
            if isinstance(choice.for_constraint(name), Robust):
                raise ModelError(
                    "Robust prices the miss of a row that cannot react, and this one holds a "
                    "recourse variable. Add a shortage variable at that price, and read the row "
                    "with Necessity; or name Robust only for other rows, in readings="
                )
            return meaning.for_row(name, False)

    def of_goal(goal: DeclaredGoal) -> EndWeights:
        with blamed_on(goal.name):
            if goal.kind != "cut":
                return meaning.for_goal(goal.name)
            levels: tuple[Any, ...] = (() if how.overrides else goal.levels) or (None,)
            if len(levels) > 1 or goal.end == "both":
                raise ModelError(
                    "one reaction cannot serve several ends; give it one level and end"
                )
            return meaning.for_end(goal.name, levels[0], goal.end)

    names = [row.name for row in second.rows if is_fuzzy(row.expr)] + _fuzzy_soft(second)
    distinct = [*{id(choice.for_constraint(name)): name for name in reversed(names)}.values()]
    rows = _one(((name, of_row(name)) for name in distinct[::-1]), choice.for_constraint)
    # An objective that meets the data only through the rows is read as they are.
    speaking = [
        goal
        for goal in _aims(second)
        if is_fuzzy(goal.expr)
        or (rows is not None and (own or choice.is_named(goal.name) or goal.kind == "cut"))
    ]
    goals = _one(((goal.name, of_goal(goal)) for goal in speaking), choice.for_goal)
    for_rows = choice.for_constraint(names[0]) if names else how.rows
    if names and not speaking and (aims := _aims(second)):
        # One reading may weigh the ends of a row and of an objective differently.
        alike = Interpretation(model, meaning.reader, how._replace(goals=for_rows), _no_bound)
        with blamed_on(aims[0].name):
            goals = alike.for_goal(aims[0].name)
    rows, goals = rows or goals, goals or rows
    fuzzy = [goal for goal in _aims(stages.first) if is_fuzzy(goal.expr)]
    stages = stages.moving([goal.name for goal in fuzzy if of_goal(goal) == goals])
    first, second = stages.first, stages.second

    early = {row.name: choice.for_constraint(row.name) for row in first.fuzzy_rows}
    early |= {name: choice.for_constraint(name) for name in _fuzzy_soft(first)}
    early |= {g.name: choice.for_goal(g.name) for g in _aims(first, False) if is_fuzzy(g.expr)}
    for_goals = choice.for_goal(speaking[0].name) if speaking else for_rows
    late = {goal.name: for_rows for goal in second.goals if not isinstance(goal, DeclaredGoal)}
    late |= {goal.name: for_goals for goal in _aims(second, False)}
    is_priced = any(isinstance(early[row.name], Robust) for row in first.fuzzy_rows)
    early, late = ({n: r for n, r in one.items() if r is not how.rows} for one in (early, late))
    goals = goals if _aims(second) else None
    return Shared(stages, rows, goals, early, late, meaning.alpha, is_priced)


def _no_bound(_: Any) -> float:
    return 0.0


def _aims(model: CompiledModel, with_cuts: bool = True) -> list[DeclaredGoal]:
    aims = (goal for goal in model.goals if isinstance(goal, DeclaredGoal))
    return [goal for goal in aims if with_cuts or goal.kind != "cut"]


def _fuzzy_soft(model: CompiledModel) -> list[str]:
    soft = (goal for goal in model.goals if not isinstance(goal, DeclaredGoal))
    return [goal.name for goal in soft if any(map(is_fuzzy, parts_of(goal)))]


def _one(readers: Iterable[tuple[str, EndWeights]], reading_of: Any) -> EndWeights | None:
    first: tuple[str, EndWeights] | None = None
    for name, weights in readers:
        first = first or (name, weights)
        if weights != first[1]:
            raise ModelError(
                f"{first[0]} is read by {label(reading_of(first[0]))} and {name} by "
                f"{label(reading_of(name))}, but both hold recourse variables, and one reaction "
                "must serve both. Give them one reading, or leave their variables out of recourse="
            )
    return first and first[1]
