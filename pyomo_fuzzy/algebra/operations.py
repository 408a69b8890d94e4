"""What a node can do to its arguments, on plain numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from pyomo_fuzzy.algebra.external import External

Operation: TypeAlias = str | External

UNARY = (
    "exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
)  # fmt: skip

#: Each compares its one argument with zero, and is 1 or 0.
COMPARISONS = {"le": operator.le, "lt": operator.lt, "eq": operator.eq}


def _indicator(compare: Callable[[float, float], bool]) -> Callable[[float], float]:
    return lambda value: math.nan if math.isnan(value) else float(compare(value, 0.0))


def _choose(condition: float, then: float, otherwise: float) -> float:
    return math.nan if math.isnan(condition) else then if condition else otherwise


OPERATIONS: dict[str, Callable[..., float]] = {
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": math.pow,
    "abs": abs,
    "if": _choose,
    # Brackets: they keep a long sum from being copied into every sum that uses it.
    "group": float,
    **{name: _indicator(compare) for name, compare in COMPARISONS.items()},
    **{name: getattr(math, name) for name in UNARY},
}

#: The operations that are continuous wherever they are finite, for NumPy's arrays.
ON_ARRAYS: dict[Operation, np.ufunc] = {
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.float_power,
    "abs": np.abs,
    "group": np.positive,
    **{name: getattr(np, f"arc{name[1:]}" if name[0] == "a" else name) for name in UNARY},
}


def operate(op: Operation, values: Sequence[float]) -> float:
    """`op(*values)`; NaN where that is undefined."""
    try:
        return OPERATIONS[op](*values) if isinstance(op, str) else op.value(values)
    except (ArithmeticError, ValueError):
        return math.nan
