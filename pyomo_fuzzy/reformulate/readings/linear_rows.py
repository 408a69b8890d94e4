"""Many rows `e <= 0` whose readings are all affine, read together as arrays.

This is what keeps a large model, and each further level of a sweep, cheap.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from copy import copy

import numpy as np

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.reformulate.readings.affine import AffineForm, net_sums
from pyomo_fuzzy.reformulate.readings.end_weights import EndWeights, Parameters


class RowTerms:
    """Collects the rows' terms, so that their forms need not be kept."""

    def __init__(self) -> None:
        #: The entries of each form, and how many each has.
        self.fuzzy, self.fuzzy_counts = array("d"), array("q")
        #: The crisp terms; a constant's column is -1.
        self.columns, self.values, self.counts = array("q"), array("d"), array("q")

    def add(self, form: AffineForm) -> None:
        """Add a row, whose form `is_simple`."""
        self.fuzzy += form.entries
        self.fuzzy_counts.append(len(form.entries) // 4)
        self.columns.extend([*form.crisp.linear, -1])
        self.values.extend([*form.crisp.linear.values(), form.crisp.constant])
        self.counts.append(len(form.crisp.linear) + 1)


class SimpleRows:
    """The rows as one matrix, whose pattern is the same under every reading."""

    def __init__(self, terms: RowTerms, width: int) -> None:
        positions, columns, factors, rising = np.asarray(terms.fuzzy).reshape(-1, 4).T
        self._positions, self._rising = positions.astype(int), rising > 0
        self._factors, self._fixed = factors.copy(), np.asarray(terms.values)
        numbers = np.arange(len(terms.counts))
        self._row_of = np.repeat(numbers, terms.fuzzy_counts)
        self._crisp_row_of = np.repeat(numbers, terms.counts)
        rows = np.concatenate([self._row_of, self._crisp_row_of])
        self._column_of = columns = np.concatenate([columns.astype(int), terms.columns])
        # Each row's constant sorts first, as column -1.
        cells, self._cell_of = np.unique(rows * (width + 1) + columns + 1, return_inverse=True)
        rows, columns = np.divmod(cells, width + 1)
        self._is_constant = columns == 0
        self._columns = columns[~self._is_constant] - 1
        self._starts = np.searchsorted(rows[~self._is_constant], np.arange(len(numbers) + 1))
        self._shape = len(numbers), width

    def shifted(self, shifts: np.ndarray) -> SimpleRows:
        """The same rows, each with something added to its constant."""
        other = copy(self)
        other._fixed = self._fixed.copy()
        other._fixed[self._column_of[len(self._factors) :] < 0] += shifts
        return other

    def read(
        self, parameters: Parameters, kinds: Sequence[EndWeights], kind_of_row: np.ndarray
    ) -> tuple[sparse.csr_array, np.ndarray]:
        """The matrix, and the upper bound of each row. Row i takes `kinds[kind_of_row[i]]`."""
        which = kind_of_row[self._row_of]
        values = parameters.values_by_kind(kinds, which, self._positions, self._rising)
        cells = net_sums(self._cell_of, np.concatenate([self._factors * values, self._fixed]))
        arrays = cells[~self._is_constant], self._columns, self._starts
        return sparse.csr_array(arrays, shape=self._shape), -cells[self._is_constant]

    def at(self, x: np.ndarray) -> tuple[np.ndarray, ...]:
        """At a point: the crisp part of each row, then four arrays for the fuzzy terms.

        They are the row, the parameter's position, its slope, and whether its factor is positive.
        """
        fuzzy, crisp = np.split(np.append(x, 1.0)[self._column_of], [len(self._factors)])
        constants = np.bincount(self._crisp_row_of, self._fixed * crisp)
        return constants, self._row_of, self._positions, self._factors * fuzzy, self._rising
