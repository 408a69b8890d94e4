"""Numbers that may have been computed from an immutable `Param` outside any rule.

That cannot be known, and most such numbers are innocent, so they get a note and no refusal.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

from pyomo.core import Param

from pyomo_fuzzy.model.edits.notes import Note
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.pyomo_internals import initializer_of, members_made, rule_of


def next_line(param: Param) -> str:
    """How to build the model so that it keeps every use of `param`."""
    return f"inside `with pyomo_fuzzy.mutable({param.local_name!r}):`"


def is_copy(held: Any, param: Param) -> bool:
    """Whether it is the table of the values of `param`, which are still crisp, or their sum."""
    if not (is_real(held) or isinstance(held, dict)):
        return False
    values = {index: member._value for index, member in members_made(param).items()}
    if isinstance(held, dict):
        return bool(held) and all(map(is_real, held.values())) and held == values
    return abs(held) > 1 and math.isclose(held, sum(filter(is_real, values.values())))


def notes_on_copies(param: Param, rules: list[str]) -> Iterator[Note]:
    """On the components with these `rules`, and on later `Param`s that have no rule."""
    block = param.parent_block()
    if rules:
        text = (
            f"its rule reads a Python variable that equals {param.name}, or its sum, and that "
            f"stays crisp; if it was computed from {param.name}, build the model {next_line(param)}"
        )
        yield Note(block, list(rules), text)
    params = block.component_objects(Param, descend_into=False)
    later = dropwhile(lambda other: other is not param, params)
    if doubtful := [other for other in later if _may_be_computed(other, param)]:
        text = (
            f"it has no rule, and stays crisp; if it was computed from {param.name}, build the "
            f"model {next_line(param)}"
        )
        yield Note(block, doubtful, text)


def _may_be_computed(other: Param, param: Param) -> bool:
    if other.mutable or initializer_of(other) is None or rule_of(other):
        return False
    if other.is_indexed():
        return is_copy(members_made(other), param)
    return is_real(other()) and (not param.is_indexed() or is_copy(other(), param))
