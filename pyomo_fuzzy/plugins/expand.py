"""fuzzy.expand: rewrites a fuzzy model as plain Pyomo, for any solver or writer.

TransformationFactory("fuzzy.expand").apply_to(model, method="minsum", alpha=0.5)
"""

from __future__ import annotations

from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.single_program import require_rows, single_program
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.plugins.expansion import Expansion

#: Room left in an earlier stage's optimum, since a solver's file rounds the row that holds it.
_HELD_STAGE = 1e-9


def expand(model: BlockData, given: dict[str, Any]) -> None:
    """Replace the fuzzy parts of the model by a block of plain Pyomo."""
    collection = Collection(model)
    options = Options(collection.stored_options, given)
    require_rows(options)
    expansion = None
    has_fuzzy_parts = collection.declarations or collection.fuzzy_constraints
    if (
        has_fuzzy_parts
        or collection.model.fuzzy_parts.goals
        or collection.model.numbers
        or len(collection.objectives) > 1
    ):
        expansion = Expansion(collection, single_program(collection.model, options, _HELD_STAGE))
    # Only now, when nothing more can fail, is the model changed.
    for relation in collection.relations:
        if relation._is_stale():
            relation.update()
    if expansion is not None:
        expansion.install(model)
