"""The sides of rows, and the goals, as they were read, made linear in their data at one plan.

Side i is `constants[i] + sum(slopes * data[positions])` over the entries whose `side_of` is i. It
should be small, and if it belongs to a row, at most 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.separation import independent_parts
from pyomo_fuzzy.reformulate.readings.end_weights import LOWER, EndWeights, total_weight
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.readings.tolerances import BINDING

GOAL, SOFT, INEQUALITY, EQUALITY = range(4)


class Cost(NamedTuple):
    """`sense * expr + offset`, which was read by itself."""

    name: str
    role: int
    expr: Expr
    sense: int
    weights: EndWeights
    offset: float = 0.0


class Sides(NamedTuple):
    """Arrays for each side, and then for each entry."""

    names: Sequence[str]
    roles: np.ndarray
    constants: np.ndarray
    side_of: np.ndarray
    positions: np.ndarray
    slopes: np.ndarray
    #: The value that the parameter took, and the one that it would take if its slope turned.
    values: np.ndarray
    opposites: np.ndarray

    def at(self, values: np.ndarray) -> np.ndarray:
        """The value of each side, given one for each entry."""
        return self.constants + self.total(self.slopes * values)

    def total(self, entries: np.ndarray) -> np.ndarray:
        """The sum of each side's entries."""
        return np.bincount(self.side_of, entries, len(self.names))


def joined(groups: Sequence[Sides]) -> Sides:
    """Several groups as one."""
    if len(groups) == 1:
        return groups[0]
    starts = np.cumsum([0, *(len(group.names) for group in groups)])
    moved = [g._replace(side_of=g.side_of + at) for g, at in zip(groups, starts, strict=False)]
    _, *arrays = zip(*moved, strict=True)
    return Sides([name for group in groups for name in group.names], *map(np.concatenate, arrays))


def linear_sides(reader: Reader, costs: Sequence[Cost], x: np.ndarray) -> Sides:
    """Costs that are affine in their parameters."""
    point, constants, tables = x.tolist(), [], []
    for cost in costs:
        form = reader.form(cost.expr, cost.sense)
        assert form is not None
        constants.append(form.crisp.evaluate(point) + cost.offset)
        entries = form.entries[:]
        for j, factor in form.others.items():
            slope = factor.evaluate(point)
            entries.extend((-1 - j, -1, slope, slope >= 0))
        tables.append(entries)
    positions, columns, factors, rising = np.concatenate(tables).reshape(-1, 4).T
    side_of = np.repeat(np.arange(len(costs)), [len(table) // 4 for table in tables])
    kinds, kind_of_side = distinct([cost.weights for cost in costs])
    positions = positions.astype(int)
    return Sides(
        [cost.name for cost in costs],
        np.array([cost.role for cost in costs]),
        np.array(constants),
        side_of,
        positions,
        factors * np.append(x, 1.0)[columns.astype(int)],
        *taken_values(reader, kinds, kind_of_side[side_of], positions, rising > 0),
    )


def nonlinear_side(reader: Reader, cost: Cost, x: np.ndarray) -> Sides:
    """A cost with products or functions of parameters. It is exact at the values that it took."""
    columns = sorted(j for j in cost.expr.columns() if j < 0)
    positions = -1 - np.array(columns)
    middles = reader.parameters.most_plausible[positions].tolist()
    point = {j: float(x[j]) for j in cost.expr.columns() if j >= 0}
    point |= dict(zip(columns, middles, strict=True))
    expr = cost.expr * cost.sense
    slopes = leans = _slopes(expr, point, columns)
    if not slopes.all():
        # What the plan multiplies by 0 leans as it would just inside the variables' bounds.
        inside = {j: _inside(point[j], *reader.box.range(Expr.column(j))) for j in point if j >= 0}
        leans = np.where(slopes == 0, _slopes(expr, point | inside, columns), slopes)
    one_kind = np.zeros(len(columns), int)
    values, opposites = taken_values(reader, [cost.weights], one_kind, positions, leans >= 0)
    point |= dict(zip(columns, values.tolist(), strict=True))
    if "abs" in expr.outline.operations and not callable(cost.weights) and len(cost.weights) == 1:
        place = {j: k for k, j in enumerate(columns)}
        others = dict(zip(columns, opposites.tolist(), strict=True))
        for j, opposite in _settle_kinks(expr, point, others, cost.weights[0].side):
            values[place[j]], opposites[place[j]] = point[j], opposite
    constant = expr.evaluate(point) + cost.offset - slopes @ values
    roles, constants = np.array([cost.role]), np.array([constant])
    return Sides([cost.name], roles, constants, one_kind, positions, slopes, values, opposites)


def _slopes(expr: Expr, point: dict[int, float], columns: Sequence[int]) -> np.ndarray:
    found = gradient(expr, point)
    return np.nan_to_num([found.get(j, 0.0) for j in columns], posinf=0.0, neginf=0.0)


def _inside(value: float, lower: float, upper: float) -> float:
    step = BINDING * max(abs(value), 1.0)
    return min(value + step, upper) if value < upper else max(value - step, lower)


def _settle_kinks(
    expr: Expr, point: dict[int, float], others: dict[int, float], side: int
) -> Iterator[tuple[int, float]]:
    """Move each parameter under an abs to the end, or to the kink, that gives the reading's side.

    It gives each such parameter with its opposite value, which for one at a kink is its own.
    """
    for part in independent_parts(expr)[1]:
        insides = [args[0] for op, args in part.nodes() if op == "abs"]
        for j in sorted(j for inside in insides for j in inside.columns() if j < 0):
            ends = point[j], others[j]
            opposite_of = {ends[0]: ends[1], ends[1]: ends[0]}
            for inside in insides:
                if slope := gradient(inside, point).get(j):
                    kink = point[j] - inside.evaluate(point) / slope
                    if min(ends) < kink < max(ends):
                        opposite_of[kink] = kink
            scores = {}
            for point[j] in opposite_of:
                score = part.evaluate(point) * (1 if side == LOWER else -1)
                scores[point[j]] = math.inf if math.isnan(score) else score
            point[j] = min(scores, key=scores.__getitem__)
            others[j] = ends[ends[0] == point[j]]
            yield j, opposite_of[point[j]]


def distinct(weights: Sequence[EndWeights]) -> tuple[list[EndWeights], np.ndarray]:
    """Each object once, and the place among them of each that was given."""
    # By identity, since a user's ranking need not be hashable.
    kinds = {id(one): one for one in weights}
    places = {key: place for place, key in enumerate(kinds)}
    return list(kinds.values()), np.array([places[id(one)] for one in weights], int)


def taken_values(
    reader: Reader,
    kinds: Sequence[EndWeights],
    kind_of_entry: np.ndarray,
    positions: np.ndarray,
    rising: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The `values` and the `opposites` of some entries."""
    totals = np.array([total_weight(kind) or 1.0 for kind in kinds])[kind_of_entry]
    read = reader.parameters.values_by_kind
    return (
        read(kinds, kind_of_entry, positions, rising) / totals,
        read(kinds, kind_of_entry, positions, ~rising) / totals,
    )
