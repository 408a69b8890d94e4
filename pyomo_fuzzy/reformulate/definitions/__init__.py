"""Equalities such as `cost == price * x`, which only give a name to an expression.

    source:  v == e(x, p),  l <= v <= u,  and rows and goals that hold v
    target:  l <= e(x, p) <= u,  and those rows and goals with e in the place of v

Read as a constraint, such a row would hide its fuzzy data from the objective. search.py and
named.py say which rows count.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.reformulate.definitions.duals import defined_duals
from pyomo_fuzzy.reformulate.definitions.named import NamedRows, definition_names
from pyomo_fuzzy.reformulate.definitions.search import all_definitions
from pyomo_fuzzy.reformulate.definitions.substitution import substituted
from pyomo_fuzzy.reformulate.definitions.values import Substitution, defining_rows, with_values
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.reformulation import Reformulation

__all__ = ["Definitions", "definition_names"]


class Definitions(Reformulation):
    """`names` is the option `definitions`."""

    def __init__(self, names: bool | tuple[str, ...] = True) -> None:
        self._names = names

    def accepts(self, model: CompiledModel) -> bool:
        if self._names is False:
            return False
        named = None if self._names is True else NamedRows(model, self._names)
        self._notes = named.notes if named else []
        self._found = all_definitions(model, named.definitions() if named else [])
        return bool(self._found)

    def apply(self, model: CompiledModel) -> CompiledModel:
        target = substituted(model, self._found)
        target.notes += self._notes
        self._done = Substitution(model, target, self._found)
        return target

    def invert(self, x: np.ndarray, readings: ObjectiveReadings) -> tuple[np.ndarray, list[str]]:
        return with_values(self._done, x, readings)

    def invert_duals(self, x: np.ndarray, duals: dict[str, float]) -> dict[str, float]:
        return duals | defined_duals(self._done, x.tolist(), duals)

    def inverse_rows(self, readings: ObjectiveReadings) -> Iterable[Row]:
        return defining_rows(self._done, readings)


def with_definitions(model: CompiledModel, names: bool | tuple[str, ...]) -> CompiledModel:
    """The model with its definitions substituted; `model` itself is left as it was."""
    step = Definitions(names)
    return step.apply(model) if step.accepts(model) else model
