"""Proves that an expression moves only in whole multiples of some step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.analysis.front import tolerances
from pyomo_fuzzy.reformulate.region import Region


def common_step(numbers: Sequence[float]) -> float | None:
    """The largest step of which each number is a whole multiple; None if none is found."""
    sizes = np.abs([number for number in numbers if number] or [1.0])
    if not (sizes % 1).any() and sizes.max() <= tolerances.LARGEST_EXACT:
        return float(np.gcd.reduce(sizes.astype(np.int64)))
    for unit in (1.0, sizes.min()):
        scale = _common_denominator(sizes / unit)
        if scale is not None:
            integers = np.round(sizes / unit * scale).astype(np.int64)
            return float(unit * np.gcd.reduce(integers) / scale)
    return None


def _common_denominator(sizes: np.ndarray) -> int | None:
    errors = np.maximum(tolerances.ON_STEP * sizes, tolerances.CANCELLED * sizes.max())
    scale = 1
    while scale * sizes.max() <= tolerances.LARGEST_ROUNDED:
        scaled = sizes * scale
        off = np.flatnonzero(abs(scaled - np.round(scaled).clip(1)) > errors * scale)
        if not len(off):
            return scale
        least = off[sizes[off].argmin()]
        factor = _least_denominator(scaled[least], errors[least] * scale)
        scale *= factor
        if factor == 1 or scale > tolerances.LARGEST_DENOMINATOR:
            break
    return None


def _least_denominator(number: float, error: float) -> int:
    """That of the first convergent of its continued fraction to lie within `error` of it."""
    exact = Fraction(number)
    before, denominator, rest = 0, 1, exact % 1
    while abs(exact - Fraction(round(exact * denominator), denominator)) > error:
        term, rest = divmod(1 / rest, 1)
        before, denominator = denominator, term * denominator + before
    return denominator


class Steps:
    """Sees through fixed columns, and continuous ones that equalities tie to integers."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._problem = problem = region.problem(Expr())
        self._is_known = problem.integer | (problem.lower == problem.upper)

    def over_integers(self, expr: Expr) -> Expr | None:
        """The same function of integer columns alone, if there is one."""
        if not self._is_known[list(expr.columns())].all():
            for j, definition in reversed(self._definitions.items()):
                if j in (expr.columns() if expr.terms else expr.linear):
                    expr = expr.substitute({j: definition})
        columns = list(expr.columns())
        if not self._is_known[columns].all():
            return None
        lower, upper = self._problem.lower, self._problem.upper
        return expr.substitute({j: lower.item(j) for j in columns if lower[j] == upper[j]})

    @cached_property
    def _definitions(self) -> dict[int, Expr]:
        """Each continuous column that an equality gives in terms of known or earlier ones."""
        if not self._region.has_integers:
            return {}
        rows = [row for block in self._region.linear for row in block.one_by_one()]
        equalities = [row.expr - row.lower for row in rows if row.lower == row.upper]
        unknown = [{j for j in row.linear if not self._is_known[j]} for row in equalities]
        holding = defaultdict(list)
        for i, columns in enumerate(unknown):
            for j in columns:
                holding[j].append(i)
        ready = [i for i, columns in enumerate(unknown) if len(columns) == 1]
        definitions = {}
        for i in ready:
            for j in list(unknown[i]):
                rest = {k: c for k, c in equalities[i].linear.items() if k != j}
                definitions[j] = Expr(rest, equalities[i].constant) / -equalities[i].linear[j]
                for other in holding[j]:
                    unknown[other].discard(j)
                    ready += [other] * (len(unknown[other]) == 1)
        return definitions


def step_of(expr: Expr) -> float | None:
    """The step in which a function of integer columns moves, counted from 0."""
    numbers = [expr.constant, *expr.linear.values()]
    for c, (op, args) in expr.terms:
        first, last = step_of(args[0]), step_of(args[-1])
        power = args[-1].constant if op == "pow" and args[-1].is_constant else 0.0
        if first is None or last is None:
            return None
        if op in ("abs", "mul"):
            numbers.append(c * first * (last if op == "mul" else 1.0))
        elif power > 0 and power.is_integer():
            numbers.append(c * first**power)
        else:
            return None
    return common_step(numbers)
