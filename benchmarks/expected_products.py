"""The expected value of a sum of products of fuzzy parameters, against one end of its cut."""

from collections.abc import Iterator
from functools import partial

import pyomo.environ as pyo
from measure import median, once
from report import Row, at_most, same, seconds

import pyomo_fuzzy as fz


def model(count: int, has_shared_rate: bool) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.J = pyo.RangeSet(count)
    m.x = pyo.Var(m.J, bounds=(1, 5))
    m.price = fz.FuzzyParam(m.J, initialize=lambda m, j: (j, 2 * j, 4 * j))
    m.usage = fz.FuzzyParam([0] if has_shared_rate else m.J, initialize=(9, 10, 11))
    terms = (m.price[j] * m.usage[0 if has_shared_rate else j] * m.x[j] for j in m.J)
    m.cost = pyo.Objective(expr=sum(terms))
    return m


def rows(repeat: int, count: int = 400) -> Iterator[Row]:
    total = count * (count + 1) / 2
    # Half the integral of (1 + a)(9 + a) + (4 - 2a)(11 - a), and the upper end at a = 0.2.
    expected, credible = total * (43 / 3 + 95 / 3) / 2, total * 3.6 * 10.8
    for is_shared in (False, True):
        solve = partial(fz.solve, model(count, is_shared))
        mean, end = (
            median(partial(once, partial(solve, objective_reading=reading)), repeat)
            for reading in (fz.MeanRisk(0), fz.Credibility(0.9))
        )
        yield Row(
            f"the expected value of {count} products" + " with one factor in common" * is_shared,
            seconds(mean.seconds),
            "`Credibility(0.9)`",
            seconds(end.seconds),
            same([mean.answer.score, end.answer.score], [expected, credible]),
            *at_most(mean.seconds / end.seconds, 3),
        )
