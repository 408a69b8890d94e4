"""A model as plain data: no Pyomo object is needed to solve it, or to send it elsewhere."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.base.component import ComponentData
from pyomo.core.base.component_namer import index_repr

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.fuzzy_parts import Comparison, FuzzyParts
from pyomo_fuzzy.compiler.inputs import Inputs, plain_parts
from pyomo_fuzzy.compiler.named import NamedParts
from pyomo_fuzzy.compiler.origin import AS_WRITTEN, Origin
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.model.bilevel import Preference
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.relations.formulation import Formulation
from pyomo_fuzzy.relations.system import RelationalSystem


class Names(Sequence[str]):
    """Components' names, spelled out on demand because Pyomo is slow to do it.

    It holds no component, so it outlives the model and can be pickled.
    """

    def __init__(self, components: Iterable[Any]) -> None:
        self._stems: list[str] = []
        self._indices: list[Any] = []
        stems: dict[int, str] = {}
        for component in components:
            if type(component) is str:
                stem, index = component, None
            else:
                parent = component.parent_component()
                stem = stems.get(id(parent)) or stems.setdefault(id(parent), _stem(parent))
                index = None if parent is component or parent is None else component.index()
            self._stems.append(stem)
            self._indices.append(index)

    def __len__(self) -> int:
        return len(self._stems)

    def __getitem__(self, position: Any) -> Any:
        stem, index = self._stems[position], self._indices[position]
        return stem if index is None else stem + index_repr(index)

    def parts(self, position: int) -> tuple[str, Any]:
        """The name of the component, and the index in it; None for a scalar."""
        return self._stems[position], self._indices[position]

    @staticmethod
    def extended(names: Sequence[str], labels: Sequence[str]) -> Names:
        """Some names with more after them. None is spelled out for it."""
        joined = Names(labels)
        known = names if isinstance(names, Names) else Names(names)
        joined._stems[:0], joined._indices[:0] = known._stems, known._indices
        return joined

    def __getstate__(self) -> dict[str, Any]:
        # An index can be any object, such as a network's node, and need not survive pickling.
        parts = list(map(plain_parts, self._stems, self._indices))
        return {"_stems": [stem for stem, _ in parts], "_indices": [index for _, index in parts]}


def _stem(component: ComponentData) -> str:
    return "a variable that was deleted" if component is None else component.name


class Row(NamedTuple):
    """`lower <= expr <= upper`, if `when` is absent or equal to 1."""

    name: str
    expr: Expr
    lower: float = -math.inf
    upper: float = math.inf
    when: Expr | None = None
    #: Whether the Pyomo model already says this, so that fuzzy.expand need not.
    native: bool = False
    origin: Origin = AS_WRITTEN


class FuzzyRow(NamedTuple):
    """`expr <= 0`, with fuzzy parameters. An equality gives two."""

    name: str
    expr: Expr
    from_equality: bool
    when: Expr | None = None
    #: 1 if it is the upper side of its constraint, and -1 if it is the lower.
    side: int = 1

    def read_as(self, expr: Expr, reading: Any) -> Row:
        """The crisp row `expr <= 0` that a reading makes of it."""
        origin = Origin("constraint", self.side, self.side, reading)
        return Row(self.name, expr, -math.inf, 0.0, self.when, False, origin)


class Relation(NamedTuple):
    name: str
    system: RelationalSystem
    formulation: Formulation
    columns: np.ndarray
    binaries: np.ndarray
    when: Expr | None


class OrderedSet(NamedTuple):
    """An SOS constraint: at most `level` neighbouring columns are nonzero."""

    name: str
    level: int
    columns: list[int]


@dataclass(frozen=True)
class DeclaredGoal:
    name: str
    #: The name of the component that declared it, which may declare several.
    family: str
    #: "goal", "objective", "cut" (an AlphaCutObjective) or "level".
    kind: str
    expr: Expr
    segments: tuple[Segment, ...]
    weight: float = 1.0
    priority: float = 1.0
    when: Expr | None = None
    exact: Expr | None = None
    levels: tuple[float | str, ...] = ()
    end: str = "optimistic"
    #: The least membership that it may have.
    at_least: float = 0.0


@dataclass(frozen=True)
class DeclaredConstraint:
    name: str
    family: str
    body: Expr
    #: (1 for a lower side or -1 for an upper, the bound, its tolerance)
    sides: tuple[tuple[int, Expr, Expr], ...]
    weight: float
    priority: float
    #: The least membership that it may have.
    at_least: float = 0.0
    #: The indicator of its Disjunct. While that is 0 it does not apply, and counts as met.
    when: Expr | None = None

    @property
    def is_equality(self) -> bool:
        return len(self.sides) == 2 and self.sides[0][1] == self.sides[1][1]


class Hierarchy(NamedTuple):
    name: str
    norm: float
    #: For each level, its columns and their preference bounds.
    controls: dict[str, dict[int, Preference]]
    #: For each level, the names of the rows that it lists as its own.
    rows: dict[str, frozenset[str]]


@dataclass
class CompiledModel:
    names: Sequence[str] = ()
    lower: np.ndarray = field(default_factory=lambda: np.empty(0))
    upper: np.ndarray = field(default_factory=lambda: np.empty(0))
    integer: np.ndarray = field(default_factory=lambda: np.empty(0, bool))
    #: The variables' values, NaN where they have none.
    start: np.ndarray = field(default_factory=lambda: np.empty(0))
    parameter_names: Sequence[str] = ()
    numbers: Sequence[FuzzyNumber] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    fuzzy_rows: list[FuzzyRow] = field(default_factory=list)
    #: Where `lower` or `upper` is the widest that a fuzzy bound can be, the crisp bounds alone.
    crisp_bounds: dict[int, list[float]] = field(default_factory=dict)
    #: The columns that choose among Disjuncts, and our own that follow from such choices.
    indicators: list[int] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    ordered_sets: list[OrderedSet] = field(default_factory=list)
    goals: list[DeclaredGoal | DeclaredConstraint] = field(default_factory=list)
    hierarchy: Hierarchy | None = None
    fuzzy_parts: FuzzyParts = field(default_factory=FuzzyParts)
    #: By column, the expression that a definition put in a variable's place.
    defined: Mapping[int, Expr] = field(default_factory=dict)
    #: The rows that said so.
    definition_names: Sequence[str] = ()
    #: For each equality outside the Disjuncts, the columns that stand alone on one of its sides.
    subjects: dict[str, tuple[int, ...]] = field(default_factory=dict)
    #: By a row's name and side, what the `BigM` suffix says where the bounds give no big-M.
    stated_big_m: dict[tuple[str, int], float] = field(default_factory=dict)
    #: Every column, in the order in which the variables were declared; empty without integers.
    declared_order: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    named: NamedParts = field(default_factory=NamedParts)
    inputs: Inputs = field(default_factory=Inputs)
    #: Whether core.scale_model has changed the unit of a row or an objective.
    is_rescaled: bool = False
    #: What every solution of this model should say.
    notes: list[str] = field(default_factory=list)

    def add_row(self, row: Row | FuzzyRow | Comparison) -> None:
        if isinstance(row, Row):
            self.rows.append(row)
        elif isinstance(row, Comparison):
            self.fuzzy_parts.comparisons.append(row)
        else:
            self.fuzzy_rows.append(row)

    def has_data_to_read(self) -> bool:
        """Whether fuzzy parameters stand in anything that holds no fuzzy variable."""
        exprs = []
        for goal in self.goals:
            if isinstance(goal, DeclaredGoal):
                exprs.append(goal.expr)
            else:
                exprs += [goal.body, *(part for _, *parts in goal.sides for part in parts)]
        return bool(self.fuzzy_rows) or any(expr.outline.least_column < 0 for expr in exprs)

    def span(self, column: int) -> tuple[float, float]:
        """A variable's bounds, or a fuzzy parameter's support."""
        if column < 0:
            return self.numbers[-1 - column].cut(0)
        return self.lower.item(column), self.upper.item(column)

    def describe(self, columns: Iterable[int], most: int = 5) -> str:
        """Name the variables and fuzzy parameters among some columns."""
        known = [j for j in sorted(columns, key=abs) if j < len(self.names)]
        return some_of(
            known, most, lambda j: self.names[j] if j >= 0 else self.parameter_names[-1 - j]
        )
