"""Finds the solver that a name or an object stands for, and the best way to run it.

Pyomo has up to seven interfaces to one solver, which differ in what they report and in the limits
that they honour. So a name or an object of Pyomo's own only says which solver is meant and with
which options. An object that a user has extended is called as it is.
"""

from __future__ import annotations

import copy
import math
import re
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.opt.solver import SystemCallSolver

from pyomo_fuzzy.deferred import loading
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.external.calls import ColdRunner, own_class, own_options
from pyomo_fuzzy.solvers.external.libraries.base import Library
from pyomo_fuzzy.solvers.external.options import own_name
from pyomo_fuzzy.solvers.external.persistent import PersistentRunner
from pyomo_fuzzy.solvers.external.process import silence, turn
from pyomo_fuzzy.solvers.external.traits import traits_of
from pyomo_fuzzy.solvers.highs import options as highs_options

#: The names, and the names of Pyomo's classes, of the solvers that run in this process.
_IN_PROCESS = re.compile(
    r"(appsi_)?(gurobi|cplex|xpress|highs|scip(ampl)?)_?(direct|persistent|file|shell)?(_v2)?"
)
#: How like a known name an unknown one must be, to be taken for a slip.
_ALIKE = 0.8


class PyomoSolver:
    """A solver, by name or as an object, that is known to be installed."""

    def __init__(self, solver: Any) -> None:
        by_name = isinstance(solver, str)
        if not by_name and (
            not callable(getattr(solver, "solve", None)) or isinstance(solver, type)
        ):
            raise ModelError(f"A solver must be a name or a Pyomo solver object, not {solver!r}.")
        kind = solver if by_name else own_class(solver).__name__.lower()
        name = getattr(solver, "name", None)
        self.name: str = name if isinstance(name, str) else kind
        self._solver: Any = None if by_name else solver
        self._is_stock = by_name or _is_stock(solver)
        self._library: type[Library] | None = None
        #: Whether it is HiGHS, which has a backend of its own.
        self.is_highs = False
        if self._is_stock and _IN_PROCESS.fullmatch(kind):
            self.traits = traits_of(kind)
            self.is_highs = self.traits.family == "highs"
            self._library = None if self.is_highs else self._import_library(kind)
        if not self.is_highs and self._library is None:
            self._find_interface(kind)
        #: The options that the user's object holds, under the solver's own names.
        self.options = self._read_options(solver)

    @property
    def is_global(self) -> bool:
        """Whether its optimum of a nonconvex problem is global."""
        return (self.traits if self._library is None else self._library).is_global

    def knows(self, option: str) -> bool | None:
        """Whether the solver has this option; None if there is no way to ask."""
        if self.traits.family == "highs":
            return bool(highs_options.knows(option))
        return None if self._library is None else self._library.knows(own_name(self.traits, option))

    def takes_turns(self, linear: bool) -> bool:
        """Whether only one thread at a time may run it on such a problem."""
        if self._library is not None:
            return not linear and self._library.nonlinear_in_turn
        return not self._is_program

    def runner(self, tee: bool, options: Mapping[str, object]) -> PersistentRunner | ColdRunner:
        """What runs it for one backend."""
        if self._library is not None:
            library = partial(self._library, tee)
            if getattr(self._solver, "_manage_env", False):
                library = partial(library, environment=options)
            return PersistentRunner(library)
        solver = self._solver
        if self._is_program:
            # Such an object holds the state of one call, so each backend needs its own.
            solver = copy.copy(solver)
            solver.options = Bunch(**solver.options)
        return ColdRunner(solver, self.traits, tee)

    @property
    def _is_program(self) -> bool:
        return self._is_stock and isinstance(self._solver, SystemCallSolver)

    def _import_library(self, kind: str) -> type[Library] | None:
        try:
            library = _library_of(self.traits.family)
        except ImportError:
            return None
        if kind in (("cplex", "scip") if self._solver is None else ("cplexshell", "scipampl")):
            # These mean a program, which may be the full edition where the package is not.
            with silence():
                program = self._solver or pyo.SolverFactory(kind)
            if _is_available(program) and library.yields_to_program():
                return None
        return library

    def _find_interface(self, kind: str) -> None:
        given = self._solver
        with silence():
            if self._is_stock and kind in ("appsi_cbc", "cbc"):
                # The appsi interface drops the point of a search that stopped, and its bound.
                path = None if given is None else given.config.executable.path()
                self._solver = pyo.SolverFactory("cbc", executable=path)
            elif given is None:
                self._solver = pyo.SolverFactory("glpk" if kind == "glpsol" else kind)
        classes = [kind.__name__ for kind in type(self._solver).__mro__]
        program = (own_options(self._solver) or {}).get("solver", "")
        self.traits = traits_of(" ".join([self.name, str(program), *classes]))
        if not _is_available(self._solver):
            raise self._missing(by_name=given is None)

    def _missing(self, by_name: bool) -> ModelError:
        names = [*pyo.SolverFactory, "glpsol"]
        near = get_close_matches(self.name.lower(), names, n=1, cutoff=_ALIKE)
        if by_name and self.name not in names and (near or not self.traits.family):
            return ModelError(
                f"Pyomo knows no solver {self.name!r}, and no such program is installed. "
                + (f"Did you mean {near[0]!r}? " if near else "")
                + "Use 'glpk', 'highs' or 'ipopt', which come with this package; 'scip_direct', "
                'after pip install ".[scip]"; or any name from `pyomo help --solvers`.'
            )
        return ModelError(
            f"The solver {self.name!r} is not installed. {self.traits.install}, or leave the "
            "option out to use the solvers that come with this package."
        )

    def _read_options(self, given: Any) -> dict[str, object]:
        source = self._solver if isinstance(given, str) else given
        config = getattr(source, "config", None)
        settings = {}
        for name, own in self.traits.names.items():
            if getattr(config, name, None) not in (None, ""):
                settings[own] = getattr(config, name)
        for name, value in (own_options(source) or {}).items():
            if self.is_highs and not self.knows(name):
                # Pyomo's interfaces to HiGHS pass over such a name, so the object is in order.
                warnings.warn(f"HiGHS has no option {name!r}, so it is ignored.", stacklevel=2)
            elif value is not None:
                settings[name] = value
        return settings

    @property
    def seconds(self) -> float:
        """The limit on each solve in the `config` of the user's object."""
        limit = getattr(getattr(self._solver, "config", None), "time_limit", None)
        return math.inf if limit is None else limit


@loading()
def _library_of(family: str) -> type[Library]:
    """Raises `ImportError` if the solver's package is not installed."""
    if family == "gurobi":
        from pyomo_fuzzy.solvers.external.libraries.gurobi import Gurobi

        return Gurobi
    if family == "cplex":
        from pyomo_fuzzy.solvers.external.libraries.cplex import Cplex

        return Cplex
    if family == "xpress":
        from pyomo_fuzzy.solvers.external.libraries.xpress import Xpress

        return Xpress
    from pyomo_fuzzy.solvers.external.libraries.scip import Scip

    return Scip


def _is_available(solver: Any) -> bool:
    if not hasattr(type(solver), "available"):
        return True
    try:
        with silence():
            if isinstance(solver, SystemCallSolver):
                # Without the flag it swaps the logger's handlers, which threads would then lose.
                return bool(solver.available(exception_flag=True))
            with turn():
                return bool(solver.available())
    except Exception:
        # The older interfaces say "no" by raising, each in its own way.
        return False


def _is_stock(solver: object) -> bool:
    """Whether an object does just what Pyomo's class does."""
    own = getattr(solver, "__dict__", {})
    classes = (type(solver), own_class(solver))
    extended = "solve" in own or bool(own.get("_callback"))
    return all(kind.__module__.startswith("pyomo.") for kind in classes) and not extended
