"""From what a search found, finished or not, to a `Front` that says how far it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.ranges.finder import Ranges
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.analysis.front.explorer import Explorer, Point
from pyomo_fuzzy.analysis.front.payoff import gives_ranges, ranges_of
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.methods import Method
from pyomo_fuzzy.reformulate.goals import Goal, traded_off
from pyomo_fuzzy.results.compromise import Trade
from pyomo_fuzzy.results.front import Front
from pyomo_fuzzy.results.snapshot import snapshot
from pyomo_fuzzy.solvers.problem import Status
from pyomo_fuzzy.solvers.scaling import spread_warning


@dataclass
class Findings:
    """Filled in as the search goes, so that it can stop anywhere."""

    names: list[str]
    #: The goals that have no best value, and count only up to their targets.
    capped: list[str] = field(default_factory=list)
    explorer: Explorer | None = None
    ranges: Ranges | None = None
    no_ranges: str | None = None
    #: The size of the sample that the caller asked for.
    asked: int | None = None
    is_sample: bool = False
    #: Whether there are two linear goals and no integers.
    is_convex: bool = False
    is_complete: bool = False
    #: Why the search ended early.
    stop: str | None = None


class _EfficientPoint(Method):
    """Stands as the method of a front's solutions, whose score is their lowest membership."""

    name = "front"
    needs_ranges = False


def front_of(findings: Findings, engine: Engine, setting: Setting, options: Options) -> Front:
    explorer, goals = findings.explorer, setting.crisp.goals
    points = _points(findings)
    linearised = [g.name for g in goals if g.name in findings.names and g.exact is not None]
    complete = findings.is_complete and not linearised
    ranges = _ranges(findings, goals, points, options)
    graded = [c.goal.name for c in explorer.criteria if c.exact is None] if explorer else []
    outside = [goal for goal in traded_off(goals) if goal.name not in findings.names]
    notes = [*_incompleteness(findings, linearised), *_remarks(findings, graded, outside)]
    solutions = []
    if explorer is not None:
        region = explorer.criteria.region
        if warning := spread_warning(region.problem(Expr())):
            notes.append(warning)
        counted = [goal for goal in ranges.goals if goal.name in findings.names]
        for point in points:
            x, outcome = point.x.tolist(), point.outcome
            memberships = [goal.membership(x) for goal in counted]
            score = math.nan if any(map(math.isnan, memberships)) else min(memberships)
            is_sure = findings.stop is None or explorer.is_proved(point)
            status = (
                outcome.status if is_sure or outcome.status is Status.LOCAL else Status.TIME_LIMIT
            )
            answer = Answer(point.x, status, score, outcome.solver, ranges.goals, region)
            answer.method, answer.direction, answer.limit = _EfficientPoint(), 1, outcome.limit
            answer.payoff, answer.notes = ranges.payoff, list(ranges.notes)
            engine.finish(answer, setting, options)
            solutions.append(snapshot(answer, options, point.solver_seconds))
    trade = Trade(
        ranges.goals,
        tuple(findings.names),
        frozenset(graded),
        findings.is_convex and not findings.is_sample,
        tuple(_caveats(findings, goals, outside)),
        options.method,
        options.weights,
    )
    return Front(solutions, complete, notes, explorer.solves if explorer else 0, trade)


def _points(findings: Findings) -> list[Point]:
    explorer = findings.explorer
    if explorer is None:
        return []
    points = explorer.points[: findings.asked]
    if findings.stop is not None and not findings.is_sample:
        # A point not yet found may dominate the others. They are still better than nothing.
        points = [point for point in points if explorer.is_proved(point)] or points
    return sorted(points, key=lambda point: (-point.values).tolist())


def _ranges(
    findings: Findings, goals: list[Goal], points: Sequence[Point], options: Options
) -> Ranges:
    if findings.ranges is not None:
        return findings.ranges
    if points and findings.explorer and not all(goal.has_range for goal in goals):
        criteria = findings.explorer.criteria
        if options.limits == "payoff" and gives_ranges(criteria, goals):
            status = Status.OPTIMAL if findings.is_complete else Status.TIME_LIMIT
            return ranges_of(criteria, goals, points, status)
    return Ranges(goals, notes=[findings.no_ranges] if findings.no_ranges else [])


def _incompleteness(findings: Findings, linearised: Sequence[str]) -> list[str]:
    explorer, notes = findings.explorer, []
    if findings.stop is not None:
        notes.append(findings.stop)
    if explorer is None or findings.is_complete:
        pass
    elif findings.asked is not None:
        notes.append("It is a sample, as points= asks.")
    elif findings.is_sample:
        notes.append(
            "It is a sample; points= sets its size. A front can be complete only for two linear "
            "goals without integers, or for goals that move in whole steps, which is not proved "
            f"of {some_of(explorer.criteria.unstepped)}."
        )
    if explorer is not None and explorer.doubt is not None and findings.stop is None:
        is_early = explorer.doubt.status is Status.TIME_LIMIT
        cause = f"stopped at the {explorer.doubt.limit}" if is_early else "were only local"
        notes.append(f"Some solves {cause}, so points that were not found may dominate these.")
    if linearised:
        notes.append(f"It is approximate, since it rests on linearising {some_of(linearised)}.")
    return notes


def _remarks(findings: Findings, graded: Sequence[str], outside: Sequence[Goal]) -> list[str]:
    notes = [
        f"{name} has no best value, so it counts only up to its target." for name in findings.capped
    ]
    if others := [name for name in graded if name not in findings.capped]:
        notes.append(f"The membership counts, and not the value, for {some_of(others)}.")
    if soft := [goal.name for goal in outside if goal.is_constraint]:
        notes.append(
            f"Soft constraints may use all of their tolerance: {some_of(soft)}. Hold them with "
            "beta=, or name them in goals=."
        )
    return notes


def _caveats(findings: Findings, goals: Sequence[Goal], outside: Sequence[Goal]) -> list[str]:
    caveats = []
    if outside:
        caveats.append(f"the front and this score leave out {some_of([g.name for g in outside])}")
    if switched := [g.name for g in goals if g.name in findings.names and g.when is not None]:
        caveats.append(f"the front does not trade off the switch of {some_of(switched)}")
    if any(goal.kind == "level" for goal in goals):
        caveats.append("the front ignores preference bounds")
    if any(
        goal.range_status is not Status.OPTIMAL for goal in (findings.ranges or Ranges([])).goals
    ):
        caveats.append("the goals' ranges are not proved")
    return caveats
