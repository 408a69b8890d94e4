"""Reads soft constraints: each becomes a goal, whose limit lies one tolerance past its target."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import DeclaredConstraint, Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.reformulate.readings import Robust
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import EndWeights
from pyomo_fuzzy.reformulate.readings.interpretation import Interpretation
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.switched_tolerance import with_switched_tolerance


def linear_sides(soft: DeclaredConstraint) -> tuple[Side, ...] | None:
    """The sides of a crisp linear row that always applies, which all readings share; else None."""
    linear, constant = soft.body.linear, soft.body.constant
    if soft.when is not None or soft.body.terms or not linear or min(linear) < 0:
        return None
    sides: tuple[Side, ...] = ()
    for sense, bound, tolerance in soft.sides:
        if bound.linear or bound.terms or tolerance.linear or tolerance.terms:
            return None
        maximand = Expr(linear if sense > 0 else {j: -c for j, c in linear.items()})
        met = sense * (bound.constant - constant)
        sides += (_side(soft.name, sense, maximand, met, bound.constant, tolerance.constant),)
    return sides


def soft_goal(soft: DeclaredConstraint, sides: tuple[Side, ...], beta: float | None) -> Goal:
    """Its goal, which is traded off unless `beta` holds it or it has no tolerance."""
    goal = Goal(soft.name, (soft.family,), "kept", sides, soft.weight, soft.priority)
    goal.at_least = soft.at_least
    if beta is None and goal.slopes:
        goal.kind = "soft"
    return goal


class SoftConstraint:
    """One that has no `linear_sides`, with what every reading of it shares."""

    def __init__(self, declared: DeclaredConstraint) -> None:
        self._declared, body = declared, declared.body
        #: By side, how far the body is past the bound.
        self._excesses = {sense: (bound - body) * sense for sense, bound, _ in declared.sides}

    def needs_proofs(self, reader: Reader) -> bool:
        """Whether reading it may depend on the feasible region."""
        is_switched = self._declared.when is not None
        return is_switched or any(map(reader.needs_proofs, self._excesses.values()))

    def read(
        self, meaning: Interpretation, builder: RegionBuilder, keep: Callable[[Row], None]
    ) -> Goal:
        """Its goal. `keep` takes the rows that a tolerance in binaries needs."""
        soft, sides = self._declared, []
        for sense, bound, tolerance in soft.sides:
            side = self._read_side(meaning, sense, bound, tolerance)
            if soft.when is not None:
                side = _met_while_off(side, soft.when, builder)
            if _is_switched(tolerance):
                side = with_switched_tolerance(soft.name, side, tolerance, builder, keep)
            sides.append(side)
        return soft_goal(soft, tuple(sides), meaning.how.beta)

    def _read_side(self, meaning: Interpretation, sense: int, bound: Expr, tolerance: Expr) -> Side:
        read = partial(meaning.read, self._declared.name, weights=partial(self._weights, meaning))
        declared = self._excesses[sense]
        excess = read(declared)
        if _is_switched(tolerance):
            tolerance = Expr()
        width = -read(tolerance, sense=-1).constant
        if is_fuzzy(tolerance) and tolerance.columns() & declared.columns():
            # A parameter in both the row and its tolerance is one quantity.
            room = excess - read(declared - tolerance)
            if not room.is_constant:
                raise ModelError(
                    "a parameter of its tolerance also multiplies a variable; "
                    "give the tolerance a FuzzyParam of its own"
                )
            width = room.constant
        target = sense * read(bound, sense=sense).constant
        return _side(
            self._declared.name, sense, -excess.without_constant(), excess.constant, target, width
        )

    def _weights(self, meaning: Interpretation) -> EndWeights:
        soft = self._declared
        if isinstance(meaning.choice.for_constraint(soft.name), Robust):
            raise ModelError(
                "Robust cannot read a soft constraint, whose tolerance already says what a miss "
                f"costs; give it another reading: readings={{{soft.family!r}: Necessity(0.5)}}"
            )
        return meaning.for_row(soft.name, soft.is_equality)


def _side(name: str, sense: int, maximand: Expr, met: float, target: float, width: float) -> Side:
    """`met` is the maximand at which the body reaches `target`."""
    if width < 0:
        raise ModelError(f"{name}: tolerance must not be negative, but is {width:g}")
    segment = Segment(sense, target, target - sense * width)
    return Side(segment, maximand, target - sense * met, met, met - width)


def _is_switched(tolerance: Expr) -> bool:
    return max(tolerance.columns(), default=-1) >= 0


def _met_while_off(side: Side, when: Expr, builder: RegionBuilder) -> Side:
    """The side with a big-M added while `when` is 0, which lifts any point to its target."""
    if when == Expr.of(1.0):
        return side
    assert side.target is not None and side.limit is not None
    if when.is_constant:
        maximand, constant = Expr(), side.target
    else:
        constant = builder.big_m(side.target - side.maximand, "switching it off")
        maximand = side.maximand - when * constant
    # A maximand holds no constant, so everything else moves by it.
    return replace(
        side,
        maximand=maximand,
        offset=side.value_of(constant),
        target=side.target - constant,
        limit=side.limit - constant,
        shown=side.maximand - constant,
    )
