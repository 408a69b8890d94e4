"""One GLPK problem object, brought up to date by sending only what changed.

GLPK aborts the process on a bad call, so every call that builds the problem is
here, and takes its data from a `Scaled`, which is already checked.
"""

from __future__ import annotations

import ctypes
import threading
import weakref
from collections.abc import Callable, Hashable, Sequence
from itertools import repeat
from math import inf
from typing import Any

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.solvers.bases import AT_LOWER, AT_UPPER, BASIC, Basis
from pyomo_fuzzy.solvers.changes import Changes, Held
from pyomo_fuzzy.solvers.scaling import Scaled

#: By whether there is a lower bound, plus two if an upper one, plus one if they are equal.
_KINDS = (glp.GLP_FR, glp.GLP_LO, glp.GLP_UP, glp.GLP_DB, glp.GLP_FX)

#: GLPK's code for each place in a `Basis`. It corrects a code that does not suit the bounds.
_CODES = {AT_LOWER: glp.GLP_NL, BASIC: glp.GLP_BS, AT_UPPER: glp.GLP_NU}

#: How far the entries of a basis may grow as it is factorised. A float ends at 1.8e308.
_MOST_GROWTH = 1e300

_threads = threading.local()


def _array(values: np.ndarray, integer: bool) -> Any:
    """A copy that GLPK can read, counted from one."""
    source = np.ascontiguousarray(values, dtype=np.intc if integer else np.double)
    target = (glp.intArray if integer else glp.doubleArray)(len(source) + 1)
    ctypes.memmove(int(target.this) + source.itemsize, source.ctypes.data, source.nbytes)
    return target


def read(getter: Callable[[Any, int], float], handle: Any, count: int) -> np.ndarray:
    """One number for each of a problem's first `count` columns or rows."""
    return np.fromiter(map(getter, repeat(handle), range(1, count + 1)), float, count)


def kind_of(low: float, high: float) -> int:
    """GLPK's code for a pair of bounds."""
    return _KINDS[(low > -inf) + 2 * (high < inf) + (low == high)]


def this_thread() -> object:
    """A token that, unlike a thread's identifier, no later thread is given."""
    return vars(_threads).setdefault("token", object())


def _delete(handle: Any, thread: object) -> None:
    # Some builds of GLPK keep their memory by thread, and abort if another thread frees it.
    if this_thread() is thread:
        glp.glp_delete_prob(handle)


class Workspace:
    """A row that is dropped while the basis rests on it lingers, until the simplex lets go."""

    def __init__(self) -> None:
        self.handle = glp.glp_create_prob()
        self.thread = this_thread()
        self.close = weakref.finalize(self, _delete, self.handle, self.thread)
        self._held = Held()

    def load(self, keys: Sequence[Hashable], problem: Scaled) -> None:
        """Hold `problem`, and keep as much of the basis as suits it."""
        handle, held = self.handle, self._held
        self._pivot_out_dropped_columns(problem)
        changes = held.update(
            keys, problem, lambda i: glp.glp_get_row_stat(handle, i + 1) != glp.GLP_BS
        )
        if count := len(changes.deleted_rows):
            glp.glp_del_rows(handle, count, _array(changes.deleted_rows + 1, integer=True))
        if count := len(held.keys) - changes.first_new_row:
            glp.glp_add_rows(handle, count)
            self._limit_growth()
        if count := len(held.cost) - changes.first_new_column:
            glp.glp_add_cols(handle, count)
        self._send_bounds(glp.glp_set_col_bnds, changes.bounds, held.bounds)
        for j, value in zip(changes.cost.tolist(), held.cost[changes.cost].tolist(), strict=True):
            glp.glp_set_obj_coef(handle, j + 1, value)
        for j in changes.integer.tolist():
            glp.glp_set_col_kind(handle, j + 1, glp.GLP_IV if held.integer[j] else glp.GLP_CV)
        self._send_entries(changes)
        if changes.is_reshaped:
            self._mend_basis()
        self._send_bounds(glp.glp_set_row_bnds, changes.row_bounds, held.row_bounds)

    def read(self, getter: Callable[[Any, int], float], count: int) -> np.ndarray:
        """One number for each of the first `count` columns or rows."""
        return read(getter, self.handle, count)

    def swap_in(self, rows: np.ndarray, columns: np.ndarray) -> None:
        """Make each column basic in place of its only row, which keeps a basis regular."""
        for i, j in zip(self._held.live[rows].tolist(), columns.tolist(), strict=True):
            if glp.glp_get_row_stat(self.handle, i + 1) == glp.GLP_BS:
                glp.glp_set_row_stat(self.handle, i + 1, glp.GLP_NL)
                glp.glp_set_col_stat(self.handle, j + 1, glp.GLP_BS)

    def row_duals(self) -> np.ndarray:
        """The dual of each row of the present problem."""
        return self.read(glp.glp_get_row_dual, len(self._held.keys))[self._held.live]

    def basis(self) -> Basis:
        rows, columns = (
            np.where(codes == glp.GLP_BS, BASIC, np.where(codes == glp.GLP_NU, AT_UPPER, AT_LOWER))
            for codes in (
                self.read(glp.glp_get_row_stat, len(self._held.keys)),
                self.read(glp.glp_get_col_stat, len(self._held.cost)),
            )
        )
        return Basis(self._held.keys, rows, columns)

    def restore(self, basis: Basis) -> None:
        _, rows, columns = basis.fitted(self._held.keys, len(self._held.cost))
        for i, place in enumerate(rows.tolist(), 1):
            glp.glp_set_row_stat(self.handle, i, _CODES[place])
        for j, place in enumerate(columns.tolist(), 1):
            glp.glp_set_col_stat(self.handle, j, _CODES[place])
        self._mend_basis()

    def _limit_growth(self) -> None:
        """Ask for pivots so large that eliminating a chain of all the rows cannot overflow.

        Each step may divide an entry by the pivot tolerance, and GLPK aborts on the NaNs.
        """
        parameters = glp.glp_bfcp()
        glp.glp_get_bfcp(self.handle, parameters)
        parameters.piv_tol = max(parameters.piv_tol, _MOST_GROWTH ** (-1 / len(self._held.keys)))
        glp.glp_set_bfcp(self.handle, parameters)

    def _pivot_out_dropped_columns(self, problem: Scaled) -> None:
        """Swap each basic column that is losing its entries for the row that is the best pivot.

        Its pattern alone could suggest a pivot that is nearly zero, and the point would be lost.
        """
        handle, (rows, columns, _), width = self.handle, self._held.entries, len(self._held.cost)
        counts = np.bincount(columns, minlength=width)
        is_dropped = np.bincount(problem.columns, minlength=width)[:width] == 0
        some_row = np.zeros(width, int)
        some_row[columns] = rows
        dropped = np.flatnonzero(is_dropped & (counts > 0)).tolist()
        basic = [j for j in dropped if glp.glp_get_col_stat(handle, j + 1) == glp.GLP_BS]
        for j in sorted(basic, key=counts.item, reverse=True):
            i = some_row.item(j) if counts[j] == 1 else self._best_pivot(j)
            if i is not None and glp.glp_get_row_stat(handle, i + 1) != glp.GLP_BS:
                glp.glp_set_row_stat(handle, i + 1, glp.GLP_BS)
                glp.glp_set_col_stat(handle, j + 1, glp.GLP_NL)

    def _best_pivot(self, column: int) -> int | None:
        """The row on which a basic column depends most, while the basis is still factorised."""
        if not glp.glp_bf_exists(self.handle):
            return None
        weights = np.zeros(len(self._held.keys))
        weights[glp.glp_get_col_bind(self.handle, column + 1) - 1] = 1.0
        solved = _array(weights, integer=False)
        glp.glp_btran(self.handle, solved)
        ctypes.memmove(weights.ctypes.data, int(solved.this) + weights.itemsize, weights.nbytes)
        return int(abs(weights).argmax())

    def _mend_basis(self) -> None:
        """Pair each tight row with a basic column in it, and let go of whatever is left over.

        GLPK reports a basis that is singular by its values, but can abort on one
        that is singular by its pattern.
        """
        tight = self.read(glp.glp_get_row_stat, len(self._held.keys)) != glp.GLP_BS
        basic = self.read(glp.glp_get_col_stat, len(self._held.cost)) == glp.GLP_BS
        rows, columns, _ = self._held.entries
        inside = tight[rows] & basic[columns]
        if inside.any():
            starts = np.searchsorted(rows[inside], np.arange(len(tight) + 1)).astype(np.intc)
            pattern = sparse.csr_array(
                (np.ones(starts[-1]), columns[inside].astype(np.intc), starts),
                shape=(len(tight), len(basic)),
            )
            partners = sparse.csgraph.maximum_bipartite_matching(pattern, perm_type="column")
            tight &= partners < 0
            basic[partners[partners >= 0]] = False
        for i in np.flatnonzero(tight).tolist():
            glp.glp_set_row_stat(self.handle, i + 1, glp.GLP_BS)
        for j in np.flatnonzero(basic).tolist():
            glp.glp_set_col_stat(self.handle, j + 1, glp.GLP_NL)

    def _send_bounds(self, setter: Callable[..., None], at: np.ndarray, bounds: np.ndarray) -> None:
        for k, low, high in zip(at.tolist(), *bounds[:, at].tolist(), strict=True):
            setter(self.handle, k + 1, kind_of(low, high), low, high)

    def _send_entries(self, changes: Changes) -> None:
        rows, columns, values = changes.after
        # One row sent alone costs about as much as three hundred entries sent in bulk.
        if 300 * len(changes.refilled_rows) > len(values):
            arrays = _array(rows + 1, True), _array(columns + 1, True), _array(values, False)
            glp.glp_load_matrix(self.handle, len(values), *arrays)
            return
        for i in changes.refilled_rows.tolist():
            start, end = np.searchsorted(rows, [i, i + 1]).tolist()
            row = _array(columns[start:end] + 1, True), _array(values[start:end], False)
            glp.glp_set_mat_row(self.handle, i + 1, end - start, *row)
