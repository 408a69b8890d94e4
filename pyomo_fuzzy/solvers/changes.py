"""One record of what a solver holds, and of what must change to reach the next problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.solvers.scaling import Scaled


class Entries(NamedTuple):
    """Of a matrix, in the order of their rows."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def where(self, chosen: np.ndarray) -> Entries:
        return Entries(self.rows[chosen], self.columns[chosen], self.values[chosen])


class Changes(NamedTuple):
    """Delete rows; add rows that are free and empty, and columns fixed at zero; set the rest.

    The arrays hold positions, which but for the first are those after the deletion.
    """

    deleted_rows: np.ndarray
    first_new_row: int
    first_new_column: int
    row_bounds: np.ndarray
    bounds: np.ndarray
    cost: np.ndarray
    integer: np.ndarray
    #: The rows with other entries than before, new ones included.
    refilled_rows: np.ndarray
    #: Whether an old row has another pattern, and how many entries changed in the other old rows.
    is_reshaped: bool
    revalued: int
    before: Entries
    after: Entries

    def old_rows_entries(self, width: int) -> Entries:
        """The entries that differ in the old rows, with a zero for each that has gone."""
        rows = self.refilled_rows[self.refilled_rows < self.first_new_row]
        old, new = (side.where(np.isin(side.rows, rows)) for side in (self.before, self.after))
        codes = np.append(old.rows * width + old.columns, new.rows * width + new.columns)
        cells, places = np.unique(codes, return_inverse=True)
        was, now = np.zeros((2, len(cells)))
        was[places[: len(old.rows)]], now[places[len(old.rows) :]] = old.values, new.values
        return Entries(cells // width, cells % width, now).where(was != now)


class Held:
    """A solver's problem. Rows keep their order and are found by key, so a basis outlasts them.

    Columns are never deleted: those beyond the present problem's are fixed at zero.
    """

    def __init__(self) -> None:
        self.keys: list[Hashable] = []
        #: The solver's row for each row of the present problem.
        self.live = np.zeros(0, int)
        self.entries = Entries(self.live, self.live, np.zeros(0))
        self.row_bounds = self.bounds = np.zeros((2, 0))
        self.cost, self.integer = np.zeros(0), np.zeros(0, bool)
        self._given: list[Hashable] = []

    def update(
        self,
        keys: Sequence[Hashable],
        problem: Scaled,
        lingers: Callable[[int], bool] = lambda row: False,
    ) -> Changes:
        """Take on `problem`. A row that it lacks is deleted, or only freed if it `lingers`."""
        deleted = self._place_rows(list(keys), lingers)
        old_height, old_width = self.row_bounds.shape[1], len(self.cost)
        # GLPK wants at least one column.
        height, width = len(self.keys), max(len(problem.cost), old_width, 1)
        was = [np.hstack([self.row_bounds, _free(height - old_height)])]
        was += [_padded(values, width) for values in (self.bounds, self.cost, self.integer)]
        self.row_bounds = _free(height)
        self.row_bounds[:, self.live] = problem.row_lower, problem.row_upper
        self.bounds = _padded(np.array([problem.lower, problem.upper]), width)
        self.cost, self.integer = _padded(problem.cost, width), _padded(problem.integer, width)

        old, new = self.entries, self._in_solvers_order(problem)
        self.entries = new
        differs = np.bincount(new.rows, minlength=height) != np.bincount(old.rows, minlength=height)
        # The rows that keep their length can be compared side by side.
        here, there = new.where(~differs[new.rows]), old.where(~differs[old.rows])
        differs[here.rows[here.columns != there.columns]] = True
        is_reshaped, revalued = bool(differs[:old_height].any()), here.values != there.values
        differs[here.rows[revalued]] = True
        return Changes(
            deleted,
            old_height,
            old_width,
            row_bounds=np.flatnonzero((was[0] != self.row_bounds).any(axis=0)),
            bounds=np.flatnonzero((was[1] != self.bounds).any(axis=0)),
            cost=np.flatnonzero(was[2] != self.cost),
            integer=np.flatnonzero(was[3] != self.integer),
            refilled_rows=np.flatnonzero(differs),
            is_reshaped=is_reshaped,
            revalued=int(np.count_nonzero(revalued)),
            before=old,
            after=new,
        )

    def _place_rows(self, given: list[Hashable], lingers: Callable[[int], bool]) -> np.ndarray:
        """Find each row's place, and return the places that are deleted."""
        last, self._given = self._given, given
        if given == last and len(self.keys) == len(given):
            return np.zeros(0, int)
        if given[: len(self.keys)] == self.keys:
            self.keys, self.live = given, np.arange(len(given))
            return np.zeros(0, int)
        # Each place is taken once, so a repeated key gets a row of its own.
        places = {key: row for row, key in enumerate(self.keys)}
        live = np.fromiter(map(places.pop, given, repeat(-1)), int, len(given))
        is_new, stays = live < 0, np.zeros(len(self.keys), bool)
        stays[live[~is_new]] = True
        stays[[row for row in np.flatnonzero(~stays).tolist() if lingers(row)]] = True
        moved = np.cumsum(stays) - 1
        self.keys = [*compress(self.keys, stays.tolist()), *compress(given, is_new.tolist())]
        self.live = np.where(is_new, moved[-1] + np.cumsum(is_new), moved[live])
        self.row_bounds = self.row_bounds[:, stays]
        kept = self.entries.where(stays[self.entries.rows])
        self.entries = kept._replace(rows=moved[kept.rows])
        return np.flatnonzero(~stays)

    def _in_solvers_order(self, problem: Scaled) -> Entries:
        entries = Entries(self.live[problem.rows], problem.columns.copy(), problem.values)
        if len(self.keys) > len(self.live):
            lingering = np.ones(len(self.keys), bool)
            lingering[self.live] = False
            kept = self.entries.where(lingering[self.entries.rows])
            entries = Entries(*map(np.append, entries, kept))
        if np.any(entries.rows[1:] < entries.rows[:-1]):
            return entries.where(np.argsort(entries.rows, kind="stable"))
        return entries


def _free(count: int) -> np.ndarray:
    return np.repeat([[-math.inf], [math.inf]], count, axis=1)


def _padded(values: np.ndarray, length: int) -> np.ndarray:
    """`values` with zeros on its last axis, up to `length`."""
    if not (missing := length - values.shape[-1]):
        return values
    return np.concatenate([values, np.zeros((*values.shape[:-1], missing), values.dtype)], axis=-1)
