"""Says why a model is infeasible: its constraints, or a smallest set of conflicting limits."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.conflicts.narrowing import (
    MOST_PROVED,
    Conflict,
    Undecided,
    irreducible,
    is_feasible,
    narrowed,
)
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.compiler.fuzzy_parts import POINT_BY_POINT
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError, SolverError, some_of
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.crisp import CrispModel
from pyomo_fuzzy.reformulate.goals import Limit
from pyomo_fuzzy.reformulate.limits import AnyLimit, LeastMembership, within
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.structures import without_constraints
from pyomo_fuzzy.solvers.problem import Status
from pyomo_fuzzy.solvers.scaling import spread_warning

#: The most solves that are spent on naming the constraints that conflict.
_MOST_TRIALS = 100
_MOST_LISTED = 12


def explain(
    crisp: CrispModel, limits: Sequence[AnyLimit], method: str, proved: bool
) -> InfeasibleError:
    """The error for an empty region. `proved` is false if only a local solver says it is."""
    try:
        error = _explain(crisp, limits, method)
    except (FuzzyError, Undecided):
        names = some_of(list(dict.fromkeys(limit.name for limit in limits)), _MOST_LISTED)
        error = InfeasibleError(
            "No point meets the constraints"
            + (f" and the limits of {names}" if limits else "")
            + "; which of them conflict could not be worked out"
            + ("." if crisp.region.program.seconds_left else " within the time limit.")
        )
    local = "The model is not convex and the solver is local, so this is not a proof."
    doubt = spread_warning(crisp.region.problem(Expr())) if proved else local
    return error if doubt is None else InfeasibleError(f"{error}\n{doubt}", error.conflict)


def _explain(crisp: CrispModel, limits: Sequence[AnyLimit], method: str) -> InfeasibleError:
    read = crisp.rows_as_read()
    base = _with_rows(without_constraints(crisp.region), [*crisp.region.program.model.rows, *read])
    if not is_feasible(base):
        return _blame_constraints(crisp, read)
    if is_feasible(base, limits):
        advice = (
            "it needs each membership to reach 1 - weight. Raise the weights, or use max-min"
            if method == "min-max"
            else "its own constraints cannot be met. Use another method"
        )
        return InfeasibleError(
            f"The model and its limits are feasible, but {method} is not: {advice}."
        )
    found = narrowed(base, limits)
    # Soft constraints can be many, and would hide the goals.
    soft = {goal.name for goal in crisp.goals if goal.is_constraint}
    if len(found.limits) > _MOST_LISTED:
        found.limits.sort(key=lambda limit: limit.name in soft)
    return _report(base, found)


def _blame_constraints(crisp: CrispModel, read: list[Row]) -> InfeasibleError:
    model, columns = crisp.region.program.model, without_constraints(crisp.region)
    # Rows that only define columns of ours can always be met.
    defining = [row for row in read if row.origin.kind == "definition"]
    read = [row for row in read if row.origin.kind != "definition"]
    plain = _with_rows(columns, [*model.rows, *defining])
    if read and is_feasible(plain):
        switched = {goal.name for goal in crisp.goals if any(side.stated for side in goal.sides)}
        stretched = [row for row in read if row.name in switched]
        if stretched and not is_feasible(_with_rows(plain, stretched)):
            return InfeasibleError(
                "The crisp constraints are feasible, but not within the tolerances that the "
                f"binaries allow{_culprits(plain, stretched)}. Widen those, or relax the others."
            )
        level = "" if crisp.alpha is None else f" at alpha={crisp.alpha:g}"
        return InfeasibleError(
            f"The constraints with fuzzy parameters leave no feasible point as read{level}"
            f"{_culprits(plain, read)}. No goal's limit is at fault; relax them, or try "
            "another alpha or reading." + "".join(f"\n{advice}" for advice in crisp.advice)
        )
    equal = [r for r in model.rows if r.origin.reading == POINT_BY_POINT and r.lower == r.upper]
    if equal:
        names = {row.name for row in equal}
        others = _with_rows(columns, [row for row in model.rows if row.name not in names])
        if is_feasible(others):
            return InfeasibleError(
                f"No ordered points meet the equalities with fuzzy variables"
                f"{_culprits(others, equal)}. Such a row holds at every point, and no term can "
                "cancel another's spread. Write an inequality, or equate the ranks, as with "
                f"readings={{{equal[0].name.partition('[')[0]!r}: Yager3()}}."
            )
    relations = some_of([relation.name for relation in model.relations], _MOST_LISTED)
    head = "The crisp constraints are infeasible by themselves"
    head += f", counting the relations {relations}" * bool(relations)
    crossed = [
        f"{model.names[j]} must be at least {plain.lower[j]:.7g} and at most {plain.upper[j]:.7g}"
        for j in (plain.lower > plain.upper).nonzero()[0][:_MOST_LISTED]
    ]
    detail = f": {'; '.join(crossed)}" if crossed else _culprits(columns, model.rows)
    error = InfeasibleError(
        f"{head}{detail}. No goal is at fault; relax them, or make some a FuzzyConstraint."
    )
    error._culprits = detail
    return error


def _culprits(base: Region, rows: Sequence[Row]) -> str:
    """Names a set of the rows that conflict, if one is found in a moderate number of solves."""
    trials = iter(range(_MOST_TRIALS))

    def conflict(some: list[Row]) -> bool:
        if next(trials, None) is None:
            raise Undecided
        return not is_feasible(_with_rows(base, some))

    try:
        found = [] if not rows or conflict([]) else irreducible(conflict, [], list(rows))
    except (FuzzyError, Undecided):
        return ""
    names = list(dict.fromkeys(row.name for row in found))
    return f"; the conflict lies in {some_of(names, _MOST_LISTED)}" if names else ""


def _with_rows(region: Region, rows: Sequence[Row]) -> Region:
    builder = RegionBuilder(region, "trial rows")
    for row in rows:
        builder.add_row(row)
    return builder.close()


def _report(base: Region, found: Conflict) -> InfeasibleError:
    conflict = found.limits
    measured = conflict if len(conflict) <= MOST_PROVED else conflict[:_MOST_LISTED]
    moves, lines = dict.fromkeys((limit.name for limit in conflict), math.nan), []
    for limit in measured:
        others = within(base, [other for other in conflict if other is not limit], "trial limits")
        if isinstance(limit, LeastMembership):
            line, moves[limit.name] = _membership_move(others, limit)
        else:
            line, moves[limit.name] = _limit_move(others, limit)
        lines.append(line)
    kinds = set(map(_kind, conflict))
    if len(conflict) == 1:
        head = f"one of the {kinds.pop()} cannot be reached:"
    else:
        size = "a set, with none to spare," if found.has_none_to_spare else "a set"
        head = (
            f"{' and '.join(sorted(kinds))} conflict. This is "
            f"{'a smallest set' if found.is_smallest else size} that cannot hold together; "
            "moving any one as shown resolves it:"
        )
    if len(conflict) > _MOST_LISTED:
        more = len(conflict) - _MOST_LISTED
        lines[_MOST_LISTED:] = [f"  and {more} more, in the error's conflict"]
    return InfeasibleError(
        "\n".join([f"The crisp constraints are feasible, but {head}", *lines]), moves
    )


def _kind(limit: AnyLimit) -> str:
    if isinstance(limit, LeastMembership):
        return "least memberships"
    return "preference bounds" if limit.kind == "preference" else "limits"


def _limit_move(others: Region, limit: Limit) -> tuple[str, float]:
    """A line of the report, and how far the limit must move for the others to hold."""
    side = limit.side
    relation = ">=" if side.segment.direction > 0 else "<="
    what = limit.description or limit.kind
    line = f"  {limit.name} {relation} {side.value_of(limit.bound):.7g} (its {what})"
    builder = RegionBuilder(others, "switch")
    if limit.when is not None:
        builder.add(limit.name, limit.when, lower=1.0)
    try:
        outcome = maximise(builder.close(), limit.name, side.maximand)
    except SolverError:
        return line, math.nan
    best = outcome.bound if outcome.x is None else side.maximand.evaluate(outcome.x)
    if best is None or outcome.status is Status.TIME_LIMIT:
        return line, math.nan
    return line + _reach(side.value_of(best), limit.bound - best), limit.bound - best


def _membership_move(others: Region, least: LeastMembership) -> tuple[str, float]:
    line = f"  the membership of {least.name} >= {least.bound:.7g} (its at_least)"
    outcome = Lexicographic(others).raise_lowest([least.goal])
    if outcome.status is Status.TIME_LIMIT:
        return line, math.nan
    best = 0.0 if outcome.x is None else least.goal.membership(outcome.x)
    return line + _reach(best, least.bound - best), least.bound - best


def _reach(best: float, move: float) -> str:
    return f": the best it can reach is {best:.7g}, so it must move by {move:.7g}"
