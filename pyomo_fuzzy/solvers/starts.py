"""Where a nonlinear solver starts."""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.solvers.problem import Problem

_GOLDEN = 0.6180339887498949


def inner_point(problem: Problem, given: np.ndarray | None, variant: int = 0) -> np.ndarray:
    """A point strictly inside the bounds: next to `given`, or else of moderate size.

    Each column moves by a different amount. From a symmetric or stationary
    point, a solver could otherwise stop at a maximum or a saddle.
    """
    lower, upper = problem.lower, problem.upper
    uneven = ((np.arange(len(lower)) + 1) * (variant + 1) * _GOLDEN) % 1
    room = np.minimum(upper - lower, 2.0)
    step = room * (0.3 + 0.2 * uneven)
    point = np.clip(step * (-1 if variant % 2 else 1), lower + step, upper - step)
    if variant > 1:
        # Later tries look further afield.
        low = np.maximum(lower, np.minimum(upper, 0.0) - 10.0**variant / 10)
        high = np.minimum(upper, np.maximum(lower, 0.0) + 10.0**variant / 10)
        point = low + (high - low) * (0.05 + 0.9 * uneven)
    if given is None:
        return point
    step = 1e-2 * step
    # A value such as 1e-5 is meant to be small, and a fit may hang on it.
    nudge = step * np.where(given == 0, 1.0, np.minimum(abs(given), 1.0))
    near = np.clip(given + nudge, lower + step, upper - step)
    return np.where(np.isfinite(given), near, point)
