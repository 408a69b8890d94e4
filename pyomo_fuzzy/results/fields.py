"""From an answer, in the solver's terms, to the fields of a `Solution`, in the user's."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.binding import binding_goals
from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.compiler.fuzzy_parts import POINT_BY_POINT
from pyomo_fuzzy.numbers.rankings import Yager3
from pyomo_fuzzy.reformulate.readings.choice import label
from pyomo_fuzzy.reformulate.readings.lexicographic import Lexicographic
from pyomo_fuzzy.results.goals import GoalResults, goal_result
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.solvers.problem import Status

#: A solution at given data has no reading.
AT_GIVEN_DATA: dict[str, Any] = {"reading": None, "objective_reading": None, "alpha": None}


def fields_of(
    answer: Answer, options: Options, record: ModelRecord, solver_seconds: float
) -> dict[str, Any]:
    """All but the candidates and the options."""
    x, crisp = answer.x.tolist(), answer.crisp
    binding = binding_goals(answer, options.beta)
    goals = GoalResults(
        {g.name: goal_result(g, x, g.name in binding, answer.limit) for g in answer.goals}
    )
    reading, objective_reading = _readings_shown(answer, options, record)
    is_proved = answer.status is Status.OPTIMAL and answer.bound is None
    return {
        "status": answer.limit if answer.status is Status.TIME_LIMIT else answer.status.value,
        "score": answer.score,
        "goals": goals,
        "payoff": {row: dict(values) for row, values in answer.payoff.items()},
        "solver": answer.solver,
        "method": None if answer.method is None else str(answer.method),
        "alpha": answer.alpha,
        "beta": options.beta,
        "reading": reading,
        "objective_reading": objective_reading,
        "bound": answer.score if is_proved else answer.bound,
        "notes": (*answer.notes, *_caveats(goals)),
        "regret": dict(answer.regret),
        "solver_seconds": solver_seconds,
        "readings": {name: label(reading) for name, reading in (options.readings or {}).items()},
        "levels": {} if crisp is None else crisp.chosen_levels(answer.x),
        "penalty": 0.0 if crisp is None else crisp.penalty(answer.x),
        "_direction": answer.direction,
        "_names": record.names,
        "_x": (answer.x if answer.loaded is None else answer.loaded)[: len(record.names)],
        "_data": answer.data,
        "_recourse": answer.recourse,
        # The stability of one reaction says nothing of the first stage.
        "_optimum": None if answer.recourse else Optimum.of(answer),
        "_record": record,
        "_objectives": None if crisp is None else crisp.objectives,
    }


def _readings_shown(
    answer: Answer, options: Options, record: ModelRecord
) -> tuple[str | None, str | None]:
    """Those of the rows and of the objectives; None where nothing is fuzzy."""
    rows, goals = options.reading, options.objective_reading or options.reading
    if record.fuzzy_variables:
        if (
            not isinstance(rows, Lexicographic)
            and not answer.region.program.model.has_data_to_read()
        ):
            rows = POINT_BY_POINT
        if record.fuzzy_values:
            goals = options.objective_reading or Yager3()
    elif not record.numbers:
        return None, None
    return label(rows), label(goals)


def _caveats(goals: GoalResults) -> list[str]:
    notes = []
    for result in goals.values():
        if result.linearisation_error is not None:
            notes.append(
                f"{result.name} was linearised, so the answer is approximate: its true value is "
                f"{result.value:.7g}, and the linearisation's error is "
                f"{result.linearisation_error:.3g}."
            )
        if result.range_status != Status.OPTIMAL.value:
            cause = "a local" if result.range_status == Status.LOCAL.value else "an unfinished"
            notes.append(f"The range of {result.name} rests on {cause} solve.")
    return notes
