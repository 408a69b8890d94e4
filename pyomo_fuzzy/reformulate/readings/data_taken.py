"""The value that each fuzzy parameter took in an ordinary solve, and where it took two.

Each row is read by itself. So the plan's data are those of its binding rows, then of its goals,
and then of its other rows. If some binding row or goal wanted the opposite end, or some row fails
at these data, no one set of data explains the plan.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, FuzzyRow
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import (
    LOWER,
    EndWeights,
    has_means,
    weights_at,
)
from pyomo_fuzzy.reformulate.readings.linear_rows import SimpleRows
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.readings.sides import (
    EQUALITY,
    GOAL,
    INEQUALITY,
    SOFT,
    Cost,
    Sides,
    distinct,
    joined,
    linear_sides,
    nonlinear_side,
    taken_values,
)
from pyomo_fuzzy.reformulate.readings.tolerances import BINDING

_MOST_PLAUSIBLE = weights_at(1.0, "middle")


class Stack(NamedTuple):
    """Rows that were read together. Row i took `kinds[kind_of_row[i]]`."""

    names: Sequence[str]
    is_equality: bool
    matrix: SimpleRows
    kinds: Sequence[EndWeights]
    kind_of_row: np.ndarray


class Link(NamedTuple):
    """One step of a running total: `sense * expr`, added to some earlier links."""

    expr: Expr
    sense: int
    weights: EndWeights
    earlier: list[Hashable]


class DataTaken:
    """Is told of all that is read, and then answers for any plan."""

    def __init__(self, model: CompiledModel, reader: Reader) -> None:
        self._model, self._reader = model, reader
        self.stacks: list[Stack] = []
        self.rows: list[tuple[FuzzyRow, EndWeights]] = []
        #: By the name of a goal or soft constraint: each expression, its sense and its weights.
        self.others: dict[str, list[tuple[Expr, int, EndWeights]]] = {}
        #: The rows on running totals: the name, the crisp `e` of `e <= 0`, and the last link.
        self.totals: list[tuple[str, Expr, Link]] = []
        self.links: dict[Hashable, Link] = {}

    def at(self, x: np.ndarray, necessities: Mapping[str, float]) -> tuple[np.ndarray, list[str]]:
        """A value for each parameter, and any notes. `necessities` are those that Robust chose."""
        data = self._reader.parameters.most_plausible.copy()
        groups = list(self._groups(x, necessities))
        if not groups:
            return data, []
        sides = joined(groups)
        side_of, positions, slopes, values = sides[3:7]
        slack = BINDING * sides.total(abs(slopes) * (abs(values) + abs(sides.opposites)))
        is_goal = sides.roles == GOAL
        decides = is_goal | (sides.at(values) >= -slack)
        # What the plan multiplies by 0 still has the end that kept the plan from using it.
        ranks = (np.where(is_goal, 1, 2 * decides)[side_of] + 3 * (slopes != 0)).astype(np.int8)
        order = len(ranks) - 1 - np.argsort(ranks[::-1], kind="stable")
        chosen = np.zeros(len(data), int)
        chosen[positions[order]] = order
        chosen = chosen[positions]
        data[positions] = values[chosen]

        def broken() -> np.ndarray:
            excesses = sides.at(data[positions])
            return np.where((excesses > slack) & ~decides, excesses, 0.0)

        if (excesses := broken()).any():
            _meet_rows(sides, data, excesses, is_free=ranks[chosen] <= 3)
            decides |= broken() > 0
        leans = np.sign(values - sides.opposites) * (slopes != 0)
        opposed = (leans * leans[chosen] < 0) & decides[side_of]
        opposed &= ~(is_goal[side_of] & is_goal[side_of[chosen]])
        notes = [*self._opposite_ends(sides, np.flatnonzero(opposed), chosen)]
        if (is_equality := sides.roles == EQUALITY).any():
            rows = np.flatnonzero(is_equality & (sides.total(abs(leans)) > 0)).tolist()
            notes += self._chosen_in_equalities([*dict.fromkeys(sides.names[i] for i in rows)])
        return data, notes

    def _groups(self, x: np.ndarray, necessities: Mapping[str, float]) -> Iterator[Sides]:
        by_level = {b: weights_at(1 - b, "pessimistic") for b in set(necessities.values())}
        robust = {name: by_level[b] for name, b in necessities.items()}
        for names, is_equality, matrix, kinds, kind_of_row in self.stacks:
            if robust:
                pairs = zip(names, kind_of_row.tolist(), strict=True)
                kinds, kind_of_row = distinct([robust.get(name, kinds[k]) for name, k in pairs])
            roles = np.array([_role(is_equality, kind) for kind in kinds])[kind_of_row]
            constants, row_of, positions, slopes, rising = matrix.at(x)
            values = taken_values(self._reader, kinds, kind_of_row[row_of], positions, rising)
            yield Sides(names, roles, constants, row_of, positions, slopes, *values)
        linear = []
        for cost in self._costs(x, robust):
            if self._reader.form(cost.expr, cost.sense) is None:
                yield nonlinear_side(self._reader, cost, x)
            else:
                linear.append(cost)
        if linear:
            yield linear_sides(self._reader, linear, x)

    def _costs(self, x: np.ndarray, robust: Mapping[str, EndWeights]) -> Iterator[Cost]:
        def applies(when: Expr | None) -> bool:
            return when is None or when.evaluate(x) > 0.5

        for row, weights in self.rows:
            if applies(row.when):
                role = _role(row.from_equality, weights)
                yield Cost(row.name, role, row.expr, 1, robust.get(row.name, weights))
        yield from self._running_totals(x)
        for goal in self._model.goals if self.others else ():
            if goal.name not in self.others or not applies(goal.when):
                continue
            for place, (expr, sense, weights) in enumerate(self.others[goal.name]):
                if not isinstance(goal, DeclaredGoal):
                    # Its bound and its tolerance are read by themselves too, and bind nothing.
                    offset = 0.0 if expr.outline.greatest_column >= 0 else -np.inf
                    yield Cost(goal.name, SOFT, expr, sense, weights, offset)
                    continue
                weights = _MOST_PLAUSIBLE if has_means(weights) else weights
                if len(goal.segments) > 1:
                    target = goal.segments[place % 2].target or 0.0
                    yield Cost(goal.name, SOFT, expr, sense, weights, -sense * target)
                elif not place:
                    yield Cost(goal.name, GOAL, expr, sense, weights)

    def _running_totals(self, x: np.ndarray) -> Iterator[Cost]:
        """Each link once, under the name of a binding row that it is part of, if there is one."""

        def is_slack(excess: Expr) -> bool:
            size = sum(abs(c * x[j]) for j, c in excess.linear.items())
            return excess.evaluate(x) < -BINDING * max(size, 1.0)

        unseen = dict(self.links)
        rows = [(is_slack(excess), name, last) for name, excess, last in self.totals]
        for has_room, name, last in sorted(rows, key=lambda row: row[0]):
            offset, pending = -np.inf if has_room else np.inf, [last]
            while pending:
                expr, sense, weights, earlier = pending.pop()
                pending += [unseen.pop(key) for key in earlier if key in unseen]
                if is_fuzzy(expr):
                    yield Cost(name, INEQUALITY, expr, sense, weights, offset)

    def _opposite_ends(
        self, sides: Sides, entries: np.ndarray, chosen: np.ndarray
    ) -> Iterator[str]:
        if not len(entries):
            return
        names = np.array(sides.names, object)
        ones, others = names[sides.side_of[chosen[entries]]], names[sides.side_of[entries]]
        # The two sides of one constraint are one place.
        apart = np.flatnonzero(ones != others)
        positions, firsts = np.unique(sides.positions[entries[apart]], return_index=True)
        if not len(positions):
            return
        first, name = apart[firsts[0]], self._model.parameter_names.__getitem__
        places = f"in {ones[first]} and in {others[first]}"
        note = f"{name(positions[0])} took opposite ends of its cut {places}"
        if len(positions) > 1:
            note += f", and {some_of(positions[1:].tolist(), name=name)} took both ends too"
        yield (
            f"{note}. Each row is read by itself, so no one set of data need give this answer."
            + self._advice(
                " For one value in all its rows, use fz.optimal_value(model), or name in "
                "recourse= the variables that can wait for the data."
            )
        )

    def _chosen_in_equalities(self, names: Sequence[str]) -> Iterator[str]:
        if names:
            yield (
                f"{some_of(names)}: as read, an equality need hold only for some values of its "
                "fuzzy parameters, so the solve chose those that suit it."
                + self._advice(
                    " If variables adjust once the data are known, name them in recourse=, and "
                    "give a cautious reading such as Credibility(0.9)."
                )
            )

    def _advice(self, text: str) -> str:
        """A multilevel program has no recourse."""
        return text if self._model.hierarchy is None else ""


def _role(is_equality: bool, weights: EndWeights) -> int:
    """An equality is set apart only where it need hold for no more than some data in a cut."""
    if not is_equality or callable(weights) or has_means(weights):
        return INEQUALITY
    return EQUALITY if all(end.side == LOWER for end in weights) else INEQUALITY


def _meet_rows(sides: Sides, data: np.ndarray, excesses: np.ndarray, is_free: np.ndarray) -> None:
    """Move the data that nothing decides towards each broken side's own, until it just holds."""
    steps = np.where(is_free, sides.values - data[sides.positions], 0.0)
    shares = (excesses / np.maximum(-sides.total(sides.slopes * steps), excesses))[sides.side_of]
    moved = is_free & (shares > 0)
    data[sides.positions[moved]] += (shares * steps)[moved]
