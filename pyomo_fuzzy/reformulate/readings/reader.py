"""Turns an expression with fuzzy parameters into a crisp one, as a reading's weights say."""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.separation import independent_parts
from pyomo_fuzzy.algebra.structure import merge_ratios
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.affine import AffineForm, is_fuzzy, split
from pyomo_fuzzy.reformulate.readings.end_weights import (
    End,
    EndWeights,
    Parameters,
    at_levels,
    has_means,
)
from pyomo_fuzzy.reformulate.readings.monotone import Ends, LowerBound
from pyomo_fuzzy.reformulate.readings.products import Levels, Products
from pyomo_fuzzy.solvers.deadline import check_deadline


class Reader:
    """Keeps what it learns of each expression, so that reading at a new level is cheap."""

    def __init__(self, model: CompiledModel, earlier: Reader | None = None) -> None:
        """`earlier` read the same model at other data."""
        if earlier is not None and earlier._model.numbers is model.numbers:
            self.parameters: Parameters = earlier.parameters
        else:
            self.parameters = Parameters(model.numbers, model.parameter_names)
        self._model: CompiledModel = model
        lower, upper = model.lower.item, model.upper.item
        self.box = Box(lambda j: (lower(j), upper(j)))
        # Keyed by identity, since hashing a long expression costs as much as splitting it.
        self._forms: dict[tuple[int, int], tuple[Expr, AffineForm | None]] = {}
        self._parts: dict[tuple[int, int], tuple[Expr, list[tuple[Expr, Products | None]]]] = {}
        self._terms: dict[int, Expr] = {}
        if earlier is not None and earlier.has_bounds_of(model):
            self._forms, self._parts, self._terms = earlier._forms, earlier._parts, earlier._terms

    def has_bounds_of(self, model: CompiledModel) -> bool:
        """Whether the signs that it has proved hold in that model too."""
        return model.lower is self._model.lower and model.upper is self._model.upper

    def form(self, expr: Expr, sense: int = 1) -> AffineForm | None:
        """The form of `sense * expr`, if that is affine in the parameters."""
        if (id(expr), sense) not in self._forms:
            # A sweep over crisp data changes the affine part, and keeps the terms.
            if expr.terms and (expr.linear or expr.constant) and min(expr.linear, default=0) >= 0:
                terms = self._terms.setdefault(id(expr.terms), Expr(terms=expr.terms))
                form = self.form(terms, sense)
                form = form and form.plus(Expr(expr.linear, expr.constant) * sense)
            else:
                parts = split(expr * sense)
                form = parts and AffineForm(parts, self.box)
            self._forms[id(expr), sense] = expr, form
        return self._forms[id(expr), sense][1]

    def needs_proofs(self, expr: Expr, sense: int = 1) -> bool:
        """Whether reading it may depend on the feasible region."""
        if not is_fuzzy(expr):
            return False
        form = self.form(expr, sense)
        return form is None or any(factor.terms for factor in form.others.values())

    def is_integrated(self, expr: Expr, weights: EndWeights, sense: int) -> bool:
        """Whether `read` has to integrate numerically."""
        return has_means(weights) and self.form(expr, sense) is None

    def read(
        self, expr: Expr, weights: EndWeights, lower_bound: LowerBound | None = None, sense: int = 1
    ) -> Expr:
        """`sense * expr` as read. `lower_bound` sharpens what the bounds alone can prove."""
        lower_bound = lower_bound or (lambda part: self.box.range(part)[0])
        form = self.form(expr, sense)
        if form is not None:
            if self.needs_proofs(expr, sense):
                return form.read(self.parameters, weights, Ends(self._model, {}, lower_bound).sign)
            # An affine factor's sign is settled later, when its absolute value is linearised.
            return form.read(self.parameters, weights, lambda factor: None)
        if callable(weights):
            columns = [j for j in expr.columns() if j < 0]
            ranks = self.parameters.ranks(weights, -1 - np.array(columns, dtype=int)).tolist()
            result = (expr * sense).substitute(dict(zip(columns, ranks, strict=True)))
        else:
            result = combine(self._nonlinear_terms(expr, sense, weights, lower_bound))
        if not math.isfinite(result.constant + sum(result.linear.values())):
            raise ModelError("it is undefined at the values that its fuzzy parameters take")
        return merge_ratios(result)

    def _nonlinear_terms(
        self, expr: Expr, sense: int, weights: tuple[End, ...], lower_bound: LowerBound
    ) -> list[tuple[float, Expr]]:
        """Each part that shares no parameter is read by itself, at all levels at once if it can."""
        if (id(expr), sense) not in self._parts:
            alone, parts = independent_parts(expr * sense)
            self._parts[id(expr), sense] = alone, [(part, Products.of(part)) for part in parts]
        alone, pairs = self._parts[id(expr), sense]
        columns = [j for j in expr.columns() if j < 0]
        by_level: dict[float, np.ndarray] = {}
        for weight, level, side in at_levels(weights):
            by_level.setdefault(level, np.zeros(2))[side] += weight
        alphas = sorted(by_level)
        cuts = np.array([self.parameters.cut(alpha, -1 - np.array(columns)) for alpha in alphas])

        def cuts_at(k: int) -> dict[int, Interval]:
            return dict(zip(columns, zip(*cuts[k].tolist(), strict=True), strict=True))

        table = np.array([by_level[alpha] for alpha in alphas]).T
        levels = Levels(table, dict(zip(columns, cuts.T, strict=True)), cuts_at(0))
        sign = Ends(self._model, {}, lower_bound).sign
        form = AffineForm(split(alone) or (alone, {}), self.box)
        terms, others = [(1.0, form.read(self.parameters, weights, sign))], []
        for part, products in pairs:
            check_deadline("reading the fuzzy data")
            if products and (found := products.read(levels, sign)):
                terms += found
            else:
                others.append((1.0, part))
        rest = combine(others)
        for k in range(len(alphas) if others else 0):
            ends = Ends(self._model, cuts_at(k), lower_bound)
            terms += [(w, ends.end(rest, side)) for side, w in enumerate(table[:, k].tolist()) if w]
        return terms
