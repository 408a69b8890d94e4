"""Notes on what the model declares to no effect."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pyomo.core import Constraint, Objective
from pyomo.core.base.component import Component

from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.pyomo_internals import members_made

#: Pyomo lets these be set on its own components, where they mean nothing.
_IGNORED = {
    Objective: ("FuzzyGoal", ("target", "limit", "at_least", "weight", "priority", "tolerance")),
    Constraint: ("FuzzyConstraint", ("tolerance", "at_least", "weight", "priority")),
}


def ignored_notes(component: Component) -> Iterator[str]:
    """The arguments of a goal or a soft constraint that were set on a plain component."""
    if component.ctype in _IGNORED:
        kind, arguments = _IGNORED[component.ctype]
        if given := [name for name in arguments if name in vars(component)]:
            yield (
                f"{component.name}: setting {' and '.join(given)} on a plain "
                f"{component.ctype.__name__} does nothing; declare a {kind} in its place."
            )


def unused_notes(params: Iterable[FuzzyParam], translate: Translator) -> Iterator[str]:
    for param in params:
        # Only the members that exist: asking for the others would create them.
        members = members_made(param).values()
        if vars(param).get("_was_read") or any(map(translate.has_met, members)):
            continue
        if members and all(member._source is not None for member in members):
            continue
        advice = (
            " If it replaced a Param, the rows built before still hold that Param: call fuzzify "
            "on the Param instead."
        )
        yield (
            f"{param.name}: this FuzzyParam is unused; no active row, bound, objective or goal "
            f"holds it.{'' if param._was_param else advice}"
        )
