"""Equalities such as `cost == price * x`, which only give a name to an expression.

    source:  v == e(x, p),  l <= v <= u,  and rows and goals that hold v
    target:  l <= e(x, p) <= u,  and those rows and goals with e in the place of v

Read as a constraint, such a row would hide its fuzzy data from the objective. Open search.py for
which rows count.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.definitions.duals import defined_duals
from pyomo_fuzzy.reformulate.definitions.search import all_definitions, named_definitions
from pyomo_fuzzy.reformulate.definitions.substitution import substituted
from pyomo_fuzzy.reformulate.definitions.values import Substitution, defining_rows, with_values
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.reformulation import Reformulation


class Definitions(Reformulation):
    """`names` is the option `definitions`."""

    def __init__(self, names: bool | tuple[str, ...] = True) -> None:
        self._names = names

    def accepts(self, model: CompiledModel) -> bool:
        if self._names is False:
            return False
        named = [] if self._names is True else named_definitions(model, self._names)
        self._found = all_definitions(model, named)
        return bool(self._found)

    def apply(self, model: CompiledModel) -> CompiledModel:
        self._done = Substitution(model, substituted(model, self._found), self._found)
        return self._done.target

    def invert(self, x: np.ndarray, readings: ObjectiveReadings) -> tuple[np.ndarray, list[str]]:
        return with_values(self._done, x, readings)

    def invert_duals(self, x: np.ndarray, duals: dict[str, float]) -> dict[str, float]:
        return duals | defined_duals(self._done, x.tolist(), duals)

    def inverse_rows(self, readings: ObjectiveReadings) -> Iterable[Row]:
        return defining_rows(self._done, readings)


def definition_names(given: Any) -> bool | tuple[str, ...]:
    """The option `definitions`, checked: True, False, or the names of constraints."""
    if isinstance(given, bool):
        return given
    if isinstance(given, str) and given.lower() in ("true", "false"):
        return given.lower() == "true"
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    rows = list(given) if is_many and not hasattr(given, "ctype") else [given]
    names = tuple(row.name if hasattr(row, "ctype") else row for row in rows)
    if not all(isinstance(name, str) for name in names):
        raise ModelError(f"definitions takes names of constraints, or False, not {given!r}")
    return names


def with_definitions(model: CompiledModel, names: bool | tuple[str, ...]) -> CompiledModel:
    """The model with its definitions substituted; `model` itself is left as it was."""
    step = Definitions(names)
    return step.apply(model) if step.accepts(model) else model
