"""Makes the data of a built model fuzzy.

fuzzify(model.demand, spread=(0.1, 0.3))          # a Param, wherever it is used
fuzzify(model.capacity, spread=0.05, part="rhs")  # the numbers in built rows
"""

from __future__ import annotations

from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Param, Var
from pyomo.core.base.component import Component, ComponentData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.edits.fuzzify_param import fuzzify_param
from pyomo_fuzzy.model.edits.fuzzify_rows import PARTS, fuzzify_bounds, fuzzify_rows, has_rows
from pyomo_fuzzy.model.edits.selection import select
from pyomo_fuzzy.model.edits.spread import Fractions
from pyomo_fuzzy.model.param.component import FuzzyParam

_EXPECTED = "a Param, a Constraint, an Objective or a Var"


def fuzzify(
    component: Component | ComponentData,
    values: Any = None,
    *,
    spread: Any = None,
    part: str = "all",
) -> FuzzyParam:
    """Make the numbers of a built component fuzzy, and return the `FuzzyParam` that holds them.

    A `Param` becomes that `FuzzyParam` itself. In a row, each number becomes a member of a new
    one. If the call is refused, the model is as it was.

    Parameters
    ----------
    component:
        A `Param`, a `Constraint`, an `Objective`, a `Var` for its bounds, or a member, slice or
        list of members of one. The rules that used an immutable `Param` are run again.
    values:
        For a `Param`, anything that `FuzzyParam` takes as `initialize`. Members that it leaves
        out stay crisp.
    spread:
        In place of `values`, a fraction of each number's size, or the pair `(below, above)`; or a
        dict, Series or rule of those. Zero and infinity stay crisp.
    part:
        Which numbers of a row: `"rhs"`, `"coefficients"` or `"all"`.
    """
    owner, members = select(component, _EXPECTED)
    count = len(owner if members is None else members)
    if not isinstance(part, str) or part not in PARTS:
        raise ModelError(f"{owner.name}: part must be one of {', '.join(PARTS)}, not {part!r}")
    if part != "all" and owner.ctype in (Param, Var):
        raise ModelError(f"{owner.name}: part= is for a Constraint or an Objective")
    if owner.ctype is Param:
        if (values is None) == (spread is None):
            raise ModelError(f"{owner.name}: give either values or spread=")
        with PauseGC():
            fractions = None if spread is None else Fractions(spread, "spread", owner, count)
            return fuzzify_param(owner, members, values, fractions)
    if not (has_rows(owner) or owner.ctype is Var):
        raise ModelError(
            f"{owner.name} is of type {owner.ctype.__name__}, and fuzzify takes {_EXPECTED}"
        )
    if values is not None or spread is None:
        raise ModelError(
            f"{owner.name}: a row or a variable takes spread=, not values; afterwards, assign "
            "values to the members of the FuzzyParam that is returned"
        )
    with PauseGC():
        fractions = Fractions(spread, "spread", owner, count)
        if owner.ctype is Var:
            return fuzzify_bounds(owner, members, fractions)
        return fuzzify_rows(owner, members, fractions, part)
