"""A Pyomo `ExternalFunction` as the operation of a node."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.algebra.tolerances import DIFFERENCE_STEP
from pyomo_fuzzy.errors import ModelError

if TYPE_CHECKING:
    from pyomo.core import ExternalFunction


@dataclass(frozen=True)
class External:
    """A function that can only be evaluated. The node's arguments are its numeric ones."""

    function: ExternalFunction
    #: The arguments that are text, by their positions among all the arguments.
    texts: tuple[tuple[int, str], ...] = ()
    #: Which of the numeric arguments are constant. A library may have no derivatives by those.
    fixed: tuple[bool, ...] = ()
    #: If not empty, this stands for the derivative by these arguments.
    by: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.function.name

    def arguments(self, numeric: Sequence[Any]) -> list[Any]:
        """All the function's arguments, in order."""
        arguments = list(numeric)
        for position, text in self.texts:
            arguments.insert(position, text)
        return arguments

    def value(self, point: Sequence[float]) -> float:
        """NaN where the function is undefined, and for a derivative beyond the second."""
        order = len(self.by)
        return float(self.derivatives(point, order)[order][self.by]) if order <= 2 else math.nan

    def derivatives(self, point: Sequence[float], order: int) -> list[np.ndarray]:
        """The value, the gradient and the Hessian, as far as `order`."""
        try:
            return self._call(point, order)
        except Exception as error:
            if order == 2:
                return [*self.derivatives(point, 1), self._hessian_by_differences(point)]
            what = "first derivatives" if order else "a value"
            raise ModelError(
                f"The external function {self} did not give {what} at {list(map(float, point))} "
                f"({type(error).__name__}: {error}). A solve needs its value and its gradient."
            ) from error

    def _call(self, point: Sequence[float], order: int) -> list[np.ndarray]:
        count = len(point)
        undefined = [np.full((count,) * k, math.nan) for k in range(order + 1)]
        if not all(map(math.isfinite, point)):
            return undefined
        # A call to a Python callback ends with an argument of Pyomo's own.
        arguments = [*self.arguments([float(value) for value in point]), *self.function().args]
        texts = dict(self.texts)
        places = np.array([i for i in range(count + len(texts)) if i not in texts])
        fixed = np.ones(len(arguments), bool)
        fixed[places] = self.fixed or False
        try:
            value, slopes, bends = self.function.evaluate_fgh(arguments, fixed.tolist(), order)
        except (ArithmeticError, ValueError):
            return undefined
        found = [np.array(value)]
        if order >= 1:
            found.append(np.array(slopes)[places])
        if order == 2:
            low, high = np.minimum.outer(places, places), np.maximum.outer(places, places)
            found.append(np.array(bends)[low + high * (high + 1) // 2])
        return undefined if any(map(np.iscomplexobj, found)) else [a.astype(float) for a in found]

    def _hessian_by_differences(self, point: Sequence[float]) -> np.ndarray:
        """It only steers the search, so its error does not reach the answer."""
        here = np.array(point, float)
        slopes = self.derivatives(point, 1)[1]
        hessian = np.zeros((len(here), len(here)))
        for i, unit in enumerate(np.eye(len(here))):
            if self.fixed and self.fixed[i]:
                continue
            for step in DIFFERENCE_STEP * (1 + abs(here[i])) * np.array([1, -1]):
                hessian[i] = (self.derivatives((here + step * unit).tolist(), 1)[1] - slopes) / step
                if np.isfinite(hessian[i]).all():
                    break
        return (hessian + hessian.T) / 2
