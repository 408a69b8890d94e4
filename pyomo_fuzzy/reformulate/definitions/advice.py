"""What to tell a user whose equalities might be definitions."""

from __future__ import annotations

from collections.abc import Iterator

from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal


def out_of_reach(model: CompiledModel) -> Iterator[str]:
    """A note if rows hide fuzzy data from `objective_reading`."""
    if not model.fuzzy_rows:
        return
    goals = [goal.expr for goal in model.goals if isinstance(goal, DeclaredGoal)]
    used = set().union(*(expr.columns() for expr in goals))
    equalities = [row.name for row in model.fuzzy_rows if row.from_equality]
    hiding = [name for name in equalities if not used.isdisjoint(model.subjects.get(name, ()))]
    advice = "".join(
        f" If an equality such as {name} only defines a variable, name it in definitions=."
        for name in (hiding or equalities)[:1]
    )
    if min(used, default=0) >= 0:
        yield (
            "objective_reading has no effect, since no objective or goal holds a fuzzy "
            f"parameter.{advice}"
        )
    elif hiding:
        yield f"objective_reading does not reach the fuzzy data in constraints.{advice}"
