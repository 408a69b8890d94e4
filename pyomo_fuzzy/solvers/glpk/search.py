"""GLPK's branch and bound, watched through its callback.

The callback offers a known point, notes the bound, counts the work, lets Ctrl-C through and
ends a search that might never finish. swiglpk cannot pass a Python function, so ctypes does.
Where GLPK's library cannot be reached that way, the search runs unwatched: seconds stand in for
work, and its bound after a time limit is the relaxation's.
"""

from __future__ import annotations

import ctypes
import functools
import math
import sys
from collections.abc import Callable, Generator
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers import work
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.glpk.options import Options
from pyomo_fuzzy.solvers.glpk.simplex import milliseconds
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, Scaled
from pyomo_fuzzy.solvers.tolerances import PRUNING, WHOLE

#: Past these, a search over integers that can grow without end is given up.
_MOST_NODES = 30_000
_DEEPEST = 2000
#: A larger tree shows a weak relaxation, which HiGHS's cuts are likely to mend.
_SMALL_TREE = 1000
#: What stands in for the limits on endless searches in an unwatched search.
_UNWATCHED_SECONDS = 60.0
#: The callback cannot see GLPK stall inside one node, so a budget also ends at this many times
#: the time that it should take.
_SLOWEST = 30
#: GLPK sets its pseudocosts without looking at the clock or calling back.
_MOST_FOR_PSEUDOCOSTS = 2 * work.PER_SECOND

# GLPK also passes a second pointer, which a C function is free to ignore.
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class _Head(ctypes.Structure):
    """The start of `glp_iocp`."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("msg_lev", "br_tech", "bt_tech")),
        *((name, ctypes.c_double) for name in ("tol_int", "tol_obj")),
        *((name, ctypes.c_int) for name in ("tm_lim", "out_frq", "out_dly")),
        ("cb_func", _CALLBACK),
    )


@functools.cache
def _tree_library() -> Any:
    """GLPK's functions on a search tree, or None."""
    package = Path(glp.__file__).parent
    # Windows looks for a symbol only in the named library, not in those it links to.
    folders = (package, package.with_name("swiglpk.libs"), Path(sys.prefix, "Library", "bin"))
    paths = [glp._swiglpk.__file__, *(dll for f in folders for dll in f.glob("glpk*.dll"))]
    pointer, whole = ctypes.c_void_p, ctypes.c_int
    signatures: dict[str, tuple[Any, list[Any]]] = {
        "reason": (whole, [pointer]),
        "terminate": (None, [pointer]),
        "best_node": (whole, [pointer]),
        "curr_node": (whole, [pointer]),
        "node_level": (whole, [pointer, whole]),
        "node_bound": (ctypes.c_double, [pointer, whole]),
        "heur_sol": (whole, [pointer, pointer]),
    }
    for path in paths:
        try:
            library = ctypes.PyDLL(str(path))
            for name, (result, arguments) in signatures.items():
                function = getattr(library, f"glp_ios_{name}")
                function.restype, function.argtypes = result, arguments
        except (OSError, AttributeError):
            continue
        return library
    return None


class Root(NamedTuple):
    """What the relaxation shows of a search."""

    fractional: int
    is_covering: bool


class Search:
    """One run from an optimal relaxation. `bound` is in the workspace's units."""

    def __init__(
        self,
        handle: Any,
        scaled: Scaled,
        options: Options,
        clock: Clock,
        incumbent: np.ndarray | None,
        root: Root,
        may_be_endless: Callable[[bool], bool],
    ) -> None:
        """`may_be_endless(has_point)` is asked only once the search has grown large."""
        self.bound: float = glp.glp_get_obj_val(handle)
        self.gave_up = False
        self._handle = handle
        self._options = options
        self._clock = clock
        self._scaled = scaled
        self._may_be_endless = functools.cache(may_be_endless)
        self._offer = None
        if incumbent is not None:
            self._offer = np.zeros(glp.glp_get_num_cols(handle) + 1)
            self._offer[1 : len(incumbent) + 1] = incumbent / scaled.column_scale
        self._deepest = _DEEPEST + 2 * glp.glp_get_num_int(handle)
        self._nodes = 0
        self._root = root
        self._pivots = glp.glp_get_it_cnt(handle)
        self._pivot_work = work.of_pivot(scaled.size)
        self._node_work = work.of_restart(scaled.size)
        is_vast = np.maximum(-scaled.lower, scaled.upper) > 2**52
        self._vast = (np.flatnonzero(scaled.integer & is_vast) + 1).tolist()
        self._next_look = 0.0
        self._error: BaseException | None = None
        self._library = _tree_library()

    @property
    def has_point(self) -> bool:
        return glp.glp_mip_status(self._handle) in (glp.GLP_OPT, glp.GLP_FEAS)

    def run(self) -> int:
        """GLPK's return code."""
        parameters = self._parameters()
        head = _Head.from_address(int(parameters.this))
        watcher = self._watch()
        next(watcher)
        callback = _CALLBACK(watcher.send)
        layout_agrees = head.tol_obj == parameters.tol_obj and head.out_dly == parameters.out_dly
        budgeted = self._clock.work_left / work.PER_SECOND
        seconds, cut_short = self._clock.remaining, False
        if self._library and layout_agrees:
            head.cb_func = callback
            budgeted = 1 + _SLOWEST * budgeted
        elif min(seconds, budgeted) > _UNWATCHED_SECONDS and self._may_be_endless(False):
            seconds, cut_short = _UNWATCHED_SECONDS, True
        parameters.tm_lim = milliseconds(min(seconds, budgeted))
        try:
            with self._clock.solving():
                code = glp.glp_intopt(self._handle, parameters)
        finally:
            watcher.close()
        if self._error is not None:
            raise self._error
        self.gave_up |= cut_short and code == glp.GLP_ETMLIM
        if code == glp.GLP_EMIPGAP:
            value = glp.glp_mip_obj_val(self._handle)
            self.bound = max(self.bound, value - self._options.mipgap * abs(value))
        return code

    def _parameters(self) -> Any:
        parameters = glp.glp_iocp()
        glp.glp_init_iocp(parameters)
        parameters.msg_lev = self._options.message_level
        # The MIP presolver stays off: it aborts on some small models, and loses the basis.
        parameters.presolve = glp.GLP_OFF
        size, (fractional, is_covering) = self._scaled.size, self._root
        if is_covering and "br_tech" not in self._options.search:
            setup = work.of_pseudocosts(size, fractional)
            affordable = min(self._clock.remaining * work.PER_SECOND / 2, self._clock.work_left)
            parameters.br_tech = glp.GLP_BR_MFV
            if setup < min(affordable, _MOST_FOR_PSEUDOCOSTS):
                parameters.br_tech = glp.GLP_BR_PCH
                self._clock.work += setup
        else:
            self._node_work += work.of_penalties(size, fractional)
        # In an infeasible node, unbounded columns can push up each other's bounds to overflow.
        if np.count_nonzero(np.isinf(self._scaled.upper - self._scaled.lower)) > 1:
            parameters.pp_tech = glp.GLP_PP_NONE
        parameters.tol_int = WHOLE
        parameters.tol_obj = PRUNING
        parameters.mip_gap = self._options.mipgap
        for name, value in self._options.search.items():
            setattr(parameters, name, value)
        return parameters

    def _watch(self) -> Generator[None, int, None]:
        # A generator resumes inside its `try`. A function would meet a pending Ctrl-C on
        # entry, outside any handler, and ctypes would print it and carry on.
        while True:
            try:
                while True:
                    tree = yield
                    if self._error is None:
                        self._visit(tree)
                    else:
                        self._library.glp_ios_terminate(tree)
            except GeneratorExit:
                return
            except BaseException as error:
                self._error = error

    def _visit(self, tree: int) -> None:
        library = self._library
        reason = library.glp_ios_reason(tree)
        if reason == glp.GLP_IHEUR and self._offer is not None:
            library.glp_ios_heur_sol(tree, self._offer.ctypes.data)
            self._offer = None
        elif reason == glp.GLP_IROWGEN and self._vast:
            # GLPK aborts when it tests an odd number above 2**52 for being whole.
            if not all(abs(glp.glp_get_col_prim(self._handle, j)) <= 2**52 for j in self._vast):
                self._error = SolverError(TOO_WIDE)
                library.glp_ios_terminate(tree)
        elif reason == glp.GLP_IBRANCH:
            self._nodes += 1
            if self._nodes > _SMALL_TREE:
                self._clock.withdraw_extra_work()
            depth = library.glp_ios_node_level(tree, library.glp_ios_curr_node(tree))
            is_large = self._nodes > _MOST_NODES or depth > self._deepest
            if is_large and self._may_be_endless(self.has_point):
                self.gave_up = True
            before, self._pivots = self._pivots, glp.glp_get_it_cnt(self._handle)
            self._clock.work += self._node_work + self._pivot_work * (self._pivots - before)
            if self.gave_up or not self._clock.work_left:
                library.glp_ios_terminate(tree)
        elif reason == glp.GLP_ISELECT and perf_counter() >= self._next_look:
            # Finding the best node walks the whole frontier, so it is not done at every node.
            self._next_look = perf_counter() + 0.005
            best = library.glp_ios_best_node(tree)
            bound = library.glp_ios_node_bound(tree, best) if best else -math.inf
            self.bound = max(self.bound, bound)
