"""The papers' system, and a brute-force oracle that shares no code with the package."""

import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest

TERMS = {
    "max-min": min,
    "max-product": lambda a, x: a * x,
    "max-lukasiewicz": lambda a, x: max(0, a + x - 1),
    "min-max": max,
    "min-godel": lambda a, x: 1 if a <= x else x,
    "min-goguen": lambda a, x: 1 if a <= x else x / a,
    "min-lukasiewicz": lambda a, x: min(1, 1 - a + x),
}
QUARTERS = [Fraction(k, 4) for k in range(5)]
# Every limit and threshold that data in quarters can give, for any of the compositions.
CANDIDATES = sorted({a * b for a in QUARTERS for b in QUARTERS} | {Fraction(1, 3), Fraction(2, 3)})
MARGIN = Fraction(1, 10_000)


class BruteForce:
    """A seeded system in quarters, so with ties and zeros, solved by trying every point."""

    def __init__(self, composition, sense, seed, height=3, width=3):
        rng = np.random.default_rng(seed)
        self.composition, self.sense, self.term = composition, sense, TERMS[composition]
        self.outer = np.max if composition.startswith("max") else np.min
        entries = rng.choice(QUARTERS, (height, width))
        self.matrix = entries.astype(float)
        self.rhs = rng.choice(QUARTERS, height).astype(float)
        if seed % 3 and not composition.endswith(("product", "goguen")):
            self.rhs = self.compose(rng.choice(QUARTERS, width).astype(float))
        grid = CANDIDATES
        if composition == "min-godel":
            grid = sorted(QUARTERS + [a - MARGIN for a in QUARTERS[1:]])
        terms = np.array([[[float(self.term(a, x)) for x in grid] for a in row] for row in entries])
        steps = np.array(list(itertools.product(range(len(grid)), repeat=width)))
        excess = self.outer(terms[:, np.arange(width), steps], axis=2).T - self.rhs
        self.holds = (self.misses(excess) < 1e-12).all(axis=1).reshape([len(grid)] * width)
        self.grid = np.array(grid, dtype=float)
        self.solutions = self.grid[np.argwhere(self.holds)]

    @property
    def arguments(self):
        return {key: getattr(self, key) for key in ("matrix", "rhs", "composition", "sense")}

    def compose(self, x):
        return self.outer([list(map(self.term, row, x)) for row in self.matrix], axis=1)

    def misses(self, excess):
        return {"==": abs(excess), "<=": excess, ">=": -excess}[self.sense].clip(min=0)

    def extremes(self, direction):
        """Solutions with no other beyond them, as sorted tuples."""
        points = direction * self.solutions
        found = []
        while len(points):
            best = points[points.sum(axis=1).argmax()]
            found.append(tuple(np.abs(best).round(9)))
            points = points[(points > best).any(axis=1)]
        return sorted(found)


@pytest.fixture(params=TERMS)
def composition(request):
    return request.param


@pytest.fixture(params=["==", "<=", ">="])
def sense(request):
    return request.param


@pytest.fixture
def brute_force():
    return BruteForce


@pytest.fixture
def paper():
    """The matrix and right-hand side of Jain and Lachhwani's example."""
    matrix = [
        [0.5, 0.8, 0.9, 0.3, 0.85, 0.4],
        [0.2, 0.2, 0.1, 0.95, 0.1, 0.8],
        [0.8, 0.8, 0.4, 0.1, 0.1, 0.1],
        [0.1, 0.1, 0.1, 0.1, 0.1, 0.1],
    ]
    return np.array(matrix), np.array([0.85, 0.6, 0.5, 0.1])


@pytest.fixture
def optimum():
    """The optimal value of a model under HiGHS, or None if it is infeasible."""

    def solve(model):
        results = pyo.SolverFactory("highs").solve(model, load_solutions=False)
        if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
            return None
        pyo.assert_optimal_termination(results)
        model.solutions.load_from(results)
        return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))

    return solve
