"""Rows on a long chain of definitions, such as the stock of each period, read in linear time.

    source:  stock[t] := stock[t-1] + make[t] - demand[t],  and a row  stock[t] >= 0
    target:  lowest[t] == lowest[t-1] + make[t] - (demand[t] as read),  lowest[t] >= 0

Written out, n such rows hold n * n / 2 terms. But a sum can be read part by part if no fuzzy
parameter raises one part and lowers another. So each link is read once, into a column of ours.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import CompiledModel, FuzzyRow, Row
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.definitions.expansions import Expansions
from pyomo_fuzzy.reformulate.readings.affine import split
from pyomo_fuzzy.reformulate.readings.data_taken import Link
from pyomo_fuzzy.reformulate.readings.interpretation import Interpretation
from pyomo_fuzzy.solvers.deadline import check_deadline


class Unexpanded(Expr):
    """What `short` comes to without its defined variables, worked out only if someone looks."""

    __slots__ = ("expansions", "short")

    def __init__(self, short: Expr, expansions: Expansions) -> None:
        self.short, self.expansions = short, expansions
        self._hash = self._outline = self._kin = None

    def __getattr__(self, name: str) -> Any:
        # Python comes here only for a slot that has no value yet.
        if name not in ("linear", "constant", "terms"):
            raise AttributeError(name)
        full = self.expansions.expand(self.short)
        self.linear, self.constant, self.terms = full.linear, full.constant, full.terms
        return getattr(full, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Unexpanded, (self.short, self.expansions)


class Separable:
    """Tells which sums of defined variables can be read part by part.

    Each definition and parameter gets a sign within its connected group, such that a definition
    rises with whatever shares its sign. A sum is separable if its parts agree on those signs.
    """

    def __init__(self, model: CompiledModel, expansions: Expansions) -> None:
        self._box, self._expansions = Box(model.span), expansions
        #: For each column that is not the root of its group: another, and their relative sign.
        self._parents: dict[int, tuple[int, int]] = {}
        self._separable: set[int] = set()
        for column in expansions:
            check_deadline("substituting definitions")
            if (groups := self._groups(expansions.short(column))) is not None:
                self._separable.add(column)
                self._parents.update((root, (column, sign)) for root, sign in groups.items())

    def __call__(self, short: Expr) -> bool:
        """Whether the expression holds a defined variable, and can be read part by part."""
        return any(j in self._expansions for j in short.linear) and self._groups(short) is not None

    def _groups(self, short: Expr) -> dict[int, int] | None:
        """The sign with which each group enters the expression; None if one has both."""
        parts = split(short)
        if parts is None or parts[0].terms:
            return None
        signs = {j: c for j, c in short.linear.items() if j in self._expansions}
        if not signs.keys() <= self._separable:
            return None
        for j, factor in parts[1].items():
            if factor.terms or any(k in self._expansions for k in factor.linear):
                return None
            low, high = self._box.range(factor)
            if low < 0 < high:
                return None
            signs[j] = -1 if low < 0 else 1
        groups: dict[int, int] = {}
        for j, c in signs.items():
            root, sign = self._root(j)
            sign = sign if c > 0 else -sign
            if groups.setdefault(root, sign) != sign:
                return None
        return groups

    def _root(self, column: int) -> tuple[int, int]:
        path, sign = [], 1
        while column in self._parents:
            path.append((column, sign))
            column, step = self._parents[column]
            sign *= step
        self._parents.update((j, (column, sign * before)) for j, before in path)
        return column, sign


class RunningTotals:
    """Reads the rows of a model whose expressions are `Unexpanded`."""

    def __init__(self, model: CompiledModel) -> None:
        self._model = model
        self._row_names = dict(zip(model.defined, model.definition_names, strict=True))
        # The same objects for every reading, since the reader knows expressions by identity.
        self._parts: dict[int, tuple[Expr, dict[int, float]]] = {}

    def read(
        self, rows: Iterable[FuzzyRow], meaning: Interpretation, builder: RegionBuilder
    ) -> Iterator[Row]:
        """The crisp rows, and those that give the new columns their values."""
        columns: dict[tuple[int, int, int], Expr] = {}
        for row in rows:
            check_deadline("reading the fuzzy data")
            with blamed_on(row.name):
                yield from self._rows(row, meaning, builder, columns)

    def _rows(
        self,
        row: FuzzyRow,
        meaning: Interpretation,
        builder: RegionBuilder,
        columns: dict[tuple[int, int, int], Expr],
    ) -> Iterator[Row]:
        assert isinstance(row.expr, Unexpanded)
        weights, reading = meaning.for_row(row.name, False), meaning.choice.for_constraint(row.name)
        new: list[tuple[int, int, Expr]] = []

        def as_read(short: Expr, sense: int) -> tuple[Expr, Link]:
            """At its highest if `sense` is 1, and at its lowest if -1."""
            own, links = self._split(short)
            total = meaning.read_by(row.name, own, weights, sense) * sense
            link = Link(own, sense, weights, [])
            for j, c in links.items():
                inner = sense if c > 0 else -sense
                if (key := (id(weights), j, inner)) not in columns:
                    name = f"{self._model.names[j]} {'highest' if inner > 0 else 'lowest'}"
                    columns[key] = builder.column(name, -math.inf)
                    new.append((j, inner, columns[key]))
                total += columns[key] * c
                link.earlier.append(key)
            return total, link

        crisp, last = as_read(row.expr.short, 1)
        meaning.taken.totals.append((row.name, crisp, last))
        origin = Origin("definition", reading=reading)
        for j, sense, column in new:
            total, link = as_read(row.expr.expansions.short(j), sense)
            meaning.taken.links[id(weights), j, sense] = link
            yield Row(self._row_names[j], column - total, 0.0, 0.0, origin=origin)
        yield row.read_as(crisp, reading)

    def _split(self, short: Expr) -> tuple[Expr, dict[int, float]]:
        """The expression without its defined variables, and their coefficients."""
        if id(short) not in self._parts:
            links = {j: c for j, c in short.linear.items() if j in self._model.defined}
            rest = {j: c for j, c in short.linear.items() if j not in links}
            self._parts[id(short)] = Expr(rest, short.constant, short.terms), links
        return self._parts[id(short)]
