"""One GLPK problem object, brought up to date by sending only what changed.

GLPK aborts the process on a bad call, so every call that builds the problem is
here, and takes its data from a `Scaled`, which is already checked.
"""

from __future__ import annotations

import ctypes
import math
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.solvers.bases import AT_LOWER, AT_UPPER, BASIC, Basis
from pyomo_fuzzy.solvers.scaling import Scaled

#: By whether there is a lower bound, plus two if an upper one, plus one if they are equal.
_KINDS = np.array([glp.GLP_FR, glp.GLP_LO, glp.GLP_UP, glp.GLP_DB, glp.GLP_FX])

#: GLPK's code for each place in a `Basis`. It corrects a code that does not suit the bounds.
_CODES = {AT_LOWER: glp.GLP_NL, BASIC: glp.GLP_BS, AT_UPPER: glp.GLP_NU}

_threads = threading.local()


def _array(values: np.ndarray, whole: bool) -> Any:
    """A copy that GLPK can read, counted from one."""
    source = np.ascontiguousarray(values, dtype=np.intc if whole else np.double)
    target = (glp.intArray if whole else glp.doubleArray)(len(source) + 1)
    ctypes.memmove(int(target.this) + source.itemsize, source.ctypes.data, source.nbytes)
    return target


def read(getter: Callable[[Any, int], float], handle: Any, count: int) -> np.ndarray:
    """One number for each of a problem's first `count` columns or rows."""
    return np.fromiter(map(getter, repeat(handle), range(1, count + 1)), float, count)


def this_thread() -> object:
    """A token that, unlike a thread's identifier, no later thread is given."""
    return vars(_threads).setdefault("token", object())


def _delete(handle: Any, thread: object) -> None:
    # Some builds of GLPK keep their memory by thread, and abort if another thread frees it.
    if this_thread() is thread:
        glp.glp_delete_prob(handle)


def _padded(values: np.ndarray, length: int, fill: float) -> np.ndarray:
    """`values` with its last axis filled out to `length`."""
    missing = length - values.shape[-1]
    if not missing:
        return values
    return np.concatenate([values, np.full((*values.shape[:-1], missing), fill)], axis=-1)


class Workspace:
    """Rows live in slots, found by key, so that the basis outlasts their comings and goings.

    A row that is dropped while the basis rests on it stays, without bounds,
    until the simplex method has let go of it.
    """

    def __init__(self) -> None:
        self.handle = glp.glp_create_prob()
        self.thread = this_thread()
        self.close = weakref.finalize(self, _delete, self.handle, self.thread)
        self._given_keys: list[Hashable] = []
        self._slots: dict[Hashable, int] = {}
        #: The slot of each row of the present problem.
        self._live = np.zeros(0, int)
        self._entries = (np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        self._row_bounds = np.zeros((2, 0))
        self._bounds = np.zeros((2, 0))
        self._cost = np.zeros(0)
        self._integer = np.zeros(0, bool)

    def load(self, keys: Sequence[Hashable], problem: Scaled) -> None:
        """Hold `problem`, and keep as much of the basis as suits it."""
        self._pivot_out_dropped_columns(problem)
        given = list(keys)
        if given != self._given_keys or len(self._slots) > len(given):
            self._place_rows(given)
        self._send_columns(problem)
        if self._send_entries(problem):
            self._mend_basis()
        bounds = np.repeat([[-math.inf], [math.inf]], len(self._slots), axis=1)
        bounds[:, self._live] = problem.row_lower, problem.row_upper
        self._send_bounds(glp.glp_set_row_bnds, self._row_bounds, bounds)
        self._row_bounds = bounds

    def read(self, getter: Callable[[Any, int], float], count: int) -> np.ndarray:
        """One number for each of the first `count` columns or slots."""
        return read(getter, self.handle, count)

    def swap_in(self, rows: np.ndarray, columns: np.ndarray) -> None:
        """Make each column basic in place of its only row, which keeps a basis regular."""
        for slot, j in zip(self._live[rows].tolist(), columns.tolist(), strict=True):
            if glp.glp_get_row_stat(self.handle, slot + 1) == glp.GLP_BS:
                glp.glp_set_row_stat(self.handle, slot + 1, glp.GLP_NL)
                glp.glp_set_col_stat(self.handle, j + 1, glp.GLP_BS)

    def row_duals(self) -> np.ndarray:
        """The dual of each row of the present problem."""
        return self.read(glp.glp_get_row_dual, len(self._slots))[self._live]

    def basis(self) -> Basis:
        rows, columns = (
            np.where(codes == glp.GLP_BS, BASIC, np.where(codes == glp.GLP_NU, AT_UPPER, AT_LOWER))
            for codes in (
                self.read(glp.glp_get_row_stat, len(self._slots)),
                self.read(glp.glp_get_col_stat, len(self._cost)),
            )
        )
        return Basis(list(self._slots), rows, columns)

    def restore(self, basis: Basis) -> None:
        _, rows, columns = basis.fitted(list(self._slots), len(self._cost))
        for i, place in enumerate(rows.tolist(), 1):
            glp.glp_set_row_stat(self.handle, i, _CODES[place])
        for j, place in enumerate(columns.tolist(), 1):
            glp.glp_set_col_stat(self.handle, j, _CODES[place])
        self._mend_basis()

    def _pivot_out_dropped_columns(self, problem: Scaled) -> None:
        """Swap each basic column that is losing its entries for the row that is the best pivot.

        Its pattern alone could suggest a pivot that is nearly zero, and the point would be lost.
        """
        handle, (rows, columns, _), width = self.handle, self._entries, len(self._cost)
        counts = np.bincount(columns, minlength=width)
        is_dropped = np.bincount(problem.columns, minlength=width)[:width] == 0
        some_row = np.zeros(width, int)
        some_row[columns] = rows
        dropped = np.flatnonzero(is_dropped & (counts > 0)).tolist()
        basic = [j for j in dropped if glp.glp_get_col_stat(handle, j + 1) == glp.GLP_BS]
        for j in sorted(basic, key=counts.item, reverse=True):
            slot = some_row.item(j) if counts[j] == 1 else self._best_pivot(j)
            if slot is not None and glp.glp_get_row_stat(handle, slot + 1) != glp.GLP_BS:
                glp.glp_set_row_stat(handle, slot + 1, glp.GLP_BS)
                glp.glp_set_col_stat(handle, j + 1, glp.GLP_NL)

    def _best_pivot(self, column: int) -> int | None:
        """The slot on which a basic column depends most, while the basis is still factorised."""
        if not glp.glp_bf_exists(self.handle):
            return None
        weights = np.zeros(len(self._slots))
        weights[glp.glp_get_col_bind(self.handle, column + 1) - 1] = 1.0
        solved = _array(weights, whole=False)
        glp.glp_btran(self.handle, solved)
        ctypes.memmove(weights.ctypes.data, int(solved.this) + weights.itemsize, weights.nbytes)
        return int(abs(weights).argmax())

    def _mend_basis(self) -> None:
        """Pair each tight row with a basic column in it, and let go of whatever is left over.

        GLPK reports a basis that is singular by its values, but can abort on one
        that is singular by its pattern.
        """
        tight = self.read(glp.glp_get_row_stat, len(self._slots)) != glp.GLP_BS
        basic = self.read(glp.glp_get_col_stat, len(self._cost)) == glp.GLP_BS
        rows, columns, _ = self._entries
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
        for slot in np.flatnonzero(tight).tolist():
            glp.glp_set_row_stat(self.handle, slot + 1, glp.GLP_BS)
        for j in np.flatnonzero(basic).tolist():
            glp.glp_set_col_stat(self.handle, j + 1, glp.GLP_NL)

    def _place_rows(self, given: list[Hashable]) -> None:
        keys = given
        if len(set(keys)) < len(keys):
            seen: Counter[Hashable] = Counter()
            keys = []
            for key in given:
                keys.append((Workspace, key, seen[key]) if seen[key] else key)
                seen[key] += 1
        absent = [self._slots[key] for key in self._slots.keys() - set(keys)]
        idle = [i for i in absent if glp.glp_get_row_stat(self.handle, i + 1) == glp.GLP_BS]
        if idle:
            self._delete_rows(np.array(idle))
        before = len(self._slots)
        self._live = np.array([self._slots.setdefault(key, len(self._slots)) for key in keys], int)
        if len(self._slots) > before:
            glp.glp_add_rows(self.handle, len(self._slots) - before)
            self._row_bounds = _padded(self._row_bounds, len(self._slots), math.nan)
        self._given_keys = given

    def _delete_rows(self, slots: np.ndarray) -> None:
        glp.glp_del_rows(self.handle, len(slots), _array(slots + 1, whole=True))
        stays = np.ones(len(self._slots), bool)
        stays[slots] = False
        kept_keys = [key for key, kept in zip(self._slots, stays.tolist(), strict=True) if kept]
        self._slots = {key: slot for slot, key in enumerate(kept_keys)}
        self._row_bounds = self._row_bounds[:, stays]
        rows, columns, values = self._entries
        kept = stays[rows]
        self._entries = (np.cumsum(stays)[rows[kept]] - 1, columns[kept], values[kept])

    def _send_columns(self, problem: Scaled) -> None:
        # GLPK wants at least one column. Those beyond the problem's are fixed at zero.
        count = max(len(problem.cost), len(self._cost), 1)
        if count > len(self._cost):
            glp.glp_add_cols(self.handle, count - len(self._cost))
        bounds = _padded(np.array([problem.lower, problem.upper]), count, 0.0)
        self._send_bounds(glp.glp_set_col_bnds, _padded(self._bounds, count, 0.0), bounds)
        cost = _padded(problem.cost, count, 0.0)
        changed = np.flatnonzero(cost != _padded(self._cost, count, 0.0))
        for j, value in zip(changed.tolist(), cost[changed].tolist(), strict=True):
            glp.glp_set_obj_coef(self.handle, j + 1, value)
        integer = _padded(problem.integer, count, False)
        for j in np.flatnonzero(integer != _padded(self._integer, count, False)).tolist():
            glp.glp_set_col_kind(self.handle, j + 1, glp.GLP_IV if integer[j] else glp.GLP_CV)
        self._bounds, self._cost, self._integer = bounds, cost, integer

    def _send_bounds(self, setter: Callable[..., None], old: np.ndarray, new: np.ndarray) -> None:
        changed = np.flatnonzero((old != new).any(axis=0))
        if not len(changed):
            return
        lower, upper = new[:, changed]
        kinds = _KINDS[np.isfinite(lower) + 2 * np.isfinite(upper) + (lower == upper)]
        calls = zip(*(part.tolist() for part in (changed + 1, kinds, lower, upper)), strict=True)
        for call in calls:
            setter(self.handle, *call)

    def _send_entries(self, problem: Scaled) -> bool:
        """Send the rows that differ, and say whether an old row changed its pattern."""
        count = len(self._slots)
        old = self._entries
        rows, columns, values = self._live[problem.rows], problem.columns, problem.values
        if count > len(self._live):
            lingering = np.ones(count, bool)
            lingering[self._live] = False
            kept = lingering[old[0]]
            rows = np.append(rows, old[0][kept])
            columns = np.append(columns, old[1][kept])
            values = np.append(values, old[2][kept])
        # In slot order, old and new entries can be compared side by side.
        if np.any(rows[1:] < rows[:-1]):
            order = np.argsort(rows, kind="stable")
            rows, columns, values = rows[order], columns[order], values[order]

        lengths = np.bincount(rows, minlength=count)
        old_lengths = np.bincount(old[0], minlength=count)
        changed = lengths != old_lengths
        here, there = ~changed[rows], ~changed[old[0]]
        changed[rows[here][columns[here] != old[1][there]]] = True
        is_reshaped = bool(old_lengths[changed].any())
        changed[rows[here][values[here] != old[2][there]]] = True
        # One row sent alone costs about as much as three hundred entries sent in bulk.
        if 300 * np.count_nonzero(changed) > len(values):
            arrays = _array(rows + 1, True), _array(columns + 1, True), _array(values, False)
            glp.glp_load_matrix(self.handle, len(values), *arrays)
        else:
            for slot in np.flatnonzero(changed).tolist():
                span = slice(*np.searchsorted(rows, [slot, slot + 1]))
                row = _array(columns[span] + 1, True), _array(values[span], False)
                glp.glp_set_mat_row(self.handle, slot + 1, int(lengths[slot]), *row)
        self._entries = (rows, columns.copy(), values)
        return is_reshaped
