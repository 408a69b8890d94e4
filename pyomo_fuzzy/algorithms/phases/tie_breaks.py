"""The later criteria of a lexicographic objective, raised in turn while no goal gives way."""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.outcome import point_of, weakest
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.goals import traded_off


def later_criteria(model: CompiledModel) -> list[tuple[str, Expr]]:
    """Each as a maximand, with its name: every goal's second, then every third, and so on."""
    found = []
    for goal in model.goals if model.fuzzy_parts.tie_breaks else ():
        if isinstance(goal, DeclaredGoal) and len(goal.segments) == 1:
            for k, criterion in enumerate(model.fuzzy_parts.tie_breaks.get(goal.name, ()), 2):
                if defined := criterion.columns().intersection(model.defined):
                    raise ModelError(
                        f"{goal.name}: Lexicographic cannot rank {model.describe(defined)}, which "
                        "fuzzy data define; write that expression into the objective"
                    )
                maximand = criterion * goal.segments[0].direction
                found.append((k, f"criterion {k} of {goal.name}", maximand))
    return [(name, maximand) for _, name, maximand in sorted(found, key=lambda one: one[0])]


def break_ties(answer: Answer) -> None:
    """Move to the best point by the later criteria, among those as good for every goal."""
    criteria = later_criteria(answer.region.program.model)
    if not criteria:
        return
    sequence = Lexicographic(answer.region, answer.x)
    for goal in traded_off(answer.goals):
        for side in goal.sides:
            # What lies past a target counts for nothing, but an objective's is only its best.
            sequence.hold(goal.name, side.maximand, side.target if goal.is_constraint else None)
        if goal.when is not None:
            sequence.hold(goal.name, goal.when)
    for name, maximand in criteria:
        outcome = sequence.maximise(name, maximand)
        point_of(outcome, name, "it is unbounded; add the constraint or bound that is missing")
        sequence.hold(name, maximand)
    answer.x = np.array(sequence.point)
    answer.status = weakest(answer.status, sequence.status)
    if sequence.stuck:
        answer.notes.append(f"The solver could not improve {sequence.stuck[0]}; try another.")
