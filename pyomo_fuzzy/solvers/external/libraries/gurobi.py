"""Gurobi, through gurobipy."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from functools import cache
from typing import ClassVar

import gurobipy
import pyomo.environ as pyo
from gurobipy import GRB
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.interrupts import interruptibly
from pyomo_fuzzy.solvers.external.libraries.base import WarmLibrary, typed
from pyomo_fuzzy.solvers.external.model import Report
from pyomo_fuzzy.solvers.external.process import silence, turn

# By name, as older versions lack some.
_CONDITIONS = {
    "OPTIMAL": "optimal",
    "LOCALLY_OPTIMAL": "locallyOptimal",
    "INFEASIBLE": "infeasible",
    "UNBOUNDED": "unbounded",
    "INF_OR_UNBD": "infeasibleOrUnbounded",
    "INTERRUPTED": "interrupted",
}
_LIMITS = {
    "TIME_LIMIT": "time limit",
    "WORK_LIMIT": "work limit",
    "MEM_LIMIT": "memory limit",
    "NODE_LIMIT": "node limit",
    "SOLUTION_LIMIT": "solution limit",
    "ITERATION_LIMIT": "iteration limit",
    "CUTOFF": "objective limit",
    "USER_OBJ_LIMIT": "objective limit",
    "SUBOPTIMAL": "solver limit",
}
_EXPLANATIONS = {GRB.Error.SIZE_LIMIT_EXCEEDED: "the model is too large for the free licence"}
_SENSES = {"L": GRB.LESS_EQUAL, "G": GRB.GREATER_EQUAL, "E": GRB.EQUAL}


class Gurobi(WarmLibrary):
    """Uses the default environment, as Pyomo does, unless it needs one of its own."""

    pyomo_name = "gurobi_persistent"
    no_time_limit: ClassVar = {"TimeLimit": GRB.INFINITY}
    error = gurobipy.GurobiError

    def __init__(self, tee: bool, environment: Mapping[str, object] | None = None) -> None:
        """`environment` holds the options, such as a licence's, that it must be started with."""
        self._environment = dict(environment or {})
        # An environment must not be shared among threads.
        if environment is None and threading.current_thread() is threading.main_thread():
            _start_default_environment()
            super().__init__(tee)
        else:
            options = {"OutputFlag": 0, **self._environment}
            super().__init__(tee, manage_env=True, options=options)

    def load(self, model: BlockData) -> None:
        super().load(model)
        self._options.update(self._environment)

    def close(self) -> None:
        self.interface.close()

    def set_sides(self, rows: list[int], senses: list[str], rhs: list[float]) -> None:
        model = self._updated()
        every = model.getConstrs()
        chosen = [every[i] for i in rows]
        model.setAttr("Sense", chosen, [_SENSES[sense] for sense in senses])
        model.setAttr("RHS", chosen, rhs)

    def set_entries(self, rows: list[int], columns: list[int], values: list[float]) -> None:
        model = self._updated()
        constraints, variables = model.getConstrs(), model.getVars()
        for i, j, value in zip(rows, columns, values, strict=True):
            model.chgCoeff(constraints[i], variables[j], value)

    def set_start(self, values: list[float]) -> None:
        model = self._updated()
        model.setAttr("Start", model.getVars(), values)

    def duals(self) -> list[float]:
        return self._native.getAttr("Pi", self._native.getConstrs())

    def _updated(self) -> gurobipy.Model:
        self._native.update()
        return self._native

    def _set_output(self) -> None:
        # Each change of a parameter is announced unless output is already off.
        self._native.setParam("OutputFlag", 0)
        self._native.setParam("LogToConsole", int(self._tee))
        self._native.setParam("OutputFlag", int(self._tee or self._logs_to_file(self._environment)))

    @staticmethod
    def _logs_to_file(options: Iterable[str]) -> bool:
        return any(name.lower().replace("_", "") == "logfile" for name in options)

    def _set_option(self, name: str, value: object) -> None:
        known = self._native.getParamInfo(name)
        if known is None:
            raise ValueError("no such name")
        if self._logs_to_file([name]):
            self._native.setParam("OutputFlag", 1)
        self._native.setParam(name, typed(value, known[2]))

    def _optimise(self, variables: Mapping[int, VarData], linear: bool) -> Report:
        model = self._native
        try:
            # In the main thread it would take Ctrl-C, and forget one that comes as the solve ends.
            interruptibly(model.optimize, model.terminate)
        except gurobipy.GurobiError as error:
            # In another thread its errors have only a number.
            cause = str(error) or _EXPLANATIONS.get(error.errno) or _name(GRB.Error, error.errno)
            raise gurobipy.GurobiError(error.errno, f"{cause} (error {error.errno})") from None
        values = None
        if model.SolCount:
            values = dict(zip(variables, model.getAttr("X", model.getVars()), strict=True))
        bound = getattr(model, "ObjBound", None) if model.IsMIP or model.NodeCount else None
        status = _name(GRB.Status, model.Status)
        if status in _LIMITS:
            return Report("stopped", values, bound, _LIMITS[status])
        return Report(_CONDITIONS.get(status, status), values, bound)


@cache
def _name(constants: type, number: int) -> str:
    return next((name for name in dir(constants) if getattr(constants, name) == number), "unknown")


@cache
def _start_default_environment() -> None:
    """Pyomo's check starts it without printing the licence's banner."""
    with turn(), silence():
        pyo.SolverFactory(Gurobi.pyomo_name).available(exception_flag=True)
