"""Finds the `Param`s that were computed from one that has since become fuzzy.

A `Param` keeps only the number that its rule gave, so the rule is run again.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyomo.core import Param, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.initializer import Initializer
from pyomo.core.expr import NumericValue, replace_expressions

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.edits.reach import Tables, reach_of
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.param.reads import recording
from pyomo_fuzzy.model.param.sources import is_rule
from pyomo_fuzzy.model.param.values import holds_fuzzy, is_fuzzy, most_plausible
from pyomo_fuzzy.pyomo_internals import constant_in, initializer_of, members_made, rule_of


def ruled_params(blocks: Iterable[BlockData]) -> list[Param]:
    """The `Param`s that may have been computed."""
    return [
        param
        for block in blocks
        for param in block.component_objects(Param, descend_into=False)
        if _maker(param) is not None and not param.is_reference()
    ]


def _maker(param: Param) -> Any:
    """Its initialiser; or else the rule of its default, whose values a mutable `Param` keeps."""
    if (rule := initializer_of(param)) is not None or isinstance(param, FuzzyParam):
        return rule
    return Initializer(param.default()) if param.mutable and is_rule(param.default()) else None


def may_use(param: Param, source: Param, tables: Tables) -> bool:
    """Whether the rule of `param` can reach `source`."""
    if rule_of(param) or initializer_of(param) is None:
        return reach_of(_maker(param), param.parent_block(), tables).meets([source])
    given = constant_in(initializer_of(param))
    if isinstance(given, Mapping):
        return any(issubclass(kind, NumericValue) for kind in set(map(type, given.values())))
    return isinstance(given, Param | NumericValue)


def run_again(param: Param, crisp: Mapping[int, float]) -> Iterator[tuple[Any, Any]]:
    """The index and expression of each crisp member whose rule uses a fuzzy parameter.

    `crisp` holds the values that those had before, by their `id`. The expression is None if the
    member cannot follow them, or has been assigned another value since.
    """
    rule, block = _maker(param), param.parent_block()
    for index, member in list(members_made(param).items()):
        if is_fuzzy(member):
            continue
        try:
            with without_pyomos_log(), recording(keeps_symbols=True):
                expr = rule(block, index)
            if not holds_fuzzy(expr):
                continue
            before = most_plausible(replace_expressions(expr, crisp))
            can_follow = param.mutable and math.isclose(before, value(member))
        except ModelError:
            can_follow = False  # The rule takes value() of a parameter that is now fuzzy.
        except Exception:
            continue  # The member did not come from the rule, or the rule's data is gone.
        yield index, expr if can_follow else None


@contextmanager
def without_pyomos_log() -> Iterator[None]:
    """`value()` logs each error that passes through it."""
    logger = logging.getLogger("pyomo.common.numeric_types")

    def drop(_: logging.LogRecord) -> bool:
        return False

    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)
