"""One second stage against many sets of data, solved warm."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.structure import denominators
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan
from pyomo_fuzzy.algorithms.recourse.reactions import Reactions
from pyomo_fuzzy.algorithms.recourse.request import needs_method
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.errors import InfeasibleError, SolverError, UnboundedError
from pyomo_fuzzy.reformulate.data import point_with
from pyomo_fuzzy.reformulate.recourse.copies import with_promises
from pyomo_fuzzy.reformulate.recourse.parametric import Parametric
from pyomo_fuzzy.reformulate.recourse.stages import Stages


class Reached(NamedTuple):
    """How one set of data ends."""

    #: That of each goal of the second stage; empty if there is no reaction.
    values: dict[str, float]
    #: By name, the rows that the nearest reaction breaks, and by how much.
    failures: dict[str, float]


class Repeated:
    """For data within `cuts`. `x` holds the first stage, and any one reaction."""

    def __init__(self, stages: Stages, x: np.ndarray, cuts: np.ndarray, work: Work) -> None:
        self._plan, self._work = HeldPlan(stages, x, work), work
        stages = self._plan.stages
        self._aims = [goal for goal in stages.second.goals if isinstance(goal, DeclaredGoal)]
        self._is_traded = needs_method(stages.joined(), work.options.beta)
        stages = stages.with_aim(None) if self._is_traded else stages
        plain, promised = with_promises(stages, cuts[0], cuts[1], work.solvers)
        second = plain.second
        point = np.append(x[: len(stages.waits)], np.zeros(len(plain.waits) - len(stages.waits)))
        point[list(promised.values())] = work.options.beta or 0.0
        own = [] if self._is_traded else [promised[aim.name] for aim in self._aims]
        point[own] = 0.0
        stage = Parametric.of(second.rows, len(second.numbers))
        self.reactions = Reactions(stage, second, plain.waits, point, cuts, own, work)
        self.reactions.most_surplus = math.inf if own else 0.0
        ratios = any(True for aim in self._aims for _ in denominators(aim.expr))
        #: Otherwise each reaction is a solve of its own, with the method and its second phase.
        self._is_direct = not (self._is_traded or ratios or self.reactions.stage.nonlinear)

    def at(self, data: np.ndarray) -> Reached:
        """The best reaction."""
        if not self._is_direct:
            return self._by_engine(data)
        surplus = self.reactions.surplus(data)
        if surplus is None:
            return Reached({}, self._failures(data) or {"the second stage": math.nan})
        return Reached({aim.name: aim.segments[0].direction * surplus for aim in self._aims}, {})

    def close(self) -> None:
        """Free the solvers."""
        self.reactions.close()

    def _by_engine(self, data: np.ndarray) -> Reached:
        try:
            x = self._plan.reaction(data).x[: len(self._plan.stages.waits)]
        except InfeasibleError as error:
            return Reached(
                {}, self._failures(data) or error.conflict or {"the goals' limits": math.nan}
            )
        except UnboundedError:
            return Reached({aim.name: math.nan for aim in self._aims}, {})
        point = point_with(x, data)
        return Reached(
            {aim.name: (aim.exact or aim.expr).evaluate(point) for aim in self._aims}, {}
        )

    def _failures(self, data: np.ndarray) -> dict[str, float]:
        try:
            violations = self.reactions.violations(data)
        except SolverError:
            return {}
        failures: dict[str, float] = {}
        for i in np.flatnonzero(violations).tolist():
            name = self.reactions.stage.names[i]
            failures[name] = max(violations.item(i), failures.get(name, 0.0))
        return failures
