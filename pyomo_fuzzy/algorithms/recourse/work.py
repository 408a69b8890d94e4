"""What the many solves behind one two-stage answer share: options, time, solvers and doubts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.deadline import now
from pyomo_fuzzy.solvers.problem import Status

#: A solve that must end in a point gets this long even after the deadline.
_LEAST_SECONDS = 1e-3
_GRACE_SECONDS = 10.0

NOT_PROVED = "not proved"


class OutOfTime(Exception):
    """A search stopped before it had an answer."""


class Work:
    """Its options are for the crisp models within, which have no stages and no definitions."""

    def __init__(self, options: Options, deadline: float, **changes: Any) -> None:
        self.options = options.replaced(
            recourse=None,
            first_stage=None,
            definitions=False,
            objective_reading=None,
            **{"readings": None, **changes},
        )
        self.deadline = deadline
        #: For side questions.
        self.solvers = self._solvers(options.nlp_solver)
        #: Why the answer is not proved, if it is not.
        self.doubts: dict[str, None] = {}
        #: Data that were the worst for some plan, and so are worth trying against the next.
        self.suspects: list[np.ndarray] = []
        #: False once a proof has run out of time, since the next is likely to as well.
        self.has_patience = True
        self.wants_duals = False
        #: What would have let a solve that runs out of time finish; it ends a sentence.
        self.advice = ""
        self._seconds = 0.0

    @property
    def seconds_left(self) -> float:
        """Until the deadline."""
        return max(self.deadline - now(), 0.0)

    @property
    def solver_seconds(self) -> float:
        """The time spent inside all the solvers."""
        return self._seconds + self.solvers.solver_seconds

    def allowance(self, patience: float) -> float:
        """The seconds for one proof, which leaves time to act on what it finds."""
        return patience if self.deadline == math.inf else self.seconds_left / 2

    def extend(self) -> None:
        """The search is over, and what is left to do must not fail for want of a moment."""
        self.deadline = max(self.deadline, now() + _GRACE_SECONDS)

    @contextmanager
    def using(self, options: Options) -> Iterator[None]:
        """Other options, within the block."""
        earlier, self.options = self.options, options
        try:
            yield
        finally:
            self.options = earlier

    def with_doubts(self, answer: Answer) -> Answer:
        """With the status and the notes that say what is not proved."""
        if answer.status is Status.TIME_LIMIT and answer.limit == "time limit" and not self.doubts:
            cause = "the time limit passed, and a better first stage may exist"
            self.doubts[cause + self.advice] = None
        if self.doubts:
            answer.status, answer.limit = Status.TIME_LIMIT, NOT_PROVED
            answer.notes += [
                f"This is the best that was found, and not proved: {doubt}."
                for doubt in self.doubts
            ]
        return answer

    @contextmanager
    def engine(self, model: CompiledModel, **changes: Any) -> Iterator[tuple[Engine, Options]]:
        """An engine for a crisp model, and options whose time limit starts now."""
        seconds = max(self.seconds_left, _LEAST_SECONDS)
        options = self.options.replaced(**{"time_limit": seconds, **changes})
        engine = Engine(model, options)
        with self._counting(engine.program.solvers):
            yield engine, options

    @property
    def global_solver(self) -> Any:
        """For products of data and variables: the user's nonlinear solver, or SCIP if installed."""
        return self.options.nlp_solver or ("scip_direct" if find_spec("pyscipopt") else None)

    @contextmanager
    def global_solvers(self) -> Iterator[Solvers]:
        """Solvers that send nonlinear problems to `global_solver`."""
        with self._counting(solvers := self._solvers(self.global_solver)):
            yield solvers

    def close(self) -> None:
        """Free the solvers."""
        self.solvers.close()

    def _solvers(self, nonlinear: Any) -> Solvers:
        # The user's gaps and limits are for the plan. A proof must run to its end.
        return Solvers(self.options.solver, nonlinear, self.options.tee)

    @contextmanager
    def _counting(self, solvers: Solvers) -> Iterator[None]:
        with closing(solvers):
            try:
                yield
            finally:
                self._seconds += solvers.solver_seconds
