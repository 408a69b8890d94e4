"""What a reading asks of a second stage: its worst or best cost over some cuts, with weights.

With the first stage held, the best cost is a function of the data, and so a fuzzy number by the
extension principle. A reading weighs the ends of that number's cuts, and each end is a `Case`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.algebra.structure import denominators, radicands
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.data import parts_of
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy, split
from pyomo_fuzzy.reformulate.readings.end_weights import (
    EXPECTED,
    UPPER,
    EndWeights,
    Parameters,
)


class Case(NamedTuple):
    """The worst or the best that the data can do between two bounds."""

    #: Its share in the goals' values; 0 if only the rows must hold.
    weight: float
    is_worst: bool
    #: None for ranked data.
    alpha: float | None
    lower: np.ndarray
    upper: np.ndarray

    @property
    def is_open(self) -> bool:
        """Whether some parameter is yet to be given a value."""
        return bool((self.lower < self.upper).any())


def case_at(model: CompiledModel, alpha: float, is_worst: bool, weight: float = 1.0) -> Case:
    """One end of the cut at a level."""
    parameters = Parameters(model.numbers, model.parameter_names)
    return Case(weight, is_worst, alpha, *parameters.cut(alpha, np.arange(len(model.numbers))))


def cases_of(
    model: CompiledModel, rows: EndWeights, goals: EndWeights | None, levels: int
) -> list[Case]:
    """The goals' cases, and then the rows' own unless implied. A mean takes so many `levels`."""
    cases = [] if goals is None else list(_cases(model, goals, levels))
    asked = [case for case in _cases(model, rows, levels) if case.weight > 0]
    if worst := [case for case in asked if case.is_worst]:
        needed = min(worst, key=lambda case: case.alpha or 0.0)
    else:
        needed = max(asked, key=lambda case: case.alpha or 0.0)
    if not any(case.weight > 0 and _implies(case, needed) for case in cases):
        cases.append(needed._replace(weight=0.0))
    return cases


def _cases(model: CompiledModel, weights: EndWeights, levels: int) -> Iterator[Case]:
    if callable(weights):
        parameters = Parameters(model.numbers, model.parameter_names)
        ranks = parameters.ranks(weights, np.arange(len(model.numbers)))
        yield Case(1.0, False, None, ranks, ranks)
        return
    total: dict[tuple[float, bool], float] = defaultdict(float)
    for weight, alpha, side in weights:
        shares = _quadrature(alpha, levels) if isinstance(alpha, str) else [(1.0, alpha)]
        for share, level in shares:
            total[level, side == UPPER] += weight * share
    for (alpha, is_worst), weight in total.items():
        if weight:
            yield case_at(model, alpha, is_worst, weight)


def _quadrature(mean: str, count: int) -> Iterator[tuple[float, float]]:
    """Gauss-Lobatto, which takes in level 0: a mean is finite only if all data can be served."""
    legendre = np.polynomial.Legendre.basis(count - 1)
    nodes = np.concatenate([[-1.0], np.sort(legendre.deriv().roots().real), [1.0]])
    shares, levels = 1 / (count * (count - 1) * legendre(nodes) ** 2), (nodes + 1) / 2
    shares *= 1.0 if mean == EXPECTED else 2 * levels
    return zip(shares.tolist(), levels.tolist(), strict=True)


def _implies(case: Case, needed: Case) -> bool:
    """Whether rows that hold as `case` asks also hold as `needed` does."""
    holds = (case.lower <= needed.lower) & (needed.upper <= case.upper)
    lies_within = (needed.lower <= case.lower) & (case.upper <= needed.upper)
    if needed.is_worst and needed.is_open:
        return case.is_worst and bool(holds.all())
    return bool((lies_within | (holds & case.is_worst)).all())


def hull(cases: Iterable[Case]) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value that each parameter takes in any of the cases."""
    ends = np.array([end for case in cases for end in (case.lower, case.upper)])
    return ends.min(axis=0), ends.max(axis=0)


def require_defined(second: CompiledModel, cases: Sequence[Case]) -> None:
    """Refuse a root, logarithm or quotient of the data alone that some data leave undefined."""
    lower, upper = hull(cases)
    box = Box(lambda j: (lower.item(-1 - j), upper.item(-1 - j)))

    def ranges(parts: list[Expr]) -> Iterator[Sequence[float]]:
        """Only values that are taken, which the intervals of a nonlinear part overstate."""
        for part in (part for part in parts if part.outline.greatest_column < 0):
            ends = (part.evaluate(end[::-1].tolist()) for end in (lower, upper))
            yield box.range(part) if part.is_affine else sorted(ends)

    named = [(row.name, row.expr) for row in second.rows if row.expr.terms]
    for name, expr in named + [(g.name, e) for g in second.goals for e in parts_of(g)]:
        if expr.outline.operations - {"mul"} and (
            any(low <= 0 <= high for low, high in ranges(denominators(expr)))
            or any(low < 0 for low, _ in ranges(radicands(expr)))
        ):
            raise ModelError(
                f"{name}: it is undefined, or infinite, at some values of its fuzzy "
                "parameters; narrow those"
            )


class Signs(NamedTuple):
    """For each parameter, whether raising it may do harm somewhere, and whether it may help."""

    harms: np.ndarray
    helps: np.ndarray

    def settled(self, case: Case, plausible: np.ndarray) -> Case:
        """The case with each parameter that works only one way at its deciding end."""
        end = np.where(self.harms == case.is_worst, case.upper, case.lower)
        end = np.where(self.harms | self.helps, end, np.clip(plausible, case.lower, case.upper))
        is_open = self.harms & self.helps
        lower, upper = (np.where(is_open, bound, end) for bound in (case.lower, case.upper))
        return case._replace(lower=lower, upper=upper)


def signs_of(second: CompiledModel, with_goals: bool = True, overshoot: bool = False) -> Signs:
    """Proved from the variables' bounds. With `overshoot`, passing a target may do harm."""
    signs = Signs(*np.zeros((2, len(second.numbers)), bool))
    box = Box(second.span)

    def record(expr: Expr, senses: Sequence[int]) -> None:
        """Each of `senses` times the expression should be small."""
        if not is_fuzzy(expr):
            return
        if len(senses) > 1:
            slopes = dict.fromkeys((j for j in expr.columns() if j < 0), (-1.0, 1.0))
        else:
            slopes = slope_ranges(expr, box)
        for j, (low, high) in slopes.items():
            for sense in senses:
                signs.harms[-1 - j] |= max(sense * low, sense * high) > 0
                signs.helps[-1 - j] |= min(sense * low, sense * high) < 0

    for row in second.rows:
        record(row.expr, [1] * (row.upper < np.inf) + [-1] * (row.lower > -np.inf))
    widths = []
    for goal in second.goals:
        if not isinstance(goal, DeclaredGoal):
            for side, bound, width in goal.sides:
                record(bound - goal.body, [1, -1] if overshoot else [side])
                record(width, [-1])
                widths += [(goal.name, -1 - j) for j in width.columns() if j < 0]
        elif with_goals:
            is_plain = is_directed(goal) and not overshoot
            record(goal.expr, [-goal.segments[0].direction] if is_plain else [1, -1])
    for name, k in widths:
        if signs.harms[k] and signs.helps[k]:
            raise ModelError(
                f"{name}: its tolerance holds {second.parameter_names[k]}, which works the other "
                "way elsewhere; under recourse, give the tolerance a FuzzyParam of its own"
            )
    return signs


def is_directed(goal: object) -> bool:
    """Whether it is a goal of which more, or less, is never worse."""
    if not isinstance(goal, DeclaredGoal) or len(goal.segments) > 1:
        return False
    memberships = [membership for _, membership in goal.segments[0].curve or ()]
    return memberships == sorted(memberships)


def slope_ranges(expr: Expr, box: Box) -> dict[int, tuple[float, float]]:
    """The range of the derivative by each parameter; of either sign where there is a jump."""
    if (parts := split(expr)) is not None:
        return {j: box.range(factor) for j, factor in parts[1].items()}
    poles = (box.range(bottom) for bottom in denominators(expr) if is_fuzzy(bottom))
    if expr.outline.operations & {"if", *COMPARISONS} or any(lo <= 0 <= hi for lo, hi in poles):
        return {j: (-np.inf, np.inf) for j in expr.columns() if j < 0}
    return {j: box.range(slope) for j, slope in differentiate(expr, lambda j: j < 0).items()}
