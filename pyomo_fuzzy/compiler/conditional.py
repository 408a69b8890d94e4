"""What lies in Disjuncts. It waits for their conditions, which need the whole model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from pyomo.core.base.constraint import ConstraintData
from pyomo.gdp.disjunct import DisjunctData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.big_m import stated_big_m
from pyomo_fuzzy.compiler.compiled import CompiledModel, FuzzyRow, Row
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.model.base import blamed_on


@dataclass
class Conditional:
    """Rows yet to be added, and by their places the relations and soft constraints that were."""

    rows: list[tuple[Row | FuzzyRow, DisjunctData, ConstraintData | None]] = field(
        default_factory=list
    )
    relations: dict[int, DisjunctData] = field(default_factory=dict)
    goals: dict[int, DisjunctData] = field(default_factory=dict)

    def add_to(self, model: CompiledModel, applies: Callable[[DisjunctData], Expr]) -> None:
        box = Box(model.span)
        trusted: dict[str, None] = {}
        for row, disjunct, constraint in self.rows:
            with blamed_on(row.name):
                for part, is_trusted in _switched(row, applies(disjunct), constraint, box):
                    model.add_row(part)
                    if is_trusted:
                        trusted[row.name] = None
        if trusted:
            others = f" and {len(trusted) - 1} more" * (len(trusted) > 1)
            model.notes.append(
                f"{next(iter(trusted))}{others}: the variables' bounds give no big-M, so the "
                "BigM suffix is taken on trust. One that is too small cuts off solutions."
            )
        for k, disjunct in self.relations.items():
            model.relations[k] = model.relations[k]._replace(when=applies(disjunct))
        for k, disjunct in self.goals.items():
            model.goals[k] = replace(model.goals[k], when=applies(disjunct))


def _switched(
    row: Row | FuzzyRow, when: Expr, constraint: ConstraintData | None, box: Box
) -> Iterator[tuple[Row | FuzzyRow, bool]]:
    """The row as it holds while `when` is 1, in parts, and whether each rests on a stated big-M."""
    if constraint is None or when.is_constant:
        yield row._replace(when=when), False
    elif isinstance(row, FuzzyRow):
        big = stated_big_m(constraint, row.way, row.expr, box)
        relaxed = {"when": when} if big is None else {"expr": row.expr + (when - 1.0) * big}
        yield row._replace(**relaxed), big is not None  # type: ignore[arg-type]
    else:
        rest = row._replace(when=when)
        for way, bound in ((1, row.upper), (-1, row.lower)):
            if math.isinf(bound):
                continue
            excess = (row.expr - bound) * way
            if (big := stated_big_m(constraint, way, excess, box)) is not None:
                relaxed_row = excess + (when - 1.0) * big
                origin = Origin("constraint", way, way, bridges="big-M")
                yield Row(row.name, relaxed_row, upper=0.0, native=row.native, origin=origin), True
                rest = rest._replace(upper=math.inf) if way > 0 else rest._replace(lower=-math.inf)
        if math.isfinite(rest.lower) or math.isfinite(rest.upper):
            yield rest, False
