"""Readers for the public instances, which are not shipped with the project.

- scp41.txt: set covering, from J. E. Beasley's OR-Library.
- 2KP50-11.dat and .front: a two-objective knapsack and its Pareto front, from vOptLib (MIT).
- afiro, adlittle, israel and 25fv47 (.mps.gz): from the Netlib LP collection.
"""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost @ x + offset`, with bounds on x and on `matrix @ x`."""

    cost: list[float]
    offset: float
    bounds: list[tuple[float, float]]
    matrix: sparse.csr_array
    row_bounds: list[tuple[float, float]]


def read_cover(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The 0/1 matrix and the columns' costs."""
    numbers = map(int, path.read_text().split())
    height, width = islice(numbers, 2)
    costs = np.array(list(islice(numbers, width)), dtype=float)
    matrix = np.zeros((height, width))
    for row in matrix:
        row[[column - 1 for column in islice(numbers, next(numbers))]] = 1
    return matrix, costs


def read_knapsack(path: Path) -> tuple[np.ndarray, np.ndarray, int]:
    """A row of values for each objective, the items' weights, and the capacity."""
    words = [word for line in path.read_text().splitlines() for word in line.split("#")[0].split()]
    items, objectives, _, *table, capacity = map(int, words)
    columns = np.reshape(table, (objectives + 1, items))
    return columns[:-1], columns[-1], capacity


def read_mps(path: Path) -> LinearProgram:
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    if reader.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"cannot read {path} as an MPS file")
    lp = reader.getLp()
    entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    return LinearProgram(
        np.asarray(lp.col_cost_).tolist(),
        lp.offset_,
        list(zip(lp.col_lower_, lp.col_upper_, strict=True)),
        sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr(),
        list(zip(lp.row_lower_, lp.row_upper_, strict=True)),
    )
