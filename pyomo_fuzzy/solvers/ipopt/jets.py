"""Values, gradients and Hessians of many small nodes at once.

Nodes that differ only in their numbers and columns form a `Batch`, and are
differentiated together by forward mode over arrays. Lifting has kept them shallow.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Node
from pyomo_fuzzy.algebra.external import External
from pyomo_fuzzy.algebra.operations import COMPARISONS, UNARY, Operation

#: An operation and, for each argument, its local columns and the shapes of its nodes.
_Shape = tuple[Operation, tuple[tuple[tuple[int, ...], tuple[Any, ...]], ...]]

_LN10 = math.log(10)

#: Each function with its first and second derivative.
_UNARY: dict[str, Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]] = {
    "group": lambda u: (u, np.ones_like(u), np.zeros_like(u)),
    "abs": lambda u: (abs(u), np.sign(u), 0 * u),
    "exp": lambda u: (np.exp(u), np.exp(u), np.exp(u)),
    "log": lambda u: (np.log(u), 1 / u, -1 / u**2),
    "log10": lambda u: (np.log10(u), 1 / (_LN10 * u), -1 / (_LN10 * u**2)),
    "sqrt": lambda u: (np.sqrt(u), 0.5 * u**-0.5, -0.25 * u**-1.5),
    "sin": lambda u: (np.sin(u), np.cos(u), -np.sin(u)),
    "cos": lambda u: (np.cos(u), -np.sin(u), -np.cos(u)),
    "tan": lambda u: (np.tan(u), np.cos(u) ** -2, 2 * np.tan(u) / np.cos(u) ** 2),
    "asin": lambda u: (np.arcsin(u), (1 - u**2) ** -0.5, u * (1 - u**2) ** -1.5),
    "acos": lambda u: (np.arccos(u), -((1 - u**2) ** -0.5), -u * (1 - u**2) ** -1.5),
    "atan": lambda u: (np.arctan(u), 1 / (1 + u**2), -2 * u / (1 + u**2) ** 2),
    "sinh": lambda u: (np.sinh(u), np.cosh(u), np.sinh(u)),
    "cosh": lambda u: (np.cosh(u), np.sinh(u), np.cosh(u)),
    "tanh": lambda u: (np.tanh(u), np.cosh(u) ** -2, -2 * np.tanh(u) / np.cosh(u) ** 2),
    "asinh": lambda u: (np.arcsinh(u), (u**2 + 1) ** -0.5, -u * (u**2 + 1) ** -1.5),
    "acosh": lambda u: (np.arccosh(u), (u**2 - 1) ** -0.5, -u * (u**2 - 1) ** -1.5),
    "atanh": lambda u: (np.arctanh(u), 1 / (1 - u**2), 2 * u / (1 - u**2) ** 2),
    "reciprocal": lambda u: (1 / u, -1 / u**2, 2 / u**3),
}

_VALUES: dict[str, Callable[..., np.ndarray]] = {
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "abs": np.abs,
    "if": np.where,
    "group": np.positive,
    **{
        name: getattr(np, name.replace("a", "arc", 1) if name[0] == "a" else name) for name in UNARY
    },
}


class Jet(NamedTuple):
    """Shapes (n,), (k, n) and (k, k, n), for n nodes of k columns each."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: Any

    def through(self, value: np.ndarray, slope: np.ndarray, bend: np.ndarray) -> Jet:
        """The chain rule, for an outer function with this value and these derivatives."""
        outer = self.gradient[:, None] * self.gradient
        return Jet(value, slope * self.gradient, slope * self.hessian + bend * outer)

    def apply(self, op: str) -> Jet:
        """The function `op` of the nodes."""
        return self.through(*_UNARY[op](self.value))

    def times(self, other: Jet) -> Jet:
        """The product rule."""
        cross = self.gradient[:, None] * other.gradient
        return Jet(
            self.value * other.value,
            self.value * other.gradient + other.value * self.gradient,
            self.value * other.hessian + other.value * self.hessian + cross + cross.swapaxes(0, 1),
        )


class Batch:
    """Weighted nodes of one shape. `columns[:, i]` are the columns of node i."""

    def __init__(self, shape: _Shape, members: list[tuple[int, float, list[int], list[float]]]):
        rows, weights, columns, numbers = zip(*members, strict=True)
        self._shape = shape
        self.rows = np.array(rows)
        self.weights = np.array(weights, float)
        self.columns = np.array(columns).T.copy()
        self._numbers = np.array(numbers, float).T.copy()

    def evaluate(self, x: np.ndarray) -> Jet:
        """The nodes at `x`, without their weights."""
        return _evaluate(self._shape, x[self.columns], iter(self._numbers))

    def values(self, x: np.ndarray) -> np.ndarray:
        """Their values alone, which is all that a line search asks for."""
        return _value(self._shape, x[self.columns], iter(self._numbers))


def batches(terms: Iterable[tuple[int, float, Node]]) -> list[Batch]:
    """Sort (row, weight, node) triples by shape."""
    members: dict[_Shape, list[tuple[int, float, list[int], list[float]]]] = {}
    for row, weight, node in terms:
        local: dict[int, int] = {}
        numbers: list[float] = []
        shape = _encode(node, local, numbers)
        members.setdefault(shape, []).append((row, weight, list(local), numbers))
    return [Batch(shape, group) for shape, group in members.items()]


def _encode(node: Node, local: dict[int, int], numbers: list[float]) -> _Shape:
    """The node's shape. Its numbers are listed in the order that `_evaluate` takes them."""
    arguments = []
    for arg in node.args:
        numbers += [arg.constant, *arg.linear.values()]
        slots = tuple([local.setdefault(j, len(local)) for j in arg.linear])
        inner = []
        for c, child in arg.terms:
            numbers.append(c)
            inner.append(_encode(child, local, numbers))
        arguments.append((slots, tuple(inner)))
    return node.op, tuple(arguments)


def _value(shape: _Shape, x: np.ndarray, numbers: Iterator[np.ndarray]) -> np.ndarray:
    op, arguments = shape
    args = []
    for slots, inner in arguments:
        value = next(numbers)
        for slot in slots:
            value = value + next(numbers) * x[slot]
        for child in inner:
            value = value + next(numbers) * _value(child, x, numbers)
        args.append(value)
    if isinstance(op, External):
        return np.array([op.value(point) for point in np.array(args).T.tolist()])
    if op in COMPARISONS:
        return COMPARISONS[op](args[0], 0) * 1.0
    return _VALUES[op](*args)


def _evaluate(shape: _Shape, x: np.ndarray, numbers: Iterator[np.ndarray]) -> Jet:
    op, arguments = shape
    jets = []
    for slots, inner in arguments:
        value, gradient, hessian = next(numbers), np.zeros(x.shape), 0.0
        for slot in slots:
            gradient[slot] = next(numbers)
            value = value + gradient[slot] * x[slot]
        for child in inner:
            c = next(numbers)
            jet = _evaluate(child, x, numbers)
            value = value + c * jet.value
            gradient += c * jet.gradient
            hessian = hessian + c * jet.hessian
        jets.append(Jet(value, gradient, hessian))
    if isinstance(op, External):
        return _external(op, jets)
    if op in COMPARISONS:
        flat = np.zeros_like(jets[0].value)
        return Jet(COMPARISONS[op](jets[0].value, 0) + flat, *_flat(x))
    if op == "if":
        holds = jets[0].value != 0
        branches = zip(jets[1], jets[2], (jets[0].value * 0, *_flat(x)), strict=True)
        return Jet(*(np.where(holds, then, otherwise) + zero for then, otherwise, zero in branches))
    if op == "mul":
        return jets[0].times(jets[1])
    if op == "div":
        return jets[0].times(jets[1].apply("reciprocal"))
    if op != "pow":
        return jets[0].apply(op)
    base, power = jets
    if any(arguments[1]):
        return power.times(base.apply("log")).apply("exp")
    u, p = base.value, power.value
    return base.through(u**p, p * u ** (p - 1), p * (p - 1) * u ** (p - 2))


def _flat(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and Hessian of a constant."""
    return np.zeros(x.shape), np.zeros((len(x), *x.shape))


def _external(function: External, jets: list[Jet]) -> Jet:
    points = np.array([jet.value for jet in jets]).T.tolist()
    values, slopes, bends = map(
        np.array, zip(*(function.derivatives(p, 2) for p in points), strict=True)
    )
    inner = np.array([jet.gradient for jet in jets])
    hessian = np.einsum("nab,ain,bjn->ijn", bends, inner, inner)
    hessian = hessian + sum(slope * jet.hessian for slope, jet in zip(slopes.T, jets, strict=True))
    return Jet(values, np.einsum("na,ain->in", slopes, inner), hessian)
