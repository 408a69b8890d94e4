"""Guo and Zhao's fuzzy best-worst method, solved to its proved optimum."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.judgements import cells
from pyomo_fuzzy.judgements.cells import EQUAL, Criteria, located, show
from pyomo_fuzzy.judgements.experts import by_expert, is_list
from pyomo_fuzzy.judgements.priorities import ACCEPTABLE, NOT_UNIQUE, Priorities, inconsistent
from pyomo_fuzzy.judgements.ratios import Limit, Optima, band, fit
from pyomo_fuzzy.numbers.number import Corners, Triangular
from pyomo_fuzzy.numbers.pooling import pool
from pyomo_fuzzy.numbers.scales import Scale

#: A triangle's crisp weight is its graded mean.
_SHARES = (1 / 6, 4 / 6, 1 / 6)
_ARGUMENTS = ("best_to_others", "others_to_worst")
_ROUNDING = 1e-9

_Vector = dict[int, Corners]


class _Answers(NamedTuple):
    """The best criterion over each, and each over the worst."""

    from_best: _Vector
    to_worst: _Vector
    #: The pairs of a best and a worst criterion that they allow; more than one if some tie.
    ends: list[tuple[int, int]]


def priorities(from_best: Any, to_worst: Any, scale: Scale, criteria: Criteria) -> Priorities:
    """The weights of the criteria that the judgements name, which are added to `criteria`."""
    experts = _read(from_best, to_worst, scale, criteria)
    first = next(iter(experts.values()))
    shared = [pair for pair in first.ends if all(pair in one.ends for one in experts.values())]
    if len(experts) == 1:
        found = _solve(first, criteria, next(iter(experts)))
    elif shared:
        everyone = experts.values()
        above = {k: cells.pooled([one.from_best[k] for one in everyone]) for k in first.from_best}
        below = {k: cells.pooled([one.to_worst[k] for one in everyone]) for k in first.from_best}
        found = _solve(_Answers(above, below, shared), criteria, "all experts together")
        for expert, answers in experts.items():
            found.notes += _consistency(answers, _fit(answers)[1].gap, criteria, expert)[1]
    else:
        found = _mean([_solve(answers, criteria, expert) for expert, answers in experts.items()])
    if all(optima.is_unique() for optima in found.optima):
        found.optima = ()
    else:
        found.notes.append(NOT_UNIQUE)
    return found


def _fit(answers: _Answers) -> tuple[list[Limit], Any]:
    """Criterion k has the points 3k, 3k + 1 and 3k + 2, and a quotient is (l/u, m/m, u/l).

    The best and the worst are compared with themselves too, which limits their own spreads.
    """
    best, worst = answers.ends[0]
    size = len(answers.from_best)
    judged = [(best, k, ratio) for k, ratio in answers.from_best.items()]
    judged += [(k, worst, ratio) for k, ratio in answers.to_worst.items()]
    limits = [Limit(k, k + 1, 1, 1.0, 0.0) for k in range(3 * size) if k % 3 < 2]
    for i, j, (a, b, _, d) in dict.fromkeys(judged):
        for point, centre in enumerate((a, b, d)):
            limits += band(3 * i + point, 3 * j + 2 - point, centre, 1.0, 1.0)
    return limits, fit(3 * size, limits)


def _solve(answers: _Answers, criteria: Criteria, expert: str) -> Priorities:
    limits, (gap, _, weights) = _fit(answers)
    points = np.sort(weights.reshape(-1, 3), axis=1)
    points /= (points @ _SHARES).sum()
    crisp = points @ _SHARES
    ratio, notes = _consistency(answers, gap, criteria, expert)
    (best, worst), names = answers.ends[0], criteria.names
    whose = f" of {expert}" if expert else ""
    if len(answers.ends) > 1:
        notes.append(
            f"The judgements{whose} tie for the best or the worst; the weights take "
            f"{names[best]!r} and {names[worst]!r}, which come first."
        )
    for k, other, end in ((best, crisp.argmax(), "best"), (worst, crisp.argmin(), "worst")):
        if abs(crisp[k] - crisp[other]) > _ROUNDING:
            notes.append(
                f"The weights{whose} put {names[other]!r} {'above' if end == 'best' else 'below'} "
                f"{names[k]!r}, which was judged the {end}."
            )
    fuzzy = [Triangular(*row) for row in points.tolist()]
    return Priorities(
        crisp, fuzzy, gap, ratio, notes, [Optima.at(gap, limits, len(crisp), _SHARES)]
    )


def _consistency(
    answers: _Answers, gap: float, criteria: Criteria, expert: str
) -> tuple[float, list[str]]:
    """The consistency ratio, and a note if it is not acceptable."""
    best, worst = answers.ends[0]
    whole = answers.from_best[worst]
    # The largest gap that this judgement allows, to the two decimals of Guo and Zhao's table.
    ratio = gap / round(whole[3] + 0.5 + math.sqrt(2 * whole[3] + 0.25), 2)
    others = [k for k in answers.from_best if k not in (best, worst)]
    if ratio <= ACCEPTABLE or not others:
        return ratio, []
    through = {k: np.multiply(answers.from_best[k], answers.to_worst[k]) for k in others}
    k = max(others, key=lambda k: abs(np.log(through[k] / whole)).sum())
    return ratio, [
        f"{inconsistent(expert, ratio)} Most at odds are {criteria.pair(best, k)} and "
        f"{criteria.pair(k, worst)}, which multiply to {through[k][1]:.3g}, where "
        f"{criteria.pair(best, worst)} is {whole[1]:.3g}."
    ]


def _mean(each: Sequence[Priorities]) -> Priorities:
    note = (
        "The experts differ on the best or the worst, so their judgements cannot be pooled. These "
        "are the means of their own weights, with the largest score and consistency ratio."
    )
    return Priorities(
        np.mean([one.crisp for one in each], axis=0),
        [pool(numbers) for numbers in zip(*(one.fuzzy for one in each), strict=True)],
        max(one.score or 0.0 for one in each),
        max(one.consistency_ratio for one in each),
        [note, *(text for one in each for text in one.notes)],
        [optima for one in each for optima in one.optima],
    )


def _read(from_best: Any, to_worst: Any, scale: Scale, criteria: Criteria) -> dict[str, _Answers]:
    first, second = (by_expert(given, _is_one_expert) for given in (from_best, to_worst))
    if first.keys() != second.keys():
        one, other = (some_of([name or "one expert" for name in side]) for side in (first, second))
        raise ModelError(f"best_to_others is from {one}, but others_to_worst from {other}")
    vectors: dict[str, list[_Vector]] = {expert: [] for expert in first}
    for argument, side in zip(_ARGUMENTS, (first, second), strict=True):
        for expert, given in side.items():
            with located(expert), located(argument):
                vectors[expert].append(_vector(given, scale, criteria))
    if len(criteria.names) < 2:
        raise ModelError("there must be judgements of at least two criteria")
    experts = {}
    for expert, (one_way, other_way) in vectors.items():
        with located(expert):
            experts[expert] = _answers(one_way, other_way, criteria)
    return experts


def _is_one_expert(given: Any) -> bool:
    parts = given.values() if isinstance(given, Mapping) else given if is_list(given) else ()
    return not any(
        hasattr(part, "items") or (is_list(part) and any(is_list(x) or _is_word(x) for x in part))
        for part in parts
    )


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip()[:1].isalpha()


def _entries(given: Any) -> Iterable[tuple[Any, Any]]:
    if hasattr(given, "columns"):
        table = given.dropna(how="all").dropna(how="all", axis=1)
        if table.shape[1] == 2 and table.index.dtype.kind == "i" and len(table) > 1:
            table = table.set_index(table.columns[0])
        if 1 not in table.shape:
            raise ModelError(
                "a table must have one row or one column of judgements; for a row from each "
                "expert, pass dict(table.iterrows()), and for points in columns, from_frame"
            )
        given = table.iloc[0] if len(table) == 1 else table.iloc[:, 0]
    if not (hasattr(given, "items") or is_list(given)):
        raise ModelError(f"give a dict by criterion, as in {{'cost': 'equal'}}, not {given!r:.60}")
    return given.items() if hasattr(given, "items") else enumerate(given)


def _vector(given: Any, scale: Scale, criteria: Criteria) -> _Vector:
    vector = {}
    for label, cell in _entries(given):
        if cells.is_left_out(cell) and cells.is_left_out(label):
            continue
        k = criteria.position(label)
        if cells.is_left_out(cell):
            continue
        with located(repr(criteria.names[k])):
            if k in vector:
                raise ModelError("it is judged twice")
            ratio = vector[k] = cells.judgement(cell, scale)
            if ratio[1] != ratio[2]:
                raise ModelError(f"{show(ratio)} is a trapezoid, and the method takes triangles")
            if ratio[1] < 1:
                raise ModelError(
                    f"{show(ratio)} is below 1, but the best is at least as important as any "
                    "criterion, and any is at least as important as the worst"
                )
    return vector


def _answers(from_best: _Vector, to_worst: _Vector, criteria: Criteria) -> _Answers:
    best = _candidates(from_best, criteria, _ARGUMENTS[0], "best")
    worst = _candidates(to_worst, criteria, _ARGUMENTS[1], "worst")
    possible = [(b, w) for b in best for w in worst if b != w]
    if not possible:
        raise ModelError(f"{criteria.names[best[0]]!r} cannot be both the best and the worst")
    # A criterion that ties with the best, or with the worst, may be judged nearer to the other.
    agreed = [(b, w) for b, w in possible if cells.agree(from_best[w], to_worst[b])]
    if not agreed:
        b, w = possible[0]
        raise ModelError(
            f"{criteria.pair(b, w)} is {show(from_best[w])} in best_to_others but "
            f"{show(to_worst[b])} in others_to_worst; it is one judgement, so make them agree"
        )
    widest = max(from_best[w][1:] for _, w in agreed)
    return _Answers(from_best, to_worst, [(b, w) for b, w in agreed if from_best[w][1:] == widest])


def _candidates(vector: _Vector, criteria: Criteria, argument: str, end: str) -> list[int]:
    """The criteria that may be the best, or the worst. One that was left out is filled in."""
    missing = [k for k in range(len(criteria.names)) if k not in vector]
    equal = sorted(k for k, ratio in vector.items() if ratio[:3] == EQUAL[:3])
    if len(missing) == 1 and not equal:
        vector[missing[0]] = EQUAL
        return missing
    if missing:
        names = some_of([criteria.names[k] for k in missing], name=repr)
        raise ModelError(
            f"{argument} has no judgement of {names}; give one for each criterion, with 1 for the "
            f"{end} itself"
        )
    if not equal:
        raise ModelError(f"{argument} does not show which is the {end}; give that one the value 1")
    return equal
