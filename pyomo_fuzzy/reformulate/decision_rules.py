"""Affine decision rules, for decisions that see the data a little at a time.

    source:  for all d in the cuts, rows(x, y(d), d), where y sees only some of d
    target:  y(d) = y0 + Y (d - d0), and the robust counterpart of each row in x, y0 and Y

y0 keeps the variable's own column, and d0 is the most plausible data. A goal gets the rules put
in, and stays fuzzy, so that any reading can take it.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from itertools import compress, pairwise
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr, combine, evaluator
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, Row
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.reformulate.data import ModelBuilder, by_column, most_plausible, parts_of
from pyomo_fuzzy.reformulate.readings.end_weights import EndWeights, total_weight
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings, at_point, read_at
from pyomo_fuzzy.reformulate.recourse.cases import Case, is_directed
from pyomo_fuzzy.reformulate.recourse.counterpart import Counterpart, counterpart
from pyomo_fuzzy.reformulate.recourse.parametric import ONE, Parametric, coefficients
from pyomo_fuzzy.reformulate.recourse.plain import with_plain_rows
from pyomo_fuzzy.reformulate.recourse.stages import stages_of
from pyomo_fuzzy.reformulate.reformulation import Reformulation
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.deadline import check_deadline

#: A part of a rule that is this small beside the variable's value is a solver's rounding.
_ROUNDING = 1e-12
_WRITING = "writing the affine rules"
_WAY_OUT = "leave Adapt out, and list the variables plainly for two stages"


class DecisionRules(Reformulation):
    """For a model whose second stage is plain `Row`s, which must hold over the cuts of `case`.

    A column that `waits` and is not in `sees` follows all the data. `weights` read the goals.
    """

    def __init__(
        self, waits: np.ndarray, sees: dict[int, list[int]], case: Case, weights: EndWeights | None
    ) -> None:
        self.waits, self._sees, self._case, self._weights = waits, sees, case, weights

    def accepts(self, model: CompiledModel) -> bool:
        if not model.numbers or len(model.names) != len(self.waits):
            return False
        integers = np.flatnonzero(self.waits & model.integer).tolist()
        if moving := [j for j in integers if self._sees.get(j) != []]:
            raise ModelError(
                f"{model.describe(moving)}: an integer cannot follow an affine rule; put it in the "
                f"first stage, or {_WAY_OUT}"
            )
        return bool(self.waits.any())

    def apply(self, model: CompiledModel) -> CompiledModel:
        with closing(Solvers()) as solvers:
            stages = with_plain_rows(stages_of(model, self.waits), *self._case[-2:], solvers)
        second = self._model = stages.second
        #: With the columns of the plain rows, whose binaries cannot follow a rule.
        self._waits = stages.waits
        #: Whether the rows and goals that follow rules hold each parameter.
        self.uses = stages.uses
        stage = Parametric.of(second.rows, len(model.numbers))
        forms = {id(e): coefficients(e) for goal in second.goals for e in parts_of(goal)}
        nonlinear = [g.name for g in second.goals if None in (forms[id(e)] for e in parts_of(g))]
        if nonlinear := [row.name for row in stage.nonlinear] + nonlinear:
            raise ModelError(f"{some_of(nonlinear)}: affine rules need linear rows; {_WAY_OUT}")
        self._forms: dict[int, Any] = forms
        self._centre = most_plausible(model.numbers)
        ranges = stage.ranges(self._case.lower, self._case.upper)
        #: The rows and goals in which the rules are not quite affine in the data.
        self.read_apart = self._with_products(stage)
        bounds = np.array([second.lower, second.upper])
        robust = counterpart(stage, bounds, self._seen(stage), stage.features(self._centre), ranges)
        #: For each column that follows the data: each parameter, and the column of its rise.
        self._slopes: dict[int, list[tuple[int, int]]] = defaultdict(list)
        builder = ModelBuilder(replace(second, rows=[]))
        self._write(builder, robust, [*stage.names, *second.names])
        goals = [self._with_rules(goal) for goal in second.goals]
        return stages.joined(replace(builder.close(), goals=goals))

    def invert(self, x: np.ndarray, readings: ObjectiveReadings) -> tuple[np.ndarray, list[str]]:
        return self.outcome(x)[2], []

    def outcome(self, x: np.ndarray) -> tuple[dict[int, Expr], np.ndarray, np.ndarray]:
        """At a point of the target: the rules, the data that decide, and the source's point."""
        rules, point = self._rules(x.tolist()), x[: len(self.waits)].copy()
        data = self._deciding_data(rules, x)
        point[list(rules)] = list(map(evaluator(by_column(data)), rules.values()))
        bounds = self._model.lower[: len(point)], self._model.upper[: len(point)]
        return rules, data, np.clip(point, *bounds)

    def misreadings(self, rules: dict[int, Expr], x: np.ndarray) -> dict[str, float]:
        """What each mean lacks where a coefficient was read apart. A worst case is left safe."""
        model, weights, lacks = self._model, self._weights, dict[str, float]()
        if weights is None or callable(weights) or len(weights) == 1:
            return lacks
        for aim in model.goals:
            if (
                isinstance(aim, DeclaredGoal)
                and aim.name in self.read_apart
                and (sense := _sense(aim))
            ):
                exprs = aim.expr.substitute(rules), self._put(aim.expr, sense)
                true, seen = (sense * read_at(model, e * sense, x, weights) for e in exprs)
                lacks[aim.name] = true - seen
        return lacks

    def _rules(self, x: list[float]) -> dict[int, Expr]:
        """Each waiting column as an expression in the parameters."""
        rules, centre = {}, self._centre.tolist()
        widths, noise = (
            (self._case.upper - self._case.lower).tolist(),
            _ROUNDING * np.maximum(np.abs(x), min(np.abs(x).max(), 1.0)),
        )
        for j in np.flatnonzero(self.waits).tolist():
            slopes = {k: x[rise] - x[rise + 1] for k, rise in self._slopes.get(j, ())}
            slopes = {k: slope for k, slope in slopes.items() if abs(slope * widths[k]) > noise[j]}
            shift = sum(slope * centre[k] for k, slope in slopes.items())
            constant = x[j] - shift if abs(x[j] - shift) > noise[j] else 0.0
            rules[j] = Expr({-1 - k: c for k, c in slopes.items()}, constant)
        return rules

    def _deciding_data(self, rules: dict[int, Expr], x: np.ndarray) -> np.ndarray:
        """Those that the first goal is read at; the most plausible under a mean."""
        model, weights, data = self._model, self._weights, self._centre.copy()
        if weights is None or not (callable(weights) or len(weights) == 1):
            return data
        aims: list[Any] = [one for one in model.goals if is_directed(one)]
        cost = aims[0].expr * _sense(aims[0]) if aims else Expr()
        slopes = gradient(at_point(cost.substitute(rules), x), by_column(data))
        for j in by_column(data) if callable(weights) else filter(slopes.get, slopes):
            sense = -1 if slopes.get(j, 0.0) < 0 else 1
            data[-1 - j] = self._read(Expr.column(j), sense)
        return np.clip(data, self._case.lower, self._case.upper)

    def _seen(self, stage: Parametric) -> sparse.csr_array:
        """Only data that move the rows, or a goal with two sides, are worth following."""
        count, (_, columns, features, _) = len(self._centre), stage.entries
        moving = np.zeros(count + len(stage.functions) + 1, bool)
        moving[features[~np.append(self._waits, False)[columns]]] = True
        parts = (e for goal in self._model.goals if not is_directed(goal) for e in parts_of(goal))
        moving[[-1 - j for part in parts for j in part.columns() if j < 0]] = True
        everything, still = np.flatnonzero(moving[:count]).tolist(), self._still()
        seen = [
            [k for k in self._sees.get(j, everything) if moving[k]]
            if waits and j not in still
            else []
            for j, waits in enumerate(self._waits.tolist())
        ]
        starts, flat = np.cumsum([0, *map(len, seen)]), [k for one in seen for k in one]
        arrays = np.ones(len(flat)), np.array(flat, int), starts
        return sparse.csr_array(arrays, shape=(len(seen), len(moving)))

    def _still(self) -> set[int]:
        """The integers, and the columns whose fuzzy coefficient in a goal has no one bad end."""
        return set(np.flatnonzero(self._model.integer).tolist()) | {
            j
            for goal in self._model.goals
            for part in parts_of(goal)
            for j, factor in self._forms[id(part)].items()
            if j != ONE and not factor.is_constant and not _sense(goal) * self._sign(j)
        }

    def _with_products(self, stage: Parametric) -> list[str]:
        _, columns, features, _ = stage.entries
        is_product = np.append(self._waits, False)[columns] & (features != ONE)
        rows = compress(stage.names, stage.rows_with(is_product | (features >= len(self._centre))))
        goals = (
            goal.name
            for goal in self._model.goals
            for j, factor in self._forms[id(parts_of(goal)[0])].items()
            if j != ONE and self._waits[j] and not factor.is_constant
        )
        return [*dict.fromkeys([*rows, *goals])]

    def _sign(self, column: int) -> int:
        lower, upper = self._model.span(column)
        return (lower >= 0) - (upper <= 0)

    def _write(self, builder: ModelBuilder, robust: Counterpart, names: list[str]) -> None:
        model, matrix = self._model, robust.matrix
        width, data = len(model.names), list(model.parameter_names)
        widths = self._case.upper - self._case.lower
        needs_big_m = any(goal.when is not None for goal in model.goals)
        pairs = zip(robust.sees.row.tolist(), robust.sees.col.tolist(), strict=True)
        for number, (j, k) in enumerate(pairs):
            check_deadline(_WRITING)
            self._slopes[j].append((k, width + 2 * number))
            most = np.ptp(model.span(j)) / widths[k] if needs_big_m else np.inf
            for word in ("rise", "fall"):
                builder.column(f"{names[j - width]} {word} with {data[k]}", 0.0, most)
        for number in range(matrix.shape[1] - width - 2 * robust.sees.nnz):
            builder.column(f"{('rise', 'fall')[number % 2]} {number // 2 + 1}")
        columns, values = matrix.indices.tolist(), matrix.data.tolist()
        lines = (part.tolist() for part in (robust.origins, robust.lower, robust.upper))
        for (start, end), origin, *sides in zip(pairwise(matrix.indptr), *lines, strict=True):
            check_deadline(_WRITING)
            terms = dict(zip(columns[start:end], values[start:end], strict=True))
            builder.add_row(Row(names[origin], Expr(terms), *sides))

    def _with_rules(self, goal: Any) -> Any:
        if isinstance(goal, DeclaredGoal):
            return replace(goal, expr=self._put(goal.expr, _sense(goal)), exact=None)
        return replace(goal, body=self._put(goal.body, _sense(goal)))

    def _put(self, expr: Expr, sense: int) -> Expr:
        terms, slopes = [], defaultdict[int, dict[int, float]](dict)
        for j, factor in self._forms[id(expr)].items():
            if j in self._slopes:
                factor = (
                    factor
                    if factor.is_constant
                    else Expr.of(self._read(factor, sense * self._sign(j)))
                )
                for k, rise in self._slopes[j]:
                    slopes[k] |= {rise: factor.constant, rise + 1: -factor.constant}
            terms.append(factor if j == ONE else factor * Expr.column(j))
        terms += [(Expr.column(-1 - k) - self._centre.item(k)) * Expr(s) for k, s in slopes.items()]
        return combine((1.0, term) for term in terms)

    def _read(self, data: Expr, sense: int) -> float:
        """The value that the goals' reading gives to some data, if `sense` times them is a cost."""
        weights = self._weights
        if weights is None:
            ends = [data.evaluate(by_column(end)) for end in self._case[-2:]]
            return sense * max(sense * end for end in ends)
        return sense * read_at(self._model, data * sense, (), weights) / total_weight(weights)


def _sense(goal: Any) -> int:
    """1 if its expression should be small, -1 if large, and 0 if neither."""
    if isinstance(goal, DeclaredGoal):
        return -goal.segments[0].direction * is_directed(goal)
    return -sum(side for side, _, _ in goal.sides)
