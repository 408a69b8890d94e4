"""What a reformulation is: one class that turns a model into a simpler one, and an answer back.

    if step.accepts(model):
        simpler = step.apply(model)
        x, notes = step.invert(solve(simpler), readings)

Both models have the same optimum. The source is left as it was, and its columns keep their
numbers: one that is no longer needed is fixed, and new ones are appended. A rewrite of one crisp
row needs no inverse, and is a `Bridge`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.reformulate.readings.choice import AnyReading
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings


class Reformulation(ABC):
    """An instance is applied to one model, and keeps what it needs to invert."""

    @abstractmethod
    def accepts(self, model: CompiledModel) -> bool:
        """Whether there is anything for it to do. What it should do and cannot, it refuses."""

    @abstractmethod
    def apply(self, model: CompiledModel) -> CompiledModel:
        """The simpler model, given the one that it has just accepted."""

    @abstractmethod
    def invert(self, x: np.ndarray, readings: ObjectiveReadings) -> tuple[np.ndarray, list[str]]:
        """A copy of the point in which the source's columns have their values, and any notes."""

    def invert_duals(self, x: np.ndarray, duals: dict[str, float]) -> dict[str, float]:
        """By name, the duals of the source's rows, from those of the simpler model's and goals."""
        return duals

    def inverse_rows(self, readings: ObjectiveReadings) -> Iterable[Row]:
        """Crisp rows that do what `invert` does, for a model that another solver will be given."""
        return ()

    def goal_readings(self) -> dict[str, AnyReading]:
        """By name, what read each goal or soft constraint that it made crisp."""
        return {}


class Chain(Reformulation):
    """Several in turn, each where it has something to do. They are inverted last to first."""

    def __init__(self, *steps: Reformulation) -> None:
        self._steps = steps
        #: Those that changed the model.
        self.applied: list[Reformulation] = []

    def accepts(self, model: CompiledModel) -> bool:
        return any(step.accepts(model) for step in self._steps)

    def apply(self, model: CompiledModel) -> CompiledModel:
        """The simplest model; `model` itself if no step accepts it."""
        for step in self._steps:
            if step.accepts(model):
                model = step.apply(model)
                self.applied.append(step)
        return model

    def invert(self, x: np.ndarray, readings: ObjectiveReadings) -> tuple[np.ndarray, list[str]]:
        notes = []
        for step in reversed(self.applied):
            x, more = step.invert(x, readings)
            notes += more
        return x, notes

    def invert_duals(self, x: np.ndarray, duals: dict[str, float]) -> dict[str, float]:
        for step in reversed(self.applied):
            duals = step.invert_duals(x, duals)
        return duals

    def inverse_rows(self, readings: ObjectiveReadings) -> Iterable[Row]:
        return [row for step in reversed(self.applied) for row in step.inverse_rows(readings)]
