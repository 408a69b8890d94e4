"""One way to call Pyomo's three generations of solver interface."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.results import SolutionStatus, legacy_termination_condition_map

from pyomo_fuzzy.backends.external.traits import traits_of
from pyomo_fuzzy.errors import ModelError, SolverError


class Outcome(NamedTuple):
    """`condition` is the name of one of `pyomo.opt.TerminationCondition`."""

    condition: str
    has_point: bool
    bound: float | None


@contextmanager
def _silence(wanted: bool = True) -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    if wanted:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def _keeping(owner: Any, names: tuple[str, ...], options: MutableMapping | None) -> Iterator[None]:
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


class PyomoSolver:
    """A solver, by name or as an object, that is known to be installed."""

    def __init__(self, solver: Any) -> None:
        if isinstance(solver, str):
            self.name = solver
            with _silence():
                self._solver = pyo.SolverFactory("glpk" if solver == "glpsol" else solver)
        elif callable(getattr(solver, "solve", None)) and not isinstance(solver, type):
            name = getattr(solver, "name", None)
            self.name = name if isinstance(name, str) else _class_name(solver)
            self._solver = solver
        else:
            raise ModelError(f"A solver must be a name or a Pyomo solver object, not {solver!r}.")
        classes = [kind.__name__ for kind in type(self._solver).__mro__]
        program = (self._own_options() or {}).get("solver", "")
        self.traits = traits_of(" ".join([self.name, str(program), *classes]))
        if not self._is_available():
            known = (
                self.name == "glpsol" or self.name in pyo.SolverFactory or solver is self._solver
            )
            raise ModelError(
                f"The solver {self.name!r} is not installed. {self.traits.install}, or leave the "
                "option out to use GLPK and Ipopt."
                if known or self.traits.family
                else f"Pyomo knows no solver {self.name!r}, and no such program is installed. Use "
                "'glpk' or 'ipopt', which come with this package; 'highs' or 'scip_direct', after "
                'pip install ".[highs]" or ".[scip]"; or any name from `pyomo help --solvers`.'
            )

    def knows(self, option: str) -> bool | None:
        """Whether the solver has this option; None if there is no way to ask."""
        if self.traits.family == "highs":
            import highspy

            highs = highspy.Highs()
            highs.setOptionValue("output_flag", False)
            return bool(highs.getOptionType(str(option))[0] == highspy.HighsStatus.kOk)
        if self.traits.family == "scip" and isinstance(self._solver, SolverBase):
            import pyscipopt

            return option in pyscipopt.Model().getParams()
        return None

    def solve(self, model: Any, options: Mapping[str, Any], seconds: float, tee: bool) -> Outcome:
        """Solve, and load the point into `model` if there is one."""
        own = dict((self._own_options() or {}).items())
        config = getattr(self._solver, "config", None)
        defaults = dict(self.traits.exact)
        if any(getattr(config, gap, None) is not None for gap in ("rel_gap", "abs_gap", "mip_gap")):
            defaults = {name: v for name, v in defaults.items() if "gap" not in name.lower()}
        merged = {**defaults, **own, **options}
        if (own_limit := getattr(config, "time_limit", None)) is not None:
            seconds = min(seconds, own_limit)
        limit = seconds if math.isfinite(seconds) else None
        solver = self._solver
        try:
            with _silence(not tee):
                if isinstance(solver, SolverBase) and not isinstance(solver, LegacySolverWrapper):
                    return self._solve_current(model, merged, limit, tee)
                if isinstance(solver, appsi.Solver) and not isinstance(
                    solver, appsi.LegacySolverInterface
                ):
                    return self._solve_appsi(model, merged, limit, tee)
                return self._solve_legacy(model, merged, limit, tee)
        except Exception as error:
            raise SolverError(f"The solver {self.name!r} failed: {error}") from error

    def _own_options(self) -> MutableMapping | None:
        solver = self._solver
        if isinstance(solver, SolverBase):
            return solver.config.solver_options
        if isinstance(solver, appsi.Solver):
            return getattr(solver, f"{_class_name(solver)}_options", None)
        options = vars(solver).get("options") if hasattr(solver, "__dict__") else None
        return options if isinstance(options, MutableMapping) else None

    def _is_available(self) -> bool:
        try:
            with _silence():
                return not hasattr(type(self._solver), "available") or bool(
                    self._solver.available()
                )
        except Exception:
            # The older interfaces say "no" by raising, each in its own way.
            return False

    def _solve_current(self, model: Any, options: dict, limit: float | None, tee: bool) -> Outcome:
        results = self._solver.solve(
            model,
            tee=tee,
            time_limit=limit,
            solver_options=options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        has_point = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
        if has_point:
            results.solution_loader.load_vars()
        condition = legacy_termination_condition_map[results.termination_condition]
        return Outcome(condition.name, has_point, results.objective_bound)

    def _solve_appsi(self, model: Any, options: dict, limit: float | None, tee: bool) -> Outcome:
        config, own = self._solver.config, self._own_options()
        with _keeping(config, ("time_limit", "stream_solver", "load_solution"), own):
            config.time_limit, config.stream_solver, config.load_solution = limit, tee, False
            if own is not None:
                own.update(options)
            results = self._solver.solve(model)
        has_point = results.best_feasible_objective is not None
        if has_point:
            results.solution_loader.load_vars()
        condition = appsi.legacy_termination_condition_map[results.termination_condition]
        return Outcome(condition.name, has_point, results.best_objective_bound)

    def _solve_legacy(self, model: Any, options: dict, limit: float | None, tee: bool) -> Outcome:
        solver = self._solver
        arguments: dict[str, Any] = {"tee": tee, "load_solutions": False}
        if options:
            arguments["options"] = options
        if limit is not None:
            # glpsol takes only whole seconds.
            arguments["timelimit"] = math.ceil(limit) if self.traits.family == "glpk" else limit
        owner = solver
        names: tuple[str, ...] = ()
        if isinstance(solver, SolverBase):
            owner = solver.config
            names = ("tee", "time_limit", "load_solutions", "raise_exception_on_nonoptimal_result")
        elif isinstance(solver, appsi.Solver):
            names = ("config", "options")
        elif hasattr(solver, "set_instance"):
            solver.set_instance(model)
        with _keeping(owner, names, self._own_options()):
            results = solver.solve(model, **arguments)
        condition = results.solver.termination_condition.name
        failed = results.solver.status == pyo.SolverStatus.error
        if len(results.solution) and not failed:
            model.solutions.load_from(results)
        # A few meta-solvers load their optimum whatever they are told, and return no solution.
        has_point = not failed and (
            len(results.solution) > 0 or pyo.check_optimal_termination(results)
        )
        bound = results.problem.lower_bound
        return Outcome(condition, has_point, bound if isinstance(bound, int | float) else None)


def _class_name(solver: Any) -> str:
    """The name of the solver's own class, beneath any of Pyomo's wrappers."""
    names = (kind.__name__ for kind in type(solver).__mro__)
    return next(name for name in names if not name.startswith("LegacySolver")).lower()
