"""CPLEX, through its Python package."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import ClassVar

import cplex
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.interrupts import interruptibly, shared
from pyomo_fuzzy.solvers.external.libraries.base import WarmLibrary, typed
from pyomo_fuzzy.solvers.external.model import Report

# By the numbers in CPLEX's manual, under "Solution status codes".
_CONDITIONS = {
    # Those with 5 and 115 hold only when scaled, and are checked like any other.
    **dict.fromkeys((1, 5, 101, 102, 115), "optimal"),
    24: "locallyOptimal",
    **dict.fromkeys((3, 103), "infeasible"),
    **dict.fromkeys((2, 118), "unbounded"),
    **dict.fromkeys((4, 119), "infeasibleOrUnbounded"),
    **dict.fromkeys((13, 113, 114), "interrupted"),
}
_LIMITS = {
    **dict.fromkeys((11, 107, 108), "time limit"),
    **dict.fromkeys((25, 131, 132), "work limit"),
    **dict.fromkeys((111, 112), "memory limit"),
    **dict.fromkeys((105, 106), "node limit"),
    104: "solution limit",
    10: "iteration limit",
    **dict.fromkeys((12, 21, 22), "objective limit"),
    6: "solver limit",
}
#: The most columns that the free edition takes.
_FREE_COLUMNS = 1000


class Cplex(WarmLibrary):
    """Takes options as Pyomo's interfaces do: `mip_limits_nodes`, or `mip lim nodes`."""

    pyomo_name = "cplex_persistent"
    no_time_limit: ClassVar = {"timelimit": 1e75}
    error = cplex.exceptions.CplexError

    @staticmethod
    def yields_to_program() -> bool:
        """Only the free edition does, which limits a model's size."""
        with cplex.Cplex() as model:
            _send_output(model, None)
            model.variables.add(lb=[0.0] * (_FREE_COLUMNS + 1))
            try:
                model.solve()
            except Cplex.error:
                return True
        return False

    def _build(self, model: BlockData) -> None:
        self.close()
        super()._build(model)

    def close(self) -> None:
        if self._native is not None:
            self._native.end()

    def set_sides(self, rows: list[int], senses: list[str], rhs: list[float]) -> None:
        self._native.linear_constraints.set_senses(list(zip(rows, senses, strict=True)))
        self._native.linear_constraints.set_rhs(list(zip(rows, rhs, strict=True)))

    def set_entries(self, rows: list[int], columns: list[int], values: list[float]) -> None:
        entries = list(zip(rows, columns, values, strict=True))
        self._native.linear_constraints.set_coefficients(entries)

    def set_start(self, values: list[float]) -> None:
        starts = self._native.MIP_starts
        if self._has_integers():
            starts.delete()
            starts.add([list(range(len(values))), values], starts.effort_level.check_feasibility)

    def duals(self) -> list[float]:
        return self._native.solution.get_dual_values()

    def _has_integers(self) -> bool:
        columns = self._native.variables
        return bool(columns.get_num_integer() + columns.get_num_binary())

    def _set_output(self) -> None:
        _send_output(self._native, sys.stdout if self._tee else None)

    def _set_option(self, name: str, value: object) -> None:
        found = self._native.parameters
        for word in re.split("[_ .]", name):
            near = [known for known in dir(found) if word and known.startswith(word)]
            if word not in near and len(near) != 1:
                raise ValueError("no such name")
            found = getattr(found, word if word in near else near[0])
        if not hasattr(found, "set"):
            raise ValueError("it is a group of options")
        found.set(typed(value, found.default()))

    def _optimise(self, variables: Mapping[int, VarData], linear: bool) -> Report:
        model, is_mip = self._native, self._has_integers()
        # Once a column has been given a type, even "continuous", CPLEX would branch.
        kind = "QP" if model.objective.get_num_quadratic_nonzeros() else "LP"
        kind = "QCP" if model.quadratic_constraints.get_num() else kind
        wanted = getattr(model.problem_type, f"MI{kind}" if is_mip else kind)
        if model.get_problem_type() != wanted:
            model.set_problem_type(wanted)
        with _without_handler(), cplex.Aborter() as aborter:
            model.use_aborter(aborter)
            interruptibly(model.solve, aborter.abort)
        solution = model.solution
        status, values, bound = solution.get_status(), None, None
        if solution.get_solution_type() != solution.type.none:
            values = dict(zip(variables, solution.get_values(), strict=True))
        if is_mip and (values or status in _LIMITS):
            bound = solution.MIP.get_best_objective()
        if status in _LIMITS:
            return Report("stopped", values, bound, _LIMITS[status])
        return Report(_CONDITIONS.get(status, solution.get_status_string()), values, bound)


def _send_output(model: cplex.Cplex, stream: object) -> None:
    for kind in ("log", "results", "warning", "error"):
        getattr(model, f"set_{kind}_stream")(stream)


@shared
@contextmanager
def _without_handler() -> Iterator[None]:
    """CPLEX takes Ctrl-C for itself, and forgets it if the solve is about to end anyway.

    This does for a while what CPLEX_PY_DISABLE_SIGHANDLER does if set before the import.
    """
    calls = cplex._internal._procedural
    handler, calls.SigIntHandler = getattr(calls, "SigIntHandler", None), nullcontext
    try:
        yield
    finally:
        calls.SigIntHandler = handler
