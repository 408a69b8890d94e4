"""One cold call of a solver object, in any of Pyomo's three generations of interface."""

from __future__ import annotations

import math
import subprocess
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, nullcontext
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.results import SolutionStatus, legacy_termination_condition_map
from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver

from pyomo_fuzzy.interrupts import keeping_ctrl_c
from pyomo_fuzzy.solvers.external.model import LateOptions, PlainModel, Report, ScaledProblem
from pyomo_fuzzy.solvers.external.process import KEEP_FILES, clearing_files, silence
from pyomo_fuzzy.solvers.external.traits import Traits

#: By the names in `pyomo.opt.TerminationCondition`. Most do not tell one limit from another.
_STOPPED = ("maxIterations", "maxEvaluations", "minFunctionValue", "intermediateNonInteger")
_STOPPED_IF_POINT = ("feasible", "other", "unknown")
#: Pyomo kills a program a second after its `timelimit`, and the best point is lost with it.
_SECONDS_TO_WRITE = 2.0


class ColdRunner:
    """Builds a new model for each call, and leaves the solver's settings as they were."""

    def __init__(self, solver: Any, traits: Traits, tee: bool) -> None:
        self._solver, self._traits, self._tee = solver, traits, tee

    def close(self) -> None:
        """The solver object, which may be the user's, stays usable."""

    def run(self, problem: ScaledProblem, options: LateOptions) -> Report:
        """Solve from scratch."""
        solver, plain = self._solver, PlainModel(problem)
        plain.fill_out()
        call = self._call_legacy
        if isinstance(solver, SolverBase) and not isinstance(solver, LegacySolverWrapper):
            call = self._call_current
        elif isinstance(solver, appsi.Solver) and not isinstance(
            solver, appsi.LegacySolverInterface
        ):
            call = self._call_appsi
        quiet = nullcontext() if self._tee else silence()
        try:
            with quiet, keeping_ctrl_c(), clearing_files():
                condition, has_point, bound = call(plain.model, *options())
        except subprocess.TimeoutExpired:
            return Report("stopped", limit="time limit")
        values = plain.values() if has_point else None
        if condition == "maxTimeLimit":
            return Report("stopped", values, bound, "time limit")
        if condition in _STOPPED or (has_point and condition in _STOPPED_IF_POINT):
            counted = condition == "maxIterations" and not problem.problem.has_integers
            return Report("stopped", values, bound, "iteration limit" if counted else None)
        names = {"globallyOptimal": "optimal", "userInterrupt": "interrupted"}
        return Report(names.get(condition, condition), values, bound)

    def _call_current(self, model: BlockData, options: dict, seconds: float) -> _Ending:
        results = self._solver.solve(
            model,
            tee=self._tee,
            time_limit=seconds if math.isfinite(seconds) else None,
            solver_options=options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        has_point = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
        if has_point:
            results.solution_loader.load_vars()
        condition = legacy_termination_condition_map[results.termination_condition].name
        return _named(condition, results.termination_condition), has_point, results.objective_bound

    def _call_appsi(self, model: BlockData, options: dict, seconds: float) -> _Ending:
        config, own = self._solver.config, own_options(self._solver)
        with _keeping(config, ("time_limit", "stream_solver", "load_solution"), own):
            config.time_limit = seconds if math.isfinite(seconds) else None
            config.stream_solver, config.load_solution = self._tee, False
            if own is not None:
                own.update(options)
            results = self._solver.solve(model)
        has_point = results.best_feasible_objective is not None
        if has_point:
            results.solution_loader.load_vars()
        condition = appsi.legacy_termination_condition_map[results.termination_condition].name
        bound = results.best_objective_bound
        return _named(condition, results.termination_condition), has_point, bound

    def _call_legacy(self, model: BlockData, options: dict, seconds: float) -> _Ending:
        solver = self._solver
        arguments: dict[str, object] = {"tee": self._tee, "load_solutions": False}
        if options:
            arguments["options"] = options
        if math.isfinite(seconds):
            spare = _SECONDS_TO_WRITE if self._traits.family == "cbc" else 0
            arguments["timelimit"] = self._traits.rounded(seconds) + spare
        if KEEP_FILES.get() and isinstance(solver, OptSolver):
            arguments["keepfiles"] = True
        owner = solver
        names: tuple[str, ...] = ()
        if isinstance(solver, SolverBase):
            owner = solver.config
            names = ("tee", "time_limit", "load_solutions", "raise_exception_on_nonoptimal_result")
        elif isinstance(solver, appsi.Solver):
            names = ("config", "options")
        with _keeping(owner, names, own_options(solver)), _holding(solver, model):
            results = solver.solve(model, **arguments)
        # A solver that has only an unproved point may call that an error.
        has_point = any(len(solution.variable) for solution in results.solution)
        failed = results.solver.status == pyo.SolverStatus.error
        condition = results.solver.termination_condition.name
        if has_point and (not failed or condition in _STOPPED_IF_POINT):
            results.solver.status = pyo.SolverStatus.ok
            model.solutions.load_from(results)
        else:
            # A few meta-solvers load their optimum whatever they are told, and return no solution.
            has_point = not failed and pyo.check_optimal_termination(results)
        bound = results.problem.lower_bound
        condition = _named(condition, results.solver.termination_message)
        return condition, has_point, bound if isinstance(bound, int | float) else None


#: The condition, whether a point was loaded, and the bound.
_Ending = tuple[str, bool, float | None]


def _named(condition: str, detail: object) -> str:
    """The newer interfaces' "interrupted" is lost in their translation to the older names."""
    return "userInterrupt" if str(detail) == "TerminationCondition.interrupted" else condition


def own_class(solver: object) -> type:
    """The solver's own class, beneath any of Pyomo's wrappers."""
    return next(k for k in type(solver).__mro__ if not k.__name__.startswith("LegacySolver"))


def own_options(solver: object) -> MutableMapping | None:
    """Where a solver object keeps its options."""
    if isinstance(solver, SolverBase):
        return solver.config.solver_options
    if isinstance(solver, appsi.Solver):
        names = (f"{kind.__name__.lower()}_options" for kind in type(solver).__mro__)
        return next((getattr(solver, name) for name in names if hasattr(solver, name)), None)
    options = getattr(solver, "__dict__", {}).get("options")
    return options if isinstance(options, MutableMapping) else None


@contextmanager
def _holding(solver: Any, model: BlockData) -> Iterator[None]:
    """Give an older persistent interface our model, and then the user's again."""
    if not isinstance(solver, OptSolver) or not hasattr(solver, "set_instance"):
        yield
        return
    theirs = getattr(solver, "_pyomo_model", None)
    solver.set_instance(model)
    try:
        yield
    finally:
        if theirs is None:
            solver._pyomo_model = None
        else:
            solver.set_instance(theirs)


@contextmanager
def _keeping(
    owner: object, names: tuple[str, ...], options: MutableMapping | None
) -> Iterator[None]:
    """Put back the attributes and options that a call may overwrite."""
    settings = {name: getattr(owner, name) for name in names if hasattr(owner, name)}
    saved = dict((options or {}).items())
    try:
        yield
    finally:
        for name, value in settings.items():
            setattr(owner, name, value)
        if options is not None:
            for name in [name for name in options if name not in saved]:
                del options[name]
            for name, value in saved.items():
                options[name] = value
