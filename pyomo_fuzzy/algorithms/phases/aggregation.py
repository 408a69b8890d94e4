"""Runs a method's `formulate` on a scratch block, and turns what it wrote into rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pyomo.core import ConcreteModel, ObjectiveList, VarList

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.compiled import DeclaredGoal, Row
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.model.arguments import direction
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.data import ModelBuilder
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.lines import Memberships
from pyomo_fuzzy.reformulate.region import Region

_METHOD = Origin("method")


class Aggregate(NamedTuple):
    """A method, written out as rows and expressions."""

    region: Region
    #: To be maximised in order. The score is `direction` times the last.
    maximands: list[Expr]
    direction: int


def aggregate(region: Region, goals: Sequence[Goal], method: Method) -> Aggregate:
    """The region with the method's rows, and its scores."""
    if max_min := method._as_level(goals):
        region, level = max_min.formulate(region, "method")
        return Aggregate(region, [level], 1)
    builder = RegionBuilder(region, "method")
    memberships = Memberships(builder)
    maximands, sense = formulate(builder, goals, method, lambda e: e, memberships.of)
    return Aggregate(memberships.close(), maximands, sense)


def formulate(
    builder: RegionBuilder | ModelBuilder,
    goals: Sequence[Goal],
    method: Method,
    value: Callable[[Expr], Expr],
    membership: Callable[[Goal], Expr],
) -> tuple[list[Expr], int]:
    """Add the method's rows, with these for its terms. Give its maximands, and their sense."""
    block = ConcreteModel()
    block._terms = placeholders = VarList()
    meanings: dict[int, Expr] = {}
    # The goal of each placeholder that stands for an expression, and not for a membership.
    sources: dict[int, tuple[Goal, Expr]] = {}

    def placeholder(expr: Expr) -> Term:
        var = placeholders.add()
        meanings[id(var)] = expr
        return var

    def term(goal: Goal, expr: Expr) -> Term:
        var = placeholder(value(expr))
        sources[id(var)] = goal, expr
        return var

    terms = [GoalTerms(g, partial(term, g), lambda g: placeholder(membership(g))) for g in goals]
    scores = method.formulate(block, terms)
    scores = list(scores) if isinstance(scores, list | tuple) else [scores]
    with blamed_on(f"method {method.name}"):
        sense = direction(method.sense)
        written = _compile(block, scores)
        columns = {}
        for j, var in enumerate(written.variables):
            if var.model() is not block:
                raise ModelError(f"it uses {var.name}; a method may use only the goals' terms")
            bounds = written.model.lower.item(j), written.model.upper.item(j)
            columns[j] = meanings.get(id(var)) or builder.column(
                var.name, *bounds, bool(written.model.integer[j])
            )
    for row in written.model.rows:
        when = row.when and row.when.substitute(columns)
        variables = ((c, id(written.variables[j])) for j, c in row.expr.linear.items())
        held = [(c, *sources[key]) for c, key in variables if key in sources]
        name, origin = _of_goal(*held[0]) if len(held) == 1 else (row.name, _METHOD)
        builder.add_row(
            Row(name, row.expr.substitute(columns), row.lower, row.upper, when, False, origin)
        )
    stages = [goal for goal in written.model.goals if isinstance(goal, DeclaredGoal)]
    return [stage.expr.substitute(columns) * sense for stage in stages], sense


def _of_goal(factor: float, goal: Goal, expr: Expr) -> tuple[str, Origin]:
    """The name and origin of a row that holds `factor` times an expression of just one goal."""
    for side in goal.slopes:
        if side.line is expr:
            return goal.name, Origin("method", scale=factor * side.segment.direction / side.span)
    return goal.name, _METHOD


def _compile(block: ConcreteModel, scores: list[Term]) -> Collection:
    if not scores or any(score is None for score in scores):
        raise ModelError("formulate must return the score")
    block._scores = ObjectiveList()
    for score in scores:
        block._scores.add(score)
    written = Collection(block)
    model = written.model
    if len(model.goals) > len(scores) or model.numbers or model.relations or model.ordered_sets:
        raise ModelError("its block may hold only variables and ordinary constraints")
    return written
