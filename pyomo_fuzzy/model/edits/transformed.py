"""Refuses an edit that comes after `gdp.bigm`, `gdp.hull` or their kin have copied its numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp.disjunct import DisjunctData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.values import reached
from pyomo_fuzzy.pyomo_internals import declared_bounds

_ORDER = (
    "Edit the model first, and leave the transformation out: pyomo_fuzzy.solve takes "
    "disjunctions as they are, and for another solver it can follow fuzzy.expand"
)


def is_transformed(block: BlockData) -> bool:
    """Whether it is a Disjunct whose rows have been written elsewhere."""
    return isinstance(block, DisjunctData) and block.transformation_block is not None


def refuse_copied(name: str, is_edited: Callable[[Any], bool], blocks: Iterable[BlockData]) -> None:
    """Raise if an edited parameter or variable went into a transformed row, or into its big-M."""
    for disjunct in filter(is_transformed, blocks):
        for row in disjunct.component_data_objects(Constraint, descend_into=Block):
            nodes = list(reached(row.expr))
            ends = [end for x in nodes if isinstance(x, VarData) for end in declared_bounds(x)]
            if any(map(is_edited, (*nodes, *(node for end in ends for node in reached(end))))):
                raise ModelError(
                    f"{name}: a GDP transformation has already rewritten {row.name}, with crisp "
                    f"copies of these numbers. {_ORDER}"
                )


def refuse_transformed(rows: Iterable[Any]) -> None:
    """Raise for a row that a GDP transformation has replaced, or has written."""
    for row in {id(row.parent_block()): row for row in rows}.values():
        block = row.parent_block()
        while block is not None:
            if is_transformed(block):
                raise ModelError(f"{row.name}: a GDP transformation has replaced it. {_ORDER}")
            if block.local_name.startswith("_pyomo_gdp_"):
                raise ModelError(
                    f"{row.name}: a GDP transformation wrote it, so its numbers are not the "
                    f"model's data. {_ORDER}"
                )
            block = block.parent_block()
