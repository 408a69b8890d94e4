"""Makes sure that the follower's problem does not lean on rows that do not bind it.

Reading a model proves signs and big-Ms from all its rows. A row of the leader's holds at the
outcome, but not for the other replies that the follower weighs.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import TypeVar

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.bilevel.stackelberg.follower import Follower, follower_of
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.compiler.compiled import DeclaredConstraint, FuzzyRow, Hierarchy, Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.crisp import Defuzzifier
from pyomo_fuzzy.reformulate.limits import least_memberships, within
from pyomo_fuzzy.reformulate.region import Program

_Switchable = TypeVar("_Switchable", Row, FuzzyRow, DeclaredConstraint)


def require_independence(follower: Follower, hierarchy: Hierarchy, options: Options) -> None:
    """Read the model again without the leader's rows, and refuse if the follower's differ."""
    program, own = follower.region.program, set(follower.columns)
    model = program.model
    if not follower.is_watched:
        return
    listed = next(iter(hierarchy.rows.values()))

    def freed(row: _Switchable, expr: Expr) -> _Switchable:
        """The row, switched off if it is the leader's and holds a variable of the follower's."""
        if row.name not in listed or own.isdisjoint(expr.columns()):
            return row
        return (
            replace(row, when=Expr())
            if isinstance(row, DeclaredConstraint)
            else row._replace(when=Expr())
        )

    alone = replace(
        model,
        rows=[freed(row, row.expr) for row in model.rows],
        fuzzy_rows=[freed(row, row.expr) for row in model.fuzzy_rows],
        goals=[
            freed(goal, goal.body)
            if isinstance(goal, DeclaredConstraint)
            else replace(goal, segments=tuple(s._replace(limit=None) for s in goal.segments))
            for goal in model.goals
        ],
    )
    again = Program(alone, program.solvers)
    again.deadline = program.deadline
    crisp = Defuzzifier(again).read(options.how_to_read())
    binding = [goal for goal in crisp.goals if goal.is_constraint and goal.name not in listed]
    region = within(crisp.region, least_memberships(binding), "least memberships")
    changed = _outline(follower) - _outline(follower_of(region, hierarchy, crisp.goals))
    for name, *_ in changed:
        raise ModelError(
            f"{name}: its linear form rests on a row that the leader lists, or on a stated limit, "
            f"and those do not bind {follower.name}. Give its variables bounds of their own"
        )


def _outline(follower: Follower) -> Counter[tuple[str, tuple[float, ...]]]:
    """Each row's numbers, without the columns, whose numbering differs between readings."""
    rows = [(row.name, row.expr, [row.lower, row.upper]) for _, row, _ in follower.rows]
    return Counter(
        (name, tuple(float(f"{c:.9g}") for c in (*sides, *sorted(expr.linear.values()))))
        for name, expr, sides in [*rows, (follower.name, follower.maximand, [])]
    )
