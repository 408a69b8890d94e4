"""The score's rate of change with each constraint's right-hand side and each variable's bound.

A constraint may reach the solver as several rows: scaled, read at a level, or as a limit and a
membership. So the problem is built once more, with each constraint's body less a column of its
own that is fixed at 0. That column's reduced cost is the dual, whatever became of the row.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import as_ratio, largest_coefficient
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.optimise.nonlinear import solve_nonlinear
from pyomo_fuzzy.algorithms.optimise.outcome import solve_once
from pyomo_fuzzy.algorithms.phases.aggregation import Aggregate, aggregate
from pyomo_fuzzy.errors import FuzzyError, SolverError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, traded_off
from pyomo_fuzzy.reformulate.limits import LeastMembership
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.structures import without_constraints
from pyomo_fuzzy.solvers.deadline import now
from pyomo_fuzzy.solvers.problem import Problem, Status

#: Time past the limit, so that a point which a search found late still gets its duals.
_GRACE_SECONDS = 1.0


class Duals(NamedTuple):
    """Rates of change of the score, with the goals' ranges and the integers held."""

    #: By Pyomo name, with the right-hand side of each constraint, hard, fuzzy or soft.
    rows: dict[str, float]
    #: By the model's column, with the bound that the variable rests on.
    reduced_costs: np.ndarray
    #: Why there are none, if both are empty.
    note: str | None = None


def duals_of(answer: Answer) -> Duals:
    """The duals of an answer whose engine is still open. This takes one more solve."""
    if answer.limits is None:
        return Duals({}, np.empty(0), f"The method {answer.method} gives no duals.")
    program = answer.region.program
    deadline = program.deadline
    program.deadline = max(deadline, now() + _GRACE_SECONDS)
    try:
        shifts = _Shifts(answer)
        formulated = shifts.formulate()
        rates = formulated.direction * _rates(formulated, shifts.x) + 0.0
    except FuzzyError as error:
        return Duals({}, np.empty(0), f"There are no duals: {error}")
    finally:
        program.deadline = deadline
    rows = dict.fromkeys(shifts.dropped, 0.0)
    rows |= {name: rates.item(j) for name, j in shifts.columns.items()}
    model = program.model
    rows = program.chain.invert_duals(shifts.x, rows)
    costs = rates[: len(model.names)]
    # A fuzzy bound, or a defined variable's, is a row under the variable's name.
    if model.fuzzy_rows or program.chain.applied:
        costs = costs + [rows.get(name, 0.0) for name in model.names]
    return Duals(rows, costs)


class _Shifts:
    """Builds the answer's problem again, with a fixed column in each constraint."""

    def __init__(self, answer: Answer) -> None:
        assert answer.crisp is not None
        self._answer, self._crisp = answer, answer.crisp
        self._model = answer.region.program.model
        self._builder = RegionBuilder(without_constraints(self._crisp.region), "shifted rows")
        self._point = answer.x.tolist()
        self.columns: dict[str, int] = {}
        #: The fuzzy rows that, as read, hold whatever the plan.
        self.dropped: set[str] = set()
        self.x = answer.x[: len(self._model.names)]

    def formulate(self) -> Aggregate:
        """The region and the scores, with the model's integers fixed."""
        answer, builder = self._answer, self._builder
        read = self._crisp.rows_as_read()
        self.dropped = {row.name for row in self._model.fuzzy_rows}
        self.dropped -= {row.name for row in read if not row.expr.is_constant}
        for row in (*self._model.rows, *read):
            if row.origin.kind == "constraint":
                row = row._replace(expr=self._shifted(row.name, row.expr, row.origin.scale))
            builder.add_row(row)
        goals = {goal.name: self._shifted_goal(goal) for goal in answer.goals}
        shifted = {goal.name for goal in answer.goals if self._is_shifted(goal)}
        for limit in answer.limits or ():
            if isinstance(limit, LeastMembership):
                limit = limit._replace(goal=goals[limit.name])
            elif limit.name in shifted:
                sense = limit.side.segment.direction
                maximand = self._shifted(limit.name, limit.side.maximand, sense)
                limit = limit._replace(side=replace(limit.side, maximand=maximand))
            limit.impose(builder)
        region = builder.close()
        lower, upper = (np.where(region.integer, self.x, b) for b in (region.lower, region.upper))
        region = region.with_bounds(lower, upper)
        traded = traded_off(goals.values())
        if answer.method is not None:
            return aggregate(region, traded, answer.method)
        maximand = traded[0].sides[0].maximand if traded else Expr()
        return Aggregate(region, [maximand], answer.direction)

    def _shifted(self, name: str, expr: Expr, scale: float) -> Expr:
        """The expression, which holds `scale` times the constraint's body, with its column."""
        if name not in self.columns:
            [self.columns[name]] = self._builder.column(f"{name} shift", 0.0, 0.0).linear
        shift = Expr({self.columns[name]: float(scale)})
        ratio = as_ratio(expr.without_constant())
        if ratio is None:
            return expr - shift
        # The same to first order, and still a ratio, so that its rows stay linear.
        top, bottom = ratio
        return (top - shift * bottom.evaluate(self._point)) / bottom + expr.constant

    def _is_shifted(self, goal: Goal) -> bool:
        """A reformulation may need the goals' rates for the duals of its own rows."""
        if any(side.stated for side in goal.sides):
            return False  # Its body lies in a row of its own, which is shifted.
        return goal.is_constraint or bool(self._answer.region.program.chain.applied)

    def _shifted_goal(self, goal: Goal) -> Goal:
        if not self._is_shifted(goal):
            return goal
        sides = []
        for side in goal.sides:
            maximand = self._shifted(goal.name, side.maximand, side.segment.direction)
            sides.append(replace(side, maximand=maximand, shift=self.columns[goal.name]))
        return replace(goal, sides=tuple(sides))


def _rates(formulated: Aggregate, x: np.ndarray) -> np.ndarray:
    """The rate of change of the last maximand's optimum with the value of each column."""
    region = formulated.region
    # What an earlier stage achieved moves with the column too, and later stages pay for that.
    earlier: dict[int, np.ndarray] = {}
    for maximand in formulated.maximands:
        rates, x = _stage_rates(region, maximand, x)
        for hold, moved in earlier.items():
            rates[: len(moved)] += rates[hold] * moved
        builder = RegionBuilder(region, "shifted holds")
        shift = builder.column("hold shift", 0.0, 0.0)
        builder.add("an earlier stage", maximand - shift, lower=maximand.evaluate(x))
        region = builder.close()
        earlier[next(iter(shift.linear))] = rates
    return rates


def _stage_rates(region: Region, maximand: Expr, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not maximand.linear and [(c, node.op) for c, node in maximand.terms] == [(1.0, "exp")]:
        # A product of many memberships is too flat for a solver, and its logarithm is not.
        rates, x = _stage_rates(region, maximand.terms[0][1].args[0], x)
        return rates * maximand.without_constant().evaluate(x), x
    builder = RegionBuilder(region, "objective")
    cost = builder.cost("the score", -maximand)
    region = builder.close()
    scale = largest_coefficient(cost)
    problem = region.problem(cost.without_constant() * (1 / scale), x)
    if problem.has_integers:
        x = _optimum(region, problem)
        lower, upper = (np.where(problem.integer, x, b) for b in (problem.lower, problem.upper))
        problem = replace(problem, lower=lower, upper=upper, start=x)
    problem = replace(problem, integer=np.zeros_like(problem.integer), wants_duals=True)
    backend = region.program.solvers.backend_for(problem)
    result = backend.solve(problem, region.program.seconds_left)
    if result.status not in (Status.OPTIMAL, Status.LOCAL) or result.x is None:
        ending = result.limit if result.status is Status.TIME_LIMIT else result.status.value
        raise SolverError(f"the solve that gives them ended with the status '{ending}'.")
    if result.duals is None:
        raise SolverError(f"{backend.name} reports none.")
    return -scale * _reduced_costs(problem, result.x, result.duals), result.x


def _optimum(region: Region, problem: Problem) -> np.ndarray:
    """Settles the binaries that the formulation added, with the model's own integers fixed."""
    outcome = (solve_once if problem.is_linear else solve_nonlinear)(region, problem, 1.0)
    if outcome.x is None:
        raise SolverError("no point was found with the integers fixed.")
    return outcome.x


def _reduced_costs(problem: Problem, x: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """From the rows' duals, since a solver may drop a fixed column and report none for it."""
    linear, nonlinear = np.split(duals, [len(problem.row_keys)])
    costs = -(problem.matrix.T @ linear)
    rows = zip((-nonlinear).tolist(), (row.expr for row in problem.nonlinear_rows), strict=True)
    point = x.tolist()
    for weight, expr in ((1.0, problem.objective), *rows):
        if weight:
            for j, slope in gradient(expr, point).items():
                costs[j] += weight * slope
    return costs
