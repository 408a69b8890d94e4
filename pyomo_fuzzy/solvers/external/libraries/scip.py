"""SCIP, through PySCIPOpt. It keeps nothing between solves."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from functools import cache
from queue import SimpleQueue
from typing import ClassVar

import pyscipopt
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.solvers.scip.base import _PyomoToScipVisitor
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import SumExpression

from pyomo_fuzzy.interrupts import Work, in_new_thread, interruptibly
from pyomo_fuzzy.solvers.external.libraries.base import Library, typed
from pyomo_fuzzy.solvers.external.model import Report
from pyomo_fuzzy.solvers.external.process import unheard

_CONDITIONS = {
    "gaplimit": "optimal",
    "inforunbd": "infeasibleOrUnbounded",
    "userinterrupt": "interrupted",
    "terminate": "interrupted",
}
_LIMITS = {
    "timelimit": "time limit",
    "memlimit": "memory limit",
    **dict.fromkeys(("nodelimit", "totalnodelimit", "stallnodelimit"), "node limit"),
    **dict.fromkeys(("sollimit", "bestsollimit"), "solution limit"),
    **dict.fromkeys(("primallimit", "duallimit"), "objective limit"),
    "restartlimit": "solver limit",
}


class _Translator(_PyomoToScipVisitor):
    """Pyomo's own adds up a sum in a time that grows with the square of its length."""

    def exitNode(self, node: object, data: list[object]) -> object:
        if isinstance(node, SumExpression):
            return pyscipopt.quicksum(data)
        return super().exitNode(node, data)


class Scip(Library):
    """Lets other threads run meanwhile; Pyomo's own call hangs once its log fills a pipe."""

    pyomo_name = "scip_direct"
    no_time_limit: ClassVar = {"limits/time": 1e20}
    # They share `_nonlinear_thread`, and the capture of the output.
    nonlinear_in_turn = True

    @staticmethod
    def knows(option: str) -> bool:
        return option in pyscipopt.Model().getParams()

    def _build(self, model: BlockData) -> None:
        # The persistent interface walks expressions with one visitor, which threads would share.
        config = self.interface.config({"timer": HierarchicalTimer()})
        self.interface._expr_visitor = _Translator(self.interface)
        self.interface._create_solver_model(model, config)
        # Its own handler forgets a Ctrl-C that comes as the solve ends.
        self._native.setParam("misc/catchctrlc", False)

    def close(self) -> None:
        """The model is freed with the interface."""

    def _set_output(self) -> None:
        self._native.hideOutput(not self._tee)

    def _set_option(self, name: str, value: object) -> None:
        self._native.setParam(name, typed(value, self._native.getParam(name)))

    def _optimise(self, variables: Mapping[int, VarData], linear: bool) -> Report:
        model = self._native
        start = in_new_thread if linear else _nonlinear_thread(os.getpid()).put
        # On nonlinear problems its LP solver prints warnings that no option hides.
        with nullcontext() if linear or self._tee else unheard():
            interruptibly(model.optimizeNogil, self._interrupt, start)
        status, values = model.getStatus(), None
        if model.getNSols():
            best, columns = model.getBestSol(), self.interface._pyomo_var_to_solver_var_map
            values = {j: best[columns[v]] for j, v in variables.items() if v in columns}
        if status in _LIMITS:
            return Report("stopped", values, model.getDualbound(), _LIMITS[status])
        return Report(_CONDITIONS.get(status, status), values, model.getDualbound())

    def _interrupt(self) -> None:
        # It is refused between some stages of a solve, and is then asked for again.
        with suppress(Exception):
            self._native.interruptSolve()


@cache
def _nonlinear_thread(process: int) -> SimpleQueue[Work]:
    """SCIP's derivatives crash the process in the 65th thread to use them, so one does them all."""
    waiting: SimpleQueue[Work] = SimpleQueue()

    def serve() -> None:
        while True:
            waiting.get()()

    in_new_thread(serve)
    return waiting
