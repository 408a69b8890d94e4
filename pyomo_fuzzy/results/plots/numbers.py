"""The membership functions of fuzzy numbers.

plot_numbers({"steel": (4, 5, 7), "copper": (6, 7, 8, 10)})
"""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.fuzzy_var import FuzzyVar, FuzzyVarData
from pyomo_fuzzy.model.param.component import FuzzyParam, FuzzyParamData
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.results.plots.canvas import MOST_LINES, axes, legend, literal


def plot_numbers(numbers: Any, ax: Any = None) -> Any:
    """Draw a fuzzy value, a list or dict of them, a `FuzzyParam` or a `FuzzyVar`, on axes."""
    named = _named(numbers)
    if not named:
        raise ModelError("plot_numbers: there is no number to draw")
    ax = axes(ax, height=3.2)
    few = len(named) <= MOST_LINES
    for name, number in named:
        levels = np.linspace(0, 1, 2 if number.corners else 101)
        lower, upper = np.array([number.cut(level) for level in levels]).T
        outline = [*lower, *upper[::-1]], [*levels, *levels[::-1]]
        if few:
            [line] = ax.plot(*outline, label=literal(name))
            ax.fill(*outline, color=line.get_color(), alpha=0.12, linewidth=0)
        else:
            ax.plot(*outline, color="C0", alpha=0.4, linewidth=0.8)
    ax.set(xlabel="value", ylabel="membership", ylim=(0, 1.05))
    legend(ax)
    return ax


def _named(given: Any) -> list[tuple[Any, FuzzyNumber]]:
    if isinstance(given, FuzzyParam | FuzzyVar):
        if not given.is_constructed():
            raise ModelError(f"{given.name} is abstract; plot that of create_instance()")
        return [_one(given[index]) for index in given]
    if hasattr(given, "columns"):
        raise ModelError("plot_numbers: read a DataFrame into a FuzzyParam, and plot that")
    if hasattr(given, "items"):
        return [_one(value, name) for name, value in given.items()]
    # Three or four plain numbers are one fuzzy value, as everywhere else.
    if isinstance(given, list | tuple | np.ndarray) and not (
        len(given) in (3, 4) and all(isinstance(item, Real) for item in given)
    ):
        return [_one(value) for value in given]
    return [_one(given)]


def _one(value: Any, name: Any = None) -> tuple[Any, FuzzyNumber]:
    if isinstance(value, FuzzyParamData | FuzzyVarData):
        return value.name if name is None else name, value.number
    with blamed_on("plot_numbers" if name is None else f"plot_numbers: {name}"):
        number = as_fuzzy(value)
    return number if name is None else name, number
