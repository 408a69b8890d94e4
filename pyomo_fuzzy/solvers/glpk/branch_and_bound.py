"""GLPK's branch and bound, watched through its callback.

The callback offers a known point, notes the bound, counts the work, heeds Ctrl-C and ends a tree
that might never be finished. Where it cannot be attached, seconds stand in for work, and the bound
after a time limit is the relaxation's.

These settings avoid what GLPK 5.0 is known to assert or to get wrong:

- The MIP presolver stays off. It aborts on some small models, and loses the basis.
- The long-step ratio test stays off, as it is by default. It asserts `teta_lim >= 0`.
- Pseudocosts divide by how far a branch moved its column, and assert that it moved. A node's LP
  leaves it where it was if it is within 1e-7 + 1e-10 |bound| of the new bound.
- Gomory cuts drop entries below 1e-10 however far their columns range, which cuts off optima. The
  other cuts assert absolute tolerances, as in `x >= -0.001`, and that a basis is regular.
- The feasibility pump solves its LPs without any limit, and can cycle for ever beside a big-M.
- Tightening bounds in a node subtracts large activities, and can overflow among unbounded columns.
- A branch is called infeasible without any tolerance. Among integers alone, the rounding of a
  large coefficient can leave a column 1e-8 short of its value, which must then count as integral.
- The test for integrality asserts that a number above 2**52 has a fractional part.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.interrupts import interruptibly
from pyomo_fuzzy.solvers import work
from pyomo_fuzzy.solvers.checks import largest_by
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.glpk import library
from pyomo_fuzzy.solvers.glpk.options import CUTS, Options
from pyomo_fuzzy.solvers.glpk.simplex import milliseconds
from pyomo_fuzzy.solvers.glpk.workspace import read
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, Scaled
from pyomo_fuzzy.solvers.tolerances import INTEGRAL, LOOSE, MODERATE, PRUNING, PSEUDOCOST_INTEGRAL

#: Past these, a tree over unbounded integers is given up.
_MOST_NODES = 30_000
_DEEPEST = 2000
#: A larger tree shows a weak relaxation, which HiGHS's cuts are likely to mend.
_SMALL_TREE = 1000
#: What stands in for the limits on nodes where there is no callback.
_UNWATCHED_SECONDS = 60.0
#: The callback cannot see GLPK stall inside one node, so a budget also ends at this many times
#: the time that it should take.
_SLOWEST = 30
#: GLPK sets its pseudocosts without looking at the clock or calling back.
_MOST_FOR_PSEUDOCOSTS = 2 * work.PER_SECOND


class Root(NamedTuple):
    """What the relaxation shows of a MILP."""

    fractional: int
    is_covering: bool


class BranchAndBound:
    """One run from an optimal relaxation. It leaves the best point in `x`, and a `bound`."""

    def __init__(
        self,
        relaxation: Any,
        scaled: Scaled,
        options: Options,
        clock: Clock,
        incumbent: np.ndarray | None,
        root: Root,
        may_never_end: Callable[[bool], bool],
    ) -> None:
        """`may_never_end(has_point)` is asked only once the tree has grown large."""
        self.x: np.ndarray | None = None
        self.gave_up = False
        self._handle = relaxation
        self._options, self._clock, self._scaled, self._root = options, clock, scaled, root
        self._may_never_end = functools.cache(may_never_end)
        # Only a relative gap needs the constant, which would otherwise blunt the pruning.
        self._constant = scaled.constant if options.mipgap else 0.0
        self._bound: float = glp.glp_get_obj_val(relaxation) + self._constant
        self._offer = None
        if incumbent is not None:
            self._offer = np.zeros(glp.glp_get_num_cols(relaxation) + 1)
            self._offer[1 : len(incumbent) + 1] = incumbent / scaled.column_scale
        self._deepest = _DEEPEST + 2 * glp.glp_get_num_int(relaxation)
        self._nodes = self._pivots = 0
        self._pivot_work = work.of_pivot(scaled.size)
        self._node_work = work.of_restart(scaled.size)
        self._reach = np.maximum(-scaled.lower, scaled.upper)
        self._vast = (np.flatnonzero(scaled.integer & (self._reach > 2**52)) + 1).tolist()
        self._next_look = 0.0
        self._error: BaseException | None = None
        self._library = library.load()

    @property
    def bound(self) -> float:
        """In the problem's own units."""
        return self._scaled.objective_value(self._bound - self._constant)

    def run(self) -> int:
        """GLPK's return code."""
        parameters = self._parameters()
        callback = library.attach(parameters, self._watch)
        budgeted = self._clock.work_left / work.PER_SECOND
        seconds, cut_short = self._clock.remaining, False
        if callback is not None:
            budgeted = 1 + _SLOWEST * budgeted
        elif min(seconds, budgeted) > _UNWATCHED_SECONDS and self._may_never_end(False):
            seconds, cut_short = _UNWATCHED_SECONDS, True
        parameters.tm_lim = milliseconds(min(seconds, budgeted))
        with self._clock.solving():
            code = interruptibly(lambda: self._run_on_copy(parameters), self._stop)
        if self._error is not None:
            raise self._error
        self.gave_up |= cut_short and code == glp.GLP_ETMLIM
        return code

    def _run_on_copy(self, parameters: Any) -> int:
        with library.private_copy(self._handle, self._options.tee) as self._handle:
            glp.glp_set_obj_coef(self._handle, 0, self._constant)
            glp.glp_set_it_cnt(self._handle, 0)
            code = glp.glp_intopt(self._handle, parameters)
            if self._has_point():
                units = self._scaled.column_scale
                self.x = read(glp.glp_mip_col_val, self._handle, len(units)) * units
            if code == glp.GLP_EMIPGAP:
                value = glp.glp_mip_obj_val(self._handle)
                self._bound = max(self._bound, value - self._options.mipgap * abs(value))
        return code

    def _stop(self) -> None:
        self._error = KeyboardInterrupt()

    def _has_point(self) -> bool:
        return glp.glp_mip_status(self._handle) in (glp.GLP_OPT, glp.GLP_FEAS)

    def _parameters(self) -> Any:
        scaled, (fractional, is_covering) = self._scaled, self._root
        parameters = glp.glp_iocp()
        glp.glp_init_iocp(parameters)
        parameters.msg_lev, parameters.presolve = self._options.message_level, glp.GLP_OFF
        parameters.tol_int, parameters.tol_obj = INTEGRAL, PRUNING
        parameters.mip_gap = self._options.mipgap
        if np.count_nonzero(np.isinf(self._reach)) > 1:
            parameters.pp_tech = glp.GLP_PP_NONE

        asked = dict(self._options.tree)
        is_moderate = scaled.spread <= MODERATE
        if not is_moderate or self._reach[np.isfinite(self._reach)].max(initial=0.0) > MODERATE:
            asked.update(dict.fromkeys([*CUTS.values(), "fp_heur"], glp.GLP_OFF))
        suits_pseudocosts = is_moderate and self._reach[scaled.integer].max() <= MODERATE
        if asked.get("br_tech") == glp.GLP_BR_PCH and not suits_pseudocosts:
            del asked["br_tech"]
        if is_covering and "br_tech" not in asked:
            setup = work.of_pseudocosts(scaled.size, fractional)
            affordable = min(self._clock.remaining * work.PER_SECOND / 2, self._clock.work_left)
            parameters.br_tech = glp.GLP_BR_MFV
            if suits_pseudocosts and setup < min(affordable, _MOST_FOR_PSEUDOCOSTS):
                parameters.br_tech = glp.GLP_BR_PCH
                self._clock.work += setup
        else:
            self._node_work += work.of_penalties(scaled.size, fractional)
        for name, value in asked.items():
            setattr(parameters, name, value)
        if parameters.br_tech == glp.GLP_BR_PCH:
            parameters.tol_int = PSEUDOCOST_INTEGRAL
        elif not is_moderate and _has_uneven_integer_row(scaled):
            parameters.tol_int = LOOSE
        return parameters

    def _watch(self, tree: int) -> None:
        """The callback. ctypes would print an error that left it, and carry on."""
        try:
            self._visit(tree)
        except BaseException as error:
            self._error = error
        if self._error is not None:
            self._library.glp_ios_terminate(tree)

    def _visit(self, tree: int) -> None:
        calls = self._library
        reason = calls.glp_ios_reason(tree)
        if reason == glp.GLP_IHEUR and self._offer is not None:
            calls.glp_ios_heur_sol(tree, self._offer.ctypes.data)
            self._offer = None
        elif reason == glp.GLP_IROWGEN and self._vast:
            if not all(abs(glp.glp_get_col_prim(self._handle, j)) <= 2**52 for j in self._vast):
                raise SolverError(TOO_WIDE)
        elif reason == glp.GLP_IBRANCH:
            self._nodes += 1
            if self._nodes > _SMALL_TREE:
                self._clock.withdraw_extra_work()
            depth = calls.glp_ios_node_level(tree, calls.glp_ios_curr_node(tree))
            is_large = self._nodes > _MOST_NODES or depth > self._deepest
            if is_large and self._may_never_end(self._has_point()):
                self.gave_up = True
            before, self._pivots = self._pivots, glp.glp_get_it_cnt(self._handle)
            self._clock.work += self._node_work + self._pivot_work * (self._pivots - before)
            if self.gave_up or not self._clock.work_left:
                calls.glp_ios_terminate(tree)
        elif reason == glp.GLP_ISELECT and perf_counter() >= self._next_look:
            # Finding the best node walks the whole frontier, so it is not done at every node.
            self._next_look = perf_counter() + 0.005
            if best := calls.glp_ios_best_node(tree):
                self._bound = max(self._bound, calls.glp_ios_node_bound(tree, best))


def _has_uneven_integer_row(scaled: Scaled) -> bool:
    rows, sizes, count = scaled.rows, abs(scaled.values), scaled.shape[0]
    is_integer = np.bincount(rows, ~scaled.integer[scaled.columns], count) == 0
    return bool(
        np.any(is_integer[rows] & (largest_by(rows, sizes, count)[rows] > MODERATE * sizes))
    )
