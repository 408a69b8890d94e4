"""Positive weights whose ratios lie as near as they can to what was judged.

Each limit says `w[i] / w[j] <= centre + gap * slope` or `>= centre - gap * slope`, and the gap is
to be least. For a fixed gap that is an LP; in logarithms it is a system of difference constraints,
which is feasible unless its graph has a negative cycle. So the gap is raised to just where such a
cycle vanishes, until none is left. The last cycle proves that no smaller gap is feasible.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.deferred import Deferred, sparse
from pyomo_fuzzy.errors import ModelError, SolverError

_optimize: Any = Deferred("scipy.optimize")

#: Logarithms that differ by less than this differ only by rounding.
_ROUNDING = 1e-12
#: A ratio that can move by less than this share is fixed.
_FIXED = 1e-8


class Limit(NamedTuple):
    """`log w[head] - log w[tail] <= sign * log(centre + sign * gap * slope)`."""

    head: int
    tail: int
    sign: int
    centre: float
    slope: float

    def cost(self, gap: float) -> float:
        """The right-hand side. A lower limit that has fallen to 0 no longer limits anything."""
        ratio = self.centre + self.sign * gap * self.slope
        return self.sign * math.log(ratio) if ratio > 0 else math.inf


def band(i: int, j: int, centre: float, below: float, above: float) -> tuple[Limit, Limit]:
    """The limits that keep `w[i] / w[j]` near `centre`."""
    return Limit(i, j, 1, centre, above), Limit(j, i, -1, centre, below)


class Contradiction(ModelError):
    """The limits at the positions `cycle` conflict, and no gap widens them."""

    def __init__(self, cycle: Sequence[int]) -> None:
        super().__init__("crisp judgements contradict each other")
        self.cycle = cycle


class Fit(NamedTuple):
    """The least gap; the positions of the limits that force it; and weights, on no fixed scale."""

    gap: float
    cycle: list[int]
    weights: np.ndarray


def fit(size: int, limits: Sequence[Limit]) -> Fit:
    """Minimise the largest gap, then the largest of those that can still shrink, and so on."""
    graph = _Graph(size, limits)
    least, proof = gap, cycle = graph.least_gap()
    while gap > 0:
        graph.freeze(cycle, gap)
        gap, cycle = graph.least_gap()
    logs = np.array(graph.logs)
    return Fit(least, proof, np.exp(logs - logs.max()))


class _Graph:
    def __init__(self, size: int, limits: Sequence[Limit]) -> None:
        self._limits = limits
        self._arcs = [(k, limit.head, limit.tail) for k, limit in enumerate(limits)]
        #: The costs at gap 0, or for a frozen limit at the gap that it keeps.
        self._costs = [limit.cost(0.0) for limit in limits]
        self._soft = {k for k, limit in enumerate(limits) if limit.slope}
        #: Weights in one group have their ratios fixed.
        self._groups = list(range(size))
        self.logs = [0.0] * size

    def least_gap(self) -> tuple[float, list[int]]:
        gap, proof, costs = 0.0, [], self._costs.copy()
        while cycle := self._negative_cycle(costs):
            soft = [self._limits[k] for k in cycle if k in self._soft]
            rest = math.fsum(costs[k] for k in cycle if k not in self._soft)
            if soft:
                gap, proof = _root(soft, rest, gap), cycle
                for k in self._soft:
                    costs[k] = self._limits[k].cost(gap)
            elif rest > -_FIXED:
                costs[cycle[0]] = self._costs[cycle[0]] = costs[cycle[0]] - rest
            else:
                raise Contradiction(cycle)
        return gap, proof

    def freeze(self, cycle: Iterable[int], gap: float) -> None:
        """Every limit on the cycle binds, so the ratios of the weights on it are settled."""
        joined = {self._groups[self._limits[k].head] for k in cycle}
        leader = min(joined)
        groups = self._groups = [leader if group in joined else group for group in self._groups]
        for k, head, tail in self._arcs:
            if k in self._soft and groups[head] == groups[tail]:
                self._costs[k] = self._limits[k].cost(gap)
                self._soft.remove(k)

    def _negative_cycle(self, costs: Sequence[float]) -> list[int]:
        """Bellman and Ford's passes, until `logs` meets every limit or its arcs form a cycle."""
        logs = self.logs
        parents: dict[int, tuple[int, int]] = {}
        while True:
            moved = []
            for k, head, tail in self._arcs:
                if (bound := logs[tail] + costs[k]) < logs[head] - _ROUNDING:
                    logs[head], parents[head] = bound, (k, tail)
                    moved.append(head)
            if not moved:
                return []
            seen: dict[int, int] = {}
            for walk, node in enumerate(moved):
                while node in parents and node not in seen:
                    seen[node], node = walk, parents[node][1]
                if seen.get(node) == walk:
                    cycle, start = [parents[node][0]], node
                    while (node := parents[node][1]) != start:
                        cycle.append(parents[node][0])
                    return cycle


def _root(limits: Sequence[Limit], rest: float, low: float) -> float:
    """The least gap above `low` at which the costs, which rise with it, cancel `rest`."""
    above = [(one.centre, one.slope) for one in limits if one.sign > 0]
    below = [(one.centre, one.slope) for one in limits if one.sign < 0]
    factor = math.exp(rest)

    def is_met(gap: float) -> bool:
        most, least = factor, 1.0
        for centre, slope in above:
            most *= centre + gap * slope
        for centre, slope in below:
            if centre <= gap * slope:
                return True
            least *= centre - gap * slope
        return most >= least

    high = low + 1
    while not is_met(high):
        low, high = high, 2 * high
    while high - low > 1e-15 * (1 + high):
        middle = (low + high) / 2
        low, high = (low, middle) if is_met(middle) else (middle, high)
    return high


class Optima(NamedTuple):
    """All optimal weights: the w >= 0 with `w[head] <= ratio * w[tail]` in each of `rows`.

    Each criterion has as many consecutive entries of w as there are `shares`, and its crisp weight
    is their sum with those factors.
    """

    criteria: int
    shares: tuple[float, ...]
    rows: list[tuple[int, int, float]]

    @classmethod
    def at(
        cls, gap: float, limits: Iterable[Limit], size: int, shares: tuple[float, ...]
    ) -> Optima:
        """The weights of `size` criteria that meet the limits at this gap."""
        rows = [(one.head, one.tail, math.exp(one.cost(gap))) for one in limits]
        return cls(size, shares, [row for row in rows if row[2] < math.inf])

    def is_unique(self) -> bool:
        """Whether every ratio is fixed, by Floyd and Warshall's shortest paths."""
        size = self.criteria * len(self.shares)
        most = np.where(np.eye(size), 0.0, math.inf)
        for head, tail, ratio in self.rows:
            most[head, tail] = min(most[head, tail], math.log(ratio) + _ROUNDING)
        for k in range(size):
            np.minimum(most, most[:, k, None] + most[k], out=most)
        return bool((most[0] + most[:, 0] < _FIXED).all())

    def ranges(self) -> np.ndarray:
        """A row for each criterion: its least and greatest crisp weight, each from an LP."""
        heads, tails, ratios = map(np.array, zip(*self.rows, strict=True))
        crisp = np.kron(np.eye(self.criteria), self.shares)
        entries = np.append(np.ones(len(ratios)), -ratios * (1 + _ROUNDING))
        places = np.tile(np.arange(len(ratios)), 2), np.append(heads, tails)
        matrix = sparse.csr_array((entries, places), shape=(len(ratios), crisp.shape[1]))

        def least(cost: np.ndarray) -> float:
            # Weights that add up to 1000 make the solver's absolute tolerances finer.
            found = _optimize.linprog(
                cost, matrix, np.zeros(len(ratios)), [crisp.sum(axis=0)], [1e3]
            )
            if not found.success:
                raise SolverError(f"the weights' ranges could not be found: {found.message}")
            return float(found.fun / 1e3)

        return np.array([(least(cost), -least(-cost)) for cost in crisp])
