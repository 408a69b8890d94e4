"""A `Solution` as Pyomo's `SolverResults`, and as an entry of `model.solutions`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from pyomo.core import Constraint, Objective, Var, maximize, minimize
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.label import CNameLabeler, CuidLabeler
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.var import VarData
from pyomo.opt import Solution as Entry
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.results import suffixes
from pyomo_fuzzy.results.solution import Solution

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "locally optimal": (SolverStatus.ok, TerminationCondition.locallyOptimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "iteration limit": (SolverStatus.aborted, TerminationCondition.maxIterations),
    "node limit": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "objective limit": (SolverStatus.aborted, TerminationCondition.minFunctionValue),
    "not proved": (SolverStatus.warning, TerminationCondition.feasible),
    # In Pyomo, "optimal" is within the gap that the user set; the bounds say how near it is.
    "gap limit": (SolverStatus.ok, TerminationCondition.optimal),
}
_OTHER_LIMIT = SolverStatus.aborted, TerminationCondition.other
_ENTRY_STATUSES = {
    "optimal": SolutionStatus.optimal,
    "locally optimal": SolutionStatus.locallyOptimal,
}


def solver_results(model: BlockData, solution: Solution, seconds: float) -> SolverResults:
    """How the solve ended, without its point. The solution itself is `results.fuzzy`."""
    results = SolverResults()
    results.solver.name = "fuzzy"
    ending = _ENDINGS.get(solution.status, _OTHER_LIMIT)
    results.solver.status, results.solver.termination_condition = ending
    results.solver.wallclock_time = seconds
    summary = f"{solution.method or 'single objective'} on {solution.solver}"
    if solution.status.endswith(" limit"):
        summary += f", stopped by its {solution.status}"
    results.solver.message = " ".join((solution.message or summary).split())
    results.problem.name = model.name
    if solution.score is not None:
        maximising = solution._direction > 0
        bound = solution._direction * math.inf if solution.bound is None else solution.bound
        results.problem.sense = maximize if maximising else minimize
        ends = (solution.score, bound) if maximising else (bound, solution.score)
        results.problem.lower_bound, results.problem.upper_bound = ends
    # Past the container's own attributes, so that writing the results leaves it out.
    results.__dict__.update(fuzzy=solution, _smap_id=None)
    return results


def add_sizes(results: SolverResults, collection: Collection) -> None:
    """The size of the user's model, which is not that of any one problem that was solved."""
    model = collection.model
    results.problem.number_of_variables = len(model.names)
    fuzzy_rows = {row.name for row in model.fuzzy_rows}
    results.problem.number_of_constraints = len(model.rows) + len(fuzzy_rows)


def add_point(
    results: SolverResults, model: BlockData, collection: Collection, solution: Solution
) -> None:
    """Put the point into the results by name, for `model.solutions.load_from`."""
    entry, _ = _entry(model, collection, solution, lambda component: component.name)
    results.solution.insert(entry)


def remember(model: BlockData, collection: Collection, solution: Solution) -> None:
    """Enter a loaded solution in `model.solutions`, from which `store_to` reads."""
    # By identity, since spelling out names would take longer than many a solve.
    entry, components = _entry(model, collection, solution, id)
    model.solutions.index = model.solutions.add_solution(entry, None, cache=components)


def _entry(
    model: BlockData, collection: Collection, solution: Solution, key: Callable[[Any], Any]
) -> tuple[Entry, dict[Any, Any]]:
    entry, components = Entry(), {}
    entry._cuid = False
    entry.gap = solution.gap
    entry.status = _ENTRY_STATUSES.get(solution.status, SolutionStatus.stoppedByLimit)

    def add(
        table: dict[Any, Any], component: Component | ComponentData, values: dict[str, float]
    ) -> None:
        components[label := key(component)], table[label] = component, values

    duals, costs = ((solution._suffixes or {}).get(name) for name in suffixes.FILLED)
    variables = entry.variable
    x = solution._require_point()[: len(collection.variables)]
    for var, value in zip(collection.variables, x.tolist(), strict=True):
        if isinstance(var, VarData) and var.parent_component() is not None:
            is_integer = value.is_integer() and not var.is_continuous()
            values = {"Value": int(value) if is_integer else value + 0.0}
            if costs and var.name in costs:
                values["Rc"] = costs[var.name]
            add(variables, var, values)
    for objective in collection.objectives:
        if objective.active and objective.name in solution.goals:
            add(entry.objective, objective, {"Value": solution.goals[objective.name].value})
    for row in model.component_data_objects(Constraint, active=True) if duals else ():
        if duals and row.name in duals:
            add(entry.constraint, row, {"Dual": duals[row.name]})
    return entry, components


class FuzzySolutions(ModelSolutions):
    """`model.solutions` for a fuzzy model, whose objectives Pyomo cannot evaluate."""

    @classmethod
    def install(cls, model: BlockData) -> None:
        """Take the place of the model's own, with all that it holds."""
        if type(model.solutions) is ModelSolutions:
            own, model.solutions = model.solutions, cls(model)
            vars(model.solutions).update(vars(own))

    def load_from(self, results: SolverResults, *args: Any, **keywords: Any) -> None:
        """As Pyomo's, which leaves out soft constraints, inner suffixes and Booleans."""
        super().load_from(results, *args, **keywords)
        solution = vars(results).get("fuzzy")
        if solution is not None and len(results.solution) and keywords.get("select", 0) is not None:
            solution._load_beyond_variables(self._instance())

    def store_to(
        self, results: SolverResults, cuid: bool = False, skip_stale_vars: bool = False
    ) -> None:
        """As Pyomo's, but an objective with fuzzy data has the value that the solve read."""
        model = self._instance()
        objectives = model.component_data_objects(Objective, active=True)
        unread = [objective for objective in objectives if objective(exception=False) is None]
        variables = list(model.component_data_objects(Var, active=True))
        # Pyomo stops at a variable without a value, unless it skips all that are stale.
        skips_more = not skip_stale_vars and any(var.value is None for var in variables)
        for objective in unread:
            objective.deactivate()
        try:
            super().store_to(results, cuid, skip_stale_vars or skips_more)
        finally:
            for objective in unread:
                objective.activate()
        label = CuidLabeler() if cuid else CNameLabeler()
        for position, kept in enumerate(self.solutions):
            entry, values = results.solution(position), kept._entry["objective"]
            for objective in unread:
                if id(objective) in values:
                    entry.objective[label(objective)] = values[id(objective)][1]
            for var in variables if skips_more else ():
                if var.stale and var.value is not None:
                    entry.variable[label(var)] = {"Value": var.value}
