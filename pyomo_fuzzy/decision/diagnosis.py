"""Says why a model is infeasible: its constraints, or a smallest set of conflicting limits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.backends.problem import Status
from pyomo_fuzzy.backends.scaling import spread_warning
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError
from pyomo_fuzzy.formulation.crisp import CrispModel, crisp_layer
from pyomo_fuzzy.formulation.goals import Limit
from pyomo_fuzzy.formulation.layer import Layer
from pyomo_fuzzy.formulation.optimise import maximise, minimise
from pyomo_fuzzy.formulation.region import Region

#: The most subsets that are tried to prove a conflicting set smallest.
_MOST_SUBSETS = 400
_MOST_LISTED = 12


class _Undecided(Exception):
    pass


def explain(
    crisp: CrispModel, limits: Sequence[Limit], method: str, proved: bool
) -> InfeasibleError:
    try:
        error = _explain(crisp, limits, method)
    except (FuzzyError, _Undecided):
        names = ", ".join(dict.fromkeys(limit.name for limit in limits[:_MOST_LISTED]))
        error = InfeasibleError(
            "No point meets the constraints"
            + (f" and the limits of {names}" if limits else "")
            + "; which of them conflict could not be worked out."
        )
    local = "The model is not convex and the solver is local, so this is not a proof."
    doubt = spread_warning(crisp.region.problem(Expr())) if proved else local
    return error if doubt is None else InfeasibleError(f"{error}\n{doubt}", error.conflict)


def _explain(crisp: CrispModel, limits: Sequence[Limit], method: str) -> InfeasibleError:
    program = crisp.region.program
    layer = crisp_layer(program)
    for add_rows in crisp.read_rows:
        add_rows(layer)
    base = layer.close()
    if not _is_feasible(base, []):
        if crisp.read_rows and _is_feasible(crisp_layer(program).close(), []):
            level = "" if crisp.alpha is None else f" at alpha={crisp.alpha:g}"
            return InfeasibleError(
                f"The constraints with fuzzy parameters leave no feasible point as read{level}. "
                "No goal's limit is at fault; lower alpha for the possible reading, raise it "
                "for the necessary one, or relax those constraints."
            )
        model = program.model
        crossed = model.describe((base.lower > base.upper).nonzero()[0].tolist())
        relations = ", ".join(relation.name for relation in model.relations[:_MOST_LISTED])
        return InfeasibleError(
            "The crisp constraints are infeasible by themselves"
            + (f", counting the relations {relations}" if relations else "")
            + (f": the bounds on {crossed} cross" if crossed else "")
            + ". No goal is at fault; relax them, or make some a FuzzyConstraint."
        )
    if _is_feasible(base, limits):
        advice = (
            "it needs each membership to reach 1 - weight. Raise the weights, or use max-min"
            if method == "min-max"
            else "its own constraints cannot be met. Use another method"
        )
        return InfeasibleError(
            f"The model and its limits are feasible, but {method} is not: {advice}."
        )
    conflict = _irreducible(base, [], list(limits))
    smaller, is_smallest = _smallest(base, limits, conflict)
    return _report(base, smaller, is_smallest)


def _within(base: Region, limits: Sequence[Limit]) -> Region:
    layer = Layer(base, "trial limits")
    for limit in limits:
        limit.impose(layer)
    return layer.close()


def _is_feasible(base: Region, limits: Sequence[Limit]) -> bool:
    outcome = minimise(_within(base, limits), "feasibility", Expr())
    if outcome.x is None and outcome.status is not Status.INFEASIBLE:
        raise _Undecided
    return outcome.x is not None


def _irreducible(base: Region, kept: list[Limit], suspects: list[Limit]) -> list[Limit]:
    """Those of `suspects` that a conflict needs, by halving. With `kept`, they do conflict."""
    if len(suspects) == 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    for half in (first, second):
        if not _is_feasible(base, kept + half):
            return _irreducible(base, kept, half)
    second = _irreducible(base, kept + first, second)
    return _irreducible(base, kept + second, first) + second


def _smallest(
    base: Region, limits: Sequence[Limit], known: list[Limit]
) -> tuple[list[Limit], bool]:
    tried = 0
    for size in range(1, len(known)):
        tried += math.comb(len(limits), size)
        if tried > _MOST_SUBSETS:
            return known, False
        for subset in itertools.combinations(limits, size):
            if not _is_feasible(base, subset):
                return list(subset), True
    return known, True


def _report(base: Region, conflict: list[Limit], is_smallest: bool) -> InfeasibleError:
    moves, lines = {}, []
    for limit in conflict:
        side = limit.side
        layer = Layer(_within(base, [other for other in conflict if other is not limit]), "switch")
        if limit.when is not None:
            layer.add(limit.name, limit.when, lower=1.0)
        outcome = maximise(layer.close(), limit.name, side.gain)
        best = outcome.bound if outcome.x is None else side.gain.evaluate(outcome.x)
        relation = ">=" if side.flank.direction > 0 else "<="
        line = f"  {limit.name} {relation} {side.value_of(limit.bound):.7g} (its {limit.what})"
        moves[limit.name] = math.nan if best is None else limit.bound - best
        if best is not None:
            line += (
                f": the best it can reach is {side.value_of(best):.7g}, "
                f"so it must move by {limit.bound - best:.7g}"
            )
        lines.append(line)
    kinds = {"preference bounds" if "preference" in one.what else "limits" for one in conflict}
    if len(conflict) == 1:
        head = f"one of the {kinds.pop()} cannot be reached:"
    else:
        size = "a smallest set" if is_smallest else "a set, with none to spare,"
        head = (
            f"{' and '.join(sorted(kinds))} conflict. This is {size} that cannot hold together; "
            "moving any one as shown resolves it:"
        )
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"  and {len(lines) - _MOST_LISTED} more, in the error's conflict"]
    return InfeasibleError(
        "\n".join([f"The crisp constraints are feasible, but {head}", *lines]), moves
    )
