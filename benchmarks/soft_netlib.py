"""Netlib models with every inequality soft, by max-min, against three warm solves of bare HiGHS.

python benchmarks/soft_netlib.py FILE.mps.gz ...

The baseline is the least that Werners' method needs: the optimum with the rows at their limits,
the optimum with the rows met, and max-min. It starts from matrices and has no second phase.
Ours starts from the built Pyomo model.
"""

import argparse
import math
import statistics
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import highspy
import numpy as np
from measure import Run, median, once, timed
from public_data import LinearProgram, read_mps
from public_instances import soft_model
from report import Row, at_most, print_table, same, seconds
from scipy import sparse

import pyomo_fuzzy as fz

MOST_TIMES_THE_BASELINE = 2


def bare_highs(lp: LinearProgram) -> float:
    """The max-min level. A last column, the level, moves each soft row across its tolerance."""
    lower, upper = np.array(lp.row_bounds).T
    equal = np.flatnonzero(lower == upper)
    low, high = (np.flatnonzero(np.isfinite(side) & (lower < upper)) for side in (lower, upper))
    below, above = (0.05 * np.maximum(1, abs(rhs)) for rhs in (lower[low], upper[high]))
    level = np.concatenate([np.zeros(len(equal)), -below, above])
    picked = lp.matrix[np.concatenate([equal, low, high])]
    matrix = sparse.csr_array(sparse.hstack([picked, sparse.csr_array(level[:, None])]))
    row_lower = np.concatenate([lower[equal], lower[low] - below, np.full(len(high), -math.inf)])
    row_upper = np.concatenate([upper[equal], np.full(len(low), math.inf), upper[high] + above])

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    width, cost = len(lp.cost), np.array(lp.cost)
    columns = np.arange(width + 1, dtype=np.int32)
    highs.addVars(width + 1, *np.array([*lp.bounds, (0.0, 0.0)]).T.copy())
    highs.addRows(
        len(level), row_lower, row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )

    def optimum() -> float:
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() if solved else math.nan

    highs.changeColsCost(width + 1, columns, np.append(cost, 0.0))
    best = optimum()
    highs.changeColBounds(width, 1.0, 1.0)
    worst = optimum()
    highs.changeColBounds(width, 0.0, 1.0)
    highs.addRow(-math.inf, worst, width + 1, columns, np.append(cost, worst - best))
    # In the cost's own units, where HiGHS's tolerances are meant to apply.
    unit = max(worst - best, 1.0)
    highs.changeColsCost(width + 1, columns, np.append(0 * cost, -unit))
    return -optimum() / unit


def ours(lp: LinearProgram) -> Run:
    model = soft_model(lp)
    return once(lambda: fz.solve(model, method="max-min"))


def rows(paths: Sequence[Path], repeat: int = 1) -> Iterator[Row]:
    ratios, agreed = [], []
    for path in paths:
        lp = read_mps(path)
        mine, theirs = (
            median(lambda lp=lp: ours(lp), repeat),
            timed(lambda lp=lp: bare_highs(lp), repeat),
        )
        solution = mine.answer
        ratios.append(mine.seconds / theirs.seconds)
        agreed.append(
            solution.status == "optimal" and same(solution.satisfaction, theirs.answer, 1e-5)
        )
        yield Row(
            f"{path.name.split('.')[0]}, softened",
            f"{solution.satisfaction:.6f} in {seconds(mine.seconds)}",
            "three warm solves of bare HiGHS",
            f"{theirs.answer:.6f} in {seconds(theirs.seconds)}",
            agreed[-1],
            f"{ratios[-1]:.3g}",
        )
    mean = statistics.geometric_mean(ratios)
    yield Row(
        f"{len(ratios)} softened Netlib models, geometric mean",
        f"{mean:.2f} times as long",
        "three warm solves of bare HiGHS",
        "1",
        all(agreed),
        *at_most(mean, MOST_TIMES_THE_BASELINE),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time max-min on softened Netlib models.")
    parser.add_argument("paths", metavar="FILE", nargs="+", type=Path, help="an MPS file")
    parser.add_argument("--repeat", metavar="N", type=int, default=3, help="median of N runs (3)")
    options = parser.parse_args()
    # Both sides import their solvers on first use.
    list(rows(options.paths[:1]))
    sys.exit(0 if print_table(rows(options.paths, options.repeat)) else 1)
