"""Reads the declared goals and soft constraints: each becomes goals with crisp expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import DeclaredConstraint, DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.reformulate.readings import Reading, Robust
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import Alpha, EndWeights
from pyomo_fuzzy.reformulate.readings.interpretation import Interpretation
from pyomo_fuzzy.reformulate.readings.reader import Reader


def read_goal(meaning: Interpretation, declared: DeclaredGoal, penalty: Expr | None) -> list[Goal]:
    """One goal, or one for each level and end of an AlphaCutObjective; each pays `penalty`."""
    goals = list(_goals(meaning, declared))
    return goals if penalty is None else [_paying(goal, penalty) for goal in goals]


def _goals(meaning: Interpretation, declared: DeclaredGoal) -> Iterator[Goal]:
    name, segments = declared.name, declared.segments
    goal = Goal(
        name,
        (name, declared.family),
        "objective" if declared.kind == "cut" else declared.kind,
        (),
        declared.weight,
        declared.priority,
        declared.when,
        declared.exact,
        at_least=declared.at_least,
    )

    def side(segment: Segment, weights: Callable[[], EndWeights]) -> Side:
        return Side.of(segment, -meaning.read(name, declared.expr, weights, -segment.direction))

    if not _is_read_by_ends(meaning, declared):
        sides = tuple(side(segment, partial(meaning.for_goal, name)) for segment in segments)
        worst = sides[0].benefit if declared.kind == "level" else None
        yield replace(goal, sides=sides, pessimistic=worst)
        return

    def end(name: str, level: Alpha | None, which: str) -> Side:
        return side(segments[0], partial(meaning.for_end, name, level, which))

    own = () if meaning.how.overrides else declared.levels
    levels: Sequence[Alpha | None] = own or [None]
    for level in levels:
        label = name
        if len(levels) > 1:
            label += f"@{level}" if isinstance(level, str) else f"@{level:.12g}"
        if declared.kind == "level":
            best, other = end(name, level, "optimistic"), end(name, level, "pessimistic")
            shift = best.segment.direction * (other.offset - best.offset)
            yield replace(goal, sides=(best,), pessimistic=other.benefit + shift)
        elif declared.end == "both":
            order = ("optimistic", "pessimistic")[:: -segments[0].direction]
            for full, which in zip((f"{label}.lower", f"{label}.upper"), order, strict=True):
                yield replace(goal, name=full, sides=(end(full, level, which),))
        else:
            yield replace(goal, name=label, sides=(end(label, level, declared.end),))


def _is_read_by_ends(meaning: Interpretation, declared: DeclaredGoal) -> bool:
    """Whether the block says how it is read. A level gives way to a `Reading` meant for it."""
    if declared.kind != "level":
        return declared.kind == "cut"
    is_general = isinstance(meaning.how.goals, Reading) and not declared.levels
    return not (is_general or meaning.choice.is_named(declared.name))


def _paying(goal: Goal, penalty: Expr) -> Goal:
    [side] = goal.sides
    return replace(
        goal,
        sides=(replace(side, benefit=side.benefit - penalty),),
        exact=goal.exact and goal.exact - penalty * side.segment.direction,
        pessimistic=goal.pessimistic and goal.pessimistic - penalty,
    )


class SoftConstraint:
    """A declared soft constraint, with what every reading of it shares."""

    def __init__(self, declared: DeclaredConstraint) -> None:
        self._declared, body = declared, declared.body
        #: By side, how far the body is past the bound; empty if nothing is fuzzy.
        self._excesses: dict[int, Expr] = {}
        self._crisp_sides: list[Side] = []
        if is_fuzzy(body) or not all(b.is_constant and t.is_constant for _, b, t in declared.sides):
            self._excesses = {way: (bound - body) * way for way, bound, _ in declared.sides}
            return
        varying = body.without_constant()
        for way, bound, tolerance in declared.sides:
            met = way * (bound.constant - body.constant)
            self._crisp_sides.append(
                self._side(way, varying * way, met, bound.constant, tolerance.constant)
            )

    def needs_proofs(self, reader: Reader) -> bool:
        """Whether reading it may depend on the feasible region."""
        is_switched = self._declared.when is not None
        return is_switched or any(map(reader.needs_proofs, self._excesses.values()))

    def read(self, meaning: Interpretation, builder: RegionBuilder) -> Goal:
        """Its goal, which is traded off unless `beta` holds it or it has no tolerance."""
        soft = self._declared
        sides = self._crisp_sides or [self._read_side(meaning, *side) for side in soft.sides]
        if soft.when is not None:
            sides = [_met_while_off(side, soft.when, builder) for side in sides]
        is_traded = meaning.how.beta is None and any(side.span for side in sides)
        return Goal(
            soft.name,
            (soft.family,),
            "soft" if is_traded else "kept",
            tuple(sides),
            soft.weight,
            soft.priority,
            at_least=soft.at_least,
        )

    def _read_side(self, meaning: Interpretation, way: int, bound: Expr, tolerance: Expr) -> Side:
        read = partial(meaning.read, self._declared.name, weights=partial(self._weights, meaning))
        declared = self._excesses[way]
        excess = read(declared)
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
        target = way * read(bound, sense=way).constant
        return self._side(way, -excess.without_constant(), excess.constant, target, width)

    def _weights(self, meaning: Interpretation) -> EndWeights:
        soft = self._declared
        if isinstance(meaning.choice.for_constraint(soft.name), Robust):
            raise ModelError(
                "Robust cannot read a soft constraint, whose tolerance already says what a miss "
                f"costs; give it another reading: readings={{{soft.family!r}: Necessity(0.5)}}"
            )
        return meaning.for_row(soft.name, soft.is_equality)

    def _side(self, way: int, benefit: Expr, met: float, target: float, width: float) -> Side:
        """`met` is the benefit at which the body reaches `target`."""
        if width < 0:
            name = self._declared.name
            raise ModelError(f"{name}: tolerance must not be negative, but is {width:g}")
        segment = Segment(way, target, target - way * width)
        return Side(segment, benefit, target - way * met, met, met - width)


def _met_while_off(side: Side, when: Expr, builder: RegionBuilder) -> Side:
    """The side with a big-M added while `when` is 0, which lifts any point to its target."""
    if when == Expr.of(1.0):
        return side
    assert side.target is not None and side.limit is not None
    if when.is_constant:
        benefit, constant = Expr(), side.target
    else:
        constant = builder.big_m(side.target - side.benefit, "switching it off")
        benefit = side.benefit - when * constant
    # A benefit holds no constant, so everything else moves by it.
    return replace(
        side,
        benefit=benefit,
        offset=side.value_of(constant),
        target=side.target - constant,
        limit=side.limit - constant,
        shown=side.benefit - constant,
    )
