"""The plan itself: each variable's value, in the order in which the model declares them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyomo.core import Reference
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.set import SetOperator

from pyomo_fuzzy.compiler.compiled import Names
from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.fuzzy_var import POINT_NAMES
from pyomo_fuzzy.numbers.number import FuzzyNumber, Triangular
from pyomo_fuzzy.results.fuzzy_variables import folded
from pyomo_fuzzy.results.tolerances import NEGLIGIBLE

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

#: By the name of a component, its values by index; the index of a scalar is None.
Decisions = dict[str, dict[Any, Any]]


def decisions_of(solution: Solution) -> Decisions:
    """Fixed variables are among them, and the binaries that the compiler adds are not."""
    x, names, record = solution._require_point().tolist(), solution._names, solution._record
    names = names if isinstance(names, Names) else Names(names)
    declared = None if record is None else record.inputs.declared
    found: Decisions = {}
    for entry in range(len(x)) if declared is None else declared:
        stem, index, value = (*names.parts(entry), x[entry]) if isinstance(entry, int) else entry
        found.setdefault(stem, {})[index] = value + 0.0
    return folded(found, record.fuzzy_variables) if record and record.fuzzy_variables else found


def magnitude(value: float | FuzzyNumber) -> float:
    """The size of a decision; 0 for what a solver leaves of a zero."""
    size = max(map(abs, value.cut(0))) if isinstance(value, FuzzyNumber) else abs(value)
    return size if size > NEGLIGIBLE else 0.0


def variable_frame(solution: Solution, variable: Any) -> pandas.DataFrame:
    """A column `value`, or one for each point, over the index of a component, slice or name."""
    if isinstance(variable, IndexedComponent_slice):
        variable = Reference(variable)
    if isinstance(variable, IndexedComponent) and variable.is_indexed():
        known = solution._decisions.get(variable.name, {})
        values = {i: known[i] if i in known else solution.value(v) for i, v in variable.items()}
        return _frame(values, _set_names(variable))
    if isinstance(variable, str):
        return _frame(_named(solution, variable), [])
    return _frame({getattr(variable, "name", None): solution.value(variable)}, [])


def _named(solution: Solution, name: str) -> dict[Any, Any]:
    decisions = solution._decisions
    values = {name if i is None else i: value for i, value in decisions.get(name, {}).items()}
    # An index that could not be saved has become part of its member's name.
    for stem, member in decisions.items():
        if stem.startswith(f"{name}[") and stem.endswith("]") and None in member:
            values[stem[len(name) + 1 : -1]] = member[None]
    if not values and name not in solution.variables:
        raise ModelError(
            f"to_frame: the solve had no variable {name!r}; it had {some_of(list(decisions), 10)}"
        )
    return values or {name: solution.variables[name]}


def _set_names(variable: IndexedComponent) -> list[str | None]:
    """For each place of the index, the name of its set, if the model has one for it."""
    names: list[str | None] = []
    for one in variable.index_set().subsets():
        is_named = one.parent_block() is not None and not isinstance(one, SetOperator)
        if not isinstance(one.dimen, int):
            return []
        names += [one.local_name] if is_named and one.dimen == 1 else [None] * one.dimen
    return names


def _frame(values: Mapping[Any, Any], names: list[str | None]) -> pandas.DataFrame:
    widths = {len(index) if isinstance(index, tuple) else 1 for index in values}
    index = pandas.Index(list(values), tupleize_cols=len(widths) == 1)
    if index.nlevels == len(names):
        index.names = names
    if numbers := [value for value in values.values() if isinstance(value, FuzzyNumber)]:
        is_triangle = all(isinstance(number, Triangular) for number in numbers)
        rows = [getattr(value, "corners", None) or (value,) * 4 for value in values.values()]
        table = pandas.DataFrame(rows, index, POINT_NAMES["trapezoidal"], float)
        if is_triangle:
            table = table.drop(columns="core_high").rename(columns={"core_low": "mode"})
        return table
    return pandas.DataFrame({"value": pandas.Series(list(values.values()), index, float)})
