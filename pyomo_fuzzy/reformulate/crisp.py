"""Reads a compiled model in one way: the feasible region, and goals with crisp expressions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import as_ratio, radicands
from pyomo_fuzzy.compiler.compiled import (
    CompiledModel,
    DeclaredConstraint,
    DeclaredGoal,
    FuzzyRow,
    Row,
)
from pyomo_fuzzy.compiler.origin import Origin, Origins
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.crisp_goals import read_goal
from pyomo_fuzzy.reformulate.definitions.advice import how_to_define
from pyomo_fuzzy.reformulate.definitions.running_totals import RunningTotals, Unexpanded
from pyomo_fuzzy.reformulate.goals import Goal, Limit, Side
from pyomo_fuzzy.reformulate.limits import impose_linear, stated_limits
from pyomo_fuzzy.reformulate.readings import Robust
from pyomo_fuzzy.reformulate.readings.affine import AffineForm, is_fuzzy, split
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, HowToRead
from pyomo_fuzzy.reformulate.readings.data_taken import DataTaken
from pyomo_fuzzy.reformulate.readings.end_weights import weights_at
from pyomo_fuzzy.reformulate.readings.interpretation import Interpretation
from pyomo_fuzzy.reformulate.readings.linear_rows import RowTerms, SimpleRows
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.region import LinearRows, Program, Region
from pyomo_fuzzy.reformulate.robust import Penalties, RobustRow
from pyomo_fuzzy.reformulate.soft_rows import SoftConstraint, linear_sides, soft_goal
from pyomo_fuzzy.reformulate.structures import add_ordered_set, add_relation, within_relations
from pyomo_fuzzy.solvers.deadline import check_deadline

_WORST_CASE = weights_at(0.0, "pessimistic")

_Item = FuzzyRow | DeclaredGoal | DeclaredConstraint


@dataclass
class CrispModel:
    """A model with no fuzzy data left."""

    #: The constraints and the stated limits.
    region: Region = field(init=False)
    #: How the objectives were read.
    objectives: ObjectiveReadings = field(init=False)
    #: Tells which value each fuzzy parameter took at a plan.
    taken: DataTaken = field(init=False)
    goals: list[Goal] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    #: The rows that the reading added, but for the limits.
    read_rows: list[Row] = field(default_factory=list)
    read_blocks: list[LinearRows] = field(default_factory=list)
    robust_rows: list[RobustRow] = field(default_factory=list)
    #: The level that was used, if any one was.
    alpha: float | None = None
    #: By name, what read each goal and soft constraint that has fuzzy data.
    readings: dict[str, AnyReading] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: Those of the notes that may explain why the rows, as read, leave no point.
    advice: list[str] = field(default_factory=list)

    def rows_as_read(self) -> list[Row]:
        """Those of `read_rows` and of `read_blocks`."""
        return [*self.read_rows, *(row for block in self.read_blocks for row in block.one_by_one())]

    def chosen_levels(self, x: np.ndarray) -> dict[str, float]:
        """The necessity of each row that `Robust` read and that applies at the point."""
        levels: dict[str, float] = {}
        point = x.tolist() if self.robust_rows else []
        for robust in self.robust_rows:
            name, when = robust.row.name, robust.row.when
            if when is None or when.evaluate(point) > 0.5:
                level = robust.level(self.region.program.model, point)
                levels[name] = min(level, levels.get(name, 1.0))
        return levels

    def penalty(self, x: np.ndarray) -> float:
        """What the goals pay, at a point, for the worst cases that `Robust` leaves uncovered."""
        point = x.tolist() if self.robust_rows else []
        paid = (one.reading.penalty * one.uncovered.evaluate(point) for one in self.robust_rows)
        return math.fsum(paid) + 0.0


def crisp_builder(program: Program, rows: Sequence[Row]) -> RegionBuilder:
    """An open builder with some rows, and with the model's relations and SOS constraints."""
    builder = RegionBuilder(within_relations(program.whole_space()), "model")
    for row in rows:
        builder.add_row(row)
    for relation in program.model.relations:
        add_relation(builder, relation)
    for ordered_set in program.model.ordered_sets:
        add_ordered_set(builder, ordered_set)
    return builder


class _Stack(NamedTuple):
    """Rows that are read together as arrays."""

    rows: list[FuzzyRow]
    names: list[str]
    sides: np.ndarray
    matrix: SimpleRows


class _SortedRows:
    """A model's fuzzy rows, by how they are read."""

    def __init__(self, model: CompiledModel, reader: Reader) -> None:
        self._rows = model.fuzzy_rows
        self._others: list[int] = []
        groups: dict[bool, tuple[list[int], RowTerms]] = {}
        for place, row in enumerate(model.fuzzy_rows):
            check_deadline("reading the fuzzy data")
            is_plain = row.when is None and not isinstance(row.expr, Unexpanded)
            parts = split(row.expr) if is_plain else None
            form = parts and AffineForm(parts, reader.box)
            if not form or not form.is_simple:
                self._others.append(place)
                continue
            if row.from_equality not in groups:
                groups[row.from_equality] = [], RowTerms()
            places, terms = groups[row.from_equality]
            places.append(place)
            terms.add(form)
        self._stacks = []
        for places, terms in groups.values():
            rows = [self._rows[k] for k in places]
            names, sides = [row.name for row in rows], np.array([row.side for row in rows])
            stack = _Stack(rows, names, sides, SimpleRows(terms, len(model.names)))
            self._stacks.append((places, stack))

    def fits(self, rows: Sequence[FuzzyRow]) -> bool:
        """Whether these are the same rows, but for their constants."""
        return len(rows) == len(self._rows) and all(
            new is old
            or (
                type(new.expr) is type(old.expr) is Expr
                and new.expr.linear is old.expr.linear
                and new.expr.terms is old.expr.terms
            )
            for new, old in zip(rows, self._rows, strict=True)
        )

    def of(self, rows: Sequence[FuzzyRow]) -> tuple[list[_Stack], list[FuzzyRow]]:
        """The inequalities and the halves of equalities as stacks, and the other rows."""
        stacks = []
        for places, stack in self._stacks:
            if rows is not self._rows:
                own = [rows[k] for k in places]
                pairs = zip(own, stack.rows, strict=True)
                shifts = np.array([new.expr.constant - old.expr.constant for new, old in pairs])
                stack = stack._replace(rows=own, matrix=stack.matrix.shifted(shifts))
            stacks.append(stack)
        return stacks, [rows[k] for k in self._others]


class Defuzzifier:
    """Does once what every reading shares; `read` does the rest."""

    def __init__(self, program: Program, earlier: Defuzzifier | None = None) -> None:
        """`earlier` is that of the same model at other data."""
        self.program, model = program, program.model
        self.reader: Reader = Reader(model, earlier.reader if earlier else None)
        self.totals = RunningTotals(model)
        if earlier and earlier.reader.has_bounds_of(model) and earlier._rows.fits(model.fuzzy_rows):
            self._rows: _SortedRows = earlier._rows
        else:
            self._rows = _SortedRows(model, self.reader)
        self.stacks, others = self._rows.of(model.fuzzy_rows)
        self.unexpanded = [row for row in others if isinstance(row.expr, Unexpanded)]
        #: The rows that are not linear under every reading, or that can be switched off.
        self.other_rows = [row for row in others if not isinstance(row.expr, Unexpanded)]
        #: The crisp linear soft constraints, which are read together, and the others by name.
        self.linear_soft: list[tuple[DeclaredConstraint, tuple[Side, ...]]] = []
        self.other_soft: dict[str, SoftConstraint] = {}
        self.other_goals: list[DeclaredGoal | DeclaredConstraint] = []
        for goal in model.goals:
            if isinstance(goal, DeclaredConstraint):
                if sides := linear_sides(goal):
                    self.linear_soft.append((goal, sides))
                    continue
                self.other_soft[goal.name] = SoftConstraint(goal)
            self.other_goals.append(goal)

    def read(self, how: HowToRead) -> CrispModel:
        """The crisp model under some options."""
        return _Pass(self, how).run()


class _Pass:
    """One reading of the whole model."""

    def __init__(self, shared: Defuzzifier, how: HowToRead) -> None:
        self._shared, self._reader, self._model = shared, shared.reader, shared.program.model
        self._builder = crisp_builder(shared.program, self._model.rows)
        self._meaning = Interpretation(self._model, shared.reader, how, self._builder.lower_bound)
        self._penalties = Penalties(self._model, self._builder)
        self._crisp = CrispModel()

    def run(self) -> CrispModel:
        for stack in self._shared.stacks:
            self._add_stack(stack)
        # Robust prices each row's whole spread, so it needs the row written out.
        robust = [row for row in self._shared.unexpanded if self._robust(row)]
        totals = (row for row in self._shared.unexpanded if not self._robust(row))
        self._keep(*self._shared.totals.read(totals, self._meaning, self._builder))
        crisp, beta = self._crisp, self._meaning.how.beta
        linear = [soft_goal(soft, sides, beta) for soft, sides in self._shared.linear_soft]
        crisp.limits = stated_limits(linear, beta)
        impose_linear(crisp.limits, self._builder)
        goals: dict[str, list[Goal]] = {}
        items = [*robust, *self._shared.other_rows, *self._shared.other_goals]
        for item in sorted(items, key=self._must_wait):
            check_deadline("reading the fuzzy data")
            with blamed_on(item.name):
                if isinstance(item, FuzzyRow):
                    self._add_row(item)
                    continue
                goals[item.name] = self._goals(item)
            for goal in goals[item.name]:
                for limit in stated_limits([goal], beta):
                    limit.impose(self._builder)
                    crisp.limits.append(limit)
                self._keep_defined(goal)
        in_order = iter(linear)
        for item in self._model.goals:
            if item.name in goals:
                crisp.goals += map(self._proved, goals[item.name])
            else:
                crisp.goals.append(next(in_order))
        crisp.region = self._builder.close()
        crisp.robust_rows, crisp.readings = self._penalties.rows, self._meaning.used
        crisp.alpha, crisp.objectives = self._meaning.alpha, self._meaning.for_objectives()
        crisp.advice = self._meaning.advice(partial(how_to_define, self._model))
        crisp.taken = self._meaning.taken
        crisp.notes = [*self._meaning.notes, *crisp.advice]
        return crisp

    def _must_wait(self, item: _Item) -> bool:
        """What needs no proof comes first, so that its rows can serve the proofs of the rest."""
        needs_proofs = self._reader.needs_proofs
        if isinstance(item, DeclaredConstraint):
            return self._shared.other_soft[item.name].needs_proofs(self._reader)
        if isinstance(item, FuzzyRow):
            return needs_proofs(item.expr)
        # A goal may have to pay for a row that needs proofs.
        return self._has_late_penalties or needs_proofs(item.expr, -item.segments[0].direction)

    @cached_property
    def _has_late_penalties(self) -> bool:
        rows = self._shared.other_rows
        return any(self._robust(row) and self._reader.needs_proofs(row.expr) for row in rows)

    def _robust(self, row: FuzzyRow) -> Robust | None:
        reading = self._meaning.choice.for_constraint(row.name)
        return reading if isinstance(reading, Robust) and is_fuzzy(row.expr) else None

    def _add_stack(self, stack: _Stack) -> None:
        rows, names = stack.rows, stack.names
        kinds, kind_of_row = self._meaning.for_stack(rows, names, stack.matrix)
        matrix, upper = stack.matrix.read(self._reader.parameters, kinds, kind_of_row)
        how = self._meaning.how
        readings: Any = how.rows
        if how.by_name:
            readings = np.fromiter(map(self._meaning.choice.for_constraint, names), object)
        origins = Origins("constraint", stack.sides, stack.sides, readings)
        if any(isinstance(reading, Robust) for reading in (how.rows, *dict(how.by_name).values())):
            at_worst = stack.matrix.read(self._reader.parameters, [_WORST_CASE], kind_of_row)
            plain = self._add_robust(rows, _expressions(*at_worst), _expressions(matrix, upper))
            if not plain:
                return
            names, matrix, upper = [names[i] for i in plain], matrix[plain], upper[plain]
            origins = origins.take(np.array(plain))
        lower = np.full(len(upper), -math.inf)
        block = self._builder.add_matrix(names, matrix, lower, upper, origins=origins)
        self._crisp.read_blocks.append(block)

    def _add_robust(
        self, rows: Sequence[FuzzyRow], worsts: Iterator[Expr], helds: Iterator[Expr]
    ) -> list[int]:
        """Add those of the rows that are robust, and return the places of the others."""
        plain = []
        for place, (row, worst, held) in enumerate(zip(rows, worsts, helds, strict=True)):
            if reading := self._robust(row):
                with blamed_on(row.name):
                    self._keep(*self._penalties.formulate(row, reading, worst, held))
            else:
                plain.append(place)
        return plain

    def _add_row(self, row: FuzzyRow) -> None:
        expr = self._meaning.read_row(row)
        if reading := self._robust(row):
            worst = self._meaning.read(row.name, row.expr, lambda: _WORST_CASE)
            is_affine = self._reader.form(row.expr) is not None
            self._keep(*self._penalties.formulate(row, reading, worst, expr, is_affine))
        else:
            self._keep(row.read_as(expr, self._meaning.choice.for_constraint(row.name)))

    def _keep(self, *rows: Row) -> None:
        for row in rows:
            self._builder.add_row(row)
            self._crisp.read_rows.append(row)

    def _goals(self, declared: DeclaredGoal | DeclaredConstraint) -> list[Goal]:
        if isinstance(declared, DeclaredGoal):
            return read_goal(self._meaning, declared, self._penalties.paid_by(declared))
        soft = self._shared.other_soft[declared.name]
        return [soft.read(self._meaning, self._builder, self._keep)]

    def _proved(self, goal: Goal) -> Goal:
        """The goal, once its denominators are known to keep their signs."""
        if not any(side.maximand.terms for side in goal.sides):
            return goal
        sides = []
        with blamed_on(goal.name):
            for side in goal.sides:
                self._builder.require_defined(side.maximand)
                ratio = as_ratio(side.maximand)
                sign = 1 if ratio is None else self._builder.sign_of(ratio[1])
                sides.append(replace(side, denominator_sign=sign))
        return replace(goal, sides=tuple(sides))

    def _keep_defined(self, goal: Goal) -> None:
        """A solve for another goal must not leave the domain of this one's roots and logarithms."""
        for inner in {arg: None for side in goal.sides for arg in radicands(side.maximand)}:
            if inner.is_affine and self._reader.box.range(inner)[0] < 0:
                self._keep(Row(f"the domain of {goal.name}", inner, 0.0, origin=Origin("domain")))


def _expressions(matrix: sparse.csr_array, upper: np.ndarray) -> Iterator[Expr]:
    """The `e` of each row `e <= 0`."""
    columns, values = matrix.indices.tolist(), matrix.data.tolist()
    for (start, end), bound in zip(pairwise(matrix.indptr.tolist()), upper.tolist(), strict=True):
        pairs = zip(columns[start:end], values[start:end], strict=True)
        yield Expr({j: c for j, c in pairs if c}, -bound)
