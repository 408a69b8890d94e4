"""A linear problem in units that suit a solver's absolute tolerances.

Every factor is a power of two, so scaling adds no rounding error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.checks import dense, entry_rows, largest_by
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.tolerances import (
    FAR,
    INFINITE,
    LARGEST_LIFTED,
    NEGLIGIBLE,
    ORDINARY,
    ORDINARY_ENTRY,
    ORDINARY_OBJECTIVE,
    RESIDUE,
    SAFE_SPREAD,
    TIGHT,
)

TOO_WIDE = (
    "The model's coefficients and bounds span too many orders of magnitude for a reliable "
    "answer. Change the units of its variables, or remove the extreme numbers."
)


@dataclass(frozen=True)
class Scaled:
    """Minimise `cost @ y`, where `x = column_scale * y`. Entries are in row order."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray
    column_scale: np.ndarray
    #: What each row was multiplied by.
    row_scale: np.ndarray
    cost_scale: float
    offset: float
    #: Whether an extreme entry was left out that might decide what is feasible.
    lost_entries: bool
    #: Whether an extreme bound was taken as infinite.
    lost_bounds: bool

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_lower), len(self.cost)

    @property
    def has_lower_bound(self) -> bool:
        """Whether the columns' own bounds keep the objective from falling without end."""
        return bool(
            np.isfinite(np.where(self.cost > 0, self.lower, self.upper)[self.cost != 0]).all()
        )

    @property
    def size(self) -> int:
        """Rows, columns and entries together."""
        return sum(self.shape) + len(self.values)

    @property
    def spread(self) -> float:
        """The ratio of the largest entry to the smallest."""
        sizes = abs(self.values)
        return float(sizes.max(initial=1.0) / sizes.min(initial=1.0))

    @property
    def constant(self) -> float:
        """What `cost @ y` lacks of the scaled objective."""
        return self.offset * self.cost_scale

    def objective_value(self, scaled_value: float) -> float:
        """In the problem's own units."""
        return scaled_value / self.cost_scale + self.offset


def scale(problem: Problem, scale_columns: bool = True) -> Scaled:
    """Scale a canonical linear problem. Integer columns keep their units."""
    with np.errstate(over="ignore", under="ignore"):
        return _scale(problem, scale_columns)


def in_ordinary_units(problem: Problem) -> Scaled | None:
    """A canonical linear problem as it stands, if absolute tolerances suit its own units."""
    matrix = problem.matrix
    (height, width), rows, sizes = matrix.shape, entry_rows(matrix), abs(matrix.data)
    cost = dense(problem.objective, width)
    is_open = problem.lower < problem.upper
    priced = is_open & (cost != 0)
    largest = np.append(largest_by(rows, sizes, height), abs(cost[priced]).max(initial=0.0))
    sides = abs(
        np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper])
    )
    sides = sides[(sides > 0) & (sides < math.inf)]
    if (
        np.any((largest > 0) & ((largest < ORDINARY[0]) | (largest > ORDINARY[1])))
        or sizes.min(initial=1.0) < ORDINARY_ENTRY
        or sides.max(initial=0.0) > FAR
        or (len(sides) and np.median(sides) < ORDINARY[0])
    ):
        return None
    is_integral = problem.integer[priced].all() and not np.any(cost[priced] % 1)
    reach = abs(cost[priced]) @ (problem.upper - problem.lower)[priced]
    if not is_integral and reach < ORDINARY_OBJECTIVE:
        return None
    return Scaled(
        rows=rows,
        columns=matrix.indices,
        values=matrix.data,
        row_lower=problem.row_lower,
        row_upper=problem.row_upper,
        lower=problem.lower,
        upper=problem.upper,
        integer=problem.integer,
        cost=cost,
        column_scale=np.ones(width),
        row_scale=np.ones(height),
        cost_scale=1.0,
        offset=problem.objective.constant,
        lost_entries=False,
        lost_bounds=False,
    )


def no_optimum(status: Status, scaled: Scaled) -> Result:
    """The result that a problem has no optimum, unless what scaling left out could be why."""
    if scaled.lost_entries or (status is Status.UNBOUNDED and scaled.lost_bounds):
        raise SolverError(TOO_WIDE)
    return Result(status)


def has_remote_bounds(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Whether each column is free but for a bound such as 1e9, which probably stands for none.

    Solvers measure a column from its nearer bound, and would lose the digits of its rows.
    """
    nearer = np.minimum(-lower, upper)
    return (nearer >= LARGEST_LIFTED) & (nearer < math.inf)


def spread_warning(problem: Problem) -> str | None:
    """A warning if the coefficients differ, even when scaled, by more than tolerances allow for."""
    sizes = abs(problem.matrix.data)
    if sizes.max(initial=0.0) <= SAFE_SPREAD * sizes.min(initial=math.inf):
        return None
    try:
        sizes = abs(scale(problem).values)
    except SolverError:
        return TOO_WIDE
    if sizes.max() <= SAFE_SPREAD * sizes.min():
        return None
    return (
        f"The coefficients differ by a factor of {sizes.max() / sizes.min():.0e} even when scaled, "
        "so rounding may have misled the solver. Change the units, or confirm with another solver."
    )


def _scale(problem: Problem, scale_columns: bool) -> Scaled:
    matrix = problem.matrix
    row_count, column_count = matrix.shape
    rows, columns, values = entry_rows(matrix), matrix.indices, matrix.data
    largest = largest_by(rows, abs(values), row_count)
    relative = abs(values) / largest[rows]
    lost_entries = False
    if relative.min(initial=1.0) < NEGLIGIBLE:
        kept = relative >= NEGLIGIBLE
        reach = np.maximum(abs(problem.lower), abs(problem.upper))
        lost_entries = bool(reach[columns[~kept]].max() > FAR)
        rows, columns, values, relative = rows[kept], columns[kept], values[kept], relative[kept]

    is_open = problem.lower < problem.upper
    movable = ~(problem.integer & is_open) & scale_columns
    row_power, column_power = _balance(problem, rows, columns, values, relative, movable)
    if scale_columns and (movable | ~is_open).all():
        lift = _lift_for_small_bounds(problem, row_power, column_power)
        row_power, column_power = row_power + lift, column_power - lift

    loose = [
        np.ldexp(-problem.row_lower, row_power),
        np.ldexp(problem.row_upper, row_power),
        np.ldexp(-problem.lower, -column_power),
        np.ldexp(problem.upper, -column_power),
    ]
    sides = np.concatenate(loose)
    if sides.min(initial=0.0) <= -INFINITE:
        raise SolverError(TOO_WIDE)
    given = np.concatenate([problem.row_lower, problem.row_upper, problem.lower, problem.upper])
    lost_bounds = bool(np.any((sides >= INFINITE) & np.isfinite(given)))
    if lost_bounds:
        loose = [np.where(side >= INFINITE, math.inf, side) for side in loose]

    cost = dense(problem.objective, column_count)
    offset = problem.objective.constant + float(cost[~is_open] @ problem.lower[~is_open])
    cost = np.ldexp(cost * is_open, column_power)
    cost_scale = _cost_scale(cost, problem.integer)
    return Scaled(
        rows=rows,
        columns=columns,
        values=np.ldexp(values, row_power[rows] + column_power[columns]),
        row_lower=-loose[0],
        row_upper=loose[1],
        lower=-loose[2],
        upper=loose[3],
        integer=problem.integer & is_open,
        cost=cost * cost_scale,
        column_scale=np.ldexp(1.0, column_power),
        row_scale=np.ldexp(1.0, row_power),
        cost_scale=cost_scale,
        offset=offset,
        lost_entries=lost_entries,
        lost_bounds=lost_bounds,
    )


def _balance(
    problem: Problem,
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    relative: np.ndarray,
    movable: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Powers of two that bring the geometric mean of each row and column near one."""
    row_count, column_count = problem.matrix.shape
    logs = np.log2(abs(values))
    # What is probably the residue of a cancellation should have next to no say.
    say = np.where(relative < RESIDUE, 1e-3, 1.0)
    row_say = np.maximum(np.bincount(rows, say, row_count), 1e-3)
    row_power = -np.bincount(rows, say * logs, row_count) / row_say
    column_power = np.zeros(column_count)
    if movable.any() and relative.min(initial=1.0) < 2**-8:
        column_say = np.maximum(np.bincount(columns, say, column_count), 1e-3)
        # A larger unit than this would shrink a column's range to within the tolerance.
        width = problem.upper - problem.lower
        most = np.log2(np.where(width > 0, np.maximum(width, TIGHT), 1.0)) + 4
        for _ in range(4):
            total = np.bincount(columns, say * (logs + row_power[rows]), column_count)
            column_power = np.minimum(-total / column_say, most) * movable
            total = np.bincount(rows, say * (logs + column_power[columns]), row_count)
            row_power = -total / row_say
    return np.rint(row_power).astype(np.intc), np.rint(column_power).astype(np.intc)


def _lift_for_small_bounds(
    problem: Problem, row_power: np.ndarray, column_power: np.ndarray
) -> int:
    """The power of two that lifts a typical bound clear of the feasibility tolerance."""
    sides = np.ldexp([problem.row_lower, problem.row_upper], row_power)
    bounds = np.ldexp([problem.lower, problem.upper], -column_power)
    typical = 1.0
    for group in (abs(sides), abs(bounds)):
        sizes = np.sort(group[(group > RESIDUE) & (group < math.inf)])
        if len(sizes):
            typical = min(typical, sizes[len(sizes) // 2])
    if typical > 2**-8:
        return 0
    # Beside numbers that every point must reach, tiny bounds are the residues of rounding.
    lows, highs = np.append(sides[0], bounds[0]), np.append(sides[1], bounds[1])
    forced = max(lows.max(initial=0.0), -highs.min(initial=0.0), 1 / FAR)
    return max(min(30, -math.frexp(typical)[1], -math.frexp(forced / LARGEST_LIFTED)[1]), 0)


def _cost_scale(cost: np.ndarray, integer: np.ndarray) -> float:
    """The factor that brings the largest cost to some hundreds."""
    largest = abs(cost).max(initial=0.0)
    if not largest:
        return 1.0
    if not 1e-305 < largest < math.inf:
        raise SolverError(TOO_WIDE)
    # Integer costs on integer columns let a solver round its bounds, so they stay as they are.
    if 512 <= largest < 1e9 and integer[cost != 0].all():
        return 1.0
    return math.ldexp(1.0, 9 - math.frexp(largest)[1])
