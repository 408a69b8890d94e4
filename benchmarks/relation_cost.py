"""The cheapest solution of a max-min system."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from statistics import geometric_mean
from typing import Any

import glpsol
import instances
import maxmin
import numpy as np
import pyomo.environ as pyo
from measure import timed
from production_models import dot
from report import Row, same, speedup

import pyomo_fuzzy as fz

#: A cost, and whether it was proved the least.
Cost = tuple[float, bool]


def fuzzy_model(A: np.ndarray, b: np.ndarray, c: np.ndarray) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(c)), bounds=(0, 1))
    m.relation = fz.FuzzyRelationalConstraint(matrix=A, x=m.x, rhs=b)
    m.cost = pyo.Objective(expr=dot(c.tolist(), m.x))
    return m


def ours(
    A: np.ndarray, b: np.ndarray, c: np.ndarray, **options: Any
) -> tuple[fz.Solution, np.ndarray]:
    m = fuzzy_model(A, b, c)
    solution = fz.solve(m, **options)
    return solution, np.array([var.value for var in m.x.values()])


def binary_per_pair(A: np.ndarray, b: np.ndarray, c: np.ndarray) -> Cost:
    m, options = _box_and_options(A, b, c)
    m.y = pyo.Var([(i, j) for i, row in options.items() for j in row], domain=pyo.Binary)
    rhs = b.tolist()
    m.reach = pyo.Constraint(m.y.index_set(), rule=lambda m, i, j: m.x[j] >= rhs[i] * m.y[i, j])
    m.cover = pyo.Constraint(
        list(options), rule=lambda m, i: pyo.quicksum(m.y[i, j] for j in options[i]) >= 1
    )
    proved = glpsol.attempt(m)
    return pyo.value(m.cost), proved


def binary_per_threshold(A: np.ndarray, b: np.ndarray, c: np.ndarray) -> Cost:
    m, options = _box_and_options(A, b, c)
    rhs = b.tolist()
    pairs = sorted({(j, rhs[i]) for i, row in options.items() for j in row})
    m.y = pyo.Var(range(len(pairs)), domain=pyo.Binary)
    y = dict(zip(pairs, m.y.values(), strict=True))
    thresholds: dict[int, list[float]] = {}
    for j, t in pairs:
        thresholds.setdefault(j, []).append(t)
    m.rows = pyo.ConstraintList()
    for j, column in thresholds.items():
        steps = list(pairwise([0.0, *column]))
        m.rows.add(pyo.quicksum((t - below) * y[j, t] for below, t in steps) <= m.x[j])
        for below, t in steps[1:]:
            m.rows.add(y[j, t] <= y[j, below])
    for i, row in options.items():
        m.rows.add(pyo.quicksum(y[j, rhs[i]] for j in row) >= 1)
    proved = glpsol.attempt(m)
    return pyo.value(m.cost), proved


def graded_rows(repeat: int, n: int = 100, seeds: Sequence[int] = range(1, 6)) -> Iterator[Row]:
    name = "a binary per (row, column), `glpsol`"
    races = []
    for seed in seeds:
        races.append(_race(instances.relation("graded", n, seed), binary_per_pair, repeat))
        mine, theirs, agree, capped = races[-1]
        yield speedup(f"graded {n}, seed {seed}", mine, name, theirs, agree, capped=capped)
    mine, theirs, agree, capped = zip(*races, strict=True)
    case = f"graded {n}, geometric mean"
    mine, theirs = geometric_mean(mine), geometric_mean(theirs)
    yield speedup(case, mine, name, theirs, all(agree), 50, any(capped))


def dense_rows(repeat: int, n: int = 1000) -> Iterator[Row]:
    mine, theirs, agree, capped = _race(
        instances.relation("dense", n), binary_per_threshold, repeat
    )
    yield speedup(f"dense {n}", mine, "a binary per threshold, `glpsol`", theirs, agree, 2, capped)


def _race(
    instance: tuple[np.ndarray, ...], baseline: Callable[..., Cost], repeat: int
) -> tuple[float, float, bool, bool]:
    """Our time, the baseline's, whether they agree, and whether the baseline was capped."""
    A, b, c = instance
    mine, theirs = (timed(partial(solve, A, b, c), repeat) for solve in (ours, baseline))
    (solution, x), (cost, proved) = mine.answer, theirs.answer
    agree = solution.status == "optimal" and maxmin.solves(A, b, x) and same(c @ x, solution.score)
    agree = agree and (same(solution.score, cost) or (not proved and solution.score < cost))
    return mine.seconds, theirs.seconds, agree, not proved


def _box_and_options(
    A: np.ndarray, b: np.ndarray, c: np.ndarray
) -> tuple[pyo.ConcreteModel, dict[int, list[int]]]:
    """The cost below the greatest solution, and the columns that can meet each row."""
    top = maxmin.greatest(A, b)
    meets = maxmin.can_meet(A, b, top)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(c)), bounds=lambda m, j: (0, float(top[j])))
    m.cost = pyo.Objective(expr=dot(c.tolist(), m.x))
    return m, {i: np.flatnonzero(meets[i]).tolist() for i in np.flatnonzero(b).tolist()}
