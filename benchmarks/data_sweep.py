"""Sweeps over data and over a method's argument, against one over alpha on the same model."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import instances
import numpy as np
import pyomo.environ as pyo
from measure import median, once
from production_models import dot, fuzzy_model, side_costs
from report import Row, at_most, same, seconds

import pyomo_fuzzy as fz

LEVELS = np.linspace(0, 1, 21).tolist()
FACTORS = np.linspace(0.9, 1.1, len(LEVELS)).tolist()


def model(data: dict, has_second_goal: bool) -> pyo.ConcreteModel:
    """The production model, with crisp parameters in a right-hand side and in the objective."""
    m = fuzzy_model(data)
    m.reserve = pyo.Param(m.resources, initialize=1.0, mutable=True)
    for i, row in m.limits.items():
        load, capacity = row.expr.args
        row.set_value(load <= capacity - m.reserve[i])
    m.fee = pyo.Param(m.products, initialize=dict(enumerate(side_costs(data))), mutable=True)
    fees = dot(m.fee.values(), m.x)
    m.profit = pyo.Objective(expr=m.revenue - 0.1 * fees, sense=pyo.maximize)
    if has_second_goal:
        m.fees = pyo.Objective(expr=fees)
    return m


def scores(m: pyo.ConcreteModel, **options: Any) -> list[float]:
    return [point.score for point in fz.sweep(m, progress=False, **options)]


def rows(repeat: int, products: int = 2000, resources: int = 500) -> Iterator[Row]:
    data = instances.production(products, resources)
    single, double = model(data, False), model(data, True)

    def run(m: pyo.ConcreteModel, **options: Any) -> Any:
        return median(partial(once, partial(scores, m, **options)), repeat)

    def row(what: str, mine: Any, levels: Any) -> Row:
        """The middle points of the two sweeps are the same solve."""
        middle = len(LEVELS) // 2
        return Row(
            f"production({products}, {resources}), {len(LEVELS)} values of {what}",
            seconds(mine.seconds),
            "as many levels of alpha",
            seconds(levels.seconds),
            same(mine.answer[middle], levels.answer[middle]),
            *at_most(mine.seconds / levels.seconds, 1),
        )

    levels = run(single, alpha=LEVELS)
    for name, what in (
        ("capacity", "fuzzy right-hand sides"),
        ("usage", "fuzzy coefficients"),
        ("reserve", "mutable right-hand sides"),
        ("fee", "mutable costs"),
    ):
        yield row(f"a factor on {what}", run(single, alpha=0.5, scale={name: FACTORS}), levels)
    levels = run(double, method="werners", alpha=LEVELS)
    yield row("Werners's gamma", run(double, method="werners", alpha=0.5, gamma=LEVELS), levels)
