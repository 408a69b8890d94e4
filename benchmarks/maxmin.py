"""Max-min systems in plain NumPy, for the baselines and to check answers apart from the package."""

import numpy as np
from report import same


def greatest(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where(b[:, None] < A, b[:, None], 1.0).min(axis=0)


def can_meet(A: np.ndarray, b: np.ndarray, top: np.ndarray) -> np.ndarray:
    """Whether column j can meet row i, given the greatest solution."""
    return np.minimum(A, top) == b[:, None]


def solves(A: np.ndarray, b: np.ndarray, x: np.ndarray) -> bool:
    return same(np.minimum(A, x).max(axis=1), b)


def is_minimal(A: np.ndarray, b: np.ndarray, x: np.ndarray) -> bool:
    """A solution in which each positive value is exactly what some row needs from it alone."""
    meets = can_meet(A, b, x)
    alone = meets & (meets.sum(axis=1) == 1)[:, None]
    return solves(A, b, x) and same((alone * b[:, None]).max(axis=0), x)
