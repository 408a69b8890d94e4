"""What to tell a user whose equalities might be definitions. It is tried before it is advised."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.definitions.named import NamedRows, explicit_form, stem_of
from pyomo_fuzzy.reformulate.definitions.search import turning

_MOST_TRIED = 3


def how_to_define(model: CompiledModel, equalities: Iterable[str]) -> str:
    """A sentence, after a space, on the first of them that can be a definition; or nothing."""
    families = dict.fromkeys(stem_of(name) for name in equalities if name in model.subjects)
    for family in islice(families, _MOST_TRIED):
        rows = NamedRows(model, (family,))
        for variable in (None, *rows.candidates(family)[:_MOST_TRIED]):
            try:
                tried = rows if variable is None else NamedRows(model, (f"{family}: {variable}",))
                columns = {one.column for one in tried.definitions()}
            except ModelError:
                continue
            if _is_readable(model, columns):
                how = (
                    f"pass {explicit_form(family, variable)}"
                    if variable
                    else "name it in definitions="
                )
                return f" If {family} only defines {model.describe(columns, 2)}, {how}."
    return ""


def out_of_reach(model: CompiledModel) -> Iterator[str]:
    """A note if rows hide fuzzy data from `objective_reading`."""
    if not model.fuzzy_rows:
        return
    goals = [goal.expr for goal in model.goals if isinstance(goal, DeclaredGoal)]
    used = set().union(*(expr.columns() for expr in goals))
    equalities = [row.name for row in model.fuzzy_rows if row.from_equality]
    hiding = [name for name in equalities if not used.isdisjoint(model.subjects.get(name, ()))]
    if min(used, default=0) >= 0:
        yield (
            "objective_reading has no effect, since no objective or goal holds a fuzzy "
            f"parameter.{how_to_define(model, hiding or equalities)}"
        )
    elif hiding:
        yield (
            f"objective_reading does not reach the fuzzy data in constraints such as {hiding[0]}."
            + how_to_define(model, hiding)
        )


def _is_readable(model: CompiledModel, columns: set[int]) -> bool:
    """False if something both rises and falls with one of them, which no reading could follow."""
    box = Box(model.span)
    exprs = [goal.expr for goal in model.goals if isinstance(goal, DeclaredGoal)]
    return not any(turning(expr, columns, box) for expr in (*exprs, *(r.expr for r in model.rows)))
