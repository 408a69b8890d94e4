"""Solutions as text, HTML and DataFrames."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.results.goals import GoalResult
from pyomo_fuzzy.results.tables.layout import MOST_ROWS, Table, cell, largest
from pyomo_fuzzy.results.variables import magnitude

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

_GOAL_COLUMNS = ("value", "membership", "target", "limit", "weight", "binding")


def _status(solution: Solution) -> str:
    gap = "unknown" if solution.gap is None else f"{solution.gap:.3%}"
    meanings = {"optimal": " (global)", "locally optimal": " (not proved global)"}
    if solution.status == "not proved":
        return "not proved" + f", bound {cell(solution.bound)}" * (solution.bound is not None)
    if solution.status not in meanings:
        return f"{solution.status}, gap {gap}"
    stand_in = "for the linearised goals"
    if (recourse := solution._recourse) and recourse.approximate:
        stand_in = "among affine rules" if recourse.rules else "for a simpler problem"
    approximate = f" {stand_in}, so approximate" * solution.approximate
    return solution.status + meanings[solution.status] + approximate


def summary(solution: Solution, with_decisions: bool = False) -> list[str | Table]:
    """A notebook has room for the decisions."""
    if solution.score is None:
        return [f"Status: {solution.status}", str(solution.message)]
    differs = solution.objective_reading != solution.reading
    settings = {
        "Method": solution.method or "single objective",
        "alpha": solution.alpha,
        "beta": solution.beta,
        "reading": solution.reading,
        "objective reading": solution.objective_reading if differs else None,
        "solver": solution.solver,
    }
    parts: list[str | Table] = [
        f"Status: {_status(solution)}",
        "   ".join(f"{key}: {cell(value)}" for key, value in settings.items() if value is not None),
        *_own_readings(solution),
        *_recourse(solution),
        f"Score: {cell(solution.score)}   satisfaction: {cell(_rounded(solution.satisfaction))}",
        "Decisions: see .variables, .to_frame(variable) or .save(path)",
    ]
    goals = list(solution.goals.values())
    if len(goals) > MOST_ROWS:
        goals = sorted(goals, key=lambda goal: (not goal.binding, goal.membership))[:MOST_ROWS]
    rows = [
        [g.name, g.sense, g.value, g.limit, g.target, _rounded(g.membership), g.weight, g.binding]
        for g in goals
    ]
    if rows:
        header = "goal", "sense", "value", "limit", "target", "membership", "weight", "binds"
        parts.append(Table(header, rows))
    if hidden := len(solution.goals) - len(goals):
        parts.append(f"{hidden} more goals, no less satisfied, are in to_frame().")
    parts += _fuzzy_values(solution, goals) + _levels(solution)
    if solution.candidates:
        rows = [
            [label, one.method, *(one.distance(norm) for norm in (1, 2, math.inf))]
            for label, one in solution.candidates.items()
        ]
        parts.append(Table(("model", "method", "L1", "L2", "Linf"), rows))
    if solution.regret:
        parts.append(Table(("level", "regret"), list(solution.regret.items())))
    parts += _decisions(solution) if with_decisions else []
    return parts + [f"Note: {note}" for note in solution.notes]


def _decisions(solution: Solution) -> list[str | Table]:
    rows = [
        (stem, index, value)
        for stem, members in solution._decisions.items()
        for index, value in members.items()
        if magnitude(value)
    ]
    shown = largest(rows, MOST_ROWS, lambda row: magnitude(row[2]))
    table = Table(("decision", "value"), [(stem + label_of(i), value) for stem, i, value in shown])
    if len(shown) < len(rows):
        return [table, f"These are the {len(shown)} largest of {len(rows):,} that are not zero."]
    return [table] if rows else ["Every variable is zero."]


def _recourse(solution: Solution) -> list[str]:
    if solution._recourse is None:
        return []
    waiting = np.flatnonzero(solution._recourse.waits).tolist()
    stems = [
        *dict.fromkeys(solution._names[j].rpartition("[")[0] or solution._names[j] for j in waiting)
    ]
    return [f"Recourse: {some_of(stems)}   (values are the reaction to solution.data)"] * bool(
        stems
    )


def _own_readings(solution: Solution) -> list[str]:
    shown = [f"{name}: {reading}" for name, reading in solution.readings.items()]
    return [f"Read apart: {some_of(shown)}"] * bool(shown)


def fuzzy_values(solution: Solution, goals: Iterable[str]) -> dict[str, FuzzyNumber | None]:
    """What each of these objectives with fuzzy data may come to; None if that is refused."""
    record = solution._record
    if record is None or not (record.numbers or record.fuzzy_values):
        return {}
    found: dict[str, FuzzyNumber | None] = {}
    for name in dict.fromkeys(record.declared(goal) or "" for goal in goals):
        if name in record.directions and (
            name in record.fuzzy_values or is_fuzzy(record.expressions[name])
        ):
            try:
                found[name] = number = solution.fuzzy_value(name)
                # Cuts are found on demand, and so refused on demand.
                number.cut(0), number.cut(1)
            except ModelError:
                found[name] = None
    return found


def _fuzzy_values(solution: Solution, goals: list[GoalResult]) -> list[str | Table]:
    if solution._recourse is not None and solution._recourse.rules is None:
        # Each cut would take further solves.
        return []
    rows: list[list[Any]] = []
    numbers, decided = fuzzy_values(solution, (goal.name for goal in goals)), []
    if solution._record is not None and solution._record.fuzzy_variables:
        values = solution.variables.items()
        decided = [one for one in values if isinstance(one[1], FuzzyNumber) and magnitude(one[1])]
        numbers |= dict(largest(decided, MOST_ROWS, lambda one: magnitude(one[1])))
    for name, number in numbers.items():
        if number is None:
            rows.append([name, None, None, None])
        else:
            (lowest, highest), (low, high) = number.cut(0), number.cut(1)
            rows.append([name, lowest, low if low == high else (low, high), highest])
    table = Table(("fuzzy value", "lowest", "most possible", "highest"), rows)
    if len(decided) > MOST_ROWS:
        return [table, f"These are the {MOST_ROWS} largest of {len(decided):,} fuzzy decisions."]
    return [table] if rows else []


def _levels(solution: Solution) -> list[str | Table]:
    rows = [(name, _rounded(level)) for name, level in solution.levels.items()]
    hidden = max(len(rows) - MOST_ROWS, 0)
    if hidden:
        rows = sorted(rows, key=lambda row: row[1] or 0.0)[:MOST_ROWS]
    parts: list[str | Table] = [Table(("robust row", "necessity"), rows)] * bool(rows)
    parts += [f"{hidden} more rows, no less sure, are in levels."] * bool(hidden)
    if solution.penalty and min(solution.levels.values(), default=1) < 1:
        parts.append(f"Penalty: {cell(solution.penalty)}, in the value but not the fuzzy value")
    return parts


def _rounded(membership: float | None) -> float | None:
    return None if membership is None else round(membership, 7)


def goals_frame(solution: Solution) -> pandas.DataFrame:
    rows = [[getattr(goal, column) for column in _GOAL_COLUMNS] for goal in solution.goals.values()]
    return pandas.DataFrame(rows, pandas.Index(list(solution.goals), name="goal"), _GOAL_COLUMNS)
