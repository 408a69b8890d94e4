"""Narrows limits or rows that cannot hold together down to a few that cannot."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.optimise.minimise import minimise
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Limit
from pyomo_fuzzy.reformulate.limits import AnyLimit, within
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status

#: The most subsets that are tried to prove a conflicting set smallest.
_MOST_SUBSETS = 400
#: Among more limits than this, one LP picks out the suspects first.
_WORTH_SIFTING = 24
#: Proving that a set has none to spare takes a few solves for each member, so it stops here.
MOST_PROVED = 100

_T = TypeVar("_T")


class Undecided(Exception):
    """A trial ended without a status, or there were too many."""


class Conflict(NamedTuple):
    """Limits that cannot hold together."""

    limits: list[AnyLimit]
    has_none_to_spare: bool = False
    is_smallest: bool = False


def is_feasible(base: Region, limits: Sequence[AnyLimit] = ()) -> bool:
    """Whether some point of the region meets the limits. Raises `Undecided`."""
    if not base.program.seconds_left:
        raise Undecided
    outcome = minimise(within(base, limits, "trial limits"), "feasibility", Expr())
    if outcome.x is None and outcome.status is not Status.INFEASIBLE:
        raise Undecided
    return outcome.x is not None


def narrowed(base: Region, limits: Sequence[AnyLimit]) -> Conflict:
    """As few of the conflicting limits as time and the solver allow."""
    found = Conflict(list(limits))
    try:
        if len(limits) > _WORTH_SIFTING:
            suspects = _suspects(base, limits)
            if len(suspects) < len(limits) and not is_feasible(base, suspects):
                found = Conflict(suspects)
                if len(suspects) > MOST_PROVED:
                    return found
        needed = irreducible(lambda some: not is_feasible(base, some), [], found.limits)
        found = Conflict(needed, has_none_to_spare=True)
        return _smallest(base, limits, found)
    except (SolverError, Undecided):
        if len(found.limits) == len(limits) and not found.has_none_to_spare:
            raise
        return found


def irreducible(
    conflict: Callable[[list[_T]], bool], kept: list[_T], suspects: list[_T]
) -> list[_T]:
    """Those of `suspects` that a conflict needs, by halving. With `kept`, they do conflict."""
    if len(suspects) == 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    for half in (first, second):
        if conflict(kept + half):
            return irreducible(conflict, kept, half)
    second = irreducible(conflict, kept + first, second)
    return irreducible(conflict, kept + second, first) + second


def _suspects(base: Region, limits: Sequence[AnyLimit]) -> list[AnyLimit]:
    """All the linear limits give way together; those with no price have no part in the conflict."""
    if base.has_integers or base.nonlinear:
        return list(limits)
    builder = RegionBuilder(base, "trial limits")
    elastic = []
    for k, limit in enumerate(limits):
        if isinstance(limit, Limit) and limit.when is None and limit.side.maximand.is_affine:
            elastic.append((k, (limit.side.maximand - limit.bound) * (1 / limit.side.scale)))
        else:
            limit.impose(builder)
    if not elastic:
        return list(limits)
    # A group of their own, so that its one block holds them in this order.
    builder = RegionBuilder(builder.close(), "elastic limits")
    give = builder.column("give")
    for k, surplus in elastic:
        builder.add(limits[k].name, surplus + give, lower=0.0)
    region = builder.close()
    active_set = minimise(region, "feasibility", give).active_set
    if active_set is None:
        return list(limits)
    pairs = zip(elastic, region.linear[-1].keys, strict=True)
    cleared = {k for (k, _), key in pairs if key not in active_set.rows}
    return [limit for k, limit in enumerate(limits) if k not in cleared]


def _smallest(base: Region, limits: Sequence[AnyLimit], known: Conflict) -> Conflict:
    tried = 0
    for size in range(1, len(known.limits)):
        tried += math.comb(len(limits), size)
        if tried > _MOST_SUBSETS:
            return known
        for subset in itertools.combinations(limits, size):
            if not is_feasible(base, subset):
                return Conflict(list(subset), True, True)
    return known._replace(is_smallest=True)
