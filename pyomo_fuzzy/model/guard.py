"""The row that each fuzzy block shows to Pyomo.

    tripwire + expr**0 + other**0 <= 2

It always holds, and has two jobs. Transformations and the check of units look for expressions in
constraints, so here they find the block's, and rewrite them with the rest of the model. And every
solver interface evaluates a constraint's mutable parameters, so a tripwire that raises when
evaluated stops an ordinary solver from answering a model that it cannot understand.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyomo.core import Constraint, Reals
from pyomo.core.base.block import BlockData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.param import ScalarParam
from pyomo.core.expr import (
    InequalityExpression,
    NumericValue,
    PowExpression,
    ProductExpression,
    SumExpression,
)

from pyomo_fuzzy import pyomo_internals as internals
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.reports import is_plain


class _Tripwire(ScalarParam):
    def __new__(cls, *_: Any, **__: Any) -> Any:
        # Here, so that a model from a pickle is served too.
        internals.let_scip_take(_Tripwire, ScalarParam)
        internals.let_scip_take_abs()
        return super().__new__(cls)

    def __call__(self, exception: Any = True) -> float | None:
        if exception is False:
            return 0.0 if is_plain(self) and internals.is_reporting() else None
        is_harmless = (
            internals.is_printing()
            or internals.is_checking_units()
            or internals.is_seeking_bounds()
            or (is_plain(self) and internals.is_reporting())
        )
        if not is_harmless:
            self._check(self.parent_block())
        return 0.0


def add_guard(block: BlockData, check: Callable[[Any], None]) -> None:
    """Have ordinary solvers run `check(block)`, a module-level function that may raise."""
    tripwire = _Tripwire(initialize=0.0, mutable=True, within=Reals)
    tripwire._check = check
    block.add_component("tripwire", tripwire)
    # In the bound too, because gdp.hull replaces a body's constants by their values.
    block.add_component("guard", Constraint(expr=InequalityExpression((tripwire, tripwire), False)))


def holding(tripwire: ScalarParam, expressions: Sequence[NumericValue]) -> InequalityExpression:
    """A guard's relation. It looks into none of the expressions."""
    powers = [PowExpression((expr, 0)) for expr in expressions]
    return InequalityExpression((SumExpression([tripwire, *powers]), len(powers)), False)


def rewritten(guard: Constraint, before: InequalityExpression) -> dict[int, Any]:
    """What a transformation has made of each expression that the guard held, by its id."""
    old_body, body = before.args[0], guard.body
    held: Sequence[Any] = old_body.args if isinstance(old_body, SumExpression) else [None]
    tripwire, *old = held
    # Scaling a row multiplies its body by a number.
    while isinstance(body, ProductExpression) and isinstance(body.args[0], int | float):
        body = body.args[1]
    first, *new = body.args if isinstance(body, SumExpression) else [body]
    # The row always holds, so its slack is 0 and need not stay.
    new = [term for term in new if not internals.is_added_slack(term)]
    if first is not tripwire or [type(power) for power in new] != [PowExpression] * len(old):
        raise ModelError(
            "a transformation has taken its expressions apart; apply fuzzy.expand first, or "
            "declare the block after that transformation"
        )
    for objective in _objectives_in(old):
        raise ModelError(
            f"it refers to the objective {objective.name}, so a transformation may have rewritten "
            "that twice; declare the block on the objective's .expr, or after the transformation"
        )
    return {id(one.args[0]): other.args[0] for one, other in zip(old, new, strict=True)}


def _objectives_in(expressions: list[NumericValue]) -> Iterator[ObjectiveData]:
    pending, seen = list(expressions), set()
    while pending:
        node = pending.pop()
        if isinstance(node, ObjectiveData):
            yield node
        elif getattr(node, "is_expression_type", bool)() and id(node) not in seen:
            seen.add(id(node))
            pending += node.args


def refuse_unexpanded(block: BlockData) -> None:
    raise ModelError(
        f"{block.name} is a fuzzy block, which an ordinary solver cannot read, nor a "
        "transformation that evaluates rows. Call pyomo_fuzzy.solve(model) or "
        "SolverFactory('fuzzy'), or first apply TransformationFactory('fuzzy.expand')."
    )
