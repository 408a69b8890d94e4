"""A fully fuzzy transport problem, against SciPy's LP and PyLexFLP: pip install pylexflp."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyomo.environ as pyo
from measure import timed
from report import Row, at_most, same, seconds, speedup
from scipy import sparse
from scipy.optimize import linprog

import pyomo_fuzzy as fz

_EXPECTED = np.array([0.25, 0.5, 0.25])


def transport(size: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Triangular costs, and the supplies and demands of a made-up plan, so that they balance."""
    rng = np.random.default_rng(seed)
    cost = np.sort(rng.uniform(1, 100, (size, size, 3)))
    plan = np.cumsum(rng.integers(0, 4, (size, size, 3)), axis=2).astype(float)
    return cost, plan.sum(axis=1), plan.sum(axis=0)


def ours(cost: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> float:
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(0, len(cost) - 1)
    costs = cost.tolist()
    m.cost = fz.FuzzyParam(m.I, m.I, initialize=lambda _, i, j: tuple(costs[i][j]))
    m.supply = fz.FuzzyParam(m.I, initialize=dict(enumerate(supply.tolist())))
    m.demand = fz.FuzzyParam(m.I, initialize=dict(enumerate(demand.tolist())))
    m.x = fz.FuzzyVar(m.I, m.I)
    m.sent = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, j] for j in m.I) == m.supply[i])
    m.got = pyo.Constraint(m.I, rule=lambda m, j: sum(m.x[i, j] for i in m.I) == m.demand[j])
    m.total = pyo.Objective(expr=sum(m.cost[k] * m.x[k] for k in m.x))
    return fz.solve(m).score


def by_hand(cost: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> float:
    size = len(cost)
    one, each = np.ones((1, size)), sparse.eye(size)
    sums = sparse.vstack([sparse.kron(each, one), sparse.kron(one, each)])
    order = sparse.kron(sparse.eye(size * size), [[1, -1, 0], [0, 1, -1]])
    totals = np.concatenate([supply, demand]).ravel()
    equalities = sparse.kron(sums, sparse.eye(3))
    return linprog(
        (cost * _EXPECTED).ravel(), order, np.zeros(2 * size * size), equalities, totals
    ).fun


def by_pylexflp(cost: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> float:
    """With the one criterion that ours has, and so one solve."""
    from pylexflp import FLP, TFN, TFN_Var, flpMinimize, getSolver

    def total(terms: list) -> object:
        return sum(terms[1:], terms[0])

    places = range(len(cost))
    problem = FLP(criteria=[lambda x: (x.al + 2 * x.am + x.au) / 4], sense=flpMinimize)
    x = {(i, j): TFN_Var(f"x_{i}_{j}_") for i in places for j in places}
    for variable in x.values():
        problem += variable
    for k in places:
        problem += total([x[k, j] for j in places]) == TFN(*supply[k].tolist())
        problem += total([x[i, k] for i in places]) == TFN(*demand[k].tolist())
    problem += total([TFN(*cost[k].tolist()) * variable for k, variable in x.items()])
    problem.solve(solver=getSolver("PULP_CBC_CMD", msg=False))
    return problem.objs[0].value()


def rows(repeat: int, size: int = 100, with_peer: bool = False) -> Iterator[Row]:
    data, case = transport(size), f"fully fuzzy transport, {size} by {size}"
    own, plain = (timed(partial(solve, *data), repeat) for solve in (ours, by_hand))
    yield Row(
        case,
        seconds(own.seconds),
        "an LP over the points, in SciPy",
        seconds(plain.seconds),
        same(own.answer, plain.answer),
        *at_most(own.seconds / plain.seconds, 3),
    )
    if with_peer:
        peer = timed(partial(by_pylexflp, *data), repeat)
        agree = same(own.answer, peer.answer)
        yield speedup(case, own.seconds, "PyLexFLP", peer.seconds, agree, at_least=15)
