"""Draws of fuzzy parameters, and of expressions in them, a block at a time.

Each parameter has a stretch of one random stream, found from its name. So it takes one value in
all its rows without being kept in memory, and the same value under every plan.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.operations import UNARY, operate
from pyomo_fuzzy.algebra.traversal import inner_first
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.numbers.number import FuzzyNumber, cuts_at

#: How many numbers are worked on at once: few enough to stay in the processor's cache.
_TILE = 2**16
#: The cuts of a number with no formula on arrays are interpolated between these levels. They crowd
#: towards the ends, where the cuts of bell-shaped numbers change fastest.
_LEVELS = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
#: The arguments of this many nonlinear terms are in memory together.
_TERMS_AT_ONCE = 256
_PERIOD = 2**128

_ON_ARRAYS: dict[str, Any] = {
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "abs": np.abs,
    "group": np.positive,
    "if": lambda condition, then, otherwise: np.where(condition, then, otherwise),
    "le": lambda value: np.less_equal(value, 0) + 0.0,
    "lt": lambda value: np.less(value, 0) + 0.0,
    "eq": lambda value: np.equal(value, 0) + 0.0,
    **{name: getattr(np, f"arc{name[1:]}" if name[0] == "a" else name) for name in UNARY},
}


class Sampler:
    """Gives any draws of any parameters, in any order, always with the same result."""

    def __init__(
        self, numbers: Sequence[FuzzyNumber], names: Sequence[str], seed: int, law: str
    ) -> None:
        self._numbers, self._names, self._law = numbers, names, law
        self._bits = np.random.PCG64DXSM(seed)
        self._position = 0
        self._starts: dict[int, int] = {}
        self._uses: Counter[str] = Counter()
        self._curves: dict[int, np.ndarray] = {}

    def values(self, parameters: Sequence[int], draws: range) -> np.ndarray:
        """A row for each parameter, by its position, and a column for each draw."""
        words = np.empty((len(parameters), len(draws)), "<u8")
        for row, k in enumerate(parameters):
            start = self._start(k) + draws.start
            self._bits.advance((start - self._position) % _PERIOD)
            words[row] = self._bits.random_raw(len(draws))
            self._position = start + len(draws)
        # One random word gives both the level and the place within the cut.
        halves = words.view("<u4")
        level, place = ((halves[:, k::2] + 0.5) * 2.0**-32 for k in (0, 1))
        a, b, c, d = self._corners[parameters].T[:, :, None]
        if self._law == "uniform":
            return a + place * (d - a)
        low, width = a + level * (b - a), (d - a) + level * ((c - b) - (d - a))
        for row, k in enumerate(parameters):
            if (ends := cuts_at(self._numbers[k], level[row])) is not None:
                low[row], width[row] = ends[0], ends[1] - ends[0]
            elif self._numbers[k].corners is None:
                low[row], width[row] = (np.interp(level[row], _LEVELS, f) for f in self._curve(k))
        return low + place * width

    @cached_property
    def _corners(self) -> np.ndarray:
        def corners(number: FuzzyNumber) -> tuple[float, ...]:
            lowest, highest = number.cut(0)
            return lowest, *number.cut(1), highest

        return np.reshape([number.corners or corners(number) for number in self._numbers], (-1, 4))

    def _start(self, k: int) -> int:
        if k not in self._starts:
            # Parameters that were deleted from the model, but not from its rows, share a name.
            self._uses[given := self._names[k]] += 1
            name = f"{given} {self._uses[given]}".encode(errors="replace")
            self._starts[k] = int.from_bytes(blake2b(name, digest_size=16).digest(), "little")
        return self._starts[k]

    def _curve(self, k: int) -> np.ndarray:
        """The lower end and the width of a number's cut, at each of `_LEVELS`."""
        if k not in self._curves:
            low, high = np.array([self._numbers[k].cut(level) for level in _LEVELS.tolist()]).T
            self._curves[k] = np.array([low, high - low])
        return self._curves[k]


class GivenDraws(Sampler):
    """A user's own: a row for each parameter, and a column for each draw."""

    def __init__(self, table: np.ndarray) -> None:
        self._table = table

    def values(self, parameters: Sequence[int], draws: range) -> np.ndarray:
        return self._table[list(parameters), draws.start : draws.stop]


class Expressions:
    """Several expressions in fuzzy parameters, evaluated together on a run of draws."""

    def __init__(self, exprs: Sequence[Expr], run: int) -> None:
        self._exprs = exprs
        self._constants = np.array([expr.constant for expr in exprs])
        rows = np.repeat(np.arange(len(exprs)), [len(expr.linear) for expr in exprs])
        positions = np.array([-1 - j for expr in exprs for j in expr.linear], dtype=int)
        factors = np.array([c for expr in exprs for c in expr.linear.values()])
        used, columns = np.unique(positions, return_inverse=True)
        order = np.argsort(columns, kind="stable")
        step = max(_TILE // run, 1)
        edges = np.searchsorted(columns[order], np.arange(0, len(used) + step, step))
        #: A few parameters, the expressions that they appear in, and their coefficients there.
        self._tiles = []
        for tile, first in enumerate(range(0, len(used), step)):
            entries, parameters = order[edges[tile] : edges[tile + 1]], used[first : first + step]
            touched, local = np.unique(rows[entries], return_inverse=True)
            cells = factors[entries], (local, columns[entries] - first)
            matrix = sparse.csr_array(cells, shape=(len(touched), len(parameters)))
            self._tiles.append((parameters.tolist(), touched, matrix))

    @np.errstate(all="ignore")
    def values(self, sampler: Sampler, draws: range) -> np.ndarray:
        """A row for each expression and a column for each draw; NaN where it is undefined."""
        total = np.repeat(self._constants[:, None], len(draws), axis=1)
        for parameters, touched, matrix in self._tiles:
            total[touched] += matrix @ sampler.values(parameters, draws)
        for row, expr in zip(total, self._exprs, strict=True):
            for some in runs(len(expr.terms), _TERMS_AT_ONCE):
                row += _nonlinear(Expr(terms=expr.terms[some.start : some.stop]), sampler, draws)
        return np.where(np.isfinite(total), total, np.nan)


def runs(count: int, length: int) -> Iterator[range]:
    """`range(count)`, in runs of at most this length."""
    return (range(first, min(first + length, count)) for first in range(0, count, length))


def _nonlinear(expr: Expr, sampler: Sampler, draws: range) -> Any:
    """Inner parts first. Each part's values are dropped after their last use."""
    parts = list(inner_first([expr]))
    last_use = {id(arg): part for part in parts for _, node in part.terms for arg in node.args}
    known: dict[int, Any] = {}

    def affine(part: Expr) -> Any:
        terms = (c * sampler.values([-1 - j], draws)[0] for j, c in part.linear.items())
        return sum(terms, part.constant)

    for part in parts:
        total = affine(part)
        for c, node in part.terms:
            args = [known[id(arg)] if arg.terms else affine(arg) for arg in node.args]
            total = total + c * _operated(node, args)
        known[id(part)] = total
        for arg in (arg for _, node in part.terms for arg in node.args):
            if last_use[id(arg)] is part:
                known.pop(id(arg), None)
    return known[id(expr)]


def _operated(node: Node, args: list[Any]) -> np.ndarray:
    if isinstance(node.op, str) and node.op in _ON_ARRAYS:
        return _ON_ARRAYS[node.op](*args)
    points = np.transpose(np.broadcast_arrays(*args)).tolist()
    return np.array([operate(node.op, point) for point in points])
