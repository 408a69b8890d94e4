"""What one run of a method found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_fuzzy.methods.base import Method
from pyomo_fuzzy.reformulate.crisp import CrispModel
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.limits import AnyLimit
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.reformulate.region import Program, Region
from pyomo_fuzzy.solvers.problem import Status


@dataclass
class Answer:
    """A point with its status and score, in the terms of the compiled model."""

    x: np.ndarray
    status: Status
    score: float
    solver: str
    goals: list[Goal]
    #: The constraints and limits that the point was chosen within.
    region: Region
    #: None if there was nothing to aggregate.
    method: Method | None = None
    #: 1 if the score is maximised, -1 if minimised.
    direction: int = -1
    bound: float | None = None
    alpha: float | None = None
    payoff: dict[str, dict[str, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    candidates: dict[str, Answer] = field(default_factory=dict)
    #: The model as it was read.
    crisp: CrispModel | None = None
    #: The value of each fuzzy parameter that decides the score.
    data: np.ndarray | None = None
    #: Under recourse: what waits, and the program of the model as it was declared.
    recourse: Recourse | None = None
    declared: Program | None = None
    #: The values that the model gets, where `x` is a point of a model that only promises them.
    loaded: np.ndarray | None = None
    #: The `Duals`, if they were asked for.
    duals: Any = None
    regret: dict[str, float] = field(default_factory=dict)
    #: What stopped a solver early, wherever a status is `TIME_LIMIT`: "node limit" and so on.
    limit: str = "time limit"
    #: Every limit that the region holds. None if the score is not a method's or an objective's.
    limits: list[AnyLimit] | None = None
