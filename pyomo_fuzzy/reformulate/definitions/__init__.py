"""Equalities such as `cost == price * x`, which only give a name to an expression.

Read as a constraint, such a row would hide its fuzzy data from the objective. In comes a compiled
model; out goes one with those variables substituted. Open search.py for which rows count.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.definitions.search import all_definitions, named_definitions
from pyomo_fuzzy.reformulate.definitions.substitution import substituted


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
    if names is False:
        return model
    named = [] if names is True else named_definitions(model, names)
    return substituted(model, all_definitions(model, named))
