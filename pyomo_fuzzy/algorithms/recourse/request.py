"""What the options ask of a model with recourse: its stages, and the data that count."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.recourse.tolerances import COLUMNS_A_SECOND, FEWEST_LEVELS, MOST_LEVELS
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.compiler.fuzzy_parts import require_crisp_decisions
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.reformulate.data import most_plausible
from pyomo_fuzzy.reformulate.decision_rules import DecisionRules
from pyomo_fuzzy.reformulate.definitions import with_definitions
from pyomo_fuzzy.reformulate.readings.choice import AnyReading
from pyomo_fuzzy.reformulate.recourse.cases import Case, cases_of, hull, require_defined
from pyomo_fuzzy.reformulate.recourse.readings import shared_readings
from pyomo_fuzzy.reformulate.recourse.stages import stages_of
from pyomo_fuzzy.reformulate.recourse.waiting import Waiting, waiting

_Readings = dict[str, AnyReading]


def waiting_under(model: CompiledModel, options: Options) -> Waiting:
    """The columns that wait. A variable that only names fuzzy data waits with them."""
    require_reactable(model, "recourse")
    first_stage = options.first_stage if options.has_stages else None
    found = waiting(model, options.recourse or False, first_stage)
    if model.fuzzy_rows and not (found.columns | model.integer).all():
        found.columns[list(with_definitions(model, options.definitions).defined)] = True
    return found


def require_reactable(model: CompiledModel, what: str) -> None:
    """A follower already reacts, to the leader; and a fuzzy decision stands in for a reaction."""
    require_crisp_decisions(model.fuzzy_parts.variables, what)
    if model.hierarchy is not None:
        raise ModelError(
            f"{model.hierarchy.name}: a BilevelFGP does not go with {what}, since its levels "
            "already decide in an order of their own; deactivate the block, or do without one"
        )


def needs_method(model: CompiledModel, beta: float | None) -> bool:
    """Whether the model has more to aim at than one ordinary objective."""
    aims = [goal for goal in model.goals if isinstance(goal, DeclaredGoal)]
    if len(aims) > 1 or any(aim.kind == "goal" or len(aim.levels) > 1 for aim in aims):
        return True
    soft = (goal for goal in model.goals if not isinstance(goal, DeclaredGoal))
    widths = (width for goal in soft for _, _, width in goal.sides)
    is_traded = beta is None and any(not w.is_constant or w.constant for w in widths)
    return is_traded or any(aim.end == "both" for aim in aims)


class Request:
    """Whatever cannot be done is refused here, before any solve."""

    def __init__(self, model: CompiledModel, options: Options) -> None:
        self._waiting = waiting_under(model, options)
        if isinstance(options.method, Stackelberg):
            raise ModelError("stackelberg does not go with recourse; leave one of them out")
        stages = stages_of(model, self._waiting.columns)
        own = options.objective_reading is not None
        shared = self._shared = shared_readings(model, stages, options.how_to_read(), own)
        self.stages, self.alpha, self.is_priced = shared.stages, shared.alpha, shared.is_priced
        self.needs_method = needs_method(model, options.beta)
        self.notes: list[str] = []
        room = options.time_limit * COLUMNS_A_SECOND / max(2 * stages.waits.sum(), 1)
        self._levels = int(np.clip(room, FEWEST_LEVELS, MOST_LEVELS))
        if shared.rows is None:
            plausible = most_plausible(model.numbers)
            self.cases = [Case(1.0, False, None, plausible, plausible)]
            self.notes.append("No waiting variable meets fuzzy data, so recourse changes nothing.")
        else:
            self.cases = cases_of(model, shared.rows, shared.goals, self._levels)
        self._has_rules = self._waiting.has_rules and any(case.is_worst for case in self.cases)
        if self._waiting.has_rules and not self._has_rules and shared.rows is not None:
            self._without_rules()
        #: For the crisp models within, by full name.
        self.readings: _Readings = shared.early | (shared.late if self._has_rules else {})

    @property
    def levels(self) -> int:
        """How many a mean is taken at; 0 if the goals are read by none."""
        weights = self._shared.goals
        ends = () if weights is None or callable(weights) else weights
        return self._levels * any(isinstance(alpha, str) for _, alpha, _ in ends)

    @property
    def first_readings(self) -> _Readings:
        """Those of the first stage alone."""
        return self._shared.early

    @property
    def goal_readings(self) -> _Readings:
        """Those of the first stage's goals and soft constraints."""
        return self._early(lambda name: name in self.stages.order)

    @property
    def row_readings(self) -> _Readings:
        """Those of the first stage's constraints, hard and soft."""
        aims = {goal.name for goal in self.stages.first.goals if isinstance(goal, DeclaredGoal)}
        return self._early(lambda name: name not in aims)

    def rules(self) -> DecisionRules | None:
        """The reformulation for an `Adapt`, if there is one."""
        if not self._has_rules:
            return None
        # A goal's value counts only at data for which the rules keep to the rows.
        case = Case(1.0, True, None, *hull(c for c in self.cases if c.weight or c.is_worst))
        require_defined(self.stages.second, [case])
        rules = DecisionRules(self.stages.waits, self._waiting.sees, case, self._shared.goals)
        return rules if rules.accepts(self.stages.second) else None

    def _early(self, is_kept: Callable[[str], Any]) -> _Readings:
        return {name: reading for name, reading in self._shared.early.items() if is_kept(name)}

    def _without_rules(self) -> None:
        if len(self.cases) > 1:
            raise ModelError(
                "Adapt needs a cautious reading of the rows, such as Credibility(0.9); under "
                "these readings, list the variables plainly"
            )
        self.notes.append(
            "Under this reading one set of data counts, so Adapt changes nothing, and the plan "
            "has no rules. For rules, use a cautious reading such as Credibility(0.9)."
        )
