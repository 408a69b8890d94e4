"""A stock balance that is named in `definitions=`, against itself at ten times the length."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyomo.environ as pyo
from measure import median, once
from report import Row, at_most, same, seconds
from scipy import optimize, sparse

import pyomo_fuzzy as fz

DEMAND, CAPACITY, HOLDING = (8, 10, 13), 20, 0.1


def model(periods: int) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(periods)
    m.demand = fz.FuzzyParam(m.T, initialize=DEMAND)
    m.make, m.stock = pyo.Var(m.T, bounds=(0, CAPACITY)), pyo.Var(m.T, bounds=(0, None))

    def balance(m: pyo.ConcreteModel, t: int) -> object:
        return (m.stock[t - 1] if t > 1 else 0) + m.make[t] == m.demand[t] + m.stock[t]

    m.balance = pyo.Constraint(m.T, rule=balance)
    m.cost = pyo.Objective(expr=sum((1 + t % 3) * m.make[t] + HOLDING * m.stock[t] for t in m.T))
    return m


def by_hand(periods: int) -> float:
    """The stock is kept for the highest demand, and priced at the lowest."""
    t = np.arange(1, periods + 1)
    one = sparse.eye_array(periods)
    found = optimize.linprog(
        np.concatenate([1 + t % 3, np.full(periods, HOLDING)]),
        A_eq=sparse.hstack([one, sparse.eye_array(periods, k=-1) - one]),
        b_eq=np.full(periods, DEMAND[2]),
        bounds=[(0, CAPACITY)] * periods + [(0, None)] * periods,
    )
    return found.fun + HOLDING * (DEMAND[2] - DEMAND[0]) * t.sum()


def rows(repeat: int, periods: int = 300) -> Iterator[Row]:
    lengths = periods, 10 * periods
    solve = partial(fz.solve, reading=fz.Necessity(1), definitions=["balance"])
    short, long = runs = [median(partial(once, partial(solve, model(n))), repeat) for n in lengths]
    agree = all(same(run.answer.score, by_hand(n)) for run, n in zip(runs, lengths, strict=True))
    yield Row(
        f"a named stock balance of {lengths[1]:,} periods",
        seconds(long.seconds),
        f"{periods:,} periods",
        seconds(short.seconds),
        agree,
        *at_most(long.seconds / short.seconds, 15),
    )
