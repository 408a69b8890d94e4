"""A solver's row as a person would write it, and a remark on what made it."""

from __future__ import annotations

import math
from collections.abc import Set
from itertools import islice
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.algorithms.single_program import SingleProgram
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.compiler.origin import Kind
from pyomo_fuzzy.reformulate.bridges.big_m import BigM
from pyomo_fuzzy.reformulate.readings.at_alpha import AT_ALPHA
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, label
from pyomo_fuzzy.results.tolerances import UNSCALING_NOISE

_PURPOSES: dict[Kind, str] = {
    "limit": "limit",
    "beta": "held at beta",
    "at_least": "least membership",
    "preference": "preference bound",
    "line": "membership",
    "membership": "membership",
    "definition": "definition",
    "domain": "domain",
    "magnitude": "absolute value",
    "hold": "an earlier stage's optimum",
}


class Comparison(NamedTuple):
    """`left relation right`, or a range if there is a `lower` end too."""

    left: Expr
    #: "le", "ge" or "eq".
    relation: str
    right: Expr
    lower: float | None = None


def arranged(row: Row, width: int, switches: Set[int]) -> Comparison:
    """The row unscaled. The model's first `width` columns stand left, and the others right.

    So do the `switches` of a row with a big-M.
    """
    scale = row.origin.scale or 1.0
    expr = row.expr.without_constant() * (1 / scale)

    def is_own(j: int) -> bool:
        return j < width and not (j in switches and BigM.name in row.origin.bridges)

    own = {j: c for j, c in expr.linear.items() if is_own(j)}
    if row.origin.kind == "definition":
        own = dict(islice(expr.linear.items(), 1))
    elif not own and not expr.terms:
        own = {j: c for j, c in expr.linear.items() if c > 0} or expr.linear
    if max([*own.values(), *(c for c, _ in expr.terms)], default=1.0) < 0:
        scale, expr, own = -scale, -expr, {j: -c for j, c in own.items()}
    lower, upper = sorted((bound - row.expr.constant) / scale for bound in (row.lower, row.upper))
    if abs(scale) != 1:
        noise = UNSCALING_NOISE * min(largest_coefficient(expr), 1.0)
        lower, upper = (0.0 if abs(bound) < noise else bound for bound in (lower, upper))
    if lower != upper and math.isfinite(upper - lower):
        return Comparison(expr, "le", Expr.of(upper), lower)
    relation = "eq" if lower == upper else "le" if upper < math.inf else "ge"
    right = {j: -c for j, c in expr.linear.items() if j not in own}
    bound = upper if upper < math.inf else lower
    return Comparison(Expr(own, 0.0, expr.terms), relation, Expr(right, bound))


class Remarks:
    """Says what each row is for, which reading made it, and how it was rewritten."""

    def __init__(self, program: SingleProgram) -> None:
        model = program.region.program.model
        self._alpha = program.crisp.alpha
        self._method = "" if program.method is None else str(program.method)
        self._structures = {one.name: "relation" for one in model.relations}
        self._structures |= {one.name: "SOS" for one in model.ordered_sets}
        self._by_name = program.readings
        read = [self._by_name.get(goal.name) for goal in program.goals if goal.kind != "kept"]
        if not any(j < len(model.names) for j in program.score.columns()) and self._method:
            read = []
        readings = dict.fromkeys(map(self._reading, read))
        self.on_score = "; ".join(filter(None, [self._method, *readings]))

    def on(self, row: Row) -> str:
        """The remark; empty for a crisp row as the user wrote it."""
        kind, _, _, reading, bridges = row.origin
        purpose = self._structures.get(row.name) or _PURPOSES.get(kind)
        if reading is None:
            reading = self._by_name.get(row.name)
        return "; ".join(filter(None, [purpose, self._reading(reading), bridges]))

    def _reading(self, reading: AnyReading | None) -> str:
        if isinstance(reading, str) and reading in AT_ALPHA and self._alpha is not None:
            return f"{reading} at alpha={self._alpha:g}"
        return "" if reading is None else label(reading)
