"""Fuzzy AHP: Buckley's geometric means, Mikhailov's preference programming and Chang's extents."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.judgements.cells import Criteria, located, mode, pooled, reciprocal, show
from pyomo_fuzzy.judgements.consistency import consistency_ratio, most_at_odds
from pyomo_fuzzy.judgements.experts import Pairs, read_experts
from pyomo_fuzzy.judgements.priorities import ACCEPTABLE, NOT_UNIQUE, Priorities, inconsistent
from pyomo_fuzzy.judgements.ratios import Contradiction, Optima, band, fit
from pyomo_fuzzy.numbers.number import Corners, Triangular, from_corners
from pyomo_fuzzy.numbers.rankings import Yager1
from pyomo_fuzzy.numbers.scales import Scale

_ROUNDING = 1e-9


def priorities(judgements: Any, method: str, scale: Scale, criteria: Criteria) -> Priorities:
    """The weights of the criteria that the judgements name, which are added to `criteria`."""
    if not isinstance(method, str) or method not in _METHODS:
        raise ModelError(f"unknown method {method!r}; the valid ones are {', '.join(_METHODS)}")
    experts = read_experts(judgements, scale, criteria)
    pairs = _pooled(experts)
    _check_connected(pairs, criteria)
    for expert, own in experts.items():
        with located(expert):
            _check_suits(method, own, criteria)
    found = _METHODS[method](pairs, criteria)
    found.consistency_ratio = consistency_ratio(pairs)
    # Pooling may hide that one expert's judgements contradict each other.
    tables = {"all experts together": pairs, **experts} if len(experts) > 1 else experts
    for expert, own in tables.items():
        if (ratio := consistency_ratio(own)) > ACCEPTABLE:
            found.notes.append(f"{inconsistent(expert, ratio)} {most_at_odds(own, criteria)}")
    for expert, own in experts.items():
        judged = {k for pair in own for k in pair}
        if unjudged := [name for k, name in enumerate(criteria.names) if k not in judged]:
            names = some_of(unjudged, name=repr)
            found.notes.append(f"The weights rest on no judgement of {names} by {expert}.")
    return found


def _pooled(experts: Mapping[str, Pairs]) -> Pairs:
    """A pair that experts state in both directions is stated with the greater criterion first."""
    stated: dict[tuple[int, int], list[Corners]] = {}
    for own in experts.values():
        for pair, ratio in own.items():
            stated.setdefault(pair, []).append(ratio)
    pairs: Pairs = {}
    for (i, j), ratios in stated.items():
        if (i, j) not in pairs and (j, i) not in pairs:
            ratio = pooled([*ratios, *map(reciprocal, stated.get((j, i), ()))])
            if (j, i) in stated and mode(ratio) < 1 - _ROUNDING:
                pairs[j, i] = reciprocal(ratio)
            else:
                pairs[i, j] = ratio
    return pairs


def _check_connected(pairs: Pairs, criteria: Criteria) -> None:
    reached = {0}
    while more := {k for i, j in pairs if (i in reached) != (j in reached) for k in (i, j)}:
        reached |= more
    if len(reached) < len(criteria.names):
        one, other = (
            some_of([n for k, n in enumerate(criteria.names) if (k in reached) == side], name=repr)
            for side in (True, False)
        )
        raise ModelError(
            f"no judgement connects {one} with {other}; compare one criterion of each group"
        )


def _check_suits(method: str, pairs: Pairs, criteria: Criteria) -> None:
    for pair, ratio in pairs.items():
        if ratio[1] != ratio[2] and method != "buckley":
            raise ModelError(
                f"{criteria.pair(*pair)} is the trapezoid {show(ratio)}, but {method} takes "
                "triangles; only buckley takes both"
            )
    every = combinations(range(len(criteria.names)), 2)
    missing = [(i, j) for i, j in every if (i, j) not in pairs and (j, i) not in pairs]
    if missing and method != "mikhailov":
        raise ModelError(
            f"{method} needs every pair, but {some_of(missing, 3, lambda p: criteria.pair(*p))} "
            f"{'is' if len(missing) == 1 else 'are'} missing; judge each, or use method='mikhailov'"
        )


def _table(pairs: Pairs, criteria: Criteria) -> np.ndarray:
    table = np.ones((len(criteria.names), len(criteria.names), 4))
    (rows, columns), ratios = zip(*pairs, strict=True), np.array(list(pairs.values()))
    table[rows, columns], table[columns, rows] = ratios, 1 / ratios[:, ::-1]
    return table


def _over_total(rows: np.ndarray) -> np.ndarray:
    return np.sort(rows / rows.sum(axis=0)[::-1], axis=1)


def _buckley(pairs: Pairs, criteria: Criteria) -> Priorities:
    means = np.exp(np.log(_table(pairs, criteria)).mean(axis=1))
    fuzzy = [from_corners(*corners) for corners in _over_total(means).tolist()]
    centroids = np.array([*map(Yager1(), fuzzy)])
    return Priorities(centroids / centroids.sum(), fuzzy)


def _chang(pairs: Pairs, criteria: Criteria) -> Priorities:
    extents = _over_total(_table(pairs, criteria).sum(axis=1))
    low, middle, _, high = extents.T
    # How possible it is that each row's extent is above each column's.
    overlap, lag = high[:, None] - low, middle - middle[:, None]
    crossing = np.maximum(overlap, 0) / np.maximum(overlap + lag, _ROUNDING)
    least = np.where(lag <= _ROUNDING, 1.0, crossing).min(axis=1)
    least[least < _ROUNDING] = 0
    found = Priorities(least / least.sum(), [from_corners(*one) for one in extents.tolist()])
    if zeros := [name for name, weight in zip(criteria.names, least, strict=True) if not weight]:
        found.notes.append(
            f"Chang's weights are 0 for {some_of(zeros, name=repr)}, which no judgement calls "
            "worthless, so a plan would ignore them. Buckley's and Mikhailov's never are."
        )
    return found


def _mikhailov(pairs: Pairs, criteria: Criteria) -> Priorities:
    """The gap is 1 - L, and a judgement's two limits lie side by side."""
    size, stated = len(criteria.names), list(pairs)
    limits = [one for p, (a, b, _, d) in pairs.items() for one in band(*p, b, b - a, d - b)]

    def named(cycle: Any) -> str:
        return some_of([criteria.pair(*stated[k // 2]) for k in sorted(cycle)])

    try:
        gap, cycle, weights = fit(size, limits)
    except Contradiction as error:
        raise ModelError(
            f"{named(error.cycle)} contradict each other, and have no spread on the side that "
            "would have to give; make them triangles such as (2, 3, 4), or use method='buckley'"
        ) from None
    crisp = weights / weights.sum()
    found = Priorities(crisp, [Triangular(w, w, w) for w in crisp.tolist()], 1 - gap)
    if gap > 1 + _ROUNDING:
        found.notes.append(
            f"The judgements are inconsistent, as the score is below 0: no weights are possible "
            f"under all of {named(cycle)}."
        )
    if not (optima := Optima.at(gap, limits, size, (1.0,))).is_unique():
        found.notes.append(NOT_UNIQUE)
        found.optima = [optima]
    return found


_METHODS: dict[str, Callable[[Pairs, Criteria], Priorities]] = {
    "buckley": _buckley,
    "mikhailov": _mikhailov,
    "chang": _chang,
}
