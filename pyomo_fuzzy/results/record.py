"""What solutions keep of the model that they solve: its fuzzy rows, goals and data.

One record serves all the solutions of a sweep or a front, and holds nothing of Pyomo's.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint
from pyomo_fuzzy.compiler.inputs import Inputs
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.results.source import Source


class UncertainRow(NamedTuple):
    """A row with fuzzy data. It holds when no excess is positive, or when `when` is 0."""

    excesses: list[Expr]
    when: Expr | None


class ModelRecord:
    """Variable k is column k, and fuzzy parameter k is column -1 - k."""

    #: Empty in what was loaded from JSON, or pickled before release 0.3.
    source = Source()
    #: As `FuzzyParts.variables` and `values`. Earlier releases had none.
    fuzzy_variables: Mapping[str, tuple[str, ...]] = {}
    fuzzy_values: Mapping[str, tuple[Expr, ...]] = {}

    def __init__(self, model: CompiledModel, declared: CompiledModel | None = None) -> None:
        """`declared` is the model before any reformulation."""
        self.source = Source(declared)
        self.names: Sequence[str] = model.names
        self.parameter_names: Sequence[str] = model.parameter_names
        self.numbers = model.numbers
        self.inputs: Inputs = model.inputs
        self.named = model.named
        self.defined = model.defined
        self.fuzzy_variables = model.fuzzy_parts.variables
        self.fuzzy_values = model.fuzzy_parts.values
        #: The expression of each goal and objective, and the body of each soft constraint.
        self.expressions: dict[str, Expr] = {}
        #: For each goal and objective: 1 if it is maximised, -1 if minimised, 0 if "about".
        self.directions: dict[str, int] = {}
        self._hard = [(row.name, row.expr, row.when) for row in model.fuzzy_rows]
        self._soft: list[tuple[str, list[tuple[int, Expr]], Expr | None]] = []
        for goal in model.goals:
            if isinstance(goal, DeclaredConstraint):
                self.expressions[goal.name] = goal.body
                if model.numbers:
                    bounds = [(sign, bound) for sign, bound, _ in goal.sides]
                    self._soft.append((goal.name, bounds, goal.when))
            else:
                self.expressions[goal.name] = goal.expr if goal.exact is None else goal.exact
                self.directions[goal.name] = sum(segment.direction for segment in goal.segments)

    def declared(self, name: str) -> str | None:
        """The key in `expressions` of a goal, such as `cost` for its end `cost@0.5.lower`."""
        whole = name.removesuffix(".lower").removesuffix(".upper")
        stems = name, whole, whole.rpartition("@")[0]
        return next((stem for stem in stems if stem in self.expressions), None)

    @cached_property
    def columns(self) -> dict[str, int]:
        """Each variable's column, by name."""
        return {name: j for j, name in enumerate(self.names)}

    @cached_property
    def parameter_columns(self) -> dict[str, int]:
        """Each fuzzy parameter's column, by name."""
        return {name: -1 - k for k, name in enumerate(self.parameter_names)}

    @cached_property
    def rows(self) -> dict[str, UncertainRow]:
        """The hard rows with fuzzy data, then the soft ones at their stated bounds."""
        rows: dict[str, UncertainRow] = {}
        for name, excess, when in self._hard:
            rows.setdefault(name, UncertainRow([], when)).excesses.append(excess)
        for name, bounds, when in self._soft:
            body = self.expressions[name]
            if is_fuzzy(body) or any(is_fuzzy(bound) for _, bound in bounds):
                rows[name] = UncertainRow([(bound - body) * sign for sign, bound in bounds], when)
        return rows

    def __getstate__(self) -> dict[str, Any]:
        derived = ("columns", "parameter_columns", "rows")
        return {key: value for key, value in vars(self).items() if key not in derived}
