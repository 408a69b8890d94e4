"""From a model of two levels to its Stackelberg solution, checked against the follower's LP."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import as_ratio, size_at
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.bilevel.stackelberg import tolerances
from pyomo_fuzzy.algorithms.bilevel.stackelberg.conditions import Conditions
from pyomo_fuzzy.algorithms.bilevel.stackelberg.follower import Follower, follower_of
from pyomo_fuzzy.algorithms.bilevel.stackelberg.independence import require_independence
from pyomo_fuzzy.algorithms.bilevel.stackelberg.relaxation import Relaxation
from pyomo_fuzzy.algorithms.bilevel.stackelberg.search import Search
from pyomo_fuzzy.algorithms.deadline import time_share
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.ranges.finder import NoPoint, point_of
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.compiler.compiled import Hierarchy
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError, ModelError, SolverError, UnboundedError
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.solvers.options import in_own_names
from pyomo_fuzzy.solvers.problem import Status

#: The share of a time limit that may go to the goals' ranges, which only serve the report.
_SHARE_FOR_RANGES = 0.2
#: The share that the search leaves for the check of its point, and for the leader's regret.
_SHARE_FOR_CHECKS = 0.05


def run_stackelberg(setting: Setting, options: Options) -> Answer:
    """The leader's best point among the follower's best replies."""
    crisp = setting.crisp
    program = crisp.region.program
    hierarchy = _two_levels(program.model.hierarchy)
    leader, level = (goal for goal in crisp.goals if goal.kind == "level")
    [side] = leader.sides
    gap = float(str(in_own_names(options.solver_options or {})[0].get("mipgap", 0)))
    for robust in crisp.robust_rows:
        raise ModelError(
            f"{robust.row.name}: Robust lets the solve choose its level, and stackelberg cannot "
            "tell which decision maker would. Read it at a fixed level, such as Necessity(0.9)"
        )
    with setting.explaining(Stackelberg.name):
        region = setting.stated_region()
        follower, maximand = follower_of(region, hierarchy, crisp.goals), side.maximand
        require_independence(follower, hierarchy, options)
        if as_ratio(maximand) is None:
            builder = RegionBuilder(follower.region, "leader")
            maximand = -builder.cost(leader.name, -maximand)
            follower = replace(follower, region=builder.close())
        with time_share(program, _SHARE_FOR_RANGES):
            goals, notes = _ranges(setting)
        with time_share(program, 1 - _SHARE_FOR_CHECKS):
            relaxation = Relaxation(Conditions(follower), leader.name, maximand)
            outcome = Search(relaxation, lambda best: gap * abs(side.value_of(best))).run()
        if outcome.status is Status.INFEASIBLE:
            raise _no_solution(follower, leader, outcome.proved)
        x = point_of(
            outcome,
            leader.name,
            f"it is unbounded, even though {level.name} gives its best reply; add the constraint "
            "or bound that is missing",
        )
    _check_reply(follower, x)
    score = side.value_of(side.maximand.evaluate(x))
    answer = Answer(x, outcome.status, score, outcome.solver, goals, region, Stackelberg())
    answer.direction, answer.limit = side.segment.direction, outcome.limit
    answer.bound = None if outcome.bound is None else side.value_of(outcome.bound)
    answer.notes = [*_remarks(hierarchy, crisp.goals), *notes]
    answer.regret = {level.name: 0.0}
    return answer


def _two_levels(hierarchy: Hierarchy | None) -> Hierarchy:
    if hierarchy is None:
        raise ModelError(
            "stackelberg needs a leader and a follower; declare them with fz.BilevelFGP"
        )
    if len(hierarchy.controls) != 2:
        raise ModelError(
            f"{hierarchy.name}: stackelberg takes two levels, not {len(hierarchy.controls)}, since "
            "the problem of a level in the middle is no LP. Merge the lower levels, or leave "
            "method= out for a negotiated compromise"
        )
    first, second = hierarchy.rows
    for name in sorted(hierarchy.rows[first] & hierarchy.rows[second]):
        raise ModelError(f"{name} is listed by both {first} and {second}; give it to one level")
    return hierarchy


def _ranges(setting: Setting) -> tuple[list[Goal], list[str]]:
    try:
        return list(setting.ranges.goals), []
    except (FuzzyError, NoPoint) as error:
        return list(setting.crisp.goals), [f"No memberships, for want of ranges. {error}"]


def _remarks(hierarchy: Hierarchy, goals: list[Goal]) -> list[str]:
    leader, follower = hierarchy.controls
    notes = [
        f"{leader} moves first, and {follower} gives its best reply, with ties broken in favour "
        f"of {leader}. Preference bounds play no part."
    ]
    if others := [goal.name for goal in goals if goal.kind not in ("level", "kept")]:
        listed = ", ".join(others[:5]) + " ..." * (len(others) > 5)
        notes.append(f"Neither level pursues {listed}: only stated limits hold.")
    return notes


def _no_solution(follower: Follower, leader: Goal, proved: bool) -> Exception:
    """The error for a search that found no point."""
    anywhere = maximise(follower.region, leader.name, Expr())
    if anywhere.status is Status.INFEASIBLE:
        return NoPoint(anywhere.proved)
    if anywhere.x is not None and _reply(follower, anywhere.x).status is Status.UNBOUNDED:
        return UnboundedError(
            f"{follower.name}: its own problem is unbounded, so it has no best reply; bound its "
            "variables. Rows that the leader lists, and stated limits, do not bind it"
        )
    doubt = (
        ""
        if proved
        else " The model is not convex and the solver is local, so this is not a proof."
    )
    return InfeasibleError(
        f"The constraints are feasible, but whatever {leader.name} chooses, the best reply of "
        f"{follower.name} breaks a row that {leader.name} lists, or a stated limit. Relax those, "
        f"or let the rows bind {follower.name} too.{doubt}"
    )


def _reply(follower: Follower, x: np.ndarray) -> Outcome:
    """The follower's LP, with all other columns as they are in `x`."""
    region, own, point = follower.region, set(follower.columns), x.tolist()
    fixed = {j: value for j, value in enumerate(point) if j not in own}
    builder = RegionBuilder(
        replace(region, linear=(), nonlinear=(), integer=region.integer & False), "reply"
    )
    for _, row, _ in follower.rows:
        # Eased to take in the point, which meets the row only within the solver's tolerance.
        value = row.expr.evaluate(point)
        builder.add(
            row.name, row.expr.substitute(fixed), min(row.lower, value), max(row.upper, value)
        )
    return maximise(builder.close(), follower.name, follower.maximand.substitute(fixed))


def _check_reply(follower: Follower, x: np.ndarray) -> None:
    reply = _reply(follower, x)
    if reply.status is Status.TIME_LIMIT:
        return
    if reply.x is not None:
        better = x.copy()
        better[follower.columns] = reply.x[follower.columns]
        slopes = Expr({j: slope.evaluate(x) for j, slope in follower.slopes.items()})
        size = max(size_at(slopes, x), size_at(slopes, better))
        if slopes.evaluate(better) - slopes.evaluate(x) <= tolerances.REGRET * size:
            return
    raise SolverError(
        f"{follower.name}: the solver's point is not its best reply, so rounding has misled the "
        "search. Change the units of its variables, or try another solver"
    )
