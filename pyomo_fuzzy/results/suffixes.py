"""Pyomo's import suffixes: emptied by every solve, and filled where they ask for duals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pyomo.core import Block, Constraint, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.suffix import active_import_suffix_generator

from pyomo_fuzzy.compiler.inputs import occupied
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint
from pyomo_fuzzy.results.plan import reported_name

#: The suffixes that we fill: with constraints' duals, and with variables' reduced costs.
FILLED = ("dual", "rc")


def import_suffixes(model: BlockData) -> list[Suffix]:
    """The active import suffixes on every block of a model, inactive blocks included."""
    return [s for block in blocks_of(model) for _, s in active_import_suffix_generator(block)]


def refill(model: BlockData, values: Mapping[str, Mapping[str, float]]) -> None:
    """Empty the suffixes, and give each its `values` for the components of its own block."""
    for suffix in import_suffixes(model):
        suffix.clear_all_values()
        if by_name := values.get(suffix.local_name):
            members = _rows if suffix.local_name == "dual" else _variables
            for name, member in members(suffix.parent_block()):
                if name is not None and name in by_name:
                    suffix[member] = by_name[name]


def blocks_of(model: BlockData) -> Iterator[BlockData]:
    """The model and every block within it, of whatever kind, that holds something of the user's."""
    pending = [model]
    while pending:
        block = pending.pop()
        yield block
        pending += [inner for component in _inner_blocks(block) for inner in occupied(component)]


def _inner_blocks(block: BlockData) -> Iterator[Block]:
    for component in block.component_objects(descend_into=False):
        if isinstance(component, Block) and not component.is_reference():
            yield component


def _rows(top: BlockData) -> Iterator[tuple[str | None, ComponentData]]:
    for block in blocks_of(top):
        for soft in _inner_blocks(block):
            if isinstance(soft, FuzzyConstraint):
                yield from ((reported_name(member), member) for member in soft.values())
        # Inactive ones too: a softened row is one, and shares its stand-in's dual.
        for row in block.component_data_objects(Constraint, descend_into=False):
            yield row.name, row


def _variables(top: BlockData) -> Iterator[tuple[str | None, ComponentData]]:
    for block in blocks_of(top):
        for var in block.component_data_objects(Var, descend_into=False):
            yield var.name, var
