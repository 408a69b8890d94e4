"""Xpress 9.8 or later, through its Python package."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import xpress
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from xpress.enums import SolStatus, SolveStatus, StopType

from pyomo_fuzzy.interrupts import interruptibly, keeping_ctrl_c
from pyomo_fuzzy.solvers.external.libraries.base import WarmLibrary, typed
from pyomo_fuzzy.solvers.external.model import Report
from pyomo_fuzzy.solvers.external.tolerances import NONLINEAR_ROW

if not hasattr(xpress.problem, "chgMCoef"):
    raise ImportError("this version of xpress is left to Pyomo's own interfaces")

_CONDITIONS = {
    SolStatus.OPTIMAL: "optimal",
    SolStatus.FEASIBLE: "locallyOptimal",
    SolStatus.INFEASIBLE: "infeasible",
    SolStatus.UNBOUNDED: "infeasibleOrUnbounded",
}
_LIMITS = {
    "TIMELIMIT": "time limit",
    "WORKLIMIT": "work limit",
    "MEMORYERROR": "memory limit",
    "NODELIMIT": "node limit",
    "SOLLIMIT": "solution limit",
    "ITERLIMIT": "iteration limit",
}


class Xpress(WarmLibrary):
    """Takes Xpress's controls as options."""

    pyomo_name = "xpress_persistent"
    no_time_limit: ClassVar = {"timelimit": 1e20}
    error = xpress.SolverError
    # Version 9.9 calls 0 the largest x with y ** 2 <= x, so its nonlinear optima are checked.
    is_global = False

    def close(self) -> None:
        if self._native is not None:
            self._native.reset()

    def set_sides(self, rows: list[int], senses: list[str], rhs: list[float]) -> None:
        self._native.chgRowType(rows, senses)
        self._native.chgRHS(rows, rhs)

    def set_entries(self, rows: list[int], columns: list[int], values: list[float]) -> None:
        self._native.chgMCoef(rows, columns, values)

    def set_start(self, values: list[float]) -> None:
        if self._native.attributes.mipents:
            self._native.addMipSol(values)

    def duals(self) -> list[float]:
        return self._native.getDuals()

    def _build(self, model: BlockData) -> None:
        super()._build(model)
        # By default a nonlinear row may be off by 1e-5, which our check of the point refuses.
        for control in ("nlpvalidationtol_a", "nlpvalidationtol_r"):
            self._native.setControl(control, NONLINEAR_ROW)

    def _set_output(self) -> None:
        self._native.setOutputEnabled(self._tee)

    def _set_option(self, name: str, value: object) -> None:
        control = name.lower()
        self._native.setControl(control, typed(value, self._native.getControl(control)))

    def _optimise(self, variables: Mapping[int, VarData], linear: bool) -> Report:
        model = self._native
        # As it starts, Xpress sets Ctrl-C to end the process. Its first message comes just after.
        with keeping_ctrl_c() as restore:
            model.addMessageCallback(lambda *message: restore(), None)
            try:
                ending, found = interruptibly(model.optimize, model.interrupt)
            finally:
                model.removeMessageCallback()
        stop = StopType(model.attributes.stopstatus).name
        values = None
        if found in (SolStatus.OPTIMAL, SolStatus.FEASIBLE):
            values = dict(zip(variables, model.getSolution(), strict=True))
        bound = model.attributes.bestbound if model.attributes.originalmipents else None
        if linear:
            # A search that was stopped leaves the model presolved, where it cannot be changed.
            model.postSolve()
        if stop in ("CTRLC", "USER"):
            return Report("interrupted")
        if ending == SolveStatus.STOPPED and stop != "MIPGAP":
            return Report("stopped", values, bound, _LIMITS.get(stop))
        if ending == SolveStatus.FAILED:
            return Report(stop.lower())
        condition = "optimal" if stop == "MIPGAP" else _CONDITIONS.get(found, "no solution")
        return Report(condition, values, bound)
