"""Estimates of a solver's work, from counts that are the same on every run.

The unit is about a microsecond on a laptop. The factors were fitted to GLPK and HiGHS on models
of many kinds, and are mostly right within a factor of two. A problem's `size` is the number of
its rows, columns and entries together.
"""

from __future__ import annotations

from pyomo_fuzzy.solvers.problem import Problem

PER_SECOND = 1e6


def size_of(problem: Problem) -> int:
    """Rows, columns and entries together."""
    return int(sum(problem.matrix.shape) + problem.matrix.nnz)


def of_pivot(size: int) -> float:
    """One iteration of GLPK's simplex method."""
    return 1 + 0.008 * size


def of_restart(size: int) -> float:
    """Starting GLPK's simplex method, which copies the problem and factorises the basis."""
    return 40 + 0.15 * size


def of_penalties(size: int, fractional: int) -> float:
    """GLPK's usual branching rule, which finds a row of the tableau for each fractional column."""
    return 0.004 * size * fractional


def of_pseudocosts(size: int, fractional: int) -> float:
    """The trial solves with which GLPK first sets its pseudocosts."""
    return 0.25 * size * fractional


def of_highs_milp(size: int, pivots: int) -> float:
    """A whole search by HiGHS, whose presolve, cuts and heuristics outweigh its pivots."""
    return 10_000 + 20 * size + pivots * (120 + 0.04 * size)
