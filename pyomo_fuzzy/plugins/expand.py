"""fuzzy.expand: rewrites a fuzzy model as plain Pyomo, for any solver or writer.

TransformationFactory("fuzzy.expand").apply_to(model, method="minsum", alpha=0.5)
"""

from __future__ import annotations

from contextlib import closing
from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.bilevel.negotiation import negotiate
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.aggregation import aggregate
from pyomo_fuzzy.algorithms.phases.first_phase import optimise_stages
from pyomo_fuzzy.algorithms.ranges.finder import point_of
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.errors import ModelError, TimeLimitError
from pyomo_fuzzy.methods import MaxMin
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.plugins.expansion import Expansion
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import traded_off
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status

#: Room left in an earlier stage's optimum, since a solver's file rounds the row that holds it.
_HELD_STAGE = 1e-9


def expand(model: BlockData, given: dict[str, Any]) -> None:
    """Replace the fuzzy parts of the model by a block of plain Pyomo."""
    collection = Collection(model)
    options = Options(collection.stored_options, given)
    if isinstance(options.method, Stackelberg):
        raise ModelError(
            "fuzzy.expand: the Stackelberg solution comes from a search, and has no rows to "
            "write; use pyomo_fuzzy.solve(model, method='stackelberg')"
        )
    expansion = None
    if collection.declarations or collection.model.numbers or len(collection.objectives) > 1:
        with closing(Engine(collection.model, options)) as engine:
            setting = engine.setting(options)
            expansion = Expansion(collection, setting.crisp, *_formulate(setting, options))
    # Only now, when nothing more can fail, is the model changed.
    for relation in collection.relations:
        if relation._is_stale():
            relation.update()
    if expansion is not None:
        expansion.install(model)


def _formulate(setting: Setting, options: Options) -> tuple[Region, Expr, int]:
    """The region, the score, and 1 to maximise it or -1 to minimise it."""
    benefit, way = Expr(), -1
    if not setting.needs_method:
        with setting.explaining("the model"):
            region = setting.stated_region()
        for goal in setting.traded:
            [side] = goal.sides
            way = side.segment.direction
            benefit = side.benefit + way * side.offset
    else:
        method = options.method or MaxMin()
        with setting.explaining(method.name):
            if best := negotiate(setting, options):
                region, goals, method = best.region, best.goals, best.method or method
            else:
                region, goals = setting.search_space(method, options.weights)
            _require_finished([goal.range_status for goal in goals])
            formulated = aggregate(region, traded_off(goals), method)
            region, [*earlier, benefit], way = formulated
            if earlier:
                sequence, outcome = optimise_stages(
                    formulated, method.name, None, 1.0, len(earlier)
                )
                point_of(outcome, method.name, "an earlier stage of its score is unbounded")
                _require_finished([outcome.status])
                sequence.hold(method.name, earlier[-1])
                region = sequence.region(slack=_HELD_STAGE)
    builder = RegionBuilder(region, "objective")
    cost = builder.cost("the score", -benefit)
    return builder.close(), cost * -way, way


def _require_finished(statuses: list[Status]) -> None:
    if Status.TIME_LIMIT in statuses:
        raise TimeLimitError(
            "fuzzy.expand: the time limit passed before the goals' ranges or earlier stages were "
            "settled; allow more time, or state the targets and limits"
        )
