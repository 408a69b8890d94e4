"""Solves a multilevel program's three models, and keeps the one nearest the ideal."""

from __future__ import annotations

from dataclasses import replace

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.bilevel import hierarchy
from pyomo_fuzzy.algorithms.deadline import time_share
from pyomo_fuzzy.algorithms.optimise.outcome import weakest
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.runs import run_method
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.algorithms.tolerances import SAME_DISTANCE
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.methods import Method, MinMax, MinSum
from pyomo_fuzzy.reformulate.goals import traded_off
from pyomo_fuzzy.solvers.choice import NeedsMinlpSolver

#: Each model's method and weights; "unit" sets them all to 1.
MODELS: dict[str, tuple[Method, str | None]] = {
    "I": (MinMax(), None),
    "IIa": (MinSum(), "inverse-tolerance"),
    "IIb": (MinSum(), "unit"),
}


def negotiate(setting: Setting, options: Options) -> Answer | None:
    """The best of the three models; None unless there are levels and no method is named."""
    program = setting.crisp.region.program
    if program.model.hierarchy is None or options.method is not None:
        return None
    norm = program.model.hierarchy.norm
    candidates: dict[str, Answer] = {}
    notes, failure = [], None
    unit = {goal.name: 1.0 for goal in setting.crisp.goals}
    for done, (label, (method, weights)) in enumerate(MODELS.items()):
        program.solvers.may_call_on_scip = not candidates
        try:
            chosen = unit if weights == "unit" else weights or options.weights
            with time_share(program, 1 / (len(MODELS) - done)):
                candidates[label] = run_method(setting, method, chosen, options.pareto)
        except (NeedsMinlpSolver, InfeasibleError) as error:
            # Model I alone can fail through its weights; conflicting limits stop all three.
            if getattr(error, "conflict", None):
                raise
            failure = failure or error
            notes.append(f"Model {label} was left out. {error}")
        finally:
            program.solvers.may_call_on_scip = True
    if not candidates:
        assert failure is not None
        raise failure
    distances = {
        label: hierarchy.distance([goal.membership(one.x) for goal in traded_off(one.goals)], norm)
        for label, one in candidates.items()
    }
    label = next(
        k for k, value in distances.items() if value <= min(distances.values()) + SAME_DISTANCE
    )
    best = candidates[label]
    notes.append(
        f"Model {label} is nearest the ideal in the L{norm:g} norm. It is a negotiated "
        "compromise, not a Stackelberg equilibrium."
    )
    status = weakest(*(one.status for one in candidates.values()))
    return replace(best, status=status, notes=[*best.notes, *notes], candidates=candidates)
