"""Goals against the worst data: the method's score takes the place of the cost.

One reaction serves all the goals, and may favour another of them for each set of data. So the
method's own rows join the second stage, and its score is the one thing that is promised.
"""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algorithms.phases.aggregation import aggregate
from pyomo_fuzzy.algorithms.ranges.held import HeldRanges
from pyomo_fuzzy.algorithms.recourse.master import Master, settled
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.errors import UnboundedError
from pyomo_fuzzy.methods import Method
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.data import with_data_as_columns
from pyomo_fuzzy.reformulate.goals import add_membership, traded_off
from pyomo_fuzzy.reformulate.recourse.cases import Case, is_directed
from pyomo_fuzzy.reformulate.recourse.plain import flattened
from pyomo_fuzzy.reformulate.recourse.stages import Stages, stages_of
from pyomo_fuzzy.solvers.problem import Status


def scored(stages: Stages, case: Case, method: Method, work: Work) -> tuple[Stages, int]:
    """Stages whose goals are the method's scores, and how many of them come before the rest.

    The rest are the second phase: the sum of the memberships, and then of the values.
    """
    lifted = stages.joined(with_data_as_columns(stages.second, case.lower, case.upper))
    with work.engine(lifted) as (engine, options):
        region, goals = engine.setting(options).search_space(method, options.weights)
        traded = traded_off(goals)
        region, maximands, direction = aggregate(region, traded, method)
        aims = [(f"score {k + 1}", one * direction, direction) for k, one in enumerate(maximands)]
        if options.pareto and method.second_phase and len(traded) > 1:
            builder = RegionBuilder(region, "second phase")
            if method.second_phase == "memberships":
                memberships = [(1.0, add_membership(builder, goal)) for goal in traded]
                aims.append(("the sum of memberships", combine(memberships), 1))
            sides = [goal.sides[0] for goal in traded if goal.is_directed and goal.when is None]
            if sides:
                aims.append(
                    ("the sum of values", combine((1 / s.scale, s.maximand) for s in sides), 1)
                )
            region = builder.close()
        flat, back = flattened(region, len(stages.waits))
    waits = np.append(stages.waits, (flat.lower < flat.upper)[len(stages.waits) :])
    flat.goals = [objective(name, back(expr), sense) for name, expr, sense in aims]
    return stages_of(flat, waits), len(maximands)


def worst_limits(stages: Stages, cases: list[Case], work: Work) -> HeldRanges:
    """For `limits="worst"`. A promise may always be worse, so each goal is turned round."""
    turned = [case._replace(is_worst=not case.is_worst) for case in cases if case.weight]
    turned += [case._replace(weight=0.0) for case in cases]
    limits: HeldRanges = {}
    for goal in filter(is_directed, stages.second.goals):
        assert isinstance(goal, DeclaredGoal)
        [segment] = goal.segments
        if segment.limit is None and segment.tolerance is None:
            opposite = objective(goal.name, goal.expr, -segment.direction)
            alone = stages.with_aim(opposite)
            loose = work.options.replaced(beta=work.options.beta or 0.0)
            with work.using(loose):
                outcome, values = Master(alone, settled(alone, turned), work).best_plan()
            if outcome.status is Status.UNBOUNDED:
                raise UnboundedError(
                    f"{goal.name}: it is unbounded, so it has no worst value; state limit=, or "
                    "bound the model"
                )
            if values:
                limits[goal.name] = None, values[0]
    return limits


def objective(name: str, expr: Expr, direction: int) -> DeclaredGoal:
    """An ordinary objective, maximised if `direction` is 1."""
    return DeclaredGoal(name, name, "objective", expr, (Segment(direction),))
