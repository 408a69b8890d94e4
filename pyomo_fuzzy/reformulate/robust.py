"""The rows of `Robust`, by which the solve chooses each row's necessity b.

With hi(a) the upper end of the row's cut, `hi(1 - b) <= 0` leaves `v = hi(0) - hi(1 - b)` of the
worst case uncovered. So v can be the variable in place of b, and nothing is multiplied:

    hi(0) <= v,    0 <= v <= hi(0) - hi(1 - least)

Where that bound is not affine, `hi(1 - least) <= 0` takes its place, and is as convex as hi.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, FuzzyRow, Row
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.readings import Robust
from pyomo_fuzzy.reformulate.readings.affine import split
from pyomo_fuzzy.reformulate.readings.choice import listed
from pyomo_fuzzy.reformulate.readings.extension import ExtendedCuts
from pyomo_fuzzy.reformulate.readings.point import at_point
from pyomo_fuzzy.reformulate.readings.tolerances import LEVEL_BISECTIONS, UNCOVERED_NOISE


class RobustRow(NamedTuple):
    """A row whose level the solve chooses."""

    row: FuzzyRow
    reading: Robust
    #: Its v. Where nothing is paid, hi(0) stands in: the least that v could be.
    uncovered: Expr
    #: The bound on v, which is reached at the level `least`.
    most: Expr
    #: Whether hi is linear in the level.
    is_linear: bool

    def level(self, model: CompiledModel, x: Sequence[float]) -> float:
        """The necessity b that a point has chosen."""
        uncovered, most = self.uncovered.evaluate(x), self.most.evaluate(x)
        size = most if self.most.is_constant else max(most, largest_coefficient(self.most))
        if min(uncovered, most) <= UNCOVERED_NOISE * size:
            return 1.0
        least = self.reading.least
        if self.is_linear or uncovered >= most:
            return 1 - (1 - least) * min(uncovered / most, 1.0)
        expr = at_point(self.row.expr, x)
        cuts = ExtendedCuts(expr, {j: model.numbers[-1 - j] for j in expr.columns()})
        worst = cuts(0.0)[1]
        low, high = least, 1.0
        for _ in range(LEVEL_BISECTIONS):
            middle = (low + high) / 2
            is_below = worst - cuts(1 - middle)[1] >= uncovered
            low, high = (middle, high) if is_below else (low, middle)
        return low


class Penalties:
    """The robust rows of one model, and what each goal pays for them."""

    def __init__(self, model: CompiledModel, builder: RegionBuilder) -> None:
        self._model, self._builder = model, builder
        self._goals = [goal for goal in model.goals if isinstance(goal, DeclaredGoal)]
        self._shares: dict[tuple[str, Robust], Expr] = {}
        self._payers: dict[str | None, str] = {}
        self._payments: dict[str, list[tuple[float, Expr]]] = {}
        self.rows: list[RobustRow] = []

    def formulate(
        self, row: FuzzyRow, reading: Robust, worst: Expr, held: Expr, is_affine: bool = True
    ) -> list[Row]:
        """The rows to add, given hi(0), hi(1 - least) and whether the row is affine in its data."""
        most, others = worst - held, []
        is_linear = is_affine and not (
            self._not_trapezoids and self._not_trapezoids & row.expr.columns()
        )
        at_least = row.read_as(held, reading)
        if not reading.penalty:
            self.rows.append(RobustRow(row, reading, worst, most, is_linear))
            return [at_least]
        if self._model.is_rescaled:
            raise ModelError(
                "Robust's penalty is a price for each unit of the row, and core.scale_model has "
                "changed the units; scale the model after fuzzy.expand, or not at all"
            )
        if reading.shared:
            uncovered = self._share(row, reading) * most.constant
        elif most.is_constant:
            uncovered = self._builder.column(f"{row.name} uncovered", 0.0, max(most.constant, 0.0))
        else:
            uncovered = self._builder.column(f"{row.name} uncovered")
            name, origin = f"the least level of {row.name}", Origin("auxiliary", reading=reading)
            cap = Row(name, uncovered - most, upper=0.0, origin=origin)
            others = [cap if most.is_affine else at_least]
        self.rows.append(RobustRow(row, reading, uncovered, most, is_linear))
        payer = self._payer(reading.goal)
        self._payments.setdefault(payer, []).append((reading.penalty, uncovered))
        return [row.read_as(worst - uncovered, reading), *others]

    def paid_by(self, goal: DeclaredGoal) -> Expr | None:
        """What the goal pays. All the robust rows must have been formulated."""
        payments = self._payments.get(goal.name)
        return None if payments is None else combine(payments)

    @cached_property
    def _not_trapezoids(self) -> set[int]:
        """The parameters that are no trapezoids."""
        return {-1 - k for k, number in enumerate(self._model.numbers) if not number.corners}

    def _share(self, row: FuzzyRow, reading: Robust) -> Expr:
        """A column for the row's whole constraint: 0 stands for certainty, and 1 for `least`."""
        parts = split(row.expr)
        if parts is None or not all(factor.is_constant for factor in parts[1].values()):
            raise ModelError(
                "shared=True needs a row in which only constants are fuzzy, or the level would "
                "multiply a variable; leave it out, and each row gets its own level"
            )
        if self._not_trapezoids & parts[1].keys():
            raise ModelError(
                "shared=True needs triangles or trapezoids; leave it out, and each row gets its "
                "own level"
            )
        key = _component_name(row.name), reading
        if key not in self._shares:
            self._shares[key] = self._builder.column(f"{key[0]} level", 0.0, 1.0)
        return self._shares[key]

    def _payer(self, name: str | None) -> str:
        if name not in self._payers:
            self._payers[name] = self._find_payer(name).name
        return self._payers[name]

    def _find_payer(self, name: str | None) -> DeclaredGoal:
        found = [goal for goal in self._goals if name in (None, goal.name)]
        choices = listed([goal.name for goal in self._goals])
        if not self._goals:
            raise ModelError(
                "Robust needs an objective or goal to pay its penalty; add one, or fix the level "
                "with Necessity(level)"
            )
        if not found:
            raise ModelError(f"Robust's goal {name!r} is none of the active ones: {choices}")
        if len(found) > 1:
            raise ModelError(
                f"say which of {choices} pays the penalty, with Robust(penalty, goal=...)"
            )
        [goal] = found
        memberships = [membership for _, membership in goal.segments[0].curve or ()]
        if len(goal.segments) > 1 or memberships != sorted(memberships):
            raise ModelError(
                f"{goal.name} cannot pay Robust's penalty, since it is not plainly minimised or "
                "maximised; name another with Robust(penalty, goal=...)"
            )
        return goal


def _component_name(member: str) -> str:
    """The name without its last index."""
    depth = 0
    for position in reversed(range(len(member) if member.endswith("]") else 0)):
        depth += (member[position] == "]") - (member[position] == "[")
        if not depth:
            return member[:position]
    return member
