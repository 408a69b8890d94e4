"""The robust counterpart of linear rows whose variables are affine in the data.

From `lower <= sum a(d) y(d) <= upper` for all d in a box, with `y(d) = y0 + Y (d - d0)`, to rows
in y0 and Y (Ben-Tal, Goryashko, Guslitzer and Nemirovski). A row's slope by one datum is split into
a rise and a fall, and each is charged at the far end of the box. An equality must have no slope.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.reformulate.recourse.parametric import ONE, Entries, Parametric


class Counterpart(NamedTuple):
    """The columns y0, then the rise and the fall of each entry of Y, then others from 0 up."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    #: The row that each stands for; after the last of those, the columns' own bounds.
    origins: np.ndarray
    #: For each entry of Y, its column and its feature.
    sees: sparse.coo_array


def counterpart(
    stage: Parametric,
    bounds: np.ndarray,
    sees: sparse.csr_array,
    centre: np.ndarray,
    ranges: np.ndarray,
) -> Counterpart:
    """`sees` marks the features that each column may follow, and `bounds` are the columns'.

    `centre` is d0, and `ranges` the box, both as `Parametric` lays out its features.
    """
    width, height, count = bounds.shape[1], len(stage.lower), len(centre)
    moves = ranges[0] < ranges[1]
    entries, is_static = _without_products(stage, bounds, np.diff(sees.indptr) > 0, ranges)
    kept = sees.tocoo()
    chosen = moves[kept.col] & ~is_static[kept.row]
    pairs = kept.row[chosen], kept.col[chosen]
    sees = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(width, count))
    sees.sort_indices()

    # The bounds of a column that follows the data are rows like any other.
    own = np.flatnonzero((np.diff(sees.indptr) > 0) & np.isfinite(bounds).any(axis=0))
    added = height + np.arange(len(own)), own, np.full(len(own), ONE), np.ones(len(own))
    stage = Parametric(
        [],
        Entries(*map(np.concatenate, zip(entries, added, strict=True))),
        np.append(stage.lower, bounds[0, own]),
        np.append(stage.upper, bounds[1, own]),
        [],
        [],
    )
    base = stage.matrix(centre, width)
    swings = stage.entries.where(moves[stage.entries.features])
    slopes, offsets, rows, features = _slopes(base, sees, swings)
    is_equality = stage.lower == stage.upper

    # A slope that is one entry of Y has its rise and fall already, and a number needs none.
    lengths, at = np.diff(slopes.indptr), slopes.indptr[:-1]
    first, factor = np.append(slopes.indices, 0)[at], np.append(slopes.data, 0.0)[at]
    is_entry = (lengths == 2) & (offsets == 0) & (first >= width) & ~is_equality[rows]
    is_split = (lengths > 0) & ~is_entry & ~is_equality[rows]
    fresh = slopes.shape[1] + 2 * (np.cumsum(is_split) - 1)
    rise = np.where(is_entry, first + (factor < 0), fresh)
    fall = np.where(is_entry, first + (factor > 0), fresh + 1)
    size = np.where(is_entry, abs(factor), 1.0 * is_split)
    total = slopes.shape[1] + 2 * int(is_split.sum())

    def placed(
        lines: np.ndarray, rises: np.ndarray, falls: np.ndarray, shape: int
    ) -> sparse.csr_array:
        values, columns = np.append(rises, falls), np.append(rise, fall)
        cells = np.tile(lines, 2)[values != 0], columns[values != 0]
        return sparse.csr_array((values[values != 0], cells), shape=(shape, total))

    base.resize((base.shape[0], total))
    slopes.resize((len(rows), total))
    constants, blocks = stage.constants(centre), []
    reach = ranges[:, features] - centre[features]
    for side, limit in ((1, stage.upper), (-1, stage.lower)):
        near, far = reach[::side]
        charged = base + placed(rows, size * far, -size * near, base.shape[0])
        known = np.where(offsets > 0, far, near) * offsets * (lengths == 0) * ~is_equality[rows]
        limit = limit - constants - np.bincount(rows, known, len(limit))
        lines = np.flatnonzero(np.isfinite(limit) & (~is_equality | (side > 0)))
        other = np.where(is_equality, limit, -side * np.inf)[lines]
        blocks.append((charged[lines], *(other, limit[lines])[::side], lines))
    tied = np.flatnonzero(is_split | (is_equality[rows] & ((lengths > 0) | (offsets != 0))))
    ties = slopes + placed(np.arange(len(rows)), -1.0 * is_split, 1.0 * is_split, len(rows))
    blocks.append((ties[tied], -offsets[tied], -offsets[tied], rows[tied]))
    matrices, lower, upper, origins = zip(*blocks, strict=True)
    origin = np.append(np.arange(height), height + own)[np.concatenate(origins)]
    matrix = sparse.csr_array(sparse.vstack(matrices))
    return Counterpart(matrix, np.concatenate(lower), np.concatenate(upper), origin, sees.tocoo())


def _without_products(
    stage: Parametric, bounds: np.ndarray, follows: np.ndarray, ranges: np.ndarray
) -> tuple[Entries, np.ndarray]:
    """A fuzzy coefficient of a column that follows the data would be quadratic in them.

    It takes its bad end if the row has one side and the column one sign. Otherwise the column
    must stay still, and those that must are returned too.
    """
    rows, columns, features, values = stage.entries
    is_product = np.append(follows, False)[columns] & (ranges[0] < ranges[1])[features]
    side = (np.isfinite(stage.upper) * 1 - np.isfinite(stage.lower))[rows]
    sign = np.append((bounds[0] >= 0) * 1 - (bounds[1] <= 0), 0)[columns]
    is_static = np.zeros(len(follows) + 1, bool)
    is_static[columns[is_product & (side * sign == 0)]] = True
    is_product &= ~is_static[columns]
    bad = ranges[(side * sign * values > 0).astype(int), features]
    features, values = np.where(is_product, ONE, features), values * np.where(is_product, bad, 1.0)
    return Entries(rows, columns, features, values), is_static[:-1]


def _slopes(
    base: sparse.csr_array, sees: sparse.csr_array, swings: Entries
) -> tuple[sparse.csr_array, np.ndarray, np.ndarray, np.ndarray]:
    """Each row's slope by each feature: its terms, its constant, its row and its feature."""
    (width, count), terms = sees.shape, base.tocoo()
    repeats = np.diff(sees.indptr)[terms.col]
    starts = sees.indptr[terms.col] - (np.cumsum(repeats) - repeats)
    pairs = np.repeat(starts, repeats) + np.arange(repeats.sum())
    rows = np.repeat(terms.row.astype(np.int64), repeats)
    keys = np.append(rows * count + sees.indices[pairs], swings.rows * count + swings.features)
    cells, cell = np.unique(keys, return_inverse=True)
    of_pairs, of_swings = cell[: len(pairs)], cell[len(pairs) :]
    values, is_term = np.repeat(terms.data, repeats), swings.columns != ONE
    places = (
        np.concatenate([of_pairs, of_pairs, of_swings[is_term]]),
        np.concatenate([width + 2 * pairs, width + 2 * pairs + 1, swings.columns[is_term]]),
    )
    slopes = sparse.csr_array(
        (np.concatenate([values, -values, swings.values[is_term]]), places),
        shape=(len(cells), width + 2 * sees.nnz),
    )
    slopes.sum_duplicates()
    slopes.eliminate_zeros()
    offsets = np.bincount(of_swings, swings.values * ~is_term, len(cells))
    return slopes, offsets, cells // count, cells % count
