"""One model under one set of options: how each row and goal is read, and at which alpha."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, FuzzyRow
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.reformulate.readings.affine import has_spread, is_fuzzy
from pyomo_fuzzy.reformulate.readings.base import Reading
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, Choice, HowToRead, end_weights
from pyomo_fuzzy.reformulate.readings.data_taken import DataTaken, Stack
from pyomo_fuzzy.reformulate.readings.end_weights import EXPECTED, Alpha, EndWeights, weights_at
from pyomo_fuzzy.reformulate.readings.equalities import equality_warnings, is_cautious
from pyomo_fuzzy.reformulate.readings.linear_rows import SimpleRows
from pyomo_fuzzy.reformulate.readings.monotone import LowerBound
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.readings.sides import distinct
from pyomo_fuzzy.reformulate.readings.tolerances import QUADRATURE_LEVELS

#: Reads parameters that hold plain numbers, where the solve has no alpha.
_AS_THEY_ARE = weights_at(1.0, "optimistic")


class _NoAlpha(ModelError):
    """A reading asks for the solve's alpha, and there is none."""


class Interpretation:
    """It works on demand, so that an alpha is needed only where fuzzy data call for one."""

    def __init__(
        self, model: CompiledModel, reader: Reader, how: HowToRead, lower_bound: LowerBound
    ) -> None:
        self.how, self.reader, self.choice = how, reader, Choice(model, how)
        self._model, self._lower_bound = model, lower_bound
        self._readings: dict[tuple[int, str], EndWeights] = {}
        self._by_goal: dict[str, EndWeights] = {}
        self._levels_used: set[float] = set()
        self._has_own_level = False
        self._notes = dict.fromkeys(self.choice.notes)
        self._cautious_equalities: list[tuple[FuzzyRow, EndWeights]] = []
        self.taken = DataTaken(model, reader)
        #: By name, what read each goal and soft constraint: a reading, or words for a cut's end.
        self.used: dict[str, AnyReading] = {}

    def for_row(self, name: str, equality: bool) -> EndWeights:
        """The end weights of a hard or soft constraint."""
        kind = "equality" if equality else "inequality"
        reading = self.used[name] = self.choice.for_constraint(name)
        return self._weights(reading, kind)

    def for_goal(self, name: str) -> EndWeights:
        """The end weights of an objective or goal."""
        reading = self.used[name] = self.choice.for_goal(name)
        weights = self._by_goal[name] = self._weights(reading, "objective")
        return weights

    def for_end(self, name: str, level: Alpha | None, end: str) -> EndWeights:
        """The end weights of a goal that names an end, and a level unless it takes the solve's."""
        if isinstance(level, float):
            self._levels_used.add(level)
        level = self._alpha() if level is None else level
        where = "of the expected interval" if level == EXPECTED else f"at alpha={level:g}"
        self.used.setdefault(name, f"{end} end {where}")
        weights = weights_at(level, end)
        self._by_goal.setdefault(name, weights)
        return weights

    def read(
        self, name: str, expr: Expr, weights: Callable[[], EndWeights], sense: int = 1
    ) -> Expr:
        """`sense * expr`, read as something that should be small."""
        if not is_fuzzy(expr):
            return expr * sense
        chosen = self._unless_plain(expr, weights)
        self.taken.others.setdefault(name, []).append((expr, sense, chosen))
        return self.read_by(name, expr, chosen, sense)

    def read_row(self, row: FuzzyRow) -> Expr:
        """The crisp `e` of a hard row `e <= 0`."""
        if not is_fuzzy(row.expr):
            return row.expr
        self.taken.rows.append((row, weights := self._for_hard_row(row)))
        return self.read_by(row.name, row.expr, weights)

    def read_by(self, name: str, expr: Expr, weights: EndWeights, sense: int = 1) -> Expr:
        """As `read`, for a part of a row, which is not noted in `taken`."""
        if not is_fuzzy(expr):
            return expr * sense
        if self.reader.is_integrated(expr, weights, sense):
            how = f"integrated numerically, over {QUADRATURE_LEVELS} levels"
            self._notes[f"{name}: its expected interval is {how}."] = None
        return self.reader.read(expr, weights, self._lower_bound, sense)

    def for_stack(
        self, rows: Sequence[FuzzyRow], names: Sequence[str], matrix: SimpleRows
    ) -> tuple[list[EndWeights], np.ndarray]:
        """The end weights that hard rows take, and the place among them of each row's."""
        found: list[EndWeights] = []
        are_alike = not self.how.by_name and not rows[0].from_equality
        try:
            for row in rows:
                found.append(self._for_hard_row(row))
                if are_alike and found[-1] is not _AS_THEY_ARE:
                    kinds, kind_of_row = found[-1:], np.zeros(len(rows), int)
                    break
            else:
                kinds, kind_of_row = distinct(found)
        except ModelError:
            with blamed_on(row.name):
                raise
        self.taken.stacks.append(Stack(names, rows[0].from_equality, matrix, kinds, kind_of_row))
        return kinds, kind_of_row

    def advice(self, more: Callable[[list[str]], str]) -> list[str]:
        """What may explain why the rows, as read, leave no point. `more` advises on equalities."""
        return equality_warnings(self._model, self.reader, self._cautious_equalities, more)

    @property
    def alpha(self) -> float | None:
        """The level that was used, if any one was."""
        used = self._levels_used
        return next(iter(used)) if len(used) == 1 else self.how.alpha

    @property
    def notes(self) -> list[str]:
        """What the user should know of all that has been read."""
        notes = list(self._notes)
        if self.how.overrides and self._has_own_level and not self._levels_used:
            notes.append(f"alpha={self.how.alpha:g} plays no part: no reading in use takes it.")
        return notes

    def for_objectives(self) -> ObjectiveReadings:
        """The goals' end weights. Other expressions take those, or if they differ the general."""
        kinds = list(self._by_goal.values())
        general: EndWeights | str
        if kinds and all(weights == kinds[0] for weights in kinds):
            general = kinds[0]
        else:
            try:
                general = end_weights(self.how.goals, "objective", self._given_alpha)
            except ModelError as error:
                general = kinds[0] if kinds else str(error)
        return ObjectiveReadings(general, self._by_goal)

    def _for_hard_row(self, row: FuzzyRow) -> EndWeights:
        weights = self._unless_plain(row.expr, partial(self.for_row, row.name, row.from_equality))
        if row.from_equality and is_cautious(weights):
            self._cautious_equalities.append((row, weights))
        return weights

    def _unless_plain(self, expr: Expr, weights: Callable[[], EndWeights]) -> EndWeights:
        """Plain numbers are the same at every alpha, so they need none."""
        try:
            return weights()
        except _NoAlpha as error:
            if has_spread(expr, self._model.numbers):
                raise ModelError(str(error)) from None
            return _AS_THEY_ARE

    def _weights(self, reading: AnyReading, kind: str) -> EndWeights:
        # By identity, since a user's reading need not be hashable.
        if (id(reading), kind) not in self._readings:
            self._readings[id(reading), kind] = end_weights(reading, kind, self._alpha)
            self._has_own_level |= isinstance(reading, Reading)
        return self._readings[id(reading), kind]

    def _alpha(self) -> float:
        alpha = self._given_alpha()
        self._levels_used.add(alpha)
        return alpha

    def _given_alpha(self) -> float:
        if self.how.alpha is not None:
            return self.how.alpha
        own = self._alphas_of_blocks
        if len(own) != 1:
            blocks = f"the blocks name several, {sorted(own)}" if own else "none is given"
            raise _NoAlpha(
                f"its fuzzy parameters are read at a level, but {blocks}; pass alpha= in [0, 1] "
                "to the solve, or a reading with a level of its own, such as Credibility(0.9)"
            )
        return next(iter(own))

    @cached_property
    def _alphas_of_blocks(self) -> set[float]:
        own = {a for goal in self._model.goals for a in getattr(goal, "levels", ())}
        return own - {EXPECTED}
