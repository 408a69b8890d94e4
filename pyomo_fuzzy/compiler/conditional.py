"""What lies in Disjuncts. It waits for their conditions, which need the whole model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pyomo.core.base.constraint import ConstraintData
from pyomo.gdp.disjunct import DisjunctData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.big_m import stated_big_m
from pyomo_fuzzy.compiler.compiled import CompiledModel, FuzzyRow, Row
from pyomo_fuzzy.compiler.fuzzy_parts import Comparison
from pyomo_fuzzy.model.base import blamed_on


@dataclass
class Conditional:
    """Rows yet to be added, and by their places the relations and soft constraints that were."""

    rows: list[tuple[Row | FuzzyRow | Comparison, DisjunctData, ConstraintData | None]] = field(
        default_factory=list
    )
    relations: dict[int, DisjunctData] = field(default_factory=dict)
    goals: dict[int, DisjunctData] = field(default_factory=dict)

    def add_to(self, model: CompiledModel, applies: Callable[[DisjunctData], Expr]) -> None:
        for row, disjunct, constraint in self.rows:
            with blamed_on(row.name):
                model.add_row(row._replace(when=applies(disjunct)))
                if constraint is not None:
                    for side, big in stated_big_m(constraint).items():
                        model.stated_big_m[row.name, side] = big
        for k, disjunct in self.relations.items():
            model.relations[k] = model.relations[k]._replace(when=applies(disjunct))
        for k, disjunct in self.goals.items():
            model.goals[k] = replace(model.goals[k], when=applies(disjunct))
