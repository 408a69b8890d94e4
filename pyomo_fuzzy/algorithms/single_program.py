"""A fuzzy model as one crisp program, whose optimum is the method's score.

`fuzzy.expand` writes it as Pyomo, and `crisp_equivalent` prints it. Missing ranges and a method's
earlier stages are solved for here. There is no second phase.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.bilevel.negotiation import negotiate
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.optimise.holds import Holds
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.aggregation import Aggregate, aggregate
from pyomo_fuzzy.algorithms.phases.first_phase import optimise_stages
from pyomo_fuzzy.algorithms.phases.tie_breaks import later_criteria
from pyomo_fuzzy.algorithms.ranges.finder import point_of
from pyomo_fuzzy.algorithms.recourse.engine import as_one_model
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, Row
from pyomo_fuzzy.errors import ModelError, TimeLimitError
from pyomo_fuzzy.methods import MaxMin, Method
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.crisp import CrispModel
from pyomo_fuzzy.reformulate.data import parts_of
from pyomo_fuzzy.reformulate.goals import Goal, traded_off
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, Choice
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.deadline import now, preparing
from pyomo_fuzzy.solvers.problem import Status


class SingleProgram(NamedTuple):
    """Optimise `score` over `region`."""

    region: Region
    score: Expr
    #: 1 to maximise, -1 to minimise.
    sense: int
    #: Rows that give their values to the variables that a reformulation took out.
    inverse_rows: list[Row]
    crisp: CrispModel
    #: With the ranges and weights that the rows were written from.
    goals: list[Goal]
    #: None if there is nothing to aggregate.
    method: Method | None
    #: By name, what read the goals, and the rows whose origins do not say.
    readings: dict[str, AnyReading]


def single_program(model: CompiledModel, options: Options, slack: float = 0.0) -> SingleProgram:
    """`slack` is the room left in an earlier stage's optimum, as a part of its size."""
    require_rows(options)
    began, readings = now(), {}
    with preparing(began, options.time_limit):
        if options.has_stages:
            readings = _readings(model, options)
            model, options = as_one_model(model, options)
        engine = Engine(model, options)
    with closing(engine):
        setting = engine.setting(options, began)
        if setting.needs_method:
            formulated, goals, method = _aggregated(setting, options, slack)
        else:
            formulated, goals, method = _lone_objective(setting), setting.crisp.goals, None
        region, [maximand], sense = formulated
        with setting.explaining("the model"):
            region = _with_ties_broken(region, maximand, slack)
        builder = RegionBuilder(region, "objective")
        score = builder.cost("the score", -maximand) * -sense
        inverse = list(region.program.chain.inverse_rows(setting.crisp.objectives))
        region, crisp = builder.close(), setting.crisp
    for step in region.program.chain.applied:
        readings |= step.goal_readings()
    readings |= crisp.readings
    return SingleProgram(region, score, sense, inverse, crisp, goals, method, readings)


def require_rows(options: Options) -> None:
    """Refuse options whose answer is not the optimum of one program."""
    if isinstance(options.method, Stackelberg):
        raise ModelError(
            "the Stackelberg solution comes from a search, and has no rows to write; use "
            "pyomo_fuzzy.solve(model, method='stackelberg')"
        )


def _readings(model: CompiledModel, options: Options) -> dict[str, AnyReading]:
    """Those of all that has fuzzy data, before a second stage is written at plain data."""
    choice = Choice(model, options.how_to_read())
    readings = {row.name: choice.for_constraint(row.name) for row in model.fuzzy_rows}
    for goal in model.goals:
        if any(map(is_fuzzy, parts_of(goal))):
            is_soft = isinstance(goal, DeclaredConstraint)
            readings[goal.name] = (choice.for_constraint if is_soft else choice.for_goal)(goal.name)
    return readings


def _lone_objective(setting: Setting) -> Aggregate:
    with setting.explaining("the model"):
        region = setting.stated_region()
    if not setting.traded:
        return Aggregate(region, [Expr()], -1)
    [side] = setting.traded[0].sides
    sense = side.segment.direction
    return Aggregate(region, [side.maximand + sense * side.offset], sense)


def _aggregated(
    setting: Setting, options: Options, slack: float
) -> tuple[Aggregate, list[Goal], Method]:
    """The method's last stage, with the earlier ones held."""
    method = options.method or MaxMin()
    with setting.explaining(method.name):
        if best := negotiate(setting, options):
            region, goals, method = best.region, best.goals, best.method or method
        else:
            region, goals = setting.search_space(method, options.weights)
        _require_finished(goal.range_status for goal in goals)
        formulated = aggregate(region, traded_off(goals), method)
        region, [*earlier, last], sense = formulated
        if earlier:
            sequence, outcome = optimise_stages(formulated, method.name, None, 1.0, len(earlier))
            point_of(outcome, method.name, "an earlier stage of its score is unbounded")
            _require_finished([outcome.status])
            sequence.hold(method.name, earlier[-1])
            region = sequence.region(slack)
    return Aggregate(region, [last], sense), goals, method


def _with_ties_broken(region: Region, maximand: Expr, slack: float) -> Region:
    """With a lexicographic objective's later criteria held at their best, so the score stays."""
    criteria = later_criteria(region.program.model)
    if not criteria:
        return region
    sequence, held = Lexicographic(region), Holds()
    for name, stage in [("the score", maximand), *criteria]:
        outcome = sequence.maximise(name, stage)
        x = point_of(outcome, name, "it is unbounded; add the constraint or bound that is missing")
        _require_finished([outcome.status])
        sequence.hold(name, stage)
        if stage is not maximand:
            held.add(name, stage, stage.evaluate(x), size_at(stage, x.tolist()))
    return held.impose(region, slack)


def _require_finished(statuses: Iterable[Status]) -> None:
    if Status.TIME_LIMIT in statuses:
        raise TimeLimitError(
            "The time limit passed before the goals' ranges or earlier stages were settled; "
            "allow more time, or state the targets and limits"
        )
