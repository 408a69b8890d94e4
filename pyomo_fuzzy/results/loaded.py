"""What `value(objective)` gives once a solution is loaded, for as long as the model is as solved.

Nothing is recorded at the load. Each call compares the present expression with the solution's.
"""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

from pyomo.core.base.block import BlockData
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.param import ParamData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.evaluation import Evaluator
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.param.reports import read_named_with
from pyomo_fuzzy.model.param.values import fuzzy_variable_in, is_fuzzy
from pyomo_fuzzy.results.fuzzy_variables import number_of
from pyomo_fuzzy.results.plan import Plan

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

#: Values this close differ only by rounding, or by the order in which they were summed.
_SAME = 1e-9


def answer_for(model: BlockData, solution: Solution) -> None:
    """Let the solution that `model` has just loaded answer for its fuzzy expressions."""
    if solution._record is not None:
        read_named_with(model, partial(_value, solution))


def _value(solution: Solution, named: NamedExpressionData) -> float:
    plan = solution._plan
    with blamed_on(named):
        evaluate = Evaluator(partial(_unchanged, solution))
        if fuzzy_variable_in(named) is None:
            is_same = _agree(plan, Expr.of(evaluate(named)), Expr.of(plan.evaluate(named)))
        else:
            now, then = number_of(named, evaluate, plan.numbers), solution.fuzzy_value(named)
            is_same = all(map(partial(_is_close, margin=1e-6), now.corners, then.corners))
        if not is_same:
            _refuse("its expression")
        if isinstance(named, ObjectiveData):
            sense = -1 if named.is_minimizing() else 1
            if plan.record.directions.get(named.name, sense) != sense:
                _refuse("its sense")
    return solution.value(named)


def _unchanged(solution: Solution, component: Any) -> Any:
    """What a name stands for now; or a leaf as it was in the solve, if it still is."""
    if component.is_expression_type():
        return component.expr
    if is_fuzzy(component) and component._source is not None:
        return component._source
    if not (component.is_variable_type() or isinstance(component, ParamData)):
        return component()
    plan = solution._plan
    then = plan.evaluate(component)
    if is_fuzzy(component):
        numbers = [plan.numbers[-1 - j] for j in Expr.of(then).columns()]
        is_same = numbers == [component.number]
    else:
        # A variable that an equality defines is an expression in the plan.
        was, now = solution._values.get(component.name, then), component(exception=False)
        is_same = now is not None and not isinstance(was, Expr) and _is_close(now, was)
    if not is_same:
        _refuse(component.name)
    return then


def _agree(plan: Plan, one: Expr, other: Expr) -> bool:
    """Whether two expressions in fuzzy parameters are equal at some data of no special kind."""
    data = {}
    for j in {*one.columns(), *other.columns()}:
        low, high = plan.numbers[-1 - j].cut(0)
        data[j] = low + (high - low) * (0.5 + 0.4 * math.sin(j))
    return _is_close(one.evaluate(data), other.evaluate(data), 1e-6)


def _is_close(one: Any, other: Any, margin: float = _SAME) -> bool:
    return one == other or math.isclose(one, other, rel_tol=_SAME, abs_tol=margin)


def _refuse(what: str) -> NoReturn:
    raise ModelError(
        f"it holds fuzzy data, and {what} has changed since the solve. Solve again; or ask "
        "solution.value for its value then, or evaluate it inside `with solution.crisp(model):`"
    )
