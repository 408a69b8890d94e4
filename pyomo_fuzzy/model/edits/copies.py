"""Numbers that may have been computed from a `Param` outside any rule.

That cannot be known, and most such numbers are innocent, so they get a note and no refusal.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

from pyomo.core import Param, Var
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.model.edits.notes import Note
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.pyomo_internals import initializer_of, members_made, rule_of, values_held


def next_line(param: Param) -> str:
    """How to build the model so that it keeps every use of `param`."""
    return f"inside `with pyomo_fuzzy.mutable({param.local_name!r}):`"


def is_copy(held: Any, param: Param) -> bool:
    """Whether it is the table of the values of `param`, which are still crisp, or their sum.

    A multiple of the table counts too.
    """
    if not (is_real(held) or isinstance(held, dict)):
        return False
    values = values_held(param)
    if isinstance(held, dict):
        numbers = (*held.values(), *values.values())
        if not (held and held.keys() == values.keys() and all(map(is_real, numbers))):
            return False
        top = max(values, key=lambda index: abs(values[index]))
        factor = held[top] / values[top] if len(set(values.values()) - {0}) > 1 else 1
        return factor != 0 and all(math.isclose(held[i], factor * values[i]) for i in held)
    return abs(held) > 1 and math.isclose(held, sum(filter(is_real, values.values())))


def notes_on_copies(param: Param, rules: list[str], within: list[BlockData]) -> Iterator[Note]:
    """On the components with these `rules`, and on `Param`s that have no rule.

    Those are the later ones beside `param`, and all `within` blocks whose rules may use it.
    """
    block = param.parent_block()
    if rules:
        text = (
            f"its rule reads a Python variable that equals {param.name}, or its sum, and that "
            f"stays crisp; if it was computed from {param.name}, build the model {next_line(param)}"
        )
        yield Note(block, list(rules), text)
    params = block.component_objects(Param, descend_into=False)
    later = dropwhile(lambda other: other is not param, params)
    doubtful = [other for other in later if _may_be_computed(other, param)]
    inner = (other for one in within for other in one.component_objects(Param, descend_into=False))
    if doubtful := doubtful + [other for other in inner if not rule_of(other)]:
        text = (
            f"it has no rule, and stays crisp; if it was computed from {param.name}, build the "
            f"model {next_line(param)}"
        )
        yield Note(block, doubtful, text)


def notes_on_lookalikes(param: Param, numbers: set[float], blocks: list[BlockData]) -> list[Note]:
    """On the fixed values, domains and time horizons that are among these `numbers` of `param`."""
    numbers = numbers - {0, 1, -1, math.inf, -math.inf}
    components = (
        component
        for block in (blocks if numbers else ())
        for component in block.component_objects(descend_into=False)
    )
    names = [one.name for one in components if not numbers.isdisjoint(_plain_numbers(one))]
    text = (
        f"a fixed value or an end of it equals a value of {param.name}, but stays crisp; if it "
        f"came from {param.name}, write it as a constraint"
    )
    return [Note(param.parent_block(), names, text)] if names else []


def _plain_numbers(component: Any) -> Iterator[Any]:
    """Those that Pyomo keeps as numbers, even if it is given a mutable `Param`."""
    if hasattr(component, "get_discretization_info"):
        yield from component.bounds()
    elif component.ctype is Var and not component.is_reference():
        members = members_made(component).values()
        yield from (var.value for var in members if var.fixed)
        for domain in {id(var.domain): var.domain for var in members}.values():
            yield from domain.bounds()


def _may_be_computed(other: Param, param: Param) -> bool:
    if other is param or rule_of(other) or other.is_reference():
        return False
    if other.mutable:
        held = values_held(other)
        return other.is_indexed() and is_copy(held, param)
    if initializer_of(other) is None:
        return False
    if other.is_indexed():
        return is_copy(members_made(other), param)
    return is_real(other()) and (not param.is_indexed() or is_copy(other(), param))
