"""The result of a solve: a snapshot that later solves do not change."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import BooleanVar, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.var import VarData
from pyomo.core.staleflag import StaleFlagManager

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.bilevel.hierarchy import distance
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.recourse.request import waiting_under
from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.compiler.columns import load_value
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.deferred import Axes, pandas
from pyomo_fuzzy.errors import InfeasibleError, ModelError, TimeLimitError, UnboundedError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.bilevel import check_norm
from pyomo_fuzzy.model.fuzzy_var import FuzzyVarData
from pyomo_fuzzy.model.param.reports import plain_values
from pyomo_fuzzy.model.pyomo_objects import sides_of
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.data import by_column, most_plausible
from pyomo_fuzzy.reformulate.readings.end_weights import total_weight
from pyomo_fuzzy.reformulate.readings.extension import extended
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.results import suffixes
from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.confidence import confidence_table
from pyomo_fuzzy.results.fields import AT_GIVEN_DATA, fields_of
from pyomo_fuzzy.results.fuzzy_variables import number_in, rank
from pyomo_fuzzy.results.given_data import one_set
from pyomo_fuzzy.results.goals import GoalResult
from pyomo_fuzzy.results.loaded import answer_for
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.plan import Plan, reported_name
from pyomo_fuzzy.results.plots.memberships import plot_solution
from pyomo_fuzzy.results.reacting import Reacting, RuledPlan
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.reports.solutions import describe
from pyomo_fuzzy.results.simulation import Simulation
from pyomo_fuzzy.results.stability import Stability
from pyomo_fuzzy.results.storage import results as stored
from pyomo_fuzzy.results.storage.shapes import Record
from pyomo_fuzzy.results.tables import solutions
from pyomo_fuzzy.results.tables.layout import Table, as_html
from pyomo_fuzzy.results.tables.rules import rule_frame
from pyomo_fuzzy.results.tradeoffs import tradeoff_table
from pyomo_fuzzy.results.variables import Decisions, decisions_of, variable_frame

#: The status of a solve that ended in each of these errors.
STATUSES = {
    InfeasibleError: "infeasible",
    UnboundedError: "unbounded",
    TimeLimitError: "time limit",
}


def status_of(error: BaseException) -> str:
    """The status of a solve that ended in this error."""
    if isinstance(error, TimeLimitError):
        return error.limit
    return next((text for kind, text in STATUSES.items() if isinstance(error, kind)), "error")


@dataclass(frozen=True, eq=False, repr=False)
class Solution(SavedResult):
    """Print it for a table of the goals. A sweep's point without a solution has only a status."""

    #: "optimal", "locally optimal", or what stopped the solver: "time limit", "node limit" and
    #: so on. Under recourse also "not proved". In a sweep also "infeasible", "unbounded",
    #: "error" or "interrupted".
    status: str
    #: The method's own objective value; with a single ordinary objective, its value.
    score: float | None = None
    goals: dict[str, GoalResult] = field(default_factory=dict)
    #: For each row of the payoff table, each goal's value. Empty if no table was needed.
    payoff: dict[str, dict[str, float]] = field(default_factory=dict)
    solver: str | None = None
    #: None for a single ordinary objective.
    method: str | None = None
    alpha: float | None = None
    beta: float | None = None
    #: None if the model has no fuzzy parameter.
    reading: str | None = None
    objective_reading: str | None = None
    #: What the score is proved not to beat, if anything is.
    bound: float | None = None
    notes: tuple[str, ...] = ()
    #: Why there is no solution.
    message: str | None = None
    #: A multilevel program's three models, and what each level could gain alone.
    candidates: dict[str, Solution] = field(default_factory=dict)
    regret: dict[str, float] = field(default_factory=dict)
    #: The time spent inside the solvers themselves.
    solver_seconds: float = 0.0
    #: The readings that were given for single constraints and objectives, by name.
    readings: dict[str, str] = field(default_factory=dict)
    #: The necessity that `Robust` chose for each of its rows.
    levels: dict[str, float] = field(default_factory=dict)
    #: What `Robust` charged for its rows in all. It is part of the paying goals' values.
    penalty: float = 0.0
    #: 1 if the score is maximised, -1 if minimised.
    _direction: int = 1
    _names: Sequence[str] = ()
    _x: np.ndarray | None = None
    _optimum: Optimum | None = None
    _record: ModelRecord | None = None
    #: How the objectives were read.
    _objectives: ObjectiveReadings | None = None
    #: For "dual" and "rc", if the model asked for them, the values by name.
    _suffixes: Mapping[str, Mapping[str, float]] | None = None
    _options: UsedOptions | None = None
    #: A value for each of the record's fuzzy parameters.
    _data: np.ndarray | None = None
    _recourse: Recourse | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"readings": {}, "levels": {}, **state})

    @cached_property
    def variables(self) -> dict[str, Any]:
        """By Pyomo name, the value of each variable that was solved for or fixed."""
        return {
            stem + label_of(index): value
            for stem, members in self._decisions.items()
            for index, value in members.items()
        }

    @property
    def options(self) -> dict[str, Any]:
        """All the options that were used, so that `solve(model, **options)` repeats the solve."""
        if self._options is None:
            raise ModelError("this solution is from a release before 0.3, which kept no options")
        return self._options.copies()

    @property
    def data(self) -> dict[str, float]:
        """By Pyomo name, the value of each fuzzy parameter that decides the score.

        Under an expected value that is its most plausible. `notes` says if one took two values.
        """
        self._require_point()
        if self._data is None or self._record is None:
            raise ModelError("this solution is from a release before 0.3, which kept no data")
        return dict(zip(self._record.parameter_names, self._data.tolist(), strict=True))

    @property
    def satisfaction(self) -> float | None:
        """The lowest membership."""
        if self._x is None:
            return None
        return float(np.min([goal.membership for goal in self.goals.values()], initial=1.0))

    @property
    def gap(self) -> float | None:
        """The distance from the score to its bound, relative to the larger of the two."""
        if self.bound is None or self.score is None or math.isinf(self.bound):
            return None
        return abs(self.bound - self.score) / (max(abs(self.bound), abs(self.score)) or 1.0)

    @property
    def approximate(self) -> bool:
        """Whether something simpler stood in: a linearised goal, affine rules or a few levels."""
        if self._recourse is not None and self._recourse.approximate:
            return True
        return any(goal.linearisation_error is not None for goal in self.goals.values())

    def distance(self, norm: float = 2) -> float:
        """The norm (1, 2 or infinity) of the shortfalls, `1 - membership`."""
        self._require_point()
        return distance([goal.membership for goal in self.goals.values()], check_norm(norm))

    def value(self, var: Any) -> Any:
        """The value of a variable, objective, goal or any expression, with the solve's own data.

        Fuzzy data is read as the objectives were, or under recourse taken from `data`. A variable
        or goal may be given by name, and an indexed component gives a dict. A `FuzzyVar` gives
        its fuzzy number, and an expression in one gives its rank.
        """
        self._require_point()
        if _is_indexed(var):
            return {index: self.value(member) for index, member in var.items()}
        name = var if isinstance(var, str) else reported_name(var) if _is_member(var) else None
        if isinstance(var, str | VarData) and name in self._values:
            return self._values[name]
        if isinstance(var, VarData):
            then = self._record and self._record.inputs.get(var)
            value, was_fixed = then or (var.value, var.fixed)
            return value if was_fixed else None
        if name in self.goals:
            return self.goals[name].value
        with blamed_on(name or "value"):
            if (number := number_in(self, var)) is not None:
                is_decision = isinstance(var, FuzzyVarData) or name in self.variables
                return (
                    number if is_decision else rank(number, self.options.get("objective_reading"))
                )
        if isinstance(var, str) and (self._record is None or var not in self._record.expressions):
            if var in self.variables:
                return self.variables[var]
            if var in self._decisions:
                return dict(self._decisions[var])
            raise ModelError(f"{var}: the solve had no such variable or goal")
        with blamed_on(name or "value"):
            found = self._plan.evaluate(var)
            if isinstance(found, Expr):
                return self._read(found, var, name)
            # The plan may cancel the fuzzy terms, and the reading would still weigh the rest.
            weighs = self._recourse is None and self._objectives and self._objectives.weighs_crisp
            if weighs and isinstance(near := self._plan.nearby.evaluate(var), Expr):
                assert self._objectives is not None
                weights = self._objectives.end_weights(self._leaning(near, name)[0])
                return total_weight(weights) * found
            return found

    def fuzzy_value(self, expr: Any) -> Any:
        """The `FuzzyNumber` that an expression, objective or goal may come to under this plan.

        It takes whatever `value` takes. Under recourse it allows for the reaction.
        """
        if _is_indexed(expr):
            return {index: self.fuzzy_value(member) for index, member in expr.items()}
        name = expr if isinstance(expr, str) else reported_name(expr) if _is_member(expr) else None
        with blamed_on(name or "fuzzy_value"):
            return self._fuzzy_value(expr, name or "The expression")

    def confidence(self) -> pandas.DataFrame:
        """For each row with fuzzy data, how far it holds under this plan.

        The columns are `possibility`, `necessity` and `credibility`. Rows that hold a recourse
        variable share one measure: that some reaction meets them all.
        """
        if self._recourse is None:
            return confidence_table(self._plan)
        reacting = self._reacting("confidence")
        return confidence_table(reacting.settled, reacting.joint_measures())

    def react(
        self, data: Mapping[Any, Any], *, recourse: Any = None, first_stage: Any = None
    ) -> Solution:
        """The solution once the data are known, with the first stage held.

        Parameters
        ----------
        data:
            Values by the names of fuzzy parameters. The rest take their most plausible.
        recourse, first_stage:
            What may react, if not what waited in the solve.

        Raises
        ------
        InfeasibleError
            If there is no reaction. It names the rows.
        """
        reacting, record = self._reacting("react", recourse, first_stage), self._plan.record
        answer, seconds = reacting.answer(one_set(record, data))
        fields = fields_of(answer, reacting.options, record, seconds)
        return replace(self, **fields | AT_GIVEN_DATA)

    def rule(self, variable: Any) -> pandas.DataFrame:
        """The affine rule of a variable that was solved for with `Adapt`.

        It has a row for each member, a column `constant`, and one for each fuzzy parameter.
        """
        self._require_point()
        if self._recourse is None or self._recourse.rules is None:
            raise ModelError(
                "this solution has no affine rules; ask react(data). Rules come from "
                "recourse=[fz.Adapt(variables, to=data)] only under a cautious reading, and only "
                "if a waiting variable shares a row or a goal with fuzzy data"
            )
        return rule_frame(self._plan.record, self._require_point(), self._recourse.rules, variable)

    def simulate(
        self,
        draws: int = 1000,
        seed: int | None = None,
        *,
        law: str = "cuts",
        data: Any = None,
        recourse: Any = None,
        first_stage: Any = None,
        executor: object = None,
        progress: bool | None = None,
    ) -> Simulation:
        """Try this plan against drawn data. With one seed, all plans meet the same data.

        Parameters
        ----------
        law:
            Under `"cuts"` each parameter takes a level uniformly, and then a value uniformly in
            that cut. Under `"uniform"` it is uniform over its support.
        data:
            Draws of your own, in place of the law's: a table with a column for each name.
        recourse, first_stage:
            What is chosen anew in each draw; by default, what waited in the solve.
            `recourse=False` holds every variable.
        executor, progress:
            As for `sweep`. They matter only where variables react.
        """
        if self._recourse is None and not recourse and first_stage is None:
            return Simulation(self._plan, draws, seed, law, data)
        reacting = self._reacting("simulate", recourse, first_stage)
        return Simulation(reacting.settled, draws, seed, law, data, reacting, executor, progress)

    def load(self, model: BlockData) -> None:
        """Put this solution's values into the model's variables and suffixes, matched by name."""
        values = self._values
        StaleFlagManager.mark_all_as_stale()
        for block in suffixes.blocks_of(model):
            for var in block.component_data_objects(Var, descend_into=False):
                if (name := var.name) in values:
                    load_value(var, values[name])
        StaleFlagManager.mark_all_as_stale(delayed=True)
        self._load_beyond_variables(model)

    def crisp(self, model: BlockData) -> AbstractContextManager[None]:
        """Within `with solution.crisp(model):`, each fuzzy parameter has a plain value.

        That is its value in `data`, or else its most plausible. The model's own reporting code
        then runs unedited. The variables stay as they are, so `load` another solution first.
        """
        self._require_point()
        return plain_values(model, {} if self._data is None else self.data)

    def stability(self) -> Stability:
        """The weights, and the values of rho, for which this point stays optimal."""
        self._require_point()
        if self._optimum is None:
            raise ModelError("a solution with recourse has no stability set; sweep over weights")
        return Stability(self._optimum)

    def tradeoffs(self, goals: Any = None) -> pandas.DataFrame:
        """The membership that each row's goal pays for a unit of each column's, the rest held.

        The rates are for small gains, and infinite where paying would not help. `goals` chooses
        some, as components or by name. It needs a continuous model, solved by `Reference`,
        additive, minsum or chebyshev.
        """
        self._require_point()
        if self._optimum is None:
            raise ModelError("a solution with recourse has no trade-offs; sweep over references")
        return tradeoff_table(self._optimum, goals)

    def to_frame(self, variable: Any = None) -> pandas.DataFrame:
        """A row for each goal; or for each member of `variable`, with one column, `value`.

        The variable is a component, a slice such as `model.ship["Leeds", :]`, or a name.
        """
        return solutions.goals_frame(self) if variable is None else variable_frame(self, variable)

    def plot(self, ax: Axes | None = None, goal: Any = None) -> Axes:
        """Draw each goal's membership function, or that of one `goal` in its own units.

        It draws on Matplotlib's axes `ax`, or on new ones, and returns them.
        """
        return plot_solution(self, ax, goal)

    def _document(self) -> Document:
        return describe(self)

    @classmethod
    def _shape(cls) -> Record:
        return stored.solution(cls)

    def _summary(self) -> list[str | Table]:
        return solutions.summary(self)

    def _repr_html_(self) -> str:
        return as_html(solutions.summary(self, with_decisions=True))

    @cached_property
    def _decisions(self) -> Decisions:
        return decisions_of(self)

    @cached_property
    def _values(self) -> dict[str, float]:
        return dict(zip(self._names, self._require_point().tolist(), strict=True))

    def _load_beyond_variables(self, model: BlockData) -> None:
        """Suffixes and Boolean variables, which Pyomo's own results cannot all carry."""
        answer_for(model, self)
        suffixes.refill(model, self._suffixes or {})
        for block in suffixes.blocks_of(model):
            for boolean in block.component_data_objects(BooleanVar, descend_into=False):
                binary = boolean.get_associated_binary()
                if (name := (boolean if binary is None else binary).name) in self._values:
                    load_value(boolean, self._values[name])

    @cached_property
    def _plan(self) -> Plan:
        x = self._require_point()
        if self._record is None:
            raise ModelError(
                "this solution was saved by pyomo-fuzzy 0.1, which kept only the values of the "
                "variables and goals; solve the model again"
            )
        return Plan(self._record, x)

    def _fuzzy_value(self, expr: Any, name: str) -> FuzzyNumber:
        if (number := number_in(self, expr)) is not None:
            return number
        plan, recourse = self._plan, self._recourse
        if recourse is not None:
            waiting = {j: Expr.column(j) for j in np.flatnonzero(recourse.waits).tolist()}
            plan = RuledPlan(plan.record, self._require_point(), recourse.rules or waiting)
        found = Expr.of(plan.evaluate(expr))
        if found.outline.greatest_column < 0:
            return extended(found, plan.numbers)
        assert self._data is not None
        return self._reacting("it").fuzzy_value(found, plan, name, self._data)

    def _reacting(self, asker: str, recourse: Any = None, first_stage: Any = None) -> Reacting:
        model = self._plan.record.source.model(asker)
        # A time limit was for the search, and a reaction is read at given data.
        used = {key: v for key, v in self.options.items() if key not in ("time_limit", "readings")}
        ranged = {name: g for name, g in self.goals.items() if not math.isnan(g.membership)}
        ranges = {name: (goal.target, goal.limit) for name, goal in ranged.items()}
        changes = {"recourse": recourse, "first_stage": first_stage}
        options = Options({}, used | changes | {"ranges": ranges if self.method else None})
        facts = self._recourse
        if facts is None or recourse is not None or first_stage is not None:
            waiting = waiting_under(model, options)
            if waiting.has_rules:
                raise ModelError(f"{asker}: affine rules come from a solve; give Adapt to that")
            facts = Recourse(waiting.columns)
        return Reacting(model, self._require_point(), facts, options)

    def _read(self, expr: Expr, given: Any, name: str | None) -> float:
        """An expression in fuzzy parameters, read as the goal that it is, or moves with."""
        plan = self._plan
        if self._recourse is not None and self._data is not None:
            others = most_plausible(plan.numbers[len(self._data) :])
            return expr.evaluate(by_column(np.append(self._data, others)))
        goal, direction = self._leaning(expr, name)
        if isinstance(given, ConstraintData):
            # What must stay below a bound is a cost, whatever the objective.
            lower, _, upper = sides_of(given)
            direction = (upper is None) - (lower is None) or direction
        assert self._objectives is not None
        data = CompiledModel(numbers=plan.numbers, parameter_names=plan.parameter_names)
        return self._objectives.value_at(data, expr, (), direction, goal)

    def _leaning(self, expr: Expr, name: str | None) -> tuple[str | None, int]:
        direction = self._plan.record.directions.get(name or "")
        return (name, direction) if direction else self._plan.leaning(expr)

    def _require_point(self) -> np.ndarray:
        if self._x is None:
            raise ModelError(f"this point has no solution ({self.status}): {self.message}")
        return self._x

    def __repr__(self) -> str:
        return f"<Solution: {self.status}, score {self.score}, {len(self.goals)} goals>"


def _is_indexed(given: Any) -> bool:
    return isinstance(given, IndexedComponent) and given.is_indexed()


def _is_member(given: Any) -> bool:
    return isinstance(given, ComponentData)
